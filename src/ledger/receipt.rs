//! What a write gives back for its commit.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::Hash;
use crate::model::json::Form;

/// Names a commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// The commit's number.
    pub seq: u64,
    /// The commit's hash.
    pub hash: Hash,
    /// How many events it has.
    pub events: u64,
}

/// What the JSON of a write tells of its commit, which it may not have come to.
#[derive(Serialize, JsonSchema)]
pub(crate) struct CommitMade {
    recorded: bool,
    /// Null if there was nothing to record.
    commit: Option<u64>,
    hash: Option<Hash>,
}

impl Form for CommitMade {
    type Of = Option<Receipt>;

    fn of(receipt: &Self::Of) -> Self {
        Self {
            recorded: receipt.is_some(),
            commit: receipt.map(|receipt| receipt.seq),
            hash: receipt.map(|receipt| receipt.hash),
        }
    }
}

/// The same, with the number of its events.
#[derive(Serialize, JsonSchema)]
pub(crate) struct CommitAndEvents {
    #[serde(flatten)]
    commit: CommitMade,
    events: u64,
}

impl Form for CommitAndEvents {
    type Of = Option<Receipt>;

    fn of(receipt: &Self::Of) -> Self {
        Self { commit: CommitMade::of(receipt), events: receipt.map_or(0, |receipt| receipt.events) }
    }
}
