//! Says where a fact comes from: its phase, its date, its event and its commit.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::commit_info::CommitInfo;
use super::credit::delivery_spoken_for;
use super::describer::Describer;
use super::sides::source_event;
use super::standing::{Standing, StandingMembers};
use crate::model::json::{self, As, Form};
use crate::model::{Hash, PublicKey, SourceEvent, Text, Timestamp};
use crate::projection::{Catalog, Rank, Recorded};
use crate::{Ledger, Result};

/// Where a fact comes from.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Provenance {
    /// The phase in which the fact holds.
    pub phase: Text,
    /// The date from which the fact holds.
    pub effective_at: Timestamp,
    /// The hash of the event that recorded the fact. A proof is asked for by this hash.
    pub event: Hash,
    /// The commit of that event. For a fact of a file that another commit has read or said again, it is the commit
    /// that delivered the file.
    #[serde(flatten, with = "As::<Origin>")]
    pub commit: Arc<CommitInfo>,
    /// For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reread_in: Option<u64>,
    /// For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub restated_in: Option<u64>,
}

impl Provenance {
    /// The standing of the fact.
    pub fn standing(&self) -> Standing<'_> {
        Standing::of(&self.commit, self.effective_at, None)
    }
}

/// What a fact's JSON tells of its commit.
#[derive(Serialize, JsonSchema)]
struct Origin {
    commit: u64,
    author: Text,
    signer: Text,
    /// Who asked for it under their own signature.
    submitted_by: Option<Text>,
    /// Who is claimed to have delivered its file.
    claimed_from: Option<Text>,
    key: PublicKey,
    recorded_at: Timestamp,
    message: String,
    source: Option<json::Document>,
    #[serde(flatten)]
    standing: StandingMembers,
}

impl Form for Origin {
    type Of = CommitInfo;

    fn of(commit: &CommitInfo) -> Self {
        Self {
            commit: commit.seq,
            author: commit.author.clone(),
            signer: commit.signed_by.clone(),
            submitted_by: commit.sender_name(),
            claimed_from: commit.from.clone(),
            key: commit.key,
            recorded_at: commit.recorded_at,
            message: commit.message.clone(),
            source: commit.source.as_ref().map(json::Document::of),
            standing: commit.standing().into(),
        }
    }
}

/// Gives the provenance of events. Many events share a commit, so each commit is read only once and then kept.
pub(crate) struct Origins<'a> {
    catalog: &'a Catalog,
    describer: Describer<'a>,
    commits: FxHashMap<u64, Arc<CommitInfo>>,
}

impl<'a> Origins<'a> {
    /// The commits will be described with the approvals and withdrawals up to commit `known`.
    pub fn new(log: &'a Ledger, known: u64) -> Result<Self> {
        Ok(Self { catalog: &log.catalog, describer: Describer::new(log, known)?, commits: FxHashMap::default() })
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
            restated_in: None,
        })
    }

    /// As [`Self::of`], for an event of some `rank` that may speak for another delivery than its own commit.
    pub fn of_state(&mut self, recorded: &Recorded, rank: Rank, phase: &Text) -> Result<Provenance> {
        let mut provenance = self.of(recorded, phase)?;
        let event = SourceEvent { date: recorded.effective_at, ..source_event(rank) };
        if let Some(delivery) = delivery_spoken_for(self.catalog, event) {
            provenance.commit = self.commit(delivery)?;
            provenance.restated_in = Some(recorded.seq());
        }
        Ok(provenance)
    }
}
