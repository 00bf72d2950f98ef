//! BCF topics.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};

use crate::bcf::{Guid, Topic, TopicHistory, TopicStep};
use crate::model::folded;
use crate::model::json::{self, As, Each, Form};
use crate::operations::answer::list;
use crate::operations::{Inquiry, Place, Point, Question, Row};
use crate::query::topics::elements;
use crate::query::{point, topics};
use crate::render::words::count;
use crate::{Element, Error, Ledger, Result, StateRecord, Subject, Text, Timestamp, View};

/// The topics, by number.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Topics {
    /// By default all but the deleted.
    pub state: Option<TopicState>,
    /// Also the deleted ones.
    #[serde(default)]
    pub with_deleted: bool,
    /// Only those of this status. An empty text stands for none.
    #[serde(default)]
    pub status: Vec<String>,
    /// Only those assigned to this person. Part of the name will do.
    pub assignee: Option<String>,
    /// Only those with all these labels.
    #[serde(default)]
    pub label: Vec<String>,
    /// Only those due on or before this date.
    pub due: Option<String>,
    /// Only those about this element.
    pub element: Option<String>,
    /// Only those about an element that stands or stood there.
    #[serde(flatten)]
    pub place: Place,
    /// Only those with all these words in their title, description, comments, labels or names.
    pub q: Option<String>,
    /// Only those that are closed, though none of their elements has changed since they were raised.
    #[serde(default)]
    pub unfixed: bool,
    /// What held then. By default the latest phase that has content.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// How far a topic has come, whatever its status is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TopicState {
    /// Its status is none of the usual words for settled.
    Open,
    /// Its status is one of them, such as `Closed` or `Resolved`.
    Closed,
    /// It is deleted.
    Deleted,
}

/// The topics.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopicList {
    /// The topics.
    #[serde(with = "Each::<LatestTopic>")]
    pub topics: Vec<Row<TopicHistory>>,
}

list!(TopicList, topics);

impl Topics {
    fn takes_state(&self, topic: &Topic) -> bool {
        match self.state {
            Some(TopicState::Deleted) => topic.deleted,
            _ if topic.deleted && !self.with_deleted => false,
            Some(TopicState::Open) => !topic.is_closed(),
            Some(TopicState::Closed) => topic.is_closed(),
            None => true,
        }
    }

    fn takes_fields(&self, topic: &Topic) -> bool {
        let is = |own: &Text, wanted: &str| folded(own) == folded(wanted);
        let has_status = |wanted: &String| topic.status.as_ref().map_or(wanted.is_empty(), |own| is(own, wanted));
        let is_for = |name: &String| topic.assigned_to.as_ref().is_some_and(|own| folded(own).contains(&folded(name)));
        (self.status.is_empty() || self.status.iter().any(has_status))
            && self.assignee.as_ref().is_none_or(is_for)
            && self.q.as_ref().is_none_or(|words| topic.has_words(words))
            && self.label.iter().all(|wanted| topic.labels.iter().any(|own| is(own, wanted)))
    }
}

impl Question for Topics {
    type Content = TopicList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<TopicList> {
        if self.unfixed && self.state == Some(TopicState::Open) {
            return Err(
                Error::input("an unfixed topic is a closed one, so none is open").or_set("unfixed", "leave it out")
            );
        }
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let element = inquiry.find(self.element.as_deref(), &view)?;
        let due = self.due.as_deref().map(Timestamp::parse_end).transpose()?;
        let there = self.place.elements(inquiry, &self.at, &self.known_at)?;
        let (mut topics, mut unplaced) = (Vec::new(), 0);
        for row in Row::<TopicHistory>::all_of(inquiry.topics(&view)?) {
            let topic = &row.topic;
            if self.takes_state(topic)
                && self.takes_fields(topic)
                && due.is_none_or(|date| topic.due.is_some_and(|own| own <= date))
                && element.is_none_or(|id| topic.elements.contains(&id))
                && (!self.unfixed
                    || (topic.is_closed() && is_unfixed(topic, &elements::topic_changes(inquiry.log, topic, &view)?)))
            {
                unplaced += usize::from(there.is_some() && topic.elements.is_empty());
                let is_there = there.as_ref().is_none_or(|there| topic.elements.iter().any(|id| there.contains(id)));
                topics.extend(is_there.then_some(row));
            }
        }
        if unplaced > 0 {
            inquiry.note(format!("left out, being about no element of the log: {}", count(unplaced, "topic")));
        }
        Ok(TopicList { topics })
    }
}

