//! BCF API 3.0 and 2.1. A log is one project.

mod comments;
mod discovery;
mod documents;
mod events;
mod odata;
mod search;
mod services;
mod topics;
mod upload;
mod viewpoints;

use std::collections::BTreeSet;

use phaselog::bcf::{Guid, Topic, TopicHistory};
use phaselog::operations::{Files, Question, Row, Write, ask};
use phaselog::{Ledger, Log, Reason, Signoff, Text, request};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(super) use self::services::routes;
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
    /// Whether a topic comes with the actions that the user may take on it.
    includes_authorization: bool,
}

impl<'a, 'l> Call<'a, 'l> {
    fn new(site: &'a Site, request: &'a Request, log: Lent<'l>, is_old: bool) -> Self {
        let includes_authorization =
            request.get("includeAuthorization").is_some_and(|it| it.eq_ignore_ascii_case("true"));
        Self { site, request, log, is_old, includes_authorization }
    }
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

    /// The topic that the path names.
    fn named_topic(&self) -> Answer<TopicHistory> {
        self.topic(self.request.segment("topic")?)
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
        let mut signoff = Signoff::new(self.site.signing_key(&self.log)?).message(reason);
        if self.request.get("confirmed") == Some("true") {
            signoff = signoff.confirmed();
        }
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
}
