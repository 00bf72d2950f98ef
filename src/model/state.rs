//! The states of which an element is made. Their encoding is hashed, so new variants go at the end.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Element, ElementId, Geometry, Layer, Reading, Text, Tie, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Attribute {
    Class,
    Name,
    Description,
    Type,
    PredefinedType,
    LongName,
}

/// What can be set beside properties.
pub const ASPECTS: [&str; 10] = [
    "class",
    "name",
    "description",
    "type",
    "predefined_type",
    "long_name",
    "classifications",
    "container",
    "materials",
    "parts",
];

/// What holds for one aspect of an element. An empty state withdraws the one before it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Attribute {
        name: Attribute,
        value: Option<Text>,
    },
    Classifications(Vec<Text>),
    Container(Option<ElementId>),
    Constitution(Vec<Layer>),
    Parthood(Vec<ElementId>),
    Geometry(Option<Arc<Geometry>>),
    Property {
        name: Text,
        value: Option<Value>,
    },
    /// The same aspect as `Geometry`, with the detail.
    Shape(#[serde(with = "super::geometry::detailed")] Arc<Geometry>),
    Tie {
        tie: Tie,
        others: Vec<ElementId>,
    },
    Reading(Option<Arc<Reading>>),
}

/// What a state is about. A later state displaces an earlier one of the same aspect.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aspect<'a> {
    Attribute(Attribute),
    Classifications,
    Container,
    Constitution,
    Parthood,
    Geometry,
    Tie(Tie),
    Reading,
    Property(&'a str),
}

impl Attribute {
    pub const ALL: [Self; 6] =
        [Self::Class, Self::Name, Self::Description, Self::Type, Self::PredefinedType, Self::LongName];
}

impl<'a> Aspect<'a> {
    /// The name under which users see it and ask for it.
    pub fn name(self) -> &'a str {
        match self {
            Self::Attribute(Attribute::Class) => "class",
            Self::Attribute(Attribute::Name) => "name",
            Self::Attribute(Attribute::Description) => "description",
            Self::Attribute(Attribute::Type) => "type",
            Self::Attribute(Attribute::PredefinedType) => "predefined_type",
            Self::Attribute(Attribute::LongName) => "long_name",
            Self::Classifications => "classifications",
            Self::Container => "container",
            Self::Constitution => "materials",
            Self::Parthood => "parts",
            Self::Geometry => "geometry",
            Self::Tie(tie) => tie.name(),
            Self::Reading => "not_read",
            Self::Property(name) => name,
        }
    }
}

impl State {
    /// The empty state of the aspect, other than a property, that has this name.
    pub fn fixed(name: &str) -> Option<Self> {
        Element::blank(ElementId([0; 16])).fixed_states().find(|state| state.aspect().name() == name)
    }

    pub fn aspect(&self) -> Aspect<'_> {
        match self {
            Self::Attribute { name, .. } => Aspect::Attribute(*name),
            Self::Classifications(_) => Aspect::Classifications,
            Self::Container(_) => Aspect::Container,
            Self::Constitution(_) => Aspect::Constitution,
            Self::Parthood(_) => Aspect::Parthood,
            Self::Geometry(_) | Self::Shape(_) => Aspect::Geometry,
            Self::Tie { tie, .. } => Aspect::Tie(*tie),
            Self::Reading(_) => Aspect::Reading,
            Self::Property { name, .. } => Aspect::Property(name),
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Attribute { value, .. } => value.is_none(),
            Self::Classifications(list) => list.is_empty(),
            Self::Container(id) => id.is_none(),
            Self::Constitution(layers) => layers.is_empty(),
            Self::Parthood(parts) => parts.is_empty(),
            Self::Geometry(geometry) => geometry.is_none(),
            Self::Shape(_) => false,
            Self::Tie { others, .. } => others.is_empty(),
            Self::Reading(reading) => reading.is_none(),
            Self::Property { value, .. } => value.is_none(),
        }
    }

    /// The empty state of the same aspect.
    pub fn withdrawn(&self) -> Self {
        match self {
            Self::Attribute { name, .. } => Self::Attribute { name: *name, value: None },
            Self::Classifications(_) => Self::Classifications(Vec::new()),
            Self::Container(_) => Self::Container(None),
            Self::Constitution(_) => Self::Constitution(Vec::new()),
            Self::Parthood(_) => Self::Parthood(Vec::new()),
            Self::Geometry(_) | Self::Shape(_) => Self::Geometry(None),
            Self::Tie { tie, .. } => Self::Tie { tie: *tie, others: Vec::new() },
            Self::Reading(_) => Self::Reading(None),
            Self::Property { name, .. } => Self::Property { name: name.clone(), value: None },
        }
    }

    /// Whether two states agree within the tolerances.
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Property { name: a, value: Some(x) }, Self::Property { name: b, value: Some(y) }) => {
                a == b && x.same(y)
            }
            (Self::Constitution(a), Self::Constitution(b)) => Layer::same_build_up(a, b),
            _ => self.geometry().zip(other.geometry()).map_or_else(|| self == other, |(a, b)| a.same(b)),
        }
    }

    /// Whether `new` would add nothing to the record.
    pub fn stands_for(&self, new: &Self) -> bool {
        self.geometry().zip(new.geometry()).map_or_else(|| self.same(new), |(old, new)| old.stands_for(new))
    }

    /// The value, if it is the state of a property that has one.
    pub fn value(&self) -> Option<&Value> {
        if let Self::Property { value, .. } = self { value.as_ref() } else { None }
    }

    /// The name, if that is what it is the state of.
    pub fn name(&self) -> Option<&Text> {
        if let Self::Attribute { name: Attribute::Name, value } = self { value.as_ref() } else { None }
    }

    pub fn geometry(&self) -> Option<&Arc<Geometry>> {
        match self {
            Self::Geometry(geometry) => geometry.as_ref(),
            Self::Shape(geometry) => Some(geometry),
            _ => None,
        }
    }

    /// Whether the first reader saw nothing of its kind.
    pub fn is_newly_read(&self) -> bool {
        match self {
            Self::Property { name, .. } => super::reading::kind_of_derived(name).is_some(),
            other => matches!(other, Self::Tie { .. } | Self::Reading(_)),
        }
    }

    /// The strands that it names.
    pub fn references(&self) -> &[ElementId] {
        match self {
            Self::Container(container) => container.as_slice(),
            Self::Parthood(others) | Self::Tie { others, .. } => others,
            _ => &[],
        }
    }
}
