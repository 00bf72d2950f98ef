//! What a sender may believe of a server's answer: only what the receipt in it proves, and only from a keeper.

use std::path::Path;

use super::Head;
use crate::log::disk;
use crate::model::{Event, ProjectEvent, Role, TrustEvent};
use crate::projection::Roster;
use crate::query::describer::summary_of;
use crate::trust::proof::{self, Inclusion, Proof};
use crate::trust::rules::{Response, check_keeper};
use crate::trust::{Anchors, Note};
use crate::{Error, Hash, Ledger, PublicKey, Result, Text};

/// What a sender knows of who keeps a log. With nothing, it takes any receipt, as unanchored.
#[derive(Clone, Default)]
pub struct Keepers {
    keys: Vec<PublicKey>,
    revoked: Vec<PublicKey>,
    /// Checkpoints, whose signers count too.
    notes: Vec<Note>,
}

impl Keepers {
    /// Adds the key of a keeper, or of an admin who may have enrolled one.
    pub fn add_key(&mut self, key: PublicKey) {
        self.keys.push(key);
    }

    /// Adds whoever has signed the checkpoint in a file.
    pub fn add_checkpoint(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.notes.extend(Note::parse_all(&disk::read_text(path.as_ref(), 1 << 20)?)?);
        Ok(())
    }

    /// Adds the keys that may record a submission in a copy of the log, and its admins.
    pub fn add_from_copy(&mut self, log: &Ledger) {
        for member in log.roster.members() {
            if member.revoked.is_some() {
                self.revoked.push(member.key);
            } else if member.roles.contains(&Role::Admin) || check_keeper(&log.roster, &member.key).is_ok() {
                self.keys.push(member.key);
            }
        }
    }

    fn has(&self, key: &PublicKey) -> bool {
        let has_signed = |note: &Note| note.signature_of(key) == Some(true);
        !self.revoked.contains(key) && (self.keys.contains(key) || self.notes.iter().any(has_signed))
    }
}

/// What a receipt proves.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Received {
    /// The number of the submission's commit.
    pub commit: u64,
    /// The hash of that.
    pub hash: Hash,
    /// The name under which its sender is enrolled.
    pub submitted_by: Text,
    /// What the commit did, going by its first events.
    pub summary: String,
    /// Whether it did anything.
    pub has_changed_something: bool,
    /// Whether a keeper whom the sender knew has vouched for it.
    pub is_anchored: bool,
    /// The key that recorded it, and the one that enrolled that.
    pub keepers: [PublicKey; 2],
}

/// The event in a proof that enrols a key, with the name and the roles that it gives.
fn enrolment<'a>(proof: &'a Proof, wanted: &PublicKey) -> Option<(&'a Inclusion, &'a Text, &'a [Role])> {
    proof.context.iter().find_map(|inclusion| match &inclusion.event {
        Event::Trust(TrustEvent::KeyEnrolled { key, name, roles })
            if key == wanted && inclusion.commit.seq < proof.fact.commit.seq =>
        {
            Some((inclusion, name, &roles[..]))
        }
        _ => None,
    })
}

/// What the commit of a receipt did, going by as many of its first events as the receipt has.
fn summary(proof: &Proof) -> String {
    let header = &proof.fact.commit;
    let own_event = |index: u32| proof.context.iter().find(|other| (other.index, &other.commit) == (index, header));
    let opening = Vec::from_iter((1..).map_while(own_event).map(|own| own.event.clone()));
    let mut roster = Roster::default();
    for inclusion in &proof.context {
        if let Event::Trust(event @ TrustEvent::KeyEnrolled { .. }) = &inclusion.event {
            roster.apply(inclusion.commit.seq, inclusion.commit.author, event);
        }
    }
    summary_of([vec![proof.fact.event.clone()], opening].concat(), header, &roster)
}

impl Head {
    /// Checks that a receipt is a sound proof of this very submission, and gives the number of its commit.
    pub fn check_receipt(&self, receipt: &str) -> Result<u64> {
        self.proof_in(receipt).map(|(proof, _)| proof.fact.commit.seq)
    }

