//! The dated steps of each element's life, and what stood when.
//!
//! A step is a fact about the world, so it holds in every phase and from its own date, whenever it
//! was entered. Of a view, only its commits count here, and its date as the day on which one asks.
//!
//! `steps` finds the steps that were entered, and `implied` those that follow from properties. `lives` makes a `life` of
//! both. From those, `due` finds what falls due, `check` what is wrong, and `built` what stood on a day.

mod built;
mod check;
mod due;
mod implied;
mod life;
mod lives;
mod steps;

pub(super) use self::built::is_built_phase;
pub(crate) use self::built::standing;
pub use self::check::{Finding, FindingKind};
pub use self::due::Due;
pub(crate) use self::implied::{is_bare_duration, is_installation_date};
pub use self::life::{Life, Lives, StepRecord};
pub(crate) use self::lives::{lifecycle, lives_from};
pub(crate) use self::steps::{events_of_steps_in_force, steps_in_force, steps_of};
