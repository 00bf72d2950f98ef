//! Place and shape, as measures that do not depend on how a solid was cut into triangles.

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// In metres. A move or a change of size up to this is noise.
pub(crate) const LENGTH_TOLERANCE: f64 = 0.001;

/// In metres: how far rounding and meshing may shift a face of an unchanged solid.
const ROUNDING: f64 = 0.0001;

/// An element's position and extent in the world, in metres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub(crate) origin: [f64; 3],
    pub(crate) x_axis: [f32; 3],
    pub(crate) z_axis: [f32; 3],
    pub(crate) body: Option<Body>,
}

/// The measures of a solid, its openings taken out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Body {
    pub bounds: [f64; 6],
    /// The centre of the volume; of the surface, if that is not closed.
    pub centre: [f64; 3],
    /// The extent along the element's own axes.
    pub size: [f32; 3],
    /// The covariance about `centre`, on the world's axes: xx, yy, zz, xy, xz, yz.
    pub spread: [f32; 6],
    /// Zero if the surface is not closed.
    pub volume: f32,
    pub area: f32,
    /// The number of separate solids, whose shared faces add to `area`.
    pub pieces: u32,
    pub openings: u32,
    /// The number of edges that stand in for a curve.
    pub facets: u32,
    /// The furthest that those edges' faces lie from the curve.
    pub sag: f32,
    /// The volume between those faces and the curve.
    pub bulge: f32,
}

/// How one geometry differs from another.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Difference {
    pub shift: Option<DVec3>,
    pub turn: Option<Turn>,
    pub reshaped: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Turn {
    Degrees(f64),
    /// The solid points another way, but its placement does not say by how much.
    Unmeasured,
}

fn widen(vector: [f32; 3]) -> DVec3 {
    DVec3::from_array(vector.map(f64::from))
}

fn beyond_tolerance(shift: DVec3) -> Option<DVec3> {
    // The margin keeps a move of exactly the tolerance on one side of it, whatever the rounding.
    (shift.length() > LENGTH_TOLERANCE * 1.01).then_some(shift)
}

impl Geometry {
    /// The origin of the element's placement.
    pub fn position(&self) -> [f64; 3] {
        self.origin
    }

    /// The world box: least x, y and z, then greatest.
    pub fn bounds(&self) -> Option<[f64; 6]> {
        self.body.as_ref().map(|body| body.bounds)
    }

    /// The extent along the element's own axes.
    pub fn size(&self) -> Option<[f64; 3]> {
        self.body.as_ref().map(|body| widen(body.size).to_array())
    }

    /// The volume in cubic metres, if the shape is a closed solid.
    pub fn volume(&self) -> Option<f64> {
        self.body.as_ref().map(|body| f64::from(body.volume)).filter(|volume| *volume > 0.0)
    }

    /// The middle of the box, or the position of an element with no shape.
    pub(crate) fn middle(&self) -> DVec3 {
        self.body.as_ref().map_or(self.origin.into(), |body| (body.low() + body.high()) / 2.0)
    }

    pub(crate) fn axes(&self) -> DMat3 {
        let (x, z) = (widen(self.x_axis), widen(self.z_axis));
        DMat3::from_cols(x, z.cross(x), z)
    }

    pub(crate) fn same(&self, other: &Self) -> bool {
        self == other || self.difference(other) == Difference::default()
    }

    pub(crate) fn difference(&self, new: &Self) -> Difference {
        let (before, after) = (self.axes(), new.axes());
        // The distance between two rotations gives a small angle exactly, where a cosine does not.
        let gap = (after - before).to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        let angle = 2.0 * (gap / 8f64.sqrt()).min(1.0).asin();
        let reach = self.body.as_ref().map_or(1.0, |body| widen(body.size).length() / 2.0);
        let turn = (angle * reach > LENGTH_TOLERANCE).then_some(Turn::Degrees(angle.to_degrees()));
        let origin_shift = beyond_tolerance(DVec3::from(new.origin) - DVec3::from(self.origin));
        let (a, b) = match (&self.body, &new.body) {
            (Some(a), Some(b)) => (a, b),
            (None, None) => return Difference { shift: origin_shift, turn, reshaped: false },
            _ => return Difference { reshaped: true, ..Difference::default() },
        };

        let pair = Pair::new(a, b);
        let shift = beyond_tolerance(new.middle() - self.middle());
        let own = |body: &Body, axes: DMat3| axes.transpose() * body.covariance() * axes;
        let (own_before, own_after) = (own(a, before), own(b, after));
        let turned_whole = turn.is_some()
            && pair.leeway(widen(a.size), widen(b.size)).is_some_and(|leeway| pair.fits(own_before, own_after, leeway));
        let lean = |body: &Body, axes: DMat3, from: DVec3| axes.transpose() * (DVec3::from(body.centre) - from);
        let held_alike = lean(a, before, self.origin.into()).distance(lean(b, after, new.origin.into()));
        if turned_whole && held_alike <= LENGTH_TOLERANCE + pair.sag {
            return Difference { shift, turn, reshaped: false };
        }

        let (lean_before, lean_after) =
            (lean(a, DMat3::IDENTITY, self.middle()), lean(b, DMat3::IDENTITY, new.middle()));
        if let Some(leeway) = pair.leeway(a.high() - a.low(), b.high() - b.low())
            && pair.fits(a.covariance(), b.covariance(), leeway)
            && (!pair.comparable || lean_before.distance(lean_after) <= leeway)
        {
            let carried = if pair.comparable {
                DVec3::from(b.centre) - DVec3::from(a.centre)
            } else {
                new.middle() - self.middle()
            };
            // Other facets move a curved solid's centre a little, but never its placement.
            let real = origin_shift.is_some() || carried.length() > LENGTH_TOLERANCE + pair.sag;
            return Difference { shift: beyond_tolerance(carried).filter(|_| real), ..Difference::default() };
        }
        if turned_whole {
            return Difference { shift, turn, reshaped: false };
        }
        let same_box = pair.leeway(a.high() - a.low(), b.high() - b.low()).is_some();
        let same_lean = (lean_before.length() - lean_after.length()).abs() <= ROUNDING + pair.sag;
        if pair.congruent() && (same_lean || !same_box) {
            return Difference { shift, turn: Some(Turn::Unmeasured), reshaped: false };
        }

        // A solid of another shape has also moved where both of its ends went the same way.
        let (low, high) = (b.low() - a.low(), b.high() - a.high());
        let both = |axis: usize| match (low[axis], high[axis]) {
            (low, high) if low * high <= 0.0 => 0.0,
            (low, high) => low.abs().min(high.abs()).copysign(low),
        };
        let carried = DVec3::new(both(0), both(1), both(2));
        let follows_axes = largest(own_after - own_before) < largest(b.covariance() - a.covariance()) / 2.0;
        Difference {
            shift: beyond_tolerance(carried).filter(|carried| carried.length() > LENGTH_TOLERANCE + pair.sag),
            turn: turn.filter(|_| follows_axes),
            reshaped: true,
        }
    }
}

