//! Finds the steps that an element takes with no event of its own, because a split has made its container, one of its
//! parts or what it is tied to another element.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::trace::{Traced, TracedState, What};
use crate::model::{ElementId, PRESENT};
use crate::projection::{Recorded, SourceFilter, Strands};

/// The steps of `element` in the phase for which `strands` were folded. Those have all that its `events` name. It has
/// taken the `own_steps` by itself.
pub(super) fn named_anew<'a>(
    element: ElementId,
    strands: &Strands,
    events: impl Iterator<Item = &'a Recorded> + Clone,
    own_steps: &[Traced],
) -> Vec<Traced> {
    let filter = &strands.event_filter;
    let named = FxHashSet::from_iter(events.clone().flat_map(|recorded| recorded.event.fact.references()));
    let turns = Vec::from_iter(named.into_iter().flat_map(|strand| strands.turns_of(*strand)));
    if turns.is_empty() {
        return Vec::new();
    }
    // An element that is away during a turn meets it when it comes back.
    let comebacks = own_steps.iter().filter(|(step, _)| matches!(step.what, What::Identity(PRESENT, _)));
    let occasions = turns.iter().map(|turn| turn.rank).chain(comebacks.map(|(step, _)| step.at));
    let moments = BTreeSet::from_iter(occasions.filter(|at| at.depth == filter.own_depth()).map(|at| at.moment()));

    let mut steps = Vec::new();
    for moment in moments {
        let is_by_then = |recorded: &&Recorded| {
            filter.rank(recorded).or(filter.rank_ahead(recorded)).is_some_and(|rank| rank.moment() <= moment)
        };
        let then = Strands::of(filter.clone(), events.clone().filter(is_by_then));
        let Some((_, own)) = then.present(element) else { continue };
        for held in own.states(SourceFilter::All) {
            let is_this_step = |(step, _): &Traced| {
                matches!(&step.what, What::State(state, _) if state.aspect() == held.state.aspect())
                    && step.at.moment() == moment
            };
            let by_then = strands.turns_named_by(&held.state).filter(|turn| turn.rank.moment() <= moment);
            let Some(turn) = by_then.max_by_key(|turn| turn.rank) else { continue };
            let at = own.meets(turn);
            let is_news = at.moment() == moment && (turn.rank.moment() == moment || turn.is_since(held));
            if is_news && !own_steps.iter().any(is_this_step) {
                let what = What::NamedAnew(held.state.clone(), turn.strand);
                // The file may have an event of its own, which only repeats that of a backdated one.
                let source = if held.rank.moment() == moment { held.rank } else { at };
                steps.push((TracedState { at, source, what }, None));
            }
        }
    }
    steps
}