    /// The proof that a receipt is, and the hash of its commit.
    fn proof_in(&self, receipt: &str) -> Result<(Proof, Hash)> {
        let mut verdict = proof::judge(receipt, &Anchors::default())?;
        verdict.problems.pop().map_or(Ok(()), Err)?;
        let proof: Proof = serde_json::from_str(receipt).map_err(|cause| Error::refuted(cause.to_string()))?;
        match (&proof.fact.event, verdict.head) {
            (Event::Trust(TrustEvent::Submitted(it)), Some(hash)) if it.request == self.0.request => Ok((proof, hash)),
            _ => Err(Error::refuted("the receipt is for something else than this submission")),
        }
    }

    /// As [`Self::check_receipt`], but it also refuses one that no keeper has signed, or by which a reply came to nothing.
    pub fn read_receipt(&self, receipt: &str, keepers: &Keepers) -> Result<Received> {
        let (proof, hash) = self.proof_in(receipt)?;
        let header = &proof.fact.commit;
        let stranger = || {
            let cause = format!(
                "the receipt is signed by the key {}, which is not known to keep this log",
                header.author.short()
            );
            Error::refuted(cause)
                .with_hint("do not take the submission for recorded; ask the log's keeper")
                .or_set("trust", "if that is the keeper's key, name it")
        };
        let of_keeper = enrolment(&proof, &header.author).filter(|(.., roles)| roles.contains(&Role::Author));
        let ((of_keeper, ..), (_, name, _)) = of_keeper.zip(enrolment(&proof, &self.key())).ok_or_else(stranger)?;
        let admin = of_keeper.commit.author;
        let is_anchored = keepers.has(&header.author)
            || keepers.has(&proof.checkpoint_key)
            || (keepers.has(&admin) && !keepers.revoked.contains(&header.author));
        if !is_anchored && (!keepers.keys.is_empty() || !keepers.notes.is_empty()) {
            return Err(stranger());
        }
        if header.events == 1 && !self.may_change_nothing(&proof) {
            let cause = format!("commit @{} holds the submission, and does nothing of what it asks", header.seq);
            return Err(Error::refuted(cause).with_hint("do not take it for recorded; ask the log's keeper"));
        }
        let summary = Some(summary(&proof)).filter(|words| !words.is_empty());
        Ok(Received {
            commit: header.seq,
            hash,
            submitted_by: name.clone(),
            summary: summary.unwrap_or_else(|| format!("asked {}", self.asked())),
            has_changed_something: header.events > 1,
            is_anchored,
            keepers: [header.author, admin],
        })
    }

    /// A reply or a withdrawal may only if the proof shows that the same was done before.
    fn may_change_nothing(&self, proof: &Proof) -> bool {
        let response = Response::of_operation(self.operation());
        let is_senders = |done: &Inclusion| {
            let asks_for_it = |other: &Inclusion| {
                other.commit == done.commit
                    && matches!(&other.event, Event::Trust(TrustEvent::Submitted(it)) if it.request.key == self.key())
            };
            done.commit.author == self.key() || proof.context.iter().any(asks_for_it)
        };
        let is_the_same = |done: &Inclusion| match (&done.event, response) {
            (Event::Trust(TrustEvent::CommitApproved { hash, .. }), Some(Response::Approved))
            | (Event::Trust(TrustEvent::CommitRejected { hash, .. }), Some(Response::Rejected))
            | (Event::Trust(TrustEvent::CommitAcknowledged { hash, .. }), Some(Response::Acknowledged)) => {
                is_senders(done) && self.may_mean(hash)
            }
            (Event::Project(ProjectEvent::CommitWithdrawn { hash, .. }), None) => self.may_mean(hash),
            _ => false,
        };
        (response.is_none() && self.operation() != "withdraw") || proof.context.iter().any(is_the_same)
    }

    /// Whether a commit may be the one that it replies to. It is, unless the request has another's hash.
    fn may_mean(&self, commit: &Hash) -> bool {
        self.has_unbound_names() || self.arguments().to_lowercase().contains(&commit.to_string())
    }
}
