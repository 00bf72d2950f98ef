//! Links by where an element stands, where that is in or near its old box.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::nearest::Tree;
use super::subject::{Extent, Subject, cell, groups, hash};
use super::{Board, DOUBTFUL_BELOW};
use crate::model::Evidence;

/// In metres: how far parts drift from one revision to the next.
const DRIFT: f64 = 0.035;
/// In metres: how far two exporters' boxes of one solid differ.
const SAME: f64 = 0.005;
/// Neighbours weighed for each element.
const NEIGHBOURS: usize = 6;

/// Equal for elements of one class and name in the very same box.
pub(super) fn signature(subject: &Subject<'_>) -> Option<(u64, [[i64; 3]; 2])> {
    Some((subject.namesake, subject.extent?.cells(DVec3::ZERO)))
}

/// Links the members of groups that nothing else tells apart: by what they are tied to, and then in their order.
pub(super) fn link_groups(
    board: &mut Board<'_>,
    groups: Vec<(Vec<usize>, Vec<usize>)>,
    evidence: Evidence,
    confidence: u8,
) {
    for (mut old, mut new) in groups {
        if old.len().max(new.len()) > 1 {
            let company = |all: &[Subject<'_>], at: usize, linked: &dyn Fn(usize) -> Option<usize>| {
                let one = |&other: &usize| {
                    linked(other).map_or_else(|| hash((all[other].content, signature(&all[other]))), hash)
                };
                (all[at].neighbours.iter().map(one).map(hash).fold(0, u64::wrapping_add), at)
            };
            let ours = old.iter().map(|&at| company(&board.old, at, &|old| board.of_old[old].map(|_| old)));
            let theirs = new.iter().map(|&at| company(&board.new, at, &|new| board.of_new[new].map(|(old, _)| old)));
            for (old, new) in super::subject::groups(ours, theirs) {
                old.into_iter().zip(new).for_each(|(old, new)| board.link(old, new, evidence, confidence));
            }
            old.retain(|at| board.of_old[*at].is_none());
            new.retain(|at| board.of_new[*at].is_none());
        }
        old.into_iter().zip(new).for_each(|(old, new)| board.link(old, new, evidence, confidence));
    }
}

/// The free elements among `old` and `new`, grouped by a key. The key is also told the old element
/// that the element's whole is linked to.
pub(super) fn free_groups<K: Ord>(
    board: &Board<'_>,
    old: impl Iterator<Item = usize>,
    new: impl Iterator<Item = usize>,
    key: impl Fn(&Subject<'_>, &[Subject<'_>], Option<usize>) -> Option<K>,
) -> Vec<(Vec<usize>, Vec<usize>)> {
    let of_old =
        |at: usize| key(&board.old[at], &board.old, board.old[at].whole.filter(|&whole| board.of_old[whole].is_some()));
    let of_new = |at: usize| {
        key(&board.new[at], &board.new, board.new[at].whole.and_then(|whole| board.of_new[whole]).map(|(old, _)| old))
    };
    groups(
        old.filter(|&at| board.of_old[at].is_none()).filter_map(|at| Some((of_old(at)?, at))),
        new.filter(|&at| board.of_new[at].is_none()).filter_map(|at| Some((of_new(at)?, at))),
    )
}

