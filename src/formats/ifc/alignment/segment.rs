//! The segments of an alignment, as points with their directions. They lie in plan, or in station and height.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use crate::formats::ifc::placement::axis_placement;
use crate::formats::ifc::step::{Fields, Read, Record};

/// In metres: how far the line between two points may lie from the curve.
const SAG: f64 = 0.0005;
/// The most points on one segment.
const MAX_POINTS: f64 = 4000.0;

/// In metres.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    /// The length of the segment up to here.
    pub along: f64,
    pub point: DVec2,
    pub heading: DVec2,
}

/// The direction of a parent curve at each length along it, in the file's unit.
type Bearing = Box<dyn Fn(f64) -> f64>;

/// A spiral's terms are given from the highest power down. That of power n adds sⁿ / Aⁿ⁺¹ to the curvature.
fn spiral(fields: &Fields<'_>, first: usize, highest: i32, lowest: i32) -> Read<Bearing> {
    let mut terms = Vec::new();
    for (slot, power) in (first..).zip((lowest..=highest).rev()) {
        terms.extend(fields.number(slot)?.filter(|term| *term != 0.0).map(|term| (term, power + 1)));
    }
    let turn =
        |along: f64, (term, power): (f64, i32)| term.signum() * (along / term.abs()).powi(power) / f64::from(power);
    Ok(Box::new(move |along| terms.iter().map(|term| turn(along, *term)).sum()))
}

fn bearing(parent: Record<'_>, length: f64) -> Read<Bearing> {
    let fields = parent.fields();
    let inverse = |slot: usize| Ok(fields.number(slot)?.filter(|term| *term != 0.0).map_or(0.0, f64::recip));
    Ok(match parent.kind() {
        "IFCLINE" => Box::new(|_| 0.0),
        "IFCPOLYLINE" if fields.arg(0).items().len() == 2 => Box::new(|_| 0.0),
        "IFCCIRCLE" => spiral(&fields, 1, 0, 0)?,
        "IFCCLOTHOID" => spiral(&fields, 1, 1, 1)?,
        "IFCSECONDORDERPOLYNOMIALSPIRAL" => spiral(&fields, 1, 2, 0)?,
        "IFCTHIRDORDERPOLYNOMIALSPIRAL" => spiral(&fields, 1, 3, 0)?,
        "IFCSEVENTHORDERPOLYNOMIALSPIRAL" => spiral(&fields, 1, 7, 0)?,
        "IFCCOSINESPIRAL" => {
            let (wave, rest) = (inverse(1)?, spiral(&fields, 2, 0, 0)?);
            Box::new(move |along| rest(along) + wave * length / PI * (PI * along / length).sin())
        }
        "IFCSINESPIRAL" => {
            let (wave, rest) = (inverse(1)?, spiral(&fields, 2, 1, 0)?);
            Box::new(move |along| rest(along) - wave * length / TAU * ((TAU * along / length).cos() - 1.0))
        }
        kind => return Err(parent.warn(format!("an alignment's segment of the kind {kind} is not read"))),
    })
}

/// The way in which a polynomial curve runs at a value of its parameter.
fn polynomial(parent: Record<'_>) -> Read<impl Fn(f64) -> DVec2> {
    let fields = parent.fields();
    let [x, y] = [1, 2]
        .map(|slot| fields.arg(slot).items().iter().map(|it| it.untyped().number()).collect::<Option<Vec<f64>>>());
    let (x, y) = x
        .zip(y)
        .filter(|(x, y)| x.len().max(y.len()) <= 16)
        .ok_or_else(|| parent.warn("its coefficients cannot be read"))?;
    let slope = |terms: &[f64], at: f64| {
        terms.iter().zip(0..).skip(1).map(|(term, power)| term * f64::from(power) * at.powi(power - 1)).sum()
    };
    Ok(move |at| DVec2::new(slope(&x, at), slope(&y, at)))
}

/// Follows a parent curve in equal steps of length, in the file's unit.
fn trace(parent: Record<'_>, start: f64, length: f64, steps: usize) -> Read<Vec<Knot>> {
    let (step, mut point) = (length / steps as f64, DVec2::ZERO);
    let halves = 0..=2 * steps;
    let headings: Vec<DVec2> = if parent.kind() == "IFCPOLYNOMIALCURVE" {
        let way = polynomial(parent)?;
        let advance = |at: f64, by: f64| at + by / way(at + by / 2.0 / way(at).length()).length();
        let first = (0..64).fold(0.0, |at, _| advance(at, start / 64.0));
        halves.scan(first, |at, _| Some(way(std::mem::replace(at, advance(*at, step / 2.0))).normalize())).collect()
    } else {
        let bearing = bearing(parent, length.abs())?;
        halves.map(|half| DVec2::from_angle(bearing(start + step * half as f64 / 2.0))).collect()
    };
    let knot = |at: usize| {
        if at > 0 {
            point += (headings[2 * at - 2] + 4.0 * headings[2 * at - 1] + headings[2 * at]) * step.abs() / 6.0;
        }
        Knot { along: step.abs() * at as f64, point, heading: headings[2 * at] }
    };
    Ok((0..=steps).map(knot).collect())
}

/// An `IfcCurveSegment`: a stretch of its parent, moved so that it starts at its placement and in that direction.
pub(super) fn knots(segment: Record<'_>, metres: f64) -> Read<Vec<Knot>> {
    let fields = segment.fields();
    let frame = axis_placement(fields.required(1)?, metres)?;
    let (start, length) = (fields.number(2)?.unwrap_or(0.0), fields.number(3)?.unwrap_or(0.0));
    let (origin, heading) = (frame.translation.truncate(), frame.matrix3.x_axis.truncate().normalize_or(DVec2::X));
    if length == 0.0 {
        return Ok(vec![Knot { along: 0.0, point: origin, heading }]);
    }
    let parent = fields.required(4)?;
    let rough = trace(parent, start, length, 32)?;
    let turn = 32.0 * rough.windows(2).map(|pair| pair[0].heading.angle_to(pair[1].heading).abs()).fold(0.0, f64::max);
    let steps = (turn * length.abs() * metres / (8.0 * SAG)).sqrt().ceil().clamp(1.0, MAX_POINTS);
    let mut knots = trace(parent, start, length, steps as usize)?;
    let rotation = DVec2::from_angle(knots[0].heading.angle_to(heading));
    for it in &mut knots {
        *it = Knot {
            along: it.along * metres,
            point: origin + rotation.rotate(it.point) * metres,
            heading: rotation.rotate(it.heading),
        };
    }
    match knots.iter().all(|it| it.point.is_finite() && it.heading.is_finite()) {
        true => Ok(knots),
        false => Err(segment.warn("this segment of an alignment cannot be followed")),
    }
}
