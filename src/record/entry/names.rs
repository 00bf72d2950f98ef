//! Finds the properties that some words may mean, without going through all that an element has.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Definition, Fact, State, Text, folded};
use crate::query::forms;

/// The name of every property that an entry has come across, on any of its elements.
#[derive(Default)]
pub(super) struct PropertyNames {
    all: FxHashSet<Text>,
    /// Under the whole name, and under what follows each of its dots.
    by_ending: FxHashMap<String, Vec<Text>>,
    /// Under the words by which a definition could cover it.
    by_form: FxHashMap<String, Vec<Text>>,
}

impl PropertyNames {
    pub fn note(&mut self, fact: &Fact) {
        let Some(State::Property { name, .. }) = fact.state() else { return };
        if self.all.insert(name.clone()) {
            for start in std::iter::once(0).chain(name.match_indices('.').map(|(at, _)| at + 1)) {
                self.by_ending.entry(folded(&name[start..])).or_default().push(name.clone());
            }
            forms(name).for_each(|form| self.by_form.entry(form).or_default().push(name.clone()));
        }
    }

    /// Those that these words name, with or without their set.
    pub fn ending_in(&self, words: &str) -> BTreeSet<&str> {
        self.by_ending.get(&folded(words)).into_iter().flatten().map(|name| &**name).collect()
    }

    /// Those that may fall under a definition.
    pub fn going_by(&self, definition: &Definition) -> BTreeSet<&str> {
        definition.words().filter_map(|word| self.by_form.get(&word)).flatten().map(|name| &**name).collect()
    }
}
