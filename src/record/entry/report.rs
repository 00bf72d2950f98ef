//! What an entry has come to.

use schemars::JsonSchema;
use serde::Serialize;

use crate::Receipt;
use crate::ledger::CommitAndEvents;
use crate::model::Text;
use crate::model::json::As;

/// What an entry or a table recorded.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EntryReport {
    /// The commit; none if all of it held already, or after a dry run.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// The phase that it went into.
    pub phase: Option<Text>,
    /// How many elements it created.
    pub created: usize,
    /// How many states it added.
    pub states: usize,
    /// How many lifecycle steps it dated or withdrew.
    pub steps: usize,
    /// How many of its facts held already.
    pub unchanged: usize,
    /// Its first twenty facts, each in a sentence.
    #[serde(skip)]
    pub statements: Vec<String>,
    /// What may not be as the author meant it.
    pub warnings: Vec<String>,
}
