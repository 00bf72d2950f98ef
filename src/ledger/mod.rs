//! An open log, in three parts.
//!
//! | Type | Job | Needs the lock |
//! |---|---|---|
//! | [`Ledger`] | Reads: the chain of commits with its projections | Only while it fetches |
//! | [`Preparation`] | Prepares: drafts one commit on a ledger, has the rules judge it, and signs it | No |
//! | [`Log`] | Appends a prepared commit, and makes it durable | Yes |
//!
//! A dry run, and a verifier who carries a submission out again, prepare a commit and never append it.
//! [`SharedLog`] goes through all three steps while other processes write too.

mod appending;
mod checked;
mod clock;
mod draft;
mod memory;
mod options;
mod preparing;
mod reading;
mod receipt;
mod rewound;
mod sharing;
mod signoff;

pub use self::appending::Log;
pub(crate) use self::draft::Draft;
pub(crate) use self::memory::StandingElements;
pub use self::options::Options;
pub(crate) use self::preparing::PackedFile;
pub use self::preparing::Preparation;
pub(crate) use self::preparing::Prepared;
pub use self::reading::Ledger;
pub use self::receipt::Receipt;
pub(crate) use self::receipt::{CommitAndEvents, CommitMade};
pub(crate) use self::rewound::Rewound;
pub(crate) use self::sharing::SharedLog;
pub(crate) use self::signoff::Carried;
pub use self::signoff::Signoff;
