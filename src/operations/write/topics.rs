//! Changes to BCF topics.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Recorded;
use crate::bcf::{Comment, DocumentReference, Guid, Reference, Submission, Topic, Viewpoint};
use crate::operations::ask::history_of;
use crate::operations::{File, Files, Write};
use crate::{Error, Log, Receipt, Result, Signoff, Subject, Timestamp};

/// A viewpoint to add. With neither elements nor a picture there is none.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewViewpoint {
    /// The elements that it selects.
    #[serde(default)]
    pub elements: Vec<String>,
    /// Its picture, a PNG or a JPEG.
    pub snapshot: Option<File>,
}

impl NewViewpoint {
    /// It names the elements as the model of the write's date does.
    fn make(
        &self,
        log: &Log,
        files: &Files,
        signoff: &Signoff<'_>,
        submission: &mut Submission,
    ) -> Result<Option<Arc<Viewpoint>>> {
        if self.elements.is_empty() && self.snapshot.is_none() {
            return Ok(None);
        }
        let then = log.view(signoff.date.map(Timestamp::iso).as_deref(), None)?;
        let now = log.view(None, None)?;
        let element = |words: &String| {
            let id = log.find(words, &then)?;
            let last = || log.history(id, &now).map(|history| history.element);
            log.show_element(id, &then)?.get(id).cloned().map_or_else(last, Ok)
        };
        let mut viewpoint = Viewpoint::of(&self.elements.iter().map(element).collect::<Result<Vec<_>>>()?);
        if let Some(file) = &self.snapshot {
            viewpoint.snapshot = Some(submission.attach_picture(files.get(file)?.clone())?);
        }
        Ok(Some(Arc::new(viewpoint)))
    }
}

/// The fields of a topic that are to change. An empty text empties one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TopicFields {
    /// Its status, such as `Open` or `Closed`.
    pub status: Option<String>,
    /// Its type, such as `Clash` or `Defect`.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// Its priority.
    pub priority: Option<String>,
    /// Who is to deal with it.
    pub assignee: Option<String>,
    /// When it is due, year first.
    pub due: Option<String>,
    /// The stage of the project.
    pub stage: Option<String>,
    /// Its description.
    pub description: Option<String>,
    /// Labels to add.
    #[serde(default)]
    pub labels: Vec<String>,
    /// Files to add. The log keeps them.
    #[serde(default)]
    pub documents: Vec<File>,
    /// A viewpoint to add.
    #[serde(default)]
    pub viewpoint: NewViewpoint,
}

impl TopicFields {
    /// Attaches the files and finds the elements, and gives what then changes a topic.
    fn editor<'a>(
        &'a self,
        log: &Log,
        files: &Files,
        signoff: &Signoff<'_>,
        submission: &mut Submission,
    ) -> Result<impl FnOnce(&mut Topic) + use<'a>> {
        let date = |words: &str| (!words.trim().is_empty()).then(|| Timestamp::parse_start(words)).transpose();
        let due = self.due.as_deref().map(date).transpose()?;
        let viewpoint = self.viewpoint.make(log, files, signoff, submission)?;
        let attach = |file: &File| Ok(Reference::File(submission.attach(files.get(file)?.clone())));
        let documents = self.documents.iter().map(attach).collect::<Result<Vec<_>>>()?;
        Ok(move |topic: &mut Topic| {
            for (field, given) in [
                (&mut topic.status, &self.status),
                (&mut topic.kind, &self.kind),
                (&mut topic.priority, &self.priority),
                (&mut topic.assigned_to, &self.assignee),
                (&mut topic.stage, &self.stage),
                (&mut topic.description, &self.description),
            ] {
                *field = given.as_deref().map(Into::into).or(field.take());
            }
            topic.due = due.unwrap_or(topic.due);
            topic.labels.extend(self.labels.iter().map(|label| label.as_str().into()));
            topic.viewpoints.extend(viewpoint);
            for reference in documents {
                if topic.documents.iter().all(|own| own.reference != reference) {
                    topic.documents.push(DocumentReference::new(reference));
                }
            }
        })
    }
}

/// What a change to a topic recorded.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopicRecorded {
    /// The commit.
    #[serde(flatten)]
    pub recorded: Recorded,
    /// The topic's GUID.
    pub guid: Guid,
    /// Its number.
    pub number: u32,
}

