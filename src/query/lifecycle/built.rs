//! Finds what really stood on a day, as opposed to what the models of that day show.

use rustc_hash::{FxHashMap, FxHashSet};

use super::life::Lives;
use super::lives::{lifecycle, whole_phases};
use crate::model::{Element, ElementId, Fact, Timestamp};
use crate::projection::{Detail, Recorded, View};
use crate::query::filter::Filter;
use crate::query::mistyped::check_filter;
use crate::query::show;
use crate::query::snapshot::Snapshot;
use crate::{Ledger, Result};

/// Whether a phase is of the building as it is built, and not of a design.
pub(in crate::query) fn is_built_phase(log: &Ledger, phase: Option<&str>) -> bool {
    phase.and_then(|phase| log.catalog.place(phase)) >= log.catalog.place("as-built")
}

/// The elements that stood on a view's day and pass a filter.
///
/// An element's dates decide. One that has none stood if it was recorded in a phase of the building as it is built.
pub(crate) fn standing(log: &Ledger, view: &View, filter: &Filter) -> Result<Snapshot> {
    let Lives { lives, today } = lifecycle(log, view, None)?;
    let entered = entered_as_built(log, view, today)?;
    let recorded = Snapshot::of(show::state_at(log, view)?);
    let is_built = is_built_phase(log, view.phase());
    let is_recorded_as_built = |id: ElementId| recorded.get(id).is_some() && (is_built || entered.contains(&id));

    let mut stood: FxHashMap<ElementId, bool> =
        recorded.elements().iter().map(|element| (element.id, is_recorded_as_built(element.id))).collect();
    // Dates may show that an element stood before any model had it.
    let mut unrecorded = Vec::new();
    for life in lives {
        let id = life.element.id;
        let stands = life.stands(today, is_recorded_as_built(id));
        stood.insert(id, stands);
        if stands && recorded.get(id).is_none() {
            unrecorded.push(life.element);
        }
    }
    let stood = |id: ElementId| stood.get(&id) == Some(&true);

    // Their storeys may not have been delivered by then either.
    let containers = unrecorded.iter().chain(recorded.elements()).filter_map(|element| element.container);
    let missing = containers.filter(|id| recorded.get(*id).is_none() && !stood(*id)).collect();
    unrecorded.extend(as_last_recorded(log, view, missing)?);

    let all = recorded.with(unrecorded);
    check_filter(log, filter, &[&all])?;
    let narrowed = all.narrowed(filter);
    let passing: FxHashSet<ElementId> = narrowed.elements().iter().map(|element| element.id).collect();
    Ok(narrowed.keeping(|element, _| passing.contains(&element.id) && stood(element.id)))
}

/// The elements that a person has put in a phase of the building as it is built, by a day.
fn entered_as_built(log: &Ledger, view: &View, today: Timestamp) -> Result<FxHashSet<ElementId>> {
    let mut entered = FxHashSet::default();
    let reader = log.reader_for(view).up_to(view.through);
    reader.for_each_held_entry(Detail::Identity, |Recorded { event, effective_at, .. }| {
        if matches!(event.fact, Fact::Assigned(_)) && effective_at <= today && is_built_phase(log, Some(&event.phase)) {
            entered.insert(event.element);
        }
    })?;
    Ok(entered)
}

/// Some elements, each as the latest phase that has it shows it.
fn as_last_recorded(log: &Ledger, view: &View, mut wanted: FxHashSet<ElementId>) -> Result<Vec<Element>> {
    let mut found = Vec::new();
    for phase in whole_phases(log, view) {
        let snapshot = show::show_elements(log, &Vec::from_iter(wanted.iter().copied()), &phase)?;
        found.extend(snapshot.elements().iter().filter(|element| wanted.remove(&element.id)).cloned());
    }
    Ok(found)
}
