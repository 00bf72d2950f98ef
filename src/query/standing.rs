//! The standing of a fact: who said it and how strongly, from when, how it was reviewed, and which milestones cover it.
//!
//! Every answer that tells any of that, in the command, the API, the pages, the report and the exports, takes it from
//! [`Standing::of`]. So no two of them can disagree on whose word a fact is, or on whether it was rejected.

use std::borrow::Cow;
use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::commit_info::{CommitInfo, Reply, ReplyKind};
use super::milestone::Milestone;
use crate::model::{Strength, Text, Timestamp};

/// How much weight a fact, or a whole commit, has in a dispute.
///
/// For example: a wall's fire rating is by Xella, who signed it, holds from 12 April, was rejected by the owner, and is
/// part of the milestone `tender`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Standing<'a> {
    /// Whose word it is.
    pub by: &'a Text,
    /// How strongly the log shows that.
    pub strength: Strength,
    /// Whose own signature asked for it to be recorded. That is `by`, if it is [`Strength::Signed`].
    pub signer: &'a Text,
    /// The names that its sender has signed without the id or the hash that they stand for. The keeper has looked them up.
    pub unbound_names: &'a [Text],
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// What the replies to its commit come to. None if nobody has approved or rejected that.
    pub review: Option<Review>,
    /// Those replies with their reasons, oldest first.
    pub replies: Cow<'a, [Reply]>,
    /// The commit that withdrew it.
    pub withdrawn_in: Option<u64>,
    /// The milestones that cover it. None if that was not asked, or cannot be said of such a fact.
    pub milestones: Option<Vec<&'a Milestone>>,
}

/// What the replies to a commit come to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Review {
    /// Somebody has approved it, and no rejection stands.
    Approved,
    /// A rejection stands, whoever else has approved it.
    Rejected,
}

impl Review {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Approved => "approved",
            Self::Rejected => "rejected",
        }
    }
}

impl fmt::Display for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl<'a> Standing<'a> {
    /// The standing of a fact of `commit` that holds from `effective_at`. With `as_of`, later replies do not count.
    pub(crate) fn of(commit: &'a CommitInfo, effective_at: Timestamp, as_of: Option<Timestamp>) -> Self {
        let (by, strength) = match (&commit.on_behalf_of, commit.claimed_sender()) {
            (Some(user), _) => (user, Strength::Vouched),
            (None, Some(firm)) => (firm, Strength::Claimed),
            (None, None) if commit.keepers_reading().is_some() => (commit.actor(), Strength::KeepersReading),
            (None, None) => (commit.actor(), Strength::Signed),
        };
        let replies = match as_of {
            Some(date) => Cow::Owned(replies_by(date, &commit.replies)),
            None => Cow::Borrowed(&commit.replies[..]),
        };
        let stands = |kind: ReplyKind| replies.iter().any(|reply| reply.kind == kind && !reply.is_superseded);
        let review = if stands(ReplyKind::Rejected) {
            Some(Review::Rejected)
        } else if stands(ReplyKind::Approved) {
            Some(Review::Approved)
        } else {
            None
        };
        Self {
            by,
            strength,
            signer: commit.actor(),
            unbound_names: commit.submitted_by.as_ref().map_or(&[], |sender| &sender.unbound_names),
            effective_at,
            review,
            replies,
            withdrawn_in: commit.withdrawn_in,
            milestones: None,
        }
    }

    /// The replies of one kind that stand. A rejection does not, once its signer has approved.
    pub fn replies_that(&self, kind: ReplyKind) -> impl DoubleEndedIterator<Item = &Reply> {
        self.replies.iter().filter(move |reply| reply.kind == kind && !reply.is_superseded)
    }

    /// The milestones that cover it and are approved.
    pub fn approved_milestones(&self) -> impl Iterator<Item = &'a Milestone> {
        self.milestones.iter().flatten().copied().filter(|milestone| milestone.is_approved())
    }
}

/// The replies as they were on a date: a rejection stood until the day of its signer's approval.
fn replies_by(date: Timestamp, replies: &[Reply]) -> Vec<Reply> {
    let as_it_was = |reply: &Reply| {
        let superseded_on = reply.superseded_on.filter(|approved| *approved <= date);
        Reply { is_superseded: superseded_on.is_some(), superseded_on, ..reply.clone() }
    };
    replies.iter().filter(|reply| reply.effective_at <= date).map(as_it_was).collect()
}

impl CommitInfo {
    /// The standing of the commit as a whole.
    pub fn standing(&self) -> Standing<'_> {
        Standing::of(self, self.effective_at, None)
    }
}

/// What the JSON of a fact or of a change tells of its standing.
#[derive(Serialize, JsonSchema)]
pub(super) struct StandingMembers {
    /// Whose word it is.
    by: Text,
    by_strength: Strength,
    /// The names that its sender has signed without an id or a hash, and that the keeper has looked up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unbound_names: Vec<Text>,
    /// Null if nobody has approved or rejected its commit.
    review: Option<Review>,
    /// The rejections that stand, with their reasons.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rejections: Vec<Reply>,
}

impl From<Standing<'_>> for StandingMembers {
    fn from(standing: Standing<'_>) -> Self {
        Self {
            by: standing.by.clone(),
            by_strength: standing.strength,
            unbound_names: standing.unbound_names.to_vec(),
            review: standing.review,
            rejections: standing.replies_that(ReplyKind::Rejected).cloned().collect(),
        }
    }
}
