//! The whole history of one element.
//!
//! `answer` has the types that a caller gets. `assemble` reads the element's events and fills them in.

mod answer;
mod assemble;

pub use self::answer::{History, PhaseState, Presence, Recognition, Relation, StateRecord};
pub(super) use self::assemble::{Dossier, assemble_history};
pub(crate) use self::assemble::{history, history_alone};
