//! The [`Filter`] says which elements and which changes a question is about.
//!
//! A filter only holds what was asked. `show` applies it to the elements at one point, and `selector` to the rows of
//! a comparison.

use super::dictionary::{Aliases, Dictionary};
use super::place::Region;
use crate::formats::ifc::{canonical_class, is_a, is_context};
use crate::model::{ChangeKind, Grouping, Text, folded};
use crate::projection::Catalog;
use crate::{Error, Result, Subject};

/// Narrows a list of elements or a comparison.
///
/// Calling a method again adds an alternative, and different methods must all be met. So two classes and one model
/// take the elements of either class in that model.
///
/// Sites, storeys, spaces, systems and the like are left out unless a class is named. A name that is nowhere in the
/// log, or in neither of two compared files, is refused.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub(super) classes: Vec<Text>,
    pub(super) models: Vec<String>,
    pub(super) containers: Vec<String>,
    pub(super) kinds: Vec<ChangeKind>,
    pub(super) properties: Vec<String>,
    /// The other names that the dictionary has for `properties`.
    aliases: Aliases,
    pub(super) only_stale: bool,
    /// Whether sites, storeys and spaces pass even though no class is named.
    pub(crate) with_spatial: bool,
    /// An element must be on one of these floors.
    pub(crate) floors: Vec<String>,
    /// An element must reach into every one of these regions.
    pub(crate) regions: Vec<Region>,
    /// Patterns for the properties whose changes are hidden. `*` stands for any text.
    pub(crate) ignored: Vec<String>,
    /// Changes of place and shape of up to this many metres are hidden.
    pub(crate) tolerance: Option<f64>,
    /// What to sum the quantities by. Without a grouping, the answer has no quantities.
    pub(crate) groupings: Vec<Grouping>,
}

/// Whether `name` is the property that is `wanted`, in any letter case and with or without its set.
///
/// `Pset_WallCommon.FireRating` is found by its whole name and by `firerating`, but not by `Rating`.
pub(crate) fn is_property(name: &str, wanted: &str) -> bool {
    // This runs for every property of every element, and nearly all names need no folding.
    if name.is_ascii() && wanted.is_ascii() {
        ends_in_property(name, wanted)
    } else {
        ends_in_property(&folded(name), &folded(wanted))
    }
}

fn ends_in_property<'a>(name: &'a str, wanted: &'a str) -> bool {
    let backwards = |text: &'a str| text.trim().chars().rev().map(|letter| letter.to_ascii_lowercase());
    let mut rest_of_name = backwards(name);
    for letter in backwards(wanted) {
        if rest_of_name.next() != Some(letter) {
            return false;
        }
    }
    // The name ends in what is wanted. Before that there must be nothing, or the dot that ends a set.
    matches!(rest_of_name.find(|letter| !letter.is_whitespace()), None | Some('.'))
}

/// The IFC class that a user means by some words.
fn class_named(words: &str) -> Option<Text> {
    if let Some(class) = canonical_class(words.trim()) {
        return Some(class);
    }
    if words.trim().eq_ignore_ascii_case("storey") {
        return Some("IfcBuildingStorey".into());
    }
    // A file can have a class that our schemas lack, so any name that starts like one is let through.
    let starts_like_a_class = words.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("ifc"));
    starts_like_a_class.then(|| words.into())
}

impl Filter {
    /// A filter that takes every physical element, and every change.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the elements of a class and of its subclasses. `wall` will do for `IfcWall`.
    pub fn class(mut self, class: &str) -> Result<Self> {
        let Some(known) = class_named(class) else {
            return Err(Error::not_found(Subject::Class, format!("IFC has no class '{class}'"))
                .or_use("elements", "see which classes the log has"));
        };
        self.classes.push(known);
        Ok(self)
    }

    /// Takes the elements of a model.
    #[must_use]
    pub(crate) fn model(mut self, model: &str) -> Self {
        self.models.push(model.into());
        self
    }

    /// Takes the elements in a storey or a space, at any depth. The container is given by its name or its id.
    #[must_use]
    pub(crate) fn container(mut self, container: &str) -> Self {
        self.containers.push(container.into());
        self
    }

    /// In a comparison, takes the changes of one kind. Added and removed elements are then left out.
    #[must_use]
    pub(crate) fn kind(mut self, kind: ChangeKind) -> Self {
        self.kinds.push(kind);
        self
    }

    /// In a comparison, takes the changes of a property, which is named with or without its set. Added and removed
    /// elements are then left out.
    #[must_use]
    pub(crate) fn property(mut self, property: &str) -> Self {
        self.properties.push(property.into());
        self
    }

    /// Lets each property that has been named so far stand for every name that its definition gives it.
    #[must_use]
    pub(crate) fn defined_by(self, dictionary: &Dictionary) -> Self {
        Self { aliases: dictionary.aliases(self.properties.iter().map(String::as_str)), ..self }
    }

    /// In a list of elements, takes those with a derived state whose inputs have changed since it was derived.
    #[must_use]
    pub(crate) fn stale(self) -> Self {
        Self { only_stale: true, ..self }
    }

    /// Whether a property is among those that were asked for. If none was asked for, every property is taken.
    pub(crate) fn takes_property(&self, name: &str) -> bool {
        self.properties.is_empty()
            || self.properties.iter().any(|wanted| is_property(name, wanted))
            || self.aliases.has(name)
    }

    pub(super) fn takes_kind(&self, kind: ChangeKind) -> bool {
        self.kinds.is_empty() || self.kinds.contains(&kind)
    }

    pub(super) fn takes_class(&self, class: &str) -> bool {
        if self.classes.is_empty() {
            self.with_spatial || !is_context(class)
        } else {
            self.classes.iter().any(|wanted| is_a(class, wanted))
        }
    }

    /// An element that was entered by hand has no model, and is taken only if no model was asked for.
    pub(super) fn takes_model(&self, model: Option<&Text>) -> bool {
        self.models.is_empty()
            || model.is_some_and(|model| self.models.iter().any(|wanted| Catalog::same_name(model, wanted)))
    }

    /// Whether the filter names a class, a model, a container or a property. Such names can be mistyped.
    pub(super) fn has_names(&self) -> bool {
        !(self.classes.is_empty() && self.models.is_empty() && self.containers.is_empty() && self.properties.is_empty())
    }

    /// Whether the filter asks for some changes only, and not for whole elements.
    pub(crate) fn is_of_changes(&self) -> bool {
        !self.kinds.is_empty() || !self.properties.is_empty()
    }

    /// Whether the filter asks for a place: a container, a floor or a region.
    pub(crate) fn has_place(&self) -> bool {
        !self.containers.is_empty() || !self.floors.is_empty() || !self.regions.is_empty()
    }
}
