//! Lists the states that one element took on, phase by phase, each in words and with its provenance.
//!
//! `trace` finds the states in the element's events. This file turns them into the [`StateRecord`]s of a history.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::{History, StateRecord};
use super::named_anew::named_anew;
use super::point;
use super::provenance::{Origins, Provenance};
use super::trace::{TracedState, What, trace};
use crate::model::reading::geometric;
use crate::model::{Aspect, Element, ElementId, Fact, Hash, State, Text, Timestamp, Unit, Value, geometry_changes};
use crate::projection::{EventFilter, Rank, Recorded, SourceFilter, Strands, View};
use crate::trust::Position;
use crate::trust::rules::IDENTITY_NAMES;
use crate::{Ledger, Result};

/// A phase that has content, with the filter for the events that count in it.
pub(super) struct Stage {
    /// The phase's place in the order of all phases.
    pub place: usize,
    pub name: Text,
    pub event_filter: EventFilter,
}

impl Stage {
    /// The phases that have content at a view, up to and including the view's own.
    pub fn all(log: &Ledger, view: &View) -> Vec<Self> {
        let Some(last_place) = view.phase.as_ref().and_then(|phase| log.catalog.place(phase)) else {
            return Vec::new();
        };
        let mut stages = Vec::new();
        for place in 0..=last_place {
            let name = log.catalog.phases[place].name.clone();
            let view_of_phase = View { phase: Some(name.clone()), ..view.clone() };
            if point::has_content(log, &view_of_phase) {
                stages.push(Self { place, name, event_filter: log.catalog.event_filter(&view_of_phase) });
            }
        }
        stages
    }
}

/// Collects the states of one element. Call [`Self::add_phase`] for each phase, and then [`Self::into_states`].
pub(super) struct Chronicle<'a> {
    log: &'a Ledger,
    element: ElementId,
    by_position: FxHashMap<Position, &'a Recorded>,
    /// For each strand, the events that name it.
    namings: FxHashMap<ElementId, Vec<&'a Recorded>>,
    /// The states so far, each under the date and the commit from which it holds.
    states: Vec<((Timestamp, u32), StateRecord)>,
    /// For each event that is told as putting the element somewhere, the strand of that container.
    containers: FxHashMap<Hash, ElementId>,
    /// The states that a newer reader has found in an older file, by the commit of that file and their name.
    reread: FxHashSet<(u64, Text)>,
}

impl<'a> Chronicle<'a> {
    pub fn new(log: &'a Ledger, element: ElementId, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let by_position = FxHashMap::from_iter(events.into_iter().map(|recorded| (recorded.position, recorded)));
        let mut namings = FxHashMap::<ElementId, Vec<&Recorded>>::default();
        for recorded in by_position.values().filter(|recorded| recorded.event.name().is_some()) {
            namings.entry(recorded.event.element).or_default().push(recorded);
        }
        Self {
            log,
            element,
            by_position,
            namings,
            states: Vec::new(),
            containers: FxHashMap::default(),
            reread: FxHashSet::default(),
        }
    }

