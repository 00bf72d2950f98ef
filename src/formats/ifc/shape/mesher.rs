//! Hands excerpts to the geometry crate, and takes solids back.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use twox_hash::XxHash3_64;

use super::Meshes;
use super::pieces::{Piece, Pieces};
use super::solid::{Solid, cutter, is_rigid, union};
use crate::formats::ifc::excerpt::{Excerpt, Rebase, outer_arguments, real};
use crate::formats::ifc::placement::{axis_placement, triple};
use crate::formats::ifc::step::{Read, Record, Step};
use crate::formats::ifc::units::Units;

pub(super) const FAILURE: &str = if cfg!(feature = "geometry") {
    "its shape, or a piece of it, cannot be meshed and was skipped"
} else {
    "this program was built without the geometry feature; the shape was skipped"
};

/// A solid that starts further than this from its origin, in metres, is meshed about its start.
const FAR: f64 = 16.0;

/// A host and the openings that reach it, relative to a frame that goes with the host.
pub(super) struct Cut<'s> {
    pub key: u64,
    pub frame: DAffine3,
    /// The centre and volume of each opening, in the world.
    pub openings: Vec<(DVec3, f64)>,
    host: Vec<Piece<'s>>,
    pub voids: Vec<Piece<'s>>,
}

impl<'s> Cut<'s> {
    pub fn plan<'p>(host: &Pieces<'s>, openings: impl Iterator<Item = &'p Pieces<'s>>, meshes: &Meshes) -> Option<Self>
    where
        's: 'p,
    {
        let mut openings = openings.peekable();
        openings.peek()?;
        let [low, high] = union(host.list.iter().filter_map(|piece| meshes.reach(piece)))?;
        let frame = rigid_part(host.list.iter().find_map(|piece| meshes.placed(piece))?.1);
        let inwards = frame.inverse();
        let relative = |piece: &Piece<'s>| Some(Piece { matrix: rounded(inwards * meshes.placed(piece)?.1), ..*piece });
        let reaches = |piece: &&Piece<'s>| {
            meshes.reach(piece).is_some_and(|[from, to]| from.cmplt(high).all() && to.cmpgt(low).all())
        };
        let mut cut = Self {
            key: 0,
            frame,
            openings: Vec::new(),
            host: host.list.iter().filter_map(relative).collect(),
            voids: Vec::new(),
        };
        for opening in openings {
            let within: Vec<Piece<'s>> = opening.list.iter().filter(reaches).filter_map(relative).collect();
            cut.openings.extend(cutter(opening.list.iter().filter(reaches).filter_map(|piece| meshes.placed(piece))));
            cut.voids.extend(within.into_iter().filter(|_| !opening.for_reference));
        }
        // The result of a cut depends a little on its order, so that must not be the records' order.
        let numbers = |piece: &Piece<'_>| piece.matrix.to_cols_array().map(f64::to_bits);
        cut.voids.sort_by_cached_key(|piece| {
            (numbers(piece), meshes.reach(piece).map(|reach| reach.map(|end| end.to_array().map(f64::to_bits))))
        });
        let words =
            cut.host.iter().chain(&cut.voids).flat_map(|piece| numbers(piece).into_iter().chain([piece.signature]));
        let bytes: Vec<u8> = words.chain([cut.host.len() as u64]).flat_map(u64::to_le_bytes).collect();
        cut.key = XxHash3_64::oneshot_with_seed(meshes.seed, &bytes);
        Some(cut)
    }
}

/// The matrix if a placement can express it, and else its translation.
fn rigid_part(matrix: DAffine3) -> DAffine3 {
    let proper = (matrix.matrix3.transpose() * matrix.matrix3).abs_diff_eq(glam::DMat3::IDENTITY, 1e-7)
        && matrix.matrix3.determinant() > 0.0;
    if proper { matrix } else { DAffine3::from_translation(matrix.translation) }
}

/// Without the noise that a place in the world leaves, so that copies of a wall share one cut.
fn rounded(matrix: DAffine3) -> DAffine3 {
    let round = |number: f64, scale: f64| (number * scale).round() / scale + 0.0;
    let linear = glam::DMat3::from_cols_array(&matrix.matrix3.to_cols_array().map(|entry| round(entry, 1e10)));
    DAffine3::from_mat3_translation(linear, matrix.translation.map(|entry| round(entry, 1e7)))
}

pub(super) struct Mesher<'s> {
    units: &'s Units,
    /// The grid of each grid axis. A placement names only the axes.
    grids: FxHashMap<u32, Record<'s>>,
}

