//! The one error type: what went wrong, as words and as data, and what to do next.

use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words for the user, and what to do next.
///
/// ```
/// # use phaselog::{Key, Log, Reason, Signoff, Subject};
/// # let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
/// # let log = Log::create(folder.path().join("log"), "Town hall", "Caretaker", &Signoff::new(&key))?;
/// let error = log.find("W-99", &log.view(None, None)?).unwrap_err();
/// assert!(matches!(error.reason(), Some(Reason::NotFound { subject: Subject::Element, .. })));
/// # Ok::<(), phaselog::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    reason: Option<Reason>,
    hint: String,
    /// Each with the place in the hint at which the words about it end.
    remedies: Vec<(usize, Remedy)>,
    commit: Option<u64>,
    /// For a value that could mean two things: the field of a table's import that says which.
    settled_by: Option<&'static str>,
    source: Option<Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>>,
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

/// Why a request came to nothing, where a program can act on that.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// Some words name nothing.
    #[non_exhaustive]
    NotFound {
        /// What they should have named.
        subject: Subject,
    },
    /// Some words could mean several things.
    #[non_exhaustive]
    Ambiguous {
        /// What they should have named.
        subject: Subject,
        /// Words that each name one of those things.
        candidates: Vec<String>,
    },
    /// It was understood, and may not be recorded.
    #[non_exhaustive]
    Refused {
        /// The rule of `schema/rules.md` that it breaks, if it is one of the format's.
        rule: Option<&'static str>,
    },
}

/// What a request can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is a word of the manual")]
pub enum Subject {
    Class,
    Container,
    Definition,
    Element,
    Event,
    File,
    Key,
    Log,
    Model,
    Phase,
    Point,
    Property,
    Step,
    Topic,
    Value,
}

/// What a hint points to. Each program has its own name for that, such as a flag or a button.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// A field of the request, such as `model`; or one of `log`, `key`, `date`, `trust` and `authority`.
    Field(&'static str),
    /// Another operation, such as `topics` or `migrate`.
    Operation(&'static str),
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &*source.0 as _)
    }
}

impl Error {
    /// The kind of trouble.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether something was not found, is ambiguous or was refused.
    pub fn reason(&self) -> Option<&Reason> {
        self.0.reason.as_ref()
    }

