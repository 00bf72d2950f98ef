//! A point in a building's history, as a request names it.

use std::fmt;
use std::ops::Deref;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Timestamp;

/// A phase, a milestone, a commit (`commit:12`), a date, or a phase on a date (`design@2025-03-31`).
// It is kept as words, since in a log some words have one meaning for ever.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Point(String);

impl Point {
    /// A commit, by its number.
    pub fn commit(seq: u64) -> Self {
        Self(format!("commit:{seq}"))
    }

    /// A moment, in the latest phase that had content by then.
    pub fn date(date: Timestamp) -> Self {
        Self(date.to_string())
    }

    /// A moment in one phase.
    pub fn phase_on(phase: &str, date: Timestamp) -> Self {
        Self(format!("{phase}@{date}"))
    }
}

/// The name of a phase or a milestone, or any other point as a user would type it.
impl From<&str> for Point {
    fn from(words: &str) -> Self {
        Self(words.into())
    }
}

impl Deref for Point {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
