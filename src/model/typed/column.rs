//! The one type of a column, going by its name and all of its cells. Text is the safe default.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::amount::may_be_list;
use super::{DecimalMark, Notation};
use crate::model::{Unit, Value, WrittenDate};

/// A column whose name ends in one of these holds codes, in which `1.10` is not `1.1`.
const CODES: &str = "number no nr num nummer numéro numero code id mark tag room rooms raum ruimte serial reference ref \
    revision version clause phone zip postcode barcode";
/// In these, `NO` is Norway.
const COUNTRIES: &str = "country land pays país pais paese origin herkunft";

/// What a cell's format says about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Nothing: it is as somebody typed it.
    Typed,
    /// It is a workbook's number, date or truth value, as spelled by us.
    Native,
    /// It is text, whatever it looks like.
    Text,
    /// It is a formula with an error, or with no saved value.
    Failed,
}

/// What a column holds.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Holds {
    /// Each cell is what it looks like.
    #[default]
    Anything,
    Text,
    /// The user says so, which also overrules the value that a property has.
    TextAsTold,
    Dates,
    /// Numbers with units like this one.
    Measures(Arc<Unit>),
    /// Such as `101,102,103`.
    NumbersOrLists,
}

/// What one cell looks like, whatever doubt there is about its value.
enum Look {
    Text,
    YesOrNo,
    Date,
    Number(Option<f64>, Option<Arc<Unit>>),
}

impl Look {
    fn of(text: &str, notation: Notation) -> Self {
        if WrittenDate::of(text, false).is_some() {
            return Self::Date;
        }
        match Value::typed(text, Notation { decimal: notation.decimal.or(Some(DecimalMark::Point)), ..notation }) {
            Ok(Value::Bool(_)) => Self::YesOrNo,
            Ok(Value::Measure(_, unit) | Value::Range(_, _, Some(unit))) => Self::Number(None, Some(unit)),
            Ok(value @ (Value::Integer(_) | Value::Number(_) | Value::Range(..))) => Self::Number(value.number(), None),
            _ => Self::Text,
        }
    }
}

/// Whether it is a date or has a unit, and so cannot be a code.
pub(super) fn says_what_it_is(text: &str, notation: Notation) -> bool {
    matches!(Look::of(text, notation), Look::Date | Look::Number(_, Some(_)))
}

