//! BCF topics at any point, and their histories.

pub(crate) mod elements;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use self::elements::Resolver;
use super::CommitInfo;
use super::provenance::Origins;
use crate::model::{Byline, Field, Guid, Hash, Operation, Text, Timestamp, Topic, TopicChange, TopicEvent};
use crate::projection::{Recorded, View};
use crate::query::point;
use crate::{Error, Ledger, Result, Subject};

/// All that happened to a topic up to a point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TopicHistory {
    /// The topic as it stands there.
    pub topic: Topic,
    /// Oldest first.
    pub steps: Vec<TopicStep>,
    changes: Vec<(TopicChange, Byline, Hash)>,
}

/// What one person did to a topic at one time.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TopicStep {
    /// Who did it, and when.
    pub by: Byline,
    /// Whether that is only what a file or a server claims. If not, the commit's signer did it.
    pub claimed: bool,
    /// Its place in the history: the claimed date, but not before the topic nor after the commit.
    pub effective_at: Timestamp,
    /// What it changed.
    pub operations: Vec<Operation>,
    /// The commit that first recorded it.
    pub commit: Arc<CommitInfo>,
    /// When the log had all of it. A file that comes later can add to a step.
    pub completed_at: Timestamp,
    /// How many changes lead up to the state after it.
    end: usize,
}

/// A topic that goes through its history again.
struct Replay<'a> {
    history: &'a TopicHistory,
    topic: Topic,
    done: usize,
    met: FxHashSet<Guid>,
}

impl<'a> Replay<'a> {
    fn of(history: &'a TopicHistory) -> Self {
        Self {
            history,
            topic: Topic { closing: history.topic.closing.clone(), ..Topic::blank(history.topic.guid) },
            done: 0,
            met: FxHashSet::default(),
        }
    }

    fn after(&mut self, step: &TopicStep) -> &Topic {
        for (change, by, event) in &self.history.changes[self.done..step.end] {
            self.topic.apply(change, by, *event, &mut self.met);
        }
        self.done = step.end;
        &self.topic
    }
}

impl TopicHistory {
    /// The whole topic after each step. Its `elements` are left empty.
    pub fn states(&self) -> impl Iterator<Item = (&TopicStep, Topic)> {
        self.states_from(0)
    }

    /// As [`Self::states`], but for so many first steps, whose states are not copied.
    pub(crate) fn states_from(&self, skipped: usize) -> impl Iterator<Item = (&TopicStep, Topic)> {
        let mut replay = Replay::of(self);
        self.steps.iter().skip(skipped).map(move |step| (step, replay.after(step).clone()))
    }

    /// As [`Self::states`], but lends each state. A copy of each takes long if there are thousands of comments.
    pub fn try_for_each_state<E>(&self, mut each: impl FnMut(&TopicStep, &Topic) -> Result<(), E>) -> Result<(), E> {
        let mut replay = Replay::of(self);
        self.steps.iter().try_for_each(|step| each(step, replay.after(step)))
    }

    /// The first state that is known. A file that was saved after a change does not tell the one before it.
    pub fn initial(&self) -> Topic {
        let mut states = self.states().map(|(_, topic)| topic);
        states.find(|topic| !topic.title.is_empty()).unwrap_or_else(|| self.topic.clone())
    }

    /// None if it had not been raised by then.
    fn fold(
        events: &[Recorded<TopicEvent>],
        view: &View,
        origins: &mut Origins<'_>,
        closing: &Arc<[Text]>,
    ) -> Result<Option<Self>> {
        let known = || events.iter().filter(|it| it.seq() <= view.through);
        let then: Vec<_> = known().filter(|it| view.date.is_none_or(|date| it.effective_at <= date)).collect();
        let Some(first) = then.first() else { return Ok(None) };
        let mut this = Self {
            topic: Topic { closing: closing.clone(), ..Topic::blank(first.event.topic) },
            steps: Vec::new(),
            changes: Vec::new(),
        };
        // When an older file comes late, a newer file's state is completed under that file's claim.
        let restates = |it: &TopicEvent| {
            it.claim.as_ref().is_some_and(|claim| claim.date.is_some())
                && matches!(it.change, TopicChange::Set(_) | TopicChange::LabelAdded(_) | TopicChange::LabelRemoved(_))
        };
        let is_one_step = |a: &&Recorded<TopicEvent>, b: &&Recorded<TopicEvent>| {
            (a.effective_at, &a.event.claim) == (b.effective_at, &b.event.claim)
                && (a.seq() == b.seq() || restates(&b.event))
        };
        let mut met = FxHashSet::default();
        for group in then.chunk_by(is_one_step) {
            let (commit, claim, effective_at) =
                (origins.commit(group[0].seq())?, &group[0].event.claim, group[0].effective_at);
            let by = match claim {
                Some(claim) => {
                    // An undated change of fields stands at the last date in its file, which bounds it.
                    let creates = group.iter().any(|it| {
                        matches!(it.event.change, TopicChange::Created { .. } | TopicChange::CommentCreated(_))
                    });
                    let is_bounded = !creates && effective_at < commit.effective_at.min(commit.recorded_at);
                    let dated = claim.date.is_some() || commit.on_behalf_of.is_some() || is_bounded;
                    Byline { author: claim.author.clone(), date: claim.date.unwrap_or(effective_at), dated }
                }
                None => Byline { author: Some(commit.actor().clone()), date: effective_at, dated: true },
            };
            let (mut operations, mut last) = (Vec::new(), group[0].seq());
            for it in group {
                let own = this.topic.apply(&it.event.change, &by, it.hash, &mut met);
                last = if own.is_empty() { last } else { last.max(it.seq()) };
                operations.extend(own);
            }
            this.changes.extend(group.iter().map(|it| (it.event.change.clone(), by.clone(), it.hash)));
            if !operations.is_empty() {
                let (claimed, end) = (claim.is_some(), this.changes.len());
                let completed_at = origins.commit(last)?.recorded_at;
                this.steps.push(TopicStep { by, claimed, effective_at, operations, commit, completed_at, end });
            }
        }
        // Before the first state that a file tells, the topic still needs a name.
        if this.topic.title.is_empty() {
            let title = known().find_map(|it| {
                if let TopicChange::Set(Field::Title(title)) = &it.event.change { Some(title) } else { None }
            });
            this.topic.title = title.unwrap_or(&this.topic.title).clone();
        }
        Ok(Some(this))
    }
}

