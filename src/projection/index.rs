//! The stored index: postings in a few sorted runs, which are merged as they pile up.
//!
//! Runs are written once and never changed. A manifest lists the runs that make up the index after one commit.
//! Manifests take turns in two slots, so the last commit's is whole whatever happens to the next.

use std::hash::{BuildHasher, RandomState};
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::keys::{IndexKey, Posting};
use super::runs::{broken, pages, read_run, unreadable, write_run};
use crate::Result;
use crate::log::{Space, Store};
use crate::model::{decode, encode};

/// So many postings wait in the manifest itself, so that a small commit writes no run.
const MAX_RECENT: usize = 128;
/// Fewer keys than this are not worth starting the threads for.
const MANY_KEYS: usize = 32;
/// So many runs of like size become one.
const FAN: usize = 4;
/// A page holds about this many postings.
const POSTINGS_OF_PAGE: u64 = 1000;
/// A run of more postings than this, which take 12 MB, is never kept in memory.
const MAX_KEPT: u64 = 1 << 20;
const EVERY_KEY: RangeInclusive<IndexKey> = IndexKey(0)..=IndexKey::LAST;

/// The manifest of the index.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Index {
    /// The last commit that it covers.
    seq: u64,
    /// Oldest first.
    runs: Vec<Run>,
    recent: Vec<Posting>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Run {
    /// The commit that wrote it. It has no posting of a later one.
    id: u32,
    postings: u64,
    /// Its postings, once a search has needed most of its pages. Each import of a register makes such a search.
    #[serde(skip)]
    kept: Arc<OnceLock<Vec<Posting>>>,
}

impl Run {
    /// Its postings for some `ranges`, which are sorted. It may leave out those of commits up to number `after`.
    fn search(&self, store: &Store, ranges: &[RangeInclusive<IndexKey>], after: u64) -> Result<Vec<Posting>> {
        let needs_most_pages = ranges.len() >= MANY_KEYS && ranges.len() as u64 * POSTINGS_OF_PAGE >= self.postings;
        if self.kept.get().is_none() && needs_most_pages && self.postings <= MAX_KEPT {
            let mut all = Vec::new();
            read_run(store, self.id, &[EVERY_KEY], 0, &mut all)?;
            self.kept.get_or_init(|| all);
        }
        let mut found = Vec::new();
        match self.kept.get() {
            Some(all) => {
                for range in ranges {
                    let rest = &all[all.partition_point(|posting| posting.key < *range.start())..];
                    found.extend(rest.iter().take_while(|posting| posting.key <= *range.end()));
                }
            }
            None => read_run(store, self.id, ranges, after as u32, &mut found)?,
        }
        Ok(found)
    }
}

fn slot_of(seq: u64) -> [u8; 1] {
    [(seq % 2) as u8]
}

/// Runs of one level are of like size.
fn level(postings: u64) -> u32 {
    postings.max(1).ilog(FAN as u64)
}

impl Index {
    /// The index as commit `seq` left it.
    pub fn load(store: &Store, seq: u64) -> Result<Self> {
        let manifest = store.get(Space::IndexRuns, &slot_of(seq)).map_err(unreadable)?;
        manifest
            .and_then(|bytes| decode::<Self>(&bytes).ok())
            .filter(|index| index.seq == seq)
            .ok_or_else(|| broken("are missing or out of date"))
    }

    /// Writes the index that also covers commit `seq`, and leaves this one as it is.
    pub(super) fn extended(&self, store: &Store, seq: u64, mut postings: Vec<Posting>) -> Result<Self> {
        let mut runs = self.runs.clone();
        postings.extend(&self.recent);
        if postings.len() > MAX_RECENT {
            loop {
                let own_level = level(postings.len() as u64);
                let peers = runs.iter().rev().take_while(|run| level(run.postings) <= own_level).count();
                if peers + 1 < FAN {
                    break;
                }
                for run in runs.split_off(runs.len() - peers) {
                    read_run(store, run.id, &[EVERY_KEY], 0, &mut postings)?;
                }
            }
            // This sort finds the sorted stretches and only merges them.
            postings.sort();
            write_run(store, seq as u32, &postings)?;
            runs.push(Run { id: seq as u32, postings: postings.len() as u64, kept: Arc::default() });
            postings = Vec::new();
        }
        let next = Self { seq, runs, recent: postings };
        store.put(Space::IndexRuns, &slot_of(seq), &encode(&next))?;
        Ok(next)
    }

    /// Removes the runs that the newest has swallowed. Its commit must be in the store by now.
    pub(super) fn sweep(&self, store: &Store) -> Result<()> {
        let Some((newest, kept)) = self.runs.split_last().filter(|(newest, _)| u64::from(newest.id) == self.seq) else {
            return Ok(());
        };
        let first_swallowed = kept.last().map_or(0, |run| run.id + 1);
        store.remove(Space::IndexPages, &first_swallowed.to_be_bytes(), &newest.id.to_be_bytes())
    }