    /// Adds the states that the element took on in one phase.
    ///
    /// `own_events` are the element's events. `strands` has the element as it stands in that phase, together with all
    /// that it refers to.
    pub fn add_phase(
        &mut self,
        stage: &Stage,
        own_events: impl Iterator<Item = &'a Recorded> + Clone,
        strands: &Strands,
        origins: &mut Origins<'_>,
    ) -> Result<()> {
        self.add_states_behind(stage, own_events.clone(), strands, origins)?;
        let mut steps = trace(self.element, stage.event_filter.clone(), own_events.clone());
        steps.extend(named_anew(self.element, strands, own_events, &steps));
        // If a newer reader found a state in an older file, `reread_from` is the commit that delivered that file.
        for (traced, reread_from) in steps {
            let TracedState { at, source, what } = traced;
            let recorded = self.by_position[&source.position];
            let (name, value, text) = match what {
                What::State(state, displaced) => {
                    // A state that was read again is nobody's change, so it is not told as one.
                    let displaced = if reread_from.is_some() { None } else { displaced };
                    self.tell(state, displaced.as_ref(), at, recorded, strands)
                }
                What::NamedAnew(state, strand) => {
                    let (name, value, text) = self.tell(state, None, at, recorded, strands);
                    let other = self.label_then(strand, at, recorded, strands);
                    (name, value, format!("{text}; by a correction of identity, {other} is another element"))
                }
                What::Identity(name, value) => {
                    let text = value.as_ref().map_or_else(|| "(none)".into(), Value::to_string);
                    // The delivery has brought this about, but only a person's judgement of it makes it so.
                    let is_corrected = matches!(recorded.event.fact, Fact::Reidentified { .. });
                    let text = if is_corrected { format!("{text}, by a correction of identity") } else { text };
                    (Text::from(name), value, text)
                }
            };
            let mut provenance =
                Provenance { effective_at: at.effective_at, ..origins.of_state(recorded, source, &stage.name)? };
            if let Some(seq) = reread_from
                && let Some(delivery) = self.log.catalog.delivery_in(seq)
            {
                provenance.phase = delivery.phase.clone();
                provenance.effective_at = delivery.date;
                provenance.commit = origins.commit(delivery.seq)?;
                provenance.reread_in = Some(recorded.seq());
            }

            let is_empty_reading = name == Aspect::Reading.name() && value.is_none() && recorded.event.model.is_some();
            if is_empty_reading {
                continue;
            }
            // A state by hand comes along when its element enters a later phase, and has been told in its own.
            let is_same = |(_, told): &(_, StateRecord)| told.provenance.event == recorded.hash && told.name == name;
            if recorded.event.model.is_none() && recorded.event.phase != stage.name && self.states.iter().any(is_same) {
                continue;
            }
            // A file is read again for each phase in which another follows it, but its states are told only once.
            if let Some(seq) = reread_from
                && !self.reread.insert((seq, name.clone()))
            {
                continue;
            }

            // An assignment or a correction brings other states along, and its basis says nothing about those.
            let is_what_the_event_says =
                matches!(recorded.event.fact, Fact::Stated(_) | Fact::StatedBehind(_)) || name == IDENTITY_NAMES[0];
            let basis = if is_what_the_event_says { recorded.event.basis.clone() } else { None };
            let holds_from = (provenance.effective_at, reread_from.map_or(at.since, |seq| seq as u32));
            self.states.push((
                holds_from,
                StateRecord { name, value, text, basis, stale: false, gives_way_to: Vec::new(), provenance },
            ));
        }
        Ok(())
    }

    /// Adds what was said of the element in one phase, and has given way to other commits from the start.
    fn add_states_behind(
        &mut self,
        stage: &Stage,
        own_events: impl Iterator<Item = &'a Recorded>,
        strands: &Strands,
        origins: &mut Origins<'_>,
    ) -> Result<()> {
        for recorded in own_events.filter(|recorded| stage.event_filter.keeps_behind(recorded)) {
            let event = &recorded.event;
            let is_own = event.phase == stage.name && strands.lasting(event.element) == self.element;
            let rank = stage.event_filter.rank_in(&event.phase, recorded.seq(), recorded).filter(|_| is_own);
            let Some((rank, state)) = rank.zip(event.fact.state()) else { continue };
            let (value, text) = self.value_and_words(state.clone(), None, rank, recorded, strands);
            let gives_way_to = event.fact.stands_behind().to_vec();
            // It is told before the first of those, so that the last state of a history is the one that holds.
            let just_before = gives_way_to.iter().min().map_or(rank.since, |first| *first as u32 - 1);
            let provenance = origins.of(recorded, &stage.name)?;
            let name = state.aspect().name().into();
            let record =
                StateRecord { name, value, text, basis: event.basis.clone(), stale: false, gives_way_to, provenance };
            self.states.push(((rank.effective_at, just_before), record));
        }
        Ok(())
    }

    /// The name, the value and the words of a state that a `statement` has brought about at the rank `at`.
    fn tell(
        &mut self,
        state: State,
        displaced: Option<&State>,
        at: Rank,
        statement: &Recorded,
        strands: &Strands,
    ) -> (Text, Option<Value>, String) {
        let name = Text::from(state.aspect().name());
        if let State::Container(Some(container)) = state {
            self.containers.insert(statement.hash, container);
        }
        let (value, text) = self.value_and_words(state, displaced, at, statement, strands);
        (name, value, text)
    }

    /// As [`value_and_words`], with other elements as they were known and called at the rank `at`.
    fn value_and_words(
        &self,
        state: State,
        displaced: Option<&State>,
        at: Rank,
        statement: &Recorded,
        strands: &Strands,
    ) -> (Option<Value>, String) {
        let label = |id| self.label_then(id, at, statement, strands);
        value_and_words(state, displaced, |id| strands.lasting_when(id, at), label)
    }

    /// What another element was called when a `statement` that names it took effect, at the rank `at`.
    ///
    /// A storey may have been renamed since, and that name is not the word of an older file. Nor is one given by hand.
    fn label_then(&self, strand: ElementId, at: Rank, statement: &Recorded, strands: &Strands) -> String {
        let by_model = statement.event.model.is_some();
        let namings =
            self.namings.get(&strand).into_iter().flatten().filter(|naming| naming.event.model.is_some() || !by_model);
        let ranked = namings.filter_map(|naming| Some((strands.event_filter.rank(naming)?, naming.event.name()?)));
        match (ranked.filter(|(rank, _)| rank.moment() <= at.moment()).max(), strands.by_id.get(&strand)) {
            (Some((_, name)), _) => name.to_string(),
            (None, Some(found)) => found.element(strand, SourceFilter::All).label(),
            (None, None) => strand.short(),
        }
    }