/// Whether it was closed though none of its elements has changed.
fn is_unfixed(topic: &Topic, changes: &[(Element, Vec<StateRecord>)]) -> bool {
    topic.is_closed() && !changes.is_empty() && changes.iter().all(|(_, states)| states.is_empty())
}

/// The history of the topic that some words name.
pub(in crate::operations) fn history_of(log: &Ledger, words: &str, view: &View) -> Result<TopicHistory> {
    // A whole GUID spares the search through all topics.
    if let Some(history) = words.parse().ok().map(|guid| topics::topic_history(log, guid, view)).transpose()?.flatten()
    {
        return Ok(history);
    }
    let guid = topics::find_topic(log, words, &point::view(log, None, None)?)?;
    topics::topic_history(log, guid, view)?.ok_or_else(|| {
        Error::not_found(Subject::Topic, "the topic had not been raised, or not been recorded, at that point")
            .or_use("topic_history", "its history shows its dates")
    })
}

/// One topic, with what has changed on its elements since it was raised.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct OneTopic {
    /// Its number, GUID or title.
    pub topic: String,
    /// Its first known state.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub initial: bool,
    /// What held then [default: now].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// A topic, and what has become of its elements.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopicDetails {
    /// The topic.
    #[serde(flatten, with = "As::<json::Topic>")]
    pub topic: Topic,
    /// Whether it is closed, and none of its elements has changed.
    pub unfixed: bool,
    /// Each of its elements that the log has.
    #[serde(with = "Each::<ChangedElement>")]
    pub changes: Vec<(Element, Vec<StateRecord>)>,
    /// How it came to be so.
    #[serde(skip)]
    pub history: TopicHistory,
}

impl Question for OneTopic {
    type Content = TopicDetails;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<TopicDetails> {
        if self.initial && self.at.is_some() {
            return Err(Error::input("a topic is shown in its first state or at a point, and not both")
                .or_set("at", "leave it out"));
        }
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let history = history_of(inquiry.log, &self.topic, &view)?;
        let topic = if self.initial { history.initial() } else { history.topic.clone() };
        let changes = elements::topic_changes(inquiry.log, &topic, &view)?;
        Ok(TopicDetails { unfixed: is_unfixed(&topic, &changes), topic, changes, history })
    }
}

/// Each step of a topic, with the whole state after it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TopicSteps {
    /// Its GUID, number or title.
    pub topic: String,
    /// What held then. By default the latest phase that has content.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// The steps of a topic.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopicStepList {
    /// The topic's GUID.
    pub guid: Guid,
    /// Its number.
    pub number: u32,
    /// Its title.
    pub title: Text,
    /// Oldest first.
    #[schemars(with = "Vec<StepAndState>")]
    steps: TopicStepRange,
}

/// Each state has all comments so far, so only one is held at a time.
#[derive(Debug, Clone)]
struct TopicStepRange {
    history: TopicHistory,
    range: Range<usize>,
}

impl Serialize for TopicStepRange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let states = self.history.states_from(self.range.start).take(self.range.len());
        serializer.collect_seq(states.map(|(step, state)| StepAndState { step, state: json::Topic::of(&state) }))
    }
}

impl TopicStepList {
    /// The whole history, whatever page this is.
    pub fn history(&self) -> &TopicHistory {
        &self.steps.history
    }
}

list!(TopicStepList, steps.range);

impl Question for TopicSteps {
    type Content = TopicStepList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<TopicStepList> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let history = history_of(inquiry.log, &self.topic, &view)?;
        let Topic { guid, number, ref title, .. } = history.topic;
        Ok(TopicStepList {
            guid,
            number,
            title: title.clone(),
            steps: TopicStepRange { range: 0..history.steps.len(), history },
        })
    }
}

/// A topic as it stands, without its steps.
#[derive(Serialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
struct LatestTopic(json::Topic);

impl Form for LatestTopic {
    type Of = TopicHistory;

    fn of(history: &TopicHistory) -> Self {
        Self(json::Topic::of(&history.topic))
    }
}

/// An element of a topic, with the states that it has taken on since the topic was raised.
#[derive(Serialize, JsonSchema)]
struct ChangedElement {
    #[serde(flatten)]
    element: json::ElementName,
    states: Vec<StateRecord>,
}

impl Form for ChangedElement {
    type Of = (Element, Vec<StateRecord>);

    fn of((element, states): &Self::Of) -> Self {
        Self { element: json::ElementName::of(element), states: states.clone() }
    }
}

/// A step, with the whole topic after it.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "TopicState")]
struct StepAndState<'a> {
    #[serde(flatten)]
    step: &'a TopicStep,
    state: json::Topic,
}