    /// The postings of some ranges of keys, in no order.
    pub fn find(&self, store: &Store, ranges: Vec<RangeInclusive<IndexKey>>) -> Result<Vec<Posting>> {
        self.find_after(store, ranges, 0)
    }

    /// As [`Self::find`], for the commits after number `after`.
    pub(super) fn find_after(
        &self,
        store: &Store,
        mut ranges: Vec<RangeInclusive<IndexKey>>,
        after: u64,
    ) -> Result<Vec<Posting>> {
        if ranges.is_empty() {
            return Ok(Vec::new());
        }
        ranges.sort_unstable_by_key(|range| *range.start());
        ranges.dedup();
        // While a leased store was closed, another process may have added commits and merged these runs away.
        let held = store.hold()?;
        let mut found = match held.as_ref().filter(|opened| opened.commits > self.seq) {
            Some(opened) => Self::load(store, opened.commits)?.search(store, &ranges, after)?,
            None => self.search(store, &ranges, after)?,
        };
        found.retain(|posting| (after + 1..=self.seq).contains(&posting.seq.into()));
        Ok(found)
    }

    /// `ranges` are sorted, and do not overlap.
    fn search(&self, store: &Store, ranges: &[RangeInclusive<IndexKey>], after: u64) -> Result<Vec<Posting>> {
        let is_wanted = |key: IndexKey| {
            let started = &ranges[..ranges.partition_point(|range| *range.start() <= key)];
            started.last().is_some_and(|range| range.contains(&key))
        };
        let mut found: Vec<Posting> = self.recent.iter().copied().filter(|posting| is_wanted(posting.key)).collect();
        let runs = &self.runs[self.runs.partition_point(|run| u64::from(run.id) <= after)..];
        let in_run = |run: &Run| run.search(store, ranges, after);
        let in_runs: Result<Vec<Vec<Posting>>> = if ranges.len() < MANY_KEYS {
            runs.iter().map(in_run).collect()
        } else {
            runs.par_iter().map(in_run).collect()
        };
        found.extend(in_runs?.into_iter().flatten());
        Ok(found)
    }

    /// Every posting of the index as commit `seq` left it, in no order.
    ///
    /// A search starts at any page, and this at the first. They find the same only if each run is stored exactly as a
    /// writer stores its postings, so that is checked here.
    pub(super) fn contents(store: &Store, seq: u64) -> Result<Vec<Posting>> {
        let Self { runs, recent: mut all, .. } = Self::load(store, seq)?;
        let is_in_order = runs.is_sorted_by(|a, b| a.id < b.id) && runs.iter().all(|run| u64::from(run.id) <= seq);
        if !is_in_order || all.len() > MAX_RECENT {
            return Err(broken("have a list of runs that no commit left"));
        }
        for run in runs {
            let start = all.len();
            read_run(store, run.id, &[EVERY_KEY], 0, &mut all)?;
            let postings = &all[start..];
            let stored: Result<Vec<_>> = store.entries(Space::IndexPages, &run.id.to_be_bytes())?.collect();
            let is_regular = postings.len() as u64 == run.postings
                && postings.is_sorted_by(|a, b| a < b)
                && postings.iter().all(|posting| posting.seq <= run.id);
            if !is_regular || stored.ok() != Some(pages(run.id, postings)) {
                return Err(broken("have a page that does not belong there"));
            }
        }
        Ok(all)
    }

    /// Checks that an index's contents are the postings that its log's events give.
    pub(super) fn check(mut stored: Vec<Posting>, mut expected: Vec<Posting>) -> Result<()> {
        // Sums of hashes under a seed that no forger knows are quicker than sorting.
        let seed = RandomState::new().hash_one(0);
        let hash = |posting: &Posting| {
            let numbers = [posting.key.0, posting.seq, posting.block].map(u32::to_le_bytes);
            XxHash3_64::oneshot_with_seed(seed, numbers.as_flattened())
        };
        let sum = |postings: &[Posting]| postings.iter().map(hash).fold(0, u64::wrapping_add);
        if sum(&stored) == sum(&expected) {
            return Ok(());
        }
        stored.sort_unstable();
        expected.sort_unstable();
        let first_only_in = |ours: &[Posting], theirs: &[Posting]| {
            ours.iter().filter(|posting| theirs.binary_search(posting).is_err()).map(|posting| posting.seq).min()
        };
        let first = first_only_in(&stored, &expected).into_iter().chain(first_only_in(&expected, &stored)).min();
        Err(broken("do not agree with its events").in_commit(first.map_or(1, u64::from)))
    }
}
