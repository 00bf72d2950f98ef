//! The states that one element took on, phase by phase, each in words and with where it comes from.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::provenance::Origins;
use super::trace::{TracedState, What, trace};
use super::{History, IDENTITY_NAMES, Provenance, StateRecord};
use crate::model::reading::geometric;
use crate::model::{Aspect, Element, ElementId, Fact, Hash, State, Text, Timestamp, Unit, Value, geometry_changes};
use crate::projection::{EventFilter, Recorded, SourceFilter, Strands, View};
use crate::query::point;
use crate::trust::Position;
use crate::{Ledger, Result};

/// A phase that has content.
pub(super) struct Stage {
    /// In the order of the phases.
    pub place: usize,
    pub name: Text,
    pub event_filter: EventFilter,
}

impl Stage {
    /// Those up to a view's own.
    pub fn all(log: &Ledger, view: &View) -> Vec<Self> {
        let end = view.phase.as_ref().and_then(|phase| log.catalog.place(phase)).map_or(0, |place| place + 1);
        let stage = |place: usize| {
            let name = log.catalog.phases[place].name.clone();
            let here = View { phase: Some(name.clone()), ..view.clone() };
            point::has_content(log, &here).then(|| Self { place, name, event_filter: log.catalog.event_filter(&here) })
        };
        (0..end).filter_map(stage).collect()
    }
}

pub(super) struct Chronicle<'a> {
    log: &'a Ledger,
    element: ElementId,
    by_position: FxHashMap<Position, &'a Recorded>,
    /// Each with the date and the commit from which it holds.
    states: Vec<((Timestamp, u32), StateRecord)>,
    /// What has been read again, by the commit of its file.
    reread: FxHashSet<(u64, Text)>,
}

/// A state as a value and in words. `refer` gives the lasting id and the label of a strand.
fn spell(
    state: State,
    was: Option<State>,
    refer: impl Fn(ElementId) -> (ElementId, String),
) -> (Option<Value>, String) {
    let moves = match (&was, &state) {
        (Some(was), now) if let Some((was, now)) = was.geometry().zip(now.geometry()) => {
            geometry_changes(Some(was), Some(now)).into_iter().map(|change| change.text).collect()
        }
        _ => Vec::new(),
    };
    if let (Some(State::Reading(Some(was))), State::Reading(Some(now))) = (&was, &state) {
        let kinds =
            was.differences(now).into_iter().map(|(kind, _)| kind).filter(|kind| !geometric::ALL.contains(&&**kind));
        let kinds = Vec::from_iter(kinds);
        let words = format!("differs in what is not compared: {}", kinds.join(", "));
        return ((!kinds.is_empty()).then(|| Value::List(kinds.into_iter().map(Value::Text).collect())), words);
    }
    let words = if moves.is_empty() { state.in_words(|id| refer(id).1) } else { moves.join("; ") };
    let list = |items: Vec<Value>| Some(Value::List(items));
    let value = match state {
        _ if state.is_empty() => None,
        State::Attribute { value, .. } => value.map(Value::Text),
        State::Property { value, .. } => value,
        State::Classifications(codes) => list(codes.into_iter().map(Value::Text).collect()),
        State::Container(_) => Some(words.as_str().into()),
        State::Constitution(materials) => list(
            Element { materials, ..Element::blank(ElementId([0; 16])) }
                .material_names()
                .into_iter()
                .map(Value::from)
                .collect(),
        ),
        State::Reading(_) => None,
        State::Parthood(parts) | State::Tie { others: parts, .. } => {
            let ids: BTreeSet<ElementId> = parts.into_iter().map(|id| refer(id).0).collect();
            list(ids.into_iter().map(|id| Value::Text(id.to_string().into())).collect())
        }
        State::Geometry(_) | State::Shape(_) => {
            let numbers = state
                .geometry()
                .into_iter()
                .flat_map(|geometry| geometry.bounds().map_or(geometry.position().to_vec(), Vec::from));
            list(numbers.map(|metres| Value::Measure(metres, Unit::new("m"))).collect())
        }
    };
    (value, words)
}

impl<'a> Chronicle<'a> {
    pub fn new(log: &'a Ledger, element: ElementId, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let by_position = events.into_iter().map(|recorded| (recorded.position, recorded)).collect();
        Self { log, element, by_position, states: Vec::new(), reread: FxHashSet::default() }
    }

