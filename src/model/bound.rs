//! What the names in a request meant to its sender.
//!
//! A keeper chooses when to record a submission, and can rename an element first. So a sender who can see the log signs
//! this with the request, as its argument `bound`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{ElementId, Guid, Hash, folded, list_items};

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

    /// As in `where 'W-1' is the element 29f76a33-…`.
    pub(super) fn in_words(&self) -> String {
        let elements = self.elements.iter().map(|(words, id)| format!("'{words}' is the element {id}"));
        let commit = self.commit.map(|hash| format!("the commit has the hash {hash}"));
        let topic = self.topic.map(|guid| format!("the topic has the GUID {guid}"));
        let meanings = Vec::from_iter(elements.chain(commit).chain(topic));
        if meanings.is_empty() {
            return format!("having seen the log up to commit @{}", self.seen.seq);
        }
        format!("where {}", meanings.join(" and "))
    }
}

/// The words by which some arguments name elements, but for whole ids.
pub(crate) fn element_names(arguments: &Value) -> BTreeSet<&str> {
    let values = ELEMENT_ARGUMENTS.iter().filter_map(|path| arguments.pointer(path));
    let each = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    but_whole_ids(each.filter_map(Value::as_str))
}

/// The words in their values that may name other elements: a container, parts, and what a value is derived from.
pub(crate) fn names_in_values(arguments: &Value) -> BTreeSet<&str> {
    let list = |path: &str| arguments.pointer(path).and_then(Value::as_array).into_iter().flatten();
    let pairs = list("/set").chain(list("/new/set")).map(|pair| (&pair[0], &pair[1]));
    let mut names = Vec::new();
    for (property, value) in pairs.chain([(&arguments["property"], &arguments["value"])]) {
        match (property.as_str().map(folded).as_deref(), value.as_str()) {
            (Some("container"), Some(name)) => names.push(name),
            (Some("parts"), Some(parts)) => names.extend(list_items(parts).flat_map(|item| item.split(','))),
            _ => {}
        }
    }
    names.extend(list("/derived_from").filter_map(|input| Some(input.as_str()?.rsplit_once(':')?.0)));
    but_whole_ids(names.into_iter())
}

fn but_whole_ids<'a>(all: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
    all.map(str::trim).filter(|words| !words.is_empty() && words.parse::<ElementId>().is_err()).collect()
}

/// Whether it is for all elements that fit a filter when it arrives. No signature says which those are.
pub(crate) fn has_filter(operation: &str, arguments: &Value) -> bool {
    let has_some = |name: &str| arguments[name].as_array().is_some_and(|list| !list.is_empty());
    matches!(operation, "add_transition" | "confirm")
        && (arguments["all"] == true || has_some("class") || has_some("container"))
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
