//! How far an element was read: by which reader, and what its file has beyond its states.

use serde::{Deserialize, Serialize};

use super::{ChangeKind, Text};

/// Raised whenever the reader comes to see something else in the same file. The first recorded no [`Reading`].
pub(crate) const READING: u32 = 2;

/// The sets of properties that hold what is no property in the file. No exporter names a set after a class.
pub(crate) mod sets {
    pub const OBJECT: &str = "IfcObject";
    pub const TYPE: &str = "IfcTypeObject";
    pub const MATERIAL: &str = "IfcMaterial";
    pub const CONSTITUENT: &str = "IfcMaterialConstituent";
    pub const LAYERS: &str = "IfcMaterialLayerSetUsage";
    pub const DOCUMENT: &str = "IfcDocumentReference";
    pub const GRID_AXIS: &str = "IfcGridAxis";
    pub const MAP: &str = "IfcMapConversion";
    pub const SYSTEM: &str = "IfcCoordinateReferenceSystem";
    pub const CONTEXT: &str = "IfcGeometricRepresentationContext";
}

/// The way in which the layers follow each other, on the element's own axes: `+y`, `-z`.
pub(crate) const LAYER_DIRECTION: &str = "IfcMaterialLayerSetUsage.Direction";

/// Kinds that follow from an element's place and shape, and so are no news where those have changed.
pub(crate) mod geometric {
    pub const REPRESENTATION: &str = "IfcShapeRepresentation";
    pub const OPENING: &str = "IfcOpeningElement";
    pub const CONNECTION: &str = "IfcConnectionGeometry";
    pub const PORT: &str = "IfcPort.ObjectPlacement";
    pub const LAYER_OFFSET: &str = "IfcMaterialLayerSetUsage.OffsetFromReferenceLine";
    /// The slopes and roundings of profiles and the ends of sweeps, not all of which the mesher follows.
    pub const DETAILS: &str = "IfcSolidModel";
    pub const ALL: [&str; 6] = [DETAILS, REPRESENTATION, OPENING, CONNECTION, PORT, LAYER_OFFSET];
}

/// The kind of change of a property in one of [`sets`]; none for any other.
pub(crate) fn kind_of_derived(name: &str) -> Option<ChangeKind> {
    use sets::*;
    match name.strip_prefix("Ifc").and(name.split_once('.'))?.0 {
        OBJECT | TYPE | GRID_AXIS | MAP | SYSTEM | CONTEXT => Some(ChangeKind::Attribute),
        MATERIAL | CONSTITUENT | LAYERS => Some(ChangeKind::Material),
        DOCUMENT => Some(ChangeKind::Relation),
        _ => None,
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub version: u32,
    /// Sorted digests of what was passed over, by kind. A kind is a class of IFC, with or without an attribute;
    /// or the name of a [`ChangeKind`], for a part of the element that should have been read and could not.
    pub unread: Vec<(Text, Vec<u64>)>,
}

impl Reading {
    fn of(&self, kind: &str) -> &[u64] {
        self.unread.binary_search_by(|(own, _)| (**own).cmp(kind)).map_or(&[], |at| &self.unread[at].1)
    }

    pub fn has(&self, kind: ChangeKind) -> bool {
        !self.of(kind.name()).is_empty()
    }

    /// Each kind that differs, and in how many records.
    pub fn differences(&self, new: &Self) -> Vec<(Text, u64)> {
        let only =
            |ours: &[u64], theirs: &[u64]| ours.iter().filter(|it| theirs.binary_search(it).is_err()).count() as u64;
        let kinds = self.unread.iter().chain(new.unread.iter().filter(|(kind, _)| self.of(kind).is_empty()));
        let count = |kind: &Text| only(self.of(kind), new.of(kind)).max(only(new.of(kind), self.of(kind)));
        kinds.map(|(kind, _)| (kind.clone(), count(kind))).filter(|(_, count)| *count > 0).collect()
    }
}
