//! The calls to the geometry crate.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::{DAffine3, DMat4, DVec2, DVec3, Vec3};
use ifc_lite_core::{DecodedEntity, EntityDecoder, IfcSchema, IfcType};
use ifc_lite_geometry::{
    BoolFailure, BoolFailureReason as Reason, GeometryRouter, Mesh, Point2, ProfileProcessor, TessellationQuality,
};

use super::solid::Solid;
use super::sweep::Profile;
use crate::formats::ifc::units::Units;

/// The most boolean operations that the crate is given at once. Its time grows with their square.
const MAX_BOOLEANS: usize = 40;

/// Whether the crate has given something else than was asked for, such as a solid uncut.
fn is_wrong(failure: &BoolFailure) -> bool {
    match &failure.reason {
        // A plane on a wall's top that faces the wrong way is a habit of exporters.
        Reason::NoBoundsOverlap | Reason::CutterUnionUnavailable | Reason::DifferenceEmptiedHost => false,
        // The cut was made, and has a crack.
        Reason::KernelError(cause) => !cause.contains("open topology"),
        _ => true,
    }
}

/// The crate may panic on a degenerate solid, which must cost only that solid.
fn run<T>(
    text: &str,
    units: &Units,
    root: u32,
    work: impl FnOnce(&GeometryRouter, &DecodedEntity, &mut EntityDecoder<'_>) -> Option<T>,
) -> Option<T> {
    let attempt = || {
        let mut decoder = EntityDecoder::new(text);
        let root = decoder.decode_by_id(root).ok()?;
        // The crate thins out a finely drawn outline by up to 10 mm, which it takes from this
        // scale. In a plain extrusion the scale does nothing else but set the number of facets.
        let is_plain =
            root.ifc_type == IfcType::IfcExtrudedAreaSolid || root.ifc_type.is_subtype_of(IfcType::IfcProfileDef);
        let fineness = if is_plain && !text.contains("IFCTRIMMEDCURVE") { 20.0 } else { 1.0 };
        decoder.seed_unit_scales(units.length * fineness, units.angle);
        // Its budget is a count of steps, and so the same on every machine.
        let (router, _budget) =
            (GeometryRouter::with_scale(units.length), ifc_lite_geometry::kernel::budget::enter_element());
        work(&router, &root, &mut decoder).filter(|_| !router.take_csg_failures().values().flatten().any(is_wrong))
    };
    catch_unwind(AssertUnwindSafe(attempt)).ok().flatten()
}

/// Meshes an item or, if `openings` are given, a product with those cut out of it.
pub fn mesh(text: &str, units: &Units, root: u32, openings: Option<Vec<u32>>, offset: DVec3) -> Option<Solid> {
    if text.matches("=IFCBOOLEAN").count() > MAX_BOOLEANS {
        return None;
    }
    let meshes: Vec<Mesh> = run(text, units, root, |router, entity, decoder| match openings {
        Some(openings) => {
            router.process_element_with_voids_parts(entity, decoder, &[(root, openings)].into_iter().collect()).ok()
        }
        None => router.process_representation_item(entity, decoder).ok().map(|mesh| vec![mesh]),
    })?;
    let triangles = meshes.iter().flat_map(|mesh| {
        let origin = DVec3::from(mesh.origin).as_vec3();
        let point = move |index: u32| {
            mesh.positions.get(3 * index as usize..)?.first_chunk().map(|xyz| Vec3::from(*xyz) + origin)
        };
        mesh.indices
            .chunks_exact(3)
            .filter_map(move |corners| Some([point(corners[0])?, point(corners[1])?, point(corners[2])?]))
    });
    Solid::new(offset, triangles)
}

pub fn profile(text: &str, units: &Units, root: u32) -> Option<Profile> {
    run(text, units, root, |_, entity, decoder| {
        let mut profile =
            ProfileProcessor::new(IfcSchema::new()).process(entity, decoder, TessellationQuality::Medium).ok()?;
        for (ring, is_hole) in
            [(&mut profile.outer, false)].into_iter().chain(profile.holes.iter_mut().map(|it| (it, true)))
        {
            ring.dedup();
            ring.truncate(ring.len() - usize::from(ring.len() > 1 && ring.first() == ring.last()));
            if (ifc_lite_geometry::compute_signed_area(ring) < 0.0) != is_hole {
                ring.reverse();
            }
        }
        let in_metres =
            |ring: &Vec<Point2<f64>>| Vec::from_iter(ring.iter().map(|it| DVec2::new(it.x, it.y) * units.length));
        let (rings, filled): (Vec<_>, _) =
            ([&profile.outer].into_iter().chain(&profile.holes).map(in_metres).collect(), profile.triangulate().ok()?);
        let corners = Some(rings.concat()).filter(|all| *all == in_metres(&filled.points))?;
        let anticlockwise = |&[a, b, c]: &[usize; 3]| {
            if (corners[b] - corners[a]).perp_dot(corners[c] - corners[a]) < 0.0 { [a, c, b] } else { [a, b, c] }
        };
        Some(Profile { filling: filled.indices.as_chunks().0.iter().map(anticlockwise).collect(), rings })
    })
}

pub fn placement(text: &str, units: &Units, product: u32) -> Option<DAffine3> {
    let matrix = run(text, units, product, |router, entity, decoder| {
        router.resolve_scaled_placement_strict(entity, decoder).ok()
    })?;
    Some(DAffine3::from_mat4(DMat4::from_cols_array(&matrix)))
}
