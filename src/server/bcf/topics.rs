//! Topics, with their related topics, files and documents.

use std::collections::BTreeMap;

use phaselog::bcf::{Attachment, DocumentReference, Guid, Reference, Snippet, Topic, TopicHistory};
use phaselog::{Signoff, Text, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

use super::odata::{Fields, Query};
use super::{Call, absent, author, conflict, created, ok};
use crate::server::message::{Answer, Refusal, Reply};

const FIELDS: Fields = Fields {
    filtered: "guid title creation_author modified_author assigned_to stage topic_status topic_type creation_date modified_date due_date labels priority",
    sorted: "creation_date modified_date server_assigned_id index",
};

#[derive(Deserialize)]
struct Posted {
    guid: Option<Guid>,
    title: Text,
    topic_type: Option<Text>,
    topic_status: Option<Text>,
    reference_links: Option<Vec<Text>>,
    priority: Option<Text>,
    index: Option<i64>,
    labels: Option<Vec<Option<Text>>>,
    assigned_to: Option<Text>,
    stage: Option<Text>,
    description: Option<Text>,
    bim_snippet: Option<PostedSnippet>,
    due_date: Option<Timestamp>,
}

#[derive(Deserialize)]
struct PostedSnippet {
    snippet_type: Text,
    is_external: bool,
    reference: Text,
    reference_schema: Text,
}

#[derive(Deserialize)]
struct Related {
    related_topic_guid: Guid,
}

impl Posted {
    fn check(&self, topic: &Topic) -> Answer<()> {
        let kept = topic.snippet.as_ref().map(|it| &it.reference).filter(|it| matches!(it, Reference::File(_)));
        match self.bim_snippet.as_ref().is_some_and(|it| !it.is_external && kept.map(place) != Some(&it.reference)) {
            true => Err(Refusal::bad("this server takes no upload of a snippet, so a new one must be external")),
            false => Ok(()),
        }
    }

    /// A topic is put whole: what the body lacks is emptied.
    fn put(self, topic: &mut Topic) {
        (topic.title, topic.description, topic.index, topic.due) =
            (self.title, self.description, self.index, self.due_date);
        (topic.kind, topic.status, topic.priority) = (self.topic_type, self.topic_status, self.priority);
        (topic.assigned_to, topic.stage) = (self.assigned_to, self.stage);
        topic.links = self.reference_links.unwrap_or_default();
        topic.labels = self.labels.into_iter().flatten().flatten().collect();
        topic.snippet = self.bim_snippet.map(|it| {
            let kept = topic
                .snippet
                .take()
                .map(|old| old.reference)
                .filter(|old| !it.is_external && place(old) == &it.reference);
            let mut snippet = Snippet::new(kept.unwrap_or(Reference::Url(it.reference)));
            [snippet.kind, snippet.schema] =
                [it.snippet_type, it.reference_schema].map(|text| Some(text).filter(|it| !it.is_empty()));
            snippet
        });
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
        "creation_date": it.created.date, "creation_author": author(&it.created.author),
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
        let (posted, mut topic) = (self.body::<Posted>()?, Topic::new(""));
        topic.guid = posted.guid.unwrap_or(topic.guid);
        if self.history(topic.guid).is_ok() {
            return Err(conflict("topic", topic.guid));
        }
        posted.check(&topic)?;
        posted.put(&mut topic);
        let (submission, key) = (self.submission()?, self.site.signing_key(&self.log)?);
        self.log.writable()?.add_topic(&topic, &submission, &Signoff::new(key))?;
        created(&spell(&self.history(topic.guid)?))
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
                posted.check(topic)?;
                ok(&spell(&self.edit(topic.guid, &self.submission()?, |topic| posted.put(topic))?))
            }
            ("DELETE", []) => self.edit(topic.guid, &self.submission()?, |topic| topic.deleted = true).and(ok(&json!({}))),
            ("GET", ["related_topics"]) => related(topic),
            ("PUT", ["related_topics"]) => {
                let guids = self.body::<Vec<Related>>()?.into_iter().map(|it| it.related_topic_guid).collect();
                related(&self.edit(topic.guid, &self.submission()?, |topic| topic.related = guids)?.topic)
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
