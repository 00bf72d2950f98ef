//! Values as people type them: `250 mm`, `0,27 W/m²K`, `18 to 22 °C`, `yes`, `31.3.2025`.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::calendar::WrittenDate;
use super::{DataType, DateOrder, Definition, Text, Timestamp, Unit, Value};
use crate::{Error, Result, Subject};

/// The sign that parts a number from its decimals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What is known of how the writer spells numbers and dates.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Notation {
    pub decimal: Option<DecimalMark>,
    /// Whether `1.234` may be a thousand and more, as in a file with semicolons.
    pub point_in_doubt: bool,
    pub order: Option<DateOrder>,
}

/// A value as it was typed, before it is known of which property.
#[derive(Debug, Clone)]
pub(crate) struct Typed {
    pub text: Text,
    pub notation: Notation,
    /// That of its column.
    pub unit: Option<Arc<Unit>>,
    /// Whether its column is one of dates.
    pub is_date: bool,
}

const YES: [&str; 8] = ["true", "yes", "wahr", "ja", "waar", "vrai", "oui", "verdadero"];
const NO: [&str; 9] = ["false", "no", "falsch", "nein", "onwaar", "nee", "faux", "non", "falso"];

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
        let currency = ['€', '£'].into_iter().find(|sign| text.starts_with(*sign));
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
                    .with_hint("write decimals with a point, and thousands with no sign")
                    .settled_by("decimal"))
            }
            _ if self.is_dotted() => Ok(None),
            ([a, b], _) => Ok(a.or(b)),
        }
    }
}

