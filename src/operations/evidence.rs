//! The answers of the operations that need keys or certificates, which no request carries.

use schemars::JsonSchema;
use serde::Serialize;

use super::json::{self, As};
use crate::{Key, Log, Receipt, Result, Stamp, Verification};

/// The outcome of checking a log, a bundle or a proof.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Checked(#[serde(with = "As::<json::Verification>")] pub Verification);

/// A signed statement of a log's length and content.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SignedCheckpoint {
    /// Its five lines.
    pub checkpoint: String,
    /// How many commits it covers.
    pub commits: u64,
}

impl SignedCheckpoint {
    /// Of the whole log, which is checked first.
    pub fn of(log: &Log, key: &Key) -> Result<Self> {
        Ok(Self { checkpoint: log.checkpoint(key)?, commits: log.head().seq })
    }
}

/// A timestamp that has been recorded.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stamped {
    /// The commit that holds it.
    #[serde(flatten, with = "As::<json::Receipt>")]
    pub commit: Option<Receipt>,
    /// What its authority states.
    #[serde(flatten, with = "As::<json::Stamp>")]
    pub stamp: Stamp,
}

impl Stamped {
    /// From what [`Log::record_timestamp`] gives.
    pub fn new(stamp: Stamp, commit: Receipt) -> Self {
        Self { commit: Some(commit), stamp }
    }
}
