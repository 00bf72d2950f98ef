//! The stored index: postings in a few sorted runs, which are merged as they pile up.
//!
//! Runs are written once and never changed. A manifest lists the runs that make up the index after
//! one commit. Manifests take turns in two slots, so the last commit's is whole whatever happens to
//! the next.

use std::hash::{BuildHasher, RandomState};
use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::{IndexKey, Posting};
use crate::log::{Space, Store};
use crate::model::{decode, encode, encode_into};
use crate::{Error, Result};

/// Postings that wait in the manifest itself, so that a small commit writes no run.
const MAX_RECENT: usize = 128;
/// Fewer keys than this are not worth starting the threads for.
const MANY_KEYS: usize = 32;
/// So many runs of like size become one.
const FAN: usize = 4;

const BEFORE_ALL: Posting = Posting { key: IndexKey(0), seq: 0, block: 0 };
const AFTER_ALL: Posting = Posting { key: IndexKey(u32::MAX), seq: u32::MAX, block: u32::MAX };

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Index {
    /// The last commit that it covers.
    seq: u64,
    /// Oldest first.
    runs: Vec<Run>,
    recent: Vec<Posting>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Run {
    /// The commit that wrote it.
    id: u32,
    postings: u64,
}

fn broken(cause: &str) -> Error {
    Error::damaged(format!("the projections {cause}"))
        .with_hint("")
        .or_use("verify", "verify the log")
        .or_use("rebuild", "if that finds the log itself sound, rebuild the projections from it")
}

/// A page is kept under its run and its last posting, and starts with the last of the page before.
fn page_key(run: u32, last: Posting) -> Vec<u8> {
    [run, last.key.0, last.seq, last.block].map(u32::to_be_bytes).concat()
}

/// The keys and values in which a run is stored.
fn pages(id: u32, postings: &[Posting]) -> Vec<(Vec<u8>, Vec<u8>)> {
    let (mut pages, mut page, mut previous) = (Vec::new(), page_key(id, BEFORE_ALL), BEFORE_ALL);
    for &posting in postings {
        if page.len() > Store::MAX_VALUE - 16 {
            pages.push((page_key(id, previous), std::mem::replace(&mut page, page_key(id, previous))));
        }
        encode_into(&(posting.key.0.wrapping_sub(previous.key.0), posting.seq, posting.block), &mut page);
        previous = posting;
    }
    pages.push((page_key(id, AFTER_ALL), page));
    pages
}

fn write_run(store: &Store, id: u32, postings: &[Posting]) -> Result<()> {
    // An attempt at this commit that was cut short may have left pages.
    store.remove(Space::IndexPages, &id.to_be_bytes(), &[0xFF; 17])?;
    let (keys, pages): (Vec<_>, Vec<_>) = pages(id, postings).into_iter().unzip();
    store.reserve(Space::IndexPages, &keys, std::iter::empty())?;
    keys.iter().zip(&pages).try_for_each(|(key, page)| store.put(Space::IndexPages, key, page))
}

/// Reads one of bincode's variable-length numbers.
fn number(rest: &mut &[u8]) -> Option<u32> {
    let (value, tail) = match *rest {
        [small @ 0..=250, tail @ ..] => (u32::from(*small), tail),
        [251, a, b, tail @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), tail),
        [252, a, b, c, d, tail @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), tail),
        _ => return None,
    };
    *rest = tail;
    Some(value)
}

