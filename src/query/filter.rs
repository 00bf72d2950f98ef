//! Which elements and changes a question is about.

use super::Dictionary;
use super::dictionary::Aliases;
use super::place::Region;
use crate::formats::ifc::{canonical_class, is_a, is_context};
use crate::model::{ChangeKind, Grouping, Text};
use crate::projection::Catalog;
use crate::{Error, Result, Subject};

/// Narrows [`Log::show`](crate::Log::show) and [`Log::diff`](crate::Log::diff). Calling a method
/// again adds an alternative.
///
/// Sites, storeys, spaces, systems and the like are left out unless a class is named. A name that is nowhere in the log,
/// or in either file, is refused.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub(super) classes: Vec<Text>,
    pub(super) models: Vec<String>,
    pub(super) containers: Vec<String>,
    pub(super) kinds: Vec<ChangeKind>,
    pub(super) properties: Vec<String>,
    /// The other names of those properties.
    aliases: Aliases,
    pub(super) only_stale: bool,
    /// Whether, with no class named, sites, storeys and spaces pass too.
    pub(crate) with_spatial: bool,
    /// Any one of these will do.
    pub(crate) floors: Vec<String>,
    /// An element must reach into each of these.
    pub(crate) regions: Vec<Region>,
    /// The properties whose changes are hidden. `*` stands for any text.
    pub(crate) ignored: Vec<String>,
    /// In metres: changes of place and shape up to this are hidden.
    pub(crate) tolerance: Option<f64>,
    /// What to sum quantities by; with none, there are none.
    pub(crate) groupings: Vec<Grouping>,
}

/// Whether a name is the one wanted, with or without its set, in any letter case.
pub(crate) fn is_property<'a>(name: &'a str, wanted: &'a str) -> bool {
    let folded = |text: &'a str| text.trim().chars().rev().flat_map(char::to_lowercase);
    let mut rest = folded(name);
    folded(wanted).all(|letter| rest.next() == Some(letter))
        && rest.find(|letter| !letter.is_whitespace()).is_none_or(|letter| letter == '.')
}

impl Filter {
    /// Every physical element, and every change.
    pub fn new() -> Self {
        Self::default()
    }

    /// Elements of a class or its subclasses. `wall` does for `IfcWall`.
    pub fn class(mut self, class: &str) -> Result<Self> {
        let unknown = || {
            Error::not_found(Subject::Class, format!("IFC has no class '{class}'"))
                .or_use("elements", "see which classes the log has")
        };
        let is_named_so = class.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("ifc"));
        let short = class.trim().eq_ignore_ascii_case("storey").then(|| "IfcBuildingStorey".into());
        self.classes.push(
            canonical_class(class.trim())
                .or(short)
                .or_else(|| is_named_so.then(|| class.into()))
                .ok_or_else(unknown)?,
        );
        Ok(self)
    }

    /// Elements of a model.
    #[must_use]
    pub fn model(mut self, model: &str) -> Self {
        self.models.push(model.into());
        self
    }

    /// Elements in a storey or space, given by its name or id, at any depth.
    #[must_use]
    pub fn container(mut self, container: &str) -> Self {
        self.containers.push(container.into());
        self
    }

    /// For `diff`: changes of a kind. Added and removed elements are then left out.
    #[must_use]
    pub fn kind(mut self, kind: ChangeKind) -> Self {
        self.kinds.push(kind);
        self
    }

    /// For `diff`: changes of a property, named with or without its set. Added and removed
    /// elements are then left out.
    #[must_use]
    pub fn property(mut self, property: &str) -> Self {
        self.properties.push(property.into());
        self
    }

    /// Lets each property that is named so far stand for all that its definition calls it.
    #[must_use]
    pub fn defined_by(self, dictionary: &Dictionary) -> Self {
        Self { aliases: dictionary.aliases(self.properties.iter().map(String::as_str)), ..self }
    }

    /// For `show`: elements with a derived state whose inputs have changed.
    #[must_use]
    pub fn stale(self) -> Self {
        Self { only_stale: true, ..self }
    }

    /// Whether a property is among those asked for; any is, if none was.
    pub fn takes_property(&self, name: &str) -> bool {
        self.properties.is_empty()
            || self.properties.iter().any(|wanted| is_property(name, wanted))
            || self.aliases.has(name)
    }

    pub(super) fn has_names(&self) -> bool {
        !(self.classes.is_empty() && self.models.is_empty() && self.containers.is_empty() && self.properties.is_empty())
    }

    pub(super) fn takes_class(&self, class: &str) -> bool {
        if self.classes.is_empty() {
            self.with_spatial || !is_context(class)
        } else {
            self.classes.iter().any(|wanted| is_a(class, wanted))
        }
    }

    pub(super) fn takes_model(&self, model: Option<&Text>) -> bool {
        self.models.is_empty()
            || model.is_some_and(|model| self.models.iter().any(|wanted| Catalog::same_name(model, wanted)))
    }

    /// Whether it is about some changes only, and not about whole elements.
    pub(crate) fn is_of_changes(&self) -> bool {
        !(self.kinds.is_empty() && self.properties.is_empty())
    }

    pub(crate) fn has_place(&self) -> bool {
        !(self.containers.is_empty() && self.floors.is_empty() && self.regions.is_empty())
    }
}
