//! BCF topics as plain values. The types with an encoding are hashed, so their fields keep their order.

mod change;
mod viewpoint;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::change::Operation;
pub(crate) use self::change::{Claim, Field, Remark, TopicChange, TopicEvent};
pub use self::viewpoint::{Bitmap, Camera, Colouring, Component, Viewpoint, Visibility};
use super::{ElementId, Guid, Hash, Text, Timestamp, folded, squeezed};

/// Statuses are free text. These are the words for an issue that is settled.
const CLOSED: &str = "closed resolved solved done fixed complete completed finished geschlossen erledigt gelöst behoben gesloten opgelost \
    abgeschlossen beendet fertig afgehandeld afgesloten afgerond gereed fermé fermée clos clôturé résolu terminé cerrado cerrada \
    resuelto resuelta chiuso chiusa risolto risolta fechado resolvido lukket løst stängd avslutad suljettu zamknięty uzavřeno";

/// An issue, as it stands at one point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Topic {
    /// Its identity in every tool.
    pub guid: Guid,
    /// Its number in this log, from 1.
    pub number: u32,
    /// Its title.
    pub title: Text,
    /// Its description.
    pub description: Option<Text>,
    /// Its status, such as `Open`.
    pub status: Option<Text>,
    /// Its type, such as `Clash`.
    pub kind: Option<Text>,
    /// Its priority.
    pub priority: Option<Text>,
    /// Who is to deal with it.
    pub assigned_to: Option<Text>,
    /// The stage of the project.
    pub stage: Option<Text>,
    /// The number that a BCF server gave it.
    pub server_id: Option<Text>,
    /// When it is due.
    pub due: Option<Timestamp>,
    /// Its place in a list.
    pub index: Option<i64>,
    /// Its labels, in the order in which they were added.
    pub labels: Vec<Text>,
    /// Addresses that have to do with it.
    pub links: Vec<Text>,
    /// Related topics.
    pub related: Vec<Guid>,
    /// The models on which it was raised.
    pub files: Vec<ModelFile>,
    /// A piece of a model or other data that comes with it.
    pub snippet: Option<Snippet>,
    /// Its documents.
    pub documents: Vec<DocumentReference>,
    /// Its comments, oldest first.
    pub comments: Vec<Comment>,
    /// Its viewpoints, oldest first.
    pub viewpoints: Vec<Arc<Viewpoint>>,
    /// Who raised it, and when.
    pub created: Byline,
    /// Who last changed a field, and when.
    pub modified: Option<Byline>,
    /// Whether it is deleted. Its history stays.
    pub deleted: bool,
    /// The elements that its viewpoints are about, as far as the log has them.
    pub elements: Vec<ElementId>,
    /// The statuses that its project calls closed, if it has named any.
    pub(crate) closing: Arc<[Text]>,
}

/// Who did something and when: what a file claims, or else the signer and the commit's date.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Byline {
    /// None if a file names nobody.
    pub author: Option<Text>,
    /// When. If it is not `dated`, this is only its place in the history.
    pub date: Timestamp,
    /// Whether the date is known. A file may leave it out.
    pub dated: bool,
}

/// A comment on a topic.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comment {
    /// Its identity.
    pub guid: Guid,
    /// It may be empty if there is a viewpoint.
    pub text: Text,
    /// The viewpoint that it is about.
    pub viewpoint: Option<Guid>,
    /// The comment that it answers.
    pub reply_to: Option<Guid>,
    /// Who wrote it, and when.
    pub created: Byline,
    /// Who last changed it, and when.
    pub modified: Option<Byline>,
}

/// A snapshot or other file that the log keeps. [`Checkout`](crate::operations::give::Checkout) gives its content.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attachment {
    /// Its name. It comes from a file, so it is not fit for a path.
    pub name: Text,
    /// Its BLAKE3 hash.
    pub hash: Hash,
    /// The kept BCF file that holds it, and its name there; none if it is kept by itself.
    pub(crate) archive: Option<(Hash, Text)>,
}

impl Attachment {
    pub(crate) fn document(&self) -> super::Document {
        super::Document { name: self.name.clone(), hash: self.hash }
    }
}

/// By content, since tools rename what they pass on.
impl PartialEq for Attachment {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash
    }
}

/// Where something is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reference {
    /// Elsewhere.
    Url(Text),
    /// In the log.
    File(Attachment),
}

/// A document of a topic.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DocumentReference {
    /// Where it is.
    pub reference: Reference,
    /// What it is.
    pub description: Option<Text>,
}

