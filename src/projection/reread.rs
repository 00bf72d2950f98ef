//! What a newer reader found in the files of earlier deliveries.
//!
//! Such a finding is recorded with the model's next delivery, and counts from there, so that no earlier point ever
//! changes. A comparison must also give it to the side that has the earlier file, or it would pass for a change that the
//! next delivery made.

use std::collections::BTreeMap;

use super::fold::Strands;
use super::rank::Rank;
use super::recorded::Recorded;
use crate::model::Fact;
use crate::trust::rules::Catalog;

/// The findings among some events.
#[derive(Default)]
pub(crate) struct RereadFacts {
    /// By the commit whose file was read again, and then by the commit that did so.
    events: BTreeMap<(u64, u64), Vec<Recorded>>,
    /// The event observed last, if it was an assignment. Whether it is a finding shows only with the next.
    last_assignment: Option<Recorded>,
}

/// The commit whose file an event was read from again, if it was. `next` is the event after it.
///
/// An element that only the newer reader follows is assigned directly before its first such state.
pub(crate) fn reread_from(event: &Recorded, next: Option<&Recorded>) -> Option<u64> {
    let next = next.filter(|next| next.event.element == event.event.element && next.seq() == event.seq());
    match (&event.event.fact, next.map(|next| &next.event.fact)) {
        (Fact::Reread(reread), _) | (Fact::Assigned(_), Some(Fact::Reread(reread))) => Some(reread.since),
        _ => None,
    }
}

impl RereadFacts {
    pub fn of<'a>(events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut facts = Self::default();
        for recorded in events {
            facts.observe(recorded);
        }
        facts
    }

    /// The events of a strand must come in the order of the log.
    pub fn observe(&mut self, recorded: &Recorded) {
        let previous = self.last_assignment.take();
        match &recorded.event.fact {
            Fact::Assigned(_) => self.last_assignment = Some(recorded.clone()),
            Fact::Reread(reread) => {
                let findings = self.events.entry((reread.since, recorded.seq())).or_default();
                findings.extend(previous.filter(|assignment| reread_from(assignment, Some(recorded)).is_some()));
                findings.push(recorded.clone());
            }
            _ => {}
        }
    }

    /// For each time that a file was read again: the commit of that file, the commit that read it, and the events.
    pub fn all(&self) -> impl Iterator<Item = (u64, u64, &[Recorded])> {
        self.events.iter().map(|((since, seq), events)| (*since, *seq, &events[..]))
    }

    /// Gives one side of a comparison the findings that the `other` side has, where its files in force are those that
    /// were read again.
    pub fn add_to(&self, side: &mut Strands, other: &Strands, catalog: &Catalog) {
        for (since, _, events) in self.all() {
            if other.event_filter.rank(&events[0]).is_some() {
                Self::add_findings(side, since, events, catalog);
            }
        }
    }

    /// Adds what was found in the file of commit `since`, if that file is in force in the strands. Says whether it is.
    pub fn add_findings(strands: &mut Strands, since: u64, events: &[Recorded], catalog: &Catalog) -> bool {
        let delivered = catalog.every_delivery().find(|delivery| delivery.seq == since);
        let in_force = delivered.and_then(|delivery| catalog.in_force(&strands.event_filter, &delivery.model));
        let Some((depth, delivery)) = in_force.filter(|(_, delivery)| delivery.seq == since) else { return false };
        let is_late = strands.event_filter.is_late(&delivery.phase, since);
        for recorded in events {
            // A finding also outranks what a backdated delivery has said again of that file.
            let rank =
                Rank { depth, effective_at: delivery.date, since: u32::MAX, position: recorded.position, is_late };
            strands.take(rank, recorded.event.clone());
        }
        true
    }
}
