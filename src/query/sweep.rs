//! The history of every element, read a batch at a time, so that memory does not grow with the states of the log.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::chronicle::Stage;
#[cfg(feature = "tables")]
use super::chronicle::StateList;
use super::history::Dossier;
use super::{Dictionary, History, Life};
use crate::model::{Caused, ElementId};
use crate::projection::{Catalog, Detail, Owners, Recorded, View};
use crate::query::history::assemble_history;
use crate::query::lifecycle::lives_from;
use crate::query::provenance::Origins;
use crate::{Ledger, Result};

/// A batch has about this many events.
const BATCH: usize = 50_000;
/// So many of its elements go to a core at a time.
const PART: usize = 200;

/// The events of a batch, and of all that it refers to.
struct Pool<'a> {
    by_strand: FxHashMap<ElementId, Vec<&'a Recorded>>,
    /// The other strands that were ever taken for an element.
    taken: FxHashMap<ElementId, Vec<ElementId>>,
    /// Each transition with a cause, under each id that it names.
    causes: FxHashMap<ElementId, Vec<&'a Recorded<Caused>>>,
}

impl<'a> Pool<'a> {
    fn new(events: &'a [Recorded], causes: &'a [Recorded<Caused>]) -> Self {
        let mut pool =
            Self { by_strand: FxHashMap::default(), taken: FxHashMap::default(), causes: FxHashMap::default() };
        for recorded in events {
            pool.by_strand.entry(recorded.event.element).or_default().push(recorded);
            if let Some(claimed) = recorded.event.claimed_id() {
                pool.taken.entry(claimed).or_default().push(recorded.event.element);
            }
        }
        for transition in causes {
            for element in &transition.event.elements {
                pool.causes.entry(*element).or_default().push(transition);
            }
        }
        pool
    }

    /// An element's own events in the order of the log, and after them the `wanted` events of all that it refers to. The
    /// number says how many are its own.
    fn events(&self, element: ElementId, wanted: fn(&Recorded) -> bool) -> (Vec<&'a Recorded>, usize) {
        let mut fetched = FxHashSet::default();
        let mut fetch = |strands: Vec<ElementId>| -> Vec<&'a Recorded> {
            let new = strands.into_iter().filter(|id| fetched.insert(*id));
            new.filter_map(|id| self.by_strand.get(&id)).flatten().copied().collect()
        };
        let strands_of = |id: ElementId| self.taken.get(&id).into_iter().flatten().copied().chain([id]);
        let mut events = fetch(strands_of(element).collect());
        events.sort_by_key(|recorded| recorded.position);
        let own = events.len();

        // A value may be derived from one that is derived in turn.
        let mut searched = 0;
        while searched < events.len() {
            let bases = events[searched..].iter().flat_map(|recorded| &recorded.event.basis);
            let inputs = bases.flat_map(|basis| &basis.inputs).flat_map(|input| strands_of(input.element)).collect();
            searched = events.len();
            events.extend(fetch(inputs).into_iter().filter(|recorded| wanted(recorded)));
        }
        let named = events[..own].iter().flat_map(|recorded| recorded.event.fact.others_named()).collect();
        events.extend(fetch(named).into_iter().filter(|recorded| wanted(recorded)));
        (events, own)
    }

    /// All that an element's history is made from.
    fn dossier(&self, catalog: &Catalog, element: ElementId) -> Dossier {
        let (events, own) = self.events(element, |_| true);
        let events: Vec<Recorded> = events.into_iter().cloned().collect();
        let owners = Owners::of(catalog, &events[..own]);
        let mut causes = Vec::new();
        for id in owners.ids().chain([element]) {
            let is_own =
                |transition: &&&Recorded<Caused>| owners.of_id(id, transition, Some(&transition.event.to)) == element;
            causes.extend(
                self.causes.get(&id).into_iter().flatten().filter(is_own).map(|transition| only_about(id, transition)),
            );
        }
        causes.sort_by_key(|transition| transition.position);
        causes.dedup_by_key(|transition| transition.position);
        Dossier { own_end: own, references_end: events.len(), events, causes, dictionary: Dictionary::new([]) }
    }
}

/// A copy of a transition that names just one element. The whole may name thousands.
fn only_about(element: ElementId, transition: &Recorded<Caused>) -> Recorded<Caused> {
    let Caused { cause, from, to, documents, .. } = &transition.event;
    let event = Caused {
        cause: cause.clone(),
        from: from.clone(),
        to: to.clone(),
        documents: documents.clone(),
        elements: vec![element],
    };
    Recorded { position: transition.position, effective_at: transition.effective_at, hash: transition.hash, event }
}

/// Every id with the number of its events. They are in the order of their first events, which keeps a batch to few blocks.
fn census(log: &Ledger, view: &View) -> Result<IndexMap<ElementId, usize, FxBuildHasher>> {
    let mut counts = IndexMap::default();
    log.reader_for(view).scan(view.through, Detail::Everything, &*log.progress, |recorded| {
        for id in [recorded.event.element].into_iter().chain(recorded.event.claimed_id()) {
            *counts.entry(id).or_default() += 1;
        }
    })?;
    Ok(counts)
}

