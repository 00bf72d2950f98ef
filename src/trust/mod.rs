//! All that decides whether evidence holds: pure functions over a stream of commits.
//!
//! Nothing here opens a file, reads a clock or knows of the store, and `tests/suite/trust_core.rs`
//! keeps it so. `schema/format.md` and `schema/rules.md` specify it. To audit it, read in this order:
//!
//! | Module | What |
//! |---|---|
//! | `signature`, `merkle`, `block`, `commit` | The bytes, and how they are hashed, signed and chained |
//! | `audit` | One commit after another |
//! | `rules` | What a commit must keep to, in order to count |
//! | `checkpoint`, `note`, `timestamp` | What other parties keep, and what an authority states |
//! | `bundle`, `proof`, `pack`, `submission` | The files that are handed over |
//! | `verdict`, `outcome` | What all of that shows, and what it does not |

mod audit;
mod block;
pub(crate) mod bundle;
mod checkpoint;
mod commit;
pub(crate) mod merkle;
mod note;
mod outcome;
pub(crate) mod pack;
pub(crate) mod proof;
pub(crate) mod rules;
mod signature;
pub(crate) mod submission;
pub(crate) mod timestamp;
mod verdict;

pub(crate) use audit::{Audit, Observer, examine};
pub(crate) use block::{BLOCK_EVENTS, Block, MAX_BLOCK, MAX_EVENT, Position, decode_event, event_hash};
pub(crate) use checkpoint::{Checkpoint, join_commits, leaf, origin};
pub(crate) use commit::{Commit, FORMAT, Header};
pub(crate) use note::Note;
pub use outcome::{Gap, NotJudged, Rereading, Submissions, Verdict, Verification};
pub(crate) use signature::Signature;
pub(crate) use timestamp::Certificate;
pub use timestamp::Stamp;
pub(crate) use verdict::Anchors;
