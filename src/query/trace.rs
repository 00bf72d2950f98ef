//! Steps through an element's events in one phase, and notes each state that it takes on.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Aspect, ElementId, Evidence, Fact, PRESENT, State, Text, Value};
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
    /// A state, with the one that it displaced.
    State(State, Option<State>),
    /// A state that is as it was, but that this strand which it names is another element now.
    NamedAnew(State, ElementId),
    /// A value for one of [`IDENTITY_NAMES`].
    Identity(&'static str, Option<Value>),
}

/// A strand's values for [`IDENTITY_NAMES`]: that it is present, its GlobalId, its Tag and its model.
pub(super) fn identity(strand: Option<&Strand>) -> [Option<Value>; 4] {
    let Some(strand) = strand else { return [None, None, None, None] };
    let assignment = strand.assignment().map(|(_, assignment)| assignment);
    let text = |text: Option<&Text>| text.cloned().map(Value::Text);
    [
        Some(Value::Bool(true)),
        text(assignment.and_then(|assignment| assignment.global_id.as_ref())),
        text(assignment.and_then(|assignment| assignment.tag.as_ref())),
        text(strand.model()),
    ]
}

/// An event, with the rank at which it comes to count.
pub(super) type Ranked<'a> = (Rank, &'a Recorded);

/// The events that count, in the order of their ranks.
///
/// An inherited event of a later date counts once a delivery of the filter's phase builds on it. So it comes with that
/// delivery.
pub(super) fn in_order<'a>(
    event_filter: &EventFilter,
    events: impl Iterator<Item = &'a Recorded> + Clone,
) -> Vec<Ranked<'a>> {
    let mut ranked: Vec<Ranked<'a>> =
        events.clone().filter_map(|recorded| Some((event_filter.rank(recorded)?, recorded))).collect();
    // Whether a late event counts depends on what was recorded before it, which the order of the ranks does not show.
    if ranked.iter().any(|(rank, _)| rank.is_late) {
        let whole = Strands::of(event_filter.clone(), events.clone());
        ranked.retain(|(rank, recorded)| {
            whole.by_id.get(&recorded.event.element).is_none_or(|strand| !strand.has_left_behind(*rank))
        });
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let deliveries: Vec<Ranked<'a>> =
        ranked.iter().copied().filter(|(_, recorded)| takes_up(&recorded.event)).collect();
    for waiting in events.filter(|recorded| waits(&recorded.event)) {
        let Some(own) = event_filter.rank_ahead(waiting) else { continue };
        let builds_on_it =
            |(rank, delivery): &&Ranked<'a>| delivery.event.element == waiting.event.element && rank.depth > own.depth;
        if let Some((delivery, _)) = deliveries.iter().find(builds_on_it) {
            ranked.push((Rank { position: own.position, ..*delivery }, waiting));
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked
}

/// The steps of `element` in the event filter's own phase. What it inherits there is not repeated.
pub(super) fn trace<'a>(
    element: ElementId,
    event_filter: EventFilter,
    events: impl Iterator<Item = &'a Recorded> + Clone,
) -> Vec<Traced> {
    let mut ranked = in_order(&event_filter, events.clone());
    let owners = owners_of_statements(&event_filter, events, &ranked);
    ranked.retain(|(rank, _)| owners.get(&rank.position).is_none_or(|owner| *owner == element));
    let mut tracer =
        Tracer { element, strands: Strands::new(event_filter), last_seen: None, told: FxHashSet::default(), owners };
    let mut steps = Vec::new();

    for commit in ranked.chunk_by(|(a, _), (b, _)| a.moment() == b.moment()) {
        // A delivery may begin with what a newer reader has found in the file before it.
        let reread_at = |place: usize| reread_from(commit[place].1, commit.get(place + 1).map(|(_, next)| *next));
        let (reread, own) = commit.split_at((0..commit.len()).take_while(|place| reread_at(*place).is_some()).count());
        // A delivery that is backdated before one of an older reader takes back what only it has read.
        let forgets = own.iter().any(|(_, recorded)| recorded.event.fact == Fact::Stated(State::Reading(None)));
        for (group, reread_of) in [(reread, reread_at(0)), (own, None)] {
            if !group.is_empty() {
                let news = tracer.take(group).into_iter().filter(|step| is_news(step, reread_of.is_some(), forgets));
                steps.extend(news.map(|step| (step, reread_of)));
            }
        }
    }
    steps
}

/// The element that each statement by hand is about, if that is on a strand of a model and something was corrected.
///
/// The order of the ranks does not show it: a value of `as-built` comes after a split in `design`, even if it is older.
fn owners_of_statements<'a>(
    event_filter: &EventFilter,
    events: impl Iterator<Item = &'a Recorded> + Clone,
    ranked: &[Ranked<'a>],
) -> FxHashMap<Position, ElementId> {
    if events.clone().all(|recorded| recorded.event.claimed_id().is_none()) {
        return FxHashMap::default();
    }
    let whole = Strands::of(event_filter.clone(), events);
    let owner = |(rank, Recorded { event, .. }): &Ranked<'a>| {
        let is_statement_by_hand = event.model.is_none() && event.fact.state().is_some();
        let strand =
            whole.by_id.get(&event.element).filter(|strand| is_statement_by_hand && strand.model().is_some())?;
        Some((rank.position, strand.lasting_at(event.element, *rank, event_filter)))
    };
    ranked.iter().filter_map(owner).collect()
}

