//! Definitions of properties, in the manner of ISO 23386.

use serde::{Deserialize, Serialize};

use super::{Text, Unit, Value, folded, squeezed};

/// What a property means, and which values it may have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Definition {
    /// What identifies it through all its versions.
    pub guid: Text,
    /// Its short code, such as `01-0017`.
    pub code: Option<Text>,
    /// Each language tag with the name in it. The first name is the one that is used.
    pub names: Vec<(Text, Text)>,
    /// Each language tag with the description in it.
    pub descriptions: Vec<(Text, Text)>,
    /// The group of properties to which it belongs.
    pub group: Option<Text>,
    /// The kind of its values.
    pub data_type: Option<DataType>,
    /// The unit in which a bare number is meant.
    pub unit: Option<Text>,
    /// The values and ranges that it may have; any, if there are none.
    pub allowed: Vec<Value>,
    /// The countries in which it is used.
    pub countries: Vec<Text>,
    /// An inactive definition still finds its properties, but binds no value.
    pub active: bool,
    /// The number of its version.
    pub version: u32,
    /// The other names by which models and manufacturers call it, with or without a set.
    pub aliases: Vec<Text>,
    /// The IFC classes to which it applies; all, if there are none.
    pub classes: Vec<Text>,
}

/// The kind of a property's values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DataType {
    /// Text.
    Text,
    /// Yes or no.
    Boolean,
    /// A whole number.
    Integer,
    /// A number, or a range of them.
    Number,
    /// A date.
    Date,
}

impl DataType {
    /// Its name in tables and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Number => "number",
            Self::Date => "date",
        }
    }
}

fn allows(allowed: &Value, value: &Value) -> bool {
    let inside = |number: Option<f64>, min: Option<f64>, max: Option<f64>| {
        let slack = |end: f64| end.abs() * 1e-9;
        number
            .is_some_and(|n| min.is_none_or(|min| n >= min - slack(min)) && max.is_none_or(|max| n <= max + slack(max)))
    };
    match (allowed, value) {
        (&Value::Range(min, max, _), &Value::Range(low, high, _)) => {
            inside(low.or(high), min, max) && inside(high.or(low), min, max)
        }
        (&Value::Range(min, max, _), value) => inside(value.number(), min, max),
        (Value::Text(allowed), value) => folded(allowed) == folded(&value.to_string()),
        _ => allowed.same(value),
    }
}

impl Definition {
    /// `active` or `inactive`.
    pub fn status(&self) -> &'static str {
        if self.active { "active" } else { "inactive" }
    }

    pub(crate) fn blank() -> Self {
        Self {
            guid: "".into(),
            code: None,
            names: Vec::new(),
            descriptions: Vec::new(),
            group: None,
            data_type: None,
            unit: None,
            allowed: Vec::new(),
            countries: Vec::new(),
            active: true,
            version: 0,
            aliases: Vec::new(),
            classes: Vec::new(),
        }
    }

    /// Its first name.
    pub fn name(&self) -> &str {
        self.names.first().map_or(&self.guid, |(_, name)| name)
    }

    /// The name under which it is recorded for an element that does not have it yet.
    pub fn property(&self) -> String {
        self.group.as_ref().map_or_else(|| self.name().into(), |group| format!("{group}.{}", self.name()))
    }

    /// All that it goes by, squeezed.
    pub(crate) fn words(&self) -> impl Iterator<Item = String> {
        let names = self.names.iter().map(|(_, name)| name).chain(&self.aliases).chain(&self.code).chain([&self.guid]);
        names.map(|name| squeezed(name)).chain([squeezed(&self.property())]).filter(|word| !word.is_empty())
    }

    /// How a value breaks it, if it does.
    pub(crate) fn breach(&self, value: &Value) -> Option<String> {
        if let Value::List(items) = value {
            return items.iter().find_map(|item| self.breach(item));
        }
        let unit = self.unit.as_deref().map(Unit::declared);
        // Models often give as text, or with no unit, what is plainly a number in the defined one.
        let read = match value {
            Value::Text(text) if self.data_type != Some(DataType::Text) => Value::parse(text).ok(),
            _ => None,
        };
        let read = unit.iter().fold(read.unwrap_or_else(|| value.clone()), Value::in_unit);
        let is_number = read.number().is_some() || matches!(read, Value::Range(..));
        let wanted = match self.data_type.or(unit.as_ref().map(|_| DataType::Number)) {
            Some(DataType::Boolean) if !matches!(read, Value::Bool(_)) => "yes or no",
            Some(DataType::Date) if read.date().is_none() => "a date",
            Some(DataType::Number) if !is_number => "a number",
            Some(DataType::Integer) if !read.shown_number().is_some_and(|n| (n - n.round()).abs() < 1e-6) => {
                "a whole number"
            }
            _ => "",
        };
        if !wanted.is_empty() {
            return Some(format!("'{value}' is not {wanted}"));
        }
        match (&unit, read.unit()) {
            (Some(unit), Some(own)) if !unit.agrees_with(own) => {
                return Some(format!("{value} cannot be given in {}", unit.shown()));
            }
            (None, Some(_)) if matches!(self.data_type, Some(DataType::Integer | DataType::Number)) => {
                return Some(format!("{value} has a unit, but the property has none"));
            }
            _ => {}
        }
        let fits = self.allowed.is_empty() || self.allowed.iter().any(|allowed| allows(allowed, &read));
        (!fits).then(|| format!("{read} is not allowed ({})", self.allowed_in_words()))
    }

    /// The allowed values, parted by semicolons.
    pub fn allowed_in_words(&self) -> String {
        self.allowed.iter().map(Value::to_string).collect::<Vec<_>>().join("; ")
    }
}
