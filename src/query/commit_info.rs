//! What is known of one commit: who made it, what it did, and what others have said of it.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{self, As, Form, Maybe};
use crate::model::{Delivery, Document, Hash, PublicKey, Text, Timestamp};

/// A commit, as the audit trail shows it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "Commit")]
#[non_exhaustive]
pub struct CommitInfo {
    /// Its number, from 1.
    pub seq: u64,
    /// Its hash.
    pub hash: Hash,
    /// The name under which its key was enrolled at the time.
    pub author: Text,
    /// For people: that name, with the start of the key if another key has a name like it.
    #[serde(rename = "signer")]
    pub signed_by: Text,
    /// For a write through a server: the user for whom the author says that it signed. That is
    /// weaker evidence than the user's own signature.
    pub on_behalf_of: Option<Text>,
    /// The key that signed it.
    pub key: PublicKey,
    /// When it was recorded, by its author's clock.
    pub recorded_at: Timestamp,
    /// The date from which its facts hold.
    pub effective_at: Timestamp,
    /// The reason that its author gave.
    pub message: String,
    /// How many events it has.
    pub events: u64,
    /// What it did, in words.
    pub summary: String,
    /// The file from which it was read, of whatever kind.
    #[serde(with = "Maybe::<json::Document>")]
    pub source: Option<Document>,
    /// The model that it recorded.
    #[serde(with = "Maybe::<json::Delivery>")]
    pub delivery: Option<Delivery>,
    /// For any other file: how it was read, and what was guessed or skipped.
    pub remarks: Vec<Text>,
    /// Who has approved it.
    pub approved_by: Vec<Text>,
    /// For people: the same, told apart as in `signed_by`.
    pub approvers: Vec<Text>,
    /// The commits in which they did, which have the dates and any reservations.
    pub approvals: Vec<u64>,
    /// Who asked for it under their own signature, if its author only carried that out.
    #[serde(flatten, with = "As::<Submitted>")]
    pub submitted_by: Option<Sender>,
    /// Who its recorder claims to have delivered its file.
    pub from: Option<Text>,
    /// The status and revision of that file, as in `S2 P03`.
    pub code: Option<Text>,
    /// Each approval, rejection and acknowledgement of it, oldest first.
    pub replies: Vec<Reply>,
    /// The commit that withdrew it.
    pub withdrawn_in: Option<u64>,
}

/// Who signed a submission.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Sender {
    /// The name under which the key was enrolled at the time.
    pub name: Text,
    /// For people: that name, with the start of the key if another key has a name like it.
    pub signer: Text,
    /// The key.
    pub key: PublicKey,
    /// When it was signed, by the sender's clock.
    pub signed_at: Timestamp,
    /// What it asked for, in words.
    pub asked: String,
    /// The names that it has without the id or the hash that they stand for, and that the keeper has looked up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unbound_names: Vec<Text>,
    /// Why the commit's events are only the keeper's reading of it, if a check has found that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keepers_reading: Option<Text>,
}

/// What somebody has signed about another's commit.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reply {
    /// What it says.
    pub kind: ReplyKind,
    /// Who signed it, told apart from others of a like name.
    pub by: Text,
    /// Their key.
    pub key: PublicKey,
    /// The commit that has it.
    pub commit: u64,
    /// The date that they give it.
    pub effective_at: Timestamp,
    /// When it was recorded.
    pub recorded_at: Timestamp,
    /// The reason for a rejection, or any reservation.
    pub message: String,
    /// Whether it is a rejection whose signer has approved too.
    pub is_superseded: bool,
    /// Whether they have signed only the commit's number or its milestone's name, and not its hash.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_only_by_name: bool,
    /// The date of that approval.
    #[serde(skip)]
    pub(super) superseded_on: Option<Timestamp>,
}

impl Reply {
    /// For people: who signed it, and whether that was only by name.
    pub fn signer(&self) -> String {
        if self.is_only_by_name { format!("{} (signed only by name)", self.by) } else { self.by.to_string() }
    }
}

/// What a reply says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReplyKind {
    /// The signer accepts the commit. That cannot be taken back.
    Approved,
    /// The signer refuses the commit, which stays in force all the same.
    Rejected,
    /// The signer has received the commit's file. That is no approval.
    Acknowledged,
}

impl fmt::Display for ReplyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Approved => "approved",
            Self::Rejected => "rejected",
            Self::Acknowledged => "acknowledged",
        })
    }
}

/// The sender of a submission in JSON: by name, and in full.
#[derive(Serialize, JsonSchema)]
struct Submitted {
    /// Who asked for the commit under their own signature. `author` is then the keeper, who carried that out.
    submitted_by: Option<Text>,
    submission: Option<Sender>,
}

impl Form for Submitted {
    type Of = Option<Sender>;

    fn of(sender: &Self::Of) -> Self {
        Self { submitted_by: sender.as_ref().map(|sender| sender.name.clone()), submission: sender.clone() }
    }
}

/// For people: that a sender has signed some names without the ids that they stand for. None if there are none.
pub fn only_by_name(names: &[Text]) -> Option<String> {
    (!names.is_empty()).then(|| format!("signed only by name: {:.80}", names.join(", ")))
}

impl CommitInfo {
    /// For people: the author, and for whom it signed or who asked it to.
    pub fn signer(&self) -> String {
        let mut words = self.actor().to_string();
        // A claim is that of whoever asked, and not of a keeper who only carried the request out.
        match (&self.on_behalf_of, self.claimed_sender()) {
            (Some(user), _) => words += &format!(" on behalf of {user}, who did not sign"),
            (None, Some(firm)) => words += &format!(", who says that it is from {firm}"),
            (None, None) => {}
        }
        if self.actor_key() != self.key {
            words += &format!(", by submission to {}", self.signed_by);
            words.extend(only_by_name(self.standing().unbound_names).map(|remark| format!(" ({remark})")));
        }
        if self.keepers_reading().is_some() {
            words += " (the keeper's reading, which could not be checked)";
        }
        words
    }

    /// Why its events are only the keeper's reading of its submission, if they are.
    pub(super) fn keepers_reading(&self) -> Option<&Text> {
        self.submitted_by.as_ref()?.keepers_reading.as_ref()
    }

    /// For people: whose own signature asked for it. That is the sender of its submission, or else its author.
    pub fn actor(&self) -> &Text {
        self.submitted_by.as_ref().map_or(&self.signed_by, |sender| &sender.signer)
    }

    pub(crate) fn actor_key(&self) -> PublicKey {
        self.submitted_by.as_ref().map_or(self.key, |sender| sender.key)
    }

    /// The firm that the file is said to be from, unless that is who signed.
    pub(super) fn claimed_sender(&self) -> Option<&Text> {
        self.from.as_ref().filter(|firm| *firm != self.actor())
    }

    /// The name of whoever asked for the commit by a submission.
    pub(super) fn sender_name(&self) -> Option<Text> {
        self.submitted_by.as_ref().map(|sender| sender.name.clone())
    }
}
