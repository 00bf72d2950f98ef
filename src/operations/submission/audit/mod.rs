//! Carries each submission out again on the log as it stood, and compares what comes of that with the keeper's events.
//!
//! Nearly always the two are the same, byte for byte. `difference` says how they are not, and `excuses` lists the few
//! reasons for which an honest keeper's may differ.

mod difference;
mod excuses;
mod format_2;

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{iter, thread};

use rustc_hash::FxHashSet;

use self::difference::Difference;
use self::excuses::Suspect;
use super::keeper::rehearse_recorded;
use crate::evidence::submissions::{Examiner, Finding};
use crate::ledger::Rewound;
use crate::model::{Hash, Submitted};
use crate::projection::IndexKey;
use crate::trust::Header;
use crate::trust::rules::is_recorded_before_signed;
use crate::{Checks, ErrorKind, Ledger, Result};

/// In bytes, as it was sent.
const LARGE_FILE: u64 = 64 << 20;

impl Default for Checks {
    fn default() -> Self {
        Self::with(check_submissions)
    }
}

/// For a report: checks the submissions among the commits that it cites, unless that was done before. A forgery is an error.
///
/// Says whether any of them could not be checked, and was not yet shown as the keeper's reading. Now it is.
pub(crate) fn check_cited(log: &mut Ledger, cited: impl Fn(u64) -> bool) -> Result<bool> {
    let submitted = log.reader().with_withdrawn().commits_with(vec![IndexKey::SUBMISSIONS..=IndexKey::SUBMISSIONS])?;
    let mut commits = Vec::new();
    for seq in submitted.into_iter().filter(|seq| cited(*seq)) {
        commits.extend(submission_in(log, seq)?.map(|_| seq));
    }
    let examiner = Examiner { check: check_submissions, left_out: &FxHashSet::default(), remembers: true };
    let (found, problems) = examiner.examine(log, commits)?;
    if let Some(problem) = problems.into_iter().next() {
        return Err(problem);
    }
    let mut has_news = false;
    for doubt in found.not_checked {
        let hash = log.chain.commit(doubt.commit)?.hash;
        has_news |= log.doubted.insert(hash, doubt.reason.into()).is_none();
    }
    Ok(has_news)
}

fn submission_in(log: &Ledger, seq: u64) -> Result<Option<Submitted>> {
    let block = log.chain.block(&log.chain.commit(seq)?, 0)?;
    let first = block.events().next().map(|(position, bytes)| crate::projection::read_event(position, bytes));
    Ok(first.transpose()?.and_then(crate::model::Event::into_submitted))
}

fn check_submissions(log: &Ledger, commits: &[u64], left_out: &FxHashSet<Hash>) -> Result<Vec<Finding>> {
    if commits.is_empty() {
        return Ok(Vec::new());
    }
    log.progress.stage("Checking submissions", commits.len() as u64);
    let next = AtomicUsize::new(0);
    let work = || check_in_turn(log, iter::from_fn(|| commits.get(next.fetch_add(1, Relaxed)).copied()), left_out);
    let (own, others) = if is_worth_two_workers(log, commits)? {
        // A thread of rayon's, while it waits, might take up the other worker's whole task.
        thread::scope(|scope| {
            let other = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work);
            (work(), other.ok().map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic))))
        })
    } else {
        (work(), None)
    };
    let mut findings = own?;
    findings.extend(others.transpose()?.into_iter().flatten());
    Ok(findings.into_values().collect())
}

/// Reading one file keeps only about one core busy. But each worker holds a copy of the log and a model in memory, so
/// there is no third, and no second beside a large file.
fn is_worth_two_workers(log: &Ledger, commits: &[u64]) -> Result<bool> {
    let mut sizes = Vec::new();
    for &seq in commits {
        sizes.extend(submission_in(log, seq)?.into_iter().flat_map(|it| it.request.files).map(|file| file.size));
    }
    Ok(sizes.len() > 1 && sizes.iter().all(|size| *size <= LARGE_FILE))
}

/// Gives the finding for each of some commits, which must come in the order of the log.
fn check_in_turn(
    log: &Ledger,
    commits: impl Iterator<Item = u64>,
    left_out: &FxHashSet<Hash>,
) -> Result<BTreeMap<u64, Finding>> {
    let mut past = Rewound::of(log)?;
    let mut suspects = excuses::Inquest::new(log, left_out);
    let mut findings = BTreeMap::new();
    for seq in commits {
        let header = log.chain.commit(seq)?.header;
        let finding = match submission_in(log, seq)? {
            Some(submitted) => check_one(past.before(seq)?, &submitted, &header, &mut suspects)?,
            None => Finding::AsAsked,
        };
        findings.insert(seq, finding);
        log.progress.advance(1);
    }
    Ok(findings)
}

/// `before` ends just before the commit that has the `header`.
fn check_one(
    before: &Ledger,
    submitted: &Submitted,
    header: &Header,
    inquest: &mut excuses::Inquest<'_>,
) -> Result<Finding> {
    let request = &submitted.request;
    if let Some(file) = request.files.iter().find(|file| inquest.is_left_out(&file.hash)) {
        return Ok(Finding::Unchecked(format!("the bundle leaves out its file {}", file.name)));
    }
    let asked = format_2::as_it_was_read(inquest.log, submitted, header)?;
    let difference = match rehearse_recorded(before, submitted, &asked, header) {
        Ok(again) if again.commit.header.root == header.root => None,
        Ok(again) => Difference::between(inquest.log, header, &again)?,
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Unconfirmed) => {
            Some(Difference::Refused(error))
        }
        Err(error) => return Err(error),
    };
    match difference {
        Some(difference) => inquest.judge(&Suspect { before, submitted, header, difference }),
        // In format 2 that may have come from a sender's clock that was ahead, and so breaks no rule.
        None if request.date.is_none() && is_recorded_before_signed(header, request) => {
            Ok(Finding::Unchecked(format!(
                "the keeper dates it {}, and its sender signed it only on {}",
                header.effective_at.brief(),
                request.signed_at.brief()
            )))
        }
        None => Ok(Finding::AsAsked),
    }
}
