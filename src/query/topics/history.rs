//! Folds the events of one topic into its state, and groups them into the steps that people took.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Result;
use crate::model::json::{self, As, Form};
use crate::model::{Byline, Field, Guid, Hash, Operation, PublicKey, Text, Timestamp, Topic, TopicChange, TopicEvent};
use crate::projection::{Recorded, View};
use crate::query::CommitInfo;
use crate::query::provenance::Origins;

/// All that happened to a topic up to a point.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[schemars(rename = "TopicBrief")]
#[non_exhaustive]
pub struct TopicHistory {
    /// The topic as it stands at that point.
    #[serde(flatten, with = "As::<json::TopicName>")]
    pub topic: Topic,
    /// The steps that led there, oldest first.
    pub steps: Vec<TopicStep>,
    /// When a change of it was last withdrawn. That alters the topic, and leaves no step.
    #[serde(skip)]
    pub withdrawn_at: Option<Timestamp>,
    /// Every change with who made it and the hash of its event, from which earlier states can be made again.
    #[serde(skip)]
    changes: Vec<(TopicChange, Byline, Hash)>,
}

/// What one person did to a topic at one time, such as closing it with a comment.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopicStep {
    /// Who took the step, and when.
    #[serde(flatten, with = "As::<json::Byline>")]
    pub by: Byline,
    /// Whether `by` is only what a file or a server claims. If not, the commit's signer took the step.
    pub claimed: bool,
    /// The step's place in the history. That is the claimed date, but never before the topic or after the commit.
    pub effective_at: Timestamp,
    /// What the step changed.
    pub operations: Vec<Operation>,
    /// The commit that first recorded the step.
    #[serde(flatten, with = "As::<RecordingCommit>")]
    pub commit: Arc<CommitInfo>,
    /// When the log had all of the step. A file that comes later can add to a step.
    #[serde(skip)]
    pub completed_at: Timestamp,
    /// How many of the history's changes lead up to the state after this step.
    #[serde(skip)]
    end: usize,
}

impl TopicHistory {
    /// Each step with the whole topic after it. The `elements` of those topics are left empty.
    pub fn states(&self) -> impl Iterator<Item = (&TopicStep, Topic)> {
        self.states_from(0)
    }

    /// Like [`Self::states`], but leaves out the first `skipped` steps without copying their states.
    pub(crate) fn states_from(&self, skipped: usize) -> impl Iterator<Item = (&TopicStep, Topic)> {
        let mut replay = Replay::of(self);
        self.steps.iter().skip(skipped).map(move |step| (step, replay.advance_through(step).clone()))
    }

    /// Like [`Self::states`], but only lends each state. Copying each takes long if there are thousands of comments.
    pub fn try_for_each_state<E>(&self, mut each: impl FnMut(&TopicStep, &Topic) -> Result<(), E>) -> Result<(), E> {
        let mut replay = Replay::of(self);
        self.steps.iter().try_for_each(|step| each(step, replay.advance_through(step)))
    }

    /// The first state of the topic that is known.
    ///
    /// That need not be the state in which it was raised: a file that was saved after a change does not tell what the
    /// topic was like before.
    pub fn initial(&self) -> Topic {
        let mut states = self.states().map(|(_, topic)| topic);
        states.find(|topic| !topic.title.is_empty()).unwrap_or_else(|| self.topic.clone())
    }

    /// The history of a topic at a view, or `None` if the topic had not been raised by then.
    ///
    /// `events` are all of the topic's, by date. `closing` are the statuses that mean that a topic is closed.
    pub(super) fn fold(
        events: &[Recorded<TopicEvent>],
        view: &View,
        origins: &mut Origins<'_>,
        closing: &Arc<[Text]>,
    ) -> Result<Option<Self>> {
        let mut of_any_date = events.iter().filter(|recorded| recorded.seq() <= view.through);
        let by_the_date: Vec<&Recorded<TopicEvent>> =
            of_any_date.clone().filter(|recorded| view.date.is_none_or(|date| recorded.effective_at <= date)).collect();
        let Some(first) = by_the_date.first() else { return Ok(None) };

        let topic = Topic { closing: closing.clone(), ..Topic::blank(first.event.topic) };
        let mut history = Self { topic, steps: Vec::new(), withdrawn_at: None, changes: Vec::new() };
        let mut seen_comments = FxHashSet::default();
        for step in by_the_date.chunk_by(|earlier, later| is_same_step(earlier, later)) {
            history.apply_step(step, &mut seen_comments, origins)?;
        }

        // Before the first state that a file tells of, the topic still needs a name. It borrows its first title.
        if history.topic.title.is_empty()
            && let Some(title) = of_any_date.find_map(|recorded| title_set_by(&recorded.event))
        {
            history.topic.title = title.clone();
        }
        Ok(Some(history))
    }

