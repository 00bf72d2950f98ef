//! The whole history of one element.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::chronicle::{Chronicle, Stage};
use super::filter::is_property;
use super::provenance::Origins;
use super::{Dictionary, Provenance, Snapshot, StepRecord, TopicHistory, Transition};
use crate::model::{Basis, Caused, Element, ElementId, Evidence, Fact, Hash, Kinship, Link, State, Text, Tie, Value};
use crate::projection::{IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::query::dictionary;
use crate::query::lifecycle::steps_of;
use crate::query::topics::elements::topics_of;
use crate::query::transitions::assemble_transitions;
use crate::{Error, Ledger, Result, Subject};

/// Everything that is recorded about an element.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct History {
    /// The element as it last stood.
    pub element: Element,
    /// Every phase that has content, in order, with the element as it stands there.
    pub phases: Vec<PhaseState>,
    /// Every state that it took on, oldest first.
    pub states: Vec<StateRecord>,
    /// From each of its phases to the next, and those within a phase.
    pub transitions: Vec<Transition>,
    /// Each entry of a lifecycle step, oldest first, with those since corrected.
    pub steps: Vec<StepRecord>,
    /// Each time that a delivery or a person took something for this element.
    pub links: Vec<(Link, Provenance)>,
    /// Splits, merges, replacements, twins in other models, and elements that it may be.
    pub relations: Vec<Relation>,
    /// The BCF topics that are about it.
    pub topics: Vec<TopicHistory>,
    dictionary: Dictionary,
}

/// An element in one phase.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PhaseState {
    /// The phase.
    pub phase: Text,
    /// Whether it is there.
    pub presence: Presence,
    /// The element with its container and parts; empty if it is not there.
    pub snapshot: Snapshot,
    /// The event of each state that holds, by name.
    events: Vec<(Text, Hash)>,
}

/// Whether an element is in a phase.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Presence {
    /// A delivery or a fact of this phase holds it.
    Present,
    /// It stands as an earlier phase left it, and nothing in this phase speaks of it.
    CarriedOver,
    /// It was there, in this phase or an earlier one, and is gone.
    Retired,
    /// It is not there.
    Absent,
}

/// One state of one aspect of an element.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StateRecord {
    /// A property, or a word such as `name`, `materials`, `parts`, `geometry` or `global_id`.
    pub name: Text,
    /// The value; none if it was deleted.
    pub value: Option<Value>,
    /// The value in words.
    pub text: String,
    /// What it rests on.
    pub basis: Option<Arc<Basis>>,
    /// Whether it is the latest state, and what it was derived from has changed since.
    pub stale: bool,
    /// Where it comes from.
    pub provenance: Provenance,
}

/// How one element stands to another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Relation {
    /// The newer of the two: the piece, the merger or the twin.
    pub element: ElementId,
    /// How it stands to the other.
    pub kinship: Kinship,
    /// The older of the two.
    pub other: ElementId,
    /// Where it comes from.
    pub provenance: Provenance,
}

impl PhaseState {
    /// The event that recorded what the element has there under a name that its history uses.
    pub fn event(&self, name: &str) -> Option<Hash> {
        self.events.binary_search_by(|(own, _)| (**own).cmp(name)).ok().map(|at| self.events[at].1)
    }
}

/// All that is read for an element's history.
pub(super) struct Dossier {
    /// Its timeline; then the events of all that it refers to; then those that relate others to it.
    pub events: Vec<Recorded>,
    /// Where the first of those parts ends.
    pub own_end: usize,
    /// Where the second ends.
    pub references_end: usize,
    pub causes: Vec<Recorded<Caused>>,
    pub dictionary: Dictionary,
}

impl Presence {
    /// Its name in JSON and CSV.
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
    /// Keeps only what is about one property or aspect, named with or without its set, or by
    /// its definition.
    pub fn only(self, property: &str) -> Result<Self> {
        self.only_any(&[property.into()])
    }

    /// As [`Self::only`], for what is about any of several.
    pub(crate) fn only_any(mut self, properties: &[String]) -> Result<Self> {
        let mut names = FxHashSet::<Text>::default();
        let changed =
            self.transitions.iter().flat_map(|it| &it.elements).flat_map(|row| &row.changes).map(|it| &it.name);
        let all: FxHashSet<&Text> = self.states.iter().map(|state| &state.name).chain(changed).collect();
        for property in properties {
            let exact = self.states.iter().any(|state| *state.name == **property);
            let aliases = self.dictionary.aliases([&**property]);
            let fits = |name: &Text| {
                aliases.has(name) || if exact { **name == **property } else { is_property(name, property) }
            };
            // Any element has the fixed aspects, if only as an empty list.
            if !self.states.iter().any(|state| fits(&state.name))
                && State::fixed(property).is_none()
                && Tie::named(property).is_none()
            {
                return Err(Error::not_found(
                    Subject::Property,
                    format!("{} never had '{property}'", self.element.label()),
                )
                .with_hint("leave the property out to see all that it had"));
            }
            names.extend(all.iter().copied().filter(|name| fits(name)).cloned());
        }
        let takes = |name: &Text| names.contains(name);
        self.states.retain(|state| takes(&state.name));
        self.steps.clear();
        self.topics.clear();
        for row in self.transitions.iter_mut().flat_map(|transition| &mut transition.elements) {
            row.changes.retain(|change| takes(&change.name));
        }
        Ok(self)
    }
}

