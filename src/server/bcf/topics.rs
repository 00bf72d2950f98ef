//! Topics, with their related topics, files and documents.

use std::collections::BTreeMap;

use phaselog::bcf::{Attachment, DocumentReference, Guid, Reference, Topic, TopicHistory};
use phaselog::operations::write;
use phaselog::{Text, request};
use serde::Deserialize;
use serde_json::{Value, json};

use super::odata::{Fields, Query};
use super::{Call, absent, author, created, ok};
use crate::server::message::{Answer, Refusal, Reply};

const FIELDS: Fields = Fields {
    filtered: "guid title creation_author modified_author assigned_to stage topic_status topic_type creation_date modified_date due_date labels priority",
    sorted: "creation_date modified_date server_assigned_id index",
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
    fn fields(self) -> write::TopicFields {
        let snippet = |it: PostedSnippet| {
            request!(write::NewSnippet {
                reference: it.reference,
                is_kept: !it.is_external,
                kind: it.snippet_type,
                schema: it.reference_schema,
            })
        };
        request!(write::TopicFields {
            status: self.topic_status.or(Some(String::new())),
            kind: self.topic_type.or(Some(String::new())),
            priority: self.priority,
            assignee: self.assigned_to,
            due: self.due_date.clone(),
            stage: self.stage,
            description: self.description,
            labels: self.labels.into_iter().flatten().flatten().collect(),
            index: self.index,
            links: self.reference_links.unwrap_or_default(),
            snippet: self.bim_snippet.map(snippet),
        })
    }
}

fn place(reference: &Reference) -> &Text {
    match reference {
        Reference::Url(url) => url,
        Reference::File(file) => &file.name,
    }
}

/// The API wants a GUID for what the log knows by its content.
pub(super) fn guid_of(content: impl std::fmt::Display) -> String {
    let mut bytes = [0; 16];
    blake3::Hasher::new().update(content.to_string().as_bytes()).finalize_xof().fill(&mut bytes);
    uuid::Builder::from_custom_bytes(bytes).into_uuid().to_string()
}

fn spell(history: &TopicHistory) -> Value {
    let it = &history.topic;
    // The API counts a comment or a viewpoint as a change to its topic.
    let last = history.steps.iter().skip(1).map(|step| &step.by).chain(&it.modified).max_by_key(|by| by.date);
    let mut topic = json!({
        "guid": it.guid, "server_assigned_id": it.number.to_string(), "title": it.title, "topic_type": it.kind, "topic_status": it.status,
        "reference_links": it.links, "priority": it.priority, "index": it.index, "labels": it.labels, "assigned_to": it.assigned_to,
        "stage": it.stage, "description": it.description, "due_date": it.due,
        "creation_date": it.created.required_date(), "creation_author": author(&it.created.author),
        "modified_date": last.unwrap_or(&it.created).date, "modified_author": last.map(|by| author(&by.author)),
    });
    if let Some(it) = &it.snippet {
        topic["bim_snippet"] = json!({
            "snippet_type": it.kind.as_deref().unwrap_or_default(), "is_external": matches!(it.reference, Reference::Url(_)),
            "reference": place(&it.reference), "reference_schema": it.schema.as_deref().unwrap_or_default(),
        });
    }
    topic
}

fn related(topic: &Topic) -> Answer {
    ok(&topic.related.iter().map(|guid| json!({"related_topic_guid": guid})).collect())
}

fn document_reference(topic: &Topic, it: &DocumentReference) -> Value {
    let (url, document) = match &it.reference {
        Reference::Url(url) => (Some(url), None),
        Reference::File(file) => (None, Some(guid_of(file.hash))),
    };
    json!({"guid": guid_of(format!("{} {}", topic.guid, it.reference)), "document_guid": document, "url": url, "description": it.description})
}

impl Call<'_, '_> {
    pub(super) fn list_topics(&self) -> Answer {
        let (query, all) = (Query::of(self.request, &FIELDS)?, self.histories()?);
        ok(&query.answer(all.iter().filter(|it| !it.topic.deleted).map(|it| spell(it))))
    }

    pub(super) fn add_topic(&mut self) -> Answer {
        let (posted, on_behalf_of) = (self.body::<Posted>()?, self.user()?);
        let (guid, title) = (posted.guid, posted.title.clone());
        let added = self.record(&request!(write::AddTopic { guid, title, fields: posted.fields(), on_behalf_of }))?;
        created(&spell(&self.history(added.guid)?))
    }

    /// Gives the topic after the change.
    fn edit(&mut self, topic: Guid, mut edit: write::EditTopic) -> Answer<TopicHistory> {
        (edit.topic, edit.on_behalf_of) = (topic.to_string(), self.user()?);
        self.record(&edit).and_then(|_| self.history(topic))
    }

    pub(super) fn attachment(&self, file: &Attachment) -> Answer {
        Ok(Reply::file(Some(&file.name), self.log.attachment(file)?))
    }

    pub(super) fn one_topic(&mut self, method: &str, history: TopicHistory, path: &[&str]) -> Answer {
        let topic = &history.topic;
        match (method, path) {
            ("GET", []) => ok(&spell(&history)),
            ("PUT", []) => {
                let posted: Posted = self.body()?;
                let edit = request!(write::EditTopic { title: Some(posted.title.clone()), fields: posted.fields(), replace: true });
ok(&spell(&self.edit(topic.guid, edit)?))
}
("DELETE", []) => {
let delete = request!(write::DeleteTopic { topic: topic.guid.to_string(), on_behalf_of: self.user()? });
self.record(&delete).and(ok(&json!({})))
}
("GET", ["related_topics"]) => related(topic),
            ("PUT", ["related_topics"]) => {
                let guids = self.body::<Vec<Related>>()?.into_iter().map(|it| it.related_topic_guid).collect();
                related(&self.edit(topic.guid, request!(write::EditTopic { related: Some(guids) }))?.topic)
            }
            ("GET", ["files"]) => ok(&(topic.files.iter())
                .map(|it| json!({"ifc_project": it.project, "ifc_spatial_structure_element": it.spatial_element, "filename": it.name, "date": it.date, "reference": it.reference.as_ref().map(place)}))
                .collect()),
            ("GET", ["document_references"]) => ok(&topic.documents.iter().map(|it| document_reference(topic, it)).collect()),
            ("GET", ["snippet"]) => match topic.snippet.as_ref().map(|it| &it.reference) {
                Some(Reference::File(file)) => self.attachment(file),
                _ => Err(Refusal::new(404, "the log keeps no snippet for this topic")),
            },
            _ => Err(self.unserved()),
        }
    }

    pub(super) fn documents(&self, path: &[&str]) -> Answer {
        let all = self.histories()?;
        let references = all.iter().flat_map(|it| &it.topic.documents).map(|it| &it.reference);
        let files: BTreeMap<String, &Attachment> = references
            .filter_map(|it| if let Reference::File(file) = it { Some((guid_of(file.hash), file)) } else { None })
            .collect();
        match path {
            [] => ok(&files.iter().map(|(guid, file)| json!({"guid": guid, "filename": file.name})).collect()),
            [guid] => self.attachment(files.get(&guid.to_lowercase()).ok_or_else(|| absent("document", guid))?),
            _ => Err(self.unserved()),
        }
    }
}
