//! Dates as people and spreadsheets write them, and lengths of time in days and months.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, Months, NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Timestamp;
use crate::{Error, Result, Subject};

/// Which comes first in a date such as `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

/// Where a date is bound to lie.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Tense {
    #[default]
    Any,
    /// It has happened.
    Past,
    /// It is a plan, or the end of a term.
    Ahead,
}

/// What is known of how dates are written.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Dating {
    pub order: Option<DateOrder>,
    /// Whether the year of `24-03-14` is 24.
    pub year_first: Option<bool>,
    /// 1900 or 2000, for a year of two digits from 50 up.
    pub century: Option<u16>,
    pub tense: Tense,
}

/// In English, German, Dutch, French and Spanish. Three letters of any will do.
const MONTHS: [&str; 12] = [
    "january januar januari janvier enero",
    "february februar februari février febrero",
    "march märz mrz maart mrt mars marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
];

fn month_named(word: &str) -> Option<u32> {
    let word = Some(word.to_lowercase()).filter(|word| word.chars().count() >= 3)?;
    MONTHS.iter().zip(1..).find(|(names, _)| names.split(' ').any(|name| name.starts_with(&word))).map(|it| it.1)
}

/// Something in the shape of a date, before it is known which number is the day.
pub(crate) struct WrittenDate {
    /// Read day first, and month first.
    readings: [Option<Timestamp>; 2],
    /// Read with a year of two digits first.
    year_first: Option<Timestamp>,
    /// Nobody writes the month first with points.
    dotted: bool,
    has_century: bool,
}

