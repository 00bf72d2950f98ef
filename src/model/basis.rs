//! What a fact rests on: how sure it is, the documents that it cites, the states that it is derived from.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{ElementId, Hash, State, Text};
use crate::{Error, Result};

/// What a fact rests on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Basis {
    /// How it is marked.
    pub reliability: Option<Reliability>,
    /// The files that it cites.
    pub documents: Vec<Document>,
    /// The states from which it is derived.
    pub inputs: Vec<Input>,
    /// The event whose state it brings back.
    pub restores: Option<Hash>,
}

/// How far a state can be relied on, in the terms of the Ontology for Property Management.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reliability {
    /// A working value, yet to be checked.
    Assumed,
    /// Somebody vouches for it.
    Confirmed,
    /// A demand. It stands beside what the element is like, and is no change of that.
    Required,
}

/// A file that the log keeps. [`Checkout`](crate::operations::give::Checkout) gives its content.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Document {
    /// Its name.
    pub name: Text,
    /// Its BLAKE3 hash.
    pub hash: Hash,
}

/// A state from which another is derived.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub(crate) element: ElementId,
    pub(crate) event: Hash,
    /// Kept here too, so that a change shows without a search for the event.
    pub(crate) state: State,
}

impl Input {
    /// The element that had the state.
    pub fn element(&self) -> ElementId {
        self.element
    }

    /// The property, or a word such as `materials`.
    pub fn name(&self) -> &str {
        self.state.aspect().name()
    }

    /// The hash of the state's event.
    pub fn event(&self) -> Hash {
        self.event
    }

    /// The state, in words.
    pub fn text(&self) -> String {
        self.state.in_words(|id| id.short())
    }
}

impl Basis {
    /// Whether its state is what is required, and not what is there.
    #[inline]
    pub fn is_demand(&self) -> bool {
        self.reliability == Some(Reliability::Required)
    }

    /// Whether it says all that `other` says.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let same_input = |(a, b): (&Input, &Input)| a.element == b.element && a.state.same(&b.state);
        let same_inputs =
            self.inputs.len() == other.inputs.len() && self.inputs.iter().zip(&other.inputs).all(same_input);
        other.reliability.is_none_or(|mark| self.reliability == Some(mark))
            && other.documents.iter().all(|cited| self.documents.iter().any(|own| own.hash == cited.hash))
            && (other.inputs.is_empty() || same_inputs)
    }
}

/// For people: `assumed; cites report.pdf (3f2a…); derived from …`.
impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts: Vec<String> = self.reliability.iter().map(|mark| mark.name().into()).collect();
        parts.extend(self.restores.map(|event| format!("restores {}", event.short())));
        parts.extend(self.documents.iter().map(|it| format!("cites {} ({})", it.name, it.hash.short())));
        let inputs: Vec<String> = self.inputs.iter().map(|it| format!("{} = {}", it.name(), it.text())).collect();
        parts.extend((!inputs.is_empty()).then(|| format!("derived from {}", inputs.join(" and "))));
        f.write_str(&parts.join("; "))
    }
}

impl Reliability {
    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assumed => "assumed",
            Self::Confirmed => "confirmed",
            Self::Required => "required",
        }
    }
}

impl FromStr for Reliability {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        [Self::Assumed, Self::Confirmed, Self::Required]
            .into_iter()
            .find(|mark| mark.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| Error::input(format!("'{text}' is none of assumed, confirmed and required")))
    }
}
