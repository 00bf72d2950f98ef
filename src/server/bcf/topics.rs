//! Topics, with their related topics.

use phaselog::bcf::{Guid, Reference, Topic, TopicHistory};
use phaselog::operations::{Files, write};
use phaselog::{Timestamp, request};
use serde::Deserialize;
use serde_json::{Value, json};

use super::documents::place;
use super::odata::{Fields, Query, paged};
use super::{Call, TOPIC_ACTIONS, author, created, ok};
use crate::server::message::{Answer, Refusal};

const FIELDS: Fields = Fields {
    filtered: "guid title creation_author modified_author assigned_to stage topic_status topic_type creation_date modified_date due_date labels priority",
    sorted: "creation_date modified_date server_assigned_id index",
    searched: "title description labels server_assigned_id",
};

#[derive(Deserialize)]
struct Posted {
    guid: Option<Guid>,
    title: String,
    topic_type: Option<String>,
    topic_status: Option<String>,
    reference_links: Option<Vec<String>>,
    priority: Option<String>,
    index: Option<i64>,
    labels: Option<Vec<Option<String>>>,
    assigned_to: Option<String>,
    stage: Option<String>,
    description: Option<String>,
    bim_snippet: Option<PostedSnippet>,
    due_date: Option<String>,
}

#[derive(Deserialize)]
struct PostedSnippet {
    snippet_type: String,
    is_external: bool,
    reference: String,
    reference_schema: String,
}

#[derive(Deserialize)]
struct Related {
    related_topic_guid: Guid,
}

impl Posted {
    /// A topic is put whole, so a status or a type that the body lacks is empty.
    fn fields(self, old: Option<&Topic>) -> write::TopicFields {
        let old = old.and_then(|it| it.snippet.as_ref()).map(|it| &it.reference);
        let snippet = |it: PostedSnippet| {
            request!(write::NewSnippet {
                is_kept: !it.is_external && matches!(old, Some(Reference::File(file)) if *file.name == *it.reference),
                reference: it.reference,
                kind: it.snippet_type,
                schema: it.reference_schema,
            })
        };
        request!(write::TopicFields {
            status: self.topic_status.or(Some(String::new())),
            kind: self.topic_type.or(Some(String::new())),
            priority: self.priority,
            assignee: self.assigned_to,
            // In UTC, since a deadline with a zone would keep its own day, and a client expects the same instant back.
            due: self.due_date.map(|text| Timestamp::parse_start(&text).map_or(text, |instant| instant.to_string())),
            stage: self.stage,
            description: self.description,
            labels: self.labels.into_iter().flatten().flatten().collect(),
            index: self.index,
            links: self.reference_links.unwrap_or_default(),
            snippet: self.bim_snippet.map(snippet),
        })
    }
}

fn spell(history: &TopicHistory) -> Value {
    let it = &history.topic;
    // The API counts a comment or a viewpoint as a change to its topic.
    let claimed = history.steps.iter().skip(1).map(|step| &step.by).chain(&it.modified).max_by_key(|by| by.date);
    // A client asks for what was modified since it last looked, so the date is the log's, whatever a file claims.
    let last = history.steps.iter().max_by_key(|step| step.completed_at);
    let modified_at = last.map(|step| step.completed_at).max(history.withdrawn_at).unwrap_or(it.created.date);
    let last_author = last.filter(|_| history.steps.len() > 1).map(|step| &step.by).or(claimed);
    let mut topic = json!({
        "guid": it.guid, "server_assigned_id": it.number.to_string(), "title": it.title, "topic_type": it.kind, "topic_status": it.status,
        "reference_links": it.links, "priority": it.priority, "index": it.index, "labels": it.labels, "assigned_to": it.assigned_to,
        "stage": it.stage, "description": it.description, "due_date": it.due,
        "creation_date": it.created.required_date(), "creation_author": author(&it.created.author),
        "modified_date": modified_at, "modified_author": last_author.map(|by| author(&by.author)),
        "claimed_modified_date": claimed.unwrap_or(&it.created).date,
    });
    if let Some(it) = &it.snippet {
        // A bare name is that of a file which is yet to be uploaded.
        let is_external = matches!(&it.reference, Reference::Url(url) if url.contains([':', '/']));
        topic["bim_snippet"] = json!({
            "snippet_type": it.kind.as_deref().unwrap_or_default(), "is_external": is_external,
            "reference": place(&it.reference), "reference_schema": it.schema.as_deref().unwrap_or_default(),
        });
    }
    topic
}

fn related(topic: &Topic) -> impl Iterator<Item = Value> {
    topic.related.iter().map(|guid| json!({"related_topic_guid": guid}))
}

impl Call<'_, '_> {
    pub(super) fn spell_topic(&self, history: &TopicHistory) -> Value {
        let mut topic = spell(history);
        if self.includes_authorization {
            topic["authorization"] = json!({"topic_actions": self.actions(TOPIC_ACTIONS)});
        }
        topic
    }

    pub(super) fn list_topics(&self) -> Answer {
        let (query, all) = (Query::of(self.request, &FIELDS)?, self.histories()?);
        ok(&query.answer(all.iter().filter(|it| !it.topic.deleted).map(|it| self.spell_topic(it))))
    }

    pub(super) fn add_topic(&mut self) -> Answer {
        let (posted, on_behalf_of) = (self.body::<Posted>()?, self.user()?);
        let (guid, title) = (posted.guid, posted.title.clone());
        let added =
            self.record(&request!(write::AddTopic { guid, title, fields: posted.fields(None), on_behalf_of }))?;
        created(&self.spell_topic(&self.history(added.guid)?))
    }

    /// Gives the topic after the change.
    pub(super) fn edit(&mut self, topic: Guid, mut edit: write::EditTopic, files: &Files) -> Answer<TopicHistory> {
        (edit.topic, edit.on_behalf_of) = (topic.to_string(), self.user()?);
        self.record_with(&edit, files, "").and_then(|_| self.history(topic))
    }

    pub(super) fn get_topic(&self) -> Answer {
        ok(&self.spell_topic(&self.named_topic()?))
    }

    pub(super) fn put_topic(&mut self) -> Answer {
        let topic = self.named_topic()?.topic;
        let posted: Posted = self.body()?;
        let title = Some(posted.title.clone());
        let edit = request!(write::EditTopic { title, fields: posted.fields(Some(&topic)), replace: true });
        let changed = self.edit(topic.guid, edit, &Files::new())?;
        ok(&self.spell_topic(&changed))
    }

    pub(super) fn delete_topic(&mut self) -> Answer {
        let topic = self.named_topic()?.topic.guid.to_string();
        self.record(&request!(write::DeleteTopic { topic, on_behalf_of: self.user()? }))?;
        ok(&json!({}))
    }

    pub(super) fn get_related(&self) -> Answer {
        ok(&paged(self.request, related(&self.named_topic()?.topic))?)
    }

    pub(super) fn put_related(&mut self) -> Answer {
        let topic = self.named_topic()?.topic;
        let guids = Vec::from_iter(self.body::<Vec<Related>>()?.into_iter().map(|posted| posted.related_topic_guid));
        // A file may have related it to topics that the log does not have.
        for guid in guids.iter().filter(|guid| !topic.related.contains(guid)) {
            self.topic(&guid.to_string()).map_err(|refusal| Refusal { status: 400, ..refusal })?;
        }
        let changed = self.edit(topic.guid, request!(write::EditTopic { related: Some(guids) }), &Files::new())?;
        ok(&related(&changed.topic).collect())
    }
}
