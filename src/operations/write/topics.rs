//! Changes to BCF topics.

use std::sync::Arc;

use indexmap::IndexSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{NewModelFile, NewReference, NewSnippet, Recorded};
use crate::bcf::{DocumentReference, Guid, Reference, Topic, TopicHistory, Viewpoint};
use crate::ledger::Preparation;
use crate::model::{Text, folded, plain_text};
use crate::operations::ask::history_of;
use crate::operations::{File, Files, Write};
use crate::query::{history, point, show, topics};
use crate::record::names::{self, Names};
use crate::record::topics::{EditContext, edit};
use crate::{Error, Ledger, Receipt, Result, Signoff, Subject, Timestamp};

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
    pub(super) fn make(
        &self,
        log: &Ledger,
        files: &Files,
        signoff: &Signoff<'_>,
        context: &mut EditContext,
    ) -> Result<Option<Arc<Viewpoint>>> {
        if self.elements.is_empty() && self.snapshot.is_none() {
            return Ok(None);
        }
        let then = point::view(log, signoff.date.map(Timestamp::iso).as_deref(), None)?;
        let now = point::view(log, None, None)?;
        let element = |words: &String| {
            let id = names::find(log, words, &then, signoff)?;
            let last = || history::history(log, id, &now).map(|history| history.element);
            show::show_element(log, id, &then)?.get(id).cloned().map_or_else(last, Ok)
        };
        let mut viewpoint = Viewpoint::of(&self.elements.iter().map(element).collect::<Result<Vec<_>>>()?);
        viewpoint.guid = signoff.new_ids.guid();
        if let Some(file) = &self.snapshot {
            viewpoint.snapshot = Some(context.attach_picture(files.get(file)?.clone())?);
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
    /// Its place in a list.
    pub index: Option<i64>,
    /// Addresses to add.
    #[serde(default)]
    pub links: Vec<String>,
    /// Data that comes with it.
    pub snippet: Option<NewSnippet>,
}

impl TopicFields {
    /// Attaches the files and finds the elements, and gives what then changes a topic.
    fn editor<'a>(
        &'a self,
        topic: &Topic,
        log: &Ledger,
        files: &Files,
        signoff: &Signoff<'_>,
        context: &mut EditContext,
    ) -> Result<impl FnOnce(&mut Topic) + use<'a>> {
        let date = |words: &str| (!words.trim().is_empty()).then(|| Timestamp::parse_due(words)).transpose();
        let due = self.due.as_deref().map(date).transpose()?;
        let viewpoint = self.viewpoint.make(log, files, signoff, context)?;
        if let Some(index) = self.index.filter(|index| i32::try_from(*index).is_err()) {
            return Err(Error::input(format!("the index {index} is more than a BCF file can hold")));
        }
        let snippet = self.snippet.as_ref().map(|it| it.make(topic.snippet.as_ref(), files, context)).transpose()?;
        let attach = |file: &File| Ok(Reference::File(context.attach(files.get(file)?.clone())));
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
            (topic.index, topic.snippet) = (self.index.or(topic.index), snippet.or(topic.snippet.take()));
            topic.links.extend(self.links.iter().map(|link| link.as_str().into()));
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
    pub(super) fn of(topic: &Topic, commit: Option<Receipt>, verb: &str) -> Self {
        let &Topic { guid, number, ref title, .. } = topic;
        let statement = match commit {
            Some(_) => format!("{verb} topic {number}, \"{title}\"."),
            None => format!("topic {number} is like that already."),
        };
        Self { recorded: Recorded::new(commit, statement), guid, number }
    }
}

pub(super) fn edit_context(user: &Option<String>) -> EditContext {
    EditContext { user: user.as_deref().map(Into::into), ..EditContext::default() }
}

/// Up to now, whether or not it is deleted.
pub(super) fn whole_history(log: &Ledger, topic: &str, signoff: &Signoff<'_>) -> Result<TopicHistory> {
    let view = point::view(log, None, None)?;
    // A GUID that was signed means only that topic, and never one that has it as its title.
    let whole_guid = topic.parse().ok().filter(|_| signoff.submission.is_some() && !signoff.is_of_older_format());
    match Names::of(log, signoff)?.topic(topic, &view)?.or(whole_guid) {
        Some(guid) => topics::topic_history(log, guid, &view)?
            .ok_or_else(|| Error::not_found(Subject::Topic, format!("there is no topic '{topic}'"))),
        None => history_of(log, topic, &view),
    }
}

