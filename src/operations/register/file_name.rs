//! What the name of a delivered file says: a date, a status and a revision, and what it is a revision of.

use crate::Timestamp;

const SEPARATORS: [char; 3] = [' ', '-', '_'];
/// The name of a container in ISO 19650 has at least this many fields, as `PRJ-ORG-ZZ-01-M3-A-0001` does.
const FIELDS_OF_CONTAINER: usize = 6;

/// `2015-03-04`, `2015_03_04`, `2015.03.04` or `20150304`, with no digit beside it. Gives the rest too.
pub(super) fn take_date(name: &str) -> Option<(Timestamp, String)> {
    let is_digit = |at: usize| name.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let starts = (0..name.len()).filter(|at| is_digit(*at) && (*at == 0 || !is_digit(at - 1)));
    starts.flat_map(|at| [(at, at + 10), (at, at + 8)]).find_map(|(start, end)| {
        let written =
            name.get(start..end).filter(|it| !is_digit(end) && (it.starts_with("19") || it.starts_with("20")))?;
        let digits = match written.as_bytes() {
            [_, _, _, _, a @ (b'-' | b'_' | b'.'), _, _, b, _, _] if a == b => written.replace(char::from(*a), ""),
            _ => written.to_owned(),
        };
        let digits = Some(digits).filter(|it| it.len() == 8 && it.bytes().all(|digit| digit.is_ascii_digit()))?;
        let date = Timestamp::parse_start(&format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..])).ok()?;
        Some((date, format!("{}{}", &name[..start], &name[end..])))
    })
}

/// Only the forms of ISO 19650 count: `V2` may well be a second floor.
fn is_revision(word: &str) -> bool {
    match word.as_bytes() {
        [b'P' | b'C', tens, ones] => [tens, ones].into_iter().all(u8::is_ascii_digit),
        [b'P' | b'C', a, b, b'.', c, d] => [a, b, c, d].into_iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

fn is_status(word: &str) -> bool {
    matches!(word.as_bytes(), [b'S' | b'A' | b'B' | b'D', b'0'..=b'9'] | b"CR" | b"AB")
}

/// A file's name without its ending, taken apart.
#[derive(Debug, PartialEq)]
pub(super) struct FileName {
    /// What its revisions have in common.
    pub container: String,
    /// Its status and revision, as in `S2 P03`.
    pub code: Option<String>,
    /// Whether that is one word after a space, which may as well be a mark, as in `Column C01`.
    pub is_code_in_doubt: bool,
}

impl FileName {
    /// As [`Self::of`], for a name in which no word is a code.
    pub fn uncoded(stem: &str) -> Self {
        Self { container: undated(stem).trim_matches(SEPARATORS).into(), code: None, is_code_in_doubt: false }
    }

    pub fn of(stem: &str) -> Self {
        let undated = undated(stem);
        // Each word keeps the separator that follows it.
        let mut words = Vec::from_iter(undated.trim_matches(SEPARATORS).split_inclusive(SEPARATORS));
        let place = place_of_code(&words);
        let is_code_in_doubt = place.as_ref().is_some_and(|place| {
            place.len() == 1 && place.start < FIELDS_OF_CONTAINER && words[place.start - 1].ends_with(' ')
        });
        let code = place.map(|place| {
            let mut parts = Vec::from_iter(words.drain(place).map(bare));
            parts.sort_by_key(|part| is_revision(part));
            parts.join(" ")
        });
        let rest = words.concat();
        let container = rest.trim_matches(SEPARATORS);
        Self { container: if container.is_empty() { stem } else { container }.into(), code, is_code_in_doubt }
    }
}

/// A name without its date, and without the ` (1)` that a browser adds when a file is downloaded again.
fn undated(stem: &str) -> String {
    let numbered = stem.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
    let is_count = |digits: &str| matches!(digits.as_bytes(), [b'1'..=b'9']);
    // Where no revision stands before it, as in `Block (2)`, the number may be part of the name.
    let is_coded = |name: &str| name.rsplit(SEPARATORS).next().is_some_and(is_revision);
    let stem = numbered.filter(|(name, count)| is_count(count) && is_coded(name)).map_or(stem, |(name, _)| name);
    take_date(stem).map_or_else(|| stem.to_owned(), |(_, rest)| rest)
}

fn bare(word: &str) -> &str {
    word.trim_end_matches(SEPARATORS)
}

/// Which of the words are the status and the revision. The first word never is.
///
/// `A1` may also be a block or a sheet size, so it counts only where it is set off as the revision beside it is, or after
/// the name of a container. And a revision counts only at the end, unless it has a status.
fn place_of_code(words: &[&str]) -> Option<std::ops::Range<usize>> {
    let last = words.len().checked_sub(1).filter(|last| *last > 0)?;
    let separator_before = |place: usize| words[place - 1].chars().next_back();
    let is_sure_status = |place: usize| {
        let word = bare(words[place]);
        is_status(word) && (word.starts_with('S') || place >= FIELDS_OF_CONTAINER)
    };
    for second in (2..=last).rev() {
        let first = second - 1;
        let status = match [first, second].map(|place| is_revision(bare(words[place]))) {
            [false, true] => first,
            [true, false] => second,
            _ => continue,
        };
        let are_set_off_alike =
            separator_before(first) == separator_before(second) || separator_before(first) != Some(' ');
        if is_sure_status(status) || (is_status(bare(words[status])) && are_set_off_alike) {
            return Some(first..second + 1);
        }
    }
    (is_revision(words[last]) || is_sure_status(last)).then_some(last..last + 1)
}

#[test]
fn a_container_is_named_without_its_date_and_code() {
    for (stem, container, code) in [
        ("2015-03-04 Steel_S2_P03", "Steel", Some("S2 P03")),
        ("PRJ-ORG-ZZ-01-M3-A-0001_S0_P02.01", "PRJ-ORG-ZZ-01-M3-A-0001", Some("S0 P02.01")),
        ("PRJ-ORG-ZZ-01-M3-A-0001-A1-C01", "PRJ-ORG-ZZ-01-M3-A-0001", Some("A1 C01")),
        ("PRJ-ORG-ZZ-01-M3-A-0001_B1", "PRJ-ORG-ZZ-01-M3-A-0001", Some("B1")),
        ("PRJ-ORG-ZZ-01-DR-A-0002_P01_S2_Ground floor", "PRJ-ORG-ZZ-01-DR-A-0002_Ground floor", Some("S2 P01")),
        ("Steel B1 P02", "Steel", Some("B1 P02")),
        ("Block A1_P01", "Block A1", Some("P01")),
        ("Block A1", "Block A1", None),
        ("Steel_A1_C01 (1)", "Steel", Some("A1 C01")),
        ("Block (2)", "Block (2)", None),
        ("Pump P01 manual", "Pump P01 manual", None),
        ("Slabs V2 20150304", "Slabs V2", None),
        ("20150304", "20150304", None),
        ("Lot 123456789", "Lot 123456789", None),
    ] {
        let found = FileName::of(stem);
        assert_eq!((&*found.container, found.code.as_deref()), (container, code), "{stem}");
    }
}