fn link_in_place(board: &mut Board<'_>, old: &[usize], new: &[usize], evidence: Evidence, shapeless_too: bool) {
    for strict in [true, false] {
        let key = |subject: &Subject<'_>, _: &[Subject<'_>], whole: Option<usize>| {
            // Many parts share an origin, so one with no shape must agree in everything else.
            let placed =
                subject.extent.is_some() || (strict && (shapeless_too || subject.whole.is_none() || whole.is_some()));
            let rest = strict.then(|| {
                (
                    subject.content,
                    subject.extent.is_none().then_some(subject.inside),
                    whole,
                    subject.centre.map(cell),
                    cell(subject.lean),
                )
            });
            placed.then(|| (signature(subject), rest))
        };
        let mut found = free_groups(board, old.iter().copied(), new.iter().copied(), key);
        // Where several share a box and differ otherwise, they are weighed one by one later.
        found.retain(|(old, new)| strict || (old.len() == 1 && new.len() == 1));
        // Twins with no shape wait until what they are tied to is linked.
        let waits = |new: &[usize]| new.iter().any(|at| board.new[*at].extent.is_none() && board.new[*at].is_tied());
        found.retain(|(old, new)| shapeless_too || old.len().max(new.len()) == 1 || !waits(new));
        for group in found {
            let (first, alone) = (&board.new[group.1[0]], group.0.len() == 1 && group.1.len() == 1);
            let has_place = first.centre.is_some() || evidence != Evidence::Place;
            let other = if first.whole.is_some() { Evidence::Structure } else { Evidence::Description };
            // Elements that nothing tells apart are interchangeable, so a look would not help.
            let confidence = if !alone {
                DOUBTFUL_BELOW
            } else if has_place {
                98
            } else {
                85
            };
            link_groups(board, vec![group], if has_place { evidence } else { other }, confidence);
        }
    }
}

/// Links namesakes in the very same box, down to a depth among the wholes.
pub(super) fn same_place(board: &mut Board<'_>, depth: usize) {
    let old: Vec<usize> = board.free_old().filter(|&at| board.old[at].depth <= depth).collect();
    let new: Vec<usize> = board.free_new().filter(|&at| board.new[at].depth <= depth).collect();
    link_in_place(board, &old, &new, Evidence::Place, false);
}

/// Tells apart the elements that share one GlobalId: by place, and then by name.
pub(super) fn link_twins_in_place(board: &mut Board<'_>, old: &[usize], new: &[usize], evidence: Evidence) {
    link_in_place(board, old, new, evidence, true);
    let mut named =
        free_groups(board, old.iter().copied(), new.iter().copied(), |subject, _, _| Some(subject.namesake));
    // An id that hundreds share is a placeholder.
    named.retain(|(ours, theirs)| ours.len() == 1 && theirs.len() == 1 && old.len().max(new.len()) <= 8);
    link_groups(board, named, evidence, 85);
}

/// Links a row of namesakes that moved as one, which nearness alone would link out of step.
pub(super) fn shifted_rows(board: &mut Board<'_>, depth: usize) {
    let key = |subject: &Subject<'_>, _: &[Subject<'_>], _| {
        Some(subject.namesake).filter(|_| subject.depth <= depth && subject.extent.is_some())
    };
    let (mut rows, mut shifts) = (Vec::new(), FxHashMap::<_, usize>::default());
    for (old, new) in free_groups(board, board.free_old(), board.free_new(), key) {
        if old.len() < 3 || old.len() != new.len() {
            continue;
        }
        let pattern = |subjects: &[Subject<'_>], members: &[usize]| {
            let extents = || members.iter().filter_map(|&at| subjects[at].extent);
            let corner = extents().reduce(Extent::union).map_or(DVec3::ZERO, |all| all.low);
            let mut pattern: Vec<_> = extents()
                .map(|extent| extent.cells(corner))
                .zip(members.iter().map(|&at| (subjects[at].content, at)))
                .collect();
            pattern.sort_unstable();
            pattern
        };
        let (before, after) = (pattern(&board.old, &old), pattern(&board.new, &new));
        let ends = board.old[before[0].1.1].extent.zip(board.new[after[0].1.1].extent);
        let shift = ends.map_or(DVec3::ZERO, |(was, is)| is.low - was.low);
        if shift != DVec3::ZERO && before.iter().zip(&after).all(|(a, b)| a.0 == b.0) {
            *shifts.entry(cell(shift / 10.0)).or_default() += 1;
            rows.push((shift, Vec::from_iter(before.iter().zip(&after).map(|(a, b)| (a.1.1, b.1.1)))));
        }
    }
    for (shift, pairs) in rows {
        let confidence = if shift.abs().max_element() <= 2.0 || shifts[&cell(shift / 10.0)] > 1 { 85 } else { 60 };
        pairs.into_iter().for_each(|(old, new)| board.link(old, new, Evidence::Place, confidence));
    }
}

