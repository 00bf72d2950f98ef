//! The events. Their encoding is hashed and signed, so variants and fields keep their order for
//! ever and new variants go at the end. `schema/types.json` states the same types.

use serde::{Deserialize, Serialize};

use super::{
    Definition, Document, ElementEvent, ElementId, Evidence, Fact, Filed, Hash, Label, Overtaken, PublicKey, Submitted,
    Text, Timestamp, TopicEvent,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Event {
    Trust(TrustEvent),
    Project(ProjectEvent),
    Element(ElementEvent),
    Topic(Box<TopicEvent>),
}

/// Who may write, and who vouches for what.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TrustEvent {
    /// Enrolling a key again replaces its name and roles.
    KeyEnrolled {
        key: PublicKey,
        name: Text,
        roles: Vec<Role>,
    },
    KeyRevoked {
        key: PublicKey,
        successor: Option<PublicKey>,
    },
    CommitApproved {
        seq: u64,
        hash: Hash,
    },
    /// `token` is an RFC 3161 token, in base64, over the text of the checkpoint of `size` commits.
    CheckpointTimestamped {
        size: u64,
        token: String,
    },
    Submitted(Box<Submitted>),
    /// It may write only to the models that fit one of these names, in which `*` is any text; with none, to all.
    KeyLimited {
        key: PublicKey,
        models: Vec<Text>,
    },
    /// The commit's message is the reason.
    CommitRejected {
        seq: u64,
        hash: Hash,
    },
    CommitAcknowledged {
        seq: u64,
        hash: Hash,
    },
}

/// A right that a key can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// Enrols and revokes keys.
    Admin,
    /// Records deliveries and facts.
    Author,
    /// Countersigns the commits of others.
    Approver,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ProjectEvent {
    Named {
        name: Text,
    },
    /// The phase comes directly after `after`, or first of all.
    PhaseAdded {
        name: Text,
        after: Option<Text>,
    },
    /// The phase receives its first content and starts from `base`; or, if it has content already,
    /// content of an earlier date than any before.
    PhaseBegan {
        name: Text,
        base: Option<Text>,
    },
    MilestoneNamed(Milestone),
    ModelDelivered(Box<Delivery>),
    FileImported(Box<Imported>),
    TransitionRecorded(Box<Caused>),
    PropertyDefined(Box<Definition>),
    /// The statuses that mean that a topic is closed; the usual words, if there are none.
    ClosingNamed {
        statuses: Vec<Text>,
    },
    Labelled(Label),
    DocumentDelivered(Box<Filed>),
    /// From here on, that commit's events do not count. `empties` is the phase that then has no content.
    CommitWithdrawn {
        seq: u64,
        hash: Hash,
        empties: Option<Text>,
    },
    RevisionOvertaken(Box<Overtaken>),
}

/// The file, other than a model, from which the rest of the commit was read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Imported {
    pub kind: FileKind,
    pub file: Document,
    /// The phase that received it, if it has to do with one.
    pub phase: Option<Text>,
    /// For a COBie workbook, the series of which it is a revision.
    pub model: Option<Text>,
    pub reader: Text,
    /// How it was read, and what was guessed or skipped.
    pub remarks: Vec<Text>,
}

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FileKind {
    /// An IFC model, plain or zipped.
    Model,
    /// A table, as CSV or a workbook.
    Table,
    /// A COBie workbook.
    Cobie,
    /// BCF topics.
    Bcf,
}

/// A transition that a person records, with its cause. If its two phases are one, it leads from
/// the states before its commit to those after.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Caused {
    pub cause: Text,
    pub from: Text,
    pub to: Text,
    /// By their lasting ids.
    pub elements: Vec<ElementId>,
    pub documents: Vec<Document>,
}

/// A name for a point: `phase` on `date`, from the commits up to `through`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Milestone {
    pub name: Text,
    pub phase: Text,
    pub date: Option<Timestamp>,
    pub through: u64,
    pub approvals: u32,
}

/// A delivered file, and how it was read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delivery {
    /// The phase that received it.
    pub phase: Text,
    /// The model of which it is a revision.
    pub model: Text,
    /// The file's name.
    pub file: Text,
    /// The BLAKE3 hash of the file.
    pub hash: Hash,
    /// The file's size in bytes.
    pub size: u64,
    /// The schema that the file names.
    pub schema: Text,
    /// The program and version that read it. After a semicolon follows the file's encoding, unless that is UTF-8.
    pub reader: Text,
    /// In metres: a smaller move or change of size is not recorded.
    pub length_tolerance: f64,
    /// A smaller relative change of a number is not recorded.
    pub number_tolerance: f64,
    /// How many elements were linked to known ones, by each kind of evidence.
    pub links: Vec<(Evidence, u64)>,
    /// What the reader had to guess or skip.
    pub warnings: Vec<Warning>,
}

impl Delivery {
    /// The encoding in which the file was read. None for UTF-8, and in formats 1 and 2, which recorded none.
    pub fn encoding(&self) -> Option<&str> {
        self.reader.split_once("; ").map(|(_, encoding)| encoding)
    }

    /// The reader, without the encoding.
    pub(crate) fn program(&self) -> &str {
        self.reader.split_once("; ").map_or(&self.reader, |(program, _)| program)
    }
}