/// All elements or `only` some, in batches of about [`BATCH`] events.
fn batches(log: &Ledger, view: &View, only: Option<&FxHashSet<ElementId>>) -> Result<Vec<Vec<ElementId>>> {
    let mut batches = Vec::new();
    let mut batch = Vec::new();
    let mut size = 0;
    for (id, events) in census(log, view)? {
        if only.is_some_and(|wanted| !wanted.contains(&id)) {
            continue;
        }
        batch.push(id);
        size += events;
        if size >= BATCH {
            batches.push(std::mem::take(&mut batch));
            size = 0;
        }
    }
    if !batch.is_empty() {
        batches.push(batch);
    }
    Ok(batches)
}

/// Hands on the history of each of some elements.
pub(crate) fn for_each_history(
    log: &Ledger,
    elements: &[ElementId],
    view: &View,
    mut each: impl FnMut(&History),
) -> Result<()> {
    sweep(log, view, Some(&elements.iter().copied().collect()), |history, _| {
        each(history);
        Ok(())
    })
}

/// Makes something of each batch of elements and of their events, and hands that on while the next is made.
fn in_batches<T: Send>(
    log: &Ledger,
    view: &View,
    only: Option<&FxHashSet<ElementId>>,
    make: impl Fn(&[ElementId], Vec<Recorded>) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let batches = batches(log, view, only)?;
    log.progress.stage("Reading the elements", batches.iter().map(|batch| batch.len() as u64).sum());
    let mut ready: Option<Result<T>> = None;
    for batch in &batches {
        let previous = ready.take();
        let make_next = || make(batch, log.reader_for(view).timelines(&batch.iter().copied().collect())?);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| ready = Some(make_next()));
            previous.map_or(Ok(()), |made| take(made?))
        })?;
        log.progress.advance(batch.len() as u64);
    }
    ready.map_or(Ok(()), |made| take(made?))
}

/// What `make` gives for each of some elements, in their order, on every core.
fn for_each<T: Send>(
    log: &Ledger,
    view: &View,
    ids: &[ElementId],
    make: impl Fn(ElementId, &mut Origins<'_>) -> Result<Option<T>> + Sync,
) -> Result<Vec<Vec<T>>> {
    let part = |ids: &[ElementId]| {
        let mut origins = Origins::new(log, view.known)?;
        ids.iter().filter_map(|id| make(*id, &mut origins).transpose()).collect()
    };
    ids.par_chunks(PART).map(part).collect()
}

/// Hands on the history and the life of all elements, or of `only` some.
pub(crate) fn sweep(
    log: &Ledger,
    view: &View,
    only: Option<&FxHashSet<ElementId>>,
    mut each: impl FnMut(&History, Option<&Life>) -> Result<()>,
) -> Result<()> {
    let reader = log.reader_for(view);
    let stages = Stage::all(log, view);
    let make = |ids: &[ElementId], own: Vec<Recorded>| {
        let lives = FxHashMap::from_iter(lives_from(log, &own, view)?.into_iter().map(|life| (life.element.id, life)));
        let causes = reader.causes_of(&Owners::of(&log.catalog, &own).ids().chain(ids.iter().copied()).collect())?;
        let events = reader.with_references(own)?;
        let pool = Pool::new(&events, &causes);
        let history = |id, origins: &mut Origins<'_>| {
            assemble_history(log, id, pool.dossier(&log.catalog, id), view, &stages, origins)
        };
        Ok((for_each(log, view, ids, history)?, lives))
    };
    in_batches(log, view, only, make, |(parts, lives)| {
        parts.iter().flatten().try_for_each(|history| each(history, lives.get(&history.element.id)))
    })
}

/// As [`sweep`], for just the states, which takes a fraction of the time.
#[cfg(feature = "tables")]
pub(crate) fn sweep_states(
    log: &Ledger,
    view: &View,
    only: Option<&FxHashSet<ElementId>>,
    mut each: impl FnMut(&StateList) -> Result<()>,
) -> Result<()> {
    let stages = Stage::all(log, view);
    let make = |ids: &[ElementId], own: Vec<Recorded>| {
        let events = log.reader_for(view).with_references(own)?;
        let pool = Pool::new(&events, &[]);
        for_each(log, view, ids, |id, origins| {
            // The elements that it refers to are only named, so their properties are not needed.
            let is_no_property = |recorded: &Recorded| {
                !matches!(recorded.event.fact.state(), Some(crate::model::State::Property { .. }))
            };
            let (events, own) = pool.events(id, is_no_property);
            StateList::of(log, id, (&events, own), &stages, origins)
        })
    };
    in_batches(log, view, only, make, |parts| parts.iter().flatten().try_for_each(&mut each))
}
