//! The fold: events in, and the strands as they stand at one view out.
//!
//! The events of different strands may come in any order, and so may nearly all events of one strand, since ranks
//! decide what holds. Only an event that came late to an earlier phase must follow those recorded before it.

use rustc_hash::FxHashMap;

use super::event_filter::EventFilter;
use super::rank::Rank;
use super::recorded::Recorded;
use super::states::Held;
use super::strand::{Strand, element_at};
use crate::model::{ElementEvent, ElementId, Fact, State};

/// Strands as they stand under one event filter.
#[derive(Clone)]
pub(crate) struct Strands {
    pub event_filter: EventFilter,
    pub by_id: FxHashMap<ElementId, Strand>,
    /// The inherited events of a later date than the view's, until [`Self::finish`] decides on them.
    ahead: FxHashMap<ElementId, Vec<(Rank, ElementEvent)>>,
}

/// Whether an event is a delivery's word on whether a strand is there, and so builds on all that the strand inherits.
pub(crate) fn takes_up(event: &ElementEvent) -> bool {
    event.model.is_some() && matches!(event.fact, Fact::Assigned(_) | Fact::Retired)
}

/// Whether an inherited event of a later date counts once a delivery takes its strand up.
pub(crate) fn waits(event: &ElementEvent) -> bool {
    event.model.is_some() || matches!(event.fact, Fact::Reidentified { .. })
}

impl Strands {
    pub fn new(event_filter: EventFilter) -> Self {
        Self { event_filter, by_id: FxHashMap::default(), ahead: FxHashMap::default() }
    }

    /// Folds some events from start to finish.
    pub fn of<'a>(event_filter: EventFilter, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut strands = Self::new(event_filter);
        for recorded in events {
            strands.apply_copy(recorded);
        }
        strands.finish();
        strands
    }

    /// Takes an event, if it counts under the filter or may yet come to.
    pub fn apply(&mut self, recorded: Recorded) {
        if let Some(rank) = self.event_filter.rank(&recorded) {
            self.take(rank, recorded.event);
        } else if let Some(rank) = self.event_filter.rank_ahead(&recorded) {
            self.ahead.entry(recorded.event.element).or_default().push((rank, recorded.event));
        }
    }

    /// As [`Self::apply`], and copies the event only if it is needed.
    pub fn apply_copy(&mut self, recorded: &Recorded) {
        if self.event_filter.rank(recorded).or_else(|| self.event_filter.rank_ahead(recorded)).is_some() {
            self.apply(recorded.clone());
        }
    }

    /// Takes an event that is known to count with this rank.
    pub fn take(&mut self, rank: Rank, event: ElementEvent) {
        self.by_id.entry(event.element).or_default().apply(rank, event, &self.event_filter);
    }

    /// Does what cannot be done until all events are in.
    pub fn finish(&mut self) {
        for (id, events) in std::mem::take(&mut self.ahead) {
            self.decide_on_events_ahead(id, events);
        }
        self.follow_corrections();
    }

    /// On a date, a model is what its file in force says. That file recorded only how it differs from all that its
    /// phase inherits, so it brings along what it left unsaid, even from a later date.
    fn decide_on_events_ahead(&mut self, id: ElementId, events: Vec<(Rank, ElementEvent)>) {
        let Some(strand) = self.by_id.get_mut(&id) else { return };
        let Some((delivered, is_present)) = strand.delivered else {
            // A backdated fact does not bring about an element that came to be only later.
            let first = strand.identities.iter().map(|identity| identity.rank.position).min();
            let brings_it_about = |(rank, event): &(Rank, ElementEvent)| {
                matches!(event.fact, Fact::Assigned(_)) && first.is_none_or(|first| rank.position < first)
            };
            if events.iter().any(brings_it_about) {
                self.by_id.remove(&id);
            }
            return;
        };
        let removals = events.iter().filter(|(_, event)| event.model.is_some() && event.fact == Fact::Retired);
        let next_removal = removals.map(|(rank, _)| *rank).filter(|rank| *rank > delivered).min();
        for (rank, event) in events {
            if rank.depth < delivered.depth && waits(&event) {
                strand.apply(rank, event, &self.event_filter);
            }
        }
        // The file in force had no need to retire what a later revision had retired already.
        if is_present && strand.model().is_some_and(|model| self.event_filter.supersedes(model, delivered.depth)) {
            strand.delivered = Some((next_removal.unwrap_or(delivered), false));
        }
    }

    /// A fact entered by hand is about an element, where a model's is about whatever its file has there. So after a
    /// correction, the facts by hand go to the strand that now is their element.
    fn follow_corrections(&mut self) {
        if !self.by_id.values().any(Strand::is_corrected) {
            return;
        }
        let standing = self.standing();
        let mut moved: Vec<(ElementId, Held)> = Vec::new();
        for (id, strand) in self.by_id.iter_mut().filter(|(_, strand)| strand.model().is_some()) {
            let element_now = strand.lasting(*id);
            let identities = &strand.identities;
            let mut stays = |held: &Held| {
                if !held.by_hand {
                    return true;
                }
                let element_then = element_at(identities, held.rank, &self.event_filter).unwrap_or(*id);
                if let Some(home) = standing.get(&element_then).filter(|home| *home != id) {
                    moved.push((*home, held.clone()));
                }
                element_then == element_now
            };
            strand.states.retain(&mut stays);
            if let Some(demands) = &mut strand.demands {
                demands.retain(stays);
            }
        }
        // An element that was entered without a model, and then linked to one of a model, brings its properties.
        for (id, strand) in self.by_id.iter().filter(|(_, strand)| strand.model().is_none() && strand.is_present()) {
            let Some(home) = standing.get(&strand.lasting(*id)).filter(|home| *home != id) else { continue };
            let states = strand.states.by_aspect().flatten().chain(strand.demands());
            let properties = states.filter(|held| matches!(held.state, State::Property { .. }));
            moved.extend(properties.map(|held| (*home, held.clone())));
        }
        for (home, held) in moved {
            self.by_id.entry(home).or_default().hold(held);
        }
    }

    /// The element that a strand is.
    pub fn lasting(&self, strand: ElementId) -> ElementId {
        self.by_id.get(&strand).map_or(strand, |found| found.lasting(strand))
    }

    /// The strands that go by a lasting id, a present one first. This looks at every strand.
    pub fn going_by(&self, lasting: ElementId) -> Vec<(ElementId, &Strand)> {
        let all = self.by_id.iter().map(|(id, strand)| (*id, strand));
        let mut found =
            Vec::from_iter(all.filter(|(id, strand)| strand.lasting(*id) == lasting && strand.presence().is_some()));
        found.sort_by_key(|(id, strand)| std::cmp::Reverse((strand.is_present(), strand.precedence(), *id)));
        found
    }

    /// For each element that is present, its strand. Where two models hold one element, the later speaks.
    pub fn standing(&self) -> FxHashMap<ElementId, ElementId> {
        let mut standing = FxHashMap::<ElementId, ElementId>::default();
        for (id, strand) in self.by_id.iter().filter(|(_, strand)| strand.is_present()) {
            let held = standing.entry(strand.lasting(*id)).or_insert(*id);
            if self.by_id[held].precedence() < strand.precedence() {
                *held = *id;
            }
        }
        standing
    }

    /// The strand of an element, if it is present.
    pub fn present(&self, lasting: ElementId) -> Option<(ElementId, &Strand)> {
        self.going_by(lasting).into_iter().find(|(_, strand)| strand.is_present())
    }
}
