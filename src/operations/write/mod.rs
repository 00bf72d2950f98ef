//! The writes, each beside what comes of it. Who signs, why and from when is in the [`Signoff`](crate::Signoff).

mod comments;
mod elements;
mod entry;
mod identity;
mod import;
mod imported;
mod keys;
mod project;
mod references;
mod review;
mod revisions;
mod states;
mod steps;
mod tables;
mod timestamp;
mod topics;
mod viewpoints;

use schemars::JsonSchema;
use serde::Serialize;

pub use self::comments::*;
pub use self::elements::*;
pub use self::entry::{FactsRecorded, Occasion};
pub use self::identity::*;
pub use self::import::*;
pub use self::imported::*;
pub use self::keys::*;
pub use self::project::*;
pub use self::references::*;
pub use self::review::*;
pub use self::states::*;
pub use self::steps::*;
pub use self::tables::*;
pub use self::timestamp::*;
pub use self::topics::*;
pub use self::viewpoints::*;
use crate::ledger::CommitAndEvents;
use crate::model::json::As;
use crate::{Caveat, Receipt};

/// What a small write did.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Recorded {
    /// None if there was nothing to record.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// What was recorded, in words, or why nothing was.
    pub statement: String,
    /// What must be said of a point that it names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<Caveat>,
}

impl Recorded {
    /// With no caveat.
    pub fn new(commit: impl Into<Option<Receipt>>, statement: String) -> Self {
        Self { commit: commit.into(), statement, caveats: Vec::new() }
    }
}
