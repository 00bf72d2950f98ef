//! Where two elements stand and with whom, as evidence.
//!
//! Each weight is the logarithm of how much likelier something is if the two are one element, than if one was
//! removed and the other added. So weights add up, and 0 says nothing.

use glam::{DVec3, Vec3Swizzles};

use super::Board;
use super::subject::{Extent, Subject};

/// In metres: two places this close are one.
const SAME: f64 = 0.003;
/// In metres: any move up to this is as likely as none.
const LEAST_MOVE: f64 = 0.03;
/// That a move is within a factor of e of a given length, for moves between centimetres and metres.
const MOVE: f64 = 0.1;
const TURN: f64 = -2.0;
const SAME_PLACEMENT: f64 = 3.0;
/// For each factor of e by which a side grows or shrinks.
const RESIZING: f64 = -0.9;
const OTHER_LEVEL: f64 = -1.0;
const OTHER_CONTAINER: f64 = -1.0;
const SAME_NEIGHBOUR: f64 = 2.0;
const OTHER_NEIGHBOUR: f64 = -0.4;
/// The most neighbours of one element that are looked at.
pub(super) const NEIGHBOURS: usize = 24;

/// A shift that several elements seem to share, and the weight of following it.
pub(super) type Drift = (DVec3, f64);

pub(super) struct Pair<'p> {
    pub board: &'p Board<'p>,
    pub old: usize,
    pub new: usize,
    pub boxes: [Extent; 2],
    /// The area of plan in which one unrelated new element of the family is to be expected, in square metres.
    pub room: f64,
}

/// The shortest move that leaves a side or the middle of a box where it is, along each axis.
fn least_move(old: &Extent, new: &Extent) -> DVec3 {
    let (low, high) = (new.low - old.low, new.high - old.high);
    low.abs().min(high.abs()).min(((low + high) / 2.0).abs())
}

fn resizing(old: DVec3, new: DVec3) -> f64 {
    let slack = 0.03 * old.max(new).max_element() + 0.001;
    RESIZING * ((old + slack) / (new + slack)).map(f64::ln).abs().element_sum()
}

/// Where a family has all sorts of sizes, it says something to be of about the same. `others` are a sample of it.
pub(super) fn rarity_of_size(subject: &Subject<'_>, others: &[DVec3]) -> f64 {
    let Some(sides) = subject.sides else { return 0.0 };
    let alike: f64 = others.iter().map(|other| (1.5 * resizing(*other, sides)).exp()).sum();
    -0.7 * ((alike + 1.0) / (others.len() as f64 + 1.0)).ln()
}

