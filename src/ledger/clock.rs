//! The time that a new commit bears, when the clock is behind the last commit.
//!
//! Times of recording do not go back for a clock that is a little slow, or that was reset. But after a commit from a clock
//! that was a year ahead they must, or a year of commits would bear that one time.

use super::reading::Ledger;
use super::signoff::Signoff;
use crate::model::Timestamp;
use crate::{Error, Result};

impl Ledger {
    /// The time of recording for a commit that is made when the clock shows `now`.
    pub(super) fn time_of_next_commit(&self, now: Timestamp) -> Result<Timestamp> {
        let Some(last) = self.chain.last().map(|last| last.header.recorded_at) else { return Ok(now) };
        Ok(if self.ends_in_a_jump(last, now)? { now } else { now.max(last) })
    }

    /// Whether the commits that are later than `now` came from a clock that was ahead.
    ///
    /// Then they are a short run far ahead. If it is this clock that is behind, they fill the time from `now` on.
    fn ends_in_a_jump(&self, last: Timestamp, now: Timestamp) -> Result<bool> {
        for seq in (1..=self.chain.len()).rev() {
            let time = self.chain.commit(seq)?.header.recorded_at;
            if !time.is_well_after(now) {
                return Ok(seq < self.chain.len());
            }
            if last.millis() - time.millis() > time.millis() - now.millis() {
                return Ok(false);
            }
        }
        // All commits are ahead. That is more likely for one command than for a whole project.
        Ok(!last.is_well_after(self.chain.commit(1)?.header.recorded_at))
    }

    /// Stops a write that would not show, because commit `seq` holds from a date that only a wrong clock has given it.
    pub(crate) fn check_clock_of(&self, seq: u64, signoff: &Signoff<'_>) -> Result<()> {
        if seq > self.chain.len() {
            return Ok(());
        }
        let header = self.chain.commit(seq)?.header;
        let is_ahead =
            header.effective_at == header.recorded_at && header.recorded_at.is_well_after(signoff.keepers_now());
        if !is_ahead || signoff.is_confirmed || signoff.is_of_older_format() {
            return Ok(());
        }
        let cause = format!(
            "commit @{seq} came from a clock that was ahead, and holds from {}, so it would displace this",
            header.effective_at.brief()
        );
        Err(Error::slip(cause)
            .or_use("withdraw", "withdraw it, and record it again under its true date")
            .or_set("confirmed", "or go ahead all the same"))
    }
}