    /// The number of the commit at fault, if there is one.
    pub fn commit(&self) -> Option<u64> {
        self.0.commit
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&str> {
        Some(&*self.0.hint).filter(|hint| !hint.is_empty())
    }

    /// What the hint points to.
    pub fn remedies(&self) -> impl Iterator<Item = Remedy> {
        self.0.remedies.iter().map(|(_, remedy)| *remedy)
    }

    /// The hint, with a program's own name for each remedy beside the words about that.
    pub fn hint_naming(&self, name: impl Fn(Remedy) -> Option<String>) -> Option<String> {
        let mut hint = self.hint()?.to_owned();
        for (end, remedy) in self.0.remedies.iter().rev() {
            hint.insert_str(*end, &name(*remedy).map(|name| format!(" ({name})")).unwrap_or_default());
        }
        Some(hint)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            reason: None,
            hint: String::new(),
            remedies: Vec::new(),
            commit: None,
            settled_by: None,
            source: None,
        }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// Refuses what is probably a mistake, until the user confirms it.
    pub(crate) fn slip(message: impl Into<String>) -> Self {
        Self::refused(message).of_kind(ErrorKind::Unconfirmed)
    }

    pub(crate) fn not_found(subject: Subject, message: impl Into<String>) -> Self {
        Self::input(message).because(Reason::NotFound { subject })
    }

    pub(crate) fn ambiguous(
        subject: Subject,
        candidates: impl IntoIterator<Item = impl ToString>,
        message: impl Into<String>,
    ) -> Self {
        let candidates = candidates.into_iter().map(|it| it.to_string()).collect();
        Self::input(message).because(Reason::Ambiguous { subject, candidates })
    }

    pub(crate) fn refused(message: impl Into<String>) -> Self {
        Self::input(message).because(Reason::Refused { rule: None })
    }

    /// A commit would break a rule of the format.
    pub(crate) fn breach(rule: &'static str, message: impl Into<String>) -> Self {
        Self::input(message).under_rule(rule)
    }

    pub(crate) fn refuted(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Refuted, message)
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, message)
            .with_hint("change nothing in this folder and keep it as evidence")
            .or_use("salvage", "save the sound commits as a bundle")
            .or_use(
                "clone",
                "make a new log from that bundle, or better from a later one that you or another party kept",
            )
    }

    /// A file that the user named cannot be used.
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::input(format!("{}: {cause}", path.display()))
    }

    /// A file that the user named cannot be read or written.
    pub(crate) fn io(path: &Path, cause: std::io::Error) -> Self {
        Self::file(path, &cause).caused_by(cause)
    }

    /// One of the log's own files cannot be read or written.
    pub(crate) fn disk(path: &Path, cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Disk, format!("{}: {cause}", path.display()))
            .with_hint("check the free space and the permissions, then try again")
            .caused_by(cause)
    }

    /// An export cannot be written.
    pub(crate) fn output(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Disk, format!("the output cannot be written: {cause}")).caused_by(cause)
    }

    pub(crate) fn caused_by(mut self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        self.0.source = Some(Arc::new(AssertUnwindSafe(source.into())));
        self
    }

    fn because(mut self, reason: Reason) -> Self {
        self.0.reason = Some(reason);
        self
    }

    pub(crate) fn under_rule(self, rule: &'static str) -> Self {
        self.because(Reason::Refused { rule: Some(rule) })
    }

    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// A breach, as it is told of a commit that has been signed.
    pub(crate) fn found_in(self, seq: u64) -> Self {
        let Some(Reason::Refused { rule: Some(rule) }) = self.0.reason else { return self.in_commit(seq) };
        Self::damaged(format!("it does not count: {self} (rule `{rule}`)")).under_rule(rule).in_commit(seq)
    }

    /// Names the commit at fault, unless one is named already.
    pub(crate) fn in_commit(mut self, seq: u64) -> Self {
        if self.0.commit.is_some() {
            return self;
        }
        self.0.commit = Some(seq);
        self.within(format_args!("commit @{seq}"))
    }

    /// Puts a file, or a place in one, before the message.
    pub(crate) fn within(mut self, place: impl Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// Replaces the hint.
    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = hint.into();
        self.0.remedies.clear();
        self
    }

    /// Adds to the hint some words about a field of the request.
    pub(crate) fn or_set(self, field: &'static str, words: impl AsRef<str>) -> Self {
        self.advising(words.as_ref(), Remedy::Field(field))
    }

    /// Adds to the hint some words about another operation.
    pub(crate) fn or_use(self, operation: &'static str, words: impl AsRef<str>) -> Self {
        self.advising(words.as_ref(), Remedy::Operation(operation))
    }

    fn advising(mut self, words: &str, remedy: Remedy) -> Self {
        self.extend_hint(words);
        self.0.remedies.push((self.0.hint.len(), remedy));
        self
    }

    /// Adds the hint of another error.
    pub(crate) fn with_hint_of(mut self, other: &Self) -> Self {
        self.extend_hint(&other.0.hint);
        let start = self.0.hint.len() - other.0.hint.len();
        self.0.remedies.extend(other.0.remedies.iter().map(|(end, remedy)| (start + end, *remedy)));
        self
    }

    fn extend_hint(&mut self, words: &str) {
        if !self.0.hint.is_empty() && !words.is_empty() {
            self.0.hint += "; ";
        }
        self.0.hint += words;
    }

    /// In a table, this field of the import says which of two readings is meant.
    pub(crate) fn settled_by(mut self, field: &'static str) -> Self {
        self.0.settled_by = Some(field);
        self
    }

    /// The same error with the remedy for a table, if it is about a value with two readings.
    pub(crate) fn as_doubt_in_table(&self) -> Option<Self> {
        let asked = |field| self.clone().with_hint("").or_set(field, "say which");
        self.0.settled_by.map(|field| match field {
            "year_first" => asked(field).or_set("dates", "or else"),
            "list" => asked("decimal").or_set("columns", "or say that the column is text, as in 'HEADING=[text]'"),
            _ => asked(field),
        })
    }
}
