//! Finds the entries of lifecycle steps among events.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::life::StepRecord;
use crate::model::{ElementId, Fact, Hash, StepKey};
use crate::projection::{Owners, Recorded, View};
use crate::query::provenance::Origins;
use crate::{Ledger, Result};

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
        gives_way_to: Vec::new(),
        property: None,
        basis: recorded.event.basis.clone(),
        provenance: origins.of(recorded, &recorded.event.phase)?,
        position: recorded.position,
    }))
}

/// Whether a step was submitted late, and leaves that of another event in force.
fn gives_way(recorded: &Recorded, other: &Recorded) -> bool {
    matches!(&recorded.event.fact, Fact::DatedBehind(late) if late.commit == other.seq())
}

/// The entry in force for each step of each element. `events` are in the order of the log, and count up to commit `through`.
pub(crate) fn steps_in_force<'a>(
    events: impl IntoIterator<Item = &'a Recorded>,
    owners: &Owners,
    through: u64,
) -> FxHashMap<ElementId, BTreeMap<StepKey, &'a Recorded>> {
    let mut in_force = FxHashMap::<ElementId, BTreeMap<StepKey, &Recorded>>::default();
    for recorded in events.into_iter().filter(|recorded| recorded.seq() <= through) {
        if let Some((step, _)) = recorded.event.fact.dated() {
            let steps = in_force.entry(owners.of_step(recorded, through)).or_default();
            if !steps.get(&step.key()).is_some_and(|held| gives_way(recorded, held)) {
                steps.insert(step.key(), recorded);
            }
        } else if let Fact::Undated(step) = &recorded.event.fact {
            in_force.entry(owners.of_step(recorded, through)).or_default().remove(&step.key());
        }
    }
    in_force
}

/// The events of the steps that are in force, and those before them that said the same with nothing else in between.
pub(crate) fn events_of_steps_in_force(events: &[&Recorded], owners: &Owners, through: u64) -> FxHashSet<Hash> {
    let (mut in_force, mut found) = (steps_in_force(events.iter().copied(), owners, through), FxHashSet::default());
    for recorded in events.iter().rev().filter(|recorded| recorded.seq() <= through) {
        let key = match &recorded.event.fact {
            Fact::Undated(step) => step.key(),
            fact if let Some((step, _)) = fact.dated() => step.key(),
            _ => continue,
        };
        let steps = in_force.entry(owners.of_step(recorded, through)).or_default();
        match steps.get(&key) {
            Some(held) if held.event.fact.dated() == recorded.event.fact.dated() => _ = found.insert(recorded.hash),
            Some(held) if recorded.position < held.position => _ = steps.remove(&key),
            _ => {}
        }
    }
    found
}

/// Every entry of an element's steps among its `events`.
pub(crate) fn steps_of(
    log: &Ledger,
    element: ElementId,
    events: &[Recorded],
    view: &View,
    origins: &mut Origins<'_>,
) -> Result<Vec<StepRecord>> {
    let owners = Owners::of(&log.catalog, events);
    let is_own =
        |recorded: &&Recorded| recorded.event.fact.is_step() && owners.of_step(recorded, view.through) == element;
    let mut own = Vec::from_iter(events.iter().filter(is_own).filter(|recorded| recorded.seq() <= view.through));
    // A step that gives way is told before the other, so that the last one is that which holds.
    let commits = FxHashSet::from_iter(own.iter().map(|recorded| recorded.seq()));
    let overtaken_by = |recorded: &Recorded| match &recorded.event.fact {
        Fact::DatedBehind(late) if commits.contains(&late.commit) => Some(late.commit),
        _ => None,
    };
    own.sort_by_key(|recorded| overtaken_by(recorded).map_or((recorded.seq(), true), |other| (other, false)));
    let mut records = Vec::new();
    for recorded in own {
        let gives_way_to = Vec::from_iter(overtaken_by(recorded));
        records.extend(entry(recorded, origins)?.map(|record| StepRecord { gives_way_to, ..record }));
    }
    Ok(records)
}