/// Whether a step tells something of the building, and not only of the reader that recorded it.
fn is_news(step: &TracedState, is_reread: bool, forgets: bool) -> bool {
    match &step.what {
        What::State(State::Reading(now), Some(State::Reading(was))) => !is_reread && now.is_some() && was.is_some(),
        What::State(State::Reading(_), _) => false,
        What::State(state, _) if forgets => !state.is_newly_read(),
        What::State(state, Some(was)) if is_reread => !was.same(state),
        _ => true,
    }
}

/// Whether an event says if an element is there, or which element a strand is.
pub(super) fn decides_identity(recorded: &Recorded) -> bool {
    matches!(recorded.event.fact, Fact::Assigned(_) | Fact::Retired | Fact::Reinstated | Fact::Reidentified { .. })
}

/// Folds the events of one moment, as [`in_order`] gives them, into what came before.
pub(super) fn take_moment(strands: &mut Strands, group: &[Ranked<'_>]) {
    for (rank, recorded) in group {
        let rank = strands.event_filter.rank_ahead(recorded).unwrap_or(*rank);
        strands.take(rank, recorded.event.clone());
    }
    if group.iter().any(|(_, recorded)| decides_identity(recorded)) {
        strands.finish();
    }
}

/// Folds an element's events one moment at a time, and sees what each moment changes.
struct Tracer {
    element: ElementId,
    strands: Strands,
    /// The element as it last stood, while it is absent or its identity is being decided.
    last_seen: Option<Strand>,
    /// The statements by hand that are steps already.
    told: FxHashSet<Position>,
    /// From [`owners_of_statements`].
    owners: FxHashMap<Position, ElementId>,
}

/// An aspect that some events speak of, with the state that it had before them.
type Touched<'a> = (Aspect<'a>, Option<State>);

