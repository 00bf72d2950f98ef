//! Comments.

use phaselog::Text;
use phaselog::bcf::{Comment, Guid, Topic, TopicHistory};
use serde::Deserialize;
use serde_json::{Value, json};

use super::odata::{Fields, Query};
use super::{Call, absent, author, conflict, created, guid, ok};
use crate::server::message::Answer;

const FIELDS: Fields = Fields { filtered: "author date", sorted: "date" };

#[derive(Deserialize)]
struct Posted {
    guid: Option<Guid>,
    comment: Option<Text>,
    viewpoint_guid: Option<Guid>,
}

fn spell(topic: &Topic, it: &Comment) -> Value {
    let modified = it.modified.as_ref();
    json!({
        "guid": it.guid, "date": it.created.date, "author": author(&it.created.author), "comment": it.text, "topic_guid": topic.guid,
        "viewpoint_guid": it.viewpoint, "modified_date": modified.map(|by| by.date), "modified_author": modified.map(|by| author(&by.author)),
    })
}

fn one(topic: &Topic, guid: Guid) -> Answer<Value> {
    topic.comments.iter().find(|it| it.guid == guid).map(|it| spell(topic, it)).ok_or_else(|| absent("comment", guid))
}

impl Call<'_, '_> {
    pub(super) fn comments(&mut self, method: &str, history: TopicHistory, path: &[&str]) -> Answer {
        let topic = &history.topic;
        let known = |words: &str| guid(words, "comment").and_then(|guid| one(topic, guid).map(|_| guid));
        match (method, path) {
            ("GET", []) => {
                ok(&Query::of(self.request, &FIELDS)?.answer(topic.comments.iter().map(|it| spell(topic, it))))
            }
            ("POST", []) => {
                let posted: Posted = self.body()?;
                let mut comment = Comment::new(posted.comment.as_deref().unwrap_or_default());
                (comment.guid, comment.viewpoint) = (posted.guid.unwrap_or(comment.guid), posted.viewpoint_guid);
                let guid = comment.guid;
                if history.steps.iter().flat_map(|step| &step.operations).any(|it| it.comment == Some(guid)) {
                    return Err(conflict("comment", guid));
                }
                created(&one(
                    &self.edit(topic.guid, &self.submission()?, |topic| topic.comments.push(comment))?.topic,
                    guid,
                )?)
            }
            ("GET", [words]) => ok(&one(topic, known(words)?)?),
            ("PUT", [words]) => {
                let (guid, posted) = (known(words)?, self.body::<Posted>()?);
                let put = |topic: &mut Topic| {
                    if let Some(it) = topic.comments.iter_mut().find(|it| it.guid == guid) {
                        (it.text, it.viewpoint) = (posted.comment.unwrap_or_else(|| "".into()), posted.viewpoint_guid);
                    }
                };
                ok(&one(&self.edit(topic.guid, &self.submission()?, put)?.topic, guid)?)
            }
            ("DELETE", [words]) => {
                let guid = known(words)?;
                self.edit(topic.guid, &self.submission()?, |topic| topic.comments.retain(|it| it.guid != guid))
                    .and(ok(&json!({})))
            }
            _ => Err(self.unserved()),
        }
    }
}