impl WrittenDate {
    /// A year of two digits is taken only where a date is `expected`: `1.2.24` may be a code.
    pub fn of(text: &str, expected: bool) -> Option<Self> {
        let text = text.trim();
        if text.len() > 40 || text.bytes().filter(u8::is_ascii_digit).count() < 3 {
            return None;
        }
        if let Ok(iso) = Timestamp::parse_start(text) {
            return Some(Self { readings: [Some(iso); 2], year_first: None, dotted: false, has_century: true });
        }
        let (day, time) = match text.find(':') {
            None => (text, NaiveTime::MIN),
            Some(colon) => {
                let (day, time) = text.split_at(text[..colon].rfind([' ', 'T'])?);
                let layouts = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
                (day, layouts.iter().find_map(|layout| NaiveTime::parse_from_str(&time[1..], layout).ok())?)
            }
        };
        let parts: Vec<&str> = day.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
        let [a, b, c] = parts[..] else { return None };
        let small = |part: &str| {
            let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| part.strip_suffix(end)).unwrap_or(part);
            digits.parse::<u32>().ok().filter(|number| digits.len() <= 2 && (1..=31).contains(number))
        };
        let is_named = month_named(a).or(month_named(b)).is_some();
        let year = |part: &str| match (part.len(), part.parse::<i32>().ok()?) {
            (4, year @ 1500..=2400) => Some(year),
            // A date field makes 0026 of 26. That is taken for a date, so that it is stopped as a slip.
            (4, year @ 1..=99) if expected => Some(year),
            (2, year) if expected || is_named => Some(year + if year < 50 { 2000 } else { 1900 }),
            _ => None,
        };
        let read = |year, (month, day)| Timestamp::of(NaiveDate::from_ymd_opt(year, month, day)?.and_time(time));
        let year_first = ([a, b, c].map(str::len) == [2; 3]).then(|| read(year(a)?, (small(b)?, small(c)?))).flatten();
        let (year, orders) = match (month_named(a), month_named(b)) {
            (Some(month), None) => (year(c)?, [(month, small(b)?); 2]),
            (None, month) if a.len() == 4 => (year(a)?, [(month.or(small(b))?, small(c)?); 2]),
            (None, Some(month)) => (year(c)?, [(month, small(a)?); 2]),
            _ if !day.contains(['-', '/', '.']) => return None,
            _ if year_first.is_some() && small(a).is_none() => (0, [(0, 0); 2]),
            _ => (year(c)?, [(small(b)?, small(a)?), (small(a)?, small(b)?)]),
        };
        let (readings, has_century) = (
            orders.map(|order| read(year, order)),
            [a, c].iter().any(|part| part.len() == 4 && part.parse::<u16>().is_ok()),
        );
        Some(Self { readings, year_first, dotted: day.contains('.'), has_century })
    }

    /// Whether its year of two digits stands first, if only one way gives a date.
    pub fn shows_year_first(&self) -> Option<bool> {
        let is_first = self.year_first.is_some();
        (!self.has_century && is_first == (self.readings == [None; 2])).then_some(is_first)
    }

    /// The order in which it must have been written, if only one gives a date.
    pub fn order(&self) -> Option<DateOrder> {
        match self.readings {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    pub fn read(&self, text: &str, dating: Dating) -> Result<Timestamp> {
        let text = text.trim();
        let doubt = |a: Timestamp, b: Timestamp, field: &'static str| {
            let message = format!("'{text}' could be {} or {}", a.brief(), b.brief());
            Error::ambiguous(Subject::Value, [a.iso(), b.iso()], message)
                .with_hint("write the whole year first, as in 2025-03-31")
                .settled_by(field)
        };
        let date = match (self.year_first, self.readings[0].or(self.readings[1]), dating.year_first) {
            (Some(date), _, Some(true)) | (Some(date), None, None) => date,
            (Some(a), Some(b), None) if !self.dotted && self.readings.iter().flatten().any(|other| *other != a) => {
                return Err(doubt(a, b, "year_first"));
            }
            (None, _, Some(true)) if !self.has_century && !text.contains(char::is_alphabetic) => {
                return Err(Error::input(format!("'{text}' is no date with the year first, as the others have it")));
            }
            _ => self.read_in(text, dating.order)?,
        };
        // Excel makes the years 30 to 99 those of the last century, and then writes them out.
        let is_open = match (self.has_century, date.utc().year()) {
            (false, year) => year < 2000 && dating.tense != Tense::Past,
            (true, year) => (1930..1980).contains(&year) && dating.tense == Tense::Ahead && !date.is_placeholder(),
        };
        let later = date.after(Period { months: 1200, days: 0 });
        match dating.century {
            None if is_open => Err(doubt(date, later, "century")),
            Some(2000) if is_open => Ok(later),
            _ => Ok(date),
        }
    }

    fn read_in(&self, text: &str, order: Option<DateOrder>) -> Result<Timestamp> {
        match (self.readings, order.or(self.order())) {
            ([Some(date), _], Some(DateOrder::DayFirst)) | ([_, Some(date)], Some(DateOrder::MonthFirst)) => Ok(date),
            ([Some(a), Some(b)], None) if a == b || self.dotted => Ok(a),
            ([Some(a), Some(b)], None) => {
                let message = format!("'{text}' could be {} or {}", a.brief(), b.brief());
                Err(Error::ambiguous(Subject::Value, [a.iso(), b.iso()], message)
                    .with_hint("write the year first, as in 2025-03-31")
                    .settled_by("dates"))
            }
            ([None, None], _) => Err(Error::input(format!("'{text}' is no day of the calendar"))),
            (_, order) => Err(Error::input(format!(
                "'{text}' is no date with the {} first, as the others have it",
                if order == Some(DateOrder::DayFirst) { "day" } else { "month" }
            ))),
        }
    }
}

impl Timestamp {
    /// From Excel's count of days. Only 1950 to 2200 are taken: other numbers are years, codes or amounts.
    pub(crate) fn from_serial(days: f64) -> Option<Self> {
        let seconds = ((days - 25_569.0) * 86_400.0).round() as i64;
        (18_264.0..110_000.0).contains(&days).then(|| Self::from_millis(seconds * 1000)).flatten()
    }

    /// A period later. The 31st of a month leads to the last day of a shorter one.
    #[must_use]
    pub fn after(self, period: Period) -> Self {
        let later = self.utc().checked_add_months(Months::new(period.months));
        let later = later.and_then(|later| later.checked_add_days(Days::new(period.days.into())));
        later.and_then(|later| Self::of(later.naive_utc())).unwrap_or(Self::MAX)
    }
}

/// A length of time on the calendar, such as `90d`, `6 months` or `5y`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Period {
    months: u32,
    days: u32,
}

impl Period {
    pub(crate) fn of(count: f64, unit: &str) -> Option<Self> {
        let (months, days) = match unit.trim().to_lowercase().trim_end_matches('s') {
            "d" | "day" => (0.0, count),
            "w" | "wk" | "week" => (0.0, count * 7.0),
            "m" | "mo" | "month" => (count, 0.0),
            "a" | "y" | "yr" | "year" => (count * 12.0, 0.0),
            _ => return None,
        };
        let whole = |part: f64| {
            ((0.0..400_000.0).contains(&part) && (part - part.round()).abs() < 1e-6).then(|| part.round() as u32)
        };
        Some(Self { months: whole(months)?, days: whole(days)? })
    }

