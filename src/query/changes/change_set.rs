//! What one delivery or entry changed.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{As, Form};
use crate::model::{Diff, Text, Timestamp};
use crate::query::commit_info::CommitInfo;
use crate::query::diff_members::{DiffTotals, WithDifferences};
use crate::query::standing::StandingMembers;

/// What one delivery changed, or the facts of one entry that hold from one date.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangeSet {
    /// Its commit.
    #[serde(flatten, with = "As::<ChangingCommit>")]
    pub commit: Arc<CommitInfo>,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The phase that received it.
    pub phase: Text,
    /// The model that it delivers.
    pub model: Option<Text>,
    /// The commit of that model's previous delivery, with which it is compared.
    pub previous: Option<u64>,
    /// How many lifecycle dates it recorded or took back. Those change no state.
    pub dates: usize,
    /// The differences.
    #[serde(flatten, with = "WithDifferences::<DiffTotals>")]
    pub diff: Diff,
}

/// What the JSON of a change set tells of its commit.
#[derive(Serialize, JsonSchema)]
struct ChangingCommit {
    commit: u64,
    #[serde(flatten)]
    standing: StandingMembers,
    /// Whose own signature asked for it to be recorded.
    signer: Text,
    file: Option<Text>,
    recorded_at: Timestamp,
    message: String,
}

impl Form for ChangingCommit {
    type Of = CommitInfo;

    fn of(commit: &CommitInfo) -> Self {
        let standing = commit.standing();
        Self {
            commit: commit.seq,
            signer: standing.signer.clone(),
            standing: standing.into(),
            file: commit.source.as_ref().map(|file| file.name.clone()),
            recorded_at: commit.recorded_at,
            message: commit.message.clone(),
        }
    }
}
