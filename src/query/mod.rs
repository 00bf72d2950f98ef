//! Questions to the log: the state at a point, differences, histories and the audit trail.

mod audit;
mod caveats;
mod dictionary;
mod diff;
mod directory;
mod events;
mod files;
mod filter;
mod history;
mod left_out;
mod lifecycle;
mod lookup;
mod mistyped;
mod point;
mod provenance;
mod review;
mod show;
mod signers;
mod sweep;
mod topics;
mod trace;
mod transitions;

pub use audit::{AuditFilter, CommitInfo, Milestone, Phase};
pub(crate) use dictionary::forms;
pub use dictionary::{Breach, Dictionary};
pub use diff::{FileDiff, diff_files};
pub(crate) use directory::Directory;
pub use events::EventRecord;
pub use filter::Filter;
pub(crate) use filter::is_property;
pub use history::{History, PhaseState, Presence, Relation, StateRecord};
pub use lifecycle::{Due, Finding, FindingKind, Life, Lives, StepRecord};
pub(crate) use lifecycle::{is_bare_duration, steps_in_force};
pub use provenance::Provenance;
pub use review::Doubt;
pub use show::Snapshot;
pub(crate) use topics::Resolver;
pub use topics::{TopicHistory, TopicStep};
pub use transitions::Transition;

pub(crate) use crate::trust::rules::IDENTITY_NAMES;
