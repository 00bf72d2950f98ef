//! Folds the events of an element into its state. Of two states of one aspect the higher rank
//! holds, so events may be applied in any order.
//!
//! The events that share an id form a *strand*. A strand is one element unless a person has
//! corrected a link: then it goes by another lasting id for some of its length.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::states::States;
use super::{EventFilter, Recorded};
use crate::model::{Aspect, Assignment, Basis, Element, ElementEvent, ElementId, Fact, Note, State, Text, Timestamp};
use crate::trust::Position;

/// The order in which facts displace each other: by phase, then date, then commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    pub depth: u32,
    pub effective_at: Timestamp,
    pub since: u32,
    pub position: Position,
}

#[derive(Debug, Clone)]
pub(crate) struct Held {
    pub rank: Rank,
    pub by_hand: bool,
    /// Inherited, and of a later date than the view's.
    ahead: bool,
    pub basis: Option<Arc<Basis>>,
    pub state: State,
}

/// Facts entered by hand displace each other by date first, so that a backdated one in a later
/// phase leaves a newer one in force.
type HandRank = (Option<Timestamp>, Rank);

fn hand_rank(rank: Rank, ahead: bool) -> HandRank {
    ((!ahead).then_some(rank.effective_at), rank)
}

impl Held {
    pub(super) fn yields_to(&self, other: &Self) -> bool {
        let by_date = || hand_rank(self.rank, self.ahead) <= hand_rank(other.rank, other.ahead);
        match (self.by_hand, other.by_hand) {
            (true, true) => by_date(),
            (false, true) => self.rank <= other.rank && by_date(),
            (_, false) => self.rank <= other.rank,
        }
    }
}

/// Whose word counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SourceFilter {
    All,
    /// What an import compares a file with, so that it leaves facts entered by hand alone.
    ModelOnly,
}

/// Ranked first by whether a model said it: for an element that a model delivers, an assignment by
/// hand only gives it the phase.
type Voiced<T> = Option<((bool, Rank), T)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Strand {
    /// Whether its model holds it.
    delivered: Option<(Rank, bool)>,
    /// Whether it was last retired by hand, or reinstated.
    retired: Option<(HandRank, bool)>,
    /// With its model.
    assignment: Voiced<(Box<Assignment>, Option<Text>)>,
    /// Each word on which element it is; none stands for its own id.
    lasting: SmallVec<[(Rank, Option<ElementId>); 1]>,
    states: States,
}

fn raise<R: Ord + Copy, T>(slot: &mut Option<(R, T)>, rank: R, value: T) {
    if slot.as_ref().is_none_or(|(held, _)| *held <= rank) {
        *slot = Some((rank, value));
    }
}

/// The state that holds, given the model's and the hand's.
fn winner(both: &[Held], sources: SourceFilter) -> Option<&Held> {
    match both {
        [first, ..] if sources == SourceFilter::ModelOnly => Some(first).filter(|first| !first.by_hand),
        // A model can withdraw only what it said itself.
        [model, hand] if model.state.is_empty() || model.yields_to(hand) => Some(hand),
        _ => both.first(),
    }
}

impl Strand {
    fn apply(&mut self, rank: Rank, ahead: bool, ElementEvent { model, basis, fact, .. }: ElementEvent) {
        let by_hand = model.is_none();
        match fact {
            Fact::Stated(state) => self.states.hold(Held { rank, by_hand, ahead, basis, state }),
            Fact::Reread(reread) => self.states.hold(Held { rank, by_hand, ahead, basis, state: reread.state }),
            Fact::Assigned(assignment) => {
                if !by_hand {
                    raise(&mut self.delivered, rank, true);
                }
                self.lasting.push((rank, assignment.lasting));
                raise(&mut self.assignment, (!by_hand, rank), (assignment, model));
            }
            Fact::Retired if !by_hand => raise(&mut self.delivered, rank, false),
            Fact::Retired | Fact::Reinstated => raise(&mut self.retired, hand_rank(rank, ahead), fact == Fact::Retired),
            Fact::Reidentified { lasting, .. } => self.lasting.push((rank, Some(lasting))),
            Fact::Transitioned { .. }
            | Fact::Related { .. }
            | Fact::Confirmed { .. }
            | Fact::Dated(_)
            | Fact::DatedBy(_)
            | Fact::Undated(_) => {}
        }
    }

    pub fn is_present(&self) -> bool {
        self.is_delivered() && !self.is_retired_by_hand()
    }

    /// Whether it is present by its model's word, if it has a model.
    pub fn is_delivered(&self) -> bool {
        self.delivered.map_or(self.assignment.is_some(), |(_, present)| present)
    }

