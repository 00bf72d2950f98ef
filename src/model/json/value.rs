//! Ids, times, values and what they rest on.

use std::borrow::Cow;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;

use super::form::Form;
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

    fn of(value: &Self::Of) -> Self {
        match value {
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

/// A value with its unit.
#[derive(Serialize, JsonSchema)]
pub struct Measure {
    value: Value,
    unit: Option<Text>,
}

impl Form for Measure {
    type Of = crate::Value;

    fn of(value: &Self::Of) -> Self {
        Self { value: Value::of(value), unit: unit(Some(value)) }
    }
}

/// A value with its unit, or its deletion.
#[derive(Serialize, JsonSchema)]
pub struct MeasureOrDeletion {
    value: Option<Value>,
    unit: Option<Text>,
    deleted: bool,
}

impl Form for MeasureOrDeletion {
    type Of = Option<crate::Value>;

    fn of(value: &Self::Of) -> Self {
        Self { value: value.as_ref().map(Value::of), unit: unit(value.as_ref()), deleted: value.is_none() }
    }
}

/// A file that the log keeps.
#[derive(Serialize, JsonSchema)]
pub struct Document {
    file: Text,
    hash: Hash,
}

impl Form for Document {
    type Of = crate::Document;

    fn of(document: &Self::Of) -> Self {
        Self { file: document.name.clone(), hash: document.hash }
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

    fn of(input: &Self::Of) -> Self {
        Self { element: input.element(), name: input.name().into(), text: input.text(), event: input.event() }
    }
}

/// What a state rests on.
#[derive(Serialize, JsonSchema)]
pub struct Grounds {
    reliability: Option<Reliability>,
    documents: Vec<Document>,
    derived_from: Vec<Input>,
    /// The event whose state it brings back.
    restores: Option<Hash>,
}

impl Grounds {
    pub fn new(basis: Option<&crate::Basis>) -> Self {
        Self {
            reliability: basis.and_then(|basis| basis.reliability),
            documents: Document::all(basis.iter().flat_map(|basis| &basis.documents)),
            derived_from: Input::all(basis.iter().flat_map(|basis| &basis.inputs)),
            restores: basis.and_then(|basis| basis.restores),
        }
    }
}

impl Form for Grounds {
    type Of = Option<Arc<crate::Basis>>;

    fn of(basis: &Self::Of) -> Self {
        Self::new(basis.as_deref())
    }
}

/// What a state rests on, and whether that still holds.
#[derive(Serialize, JsonSchema)]
pub struct Basis {
    #[serde(flatten)]
    pub grounds: Grounds,
    /// Whether what it is derived from has changed since.
    pub stale: bool,
}

/// This is for a lifecycle step, which is derived from nothing and so is never stale.
impl Form for Basis {
    type Of = Option<Arc<crate::Basis>>;

    fn of(basis: &Self::Of) -> Self {
        Self { grounds: Grounds::of(basis), stale: false }
    }
}
