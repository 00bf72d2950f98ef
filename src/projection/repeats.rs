//! Finds the events that only say again what held before them, so that nobody is credited with a change for those.

use rustc_hash::FxHashMap;

use super::fold::Strands;
use super::rank::Rank;
use super::recorded::Recorded;
use crate::model::ElementId;
use crate::trust::Position;

/// For each event that gives the same state as the event just before it, the rank of that earlier event.
pub(crate) struct Repeats(FxHashMap<Position, Rank>);

/// The strand and the aspect of which an event gives the state.
fn subject(recorded: &Recorded) -> Option<(ElementId, &str)> {
    Some((recorded.event.element, recorded.event.fact.state()?.aspect().name()))
}

/// The rank of an event, unless it does not reach its strand there, or is about what the strand was before a split.
fn rank_among(strands: &Strands, recorded: &Recorded) -> Option<Rank> {
    let (id, filter) = (recorded.event.element, &strands.event_filter);
    let (rank, strand) = filter.rank(recorded).zip(strands.by_id.get(&id))?;
    let is_left_behind = strand.has_left_behind(rank) && !recorded.event.is_demand();
    let is_of_another = recorded.event.model.is_none() && strand.lasting_at(id, rank, filter) != strand.lasting(id);
    (!is_left_behind && !is_of_another).then_some(rank)
}

impl Repeats {
    /// The events that could be repeats or be repeated: those of an aspect which has several states. A caller with
    /// many filters finds these once, and spares each filter the rest.
    pub fn candidates(events: &[Recorded]) -> Vec<&Recorded> {
        let mut counts = FxHashMap::<_, usize>::default();
        for subject in events.iter().filter_map(subject) {
            *counts.entry(subject).or_default() += 1;
        }
        events.iter().filter(|recorded| subject(recorded).is_some_and(|subject| counts[&subject] > 1)).collect()
    }

    /// The repeats among those of some events that count for some `strands`, which must be folded already.
    pub fn among<'a>(strands: &Strands, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut stated = Vec::new();
        for recorded in events {
            if let Some((state, rank)) = recorded.event.fact.state().zip(rank_among(strands, recorded)) {
                stated.push(((recorded.event.element, state.aspect(), recorded.event.is_demand()), rank, state));
            }
        }
        stated.sort_unstable_by_key(|(subject, rank, _)| (*subject, *rank));
        let mut repeats = FxHashMap::default();
        for ((subject, rank, state), (next_subject, next_rank, next_state)) in stated.iter().zip(stated.iter().skip(1))
        {
            if subject == next_subject && state.same(next_state) {
                repeats.insert(next_rank.position, *rank);
            }
        }
        Self(repeats)
    }

    /// Whether an event repeats another.
    pub fn has(&self, event: Position) -> bool {
        self.0.contains_key(&event)
    }

    /// Forgets that any of the events which `is_old` picks was repeated.
    pub fn forget(&mut self, is_old: impl Fn(Position) -> bool) {
        self.0.retain(|_, repeated| !is_old(repeated.position));
    }

    /// The events that an event repeats, the latest first.
    pub fn before(&self, event: Position) -> impl Iterator<Item = Rank> {
        std::iter::successors(self.0.get(&event), |rank| self.0.get(&rank.position)).copied()
    }
}
