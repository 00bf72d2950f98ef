//! A k-d tree over boxes, taken as points in six dimensions.
//!
//! It is written here because it must stay quick on any number of points that coincide or are
//! equally far away: a search skips ties and has a budget.

type Point = [f64; 6];

const LEAF: usize = 8;
/// The most leaves that one search opens.
const BUDGET: usize = 256;

pub(super) struct Tree {
    points: Vec<(Point, usize)>,
    /// The least and greatest coordinates below each node; the children of `n` are `2n`, `2n + 1`.
    cells: Vec<[Point; 2]>,
}

/// The greatest difference on any axis between a point and a cell.
fn distance(point: &Point, [low, high]: &[Point; 2]) -> f64 {
    (0..6).map(|axis| (low[axis] - point[axis]).max(point[axis] - high[axis])).fold(0.0, f64::max)
}

impl Tree {
    pub fn new(mut points: Vec<(Point, usize)>) -> Self {
        let mut cells = vec![[[0.0; 6]; 2]; 2 * points.len().div_ceil(LEAF).next_power_of_two()];
        Self::build(&mut points, 1, &mut cells);
        Self { points, cells }
    }

    fn build(points: &mut [(Point, usize)], node: usize, cells: &mut [[Point; 2]]) {
        let grow = |[low, high]: [Point; 2], (point, _): &(Point, usize)| {
            [
                std::array::from_fn(|axis| low[axis].min(point[axis])),
                std::array::from_fn(|axis| high[axis].max(point[axis])),
            ]
        };
        let [low, high] = points.iter().fold([[f64::INFINITY; 6], [f64::NEG_INFINITY; 6]], grow);
        cells[node] = [low, high];
        if points.len() > LEAF {
            let widest = (0..6).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
            let middle = points.len() / 2;
            points.select_nth_unstable_by(middle, |a, b| a.0[widest].total_cmp(&b.0[widest]).then(a.1.cmp(&b.1)));
            let (left, right) = points.split_at_mut(middle);
            Self::build(left, 2 * node, cells);
            Self::build(right, 2 * node + 1, cells);
        }
    }

    /// Visits the points of every leaf for which `cost` gives a number, the cheaper child first.
    fn search<S>(
        &self,
        state: &mut S,
        cost: impl Fn(&S, &[Point; 2]) -> Option<f64>,
        visit: impl Fn(&mut S, &Point, usize),
    ) {
        let (mut waiting, mut budget) = (vec![(1, self.points.as_slice())], BUDGET);
        while let Some((node, points)) = waiting.pop().filter(|_| budget > 0) {
            if cost(state, &self.cells[node]).is_none() {
                continue;
            }
            if points.len() <= LEAF {
                budget -= 1;
                points.iter().for_each(|(point, id)| visit(state, point, *id));
                continue;
            }
            let (left, right) = points.split_at(points.len() / 2);
            let mut children = [(2 * node + 1, right), (2 * node, left)];
            let [to_right, to_left] =
                children.map(|(child, _)| cost(state, &self.cells[child]).unwrap_or(f64::INFINITY));
            if to_right < to_left {
                children.reverse();
            }
            waiting.extend(children);
        }
    }

    /// Up to `count` points that are less than `radius` away, nearest first.
    pub fn nearest(&self, to: &Point, count: usize, radius: f64) -> Vec<(f64, usize)> {
        let worst = |found: &Vec<(f64, usize)>| found.get(count - 1).map_or(radius, |last| last.0);
        let cost =
            |found: &Vec<(f64, usize)>, cell: &[Point; 2]| Some(distance(to, cell)).filter(|gap| *gap < worst(found));
        let mut found = Vec::new();
        self.search(&mut found, cost, |found, point, id| {
            if let Some(gap) = cost(found, &[*point; 2]) {
                found.insert(found.partition_point(|other| other.0 <= gap), (gap, id));
                found.truncate(count);
            }
        });
        found
    }

    /// Up to `count` boxes that lie within `outer`, give or take `slack`.
    pub fn within(&self, outer: &Point, slack: f64, count: usize) -> Vec<usize> {
        let cost = |found: &Vec<usize>, [low, high]: &[Point; 2]| {
            let meets = |axis: usize| high[axis] >= outer[axis % 3] - slack && low[axis] <= outer[3 + axis % 3] + slack;
            (found.len() < count && (0..6).all(meets)).then_some(0.0)
        };
        let mut found = Vec::new();
        self.search(&mut found, cost, |found, point, id| found.extend(cost(found, &[*point; 2]).map(|_| id)));
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_looking_at_every_point() {
        let scatter = |n: usize| -> Point {
            std::array::from_fn(|axis| ((n * n * 7919 + (axis % 3) * n * 104_729) % 1009) as f64)
        };
        for size in [0, 1, 8, 9, 17, 500] {
            let tree = Tree::new((0..size).map(|n| (scatter(n), n)).collect());
            for probe in (1000..1020).map(scatter) {
                let mut all: Vec<f64> =
                    (0..size).map(|n| distance(&probe, &[scatter(n); 2])).filter(|gap| *gap < 400.0).collect();
                all.sort_by(f64::total_cmp);
                all.truncate(3);
                assert_eq!(tree.nearest(&probe, 3, 400.0).iter().map(|found| found.0).collect::<Vec<_>>(), all);
            }
            let inside = (0..size).filter(|&n| scatter(n).iter().all(|at| (100.0..=600.0).contains(at))).count();
            assert_eq!(tree.within(&[100.0, 100.0, 100.0, 600.0, 600.0, 600.0], 0.0, 1000).len(), inside);
        }
    }
}
