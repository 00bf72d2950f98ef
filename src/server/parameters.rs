//! From the parameters of an address to a typed request. The request's schema says what each one is.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::message::{Answer, Refusal, Request};

/// Each of these may also hold several values with commas between them.
const COMMA_LISTS: [&str; 4] = ["class", "group", "kind", "status"];

/// The values of these are words of ours, which may come in any letter case.
const KEYWORDS: [&str; 4] = ["group", "kind", "state", "status"];

fn spelled(name: &str, value: &str) -> String {
    if KEYWORDS.contains(&name) { value.to_lowercase() } else { value.into() }
}

/// The names of a request's fields.
pub fn field_names<T: JsonSchema>() -> Vec<String> {
    let schema = schemars::schema_for!(T);
    schema.get("properties").and_then(Value::as_object).into_iter().flat_map(Map::keys).cloned().collect()
}

/// Finds the known name that a mistyped one was most likely meant to be, such as `known_at` for `knownAt`.
fn nearest<'a>(given: &str, known: &'a [String]) -> Option<&'a String> {
    let given = given.to_lowercase();
    let distances = known.iter().map(|name| (strsim::osa_distance(name, &given), name));
    // One slip for every three letters, so that a short name is not taken for any other.
    distances.filter(|(distance, name)| *distance <= name.len() / 3).min().map(|(_, name)| name)
}

/// A filter that is passed over would give a wrong answer that looks right, so any unknown parameter is refused.
pub fn refuse_unknown(given: &[(String, String)], known: &[String]) -> Answer<()> {
    let Some((unknown, _)) = given.iter().find(|(name, _)| !known.contains(name)) else { return Ok(()) };
    let unknown = format!("{unknown:.60}");
    let message = match nearest(&unknown, known) {
        Some(meant) => format!("this query has no parameter '{unknown}'; did you mean '{meant}'?"),
        None => format!("this query has no parameter '{unknown}'"),
    };
    let hint = if known.is_empty() { "it takes none".into() } else { format!("it takes {}", known.join(", ")) };
    Err(Refusal::bad(message).hint(hint))
}

impl Request {
    /// Refuses a parameter that takes one value and has been given different ones.
    pub fn refuse_repeated(&self, name: &str) -> Answer<()> {
        let last = self.get(name);
        if self.all(name).any(|value| Some(value) != last) {
            return Err(Refusal::bad(format!("the parameter '{name}' has several values")).hint("give it once"));
        }
        Ok(())
    }

    /// The value of a parameter that must be one of some words.
    pub fn one_of(&self, name: &str, words: &[&str]) -> Answer<Option<&str>> {
        match self.get(name) {
            Some(other) if !words.contains(&other) => {
                Err(Refusal::bad(format!("{name} must be {}, and is '{other:.60}'", words.join(" or "))))
            }
            given => Ok(given),
        }
    }

    /// `given` are fields that come from elsewhere, such as the path. Parameters that are no field are passed over.
    pub fn typed<T: DeserializeOwned + JsonSchema>(&self, given: &[(&str, &str)]) -> Answer<T> {
        self.typed_where(|_| true, given)
    }

    /// For a page, which takes only the parameters that it shows: a filter must not narrow a list unseen.
    pub fn typed_from<T: DeserializeOwned + JsonSchema>(&self, shown: &[&str], given: &[(&str, &str)]) -> Answer<T> {
        self.typed_where(|name| shown.contains(&name), given)
    }

    fn typed_where<T: DeserializeOwned + JsonSchema>(
        &self,
        takes: impl Fn(&str) -> bool,
        given: &[(&str, &str)],
    ) -> Answer<T> {
        let schema = schemars::schema_for!(T);
        let mut fields = Map::new();
        for (name, field) in
            schema.get("properties").and_then(Value::as_object).into_iter().flatten().filter(|(name, _)| takes(name))
        {
            fields.extend(self.value(name, &field["type"])?.map(|value| (name.clone(), value)));
        }
        fields.extend(given.iter().map(|(name, value)| (name.to_string(), Value::from(*value))));
        let mut required =
            schema.get("required").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str);
        if let Some(name) = required.find(|name| !fields.contains_key(*name)) {
            return Err(Refusal::bad(format!("the parameter '{name}' is missing")));
        }
        serde_json::from_value(fields.into())
            .map_err(|cause| Refusal::bad(format!("a parameter has a wrong value: {cause}")))
    }

    fn value(&self, name: &str, kind: &Value) -> Answer<Option<Value>> {
        let Some(last) = self.get(name) else {
            let is_bare = kind == "boolean" && self.parameters.iter().any(|(own, _)| own == name);
            return Ok(is_bare.then_some(true.into()));
        };
        if kind != "array" {
            self.refuse_repeated(name)?;
        }
        Ok(Some(match kind.as_str() {
            Some("array") => self.list(name).into(),
            Some("boolean") => match &*last.to_lowercase() {
                "true" | "yes" | "on" | "1" => true.into(),
                "false" | "no" | "off" | "0" => false.into(),
                _ => return Err(Refusal::bad(format!("{name} must be true or false, and is '{last}'"))),
            },
            _ => spelled(name, last).into(),
        }))
    }

    fn list(&self, name: &str) -> Vec<String> {
        let items = self.all(name).flat_map(|value| value.split(|letter| letter == ',' && COMMA_LISTS.contains(&name)));
        items.map(|item| spelled(name, item)).collect()
    }
}
