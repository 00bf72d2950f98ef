//! Moments in time.

use std::fmt;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Utc};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Error, Result};

/// A moment in UTC, to the millisecond, in the years 1 to 9999.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

const DAY: i64 = 86_400_000;

impl Timestamp {
    pub(crate) const MIN: Self = Self(-62_135_596_800_000);
    pub(crate) const MAX: Self = Self(253_402_300_799_999);

    /// The time on this machine's clock.
    pub fn now() -> Self {
        Self(Utc::now().timestamp_millis()).clamp(Self::MIN, Self::MAX)
    }

    /// From milliseconds since 1970, if they are in range.
    pub fn from_millis(millis: i64) -> Option<Self> {
        (Self::MIN.0..=Self::MAX.0).contains(&millis).then_some(Self(millis))
    }

    /// Milliseconds since 1970.
    pub fn millis(self) -> i64 {
        self.0
    }

    /// Reads an ISO 8601 date or time. A bare date is the start of that day; no zone is UTC.
    pub fn parse_start(text: &str) -> Result<Self> {
        Self::parse(text, 0)
    }

    /// Reads an ISO 8601 date or time. A bare date is the end of that day; no zone is UTC.
    pub fn parse_end(text: &str) -> Result<Self> {
        Self::parse(text, DAY - 1)
    }

    /// Reads a deadline. If it would fall on another day in UTC, it keeps its own day and hour.
    pub(crate) fn parse_due(text: &str) -> Result<Self> {
        let (text, instant) = (text.trim(), Self::parse_start(text)?);
        let zone = text.get(11..).and_then(|time| time.rfind(['+', '-']));
        let local = zone.and_then(|at| Self::parse_start(&text[..11 + at]).ok());
        Ok(local.filter(|local| local.day() != instant.day()).unwrap_or(instant))
    }

    /// Reads the date from which a fact holds. Today's bare date is `None`, which stands for now,
    /// so that the fact does not slip in before those already recorded today.
    pub fn parse_effective(text: &str) -> Result<Option<Self>> {
        let (start, end) = (Self::parse_start(text)?, Self::parse_end(text)?);
        Ok((start == end || !(start..=end).contains(&Self::now())).then_some(start))
    }

    fn parse(text: &str, within_day: i64) -> Result<Self> {
        let text = text.trim();
        let spelled = text.to_uppercase().replacen(' ', "T", 1);
        let zoned = spelled.strip_suffix('Z').or(spelled.strip_suffix(" UTC")).unwrap_or(&spelled);
        let time = |layout: &str| {
            let offset = DateTime::parse_from_str(zoned, &format!("{layout}%#z")).map(|t| t.naive_utc());
            offset.or_else(|_| NaiveDateTime::parse_from_str(zoned, layout)).ok()
        };
        let day = || NaiveDate::parse_from_str(zoned, "%Y-%m-%d").ok().map(|d| d.and_time(NaiveTime::MIN));
        let millis = |time: NaiveDateTime| time.and_utc().timestamp_millis();
        // chrono takes a year of any length, which would read 01-02-03 as the year 1.
        let full_year = text.find('-') == Some(4);
        (time("%Y-%m-%dT%H:%M:%S%.f").or_else(|| time("%Y-%m-%dT%H:%M")).map(millis))
            .or_else(|| day().map(|start| millis(start) + within_day))
            .filter(|_| full_year)
            .and_then(Self::from_millis)
            .ok_or_else(|| {
                Error::input(format!("'{text}' is not a date"))
                    .with_hint("write the year first: 2025-03-31, or 2025-03-31T14:30:00+01:00")
            })
    }

    /// Whether it is later than clocks and time zones can explain, which is by more than a day.
    pub(crate) fn is_well_after(self, other: Self) -> bool {
        self.0 - other.0 > DAY
    }

    pub(crate) fn next_day(self) -> Self {
        Self(self.0 + DAY).min(Self::MAX)
    }

    /// For people: `2025-03-31 14:30`, or the date alone at midnight.
    pub fn brief(self) -> String {
        self.utc().format(if self.0 % DAY == 0 { "%Y-%m-%d" } else { "%Y-%m-%d %H:%M" }).to_string()
    }

    /// Whether it is of the year 1900, which exporters write for no date.
    pub(crate) fn is_placeholder(self) -> bool {
        (-25_570..=-25_202).contains(&self.day())
    }

    /// The days since 1970.
    pub(crate) fn day(self) -> i64 {
        self.0.div_euclid(DAY)
    }

    pub(super) fn of(time: NaiveDateTime) -> Option<Self> {
        Self::from_millis(time.and_utc().timestamp_millis())
    }

    /// ISO 8601, as short as it can be: the date alone at midnight.
    pub fn iso(self) -> String {
        if self.0 % DAY == 0 { self.brief() } else { self.utc().to_rfc3339_opts(SecondsFormat::AutoSi, true) }
    }

    pub(super) fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_millis(self.0).unwrap_or_default()
    }
}

/// RFC 3339, such as `2025-03-31T14:30:00.000Z`.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.utc().to_rfc3339_opts(SecondsFormat::Millis, true))
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() { serializer.collect_str(self) } else { self.0.serialize(serializer) }
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return Self::parse_start(&String::deserialize(deserializer)?).map_err(de::Error::custom);
        }
        Self::from_millis(i64::deserialize(deserializer)?).ok_or_else(|| de::Error::custom("a time is out of range"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_iso_spellings() {
        for (text, want) in [
            ("2025-03-31", "2025-03-31T23:59:59.999Z"),
            (" 2025-3-1 ", "2025-03-01T23:59:59.999Z"),
            ("2025-03-31 14:30", "2025-03-31T14:30:00.000Z"),
            ("2025-03-31 14:30 UTC", "2025-03-31T14:30:00.000Z"),
            ("2025-03-31t14:30:05.25z", "2025-03-31T14:30:05.250Z"),
            ("2025-03-31T14:30:00+01:00", "2025-03-31T13:30:00.000Z"),
        ] {
            assert_eq!(Timestamp::parse_end(text).unwrap().to_string(), want);
        }
    }

    #[test]
    fn refuses_what_could_mean_two_days() {
        for text in ["01/02/2024", "01-02-03", "1.2.2024", "2025-02-30", "", "0000-01-01"] {
            assert!(Timestamp::parse_start(text).is_err(), "{text}");
        }
    }

    #[test]
    fn today_means_now() {
        let now = Timestamp::now();
        assert_eq!(Timestamp::parse_effective(&now.to_string()[..10]).unwrap(), None);
        assert_eq!(Timestamp::parse_effective(&now.to_string()).unwrap(), Some(now));
    }
}
