//! Comments.

use phaselog::bcf::{Comment, Guid, Topic, TopicHistory};
use phaselog::operations::write;
use phaselog::request;
use serde::Deserialize;
use serde_json::{Value, json};

use super::odata::{Fields, Query};
use super::{Call, absent, author, created, guid, ok};
use crate::server::message::Answer;

const FIELDS: Fields = Fields { filtered: "author date", sorted: "date", searched: "comment" };

#[derive(Deserialize)]
struct Posted {
    guid: Option<Guid>,
    comment: Option<String>,
    viewpoint_guid: Option<Guid>,
    /// Of version 2.1.
    reply_to_comment_guid: Option<Guid>,
}

fn spell(topic: &Topic, it: &Comment) -> Value {
    let modified = it.modified.as_ref();
    json!({
        "guid": it.guid, "date": it.created.required_date(), "author": author(&it.created.author), "comment": it.text, "topic_guid": topic.guid,
        "viewpoint_guid": it.viewpoint, "reply_to_comment_guid": it.reply_to,
        "modified_date": modified.map(|by| by.date), "modified_author": modified.map(|by| author(&by.author)),
    })
}

fn one(topic: &Topic, guid: Guid) -> Answer<Value> {
    topic.comments.iter().find(|it| it.guid == guid).map(|it| spell(topic, it)).ok_or_else(|| absent("comment", guid))
}

impl Call<'_, '_> {
    /// Gives the topic after the change.
    fn edit_comment(&mut self, topic: Guid, comment: Guid, mut edit: write::EditComment) -> Answer<Topic> {
        (edit.topic, edit.comment, edit.on_behalf_of) = (topic.to_string(), comment.to_string(), self.user()?);
        self.record(&edit)?;
        Ok(self.history(topic)?.topic)
    }

    pub(super) fn comments(&mut self, method: &str, history: TopicHistory, path: &[&str]) -> Answer {
        let topic = &history.topic;
        let known = |words: &str| guid(words, "comment").and_then(|guid| one(topic, guid).map(|_| guid));
        match (method, path) {
            ("GET", []) => {
                ok(&Query::of(self.request, &FIELDS)?.answer(topic.comments.iter().map(|it| spell(topic, it))))
            }
            ("POST", []) => {
                let Posted { guid, comment, viewpoint_guid: about, reply_to_comment_guid: reply_to } = self.body()?;
                let (text, guid) = (comment.unwrap_or_default(), guid.unwrap_or(Comment::new("").guid));
                let (topic, on_behalf_of) = (topic.guid.to_string(), self.user()?);
                let added = self.record(&request!(write::AddComment {
                    topic,
                    text,
                    about,
                    reply_to,
                    guid: Some(guid),
                    on_behalf_of
                }))?;
                created(&one(&self.history(added.guid)?.topic, guid)?)
            }
            ("GET", [words]) => ok(&one(topic, known(words)?)?),
            ("PUT", [words]) => {
                let (guid, posted) = (known(words)?, self.body::<Posted>()?);
                let edit = request!(write::EditComment {
                    text: posted.comment.unwrap_or_default(),
                    about: posted.viewpoint_guid
                });
                ok(&one(&self.edit_comment(topic.guid, guid, edit)?, guid)?)
            }
            ("DELETE", [words]) => self
                .edit_comment(topic.guid, known(words)?, request!(write::EditComment { delete: true }))
                .and(ok(&json!({}))),
            _ => Err(self.unserved()),
        }
    }
}
