//! Folds events into states, and keeps the index that finds the events to fold.
//!
//! Only the index is stored. A state is always folded from the hashed events themselves, and the
//! index keeps the cost of that to the events of the elements asked about.

mod fold;
mod index;
mod keys;
mod kinds;
mod lens;
mod lessons;
mod marks;
mod past;
mod reader;
mod repeats;
mod skeletons;
mod states;

pub(crate) use fold::{Held, Rank, SourceFilter, Strand, Strands, takes_up, waits};
pub(crate) use index::Index;
pub(crate) use keys::{IndexKey, Posting, Postings};
pub(crate) use lens::Lens;
pub use lens::{Caveat, View};
pub(crate) use lessons::{Lessons, reread_from};
pub(crate) use marks::{Covered, Mark, Marks};
pub(crate) use reader::{Reader, Recorded, read_event};
pub(crate) use skeletons::Skeletons;

pub(crate) use crate::trust::rules::{Catalog, PhaseRecord, Roster};
pub(crate) use repeats::Repeats;