/// The first point below a record that lies in the record's own frame, in the file's unit.
fn first_point(record: Record<'_>, budget: &mut u32) -> Option<DVec3> {
    *budget = budget.checked_sub(1)?;
    let fields = record.fields();
    match record.kind() {
        "IFCCARTESIANPOINT" => triple(record).ok(),
        kind if kind.starts_with("IFCCARTESIANPOINTLIST") => {
            let first = fields.arg(0).items().first()?.items();
            Some(DVec3::from_array([0, 1, 2].map(|axis| first.get(axis).and_then(|arg| arg.number()).unwrap_or(0.0))))
        }
        kind => {
            let outer = fields
                .args()
                .iter()
                .enumerate()
                .filter(|(slot, _)| outer_arguments(kind).is_none_or(|outer| outer.contains(slot)));
            let below = outer.filter_map(|(_, arg)| record.step.by_number(arg.items().first()?.reference()?));
            below.into_iter().find_map(|below| first_point(below, budget))
        }
    }
}

impl<'s> Mesher<'s> {
    pub fn new(step: &'s Step<'s>, units: &'s Units) -> Self {
        let axes = |grid: Record<'s>| {
            (7..10).flat_map(move |slot| grid.fields().list(slot)).flatten().map(move |axis| (axis.at, grid))
        };
        Self { units, grids: step.records(|kind| kind == "IFCGRID").into_iter().flat_map(axes).collect() }
    }

    /// How to bring an item near its origin, and where that origin then lies, in metres.
    fn rebase(&self, item: Record<'_>) -> (Rebase, DVec3) {
        let metres = self.units.length;
        let far = |record: Record<'_>| {
            first_point(record, &mut 200).filter(|point| point.abs().max_element() * metres > FAR).map(DVec3::round)
        };
        let (solid, fields) =
            (far(item).unwrap_or_default(), (item.kind() == "IFCEXTRUDEDAREASOLID").then(|| item.fields()));
        let of_profile = fields.and_then(|fields| {
            let profile = fields.required(0).ok().filter(|profile| {
                !matches!(profile.kind(), "IFCDERIVEDPROFILEDEF" | "IFCMIRROREDPROFILEDEF" | "IFCCOMPOSITEPROFILEDEF")
            })?;
            let position = fields
                .optional(1)
                .ok()?
                .map_or(Ok(DAffine3::IDENTITY), |position| axis_placement(position, metres))
                .ok()?;
            far(profile).map(|start| (start, position.matrix3 * start))
        });
        let (profile, carried) = of_profile.unwrap_or_default();
        (Rebase { solid, profile }, (solid + carried) * metres)
    }

    pub fn solid(&self, item: Record<'_>) -> Option<Solid> {
        let (mut excerpt, (rebase, offset)) = (Excerpt::default(), self.rebase(item));
        let number = excerpt.copy(item, rebase).ok()?;
        kernel::mesh(&excerpt.text, self.units, number, None, offset)
    }

    pub fn cut(&self, cut: &Cut<'_>) -> Option<Solid> {
        let mut excerpt = Excerpt::default();
        let host = self.product(&mut excerpt, "IFCWALL", &cut.host, DAffine3::IDENTITY).ok()?;
        let opening =
            |void: &Piece<'_>| self.product(&mut excerpt, "IFCOPENINGELEMENT", &[*void], rigid_part(void.matrix));
        let openings = cut.voids.iter().map(opening).collect::<Read<Vec<u32>>>().ok()?;
        kernel::mesh(&excerpt.text, self.units, host, Some(openings), DVec3::ZERO)
    }

    /// Writes a product that is placed at `frame` and has these pieces.
    fn product(&self, excerpt: &mut Excerpt, class: &str, pieces: &[Piece<'_>], frame: DAffine3) -> Read<u32> {
        let vector = |excerpt: &mut Excerpt, kind: &str, vector: DVec3| {
            excerpt.add(format_args!("{kind}(({}))", vector.to_array().map(real).join(",")))
        };
        let parts = |excerpt: &mut Excerpt, matrix: DAffine3| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| vector(excerpt, "IFCDIRECTION", matrix.matrix3.col(axis).normalize_or_zero()));
            [x, y, z, vector(excerpt, "IFCCARTESIANPOINT", matrix.translation / self.units.length)]
        };
        let axes = |excerpt: &mut Excerpt, matrix: DAffine3| {
            let [x, _, z, origin] = parts(excerpt, matrix);
            excerpt.add(format_args!("IFCAXIS2PLACEMENT3D(#{origin},#{z},#{x})"))
        };
        let body = |excerpt: &mut Excerpt, items: &str| {
            excerpt.add(format_args!("IFCSHAPEREPRESENTATION($,'Body','SweptSolid',({items}))"))
        };
        let mut items = Vec::new();
        for piece in pieces {
            let (mut item, matrix) =
                (excerpt.copy(piece.item, self.rebase(piece.item).0)?, frame.inverse() * piece.matrix);
            if !matrix.abs_diff_eq(DAffine3::IDENTITY, 1e-7) {
                let (origin, mapped) = (axes(excerpt, DAffine3::IDENTITY), body(excerpt, &format!("#{item}")));
                let map = excerpt.add(format_args!("IFCREPRESENTATIONMAP(#{origin},#{mapped})"));
                let [x, y, z, at] = parts(excerpt, matrix);
                let [sx, sy, sz] = [0, 1, 2]
                    .map(|axis| real(if is_rigid(&matrix.matrix3) { 1.0 } else { matrix.matrix3.col(axis).length() }));
                let operator = excerpt.add(format_args!(
                    "IFCCARTESIANTRANSFORMATIONOPERATOR3DNONUNIFORM(#{x},#{y},#{at},{sx},#{z},{sy},{sz})"
                ));
                item = excerpt.add(format_args!("IFCMAPPEDITEM(#{map},#{operator})"));
            }
            items.push(format!("#{item}"));
        }
        let (relative, representation) = (axes(excerpt, frame), body(excerpt, &items.join(",")));
        let placement = excerpt.add(format_args!("IFCLOCALPLACEMENT($,#{relative})"));
        let shape = excerpt.add(format_args!("IFCPRODUCTDEFINITIONSHAPE($,$,(#{representation}))"));
        Ok(excerpt.add(format_args!("{class}('',$,$,$,$,#{placement},#{shape},$,$)")))
    }

    /// The world frame of a placement on a grid or along an alignment.
    pub fn placement(&self, placement: Record<'_>) -> Read<DAffine3> {
        let fields = placement.fields();
        let intersection = (0..2)
            .filter_map(|slot| placement.step.by_number(fields.arg(slot).reference()?))
            .find(|record| record.kind() == "IFCVIRTUALGRIDINTERSECTION");
        let grid =
            intersection.and_then(|intersection| self.grids.get(&intersection.fields().list(0).next()?.ok()?.at));
        let mut excerpt = Excerpt::default();
        let number = excerpt.copy_with(placement, grid.copied())?;
        let product = excerpt.add(format_args!("IFCWALL('',$,$,$,$,#{number},$,$,$)"));
        let version = crate::formats::ifc::schema::version_name(placement.step);
        let text = format!(
            "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('{version}'));\nENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
            excerpt.text
        );
        let frame = kernel::placement(&text, self.units, product).filter(DAffine3::is_finite);
        frame.ok_or_else(|| placement.warn("this placement cannot be resolved; the geometry that uses it was skipped"))
    }
}