/// The words of a name, in lower case, also where only capitals part them.
pub(crate) fn words_of(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        spaced.extend((letter.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        last = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// `Installation date` and `Date of test` are, and `Candidate` and `Date code` are not.
fn names_a_date(name: &str) -> bool {
    let words = words_of(name.trim_end_matches('.').rsplit('.').next().unwrap_or(name));
    match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [.., "up" | "out", "to" | "of", "date"] => false,
        [.., last] if *last == "date" || last.ends_with("datum") => true,
        ["date" | "datum" | "fecha", next, ..] => {
            ["of", "de", "der", "du", "van"].contains(next) || next.ends_with("ed")
        }
        _ => false,
    }
}

/// Whether a zero at the end of the decimals means something. A program prints all of them or none.
fn has_telling_zeros(numbers: &[(&str, Form, f64)]) -> bool {
    let decimals = |text: &str| text.rfind(['.', ',']).map(|at| text.len() - at - 1);
    let mut spelled = FxHashMap::default();
    let with_decimals = || numbers.iter().filter(|(text, ..)| decimals(text).is_some());
    let is_twice = with_decimals()
        .any(|(text, _, number)| decimals(spelled.entry(number.to_bits()).or_insert(*text)) != decimals(text));
    let typed = || with_decimals().filter(|(_, form, _)| *form == Form::Typed).map(|(text, ..)| *text);
    let is_tenth = |text: &str| decimals(text) == Some(2) && text.ends_with('0') && !text.ends_with("00");
    is_twice || (typed().any(is_tenth) && typed().any(|text| decimals(text) == Some(1)))
}

impl Holds {
    pub fn of<'a>(name: &str, cells: impl IntoIterator<Item = (&'a str, Form, Notation)>) -> Self {
        let words = words_of(name);
        let is_among = |word: &String, known: &str| known.split_whitespace().any(|it| it == word);
        let (mut seen, mut plain, mut units) = ([false; 4], Vec::new(), Vec::<(Arc<Unit>, usize)>::new());
        let (mut is_told, mut are_whole) = (false, true);
        for (text, form, notation) in cells.into_iter().filter(|(_, form, _)| *form != Form::Failed) {
            let look = if form == Form::Text { Look::Text } else { Look::of(text, notation) };
            seen[match look {
                Look::Text => 0,
                Look::YesOrNo => 1,
                Look::Date => 2,
                Look::Number(..) => 3,
            }] = true;
            let Look::Number(number, unit) = look else { continue };
            plain.extend(number.map(|number| (text, form, number)));
            is_told |= notation.is_told;
            are_whole &= text.bytes().all(|byte| byte.is_ascii_digit());
            if let Some(unit) = unit {
                match units.iter().position(|(known, _)| known.agrees_with(&unit)) {
                    Some(at) => units[at].1 += 1,
                    None if units.len() < 16 => units.push((unit, 1)),
                    None => {}
                }
            }
        }
        let is_code = words.last().is_some_and(|last| is_among(last, CODES) || last.ends_with("nummer"));
        let mut with_commas = plain.iter().filter(|(text, ..)| text.contains(',')).peekable();
        match (seen, units.into_iter().rev().max_by_key(|(_, count)| *count)) {
            _ if names_a_date(name) => Self::Dates,
            ([false, true, false, false], _) if !words.iter().any(|word| is_among(word, COUNTRIES)) => Self::Anything,
            ([false, false, _, false], _) => Self::Anything,
            ([false, false, false, true], _) if is_code && !are_whole => Self::Text,
            ([false, false, false, true], Some((usual, _))) => Self::Measures(usual),
            ([false, false, false, true], None) if has_telling_zeros(&plain) => Self::Text,
            ([false, false, false, true], None) => {
                let may_be_lists =
                    !is_told && with_commas.peek().is_some() && with_commas.all(|(text, ..)| may_be_list(text));
                if may_be_lists { Self::NumbersOrLists } else { Self::Anything }
            }
            _ => Self::Text,
        }
    }

    /// For a cell whose format has a word of its own to say.
    pub fn for_cell(&self, text: &str, form: Form, notation: Notation) -> Self {
        match self {
            Self::Text if form == Form::Native && says_what_it_is(text, notation) => Self::Anything,
            other => other.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(name: &str, cells: &str) -> Holds {
        Holds::of(name, cells.split('|').map(|text| (text, Form::Typed, Notation::default())))
    }

    #[test]
    fn a_column_has_one_type() {
        for (name, cells) in [
            ("Bay", "1.1|1.10"),
            ("Bay", "1.9|1.10|1.11"),
            ("Room.Number", "1.10"),
            ("Made in", "SE|NO"),
            ("Country", "NO"),
            ("Flat", "101|007"),
            ("Width", "250 mm|tbc"),
        ] {
            assert_eq!(holds(name, cells), Holds::Text, "{cells}");
        }
        for (name, cells) in [
            ("Gap", "2.5|10|0.25"),
            ("Cost", "2.50|10.00|3"),
            ("Cost", "101,102|1,250"),
            ("Number of sockets", "4"),
            ("Sealed", "NO|yes"),
            ("Candidate", "45000"),
            ("Date code", "4521"),
            ("Last update", "45000"),
        ] {
            assert_eq!(holds(name, cells), Holds::Anything, "{cells}");
        }
        assert_eq!(holds("Serves", "101,102,103|104"), Holds::NumbersOrLists);
        assert!(
            ["Pset.InstallationDate", "Date of test", "Prüfdatum"]
                .iter()
                .all(|name| holds(name, "45000") == Holds::Dates)
        );
        assert!(matches!(holds("Size", "3 kg|2 m|250 mm"), Holds::Measures(unit) if unit.symbol() == "m"));
    }
}
