//! Steps through an element's events in one phase, and notes each state that it takes on.

use rustc_hash::FxHashSet;

use crate::model::{Aspect, ElementId, Fact, State, Text, Value};
use crate::projection::{
    EventFilter, Held, Rank, Recorded, SourceFilter, Strand, Strands, reread_from, takes_up, waits,
};
use crate::trust::Position;
use crate::trust::rules::IDENTITY_NAMES;

/// A state that an element took on.
pub(super) struct TracedState {
    /// When it did.
    pub at: Rank,
    /// The event that says so.
    pub source: Rank,
    pub what: What,
}

/// A step, and the commit whose file it was read from again, if it was.
pub(super) type Traced = (TracedState, Option<u64>);

pub(super) enum What {
    /// With the state that it displaced.
    State(State, Option<State>),
    Identity(&'static str, Option<Value>),
}

fn identity(strand: Option<&Strand>) -> [Option<Value>; 4] {
    let Some(strand) = strand else { return [None, None, None, None] };
    let (assignment, text) =
        (strand.assignment().map(|(_, assignment)| assignment), |text: Option<&Text>| text.cloned().map(Value::Text));
    [
        Some(Value::Bool(true)),
        text(assignment.and_then(|a| a.global_id.as_ref())),
        text(assignment.and_then(|a| a.tag.as_ref())),
        text(strand.model()),
    ]
}

/// The events that count, each with the rank at which it comes to count, in that order. What a
/// delivery brings along from a later date comes with that delivery.
fn in_order<'a>(
    event_filter: &EventFilter,
    events: impl Iterator<Item = &'a Recorded> + Clone,
) -> Vec<(Rank, &'a Recorded)> {
    let mut ranked: Vec<(Rank, &Recorded)> =
        events.clone().filter_map(|it| Some((event_filter.rank(it)?, it))).collect();
    // Whether a late event counts depends on what was recorded before it, which the order of the ranks does not show.
    if ranked.iter().any(|(rank, _)| rank.is_late) {
        let whole = Strands::of(event_filter.clone(), events.clone());
        ranked.retain(|(rank, recorded)| {
            whole.by_id.get(&recorded.event.element).is_none_or(|strand| !strand.has_left_behind(*rank))
        });
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let deliveries: Vec<_> = ranked.iter().copied().filter(|(_, it)| takes_up(&it.event)).collect();
    let brought = events.filter(|it| waits(&it.event)).filter_map(|it| {
        let own = event_filter.rank_ahead(it)?;
        let (delivery, _) =
            deliveries.iter().find(|(rank, by)| by.event.element == it.event.element && rank.depth > own.depth)?;
        Some((Rank { position: own.position, ..*delivery }, it))
    });
    ranked.extend(brought);
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked
}

/// The steps of `element` in the event filter's own phase. What it inherits there is not repeated.
pub(super) fn trace<'a>(
    element: ElementId,
    event_filter: EventFilter,
    events: impl Iterator<Item = &'a Recorded> + Clone,
) -> Vec<Traced> {
    let ranked = in_order(&event_filter, events);
    let mut tracer =
        Tracer { element, strands: Strands::new(event_filter), last_seen: None, told: FxHashSet::default() };
    let mut steps = Vec::new();
    for commit in
        ranked.chunk_by(|(a, _), (b, _)| (a.depth, a.effective_at, a.since) == (b.depth, b.effective_at, b.since))
    {
        let since = |at: usize| reread_from(commit[at].1, commit.get(at + 1).map(|(_, next)| *next));
        let (lessons, own) = commit.split_at((0..commit.len()).take_while(|at| since(*at).is_some()).count());
        // A delivery that is backdated before one of an older reader takes back what only it has read.
        let forgets = own.iter().any(|(_, it)| it.event.fact == Fact::Stated(State::Reading(None)));
        for (group, since) in [(lessons, since(0)), (own, None)].into_iter().filter(|(group, _)| !group.is_empty()) {
            let is_news = |step: &TracedState| match &step.what {
                What::State(State::Reading(now), Some(State::Reading(was))) => {
                    since.is_none() && now.is_some() && was.is_some()
                }
                What::State(State::Reading(_), _) => false,
                What::State(state, _) if forgets => !state.is_newly_read(),
                What::State(state, Some(was)) if since.is_some() => !was.same(state),
                _ => true,
            };
            steps.extend(tracer.take(group).into_iter().filter(is_news).map(|step| (step, since)));
        }
    }
    steps
}

struct Tracer {
    element: ElementId,
    strands: Strands,
    /// The element as it last stood, while it is absent or its identity is being decided.
    last_seen: Option<Strand>,
    /// The statements by hand that are steps already.
    told: FxHashSet<Position>,
}