    /// No model brings back what a person has retired: models are often out of date.
    pub fn is_retired_by_hand(&self) -> bool {
        matches!(self.retired, Some((_, true)))
    }

    /// The event that made it present or retired it.
    pub fn presence(&self) -> Option<Rank> {
        let retired = self.retired.filter(|(_, retired)| *retired).map(|((_, rank), _)| rank);
        retired.or(self.delivered.map(|(rank, _)| rank)).or(self.assignment().map(|(rank, _)| rank))
    }

    /// Each time that a correction has made it another element: the first word at that mark, which is the corrected
    /// delivery's, and its ids before and after.
    pub fn turns(&self, own: ElementId) -> Vec<(Rank, [ElementId; 2])> {
        let mut words = self.lasting.clone();
        words.sort_unstable();
        let mark = |rank: &Rank| (rank.depth, rank.effective_at, rank.since);
        let marks = words.chunk_by(|a, b| mark(&a.0) == mark(&b.0));
        let marks = Vec::from_iter(marks.map(|words| (words[0].0, words[words.len() - 1].1.unwrap_or(own))));
        marks.windows(2).filter(|two| two[0].1 != two[1].1).map(|two| (two[1].0, [two[0].1, two[1].1])).collect()
    }

    /// The first event that made it present since an earlier one, or else the last.
    pub fn arrival(&self, since: Option<Rank>) -> Option<Rank> {
        let is_later = |rank: &Rank| since.is_none_or(|since| since.position < rank.position);
        let reinstated = self.retired.filter(|(_, retired)| !retired).map(|((_, rank), _)| rank);
        let all = self.lasting.iter().map(|(rank, _)| *rank).chain(reinstated);
        all.filter(is_later).min().or(self.presence())
    }

    /// Of two strands of one element, a model's speaks before one entered by hand, then the later.
    fn precedence(&self) -> (bool, Option<Rank>) {
        (self.model().is_some(), self.presence())
    }

    pub fn assignment(&self) -> Option<(Rank, &Assignment)> {
        self.assignment.as_ref().map(|((_, rank), (assignment, _))| (*rank, &**assignment))
    }

    pub fn model(&self) -> Option<&Text> {
        let (_, (_, model)) = self.assignment.as_ref()?;
        model.as_ref()
    }

    /// The element that it is, given its own id.
    pub fn lasting(&self, own: ElementId) -> ElementId {
        self.lasting.iter().max().and_then(|(_, lasting)| *lasting).unwrap_or(own)
    }

    /// The event that last said which element it is.
    pub fn identified(&self) -> Option<Rank> {
        self.lasting.iter().map(|(rank, _)| *rank).max()
    }

    pub fn held(&self, aspect: Aspect<'_>) -> Option<&Held> {
        winner(self.states.of(aspect), SourceFilter::All)
    }

    /// The state of each aspect, empty ones too, in the order of the aspects.
    pub fn states(&self, sources: SourceFilter) -> impl Iterator<Item = &Held> {
        self.states.by_aspect().filter_map(move |both| winner(both, sources))
    }

    /// As an element with this id, whose container and parts are still named by their strands.
    pub fn element(&self, id: ElementId, sources: SourceFilter) -> Element {
        let mut element = Element::blank(id);
        if let Some((_, assignment)) = self.assignment() {
            (element.global_id, element.tag, element.model) =
                (assignment.global_id.clone(), assignment.tag.clone(), self.model().cloned());
        }
        element.properties.reserve_exact(self.states.count_from(Aspect::Property("")));
        for held in self.states(sources) {
            element.apply(held.state.clone());
            if let Some(basis) = held.basis.clone().filter(|_| !held.state.is_empty()) {
                element.notes.push(Note { name: held.state.aspect().name().into(), basis, stale: false });
            }
        }
        element.notes.sort_by(|a, b| a.name.cmp(&b.name));
        element
    }
}

/// Strands as they stand under one event filter.
#[derive(Clone)]
pub(crate) struct Strands {
    pub event_filter: EventFilter,
    pub by_id: FxHashMap<ElementId, Strand>,
    /// Inherited events of a later date than the view's, until [`Self::settle`] decides on them.
    ahead: FxHashMap<ElementId, Vec<(Rank, ElementEvent)>>,
}

