//! Folds events into states, and keeps the index that finds the events to fold.
//!
//! Only the index is stored. A state is always folded from the hashed events themselves, and the
//! index keeps the cost of that to the events of the elements asked about.

mod event_filter;
mod fold;
mod index;
mod keys;
mod kinds;
mod marks;
mod past;
mod reader;
mod repeats;
mod reread;
mod skeletons;
mod states;

pub(crate) use event_filter::EventFilter;
pub use event_filter::{Caveat, View};
pub(crate) use fold::{Held, Rank, SourceFilter, Strand, Strands, takes_up, waits};
pub(crate) use index::Index;
pub(crate) use keys::{IndexKey, Posting, Postings};
pub(crate) use marks::{Covered, Mark, Marks};
pub(crate) use reader::{EventReader, Recorded, read_event};
pub(crate) use repeats::Repeats;
pub(crate) use reread::{RereadFacts, reread_from};
pub(crate) use skeletons::Skeletons;

pub(crate) use crate::trust::rules::{Catalog, PhaseRecord, Roster};