/// The postings of the page that would hold `from`, and whether it is the run's last.
fn read_page(store: &Store, run: u32, from: Posting) -> Result<(Vec<Posting>, bool)> {
    let wanted = page_key(run, from);
    let page =
        store.at_or_after(Space::IndexPages, &wanted).map_err(|error| broken(&format!("cannot be read: {error}")))?;
    let read = || {
        let (key, page) = page?;
        let (after, mut rest) = page
            .split_at_checked(16)
            .filter(|(after, _)| key.get(..4) == after.get(..4) && after[..4] == wanted[..4])?;
        let mut previous = u32::from_be_bytes(after[4..8].try_into().ok()?);
        let mut postings = Vec::with_capacity(rest.len() / 3);
        while !rest.is_empty() {
            previous = previous.checked_add(number(&mut rest)?)?;
            postings.push(Posting { key: IndexKey(previous), seq: number(&mut rest)?, block: number(&mut rest)? });
        }
        let is_last = key == page_key(run, AFTER_ALL);
        let whole = is_last || postings.last().is_some_and(|last| page_key(run, *last) == key);
        let in_order =
            postings.is_sorted_by(|a, b| a < b) && postings.first().is_none_or(|first| *after < *page_key(run, *first));
        // Were a page missing, this one would start after what is wanted.
        (whole && in_order && *after < *wanted).then_some((postings, is_last))
    };
    read().ok_or_else(|| broken("have a page missing or out of order"))
}

/// Appends a run's postings for some ranges of keys, which come in order.
fn read_run(store: &Store, run: u32, ranges: &[RangeInclusive<IndexKey>], found: &mut Vec<Posting>) -> Result<()> {
    let (mut page, mut is_last) = (Vec::<Posting>::new(), false);
    for range in ranges {
        let mut from = Posting { key: *range.start(), seq: 1, block: 0 };
        loop {
            if !is_last && page.last().is_none_or(|last| *last < from) {
                (page, is_last) = read_page(store, run, from)?;
            }
            let rest = &page[page.partition_point(|posting| *posting < from)..];
            found.extend(rest.iter().take_while(|posting| posting.key <= *range.end()));
            match page.last() {
                Some(last) if !is_last && last.key <= *range.end() && last.block < u32::MAX => {
                    from = Posting { block: last.block + 1, ..*last }
                }
                _ => break,
            }
        }
    }
    Ok(())
}

const EVERY_KEY: RangeInclusive<IndexKey> = IndexKey(0)..=IndexKey(u32::MAX);

impl Index {
    /// The index as commit `seq` left it.
    pub fn load(store: &Store, seq: u64) -> Result<Self> {
        let manifest = store
            .get(Space::IndexRuns, &[(seq % 2) as u8])
            .map_err(|error| broken(&format!("cannot be read: {error}")))?;
        manifest
            .and_then(|bytes| decode::<Self>(&bytes).ok())
            .filter(|index| index.seq == seq)
            .ok_or_else(|| broken("are missing or out of date"))
    }

    /// Writes the index that also covers commit `seq`, leaving this one as it is.
    pub fn extended(&self, store: &Store, seq: u64, mut postings: Vec<Posting>) -> Result<Self> {
        let mut runs = self.runs.clone();
        postings.extend(&self.recent);
        if postings.len() > MAX_RECENT {
            let level = |postings: u64| postings.max(1).ilog(FAN as u64);
            loop {
                let peers =
                    runs.iter().rev().take_while(|run| level(run.postings) <= level(postings.len() as u64)).count();
                if peers + 1 < FAN {
                    break;
                }
                for run in runs.split_off(runs.len() - peers) {
                    read_run(store, run.id, &[EVERY_KEY], &mut postings)?;
                }
            }
            // This sort finds the sorted stretches and only merges them.
            postings.sort();
            write_run(store, seq as u32, &postings)?;
            runs.push(Run { id: seq as u32, postings: std::mem::take(&mut postings).len() as u64 });
        }
        let next = Self { seq, runs, recent: postings };
        store.put(Space::IndexRuns, &[(seq % 2) as u8], &encode(&next))?;
        Ok(next)
    }

    /// Removes the runs that the newest has swallowed, once its commit is in the store.
    pub fn sweep(&self, store: &Store) -> Result<()> {
        let mut ids = self.runs.iter().rev().map(|run| run.id);
        match ids.next().filter(|&newest| u64::from(newest) == self.seq) {
            Some(newest) => store.remove(
                Space::IndexPages,
                &ids.next().map_or(0, |kept| kept + 1).to_be_bytes(),
                &newest.to_be_bytes(),
            ),
            None => Ok(()),
        }
    }

