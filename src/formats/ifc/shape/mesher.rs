//! Makes the solid of an item, and of a host with its openings.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use twox_hash::XxHash3_64;

use super::booleans::{self, Operand};
use super::pieces::{Piece, Pieces};
use super::solid::{Solid, cutter, is_rigid, union};
use super::sweep::{Profile, runs_along_alignment};
use super::work::{Limits, Work};
use super::{Meshes, kernel};
use crate::formats::ifc::alignment::Curves;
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

/// The most triangles in the openings of one host that the geometry crate is given. Its time grows with their square.
const MAX_VOID_TRIANGLES: usize = 5000;
/// A chain of no more cuts than this goes to the geometry crate for a drawing.
const FEW_CUTS: usize = 8;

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
    pub units: &'s Units,
    pub curves: Curves,
    pub limits: Limits,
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
    pub fn new(step: &'s Step<'s>, units: &'s Units, limits: Limits) -> Self {
        let axes = |grid: Record<'s>| {
            (7..10).flat_map(move |slot| grid.fields().list(slot)).flatten().map(move |axis| (axis.at, grid))
        };
        Self {
            units,
            limits,
            curves: Curves::new(units.length),
            grids: step.records(|kind| kind == "IFCGRID").into_iter().flat_map(axes).collect(),
        }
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

    /// Our own cuts are quick and exact, and the crate's have tidy edges. So it goes first `for_drawing`.
    pub fn solid(&self, item: Record<'_>, for_drawing: bool) -> Option<Solid> {
        let Some((base, cutters)) = booleans::differences(item) else { return self.whole(item) };
        let by_crate = || (cutters.len() <= FEW_CUTS).then(|| self.whole(item))?;
        for_drawing.then(by_crate).flatten().or_else(|| self.difference(base, &cutters)).or_else(|| self.whole(item))
    }

    /// A solid in one go, whatever it is made of.
    pub(super) fn whole(&self, item: Record<'_>) -> Option<Solid> {
        if runs_along_alignment(item) {
            return self.along_alignment(item);
        }
        let (mut excerpt, (rebase, offset)) = (Excerpt::of_shapes(self.units), self.rebase(item));
        let number = excerpt.copy(item, rebase).ok()?;
        if !self.limits.allow_holes_in(&excerpt.text) || !self.allows_operands_of(item) {
            return None;
        }
        kernel::mesh(&excerpt.text, self.units, number, None, offset)
    }

    pub(super) fn profile(&self, profile: Record<'_>) -> Option<Profile> {
        let mut excerpt = Excerpt::of_shapes(self.units);
        let number = excerpt.copy_plane(profile).ok().filter(|_| self.limits.allow_holes_in(&excerpt.text))?;
        kernel::profile(&excerpt.text, self.units, number)
    }

    /// What a closed plane curve encloses.
    pub(super) fn enclosed(&self, curve: Record<'_>) -> Option<Profile> {
        let mut excerpt = Excerpt::of_shapes(self.units);
        let outline = excerpt.copy_plane(curve).ok()?;
        let number = excerpt.add(format_args!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{outline})"));
        kernel::profile(&excerpt.text, self.units, number)
    }

    pub fn cut<'m>(&self, cut: &Cut<'_>, meshes: &'m Meshes, for_drawing: bool) -> Option<Solid> {
        let operands = |pieces: &[Piece<'_>]| -> Option<Vec<Operand<'m>>> {
            pieces.iter().map(|piece| Operand::of(meshes.get(piece.signature)?, piece.matrix)).collect()
        };
        let own =
            || booleans::cut(DVec3::ZERO, operands(&cut.host)?, operands(&cut.voids)?, &mut Work::new(self.limits));
        let size = |pieces: &[Piece<'_>]| -> usize {
            pieces.iter().filter_map(|piece| meshes.get(piece.signature)).map(|solid| solid.size()).sum()
        };
        let is_small = size(&cut.voids) <= MAX_VOID_TRIANGLES
            && (self.limits == Limits::OfFormat2 || size(&cut.host) * size(&cut.voids) <= MAX_VOID_TRIANGLES.pow(2));
        let by_crate = || is_small.then(|| self.cut_by_crate(cut))?;
        if for_drawing { by_crate().or_else(own) } else { own().or_else(by_crate) }
    }

    fn cut_by_crate(&self, cut: &Cut<'_>) -> Option<Solid> {
        if cut.host.iter().chain(&cut.voids).any(|piece| runs_along_alignment(piece.item)) {
            return None;
        }
        let mut excerpt = Excerpt::of_shapes(self.units);
        let host = self.product(&mut excerpt, "IFCWALL", &cut.host, DAffine3::IDENTITY).ok()?;
        let opening =
            |void: &Piece<'_>| self.product(&mut excerpt, "IFCOPENINGELEMENT", &[*void], rigid_part(void.matrix));
        let openings = cut.voids.iter().map(opening).collect::<Read<Vec<u32>>>().ok()?;
        kernel::mesh(&excerpt.text, self.units, host, Some(openings), DVec3::ZERO)
    }

    /// Writes a product that is placed at `frame` and has these pieces.
    fn product(&self, excerpt: &mut Excerpt<'_>, class: &str, pieces: &[Piece<'_>], frame: DAffine3) -> Read<u32> {
        let vector = |excerpt: &mut Excerpt<'_>, kind: &str, vector: DVec3| {
            excerpt.add(format_args!("{kind}(({}))", vector.to_array().map(real).join(",")))
        };
        let parts = |excerpt: &mut Excerpt<'_>, matrix: DAffine3| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| vector(excerpt, "IFCDIRECTION", matrix.matrix3.col(axis).normalize_or_zero()));
            [x, y, z, vector(excerpt, "IFCCARTESIANPOINT", matrix.translation / self.units.length)]
        };
        let axes = |excerpt: &mut Excerpt<'_>, matrix: DAffine3| {
            let [x, _, z, origin] = parts(excerpt, matrix);
            excerpt.add(format_args!("IFCAXIS2PLACEMENT3D(#{origin},#{z},#{x})"))
        };
        let body = |excerpt: &mut Excerpt<'_>, items: &str| {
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
