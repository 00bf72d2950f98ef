//! The property dictionary: which definition a property falls under, and which values break theirs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Filter;
use crate::formats::ifc::is_a;
use crate::model::{Definition, ElementId, ProjectEvent, Text, Value, squeezed};
use crate::projection::{IndexKey, View};
use crate::query::show;
use crate::{Ledger, Result};

/// The definitions of properties, each in its latest version.
#[derive(Debug, Clone, Default)]
pub struct Dictionary {
    definitions: Vec<Definition>,
    /// From each squeezed name to the definitions that go by it.
    words: FxHashMap<String, Vec<usize>>,
}

/// A value that breaks its definition.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Breach {
    /// The element.
    pub element: ElementId,
    /// What to call the element.
    pub label: String,
    /// The property, as the element has it.
    pub property: Text,
    /// Its value.
    pub value: Value,
    /// The GUID of the definition.
    pub definition: Text,
    /// What is wrong, in words.
    pub problem: String,
}

/// All that some definitions go by.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Aliases(FxHashSet<String>);

/// A name squeezed: whole, then without each of its sets in turn.
pub(crate) fn forms(name: &str) -> impl Iterator<Item = String> {
    std::iter::once(0).chain(name.match_indices('.').map(|(at, _)| at + 1)).take(8).map(|at| squeezed(&name[at..]))
}

impl Aliases {
    pub fn has(&self, property: &str) -> bool {
        !self.0.is_empty() && forms(property).any(|form| self.0.contains(&form))
    }
}

impl Dictionary {
    pub(crate) fn new(versions: impl IntoIterator<Item = Definition>) -> Self {
        let (mut this, mut places) = (Self::default(), FxHashMap::<Text, usize>::default());
        for version in versions {
            match *places.entry(version.guid.clone()).or_insert(this.definitions.len()) {
                place if place < this.definitions.len() => this.definitions[place] = version,
                _ => this.definitions.push(version),
            }
        }
        for (place, definition) in this.definitions.iter().enumerate() {
            for word in definition.words().collect::<FxHashSet<_>>() {
                this.words.entry(word).or_default().push(place);
            }
        }
        this
    }

    /// In the order in which they were first defined.
    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    /// The definitions that go by these words: a GUID, a code, or a name in any language or model.
    pub fn named(&self, words: &str) -> impl Iterator<Item = &Definition> {
        self.going_by(&squeezed(words))
    }

    fn going_by<'a>(&'a self, word: &str) -> impl Iterator<Item = &'a Definition> + use<'a> {
        self.words.get(word).into_iter().flatten().map(|place| &self.definitions[*place])
    }

    /// The definitions under which a property of an element may fall. If one is active, those that
    /// are not are left out.
    pub(crate) fn candidates(&self, property: &str, class: &str) -> Vec<&Definition> {
        if self.definitions.is_empty() {
            return Vec::new();
        }
        let applies = |it: &&Definition| it.classes.is_empty() || it.classes.iter().any(|wanted| is_a(class, wanted));
        let mut found: Vec<&Definition> = forms(property)
            .map(|form| self.going_by(&form).filter(applies).collect::<Vec<_>>())
            .find(|found| !found.is_empty())
            .unwrap_or_default();
        if found.iter().any(|it| it.active) {
            found.retain(|it| it.active);
        }
        found
    }

    /// The one definition under which a property of an element of a class falls.
    pub(crate) fn definition_of(&self, property: &str, class: &str) -> Option<&Definition> {
        if let [only] = self.candidates(property, class)[..] { Some(only) } else { None }
    }

    pub(crate) fn aliases<'a>(&self, asked: impl IntoIterator<Item = &'a str>) -> Aliases {
        Aliases(asked.into_iter().flat_map(|words| self.named(words)).flat_map(Definition::words).collect())
    }
}

pub(crate) fn dictionary(log: &Ledger, view: &View) -> Result<Dictionary> {
    let versions = log.reader_for(view).project_events(&[IndexKey::DEFINITIONS], |event| {
        if let ProjectEvent::PropertyDefined(definition) = event { Some(*definition) } else { None }
    })?;
    Ok(Dictionary::new(versions.into_iter().map(|version| version.event)))
}

pub(crate) fn check_dictionary(log: &Ledger, view: &View) -> Result<(Vec<Breach>, usize)> {
    let (dictionary, everything) = (self::dictionary(log, view)?, Filter::new().class("IfcProduct")?);
    let (snapshot, mut breaches, mut checked) = (show::show(log, view, &everything)?, Vec::new(), 0);
    let mut known = FxHashMap::default();
    for element in snapshot.elements() {
        for (name, value) in &element.properties {
            let found =
                known.entry((name, &element.class)).or_insert_with(|| dictionary.definition_of(name, &element.class));
            let Some(definition) = found.filter(|definition| definition.active) else { continue };
            checked += 1;
            breaches.extend(definition.breach(value).map(|problem| Breach {
                element: element.id,
                label: element.label(),
                property: name.clone(),
                value: value.clone(),
                definition: definition.guid.clone(),
                problem,
            }));
        }
    }
    Ok((breaches, checked))
}
