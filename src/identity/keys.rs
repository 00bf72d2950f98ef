//! Links by what an element is called: its GlobalId, its Tag, or a name that only it has.

use rustc_hash::FxHashSet;

use super::subject::{Subject, cell, groups};
use super::{Board, place};
use crate::model::Evidence;

/// So many elements that do one thing are no chance.
const MANY: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Key {
    GlobalId,
    Tag,
}

impl Key {
    fn of<'a>(self, subject: &Subject<'a>) -> Option<&'a str> {
        match self {
            Self::GlobalId => subject.element.global_id.as_deref(),
            Self::Tag => subject.element.tag.as_deref(),
        }
    }

    fn evidence(self) -> (Evidence, u8) {
        match self {
            Self::GlobalId => (Evidence::GlobalId, 100),
            Self::Tag => (Evidence::Tag, 95),
        }
    }
}

/// Groups every element, linked or not: a name is rare only if it is rare in the whole model.
fn sharing<'a, K: Ord>(board: &Board<'a>, key: impl Fn(&Subject<'a>) -> Option<K>) -> Vec<(Vec<usize>, Vec<usize>)> {
    let keyed = |subjects: &[Subject<'a>]| {
        subjects.iter().zip(0..).filter_map(|(subject, at)| Some((key(subject)?, at))).collect::<Vec<_>>()
    };
    groups(keyed(&board.old).into_iter(), keyed(&board.new).into_iter())
}

fn single_pairs(groups: &[(Vec<usize>, Vec<usize>)]) -> impl Iterator<Item = (usize, usize)> {
    groups.iter().filter(|(old, new)| old.len() == 1 && new.len() == 1).map(|(old, new)| (old[0], new[0]))
}

fn has_same_tag(ours: &Subject<'_>, theirs: &Subject<'_>) -> bool {
    ours.element.tag.is_some() && ours.element.tag == theirs.element.tag
}

/// Links the elements that share a key. Where the key is all that they share, the pair is put off
/// and returned, so that better evidence can claim either element first.
pub(super) fn link(board: &mut Board<'_>, key: Key) -> Vec<(usize, usize, Key)> {
    let shared = sharing(board, |subject| Some((key.of(subject)?, subject.spatial)));
    let pairs: Vec<(usize, usize)> = single_pairs(&shared).filter(|&(old, new)| board.are_free(old, new)).collect();
    let same_name = |old: usize, new: usize| board.old[old].name == board.new[new].name;
    let in_place =
        |old: usize, new: usize| board.old[old].is_near(&board.new[new]).unwrap_or_else(|| same_name(old, new));

    // Some exporters number their elements afresh, and the numbers then land on other elements,
    // each of which stands where it stood.
    let standing: FxHashSet<_> = board.old.iter().filter_map(place::signature).collect();
    let stood_there = |old: usize, new: usize| {
        let here = place::signature(&board.new[new]);
        here != place::signature(&board.old[old]) && here.is_some_and(|here| standing.contains(&here))
    };
    let misplaced = |&&(old, new): &&(usize, usize)| {
        stood_there(old, new) && (key == Key::Tag || board.old[old].namesake != board.new[new].namesake)
    };
    let reused = pairs.iter().filter(misplaced).count();
    let renumbered = reused >= 3 && 10 * reused >= pairs.len();

    let is_borne_out = |&&(old, new): &&(usize, usize)| {
        let (ours, theirs) = (&board.old[old], &board.new[new]);
        ours.family == theirs.family && (in_place(old, new) || ours.is_congruent(theirs) || has_same_tag(ours, theirs))
    };
    let physical = || pairs.iter().filter(|(old, _)| !board.old[*old].spatial);
    let (all, stayed) = (physical().count(), physical().filter(|it| is_borne_out(it) && in_place(it.0, it.1)).count());
    let are_kept = key == Key::GlobalId
        && (2 * physical().filter(is_borne_out).count() > all || (stayed >= MANY && 4 * stayed >= all));
    // Like elements that have taken each other's places, by all sorts of moves, have only changed numbers.
    let is_exchanged =
        |old: usize, new: usize| stood_there(old, new) && !has_same_tag(&board.old[old], &board.new[new]);
    let shift =
        |&(old, new): &(usize, usize)| Some(cell((board.new[new].extent?.low - board.old[old].extent?.low) / 10.0));
    let mut shifts = Vec::from_iter(
        physical().filter(|it| is_exchanged(it.0, it.1)).filter_map(shift).filter(|it| it[..2] != [0; 2]),
    );
    shifts.sort_unstable();
    let are_suspect = shifts.len() >= MANY && 10 * shifts.len() >= all;
    let have_slipped = are_suspect
        && 2 * shifts.len() > all
        && shifts.chunk_by(|a, b| a == b).all(|same| 2 * same.len() < shifts.len());
    // If hardly any stands where it stood, this may be another building in a copy of the project.
    let are_adrift = all >= 2 * MANY && 10 * stayed < all;
    // Where ids are plainly kept, an element that stands in another's place has been moved there.
    let renumbered = renumbered
        && !(are_kept
            && pairs.iter().filter(misplaced).all(|&(old, new)| has_same_tag(&board.old[old], &board.new[new]))
            && 2 * reused < pairs.len());
    let renumbered = renumbered || have_slipped;
    let rare =
        FxHashSet::from_iter(single_pairs(&sharing(board, |subject| Some(subject.namesake))).map(|(old, _)| old));
    let is_rare = |old: usize| rare.contains(&old);
    let (mut now, mut later) = (Vec::new(), Vec::new());
    for (old, new) in pairs {
        let (same_family, same_name, in_place) =
            (board.old[old].family == board.new[new].family, same_name(old, new), in_place(old, new));
        let convincing = match key {
            _ if renumbered => in_place && same_family && !stood_there(old, new),
            Key::GlobalId => {
                (in_place && (same_family || same_name))
                    || (same_family && (same_name || are_kept))
                    || (are_kept && (same_name || in_place || board.old[old].is_congruent(&board.new[new])))
            }
            Key::Tag => same_family && in_place && !stood_there(old, new),
        };
        if convincing {
            now.push((old, new, !in_place && (are_adrift || (are_suspect && is_exchanged(old, new)))));
        } else if !renumbered && (key == Key::GlobalId || 2 * stayed >= all || all < MANY || is_rare(old)) {
            later.push((old, new, key));
        }
    }
    let (evidence, confidence) = key.evidence();
    for (old, new, is_doubtful) in now {
        board.link(old, new, evidence, if is_doubtful { 60 } else { confidence });
    }
    if key == Key::GlobalId && !renumbered {
        for (old, new) in shared.iter().filter(|(old, new)| old.len() > 1 || new.len() > 1) {
            place::link_twins_in_place(board, old, new, evidence);
        }
    }
    later
}

