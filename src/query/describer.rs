//! A commit in words: who made it, what it did, and what others have said of it.

use std::sync::Arc;

use super::audit::{CommitInfo, Reply, Sender};
use super::signers::Signers;
use crate::model::{Document, ElementEvent, Event, Fact, ProjectEvent, PublicKey, TopicChange, TrustEvent, is_closing};
use crate::projection::Roster;
use crate::trust::Commit;
use crate::trust::rules::Response;
use crate::{Ledger, Result};

/// Describes commits.
pub(crate) struct Describer<'a> {
    log: &'a Ledger,
    roster: &'a Roster,
    signers: Signers<'a>,
    /// The last commit whose approvals count.
    known: u64,
}

impl<'a> Describer<'a> {
    pub fn new(log: &'a Ledger, known: u64) -> Result<Self> {
        Ok(Self { log, roster: &log.roster, signers: Signers::of(&log.roster), known })
    }

    pub fn describe(&self, commit: &Commit) -> Result<CommitInfo> {
        let (header, block) = (&commit.header, self.log.chain.block(commit, 0)?);
        // What a commit is for shows in its first events.
        let all = block.events().take(10).filter_map(|(_, bytes)| Event::decode(bytes).ok());
        let (preamble, mut events): (Vec<Event>, Vec<Event>) = all.partition(Event::is_preamble);
        events.truncate(8);
        let label = preamble
            .iter()
            .find_map(|event| if let Event::Project(ProjectEvent::Labelled(it)) = event { Some(it) } else { None });
        let submitted_by = preamble.iter().find_map(|event| {
            let Event::Trust(TrustEvent::Submitted(it)) = event else { return None };
            let (key, signed_at) = (it.request.key, it.request.signed_at);
            let (name, signer) = (self.roster.name_at(&key, header.seq), self.signers.label(&key, header.seq));
            Some(Sender { name, signer, key, signed_at, asked: it.request.in_words() })
        });
        let filed = events.iter().find_map(|event| {
            if let Event::Project(ProjectEvent::DocumentDelivered(it)) = event { Some(it.file.clone()) } else { None }
        });
        let delivery = events.iter().find_map(|event| {
            if let Event::Project(ProjectEvent::ModelDelivered(delivery)) = event {
                Some((**delivery).clone())
            } else {
                None
            }
        });
        let imported = events.iter().find_map(|event| {
            if let Event::Project(ProjectEvent::FileImported(imported)) = event { Some(imported) } else { None }
        });
        let delivered = delivery.as_ref().map(|it| Document { name: it.file.clone(), hash: it.hash });
        let approvers =
            self.roster.responses(Response::Approved, header.seq).iter().filter(|(seq, _)| *seq <= self.known);
        Ok(CommitInfo {
            seq: header.seq,
            hash: commit.hash,
            author: self.roster.name_at(&header.author, header.seq),
            signed_by: self.signers.label(&header.author, header.seq),
            on_behalf_of: match events.first() {
                Some(Event::Topic(event)) => event.claim.as_ref().and_then(|claim| claim.author.clone()),
                _ => None,
            },
            key: header.author,
            recorded_at: header.recorded_at,
            effective_at: header.effective_at,
            message: header.message.clone(),
            events: header.events,
            summary: self.summary(&events, header.seq, header.events - preamble.len() as u64),
            source: delivered.or(imported.map(|it| it.file.clone())).or(filed),
            submitted_by,
            from: label.and_then(|it| it.from.clone()),
            code: label.and_then(|it| it.code.clone()),
            replies: self.replies(header.seq)?,
            withdrawn_in: self.log.catalog.withdrawals.get(&header.seq).copied().filter(|by| *by <= self.known),
            remarks: imported.map(|it| it.remarks.clone()).unwrap_or_default(),
            delivery,
            approvals: approvers.clone().map(|(seq, _)| *seq).collect(),
            approvers: approvers.clone().map(|(seq, key)| self.signers.label(key, *seq)).collect(),
            approved_by: approvers.map(|(seq, key)| self.roster.name_at(key, *seq)).collect(),
        })
    }