/// Links what is left with no shape to a namesake that was placed nearby: a last resort.
pub(super) fn shapeless(board: &mut Board<'_>) {
    let [old, new] = [Vec::from_iter(board.free_old()), Vec::from_iter(board.free_new())];
    link_in_place(board, &old, &new, Evidence::Place, true);
    let unplaced = |subject: &Subject<'_>, _: &[Subject<'_>], _| {
        (subject.centre.is_none() && subject.whole.is_none()).then_some(subject.content)
    };
    let found = free_groups(board, board.free_old(), board.free_new(), unplaced);
    link_groups(board, found, Evidence::Description, 60);
    for subject in board.old.iter_mut().chain(&mut board.new).filter(|subject| subject.extent.is_none()) {
        subject.extent = subject.centre.map(|centre| Extent { low: centre, high: centre });
    }
    link(board, &Pass { confidence: |_| Some(72), ..NEAR_NAMESAKE }, |subject| {
        subject.body().is_none() && subject.whole.is_none()
    });
    let renamed = Pass {
        group: |subject| hash(subject.family),
        radius: |_| 3.0 * DRIFT,
        confidence: |_| Some(60),
        contested: 45,
    };
    link(board, &renamed, |subject| {
        subject.body().is_none() && subject.whole.is_none() && subject.parts.is_empty() && !subject.spatial
    });
}