/// A model on which a topic was raised.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelFile {
    /// The file's name.
    pub name: Option<Text>,
    /// The file's date.
    pub date: Option<Timestamp>,
    /// The GlobalId of its project.
    pub project: Option<Text>,
    /// The GlobalId of the storey or space.
    pub spatial_element: Option<Text>,
    /// Where it is.
    pub reference: Option<Reference>,
}

/// Data that comes with a topic.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snippet {
    /// Its type, such as `JSON`.
    pub kind: Option<Text>,
    /// Where it is.
    pub reference: Reference,
    /// The address of its schema.
    pub schema: Option<Text>,
}

impl Byline {
    pub(crate) fn nobody(date: Timestamp) -> Self {
        Self { author: None, date, dated: true }
    }

    /// For where BCF demands a date. The year 1 is how its tools spell none.
    pub fn required_date(&self) -> String {
        self.known_date().map_or_else(|| "0001-01-01T00:00:00Z".into(), |date| date.to_string())
    }

    /// The date, if it is known.
    pub fn known_date(&self) -> Option<Timestamp> {
        self.dated.then_some(self.date)
    }
}

impl Comment {
    /// A new comment. The log sets its author and date.
    pub fn new(text: &str) -> Self {
        let created = Byline::nobody(Timestamp::now());
        Self { guid: Guid::random(), text: text.into(), viewpoint: None, reply_to: None, created, modified: None }
    }
}

impl DocumentReference {
    /// With no description.
    pub fn new(reference: Reference) -> Self {
        Self { reference, description: None }
    }
}

impl Reference {
    pub(crate) fn attachment(&self) -> Option<&Attachment> {
        if let Self::File(attachment) = self { Some(attachment) } else { None }
    }
}

/// For people: the address, or the file's name with the start of its hash.
impl std::fmt::Display for Reference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Url(url) => url.fmt(f),
            Self::File(file) => write!(f, "{} ({})", file.name, file.hash.short()),
        }
    }
}

impl Topic {
    /// Whether each of some words is in its title, description, comments or labels, or in a name. Case does not count.
    pub(crate) fn has_words(&self, words: &str) -> bool {
        let fields = [&self.description, &self.assigned_to, &self.created.author].into_iter().flatten();
        let comments = self.comments.iter().flat_map(|it| it.created.author.iter().chain([&it.text]));
        let texts = fields.chain([&self.title]).chain(&self.labels).chain(comments);
        let text = folded(&Vec::from_iter(texts.map(|text| &**text)).join("\n"));
        folded(words).split_whitespace().all(|word| text.contains(word))
    }

    /// A new topic. It gets its number, author and date when it is recorded.
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), ..Self::blank(Guid::random()) }
    }

    pub(crate) fn blank(guid: Guid) -> Self {
        Self {
            guid,
            number: 0,
            title: "".into(),
            description: None,
            status: None,
            kind: None,
            priority: None,
            assigned_to: None,
            stage: None,
            server_id: None,
            due: None,
            index: None,
            labels: Vec::new(),
            links: Vec::new(),
            related: Vec::new(),
            files: Vec::new(),
            snippet: None,
            documents: Vec::new(),
            comments: Vec::new(),
            viewpoints: Vec::new(),
            created: Byline::nobody(Timestamp::MAX),
            modified: None,
            deleted: false,
            elements: Vec::new(),
            closing: Arc::new([]),
        }
    }

    /// Whether its status is one that the project calls closed. Unless it has named any, those are the
    /// usual words, such as `Closed`, `Resolved` or `Erledigt`.
    pub fn is_closed(&self) -> bool {
        self.status.as_deref().map(squeezed).is_some_and(|status| match self.closing.is_empty() {
            true => CLOSED.split_whitespace().any(|word| word == status),
            false => self.closing.iter().any(|word| squeezed(word) == status),
        })
    }

    /// The components that its viewpoints are about.
    pub fn components(&self) -> impl Iterator<Item = &Component> {
        self.viewpoints.iter().flat_map(|viewpoint| viewpoint.concerned())
    }
}

/// Text as XML can hold it, and as a reader of that gives it back.
pub(crate) fn plain_text(text: &str) -> Option<Text> {
    let is_barred =
        |letter: char| (letter < ' ' && !"\t\n\r".contains(letter)) || matches!(letter, '\u{FFFE}' | '\u{FFFF}');
    Some(text.trim()).filter(|text| !text.is_empty()).map(|text| text.replace(is_barred, "\u{FFFD}").into())
}
