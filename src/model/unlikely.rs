//! Dates that are probably mistyped. A log cannot be erased, so such a date is a slip, which its author must confirm.
//!
//! A browser's date field makes the year 26 of `26`, and a typist 2062 of 2026.

use super::Timestamp;

/// Few records of a building are older than this year.
const EARLIEST_YEAR: i32 = 1900;
/// Few plans, deadlines and warranties reach further ahead than this many years.
const PLANNING_YEARS: i32 = 30;

impl Timestamp {
    /// Why this is unlikely for something that has happened by `now`, if it is.
    pub(crate) fn unlikely_as_past(self, now: Self) -> Option<String> {
        if self.is_well_after(now) {
            return Some(format!("{} is in the future", self.brief()));
        }
        self.unlikely_as_early()
    }

    /// Why this is unlikely for something that is planned `now`, if it is.
    pub(crate) fn unlikely_as_plan(self, now: Self) -> Option<String> {
        if self.year() - now.year() > PLANNING_YEARS {
            return Some(format!("{} is more than {PLANNING_YEARS} years ahead", self.brief()));
        }
        self.unlikely_as_early()
    }

    /// Why this is unlikely for something that may lie any time ahead, if it is.
    pub(crate) fn unlikely_as_early(self) -> Option<String> {
        (self.year() < EARLIEST_YEAR && !self.is_placeholder())
            .then(|| format!("{} is in the year {}", self.brief(), self.year()))
    }

    fn year(self) -> i32 {
        chrono::Datelike::year(&self.utc())
    }
}
