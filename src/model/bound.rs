//! What the names in a request meant to its sender.
//!
//! A keeper chooses when to record a submission, and can rename an element first. So a sender who can see the log signs
//! this with the request, as its argument `bound`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{ElementId, Guid, Hash};

/// Where in its arguments any request has words for an element, or a list of such.
const ELEMENT_ARGUMENTS: [&str; 9] = [
    "/element",
    "/elements",
    "/which/element",
    "/keep",
    "/other",
    "/by",
    "/new/container",
    "/viewpoint/elements",
    "/fields/viewpoint/elements",
];

/// The meaning of a request's names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bound {
    /// The last commit that the sender has seen. A name that is not listed, as in a table, means what it did then.
    pub(crate) seen: Seen,
    /// The element that each name meant.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) elements: BTreeMap<String, ElementId>,
    /// The hash of the commit that `point` meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) commit: Option<Hash>,
    /// The topic that `topic` meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) topic: Option<Guid>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Seen {
    pub seq: u64,
    pub hash: Hash,
}

impl Bound {
    /// Its name among the arguments.
    pub(crate) const ARGUMENT: &str = "bound";

    /// The remark of a table in which not every row's element was known to its sender.
    pub(crate) const UNSEEN_ROWS: &str = "some rows name elements that the sender's copy of the log did not have";

    /// As in `where 'W-1' is the element 29f76a33-…`. None if it lists no name.
    pub(super) fn in_words(&self) -> Option<String> {
        let elements = self.elements.iter().map(|(words, id)| format!("'{words}' is the element {id}"));
        let commit = self.commit.map(|hash| format!("the commit has the hash {hash}"));
        let topic = self.topic.map(|guid| format!("the topic has the GUID {guid}"));
        let meanings = Vec::from_iter(elements.chain(commit).chain(topic));
        (!meanings.is_empty()).then(|| format!("where {}", meanings.join(" and ")))
    }
}

/// The words by which some arguments name elements, but for whole ids.
pub(crate) fn element_names(arguments: &Value) -> BTreeSet<&str> {
    let values = ELEMENT_ARGUMENTS.iter().filter_map(|path| arguments.pointer(path));
    let each = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    each.filter_map(Value::as_str).map(str::trim).filter(|words| words.parse::<ElementId>().is_err()).collect()
}

/// The words by which some arguments name the commit that they reply to or withdraw, unless that is its whole hash.
pub(crate) fn commit_name(arguments: &Value) -> Option<&str> {
    let words = arguments["point"].as_str()?.trim();
    words.rsplit([':', '@']).next()?.parse::<Hash>().is_err().then_some(words)
}

/// The number or the title by which some arguments name a topic.
pub(crate) fn topic_name(arguments: &Value) -> Option<&str> {
    arguments["topic"].as_str().filter(|words| words.parse::<Guid>().is_err())
}
