//! An element's history.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Basis, Change, Form, Link, Passage, Provenance, StepEntry, TopicBrief, Value, unit};
use crate::{ElementId, Text};

/// One state of one aspect of an element.
#[derive(Serialize, JsonSchema)]
pub struct State {
    name: Text,
    value: Option<Value>,
    unit: Option<Text>,
    text: String,
    deleted: bool,
    #[serde(flatten)]
    basis: Basis,
    #[serde(flatten)]
    provenance: Provenance,
}

impl Form for State {
    type Of = crate::StateRecord;

    fn of(it: &Self::Of) -> Self {
        Self {
            name: it.name.clone(),
            value: it.value.as_ref().map(Value::of),
            unit: unit(it.value.as_ref()),
            text: it.text.clone(),
            deleted: it.value.is_none(),
            basis: Basis::new(it.basis.as_deref(), it.stale),
            provenance: Provenance::of(&it.provenance),
        }
    }
}

/// An element in one phase.
#[derive(Serialize, JsonSchema)]
pub struct Presence {
    phase: Text,
    /// `present`, `carried over`, `retired` or `absent`.
    presence: &'static str,
    present: bool,
    global_id: Option<Text>,
}

impl Form for Presence {
    type Of = crate::PhaseState;

    fn of(it: &Self::Of) -> Self {
        let there = it.snapshot.elements().first();
        Self {
            phase: it.phase.clone(),
            presence: it.presence.name(),
            present: there.is_some(),
            global_id: there.and_then(|element| element.global_id.clone()),
        }
    }
}

/// A transition, with what it changed of one element.
#[derive(Serialize, JsonSchema)]
pub struct OwnTransition {
    #[serde(flatten)]
    passage: Passage,
    changes: Vec<Change>,
}

impl Form for OwnTransition {
    type Of = crate::Transition;

    fn of(it: &Self::Of) -> Self {
        Self { passage: Passage::of(it), changes: Change::all(it.elements.iter().flat_map(|row| &row.changes)) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Recognition {
    #[serde(flatten)]
    link: Link,
    #[serde(flatten)]
    provenance: Provenance,
}

impl Form for Recognition {
    type Of = (crate::Link, crate::Provenance);

    fn of(it: &Self::Of) -> Self {
        let (link, provenance) = it;
        Self { link: Link::of(&Some(*link)), provenance: Provenance::of(provenance) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Relation {
    element: ElementId,
    kind: &'static str,
    other: ElementId,
    #[serde(flatten)]
    provenance: Provenance,
}

impl Form for Relation {
    type Of = crate::Relation;

    fn of(it: &Self::Of) -> Self {
        Self {
            element: it.element,
            kind: it.kinship.name(),
            other: it.other,
            provenance: Provenance::of(&it.provenance),
        }
    }
}

/// Everything that is recorded about an element.
#[derive(Serialize, JsonSchema)]
pub struct History {
    id: ElementId,
    class: Text,
    name: Option<Text>,
    phases: Vec<Presence>,
    transitions: Vec<OwnTransition>,
    links: Vec<Recognition>,
    relations: Vec<Relation>,
    steps: Vec<StepEntry>,
    topics: Vec<TopicBrief>,
    /// Oldest first.
    states: Vec<State>,
}

impl Form for History {
    type Of = crate::History;

    fn of(it: &Self::Of) -> Self {
        Self {
            id: it.element.id,
            class: it.element.class.clone(),
            name: it.element.name.clone(),
            phases: Presence::all(&it.phases),
            transitions: OwnTransition::all(&it.transitions),
            links: Recognition::all(&it.links),
            relations: Relation::all(&it.relations),
            steps: StepEntry::all(&it.steps),
            topics: TopicBrief::all(&it.topics),
            states: State::all(&it.states),
        }
    }
}
