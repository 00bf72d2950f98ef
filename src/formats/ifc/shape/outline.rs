//! What an element looks like in a plan.

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::solid::Solid;
use crate::formats::ifc::is_a;

/// How far above its foot a standing element is cut, in metres, if it is high enough.
const CUT: f64 = 1.2;
/// An outline keeps its longest rings, as far as they have this many corners together.
const CORNERS: usize = 600;

/// In tenths of a millimetre, so that corners which meet are equal.
type Point = [i64; 3];

fn point(at: DVec3) -> Point {
    (at * 1e4).round().as_i64vec3().to_array()
}

/// Where triangles cross a height, as edges that run round the solid.
fn section(triangles: impl Iterator<Item = [DVec3; 3]>, height: f64) -> Vec<[Point; 2]> {
    let edge = |corners: [DVec3; 3]| {
        let sides = [0, 1, 2].map(|at| (corners[at], corners[(at + 1) % 3]));
        let crossing = |(low, high): (DVec3, DVec3)| {
            (low.z < height && high.z >= height)
                .then(|| point(low.lerp(high, (height - low.z) / (high.z - low.z)).with_z(0.0)))
        };
        Some([sides.iter().find_map(|(a, b)| crossing((*b, *a)))?, sides.into_iter().find_map(crossing)?])
    };
    triangles.filter_map(edge).collect()
}

/// The edges of the faces that are seen from above, or from below if an open surface has more of those.
fn from_above(triangles: impl Iterator<Item = [DVec3; 3]>) -> Vec<[Point; 2]> {
    let (mut sides, mut net) = ([Vec::new(), Vec::new()], 0.0);
    for [a, b, c] in triangles {
        let normal = (b - a).cross(c - a);
        if normal.z.abs() > 1e-3 * normal.length() {
            let [a, b, c] = if normal.z > 0.0 { [a, b, c] } else { [a, c, b] }.map(point);
            sides[usize::from(normal.z < 0.0)].extend([[a, b], [b, c], [c, a]]);
            net += normal.z + 0.01 * normal.z.abs();
        }
    }
    std::mem::take(&mut sides[usize::from(net < 0.0)])
}

/// Joins edges into rings. One that is also run the other way lies inside a face, and is dropped.
fn rings(edges: Vec<[Point; 2]>) -> Vec<Vec<DVec2>> {
    let mut net = FxHashMap::<[Point; 2], i32>::default();
    edges.into_iter().for_each(|[a, b]| *net.entry([a.min(b), a.max(b)]).or_default() += a.cmp(&b) as i32);
    let directed = |([a, b], runs): ([Point; 2], i32)| {
        std::iter::repeat_n(if runs < 0 { [a, b] } else { [b, a] }, runs.unsigned_abs() as usize)
    };
    let mut left: Vec<[Point; 2]> = net.into_iter().flat_map(directed).collect();
    // A chain that does not close must be walked from its beginning.
    let ends: FxHashSet<Point> = left.iter().map(|[_, to]| *to).collect();
    left.sort_unstable_by_key(|edge| (ends.contains(&edge[0]), *edge));
    let mut next = FxHashMap::<Point, Vec<Point>>::default();
    left.iter().for_each(|[from, to]| next.entry(*from).or_default().push(*to));
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for [start, _] in left {
        let (mut walk, mut here) = (Vec::new(), Some(start));
        while let Some(at @ [x, y, _]) = here.filter(|at| *at != start || walk.is_empty()) {
            walk.push(DVec2::new(x as f64, y as f64) / 1e4);
            here = next.get_mut(&at).and_then(Vec::pop);
        }
        (if here.is_some() { &mut closed } else { &mut open }).extend((walk.len() > 1).then_some(walk));
    }
    closed.into_iter().chain(mended(open)).map(thinned).filter(|ring| ring.len() > 1).collect()
}

/// For a mesh with cracks, or with faces that are inside out: a chain goes on at the nearest end of
/// another, unless its own beginning is nearer.
fn mended(mut open: Vec<Vec<DVec2>>) -> Vec<Vec<DVec2>> {
    let mut rings = Vec::new();
    open.truncate(CORNERS);
    while let Some(mut ring) = open.pop() {
        loop {
            let end = ring[ring.len() - 1];
            let ends = open
                .iter()
                .enumerate()
                .flat_map(|(at, it)| [(end.distance(it[0]), at, false), (end.distance(it[it.len() - 1]), at, true)]);
            let nearest = ends.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(gap, ..)| *gap < end.distance(ring[0]));
            match nearest {
                Some((_, at, true)) => ring.extend(open.swap_remove(at).into_iter().rev()),
                Some((_, at, false)) => ring.extend(open.swap_remove(at)),
                None => break rings.push(ring),
            }
        }
    }
    rings
}

/// Without the corners that lie within a millimetre of a straight line.
fn thinned(ring: Vec<DVec2>) -> Vec<DVec2> {
    let mut kept = vec![ring[0]];
    for at in 1..ring.len() {
        let (last, after) = (kept[kept.len() - 1], ring[(at + 1) % ring.len()]);
        let (to_here, onward) = (ring[at] - last, after - last);
        if to_here.perp_dot(onward).abs() > 1e-3 * onward.length() || to_here.length() > onward.length() + 1e-3 {
            kept.push(ring[at]);
        }
    }
    kept
}

/// Walls, columns, doors and windows are cut; all else is seen from above.
pub(super) fn of(class: &str, solids: &[(&Solid, DAffine3)], bounds: [f64; 6]) -> Vec<Vec<[f64; 2]>> {
    let is_cut = ["IfcWall", "IfcColumn", "IfcDoor", "IfcWindow"].iter().any(|standing| is_a(class, standing));
    // Just off the round heights at which sills and joints lie.
    let height = bounds[2] + CUT.min((bounds[5] - bounds[2]) / 2.0) + 3.7e-4;
    let drawn = |cut: bool| -> Vec<Vec<DVec2>> {
        let edges = |(solid, matrix): &(&Solid, DAffine3)| match cut {
            true => section(solid.triangles(*matrix), height),
            false => from_above(solid.triangles(*matrix)),
        };
        solids.iter().map(edges).flat_map(rings).collect()
    };
    let mut all = Some(drawn(is_cut)).filter(|all| !all.is_empty()).unwrap_or_else(|| drawn(!is_cut));
    let length = |ring: &Vec<DVec2>| ring.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>();
    all.sort_by_cached_key(|ring| -(length(ring) * 1e4) as i64);
    let fits = |corners: &mut usize, ring: Vec<DVec2>| {
        let before = std::mem::replace(corners, *corners + ring.len());
        (before < CORNERS).then(|| ring.into_iter().map(Into::into).collect())
    };
    all.into_iter().scan(0, fits).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_that_run_either_way_make_one_ring() {
        let [a, b, c, d] = [[0, 0, 0], [900, 0, 0], [900, 500, 0], [0, 500, 0]];
        let found = rings(vec![[a, b], [c, b], [c, d], [a, d]]);
        assert_eq!(found.iter().map(Vec::len).collect::<Vec<_>>(), [4]);
    }
}