impl Tracer {
    /// Applies events that count from one moment, and gives the steps that they make.
    fn take(&mut self, group: &[(Rank, &Recorded)]) -> Vec<TracedState> {
        let (element, Self { strands, last_seen, told, .. }, mut steps) = (self.element, self, Vec::new());
        let of_identity = |recorded: &Recorded| {
            matches!(
                recorded.event.fact,
                Fact::Assigned(_) | Fact::Retired | Fact::Reinstated | Fact::Reidentified { .. }
            )
        };
        let decisive = group.iter().rfind(|(_, recorded)| of_identity(recorded)).map(|(rank, _)| *rank);
        let before = strands.present(element);
        let was_present = before.is_some();
        let mut touched: Vec<(Aspect<'_>, Option<State>)> = Vec::new();
        match before {
            Some((_, strand)) if decisive.is_some() => *last_seen = Some(strand.clone()),
            Some((id, strand)) => {
                let stated = group.iter().filter_map(|(_, recorded)| match &recorded.event.fact {
                    fact if recorded.event.element == id => fact.state().map(State::aspect),
                    _ => None,
                });
                touched.extend(stated.map(|aspect| (aspect, strand.held(aspect).map(|held| held.state.clone()))));
                touched.sort_by_key(|(aspect, _)| *aspect);
                touched.dedup_by_key(|(aspect, _)| *aspect);
            }
            None => {}
        }
        for (rank, recorded) in group {
            strands.take(strands.event_filter.rank_ahead(recorded).unwrap_or(*rank), recorded.event.clone());
        }
        if decisive.is_some() {
            strands.finish();
        }
        if group[0].0.depth < strands.event_filter.own_depth() {
            return steps;
        }

        let (at, after) = (group[0].0, strands.present(element).map(|(_, strand)| strand));
        // Every statement by hand is a step, even one that a later state keeps from holding.
        let by_hand: Vec<TracedState> = group
            .iter()
            .filter(|(_, recorded)| {
                recorded.event.model.is_none() && strands.lasting(recorded.event.element) == element
            })
            .filter_map(|(rank, recorded)| match &recorded.event.fact {
                Fact::Stated(state) => Some(TracedState { at, source: *rank, what: What::State(state.clone(), None) }),
                _ => None,
            })
            .collect();
        told.extend(by_hand.iter().map(|step| step.source.position));
        steps.extend(by_hand);
        let is_untold = |held: &&Held| !told.contains(&held.rank.position);
        let Some(decisive) = decisive else {
            let now = touched.into_iter().filter_map(|(aspect, was)| {
                Some((after?.held(aspect).filter(|held| held.rank >= at).filter(is_untold)?, was))
            });
            steps.extend(now.map(|(held, was)| TracedState {
                at,
                source: held.rank,
                what: What::State(held.state.clone(), was),
            }));
            return steps;
        };
        let Some(after) = after else {
            steps.extend(was_present.then_some(TracedState {
                at,
                source: decisive,
                what: What::Identity(IDENTITY_NAMES[0], Some(Value::Bool(false))),
            }));
            return steps;
        };
        let (mut earlier, assigned) =
            (identity(last_seen.as_ref()), after.assignment().map_or(decisive, |(rank, _)| rank));
        earlier[0] = was_present.then_some(Value::Bool(true));
        let differing =
            IDENTITY_NAMES.into_iter().zip(identity(Some(after))).zip(earlier).filter(|((_, now), was)| now != was);
        // An element that a person brings back keeps the assignment that its model gave it.
        let said = if assigned >= at { assigned } else { decisive };
        steps.extend(differing.map(|((name, now), _)| TracedState {
            at,
            source: said,
            what: What::Identity(name, now),
        }));
        let was = |held: &Held| {
            last_seen.as_ref().and_then(|seen| seen.held(held.state.aspect())).map(|was| was.state.clone())
        };
        for held in after.states(SourceFilter::All).filter(is_untold) {
            let was = was(held);
            if was.as_ref().map_or(!held.state.is_empty(), |was| !was.same(&held.state)) {
                // After a split, the event that gave this value is about another element.
                let source = if held.rank >= at { held.rank } else { said };
                steps.push(TracedState { at, source, what: What::State(held.state.clone(), was) });
            }
        }
        // Linked to another strand, it loses what that one never had.
        let lost = last_seen
            .iter()
            .flat_map(|seen| seen.states(SourceFilter::All))
            .filter(|was| !was.state.is_empty() && after.held(was.state.aspect()).is_none());
        steps.extend(lost.map(|was| TracedState {
            at,
            source: decisive,
            what: What::State(was.state.withdrawn(), Some(was.state.clone())),
        }));
        steps
    }
}
