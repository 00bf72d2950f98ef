//! What a newer reader found in the files of earlier deliveries.
//!
//! It is recorded with the next delivery, and counts from there, so that no earlier point ever changes. A comparison
//! must also give it to the side that has that earlier file, or it would pass for the next delivery's change.

use std::collections::BTreeMap;

use super::{Catalog, Rank, Recorded, Strands};
use crate::model::Fact;

/// By the commit whose file was read again, and then by the commit that did so.
#[derive(Default)]
pub(crate) struct RereadFacts {
    events: BTreeMap<(u64, u64), Vec<Recorded>>,
    last_assignment: Option<Recorded>,
}

/// The commit whose file an event was read from again. An element that only the newer reader follows is assigned
/// directly before its first such state.
pub(crate) fn reread_from(event: &Recorded, next: Option<&Recorded>) -> Option<u64> {
    let is_of_same = |next: &&Recorded| (next.event.element, next.seq()) == (event.event.element, event.seq());
    match (&event.event.fact, next.filter(is_of_same).map(|next| &next.event.fact)) {
        (Fact::Reread(reread), _) | (Fact::Assigned(_), Some(Fact::Reread(reread))) => Some(reread.since),
        _ => None,
    }
}

impl RereadFacts {
    pub fn of<'a>(events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut lessons = Self::default();
        events.into_iter().for_each(|recorded| lessons.observe(recorded));
        lessons
    }

    /// The events of a strand must come in the order of the log.
    pub fn observe(&mut self, recorded: &Recorded) {
        match &recorded.event.fact {
            Fact::Assigned(_) => self.last_assignment = Some(recorded.clone()),
            Fact::Reread(reread) => {
                let assignment = self.last_assignment.take().filter(|it| reread_from(it, Some(recorded)).is_some());
                self.events
                    .entry((reread.since, recorded.seq()))
                    .or_default()
                    .extend(assignment.into_iter().chain([recorded.clone()]));
            }
            _ => self.last_assignment = None,
        }
    }

    /// For each commit that read a file again: the commit of that file, its own, and the events.
    pub fn all(&self) -> impl Iterator<Item = (u64, u64, &[Recorded])> {
        self.events.iter().map(|((since, seq), events)| (*since, *seq, &events[..]))
    }

    /// Adds those that the strands lack of the files that are in force there. `other` is the side that has them.
    pub fn teach(&self, strands: &mut Strands, other: &Strands, catalog: &Catalog) {
        for (since, _, events) in self.all().filter(|(.., events)| other.event_filter.rank(&events[0]).is_some()) {
            Self::teach_one(strands, since, events, catalog);
        }
    }

    pub fn teach_one(strands: &mut Strands, since: u64, events: &[Recorded], catalog: &Catalog) -> Option<()> {
        let model = &catalog.every_delivery().find(|it| it.seq == since)?.model;
        let (depth, delivery) = catalog.in_force(&strands.event_filter, model).filter(|(_, it)| it.seq == since)?;
        for recorded in events {
            // It also outranks what a backdated delivery has said again of that one.
            let rank = Rank { depth, effective_at: delivery.date, since: u32::MAX, position: recorded.position };
            strands.take(rank, recorded.event.clone());
        }
        Some(())
    }
}