/// Something that the reader had to guess or skip.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// What happened.
    pub message: Text,
    /// How often.
    pub count: u64,
    /// The numbers of the first records concerned.
    pub records: Vec<u64>,
}

impl Role {
    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Admin => "admin",
            Self::Author => "author",
            Self::Approver => "approver",
        }
    }
}

/// For people: the message, and the records that it is about.
impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shown: Vec<String> = self.records.iter().take(3).map(|number| format!("#{number}")).collect();
        match (shown.join(", "), self.count.saturating_sub(shown.len() as u64)) {
            (records, _) if records.is_empty() => write!(f, "{}", self.message),
            (records, 0) => write!(f, "{records}: {}", self.message),
            (records, more) => write!(f, "{records} and {more} more: {}", self.message),
        }
    }
}

impl Event {
    /// The files that its commit must cite, and so keep.
    #[inline]
    pub fn cited(&self) -> Vec<Hash> {
        let hashes = |documents: &[Document]| documents.iter().map(|document| document.hash).collect();
        match self {
            Self::Project(ProjectEvent::ModelDelivered(delivery)) => vec![delivery.hash],
            Self::Project(ProjectEvent::FileImported(imported)) => vec![imported.file.hash],
            Self::Project(ProjectEvent::DocumentDelivered(filed)) => vec![filed.file.hash],
            Self::Project(ProjectEvent::RevisionOvertaken(overtaken)) => vec![overtaken.file.hash],
            Self::Trust(TrustEvent::Submitted(it)) => it.request.files.iter().map(|file| file.hash).collect(),
            Self::Project(ProjectEvent::TransitionRecorded(caused)) => hashes(&caused.documents),
            Self::Element(ElementEvent { basis: Some(basis), .. }) => hashes(&basis.documents),
            Self::Topic(event) => {
                event.change.attachments().into_iter().filter(|it| it.archive.is_none()).map(|it| it.hash).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether format 1 lacks its kind. The facts about elements are not looked into.
    #[inline]
    pub fn is_of_new_kind(&self) -> bool {
        use ProjectEvent::{ClosingNamed, CommitWithdrawn, DocumentDelivered, Labelled};
        use TrustEvent::{CommitAcknowledged, CommitRejected, KeyLimited, Submitted};
        matches!(
            self,
            Self::Trust(Submitted(_) | KeyLimited { .. } | CommitRejected { .. } | CommitAcknowledged { .. })
                | Self::Project(ClosingNamed { .. } | Labelled(_) | DocumentDelivered(_) | CommitWithdrawn { .. })
        )
    }

    /// Whether format 2 lacks its kind.
    #[inline]
    pub fn is_of_format_3(&self) -> bool {
        matches!(
            self,
            Self::Project(ProjectEvent::RevisionOvertaken(_))
                | Self::Element(ElementEvent { fact: Fact::StatedBehind(_) | Fact::DatedBehind(_), .. })
        ) || matches!(self, Self::Topic(event) if event.change.extends_a_list())
            || self.overtaken_by().is_some()
    }

    /// The commit to which a word on an element's presence, or on a field or a label of a topic, has given way.
    #[inline]
    pub fn overtaken_by(&self) -> Option<u64> {
        match self {
            Self::Element(ElementEvent { fact: Fact::PresenceOvertaken { by, .. }, .. }) => Some(*by),
            Self::Topic(event) => event.change.overtaken_by(),
            _ => None,
        }
    }

    /// Whether it only says who asked for the rest of its commit, or who delivered that.
    pub fn is_preamble(&self) -> bool {
        matches!(self, Self::Trust(TrustEvent::Submitted(_)) | Self::Project(ProjectEvent::Labelled(_)))
    }

    pub fn into_submitted(self) -> Option<Submitted> {
        match self {
            Self::Trust(TrustEvent::Submitted(submitted)) => Some(*submitted),
            _ => None,
        }
    }

    /// The first byte of an encoded event about an element.
    const ELEMENT_TAG: u8 = 2;

    /// Tells that of an encoded event, without decoding it.
    pub fn is_of_trust_or_project(bytes: &[u8]) -> bool {
        bytes.first().is_some_and(|tag| *tag < Self::ELEMENT_TAG)
    }

    /// The element of an encoded event, without decoding the rest.
    pub fn peek_element(bytes: &[u8]) -> Option<ElementId> {
        let (&tag, rest) = bytes.split_first()?;
        rest.first_chunk().filter(|_| tag == Self::ELEMENT_TAG).map(|id| ElementId(*id))
    }

    #[inline]
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        // A long spelling of the family would hide the event from readers that only peek.
        match bytes.first() {
            Some(0..=250) => super::plain_state::property_event(bytes).map_or_else(|| super::decode(bytes), Ok),
            _ => Err("its family is unknown".into()),
        }
    }
}

impl From<TrustEvent> for Event {
    fn from(event: TrustEvent) -> Self {
        Self::Trust(event)
    }
}

impl From<ProjectEvent> for Event {
    fn from(event: ProjectEvent) -> Self {
        Self::Project(event)
    }
}

impl From<TopicEvent> for Event {
    fn from(event: TopicEvent) -> Self {
        Self::Topic(Box::new(event))
    }
}

impl From<ElementEvent> for Event {
    fn from(event: ElementEvent) -> Self {
        Self::Element(event)
    }
}