    /// `own` are the element's events. `strands` has it in that phase, with all that it refers to.
    pub fn add_phase(
        &mut self,
        stage: &Stage,
        own: impl Iterator<Item = &'a Recorded> + Clone,
        strands: &Strands,
        origins: &mut Origins<'_>,
    ) -> Result<()> {
        let refer = |id: ElementId| {
            let label = strands.by_id.get(&id).map(|strand| strand.element(id, SourceFilter::All).label());
            (strands.lasting(id), label.unwrap_or_else(|| id.short()))
        };
        for (TracedState { at, source, what }, since) in trace(self.element, stage.event_filter.clone(), own) {
            let (name, (value, text)) = match what {
                What::State(state, was) => {
                    (Text::from(state.aspect().name()), spell(state, was.filter(|_| since.is_none()), refer))
                }
                What::Identity(name, value) => {
                    (name.into(), (value.clone(), value.map_or_else(|| "(none)".into(), |value| value.to_string())))
                }
            };
            let event = self.by_position[&source.position];
            let mut provenance = Provenance { effective_at: at.effective_at, ..origins.of(event, &stage.name)? };
            let delivery = since.and_then(|since| self.log.catalog.every_delivery().find(|it| it.seq == since));
            if let Some(delivery) = delivery {
                provenance = Provenance {
                    phase: delivery.phase.clone(),
                    effective_at: delivery.date,
                    commit: origins.commit(delivery.seq)?,
                    reread_in: Some(event.seq()),
                    ..provenance
                };
            }
            // A file is read again for each phase in which it is followed by another.
            if (name == Aspect::Reading.name() && value.is_none() && event.event.model.is_some())
                || since.is_some_and(|since| !self.reread.insert((since, name.clone())))
            {
                continue;
            }
            let is_its_own = matches!(event.event.fact, Fact::Stated(_)) || name == IDENTITY_NAMES[0];
            let basis = event.event.basis.clone().filter(|_| is_its_own);
            self.states.push((
                (provenance.effective_at, since.map_or(at.since, |since| since as u32)),
                StateRecord { name, value, text, basis, stale: false, provenance },
            ));
        }
        Ok(())
    }

    /// The event of each state that the element has among some strands, by name. It has none if it is not there.
    pub fn holding<'s>(&self, strands: &'s Strands) -> impl Iterator<Item = (&'s str, Hash)> {
        let there = strands.present(self.element).map(|(_, strand)| strand);
        let states = there.into_iter().flat_map(|strand| strand.states(SourceFilter::All));
        let assignment = there.and_then(|strand| strand.assignment());
        let identity = assignment.into_iter().flat_map(|(rank, _)| IDENTITY_NAMES.map(|name| (name, rank)));
        let all = states.map(|held| (held.state.aspect().name(), held.rank)).chain(identity);
        all.map(|(name, rank)| (name, self.by_position[&rank.position].hash))
    }

    /// Oldest first.
    pub fn into_states(mut self) -> Vec<StateRecord> {
        self.states.sort_by_key(|(when, _)| *when);
        self.states.into_iter().map(|(_, state)| state).collect()
    }
}

/// The states of an element, without the rest of its history.
pub(crate) struct StateList {
    pub id: ElementId,
    pub class: Text,
    pub name: Option<Text>,
    /// Oldest first, each with whether it is the one that holds.
    pub states: Vec<(StateRecord, bool)>,
}

impl StateList {
    /// `events` are the element's `own`, and then enough of the others' to name what it refers to.
    #[cfg(feature = "tables")]
    pub(super) fn of(
        log: &Ledger,
        id: ElementId,
        (events, own): (&[&Recorded], usize),
        stages: &[Stage],
        origins: &mut Origins<'_>,
    ) -> Result<Option<Self>> {
        let mut chronicle = Chronicle::new(log, id, events.iter().copied());
        let (mut element, mut folded) = (None, None);
        for stage in stages {
            let strands = folded.insert(Strands::of(stage.event_filter.clone(), events.iter().copied()));
            chronicle.add_phase(stage, events[..own].iter().copied(), strands, origins)?;
            element = strands.going_by(id).first().map(|(_, strand)| strand.element(id, SourceFilter::All)).or(element);
        }
        let (Some(element), Some(strands)) = (element, folded) else { return Ok(None) };
        let holding = FxHashMap::from_iter(chronicle.holding(&strands));
        Ok(Some(Self::new(&element, chronicle.into_states(), |name| holding.get(name).copied())))
    }

    pub fn of_history(history: &History) -> Self {
        Self::new(&history.element, history.states.clone(), |name| history.phases.last()?.event(name))
    }

    /// `holding` gives the event of the state that holds under a name.
    fn new(element: &Element, states: Vec<StateRecord>, holding: impl Fn(&str) -> Option<Hash>) -> Self {
        let (mut states, mut told) = (Vec::from_iter(states.into_iter().map(|it| (it, false))), FxHashSet::default());
        for (state, is_current) in states.iter_mut().rev() {
            let event = holding(&state.name);
            // An element that is there has one state that says so, however often it was delivered since.
            *is_current = match IDENTITY_NAMES.into_iter().find(|name| state.name == *name) {
                Some(name) => event.is_some() && told.insert(name),
                None => event == Some(state.provenance.event),
            };
        }
        Self { id: element.id, class: element.class.clone(), name: element.name.clone(), states }
    }
}