    /// Drops whatever index there is, and writes one of these postings.
    pub fn replace(store: &Store, seq: u64, postings: Vec<Posting>) -> Result<Self> {
        for space in [Space::IndexRuns, Space::IndexPages] {
            store.remove(space, &[], &[0xFF; 17])?;
        }
        Self::default().extended(store, seq, postings)
    }

    /// The postings of some ranges of keys, in no order.
    pub fn find(&self, store: &Store, mut ranges: Vec<RangeInclusive<IndexKey>>) -> Result<Vec<Posting>> {
        ranges.sort_unstable_by_key(|range| *range.start());
        ranges.dedup();
        let wanted = |key: IndexKey| {
            ranges[..ranges.partition_point(|range| *range.start() <= key)]
                .last()
                .is_some_and(|range| range.contains(&key))
        };
        let mut found: Vec<Posting> = self.recent.iter().copied().filter(|posting| wanted(posting.key)).collect();
        let in_run = |run: &Run| {
            let mut own = Vec::new();
            read_run(store, run.id, &ranges, &mut own).map(|()| own)
        };
        let in_runs: Result<Vec<Vec<Posting>>> = match ranges.len() < MANY_KEYS {
            true => self.runs.iter().map(in_run).collect(),
            false => self.runs.par_iter().map(in_run).collect(),
        };
        found.extend(in_runs?.into_iter().flatten());
        Ok(found)
    }

    /// Every posting of the index as commit `seq` left it, in no order.
    ///
    /// A search starts at any page, and this at the first. They find the same only if each run is
    /// stored exactly as a writer stores its postings, so that is checked here.
    pub fn contents(store: &Store, seq: u64) -> Result<Vec<Posting>> {
        let Self { runs, recent: mut all, .. } = Self::load(store, seq)?;
        let in_order = runs.is_sorted_by(|a, b| a.id < b.id) && runs.iter().all(|run| u64::from(run.id) <= seq);
        if !in_order || all.len() > MAX_RECENT {
            return Err(broken("have a list of runs that no commit left"));
        }
        for run in runs {
            let start = all.len();
            read_run(store, run.id, &[EVERY_KEY], &mut all)?;
            let postings = &all[start..];
            let stored: Result<Vec<_>> = store.entries(Space::IndexPages, &run.id.to_be_bytes()).collect();
            let is_regular = postings.len() as u64 == run.postings && postings.is_sorted_by(|a, b| a < b);
            if !is_regular || stored.ok() != Some(pages(run.id, postings)) {
                return Err(broken("have a page that does not belong there"));
            }
        }
        Ok(all)
    }

    /// Checks that an index's contents are the postings that its log's events give.
    pub fn check(mut held: Vec<Posting>, mut expected: Vec<Posting>) -> Result<()> {
        // Sums of hashes under a seed that no forger knows are quicker than sorting.
        let seed = RandomState::new().hash_one(0);
        let hash = |it: &Posting| {
            XxHash3_64::oneshot_with_seed(
                seed,
                &(u128::from(it.key.0) << 64 | u128::from(it.seq) << 32 | u128::from(it.block)).to_le_bytes(),
            )
        };
        let sum = |postings: &[Posting]| postings.iter().map(hash).fold(0, u64::wrapping_add);
        if sum(&held) == sum(&expected) {
            return Ok(());
        }
        held.sort_unstable();
        expected.sort_unstable();
        let only = |ours: &[Posting], theirs: &[Posting]| {
            ours.iter().filter(|posting| theirs.binary_search(posting).is_err()).map(|posting| posting.seq).min()
        };
        let first = only(&held, &expected).into_iter().chain(only(&expected, &held)).min();
        Err(broken("do not agree with its events").in_commit(first.map_or(1, u64::from)))
    }
}
