//! A milestone, and whether it is approved.

use std::fmt;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::commit_info::{CommitInfo, Reply};
use crate::model::json::{As, Form};
use crate::model::{Text, Timestamp};
use crate::projection::{Caveat, View};

/// A permanent name for a point.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Milestone {
    /// Its name.
    pub name: Text,
    /// The point.
    #[serde(rename = "at")]
    pub view: View,
    /// The commit that named it, which is the one to approve.
    #[serde(flatten, with = "As::<NamingCommit>")]
    pub commit: Arc<CommitInfo>,
    /// What its approvals and rejections come to.
    pub status: MilestoneStatus,
    /// Whether it still lacks approvals.
    #[serde(rename = "pending")]
    pub is_pending: bool,
    /// How many approvals it needs.
    pub approvals_needed: u32,
    /// Why it may not show what it showed when it was named.
    pub caveats: Vec<Caveat>,
}

/// What the approvals and rejections of a milestone come to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MilestoneStatus {
    /// It asks for no approval, and has neither an approval nor a rejection.
    Named,
    /// It lacks approvals, and no rejection stands.
    Pending,
    /// A rejection stands, and it has not got all the approvals that it asks for, or asks for none.
    Rejected,
    /// It has all the approvals that it asks for. One that asks for none has an approval, and no rejection stands.
    Approved,
}

impl MilestoneStatus {
    /// The status of a milestone that has `given` of the approvals that it needs, and perhaps a rejection that stands.
    pub(crate) fn of(given: usize, needed: u32, is_rejected: bool) -> Self {
        if needed > 0 && given >= needed as usize {
            Self::Approved
        } else if is_rejected {
            Self::Rejected
        } else if needed > 0 {
            Self::Pending
        } else if given > 0 {
            Self::Approved
        } else {
            Self::Named
        }
    }
}

impl fmt::Display for MilestoneStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Named => "named",
            Self::Pending => "pending",
            Self::Rejected => "rejected",
            Self::Approved => "approved",
        })
    }
}

impl Milestone {
    /// Whether what it fixes counts as approved.
    pub fn is_approved(&self) -> bool {
        self.status == MilestoneStatus::Approved
    }
}

/// What a milestone's JSON tells of the commit that named it.
#[derive(Serialize, JsonSchema)]
struct NamingCommit {
    commit: u64,
    author: Text,
    signer: Text,
    submitted_by: Option<Text>,
    recorded_at: Timestamp,
    approved_by: Vec<Text>,
    approvers: Vec<Text>,
    replies: Vec<Reply>,
}

impl Form for NamingCommit {
    type Of = CommitInfo;

    fn of(commit: &CommitInfo) -> Self {
        Self {
            commit: commit.seq,
            author: commit.author.clone(),
            signer: commit.signed_by.clone(),
            submitted_by: commit.sender_name(),
            recorded_at: commit.recorded_at,
            approved_by: commit.approved_by.clone(),
            approvers: commit.approvers.clone(),
            replies: commit.replies.clone(),
        }
    }
}
