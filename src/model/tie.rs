//! How an element stands to others in its model, beside its container and its parts.

use serde::{Deserialize, Serialize};

/// A kind of relation within a model.
// The encoding is hashed, so new kinds go at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Tie {
    /// It fills an opening of the other, or is a feature of it.
    HostedBy,
    /// The two are joined.
    JoinedTo,
    /// A port of each is connected.
    ConnectedTo,
    /// It belongs to a system.
    InSystem,
    /// It belongs to a zone.
    InZone,
    /// It belongs to any other group.
    InGroup,
    /// The other bounds this space.
    BoundedBy,
    /// It is a covering of the other.
    Covers,
    /// It reaches into a storey or space that does not hold it.
    ReferencedIn,
    /// This system serves a building, storey or space.
    Serves,
    /// It senses or controls the other.
    Controls,
    /// The two are known to clash.
    InterferesWith,
}

impl Tie {
    pub(crate) const ALL: [Self; 12] = [
        Self::HostedBy,
        Self::JoinedTo,
        Self::ConnectedTo,
        Self::InSystem,
        Self::InZone,
        Self::InGroup,
        Self::BoundedBy,
        Self::Covers,
        Self::ReferencedIn,
        Self::Serves,
        Self::Controls,
        Self::InterferesWith,
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|tie| tie.name() == name)
    }

    /// Its name in a history, a comparison and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::HostedBy => "hosted_by",
            Self::JoinedTo => "joined_to",
            Self::ConnectedTo => "connected_to",
            Self::InSystem => "in_system",
            Self::InZone => "in_zone",
            Self::InGroup => "in_group",
            Self::BoundedBy => "bounded_by",
            Self::Covers => "covering_of",
            Self::ReferencedIn => "referenced_in",
            Self::Serves => "in_service_of",
            Self::Controls => "controller_of",
            Self::InterferesWith => "interferes_with",
        }
    }
}