fn histories(log: &Ledger, only: Option<&FxHashSet<Guid>>, view: &View) -> Result<Vec<TopicHistory>> {
    let (mut origins, mut all) = (Origins::new(log, view.known)?, Vec::new());
    let named = log.catalog.closing.iter().rfind(|(seq, _)| *seq <= view.known);
    let closing: Arc<[Text]> = named.map_or(&[][..], |(_, statuses)| statuses).into();
    for events in log.reader_for(view).threads(only)?.values() {
        all.extend(TopicHistory::fold(events, view, &mut origins, &closing)?);
    }
    all.sort_by_key(|history| history.topic.number);
    let resolver = Resolver::of(log.reader_for(view), all.iter().flat_map(|history| history.topic.components()))?;
    for topic in all.iter_mut().map(|history| &mut history.topic) {
        let mut seen = FxHashSet::default();
        topic.elements =
            topic.components().flat_map(|it| resolver.elements(it)).filter(|id| seen.insert(*id)).collect();
    }
    Ok(all)
}

pub(crate) fn topic_histories(log: &Ledger, view: &View) -> Result<Vec<TopicHistory>> {
    histories(log, None, view)
}

pub(crate) fn topics(log: &Ledger, view: &View) -> Result<Vec<Topic>> {
    Ok(histories(log, None, view)?.into_iter().map(|history| history.topic).filter(|topic| !topic.deleted).collect())
}

pub(crate) fn topic_history(log: &Ledger, topic: Guid, view: &View) -> Result<Option<TopicHistory>> {
    Ok(histories(log, Some(&FxHashSet::from_iter([topic])), view)?.pop())
}

pub(crate) fn find_topic(log: &Ledger, words: &str) -> Result<Guid> {
    let (words, all) = (words.trim().to_lowercase(), histories(log, None, &point::view(log, None, None)?)?);
    let (number, digits) = (words.trim_start_matches('#').parse().ok(), words.trim_matches(['{', '}']));
    let ways: [&dyn Fn(&Topic) -> bool; 5] = [
        &|topic| Some(topic.number) == number,
        &|topic| digits.len() >= 4 && topic.guid.to_string().starts_with(digits),
        &|topic| !topic.deleted && topic.title.to_lowercase() == words,
        &|topic| topic.title.to_lowercase() == words,
        &|topic| number.is_none() && !words.is_empty() && topic.title.to_lowercase().contains(&words),
    ];
    let fitting =
        |fits: &dyn Fn(&Topic) -> bool| all.iter().map(|it| &it.topic).filter(|it| fits(it)).collect::<Vec<_>>();
    match &ways.into_iter().map(fitting).find(|found| !found.is_empty()).unwrap_or_default()[..] {
        [only] => Ok(only.guid),
        [] => Err(Error::not_found(Subject::Topic, format!("there is no topic '{words}'"))
            .or_use("topics", "give its number, GUID or title, as the list of topics has them")),
        many => {
            let line = |it: &&Topic| format!("\n  {}  {}", it.number, it.title.replace(char::is_control, " "));
            let listed: String = many.iter().take(10).map(line).collect();
            Err(Error::ambiguous(
                Subject::Topic,
                many.iter().map(|it| it.guid),
                format!("'{words}' fits {} topics:{listed}", many.len()),
            )
            .with_hint("name one by its number"))
        }
    }
}
