//! Questions about BCF topics, which are the issues that people raise about the building.
//!
//! - `history` folds the events of one topic into its state and its steps.
//! - `resolver` finds the elements that a topic's viewpoints point at.
//! - `read` reads topics from the log, with both of those.
//! - `find` finds the topic that a user means by some words.
//! - `elements` finds what has happened to a topic's elements since it was raised.

pub(crate) mod elements;
mod find;
mod history;
mod read;
mod resolver;

pub(crate) use self::find::find_topic;
pub use self::history::{TopicHistory, TopicStep};
pub(crate) use self::read::{topic_histories, topic_history, topics, topics_of};
pub(crate) use self::resolver::Resolver;
