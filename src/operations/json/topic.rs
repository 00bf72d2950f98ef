//! Topics.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Document, Form, State};
use crate::bcf::{self, Guid};
use crate::{ElementId, Hash, PublicKey, Text, Timestamp};

/// Where something is: elsewhere, or in the log.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Reference {
    Url { url: Text },
    File(Document),
}

impl Form for Reference {
    type Of = bcf::Reference;

    fn of(it: &Self::Of) -> Self {
        match it {
            bcf::Reference::Url(url) => Self::Url { url: url.clone() },
            bcf::Reference::File(file) => Self::File(Document::of(&file.document())),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Comment {
    guid: Guid,
    author: Option<Text>,
    /// Null if a file does not say.
    date: Option<Timestamp>,
    text: Text,
    viewpoint: Option<Guid>,
    reply_to: Option<Guid>,
    modified_author: Option<Text>,
    modified_date: Option<Timestamp>,
}

impl Form for Comment {
    type Of = bcf::Comment;

    fn of(it: &Self::Of) -> Self {
        Self {
            guid: it.guid,
            author: it.created.author.clone(),
            date: it.created.known_date(),
            text: it.text.clone(),
            viewpoint: it.viewpoint,
            reply_to: it.reply_to,
            modified_author: it.modified.as_ref().and_then(|by| by.author.clone()),
            modified_date: it.modified.as_ref().and_then(|by| by.known_date()),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Camera {
    position: [f64; 3],
    direction: [f64; 3],
    up: [f64; 3],
}

impl Form for Camera {
    type Of = bcf::Camera;

    fn of(it: &Self::Of) -> Self {
        Self { position: it.position, direction: it.direction, up: it.up }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Viewpoint {
    guid: Guid,
    global_ids: Vec<Text>,
    camera: Option<Camera>,
    snapshot: Option<Document>,
}

impl Form for Viewpoint {
    type Of = bcf::Viewpoint;

    fn of(it: &Self::Of) -> Self {
        Self {
            guid: it.guid,
            global_ids: it.concerned().into_iter().filter_map(|it| it.global_id.clone()).collect(),
            camera: it.camera.as_ref().map(Camera::of),
            snapshot: it.snapshot.as_ref().map(|file| Document::of(&file.document())),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct TopicModel {
    name: Option<Text>,
    date: Option<Timestamp>,
    reference: Option<Reference>,
}

impl Form for TopicModel {
    type Of = bcf::ModelFile;

    fn of(it: &Self::Of) -> Self {
        Self { name: it.name.clone(), date: it.date, reference: it.reference.as_ref().map(Reference::of) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Snippet {
    #[serde(flatten)]
    reference: Reference,
    #[serde(rename = "type")]
    kind: Option<Text>,
    schema: Option<Text>,
}

impl Form for Snippet {
    type Of = bcf::Snippet;

    fn of(it: &Self::Of) -> Self {
        Self { reference: Reference::of(&it.reference), kind: it.kind.clone(), schema: it.schema.clone() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct TopicDocument {
    #[serde(flatten)]
    reference: Reference,
    description: Option<Text>,
}

impl Form for TopicDocument {
    type Of = bcf::DocumentReference;

    fn of(it: &Self::Of) -> Self {
        Self { reference: Reference::of(&it.reference), description: it.description.clone() }
    }
}

/// An issue, as it stands at one point.
#[derive(Serialize, JsonSchema)]
pub struct Topic {
    guid: Guid,
    number: u32,
    title: Text,
    status: Option<Text>,
    closed: bool,
    #[serde(rename = "type")]
    kind: Option<Text>,
    priority: Option<Text>,
    assigned_to: Option<Text>,
    stage: Option<Text>,
    due_date: Option<Timestamp>,
    labels: Vec<Text>,
    description: Option<Text>,
    creation_author: Option<Text>,
    /// Null if a file does not say.
    creation_date: Option<Timestamp>,
    modified_author: Option<Text>,
    modified_date: Option<Timestamp>,
    deleted: bool,
    server_id: Option<Text>,
    index: Option<i64>,
    links: Vec<Text>,
    related: Vec<Guid>,
    files: Vec<TopicModel>,
    snippet: Option<Snippet>,
    documents: Vec<TopicDocument>,
    comments: Vec<Comment>,
    viewpoints: Vec<Viewpoint>,
    elements: Vec<ElementId>,
}

impl Form for Topic {
    type Of = bcf::Topic;

    fn of(it: &Self::Of) -> Self {
        Self {
            guid: it.guid,
            number: it.number,
            title: it.title.clone(),
            status: it.status.clone(),
            closed: it.is_closed(),
            kind: it.kind.clone(),
            priority: it.priority.clone(),
            assigned_to: it.assigned_to.clone(),
            stage: it.stage.clone(),
            due_date: it.due,
            labels: it.labels.clone(),
            description: it.description.clone(),
            creation_author: it.created.author.clone(),
            creation_date: it.created.known_date(),
            modified_author: it.modified.as_ref().and_then(|by| by.author.clone()),
            modified_date: it.modified.as_ref().and_then(|by| by.known_date()),
            deleted: it.deleted,
            server_id: it.server_id.clone(),
            index: it.index,
            links: it.links.clone(),
            related: it.related.clone(),
            files: TopicModel::all(&it.files),
            snippet: it.snippet.as_ref().map(Snippet::of),
            documents: TopicDocument::all(&it.documents),
            comments: Comment::all(&it.comments),
            viewpoints: Viewpoint::all(it.viewpoints.iter().map(|it| &**it)),
            elements: it.elements.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(transparent)]
pub struct LatestTopic {
    topic: Topic,
}

impl Form for LatestTopic {
    type Of = bcf::TopicHistory;

    fn of(it: &Self::Of) -> Self {
        Self { topic: Topic::of(&it.topic) }
    }
}

/// An element of a topic, with the states that it has taken on since the topic was raised.
#[derive(Serialize, JsonSchema)]
pub struct ChangedElement {
    id: ElementId,
    class: Text,
    name: Option<Text>,
    states: Vec<State>,
}

impl Form for ChangedElement {
    type Of = (crate::Element, Vec<crate::StateRecord>);

    fn of(it: &Self::Of) -> Self {
        let (element, states) = it;
        Self { id: element.id, class: element.class.clone(), name: element.name.clone(), states: State::all(states) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Operation {
    #[serde(rename = "type")]
    name: String,
    value: Option<String>,
    comment: Option<Guid>,
    event: Hash,
}

impl Form for Operation {
    type Of = bcf::Operation;

    fn of(it: &Self::Of) -> Self {
        Self { name: it.name.clone(), value: it.value.clone(), comment: it.comment, event: it.event }
    }
}

/// What one person did to a topic at one time.
#[derive(Serialize, JsonSchema)]
pub struct TopicStep {
    author: Option<Text>,
    /// Null if a file does not say.
    date: Option<Timestamp>,
    /// Whether the author is only what a file or a server says.
    claimed: bool,
    effective_at: Timestamp,
    commit: u64,
    signed_by: Text,
    signer: Text,
    submitted_by: Option<Text>,
    key: PublicKey,
    recorded_at: Timestamp,
    message: String,
    source: Option<Document>,
    operations: Vec<Operation>,
}

impl Form for TopicStep {
    type Of = bcf::TopicStep;

    fn of(it: &Self::Of) -> Self {
        Self {
            author: it.by.author.clone(),
            date: it.by.known_date(),
            claimed: it.claimed,
            effective_at: it.effective_at,
            commit: it.commit.seq,
            signed_by: it.commit.author.clone(),
            signer: it.commit.signed_by.clone(),
            submitted_by: it.commit.submitted_by.as_ref().map(|it| it.name.clone()),
            key: it.commit.key,
            recorded_at: it.commit.recorded_at,
            message: it.commit.message.clone(),
            source: it.commit.source.as_ref().map(Document::of),
            operations: Operation::all(&it.operations),
        }
    }
}

/// A step, with the whole topic after it.
#[derive(Serialize, JsonSchema)]
pub struct TopicState {
    #[serde(flatten)]
    step: TopicStep,
    state: Topic,
}

impl TopicState {
    pub fn new(step: &bcf::TopicStep, state: &bcf::Topic) -> Self {
        Self { step: TopicStep::of(step), state: Topic::of(state) }
    }
}

/// A topic, as an element's history lists it.
#[derive(Serialize, JsonSchema)]
pub struct TopicBrief {
    guid: Guid,
    number: u32,
    title: Text,
    status: Option<Text>,
    deleted: bool,
    steps: Vec<TopicStep>,
}

impl Form for TopicBrief {
    type Of = bcf::TopicHistory;

    fn of(it: &Self::Of) -> Self {
        Self {
            guid: it.topic.guid,
            number: it.topic.number,
            title: it.topic.title.clone(),
            status: it.topic.status.clone(),
            deleted: it.topic.deleted,
            steps: TopicStep::all(&it.steps),
        }
    }
}
