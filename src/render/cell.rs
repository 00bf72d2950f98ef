//! The cells of a table for other programs, each of its own type.

use std::borrow::Cow;

use crate::Timestamp;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Whole(i64),
    Number(f64),
    Flag(bool),
    Time(Timestamp),
}

impl<'a> Cell<'a> {
    pub fn text(text: Option<&'a str>) -> Self {
        text.map_or(Self::Empty, |text| Self::Text(text.into()))
    }

    pub fn shown(value: Option<impl ToString>) -> Self {
        value.map_or(Self::Empty, |value| Self::Text(value.to_string().into()))
    }

    pub fn number(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }

    pub fn whole(number: Option<u64>) -> Self {
        number.map_or(Self::Empty, |number| Self::Whole(number as i64))
    }

    pub fn time(time: Option<Timestamp>) -> Self {
        time.map_or(Self::Empty, Self::Time)
    }

    /// The cells of a row of CSV. Only what its heading or its unit shows to be a number or a time becomes one.
    pub fn of_csv(heading: &[String], row: Vec<String>) -> Vec<Self> {
        const NUMBERS: [&str; 14] = [
            "commit",
            "seq",
            "events",
            "days",
            "cycle",
            "size",
            "elements",
            "revisions",
            "number",
            "confidence",
            "min_",
            "max_",
            "previous",
            "version",
        ];
        let has_unit = heading.iter().zip(&row).any(|(name, cell)| name == "unit" && !cell.is_empty());
        let cell = |(name, text): (&String, String)| {
            let is_named =
                |known: &&str| name == known || (known.ends_with('_') && name.starts_with(known) && name.len() == 5);
            let is_number = NUMBERS.iter().any(is_named)
                || name.ends_with(']')
                || (name.starts_with("count") && !name.contains('.') && name != "countries")
                || (has_unit && ["value", "from", "to"].contains(&&**name));
            // Not `007`, nor `1.10`.
            let is_plain = |number: &f64| {
                number.abs() < 1e15
                    && (number.to_string() == text || super::csv::value(Some(&(*number).into())) == text)
            };
            let time =
                || Timestamp::parse_start(&text).ok().filter(|_| ["effective_at", "recorded_at"].contains(&&**name));
            match (text.parse().ok().filter(|_| is_number).filter(is_plain), time()) {
                (Some(number), _) => Self::Number(number),
                (_, Some(time)) => Self::Time(time),
                _ if text.is_empty() => Self::Empty,
                _ => Self::Text(text.into()),
            }
        };
        heading.iter().zip(row).map(cell).collect()
    }
}

/// As CSV has it.
impl std::fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) => text.fmt(f),
            Self::Whole(number) => number.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Flag(yes) => yes.fmt(f),
            Self::Time(time) => time.fmt(f),
        }
    }
}
