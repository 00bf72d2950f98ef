//! Questions to the log: the state at a point, differences, histories and the audit trail.

pub(crate) mod audit;
pub(crate) mod caveats;
mod describer;
pub(crate) mod dictionary;
pub(crate) mod diff;
pub(crate) mod directory;
pub(crate) mod events;
pub(crate) mod files;
mod filter;
pub(crate) mod history;
pub(crate) mod kept;
mod left_out;
pub(crate) mod lifecycle;
pub(crate) mod lookup;
pub(crate) mod mistyped;
pub(crate) mod point;
pub(crate) mod provenance;
pub(crate) mod register;
pub(crate) mod review;
pub(crate) mod show;
mod signers;
pub(crate) mod sweep;
pub(crate) mod topics;
mod trace;
pub(crate) mod transitions;

pub use audit::{AuditFilter, CommitInfo, Milestone, Phase, Reply, Sender};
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