impl Tracer {
    /// Applies events that count from one moment, and gives the steps that they make.
    fn take(&mut self, group: &[Ranked<'_>]) -> Vec<TracedState> {
        let at = group[0].0;
        let decisive = group.iter().rfind(|(_, recorded)| decides_identity(recorded)).map(|(rank, _)| *rank);
        let before = self.strands.present(self.element);
        let was_present = before.is_some();
        let forestalled = group.iter().find(|ranked| self.is_forestalled(ranked)).map(|(rank, _)| *rank);
        let mut touched = Vec::new();
        match before {
            // The element may be another strand afterwards, so all its states must be compared.
            Some((_, strand)) if decisive.is_some() => self.last_seen = Some(strand.clone()),
            Some((id, strand)) => touched = touched_aspects(id, strand, group),
            None => {}
        }
        take_moment(&mut self.strands, group);
        if at.depth < self.strands.event_filter.own_depth() {
            return Vec::new();
        }

        let mut steps = self.statements_by_hand(at, group);
        match (decisive, self.strands.present(self.element)) {
            (None, Some((_, after))) => steps.extend(self.changed_states(at, after, touched)),
            (Some(decisive), Some((_, after))) => {
                steps.extend(self.steps_since_last_seen(at, decisive, after, was_present))
            }
            (Some(source), None) if was_present => steps.push(TracedState {
                at,
                source,
                what: What::Identity(IDENTITY_NAMES[0], Some(Value::Bool(false))),
            }),
            (_, None) => {}
        }
        if let Some(source) = forestalled {
            let said_first = self.said_first(at, source, &steps);
            steps.extend(said_first);
        }
        steps
    }

    /// Whether a delivery has added or removed the element, and a backdated one has since come before it with the same.
    ///
    /// It then changes nothing, and is told all the same: a milestone that lacks the backdated one rests on it.
    fn is_forestalled(&self, (rank, Recorded { event, .. }): &Ranked<'_>) -> bool {
        let adds = match &event.fact {
            Fact::Assigned(assignment) if assignment.link.is_none() => true,
            Fact::Retired => false,
            _ => return false,
        };
        let strand = self.strands.by_id.get(&event.element).filter(|strand| strand.is_present() == adds);
        let is_backdated = |other: Rank| other.depth == rank.depth && other.position > rank.position;
        event.model.is_some()
            && self.strands.lasting(event.element) == self.element
            && strand.and_then(Strand::presence).is_some_and(is_backdated)
    }

    /// What a forestalled delivery has said by the event `source` and beside it, but for the `steps` that it makes anyway.
    fn said_first(&self, at: Rank, source: Rank, steps: &[TracedState]) -> Vec<TracedState> {
        let strand = self.strands.present(self.element).map(|(_, strand)| strand);
        let presence = What::Identity(IDENTITY_NAMES[0], Some(Value::Bool(strand.is_some())));
        let source = strand.map_or(source, |strand| strand.as_corrected(source));
        let is_told = steps.iter().any(|step| matches!(step.what, What::Identity(PRESENT, _)));
        let mut said = if is_told { Vec::new() } else { vec![TracedState { at, source, what: presence }] };
        let told = FxHashSet::from_iter(steps.iter().map(|step| step.source.position));
        for held in strand.into_iter().flat_map(|strand| strand.states(SourceFilter::All)) {
            if held.rank.moment() == at.moment() && !held.state.is_empty() && !told.contains(&held.rank.position) {
                said.push(TracedState { at, source: held.rank, what: What::State(held.state.clone(), None) });
            }
        }
        said
    }

    /// Every statement by hand is a step, even one that a later state keeps from holding.
    fn statements_by_hand(&mut self, at: Rank, group: &[Ranked<'_>]) -> Vec<TracedState> {
        let mut steps = Vec::new();
        for (rank, Recorded { event, .. }) in group {
            if let Some(state) = event.fact.state()
                && event.model.is_none()
                && (self.owners.contains_key(&rank.position) || self.strands.lasting(event.element) == self.element)
            {
                self.told.insert(rank.position);
                steps.push(TracedState { at, source: *rank, what: What::State(state.clone(), None) });
            }
        }
        steps
    }

    fn is_untold(&self, held: &Held) -> bool {
        !self.told.contains(&held.rank.position)
    }

    /// The touched aspects for which an event of this moment holds now.
    fn changed_states(&self, at: Rank, after: &Strand, touched: Vec<Touched<'_>>) -> Vec<TracedState> {
        let mut steps = Vec::new();
        for (aspect, was) in touched {
            if let Some(held) = after.held(aspect)
                && held.rank >= at
                && self.is_untold(held)
            {
                steps.push(TracedState { at, source: held.rank, what: What::State(held.state.clone(), was) });
            }
        }
        steps
    }

    /// All that differs from how the element was last seen, after the event `decisive` has decided on its identity.
    fn steps_since_last_seen(&self, at: Rank, decisive: Rank, after: &Strand, was_present: bool) -> Vec<TracedState> {
        let last_seen = self.last_seen.as_ref();
        // An element that a person brings back keeps the assignment that its model gave it.
        let arrival = after.assignment().map(|(rank, _)| rank).filter(|rank| *rank >= at).unwrap_or(decisive);
        // What a backdated delivery says again comes after all files of that date, whose own events stay their words.
        let link = after.assignment().filter(|(rank, _)| *rank == arrival).and_then(|(_, assignment)| assignment.link);
        let is_restated = link.is_some_and(|link| link.evidence == Evidence::Restated);
        let first_return = after.as_first_return(arrival);
        let mut steps = Vec::new();

        let mut identity_before = identity(last_seen);
        identity_before[0] = was_present.then_some(Value::Bool(true));
        for ((name, now), was) in IDENTITY_NAMES.into_iter().zip(identity(Some(after))).zip(identity_before) {
            if now != was {
                let source = if name == PRESENT { after.as_first_return(after.as_corrected(arrival)) } else { arrival };
                steps.push(TracedState { at, source, what: What::Identity(name, now) });
            }
        }
        for held in after.states(SourceFilter::All).filter(|held| self.is_untold(held)) {
            let was = last_seen.and_then(|seen| seen.held(held.state.aspect())).map(|was| was.state.clone());
            if was.as_ref().map_or(!held.state.is_empty(), |was| !was.same(&held.state)) {
                // After a split, the event that gave this value is about another element.
                let is_since_return =
                    (is_restated || first_return != arrival) && held.rank.effective_at == at.effective_at;
                let is_own = held.rank >= at || held.by_hand || is_since_return;
                let source = if is_own { held.rank } else { first_return };
                steps.push(TracedState { at, source, what: What::State(held.state.clone(), was) });
            }
        }
        // Linked to another strand, the element loses what that one never had.
        for was in last_seen.into_iter().flat_map(|seen| seen.states(SourceFilter::All)) {
            if !was.state.is_empty() && after.held(was.state.aspect()).is_none() {
                steps.push(TracedState {
                    at,
                    source: decisive,
                    what: What::State(was.state.withdrawn(), Some(was.state.clone())),
                });
            }
        }
        steps
    }
}

/// The aspects of the strand `id` that some events speak of, each once.
fn touched_aspects<'a>(id: ElementId, strand: &Strand, group: &[Ranked<'a>]) -> Vec<Touched<'a>> {
    let own = group.iter().filter(|(_, recorded)| recorded.event.element == id);
    let aspects: BTreeSet<Aspect<'a>> =
        own.filter_map(|(_, recorded)| recorded.event.state()).map(State::aspect).collect();
    aspects.into_iter().map(|aspect| (aspect, strand.held(aspect).map(|held| held.state.clone()))).collect()
}
