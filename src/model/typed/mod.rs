//! Values as people type them: `250 mm`, `0,27 W/m²K`, `18 to 22 °C`, `yes`, `31.3.2025`.

mod amount;
mod column;
mod inches;
mod samples;

use std::borrow::Cow;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::column::{Form, Holds, words_of};
pub use self::samples::Understood;
pub(crate) use self::samples::{Samples, in_si};
use super::calendar::{Dating, WrittenDate};
use super::{DataType, Definition, Text, Timestamp, Unit, Value};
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
    /// Whether the user has named the decimal sign.
    pub is_told: bool,
    pub dates: Dating,
}

impl Notation {
    /// Of a value that is typed by itself. Nothing around it shows what a point means, unless its author says.
    pub fn by_hand(decimal: Option<DecimalMark>) -> Self {
        Self { decimal, point_in_doubt: true, is_told: decimal.is_some(), ..Self::default() }
    }
}

/// A value as it was typed, before it is known of which property.
#[derive(Debug, Clone)]
pub(crate) struct Typed {
    pub text: Text,
    pub notation: Notation,
    /// That of its column.
    pub unit: Option<Arc<Unit>>,
    /// What its column holds.
    pub holds: Holds,
}

const YES: [&str; 8] = ["true", "yes", "wahr", "ja", "waar", "vrai", "oui", "verdadero"];
const NO: [&str; 9] = ["false", "no", "falsch", "nein", "onwaar", "nee", "faux", "non", "falso"];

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
            return date.read(text, notation.dates).map(Self::Date);
        }
        let found = amount::read(text, notation)?;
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
    /// One value of a property, with no column around it.
    pub fn alone(property: &str, text: &str, notation: Notation) -> Self {
        let text = text.trim();
        let holds = if notation.point_in_doubt && !notation.is_told && loses_a_zero(text) {
            Holds::Text
        } else {
            Holds::of(property, [(text, Form::Typed, notation)])
        };
        Self { text: text.into(), notation, unit: None, holds }
    }

    /// Whether it looks like a number, and would be kept as text only for the sake of its last zero.
    pub fn may_be_code(&self) -> bool {
        self.holds == Holds::Text && loses_a_zero(&self.text)
    }

    /// The same, with its point in doubt if it is in millimetres.
    ///
    /// A file with commas between its cells has decimal points. But a width of `1.200 mm` is more likely 1200 mm, as a
    /// person from another country has typed it.
    pub fn doubting_millimetres(&self, definition: Option<&Definition>) -> Cow<'_, Self> {
        let of_column = self.unit.as_deref().map(Unit::shown).or(definition.and_then(|it| it.unit.as_deref()));
        if of_column == Some("mm") || self.text.ends_with("mm") {
            Cow::Owned(Self { notation: Notation { point_in_doubt: true, ..self.notation }, ..self.clone() })
        } else {
            Cow::Borrowed(self)
        }
    }

    /// Reads it as the property's definition has it; or else as the value that the property has; or
    /// else as its column is.
    pub fn value(&self, definition: Option<&Definition>, held: Option<&Value>) -> Result<Value> {
        let (text, data_type) = (&*self.text, definition.and_then(|it| it.data_type));
        let defined = definition.and_then(|it| it.unit.as_deref()).map(Unit::declared);
        // A unit that is not known here can only be told from the value that has it already.
        let repeated = held
            .and_then(Value::unit)
            .filter(|unit| Unit::typed(unit.shown()).is_none() && text.ends_with(unit.shown()));
        let unit = self.unit.clone().or(defined.clone()).or(repeated.map(|unit| Unit::declared(unit.shown())));
        let is_settled = data_type.is_some() || unit.is_some() || held.is_some_and(|it| !matches!(it, Value::Text(_)));
        let holds = if is_settled { &Holds::Anything } else { &self.holds };
        let read = match (data_type, held) {
            (Some(DataType::Text), _) => return Ok(text.into()),
            (None, _) if self.holds == Holds::TextAsTold => return Ok(text.into()),
            (_, Some(held @ Value::Text(same))) if same.trim() == text => return Ok(held.clone()),
            (_, Some(Value::List(items))) => {
                let item =
                    |text: &str| Self { text: text.trim().into(), ..self.clone() }.value(definition, items.first());
                return text.split(';').map(item).collect::<Result<_>>().map(Value::List);
            }
            (Some(DataType::Boolean), _) | (_, Some(Value::Bool(_))) if text == "0" || text == "1" => {
                (text == "1").into()
            }
            (Some(DataType::Date), _) | (None, Some(Value::Date(_))) => self.date()?,
            _ if *holds == Holds::Dates => self.date()?,
            _ if *holds == Holds::Text => return Ok(text.into()),
            // A fire rating of 60 stays the text that its model made it.
            (_, Some(Value::Text(_))) if !is_settled && !column::says_what_it_is(text, self.notation) => {
                return Ok(text.into());
            }
            _ if *holds == Holds::NumbersOrLists && amount::may_be_list(text) => {
                return Err(Error::ambiguous(
                    Subject::Value,
                    [text.replace(',', ""), text.into()],
                    format!("'{text}' could be one number or a list"),
                )
                .or_set("text", "write a number with no commas, or say that it is text")
                .settled_by("list"));
            }
            _ => {
                unit.as_ref().and_then(|unit| bare(text, unit)).map_or_else(|| Value::typed(text, self.notation), Ok)?
            }
        };
        let read = match &unit {
            // A unit that is not known here may still be repeated in the cell.
            Some(unit) if let (Value::Text(_), Some(rest)) = (&read, text.strip_suffix(unit.shown())) => {
                amount::read(rest.trim(), self.notation)?.unwrap_or(read).in_unit(unit)
            }
            // With its unit, 1 000 is no telephone number.
            Some(unit) if matches!(read, Value::Text(_)) && text.ends_with(|letter: char| letter.is_ascii_digit()) => {
                amount::read(&format!("{text} {}", unit.shown()), self.notation)?.unwrap_or(read)
            }
            unit => unit.iter().fold(read, Value::in_unit),
        };
        let is_in = |unit: &Unit| read.unit().is_some_and(|own| own.agrees_with(unit));
        if let Some(unit) = self.unit.as_ref().filter(|unit| !is_in(unit)) {
            return Err(Error::input(format!("'{text}' is not a number in {}", unit.shown())));
        }
        // Words such as "not measured" are no amount of the wrong kind.
        let is_amount = text.contains(|letter: char| letter.is_ascii_digit());
        match (held.and_then(Value::unit).filter(|_| defined.is_none() && is_amount), holds) {
            (Some(was), _) if !is_in(was) => {
                Err(Error::input(format!("it is in {}, which '{text}' is not", was.shown()))
                    .or_use("unset", "write its unit; to give it another kind of value, unset it first"))
            }
            (_, Holds::Measures(usual)) if !is_in(usual) => {
                Err(Error::input(format!("the other rows are in {}, which '{text}' is not", usual.shown())))
            }
            _ => Ok(read),
        }
    }

    /// What is no date, such as `unknown`, stays as it is written.
    fn date(&self) -> Result<Value> {
        match Timestamp::typed(&self.text, self.notation) {
            Err(doubt) if doubt.as_doubt_in_table().is_some() => Err(doubt),
            date => date.map(Value::Date).or_else(|_| Value::typed(&self.text, self.notation)),
        }
    }
}

