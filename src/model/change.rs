//! One difference between two states of an element.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::json::{self, Maybe};
use super::{Text, Value};

/// One real difference between two states of an element.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Change {
    /// The kind of change.
    pub kind: ChangeKind,
    /// The property or attribute; for other kinds, a fixed word such as `materials`.
    pub name: Text,
    /// The value before.
    #[serde(with = "Maybe::<json::Value>")]
    pub from: Option<Value>,
    /// The value after.
    #[serde(with = "Maybe::<json::Value>")]
    pub to: Option<Value>,
    /// The SI unit of the values.
    pub unit: Option<Text>,
    /// In words, such as `moved 20 mm down` or `250 mm → 300 mm`.
    pub text: String,
}

/// The kinds of change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// Class, name, classification, or any other attribute of the element or its type.
    Attribute,
    /// A property or quantity.
    Property,
    /// Materials, their properties, or the thickness or order of layers.
    Material,
    /// Parts gained or lost.
    Part,
    /// The storey or space that holds it.
    Container,
    /// Moved or turned.
    Placement,
    /// Another size or shape.
    Shape,
    /// Its host, joins, connections, systems, zones, groups or documents.
    Relation,
}

impl ChangeKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Attribute,
        Self::Property,
        Self::Material,
        Self::Part,
        Self::Container,
        Self::Placement,
        Self::Shape,
        Self::Relation,
    ];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Attribute => "attribute",
            Self::Property => "property",
            Self::Material => "material",
            Self::Part => "part",
            Self::Container => "container",
            Self::Placement => "placement",
            Self::Shape => "shape",
            Self::Relation => "relation",
        }
    }
}

impl Change {
    pub(crate) fn new(kind: ChangeKind, name: &str, from: Option<Value>, to: Option<Value>) -> Self {
        let alike = from.as_ref().map(Value::to_string) == to.as_ref().map(Value::to_string);
        // Two values that read alike differ in kind, or in a digit that is not shown.
        let spell = |value: &Value| match value {
            Value::Text(text) if alike => format!("\"{text}\""),
            Value::Number(number) if alike => number.to_string(),
            Value::Measure(number, unit) if alike => format!("{number} {}", unit.symbol()),
            _ => value.to_string(),
        };
        let text = arrow(from.as_ref().map(spell), to.as_ref().map(spell));
        let unit = json::unit(to.as_ref()).or(json::unit(from.as_ref()));
        Self { kind, name: name.into(), from, to, unit, text }
    }

    /// The name under which a history has the state that it is about.
    pub(crate) fn state_name(&self) -> &str {
        if matches!(self.kind, ChangeKind::Placement | ChangeKind::Shape) { "geometry" } else { &self.name }
    }

    pub(super) fn saying(self, text: String) -> Self {
        Self { text, ..self }
    }
}

pub(super) fn arrow(from: Option<String>, to: Option<String>) -> String {
    let side = |text: Option<String>| match text {
        Some(text) if text.is_empty() => "(empty)".into(),
        text => text.unwrap_or_else(|| "(none)".into()),
    };
    format!("{} → {}", side(from), side(to))
}