/// One way of being near enough.
pub(super) struct Pass {
    /// Only elements that agree in this are compared.
    group: fn(&Subject<'_>) -> u64,
    /// How far to look from a box.
    radius: fn(&Extent) -> f64,
    /// The confidence in a pair, if it qualifies. Below 50 it is only suggested.
    confidence: fn(&Pair<'_>) -> Option<u8>,
    /// The confidence in a pair that has a rival almost as good.
    contested: u8,
}

struct Pair<'p> {
    old: &'p Subject<'p>,
    new: &'p Subject<'p>,
    gap: f64,
    overlap: f64,
    likeness: f64,
    /// The longest side of the new box.
    length: f64,
}

/// A small drift is not small for a small part.
fn within_drift(pair: &Pair<'_>) -> bool {
    pair.gap <= SAME || pair.overlap >= 0.5 || pair.old.is_congruent(pair.new)
}

pub(super) const NEAR_NAMESAKE: Pass = Pass {
    group: |subject| subject.namesake,
    radius: |_| DRIFT,
    confidence: |pair| Some(if within_drift(pair) { 92 } else { 75 }),
    contested: 60,
};

pub(super) const SAME_BOX: Pass = Pass {
    group: |subject| u64::from(subject.spatial),
    radius: |_| SAME,
    confidence: |pair| match (
        pair.old.family == pair.new.family,
        pair.old.body().is_some() == pair.new.body().is_some(),
    ) {
        (true, _) => Some(85),
        (false, _) if pair.old.spatial => None,
        (false, true) if pair.likeness >= 0.3 => Some(80),
        // A whole and its only part have one box, and are not each other.
        (false, true) if pair.old.body().is_some() => Some(65),
        (false, _) => None,
    },
    contested: 55,
};

/// A whole that moved a little and is otherwise as it was.
pub(super) const CARRIED_WHOLE: Pass = Pass {
    group: |subject| subject.namesake,
    radius: |extent| extent.size().max_element() + DRIFT,
    confidence: |pair| {
        // Thin things leave their own box when they move a little.
        let is_near = pair.overlap > 0.5 || (pair.gap <= 0.1 * pair.length && pair.gap <= 0.3);
        (is_near && pair.old.is_congruent(pair.new)).then_some(if pair.overlap >= 0.7 { 85 } else { 72 })
    },
    contested: 45,
};

/// Elements that nothing tells apart stand as one, so that a heap of them costs no more than one.
pub(super) fn stacks(subjects: &[Subject<'_>], members: &[usize]) -> Vec<(Extent, Vec<usize>)> {
    let keyed = members
        .iter()
        .filter_map(|&at| Some(((signature(&subjects[at])?, subjects[at].content, cell(subjects[at].lean)), at)));
    let mut keyed: Vec<_> = keyed.collect();
    keyed.sort_unstable();
    keyed
        .chunk_by(|a, b| a.0 == b.0)
        .filter_map(|stack| Some((subjects[stack[0].1].extent?, stack.iter().map(|(_, at)| *at).collect())))
        .collect()
}

struct Edge {
    cost: f64,
    old: usize,
    new: usize,
    confidence: u8,
}

pub(super) fn link(board: &mut Board<'_>, pass: &Pass, wanted: impl Fn(&Subject<'_>) -> bool) {
    let key = |subject: &Subject<'_>, _: &[Subject<'_>], _| {
        (subject.extent.is_some() && wanted(subject)).then(|| (pass.group)(subject))
    };
    for (old, new) in free_groups(board, board.free_old(), board.free_new(), key) {
        let (mut old, mut new) = (stacks(&board.old, &old), stacks(&board.new, &new));
        let tree = Tree::new(old.iter().map(|(extent, _)| extent.point()).zip(0..).collect());
        let weigh = |(at, (extent, members)): (usize, &(Extent, Vec<usize>))| {
            let edge = |(gap, other): (f64, usize)| {
                let (ours, theirs) = (&board.old[old[other].1[0]], &board.new[members[0]]);
                let (overlap, likeness) = (extent.overlap(&old[other].0), ours.likeness(theirs));
                let confidence = (pass.confidence)(&Pair {
                    old: ours,
                    new: theirs,
                    gap,
                    overlap,
                    likeness,
                    length: extent.size().max_element(),
                })?;
                let inside = ours.centre.zip(theirs.centre).map_or(0.0, |(a, b)| a.distance(b))
                    + ours.lean.distance(theirs.lean);
                let other_whole = theirs
                    .whole
                    .and_then(|whole| board.of_new[whole])
                    .is_some_and(|(whole, _)| ours.whole != Some(whole));
                let unlike = 1.0 - likeness + if other_whole { 0.3 } else { 0.0 };
                Some(Edge {
                    cost: (gap + inside / 2.0 + 0.0005) * (1.0 + 4.0 * unlike) + 0.005 * unlike,
                    old: other,
                    new: at,
                    confidence,
                })
            };
            tree.nearest(&extent.point(), NEIGHBOURS, (pass.radius)(extent))
                .into_iter()
                .filter_map(edge)
                .collect::<Vec<Edge>>()
        };
        let mut edges: Vec<Edge> = new.par_iter().with_min_len(256).enumerate().flat_map_iter(weigh).collect();
        edges.sort_by(|a, b| a.cost.total_cmp(&b.cost).then((a.new, a.old).cmp(&(b.new, b.old))));
        let (mut at_old, mut at_new) = (vec![Vec::new(); old.len()], vec![Vec::new(); new.len()]);
        for (number, edge) in edges.iter().enumerate() {
            at_old[edge.old].push(number);
            at_new[edge.new].push(number);
        }
        for (number, edge) in edges.iter().enumerate() {
            if old[edge.old].1.is_empty() || new[edge.new].1.is_empty() {
                continue;
            }
            let is_rival = |&other: &usize| {
                let rival = &edges[other];
                other != number
                    && rival.cost < 1.3 * edge.cost
                    && !old[rival.old].1.is_empty()
                    && !new[rival.new].1.is_empty()
            };
            let contested = at_old[edge.old].iter().take(64).chain(&at_new[edge.new]).any(is_rival);
            let confidence = if contested { edge.confidence.min(pass.contested) } else { edge.confidence };
            let count = old[edge.old].1.len().min(new[edge.new].1.len());
            for (ours, theirs) in old[edge.old].1.drain(..count).zip(new[edge.new].1.drain(..count)) {
                match confidence {
                    50.. => board.link(ours, theirs, Evidence::Place, confidence),
                    _ => board.suggest(ours, theirs, confidence),
                }
            }
        }
    }
}
