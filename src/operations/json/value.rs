//! Ids, times, values and what they rest on.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;

use super::Form;
use crate::model::Guid;
use crate::{ElementId, Hash, PublicKey, Reliability, Text, Timestamp};

macro_rules! text_schema {
    ($name:ident, $($more:tt)*) => {
        impl JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"type": "string", $($more)*})
            }
        }
    };
}

text_schema!(Text,);
text_schema!(Timestamp, "format": "date-time");
text_schema!(ElementId, "format": "uuid");
text_schema!(Guid, "format": "uuid");
text_schema!(Hash, "pattern": "^[0-9a-f]{64}$");
text_schema!(PublicKey, "pattern": "^[0-9a-f]{64}$");

/// A value, in SI units. A date is text, year first.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Value {
    Text(Text),
    Bool(bool),
    Integer(i64),
    Number(f64),
    List(Vec<Value>),
    Range { min: Option<f64>, max: Option<f64> },
}

impl Form for Value {
    type Of = crate::Value;

    fn of(it: &Self::Of) -> Self {
        match it {
            crate::Value::Text(text) => Self::Text(text.clone()),
            crate::Value::Bool(yes) => Self::Bool(*yes),
            crate::Value::Integer(whole) => Self::Integer(*whole),
            crate::Value::Number(number) | crate::Value::Measure(number, _) => Self::Number(*number),
            crate::Value::List(items) => Self::List(Self::all(items)),
            crate::Value::Range(min, max, _) => Self::Range { min: *min, max: *max },
            crate::Value::Date(date) => Self::Text(date.iso().into()),
        }
    }
}

pub fn unit(value: Option<&crate::Value>) -> Option<Text> {
    Some(value?.unit()?.si.clone())
}

/// A file that the log keeps.
#[derive(Serialize, JsonSchema)]
pub struct Document {
    file: Text,
    hash: Hash,
}

impl Form for Document {
    type Of = crate::Document;

    fn of(it: &Self::Of) -> Self {
        Self { file: it.name.clone(), hash: it.hash }
    }
}

/// A state from which another is derived.
#[derive(Serialize, JsonSchema)]
pub struct Input {
    element: ElementId,
    name: Text,
    text: String,
    event: Hash,
}

impl Form for Input {
    type Of = crate::Input;

    fn of(it: &Self::Of) -> Self {
        Self { element: it.element(), name: it.name().into(), text: it.text(), event: it.event() }
    }
}

/// What a state rests on.
#[derive(Serialize, JsonSchema)]
pub struct Basis {
    reliability: Option<Reliability>,
    documents: Vec<Document>,
    derived_from: Vec<Input>,
    /// Whether what it is derived from has changed since.
    stale: bool,
    /// The event whose state it brings back.
    restores: Option<Hash>,
}

impl Basis {
    pub fn new(basis: Option<&crate::Basis>, stale: bool) -> Self {
        Self {
            reliability: basis.and_then(|it| it.reliability),
            documents: Document::all(basis.iter().flat_map(|it| &it.documents)),
            derived_from: Input::all(basis.iter().flat_map(|it| &it.inputs)),
            stale,
            restores: basis.and_then(|it| it.restores),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct AllowedValue {
    value: Value,
    unit: Option<Text>,
    text: String,
}

impl Form for AllowedValue {
    type Of = crate::Value;

    fn of(it: &Self::Of) -> Self {
        Self { value: Value::of(it), unit: unit(Some(it)), text: it.to_string() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Translation {
    language: Option<Text>,
    text: Text,
}

impl Form for Translation {
    type Of = (Text, Text);

    fn of(it: &Self::Of) -> Self {
        let (language, text) = it;
        Self { language: Some(language.clone()).filter(|tag| !tag.is_empty()), text: text.clone() }
    }
}

/// What a property means, and which values it may have.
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

    fn of(it: &Self::Of) -> Self {
        Self {
            guid: it.guid.clone(),
            code: it.code.clone(),
            name: it.name().into(),
            property: it.property(),
            names: Translation::all(&it.names),
            descriptions: Translation::all(&it.descriptions),
            group: it.group.clone(),
            data_type: it.data_type.map(crate::DataType::name),
            unit: it.unit.clone(),
            allowed: AllowedValue::all(&it.allowed),
            countries: it.countries.clone(),
            status: crate::render::words::definition_status(it),
            version: it.version,
            other_names: it.aliases.clone(),
            applies_to: it.classes.clone(),
        }
    }
}

/// A value that breaks its definition.
#[derive(Serialize, JsonSchema)]
pub struct Breach {
    element: ElementId,
    name: String,
    property: Text,
    value: Value,
    unit: Option<Text>,
    definition: Text,
    message: String,
}

impl Form for Breach {
    type Of = crate::Breach;

    fn of(it: &Self::Of) -> Self {
        Self {
            element: it.element,
            name: it.label.clone(),
            property: it.property.clone(),
            value: Value::of(&it.value),
            unit: unit(Some(&it.value)),
            definition: it.definition.clone(),
            message: it.problem.clone(),
        }
    }
}