fn largest(matrix: DMat3) -> f64 {
    matrix.to_cols_array().iter().fold(0.0, |most, entry| entry.abs().max(most))
}

impl Body {
    pub fn low(&self) -> DVec3 {
        DVec3::from_slice(&self.bounds[..3])
    }

    pub fn high(&self) -> DVec3 {
        DVec3::from_slice(&self.bounds[3..])
    }

    pub fn covariance(&self) -> DMat3 {
        let [xx, yy, zz, xy, xz, yz] = self.spread.map(f64::from);
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz])
    }

    /// The radii of gyration about its principal axes, least first. Turning does not change them.
    pub fn radii(&self) -> DVec3 {
        let covariance = self.covariance();
        let mean = (covariance.x_axis.x + covariance.y_axis.y + covariance.z_axis.z) / 3.0;
        let deviation = covariance - DMat3::IDENTITY * mean;
        let scale = (deviation.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 6.0).sqrt();
        let phase =
            if scale > 0.0 { ((deviation / scale).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0 } else { 0.0 };
        let root =
            |third: f64| (mean + 2.0 * scale * (phase + third * std::f64::consts::TAU / 3.0).cos()).max(0.0).sqrt();
        DVec3::new(root(1.0), root(2.0), root(0.0))
    }
}

/// Two bodies under comparison, and what their tessellations excuse.
struct Pair<'a> {
    a: &'a Body,
    b: &'a Body,
    /// Whether both are closed or both open, so that their centres and spreads mean the same.
    comparable: bool,
    sag: f64,
    bulge: f64,
}

impl<'a> Pair<'a> {
    fn new(a: &'a Body, b: &'a Body) -> Self {
        let refaceted = a.facets != b.facets && a.openings == b.openings;
        let excused = |a: f32, b: f32| if refaceted { 1.5 * f64::from(a.max(b)) } else { 0.0 };
        let comparable = (a.volume > 0.0) == (b.volume > 0.0);
        Self { a, b, comparable, sag: excused(a.sag, b.sag), bulge: excused(a.bulge, b.bulge) }
    }

    /// If two extents agree, and the volumes and areas differ by no more than their difference
    /// explains: how far a face may have shifted.
    fn leeway(&self, before: DVec3, after: DVec3) -> Option<f64> {
        let grown = (after - before).abs().max_element();
        let leeway = grown.min(LENGTH_TOLERANCE) + ROUNDING;
        (grown <= LENGTH_TOLERANCE * 1.01 + 2.0 * self.sag && self.same_amount(leeway)).then_some(leeway + self.sag)
    }

    fn same_amount(&self, leeway: f64) -> bool {
        let (a, b) = (self.a, self.b);
        let (area, grown) = (f64::from(a.area.max(b.area)), f64::from((a.area - b.area).abs()));
        let edges = 8.0 * widen(a.size).element_sum();
        let share = if self.sag > 0.0 {
            0.03
        } else if a.openings == b.openings {
            5e-4
        } else {
            1e-5
        };
        let same_area = a.pieces != b.pieces || grown <= leeway * edges + share * area;
        let solid = a.volume > 0.0 && b.volume > 0.0;
        same_area && (!solid || f64::from((a.volume - b.volume).abs()) <= leeway * area / 2.0 + self.bulge)
    }

    fn fits(&self, before: DMat3, after: DMat3, leeway: f64) -> bool {
        let radius = |axis: usize| before.col(axis)[axis].max(0.0).sqrt();
        let close = |i: usize, j: usize| {
            (before.col(i)[j] - after.col(i)[j]).abs() <= leeway * (radius(i) + radius(j)) + 1e-6 * largest(before)
        };
        !self.comparable || (0..3).all(|i| (0..=i).all(|j| close(i, j)))
    }

    /// Whether one could be the other turned or mirrored.
    fn congruent(&self) -> bool {
        let (before, after) = (self.a.radii(), self.b.radii());
        let off = (before * before - after * after).abs() - 2.0 * before * (ROUNDING + self.sag);
        self.comparable && self.same_amount(ROUNDING) && off.max_element() <= 1e-6 * before.length_squared()
    }
}
