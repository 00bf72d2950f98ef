//! The events of a topic, what each does to it, and what the BCF API calls that.

use std::fmt::Display;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Attachment, Byline, Comment, DocumentReference, ModelFile, Reference, Snippet, Topic, Viewpoint};
use crate::model::{Guid, Hash, Text, Timestamp};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TopicEvent {
    pub topic: Guid,
    /// Its place in the topic's history, where that is not the commit's date.
    pub effective_at: Option<Timestamp>,
    /// None if the signer did it.
    pub claim: Option<Claim>,
    pub change: TopicChange,
}

/// What a file says about who did something, and when. Nobody has checked it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub author: Option<Text>,
    pub date: Option<Timestamp>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TopicChange {
    Created {
        number: u32,
    },
    /// A file gave all fields as of this date. `newest` is the last date anywhere in its topic.
    Delivered {
        newest: Timestamp,
    },
    Set(Field),
    LabelAdded(Text),
    LabelRemoved(Text),
    CommentCreated(Remark),
    CommentUpdated(Remark),
    CommentDeleted(Guid),
    ViewpointAdded(Arc<Viewpoint>),
    ViewpointDeleted(Guid),
    Deleted,
    /// A submitted value, which never holds: commit `by` has one of the same date that was signed later.
    SetOvertaken {
        by: u64,
        field: Field,
    },
    /// Likewise, a submitted word on a label.
    LabelOvertaken {
        by: u64,
        label: Text,
        is_added: bool,
    },
    /// Likewise, a submitted word that the topic is deleted, or is back.
    DeletionOvertaken {
        by: u64,
        is_deleted: bool,
    },
    /// Those that the topic lacks go at the end of its list.
    LinksAdded(Vec<Text>),
    /// Those whose reference the topic lacks go at the end of its list.
    DocumentsAdded(Vec<DocumentReference>),
}

/// The content of a comment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Remark {
    pub guid: Guid,
    pub text: Text,
    pub viewpoint: Option<Guid>,
    pub reply_to: Option<Guid>,
}

/// One change to a topic, in the words of the BCF API where that has some.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Operation {
    /// Such as `status_updated`, `label_removed` or `comment_created`.
    #[serde(rename = "type")]
    pub name: String,
    /// The new value, or the label that went.
    pub value: Option<String>,
    /// The comment, if it is about one.
    pub comment: Option<Guid>,
    /// The hash of its event, by which a proof is asked for.
    pub event: Hash,
}

fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> Option<String> {
    Some(items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty())
}

macro_rules! fields {
    ($($variant:ident $member:ident $name:literal $kind:ty, $words:expr;)*) => {
        /// A field of a topic, with its value.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum Field {
            $($variant($kind),)*
        }

        impl Field {
            pub fn name(&self) -> &'static str {
                match self { $(Self::$variant(_) => $name,)* }
            }

            /// None if it is empty.
            pub fn words(&self) -> Option<String> {
                match self { $(Self::$variant(value) => ($words as fn(&$kind) -> Option<String>)(value),)* }
            }

            /// Gives a topic this value, and is the one that it had.
            pub fn put(&self, topic: &mut Topic) -> Self {
                match self {
                    $(Self::$variant(value) => Self::$variant(std::mem::replace(&mut topic.$member, value.clone())),)*
                }
            }
        }

        impl Topic {
            pub(crate) fn fields(&self) -> Vec<Field> {
                vec![$(Field::$variant(self.$member.clone()),)*]
            }
        }
    };
}

fields! {
    Title title "title" Text, |it| listed([it]);
    Description description "description" Option<Text>, |it| listed(it);
    Status status "status" Option<Text>, |it| listed(it);
    Type kind "type" Option<Text>, |it| listed(it);
    Priority priority "priority" Option<Text>, |it| listed(it);
    AssignedTo assigned_to "assigned_to" Option<Text>, |it| listed(it);
    Stage stage "stage" Option<Text>, |it| listed(it);
    ServerId server_id "server_id" Option<Text>, |it| listed(it);
    DueDate due "due_date" Option<Timestamp>, |it| listed(it);
    Index index "index" Option<i64>, |it| listed(it);
    Links links "reference_links" Vec<Text>, |it| listed(it);
    Related related "related_topics" Vec<Guid>, |it| listed(it);
    Files files "files" Vec<ModelFile>, |it| listed(it.iter().map(|file| file.name.as_deref().unwrap_or("(no name)")));
    Snippet snippet "bim_snippet" Option<Snippet>, |it| listed(it.iter().map(|snippet| &snippet.reference));
    Documents documents "document_references" Vec<DocumentReference>, |it| listed(it.iter().map(|it| &it.reference));
}

impl Comment {
    pub(crate) fn remark(&self) -> Remark {
        Remark { guid: self.guid, text: self.text.clone(), viewpoint: self.viewpoint, reply_to: self.reply_to }
    }
}

fn attachments_of(documents: &[DocumentReference]) -> Vec<&Attachment> {
    documents.iter().filter_map(|document| document.reference.attachment()).collect()
}

