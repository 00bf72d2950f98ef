//! The comments on a topic.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::topics::{edit_context, taken, whole_history};
use super::{NewViewpoint, TopicRecorded};
use crate::bcf::{Comment, Guid};
use crate::ledger::Preparation;
use crate::operations::{Files, Write};
use crate::record::topics::edit;
use crate::{Error, Result, Signoff, Subject};

/// Comments on a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddComment {
    /// Its GUID, number or title.
    pub topic: String,
    /// The comment.
    pub text: String,
    /// A new viewpoint that the comment is about.
    #[serde(default)]
    pub viewpoint: NewViewpoint,
    /// Or one that the topic has.
    pub about: Option<Guid>,
    /// The comment that it answers.
    pub reply_to: Option<Guid>,
    /// The comment's GUID. By default a new one.
    pub guid: Option<Guid>,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

impl Write for AddComment {
    type Outcome = TopicRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let (history, mut context) = (whole_history(log, &self.topic, signoff)?, edit_context(&self.on_behalf_of));
        let viewpoint = self.viewpoint.make(log, files, signoff, &mut context)?;
        if viewpoint.is_some() && self.about.is_some() {
            return Err(Error::input("a comment is about one viewpoint, new or old"));
        }
        let mut comment =
            Comment { viewpoint: viewpoint.as_ref().map(|it| it.guid).or(self.about), ..Comment::new(&self.text) };
        (comment.guid, comment.reply_to) = (self.guid.unwrap_or(signoff.new_ids.guid()), self.reply_to);
        if let Some(other) = self.reply_to.filter(|other| history.topic.comments.iter().all(|it| it.guid != *other)) {
            return Err(Error::not_found(Subject::Value, format!("the topic has no comment {other} to answer")));
        }
        if history.steps.iter().flat_map(|step| &step.operations).any(|it| it.comment == Some(comment.guid)) {
            return Err(taken("comment", comment.guid));
        }
        let commit = edit::edit_topic(log, history.topic.guid, &context, signoff, |topic| {
            topic.viewpoints.extend(viewpoint);
            topic.comments.push(comment);
        })?;
        Ok(TopicRecorded::of(&history.topic, commit, "Commented on"))
    }
}

/// Changes a comment, or deletes it. What it said stays in the history.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EditComment {
    /// The topic's GUID, number or title.
    pub topic: String,
    /// The comment's GUID.
    pub comment: String,
    /// What it says from now on.
    #[serde(default)]
    pub text: String,
    /// The viewpoint that it is about from now on.
    pub about: Option<Guid>,
    /// Delete it instead.
    #[serde(default)]
    pub delete: bool,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

impl Write for EditComment {
    type Outcome = TopicRecorded;

    fn check(&self, _: &Files) -> Result<()> {
        if self.delete && (!self.text.is_empty() || self.about.is_some()) {
            return Err(Error::input("a comment is either changed or deleted, and not both"));
        }
        Ok(())
    }

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let topic = whole_history(log, &self.topic, signoff)?.topic;
        let guid = self.comment.parse().ok().filter(|guid| topic.comments.iter().any(|it| it.guid == *guid));
        let guid =
            guid.ok_or_else(|| Error::not_found(Subject::Value, format!("there is no comment {}", self.comment)))?;
        let commit = edit::edit_topic(log, topic.guid, &edit_context(&self.on_behalf_of), signoff, |topic| {
            topic.comments.retain(|it| !self.delete || it.guid != guid);
            if let Some(it) = topic.comments.iter_mut().find(|it| it.guid == guid) {
                (it.text, it.viewpoint) = (self.text.as_str().into(), self.about);
            }
        })?;
        Ok(TopicRecorded::of(&topic, commit, "Changed a comment on"))
    }
}
