//! Whether two geometries differ: moved, turned, or of another shape.
//!
//! Two shapes are the same if their extents agree within the tolerance, and their other measures
//! differ by no more than that small difference, rounding and tessellation can explain.

use glam::{DMat3, DVec3};

use super::geometry::{Body, Curves, Geometry, Opening, widen};

/// In metres. A move or a change of size up to this is noise.
pub(crate) const LENGTH_TOLERANCE: f64 = 0.001;
/// The margin keeps a change of exactly the tolerance on one side of it, whatever the rounding.
const BEYOND: f64 = LENGTH_TOLERANCE * 1.01;
/// In metres: how far rounding and meshing may shift a face of an unchanged solid.
const ROUNDING: f64 = 0.000_02;

/// How one geometry differs from another.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Difference {
    pub shift: Option<DVec3>,
    pub turn: Option<Turn>,
    pub reshaping: Option<Reshaping>,
    /// Whether only the surfaces themselves can tell if the shape is the same.
    pub is_open: bool,
    /// Whether the two were compared on the map, since their models lie differently on it.
    pub on_map: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Turn {
    Degrees(f64),
    /// The solid points another way, but its placement does not say by how much.
    Unmeasured,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reshaping {
    OpeningMoved,
    Other,
}

fn beyond(shift: DVec3, tolerance: f64) -> Option<DVec3> {
    (shift.length() > tolerance).then_some(shift)
}

fn largest(matrix: DMat3) -> f64 {
    matrix.to_cols_array().iter().fold(0.0, |most, entry| entry.abs().max(most))
}

/// A body's measures on some axes.
struct Seen<'a> {
    body: &'a Body,
    /// From the world's axes to these.
    onto: DMat3,
    extent: DVec3,
    /// The point from which its centre and openings are measured.
    anchor: DVec3,
}

impl Seen<'_> {
    fn covariance(&self) -> DMat3 {
        self.onto * self.body.covariance() * self.onto.transpose()
    }

    fn lean(&self) -> DVec3 {
        self.onto * (DVec3::from(self.body.centre) - self.anchor)
    }

    fn opening(&self, opening: &Opening) -> DVec3 {
        self.onto * (self.body.low() + widen(opening.at) - self.anchor)
    }
}

impl Geometry {
    pub(crate) fn same(&self, other: &Self) -> bool {
        self == other || Difference { on_map: false, ..self.difference(other) } == Difference::default()
    }

    /// Whether `new` has the same numbers, within the tolerances, and no detail that this lacks.
    pub(crate) fn stands_for(&self, new: &Self) -> bool {
        self.detail.map == new.detail.map
            && self.detail.surface.is_some() == new.detail.surface.is_some()
            && self.same(new)
    }

    /// If the measures leave it open whether `new` has the same surface: how closely, in metres, it would have to fit.
    pub(crate) fn surface_tolerance(&self, new: &Self) -> Option<f64> {
        let difference =
            Some(new).filter(|new| self.detail.surface != new.detail.surface).map(|new| self.difference(new))?;
        // The place of an opening is measured finely, and must not be lost to a looser test.
        difference.is_open.then_some(if difference.reshaping.is_some() { LENGTH_TOLERANCE / 4.0 } else { BEYOND })
    }

    pub(super) fn difference(&self, new: &Self) -> Difference {
        if self.detail.map == new.detail.map {
            return self.with_surfaces(new);
        }
        // A model that is only now put on a map, or on another, has not moved for that.
        let is_one_map =
            self.detail.map.as_ref().zip(new.detail.map.as_ref()).is_some_and(|(a, b)| a.system == b.system);
        let seen = new.seen_from(self);
        match is_one_map || self.middle().distance(seen.middle()) < self.middle().distance(new.middle()) {
            true => Difference { on_map: true, ..self.with_surfaces(&seen) },
            false => self.with_surfaces(new),
        }
    }

    fn with_surfaces(&self, new: &Self) -> Difference {
        let measured = self.by_measures(new);
        let is_settled = measured.reshaping == Some(Reshaping::Other) || measured.turn == Some(Turn::Unmeasured);
        let (Some(was), Some(is), Some(a), Some(b), false) =
            (self.detail.surface, new.detail.surface, &self.body, &new.body, is_settled)
        else {
            return measured;
        };
        if was.form == is.form {
            Difference { reshaping: None, ..measured }
        } else if was.unlike == Some(is.form) || is.unlike == Some(was.form) {
            let shift = if measured.turn.is_some() { measured.shift } else { Pair::new(a, b).both_ends_moved() };
            Difference { shift, reshaping: measured.reshaping.or(Some(Reshaping::Other)), ..measured }
        } else {
            Difference { is_open: true, ..measured }
        }
    }

