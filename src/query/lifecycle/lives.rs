//! Puts together the life of each element, from the steps that were entered and those that its properties imply.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::implied;
use super::life::{Life, Lives, StepRecord};
use super::steps::{entry, steps_in_force};
use crate::model::{ElementId, Fact, Kinship, State, StepKind, Text, Timestamp, step_dated_by};
use crate::projection::{
    Detail, EventReader, IndexKey, Marks, Owners, Recorded, SourceFilter, StateEvents, Strand, Strands, View,
};
use crate::query::parted::{Parted, parted};
use crate::query::provenance::Origins;
use crate::query::snapshot::in_order;
use crate::{Ledger, Result};

/// The life of one element, or of all that have a date.
pub(crate) fn lifecycle(log: &Ledger, view: &View, element: Option<ElementId>) -> Result<Lives> {
    let reader = log.reader_for(view);
    let mut wanted = match element {
        Some(element) => FxHashSet::from_iter([element]),
        None => elements_with_dates(reader.up_to(view.through))?,
    };
    let mut events = reader.timelines(&wanted)?;
    // A strand may stand for another element than the one of its own id.
    let others: FxHashSet<ElementId> =
        Marks::of(&events).elements.into_values().filter(|id| !wanted.contains(id)).collect();
    if element.is_none() && !others.is_empty() {
        wanted.extend(others);
        events = reader.timelines(&wanted)?;
    }
    let mut lives = lives_from(log, &events, view)?;
    lives.retain(|life| element.is_none_or(|only| life.element.id == only));
    lives.sort_by(|a, b| in_order(&a.element, &b.element));
    Ok(Lives { lives, today: view.date.unwrap_or_else(Timestamp::now) })
}

/// The elements that have a step, have replaced another or been replaced, or have a property that tells a date.
fn elements_with_dates(reader: EventReader<'_>) -> Result<FxHashSet<ElementId>> {
    let steps =
        reader.elements_in(|_| true, &[IndexKey::STEPS], Detail::Identity, |event| event.fact.dated().is_some())?;
    let mut elements = FxHashSet::from_iter(steps.iter().map(|recorded| recorded.event.element));
    let mut tells_a_date = FxHashMap::<Text, bool>::default();
    StateEvents::of_building(reader)?.for_each_in_any_phase(
        Detail::Everything,
        |Recorded { event, .. }| match event.fact {
            Fact::Related { kinship: Kinship::Replaces, other, .. } => elements.extend([event.element, other]),
            ref fact if let Some(State::Property { name, .. }) = fact.state() => {
                let tells = *tells_a_date.entry(name.clone()).or_insert_with_key(|name| step_dated_by(name).is_some());
                if tells {
                    elements.insert(event.element);
                }
            }
            _ => {}
        },
    )?;
    Ok(elements)
}

/// Each phase that has content, with all its dates, latest first.
pub(super) fn whole_phases(log: &Ledger, view: &View) -> impl Iterator<Item = View> {
    let begun = log.catalog.phases.iter().rev().filter(|phase| phase.start(view.through).is_some());
    begun.map(|phase| View { phase: Some(phase.name.clone()), date: None, ..view.clone() })
}

