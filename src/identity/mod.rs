//! Decides which elements of a new set are elements of an old one. A pure function.
//!
//! Evidence is taken from strong to weak, and each pass sees only what those before it left.
//! `docs/identity.md` gives the method and its figures.

mod alignment;
mod keys;
mod lineage;
mod members;
mod nearest;
mod place;
mod structure;
mod subject;

pub use alignment::Alignment;

use self::keys::Key;
use self::subject::Subject;
use crate::model::{Element, Evidence, Kinship, Link};

/// The outcome, with elements given by their places in the two sets.
pub(crate) struct Matching {
    /// For each new element, the old one that it is.
    pub links: Vec<Option<(usize, Link)>>,
    pub relations: Vec<Relation>,
    /// How the new set stands to the old, if it was shifted or turned as a whole.
    pub alignment: Option<Alignment>,
    /// Whether most linked elements kept their GlobalId.
    pub ids_kept: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Relation {
    pub new: usize,
    pub old: usize,
    pub kinship: Kinship,
    pub confidence: u8,
}

/// How much to take as evidence.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// The sets are two versions of one model.
    Revision,
    /// The sets may have nothing to do with each other: only an id counts, or a namesake in
    /// the same place.
    Strict,
}

/// The work in progress.
struct Board<'a> {
    old: Vec<Subject<'a>>,
    new: Vec<Subject<'a>>,
    of_old: Vec<Option<usize>>,
    of_new: Vec<Option<(usize, Link)>>,
    suggestions: Vec<Relation>,
}

impl Board<'_> {
    fn are_free(&self, old: usize, new: usize) -> bool {
        self.of_old[old].is_none() && self.of_new[new].is_none()
    }

    /// Links two elements if both are still free.
    fn link(&mut self, old: usize, new: usize, evidence: Evidence, confidence: u8) {
        if self.are_free(old, new) {
            self.of_old[old] = Some(new);
            self.of_new[new] = Some((old, Link { evidence, confidence, doubtful: confidence < DOUBTFUL_BELOW }));
        }
    }

    fn suggest(&mut self, old: usize, new: usize, confidence: u8) {
        self.suggestions.push(Relation { new, old, kinship: Kinship::MayBe, confidence });
    }

    fn free_old(&self) -> impl Iterator<Item = usize> {
        (0..self.old.len()).filter(|&old| self.of_old[old].is_none())
    }

    fn free_new(&self) -> impl Iterator<Item = usize> {
        (0..self.new.len()).filter(|&new| self.of_new[new].is_none())
    }

    /// Where the exporter keeps its ids, it gave this element a new one for a reason.
    fn doubt_replacements(&mut self) -> bool {
        let physical = |new: usize| !self.new[new].spatial;
        let links = || {
            self.of_new
                .iter()
                .enumerate()
                .filter_map(|(new, link)| link.filter(|_| physical(new)).map(|(old, _)| (old, new)))
        };
        let kept_id = |old: usize, new: usize| self.old[old].element.global_id == self.new[new].element.global_id;
        let kept = links().filter(|&(old, new)| kept_id(old, new)).count();
        let ids_kept = 2 * kept > links().count();
        if ids_kept {
            let fresh: Vec<usize> = links().filter(|&(old, new)| !kept_id(old, new)).map(|(_, new)| new).collect();
            for new in fresh {
                if let Some((_, link)) = &mut self.of_new[new] {
                    *link = doubted(*link);
                }
            }
        }
        ids_kept
    }
}

/// A link of less confidence than this needs a look.
const DOUBTFUL_BELOW: u8 = 70;

/// A link as it stands when the exporter keeps its ids but did not keep this one.
pub(crate) fn doubted(link: Link) -> Link {
    Link { doubtful: true, confidence: link.confidence.min(DOUBTFUL_BELOW - 10), ..link }
}

/// Matches `new` against `old`. `known` are pairs, old first, that are settled already.
/// `is_context` tells by their class the places, groups and other things that are no building elements.
pub(crate) fn match_elements(
    old: &[&Element],
    new: &[&Element],
    known: &[(usize, usize, Link)],
    reach: Reach,
    is_context: fn(&str) -> bool,
) -> Matching {
    if old.is_empty() || new.is_empty() {
        return Matching { links: vec![None; new.len()], relations: Vec::new(), alignment: None, ids_kept: false };
    }
    let (mut old, mut new) = rayon::join(|| Subject::all(old, is_context), || Subject::all(new, is_context));
    let motion = if reach == Reach::Revision { alignment::find(&old, &new) } else { None };
    let turned = motion.is_some_and(|(motion, _)| motion.degrees != 0.0);
    subject::locate(&mut old, None, turned);
    subject::locate(&mut new, motion.map(|(motion, _)| motion.undoing()), turned);
    let alignment = motion.and_then(|(motion, of_all)| of_all.then_some(motion));
    let mut board =
        Board { of_old: vec![None; old.len()], of_new: vec![None; new.len()], old, new, suggestions: Vec::new() };
    for &(old, new, link) in known {
        board.link(old, new, link.evidence, link.confidence);
    }

    let mut put_off = keys::link(&mut board, Key::GlobalId);
    if reach == Reach::Strict {
        place::same_place(&mut board, usize::MAX);
        place::link(&mut board, &place::NEAR_NAMESAKE, |_| true);
        structure::follow(&mut board);
        return Matching { links: board.of_new, relations: Vec::new(), alignment, ids_kept: false };
    }
    put_off.extend(keys::link(&mut board, Key::Tag));
    // Wholes go first, so that a row of like parts is carried along with the whole that moved.
    let deepest = board.old.iter().chain(&board.new).map(|subject| subject.depth).max().unwrap_or(0);
    for depth in (0..deepest.min(8)).chain([deepest]) {
        structure::carried_parts(&mut board);
        place::same_place(&mut board, depth);
        place::shifted_rows(&mut board, depth);
        place::link(&mut board, &place::NEAR_NAMESAKE, |subject| subject.depth <= depth);
        place::link(&mut board, &place::CARRIED_WHOLE, |subject| subject.depth <= depth && !subject.parts.is_empty());
    }
    place::link(&mut board, &place::SAME_BOX, |_| true);
    structure::follow(&mut board);
    keys::link_put_off(&mut board, &put_off);
    // The parts of a whole with no shape say more about it than the box around them does.
    for wholes_too in [false, true] {
        for pass in [&place::OVERLAPPING_NAMESAKE, &place::NEAR_KIN] {
            place::link(&mut board, pass, |subject| wholes_too || subject.body().is_some() || subject.parts.is_empty());
            structure::follow(&mut board);
        }
    }
    keys::unique_descriptions(&mut board);
    for pass in [&place::OVERLAPPING_KIN, &place::MOVED_TWIN] {
        structure::follow(&mut board);
        place::link(&mut board, pass, |_| true);
    }
    structure::follow(&mut board);
    members::link(&mut board);
    place::shapeless(&mut board);
    structure::follow(&mut board);
    let ids_kept = board.doubt_replacements();
    Matching { relations: lineage::find(&board), links: board.of_new, alignment, ids_kept }
}