    fn by_measures(&self, new: &Self) -> Difference {
        // The distance between two rotations gives a small angle exactly, where a cosine does not.
        let gap = (new.axes() - self.axes()).to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        let angle = 2.0 * (gap / 8f64.sqrt()).min(1.0).asin();
        let reach = self.body.as_ref().map_or(1.0, |body| widen(body.size).length() / 2.0);
        let turn = (angle * reach > BEYOND).then_some(Turn::Degrees(angle.to_degrees()));
        let placed_elsewhere = beyond(DVec3::from(new.origin) - DVec3::from(self.origin), BEYOND);
        let (a, b) = match (&self.body, &new.body) {
            (Some(a), Some(b)) => (a, b),
            (None, None) => return Difference { shift: placed_elsewhere, turn, ..Difference::default() },
            _ => return Difference { reshaping: Some(Reshaping::Other), ..Difference::default() },
        };
        let (pair, sides) = (Pair::new(a, b), [(self, a), (new, b)]);
        let own = sides.map(|(it, body)| Seen {
            body,
            onto: it.axes().transpose(),
            extent: widen(body.size),
            anchor: it.origin.into(),
        });
        let world = sides.map(|(it, body)| Seen {
            body,
            onto: DMat3::IDENTITY,
            extent: body.high() - body.low(),
            anchor: it.middle(),
        });

        let middles = new.middle() - self.middle();
        let centres = if pair.comparable { DVec3::from(b.centre) - DVec3::from(a.centre) } else { middles };
        // Other facets move a curved solid's centre a little, but never its placement.
        let slack = if placed_elsewhere.is_none() && pair.refaceted { pair.sag.max_element() } else { 0.0 };
        let carried = match beyond(centres, BEYOND + slack) {
            // Within a box that has stayed, the centre moves only if the shape does.
            Some(_) if middles.length() <= ROUNDING => {
                Difference { reshaping: Some(Reshaping::Other), ..Difference::default() }
            }
            shift => Difference { shift, ..Difference::default() },
        };
        let turned = |turn: Option<Turn>| Difference { shift: beyond(middles, BEYOND), turn, ..Difference::default() };
        let reshaped = |how: Reshaping| Difference {
            shift: pair.both_ends_moved(),
            reshaping: Some(how),
            ..Difference::default()
        };

        // The same solid in its own frame was carried by its placement, even if it looks the same
        // in the world: the layers of a wall that is turned about now face the other way.
        if pair.same_on(&own) && pair.openings_stay(&own) {
            return if turn.is_some() { turned(turn) } else { carried };
        }
        if pair.same_on(&world) && pair.openings_stay(&world) {
            return carried;
        }
        let follows_axes =
            largest(own[1].covariance() - own[0].covariance()) < largest(b.covariance() - a.covariance()) / 2.0;
        let opening_moved = [&own, &world].into_iter().any(|seen| pair.leeway(seen).is_some())
            && !pair.openings_stay(&own)
            && !pair.openings_stay(&world);
        // A door that goes to the other end makes a mirror image of its wall, but the wall has stayed.
        let has_stayed = opening_moved && turn.is_none() && pair.leeway(&world).is_some();
        if !has_stayed && pair.congruent(&world) {
            return turned(turn.filter(|_| follows_axes).or(Some(Turn::Unmeasured)));
        }
        let how = if opening_moved { Reshaping::OpeningMoved } else { Reshaping::Other };
        Difference { turn: turn.filter(|_| follows_axes), ..reshaped(how) }
    }
}

/// Two bodies under comparison, and what their tessellations excuse.
struct Pair<'a> {
    a: &'a Body,
    b: &'a Body,
    /// Whether both are closed or both open, so that their centres and spreads mean the same.
    comparable: bool,
    /// Whether both are cut by solids of the same sizes.
    same_cutters: bool,
    /// Whether both are curved, with different numbers of faces.
    refaceted: bool,
    sag: DVec3,
}

impl<'a> Pair<'a> {
    fn new(a: &'a Body, b: &'a Body) -> Self {
        let [before, after] = [a, b].map(|body| {
            let mut volumes: Vec<f32> = body.openings.iter().map(|opening| opening.volume).collect();
            volumes.sort_by(f32::total_cmp);
            volumes
        });
        let same_cutters =
            before.len() == after.len() && before.iter().zip(&after).all(|(x, y)| (x - y).abs() <= 1e-4 * x);
        // An opening cuts faces too; the curves excuse nothing that could hide a whole one.
        let smallest =
            before.first().into_iter().chain(after.first()).fold(f32::INFINITY, |least, volume| volume.min(least));
        let curves = a
            .curves
            .zip(b.curves)
            .filter(|(x, y)| before.len() == after.len() || x.volume.max(y.volume) < 0.3 * smallest);
        Self {
            a,
            b,
            comparable: (a.volume > 0.0) == (b.volume > 0.0),
            same_cutters,
            refaceted: curves.is_some_and(|(x, y)| x.facets != y.facets),
            sag: curves.map_or(DVec3::ZERO, |(x, y)| 1.5 * widen(x.sag).max(widen(y.sag))),
        }
    }

    fn excused(&self, shortfall: fn(Curves) -> f32) -> f64 {
        let most = [self.a, self.b].into_iter().filter_map(|body| body.curves).map(shortfall).fold(0.0, f32::max);
        // As many faces may still be spread a little otherwise.
        f64::from(most) * if self.refaceted { 1.5 } else { 0.1 }
    }

