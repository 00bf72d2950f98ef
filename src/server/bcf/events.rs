//! The four event services. They keep telling of what has been deleted.

use phaselog::bcf::{Operation, TopicHistory, TopicStep};
use serde_json::{Value, json};

use super::odata::{Fields, Query};
use super::{Call, absent, author, guid, ok};
use crate::server::message::Answer;

const FIELDS: Fields = Fields { filtered: "topic_guid comment_guid author type date", sorted: "date", searched: "" };

/// An object with the members of another added.
fn with(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

/// The API limits the length of a value. `event` leads to the whole.
fn action(it: &Operation) -> Value {
    let limit = if it.name == "title_updated" { 128 } else { 1024 };
    json!({"type": it.name, "value": it.value.as_ref().map(|text| text.chars().take(limit).collect::<String>()), "event": it.event})
}

/// With those of its actions that pass the filter; none if no action does.
fn event(history: &TopicHistory, step: &TopicStep, operations: &[&Operation], query: &Query) -> Option<Value> {
    // A client asks for the events since it last looked, so the date is the log's, whatever a file claims.
    let mut head =
        json!({"topic_guid": history.topic.guid, "date": step.completed_at, "author": author(&step.by.author)});
    if let Some(comment) = operations.first()?.comment {
        head["comment_guid"] = json!(comment);
    }
    let passes = |it: &&&Operation| query.takes(&with(head.clone(), json!({"type": it.name})));
    let actions: Vec<Value> = operations.iter().filter(passes).map(|it| action(it)).collect();
    // The schema calls the list `actions`, and the specification's examples call it `events`.
    let more = json!({"actions": actions, "events": actions, "commit": step.commit.seq, "signed_by": step.commit.author, "signer": step.commit.signed_by, "claimed": step.claimed, "claimed_date": step.by.date});
    (!actions.is_empty()).then(|| with(head, more))
}

impl Call<'_, '_> {
    pub(super) fn events(&self, of_comments: bool, topic: Option<&str>, comment: Option<&str>) -> Answer {
        let (query, comment) =
            (Query::of(self.request, &FIELDS)?, comment.map(|words| guid(words, "comment")).transpose()?);
        let one = topic.map(|words| self.history(guid(words, "topic")?)).transpose()?;
        let all = if one.is_none() { self.histories()? } else { Vec::new() };
        let histories = one.iter().chain(all.iter().map(|it| &**it));
        let is_wanted =
            |it: &&Operation| it.comment.is_some() == of_comments && (comment.is_none() || it.comment == comment);
        let (mut events, mut is_known) = (Vec::new(), false);
        for (history, step) in histories.flat_map(|it| it.steps.iter().map(move |step| (it, step))) {
            let operations: Vec<&Operation> = step.operations.iter().filter(is_wanted).collect();
            is_known |= !operations.is_empty();
            events.extend(
                operations.chunk_by(|a, b| a.comment == b.comment).filter_map(|own| event(history, step, own, &query)),
            );
        }
        match comment.filter(|_| !is_known) {
            Some(comment) => Err(absent("comment", comment)),
            None => ok(&query.page(events)),
        }
    }
}
