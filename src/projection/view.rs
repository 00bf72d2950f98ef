//! A point in a building's history, at which a question is asked.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{ElementId, Text, Timestamp};

/// A point in a building's history, and how much of the log is taken as known. `Log::view` makes one.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct View {
    pub(crate) phase: Option<Text>,
    pub(crate) date: Option<Timestamp>,
    /// The last commit whose facts count.
    pub(crate) through: u64,
    /// The last commit whose corrections of identity count. A milestone fixes the facts for ever,
    /// but still follows a later correction.
    #[serde(skip)]
    pub(crate) known: u64,
    #[serde(skip)]
    pub(crate) caveats: Vec<Caveat>,
}

/// A reason why an answer at a point may not be what its reader takes it for.
#[derive(Debug, Clone, PartialEq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Caveat {
    /// The commit that gives the reason.
    pub commit: u64,
    /// The elements that it is about, under their former and present ids. With none, it is about all.
    pub elements: Vec<ElementId>,
    /// In words.
    pub text: String,
}

impl View {
    pub(crate) fn new(phase: Option<Text>, date: Option<Timestamp>, through: u64, known: u64) -> Self {
        Self { phase, date, through, known, caveats: Vec::new() }
    }

    /// What must be said with any answer at this point, such as that a correction has altered its milestone.
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }

    /// The phase; none at a point before anything was recorded.
    pub fn phase(&self) -> Option<&str> {
        self.phase.as_deref()
    }

    /// The date, if the point has one.
    pub fn date(&self) -> Option<Timestamp> {
        self.date
    }

    /// The number of the last commit whose facts count.
    pub fn through(&self) -> u64 {
        self.through
    }
}