    /// If the extents agree and explain the volumes and areas: how far a face may have shifted.
    fn leeway(&self, [before, after]: &[Seen<'_>; 2]) -> Option<f64> {
        let sag = DMat3::from_cols_array(&after.onto.to_cols_array().map(f64::abs)) * self.sag;
        let grown = ((after.extent - before.extent).abs() - 2.0 * sag).max_element().max(0.0);
        (grown <= BEYOND && self.same_amount(grown)).then_some(grown + ROUNDING + self.sag.max_element())
    }

    fn same_amount(&self, grown: f64) -> bool {
        let (a, b) = (self.a, self.b);
        let (area, edges) = (f64::from(a.area.max(b.area)), 8.0 * widen(a.size).element_sum());
        let same_area = a.pieces != b.pieces
            || f64::from((a.area - b.area).abs())
                <= (grown + ROUNDING) * edges + 1e-4 * area + self.excused(|it| it.area);
        // Where the openings differ, a small change is likely, so little rounding is granted but theirs.
        let around_openings: f64 =
            a.openings.iter().chain(&b.openings).map(|opening| 6.0 * f64::from(opening.volume).powf(2.0 / 3.0)).sum();
        let rounding = if self.same_cutters { ROUNDING * area } else { ROUNDING * (0.2 * area + around_openings) };
        let solid = a.volume > 0.0 && b.volume > 0.0;
        same_area
            && (!solid
                || f64::from((a.volume - b.volume).abs())
                    <= (grown * area + rounding) / 2.0 + self.excused(|it| it.volume))
    }

    fn same_on(&self, seen: &[Seen<'_>; 2]) -> bool {
        let Some(leeway) = self.leeway(seen) else { return false };
        let (before, after) = (seen[0].covariance(), seen[1].covariance());
        let radius = |axis: usize| before.col(axis)[axis].max(0.0).sqrt();
        let close = |i: usize, j: usize| {
            (before.col(i)[j] - after.col(i)[j]).abs() <= leeway * (radius(i) + radius(j)) + 1e-6 * largest(before)
        };
        !self.comparable
            || ((0..3).all(|i| (0..=i).all(|j| close(i, j))) && seen[0].lean().distance(seen[1].lean()) <= 2.0 * leeway)
    }

    /// Cutters of other sizes are another exporter's way or another opening; the volume tells which.
    fn openings_stay(&self, [before, after]: &[Seen<'_>; 2]) -> bool {
        // Along a line that no row of openings follows, so that few lie close together on it.
        let along = |point: &DVec3| point.dot(DVec3::new(0.8, 0.48, 0.36));
        let mut now: Vec<DVec3> = self.b.openings.iter().map(|opening| after.opening(opening)).collect();
        now.sort_by(|p, q| along(p).total_cmp(&along(q)));
        let tolerance = BEYOND + self.sag.max_element().min(LENGTH_TOLERANCE / 2.0);
        let is_there = |was: DVec3| {
            let near = &now[now.partition_point(|point| along(point) < along(&was) - tolerance)..];
            near.iter()
                .take_while(|point| along(point) <= along(&was) + tolerance)
                .any(|point| point.distance(was) <= tolerance)
        };
        !self.same_cutters || self.a.openings.iter().all(|opening| is_there(before.opening(opening)))
    }

    /// Whether one is the other turned or mirrored.
    fn congruent(&self, world: &[Seen<'_>; 2]) -> bool {
        let (before, after) = (self.a.radii(), self.b.radii());
        let off = (before * before - after * after).abs() - 2.0 * before * ROUNDING;
        let from_centre = |body: &Body| {
            body.openings.iter().map(|it| (body.low() + widen(it.at)).distance(body.centre.into())).sum::<f64>()
        };
        let same_openings = !self.same_cutters
            || (from_centre(self.a) - from_centre(self.b)).abs() <= 5.0 * ROUNDING * self.a.openings.len() as f64;
        // Within one box a turn swings the centre round, where an edit only nudges it.
        let (was, is) = (world[0].lean(), world[1].lean());
        let swung = (was.length() - is.length()).abs() <= ROUNDING
            && (was.distance(is) >= 0.2 * was.length() || was.length() <= ROUNDING);
        let in_one_box = self.leeway(world).is_some();

        self.comparable
            && self.same_amount(0.0)
            && off.max_element() <= 1e-6 * before.length_squared()
            && same_openings
            && (swung || !in_one_box)
    }

    /// A solid of another shape has also moved where both of its ends went the same way.
    fn both_ends_moved(&self) -> Option<DVec3> {
        let (low, high) = (self.b.low() - self.a.low(), self.b.high() - self.a.high());
        let both = |axis: usize| {
            if low[axis] * high[axis] > 0.0 { low[axis].abs().min(high[axis].abs()).copysign(low[axis]) } else { 0.0 }
        };
        beyond(DVec3::new(both(0), both(1), both(2)), BEYOND + self.sag.max_element())
    }
}
