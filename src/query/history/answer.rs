//! The types in which an element's history is told.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{self, As, Each, Form};
use crate::model::{Basis, Change, Element, ElementId, Hash, Kinship, Link, Outcome, PRESENT, State, Text, Tie, Value};
use crate::query::filter::is_property;
use crate::query::{Dictionary, Provenance, Snapshot, StepRecord, TopicHistory, Transition};
use crate::{Error, Result, Subject};

/// Everything that is recorded about an element.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct History {
    /// The element as it last stood.
    #[serde(flatten, with = "As::<json::ElementName>")]
    pub element: Element,
    /// Every phase that has content, in order, with the element as it stands there.
    pub phases: Vec<PhaseState>,
    /// Every state that the element took on, oldest first.
    pub states: Vec<StateRecord>,
    /// For each name, the event of the one among `states` that holds in the last phase.
    #[serde(skip)]
    pub(crate) current: FxHashMap<Text, Hash>,
    /// The transitions from each of the element's phases to the next, and those within a phase.
    #[serde(with = "Each::<OwnTransition>")]
    pub transitions: Vec<Transition>,
    /// Each entry of a lifecycle step, oldest first, including the entries that were corrected later.
    pub steps: Vec<StepRecord>,
    /// Each time that a delivery or a person decided that something is this element.
    pub links: Vec<Recognition>,
    /// Its splits, merges and replacements, its twins in other models, and the elements that it may be.
    pub relations: Vec<Relation>,
    /// The BCF topics that are about the element.
    pub topics: Vec<TopicHistory>,
    /// Lets [`Self::only`] find a property under any name that its definition gives it.
    #[serde(skip)]
    pub(super) dictionary: Dictionary,
}

/// An element in one phase.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[schemars(rename = "Presence")]
#[non_exhaustive]
pub struct PhaseState {
    /// The name of the phase.
    pub phase: Text,
    /// Whether the element is in the phase.
    pub presence: Presence,
    /// The element with its container and parts. The snapshot is empty if the element is not there.
    #[serde(flatten, with = "As::<Whereabouts>")]
    pub snapshot: Snapshot,
    /// The name of each state that holds, with the hash of its event. The list is sorted.
    #[serde(skip)]
    pub(super) events: Vec<(Text, Hash)>,
}

/// Whether an element is in a phase.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PresenceKind")]
#[non_exhaustive]
pub enum Presence {
    /// A delivery or a fact of this phase holds the element.
    Present,
    /// The element stands as an earlier phase left it, and nothing in this phase speaks of it.
    #[serde(rename = "carried over")]
    CarriedOver,
    /// The element was there, in this phase or an earlier one, and is gone.
    Retired,
    /// The element has not been there.
    Absent,
}

/// One state of one aspect of an element, such as "`FireRating` is EI60".
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[schemars(rename = "State")]
#[non_exhaustive]
pub struct StateRecord {
    /// The name of a property, or a word such as `name`, `materials`, `parts`, `geometry` or `global_id`.
    pub name: Text,
    /// The value, or `None` if it was deleted.
    #[serde(flatten, with = "As::<json::MeasureOrDeletion>")]
    pub value: Option<Value>,
    /// The value in words.
    pub text: String,
    /// What the state rests on, such as a survey or a cited document.
    #[serde(flatten, with = "As::<json::Grounds>")]
    pub basis: Option<Arc<Basis>>,
    /// Whether this is the latest state of its aspect, and what it was derived from has changed since.
    pub stale: bool,
    /// The commits to which it gives way, since they were signed later or say the same on more grounds. It holds only
    /// if they are withdrawn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gives_way_to: Vec<u64>,
    /// Where the state comes from.
    #[serde(flatten)]
    pub provenance: Provenance,
}

/// How one element stands to another: for example, one wall was split from another.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Relation {
    /// The newer of the two: the piece, the merger or the twin.
    pub element: ElementId,
    /// How the newer stands to the older.
    #[serde(rename = "kind")]
    pub kinship: Kinship,
    /// The older of the two.
    pub other: ElementId,
    /// Where the relation comes from.
    #[serde(flatten)]
    pub provenance: Provenance,
}

impl StateRecord {
    /// Whether it says that its element is gone.
    pub(crate) fn is_absence(&self) -> bool {
        self.name == PRESENT && self.value == Some(Value::Bool(false))
    }

