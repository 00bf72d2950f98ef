//! BCF API 3.0 and 2.1. A log is one project.

mod comments;
mod discovery;
mod documents;
mod events;
mod odata;
mod search;
mod topics;
mod upload;
mod viewpoints;

use std::collections::BTreeSet;

use phaselog::bcf::{Guid, Topic, TopicHistory};
use phaselog::operations::{Files, Question, Row, Write, ask};
use phaselog::{Ledger, Log, Reason, Signoff, Text, request};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(super) use self::discovery::{discover, is_discovery};
use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

/// For an author that the API demands and a file did not name.
const NOBODY: &str = "Unknown";
const PROJECT_ACTIONS: &str = "createTopic createDocument";
const TOPIC_ACTIONS: &str = "update updateBimSnippet updateRelatedTopics updateDocumentReferences updateFiles createComment createViewpoint delete";

/// One request, with the log in hand.
struct Call<'a, 'l> {
    site: &'a Site,
    request: &'a Request,
    log: Lent<'l>,
    /// Whether it is of version 2.1.
    is_old: bool,
}

enum Lent<'a> {
    ToRead(&'a Ledger),
    ToWrite(&'a mut Log),
}

impl std::ops::Deref for Lent<'_> {
    type Target = Ledger;

    fn deref(&self) -> &Ledger {
        match self {
            Self::ToRead(log) => log,
            Self::ToWrite(log) => log,
        }
    }
}

impl Lent<'_> {
    fn writable(&mut self) -> Answer<&mut Log> {
        match self {
            Self::ToRead(_) => Err(Refusal::new(405, "this request can only read")),
            Self::ToWrite(log) => Ok(log),
        }
    }
}

fn ok(value: &Value) -> Answer {
    Ok(Reply::json(value))
}

fn created(value: &Value) -> Answer {
    Ok(Reply::json(value).status(201))
}

fn guid(words: &str, what: &str) -> Answer<Guid> {
    words.parse().map_err(|_| absent(what, words))
}

fn absent(what: &str, guid: impl std::fmt::Display) -> Refusal {
    Refusal::new(404, format!("there is no {what} {guid}"))
}

fn author(name: &Option<Text>) -> &str {
    name.as_deref().unwrap_or(NOBODY)
}