impl Pair<'_> {
    fn subjects(&self) -> [&Subject<'_>; 2] {
        [&self.board.old[self.old], &self.board.new[self.new]]
    }

    fn moved_by(&self, distance: f64) -> f64 {
        let least = LEAST_MOVE.min(0.3 * self.boxes[0].size().max_element()).max(SAME)
            + 0.01 * self.boxes[0].size().max_element().min(5.0);
        // Few things are moved across a building.
        (MOVE * self.room / (std::f64::consts::TAU * (distance + least).powi(2))).ln() - (1.0 + distance / 8.0).ln()
    }

    /// From 0 to 1: how plainly the two point different ways in plan.
    fn crossing(&self) -> f64 {
        let [was, is] = self.subjects().map(|subject| subject.heading);
        (was.length() * is.length() - was.dot(is)) / 2.0
    }

    /// It was moved or resized, or both.
    fn slid(&self) -> f64 {
        let ([old, new], way) = (&self.boxes, least_move(&self.boxes[0], &self.boxes[1]));
        let distance = (way * DVec3::new(1.0, 1.0, 2.0)).length();
        // People move things along a wall or an axis.
        let [was, is] = self.subjects();
        let along = was.centre.zip(is.centre).map(|(a, b)| (b - a).xy()).is_some_and(|shift| {
            let direction = glam::DVec2::from_angle(was.heading.to_angle() / 2.0);
            was.heading.length() > 0.3 && shift.perp_dot(direction).abs().min(shift.dot(direction).abs()) <= SAME
        });
        let is_straight = along || way.cmpgt(DVec3::splat(SAME)).bitmask().count_ones() <= 1;
        let straight = if is_straight { (0.5 * (1.0 + distance / LEAST_MOVE).ln()).min(2.0) } else { 0.0 };
        let level = if way.z > 0.1 { OTHER_LEVEL } else { 0.0 };
        self.moved_by(distance) + straight + level + resizing(old.size(), new.size()) - 5.0 * self.crossing()
    }

    /// It was turned about its middle or its origin, and perhaps moved.
    fn turned(&self) -> Option<f64> {
        let [was, is] = self.subjects();
        let distance = was.centre?.distance(is.centre?);
        let level = if least_move(&self.boxes[0], &self.boxes[1]).z > 0.1 { OTHER_LEVEL } else { 0.0 };
        let pivot = self.same_origin().then_some(0.2);
        Some(
            self.moved_by(pivot.map_or(distance, |pivot: f64| pivot.min(distance)))
                + TURN
                + level
                + 1.5 * resizing(was.sides?, is.sides?),
        )
    }

    fn same_origin(&self) -> bool {
        let [was, is] = self.subjects().map(|subject| subject.frame.filter(|_| subject.has_own_origin));
        was.zip(is).is_some_and(|(was, is)| was.translation.distance(is.translation) <= SAME)
    }

    /// It went along with others, or with a neighbour.
    fn carried(&self, drifts: &[Drift]) -> Option<f64> {
        let ([was, is], [old, new]) = (self.subjects(), &self.boxes);
        let shifted = drifts.iter().map(|(shift, weight)| {
            (least_move(&Extent { low: old.low + *shift, high: old.high + *shift }, new).length(), *weight)
        });
        let with_neighbour = was.neighbours.iter().take(NEIGHBOURS).filter_map(|&neighbour| {
            let (from, to) = (self.board.old[neighbour].frame?, self.board.new[self.board.of_old[neighbour]?].frame?);
            Some(((to * from.inverse()).transform_point3(was.centre?).distance(is.centre?), -1.0))
        });
        let fitting = shifted
            .chain(with_neighbour)
            .filter(|(miss, _)| *miss <= LEAST_MOVE)
            .map(|(miss, weight)| self.moved_by(miss) + weight);
        let sizes =
            was.sides.zip(is.sides).map_or_else(|| resizing(old.size(), new.size()), |(was, is)| resizing(was, is));
        fitting.reduce(f64::max).map(|weight| weight + 2.0 * sizes - 2.0 * self.crossing())
    }

    pub fn place(&self, drifts: &[Drift]) -> f64 {
        let best = [self.turned(), self.carried(drifts)].into_iter().flatten().fold(self.slid(), f64::max);
        let [was, is] = self.subjects().map(|subject| subject.frame.filter(|_| subject.has_own_placement));
        let is_same = |(was, is): (glam::DAffine3, glam::DAffine3)| {
            was.translation.distance(is.translation) <= SAME && was.matrix3.abs_diff_eq(is.matrix3, 1e-4)
        };
        match was.zip(is).is_some_and(is_same) {
            true => best.max(self.moved_by(LEAST_MOVE) + TURN) + SAME_PLACEMENT,
            false => best,
        }
    }

    /// Its host, its joins, its doors, its whole and its parts, as far as they are linked.
    pub fn company(&self) -> f64 {
        let (board, [was, is]) = (self.board, self.subjects());
        let ours: Vec<(usize, usize)> =
            was.neighbours.iter().take(NEIGHBOURS).filter_map(|&old| Some((old, board.of_old[old]?))).collect();
        let theirs: Vec<usize> =
            is.neighbours.iter().take(NEIGHBOURS).copied().filter(|&new| board.of_new[new].is_some()).collect();
        // To be in a system that has hundreds says little.
        let rarity = |old: usize| (6.0 / board.old[old].neighbours.len() as f64).min(1.0);
        let (shared, lost): (Vec<_>, Vec<_>) =
            ours.iter().partition(|(_, new)| is.neighbours.binary_search(new).is_ok());
        let gained = theirs
            .iter()
            .filter(|&&new| board.of_new[new].is_some_and(|(old, _)| was.neighbours.binary_search(&old).is_err()))
            .count();
        let together: f64 = shared.iter().map(|(old, _): &&(usize, usize)| rarity(*old)).sum();
        let apart = if ours.is_empty() || theirs.is_empty() { 0 } else { lost.len() + gained };
        let containers = was
            .container
            .and_then(|old| board.of_old[old])
            .zip(is.container.filter(|new| board.of_new[*new].is_some()));
        let elsewhere = if containers.is_some_and(|(was, is)| was != is) { OTHER_CONTAINER } else { 0.0 };
        SAME_NEIGHBOUR * together.min(together.sqrt()) + OTHER_NEIGHBOUR * apart.min(5) as f64 + elsewhere
    }
}