impl TopicRecorded {
    fn of(log: &Log, guid: Guid, commit: Option<Receipt>, verb: &str) -> Result<Self> {
        let Topic { number, title, .. } = history_of(log, &guid.to_string(), &log.view(None, None)?)?.topic;
        let statement = match commit {
            Some(_) => format!("{verb} topic {number}, \"{title}\"."),
            None => format!("topic {number} is like that already."),
        };
        Ok(Self { recorded: Recorded::new(commit, statement), guid, number })
    }
}

/// Raises a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddTopic {
    /// Its title.
    pub title: String,
    /// What else it has. By default it is an open issue.
    #[serde(default)]
    pub fields: TopicFields,
}

impl Write for AddTopic {
    type Outcome = TopicRecorded;

    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let mut submission = Submission::new();
        let mut topic = Topic { status: Some("Open".into()), kind: Some("Issue".into()), ..Topic::new(&self.title) };
        self.fields.editor(log, files, signoff, &mut submission)?(&mut topic);
        let commit = log.add_topic(&topic, &submission, signoff)?;
        TopicRecorded::of(log, topic.guid, Some(commit), "Raised")
    }
}

/// Changes a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EditTopic {
    /// Its GUID, number or title.
    pub topic: String,
    /// A new title.
    pub title: Option<String>,
    /// Labels to take away.
    #[serde(default)]
    pub remove_labels: Vec<String>,
    /// What else changes.
    #[serde(default)]
    pub fields: TopicFields,
}

impl Write for EditTopic {
    type Outcome = TopicRecorded;

    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let same = |a: &str, b: &str| a.trim().to_lowercase() == b.trim().to_lowercase();
        let history = history_of(log, &self.topic, &log.view(None, None)?)?;
        let operations = || history.steps.iter().flat_map(|step| &step.operations);
        let ever_had = |label: &str| {
            operations().any(|it| it.name == "label_added" && it.value.as_ref().is_some_and(|own| same(own, label)))
        };
        if let Some(label) = self.remove_labels.iter().find(|label| !ever_had(label)) {
            return Err(Error::not_found(
                Subject::Value,
                format!("topic {} never had the label '{label}'", history.topic.number),
            ));
        }
        let mut submission = Submission::new();
        let editor = self.fields.editor(log, files, signoff, &mut submission)?;
        let commit = log.edit_topic(history.topic.guid, &submission, signoff, |topic| {
            topic.title = self.title.as_deref().map_or(topic.title.clone(), Into::into);
            topic.labels.retain(|own| !self.remove_labels.iter().any(|label| same(own, label)));
            editor(topic);
        })?;
        TopicRecorded::of(log, history.topic.guid, commit, "Changed")
    }
}

/// Comments on a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddComment {
    /// Its GUID, number or title.
    pub topic: String,
    /// The comment.
    pub text: String,
    /// What the comment is about.
    #[serde(default)]
    pub viewpoint: NewViewpoint,
}

impl Write for AddComment {
    type Outcome = TopicRecorded;

    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let guid = log.find_topic(&self.topic)?;
        let mut submission = Submission::new();
        let viewpoint = self.viewpoint.make(log, files, signoff, &mut submission)?;
        let comment = Comment { viewpoint: viewpoint.as_ref().map(|it| it.guid), ..Comment::new(&self.text) };
        let commit = log.edit_topic(guid, &submission, signoff, |topic| {
            topic.viewpoints.extend(viewpoint);
            topic.comments.push(comment);
        })?;
        TopicRecorded::of(log, guid, commit, "Commented on")
    }
}

/// Takes a topic off the lists and out of exports, or brings it back. Its history stays.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DeleteTopic {
    /// Its GUID, number or title.
    pub topic: String,
    /// Bring it back.
    #[serde(default)]
    pub restore: bool,
}

impl Write for DeleteTopic {
    type Outcome = TopicRecorded;

    fn record(&self, log: &mut Log, _: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let guid = log.find_topic(&self.topic)?;
        let commit = log.edit_topic(guid, &Submission::new(), signoff, |topic| topic.deleted = !self.restore)?;
        TopicRecorded::of(log, guid, commit, if self.restore { "Restored" } else { "Deleted" })
    }
}
