//! Finds the events that only say again what held before them, so that nobody is credited with a change for those.

use rustc_hash::FxHashMap;

use super::fold::Strands;
use super::rank::Rank;
use super::recorded::Recorded;
use crate::model::Fact;
use crate::trust::Position;

/// For each event that gives the same state as the event just before it, or retires what that has retired, the rank of that earlier event.
pub(crate) struct Repeats(FxHashMap<Position, Rank>);

/// Whether an event says that its element is there, if it speaks of that. An assignment by hand only gives a phase.
fn presence(recorded: &Recorded) -> Option<bool> {
    match recorded.event.fact {
        Fact::Retired => Some(false),
        Fact::Reinstated => Some(true),
        Fact::Assigned(_) if recorded.event.model.is_some() => Some(true),
        _ => None,
    }
}

/// Each of some `statements` that says the same as the one just before it on its subject, with the rank of that one.
fn repeats_in<Subject: Ord + Copy, Said>(
    mut statements: Vec<(Subject, Rank, Said)>,
    same: impl Fn(&Said, &Said) -> bool,
) -> Vec<(Position, Rank)> {
    statements.sort_unstable_by_key(|(subject, rank, _)| (*subject, *rank));
    let mut repeats = Vec::new();
    for ((subject, rank, said), (next_subject, next_rank, next)) in statements.iter().zip(statements.iter().skip(1)) {
        if subject == next_subject && same(said, next) {
            repeats.push((next_rank.position, *rank));
        }
    }
    repeats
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
    /// The repeats among those of some events that count for some `strands`, which must be folded already.
    pub fn among<'a>(strands: &Strands, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let (mut states, mut presences) = (Vec::new(), Vec::new());
        for recorded in events {
            let (event, Some(rank)) = (&recorded.event, rank_among(strands, recorded)) else { continue };
            if let Some(state) = event.fact.state() {
                states.push(((event.element, state.aspect(), event.is_demand()), rank, state));
            } else if let Some(is_present) = presence(recorded) {
                presences.push(((event.element, event.model.is_some()), rank, is_present));
            }
        }
        let same_states = repeats_in(states, |first, second| first.same(second));
        let gone_again = repeats_in(presences, |first, second| !first && !second);
        Self(same_states.into_iter().chain(gone_again).collect())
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
