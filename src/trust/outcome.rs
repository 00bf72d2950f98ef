//! What a check found, as data and in words.

use super::Stamp;
use crate::Error;
use crate::model::Hash;

/// The outcome of checking a log, a bundle or a proof.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Verification {
    /// How many commits were found sound.
    pub commits: u64,
    /// How many events those have.
    pub events: u64,
    /// The hash of the last of them.
    pub head: Option<Hash>,
    /// What is wrong, the earliest commit first.
    pub problems: Vec<Error>,
    /// What is not wrong, but deserves a look.
    pub warnings: Vec<String>,
    /// Whether a trusted key vouches for what was checked, or for its start. Without that, sound
    /// signatures show only that somebody made them.
    pub anchored: bool,
    /// The last commit for which a trusted key vouches, by its own commit or by a checkpoint.
    pub vouched_through: Option<u64>,
    /// The timestamps that hold.
    pub stamps: Vec<Stamp>,
    /// What was shown, in plain words.
    pub proves: Vec<String>,
    /// What was not.
    pub does_not_prove: Vec<String>,
    /// The kind of each sentence in `does_not_prove`, in the same order.
    pub gaps: Vec<Gap>,
    /// For each kept checkpoint that holds, the number of commits that it covers.
    pub checkpoints: Vec<u64>,
}

/// How far what was checked can be relied on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Something is wrong.
    Failed,
    /// It is sound, but anyone could have made it.
    Unanchored,
    /// It is sound, and a trusted key vouches for the commits up to this one, which is not the last.
    VouchedThrough(u64),
    /// It is sound, and a trusted key vouches for all of it.
    Vouched,
}

/// Something that a check leaves open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// No key to trust was given.
    NoTrustedKey,
    /// No trusted key has seen the last commits.
    UnvouchedCommits,
    /// No kept checkpoint was given, so commits may have been dropped.
    NoCheckpoint,
    /// The times are only those of the signers' clocks.
    NoTimestamp,
    /// A timestamp's authority is not known.
    UnanchoredTimestamp,
    /// A timestamp is of a form that cannot be checked.
    UncheckedTimestamp,
    /// The last commit claims a time that has not come yet.
    ClockAhead,
    /// A proof does not show that its statement is true.
    Truth,
    /// A proof does not show what the rest of the log says.
    RestOfLog,
}

impl Verification {
    /// Whether nothing is wrong.
    pub fn ok(&self) -> bool {
        self.problems.is_empty()
    }

    /// The outcome in one word.
    pub fn verdict(&self) -> Verdict {
        match self.vouched_through {
            _ if !self.ok() => Verdict::Failed,
            None => Verdict::Unanchored,
            Some(seq) if self.gaps.contains(&Gap::UnvouchedCommits) => Verdict::VouchedThrough(seq),
            Some(_) => Verdict::Vouched,
        }
    }

    pub(super) fn leave_open(&mut self, gap: Gap, words: impl Into<String>) {
        let place = if gap == Gap::NoTrustedKey { 0 } else { self.gaps.len() };
        self.gaps.insert(place, gap);
        self.does_not_prove.insert(place, words.into());
    }
}
