//! What the register holds of a delivery beside its file. The encodings are hashed.

use serde::{Deserialize, Serialize};

use super::{Document, ElementId, FileKind, Hash, Text, folded};

/// What the recorder says of the file of its commit.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    /// The firm that is claimed to have delivered it.
    pub from: Option<Text>,
    /// Its status and revision, as in `S2 P03`.
    pub code: Option<Text>,
}

/// A file that is delivered, and from which nothing is read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Filed {
    pub file: Document,
    /// What its revisions have in common.
    pub title: Text,
    /// By their lasting ids.
    pub elements: Vec<ElementId>,
}

/// A submitted revision of a model or a COBie workbook that never holds, so that nothing is read from it: the log has
/// one of the same date already, which was signed later.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Overtaken {
    pub kind: FileKind,
    pub file: Document,
    pub phase: Text,
    pub model: Text,
    /// The first commit with such a later revision.
    pub by: u64,
}

/// A model is closed by delivering this file. So a closing is dated, inherited, checked and withdrawn like any revision.
pub(crate) const CLOSED_MODEL: &str = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('A closed model'),'2;1');\n\
    FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\nENDSEC;\nEND-ISO-10303-21;\n";

pub(crate) fn is_closing(file: &Hash) -> bool {
    *file == Hash::of_file(CLOSED_MODEL.as_bytes())
}

/// The status and the revision of ISO 19650 in a code such as `S2 P03` or `A1-C01`. National annexes differ, so a
/// code of another form is kept, and has neither.
pub(crate) fn status_and_revision(code: &str) -> (Option<&str>, Option<&str>) {
    let is_numbered = |word: &str, letters: &str| {
        let number = word.strip_prefix(|letter: char| letters.contains(letter.to_ascii_uppercase()));
        number.is_some_and(|it| {
            it.starts_with(|digit: char| digit.is_ascii_digit())
                && it.bytes().all(|digit| digit.is_ascii_digit() || digit == b'.')
        })
    };
    let is_status = |word: &&str| is_numbered(word, "SABD") || ["CR", "AB", "WIP"].contains(&&*word.to_uppercase());
    let words = || code.split([' ', '-', '_', '/', ',']);
    (words().find(is_status), words().find(|word| is_numbered(word, "PC")))
}

/// Where a revision stands among others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RevisionRank {
    /// Preliminary revisions come before contractual ones.
    is_contractual: bool,
    /// `P9` comes before `P10`.
    number: u64,
    /// Work in progress, such as `P01.05`, leads up to `P01`. That has the greatest number here.
    version: u64,
}

/// Puts those revisions of one date in the order of their codes whose codes give one. The others keep their places.
pub(crate) fn order_by_codes<'a, T: Copy>(revisions: &mut [T], code_of: impl Fn(T) -> Option<&'a str>) {
    let rank = |revision: &T| revision_rank(code_of(*revision)?);
    let mut ranked = Vec::from_iter(revisions.iter().copied().filter(|revision| rank(revision).is_some()));
    ranked.sort_by_cached_key(rank);
    for (place, revision) in revisions.iter_mut().filter(|revision| rank(revision).is_some()).zip(ranked) {
        *place = revision;
    }
}

/// The rank of the revision in a code.
pub(crate) fn revision_rank(code: &str) -> Option<RevisionRank> {
    let (letter, numbers) = status_and_revision(code).1?.split_at(1);
    let mut numbers = numbers.split_terminator('.').map(|number| number.parse().ok());
    Some(RevisionRank {
        is_contractual: letter.eq_ignore_ascii_case("C"),
        number: numbers.next()??,
        version: numbers.next().unwrap_or(Some(u64::MAX))?,
    })
}

/// Whether a code is that of work which its author has not shared yet, as `S0` and `P02.01` are.
pub(crate) fn is_work_in_progress(code: &str) -> bool {
    let status = status_and_revision(code).0.unwrap_or_default().to_ascii_uppercase();
    ["S0", "WIP"].contains(&&*status) || revision_rank(code).is_some_and(|rank| rank.version != u64::MAX)
}

/// Whether a code is that of a revision which others may build from, as `A1` and `C01` are.
pub(crate) fn is_published(code: &str) -> bool {
    let status = status_and_revision(code).0.unwrap_or_default().to_ascii_uppercase();
    let is_published =
        status.starts_with(['A', 'B', 'C']) || revision_rank(code).is_some_and(|rank| rank.is_contractual);
    is_published && !is_work_in_progress(code)
}

/// Whether two codes name one revision. A bare status, such as `S2`, names none.
pub(crate) fn is_same_revision(code: &str, other: &str) -> bool {
    match (revision_rank(code), status_and_revision(code).0) {
        (Some(rank), _) => revision_rank(other) == Some(rank),
        (None, Some(status)) if status == code => false,
        (None, _) => folded(code) == folded(other),
    }
}

#[test]
fn work_in_progress_comes_before_the_revision_that_it_leads_to() {
    let codes = ["S0 P01.01", "S0 P01.05", "S0 P01.10", "S2 P01", "P02.01", "P2", "P10", "A1 C01"];
    assert!(codes.map(|code| revision_rank(code).unwrap()).is_sorted_by(|earlier, later| earlier < later));
}
