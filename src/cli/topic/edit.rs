//! The commands that change a topic.

use std::sync::Arc;

use phaselog::bcf::{Comment, DocumentReference, Guid, Reference, Submission, Topic, Viewpoint};
use phaselog::{Log, Receipt, Source, Timestamp};
use serde_json::json;

use crate::cli::args::{Shown, TopicFields, Write};
use crate::cli::context::Context;
use crate::cli::failure::{Failure, Outcome};
use crate::present::json;

impl Shown {
    /// It names the elements as the model of the write's date does.
    fn viewpoint(&self, log: &Log, write: &Write, submission: &mut Submission) -> Outcome<Option<Arc<Viewpoint>>> {
        if self.element.is_empty() && self.snapshot.is_none() {
            return Ok(None);
        }
        let (then, now) = (log.view(write.date.as_deref(), None)?, log.view(None, None)?);
        let element = |words: &String| {
            let id = log.find(words, &then)?;
            let last = || log.history(id, &now).map(|history| history.element);
            Ok(log.show_element(id, &then)?.get(id).cloned().map_or_else(last, Ok)?)
        };
        let mut viewpoint = Viewpoint::of(&self.element.iter().map(element).collect::<Outcome<Vec<_>>>()?);
        if let Some(path) = &self.snapshot {
            viewpoint.snapshot = Some(submission.attach_picture(Source::read(path)?)?);
        }
        Ok(Some(Arc::new(viewpoint)))
    }
}

impl TopicFields {
    /// Reads the files and finds the elements, and gives what then changes a topic.
    fn editor<'a>(&'a self, log: &Log, submission: &mut Submission) -> Outcome<impl FnOnce(&mut Topic) + use<'a>> {
        let due = self
            .due
            .as_deref()
            .map(|date| (!date.trim().is_empty()).then(|| Timestamp::parse_start(date)).transpose())
            .transpose()?;
        let viewpoint = self.shown.viewpoint(log, &self.write, submission)?;
        let documents = self.document.iter().map(|path| Ok(Reference::File(submission.attach(Source::read(path)?))));
        let documents = documents.collect::<Outcome<Vec<_>>>()?;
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
            topic.labels.extend(self.label.iter().map(|label| label.as_str().into()));
            topic.viewpoints.extend(viewpoint);
            for reference in documents {
                if topic.documents.iter().all(|own| own.reference != reference) {
                    topic.documents.push(DocumentReference::new(reference));
                }
            }
        })
    }
}

fn answer(log: Log, guid: Guid, receipt: Option<Receipt>, verb: &str, context: &mut Context) -> Outcome {
    let topic = super::show::history_of(&log, guid, &log.view(None, None)?)?.topic;
    drop(log);
    let words = match receipt {
        Some(receipt) => {
            format!("{verb} topic {}, \"{}\". Recorded as commit @{}.", topic.number, topic.title, receipt.seq)
        }
        None => format!("Nothing recorded: topic {} is like that already.", topic.number),
    };
    context.out.answer(&json::with(json::receipt(receipt), json!({"guid": guid, "number": topic.number})), words)
}

pub fn add(title: &str, fields: &TopicFields, context: &mut Context) -> Outcome {
    let ((key, mut log), mut submission, mut topic) = (context.key_and_log()?, Submission::new(), Topic::new(title));
    (topic.status, topic.kind) = (Some("Open".into()), Some("Issue".into()));
    fields.editor(&log, &mut submission)?(&mut topic);
    let receipt = log.add_topic(&topic, &submission, &fields.write.signoff(&key)?)?;
    answer(log, topic.guid, Some(receipt), "Raised", context)
}

pub fn edit(
    words: &str,
    title: Option<&str>,
    removed: &[String],
    fields: &TopicFields,
    context: &mut Context,
) -> Outcome {
    let ((key, mut log), mut submission) = (context.key_and_log()?, Submission::new());
    let (guid, editor) = (log.find_topic(words)?, fields.editor(&log, &mut submission)?);
    let same = |a: &str, b: &str| a.trim().to_lowercase() == b.trim().to_lowercase();
    let history = super::show::history_of(&log, guid, &log.view(None, None)?)?;
    let added = || history.steps.iter().flat_map(|step| &step.operations).filter(|it| it.name == "label_added");
    if let Some(label) =
        removed.iter().find(|label| !added().any(|it| it.value.as_ref().is_some_and(|own| same(own, label))))
    {
        return Err(Failure::usage(format!("topic {} never had the label '{label}'", history.topic.number)));
    }
    let receipt = log.edit_topic(guid, &submission, &fields.write.signoff(&key)?, |topic| {
        topic.title = title.map_or(topic.title.clone(), Into::into);
        topic.labels.retain(|own| !removed.iter().any(|label| same(own, label)));
        editor(topic);
    })?;
    answer(log, guid, receipt, "Changed", context)
}

pub fn comment(words: &str, text: &str, shown: &Shown, write: &Write, context: &mut Context) -> Outcome {
    let ((key, mut log), mut submission, mut comment) = (context.key_and_log()?, Submission::new(), Comment::new(text));
    let (guid, viewpoint) = (log.find_topic(words)?, shown.viewpoint(&log, write, &mut submission)?);
    comment.viewpoint = viewpoint.as_ref().map(|it| it.guid);
    let receipt = log.edit_topic(guid, &submission, &write.signoff(&key)?, |topic| {
        topic.viewpoints.extend(viewpoint);
        topic.comments.push(comment);
    })?;
    answer(log, guid, receipt, "Commented on", context)
}

pub fn delete(words: &str, deleted: bool, write: &Write, context: &mut Context) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let guid = log.find_topic(words)?;
    let receipt = log.edit_topic(guid, &Submission::new(), &write.signoff(&key)?, |topic| topic.deleted = deleted)?;
    answer(log, guid, receipt, if deleted { "Deleted" } else { "Restored" }, context)
}
