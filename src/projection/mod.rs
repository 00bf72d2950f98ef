//! Folds events into states, and keeps the index that finds the events to fold.
//!
//! Only the index is stored. A state is always folded from the hashed events themselves, and the
//! index keeps the cost of that to the events of the elements asked about.

mod catalog;
mod fold;
mod index;
mod keys;
mod marks;
mod reader;
mod roster;

pub use catalog::View;
pub(crate) use catalog::{Catalog, Lens, PhaseRecord};
pub(crate) use fold::{Held, Rank, Strand, Strands, Voices};
pub(crate) use index::Index;
pub(crate) use keys::{IndexKey, Posting, Postings};
pub(crate) use marks::{Covered, Mark, Marks};
pub(crate) use reader::{Reader, Recorded, decode_event};
pub use roster::Member;
pub(crate) use roster::{Admission, Roster};
