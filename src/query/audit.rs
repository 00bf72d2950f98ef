//! The audit trail by commit, and the lists of phases and milestones.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::signers::Signers;
use crate::model::{
    Delivery, Document, ElementEvent, ElementId, Event, Fact, Hash, ProjectEvent, PublicKey, Text, Timestamp,
    TopicChange, TrustEvent,
};
use crate::projection::{Roster, View};
use crate::query::caveats::view_of_milestone;
use crate::query::point::written_by;
use crate::query::topics::elements::topics_of;
use crate::trust::Commit;
use crate::{Error, Log, Result};

/// A commit, as the audit trail shows it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CommitInfo {
    /// Its number, from 1.
    pub seq: u64,
    /// Its hash.
    pub hash: Hash,
    /// The name under which its key was enrolled at the time.
    pub author: Text,
    /// For people: that name, with the start of the key if another key has a name like it.
    pub signed_by: Text,
    /// For a write through a server: the user for whom the author says that it signed. That is
    /// weaker evidence than the user's own signature.
    pub on_behalf_of: Option<Text>,
    /// The key that signed it.
    pub key: PublicKey,
    /// When it was recorded, by its author's clock.
    pub recorded_at: Timestamp,
    /// The date from which its facts hold.
    pub effective_at: Timestamp,
    /// The reason that its author gave.
    pub message: String,
    /// How many events it has.
    pub events: u64,
    /// What it did, in words.
    pub summary: String,
    /// The file from which it was read, of whatever kind.
    pub source: Option<Document>,
    /// The model that it recorded.
    pub delivery: Option<Delivery>,
    /// For any other file: how it was read, and what was guessed or skipped.
    pub remarks: Vec<Text>,
    /// Who has approved it.
    pub approved_by: Vec<Text>,
    /// For people: the same, told apart as in `signed_by`.
    pub approvers: Vec<Text>,
    /// The commits in which they did, which have the dates and any reservations.
    pub approvals: Vec<u64>,
}

/// Narrows [`Log::commits`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AuditFilter {
    /// Part of the author's name, or the start of the key.
    pub author: Option<String>,
    /// Recorded at or after this time.
    pub since: Option<Timestamp>,
    /// Recorded at or before this time.
    pub until: Option<Timestamp>,
    /// With an event about this element.
    pub element: Option<ElementId>,
}

/// A phase of the project.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    /// Its name.
    pub name: Text,
    /// The earliest date of its content; none if it is empty.
    pub start: Option<Timestamp>,
    /// The phase from whose state it started.
    pub base: Option<Text>,
    /// The commits that delivered a file to it, oldest first.
    pub deliveries: Vec<u64>,
}

/// A permanent name for a point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Milestone {
    /// Its name.
    pub name: Text,
    /// The point.
    pub view: View,
    /// The commit that named it, which is the one to approve.
    pub commit: Arc<CommitInfo>,
    /// How many approvals it needs.
    pub approvals_needed: u32,
}

impl CommitInfo {
    /// For people: the author, and for whom it signed.
    pub fn signer(&self) -> String {
        match &self.on_behalf_of {
            Some(user) => format!("{} on behalf of {user}, who did not sign", self.signed_by),
            None => self.signed_by.to_string(),
        }
    }
}

impl Milestone {
    /// Whether it still lacks approvals.
    pub fn is_pending(&self) -> bool {
        self.commit.approved_by.len() < self.approvals_needed as usize
    }
}

/// Describes commits.
pub(crate) struct Describer<'a> {
    log: &'a Log,
    roster: &'a Roster,
    signers: Signers<'a>,
    /// The last commit whose approvals count.
    known: u64,
}

impl<'a> Describer<'a> {
    pub fn new(log: &'a Log, known: u64) -> Result<Self> {
        Ok(Self { log, roster: &log.roster, signers: Signers::of(&log.roster), known })
    }

