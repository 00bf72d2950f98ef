//! The history of every element, read a batch at a time, so that memory does not grow with the states of the log.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chronicle::Stage;
#[cfg(feature = "tables")]
use super::chronicle::StateList;
use super::history::Dossier;
use super::{Dictionary, History, Life};
use crate::model::{Caused, ElementId};
use crate::projection::{Detail, Marks, Recorded, View};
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
        let mut this =
            Self { by_strand: FxHashMap::default(), taken: FxHashMap::default(), causes: FxHashMap::default() };
        for recorded in events {
            this.by_strand.entry(recorded.event.element).or_default().push(recorded);
            recorded
                .event
                .claimed_id()
                .into_iter()
                .for_each(|id| this.taken.entry(id).or_default().push(recorded.event.element));
        }
        causes
            .iter()
            .for_each(|tie| tie.event.elements.iter().for_each(|id| this.causes.entry(*id).or_default().push(tie)));
        this
    }

    /// Those of an element, in the order of the log, and their number; then those of all that it refers to. Of those,
    /// only what is `wanted`.
    fn events(&self, element: ElementId, wanted: fn(&Recorded) -> bool) -> (Vec<&'a Recorded>, usize) {
        let mut have = FxHashSet::default();
        let mut of = |strands: Vec<ElementId>| {
            let new = strands.into_iter().filter(|id| have.insert(*id));
            Vec::from_iter(new.filter_map(|id| self.by_strand.get(&id)).flatten().copied())
        };
        let strands = |id: ElementId| self.taken.get(&id).into_iter().flatten().copied().chain([id]);
        let mut events = of(strands(element).collect());
        events.sort_by_key(|recorded| recorded.position);
        let (own, mut searched) = (events.len(), 0);
        while searched < events.len() {
            let inputs = events[searched..].iter().flat_map(|it| &it.event.basis).flat_map(|basis| &basis.inputs);
            let inputs = inputs.flat_map(|input| strands(input.element)).collect();
            searched = events.len();
            events.extend(of(inputs).into_iter().filter(|it| wanted(it)));
        }
        let named = events[..own].iter().flat_map(|it| it.event.fact.references()).copied().collect();
        events.extend(of(named).into_iter().filter(|it| wanted(it)));
        (events, own)
    }

    fn dossier(&self, element: ElementId) -> Dossier {
        let (events, own) = self.events(element, |_| true);
        let events = Vec::from_iter(events.into_iter().cloned());
        let former =
            Marks::of(&events[..own]).heirs().into_iter().filter(|(_, heir)| *heir == element).map(|(id, _)| id);
        let mut causes: Vec<_> = former
            .chain([element])
            .filter_map(|id| self.causes.get(&id))
            .flatten()
            .map(|tie| {
                let Caused { cause, from, to, documents, .. } = &tie.event;
                let event = Caused {
                    cause: cause.clone(),
                    from: from.clone(),
                    to: to.clone(),
                    documents: documents.clone(),
                    elements: vec![element],
                };
                Recorded { position: tie.position, effective_at: tie.effective_at, hash: tie.hash, event }
            })
            .collect();
        causes.sort_by_key(|tie| tie.position);
        causes.dedup_by_key(|tie| tie.position);
        Dossier { own_end: own, references_end: events.len(), events, causes, dictionary: Dictionary::new([]) }
    }
}

/// Every id in the order in which it first appears, which keeps a batch to few blocks; and its number of events.
fn census(log: &Ledger, view: &View) -> Result<Vec<(ElementId, usize)>> {
    let (mut all, mut places) = (Vec::new(), FxHashMap::default());
    log.reader_for(view).scan(view.through, Detail::Everything, &*log.progress, |recorded| {
        for id in [recorded.event.element].into_iter().chain(recorded.event.claimed_id()) {
            let place = *places.entry(id).or_insert(all.len());
            all.extend((place == all.len()).then_some((id, 0)));
            all[place].1 += 1;
        }
    })?;
    Ok(all)
}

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
    let (mut census, mut size) = (census(log, view)?, 0);
    census.retain(|(id, _)| only.is_none_or(|wanted| wanted.contains(id)));
    log.progress.stage("Reading the elements", census.len() as u64);
    let batches = census.split_inclusive(|(_, events)| {
        size = if size >= BATCH { *events } else { size + events };
        size >= BATCH
    });
    let mut ready = None;
    for batch in batches {
        let (ids, last) = (Vec::from_iter(batch.iter().map(|(id, _)| *id)), ready.take());
        let made = || make(&ids, log.reader_for(view).timelines(&ids.iter().copied().collect())?);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| ready = Some(made()));
            last.map_or(Ok(()), |last: Result<T>| take(last?))
        })?;
        log.progress.advance(batch.len() as u64);
    }
    ready.map_or(Ok(()), |last| take(last?))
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

/// As [`Log::for_each_history`], for all elements or `only` some, and with the life of each.
pub(crate) fn sweep(
    log: &Ledger,
    view: &View,
    only: Option<&FxHashSet<ElementId>>,
    mut each: impl FnMut(&History, Option<&Life>) -> Result<()>,
) -> Result<()> {
    let (reader, stages) = (log.reader_for(view), Stage::all(log, view));
    let make = |ids: &[ElementId], own: Vec<Recorded>| {
        let lives = FxHashMap::from_iter(lives_from(log, &own, view)?.into_iter().map(|life| (life.element.id, life)));
        let causes = reader.causes_of(&Marks::of(&own).heirs().into_keys().chain(ids.iter().copied()).collect())?;
        let events = reader.with_references(own)?;
        let pool = Pool::new(&events, &causes);
        let history =
            |id, origins: &mut Origins<'_>| assemble_history(log, id, pool.dossier(id), view, &stages, origins);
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
            let (events, own) =
                pool.events(id, |it| !matches!(it.event.fact.state(), Some(crate::model::State::Property { .. })));
            StateList::of(log, id, (&events, own), &stages, origins)
        })
    };
    in_batches(log, view, only, make, |parts| parts.iter().flatten().try_for_each(&mut each))
}
