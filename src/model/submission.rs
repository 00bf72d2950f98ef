//! What a firm signs when it has no log at hand. Its encoding is hashed and signed.

use serde::{Deserialize, Serialize};

use super::bound::{commit_name, element_names, has_filter, names_in_values, topic_name};
use super::{Bound, Guid, Hash, LogId, PublicKey, Text, Timestamp};
use crate::{Error, Result};

/// A write that names a log, but no place in it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Request {
    pub log: LogId,
    pub key: PublicKey,
    /// It makes the same words, said twice, two requests.
    pub nonce: Guid,
    /// By the sender's clock.
    pub signed_at: Timestamp,
    pub date: Option<Timestamp>,
    pub message: String,
    pub operation: Text,
    /// A JSON object.
    pub arguments: String,
    pub files: Vec<Enclosure>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Enclosure {
    pub name: Text,
    pub hash: Hash,
    pub size: u64,
}

/// The request of which the rest of a commit was made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Submitted {
    pub request: Request,
    /// The two halves of the sender's signature.
    pub signature: [Hash; 2],
    /// What carried it out, as the keeper says.
    pub program: Text,
}

impl Request {
    /// The date from which its facts hold. That is not the time of their arrival, so that a keeper cannot put an
    /// older revision in force by recording it last.
    pub fn effective_at(&self, recorded_at: Timestamp) -> Timestamp {
        self.date.unwrap_or(self.signed_at.min(recorded_at))
    }

    /// What it asks for, with every word that was signed.
    pub fn in_words(&self) -> String {
        let files = self.files.iter().map(|it| format!(", with the file {} (BLAKE3 {})", it.name, it.hash));
        let meanings = self.bound().ok().flatten().map(|bound| bound.in_words());
        let mut confirms_slips = false;
        let arguments = match self.parsed_arguments() {
            serde_json::Value::Object(mut members) => {
                if meanings.is_some() {
                    members.shift_remove(Bound::ARGUMENT);
                }
                // Beside a value, the bare word would be read as its reliability.
                confirms_slips = members.shift_remove("confirmed").is_some_and(|flag| flag == true);
                listed(members.into())
            }
            _ => self.arguments.clone(),
        };
        let meanings = meanings.map(|words| format!(", {words}")).unwrap_or_default();
        let mut words = format!("to {} ({arguments}){meanings}", self.operation.replace('_', " "));
        words.extend(files);
        words.extend(confirms_slips.then_some(", even if it looks like a slip"));
        words.extend(self.date.map(|date| format!(", with the date {}", date.brief())));
        words.extend((!self.message.is_empty()).then(|| format!(", for the reason \"{}\"", self.message)));
        words
    }

    /// Null if they are no JSON.
    pub fn parsed_arguments(&self) -> serde_json::Value {
        serde_json::from_str(&self.arguments).unwrap_or_default()
    }

    /// What its names meant to its sender, if that is signed with it.
    pub fn bound(&self) -> Result<Option<Bound>> {
        let given = self.parsed_arguments().get(Bound::ARGUMENT).cloned().unwrap_or_default();
        serde_json::from_value(given).map_err(|cause| Error::input(format!("its bound names cannot be read: {cause}")))
    }

    /// The names of elements, commits and topics that it has, without the id or the hash that they stand for.
    pub fn unbound_names(&self) -> Vec<Text> {
        let (arguments, bound) = (self.parsed_arguments(), self.bound().ok().flatten());
        let is_listed = |words: &&str| bound.as_ref().is_some_and(|bound| bound.elements.contains_key(*words));
        let has_hash = bound.as_ref().is_some_and(|bound| bound.commit.is_some());
        let has_guid = bound.as_ref().is_some_and(|bound| bound.topic.is_some());
        let elements = &element_names(&arguments) | &names_in_values(&arguments);
        let mut names = Vec::from_iter(elements.into_iter().filter(|words| !is_listed(words)).map(Text::from));
        names.extend(commit_name(&arguments).filter(|_| !has_hash).map(Text::from));
        names.extend(topic_name(&arguments).filter(|_| !has_guid).map(|words| format!("topic {words}").into()));
        names.extend(has_filter(&self.operation, &arguments).then(|| "the elements that fit its filter".into()));
        names
    }
}

/// The members that say something, without the braces and quotes.
fn listed(value: serde_json::Value) -> String {
    use serde_json::Value::{Array, Bool, Null, Object, String as Words};
    let said = |all: Vec<String>| Vec::from_iter(all.into_iter().filter(|it| !it.is_empty())).join(", ");
    match value {
        Null | Bool(false) => String::new(),
        Words(text) => format!("'{text}'"),
        Array(items) => said(items.into_iter().map(listed).collect()),
        Object(file) if file.len() == 2 && file.contains_key("hash") && file.contains_key("name") => {
            listed(file["name"].clone())
        }
        Object(members) => {
            let member = |(name, value): (String, serde_json::Value)| {
                let is_group = value.is_object() && value.get("hash").is_none();
                match listed(value) {
                    words if words.is_empty() || is_group => words,
                    words => format!("{} {words}", name.replace('_', " ")),
                }
            };
            said(members.into_iter().map(member).collect())
        }
        other => other.to_string(),
    }
}
