//! Takes closed solids out of a closed solid, all at once and in time that grows with their number.
//!
//! Each face is split where a face of another solid meets it. Of each fragment, two points just before and
//! behind it tell whether it is left. The fragments do not share their corners, which the measures do not need.

use glam::DVec3;
use smallvec::SmallVec;

use super::facets::{Facet, Tree, are_within};
use super::work::Work;

/// In metres: faces that are closer than this are flush, and leave no film between them.
const FLUSH: f64 = 5e-5;
/// A corner that is closer than this to a plane lies in it.
const IN_PLANE: f64 = 2e-6;

type Polygon = SmallVec<[DVec3; 8]>;

#[derive(Clone, Copy)]
struct Plane {
    point: DVec3,
    normal: DVec3,
}

impl Plane {
    fn of(facet: &Facet) -> Option<Self> {
        Some(Self { point: facet.corners[0], normal: facet.across().try_normalize()? })
    }

    fn height(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal)
    }

    /// The least and the greatest height.
    fn span(&self, points: &[DVec3]) -> (f64, f64) {
        let heights = points.iter().map(|point| self.height(*point));
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)))
    }

    /// The part of a convex polygon below it, and the part above.
    fn split(&self, polygon: &Polygon) -> [Polygon; 2] {
        let [mut below, mut above] = [Polygon::new(), Polygon::new()];
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (here, next) = (self.height(*from), self.height(*to));
            below.extend((here <= IN_PLANE).then_some(*from));
            above.extend((here >= -IN_PLANE).then_some(*from));
            if here.min(next) < -IN_PLANE && here.max(next) > IN_PLANE {
                let crossing = from.lerp(*to, here / (here - next));
                below.push(crossing);
                above.push(crossing);
            }
        }
        [below, above]
    }
}

/// A facet of another solid, where it meets the plane of the face that is being split.
#[derive(Clone, Copy)]
struct Blade {
    plane: Plane,
    ends: [DVec3; 2],
}

impl Blade {
    fn of(other: &Facet, face: &Plane) -> Option<Self> {
        let plane = Plane::of(other)?;
        let along = Some(plane.normal.cross(face.normal)).filter(|along| along.length() > 1e-6)?;
        let mut points: Polygon = other.corners.into_iter().filter(|it| face.height(*it).abs() <= FLUSH).collect();
        for (from, to) in other.sides() {
            let (here, next) = (face.height(from), face.height(to));
            points.extend((here * next < 0.0).then(|| from.lerp(to, here / (here - next))));
        }
        let order = |a: &&DVec3, b: &&DVec3| a.dot(along).total_cmp(&b.dot(along));
        let ends = [*points.iter().min_by(order)?, *points.iter().max_by(order)?];
        // Upright on the face, so that one which stops just short of it splits it where it ends.
        let normal = along.cross(face.normal).normalize();
        (ends[0].distance(ends[1]) > IN_PLANE)
            .then_some(Self { plane: Plane { point: ends[0].midpoint(ends[1]), normal }, ends })
    }
}

/// The convex parts of a face that none of the other facets passes through.
fn fragments<'a>(
    face: &Facet,
    plane: &Plane,
    others: impl Iterator<Item = &'a Facet>,
    work: &mut Work,
) -> Option<Vec<Polygon>> {
    let rims =
        face.sides().map(|(from, to)| Plane { point: from, normal: (to - from).cross(plane.normal).normalize() });
    let blades = others.inspect(|_| work.steps += 1).filter_map(|other| Blade::of(other, plane));
    let blades: Vec<Blade> =
        blades.filter(|blade| rims.iter().all(|rim| rim.span(&blade.ends).0 < -IN_PLANE)).collect();
    let (mut waiting, mut done) = (vec![(Polygon::from_slice(&face.corners), blades)], Vec::new());
    while let Some((polygon, mut blades)) = waiting.pop() {
        work.steps += 1 + blades.len() as u64;
        if work.is_too_much() {
            return None;
        }
        if blades.is_empty() {
            done.push(polygon);
            continue;
        }
        // They come by place, so the middle one tends to halve the rest.
        let blade = blades.remove(blades.len() / 2).plane;
        let ((low, high), [below, above]) = (blade.span(&polygon), blade.split(&polygon));
        let those = |reaches: fn((f64, f64)) -> bool| {
            blades.iter().copied().filter(|it| reaches(blade.span(&it.ends))).collect()
        };
        if low < -IN_PLANE {
            waiting.push((below, those(|(low, _)| low < -IN_PLANE)));
        }
        if high > IN_PLANE {
            waiting.push((above, those(|(_, high)| high > IN_PLANE)));
        }
    }
    Some(done)
}

