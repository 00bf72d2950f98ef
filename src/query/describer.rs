//! Describes a commit for the audit trail: who made it, what it did, and what others have said of it.

use std::sync::{Arc, LazyLock};

use quick_cache::sync::Cache;
use rayon::prelude::*;

use super::commit_info::{CommitInfo, Reply, ReplyKind, Sender};
use super::commit_summary::summarise;
use super::signers::Signers;
use crate::model::{
    Bound, Document, Event, FileKind, Hash, Imported, ProjectEvent, PublicKey, Timestamp, TrustEvent, composed,
};
use crate::projection::Roster;
use crate::trust::rules::{Response, is_recorded_before_signed};
use crate::trust::{Commit, Header};
use crate::{Ledger, Result};

/// What a commit is for shows in its first events, so only this many are read after its preamble.
pub(crate) const FIRST_EVENTS: usize = 8;
/// A preamble has at most a submission and a label.
const MAX_PREAMBLE: usize = 2;

/// Fewer commits than this are described sooner than threads are started.
const WORTH_THREADS: usize = 32;
/// So many signatures are remembered to be sound, in about 10 MB.
const SIGNATURES_KEPT: usize = 100_000;

/// Checking a signature is most of the cost of describing a commit, and a server describes the same commits after
/// every write. A commit's hash covers its header and its signature, so what was found for a hash holds in any log.
fn check_signature_once(commit: &Commit) -> Result<()> {
    static SOUND: LazyLock<Cache<Hash, ()>> = LazyLock::new(|| Cache::new(SIGNATURES_KEPT));
    SOUND.get_or_insert_with(&commit.hash, || commit.check_signature())
}

/// What a commit did, in words, going by its `opening` events alone.
pub(crate) fn summary_of(opening: Vec<Event>, header: &Header, roster: &Roster) -> String {
    let (preamble, events): (Vec<Event>, Vec<Event>) = opening.into_iter().partition(Event::is_preamble);
    summarise(&events, header.events.saturating_sub(preamble.len() as u64), header.seq, &Signers::of(roster))
}

/// Makes the [`CommitInfo`] of commits, as they were known at one commit.
pub(crate) struct Describer<'a> {
    log: &'a Ledger,
    roster: &'a Roster,
    signers: Signers<'a>,
    /// The last commit whose replies and withdrawals count.
    known: u64,
}

impl<'a> Describer<'a> {
    pub fn new(log: &'a Ledger, known: u64) -> Result<Self> {
        Ok(Self { log, roster: &log.roster, signers: Signers::of(&log.roster), known })
    }

    /// Reads commit `seq` and describes it.
    ///
    /// The commit is read on its own, without the chain that leads to it. Only its signature then vouches for its
    /// author, so that is checked here.
    pub fn commit(&self, seq: u64) -> Result<Arc<CommitInfo>> {
        let commit = self.log.chain.commit(seq)?;
        check_signature_once(&commit)?;
        self.describe(&commit).map(Arc::new)
    }

    /// As [`Self::commit`] for many, on every core.
    pub fn commits(&self, numbers: &[u64]) -> Result<Vec<Arc<CommitInfo>>> {
        let describe = |seq: &u64| self.commit(*seq);
        if numbers.len() < WORTH_THREADS {
            numbers.iter().map(describe).collect()
        } else {
            numbers.par_iter().map(describe).collect()
        }
    }

    /// The first events of a commit, which show what it is for. The register has those of a model's delivery.
    fn opening(&self, commit: &Commit) -> Result<Vec<Event>> {
        if let Some(opening) = self.log.projections.register.opening_of_delivery(commit.seq()) {
            return Ok(opening.cloned().collect());
        }
        let block = self.log.chain.block(commit, 0)?;
        Ok(block
            .events()
            .take(MAX_PREAMBLE + FIRST_EVENTS)
            .filter_map(|(_, bytes)| Event::decode(bytes).ok())
            .collect())
    }

