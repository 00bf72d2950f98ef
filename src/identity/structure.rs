//! Links by wholes and parts, which is all that identifies an element with no shape of its own.

use super::Board;
use super::place::{free_groups, link_groups};
use super::subject::{Subject, cell, groups, hash};
use crate::model::Evidence;

/// Links wholes by their parts and parts by their wholes, until that gives no more.
pub(super) fn follow(board: &mut Board<'_>) {
    // Each round climbs or descends one level, and real models have three or four.
    for _ in 0..8 {
        let free = board.free_new().count();
        wholes(board);
        carried_parts(board);
        tied(board);
        named_parts(board);
        if board.free_new().count() == free {
            break;
        }
    }
}

/// Links a whole to the one that held most of its parts.
fn wholes(board: &mut Board<'_>) {
    for new in board.free_new().collect::<Vec<_>>() {
        let theirs = &board.new[new];
        let mut votes: Vec<usize> =
            theirs.parts.iter().filter_map(|&part| board.old[board.of_new[part]?.0].whole).collect();
        votes.sort_unstable();
        let Some(most) = votes.chunk_by(|a, b| a == b).max_by_key(|same| same.len()) else { continue };
        let (old, ours) = (most[0], &board.old[most[0]]);
        let followed = ours.parts.iter().take(2 * most.len()).filter(|&&part| board.of_old[part].is_some()).count();
        let majority = 2 * most.len() > votes.len().max(followed);
        let alike = ours.family == theirs.family
            || ours.name == theirs.name
            || (ours.body().is_none() && theirs.body().is_none());
        if majority && alike && 4 * most.len() >= ours.parts.len().max(theirs.parts.len()) {
            let most_of_all = 2 * most.len() >= ours.parts.len().max(theirs.parts.len());
            board.link(old, new, Evidence::Structure, if most_of_all { 88 } else { 60 });
        }
    }
}

/// Links elements with no shape that are tied to the same others, such as the coating of a bolt.
fn tied(board: &mut Board<'_>) {
    for by_content in [true, false] {
        let key = |subject: &Subject<'_>, linked: &dyn Fn(usize) -> Option<usize>| {
            let is_wanted = subject.extent.is_none() && !subject.spatial && subject.is_tied();
            let mut neighbours = is_wanted
                .then(|| subject.neighbours.iter().map(|at| linked(*at)).collect::<Option<Vec<usize>>>())??;
            neighbours.sort_unstable();
            Some((hash(subject.family), neighbours, by_content.then_some(subject.content)))
        };
        let old =
            board.free_old().filter_map(|at| Some((key(&board.old[at], &|old| board.of_old[old].map(|_| old))?, at)));
        let new = board.free_new().filter_map(|at| Some((key(&board.new[at], &|new| Some(board.of_new[new]?.0))?, at)));
        let mut found = groups(old, new);
        found.retain(|(old, new)| by_content || old.len().max(new.len()) == 1);
        link_groups(board, found, Evidence::Structure, if by_content { 85 } else { 72 });
    }
}

/// Links groups of parts, with no more confidence than there is in their whole.
fn link_parts(board: &mut Board<'_>, groups: Vec<(Vec<usize>, Vec<usize>)>, confidence: u8) {
    for group in groups {
        let of_whole = board.new[group.1[0]].whole.and_then(|whole| board.of_new[whole]);
        link_groups(
            board,
            vec![group],
            Evidence::Structure,
            of_whole.map_or(confidence, |(_, link)| link.confidence.min(confidence)),
        );
    }
}

/// Links the parts that stand where they stood within a whole that moved.
pub(super) fn carried_parts(board: &mut Board<'_>) {
    let moved = |old: usize| {
        board.of_old[old].is_some_and(|new| {
            board.old[old].is_congruent(&board.new[new]) && board.old[old].gap(&board.new[new]) > Some(0.001)
        })
    };
    let key = |subject: &Subject<'_>, all: &[Subject<'_>], whole: Option<usize>| {
        Some((
            whole.filter(|&whole| moved(whole))?,
            subject.namesake,
            subject.extent?.cells(all[subject.whole?].extent?.low),
            cell(subject.lean),
        ))
    };
    let found = free_groups(board, board.free_old(), board.free_new(), key);
    link_parts(board, found, 90);
}

/// Links the parts of linked wholes that their names tell apart, and those that have no shape.
fn named_parts(board: &mut Board<'_>) {
    for by_position in [true, false] {
        let key = |subject: &Subject<'_>, _: &[Subject<'_>], whole: Option<usize>| {
            (subject.extent.is_none() && !subject.is_tied()).then_some((
                whole?,
                subject.content,
                subject.centre.filter(|_| by_position).map(cell),
            ))
        };
        let found = free_groups(board, board.free_old(), board.free_new(), key);
        link_parts(board, found, 85);
    }
    let found =
        free_groups(board, board.free_old(), board.free_new(), |subject, _, whole| Some((whole?, subject.namesake)));
    for (old, new) in found {
        let shapeless = old.iter().all(|&at| board.old[at].extent.is_none())
            && new.iter().all(|&at| board.new[at].extent.is_none());
        match (&old[..], &new[..]) {
            (&[old], &[new]) => {
                let (ours, theirs) = (&board.old[old], &board.new[new]);
                let plain =
                    ours.is_near(theirs) != Some(false) || (ours.is_congruent(theirs) && ours.gap(theirs) <= Some(0.5));
                link_parts(board, vec![(vec![old], vec![new])], if plain { 78 } else { 55 });
            }
            _ if shapeless && !new.iter().any(|at| board.new[*at].is_tied()) => link_parts(board, vec![(old, new)], 55),
            _ => {}
        }
    }
}
