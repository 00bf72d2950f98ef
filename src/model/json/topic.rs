//! Topics.

use schemars::JsonSchema;
use serde::Serialize;

use super::form::Form;
use super::value::Document;
use crate::bcf::{self, Guid};
use crate::{ElementId, Text, Timestamp};

/// Where something is: elsewhere, or in the log.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Reference {
    Url { url: Text },
    File(Document),
}

impl Form for Reference {
    type Of = bcf::Reference;

    fn of(reference: &Self::Of) -> Self {
        match reference {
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

    fn of(comment: &Self::Of) -> Self {
        Self {
            guid: comment.guid,
            author: comment.created.author.clone(),
            date: comment.created.known_date(),
            text: comment.text.clone(),
            viewpoint: comment.viewpoint,
            reply_to: comment.reply_to,
            modified_author: comment.modified.as_ref().and_then(|by| by.author.clone()),
            modified_date: comment.modified.as_ref().and_then(|by| by.known_date()),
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

    fn of(camera: &Self::Of) -> Self {
        Self { position: camera.position, direction: camera.direction, up: camera.up }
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

    fn of(viewpoint: &Self::Of) -> Self {
        Self {
            guid: viewpoint.guid,
            global_ids: viewpoint.concerned().into_iter().filter_map(|component| component.global_id.clone()).collect(),
            camera: viewpoint.camera.as_ref().map(Camera::of),
            snapshot: viewpoint.snapshot.as_ref().map(|file| Document::of(&file.document())),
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

    fn of(file: &Self::Of) -> Self {
        Self { name: file.name.clone(), date: file.date, reference: file.reference.as_ref().map(Reference::of) }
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

    fn of(snippet: &Self::Of) -> Self {
        Self {
            reference: Reference::of(&snippet.reference),
            kind: snippet.kind.clone(),
            schema: snippet.schema.clone(),
        }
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

    fn of(document: &Self::Of) -> Self {
        Self { reference: Reference::of(&document.reference), description: document.description.clone() }
    }
}

/// An issue, as topic stands at one point.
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

    fn of(topic: &Self::Of) -> Self {
        Self {
            guid: topic.guid,
            number: topic.number,
            title: topic.title.clone(),
            status: topic.status.clone(),
            closed: topic.is_closed(),
            kind: topic.kind.clone(),
            priority: topic.priority.clone(),
            assigned_to: topic.assigned_to.clone(),
            stage: topic.stage.clone(),
            due_date: topic.due,
            labels: topic.labels.clone(),
            description: topic.description.clone(),
            creation_author: topic.created.author.clone(),
            creation_date: topic.created.known_date(),
            modified_author: topic.modified.as_ref().and_then(|by| by.author.clone()),
            modified_date: topic.modified.as_ref().and_then(|by| by.known_date()),
            deleted: topic.deleted,
            server_id: topic.server_id.clone(),
            index: topic.index,
            links: topic.links.clone(),
            related: topic.related.clone(),
            files: TopicModel::all(&topic.files),
            snippet: topic.snippet.as_ref().map(Snippet::of),
            documents: TopicDocument::all(&topic.documents),
            comments: Comment::all(&topic.comments),
            viewpoints: Viewpoint::all(topic.viewpoints.iter().map(|viewpoint| &**viewpoint)),
            elements: topic.elements.clone(),
        }
    }
}

/// What names a topic.
#[derive(Serialize, JsonSchema)]
pub struct TopicName {
    guid: Guid,
    number: u32,
    title: Text,
    status: Option<Text>,
    deleted: bool,
}

impl Form for TopicName {
    type Of = bcf::Topic;

    fn of(topic: &Self::Of) -> Self {
        Self {
            guid: topic.guid,
            number: topic.number,
            title: topic.title.clone(),
            status: topic.status.clone(),
            deleted: topic.deleted,
        }
    }
}

/// Who did something, and when.
#[derive(Serialize, JsonSchema)]
pub struct Byline {
    author: Option<Text>,
    /// Null if a file does not say.
    date: Option<Timestamp>,
}

impl Form for Byline {
    type Of = bcf::Byline;

    fn of(by: &Self::Of) -> Self {
        Self { author: by.author.clone(), date: by.known_date() }
    }
}
