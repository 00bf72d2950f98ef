//! What a check found, as data and in words.

use super::Stamp;
use crate::Error;
use crate::model::{Document, Hash};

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
    /// What came of carrying out the submissions again.
    pub submissions: Submissions,
    /// What came of reading the kept files again, if that was asked for and the rest is sound.
    pub deep: Option<Rereading>,
    /// The kept files that a bundle leaves out.
    pub left_out: Vec<Document>,
}

/// The submissions that were carried out again. One whose events are not what it asks for is a problem, and in neither list.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Submissions {
    /// The commits whose events are what their senders asked for.
    pub as_asked: Vec<u64>,
    /// Those of which that could not be told. Their events are the keeper's reading.
    pub not_checked: Vec<NotJudged>,
}

/// The deliveries that were read again. One whose events are not what its file says is a problem, and in neither list.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rereading {
    /// The commits whose events are what their files say.
    pub judged: Vec<u64>,
    /// Those of which that could not be told, or not of all.
    pub not_judged: Vec<NotJudged>,
    /// The commits whose events are what their submissions ask for.
    pub submissions: Vec<u64>,
}

/// A file or a submission that could not be compared with its events, or only in part.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotJudged {
    /// Its commit.
    pub commit: u64,
    /// Why, in words.
    pub reason: String,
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
    /// A kept file could not be compared with the events that were made of it.
    NotJudged,
    /// Reading the files again does not show which element is which.
    Identity,
    /// A sender signed a request, and the events that were made of it are the keeper's word.
    Submissions,
    /// A bundle lacks some of the files that its commits cite.
    FilesLeftOut,
    /// The report in a pack is its signer's reading of the log.
    Reading,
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

    pub(crate) fn add_rereading(&mut self, found: Rereading) {
        if !found.judged.is_empty() {
            self.proves.push(format!(
                "The events of {} of the {} imported files are what the files say, when they are read again.",
                found.judged.len(),
                found.judged.len() + found.not_judged.len()
            ));
            self.leave_open(Gap::Identity, "That each element was taken for the right one of an earlier delivery.");
        }
        for (commits, reason) in by_reason(&found.not_judged) {
            self.leave_open(Gap::NotJudged, format!("That all events of {commits} are what the file says: {reason}."));
        }
        self.deep = Some(found);
    }

    pub(crate) fn add_submissions(&mut self, found: Submissions) {
        if !found.as_asked.is_empty() {
            self.proves.push(format!(
                "The events of {} of the submissions are what their senders asked for, when that is worked out again.",
                found.as_asked.len()
            ));
        }
        for (commits, reason) in by_reason(&found.not_checked) {
            let words = format!(
                "That the events of {commits} are their sender's word, and more than the keeper's reading: {reason}."
            );
            self.leave_open(Gap::Submissions, words);
        }
        self.submissions = found;
    }

    pub(crate) fn add_left_out(&mut self, files: Vec<Document>) {
        if !files.is_empty() {
            let names = Vec::from_iter(files.iter().map(|file| format!("{} ({})", file.name, file.hash.short())));
            self.leave_open(
                Gap::FilesLeftOut,
                format!(
                    "What is in the files that are left out, of which the commits fix only the hashes: {}.",
                    names.join(", ")
                ),
            );
        }
        self.left_out = files;
    }

    pub(super) fn leave_open(&mut self, gap: Gap, words: impl Into<String>) {
        let place = if gap == Gap::NoTrustedKey { 0 } else { self.gaps.len() };
        self.gaps.insert(place, gap);
        self.does_not_prove.insert(place, words.into());
    }
}

/// Each reason, in the order of the log, with its commits in words.
fn by_reason(doubts: &[NotJudged]) -> Vec<(String, &str)> {
    let mut commits = std::collections::BTreeMap::<&str, Vec<u64>>::new();
    for doubt in doubts {
        commits.entry(&doubt.reason).or_default().push(doubt.commit);
    }
    let mut reasons = Vec::from_iter(commits);
    reasons.sort_by_key(|(_, commits)| commits[0]);
    let listed = |commits: Vec<u64>| Vec::from_iter(commits.iter().map(|seq| format!("@{seq}"))).join(", ");
    reasons.into_iter().map(|(reason, commits)| (listed(commits), reason)).collect()
}
