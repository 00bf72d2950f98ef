//! The values of properties.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::entry::EntryBuilder;
use super::{FactsRecorded, Occasion};
use crate::ledger::Preparation;
use crate::operations::{Files, Point, Write};
use crate::query::point;
use crate::{ElementId, Result, Signoff};

/// Records the value of a property, or an element's materials or parts.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Set {
    /// The element.
    pub element: String,
    /// A property such as `Inspection.Result`, or `materials`, `parts`, `container`, `name` and the like.
    pub property: String,
    /// As a person would type it: a number with or without a unit, a range, a date, yes or no, or any other text.
    pub value: String,
    /// Take the value as text, whatever it looks like.
    #[serde(default)]
    pub text: bool,
    /// Each a property, or `ELEMENT:PROPERTY`, whose change makes this value stale.
    #[serde(default)]
    pub derived_from: Vec<String>,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

/// The element and the property that `ELEMENT:PROPERTY` names. Both may have colons in them.
fn other_property<'a>(builder: &EntryBuilder<'_>, words: &'a str) -> Option<(ElementId, &'a str)> {
    words.rmatch_indices(':').find_map(|(at, _)| Some((builder.find(&words[..at]).ok()?, &words[at + 1..])))
}

impl Write for Set {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            let element = builder.find(&self.element)?;
            for input in &self.derived_from {
                let (other, property) = other_property(builder, input).unwrap_or((element, input));
                builder.entry.inputs.push((other, property.into()));
            }
            match self.text {
                true => builder.entry.set(element, &self.property, self.value.as_str()),
                false => builder.entry.set_typed(element, &self.property, &self.value),
            }
            Ok(())
        })
    }
}

/// Records that an element no longer has a property.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Unset {
    /// The element.
    pub element: String,
    /// A property such as `Inspection.Result`, or `materials`, `parts`, `container`, `name` and the like.
    pub property: String,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for Unset {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            builder.entry.unset(builder.find(&self.element)?, &self.property);
            Ok(())
        })
    }
}

/// Brings back a property that was unset, or an earlier value.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Restore {
    /// The element.
    pub element: String,
    /// A property such as `Inspection.Result`, or `materials`, `parts`, `container`, `name` and the like.
    pub property: String,
    /// The point whose value to bring back. By default the last before it was unset.
    pub from: Option<Point>,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for Restore {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            let from = self.from.as_ref().map(|point| point::view(builder.log, Some(point), None)).transpose()?;
            builder.entry.restore(builder.find(&self.element)?, &self.property, from.as_ref());
            Ok(())
        })
    }
}