/// Whether an event is a delivery's word on a strand, and so builds on all that the strand inherits.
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

    pub fn of<'a>(event_filter: EventFilter, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut strands = Self::new(event_filter);
        events.into_iter().for_each(|recorded| strands.apply_copy(recorded));
        strands.settle();
        strands
    }

    /// Does what cannot be done until all events are in.
    pub fn settle(&mut self) {
        self.settle_dates();
        self.settle_corrections();
    }

    /// On a date, a model is what its file in force says. That file recorded only how it differs from
    /// all that its phase inherits, so it brings along what it left unsaid, even from a later date.
    fn settle_dates(&mut self) {
        for (id, ahead) in std::mem::take(&mut self.ahead) {
            let Some(strand) = self.by_id.get_mut(&id) else { continue };
            let Some((delivered, _)) = strand.delivered else {
                // A backdated fact does not bring about an element that came to be only later.
                let first = strand.lasting.iter().map(|(rank, _)| rank.position).min();
                let is_first = |rank: &Rank| first.is_none_or(|first| rank.position < first);
                if ahead.iter().any(|(rank, event)| matches!(event.fact, Fact::Assigned(_)) && is_first(rank)) {
                    self.by_id.remove(&id);
                }
                continue;
            };
            for (rank, event) in ahead.into_iter().filter(|(rank, event)| rank.depth < delivered.depth && waits(event))
            {
                strand.apply(rank, true, event);
            }
            // The file in force had no need to retire what a later revision had retired already.
            if strand.model().is_some_and(|model| self.event_filter.supersedes(model, delivered.depth)) {
                strand.delivered = Some((delivered, false));
            }
        }
    }

    /// A fact entered by hand is about an element, where a model's is about whatever its file has
    /// there. So after a correction, such facts go to the strand that now is their element.
    fn settle_corrections(&mut self) {
        if !self.by_id.values().any(|strand| strand.lasting.iter().any(|(_, lasting)| lasting.is_some())) {
            return;
        }
        let (standing, mut moved) = (self.standing(), Vec::new());
        for (id, strand) in self
            .by_id
            .iter_mut()
            .filter(|(_, strand)| strand.assignment.as_ref().is_some_and(|((by_model, _), _)| *by_model))
        {
            let (now, words) = (strand.lasting(*id), &strand.lasting);
            strand.states.retain(|held| {
                let before = |(rank, _): &&(Rank, _)| rank.depth <= held.rank.depth && rank.since <= held.rank.since;
                let owner = held
                    .by_hand
                    .then(|| words.iter().filter(before).max().and_then(|(_, lasting)| *lasting).unwrap_or(*id));
                let Some(owner) = owner else { return true };
                moved.extend(standing.get(&owner).filter(|home| *home != id).map(|home| (*home, held.clone())));
                owner == now
            });
        }
        // An element that was entered without a model, and then linked to one of a model, brings its properties.
        for (id, strand) in self.by_id.iter().filter(|(_, strand)| strand.model().is_none() && strand.is_present()) {
            let Some(home) = standing.get(&strand.lasting(*id)).filter(|home| *home != id) else { continue };
            let properties =
                strand.states.by_aspect().flatten().filter(|held| matches!(held.state, State::Property { .. }));
            moved.extend(properties.map(|held| (*home, held.clone())));
        }
        for (home, held) in moved {
            self.by_id.entry(home).or_default().states.hold(held);
        }
    }

    pub fn apply(&mut self, recorded: Recorded) {
        if let Some(rank) = self.event_filter.rank(&recorded) {
            self.take(rank, recorded.event);
        } else if let Some(rank) = self.event_filter.rank_ahead(&recorded) {
            self.ahead.entry(recorded.event.element).or_default().push((rank, recorded.event));
        }
    }

    pub fn apply_copy(&mut self, recorded: &Recorded) {
        if self.event_filter.rank(recorded).or_else(|| self.event_filter.rank_ahead(recorded)).is_some() {
            self.apply(recorded.clone());
        }
    }

    /// Applies an event that is known to count.
    pub fn take(&mut self, rank: Rank, event: ElementEvent) {
        self.by_id.entry(event.element).or_default().apply(rank, self.event_filter.is_ahead(rank), event);
    }

    /// The element that a strand is.
    pub fn lasting(&self, strand: ElementId) -> ElementId {
        self.by_id.get(&strand).map_or(strand, |found| found.lasting(strand))
    }

    /// The strands that go by a lasting id, a present one first. This looks at every strand.
    pub fn going_by(&self, lasting: ElementId) -> Vec<(ElementId, &Strand)> {
        let all =
            self.by_id.iter().filter(|(id, strand)| strand.lasting(**id) == lasting && strand.presence().is_some());
        let mut found: Vec<(ElementId, &Strand)> = all.map(|(id, strand)| (*id, strand)).collect();
        found.sort_by_key(|(id, strand)| std::cmp::Reverse((strand.is_present(), strand.precedence(), *id)));
        found
    }

    /// The strand of each element that is present. Where two models hold one element, the later speaks.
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

    pub fn present(&self, lasting: ElementId) -> Option<(ElementId, &Strand)> {
        self.going_by(lasting).into_iter().find(|(_, strand)| strand.is_present())
    }
}
