//! Whether two shapes have the same surface, where their measures cannot tell.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::facets::{Facet, Tree};
use super::solid::Solid;
use crate::model::Guid;

/// How often a facet that no one facet of the other shape covers is cut in four, for points to try.
const QUARTERINGS: u32 = 2;
/// A curve may lie so many times a facet's estimated sag from it.
const SAGS: f64 = 1.5;
/// The most steps for one element, which is a few seconds. A count is the same on every machine.
const MAX_WORK: u64 = 50_000_000;

/// The solids of one element, as they stand in the world.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub(super) frame: DAffine3,
    pub(super) solids: Vec<(Arc<Solid>, DAffine3)>,
}

struct Side {
    facets: Tree<Facet>,
    greatest_sag: f64,
}

struct Comparison<'a> {
    own: &'a Side,
    other: &'a Side,
    tolerance: f64,
    work: u64,
}

impl Side {
    fn of(shape: &Shape, motion: DAffine3) -> Self {
        let facets = Tree::of(shape.solids.iter().flat_map(|(solid, matrix)| solid.facets(motion * *matrix)));
        Self { greatest_sag: facets.all().map(|facet| facet.sag).fold(0.0, f64::max), facets }
    }
}

impl<'a> Comparison<'a> {
    /// A facet of the other shape that reaches all of some points.
    fn cover(&mut self, points: &[DVec3], slack: f64) -> bool {
        let reach = self.tolerance + slack;
        let mut near = self.other.facets.near([points[0]; 2], reach + SAGS * self.other.greatest_sag);
        near.any(|facet| {
            self.work += 1;
            points.iter().all(|point| facet.distance(*point) <= reach + SAGS * facet.sag)
        })
    }

    /// Only a curved face is excused its facets, and a flat one only along its curved rim.
    fn has_point(&mut self, point: DVec3, normal: DVec3) -> bool {
        if self.cover(&[point], 0.0) {
            return true;
        }
        let (own, work) = (self.own, &mut self.work);
        let near = own.facets.near([point; 2], SAGS * own.greatest_sag).inspect(|_| *work += 1);
        let sag = near.filter(|it| it.distance(point) <= SAGS * it.sag).map(|it| it.sag).fold(0.0, f64::max);
        // Where pieces touch or overlap, their faces are no part of the surface.
        let step = normal * (self.tolerance + SAGS * sag) / 2.0;
        (sag > 0.0 && self.cover(&[point], SAGS * sag))
            || [point + step, point - step].into_iter().all(|point| self.own.facets.encloses(point, &mut self.work))
    }

    fn has_facet(&mut self, [a, b, c]: [DVec3; 3], normal: DVec3, quarterings: u32) -> bool {
        let middle = (a + b + c) / 3.0;
        if self.cover(&[middle, a, b, c], 0.0) {
            return true;
        }
        if quarterings == 0 {
            // Just within its corners, where it is plain whose face a point is of.
            let inwards =
                |corner: DVec3| corner.move_towards(middle, self.tolerance.max(corner.distance(middle) / 20.0));
            return [middle, inwards(a), inwards(b), inwards(c)].into_iter().all(|point| self.has_point(point, normal));
        }
        let (ab, bc, ca) = (a.midpoint(b), b.midpoint(c), c.midpoint(a));
        [[ab, bc, ca], [a, ab, ca], [ab, b, bc], [ca, bc, c]]
            .into_iter()
            .all(|part| self.has_facet(part, normal, quarterings - 1))
    }

    /// Whether all of its own surface lies on the other's.
    fn holds(mut self) -> Option<bool> {
        for facet in self.own.facets.all() {
            let longest = facet.sides().map(|(from, to)| from.distance(to)).into_iter().fold(0.0, f64::max);
            let is_sliver = facet.across().length() <= longest * self.tolerance / 10.0;
            if !is_sliver && !self.has_facet(facet.corners, facet.across().normalize(), QUARTERINGS) {
                return Some(false);
            }
            if self.work > MAX_WORK {
                return None;
            }
        }
        Some(true)
    }
}

impl Shape {
    /// The same for the same solids in the same places in the element's own frame.
    pub fn digest(&self) -> Guid {
        let inwards = self.frame.inverse();
        let of_solid = |(solid, matrix): &(Arc<Solid>, DAffine3)| {
            let steps =
                (inwards * *matrix).to_cols_array().map(|number| ((number * 1e5 + 0.37).floor() as i64).to_le_bytes());
            Guid::derived(&[&solid.digest.0, steps.as_flattened()]).0
        };
        let mut all: Vec<[u8; 16]> = self.solids.iter().map(of_solid).collect();
        all.sort_unstable();
        Guid::derived(&[all.as_flattened()])
    }

    /// Whether `new` is this surface, within a tolerance in metres, once it is carried back with its placement or
    /// by one of some motions. None if that takes too long to tell.
    pub fn is_surface_of(&self, new: &Self, motions: &[DAffine3], tolerance: f64) -> Option<bool> {
        if self.digest() == new.digest() {
            return Some(true);
        }
        let (old, mut tried, mut verdict) = (Side::of(self, DAffine3::IDENTITY), Vec::new(), Some(false));
        for motion in motions.iter().copied().chain([self.frame * new.frame.inverse()]) {
            if tried.iter().any(|other: &DAffine3| other.abs_diff_eq(motion, 1e-9)) {
                continue;
            }
            tried.push(motion);
            let new = Side::of(new, motion);
            let one_way = |own, other| Comparison { own, other, tolerance, work: 0 }.holds();
            match one_way(&old, &new).and_then(|holds| if holds { one_way(&new, &old) } else { Some(false) }) {
                Some(true) => return Some(true),
                Some(false) => {}
                None => verdict = None,
            }
        }
        verdict
    }
}
