//! Finds the transitions of elements, each with how its elements differ between before and after.
//!
//! A transition comes about in one of two ways. A person records it with a cause, such as "repair of the roof". Or an
//! element comes to a new phase, and so passes from its earlier phase to that one without a stated cause.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::provenance::{Origins, Provenance};
use super::snapshot::Snapshot;
use crate::formats::ifc::is_context;
use crate::model::json::{self, Each};
use crate::model::{Caused, Diff, Document, ElementDiff, ElementId, Event, Fact, Text};
use crate::projection::{IndexKey, Marks, Owners, Recorded, RereadFacts, Strands, View};
use crate::{Ledger, Result};

/// The passage of some elements from their states before to their states after. The ontology calls it a
/// `PhaseTransitionEvent`.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Transition {
    /// The earlier phase.
    pub from: Text,
    /// The later phase. For work within one phase, the two are the same.
    pub to: Text,
    /// Why the transition happened, if somebody has said so.
    pub cause: Option<Text>,
    /// The files that the transition cites.
    #[serde(with = "Each::<json::Document>")]
    pub documents: Vec<Document>,
    /// Each of its elements, and how that differs between before and after.
    pub elements: Vec<ElementDiff>,
    /// Where the transition is recorded. Without a cause, the event is that of its first element.
    #[serde(flatten)]
    pub provenance: Provenance,
}

/// A transition as it is recorded: its phases and the ids of its elements, but not yet their states.
///
/// One with an empty cause stands for the `transitioned` events that one commit has between two phases.
type RecordedTransition = Recorded<Caused>;

/// The transitions of one element, or else of all, in the order of the phases.
pub(crate) fn transitions(log: &Ledger, view: &View, element: Option<ElementId>) -> Result<Vec<Transition>> {
    let reader = log.reader_for(view);
    let mut origins = Origins::new(log, view.known)?;
    if let Some(element) = element {
        let events = reader.with_references(reader.timelines(&FxHashSet::from_iter([element]))?)?;
        let with_cause = reader.causes_by_any_id(element, &events)?;
        return assemble_transitions(log, with_cause, &events, Some(element), view, &mut origins);
    }

    let every_key = IndexKey(0)..=IndexKey(u32::MAX);
    let events = reader.search(vec![every_key], |bytes| Event::peek_element(bytes).is_some())?;
    let events: Vec<Recorded> = events.into_iter().filter_map(Recorded::of_element).collect();
    let with_cause = reader.causes_under(&[IndexKey::CAUSES])?;
    let mut transitions = assemble_transitions(log, with_cause, &events, None, view, &mut origins)?;
    // Storeys, spaces and the like are listed only where a person has named them in a transition.
    for transition in &mut transitions {
        if transition.cause.is_none() {
            transition.elements.retain(|row| !is_context(&row.class));
        }
    }
    transitions.retain(|transition| !transition.elements.is_empty());
    Ok(transitions)
}

/// Makes the transitions of a view out of events that have been read already.
///
/// `events` must hold the timelines of the elements, and those of their containers and parts. With `only`, every
/// transition is narrowed to that one element.
pub(crate) fn assemble_transitions(
    log: &Ledger,
    with_cause: Vec<RecordedTransition>,
    events: &[Recorded],
    only: Option<ElementId>,
    view: &View,
    origins: &mut Origins<'_>,
) -> Result<Vec<Transition>> {
    let marks = Marks::of(events);
    let mut all = with_cause;
    all.retain(|recorded| is_reached(recorded, view));
    let owners = Owners::of(&log.catalog, events);
    for recorded in &mut all {
        recorded.event.elements = owners.of_ids(&recorded.event.elements, recorded, Some(&recorded.event.to));
    }
    all.extend(without_cause(log, events, &all, view));
    if let Some(only) = only {
        for recorded in &mut all {
            recorded.event.elements.retain(|id| *id == only);
        }
    }

    let last_phase = view.phase().and_then(|phase| log.catalog.place(phase));
    all.retain(|recorded| !recorded.event.elements.is_empty() && log.catalog.place(&recorded.event.to) <= last_phase);
    // The way into a phase comes before the work within it.
    all.sort_by_key(|recorded| {
        let is_within_a_phase = recorded.event.from == recorded.event.to;
        (log.catalog.place(&recorded.event.to), is_within_a_phase, recorded.effective_at, recorded.position)
    });

    let events_by_element = EventsByElement::of(events, &marks);
    let mut transitions = Vec::new();
    for recorded in &all {
        let Caused { cause, from, to, elements, documents } = &recorded.event;
        let [before, after] = before_and_after(log, recorded, &events_by_element.needed_for(elements), view);
        transitions.push(Transition {
            from: from.clone(),
            to: to.clone(),
            cause: (!cause.is_empty()).then(|| cause.clone()),
            documents: documents.clone(),
            elements: differences(elements, &before, &after),
            provenance: origins.of(recorded, to)?,
        });
    }
    Ok(transitions)
}

/// Whether an event lies within the commits and the date of a view.
fn is_reached<E>(recorded: &Recorded<E>, view: &View) -> bool {
    recorded.seq() <= view.through && view.date.is_none_or(|date| recorded.effective_at <= date)
}

