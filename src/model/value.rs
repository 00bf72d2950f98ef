//! Property values and their units.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Text, Timestamp};

/// Two numbers that differ by less than this share of their size are one number, spelled twice:
/// some exporters write only six digits.
pub(crate) const NUMBER_TOLERANCE: f64 = 1e-5;

/// The value of a property.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Value {
    /// Text.
    Text(Text),
    /// Yes or no.
    Bool(bool),
    /// A whole number with no unit.
    Integer(i64),
    /// A number with no unit.
    Number(f64),
    /// A number in an SI unit.
    Measure(f64, Arc<Unit>),
    /// A list or an enumerated value. It holds no further lists.
    List(#[serde(deserialize_with = "flat_list")] Vec<Value>),
    /// A least and a greatest number, either of which may be open, and their SI unit.
    Range(Option<f64>, Option<f64>, Option<Arc<Unit>>),
    /// A date, with or without a time.
    Date(Timestamp),
}

/// An SI unit, and the unit in which the value was delivered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub(crate) si: Text,
    pub(crate) delivered: Option<Scale>,
}

/// A unit other than the SI one: `si = delivered * factor + offset`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scale {
    pub symbol: Text,
    pub factor: f64,
    pub offset: f64,
}

/// Nesting without a limit would let a few bytes overflow the decoder's stack.
fn flat_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Value>, D::Error> {
    thread_local!(static INSIDE: Cell<bool> = const { Cell::new(false) });
    if INSIDE.replace(true) {
        return Err(de::Error::custom("a list holds a list"));
    }
    let list = Vec::deserialize(deserializer);
    INSIDE.set(false);
    list
}

impl Unit {
    /// An SI unit, by its symbol: `m`, `m2`, `W/(m2.K)`.
    pub fn new(si: &str) -> Arc<Self> {
        Arc::new(Self { si: si.into(), delivered: None })
    }

    /// The symbol of the SI unit.
    pub fn symbol(&self) -> &str {
        &self.si
    }

    pub(crate) fn to_si(&self, delivered: f64) -> f64 {
        match &self.delivered {
            // Dividing by 1000 rounds correctly where multiplying by 0.001 does not.
            Some(scale) if scale.factor < 1.0 && (1.0 / scale.factor).fract() == 0.0 => {
                delivered / (1.0 / scale.factor) + scale.offset
            }
            Some(scale) => delivered * scale.factor + scale.offset,
            None => delivered,
        }
    }

    /// Whoever delivers a unit says how large it is. If its name does not bear that out, SI is shown too.
    fn show(&self, si: f64) -> String {
        let shown = match (plain_number(self.to_shown(si)), self.shown()) {
            (one, word @ ("days" | "weeks" | "months" | "years")) if one == "1" => {
                format!("1 {}", word.trim_end_matches('s'))
            }
            (number, symbol) => format!("{number} {symbol}"),
        };
        if self.is_as_named() { shown } else { format!("{shown} ({} {})", plain_number(si), self.si) }
    }

    fn to_shown(&self, si: f64) -> f64 {
        self.delivered.as_ref().map_or(si, |scale| (si - scale.offset) / scale.factor)
    }
}

