//! Decides which elements of a new set are elements of an old one. A pure function.
//!
//! What has kept its id or its place is linked first. For the rest, `edited` weighs all the evidence.
//! `docs/identity.md` gives the method and its figures.

mod alignment;
mod edited;
mod evidence;
mod keys;
mod lineage;
mod members;
mod nearest;
mod odds;
mod place;
mod storeys;
mod structure;
mod subject;
mod traits;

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

    /// The linked building elements, and whether each has kept its GlobalId.
    fn kept_ids(&self) -> impl Iterator<Item = (usize, bool)> {
        let links = self.of_new.iter().enumerate().filter(|(new, _)| !self.new[*new].spatial);
        links.filter_map(|(new, link)| {
            Some((new, self.old[link.as_ref()?.0].element.global_id == self.new[new].element.global_id))
        })
    }

    fn are_ids_kept(&self) -> bool {
        2 * self.kept_ids().filter(|(_, is_kept)| *is_kept).count() > self.kept_ids().count()
    }

    /// Where the exporter keeps its ids, it gave an element a new one for a reason.
    fn doubt_replacements(&mut self) {
        for (new, _) in Vec::from_iter(self.kept_ids().filter(|(_, is_kept)| !is_kept)) {
            self.of_new[new].iter_mut().for_each(|(_, link)| *link = doubted(*link));
        }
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
    let turned = motion.is_some_and(|(motion, _)| !motion.keeps_boxes());
    subject::locate(&mut old, None, turned);
    subject::locate(&mut new, motion.map(|(motion, _)| motion.undoing()), turned);
    let unsure = if reach == Reach::Revision { storeys::undo_rises(&old, &mut new) } else { Default::default() };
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
    keys::unique_descriptions(&mut board, true);
    let ids_kept = board.are_ids_kept();
    edited::link(&mut board, ids_kept);
    keys::unique_descriptions(&mut board, false);
    structure::follow(&mut board);
    members::link(&mut board);
    place::shapeless(&mut board);
    structure::follow(&mut board);
    storeys::doubt(&mut board, &unsure);
    let ids_kept = board.are_ids_kept();
    if ids_kept {
        board.doubt_replacements();
    }
    Matching { relations: lineage::find(&board), links: board.of_new, alignment, ids_kept }
}