    pub fn describe(&self, commit: &Commit) -> Result<CommitInfo> {
        let (header, block) = (&commit.header, self.log.chain.block(commit, 0)?);
        // What a commit is for shows in its first events.
        let events: Vec<Event> = block.events().take(8).filter_map(|(_, bytes)| Event::decode(bytes).ok()).collect();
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
        let approvers = self.roster.approvals(header.seq).iter().filter(|(seq, _)| *seq <= self.known);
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
            summary: self.summary(&events, header.seq, header.events),
            source: delivered.or(imported.map(|it| it.file.clone())),
            remarks: imported.map(|it| it.remarks.clone()).unwrap_or_default(),
            delivery,
            approvals: approvers.clone().map(|(seq, _)| *seq).collect(),
            approvers: approvers.clone().map(|(seq, key)| self.signers.label(key, *seq)).collect(),
            approved_by: approvers.map(|(seq, key)| self.roster.name_at(key, *seq)).collect(),
        })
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
            Some(((_, words), _)) => words,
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

pub(crate) fn commits(
    log: &Log,
    at: Option<&str>,
    known_at: Option<&str>,
    filter: &AuditFilter,
) -> Result<Vec<CommitInfo>> {
    let view = log.view(at, known_at)?;
    let lens = log.catalog.lens(&view);
    let describer = Describer::new(log, view.known)?;
    let timeline =
        filter.element.map(|id| log.reader_at(view.known).timelines(&FxHashSet::from_iter([id]))).transpose()?;
    let mut touching: Option<FxHashSet<u64>> =
        timeline.as_ref().map(|events| events.iter().map(|recorded| recorded.seq()).collect());
    if let Some((id, touching)) = filter.element.zip(touching.as_mut()) {
        touching.extend(
            log.reader_at(view.known).causes_of(&FxHashSet::from_iter([id]))?.iter().map(|caused| caused.seq()),
        );
        let topics = topics_of(log, id, timeline.as_deref().unwrap_or_default(), &View { date: None, ..view.clone() })?;
        touching.extend(topics.iter().flat_map(|topic| &topic.steps).map(|step| step.commit.seq));
    }
    let author = filter.author.as_ref().map(|author| author.trim().to_lowercase());
    let mut commits = Vec::new();
    for commit in log.chain.commits(view.through) {
        let commit = commit?;
        let header = &commit.header;
        let by = |wanted: &String| {
            describer.roster.name_at(&header.author, header.seq).to_lowercase().contains(wanted)
                || (wanted.len() >= 8 && header.author.to_string().starts_with(wanted))
        };
        let in_time = (filter.since.unwrap_or(Timestamp::MIN)..=filter.until.unwrap_or(Timestamp::MAX))
            .contains(&header.recorded_at);
        let in_force = || {
            Ok::<_, Error>(
                at.is_none()
                    || written_by(log, header.seq)?
                        .is_none_or(|(phase, date)| lens.counts(&phase, header.seq, date).is_some()),
            )
        };
        if in_time && touching.as_ref().is_none_or(|seqs| seqs.contains(&header.seq)) && in_force()? {
            let info = describer.describe(&commit)?;
            let user = info.on_behalf_of.as_deref().unwrap_or_default().to_lowercase();
            commits.extend(author.as_ref().is_none_or(|wanted| by(wanted) || user.contains(wanted)).then_some(info));
        }
    }
    Ok(commits)
}

pub(crate) fn phases(log: &Log, view: &View) -> Result<Vec<Phase>> {
    let deliveries = log.reader_at(view.known).deliveries()?;
    let phase = |record: &crate::projection::PhaseRecord| Phase {
        name: record.name.clone(),
        start: record.start(view.known),
        base: record.start(view.known).and(record.base.clone()),
        deliveries: deliveries
            .iter()
            .filter(|delivery| delivery.event.phase == record.name)
            .map(|delivery| delivery.seq())
            .collect(),
    };
    Ok(log.catalog.phases.iter().filter(|record| record.added <= view.known).map(phase).collect())
}

pub(crate) fn milestones(log: &Log, view: &View) -> Result<Vec<Milestone>> {
    let describer = Describer::new(log, view.known)?;
    let milestone = |(seq, it): (u64, crate::model::Milestone)| {
        let commit = describer.commit(seq)?;
        Ok(Milestone {
            view: view_of_milestone(log, &it, seq, view.known)?,
            name: it.name,
            commit,
            approvals_needed: it.approvals,
        })
    };
    log.catalog.milestones.iter().filter(|(seq, _)| *seq <= view.known).cloned().map(milestone).collect()
}
