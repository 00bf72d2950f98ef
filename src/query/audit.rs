//! The audit trail by commit, and the lists of phases and milestones.

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use super::describer::Describer;
use crate::model::{Delivery, Document, ElementId, Hash, PublicKey, Text, Timestamp};
use crate::projection::{Detail, EventFilter, IndexKey, Rank, Strands, View};
use crate::query::caveats::view_of_milestone;
use crate::query::point::written_by;
use crate::query::topics::topics_of;
use crate::query::{point, topics};
use crate::{Error, Ledger, Result};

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
    /// Who asked for it under their own signature, if its author only carried that out.
    pub submitted_by: Option<Sender>,
    /// Who its recorder claims to have delivered its file.
    pub from: Option<Text>,
    /// The status and revision of that file, as in `S2 P03`.
    pub code: Option<Text>,
    /// Each approval, rejection and acknowledgement of it, oldest first.
    pub replies: Vec<Reply>,
    /// The commit that withdrew it.
    pub withdrawn_in: Option<u64>,
}

/// Who signed a submission.
#[derive(Debug, Clone, PartialEq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Sender {
    /// The name under which the key was enrolled at the time.
    pub name: Text,
    /// For people: that name, with the start of the key if another key has a name like it.
    pub signer: Text,
    /// The key.
    pub key: PublicKey,
    /// When it was signed, by the sender's clock.
    pub signed_at: Timestamp,
    /// What it asked for, in words.
    pub asked: String,
}

/// What somebody has signed about another's commit.
#[derive(Debug, Clone, PartialEq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Reply {
    /// `approved`, `rejected` or `acknowledged`.
    pub kind: &'static str,
    /// Who signed it, told apart from others of a like name.
    pub by: Text,
    /// Their key.
    pub key: PublicKey,
    /// The commit that has it.
    pub commit: u64,
    /// The date that they give it.
    pub effective_at: Timestamp,
    /// When it was recorded.
    pub recorded_at: Timestamp,
    /// The reason for a rejection, or any reservation.
    pub message: String,
    /// Whether it is a rejection whose signer has approved since.
    pub is_superseded: bool,
}

/// Narrows [`commits`].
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
    /// For people: the author, and for whom it signed or who asked it to.
    pub fn signer(&self) -> String {
        let signer = match &self.submitted_by {
            Some(sender) if sender.key != self.key => format!("{}, by submission to {}", sender.signer, self.signed_by),
            _ => self.signed_by.to_string(),
        };
        match (&self.on_behalf_of, self.claimed_sender()) {
            (Some(user), _) => format!("{signer} on behalf of {user}, who did not sign"),
            (None, Some(firm)) => format!("{signer}, who says that it is from {firm}"),
            (None, None) => signer,
        }
    }

    /// For people: whose own signature asked for it. That is the sender of its submission, or else its author.
    pub fn actor(&self) -> &Text {
        self.submitted_by.as_ref().map_or(&self.signed_by, |sender| &sender.signer)
    }

    pub(crate) fn actor_key(&self) -> PublicKey {
        self.submitted_by.as_ref().map_or(self.key, |sender| sender.key)
    }

    fn claimed_sender(&self) -> Option<&Text> {
        self.from.as_ref().filter(|firm| *firm != self.actor())
    }

    /// Who it is by, and how strongly that is shown: `signed` by them, `vouched` for by a server, or `claimed` by its recorder.
    pub fn by(&self) -> (&Text, &'static str) {
        let vouched = self.on_behalf_of.as_ref().map(|user| (user, "vouched"));
        vouched.or(self.claimed_sender().map(|firm| (firm, "claimed"))).unwrap_or((self.actor(), "signed"))
    }

    /// The rejections that stand.
    pub fn rejections(&self) -> impl Iterator<Item = &Reply> {
        self.replies.iter().filter(|it| it.kind == "rejected" && !it.is_superseded)
    }
}

impl Milestone {
    /// Whether somebody has approved it, and as many as it needs.
    pub fn is_approved(&self) -> bool {
        !self.commit.approved_by.is_empty() && !self.is_pending()
    }

    /// Whether it still lacks approvals.
    pub fn is_pending(&self) -> bool {
        self.commit.approved_by.len() < self.approvals_needed as usize
    }
}

/// The commits that are about any of some elements: by a fact, a document, a cause or a topic, or by withdrawing one of those.
pub(crate) fn touching(log: &Ledger, elements: &FxHashSet<ElementId>, view: &View) -> Result<FxHashSet<u64>> {
    // The trail has what was withdrawn too.
    let (reader, undated) = (log.reader_at(view.known).with_withdrawn(), View { date: None, ..view.clone() });
    let timelines = reader.timelines(elements)?;
    let is_about = |ids: &[ElementId]| ids.iter().any(|id| elements.contains(id));
    let mut seqs = FxHashSet::from_iter(timelines.iter().map(|recorded| recorded.seq()));
    let documents = reader.documents(&Vec::from_iter(elements.iter().map(|id| IndexKey::mention(*id))))?;
    seqs.extend(documents.iter().filter(|it| is_about(&it.event.elements)).map(|it| it.seq()));
    seqs.extend(reader.causes_of(elements)?.iter().map(|caused| caused.seq()));
    let topics = match Vec::from_iter(elements.iter().take(2))[..] {
        [only] => topics_of(log, *only, &timelines, &undated)?,
        _ => topics::topic_histories(log, &undated)?,
    };
    seqs.extend(
        topics.iter().filter(|it| is_about(&it.topic.elements)).flat_map(|it| &it.steps).map(|step| step.commit.seq),
    );
    seqs.extend(Vec::from_iter(seqs.iter().filter_map(|seq| log.catalog.withdrawals.get(seq).copied())));
    Ok(seqs)
}

