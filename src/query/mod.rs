//! Answers questions about the log. Nothing here writes to it.
//!
//! Nearly every question takes a [`View`](crate::View), which is a point in the building's history together with how
//! much of the log is taken as known. The question reads the events that count at the view, has `projection` fold them
//! into states, and makes its answer of those.
//!
//! # The order in which to read this module
//!
//! 1. **From words to ids.** `point` turns `as-built` or `@12` into a view, and `caveats` says what a reader must know
//!    about it. `lookup` finds the element that a name or a GlobalId means, and `directory` does so for many at once.
//! 2. **The state at one point.** `show` gives a `snapshot` of the elements, and `filter` narrows it. `mistyped` refuses
//!    a filter that names nothing, and `dictionary` knows the other names of a property.
//! 3. **The difference between two points.** `diff` leads through it. `sides` compares the two states, `kept` reads the
//!    files again where the events cannot tell, and `credit` finds the commit behind each change, and `authors` sums
//!    those up by firm. `selector` applies the filter,
//!    `left_out` lists the deliveries that play no part, and `change_group` sums the result up in a few lines.
//!    `changes` makes such a comparison for each delivery of a period, and `file_diff` for two files with no log.
//! 4. **One element through time.** `history` puts it together. `trace` finds the states in the element's events,
//!    `chronicle` puts them in words, and `transitions` finds the passages between phases. `sweep` does the same for
//!    every element.
//! 5. **Who did what.** `describer` makes the `commit_info` of one commit, with `commit_summary` and `signers`, and
//!    `provenance` ties a fact to it. `standing` says what that comes to: whose word a fact is, and how it was reviewed.
//!    `cover` adds the milestones, from the `runs` of statements that hold at each.
//!    `audit` lists commits and phases, `milestones` the milestones, and `register` the
//!    deliveries. `events` and `files` give back what was recorded, just as it is.
//! 6. **Subjects of their own,** in any order: `place`, `quantities`, `lifecycle`, `topics` and `review`.
//!
//! The words *strand*, *lasting id*, *mark* and *rank* come from `projection`. `schema/events.md` says what they mean.

pub(crate) mod audit;
mod authors;
pub(crate) mod carried_over;
pub(crate) mod caveats;
pub(crate) mod change_group;
pub(crate) mod changes;
pub(crate) mod chronicle;
mod commit_info;
mod commit_summary;
pub(crate) mod cover;
pub(crate) mod credit;
pub(crate) mod describer;
pub(crate) mod dictionary;
pub(crate) mod diff;
pub(crate) mod diff_members;
pub(crate) mod directory;
mod doubts_on_the_way;
pub(crate) mod events;
mod file_diff;
pub(crate) mod files;
mod filter;
pub(crate) mod history;
pub(crate) mod kept;
mod left_out;
pub(crate) mod lifecycle;
pub(crate) mod lookup;
mod milestone;
pub(crate) mod milestones;
pub(crate) mod mistyped;
mod named_anew;
mod parted;
pub(crate) mod place;
pub(crate) mod point;
pub(crate) mod provenance;
pub(crate) mod quantities;
mod recorded_by;
pub(crate) mod register;
mod renamed_properties;
pub(crate) mod restated;
pub(crate) mod review;
mod runs;
pub(crate) mod selector;
pub(crate) mod show;
mod sides;
mod signers;
mod snapshot;
mod standing;
pub(crate) mod sweep;
pub(crate) mod topics;
mod trace;
pub(crate) mod transitions;
mod written;

pub use audit::{AuditFilter, Phase};
pub use change_group::ChangeGroup;
pub use changes::ChangeSet;
pub use commit_info::only_by_name;
pub use commit_info::{CommitInfo, Reply, ReplyKind, Sender};
pub(crate) use dictionary::forms;
pub use dictionary::{Breach, Dictionary};
pub(crate) use directory::Directory;
pub use events::EventRecord;
pub(crate) use file_diff::diff_decoded;
pub use file_diff::{FileDiff, diff_files};
pub use filter::Filter;
pub(crate) use filter::is_property;
pub use history::{History, PhaseState, Presence, Recognition, Relation, StateRecord};
pub use lifecycle::{Due, Finding, FindingKind, Life, Lives, StepRecord};
pub(crate) use lifecycle::{is_bare_duration, is_installation_date, steps_in_force};
pub use milestone::{Milestone, MilestoneStatus};
pub use place::{Floor, Floors, Former};
pub use provenance::Provenance;
pub use review::Doubt;
pub use snapshot::Snapshot;
pub use standing::{Review, Standing};
pub(crate) use topics::Resolver;
pub use topics::{TopicHistory, TopicStep};
pub use transitions::Transition;

pub(crate) use crate::trust::rules::IDENTITY_NAMES;
