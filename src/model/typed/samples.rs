//! How typed values were understood, so that a misreading can be seen before it is recorded.

use indexmap::IndexMap;

use crate::model::{Text, Value, plain_number};

const OF_EACH: usize = 3;
const NAMES: usize = 500;

/// A cell, and what it was taken for.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Understood {
    /// Its property, or the heading of its step.
    pub name: String,
    /// The cell as it shows.
    pub typed: Text,
    /// Its kind and value, in SI units.
    pub read: String,
}

#[derive(Default)]
pub(crate) struct Samples(IndexMap<String, Vec<Understood>>);

pub(crate) fn in_si(value: &Value) -> String {
    let unit = value.unit().map(|unit| format!(" {}", unit.symbol())).unwrap_or_default();
    let end = |end: &Option<f64>| end.map_or("open".into(), |end| plain_number(end) + &unit);
    match value {
        Value::Text(text) => format!("the text '{text:.80}'"),
        Value::Date(date) => format!("the date {}", date.brief()),
        Value::Measure(number, _) => plain_number(*number) + &unit,
        Value::Range(min, max, _) => format!("from {} to {}", end(min), end(max)),
        Value::List(items) => items.iter().map(in_si).collect::<Vec<_>>().join("; "),
        Value::Bool(_) => value.to_string(),
        _ => format!("the number {value}"),
    }
}

impl Samples {
    pub fn add(&mut self, name: &str, typed: &Text, read: impl FnOnce() -> String) {
        if !self.0.contains_key(name) && self.0.len() < NAMES {
            self.0.insert(name.into(), Vec::new());
        }
        if let Some(known) =
            self.0.get_mut(name).filter(|it| it.len() < OF_EACH && it.iter().all(|it| it.typed != *typed))
        {
            known.push(Understood { name: name.into(), typed: typed.clone(), read: read() });
        }
    }

    pub fn into_list(self) -> Vec<Understood> {
        self.0.into_values().flatten().collect()
    }
}
