//! The history of every element, read a batch at a time, so that memory does not grow with the states of the log.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::history::Dossier;
use super::{Dictionary, History, Life};
use crate::model::{Caused, ElementId, Fact};
use crate::projection::{Marks, Recorded, View};
use crate::query::history::assemble_history;
use crate::query::lifecycle::lives_from;
use crate::query::provenance::Origins;
use crate::{Log, Result};

/// A batch has about this many events.
const BATCH: usize = 100_000;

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
            claimed(recorded).into_iter().for_each(|id| this.taken.entry(id).or_default().push(recorded.event.element));
        }
        causes
            .iter()
            .for_each(|tie| tie.event.elements.iter().for_each(|id| this.causes.entry(*id).or_default().push(tie)));
        this
    }

    fn dossier(&self, element: ElementId) -> Dossier {
        let (mut have, mut events) = (FxHashSet::default(), Vec::<Recorded>::new());
        let mut add = |events: &mut Vec<Recorded>, strands: Vec<ElementId>| {
            events.extend(
                strands
                    .into_iter()
                    .filter(|id| have.insert(*id))
                    .filter_map(|id| self.by_strand.get(&id))
                    .flatten()
                    .copied()
                    .cloned(),
            );
        };
        let strands = |id: ElementId| self.taken.get(&id).into_iter().flatten().copied().chain([id]);
        add(&mut events, strands(element).collect());
        events.sort_by_key(|recorded| recorded.position);
        let (own, mut searched) = (events.len(), 0);
        while searched < events.len() {
            let inputs = events[searched..].iter().flat_map(|it| &it.event.basis).flat_map(|basis| &basis.inputs);
            let inputs = inputs.flat_map(|input| strands(input.element)).collect();
            searched = events.len();
            add(&mut events, inputs);
        }
        let named = events[..own].iter().flat_map(|it| it.event.fact.references()).copied().collect();
        add(&mut events, named);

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

/// The element that an event takes its strand for, if that is not the strand's own id.
fn claimed(recorded: &Recorded) -> Option<ElementId> {
    match &recorded.event.fact {
        Fact::Assigned(assignment) => assignment.lasting,
        Fact::Reidentified { lasting, .. } => Some(*lasting),
        _ => None,
    }
}

/// Every id in the order in which it first appears, which keeps a batch to few blocks; and its number of events.
fn census(log: &Log, view: &View) -> Result<Vec<(ElementId, usize)>> {
    let (mut all, mut places) = (Vec::new(), FxHashMap::default());
    log.reader_for(view).replay(view.through, &*log.progress, |recorded| {
        for id in [recorded.event.element].into_iter().chain(claimed(&recorded)) {
            let place = *places.entry(id).or_insert(all.len());
            all.extend((place == all.len()).then_some((id, 0)));
            all[place].1 += 1;
        }
    })?;
    Ok(all)
}

pub(crate) fn for_each_history(
    log: &Log,
    elements: &[ElementId],
    view: &View,
    mut each: impl FnMut(&History),
) -> Result<()> {
    sweep(log, view, Some(&elements.iter().copied().collect()), |history, _| {
        each(history);
        Ok(())
    })
}

/// As [`Log::for_each_history`], for all elements or `only` some, and with the life of each.
pub(crate) fn sweep(
    log: &Log,
    view: &View,
    only: Option<&FxHashSet<ElementId>>,
    mut each: impl FnMut(&History, Option<&Life>) -> Result<()>,
) -> Result<()> {
    let (mut census, mut size) = (census(log, view)?, 0);
    census.retain(|(id, _)| only.is_none_or(|wanted| wanted.contains(id)));
    log.progress.stage("Reading the elements", census.len() as u64);
    let batches = census.split_inclusive(|(_, events)| {
        size = if size >= BATCH { *events } else { size + events };
        size >= BATCH
    });
    for batch in batches {
        let ids: FxHashSet<ElementId> = batch.iter().map(|(id, _)| *id).collect();
        let own = log.reader_for(view).timelines(&ids)?;
        let lives: FxHashMap<ElementId, Life> =
            lives_from(log, &own, view)?.into_iter().map(|life| (life.element.id, life)).collect();
        let causes = log.reader_for(view).causes_of(&Marks::of(&own).heirs().into_keys().chain(ids).collect())?;
        let events = log.reader_for(view).with_references(own)?;
        let pool = Pool::new(&events, &causes);
        let histories = |part: &[(ElementId, usize)]| {
            let mut origins = Origins::new(log, view.known)?;
            part.iter()
                .filter_map(|(id, _)| assemble_history(log, *id, pool.dossier(*id), view, &mut origins).transpose())
                .collect()
        };
        let parts: Vec<Vec<History>> = batch.par_chunks(500).map(histories).collect::<Result<_>>()?;
        parts.iter().flatten().try_for_each(|history| each(history, lives.get(&history.element.id)))?;
        log.progress.advance(batch.len() as u64);
    }
    Ok(())
}
