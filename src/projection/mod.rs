//! What is worked out from the events and kept in the store, and how a state is folded from it.
//!
//! Four projections are stored. A commit updates them, `rebuild` makes them again, and `verify` works them out and
//! compares.
//!
//! | Projection | Files | Answers |
//! |---|---|---|
//! | Index | `keys`, `postings`, `runs`, `index` | Which blocks have events about this element, name or topic? |
//! | State | `series`, `state_list`, `compaction`, `displacement`, `state_events` | Which events of this model still hold in this phase? |
//! | Register | `register` | Which keys, phases, milestones, deliveries and replies are there? |
//! | Tree | `tree` | What is the checkpoint of this log, and the path of a commit in it? |
//!
//! `update` is the one place that writes and checks them.
//!
//! To learn how a state comes about, read `view`, `inheritance`, `event_filter`, `rank`, `states`, `strand`, `fold` and
//! `turns`, in that order. `docs/architecture.md` has a worked example.

mod compaction;
mod displacement;
mod event_filter;
mod fold;
mod index;
mod inheritance;
mod keys;
mod kinds;
mod marks;
mod owners;
mod past;
mod phases;
mod postings;
mod rank;
mod reader;
mod recorded;
mod register;
mod repeats;
mod reread;
mod runs;
mod series;
mod state_events;
mod state_list;
mod states;
mod strand;
pub(crate) mod tree;
mod turns;
mod update;
mod view;

pub(crate) use event_filter::EventFilter;
pub(crate) use fold::{Strands, takes_up, waits};
pub(crate) use keys::IndexKey;
pub(crate) use marks::{Covered, Mark, Marks};
pub(crate) use owners::Owners;
pub(crate) use rank::Rank;
pub(crate) use reader::EventReader;
pub(crate) use recorded::{Detail, Recorded, read_event};
pub(crate) use repeats::Repeats;
pub(crate) use reread::{RereadFacts, reread_from};
pub(crate) use state_events::StateEvents;
pub(crate) use states::Held;
pub(crate) use strand::{SourceFilter, Strand};
pub(crate) use turns::Turn;
pub(crate) use update::{CommitProjection, Expected, Projections, Projector};
pub use view::{Caveat, View};

pub(crate) use crate::trust::rules::{Catalog, PhaseRecord, Roster};