impl DecimalMark {
    /// The mark that a cell must have been written with, if only one makes it a number.
    pub(crate) fn shown_by(text: &str) -> Option<Self> {
        match Amount::of(text).filter(|amount| !amount.is_dotted())?.readings {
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

impl Value {
    /// Reads a value as people type it: a number with or without a unit, a range, a date, yes or
    /// no, or else text. What could mean two things, such as `1,200` or `01/02/2024`, is an error.
    ///
    /// ```
    /// let width = phaselog::Value::parse("250 mm")?;
    /// assert_eq!((width.number(), width.to_string()), (Some(0.25), "250 mm".into()));
    /// # Ok::<(), phaselog::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::typed(text, Notation::default())
    }

    pub(crate) fn typed(text: &str, notation: Notation) -> Result<Self> {
        let text = text.trim();
        if text.len() > 100 {
            return Ok(text.into());
        }
        let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        if is_among(&YES) || is_among(&NO) {
            return Ok(is_among(&YES).into());
        }
        if let Some(date) = WrittenDate::of(text, false) {
            return date.read(text, notation.order).map(Self::Date);
        }
        let found = match Amount::of(text) {
            Some(amount) => amount.number(notation)?.map(|number| match amount.unit {
                Some(unit) => Self::Measure(unit.to_si(number), unit),
                None if amount.spelled.contains(['.', ',', 'e', 'E']) => Self::Number(number),
                None => Self::Integer(number as i64),
            }),
            None => ends(text).map_or(Ok(None), |ends| range(ends, notation))?,
        };
        Ok(found.filter(Self::is_recordable).unwrap_or_else(|| text.into()))
    }

    /// A bare number or range, taken to be in a unit. Anything else stays as it is.
    pub(crate) fn in_unit(self, unit: &Arc<Unit>) -> Self {
        let si = |number: f64| unit.to_si(number);
        match self {
            Self::Integer(whole) => Self::Measure(si(whole as f64), unit.clone()),
            Self::Number(number) => Self::Measure(si(number), unit.clone()),
            Self::Range(min, max, None) => Self::Range(min.map(si), max.map(si), Some(unit.clone())),
            Self::List(items) => Self::List(items.into_iter().map(|item| item.in_unit(unit)).collect()),
            other => other,
        }
    }
}

impl Typed {
    /// Reads it in the light of the property's definition, and of the value that it has.
    pub fn value(&self, definition: Option<&Definition>, held: Option<&Value>) -> Result<Value> {
        let (text, data_type) = (&*self.text, definition.and_then(|it| it.data_type));
        let read = match (data_type, held) {
            (Some(DataType::Text), _) => return Ok(text.into()),
            (_, Some(held @ Value::Text(same))) if same.trim() == text => return Ok(held.clone()),
            (_, Some(Value::List(items))) => {
                let item =
                    |text: &str| Self { text: text.trim().into(), ..self.clone() }.value(definition, items.first());
                return text.split(';').map(item).collect::<Result<_>>().map(Value::List);
            }
            (Some(DataType::Boolean), _) | (_, Some(Value::Bool(_))) if text == "0" || text == "1" => {
                (text == "1").into()
            }
            _ if self.is_date || data_type == Some(DataType::Date) || matches!(held, Some(Value::Date(_))) => {
                let date = Timestamp::typed(text, self.notation).map(Value::Date);
                date.or_else(|_| Value::typed(text, self.notation))?
            }
            _ => Value::typed(text, self.notation)?,
        };
        let unit = self.unit.clone().or_else(|| definition?.unit.as_deref().map(Unit::declared));
        let read = match read {
            // A fire rating of 60 stays the text that its model made it.
            Value::Integer(_) if unit.is_none() && data_type.is_none() && matches!(held, Some(Value::Text(_))) => {
                text.into()
            }
            read => unit.iter().fold(read, Value::in_unit),
        };
        match self.unit.as_ref().filter(|unit| !read.unit().is_some_and(|own| own.agrees_with(unit))) {
            Some(unit) => Err(Error::input(format!("'{text}' is not a number in {}", unit.shown()))),
            None => Ok(read),
        }
    }
}

impl Timestamp {
    /// Reads what must be a date, so that Excel's numbers, `20250331` and short years count too.
    pub(crate) fn typed(text: &str, notation: Notation) -> Result<Self> {
        let text = text.trim();
        if let Some(date) = WrittenDate::of(text, true) {
            return date.read(text, notation.order);
        }
        let compact = || Self::parse_start(&format!("{}-{}-{}", text.get(..4)?, text.get(4..6)?, text.get(6..)?)).ok();
        (text.replace(',', ".").parse().ok().and_then(Self::from_serial))
            .or_else(|| compact().filter(|_| text.len() == 8))
            .ok_or_else(|| Error::input(format!("'{text}' is not a date")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_people_type() {
        for (typed, number, unit, shown) in [
            ("250 mm", 0.25, Some("m"), "250 mm"),
            ("250mm", 0.25, Some("m"), "250 mm"),
            ("0.27 W/(m2.K)", 0.27, Some("W/(m2.K)"), "0.27 W/(m2.K)"),
            ("0,27 W/m²K", 0.27, Some("W/(m2.K)"), "0.27 W/m²K"),
            ("−5 °C", 268.15, Some("K"), "-5 °C"),
            ("1 234,5", 1234.5, None, "1234.5"),
            ("1,234.5 EUR", 1234.5, Some("EUR"), "1234.5 EUR"),
            ("€ 12,50", 12.5, Some("EUR"), "12.5 €"),
            ("1.5e-3", 0.0015, None, "0.0015"),
            (".5", 0.5, None, "0.5"),
            ("1 year", 31_557_600.0, Some("s"), "1 year"),
            ("3.6 1/h", 0.001, Some("1/s"), "3.6 1/h"),
        ] {
            let value = Value::parse(typed).unwrap();
            assert!((value.number().expect(typed) - number).abs() < 1e-9, "{typed}: {value:?}");
            assert_eq!((value.unit().map(Unit::symbol), value.to_string().as_str()), (unit, shown));
        }
        for (typed, shown) in [
            ("18..22 °C", "18 °C to 22 °C"),
            ("-20-40 °C", "-20 °C to 40 °C"),
            ("500 mm to 2 m", "0.5 m to 2 m"),
            (">= 30 min", "at least 30 min"),
            ("max 19", "at most 19"),
        ] {
            let value = Value::parse(typed).unwrap();
            assert!(matches!(value, Value::Range(..)) && value.to_string() == shown, "{typed}: {value:?}");
            assert!(Value::parse(shown).unwrap().same(&value));
        }
    }

    #[test]
    fn codes_stay_text_and_doubt_is_an_error() {
        for text in "007|1A|5-20|12E4|EI30|C30/37|1/2|555 123 456|192.168.100.200|1.2.3|12345678901234567|2 walls|9..1|-|1e+999|NaN".split('|') {
            assert_eq!(Value::parse(text).unwrap(), text.into());
        }
        assert!(["1,200 mm", "01/02/2024", "2025-02-30"].iter().all(|text| Value::parse(text).is_err()));
    }
}
