//! Comments.

use phaselog::bcf::{Comment, Guid, Topic};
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

    /// The topic that the path names, with the GUID of the comment on it that the path names.
    fn named_comment(&self) -> Answer<(Topic, Guid)> {
        let topic = self.named_topic()?.topic;
        let comment = guid(self.request.segment("comment")?, "comment")?;
        one(&topic, comment)?;
        Ok((topic, comment))
    }

    pub(super) fn list_comments(&self) -> Answer {
        let topic = self.named_topic()?.topic;
        ok(&Query::of(self.request, &FIELDS)?.answer(topic.comments.iter().map(|comment| spell(&topic, comment))))
    }

    pub(super) fn add_comment(&mut self) -> Answer {
        let topic = self.named_topic()?.topic.guid;
        let posted: Posted = self.body()?;
        let guid = posted.guid.unwrap_or(Comment::new("").guid);
        self.record(&request!(write::AddComment {
            topic: topic.to_string(),
            text: posted.comment.unwrap_or_default(),
            about: posted.viewpoint_guid,
            reply_to: posted.reply_to_comment_guid,
            guid: Some(guid),
            on_behalf_of: self.user()?
        }))?;
        created(&one(&self.history(topic)?.topic, guid)?)
    }

    pub(super) fn get_comment(&self) -> Answer {
        let (topic, comment) = self.named_comment()?;
        ok(&one(&topic, comment)?)
    }

    pub(super) fn put_comment(&mut self) -> Answer {
        let (topic, comment) = self.named_comment()?;
        let posted: Posted = self.body()?;
        let edit =
            request!(write::EditComment { text: posted.comment.unwrap_or_default(), about: posted.viewpoint_guid });
        ok(&one(&self.edit_comment(topic.guid, comment, edit)?, comment)?)
    }

    pub(super) fn delete_comment(&mut self) -> Answer {
        let (topic, comment) = self.named_comment()?;
        self.edit_comment(topic.guid, comment, request!(write::EditComment { delete: true }))?;
        ok(&json!({}))
    }
}