/// Links the pairs that were put off and that nothing else has claimed, unless the key was plainly
/// used again for something else.
pub(super) fn link_put_off(board: &mut Board<'_>, pairs: &[(usize, usize, Key)]) {
    for &(old, new, key) in pairs {
        let (ours, theirs) = (&board.old[old], &board.new[new]);
        let (same_family, same_name) = (ours.family == theirs.family, ours.name == theirs.name);
        // With no shape on one side, nothing speaks against the id.
        let same_thing = ours.is_near(theirs) != Some(false) || ours.is_congruent(theirs);
        let signs = [same_family, same_name, same_thing].into_iter().filter(|sign| *sign).count();
        match (key, signs) {
            (Key::GlobalId, 2..) => board.link(old, new, Evidence::GlobalId, 90),
            (Key::GlobalId, 1)
                if same_name
                    || ours.gap(theirs).is_some_and(|gap| gap <= 1.0)
                    || ours.is_near(theirs) == Some(true) =>
            {
                board.link(old, new, Evidence::GlobalId, 55)
            }
            (Key::GlobalId, 1) => board.suggest(old, new, 45),
            (Key::Tag, 2..) if same_name => board.link(old, new, Evidence::Tag, 80),
            (Key::Tag, 2..) => board.suggest(old, new, 45),
            _ => {}
        }
    }
}

/// Links elements whose class and name no other element has, wherever they stand. With `of_context`, only storeys
/// and the like, which have no shape to go by.
pub(super) fn unique_descriptions(board: &mut Board<'_>, of_context: bool) {
    let named = sharing(board, |subject| subject.name.map(|_| subject.namesake));
    // If such names have gone to other elements, they are running numbers and say nothing.
    let taken =
        single_pairs(&named).filter(|&(old, new)| !board.are_free(old, new) && board.of_old[old] != Some(new)).count();
    let renumbered = taken >= 2 && 5 * taken >= single_pairs(&named).count();
    for (old, new) in single_pairs(&named) {
        let (ours, theirs) = (&board.old[old], &board.new[new]);
        let close = ours.gap(theirs).is_none_or(|gap| gap <= 1.0) || ours.is_near(theirs) == Some(true);
        match (renumbered, close, ours.is_congruent(theirs)) {
            _ if ours.spatial && ours.body().is_none() => board.link(old, new, Evidence::Description, 85),
            _ if of_context => {}
            (false, true, _) => board.link(old, new, Evidence::Description, 80),
            (false, false, true) => board.link(old, new, Evidence::Description, 60),
            (false, false, false) | (true, true, _) => board.suggest(old, new, 40),
            (true, false, _) => {}
        }
    }
    // The one site is the one site, whatever it is called now.
    let sole = sharing(board, |subject| {
        matches!(subject.family, "IfcProject" | "IfcSite" | "IfcBuilding").then_some(subject.family)
    });
    single_pairs(&sole).for_each(|(old, new)| board.link(old, new, Evidence::Description, 85));
    // So is a thing of a name and size that no other has, whatever its class is now.
    let reclassed = sharing(board, |subject| subject.name.filter(|_| !subject.spatial));
    for (old, new) in single_pairs(&reclassed).filter(|_| !renumbered && !of_context) {
        let (ours, theirs) = (&board.old[old], &board.new[new]);
        if ours.family != theirs.family && ours.is_near(theirs).unwrap_or(ours.extent == theirs.extent) {
            board.link(old, new, Evidence::Description, 65);
        }
    }
}
