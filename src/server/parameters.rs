//! From the parameters of an address to a typed request. The request's schema says what each one is.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::message::{Answer, Refusal, Request};

/// Each of these may also hold several values with commas between them.
const COMMA_LISTS: [&str; 3] = ["class", "kind", "status"];

impl Request {
    /// `given` are fields that come from elsewhere, such as the path. Parameters that are no field are passed over.
    pub fn typed<T: DeserializeOwned + JsonSchema>(&self, given: &[(&str, &str)]) -> Answer<T> {
        let schema = schemars::schema_for!(T);
        let mut fields = Map::new();
        for (name, field) in schema.get("properties").and_then(Value::as_object).into_iter().flatten() {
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
        let Some(last) = self.get(name) else { return Ok(None) };
        Ok(Some(match kind.as_str() {
            Some("array") => self.list(name).into(),
            Some("boolean") => match &*last.to_lowercase() {
                "true" | "yes" | "on" | "1" => true.into(),
                "false" | "no" | "off" | "0" => false.into(),
                _ => return Err(Refusal::bad(format!("{name} must be true or false, and is '{last}'"))),
            },
            _ => last.into(),
        }))
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let items = self.all(name).flat_map(|value| value.split(|letter| letter == ',' && COMMA_LISTS.contains(&name)));
        items.map(|item| if name == "kind" { item.to_lowercase() } else { item.into() }).collect()
    }
}