    /// Whether it says what is required, and not what the element was like.
    pub fn is_demand(&self) -> bool {
        self.basis.as_ref().is_some_and(|basis| basis.is_demand())
    }

    /// Whether the element took it on: it is no demand, and has not given way to another from the start.
    pub fn is_fact(&self) -> bool {
        !self.is_demand() && self.gives_way_to.is_empty()
    }
}

impl PhaseState {
    /// The hash of the event that recorded the state which holds in this phase under a [`StateRecord::name`].
    pub fn event(&self, name: &str) -> Option<Hash> {
        let place = self.events.binary_search_by(|(own_name, _)| (**own_name).cmp(name)).ok()?;
        let (_, event) = &self.events[place];
        Some(*event)
    }
}

/// A decision of a delivery or a person that something is this element.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Recognition {
    /// What the decision rests on.
    #[serde(flatten, serialize_with = "json::Link::write")]
    #[schemars(with = "json::Link")]
    pub link: Link,
    /// Where it comes from.
    #[serde(flatten)]
    pub provenance: Provenance,
}

impl Presence {
    /// The name of the presence in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Present => "present",
            Self::CarriedOver => "carried over",
            Self::Retired => "retired",
            Self::Absent => "absent",
        }
    }
}

impl History {
    /// Keeps only what is about one property or aspect. A property is named with or without its set, or by any name
    /// that its definition gives it. A property that the element never had is an error.
    pub fn only(self, property: &str) -> Result<Self> {
        self.only_any(&[property.into()])
    }

    /// Keeps only what is about any of several properties or aspects, each named as for [`Self::only`].
    pub(crate) fn only_any(mut self, properties: &[String]) -> Result<Self> {
        let mut names = FxHashSet::<Text>::default();
        for property in properties {
            names.extend(self.names_meant_by(property)?);
        }
        self.states.retain(|state| names.contains(&state.name));
        self.steps.clear();
        self.topics.clear();
        for row in self.transitions.iter_mut().flat_map(|transition| &mut transition.elements) {
            row.changes.retain(|change| names.contains(&change.name));
            if row.status == Outcome::Changed && !row.not_compared.is_empty() {
                row.sum_up();
            }
        }
        Ok(self)
    }

    /// The names of the states and changes in this history that a user means by `property`.
    fn names_meant_by(&self, property: &str) -> Result<Vec<Text>> {
        // If a state has exactly this name, as `name` has, then `Pset_X.Name` is not meant too.
        let is_exact_name = self.states.iter().any(|state| *state.name == *property);
        let aliases = self.dictionary.aliases([property]);
        let is_meant = |name: &Text| {
            aliases.has(name) || if is_exact_name { **name == *property } else { is_property(name, property) }
        };

        // Every element has the fixed aspects and the ties, if only as empty lists.
        let is_of_every_element = State::fixed(property).is_some() || Tie::named(property).is_some();
        if !is_of_every_element && !self.states.iter().any(|state| is_meant(&state.name)) {
            return Err(Error::not_found(
                Subject::Property,
                format!("{} never had '{property}'", self.element.label()),
            )
            .with_hint("leave the property out to see all that it had"));
        }

        let rows = self.transitions.iter().flat_map(|transition| &transition.elements);
        let names_of_changes = rows.flat_map(|row| &row.changes).map(|change| &change.name);
        let names_of_states = self.states.iter().map(|state| &state.name);
        Ok(names_of_states.chain(names_of_changes).filter(|name| is_meant(name)).cloned().collect())
    }
}

/// What the JSON of a phase tells of the element there.
#[derive(Serialize, JsonSchema)]
struct Whereabouts {
    present: bool,
    global_id: Option<Text>,
}

impl Form for Whereabouts {
    type Of = Snapshot;

    fn of(snapshot: &Snapshot) -> Self {
        let element = snapshot.elements().first();
        Self { present: element.is_some(), global_id: element.and_then(|element| element.global_id.clone()) }
    }
}

/// A transition, with what it changed of one element.
#[derive(Serialize, JsonSchema)]
struct OwnTransition {
    #[serde(flatten)]
    transition: Transition,
    changes: Vec<Change>,
}

impl Form for OwnTransition {
    type Of = Transition;

    fn of(transition: &Transition) -> Self {
        let changes = transition.elements.iter().flat_map(|row| &row.changes).cloned().collect();
        Self { transition: transition.clone(), changes }
    }
}