impl Call<'_, '_> {
    fn body<T: DeserializeOwned>(&self) -> Answer<T> {
        let bytes = self.request.body.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&self.request.body);
        serde_json::from_slice(bytes)
            .map_err(|cause| Refusal::bad(format!("the body is not what this service takes: {cause}")))
    }

    /// Also of a deleted topic.
    fn history(&self, topic: Guid) -> Answer<TopicHistory> {
        match request!(ask::TopicSteps { topic: topic.to_string() }).ask(&self.log) {
            Ok(steps) if steps.guid == topic => Ok(steps.history().clone()),
            Err(error) if !matches!(error.reason(), Some(Reason::NotFound { .. } | Reason::Ambiguous { .. })) => {
                Err(error.into())
            }
            // The question also finds a topic that only has the GUID in its title.
            _ => Err(absent("topic", topic)),
        }
    }

    fn topic(&self, words: &str) -> Answer<TopicHistory> {
        Some(self.history(guid(words, "topic")?)?).filter(|it| !it.topic.deleted).ok_or_else(|| absent("topic", words))
    }

    /// Those of deleted topics too.
    fn histories(&self) -> Answer<Vec<Row<TopicHistory>>> {
        Ok(self.site.ask(&self.log, &request!(ask::Topics { with_deleted: true }))?.content.topics)
    }

    /// For whom the server signs.
    fn user(&self) -> Answer<Option<String>> {
        let grant = self.request.grant.as_ref().ok_or_else(|| Refusal::new(401, "this needs a valid token"))?;
        Ok(Some(grant.user.clone()))
    }

    fn record<W: Write>(&mut self, request: &W) -> Answer<W::Outcome> {
        self.record_with(request, &Files::new(), "")
    }

    fn record_with<W: Write>(&mut self, request: &W, files: &Files, reason: &str) -> Answer<W::Outcome> {
        let signoff = Signoff::new(self.site.signing_key(&self.log)?).message(reason);
        request.record(self.log.writable()?, files, &signoff).map_err(|error| match error.reason() {
            Some(Reason::Refused { rule: None, .. }) => Refusal { status: 409, ..error.into() },
            _ => error.into(),
        })
    }

    /// Those of some actions that the user may take. Version 2.1 has no word for deleting.
    fn actions(&self, actions: &'static str) -> Vec<&'static str> {
        let may_write = self.site.key.is_some() && self.request.may_write(&self.log);
        actions.split_whitespace().filter(|it| may_write && !(self.is_old && *it == "delete")).collect()
    }

    fn project(&self) -> Value {
        json!({"project_id": self.site.shared_log.id(), "name": self.site.project, "authorization": {"project_actions": self.actions(PROJECT_ACTIONS)}})
    }

    /// The values in use, and a few to start with. Any other is taken too.
    fn extensions(&self) -> Answer<Value> {
        let all = self.histories()?;
        let values = |usual: &[&str], of: fn(&Topic) -> Vec<&Text>| -> Value {
            let used: BTreeSet<&str> = all.iter().flat_map(|it| of(&it.topic)).map(|text| &**text).collect();
            usual.iter().copied().chain(used.into_iter().filter(|text| !usual.contains(text))).collect()
        };
        let user = Vec::from_iter(self.request.grant.as_ref().map(|grant| &*grant.user));
        let users = if self.is_old { "user_id_type" } else { "users" };
        Ok(json!({
            "topic_type": values(&["Issue", "Request", "Clash"], |it| it.kind.iter().collect()),
            "topic_status": values(&["Open", "In progress", "Resolved", "Closed"], |it| it.status.iter().collect()),
            "topic_label": values(&[], |it| it.labels.iter().collect()),
            "snippet_type": values(&[], |it| it.snippet.iter().flat_map(|it| &it.kind).collect()),
            "priority": values(&["Low", "Normal", "High"], |it| it.priority.iter().collect()),
            users: values(&user, |it| it.assigned_to.iter().chain(&it.created.author).chain(it.comments.iter().flat_map(|it| &it.created.author)).collect()),
            "stage": values(&[], |it| it.stage.iter().collect()),
            "project_actions": self.actions(PROJECT_ACTIONS),
            "topic_actions": self.actions(TOPIC_ACTIONS),
            "comment_actions": self.actions("update delete"),
            "viewpoint_actions": self.actions("delete"),
        }))
    }

    fn route(&mut self, method: &str, path: &[&str]) -> Answer {
        match (method, path) {
            ("GET", []) => ok(&self.project()),
            ("GET", ["extensions"]) => ok(&self.extensions()?),
            ("GET", ["topics", "events"]) => self.events(false, None, None),
            ("GET", ["topics", "comments", "events"]) => self.events(true, None, None),
            ("GET", ["topics", topic, "events"]) => self.events(false, Some(topic), None),
            ("GET", ["topics", topic, "comments", comment, "events"]) => self.events(true, Some(topic), Some(comment)),
            (_, ["topics", topic, "comments", rest @ ..]) => self.comments(method, self.topic(topic)?, rest),
            (_, ["topics", topic, "viewpoints", rest @ ..]) => self.viewpoints(method, self.topic(topic)?, rest),
            (_, ["topics", topic, "document_references", rest @ ..]) => {
                self.references(method, &self.topic(topic)?.topic, rest)
            }
            (_, ["topics", topic, "snippet"]) => self.snippet(method, &self.topic(topic)?.topic),
            (_, ["topics", topic, "files"]) => self.files(method, &self.topic(topic)?.topic),
            (_, ["topics", topic, rest @ ..]) => self.one_topic(method, self.topic(topic)?, rest),
            ("GET", ["topics"]) => self.list_topics(),
            ("POST", ["topics"]) => self.add_topic(),
            (_, ["documents", rest @ ..]) => self.documents(method, rest),
            ("GET", ["files_information"]) => self.files_information(),
            _ => Err(self.unserved()),
        }
    }

    /// A write with `If-Match` goes ahead only if what it replaces is still what the client has seen.
    fn route_if_unchanged(&mut self, path: &[&str]) -> Answer {
        // A reference to a document can be read only in its list.
        let read = if let [_, _, "document_references", _] = path { &path[..3] } else { path };
        if let Some(seen) = self.request.header("if-match").filter(|_| self.request.is_write())
            && !names(seen, &tag(&self.route("GET", read)?))
        {
            return Err(Refusal::new(412, "this has changed since you fetched it"));
        }
        self.route(&self.request.method, path)
    }

    fn unserved(&self) -> Refusal {
        if self.request.is_write() {
            Refusal::new(403, "this server does not offer that action")
        } else {
            Refusal::nowhere()
        }
    }
}

fn tag(reply: &Reply) -> String {
    format!("\"{:.32}\"", blake3::hash(&reply.body).to_hex())
}

/// Whether a header lists an entity tag.
fn names(header: &str, tag: &str) -> bool {
    header.split(',').map(|it| it.trim().trim_start_matches("W/")).any(|it| it == "*" || it == tag)
}

fn tagged(request: &Request, reply: Reply) -> Reply {
    let tag = tag(&reply);
    let is_known = request.header("if-none-match").is_some_and(|known| names(known, &tag));
    let reply = if is_known { Reply { status: 304, body: Vec::new(), ..reply } } else { reply };
    reply.header("etag", tag).header("cache-control", "private, no-cache")
}

pub(super) fn route(site: &Site, request: &Request, version: &str, path: &[&str]) -> Answer {
    let answer = |log: Lent<'_>| {
        let mut call = Call { site, request, log, is_old: version == "2.1" };
        match path {
            ["projects"] if !request.is_write() => ok(&json!([call.project()])),
            ["projects", id, rest @ ..] if id.eq_ignore_ascii_case(site.shared_log.id()) => {
                call.route_if_unchanged(rest)
            }
            ["projects", id, ..] => Err(absent("project", id)),
            _ => Err(call.unserved()),
        }
    };
    match request.is_write() {
        true => site.shared_log.write(|log| answer(Lent::ToWrite(log))),
        false => site.shared_log.read(|log| answer(Lent::ToRead(log))).map(|reply| tagged(request, reply)),
    }
}