pub(crate) fn history(log: &Ledger, element: ElementId, view: &View) -> Result<History> {
    let own = log.reader_for(view).timelines(&FxHashSet::from_iter([element]))?;
    let topics = topics_of(log, element, &own, view)?;
    let absent =
        || Error::not_found(Subject::Element, format!("the element {element} is not in the log at that point"));
    Ok(History { topics, ..history_from(log, element, own, view)?.ok_or_else(absent)? })
}

/// Without its topics.
pub(crate) fn history_alone(log: &Ledger, element: ElementId, view: &View) -> Result<Option<History>> {
    history_from(log, element, log.reader_for(view).timelines(&FxHashSet::from_iter([element]))?, view)
}

fn history_from(log: &Ledger, element: ElementId, own: Vec<Recorded>, view: &View) -> Result<Option<History>> {
    let reader = log.reader_for(view);
    let count = own.len();
    let mut events = reader.with_references(own)?;
    let others = events.len();
    events.extend(reader.elements(
        &[IndexKey::mention(element)],
        |event| matches!(event.fact, Fact::Related { other, .. } if other == element),
    )?);
    let causes = reader.causes_by_any_id(element, &events[..others])?;
    let dossier = Dossier {
        events,
        own_end: count,
        references_end: others,
        causes,
        dictionary: dictionary::dictionary(log, view)?,
    };
    assemble_history(log, element, dossier, view, &Stage::all(log, view), &mut Origins::new(log, view.known)?)
}

pub(super) fn assemble_history(
    log: &Ledger,
    element: ElementId,
    dossier: Dossier,
    view: &View,
    stages: &[Stage],
    origins: &mut Origins<'_>,
) -> Result<Option<History>> {
    let Dossier { events, own_end: count, references_end: others, causes, dictionary } = dossier;
    let (own, mut chronicle) = (&events[..count], Chronicle::new(log, element, &events));
    let marks = Marks::by(view, own);
    let covered = marks.covered(&log.catalog).remove(&element).unwrap_or_default();
    let (mut phases, mut last, mut event_filters) = (Vec::new(), None, BTreeMap::new());
    for stage in stages {
        let (strands, place) = (Strands::of(stage.event_filter.clone(), &events[..others]), stage.place);
        chronicle.add_phase(stage, own.iter(), &strands, origins)?;
        let going = strands.going_by(element);
        let presence = match going.first() {
            Some((_, strand)) if strand.is_present() && covered.contains_key(&place) => Presence::Present,
            Some((_, strand)) if strand.is_present() => Presence::CarriedOver,
            None if !marks
                .0
                .iter()
                .any(|(mark, id)| *id == element && strands.event_filter.inherits(&mark.phase, mark.since)) =>
            {
                Presence::Absent
            }
            _ => Presence::Retired,
        };
        last = going.first().map(|(_, strand)| strand.element(element, SourceFilter::All)).or(last);
        let mut sources = Vec::from_iter(chronicle.holding(&strands).map(|(name, event)| (name.into(), event)));
        sources.sort_unstable();
        event_filters.insert(place, strands.event_filter.clone());
        phases.push(PhaseState {
            phase: stage.name.clone(),
            presence,
            events: sources,
            snapshot: Snapshot::of(strands).keeping(|found, _| found.id == element),
        });
    }
    let mut states = chronicle.into_states();
    let notes = phases.last().and_then(|phase| phase.snapshot.elements().first()).map_or(&[][..], |now| &now.notes);
    for note in notes.iter().filter(|note| note.stale) {
        let is_it = |state: &StateRecord| state.name == note.name && state.basis.as_ref() == Some(&note.basis);
        states.iter_mut().rfind(|state| is_it(state)).into_iter().for_each(|state| state.stale = true);
    }
    let Some(element_now) = last else { return Ok(None) };

    let counts = |recorded: &Recorded| {
        log.catalog
            .place(&recorded.event.phase)
            .and_then(|place| event_filters.get(&place))
            .is_some_and(|event_filter| event_filter.rank(recorded).is_some())
    };
    let (transitions, steps) = (
        assemble_transitions(log, causes, &events[..others], Some(element), view, origins)?,
        steps_of(element, own, view, origins)?,
    );
    let mut provenance = |recorded: &Recorded| origins.of(recorded, &recorded.event.phase);

    let (mut links, mut relations) = (Vec::new(), Vec::new());
    for recorded in own.iter().chain(&events[others..]).filter(|recorded| counts(recorded)) {
        let is_ours = marks.0.get(&Mark::of(recorded)).is_none_or(|lasting| *lasting == element);
        match &recorded.event.fact {
            Fact::Assigned(assignment)
                if is_ours && assignment.lasting.unwrap_or(recorded.event.element) == element =>
            {
                links.extend(assignment.link.map(|link| Ok((link, provenance(recorded)?))).transpose()?);
            }
            Fact::Reidentified { .. } | Fact::Confirmed { .. } if is_ours => {
                links.push((Link::certain(Evidence::Person), provenance(recorded)?))
            }
            &Fact::Related { kinship, other, .. } => {
                let newer = marks.0.get(&Mark::of(recorded)).copied().unwrap_or(recorded.event.element);
                if newer != other && (newer == element || other == element) {
                    relations.push(Relation { element: newer, kinship, other, provenance: provenance(recorded)? });
                }
            }
            _ => {}
        }
    }
    Ok(Some(History {
        element: element_now,
        phases,
        states,
        transitions,
        steps,
        dictionary,
        links,
        relations,
        topics: Vec::new(),
    }))
}
