//! Ties topics to lasting elements. That is done when it is asked, so the model may come after the topic.

use rustc_hash::{FxHashMap, FxHashSet};

use super::TopicHistory;
use crate::model::{Component, Element, ElementEvent, ElementId, Event, Fact, State, Text, Timestamp, Topic, Value};
use crate::projection::{EventReader, IndexKey, Mark, Marks, Recorded, View};
use crate::query::history::history_alone;
use crate::query::topics::histories;
use crate::query::{IDENTITY_NAMES, StateRecord};
use crate::{Ledger, Result};

/// The elements that some components name.
pub(crate) struct Resolver {
    by_global_id: FxHashMap<Text, Vec<ElementId>>,
    heirs: FxHashMap<ElementId, ElementId>,
}

impl Resolver {
    pub fn of<'a>(reader: EventReader<'_>, components: impl Iterator<Item = &'a Component>) -> Result<Self> {
        let (mut wanted, mut own) = (FxHashSet::default(), FxHashSet::default());
        for component in components {
            wanted.extend(component.global_id.as_deref().map(str::trim));
            own.extend(component.element);
        }
        let keys: Vec<IndexKey> = wanted.iter().map(|id| IndexKey::word(id)).chain([IndexKey::CORRECTIONS]).collect();
        let events = reader.elements(&keys, |event| {
            matches!(event.fact, Fact::Reidentified { .. }) || global_id(event).is_some_and(|id| wanted.contains(id))
        })?;
        let (marks, mut by_global_id) = (Marks::of(&events), FxHashMap::<Text, Vec<ElementId>>::default());
        for recorded in &events {
            if let Some((id, lasting)) = global_id(&recorded.event).zip(marks.0.get(&Mark::of(recorded))) {
                let found = by_global_id.entry(id.into()).or_default();
                found.extend(Some(*lasting).filter(|id| !found.contains(id)));
            }
        }
        Ok(Self { by_global_id, heirs: Marks::of(&reader.timelines(&own)?).heirs() })
    }

    /// Several, if its GlobalId was used again for something else.
    pub fn elements(&self, component: &Component) -> impl Iterator<Item = ElementId> {
        let named = component.global_id.as_deref().and_then(|id| self.by_global_id.get(id.trim()));
        let own = component.element.map(|id| self.heirs.get(&id).copied().unwrap_or(id));
        named.into_iter().flatten().copied().chain(own)
    }
}

fn global_id(event: &ElementEvent) -> Option<&str> {
    if let Fact::Assigned(assignment) = &event.fact { assignment.global_id.as_deref().map(str::trim) } else { None }
}

/// The states that came after the topic, and after the delivery on which it was raised, whatever date that bears.
fn changes_since(topic: &Topic, named: &FxHashSet<&str>, states: Vec<StateRecord>) -> Vec<StateRecord> {
    let [present, global_id, tag, model] = IDENTITY_NAMES;
    let is_named = |state: &&StateRecord| {
        state.name == global_id && matches!(&state.value, Some(Value::Text(id)) if named.contains(id.trim()))
    };
    let seq = |state: &StateRecord| state.provenance.commit.seq;
    let seen = states.iter().find(is_named).or(states.first()).map(seq);
    let first = states.iter().rposition(|state| Some(seq(state)) == seen).map_or(0, |last| last + 1);
    // Revit repeats the Tag at the end of the name.
    let retagged: FxHashSet<u64> = states.iter().filter(|state| state.name == tag).map(seq).collect();
    // In another model it has that model's storey of the same name, and loses its ties to what stays behind.
    let moves: FxHashSet<u64> = states.iter().filter(|state| state.name == model).map(seq).collect();
    let (mut last, mut of_a_move) = (FxHashMap::default(), FxHashSet::default());
    for state in &states {
        let is_same = last.insert(&state.name, &state.text) == Some(&state.text);
        if moves.contains(&seq(state)) && (is_same || matches!(State::fixed(&state.name), Some(State::Tie { .. }))) {
            of_a_move.insert((seq(state), state.name.clone()));
        }
    }
    let is_real = |state: &StateRecord| match &*state.name {
        _ if of_a_move.contains(&(seq(state), state.name.clone())) => false,
        "name" => !retagged.contains(&seq(state)),
        name => name == present || !IDENTITY_NAMES.contains(&name),
    };
    states
        .into_iter()
        .skip(first)
        .filter(|state| {
            (topic.created.known_date().unwrap_or(state.provenance.effective_at)
                ..=Timestamp::now().max(state.provenance.commit.recorded_at))
                .contains(&state.provenance.effective_at)
                && is_real(state)
        })
        .collect()
}

/// The topics that are about an element, given its timeline.
pub(crate) fn topics_of(
    log: &Ledger,
    element: ElementId,
    timeline: &[Recorded],
    view: &View,
) -> Result<Vec<TopicHistory>> {
    let former = Marks::of(timeline).heirs().into_keys().chain([element]).map(IndexKey::mention);
    let keys: Vec<IndexKey> =
        timeline.iter().filter_map(|it| global_id(&it.event)).map(IndexKey::component).chain(former).collect();
    let topic =
        |recorded: Recorded<Event>| if let Event::Topic(event) = recorded.event { Some(event.topic) } else { None };
    let candidates: FxHashSet<_> = log.reader_for(view).general(&keys)?.into_iter().filter_map(topic).collect();
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let mut histories = histories(log, Some(&candidates), view)?;
    histories.retain(|history| history.topic.elements.contains(&element));
    Ok(histories)
}

pub(crate) fn topic_changes(log: &Ledger, topic: &Topic, view: &View) -> Result<Vec<(Element, Vec<StateRecord>)>> {
    let named = topic.components().filter_map(|it| it.global_id.as_deref()).collect();
    let histories = topic.elements.iter().filter_map(|id| history_alone(log, *id, view).transpose());
    histories.map(|history| history.map(|it| (it.element, changes_since(topic, &named, it.states)))).collect()
}
