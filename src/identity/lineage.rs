//! What remains to be said after linking: splits, merges, and pairs that may be one element.

use rustc_hash::FxHashSet;

use super::nearest::Tree;
use super::subject::{Extent, Subject};
use super::{Board, Relation};
use crate::model::Kinship;

/// In metres: how far a piece may stick out of what it was cut from.
const SLACK: f64 = 0.035;
/// The most pieces into which one element is taken to be split.
const MAX_PIECES: usize = 64;

pub(super) fn find(board: &Board<'_>) -> Vec<Relation> {
    let of_new: Vec<Option<usize>> = board.of_new.iter().map(|link| link.map(|(old, _)| old)).collect();
    let relation = |old: usize, new: usize, kinship: Kinship| Relation { new, old, kinship, confidence: 80 };
    let splits = pieces(&board.old, &board.of_old, &board.new, &of_new)
        .into_iter()
        .map(|(old, new)| relation(old, new, Kinship::SplitFrom));
    let merges = pieces(&board.new, &of_new, &board.old, &board.of_old)
        .into_iter()
        .map(|(new, old)| relation(old, new, Kinship::MergedFrom));
    let mut relations: Vec<Relation> = splits.chain(merges).collect();

    let (mut old_told, mut new_told): (FxHashSet<usize>, FxHashSet<usize>) =
        relations.iter().map(|relation| (relation.old, relation.new)).unzip();
    let mut suggestions = board.suggestions.clone();
    suggestions.sort_by_key(|suggestion| std::cmp::Reverse(suggestion.confidence));
    for suggestion in suggestions {
        if board.are_free(suggestion.old, suggestion.new)
            && !old_told.contains(&suggestion.old)
            && new_told.insert(suggestion.new)
        {
            old_told.insert(suggestion.old);
            relations.push(suggestion);
        }
    }
    relations
}

fn amount(subject: &Subject<'_>) -> f64 {
    subject.body().map_or(0.0, |body| f64::from(body.volume))
}

/// Pairs of a whole on one side and a piece on the other, where two or more pieces of its family
/// fill its box. The piece that is linked to the whole counts, but is not listed.
fn pieces(
    wholes: &[Subject<'_>],
    of_whole: &[Option<usize>],
    others: &[Subject<'_>],
    of_other: &[Option<usize>],
) -> Vec<(usize, usize)> {
    let free = others.iter().zip(0..).filter(|(other, at)| of_other[*at].is_none() && other.body().is_some());
    let tree = Tree::new(free.filter_map(|(other, at)| Some((other.extent?.point(), at))).collect());
    let (mut found, mut used) = (Vec::new(), FxHashSet::default());
    for (at, whole) in wholes.iter().enumerate() {
        let Some(extent) = whole.extent.filter(|_| whole.body().is_some()) else { continue };
        if of_whole[at].is_some_and(|heir| whole.gap(&others[heir]) <= Some(SLACK)) {
            continue;
        }
        let mut inside = tree.within(&extent.point(), SLACK, 4 * MAX_PIECES);
        inside.retain(|other| others[*other].family == whole.family && !used.contains(other));
        inside.sort_unstable();
        let all = || inside.iter().chain(&of_whole[at]).map(|&other| &others[other]);
        let fills = all()
            .filter_map(|other| other.extent)
            .reduce(Extent::union)
            .is_some_and(|union| union.gap(&extent) <= SLACK);
        let measured = amount(whole) > 0.0 && all().all(|other| amount(other) > 0.0);
        let adds_up = !measured || (0.8..=1.2).contains(&(all().map(amount).sum::<f64>() / amount(whole)));
        if (2..=MAX_PIECES).contains(&all().count()) && fills && adds_up {
            found.extend(inside.iter().map(|&other| (at, other)));
            used.extend(inside);
        }
    }
    found
}