/// The facets of the fragments that `is_left` keeps, given a point just outside and one just inside.
fn remainder(
    face: &Facet,
    plane: &Plane,
    fragments: Vec<Polygon>,
    mut is_left: impl FnMut(DVec3, DVec3) -> bool,
) -> Vec<Facet> {
    let count = fragments.len();
    let is_kept = |polygon: &Polygon| {
        let middle = polygon.iter().sum::<DVec3>() / polygon.len() as f64;
        is_left(middle + plane.normal * FLUSH, middle - plane.normal * FLUSH)
    };
    let kept: Vec<Polygon> = fragments.into_iter().filter(is_kept).collect();
    if kept.len() == count {
        return vec![*face];
    }
    let fan = |polygon: &Polygon, at: usize| Facet { corners: [polygon[0], polygon[at - 1], polygon[at]], ..*face };
    kept.iter().flat_map(|polygon| (2..polygon.len()).map(move |at| fan(polygon, at))).collect()
}

/// What is left of the host's faces, and then of each cutter's, turned about. None past the limit of work.
pub(super) fn subtract(host: &Tree<Facet>, cutters: &[Tree<Facet>], work: &mut Work) -> Option<Vec<Vec<Facet>>> {
    let reaching = cutters.iter().zip(0..).filter(|(cutter, _)| are_within(cutter.extent(), host.extent(), FLUSH));
    let index: Tree<usize> = Tree::new(reaching.map(|(cutter, at)| (cutter.extent(), at)).collect());
    let mut left = vec![Vec::new(); 1 + cutters.len()];
    work.begin_subtraction();
    let is_cut = |point: DVec3, by: &dyn Fn(usize) -> bool, work: &mut u64| {
        index.near([point; 2], 0.0).any(|at| by(*at) && cutters[*at].encloses(point, work))
    };
    for (face, plane) in host.all().filter_map(|face| Some((face, Plane::of(face)?))) {
        let others = index.near(face.extent(), FLUSH).flat_map(|at| cutters[*at].near(face.extent(), FLUSH));
        let parts = fragments(face, &plane, others, work)?;
        left[0].extend(remainder(face, &plane, parts, |_, inside| !is_cut(inside, &|_| true, &mut work.steps)));
    }
    for &own in index.all() {
        for (face, plane) in cutters[own].near(host.extent(), 0.0).filter_map(|face| Some((face, Plane::of(face)?))) {
            let solids = index.near(face.extent(), FLUSH).filter(|at| **at != own).map(|at| &cutters[*at]);
            let others = solids.chain([host]).flat_map(|solid| solid.near(face.extent(), FLUSH));
            let parts = fragments(face, &plane, others, work)?;
            // Where two cutters share a face, the first gives it.
            let is_left = |outside: DVec3, inside: DVec3| {
                host.encloses(outside, &mut work.steps)
                    && host.encloses(inside, &mut work.steps)
                    && !is_cut(outside, &|_| true, &mut work.steps)
                    && !is_cut(inside, &|other| other < own, &mut work.steps)
            };
            let turned = |Facet { corners: [a, b, c], sag }| Facet { corners: [a, c, b], sag };
            left[1 + own].extend(remainder(face, &plane, parts, is_left).into_iter().map(turned));
        }
    }
    Some(left)
}
