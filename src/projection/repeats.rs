//! The events that only say again what held.

use rustc_hash::FxHashMap;

use super::{EventFilter, Rank, Recorded};
use crate::model::ElementId;
use crate::trust::Position;

/// For each event that gives the same state as the one just before it, that one.
pub(crate) struct Repeats(FxHashMap<Position, Rank>);

impl Repeats {
    /// The events that could be: those of an aspect which has several states. To find them once spares each event filter the rest.
    pub fn candidates(events: &[Recorded]) -> Vec<&Recorded> {
        fn subject(it: &Recorded) -> Option<(ElementId, &str)> {
            Some((it.event.element, it.event.fact.state()?.aspect().name()))
        }
        let mut counts = FxHashMap::<_, usize>::default();
        events.iter().filter_map(subject).for_each(|it| *counts.entry(it).or_default() += 1);
        events.iter().filter(|it| subject(it).is_some_and(|it| counts[&it] > 1)).collect()
    }

    pub fn among<'a>(event_filter: &EventFilter, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let stated = |it: &'a Recorded| {
            let state = it.event.fact.state()?;
            Some(((it.event.element, state.aspect()), event_filter.rank(it)?, state))
        };
        let mut all = Vec::from_iter(events.into_iter().filter_map(stated));
        all.sort_unstable_by_key(|(subject, rank, _)| (*subject, *rank));
        let same = all.windows(2).filter(|two| two[0].0 == two[1].0 && two[0].2.same(two[1].2));
        Self(same.map(|two| (two[1].1.position, two[0].1)).collect())
    }

    /// Those that an event repeats, the latest first.
    pub fn before(&self, event: Position) -> impl Iterator<Item = Rank> {
        std::iter::successors(self.0.get(&event), |rank| self.0.get(&rank.position)).copied()
    }
}