/// A number without the noise of binary fractions: `0.3`, not `0.30000000000000004`.
pub(crate) fn plain_number(number: f64) -> String {
    if number.abs() < 1e-9 {
        return if number == 0.0 { "0".into() } else { format!("{number:.1e}") };
    }
    let decimals = (6 - number.abs().log10().floor() as i32).max(4) as usize;
    format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn same_number(a: f64, b: f64, unit: Option<&Unit>) -> bool {
    let size = a.abs().max(b.abs());
    // A cent in a large price is a change, and so is a millimetre in a map coordinate.
    let capped = (NUMBER_TOLERANCE * size).min(1e-4 + 1e-13 * size);
    let is_currency = |symbol: &str| symbol.len() == 3 && symbol.bytes().all(|letter| letter.is_ascii_uppercase());
    // The floors are for what should be zero and comes out of a geometry kernel as nearly that.
    let tolerance = match unit.map(Unit::symbol) {
        Some("m") => capped.max(1e-6),
        Some("m2" | "m3" | "rad") => (NUMBER_TOLERANCE * size).max(1e-11),
        Some(symbol) if !is_currency(symbol) => NUMBER_TOLERANCE * size,
        _ => capped.max(1e-11),
    };
    (a - b).abs() <= tolerance
}

impl Value {
    /// The value as a number, in its SI unit if it has one.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Integer(whole) => Some(*whole as f64),
            Self::Number(number) | Self::Measure(number, _) => Some(*number),
            _ => None,
        }
    }

    /// The number as people see it, in the unit in which it was delivered.
    pub(crate) fn shown_number(&self) -> Option<f64> {
        self.number().map(|si| self.unit().map_or(si, |unit| unit.to_shown(si)))
    }

    /// The value as a date. IFC gives its dates as text.
    pub(crate) fn date(&self) -> Option<Timestamp> {
        match self {
            Self::Date(date) => Some(*date),
            Self::Text(text) => Timestamp::parse_start(text).ok(),
            _ => None,
        }
    }

    /// The unit of a measure, a range or a list of measures.
    pub fn unit(&self) -> Option<&Unit> {
        match self {
            Self::Measure(_, unit) | Self::Range(_, _, Some(unit)) => Some(unit),
            Self::List(items) => items.first()?.unit(),
            _ => None,
        }
    }

    /// Whether two values say the same, however they were spelled.
    pub(crate) fn same(&self, other: &Self) -> bool {
        let unit = self.unit().or(other.unit());
        let units_agree = self.unit().zip(other.unit()).is_none_or(|(a, b)| a.agrees_with(b));
        let same_end = |a: &Option<f64>, b: &Option<f64>| a.zip(*b).map_or(a == b, |(a, b)| same_number(a, b, unit));
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a.trim() == b.trim(),
            (Self::Date(date), other @ Self::Text(_)) | (other @ Self::Text(_), Self::Date(date)) => {
                other.date() == Some(*date)
            }
            (Self::List(a), Self::List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.same(b)),
            (Self::List(list), one) | (one, Self::List(list)) => matches!(&list[..], [only] if only.same(one)),
            (Self::Range(a, b, _), Self::Range(c, d, _)) => units_agree && same_end(a, c) && same_end(b, d),
            _ => match (self.number(), other.number()) {
                (Some(a), Some(b)) => units_agree && same_number(a, b, unit),
                _ => self == other,
            },
        }
    }

    /// Whether the log can hold it: every number finite, and no list in a list.
    pub(crate) fn is_recordable(&self) -> bool {
        match self {
            Self::List(items) => items.iter().all(|item| !matches!(item, Self::List(_)) && item.is_recordable()),
            Self::Range(min, max, _) => min.iter().chain(max).all(|end| end.is_finite()),
            _ => self.number().is_none_or(f64::is_finite),
        }
    }
}

/// For people, in the unit in which the value was delivered.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |number: f64| self.unit().map_or_else(|| plain_number(number), |unit| unit.show(number));
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Bool(yes) => f.write_str(if *yes { "yes" } else { "no" }),
            Self::Integer(whole) => write!(f, "{whole}"),
            Self::Number(number) | Self::Measure(number, _) => f.write_str(&show(*number)),
            Self::List(items) => f.write_str(&items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Range(Some(min), Some(max), _) => write!(f, "{} to {}", show(*min), show(*max)),
            Self::Range(Some(min), None, _) => write!(f, "at least {}", show(*min)),
            Self::Range(None, Some(max), _) => write!(f, "at most {}", show(*max)),
            Self::Range(None, None, _) => f.write_str("any"),
            Self::Date(date) => f.write_str(&date.brief()),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<bool> for Value {
    fn from(yes: bool) -> Self {
        Self::Bool(yes)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{decode, encode};

    #[test]
    fn spelling_is_no_difference_but_a_cent_is() {
        assert!(Value::Number(0.3).same(&Value::Number(0.1 + 0.2)));
        let measured = |number, unit| Value::Measure(number, Unit::new(unit));
        assert!(measured(2.1e11, "Pa").same(&measured(2.1e11 + 0.01, "Pa")));
        assert!(!measured(1e-12, "m4").same(&measured(9e-12, "m4")));
        assert!(Value::Integer(2).same(&Value::Number(2.0)));
        assert!(!Value::Number(1_234_567.01).same(&Value::Number(1_234_567.02)));
        assert!(!Value::Measure(1.0, Unit::new("m")).same(&Value::Measure(1.0, Unit::new("kg"))));
    }

    #[test]
    fn numbers_read_plainly() {
        let shown = [0.1 + 0.2, 1200.0, -0.000_012_5, 1_234_567.01, -1e-14].map(plain_number);
        assert_eq!(shown, ["0.3", "1200", "-0.0000125", "1234567.01", "-1.0e-14"]);
    }

    #[test]
    fn nested_lists_do_not_reach_the_stack() {
        assert!(decode::<Value>(&[5, 1].repeat(1_000_000)).is_err());
        let flat = Value::List(vec![Value::Bool(true)]);
        assert_eq!(decode::<Value>(&encode(&flat)), Ok(flat));
    }
}
