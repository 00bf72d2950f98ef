//! What the register holds of a delivery beside its file. The encodings are hashed.

use serde::{Deserialize, Serialize};

use super::{Document, ElementId, Hash, Text};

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

/// Where the revision in a code stands among others: preliminary ones before contractual ones, and `P9` before `P10`.
pub(crate) fn revision_rank(code: &str) -> Option<(bool, Vec<u64>)> {
    let (letter, numbers) = status_and_revision(code).1?.split_at(1);
    let numbers = numbers.split_terminator('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    Some((letter.eq_ignore_ascii_case("C"), numbers))
}