#[cfg(feature = "geometry")]
mod kernel {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use glam::{DAffine3, DMat4, DVec3, Vec3};
    use ifc_lite_core::{DecodedEntity, EntityDecoder, IfcType};
    use ifc_lite_geometry::{GeometryRouter, Mesh};

    use super::{Solid, Units};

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
            let fineness = if root.ifc_type == IfcType::IfcExtrudedAreaSolid && !text.contains("IFCTRIMMEDCURVE") {
                20.0
            } else {
                1.0
            };
            decoder.seed_unit_scales(units.length * fineness, units.angle);
            work(&GeometryRouter::with_scale(units.length), &root, &mut decoder)
        };
        catch_unwind(AssertUnwindSafe(attempt)).ok().flatten()
    }

    /// Meshes an item or, if `openings` are given, a product with those cut out of it.
    pub fn mesh(text: &str, units: &Units, root: u32, openings: Option<Vec<u32>>, offset: DVec3) -> Option<Solid> {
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

    pub fn placement(text: &str, units: &Units, product: u32) -> Option<DAffine3> {
        let matrix = run(text, units, product, |router, entity, decoder| {
            router.resolve_scaled_placement_strict(entity, decoder).ok()
        })?;
        Some(DAffine3::from_mat4(DMat4::from_cols_array(&matrix)))
    }
}

#[cfg(not(feature = "geometry"))]
mod kernel {
    use super::{DAffine3, DVec3, Solid, Units};

    pub fn mesh(_: &str, _: &Units, _: u32, _: Option<Vec<u32>>, _: DVec3) -> Option<Solid> {
        None
    }

    pub fn placement(_: &str, _: &Units, _: u32) -> Option<DAffine3> {
        None
    }
}