pub(crate) fn commits(
    log: &Ledger,
    at: Option<&str>,
    known_at: Option<&str>,
    filter: &AuditFilter,
) -> Result<Vec<CommitInfo>> {
    let view = point::view(log, at, known_at)?;
    let event_filter = log.catalog.event_filter(&view);
    let describer = Describer::new(log, view.known)?;
    let touching = filter.element.map(|id| touching(log, &FxHashSet::from_iter([id]), &view)).transpose()?;
    let author = filter.author.as_ref().map(|author| author.trim().to_lowercase());
    let mut commits = Vec::new();
    for commit in log.chain.commits(view.through) {
        let commit = commit?;
        let header = &commit.header;
        let in_time = (filter.since.unwrap_or(Timestamp::MIN)..=filter.until.unwrap_or(Timestamp::MAX))
            .contains(&header.recorded_at);
        let in_force = || Ok::<_, Error>(at.is_none() || plays_part(log, &event_filter, header.seq)?.unwrap_or(true));
        if in_time && touching.as_ref().is_none_or(|seqs| seqs.contains(&header.seq)) && in_force()? {
            let info = describer.describe(&commit)?;
            let (sender, keys) = (info.submitted_by.as_ref().map(|it| &it.name), [info.key, info.actor_key()]);
            let by = |wanted: &String| {
                let names = [Some(&info.author), info.on_behalf_of.as_ref(), info.from.as_ref(), sender];
                names.into_iter().flatten().any(|name| name.to_lowercase().contains(wanted))
                    || (wanted.len() >= 8 && keys.iter().any(|key| key.to_string().starts_with(wanted)))
            };
            let is_wanted = author.as_ref().is_none_or(by);
            commits.extend(is_wanted.then_some(info));
        }
    }
    Ok(commits)
}

pub(crate) fn phases(log: &Ledger, view: &View) -> Result<Vec<Phase>> {
    let deliveries = log.reader_at(view.known).deliveries()?;
    let phase = |record: &crate::projection::PhaseRecord| Phase {
        name: record.name.clone(),
        start: record.start(view.known),
        base: record.begun(view.known).and_then(|begun| begun.base.clone()),
        deliveries: deliveries
            .iter()
            .filter(|delivery| delivery.event.phase == record.name)
            .map(|delivery| delivery.seq())
            .collect(),
    };
    Ok(log.catalog.phases.iter().filter(|record| record.added <= view.known).map(phase).collect())
}

pub(crate) fn milestones(log: &Ledger, view: &View) -> Result<Vec<Milestone>> {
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

/// Those of some milestones in whose state a commit plays a part, whether or not later ones have displaced its facts.
pub(crate) fn covering(log: &Ledger, milestones: &[Milestone], seq: u64) -> Result<Vec<Milestone>> {
    let mut covering = Vec::new();
    for milestone in milestones {
        let through = milestone.view.through;
        let is_recorded_by_then = seq <= through && !log.catalog.is_withdrawn(seq, through);
        if is_recorded_by_then && plays_part(log, &log.catalog.event_filter(&milestone.view), seq)?.unwrap_or(true) {
            covering.push(milestone.clone());
        }
    }
    Ok(covering)
}

/// Whether what a commit writes to a phase counts under a filter. None for a commit that writes to no phase.
fn plays_part(log: &Ledger, filter: &EventFilter, seq: u64) -> Result<Option<bool>> {
    let Some((phase, date)) = written_by(log, seq)? else { return Ok(None) };
    let counts = filter.counts(&phase, seq, date).is_some();
    let reader = log.reader().with_withdrawn();
    if !counts || !filter.is_late(&phase, seq) || reader.register.is_delivery(seq) {
        return Ok(Some(counts));
    }
    // A fact by hand that came late to an earlier phase reaches only the elements which had not gone on by then.
    let mut facts = Vec::new();
    reader.for_each_fact_of(seq, |recorded| {
        facts.extend(filter.rank(&recorded).map(|rank| (recorded.event.element, rank)))
    })?;
    let events =
        reader.strands_in(|_| true, &facts.iter().map(|(strand, _)| *strand).collect(), Detail::WithoutProperties)?;
    let strands = Strands::of(filter.clone(), &events);
    let reaches = |(id, rank): &(ElementId, Rank)| {
        strands.by_id.get(id).is_some_and(|strand| strand.presence().is_some() && !strand.has_left_behind(*rank))
    };
    Ok(Some(facts.iter().any(reaches)))
}
