//! Finds the entries of lifecycle steps among events.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::life::StepRecord;
use super::owners::StepOwners;
use crate::Result;
use crate::model::{ElementId, Fact, StepKey};
use crate::projection::{Recorded, View};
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
        position: recorded.position,
    }))
}

/// The entry in force for each step of each element. `events` are in the order of the log.
pub(crate) fn steps_in_force<'a>(
    events: impl IntoIterator<Item = &'a Recorded>,
    owners: &StepOwners,
) -> FxHashMap<ElementId, BTreeMap<StepKey, &'a Recorded>> {
    let mut in_force = FxHashMap::<ElementId, BTreeMap<StepKey, &Recorded>>::default();
    for recorded in events {
        if let Some((step, _)) = recorded.event.fact.dated() {
            in_force.entry(owners.of_step(recorded)).or_default().insert(step.key(), recorded);
        } else if let Fact::Undated(step) = &recorded.event.fact {
            in_force.entry(owners.of_step(recorded)).or_default().remove(&step.key());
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
    let owners = StepOwners::of(events);
    let is_step =
        |recorded: &Recorded| matches!(recorded.event.fact, Fact::Dated(_) | Fact::DatedBy(_) | Fact::Undated(_));
    let is_own = |recorded: &&Recorded| is_step(recorded) && owners.of_step(recorded) == element;
    let own = events.iter().filter(is_own).filter(|recorded| recorded.seq() <= view.through);
    own.filter_map(|recorded| entry(recorded, origins).transpose()).collect()
}
