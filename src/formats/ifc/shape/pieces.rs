//! A product's body, flattened into solids with their world matrices.

use glam::DAffine3;

use super::signature::Signatures;
use crate::formats::ifc::placement::{axis_placement, operator};
use crate::formats::ifc::schema::is_a;
use crate::formats::ifc::step::{Fields, Read, Record};

/// The deepest that mapped items nest.
const MAX_MAPPING: usize = 32;
/// The most items in one element, counting a mapped one at each use.
const MAX_ITEMS: usize = 100_000;

#[derive(Clone, Copy)]
pub(super) struct Piece<'s> {
    pub item: Record<'s>,
    pub signature: u64,
    pub matrix: DAffine3,
}

#[derive(Default)]
pub(super) struct Pieces<'s> {
    pub list: Vec<Piece<'s>>,
    /// Whether some could not be read.
    pub incomplete: bool,
    /// Whether this is an opening that is only noted, because its host's shape has the hole already.
    pub for_reference: bool,
    /// Every representation, map and item that leads to a piece.
    pub parts: Vec<Record<'s>>,
    /// The other representations, and the lines and lettering in this one.
    pub drawings: Vec<Record<'s>>,
    visited: usize,
}

/// How well a representation serves as the body: lower is better.
fn rank(representation: &Fields<'_>) -> Option<u8> {
    let [identifier, kind] =
        [1, 2].map(|slot| representation.text(slot).map(|text| text.trim().to_ascii_lowercase()).unwrap_or_default());
    let is_solid = ["solid", "brep", "csg", "clipping", "tessellation", "surfacemodel", "mapped"]
        .iter()
        .any(|word| kind.contains(word));
    match identifier.as_str() {
        "body" => Some(0),
        "body-fallback" | "facetation" => Some(1),
        "reference" if is_solid => Some(3),
        "axis" | "box" | "footprint" | "plan" | "annotation" | "clearance" | "profile" | "lighting" | "cog" => None,
        _ => is_solid.then_some(2),
    }
}

/// Lines, points and lettering, which exporters put in bodies but which have no extent as a thing.
fn is_drawing(kind: &str) -> bool {
    let is_common_solid =
        matches!(kind, "IFCEXTRUDEDAREASOLID" | "IFCFACETEDBREP" | "IFCPOLYGONALFACESET" | "IFCTRIANGULATEDFACESET");
    let drawn = [
        "IfcCurve",
        "IfcPoint",
        "IfcGeometricSet",
        "IfcTextLiteral",
        "IfcAnnotationFillArea",
        "IfcStyledItem",
        "IfcLightSource",
        "IfcPlacement",
        "IfcBoundingBox",
    ];
    !is_common_solid && drawn.iter().any(|ancestor| is_a(kind, ancestor))
}

impl<'s> Pieces<'s> {
    pub fn of(product: &Fields<'s>, frame: DAffine3, metres: f64, signatures: &Signatures) -> Self {
        let mut pieces = Self::default();
        let of_kind = |record: Record<'s>, ending: &str, arguments: usize| match record.kind().ends_with(ending)
            || record.kind() == "IFCPRODUCTREPRESENTATION"
        {
            true => record.fields().at_least(arguments).map(|()| record),
            false => Err(record.warn("this is used as a shape, but is none")),
        };
        let shape =
            product.optional(6).and_then(|shape| shape.map(|shape| of_kind(shape, "DEFINITIONSHAPE", 3)).transpose());
        let shapes = shape.map(|shape| {
            shape.into_iter().flat_map(|shape| shape.fields().list(2)).map(|inner| of_kind(inner?, "REPRESENTATION", 4))
        });
        let Ok(representations) = shapes.and_then(Iterator::collect::<Read<Vec<Record<'s>>>>) else {
            return Self { incomplete: true, ..pieces };
        };
        let ranked: Vec<(Option<u8>, Fields<'s>)> =
            representations.into_iter().map(Record::fields).map(|fields| (rank(&fields), fields)).collect();
        let best = ranked.iter().filter_map(|(rank, _)| *rank).min();
        pieces.for_reference = best == Some(3);
        for (rank, representation) in &ranked {
            match rank.is_some() && *rank == best {
                true => pieces.add_all(representation, frame, metres, signatures, 0),
                false => pieces.drawings.push(representation.record),
            }
        }
        if pieces.visited > MAX_ITEMS {
            product.record.warn(format!("its shape maps itself, or passes the limit of {MAX_ITEMS} items or {MAX_MAPPING} levels; it was skipped"));
            return Self { incomplete: true, ..Self::default() };
        }
        pieces
    }

    fn add_all(
        &mut self,
        representation: &Fields<'s>,
        matrix: DAffine3,
        metres: f64,
        signatures: &Signatures,
        depth: usize,
    ) {
        self.parts.push(representation.record);
        for item in representation.list(3) {
            self.visited += if depth > MAX_MAPPING { MAX_ITEMS } else { 1 };
            if self.visited > MAX_ITEMS {
                return;
            }
            self.incomplete |= item.and_then(|item| self.add(item, matrix, metres, signatures, depth)).is_err();
        }
    }

    fn add(
        &mut self,
        item: Record<'s>,
        matrix: DAffine3,
        metres: f64,
        signatures: &Signatures,
        depth: usize,
    ) -> Read<()> {
        self.parts.push(item);
        if item.kind() == "IFCMAPPEDITEM" {
            let fields = item.fields();
            let map = fields.required(0)?.fields();
            self.parts.push(map.record);
            let target = fields.optional(1)?.map_or(Ok(DAffine3::IDENTITY), |target| operator(target, metres))?;
            let origin = map.optional(0)?.map_or(Ok(DAffine3::IDENTITY), |origin| axis_placement(origin, metres))?;
            self.add_all(&map.required(1)?.fields(), matrix * target * origin, metres, signatures, depth + 1);
        } else if is_drawing(item.kind()) {
            self.drawings.push(item);
        } else {
            self.list.push(Piece { item, signature: signatures.of(item)?, matrix });
        }
        Ok(())
    }
}
