//! Placements and transformation operators, as matrices in metres and double precision.

use glam::{DAffine3, DMat3, DVec3};
use rustc_hash::FxHashMap;

use super::MAX_DEPTH;
use super::alignment::Curves;
use super::step::{Fields, Read, Record};

/// No part of a building lies further from the origin, in metres.
const MAX_COORDINATE: f64 = 1e9;

/// The coordinates of a point or the ratios of a direction, as the file gives them.
pub(super) fn triple(record: Record<'_>) -> Read<DVec3> {
    let (items, mut numbers) = (record.fields().arg(0).items(), [0.0; 3]);
    let unreadable = || record.warn("a point or direction cannot be read; the geometry that uses it was skipped");
    if items.len() < 2 {
        return Err(unreadable());
    }
    for (number, item) in numbers.iter_mut().zip(items) {
        *number = item.untyped().number().ok_or_else(unreadable)?;
    }
    Ok(numbers.into())
}

pub(super) fn direction(fields: &Fields<'_>, slot: usize) -> Read<Option<DVec3>> {
    Ok(fields.optional(slot)?.map(triple).transpose()?.and_then(DVec3::try_normalize))
}

/// Right-handed axes from a z axis and a rough x axis, with the defaults of ISO 10303-42.
pub(super) fn axes(z: Option<DVec3>, x: Option<DVec3>) -> DMat3 {
    let z = z.unwrap_or(DVec3::Z);
    let across = |rough: DVec3| Some(rough - z * rough.dot(z)).filter(|x| x.length() > 1e-9).map(DVec3::normalize);
    let x = x.and_then(across).or_else(|| across(DVec3::X)).or_else(|| across(DVec3::Y)).unwrap_or(DVec3::X);
    DMat3::from_cols(x, z.cross(x), z)
}

fn frame(record: Record<'_>, axes: DMat3, origin: Record<'_>, metres: f64) -> Read<DAffine3> {
    let origin = triple(origin)? * metres;
    if origin.abs().max_element() > MAX_COORDINATE || !axes.is_finite() {
        return Err(record.warn("it lies a million kilometres away or more; its geometry was skipped"));
    }
    Ok(DAffine3::from_mat3_translation(axes, origin))
}

/// An `IfcAxis2Placement2D` or `3D`.
pub(super) fn axis_placement(record: Record<'_>, metres: f64) -> Read<DAffine3> {
    let fields = record.fields();
    let axes = match record.kind() {
        "IFCAXIS2PLACEMENT3D" => axes(direction(&fields, 1)?, direction(&fields, 2)?),
        "IFCAXIS2PLACEMENT2D" => axes(None, direction(&fields, 1)?),
        kind => return Err(record.warn(format!("a placement of the kind {kind} is not read"))),
    };
    frame(record, axes, fields.required(0)?, metres)
}

/// An `IfcCartesianTransformationOperator`, which may also mirror and scale.
pub(super) fn operator(record: Record<'_>, metres: f64) -> Read<DAffine3> {
    let (fields, spatial) = (record.fields(), record.kind().contains("3D"));
    let plain = axes(if spatial { direction(&fields, 4)? } else { None }, direction(&fields, 0)?);
    let mirror = direction(&fields, 1)?.map_or(1.0, |y| y.dot(plain.y_axis).signum());
    let x = fields.number(3)?.unwrap_or(1.0);
    let (y, z) = if spatial { (fields.number(5)?, fields.number(6)?) } else { (fields.number(4)?, None) };
    let scale = DVec3::new(x, y.unwrap_or(x) * mirror, z.unwrap_or(x));
    frame(record, plain * DMat3::from_diagonal(scale), fields.required(2)?, metres)
}

/// Resolves object placements, remembering those that many share.
pub(super) struct Placer<'p> {
    metres: f64,
    known: FxHashMap<u32, Read<(DAffine3, usize)>>,
    curves: &'p Curves,
    /// Resolves the placements on grids, and on the alignments of IFC4X1.
    other_kinds: &'p (dyn Fn(Record<'_>) -> Read<DAffine3> + Sync),
}

impl<'p> Placer<'p> {
    pub fn new(
        metres: f64,
        curves: &'p Curves,
        other_kinds: &'p (dyn Fn(Record<'_>) -> Read<DAffine3> + Sync),
    ) -> Self {
        Self { metres, known: FxHashMap::default(), curves, other_kinds }
    }

    pub fn world(&mut self, placement: Record<'_>) -> Read<DAffine3> {
        self.chain(placement, 0).map(|(world, _)| world)
    }

    /// The world frame, and the length of the chain above it.
    fn chain(&mut self, placement: Record<'_>, depth: usize) -> Read<(DAffine3, usize)> {
        let too_deep =
            || placement.warn(format!("placements refer to each other in a circle, or nest deeper than {MAX_DEPTH}"));
        let fields = placement.fields();
        let is_linear = || {
            fields
                .arg(1)
                .reference()
                .and_then(|number| placement.step.by_number(number))
                .is_some_and(|it| it.kind() == "IFCAXIS2PLACEMENTLINEAR")
        };
        let own = match placement.kind() {
            "IFCLOCALPLACEMENT" => {
                fields.optional(1)?.map_or(Ok(DAffine3::IDENTITY), |relative| axis_placement(relative, self.metres))?
            }
            "IFCLINEARPLACEMENT" if is_linear() => self.curves.placement(placement)?,
            _ => return Ok(((self.other_kinds)(placement)?, 0)),
        };
        let Some(parent) = fields.optional(0)? else { return Ok((own, 0)) };
        let (outer, height) = match self.known.get(&parent.at) {
            Some(known) => (*known)?,
            None if depth >= MAX_DEPTH => return Err(too_deep()),
            None => {
                let outer = self.chain(parent, depth + 1);
                *self.known.entry(parent.at).insert_entry(outer).get()
            }?,
        };
        if height >= MAX_DEPTH { Err(too_deep()) } else { Ok((outer * own, height + 1)) }
    }
}
