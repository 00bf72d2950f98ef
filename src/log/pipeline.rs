//! Unpacking many blocks on every core, while the results are taken in order.

use rayon::prelude::*;

use crate::Result;

/// So many blocks are fetched at once, some tens of megabytes. A leased store is then free while they are unpacked.
const FETCHED_AT_ONCE: usize = 4096;
/// So many are unpacked together.
const BATCH: usize = 128;
/// Fewer than this are not worth starting the threads for.
const FEW: usize = 8;

/// Runs `work` on each job, and hands the results to `take` in the order of the jobs. It stops at the first fault,
/// after all that came before it.
pub(crate) fn in_order<J: Send, T: Send>(
    mut jobs: impl Iterator<Item = Result<J>>,
    work: impl Fn(J) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let mut fetch = || {
        let mut fetched = Vec::new();
        while fetched.len() < FETCHED_AT_ONCE && fetched.last().is_none_or(Result::is_ok) {
            let Some(job) = jobs.next() else { break };
            fetched.push(job);
        }
        fetched.into_iter()
    };
    let mut waiting = fetch();
    if waiting.len() < FEW {
        return waiting.try_for_each(|job| take(work(job?)?));
    }
    let mut ready: Vec<Result<T>> = Vec::new();
    loop {
        if waiting.len() == 0 {
            waiting = fetch();
        }
        let batch: Vec<Result<J>> = waiting.by_ref().take(BATCH).collect();
        if batch.is_empty() && ready.is_empty() {
            return Ok(());
        }
        // The other cores start on the next batch while this one hands on the last.
        let last = std::mem::take(&mut ready);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| ready = batch.into_par_iter().map(|job| work(job?)).collect());
            last.into_iter().try_for_each(|result| take(result?))
        })?;
    }
}
