//! Numbers, with their units, and ranges of them, in either notation.

use std::sync::Arc;

use super::{DecimalMark, Notation, inches};
use crate::model::{Unit, Value};
use crate::{Error, Result, Subject};

/// Part thousands whatever the decimal mark is.
const GAPS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// A number and what follows it.
struct Amount<'a> {
    /// Under a decimal point, and under a decimal comma.
    readings: [Option<f64>; 2],
    spelled: &'a str,
    unit: Option<Arc<Unit>>,
}

fn reading(digits: &str, mark: char, group: char) -> Option<String> {
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, "0"));
    let groups: Vec<&str> = whole.split(|letter| letter == group || GAPS.contains(&letter)).collect();
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_whole = match groups[..] {
        ["0"] | [""] => true,
        // A leading zero is a code's, and would be lost.
        [only] => is_digits(only) && !only.starts_with('0'),
        [first, ref rest @ ..] => {
            is_digits(first)
                && first.len() <= 3
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3 && is_digits(group))
        }
        [] => false,
    };
    let whole = groups.concat();
    (is_whole && is_digits(fraction) && whole.len() <= 15).then(|| format!("0{whole}.{fraction}"))
}

impl<'a> Amount<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let currency = ['€', '£', '$'].into_iter().find(|sign| text.starts_with(*sign));
        let spelled = currency.map_or(text, |sign| text[sign.len_utf8()..].trim_start());
        let unsigned = spelled.strip_prefix(['-', '−', '+']).unwrap_or(spelled);
        let is_part = |letter: char| letter.is_ascii_digit() || ['.', ','].contains(&letter) || GAPS.contains(&letter);
        let digits = &unsigned[..unsigned.find(|letter| !is_part(letter)).unwrap_or(unsigned.len())];
        let mut digits = digits.trim_end_matches(|letter: char| !letter.is_ascii_digit());
        // The 1 of `5 1/h` is the unit's.
        if unsigned[digits.len()..].starts_with('/') {
            digits = digits.strip_suffix(" 1")?;
        }
        let mut rest = &unsigned[digits.len()..];
        let mut exponent = "0";
        if let Some(tail) = rest.strip_prefix(['e', 'E']) {
            let sign = usize::from(tail.starts_with(['-', '+']));
            let end = sign + tail[sign..].bytes().take_while(u8::is_ascii_digit).count();
            // `12E4` is more likely a code.
            if end > sign && (sign == 1 || digits.contains(['.', ','])) {
                (exponent, rest) = tail.split_at(end);
            }
        }
        let unit = match (currency, rest) {
            (None, "") => None,
            (Some(sign), "") => Unit::typed(&sign.to_string()),
            // Room 1A and flat 2a.
            (Some(_), _) | (_, "A" | "a" | "d" | "h" | "J" | "L" | "l" | "N" | "s" | "t" | "y") => return None,
            (None, symbol) => Some(Unit::typed(symbol)?),
        };
        // In 1'250" the stroke is no gap.
        if digits.contains(['\'', '’']) && rest.starts_with(['"', '\'', '″', '”']) {
            return None;
        }
        let is_phone = digits.contains(' ') || (spelled.starts_with('+') && digits.len() > 6);
        if digits.is_empty() || (is_phone && unit.is_none() && !digits.contains(['.', ','])) {
            return None;
        }
        let sign = if spelled.starts_with(['-', '−']) { "-" } else { "" };
        let read = |(mark, group)| {
            format!("{sign}{}e{exponent}", reading(digits, mark, group)?).parse().ok().filter(|n: &f64| n.is_finite())
        };
        let readings = [('.', ','), (',', '.')].map(read);
        (readings != [None; 2]).then(|| Self { readings, spelled: &spelled[..spelled.len() - rest.len()], unit })
    }

    /// Points that part only thousands, as in an address such as `192.168.100.200`.
    fn is_dotted(&self) -> bool {
        self.readings[0].is_none() && !self.spelled.contains(',') && self.unit.is_none()
    }

    fn number(&self, notation: Notation) -> Result<Option<f64>> {
        match (self.readings, notation.decimal) {
            ([_, Some(number)], Some(DecimalMark::Comma)) | ([Some(number), _], Some(DecimalMark::Point)) => {
                Ok(Some(number))
            }
            ([Some(a), Some(b)], None) if a != b && (notation.point_in_doubt || self.spelled.contains(',')) => {
                let message = format!("'{}' could be {} or {}", self.spelled, a.min(b), a.max(b));
                Err(Error::ambiguous(Subject::Value, [a.min(b), a.max(b)], message)
                    .with_hint(format!("write {} or {}0", a.max(b), self.spelled))
                    .or_set("decimal", "or say which sign stands before the decimals")
                    .settled_by("decimal"))
            }
            _ if self.is_dotted() => Ok(None),
            (_, Some(DecimalMark::Comma)) if may_be_list(self.spelled) && self.unit.is_none() => Ok(None),
            ([a, b], _) => Ok(a.or(b)),
        }
    }
}