impl Field {
    fn attachments(&self) -> Vec<&Attachment> {
        match self {
            Self::Files(files) => files.iter().filter_map(|file| file.reference.as_ref()?.attachment()).collect(),
            Self::Snippet(snippet) => snippet.iter().filter_map(|snippet| snippet.reference.attachment()).collect(),
            Self::Documents(all) => attachments_of(all),
            _ => Vec::new(),
        }
    }
}

impl TopicChange {
    /// Whether it adds to the links or the documents, and leaves the rest of them.
    pub fn extends_a_list(&self) -> bool {
        matches!(self, Self::LinksAdded(_) | Self::DocumentsAdded(_))
    }

    /// The commit to which it has given way.
    pub fn overtaken_by(&self) -> Option<u64> {
        match self {
            Self::SetOvertaken { by, .. } | Self::LabelOvertaken { by, .. } | Self::DeletionOvertaken { by, .. } => {
                Some(*by)
            }
            _ => None,
        }
    }

    pub fn attachments(&self) -> Vec<&Attachment> {
        match self {
            Self::ViewpointAdded(viewpoint) => viewpoint.attachments().collect(),
            Self::Set(field) | Self::SetOvertaken { field, .. } => field.attachments(),
            Self::DocumentsAdded(added) => attachments_of(added),
            _ => Vec::new(),
        }
    }

    /// What follows "the topic" in a sentence.
    pub fn predicate(&self) -> String {
        match self {
            Self::Created { number } => format!("is raised, as number {number}"),
            Self::Delivered { .. } => "stands as the imported file has it".into(),
            Self::Set(field) => match field.words() {
                Some(words) => format!("has {} = {words}", field.name()),
                None => format!("has no {}", field.name()),
            },
            Self::LabelAdded(label) => format!("has the label {label}"),
            Self::LabelRemoved(label) => format!("loses the label {label}"),
            Self::CommentCreated(it) | Self::CommentUpdated(it) => {
                format!("has the comment {}: \"{}\"", it.guid, it.text)
            }
            Self::CommentDeleted(guid) => format!("loses the comment {guid}"),
            Self::ViewpointAdded(it) => {
                let about = listed(it.concerned().iter().filter_map(|it| it.global_id.as_ref()))
                    .map(|ids| format!(", about {ids}"));
                let snapshot = it.snapshot.as_ref().map(|it| format!(", with a snapshot (BLAKE3 {})", it.hash));
                format!("has the viewpoint {}{}{}", it.guid, about.unwrap_or_default(), snapshot.unwrap_or_default())
            }
            Self::ViewpointDeleted(guid) => format!("loses the viewpoint {guid}"),
            Self::Deleted => "is deleted".into(),
            Self::SetOvertaken { by, field } => {
                format!("{}, which gives way to commit @{by}", Self::Set(field.clone()).predicate())
            }
            Self::LabelOvertaken { by, label, is_added } => {
                let asked = if *is_added { Self::LabelAdded } else { Self::LabelRemoved };
                format!("{}, which gives way to commit @{by}", asked(label.clone()).predicate())
            }
            Self::DeletionOvertaken { by, is_deleted } => {
                format!("is {}, which gives way to commit @{by}", if *is_deleted { "deleted" } else { "restored" })
            }
            Self::LinksAdded(added) => format!("has the link {}", listed(added).unwrap_or_default()),
            Self::DocumentsAdded(added) => {
                format!("has the document {}", listed(added.iter().map(|it| &it.reference)).unwrap_or_default())
            }
        }
    }
}

impl Topic {
    /// The changes of fields and labels that turn this topic into another.
    pub(crate) fn changes_towards(&self, new: &Self) -> Vec<TopicChange> {
        let fields = self.fields().into_iter().zip(new.fields()).filter(|(old, new)| old != new);
        let only = |ours: &[Text], theirs: &[Text]| -> Vec<Text> {
            let mut seen: FxHashSet<&Text> = theirs.iter().collect();
            ours.iter().filter(|label| seen.insert(label)).cloned().collect()
        };
        (fields.map(|(_, new)| TopicChange::Set(new)))
            .chain(only(&self.labels, &new.labels).into_iter().map(TopicChange::LabelRemoved))
            .chain(only(&new.labels, &self.labels).into_iter().map(TopicChange::LabelAdded))
            .collect()
    }