    /// The name of each state that the element has among `strands`, with the hash of the event to which it is owed.
    /// An element that is not present there has none.
    pub fn events_in_force<'s>(&self, strands: &'s Strands) -> Vec<(&'s str, Hash)> {
        let Some((_, strand)) = strands.present(self.element) else { return Vec::new() };
        let mut events = Vec::new();
        for held in strand.states(SourceFilter::All) {
            let source = strands.named_anew_by(strand, held).unwrap_or(held.rank);
            events.push((held.state.aspect().name(), self.by_position[&source.position].hash));
        }
        if let Some((rank, _)) = strand.assignment() {
            let assignment = self.by_position[&rank.position].hash;
            events.extend(IDENTITY_NAMES.map(|name| (name, assignment)));
        }
        events
    }

    /// As [`Self::events_in_force`] for the last phase, but each event is that of one of the states.
    ///
    /// An event that only repeats a state has not been added, as when a model that is delivered to a new phase says all
    /// again. Nor has one that never held in its own phase, and that the last phase builds on. That one is added here.
    pub fn finish(&mut self, strands: &Strands, origins: &mut Origins<'_>) -> Result<FxHashMap<Text, Hash>> {
        let mut in_force = FxHashMap::from_iter(
            self.events_in_force(strands).into_iter().map(|(name, event)| (Text::from(name), event)),
        );
        let Some((_, strand)) = strands.present(self.element) else { return Ok(in_force) };
        let told = FxHashSet::from_iter(self.states.iter().map(|(_, state)| (&*state.name, state.provenance.event)));
        let mut untold = Vec::from_iter(strand.states(SourceFilter::All));
        untold.retain(|held| !told.contains(&(held.state.aspect().name(), in_force[held.state.aspect().name()])));

        for held in untold {
            let name = Text::from(held.state.aspect().name());
            let at = strands.named_anew_by(strand, held).unwrap_or(held.rank);
            let recorded = self.by_position[&at.position];
            let (value, text) = self.value_and_words(held.state.clone(), None, at, recorded, strands);
            // A container is told by the name that it had at the time, so its words may differ.
            let is_same = |state: &StateRecord| match held.state {
                State::Container(Some(container)) => self.containers.get(&state.provenance.event) == Some(&container),
                _ => state.value == value,
            };
            let alike = self.states.iter().filter(|(_, state)| state.name == name && is_same(state) && state.is_fact());
            let best =
                alike.max_by_key(|(holds_from, state)| (state.provenance.phase == recorded.event.phase, *holds_from));
            if let Some((_, state)) = best {
                in_force.insert(name, state.provenance.event);
            } else if value.is_some()
                && (at != held.rank || matches!(recorded.event.fact, Fact::Stated(_)))
                && held.state.geometry().is_none()
            {
                let provenance = origins.of_state(recorded, at, &recorded.event.phase)?;
                let holds_from = (provenance.effective_at, at.since);
                let basis = held.basis.clone();
                self.states.push((
                    holds_from,
                    StateRecord { name, value, text, basis, stale: false, gives_way_to: Vec::new(), provenance },
                ));
            }
        }
        Ok(in_force)
    }

    /// The states of all phases, oldest first.
    pub fn into_states(mut self) -> Vec<StateRecord> {
        self.states.sort_by_key(|(holds_from, _)| *holds_from);
        self.states.into_iter().map(|(_, state)| state).collect()
    }
}

/// A state as a value, which is for programs, and in words, which are for people.
///
/// Where the state itself would say little, the words tell how it differs from the one that it `displaced`: a
/// geometry is told as "moved 11 mm down". `lasting` and `label` give the id and the name of a strand that the state names.
fn value_and_words(
    state: State,
    displaced: Option<&State>,
    lasting: impl Fn(ElementId) -> ElementId,
    label: impl Fn(ElementId) -> String,
) -> (Option<Value>, String) {
    if let (Some(State::Reading(Some(old))), State::Reading(Some(new))) = (displaced, &state) {
        let kinds = old.differences(new).into_iter().map(|(kind, _)| kind);
        let kinds: Vec<Text> = kinds.filter(|kind| !geometric::ALL.contains(&&**kind)).collect();
        let words = format!("differs in what is not compared: {}", kinds.join(", "));
        let value = (!kinds.is_empty()).then(|| Value::List(kinds.into_iter().map(Value::Text).collect()));
        return (value, words);
    }
    let mut moves = Vec::new();
    if let Some(old) = displaced.and_then(State::geometry)
        && let Some(new) = state.geometry()
    {
        moves.extend(geometry_changes(Some(old), Some(new)).into_iter().map(|change| change.text));
    }
    let words = if moves.is_empty() { state.in_words(label) } else { moves.join("; ") };
    (value_of(state, &words, lasting), words)
}

