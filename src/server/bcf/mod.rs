//! BCF API 3.0, with the discovery of the Foundation API. A log is one project.

mod comments;
mod events;
mod odata;
mod topics;
mod viewpoints;

use std::collections::BTreeSet;

use phaselog::bcf::{Guid, Topic, TopicHistory};
use phaselog::operations::{Files, Row, Write, ask};
use phaselog::{Log, Reason, Signoff, Text, request};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

/// For an author that the API demands and a file did not name.
const NOBODY: &str = "Unknown";

/// One request, with the log in hand.
struct Call<'a, 'l> {
    site: &'a Site,
    request: &'a Request,
    log: Lent<'l>,
}

enum Lent<'a> {
    ToRead(&'a Log),
    ToWrite(&'a mut Log),
}

impl std::ops::Deref for Lent<'_> {
    type Target = Log;

    fn deref(&self) -> &Log {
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
        self.log.topic_history(topic, &self.log.view(None, None)?)?.ok_or_else(|| absent("topic", topic))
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
        let key = self.site.signing_key(&self.log)?;
        request.record(self.log.writable()?, &Files::new(), &Signoff::new(key)).map_err(|error| match error.reason() {
            Some(Reason::Refused { rule: None, .. }) => Refusal { status: 409, ..error.into() },
            _ => error.into(),
        })
    }

    fn actions(&self, actions: &'static [&'static str]) -> &'static [&'static str] {
        let may_write = self.site.key.is_some() && self.request.grant.as_ref().is_some_and(|grant| !grant.read_only);
        if may_write { actions } else { &[] }
    }

    fn project(&self) -> Value {
        json!({"project_id": self.site.shared_log.id(), "name": self.site.project, "authorization": {"project_actions": self.actions(&["createTopic"])}})
    }

    /// The values in use, and a few to start with. Any other is taken too.
    fn extensions(&self) -> Answer<Value> {
        let all = self.histories()?;
        let values = |usual: &[&str], of: fn(&Topic) -> Vec<&Text>| -> Value {
            let used: BTreeSet<&str> = all.iter().flat_map(|it| of(&it.topic)).map(|text| &**text).collect();
            usual.iter().copied().chain(used.into_iter().filter(|text| !usual.contains(text))).collect()
        };
        let user = Vec::from_iter(self.request.grant.as_ref().map(|grant| &*grant.user));
        Ok(json!({
            "topic_type": values(&["Issue", "Request", "Clash"], |it| it.kind.iter().collect()),
            "topic_status": values(&["Open", "In progress", "Resolved", "Closed"], |it| it.status.iter().collect()),
            "topic_label": values(&[], |it| it.labels.iter().collect()),
            "snippet_type": values(&[], |it| it.snippet.iter().flat_map(|it| &it.kind).collect()),
            "priority": values(&["Low", "Normal", "High"], |it| it.priority.iter().collect()),
            "users": values(&user, |it| it.assigned_to.iter().chain(&it.created.author).chain(it.comments.iter().flat_map(|it| &it.created.author)).collect()),
            "stage": values(&[], |it| it.stage.iter().collect()),
            "project_actions": self.actions(&["createTopic"]),
            "topic_actions": self.actions(&["update", "updateRelatedTopics", "createComment", "createViewpoint", "delete"]),
            "comment_actions": self.actions(&["update", "delete"]),
        }))
    }

    fn route(&mut self, path: &[&str]) -> Answer {
        let method = &*self.request.method;
        match (method, path) {
            ("GET", []) => ok(&self.project()),
            ("GET", ["extensions"]) => ok(&self.extensions()?),
            ("GET", ["topics", "events"]) => self.events(false, None, None),
            ("GET", ["topics", "comments", "events"]) => self.events(true, None, None),
            ("GET", ["topics", topic, "events"]) => self.events(false, Some(topic), None),
            ("GET", ["topics", topic, "comments", comment, "events"]) => self.events(true, Some(topic), Some(comment)),
            (_, ["topics", topic, "comments", rest @ ..]) => self.comments(method, self.topic(topic)?, rest),
            (_, ["topics", topic, "viewpoints", rest @ ..]) => self.viewpoints(method, self.topic(topic)?, rest),
            (_, ["topics", topic, rest @ ..]) => self.one_topic(method, self.topic(topic)?, rest),
            ("GET", ["topics"]) => self.list_topics(),
            ("POST", ["topics"]) => self.add_topic(),
            ("GET", ["documents", rest @ ..]) => self.documents(rest),
            _ => Err(self.unserved()),
        }
    }

    fn unserved(&self) -> Refusal {
        if self.request.is_write() {
            Refusal::new(403, "this server does not offer that action")
        } else {
            Refusal::nowhere()
        }
    }
}

pub(super) fn route(site: &Site, request: &Request, path: &[&str]) -> Answer {
    let answer = |log: Lent<'_>| {
        let mut call = Call { site, request, log };
        match path {
            ["projects"] if !request.is_write() => ok(&json!([call.project()])),
            ["projects", id, rest @ ..] if id.eq_ignore_ascii_case(site.shared_log.id()) => call.route(rest),
            ["projects", id, ..] => Err(absent("project", id)),
            _ => Err(call.unserved()),
        }
    };
    match request.is_write() {
        true => site.shared_log.write(|log| answer(Lent::ToWrite(log))),
        false => site.shared_log.read(|log| answer(Lent::ToRead(log))),
    }
}

pub(super) fn foundation(request: &Request, path: &[&str]) -> Answer {
    let version = |api: &str, version: &str| json!({"api_id": api, "version_id": version, "api_base_url": format!("{}/{api}/{version}", request.base)});
    match (&*request.method, path, &request.grant) {
        ("GET", ["versions"], _) => ok(&json!({"versions": [version("foundation", "1.0"), version("bcf", "3.0")]})),
        ("GET", ["1.0", "auth"], _) => ok(&json!({"http_basic_supported": true, "supported_oauth2_flows": []})),
        ("GET", ["1.0", "current-user"], Some(grant)) => ok(&json!({"id": grant.user, "name": grant.user})),
        ("GET", ["1.0", "current-user"], None) => Err(Refusal::new(401, "without a valid token there is no user")),
        _ => Err(Refusal::nowhere()),
    }
}