/// The transitions that came with the elements' phases, but for those to which `with_cause` gives a cause.
fn without_cause(
    log: &Ledger,
    events: &[Recorded],
    with_cause: &[RecordedTransition],
    view: &View,
) -> Vec<RecordedTransition> {
    // An element enters each phase by one transition only.
    let mut entered = FxHashSet::<(ElementId, &Text)>::default();
    for Recorded { event, .. } in with_cause {
        if event.from != event.to {
            entered.extend(event.elements.iter().map(|id| (*id, &event.to)));
        }
    }
    let marks = Marks::by(view, events);
    let phases_of = marks.covered(&log.catalog);
    // A correction brings the transitions that its element then needs, and it applies to earlier points too.
    let corrections: FxHashSet<u64> = events
        .iter()
        .filter(|recorded| matches!(recorded.event.fact, Fact::Reidentified { .. }))
        .map(Recorded::seq)
        .collect();

    let mut by_commit_and_phases = BTreeMap::new();
    for recorded in events {
        let Fact::Transitioned { from } = &recorded.event.fact else { continue };
        if !is_reached(recorded, view) && !corrections.contains(&recorded.seq()) {
            continue;
        }
        let to = &recorded.event.phase;
        let Some(from_place) = log.catalog.place(from) else { continue };
        let Some(to_place) = log.catalog.place(to) else { continue };
        for (mark, element) in marks.of_strand(recorded.event.element) {
            if mark.phase != *to {
                continue;
            }
            // The event applies only while its two phases follow each other among the element's phases.
            let previous_place = phases_of[&element].range(..to_place).next_back().map(|(place, _)| *place);
            if previous_place == Some(from_place) && entered.insert((element, to)) {
                let transition = by_commit_and_phases
                    .entry((recorded.seq(), from, to))
                    .or_insert_with(|| empty_transition(recorded, from));
                transition.event.elements.push(element);
            }
        }
    }
    by_commit_and_phases.into_values().collect()
}

/// A transition that has no cause and no elements yet, and stands where a `transitioned` event does.
fn empty_transition(transitioned: &Recorded, from: &Text) -> RecordedTransition {
    Recorded {
        event: Caused {
            cause: "".into(),
            from: from.clone(),
            to: transitioned.event.phase.clone(),
            elements: Vec::new(),
            documents: Vec::new(),
        },
        position: transitioned.position,
        effective_at: transitioned.effective_at,
        hash: transitioned.hash,
    }
}

/// The states on the two sides of a transition. What was recorded after the transition is no part of either.
///
/// Between two phases, the sides are those phases. Within one phase, they lie just before and just after the
/// transition's own commit.
fn before_and_after(log: &Ledger, transition: &RecordedTransition, events: &[&Recorded], view: &View) -> [Snapshot; 2] {
    let Caused { from, to, .. } = &transition.event;
    let seq = transition.seq();
    let is_within_a_phase = from == to;
    let date = if is_within_a_phase {
        let phase_start = log.catalog.named(to).and_then(|phase| phase.start(seq));
        phase_start.max(Some(transition.effective_at))
    } else {
        view.date
    };
    let fold = |phase: &Text, through: u64| {
        let side = View::new(Some(phase.clone()), date, through, view.known);
        Strands::of(log.catalog.event_filter(&side), events.iter().copied())
    };
    let mut before = fold(from, if is_within_a_phase { seq - 1 } else { seq });
    let after = fold(to, seq);
    // What a newer reader has found in the earlier file was there before, and so is no change.
    RereadFacts::of(events.iter().copied()).add_to(&mut before, &after, &log.catalog);
    [Snapshot::of(before), Snapshot::of(after)]
}

/// A row for each of some elements that is on either side, in the order of a comparison.
fn differences(elements: &[ElementId], before: &Snapshot, after: &Snapshot) -> Vec<ElementDiff> {
    let mut rows = Vec::new();
    for &id in elements {
        match (before.get(id), after.get(id)) {
            (Some(old), Some(new)) => {
                let row = ElementDiff::kept(id, (old, |id| before.label(id)), (new, |id| after.label(id)), None);
                rows.push(ElementDiff { link: None, ..row });
            }
            (Some(old), None) => rows.push(ElementDiff::removed(id, old)),
            (None, Some(new)) => rows.push(ElementDiff::added(id, new)),
            (None, None) => {}
        }
    }
    Diff::new(rows, |_| false).elements
}

/// Finds the events that a few elements need, without a pass over all events.
struct EventsByElement<'a> {
    by_strand: FxHashMap<ElementId, Vec<&'a Recorded>>,
    /// The strands that have gone by each lasting id.
    strands_of: FxHashMap<ElementId, Vec<ElementId>>,
}

impl<'a> EventsByElement<'a> {
    fn of(events: &'a [Recorded], marks: &Marks) -> Self {
        let mut by_strand = FxHashMap::<ElementId, Vec<&Recorded>>::default();
        for recorded in events {
            by_strand.entry(recorded.event.element).or_default().push(recorded);
        }
        let mut strands_of = FxHashMap::<ElementId, Vec<ElementId>>::default();
        for (mark, lasting) in &marks.elements {
            strands_of.entry(*lasting).or_default().push(mark.strand);
        }
        Self { by_strand, strands_of }
    }

    /// The events of some elements, and those of their containers and parts.
    fn needed_for(&self, elements: &[ElementId]) -> Vec<&'a Recorded> {
        let mut strands: FxHashSet<ElementId> =
            elements.iter().filter_map(|id| self.strands_of.get(id)).flatten().copied().collect();
        let own_events = self.of_strands(&strands);
        strands.extend(own_events.into_iter().flat_map(|recorded| recorded.event.fact.references()));
        self.of_strands(&strands)
    }

    fn of_strands(&self, strands: &FxHashSet<ElementId>) -> Vec<&'a Recorded> {
        strands.iter().filter_map(|strand| self.by_strand.get(strand)).flatten().copied().collect()
    }
}
