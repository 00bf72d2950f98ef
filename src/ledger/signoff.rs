//! Who signs a commit, why, and from when its facts hold.

use crate::log::Key;
use crate::model::{Label, NewIds, PublicKey, Submitted, Timestamp};
use crate::trust::{FORMAT, Header};
use crate::{Error, Result, Source};

/// Who records something, why, and from when it holds.
#[derive(Debug, Clone)]
pub struct Signoff<'k> {
    pub(crate) key: &'k Key,
    pub(crate) message: String,
    pub(crate) date: Option<Timestamp>,
    /// Whether its author has confirmed what looks like a slip.
    pub(crate) is_confirmed: bool,
    pub(crate) label: Option<Label>,
    pub(crate) submission: Option<Carried<'k>>,
    /// Whether an entry also records what holds already. A submission does: its sender cannot know what holds, an
    /// earlier one may yet arrive, and what it would have leant on may be withdrawn.
    pub(crate) in_full: bool,
    /// Gives the ids of whatever the commit creates.
    pub(crate) new_ids: NewIds,
}

/// A submission that is being carried out. Its reason and date are the commit's.
#[derive(Debug, Clone)]
pub(crate) struct Carried<'k> {
    pub submitted: &'k Submitted,
    pub files: Vec<&'k Source>,
    /// The header of its commit, if the log has that already and a verifier is working it out again.
    pub recorded: Option<&'k Header>,
}

impl<'k> Signoff<'k> {
    /// Signed with this key, for no stated reason, and holding from now.
    pub fn new(key: &'k Key) -> Self {
        Self {
            key,
            message: String::new(),
            date: None,
            is_confirmed: false,
            label: None,
            submission: None,
            in_full: false,
            new_ids: NewIds::default(),
        }
    }

    /// The key whose rights count.
    pub(crate) fn actor(&self) -> PublicKey {
        self.submission.as_ref().map_or_else(|| self.key.public(), |carried| carried.submitted.request.key)
    }

    pub(crate) fn has_reason(&self) -> bool {
        !self.message.trim().is_empty()
    }

    /// The signer's present. A submission means the same whenever it is carried out.
    pub(crate) fn now(&self) -> Timestamp {
        self.submission.as_ref().map_or_else(Timestamp::now, |carried| carried.submitted.request.signed_at)
    }

    /// The header of its commit, if it is a submission that a verifier is carrying out again.
    pub(crate) fn recorded(&self) -> Option<&Header> {
        self.submission.as_ref()?.recorded
    }

    /// The keeper's present, which a verifier takes from the commit.
    pub(crate) fn keepers_now(&self) -> Timestamp {
        self.recorded().map_or_else(Timestamp::now, |header| header.recorded_at)
    }

    /// Whether a verifier is carrying out again a submission that an earlier release has recorded.
    pub(crate) fn is_of_older_format(&self) -> bool {
        self.recorded().is_some_and(|header| header.format < FORMAT)
    }

    /// Refuses a date that is `unlikely` for some reason, unless the write is confirmed.
    pub(crate) fn check_date(&self, unlikely: Option<String>) -> Result<()> {
        match unlikely {
            Some(reason) if !self.is_confirmed && !self.is_of_older_format() => {
                Err(Error::slip(reason).with_hint("check the date").or_set("confirmed", "if it is right, confirm it"))
            }
            _ => Ok(()),
        }
    }

    /// Goes ahead even with what looks like a slip, such as a date in the future or in the year 26.
    #[must_use]
    pub fn confirmed(self) -> Self {
        Self { is_confirmed: true, ..self }
    }

    /// The reason, of at most 4,000 bytes.
    #[must_use]
    pub fn message(self, message: impl Into<String>) -> Self {
        Self { message: message.into(), ..self }
    }

    /// The date from which the facts hold.
    #[must_use]
    pub fn date(self, date: Timestamp) -> Self {
        Self { date: Some(date), ..self }
    }
}
