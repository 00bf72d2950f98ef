//! Questions to the log: the state at a point, differences, histories and the audit trail.

mod audit;
mod diff;
mod filter;
mod history;
mod lookup;
mod point;
mod review;
mod show;
mod trace;

pub use audit::{AuditFilter, CommitInfo, Milestone, Phase};
pub use diff::{FileDiff, diff_files};
pub use filter::Filter;
pub use history::{History, PhaseState, Presence, Provenance, Relation, StateRecord, Transition};
pub use review::Doubt;
pub use show::Snapshot;
pub(crate) use trace::IDENTITY_NAMES;
