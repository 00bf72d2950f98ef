//! What became of elements.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Document, Form, Provenance, Value, material_names, unit};
use crate::{ChangeKind, ElementId, Evidence, Kinship, Outcome, Text, Timestamp};

/// One real difference between two states of an element.
#[derive(Serialize, JsonSchema)]
pub struct Change {
    kind: ChangeKind,
    name: Text,
    from: Option<Value>,
    to: Option<Value>,
    unit: Option<Text>,
    text: String,
}

impl Form for Change {
    type Of = crate::Change;

    fn of(it: &Self::Of) -> Self {
        Self {
            kind: it.kind,
            name: it.name.clone(),
            from: it.from.as_ref().map(Value::of),
            to: it.to.as_ref().map(Value::of),
            unit: unit(it.to.as_ref()).or(unit(it.from.as_ref())),
            text: it.text.clone(),
        }
    }
}

/// Why two things are taken for one element.
#[derive(Serialize, JsonSchema)]
pub struct Link {
    matched_by: Option<&'static str>,
    /// From 0 to 100.
    confidence: Option<u8>,
    doubtful: bool,
}

impl Form for Link {
    type Of = Option<crate::Link>;

    fn of(it: &Self::Of) -> Self {
        Self {
            matched_by: it.map(|link| link.evidence.name()),
            confidence: it.map(|link| link.confidence),
            doubtful: it.is_some_and(|link| link.doubtful),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Relative {
    kind: &'static str,
    other: ElementId,
}

impl Form for Relative {
    type Of = (Kinship, ElementId);

    fn of(it: &Self::Of) -> Self {
        let (kinship, other) = *it;
        Self { kind: kinship.name(), other }
    }
}

/// What became of one element.
#[derive(Serialize, JsonSchema)]
pub struct Difference {
    id: ElementId,
    status: Outcome,
    class: Text,
    name: Option<Text>,
    model: Option<Text>,
    from_global_id: Option<Text>,
    to_global_id: Option<Text>,
    #[serde(flatten)]
    link: Link,
    relations: Vec<Relative>,
    changes: Vec<Change>,
    /// What differs in the files, and could not be compared.
    not_compared: Vec<ChangeKind>,
}

impl Form for Difference {
    type Of = crate::ElementDiff;

    fn of(it: &Self::Of) -> Self {
        Self {
            id: it.id,
            status: it.status,
            class: it.class.clone(),
            name: it.name.clone(),
            model: it.model.clone(),
            from_global_id: it.from_global_id.clone(),
            to_global_id: it.to_global_id.clone(),
            link: Link::of(&it.link),
            relations: Relative::all(&it.relations),
            not_compared: it.not_compared.clone(),
            changes: Change::all(&it.changes),
        }
    }
}

/// The number of elements of each status.
#[derive(Serialize, JsonSchema)]
pub struct Summary {
    added: usize,
    removed: usize,
    changed: usize,
    unchanged: usize,
    not_compared: usize,
}

impl Form for Summary {
    type Of = crate::Summary;

    fn of(it: &Self::Of) -> Self {
        Self {
            added: it.added,
            removed: it.removed,
            changed: it.changed,
            unchanged: it.unchanged,
            not_compared: it.not_compared,
        }
    }
}

/// A delivery dated between two points that plays no part, being in another phase.
#[derive(Serialize, JsonSchema)]
pub struct LeftOut {
    commit: u64,
    phase: Text,
    model: Text,
    effective_at: Timestamp,
}

impl Form for LeftOut {
    type Of = crate::LeftOut;

    fn of(it: &Self::Of) -> Self {
        Self { commit: it.commit, phase: it.phase.clone(), model: it.model.clone(), effective_at: it.effective_at }
    }
}

/// A kind of record or attribute that differs, and is not interpreted.
#[derive(Serialize, JsonSchema)]
pub struct Unread {
    class: Text,
    count: u64,
}

/// What differs beside the building elements.
#[derive(Serialize, JsonSchema)]
pub struct Besides {
    /// The project, sites, storeys, spaces, zones, systems, groups, grids, features and proxies.
    context: Vec<Difference>,
    unread: Vec<Unread>,
}

impl Form for Besides {
    type Of = crate::Diff;

    fn of(it: &Self::Of) -> Self {
        let unread = it.unread.iter().map(|it| Unread { class: it.class.clone(), count: it.count });
        Self { context: Difference::all(&it.context), unread: unread.collect() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct DiffTotals {
    summary: Summary,
    /// Like changes put together, the weightiest first.
    groups: Vec<crate::ChangeGroup>,
    /// Who recorded what holds at the second point of a comparison in a log, where that differs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    authors: Vec<crate::Author>,
    hidden: crate::Hidden,
    left_out: Vec<LeftOut>,
    #[serde(flatten)]
    quantities: super::Quantities,
    #[serde(flatten)]
    besides: Besides,
}

impl Form for DiffTotals {
    type Of = crate::Diff;

    fn of(it: &Self::Of) -> Self {
        Self {
            summary: Summary::of(&it.summary()),
            groups: crate::ChangeGroup::of(&it.elements),
            authors: it.authors.clone(),
            hidden: it.hidden,
            quantities: super::Quantities::of(&it.quantities),
            left_out: LeftOut::all(&it.left_out),
            besides: Besides::of(it),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Passage {
    from: Text,
    to: Text,
    cause: Option<Text>,
    documents: Vec<Document>,
    #[serde(flatten)]
    provenance: Provenance,
}

impl Form for Passage {
    type Of = crate::Transition;

    fn of(it: &Self::Of) -> Self {
        Self {
            from: it.from.clone(),
            to: it.provenance.phase.clone(),
            cause: it.cause.clone(),
            documents: Document::all(&it.documents),
            provenance: Provenance::of(&it.provenance),
        }
    }
}

/// A transition, with what it changed.
#[derive(Serialize, JsonSchema)]
pub struct Transition {
    #[serde(flatten)]
    passage: Passage,
    elements: Vec<Difference>,
}

impl Form for Transition {
    type Of = crate::Transition;

    fn of(it: &Self::Of) -> Self {
        Self { passage: Passage::of(it), elements: Difference::all(&it.elements) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Candidate {
    id: ElementId,
    global_id: Option<Text>,
    class: Text,
    name: Option<Text>,
    #[serde(rename = "type")]
    type_name: Option<Text>,
    materials: Vec<Text>,
    bounds: Option<[f64; 6]>,
}

impl Form for Candidate {
    type Of = crate::Element;

    fn of(it: &Self::Of) -> Self {
        Self {
            id: it.id,
            global_id: it.global_id.clone(),
            class: it.class.clone(),
            name: it.name.clone(),
            type_name: it.type_name.clone(),
            materials: material_names(it),
            bounds: it.bounds(),
        }
    }
}

/// A link that may be wrong, or two elements that may be one.
#[derive(Serialize, JsonSchema)]
pub struct Doubt {
    id: ElementId,
    linked: bool,
    matched_by: Option<&'static str>,
    confidence: u8,
    phase: Text,
    commit: u64,
    before: Candidate,
    after: Candidate,
    changes: Vec<Change>,
}

impl Form for Doubt {
    type Of = crate::Doubt;

    fn of(it: &Self::Of) -> Self {
        Self {
            id: it.after.id,
            linked: it.evidence.is_some(),
            matched_by: it.evidence.map(Evidence::name),
            confidence: it.confidence,
            phase: it.phase.clone(),
            commit: it.commit,
            before: Candidate::of(&it.before),
            after: Candidate::of(&it.after),
            changes: Change::all(&it.changes),
        }
    }
}