    /// Applies the events of one step to the topic. Events that change nothing make no step.
    fn apply_step(
        &mut self,
        events: &[&Recorded<TopicEvent>],
        seen_comments: &mut FxHashSet<Guid>,
        origins: &mut Origins<'_>,
    ) -> Result<()> {
        let first = events[0];
        let commit = origins.commit(first.seq())?;
        let by = byline_of_step(events, &commit);
        let mut operations = Vec::new();
        let mut completed_in = first.seq();
        for recorded in events {
            let effects = self.topic.apply(&recorded.event.change, &by, recorded.hash, seen_comments);
            if !effects.is_empty() {
                completed_in = completed_in.max(recorded.seq());
            }
            operations.extend(effects);
            self.changes.push((recorded.event.change.clone(), by.clone(), recorded.hash));
        }
        if !operations.is_empty() {
            self.steps.push(TopicStep {
                by,
                claimed: first.event.claim.is_some(),
                effective_at: first.effective_at,
                operations,
                commit,
                completed_at: origins.commit(completed_in)?.recorded_at,
                end: self.changes.len(),
            });
        }
        Ok(())
    }
}

/// Whether two events that follow each other belong to one step.
///
/// They must have the same date and the same claim, and usually the same commit. But when an older file comes late,
/// its commit completes the state of a newer file under that file's claim, and so adds to that file's step.
fn is_same_step(earlier: &Recorded<TopicEvent>, later: &Recorded<TopicEvent>) -> bool {
    let has_claimed_date = later.event.claim.as_ref().is_some_and(|claim| claim.date.is_some());
    let is_of_a_field =
        matches!(later.event.change, TopicChange::Set(_) | TopicChange::LabelAdded(_) | TopicChange::LabelRemoved(_));
    earlier.effective_at == later.effective_at
        && earlier.event.claim == later.event.claim
        && (earlier.seq() == later.seq() || (has_claimed_date && is_of_a_field))
}

/// Who took a step and when: what its events claim, or else the commit's signer on the events' date.
fn byline_of_step(events: &[&Recorded<TopicEvent>], commit: &CommitInfo) -> Byline {
    let effective_at = events[0].effective_at;
    let Some(claim) = &events[0].event.claim else {
        return Byline { author: Some(commit.actor().clone()), date: effective_at, dated: true };
    };
    // A change of fields that has no date stands at the last date in its file. That date bounds it, and so is shown.
    let creates = events
        .iter()
        .any(|recorded| matches!(recorded.event.change, TopicChange::Created { .. } | TopicChange::CommentCreated(_)));
    let is_bounded_by_its_file = !creates && effective_at < commit.effective_at.min(commit.recorded_at);
    Byline {
        author: claim.author.clone(),
        date: claim.date.unwrap_or(effective_at),
        dated: claim.date.is_some() || commit.on_behalf_of.is_some() || is_bounded_by_its_file,
    }
}

fn title_set_by(event: &TopicEvent) -> Option<&Text> {
    match &event.change {
        TopicChange::Set(Field::Title(title)) => Some(title),
        _ => None,
    }
}

/// Takes a blank topic through a history again, step by step.
struct Replay<'a> {
    history: &'a TopicHistory,
    topic: Topic,
    /// How many of the history's changes `topic` has had.
    applied: usize,
    /// The comments of those changes, which spares [`Topic::apply`] a search for each new one.
    seen_comments: FxHashSet<Guid>,
}

impl<'a> Replay<'a> {
    fn of(history: &'a TopicHistory) -> Self {
        let topic = Topic { closing: history.topic.closing.clone(), ..Topic::blank(history.topic.guid) };
        Self { history, topic, applied: 0, seen_comments: FxHashSet::default() }
    }

    /// The topic after a step, which must not be earlier than the step that was last asked for.
    fn advance_through(&mut self, step: &TopicStep) -> &Topic {
        for (change, by, event) in &self.history.changes[self.applied..step.end] {
            self.topic.apply(change, by, *event, &mut self.seen_comments);
        }
        self.applied = step.end;
        &self.topic
    }
}

/// What a step's JSON tells of its commit. Its `author` is who took the step, so the commit's author is `signed_by`.
#[derive(Serialize, JsonSchema)]
struct RecordingCommit {
    commit: u64,
    signed_by: Text,
    signer: Text,
    submitted_by: Option<Text>,
    key: PublicKey,
    recorded_at: Timestamp,
    message: String,
    source: Option<json::Document>,
}

impl Form for RecordingCommit {
    type Of = CommitInfo;

    fn of(commit: &CommitInfo) -> Self {
        Self {
            commit: commit.seq,
            signed_by: commit.author.clone(),
            signer: commit.signed_by.clone(),
            submitted_by: commit.sender_name(),
            key: commit.key,
            recorded_at: commit.recorded_at,
            message: commit.message.clone(),
            source: commit.source.as_ref().map(json::Document::of),
        }
    }
}