/// A state as a value. A container is given by its `words`, parts by their lasting ids, and a geometry by its box or
/// else its position.
fn value_of(state: State, words: &str, lasting: impl Fn(ElementId) -> ElementId) -> Option<Value> {
    if state.is_empty() {
        return None;
    }
    let items: Vec<Value> = match state {
        State::Attribute { value, .. } => return value.map(Value::Text),
        State::Property { value, .. } => return value,
        State::Container(_) => return Some(words.into()),
        State::Reading(_) => return None,
        State::Classifications(codes) => codes.into_iter().map(Value::Text).collect(),
        State::Constitution(materials) => {
            let element = Element { materials, ..Element::blank(ElementId([0; 16])) };
            element.material_names().into_iter().map(Value::from).collect()
        }
        State::Parthood(others) | State::Tie { others, .. } => {
            let ids: BTreeSet<ElementId> = others.into_iter().map(lasting).collect();
            ids.into_iter().map(|id| Value::Text(id.to_string().into())).collect()
        }
        State::Geometry(_) | State::Shape(_) => {
            let coordinates = match state.geometry() {
                Some(geometry) => geometry.bounds().map_or(geometry.position().to_vec(), Vec::from),
                None => Vec::new(),
            };
            coordinates.into_iter().map(|metres| Value::Measure(metres, Unit::new("m"))).collect()
        }
    };
    Some(Value::List(items))
}

/// The states of an element, without the rest of its history.
pub(crate) struct StateList {
    pub id: ElementId,
    pub class: Text,
    pub name: Option<Text>,
    /// The states, oldest first, each with whether it is the state or the demand that holds under its name.
    pub states: Vec<(StateRecord, bool)>,
}

impl StateList {
    /// The states of an element, or `None` if it is in none of the stages.
    ///
    /// The first `own_count` of the `events` are the element's own. The rest must be enough to name what it refers to.
    #[cfg(feature = "tables")]
    pub(super) fn of(
        log: &Ledger,
        id: ElementId,
        (events, own_count): (&[&Recorded], usize),
        stages: &[Stage],
        origins: &mut Origins<'_>,
    ) -> Result<Option<Self>> {
        let mut chronicle = Chronicle::new(log, id, events.iter().copied());
        let mut last_seen = None;
        let mut last_strands = None;
        for stage in stages {
            let strands = Strands::of(stage.event_filter.clone(), events.iter().copied());
            chronicle.add_phase(stage, events[..own_count].iter().copied(), &strands, origins)?;
            last_seen = super::parted::last_seen(id, &strands, events[..own_count].iter().copied()).or(last_seen);
            last_strands = Some(strands);
        }
        let (Some(element), Some(strands)) = (last_seen, last_strands) else { return Ok(None) };
        let in_force = chronicle.finish(&strands, origins)?;
        Ok(Some(Self::new(&element, chronicle.into_states(), |name| in_force.get(name).copied())))
    }

    pub fn of_history(history: &History) -> Self {
        Self::new(&history.element, history.states.clone(), |name| history.current.get(name).copied())
    }

    /// Marks the states that hold. `event_in_force` gives the event of the state that holds under a name.
    fn new(element: &Element, states: Vec<StateRecord>, event_in_force: impl Fn(&str) -> Option<Hash>) -> Self {
        let mut states: Vec<(StateRecord, bool)> = states.into_iter().map(|state| (state, false)).collect();
        let mut identity_seen = FxHashSet::default();
        let is_present = event_in_force(IDENTITY_NAMES[0]).is_some();
        let demands = element.demands().iter().filter(|_| is_present);
        let mut demands = FxHashMap::from_iter(demands.map(|demand| (demand.name(), demand.state.value())));
        for (state, holds) in states.iter_mut().rev() {
            if state.is_demand() {
                // Only the demand on a property has a value to be known by. Of others, the newest stands.
                let fits = |wanted: &Option<&Value>| wanted.is_none() || *wanted == state.value.as_ref();
                *holds = state.gives_way_to.is_empty() && demands.get(&*state.name).is_some_and(fits);
                if *holds {
                    demands.remove(&*state.name);
                }
                continue;
            }
            let event = event_in_force(&state.name);
            *holds = match IDENTITY_NAMES.into_iter().find(|name| state.name == *name) {
                // An element that is present has one state that says so, however often it was assigned since. So the
                // event in force may be a later one than that of the state, and the newest state is the one that holds.
                Some(name) => event.is_some() && identity_seen.insert(name),
                None => event == Some(state.provenance.event),
            };
        }
        Self { id: element.id, class: element.class.clone(), name: element.name.clone(), states }
    }
}
