//! Finds the commits that were recorded by a date, also in a log that has had a commit from a wrong clock.
//!
//! Whatever time a commit bears, it was there before each commit that follows it, and it is there now.

use crate::model::Timestamp;
use crate::projection::Caveat;
use crate::{Ledger, Result};

fn time_of(log: &Ledger, seq: u64) -> Result<Timestamp> {
    Ok(log.chain.commit(seq)?.header.recorded_at)
}

/// The last commit that was recorded by `date`, or 0 if there is none.
pub(super) fn last_recorded_by(log: &Ledger, date: Timestamp) -> Result<u64> {
    if date >= Timestamp::now() {
        return Ok(log.chain.len());
    }
    let mut by_then = 0;
    let mut after = log.chain.len() + 1;
    for (seq, time) in log.projections.register.clock_corrections().rev() {
        if time <= date {
            by_then = seq;
            break;
        }
        after = seq;
    }
    // Times do not decrease between those two, so a binary search will do.
    while after - by_then > 1 {
        let middle = by_then.midpoint(after);
        if time_of(log, middle)? <= date {
            by_then = middle;
        } else {
            after = middle;
        }
    }
    Ok(by_then)
}

/// What must be said of wrong clocks, if the commits up to `known` are taken for those that were recorded by `date`.
pub(super) fn doubts_about_clocks(log: &Ledger, date: Timestamp, known: u64) -> Result<Vec<Caveat>> {
    let caveat = |seq: u64, time: Timestamp, outcome: &str| Caveat {
        commit: seq,
        elements: Vec::new(),
        text: format!(
            "Commit @{seq} bears the time {}, which cannot be right unless a later clock is wrong. {outcome}",
            time.brief()
        ),
    };
    let corrections = Vec::from_iter(log.projections.register.clock_corrections());
    let mut caveats = Vec::new();
    for (seq, _) in corrections.iter().filter(|(seq, _)| *seq <= known) {
        let time = time_of(log, seq - 1)?;
        if time > date {
            caveats.push(caveat(
                seq - 1,
                time,
                &format!("This answer takes it in, since it came before commit @{seq}."),
            ));
        }
    }
    if known < log.chain.len() {
        let time = time_of(log, known + 1)?;
        let next_time =
            corrections.iter().find(|(seq, _)| *seq > known + 1).map_or_else(Timestamp::now, |(_, time)| *time);
        if time.is_well_after(next_time) {
            caveats.push(caveat(known + 1, time, "It may have been recorded by then, and this answer leaves it out."));
        }
    }
    Ok(caveats)
}
