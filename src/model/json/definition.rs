//! The definition of a property.

use schemars::JsonSchema;
use serde::Serialize;

use super::form::Form;
use super::value::{Value, unit};
use crate::Text;

#[derive(Serialize, JsonSchema)]
pub struct AllowedValue {
    value: Value,
    unit: Option<Text>,
    text: String,
}

impl Form for AllowedValue {
    type Of = crate::Value;

    fn of(value: &Self::Of) -> Self {
        Self { value: Value::of(value), unit: unit(Some(value)), text: value.to_string() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Translation {
    language: Option<Text>,
    text: Text,
}

impl Form for Translation {
    type Of = (Text, Text);

    fn of(translation: &Self::Of) -> Self {
        let (language, text) = translation;
        Self { language: Some(language.clone()).filter(|tag| !tag.is_empty()), text: text.clone() }
    }
}

/// What a property means, and which values definition may have.
#[derive(Serialize, JsonSchema)]
pub struct Definition {
    guid: Text,
    code: Option<Text>,
    name: Text,
    property: String,
    names: Vec<Translation>,
    descriptions: Vec<Translation>,
    group: Option<Text>,
    #[serde(rename = "type")]
    data_type: Option<&'static str>,
    unit: Option<Text>,
    allowed: Vec<AllowedValue>,
    countries: Vec<Text>,
    /// `active` or `inactive`.
    status: &'static str,
    version: u32,
    other_names: Vec<Text>,
    applies_to: Vec<Text>,
}

impl Form for Definition {
    type Of = crate::Definition;

    fn of(definition: &Self::Of) -> Self {
        Self {
            guid: definition.guid.clone(),
            code: definition.code.clone(),
            name: definition.name().into(),
            property: definition.property(),
            names: Translation::all(&definition.names),
            descriptions: Translation::all(&definition.descriptions),
            group: definition.group.clone(),
            data_type: definition.data_type.map(crate::DataType::name),
            unit: definition.unit.clone(),
            allowed: AllowedValue::all(&definition.allowed),
            countries: definition.countries.clone(),
            status: definition.status(),
            version: definition.version,
            other_names: definition.aliases.clone(),
            applies_to: definition.classes.clone(),
        }
    }
}
