//! Finds the definition under which a property falls.
//!
//! Each firm names a property in its own way, so a definition goes by many names: `FireRating`, `Fire Rating` and
//! `Feuerwiderstand` can all be one. Names are compared *squeezed*, without letter case, spaces or punctuation.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::ifc::is_a;
use crate::model::{Definition, ProjectEvent, Text, squeezed};
use crate::projection::{IndexKey, View};
use crate::{Ledger, Result};

/// A name has at most this many [`forms`], however many dots are in it.
const MAX_FORMS: usize = 8;

/// The dictionary as it is known at a view.
pub(crate) fn dictionary(log: &Ledger, view: &View) -> Result<Dictionary> {
    let versions = log.reader_for(view).project_events(&[IndexKey::DEFINITIONS], |event| match event {
        ProjectEvent::PropertyDefined(definition) => Some(*definition),
        _ => None,
    })?;
    Ok(Dictionary::new(versions.into_iter().map(|version| version.event)))
}

/// The squeezed forms under which a property is looked up: its whole name, and then what follows each dot.
///
/// `Pset_WallCommon.FireRating` has the forms `psetwallcommonfirerating` and `firerating`.
pub(crate) fn forms(name: &str) -> impl Iterator<Item = String> {
    let after_dots = name.match_indices('.').map(|(dot, _)| &name[dot + 1..]);
    std::iter::once(name).chain(after_dots).take(MAX_FORMS).map(squeezed)
}

/// The definitions of properties, each in its latest version.
#[derive(Debug, Clone, Default)]
pub struct Dictionary {
    definitions: Vec<Definition>,
    /// For each squeezed name, the places of the definitions that go by it.
    by_name: FxHashMap<String, Vec<usize>>,
}

impl Dictionary {
    /// `versions` must come in the order of the log. Of several with one GUID, the last holds.
    pub(crate) fn new(versions: impl IntoIterator<Item = Definition>) -> Self {
        let mut definitions = Vec::new();
        let mut by_guid = FxHashMap::<Text, usize>::default();
        for version in versions {
            if let Some(&place) = by_guid.get(&version.guid) {
                definitions[place] = version;
            } else {
                by_guid.insert(version.guid.clone(), definitions.len());
                definitions.push(version);
            }
        }
        let mut by_name = FxHashMap::<String, Vec<usize>>::default();
        for (place, definition) in definitions.iter().enumerate() {
            let distinct_names: FxHashSet<String> = definition.words().collect();
            for name in distinct_names {
                by_name.entry(name).or_default().push(place);
            }
        }
        Self { definitions, by_name }
    }

    /// The definitions, in the order in which they were first defined.
    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    /// The definitions that go by these words: a GUID, a code, or a name in any language or model.
    pub fn named(&self, words: &str) -> impl Iterator<Item = &Definition> {
        self.going_by(&squeezed(words))
    }

    fn going_by<'a>(&'a self, squeezed_name: &str) -> impl Iterator<Item = &'a Definition> + use<'a> {
        self.by_name.get(squeezed_name).into_iter().flatten().map(|place| &self.definitions[*place])
    }

    /// The definitions under which a property may fall on an element of a class.
    ///
    /// The longest form of the name that has any decides. If one of its definitions is active, those that are not
    /// active are left out.
    pub(crate) fn candidates(&self, property: &str, class: &str) -> Vec<&Definition> {
        if self.definitions.is_empty() {
            return Vec::new();
        }
        for form in forms(property) {
            let mut found: Vec<&Definition> =
                self.going_by(&form).filter(|definition| applies_to_class(definition, class)).collect();
            if found.iter().any(|definition| definition.active) {
                found.retain(|definition| definition.active);
            }
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    /// The definition under which a property falls on an element of a class, if there is exactly one.
    pub(crate) fn definition_of(&self, property: &str, class: &str) -> Option<&Definition> {
        match self.candidates(property, class)[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// Every name of every definition that goes by one of the names that were `asked` for.
    pub(crate) fn aliases<'a>(&self, asked: impl IntoIterator<Item = &'a str>) -> Aliases {
        let definitions = asked.into_iter().flat_map(|words| self.named(words));
        Aliases(definitions.flat_map(Definition::words).collect())
    }
}

/// A definition that names no class applies to all.
fn applies_to_class(definition: &Definition, class: &str) -> bool {
    definition.classes.is_empty() || definition.classes.iter().any(|wanted| is_a(class, wanted))
}

/// The squeezed names that some definitions go by.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Aliases(FxHashSet<String>);

impl Aliases {
    /// Whether a property, with or without its set, has one of the names.
    pub fn has(&self, property: &str) -> bool {
        !self.0.is_empty() && forms(property).any(|form| self.0.contains(&form))
    }
}