/// A GUID is never used twice, so that each history is of one thing.
pub(super) fn taken(what: &str, guid: Guid) -> Error {
    Error::refused(format!("there is a {what} {guid} already, or was one"))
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
    /// Its GUID. By default a new one.
    pub guid: Option<Guid>,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

impl Write for AddTopic {
    type Outcome = TopicRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let mut context = edit_context(&self.on_behalf_of);
        let mut topic = Topic { status: Some("Open".into()), kind: Some("Issue".into()), ..Topic::new(&self.title) };
        topic.guid = self.guid.unwrap_or(signoff.new_ids.guid());
        if topics::topic_history(log, topic.guid, &point::view(log, None, None)?)?.is_some() {
            return Err(taken("topic", topic.guid));
        }
        self.fields.editor(&topic, log, files, signoff, &mut context)?(&mut topic);
        let (commit, number) = edit::add_topic(log, &topic, &context, signoff)?;
        let title = topic.title.trim().into();
        Ok(TopicRecorded::of(&Topic { number, title, ..topic }, Some(commit), "Raised"))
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
    /// First empty every field that `fields` can set, but for the documents and viewpoints.
    #[serde(default)]
    pub replace: bool,
    /// The topics that it is related to from now on.
    pub related: Option<Vec<Guid>>,
    /// The models that it is about from now on.
    pub models: Option<Vec<NewModelFile>>,
    /// A document to add, or to put in another's place.
    pub reference: Option<NewReference>,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

fn empty(topic: &mut Topic) {
    let Topic { status, kind, priority, assigned_to, stage, description, .. } = topic;
    [status, kind, priority, assigned_to, stage, description].into_iter().for_each(|text| *text = None);
    (topic.due, topic.index, topic.snippet, topic.labels, topic.links) = Default::default();
}

impl EditTopic {
    /// The fields of one value that it sets, under the names that a topic's history has for them.
    fn named_fields(&self) -> Vec<&'static str> {
        let TopicFields { status, kind, priority, assignee, due, stage, description, .. } = &self.fields;
        let all = [
            ("title", &self.title),
            ("description", description),
            ("status", status),
            ("type", kind),
            ("priority", priority),
            ("assigned_to", assignee),
            ("stage", stage),
            ("due_date", due),
        ];
        all.into_iter().filter(|(_, given)| given.is_some()).map(|(name, _)| name).collect()
    }
}

impl Write for EditTopic {
    type Outcome = TopicRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let same = |a: &str, b: &str| folded(a) == folded(b);
        let history = whole_history(log, &self.topic, signoff)?;
        let operations = history.steps.iter().flat_map(|step| &step.operations);
        let past_labels = Vec::from_iter(operations.filter(|it| it.name == "label_added").flat_map(|it| &it.value));
        let ever_had = |label: &str| past_labels.iter().any(|own| same(own, label));
        if let Some(label) = self.remove_labels.iter().find(|label| !ever_had(label)) {
            return Err(Error::not_found(
                Subject::Value,
                format!("topic {} never had the label '{label}'", history.topic.number),
            ));
        }
        let mut context = edit_context(&self.on_behalf_of);
        if signoff.in_full {
            context.restated_fields = self.named_fields();
        }
        if signoff.in_full && !signoff.is_of_older_format() {
            let removed = past_labels.iter().filter(|own| self.remove_labels.iter().any(|label| same(own, label)));
            let named = removed.copied().chain(&self.fields.labels).filter_map(|label| plain_text(label));
            context.restated_labels = IndexSet::<Text>::from_iter(named).into_iter().collect();
        }
        let editor = self.fields.editor(&history.topic, log, files, signoff, &mut context)?;
        let model = |it: &NewModelFile| it.make(&history.topic);
        let models = self.models.as_ref().map(|all| all.iter().map(model).collect::<Result<_>>()).transpose()?;
        let documents = self.reference.as_ref().map(|it| it.among(&history.topic, files, &mut context)).transpose()?;
        let commit = edit::edit_topic(log, history.topic.guid, &context, signoff, |topic| {
            topic.files = models.unwrap_or(std::mem::take(&mut topic.files));
            topic.documents = documents.unwrap_or(std::mem::take(&mut topic.documents));
            topic.title = self.title.as_deref().map_or(topic.title.clone(), Into::into);
            topic.labels.retain(|own| !self.remove_labels.iter().any(|label| same(own, label)));
            if let Some(related) = &self.related {
                topic.related = IndexSet::<Guid>::from_iter(related.iter().copied()).into_iter().collect();
            }
            if self.replace {
                empty(topic);
            }
            editor(topic);
        })?;
        let title = self.title.as_deref().map_or(history.topic.title.clone(), |title| title.trim().into());
        Ok(TopicRecorded::of(&Topic { title, ..history.topic }, commit, "Changed"))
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
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

impl Write for DeleteTopic {
    type Outcome = TopicRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let topic = whole_history(log, &self.topic, signoff)?.topic;
        let restates_deletion = signoff.in_full && !signoff.is_of_older_format();
        let context = EditContext { restates_deletion, ..edit_context(&self.on_behalf_of) };
        let commit = edit::edit_topic(log, topic.guid, &context, signoff, |topic| topic.deleted = !self.restore)?;
        Ok(TopicRecorded::of(&topic, commit, if self.restore { "Restored" } else { "Deleted" }))
    }
}
