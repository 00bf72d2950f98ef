//! Storeys that were raised or lowered, and whether what they hold went with them.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::subject::{Extent, Subject, groups};
use super::{Board, doubted};
use crate::model::Evidence;

/// In metres: after a smaller rise, no element stands in the place of another storey's.
const LEAST_RISE: f64 = 1.0;

fn storey_of(all: &[Subject<'_>], at: usize) -> Option<usize> {
    let outwards = std::iter::successors(Some(at), |&at| all[at].container.or(all[at].whole));
    outwards.take(16).find(|&at| all[at].family == "IfcBuildingStorey")
}

/// For each new storey that has an old one's name at another height: that one, and the rise.
fn rises(old: &[Subject<'_>], new: &[Subject<'_>]) -> FxHashMap<usize, (usize, f64)> {
    let named = |all: &[Subject<'_>]| {
        let storeys = all.iter().zip(0..).filter(|(it, _)| it.family == "IfcBuildingStorey" && it.name.is_some());
        Vec::from_iter(storeys.map(|(it, at)| (it.namesake, at))).into_iter()
    };
    let rise = |(ours, theirs): (Vec<usize>, Vec<usize>)| {
        let (&[was], &[is]) = (&ours[..], &theirs[..]) else { return None };
        Some(new[is].centre?.z - old[was].centre?.z)
            .filter(|rise| rise.abs() >= LEAST_RISE)
            .map(|rise| (is, (was, rise)))
    };
    groups(named(old), named(new)).into_iter().filter_map(rise).collect()
}

/// Puts the new elements back by the rise of their storeys, if more of them then coincide with old ones. If
/// just as many do, the storeys may only have been renamed, and this gives those that are in doubt.
pub(super) fn undo_rises(old: &[Subject<'_>], new: &mut [Subject<'_>]) -> FxHashSet<usize> {
    let rises = rises(old, new);
    if rises.is_empty() {
        return FxHashSet::default();
    }
    let lifts = Vec::from_iter((0..new.len()).map(|at| Some(DVec3::Z * rises.get(&storey_of(new, at)?)?.1)));
    let keys = |it: &Subject<'_>, lift: DVec3| {
        let cells = it.extent.filter(|_| !it.spatial).map(|extent| extent.cells(lift));
        cells.into_iter().flat_map(|cells| [(it.namesake, cells), (it.content, cells)]).collect::<Vec<_>>()
    };
    let standing = FxHashSet::from_iter(old.iter().flat_map(|it| keys(it, DVec3::ZERO)));
    let [unmoved, moved] = [0.0, 1.0].map(|share| {
        let all = new.iter().zip(&lifts).flat_map(|(it, lift)| keys(it, lift.unwrap_or_default() * share));
        FxHashSet::from_iter(all.filter(|key| standing.contains(key))).len()
    });
    if moved <= unmoved {
        return rises.into_keys().filter(|_| 10 * moved >= 9 * unmoved).collect();
    }
    for (subject, lift) in new.iter_mut().zip(lifts).filter_map(|(subject, lift)| Some((subject, lift?))) {
        subject.extent = subject.extent.map(|it| Extent { low: it.low - lift, high: it.high - lift });
        subject.centre = subject.centre.map(|centre| centre - lift);
        subject.frame.iter_mut().for_each(|frame| frame.translation -= lift);
    }
    FxHashSet::default()
}

/// Doubts what was linked by its place alone in a storey that may have moved.
pub(super) fn doubt(board: &mut Board<'_>, storeys: &FxHashSet<usize>) {
    for (at, link) in board.of_new.iter_mut().enumerate().filter(|_| !storeys.is_empty()) {
        let is_in_doubt = storey_of(&board.new, at).is_some_and(|storey| storeys.contains(&storey));
        for (_, link) in link.iter_mut().filter(|(_, link)| is_in_doubt && link.evidence == Evidence::Place) {
            *link = doubted(*link);
        }
    }
}
