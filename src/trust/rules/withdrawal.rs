//! The rules for withdrawing a commit: whose it may be, and that each model is still what its file says.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Case, Catalog, Delivered, Past, Sighting};
use crate::model::{ElementId, Hash, Role, Text};
use crate::{Error, Result};

/// What a withdrawal needs to know of a commit.
#[derive(Debug, Clone)]
pub(crate) struct Footprint {
    /// Whether it has facts, a file, definitions or topics, and is no correction.
    pub can_be_withdrawn: bool,
    /// The phase to which it gives content.
    pub phase: Option<Text>,
    /// The strands that its model assigns.
    pub assigned: Vec<ElementId>,
}

pub(super) fn check(case: &Case<'_>, seq: u64, hash: &Hash, empties: Option<&Text>) -> Result<()> {
    let earlier = case.earlier(seq, hash, "withdrawal")?;
    require!(
        case.past.footprint(seq)?.can_be_withdrawn,
        "withdrawal",
        "commit @{seq} is no delivery, entry, definition or change of a topic, and only those can be withdrawn"
    );
    require!(!case.catalog.withdrawals.contains_key(&seq), "withdrawal", "commit @{seq} is withdrawn already");
    let actor = case.actor();
    require!(
        case.roster.same_holder(actor, &earlier.actor) || case.roster.require(actor, Some(Role::Admin)).is_ok(),
        "withdrawal",
        "commit @{seq} is somebody else's, so only they or an admin can withdraw it"
    );
    if let Some(later) = built_on(case.catalog, case.past, seq)?.first() {
        return Err(Error::breach("built-on", format!("commit @{later} builds on commit @{seq}")));
    }
    let emptied = emptied_by(case.catalog, case.past, seq, case.header.seq)?;
    require!(emptied.as_ref() == empties, "withdrawal", "it misstates whether a phase is left empty");
    Ok(())
}

/// The later deliveries that record only how they differ from commit `seq`, or from what that took away.
pub(crate) fn built_on(catalog: &Catalog, past: &dyn Past, seq: u64) -> Result<BTreeSet<u64>> {
    let from_it_on = |all: &'_ [Delivered]| all.binary_search_by_key(&seq, |it| it.seq).ok();
    if let Some(place) = from_it_on(&catalog.workbooks) {
        let later = catalog.workbooks[place + 1..].iter().filter(|it| it.model == catalog.workbooks[place].model);
        return Ok(later.map(|it| it.seq).collect());
    }
    let Some([own, later @ ..]) = from_it_on(&catalog.deliveries).map(|place| &catalog.deliveries[place..]) else {
        return Ok(BTreeSet::new());
    };
    let mut strands = FxHashSet::default();
    for delivery in later.iter().chain(later.first().and(Some(own))) {
        strands.extend(past.footprint(delivery.seq)?.assigned);
    }
    // Each delivery that took a strand from another model, with that model.
    let (mut owners, mut taken) = (FxHashMap::<ElementId, &Text>::default(), FxHashSet::default());
    let sightings: Vec<Sighting> = past.sightings(&strands)?;
    for (sighting, model) in sightings.iter().filter_map(|it| Some((it, it.assigned_by()?))) {
        taken.extend(owners.insert(sighting.strand(), model).map(|former| (sighting.since(), former)));
    }
    let is_tied = |it: &&Delivered| {
        it.model == own.model || taken.contains(&(it.seq, &own.model)) || taken.contains(&(seq, &it.model))
    };
    Ok(later.iter().filter(is_tied).map(|it| it.seq).collect())
}

/// The phase of which commit `seq` is the only content before commit `next`, and from which no other has started.
pub(crate) fn emptied_by(catalog: &Catalog, past: &dyn Past, seq: u64, next: u64) -> Result<Option<Text>> {
    let Some(phase) = past.footprint(seq)?.phase else { return Ok(None) };
    let is_base = catalog.phases.iter().any(|other| other.now().is_some_and(|it| it.base.as_ref() == Some(&phase)));
    let Some(begun) = catalog.phase(&phase).and_then(|it| it.now()).filter(|_| !is_base) else { return Ok(None) };
    for other in (begun.first..next).filter(|other| *other != seq && !catalog.withdrawals.contains_key(other)) {
        if past.footprint(other)?.phase.as_ref() == Some(&phase) {
            return Ok(None);
        }
    }
    Ok(Some(phase))
}