/// Whether it is a number with no unit such as `1.10`, which may well be a room or a clause, and is then not `1.1`.
fn loses_a_zero(text: &str) -> bool {
    let decimals = text.rsplit_once(['.', ',']).map_or("", |(_, decimals)| decimals);
    matches!(decimals.as_bytes(), [_, b'0'] | [_, _, b'0'])
        && matches!(Value::typed(text, Notation::by_hand(None)), Ok(Value::Number(_)))
}

/// A fraction such as `3/4` is a number only in a column of inches or feet.
fn bare(text: &str, unit: &Unit) -> Option<Value> {
    inches::mixed_number(text).filter(|_| matches!(unit.shown(), "in" | "ft") && !text.contains('.')).map(Value::Number)
}

impl Timestamp {
    /// Reads what must be a date, so that Excel's numbers, `20250331` and short years count too.
    pub(crate) fn typed(text: &str, notation: Notation) -> Result<Self> {
        let text = text.trim();
        if let Some(date) = WrittenDate::of(text, true) {
            return date.read(text, notation.dates);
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
            ("7'-0\"", 2.1336, Some("m"), "7 ft"),
            ("3' 6\"", 1.0668, Some("m"), "3.5 ft"),
            ("-1'-1 1/2\"", -0.3429, Some("m"), "-1.125 ft"),
            ("2’-3”", 0.6858, Some("m"), "2.25 ft"),
            ("7 ft 6 in", 2.286, Some("m"), "7.5 ft"),
            ("5'6", 1.6764, Some("m"), "5.5 ft"),
            ("3/4\"", 0.01905, Some("m"), "0.75 in"),
            ("1-1/2 in", 0.0381, Some("m"), "1.5 in"),
            ("2½''", 0.0635, Some("m"), "2.5 in"),
            ("1'250 mm", 1.25, Some("m"), "1250 mm"),
            ("100 SF", 9.290304, Some("m2"), "100 ft2"),
            ("100 sq. ft.", 9.290304, Some("m2"), "100 ft2"),
            ("40 GPM", 0.002523607856, Some("m3/s"), "40 gpm"),
            ("$ 1,200.50", 1200.5, Some("$"), "1200.5 $"),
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
        for text in "007|1A|5-20|12E4|EI30|C30/37|1/2|555 123 456|192.168.100.200|1.2.3|12345678901234567|2 walls|9..1|-|1e+999|NaN|2 in 1|3 a day|3'-14\"|30°5'|3 tons".split('|') {
            assert_eq!(Value::parse(text).unwrap(), text.into());
        }
        assert!(["1,200 mm", "01/02/2024", "2025-02-30"].iter().all(|text| Value::parse(text).is_err()));
    }
}