impl DecimalMark {
    /// The mark that a cell must have been written with, if only one makes it a number.
    pub(crate) fn shown_by(text: &str) -> Option<Self> {
        match Amount::of(text).filter(|amount| !amount.is_dotted() && !may_be_list(text))?.readings {
            [Some(_), None] => Some(Self::Point),
            [None, Some(_)] => Some(Self::Comma),
            _ => None,
        }
    }
}

/// The two ends of a range, of which one may be open.
fn ends(text: &str) -> Option<[Option<Amount<'_>>; 2]> {
    let after = |starts: &[&str]| {
        let fits = |start: &&&str| text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
        starts.iter().find(fits).and_then(|start| Amount::of(&text[start.len()..]))
    };
    let least = after(&[">=", "≥", "at least ", "min. ", "min "]).map(|least| [Some(least), None]);
    let most =
        || after(&["<=", "≤", "at most ", "max. ", "max ", "up to ", "..", "to "]).map(|most| [None, Some(most)]);
    let between = |sign: &str| {
        text.match_indices(sign).find_map(|(at, _)| {
            let (low, high) = (Amount::of(&text[..at])?, &text[at + sign.len()..]);
            if high.is_empty() && matches!(sign, ".." | " to") {
                return Some([Some(low), None]);
            }
            // Without a unit, 5-20 is more likely a code.
            Amount::of(high).filter(|high| sign != "-" || high.unit.is_some()).map(|high| [Some(low), Some(high)])
        })
    };
    least.or_else(most).or_else(|| ["...", "..", "…", " to", "–", " - ", "-"].into_iter().find_map(between))
}

fn range([low, high]: [Option<Amount<'_>>; 2], notation: Notation) -> Result<Option<Value>> {
    let unit = [&high, &low].into_iter().flatten().find_map(|end| end.unit.clone());
    let mut numbers = [None; 2];
    for (end, slot) in [low, high].into_iter().zip(&mut numbers) {
        let Some(end) = end else { continue };
        let own = end.unit.as_ref().or(unit.as_ref());
        let fits = own.zip(unit.as_ref()).is_none_or(|(own, unit)| own.agrees_with(unit));
        let Some(number) = end.number(notation)?.filter(|_| fits) else { return Ok(None) };
        *slot = Some(own.map_or(number, |unit| unit.to_si(number)));
    }
    let [min, max] = numbers;
    Ok(min.zip(max).is_none_or(|(min, max)| min <= max).then_some(Value::Range(min, max, unit)))
}

/// A number, a measure or a range, if the text is one.
pub(super) fn read(text: &str, notation: Notation) -> Result<Option<Value>> {
    if let Some(length) = inches::length(text) {
        return Ok(Some(length));
    }
    let Some(amount) = Amount::of(text) else { return ends(text).map_or(Ok(None), |ends| range(ends, notation)) };
    Ok(amount.number(notation)?.map(|number| match amount.unit {
        Some(unit) => Value::Measure(unit.to_si(number), unit),
        None if amount.spelled.contains(['.', ',', 'e', 'E']) => Value::Number(number),
        None => Value::Integer(number as i64),
    }))
}

/// Whether it is numbers of three digits with commas between them, as both `101,102` and `250,000` are.
pub(super) fn may_be_list(text: &str) -> bool {
    text.contains(',') && text.split(',').all(|part| part.len() == 3 && part.bytes().all(|byte| byte.is_ascii_digit()))
}
