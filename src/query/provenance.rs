//! Where a fact comes from.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::CommitInfo;
use super::audit::Describer;
use crate::model::{Hash, Text, Timestamp};
use crate::projection::Recorded;
use crate::{Ledger, Result};

/// Where a fact comes from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Provenance {
    /// The phase in which it holds.
    pub phase: Text,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The hash of its event, which [`Log::prove`] takes.
    pub event: Hash,
    /// The commit of that event; or, for what was read again, that which delivered the file.
    pub commit: Arc<CommitInfo>,
    /// For what an older release had passed over in that file: the commit in which a newer one recorded it.
    pub reread_in: Option<u64>,
}

/// Gives provenances, and reads each commit only once for that.
pub(crate) struct Origins<'a> {
    describer: Describer<'a>,
    commits: FxHashMap<u64, Arc<CommitInfo>>,
}

impl<'a> Origins<'a> {
    pub fn new(log: &'a Ledger, known: u64) -> Result<Self> {
        Ok(Self { describer: Describer::new(log, known)?, commits: FxHashMap::default() })
    }

    pub fn commit(&mut self, seq: u64) -> Result<Arc<CommitInfo>> {
        match self.commits.get(&seq) {
            Some(commit) => Ok(commit.clone()),
            None => Ok(self.commits.entry(seq).insert_entry(self.describer.commit(seq)?).get().clone()),
        }
    }

    pub fn of<E>(&mut self, recorded: &Recorded<E>, phase: &Text) -> Result<Provenance> {
        let (effective_at, event) = (recorded.effective_at, recorded.hash);
        Ok(Provenance {
            phase: phase.clone(),
            effective_at,
            event,
            commit: self.commit(recorded.seq())?,
            reread_in: None,
        })
    }
}
