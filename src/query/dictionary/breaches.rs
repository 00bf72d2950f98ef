//! Checks the values in the building against the definitions of their properties.

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::definitions::dictionary;
use crate::model::json::{self, As};
use crate::model::{ElementId, Text, Value};
use crate::projection::View;
use crate::query::filter::Filter;
use crate::query::show::show;
use crate::{Ledger, Result};

/// A value that breaks the definition of its property, such as a fire rating that is not among those allowed.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Breach {
    /// The element that has the value.
    pub element: ElementId,
    /// What to call the element.
    #[serde(rename = "name")]
    pub label: String,
    /// The name of the property, as the element has it.
    pub property: Text,
    /// The value.
    #[serde(flatten, with = "As::<json::Measure>")]
    pub value: Value,
    /// The GUID of the definition.
    pub definition: Text,
    /// What is wrong, in words.
    #[serde(rename = "message")]
    pub problem: String,
}

/// The breaches at a view, and how many values were checked.
///
/// A value is checked if its property falls under exactly one definition, and that definition is active.
pub(crate) fn check_dictionary(log: &Ledger, view: &View) -> Result<(Vec<Breach>, usize)> {
    let dictionary = dictionary(log, view)?;
    let snapshot = show(log, view, &Filter::new().class("IfcProduct")?)?;
    let mut breaches = Vec::new();
    let mut checked = 0;
    // Thousands of elements share a class and a property, so each pair is looked up once.
    let mut definitions = FxHashMap::default();
    for element in snapshot.elements() {
        for (name, value) in &element.properties {
            let definition = definitions
                .entry((name, &element.class))
                .or_insert_with(|| dictionary.definition_of(name, &element.class));
            let Some(definition) = definition.filter(|definition| definition.active) else { continue };
            checked += 1;
            if let Some(problem) = definition.breach(value) {
                breaches.push(Breach {
                    element: element.id,
                    label: element.label(),
                    property: name.clone(),
                    value: value.clone(),
                    definition: definition.guid.clone(),
                    problem,
                });
            }
        }
    }
    Ok((breaches, checked))
}
