//! The one error type, and what kind of trouble each error is.

use std::fmt::Display;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words for the user, and what to do next.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    commit: Option<u64>,
    /// For what could mean two things: how to say which, if it stands in a table.
    flag: Option<&'static str>,
    /// The rule of `schema/rules.md` that is broken.
    rule: Option<&'static str>,
}

/// The kinds of error that a program may want to tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A bad request or a bad file. Nothing was written.
    Input,
    /// The request looks like a slip and was not confirmed. Nothing was written.
    Unconfirmed,
    /// Evidence does not hold.
    Refuted,
    /// Another process has the log open.
    Locked,
    /// The log's files are not as they were written.
    Damaged,
    /// The disk refused a read or a write.
    Disk,
    /// The log is in a format that this release does not use.
    Format,
    /// A query reached its limit of time or memory.
    Stopped,
}

const RECOVERY: &str = "change nothing in this folder and keep it as evidence; `phaselog verify --salvage FILE` \
     saves the sound commits as a bundle, and `phaselog clone` makes a new log from that bundle, or better from a \
     later one that you or another party kept";

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), hint: None, commit: None, flag: None, rule: None }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn refuted(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Refuted, message)
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, message).with_hint(RECOVERY)
    }

    /// A commit would break a rule of the format.
    pub(crate) fn breach(rule: &'static str, message: impl Into<String>) -> Self {
        Self::input(message).under_rule(rule)
    }

    pub(crate) fn under_rule(self, rule: &'static str) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// A breach, as it is told of a commit that has been signed.
    pub(crate) fn found_in(self, seq: u64) -> Self {
        let Some(rule) = self.rule else { return self.in_commit(seq) };
        Self::damaged(format!("it does not count: {} (rule `{rule}`)", self.message)).in_commit(seq)
    }

    /// A file that the user named cannot be used.
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::input(format!("{}: {cause}", path.display()))
    }

    /// One of the log's own files cannot be read or written.
    pub(crate) fn disk(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorKind::Disk, format!("{}: {cause}", path.display()))
            .with_hint("check the free space and the permissions, then run the command again")
    }

    /// An export cannot be written.
    pub(crate) fn output(cause: impl Display) -> Self {
        Self::new(ErrorKind::Disk, format!("the output cannot be written: {cause}"))
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub(crate) fn ambiguous(self, if_typed: &str, if_in_a_table: &'static str) -> Self {
        Self { flag: Some(if_in_a_table), ..self.with_hint(if_typed) }
    }

    /// The same error with the remedy for a table, if it is one of ambiguity.
    pub(crate) fn as_doubt_in_table(&self) -> Option<Self> {
        self.flag.map(|flag| self.clone().with_hint(flag))
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Names the commit at fault, unless one is named already.
    pub(crate) fn in_commit(mut self, seq: u64) -> Self {
        if self.commit.is_none() {
            self.commit = Some(seq);
            self.message = format!("commit @{seq}: {}", self.message);
        }
        self
    }

    /// Puts a file, or a place in one, before the message.
    pub(crate) fn within(mut self, place: impl Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// The kind of trouble.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The number of the commit at fault, if there is one.
    pub fn commit(&self) -> Option<u64> {
        self.commit
    }
}
