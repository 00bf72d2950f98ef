//! Links systems, zones and groups by their members.

use rustc_hash::FxHashMap;

use super::Board;
use super::subject::Subject;
use crate::model::{ElementId, Evidence, Tie};

/// The groups of each element.
fn memberships(subjects: &[Subject<'_>]) -> Vec<Vec<usize>> {
    let places: FxHashMap<ElementId, usize> = subjects.iter().map(|it| it.element.id).zip(0..).collect();
    let groups = |subject: &Subject<'_>| {
        let ids = [Tie::InSystem, Tie::InZone, Tie::InGroup].into_iter().flat_map(|tie| subject.element.tied(tie));
        ids.filter_map(|id| places.get(id).copied()).collect()
    };
    subjects.iter().map(groups).collect()
}

/// Two groups of one class are one if most members of both are the same. Namesakes go first.
pub(super) fn link(board: &mut Board<'_>) {
    const MOST_GROUPS: usize = 16;
    let sides = [memberships(&board.old), memberships(&board.new)];
    let mut sizes = [vec![0; board.old.len()], vec![0; board.new.len()]];
    (0..2).for_each(|side| sides[side].iter().flatten().for_each(|group| sizes[side][*group] += 1));
    let mut shared = FxHashMap::<(usize, usize), usize>::default();
    for (old, new) in board.of_old.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?))) {
        for &was in sides[0][old].iter().filter(|it| board.of_old[**it].is_none()).take(MOST_GROUPS) {
            for &is in sides[1][new].iter().filter(|it| board.of_new[**it].is_none()).take(MOST_GROUPS) {
                *shared.entry((was, is)).or_default() += 1;
            }
        }
    }
    let fits = |&((old, new), count): &((usize, usize), usize)| {
        board.old[old].family == board.new[new].family && 2 * count > sizes[0][old].max(sizes[1][new])
    };
    let mut pairs: Vec<_> = shared.into_iter().filter(fits).collect();
    pairs.sort_by_key(|&((old, new), count)| {
        (board.old[old].name != board.new[new].name, sizes[0][old] + sizes[1][new] - 2 * count, old, new)
    });
    pairs.into_iter().for_each(|((old, new), _)| board.link(old, new, Evidence::Structure, 80));
}
