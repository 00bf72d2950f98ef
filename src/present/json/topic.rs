//! The JSON form of topics.

use phaselog::bcf::{Attachment, Comment, Operation, Reference, Topic, TopicHistory, TopicStep, Viewpoint};
use phaselog::{Element, StateRecord};
use serde_json::{Value, json};

use crate::present::json::{self, with};

fn attachment(it: &Attachment) -> Value {
    json!({"file": it.name, "hash": it.hash})
}

fn reference(it: &Reference) -> Value {
    match it {
        Reference::Url(url) => json!({"url": url}),
        Reference::File(file) => attachment(file),
    }
}

fn comment(it: &Comment) -> Value {
    let modified = it.modified.as_ref();
    json!({
        "guid": it.guid, "author": it.created.author, "date": it.created.date, "text": it.text, "viewpoint": it.viewpoint,
        "reply_to": it.reply_to, "modified_author": modified.map(|by| &by.author), "modified_date": modified.map(|by| by.date),
    })
}

fn viewpoint(it: &Viewpoint) -> Value {
    let global_ids: Vec<_> = it.concerned().into_iter().filter_map(|it| it.global_id.as_ref()).collect();
    let camera = it.camera.as_ref().map(|it| json!({"position": it.position, "direction": it.direction, "up": it.up}));
    json!({"guid": it.guid, "global_ids": global_ids, "camera": camera, "snapshot": it.snapshot.as_ref().map(attachment)})
}

pub fn topic(it: &Topic) -> Value {
    let modified = it.modified.as_ref();
    let documents =
        it.documents.iter().map(|it| with(reference(&it.reference), json!({"description": it.description})));
    let files = it
        .files
        .iter()
        .map(|it| json!({"name": it.name, "date": it.date, "reference": it.reference.as_ref().map(reference)}));
    json!({
        "guid": it.guid, "number": it.number, "title": it.title, "status": it.status, "closed": it.is_closed(), "type": it.kind,
        "priority": it.priority, "assigned_to": it.assigned_to, "stage": it.stage, "due_date": it.due, "labels": it.labels,
        "description": it.description, "creation_author": it.created.author, "creation_date": it.created.date,
        "modified_author": modified.map(|by| &by.author), "modified_date": modified.map(|by| by.date), "deleted": it.deleted,
        "server_id": it.server_id, "index": it.index, "links": it.links, "related": it.related, "files": files.collect::<Value>(),
        "snippet": it.snippet.as_ref().map(|it| with(reference(&it.reference), json!({"type": it.kind, "schema": it.schema}))),
        "documents": documents.collect::<Value>(), "comments": it.comments.iter().map(comment).collect::<Value>(),
        "viewpoints": it.viewpoints.iter().map(|it| viewpoint(it)).collect::<Value>(), "elements": it.elements,
    })
}

/// With what has changed on its elements since it was raised.
pub fn topic_with_changes(it: &Topic, changes: &[(Element, Vec<StateRecord>)]) -> Value {
    let element = |(element, states): &(Element, Vec<StateRecord>)| json!({"id": element.id, "class": element.class, "name": element.name, "states": states.iter().map(json::state).collect::<Value>()});
    with(
        topic(it),
        json!({"unfixed": is_unfixed(it, changes), "changes": changes.iter().map(element).collect::<Value>()}),
    )
}

/// Whether it was closed though none of its elements has changed.
pub fn is_unfixed(topic: &Topic, changes: &[(Element, Vec<StateRecord>)]) -> bool {
    topic.is_closed() && !changes.is_empty() && changes.iter().all(|(_, states)| states.is_empty())
}

pub fn step(it: &TopicStep) -> Value {
    let operation =
        |it: &Operation| json!({"type": it.name, "value": it.value, "comment": it.comment, "event": it.event});
    json!({
        "author": it.by.author, "date": it.by.date, "claimed": it.claimed, "effective_at": it.effective_at,
        "commit": it.commit.seq, "signed_by": it.commit.author, "signer": it.commit.signed_by, "key": it.commit.key, "recorded_at": it.commit.recorded_at, "message": it.commit.message,
        "source": it.commit.source.as_ref().map(json::document), "operations": it.operations.iter().map(operation).collect::<Value>(),
    })
}

/// As an element's history lists it.
pub fn brief(it: &TopicHistory) -> Value {
    let (topic, steps) = (&it.topic, it.steps.iter().map(step).collect::<Value>());
    json!({"guid": topic.guid, "number": topic.number, "title": topic.title, "status": topic.status, "deleted": topic.deleted, "steps": steps})
}

/// With the whole state after it.
pub fn step_and_state((own, state): (&TopicStep, Topic)) -> Value {
    with(step(own), json!({"state": topic(&state)}))
}