    /// As ISO 8601 writes a duration.
    pub(crate) fn iso(self) -> String {
        format!("P{}M{}D", self.months, self.days)
    }

    pub(crate) fn is_zero(self) -> bool {
        self.months == 0 && self.days == 0
    }
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.trim().to_lowercase().replace(',', ".");
        let plain = match plain.strip_prefix("every ").unwrap_or(&plain) {
            "weekly" | "week" => "1w",
            "monthly" | "month" => "1m",
            "quarterly" => "3m",
            "yearly" | "annual" | "annually" | "year" => "1y",
            other => other.strip_prefix('p').unwrap_or(other),
        };
        let (count, unit) = plain.split_at(plain.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(0));
        count.parse().ok().and_then(|count| Self::of(count, unit)).ok_or_else(|| {
            Error::input(format!("'{text}' is not a length of time"))
                .with_hint("write it in days, weeks, months or years: 90d, 6w, 18m, 5y")
        })
    }
}

/// For people: `18 months`, `5 years`.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |count: u32, unit: &str| format!("{count} {unit}{}", if count == 1 { "" } else { "s" });
        let months =
            if self.months.is_multiple_of(12) { spell(self.months / 12, "year") } else { spell(self.months, "month") };
        match (self.months, self.days) {
            (0, days) => f.write_str(&spell(days, "day")),
            (_, 0) => f.write_str(&months),
            (_, days) => write!(f, "{months} and {}", spell(days, "day")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Option<String> {
        WrittenDate::of(text, true)?.read(text, Dating { order, ..Dating::default() }).ok().map(Timestamp::brief)
    }

    #[test]
    fn spellings_of_dates() {
        for text in "26-2-2015|2/26/2015|26.02.15|2015/02/26|26 Feb 2015|26-Feb-15|February 26th, 2015|26. Februar 2015"
            .split('|')
        {
            assert_eq!(read(text, None).as_deref(), Some("2015-02-26"), "{text}");
        }
        assert_eq!(read("2/26/2015 2:30 PM", None).unwrap(), "2015-02-26 14:30");
        assert_eq!(read("1.2.2024", None).unwrap(), "2024-02-01");
        assert_eq!(read("1/2/2024", Some(DateOrder::MonthFirst)).unwrap(), "2024-01-02");
        assert_eq!([read("1/2/2024", None), read("30/2/2024", None), read("5-20-R", None)], [None, None, None]);
        assert_eq!(read("2/26/2015", Some(DateOrder::DayFirst)), None);
        assert_eq!(Timestamp::from_serial(42_061.5).unwrap().brief(), "2015-02-26 12:00");
    }

    #[test]
    fn a_short_year_is_asked_about() {
        let with = |text: &str, dating| WrittenDate::of(text, true)?.read(text, dating).ok().map(Timestamp::brief);
        let plain = Dating::default();
        assert_eq!([with("24-03-14", plain), with("14/03/55", plain), with("14-Mar-55", plain)], [None, None, None]);
        assert_eq!(with("24-03-14", Dating { year_first: Some(true), ..plain }).unwrap(), "2024-03-14");
        assert_eq!(with("24-03-14", Dating { year_first: Some(false), ..plain }).unwrap(), "2014-03-24");
        assert_eq!(with("03/14/24", plain).unwrap(), "2024-03-14");
        assert_eq!(with("14/03/55", Dating { century: Some(2000), ..plain }).unwrap(), "2055-03-14");
        assert_eq!(with("14/03/55", Dating { tense: Tense::Past, ..plain }).unwrap(), "1955-03-14");
        assert_eq!(with("1955-03-14", Dating { tense: Tense::Ahead, ..plain }), None);
    }

    #[test]
    fn periods_follow_the_calendar() {
        let after =
            |day: &str, period: &str| Timestamp::parse_start(day).unwrap().after(period.parse().unwrap()).brief();
        assert_eq!(after("2024-02-29", "1y"), "2025-02-28");
        assert_eq!(after("2024-01-31", "1.5 years"), "2025-07-31");
        assert_eq!(after("2024-01-01", "P2W"), "2024-01-15");
        assert!(["90", "-1d", "1.3d", "99999999999y", "d"].iter().all(|text| text.parse::<Period>().is_err()));
    }
}