    fn replies(&self, seq: u64) -> Result<Vec<Reply>> {
        let known = |response: Response| {
            self.roster.responses(response, seq).iter().filter(|(commit, _)| *commit <= self.known)
        };
        let mut all = Vec::new();
        for response in [Response::Approved, Response::Rejected, Response::Acknowledged] {
            for &(commit, key) in known(response) {
                let header = self.log.chain.commit(commit)?.header;
                let has_approved = || known(Response::Approved).any(|(_, other)| self.roster.same_holder(&key, other));
                all.push(Reply {
                    kind: response.verb(),
                    by: self.signers.label(&key, commit),
                    key,
                    commit,
                    // Whoever has signed a reply has the file by then, whatever later date the reply claims.
                    effective_at: header.effective_at.min(header.recorded_at),
                    recorded_at: header.recorded_at,
                    message: header.message,
                    is_superseded: response == Response::Rejected && has_approved(),
                });
            }
        }
        all.sort_by_key(|reply| reply.commit);
        Ok(all)
    }

    /// The commit is read on its own, so its signature is what vouches for the author.
    pub fn commit(&self, seq: u64) -> Result<Arc<CommitInfo>> {
        let commit = self.log.chain.commit(seq)?;
        commit.check_signature()?;
        self.describe(&commit).map(Arc::new)
    }