    /// Describes a commit that the caller has read already.
    pub fn describe(&self, commit: &Commit) -> Result<CommitInfo> {
        let header = &commit.header;
        let seq = header.seq;
        let (preamble, mut events): (Vec<Event>, Vec<Event>) =
            self.opening(commit)?.into_iter().partition(Event::is_preamble);
        events.truncate(FIRST_EVENTS);

        let label = preamble.iter().find_map(|event| match event {
            Event::Project(ProjectEvent::Labelled(label)) => Some(label),
            _ => None,
        });
        let delivery = events.iter().find_map(|event| match event {
            Event::Project(ProjectEvent::ModelDelivered(delivery)) => Some((**delivery).clone()),
            _ => None,
        });
        let imported = events.iter().find_map(|event| match event {
            Event::Project(ProjectEvent::FileImported(imported)) => Some(imported),
            _ => None,
        });
        let source = if let Some(delivery) = &delivery {
            Some(Document { name: delivery.file.clone(), hash: delivery.hash })
        } else if let Some(imported) = imported {
            Some(imported.file.clone())
        } else {
            events.iter().find_map(|event| match event {
                Event::Project(ProjectEvent::DocumentDelivered(document)) => Some(document.file.clone()),
                Event::Project(ProjectEvent::RevisionOvertaken(overtaken)) => Some(overtaken.file.clone()),
                _ => None,
            })
        };
        let on_behalf_of = match events.first() {
            Some(Event::Topic(event)) => event.claim.as_ref().and_then(|claim| claim.author.clone()),
            _ => None,
        };
        let approvals = self.responses(Response::Approved, seq);

        Ok(CommitInfo {
            seq,
            hash: commit.hash,
            author: self.roster.name_at(&header.author, seq),
            signed_by: self.signers.label(&header.author, seq),
            on_behalf_of,
            key: header.author,
            recorded_at: header.recorded_at,
            effective_at: header.effective_at,
            message: header.message.clone(),
            events: header.events,
            summary: summarise(&events, header.events - preamble.len() as u64, seq, &self.signers),
            source,
            submitted_by: self.sender(&preamble, commit, imported.map(Box::as_ref)),
            from: label.and_then(|label| Some(composed(label.from.as_ref()?).into())),
            code: label.and_then(|label| label.code.clone()),
            replies: self.replies(seq)?,
            withdrawn_in: self.log.catalog.withdrawals.get(&seq).copied().filter(|by| *by <= self.known),
            remarks: imported.map(|imported| imported.remarks.clone()).unwrap_or_default(),
            delivery,
            approvals: approvals.iter().map(|(approval, _)| *approval).collect(),
            approvers: approvals.iter().map(|(approval, key)| self.signers.label(key, *approval)).collect(),
            approved_by: approvals.iter().map(|(approval, key)| self.roster.name_at(key, *approval)).collect(),
        })
    }

    /// Who signed the submission in the preamble of a commit, if there is one. `imported` is the file that it was read from.
    fn sender(&self, preamble: &[Event], commit: &Commit, imported: Option<&Imported>) -> Option<Sender> {
        let seq = commit.seq();
        let request = preamble.iter().find_map(|event| match event {
            Event::Trust(TrustEvent::Submitted(submitted)) => Some(&submitted.request),
            _ => None,
        })?;
        let mut unbound_names = request.unbound_names();
        if let Some(table) = imported.filter(|file| file.kind == FileKind::Table && file.phase.is_some())
            && (!matches!(request.bound(), Ok(Some(_)))
                || table.remarks.iter().any(|remark| *remark == Bound::UNSEEN_ROWS))
        {
            unbound_names.push(format!("the rows of {}", table.file.name).into());
        }
        Some(Sender {
            unbound_names,
            keepers_reading: self.log.doubted.get(&commit.hash).cloned(),
            name: self.roster.name_at(&request.key, seq),
            signer: self.signers.label(&request.key, seq),
            key: request.key,
            signed_at: request.signed_at,
            asked: request.in_words(),
        })
    }

    /// The known responses of one kind to commit `seq`, each as the commit that has it and the key that signed it.
    fn responses(&self, response: Response, seq: u64) -> Vec<(u64, PublicKey)> {
        self.roster.responses(response, seq).iter().copied().filter(|(commit, _)| *commit <= self.known).collect()
    }

    /// The date from which the reply in commit `seq` counts.
    ///
    /// Whoever has signed a reply has the file by then, whatever later date it claims. And only its signer can give it an
    /// earlier one: in format 2, a keeper could claim to have recorded it before it was signed.
    fn date_of_reply(&self, seq: u64, header: &Header) -> Timestamp {
        let request =
            self.log.projections.register.request(seq).filter(|request| is_recorded_before_signed(header, request));
        match request {
            Some(request) => request.date.map_or(request.signed_at, |date| date.min(request.signed_at)),
            None => header.effective_at.min(header.recorded_at),
        }
    }

    /// Each known approval, rejection and acknowledgement of commit `seq`, oldest first.
    fn replies(&self, seq: u64) -> Result<Vec<Reply>> {
        let kinds = [
            (Response::Approved, ReplyKind::Approved),
            (Response::Rejected, ReplyKind::Rejected),
            (Response::Acknowledged, ReplyKind::Acknowledged),
        ];
        let mut replies: Vec<Reply> = Vec::new();
        for (response, kind) in kinds {
            for (commit, key) in self.responses(response, seq) {
                let header = self.log.chain.commit(commit)?.header;
                let request = self.log.projections.register.request(commit);
                // The approvals come first, so they are all here by the time that a rejection is looked at.
                let supersedes = |other: &&Reply| {
                    kind == ReplyKind::Rejected
                        && other.kind == ReplyKind::Approved
                        && self.roster.same_holder(&key, &other.key)
                };
                let superseded_on = replies.iter().find(supersedes).map(|approval| approval.effective_at);
                replies.push(Reply {
                    kind,
                    by: self.signers.label(&key, commit),
                    key,
                    commit,
                    effective_at: self.date_of_reply(commit, &header),
                    recorded_at: header.recorded_at,
                    message: header.message,
                    is_superseded: superseded_on.is_some(),
                    is_only_by_name: request.is_some_and(|request| !request.unbound_names().is_empty()),
                    superseded_on,
                });
            }
        }
        replies.sort_by_key(|reply| reply.commit);
        Ok(replies)
    }
}