    /// Changes must come in the order of their dates. One that changes nothing has no operations.
    /// `met` has the comments of the earlier changes, which spares a search for each new one.
    pub(crate) fn apply(
        &mut self,
        change: &TopicChange,
        by: &Byline,
        event: Hash,
        met: &mut FxHashSet<Guid>,
    ) -> Vec<Operation> {
        let named = |name: &str, value: Option<String>| Operation { name: name.into(), value, comment: None, event };
        let done = match change {
            TopicChange::Created { number } => {
                let is_first = std::mem::replace(&mut self.number, *number) == 0;
                self.created = if is_first { by.clone() } else { self.created.clone() };
                return is_first.then(|| named("topic_created", None)).into_iter().collect();
            }
            TopicChange::Delivered { .. } => std::mem::take(&mut self.deleted).then(|| named("topic_restored", None)),
            TopicChange::Deleted => (!std::mem::replace(&mut self.deleted, true)).then(|| named("topic_deleted", None)),
            TopicChange::Set(field) => Some(field.put(self)).filter(|old| old != field).map(|old| {
                let verb = match (field.words(), old) {
                    (None, _) => "removed",
                    (_, Field::Stage(None)) => "added",
                    _ => "updated",
                };
                named(&format!("{}_{verb}", field.name()), field.words())
            }),
            TopicChange::SetOvertaken { .. }
            | TopicChange::LabelOvertaken { .. }
            | TopicChange::DeletionOvertaken { .. } => None,
            TopicChange::LinksAdded(added) => {
                let all = extended(&self.links, added, Text::clone);
                return self.apply(&TopicChange::Set(Field::Links(all)), by, event, met);
            }
            TopicChange::DocumentsAdded(added) => {
                let content_or_address = |document: &DocumentReference| match &document.reference {
                    Reference::File(file) => (Some(file.hash), None),
                    Reference::Url(address) => (None, Some(address.clone())),
                };
                let all = extended(&self.documents, added, content_or_address);
                return self.apply(&TopicChange::Set(Field::Documents(all)), by, event, met);
            }
            TopicChange::LabelAdded(label) => (!self.labels.contains(label)).then(|| {
                self.labels.push(label.clone());
                named("label_added", listed([label]))
            }),
            TopicChange::LabelRemoved(label) => {
                take(&mut self.labels, |own| own == label).then(|| named("label_removed", listed([label])))
            }
            TopicChange::ViewpointAdded(new) if self.viewpoints.iter().all(|own| own.guid != new.guid) => {
                self.viewpoints.push(new.clone());
                return vec![named("viewpoint_added", listed([new.guid]))];
            }
            TopicChange::ViewpointDeleted(guid) if take(&mut self.viewpoints, |own| own.guid == *guid) => {
                return vec![named("viewpoint_deleted", listed([guid]))];
            }
            TopicChange::CommentDeleted(guid) if take(&mut self.comments, |own| own.guid == *guid) => {
                return vec![Operation { comment: Some(*guid), ..named("comment_deleted", None) }];
            }
            TopicChange::CommentCreated(remark) | TopicChange::CommentUpdated(remark) => {
                let done = self.comment(remark, matches!(change, TopicChange::CommentCreated(_)), by, met).into_iter();
                return done
                    .map(|(name, value)| Operation { comment: Some(remark.guid), ..named(name, value) })
                    .collect();
            }
            TopicChange::ViewpointAdded(_) | TopicChange::ViewpointDeleted(_) | TopicChange::CommentDeleted(_) => None,
        };
        if (done.is_some() || matches!(change, TopicChange::Delivered { .. })) && *by != self.created {
            self.modified = Some(by.clone());
        }
        done.into_iter().collect()
    }

    fn comment(
        &mut self,
        remark: &Remark,
        is_new: bool,
        by: &Byline,
        met: &mut FxHashSet<Guid>,
    ) -> Vec<(&'static str, Option<String>)> {
        let (Remark { guid, text, viewpoint, reply_to }, mut done) = (remark.clone(), Vec::new());
        let own = if met.insert(guid) { None } else { self.comments.iter_mut().rfind(|own| own.guid == guid) };
        let (old_text, old_viewpoint) = match own {
            Some(own) => {
                own.modified = Some(by.clone()).filter(|by| *by != own.created);
                (std::mem::replace(&mut own.text, text), std::mem::replace(&mut own.viewpoint, viewpoint))
            }
            None if is_new => {
                self.comments.push(Comment { guid, text, viewpoint, reply_to, created: by.clone(), modified: None });
                done.push(("comment_created", None));
                ("".into(), None)
            }
            None => return done,
        };
        done.extend((old_text != remark.text).then(|| ("comment_text_updated", Some(remark.text.to_string()))));
        let name = if viewpoint.is_some() { "viewpoint_updated" } else { "viewpoint_removed" };
        done.extend((old_viewpoint != viewpoint).then(|| (name, listed(viewpoint))));
        done
    }
}

/// Some items, and then those of the `added` ones that they lack.
fn extended<T: Clone, Key: Eq + std::hash::Hash>(items: &[T], added: &[T], key: impl Fn(&T) -> Key) -> Vec<T> {
    let mut known = FxHashSet::from_iter(items.iter().map(&key));
    items.iter().chain(added.iter().filter(|new| known.insert(key(new)))).cloned().collect()
}

/// Removes the item that fits, and says whether there was one.
fn take<T>(items: &mut Vec<T>, fits: impl Fn(&T) -> bool) -> bool {
    items.iter().position(fits).map(|at| items.remove(at)).is_some()
}
