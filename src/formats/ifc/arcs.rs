//! Large arcs in profiles, as points. The geometry crate draws them so coarsely that a box falls short.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DVec2, DVec3};

use super::placement::{axis_placement, triple};
use super::step::{Arg, Record};
use super::units::Units;

/// In metres: how far the line between two points may lie from the arc.
const SAG: f64 = 0.0009;
/// In metres: a smaller arc is drawn finely enough as it is.
const SMALL: f64 = 0.2;
const MAX_POINTS: f64 = 2000.0;

/// A circle or an ellipse, in the file's unit.
struct Conic {
    frame: DAffine3,
    radii: DVec2,
}

impl Conic {
    /// One whose position and first radius are at these places among its arguments.
    fn of(record: Record<'_>, [position, radius]: [usize; 2]) -> Option<Self> {
        let fields = record.fields();
        let frame = match fields.optional(position).ok()? {
            Some(position) => axis_placement(Some(position).filter(|it| it.kind().ends_with("2D"))?, 1.0).ok()?,
            None => DAffine3::IDENTITY,
        };
        let second = radius + usize::from(record.kind().contains("ELLIPSE"));
        let radii = DVec2::new(fields.arg(radius).untyped().number()?, fields.arg(second).untyped().number()?);
        (radii.min_element() > 0.0).then_some(Self { frame, radii })
    }

    fn through(a: DVec2, b: DVec2, c: DVec2) -> Option<Self> {
        let (u, v) = (b - a, c - a);
        let area = Some(u.perp_dot(v)).filter(|area| area.abs() > 1e-9 * u.length() * v.length())?;
        let centre = a - (v * u.length_squared() - u * v.length_squared()).perp() / (2.0 * area);
        Some(Self { frame: DAffine3::from_translation(centre.extend(0.0)), radii: DVec2::splat(centre.distance(a)) })
    }

    fn is_large(&self, metres: f64) -> bool {
        self.radii.max_element() * metres > SMALL
    }

    fn angle_of(&self, point: DVec2) -> f64 {
        (self.frame.inverse().transform_point3(point.extend(0.0)).truncate() / self.radii).to_angle()
    }

    /// Both ends too. The angle is negative for a clockwise arc.
    fn points(&self, start: f64, angle: f64, metres: f64) -> Vec<DVec2> {
        let step = (8.0 * SAG / (self.radii.max_element() * metres)).sqrt().min(FRAC_PI_2 / 9.0);
        let steps = 4 * (angle.abs() / step / 4.0).ceil().clamp(1.0, MAX_POINTS / 4.0) as usize;
        let point = |at: usize| DVec2::from_angle(start + angle * at as f64 / steps as f64) * self.radii;
        (0..=steps).map(|at| self.frame.transform_point3(point(at).extend(0.0)).truncate()).collect()
    }

    fn ring(&self, metres: f64) -> Vec<DVec2> {
        let mut points = self.points(0.0, TAU, metres);
        points.pop();
        points.push(points[0]);
        points
    }

    fn between(&self, from: f64, to: f64, is_anticlockwise: bool, metres: f64) -> Vec<DVec2> {
        let sign = if is_anticlockwise { 1.0 } else { -1.0 };
        let angle = Some(((to - from) * sign).rem_euclid(TAU)).filter(|angle| *angle > 1e-9).unwrap_or(TAU);
        self.points(from, angle * sign, metres)
    }
}

/// The points of an `IfcCartesianPointList`.
pub(super) fn listed_points(list: Record<'_>) -> Option<Vec<DVec3>> {
    let point = |point: &Arg<'_>| {
        let numbers = point.items();
        Some(DVec3::new(
            numbers.first()?.number()?,
            numbers.get(1)?.number()?,
            numbers.get(2).map_or(Some(0.0), |it| it.number())?,
        ))
    };
    list.fields().arg(0).items().iter().map(point).collect()
}

fn indexed(curve: Record<'_>, metres: f64) -> Option<Vec<DVec2>> {
    let fields = curve.fields();
    let segments = fields.arg(1).items();
    let is_arc = |segment: &Arg<'_>| segment.typed().is_some_and(|(name, _)| name.eq_ignore_ascii_case(b"IFCARCINDEX"));
    let list = segments.iter().any(is_arc).then(|| fields.required(0).ok())?.filter(|it| it.kind().ends_with("2D"))?;
    let (listed, mut points, mut has_large) = (listed_points(list)?, Vec::new(), false);
    for segment in &segments {
        let point = |index: &Arg<'_>| Some(listed.get((index.number()? as usize).checked_sub(1)?)?.truncate());
        let own = segment.untyped().items().iter().map(point).collect::<Option<Vec<DVec2>>>()?;
        match own[..] {
            [a, b, c]
                if is_arc(segment)
                    && let Some(circle) = Conic::through(a, b, c) =>
            {
                has_large |= circle.is_large(metres);
                let arc = circle.between(circle.angle_of(a), circle.angle_of(c), (b - a).perp_dot(c - a) > 0.0, metres);
                points.extend([&[a], &arc[1..arc.len() - 1], &[c]].concat());
            }
            _ => points.extend(own),
        }
        (points.len() < 1 << 20).then_some(())?;
    }
    points.dedup();
    has_large.then_some(points)
}

fn trimmed(curve: Record<'_>, units: &Units) -> Option<Vec<DVec2>> {
    let fields = curve.fields();
    let basis = fields.required(0).ok().filter(|basis| matches!(basis.kind(), "IFCCIRCLE" | "IFCELLIPSE"))?;
    let conic = Conic::of(basis, [0, 1]).filter(|it| it.is_large(units.length))?;
    let end = |slot: usize| {
        let ways = fields.arg(slot).items();
        // A point does not depend on the unit of angles, which exporters get wrong.
        let point = ways.iter().find_map(|it| triple(curve.step.by_number(it.reference()?)?).ok());
        point
            .map(|it| conic.angle_of(it.truncate()))
            .or_else(|| Some(ways.iter().find_map(|it| it.untyped().number())? * units.angle))
    };
    Some(conic.between(end(1)?, end(2)?, fields.arg(3).word()?.starts_with('T'), units.length))
}

/// The points of a plane curve, if it has a large arc.
pub(super) fn curve(record: Record<'_>, units: &Units) -> Option<Vec<DVec2>> {
    match record.kind() {
        "IFCINDEXEDPOLYCURVE" => indexed(record, units.length),
        "IFCTRIMMEDCURVE" => trimmed(record, units),
        "IFCCIRCLE" | "IFCELLIPSE" => {
            Conic::of(record, [0, 1]).filter(|it| it.is_large(units.length)).map(|it| it.ring(units.length))
        }
        _ => None,
    }
}

/// The outline of a large round profile, and then that of its hole.
pub(super) fn profile(record: Record<'_>, metres: f64) -> Option<Vec<Vec<DVec2>>> {
    let is_round =
        matches!(record.kind(), "IFCCIRCLEPROFILEDEF" | "IFCCIRCLEHOLLOWPROFILEDEF" | "IFCELLIPSEPROFILEDEF");
    let outer = is_round.then(|| Conic::of(record, [2, 3]))?.filter(|it| it.is_large(metres))?;
    let mut rings = vec![outer.ring(metres)];
    if record.kind().contains("HOLLOW") {
        // With the same corners, so that a thin wall stays as thick all round.
        let share = 1.0 - record.fields().arg(4).untyped().number()? / outer.radii.x;
        let centre = outer.frame.translation.truncate();
        rings.extend((share > 0.0).then(|| rings[0].iter().map(|point| centre.lerp(*point, share)).collect()));
    }
    Some(rings)
}
