//! Triangles in space, in a tree of boxes that finds those near a place.

use glam::DVec3;

/// The least and the greatest corner of a box.
pub(super) type Extent = [DVec3; 2];

const LEAF: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Facet {
    /// Anticlockwise, seen from outside.
    pub corners: [DVec3; 3],
    /// How far it lies from the curved face for which it stands; zero if that is flat.
    pub sag: f64,
}

pub(super) fn extent_of(points: impl IntoIterator<Item = DVec3>) -> Extent {
    let none = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    points.into_iter().fold(none, |[low, high], point| [low.min(point), high.max(point)])
}

pub(super) fn are_within([low, high]: Extent, [from, to]: Extent, gap: f64) -> bool {
    (low - gap).cmple(to).all() && (high + gap).cmpge(from).all()
}

impl Facet {
    /// As long as twice its area.
    pub fn across(&self) -> DVec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a)
    }

    pub fn extent(&self) -> Extent {
        extent_of(self.corners)
    }

    pub fn sides(&self) -> [(DVec3, DVec3); 3] {
        let [a, b, c] = self.corners;
        [(a, b), (b, c), (c, a)]
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        let across = self.across();
        let is_over = self.sides().iter().all(|(from, to)| (to - from).cross(point - from).dot(across) > 0.0);
        if is_over {
            return (point - self.corners[0]).dot(across).abs() / across.length();
        }
        let to_side = |(from, to): (DVec3, DVec3)| {
            let share = (point - from).dot(to - from) / (to - from).length_squared().max(f64::MIN_POSITIVE);
            point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
        };
        self.sides().map(to_side).into_iter().fold(f64::INFINITY, f64::min)
    }

    /// 1 if a ray leaves through it, -1 if it enters, and 0 if it misses.
    fn crossing(&self, start: DVec3, way: DVec3) -> i32 {
        let facing = self.across().dot(way);
        let passes = self.sides().iter().all(|(from, to)| (from - start).cross(to - start).dot(way) * facing > 0.0);
        let is_ahead = (self.corners[0] - start).dot(self.across()) * facing > 0.0;
        if passes && is_ahead { facing.signum() as i32 } else { 0 }
    }
}

/// Things with boxes. Each half of a range of them has a node, and is halved again.
pub(super) struct Tree<T> {
    items: Vec<(Extent, T)>,
    /// The children of node n are 2n + 1 and 2n + 2.
    nodes: Vec<Extent>,
}

impl<T> Tree<T> {
    pub fn new(mut items: Vec<(Extent, T)>) -> Self {
        let mut nodes = vec![extent_of([]); 2 * items.len().div_ceil(LEAF).next_power_of_two()];
        Self::arrange(&mut items, &mut nodes, 0);
        Self { items, nodes }
    }

    fn arrange(items: &mut [(Extent, T)], nodes: &mut [Extent], node: usize) {
        nodes[node] = extent_of(items.iter().flat_map(|(extent, _)| *extent));
        if items.len() > LEAF {
            let [low, high] = extent_of(items.iter().map(|([low, high], _)| low + high));
            let (axis, half) = ((high - low).max_position(), items.len() / 2);
            let middle = |([low, high], _): &(Extent, T)| low[axis] + high[axis];
            items.select_nth_unstable_by(half, |a, b| middle(a).total_cmp(&middle(b)));
            let (first, second) = items.split_at_mut(half);
            Self::arrange(first, nodes, 2 * node + 1);
            Self::arrange(second, nodes, 2 * node + 2);
        }
    }

    pub fn extent(&self) -> Extent {
        self.nodes[0]
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.items.iter().map(|(_, item)| item)
    }

    /// Those whose boxes pass a test, which any box around them must pass too.
    pub fn find(&self, passes: impl Fn(Extent) -> bool) -> impl Iterator<Item = &T> {
        let mut waiting: smallvec::SmallVec<[_; 24]> = smallvec::smallvec![(0, &self.items[..])];
        let mut leaf: &[(Extent, T)] = &[];
        std::iter::from_fn(move || {
            loop {
                while let Some((extent, item)) = leaf.split_off_first() {
                    if passes(*extent) {
                        return Some(item);
                    }
                }
                match waiting.pop()? {
                    (node, _) if !passes(self.nodes[node]) => {}
                    (_, items) if items.len() <= LEAF => leaf = items,
                    (node, items) => {
                        let (first, second) = items.split_at(items.len() / 2);
                        waiting.extend([(2 * node + 2, second), (2 * node + 1, first)]);
                    }
                }
            }
        })
    }

    pub fn near(&self, extent: Extent, gap: f64) -> impl Iterator<Item = &T> {
        self.find(move |own| are_within(own, extent, gap))
    }
}

impl Tree<Facet> {
    pub fn of(facets: impl IntoIterator<Item = Facet>) -> Self {
        Self::new(facets.into_iter().map(|facet| (facet.extent(), facet)).collect())
    }

    /// Whether a point lies inside, if the facets enclose anything. It adds to `work` the facets that it tries.
    pub fn encloses(&self, point: DVec3, work: &mut u64) -> bool {
        // No edge of a building runs this way.
        const WAY: DVec3 = DVec3::new(0.281_734_9, 0.417_309_3, 0.863_991_7);
        let is_hit = |[low, high]: Extent| {
            ((low - point) / WAY).max_element().max(0.0) <= ((high - point) / WAY).min_element() + 1e-9
        };
        are_within(self.extent(), [point; 2], 0.0)
            && self.find(is_hit).inspect(|_| *work += 1).map(|facet| facet.crossing(point, WAY)).sum::<i32>() != 0
    }
}
