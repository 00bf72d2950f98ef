//! Folds the events of an element into its state. Of two states of one aspect the higher rank
//! holds, so events may be applied in any order.
//!
//! The events that share an id form a *strand*. A strand is one element unless a person has
//! corrected a link: then it goes by another lasting id for some of its length.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Lens, Recorded};
use crate::log::Position;
use crate::model::{Aspect, Assignment, Element, ElementId, Fact, State, Text, Timestamp};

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
    by_hand: bool,
    pub state: State,
}

/// Whose word counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Voices {
    All,
    /// What an import compares a file with, so that it leaves facts entered by hand alone.
    ModelOnly,
}

/// Ranked first by whether a model said it: for an element that a model delivers, an assignment by
/// hand only gives it the phase.
type Voiced<T> = Option<((bool, Rank), T)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Strand {
    presence: Voiced<bool>,
    /// With its model.
    assignment: Voiced<(Box<Assignment>, Option<Text>)>,
    /// Each word on which element it is; none stands for its own id.
    lasting: SmallVec<[(Rank, Option<ElementId>); 1]>,
    /// Sorted by aspect, the model's word before the hand's.
    states: Vec<Held>,
}

fn raise<R: Ord + Copy, T>(slot: &mut Option<(R, T)>, rank: R, value: T) {
    if slot.as_ref().is_none_or(|(held, _)| *held <= rank) {
        *slot = Some((rank, value));
    }
}

/// The state that holds, given the model's and the hand's.
fn winner(both: &[Held], voices: Voices) -> Option<&Held> {
    match both {
        [first, ..] if voices == Voices::ModelOnly => Some(first).filter(|first| !first.by_hand),
        // A model can withdraw only what it said itself.
        [model, hand] if model.state.is_empty() || model.rank < hand.rank => Some(hand),
        _ => both.first(),
    }
}

impl Strand {
    pub fn apply(&mut self, rank: Rank, model: Option<Text>, fact: Fact) {
        let voiced = (model.is_some(), rank);
        match fact {
            Fact::Stated(state) => self.hold(Held { rank, by_hand: model.is_none(), state }),
            Fact::Assigned(assignment) => {
                raise(&mut self.presence, voiced, true);
                self.lasting.push((rank, assignment.lasting));
                raise(&mut self.assignment, voiced, (assignment, model));
            }
            Fact::Retired => raise(&mut self.presence, voiced, false),
            Fact::Reidentified { lasting, .. } => self.lasting.push((rank, Some(lasting))),
            Fact::Transitioned { .. } | Fact::Related { .. } | Fact::Confirmed { .. } => {}
        }
    }

    fn hold(&mut self, held: Held) {
        let order = |other: &Held| (other.state.aspect(), other.by_hand).cmp(&(held.state.aspect(), held.by_hand));
        if self.states.last().is_none_or(|last| order(last).is_lt()) {
            return self.states.push(held);
        }
        match self.states.binary_search_by(order) {
            Ok(at) if self.states[at].rank <= held.rank => self.states[at] = held,
            Ok(_) => {}
            Err(at) => self.states.insert(at, held),
        }
    }

    pub fn is_present(&self) -> bool {
        matches!(self.presence, Some((_, true)))
    }

    /// The event that made it present or retired it.
    pub fn presence(&self) -> Option<Rank> {
        self.presence.map(|((_, rank), _)| rank)
    }

    pub fn assignment(&self) -> Option<(Rank, &Assignment)> {
        self.assignment.as_ref().map(|((_, rank), (assignment, _))| (*rank, &**assignment))
    }

    pub fn model(&self) -> Option<&Text> {
        self.assignment.as_ref()?.1.1.as_ref()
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
        let from = self.states.partition_point(|held| held.state.aspect() < aspect);
        let count = self.states[from..].iter().take_while(|held| held.state.aspect() == aspect).count();
        winner(&self.states[from..from + count], Voices::All)
    }

    /// The state of each aspect, empty ones too, in the order of the aspects.
    pub fn states(&self, voices: Voices) -> impl Iterator<Item = &Held> {
        self.states.chunk_by(|a, b| a.state.aspect() == b.state.aspect()).filter_map(move |both| winner(both, voices))
    }

    /// As an element with this id, whose container and parts are still named by their strands.
    pub fn element(&self, id: ElementId, voices: Voices) -> Element {
        let mut element = Element::blank(id);
        if let Some((_, assignment)) = self.assignment() {
            (element.global_id, element.tag, element.model) =
                (assignment.global_id.clone(), assignment.tag.clone(), self.model().cloned());
        }
        element.properties.reserve_exact(
            self.states.len() - self.states.partition_point(|held| held.state.aspect() < Aspect::Property("")),
        );
        self.states(voices).for_each(|held| element.apply(held.state.clone()));
        element
    }
}

/// Strands as they stand under one lens.
#[derive(Clone)]
pub(crate) struct Strands {
    pub lens: Lens,
    pub by_id: FxHashMap<ElementId, Strand>,
}

impl Strands {
    pub fn new(lens: Lens) -> Self {
        Self { lens, by_id: FxHashMap::default() }
    }

    pub fn of<'a>(lens: Lens, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut strands = Self::new(lens);
        events.into_iter().for_each(|recorded| strands.apply_copy(recorded));
        strands.settle();
        strands
    }

    /// A fact entered by hand is about an element, where a model's is about whatever its file has
    /// there. So after a correction, such facts go to the strand that now is their element.
    pub fn settle(&mut self) {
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
        for (home, held) in moved {
            self.by_id.entry(home).or_default().hold(held);
        }
    }

    pub fn apply(&mut self, recorded: Recorded) {
        if let Some(rank) = self.lens.rank(&recorded) {
            self.by_id.entry(recorded.event.element).or_default().apply(
                rank,
                recorded.event.model,
                recorded.event.fact,
            );
        }
    }

    pub fn apply_copy(&mut self, recorded: &Recorded) {
        if let Some(rank) = self.lens.rank(recorded) {
            self.by_id.entry(recorded.event.element).or_default().apply(
                rank,
                recorded.event.model.clone(),
                recorded.event.fact.clone(),
            );
        }
    }

    /// The element that a strand is.
    pub fn lasting(&self, strand: ElementId) -> ElementId {
        self.by_id.get(&strand).map_or(strand, |found| found.lasting(strand))
    }

    /// The strands that go by a lasting id, a present one first. This looks at every strand.
    pub fn going_by(&self, lasting: ElementId) -> Vec<(ElementId, &Strand)> {
        let all = self.by_id.iter().filter(|(id, strand)| strand.lasting(**id) == lasting && strand.presence.is_some());
        let mut found: Vec<(ElementId, &Strand)> = all.map(|(id, strand)| (*id, strand)).collect();
        found.sort_by_key(|(id, strand)| std::cmp::Reverse((strand.is_present(), strand.presence(), *id)));
        found
    }

    /// The strand of each element that is present. Where two models hold one element, the later speaks.
    pub fn standing(&self) -> FxHashMap<ElementId, ElementId> {
        let mut standing = FxHashMap::<ElementId, ElementId>::default();
        for (id, strand) in self.by_id.iter().filter(|(_, strand)| strand.is_present()) {
            let held = standing.entry(strand.lasting(*id)).or_insert(*id);
            if self.by_id[held].presence() < strand.presence() {
                *held = *id;
            }
        }
        standing
    }

    pub fn present(&self, lasting: ElementId) -> Option<(ElementId, &Strand)> {
        self.going_by(lasting).into_iter().find(|(_, strand)| strand.is_present())
    }
}