    fn summary(&self, first_events: &[Event], seq: u64, count: u64) -> String {
        let name = |key: &PublicKey| self.signers.label(key, seq);
        let words = |event: &Event| match event {
            Event::Project(ProjectEvent::Named { name }) => Some((0, format!("started the log of {name}"))),
            Event::Project(ProjectEvent::ModelDelivered(it)) if is_closing(&it.hash) => {
                Some((0, format!("closed the model {} in {}", it.model, it.phase)))
            }
            Event::Project(ProjectEvent::DocumentDelivered(it)) => {
                Some((0, format!("delivered the document {}", it.file.name)))
            }
            Event::Project(ProjectEvent::CommitWithdrawn { seq, .. }) => Some((0, format!("withdrew @{seq}"))),
            Event::Trust(TrustEvent::CommitRejected { seq, .. }) => Some((0, format!("rejected @{seq}"))),
            Event::Trust(TrustEvent::CommitAcknowledged { seq, .. }) => Some((0, format!("acknowledged @{seq}"))),
            Event::Trust(TrustEvent::Submitted(_) | TrustEvent::KeyLimited { .. })
            | Event::Project(ProjectEvent::Labelled(_)) => None,
            Event::Project(ProjectEvent::ModelDelivered(it)) => {
                Some((0, format!("imported {} into {}, model {}", it.file, it.phase, it.model)))
            }
            Event::Project(ProjectEvent::MilestoneNamed(it)) => Some((0, format!("named the milestone {}", it.name))),
            Event::Project(ProjectEvent::PhaseAdded { name, .. }) => Some((1, format!("added the phase {name}"))),
            Event::Project(ProjectEvent::ClosingNamed { .. }) => Some((0, "said which statuses mean closed".into())),
            Event::Project(ProjectEvent::FileImported(it)) => {
                let phase = it.phase.as_ref().map(|phase| format!(" into {phase}")).unwrap_or_default();
                Some((0, format!("imported {}{phase}", it.file.name)))
            }
            Event::Project(ProjectEvent::TransitionRecorded(it)) => {
                Some((1, format!("recorded {} in {}", it.cause, it.to)))
            }
            Event::Project(ProjectEvent::PhaseBegan { .. } | ProjectEvent::PropertyDefined(_)) => None,
            Event::Trust(TrustEvent::KeyRevoked { key, successor: Some(_) }) => {
                Some((0, format!("replaced the key of {}", name(key))))
            }
            Event::Trust(TrustEvent::KeyRevoked { key, .. }) => Some((0, format!("revoked the key of {}", name(key)))),
            Event::Trust(TrustEvent::KeyEnrolled { key, roles, .. }) => Some((
                1,
                format!(
                    "enrolled {} as {}",
                    self.signers.label(key, seq + 1),
                    roles.iter().map(|role| role.name()).collect::<Vec<_>>().join(", ")
                ),
            )),
            Event::Trust(TrustEvent::CommitApproved { seq, .. }) => Some((0, format!("approved @{seq}"))),
            Event::Trust(TrustEvent::CheckpointTimestamped { size, .. }) => {
                Some((0, format!("recorded a timestamp of @1 to @{size}")))
            }
            Event::Topic(event) => {
                let (rank, verb) = match event.change {
                    TopicChange::Created { .. } => (1, "raised"),
                    TopicChange::Deleted => (1, "deleted"),
                    TopicChange::CommentCreated(_) => (3, "commented on"),
                    TopicChange::ViewpointAdded(_) => (4, "added a viewpoint to"),
                    _ => (2, "changed"),
                };
                Some((rank, format!("{verb} the topic {}", &event.topic.to_string()[..8])))
            }
            Event::Element(event) => Some(match &event.fact {
                Fact::Reidentified { lasting, .. } => (1, format!("corrected the identity of {}", lasting.short())),
                Fact::Confirmed { .. } => (1, "confirmed doubtful matches".into()),
                Fact::Retired => (2, format!("retired {} in {}", event.element.short(), event.phase)),
                Fact::Reinstated => (2, format!("reinstated {} in {}", event.element.short(), event.phase)),
                Fact::Dated(step) if count == 1 => {
                    (2, format!("dated the {} of {}", step.title(), event.element.short()))
                }
                Fact::Undated(step) if count == 1 => {
                    (2, format!("withdrew the {} of {}", step.title(), event.element.short()))
                }
                Fact::Dated(_) | Fact::DatedBy(_) | Fact::Undated(_) => (2, "recorded lifecycle dates".into()),
                Fact::Stated(state)
                    if count == first_events.len() as u64
                        && first_events.iter().filter(|e| is_state(e)).count() == 1 =>
                {
                    let verb = match &event.basis {
                        Some(basis) if basis.restores.is_some() => "restored",
                        _ if state.is_empty() => "unset",
                        _ => "set",
                    };
                    (2, format!("{verb} {} of {} in {}", state.aspect().name(), event.element.short(), event.phase))
                }
                _ => (3, format!("recorded facts in {}", event.phase)),
            }),
        };
        let all = first_events.iter().filter_map(|event| Some((words(event)?, event)));
        match all.min_by_key(|((rank, _), _)| *rank) {
            Some(((2, words), Event::Element(told))) if !is_all(told, first_events, count) => {
                words + ", among other facts"
            }
            Some(((_, words), _)) => match first_events.last() {
                Some(Event::Trust(TrustEvent::KeyLimited { models, .. })) if models.is_empty() => {
                    words + ", for any model"
                }
                Some(Event::Trust(TrustEvent::KeyLimited { models, .. })) => {
                    format!("{words}, only for {}", models.join(", "))
                }
                _ => words,
            },
            None if count == 0 => "asked for what held already".into(),
            None => String::new(),
        }
    }
}

/// Whether a commit has nothing but one fact, or dates, and what puts the element in its phase.
fn is_all(told: &ElementEvent, first_events: &[Event], count: u64) -> bool {
    let is_date = |event: &ElementEvent| matches!(event.fact, Fact::Dated(_) | Fact::DatedBy(_) | Fact::Undated(_));
    let belongs = |event: &Event| match event {
        Event::Element(other) => {
            let places_it =
                other.element == told.element && matches!(other.fact, Fact::Assigned(_) | Fact::Transitioned { .. });
            std::ptr::eq(other, told) || places_it || (is_date(told) && is_date(other))
        }
        _ => true,
    };
    count == first_events.len() as u64 && first_events.iter().all(belongs)
}

fn is_state(event: &Event) -> bool {
    matches!(event, Event::Element(event) if matches!(event.fact, Fact::Stated(_)))
}