/// The lives of the elements whose `events` these are. The events are in the order of the log.
pub(crate) fn lives_from(log: &Ledger, events: &[Recorded], view: &View) -> Result<Vec<Life>> {
    let owners = Owners::of(&log.catalog, events);
    let counted = || events.iter().filter(|recorded| recorded.seq() <= view.through);
    let mut entered = steps_in_force(events, &owners, view.through);
    let mut replacements = replacements(counted(), &owners);
    let phases: Vec<Strands> =
        whole_phases(log, view).map(|phase| Strands::of(log.catalog.event_filter(&phase), events)).collect();
    let mut in_any_phase = FxHashMap::<ElementId, Vec<&Strand>>::default();
    for (id, strand) in phases.iter().flat_map(|strands| &strands.by_id) {
        in_any_phase.entry(strand.lasting(*id)).or_default().push(strand);
    }

    let ended = Vec::from_iter(phases.iter().map(|strands| parted(strands, events.iter())));
    for parted in ended.iter().flatten() {
        in_any_phase.entry(parted.element).or_default().push(&parted.strand);
    }

    let mut origins = Origins::new(log, view.known)?;
    let mut lives = Vec::new();
    for LastSeen { id, strand, retired_at } in last_seen(&phases, &ended) {
        let mut steps = Vec::new();
        for recorded in entered.remove(&id).unwrap_or_default().into_values() {
            steps.extend(entry(recorded, &mut origins)?);
        }
        for (step, held) in implied::steps(&in_any_phase[&id], &steps) {
            let Ok(place) = events.binary_search_by_key(&held.rank.position, |event| event.position) else { continue };
            steps.push(StepRecord {
                step,
                claimed_by: None,
                withdrawn: false,
                gives_way_to: Vec::new(),
                property: Some(held.state.aspect().name().into()),
                basis: held.basis.clone(),
                provenance: origins.of_state(&events[place], held.rank, &events[place].event.phase)?,
                position: held.rank.position,
            });
        }
        steps.sort_by_key(|record| {
            (record.step.date().map_or(i64::MAX, Timestamp::day), record.step.kind, record.step.timing)
        });
        number_cycles(&mut steps);
        lives.push(Life {
            element: strand.element(id, SourceFilter::All),
            steps,
            retired_at,
            replaces: replacements.remove(&id).unwrap_or_default(),
        });
    }
    Ok(lives)
}

/// An element, with the strand as which it last stood.
struct LastSeen<'a> {
    id: ElementId,
    strand: &'a Strand,
    retired_at: Option<Timestamp>,
}

/// Each element once. `phases` has the latest phase first, and `ended` has for each the elements that a split has ended.
fn last_seen<'a>(phases: &'a [Strands], ended: &'a [Vec<Parted>]) -> Vec<LastSeen<'a>> {
    let retired_at = |strand: &Strand| strand.presence().filter(|_| !strand.is_present()).map(|rank| rank.effective_at);
    let mut found = Vec::new();
    for (phase, ended) in phases.iter().zip(ended) {
        let mut strands: Vec<_> = phase.by_id.iter().filter(|(_, strand)| strand.presence().is_some()).collect();
        strands.sort_by_key(|(id, strand)| Reverse((strand.is_present(), strand.presence(), **id)));
        for (id, strand) in strands {
            found.push(LastSeen { id: strand.lasting(*id), strand, retired_at: retired_at(strand) });
        }
        for Parted { element, strand, ended } in ended {
            found.push(LastSeen { id: *element, strand, retired_at: retired_at(strand).or(Some(ended.effective_at)) });
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|last| seen.insert(last.id));
    found
}

/// For each element, those whose place it took, and when.
fn replacements<'a>(
    events: impl Iterator<Item = &'a Recorded>,
    owners: &Owners,
) -> FxHashMap<ElementId, Vec<(ElementId, Timestamp)>> {
    let mut found = FxHashMap::<ElementId, Vec<_>>::default();
    for recorded in events {
        if let Fact::Related { kinship: Kinship::Replaces, other, .. } = recorded.event.fact {
            let lasting = |id: ElementId| owners.of_id(id, recorded, Some(&recorded.event.phase));
            found.entry(lasting(recorded.event.element)).or_default().push((lasting(other), recorded.effective_at));
        }
    }
    found
}

/// Gives each step of review the number of its cycle, unless it has one. Each rejection opens a new cycle.
fn number_cycles(steps: &mut [StepRecord]) {
    let mut cycle = 1u32;
    for step in steps.iter_mut().map(|record| &mut record.step).filter(|step| step.kind.is_of_review()) {
        let own = *step.cycle.get_or_insert(cycle);
        if !step.is_planned() {
            cycle = own.saturating_add((step.kind == StepKind::ReviewRejection).into());
        }
    }
}
