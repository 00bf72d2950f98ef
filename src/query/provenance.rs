//! Says where a fact comes from: its phase, its date, its event and its commit.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::CommitInfo;
use super::describer::Describer;
use crate::model::{Hash, Text, Timestamp};
use crate::projection::Recorded;
use crate::{Ledger, Result};

/// Where a fact comes from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Provenance {
    /// The phase in which the fact holds.
    pub phase: Text,
    /// The date from which the fact holds.
    pub effective_at: Timestamp,
    /// The hash of the event that recorded the fact. A proof is asked for by this hash.
    pub event: Hash,
    /// The commit of that event. For a fact that a newer reader found in an older file, it is the commit that
    /// delivered the file.
    pub commit: Arc<CommitInfo>,
    /// For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
    pub reread_in: Option<u64>,
}

/// Gives the provenance of events. Many events share a commit, so each commit is read only once and then kept.
pub(crate) struct Origins<'a> {
    describer: Describer<'a>,
    commits: FxHashMap<u64, Arc<CommitInfo>>,
}

impl<'a> Origins<'a> {
    /// The commits will be described with the approvals and withdrawals up to commit `known`.
    pub fn new(log: &'a Ledger, known: u64) -> Result<Self> {
        Ok(Self { describer: Describer::new(log, known)?, commits: FxHashMap::default() })
    }

    /// The description of commit `seq`.
    pub fn commit(&mut self, seq: u64) -> Result<Arc<CommitInfo>> {
        if let Some(commit) = self.commits.get(&seq) {
            return Ok(Arc::clone(commit));
        }
        let commit = self.describer.commit(seq)?;
        self.commits.insert(seq, Arc::clone(&commit));
        Ok(commit)
    }

    /// The provenance of an event that holds in `phase`.
    pub fn of<E>(&mut self, recorded: &Recorded<E>, phase: &Text) -> Result<Provenance> {
        Ok(Provenance {
            phase: phase.clone(),
            effective_at: recorded.effective_at,
            event: recorded.hash,
            commit: self.commit(recorded.seq())?,
            reread_in: None,
        })
    }
}
