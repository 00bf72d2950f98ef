//! Finds the entries of lifecycle steps among events.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::life::StepRecord;
use crate::Result;
use crate::model::{ElementId, Fact, StepKey};
use crate::projection::{Marks, Recorded, View};
use crate::query::provenance::Origins;

/// The entry that an event makes, if it dates a step or takes one back.
pub(super) fn entry(recorded: &Recorded, origins: &mut Origins<'_>) -> Result<Option<StepRecord>> {
    let (step, by) = match &recorded.event.fact {
        Fact::Undated(step) => (&**step, None),
        fact if let Some(dated) = fact.dated() => dated,
        _ => return Ok(None),
    };
    Ok(Some(StepRecord {
        step: step.clone(),
        claimed_by: by.cloned(),
        withdrawn: matches!(recorded.event.fact, Fact::Undated(_)),
        property: None,
        basis: recorded.event.basis.clone(),
        provenance: origins.of(recorded, &recorded.event.phase)?,
    }))
}

/// The entry in force for each step of each element. `events` are in the order of the log.
pub(crate) fn steps_in_force<'a>(
    events: impl IntoIterator<Item = &'a Recorded>,
    marks: &Marks,
) -> FxHashMap<ElementId, BTreeMap<StepKey, &'a Recorded>> {
    let heirs = marks.heirs();
    let mut in_force = FxHashMap::<ElementId, BTreeMap<StepKey, &Recorded>>::default();
    for recorded in events {
        let element = *heirs.get(&recorded.event.element).unwrap_or(&recorded.event.element);
        if let Some((step, _)) = recorded.event.fact.dated() {
            in_force.entry(element).or_default().insert(step.key(), recorded);
        } else if let Fact::Undated(step) = &recorded.event.fact {
            in_force.entry(element).or_default().remove(&step.key());
        }
    }
    in_force
}

/// Every entry of an element's steps among its `events`.
pub(crate) fn steps_of(
    element: ElementId,
    events: &[Recorded],
    view: &View,
    origins: &mut Origins<'_>,
) -> Result<Vec<StepRecord>> {
    let heirs = Marks::of(events).heirs();
    let is_own =
        |recorded: &&Recorded| *heirs.get(&recorded.event.element).unwrap_or(&recorded.event.element) == element;
    let own = events.iter().filter(is_own).filter(|recorded| recorded.seq() <= view.through);
    own.filter_map(|recorded| entry(recorded, origins).transpose()).collect()
}
