//! The events that share an id, folded into what holds for them.
//!
//! Those events form a *strand*. A strand is one element, unless a person has corrected a link: then it goes by
//! another lasting id for some of its length.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::event_filter::{EventFilter, Successor};
use super::inheritance::InheritedDates;
use super::rank::{Claim, Layer, Rank};
use super::states::{Held, States};
use crate::model::{Aspect, Assignment, Attribute, Demand, Element, ElementEvent, ElementId, Fact, Note, Text};

/// Whose word counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SourceFilter {
    All,
    /// What an import compares a file with, so that it leaves facts entered by hand alone.
    ModelOnly,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Strand {
    /// The last event by which a model assigned or retired it, and whether that left it present.
    pub(super) delivered: Option<(Rank, bool)>,
    /// Each event by which a model retired it, whether or not it has come back since.
    removals: Vec<Removal>,
    /// Each event by which a person retired or reinstated it, and whether that left it retired.
    words_on_presence: Vec<(Claim, bool)>,
    assigned: Option<Assigned>,
    /// Every event that says which element it is.
    pub(super) identities: SmallVec<[Identity; 1]>,
    pub(super) states: States,
    /// Those of its model, if a late revision of that has an event about it.
    inherited_dates: Option<InheritedDates>,
    /// What is required of it. Few strands have any.
    pub(super) demands: Option<Box<States>>,
}

/// An event by which a model has retired a strand.
#[derive(Debug, Clone, Copy)]
struct Removal {
    rank: Rank,
    /// If its delivery is backdated, the one that follows that by date.
    successor: Option<Successor>,
}

/// The assignment that gives a strand its GlobalId, Tag and model.
#[derive(Debug, Clone)]
struct Assigned {
    rank: Rank,
    assignment: Box<Assignment>,
    model: Option<Text>,
}

impl Assigned {
    /// A model's assignment goes before any by hand, which only gives the model's element a phase.
    fn weight(&self) -> (bool, Rank) {
        (self.model.is_some(), self.rank)
    }
}

/// An assignment or a correction, as a word on which element a strand is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity {
    pub rank: Rank,
    /// None stands for the strand's own id.
    pub lasting: Option<ElementId>,
    by_model: bool,
}

/// Leaves out what a later phase has said before an earlier one said otherwise.
///
/// A value by hand gives its element a phase in which the model has not begun. That phase follows the model's revisions,
/// and so it follows a split at one of them too.
pub(super) fn still_valid<'a>(all: impl Iterator<Item = &'a Identity> + Clone) -> impl Iterator<Item = &'a Identity> {
    let late = all.clone().filter(|identity| identity.rank.is_late);
    all.filter(move |own| {
        !late.clone().any(|late| late.rank.depth < own.rank.depth && late.rank.since > own.rank.since)
    })
}

/// The lasting id by which a strand went in the phase and on the date of a fact by hand; none if that was its own id.
///
/// A delivery of an earlier date counts even if it has come after the fact. Before format 3 only the order of the commits
/// played a part, as it still does if the fact is older than all that the strand has.
pub(super) fn element_at(identities: &[Identity], fact: Rank, event_filter: &EventFilter) -> Option<ElementId> {
    let is_backdated =
        |rank: Rank| rank.effective_at < fact.effective_at && event_filter.is_of_format_3(rank.position.seq.into());
    let known = identities
        .iter()
        .filter(|Identity { rank, .. }| rank.depth <= fact.depth && (rank.since <= fact.since || is_backdated(*rank)));
    let goes_by_date = event_filter.is_of_format_3(fact.since.into());
    still_valid(known)
        .max_by_key(|identity| (goes_by_date && identity.rank.effective_at <= fact.effective_at, *identity))?
        .lasting
}

impl Strand {
    /// Takes an event that counts under a filter.
    pub(super) fn apply(&mut self, rank: Rank, event: ElementEvent, event_filter: &EventFilter) {
        // No model makes demands, so a later phase's model takes the place of none.
        if self.has_left_behind(rank) && !event.is_demand() {
            return;
        }
        let ElementEvent { model, basis, fact, .. } = event;
        let by_hand = model.is_none();
        let is_ahead = event_filter.is_ahead(rank);
        if rank.is_late
            && let Some(model) = &model
        {
            self.inherited_dates = event_filter.inherited_dates(model).cloned();
        }
        let held = |state, overtaken_by| Held { rank, by_hand, is_ahead, overtaken_by, basis, state };
        match fact {
            Fact::Stated(state) => self.hold(held(state, None)),
            Fact::StatedBehind(behind) => {
                let first = behind.commits.iter().min().and_then(|seq| NonZeroU32::new(*seq as u32));
                self.hold(held(behind.state, first.filter(|_| !by_hand)));
            }
            Fact::Reread(reread) => self.hold(held(reread.state, None)),
            Fact::Assigned(assignment) => self.assign(Assigned { rank, assignment, model }),
            Fact::Retired if !by_hand => {
                self.removals.push(Removal { rank, successor: event_filter.successor_of(rank) });
                self.deliver(rank, false);
            }
            Fact::Retired | Fact::Reinstated => {
                self.words_on_presence.push((Claim { rank, by_hand: true, is_ahead }, fact == Fact::Retired));
            }
            Fact::Reidentified { lasting, .. } => {
                self.identities.push(Identity { rank, lasting: Some(lasting), by_model: false });
            }
            Fact::Transitioned { .. }
            | Fact::Related { .. }
            | Fact::Confirmed { .. }
            | Fact::Dated(_)
            | Fact::DatedBy(_)
            | Fact::DatedBehind(_)
            | Fact::PresenceOvertaken { .. }
            | Fact::Undated(_) => {}
        }
    }

    /// Takes a state or a demand, each of which displaces only its own kind.
    pub(super) fn hold(&mut self, held: Held) {
        if held.basis.as_ref().is_some_and(|basis| basis.is_demand()) {
            self.demands.get_or_insert_default().hold(held);
        } else {
            self.states.hold(held);
        }
    }

    /// Whether a model had delivered this strand in a later phase before an event was recorded.
    ///
    /// The later phase had then begun for this element, so the event does not reach it. For example, a value that is
    /// entered for the design of a door that was built already says nothing of the door as it was built.
    pub fn has_left_behind(&self, rank: Rank) -> bool {
        let came_first = |identity: &Identity| identity.rank.depth > rank.depth && identity.rank.since < rank.since;
        rank.is_late && self.identities.iter().any(|identity| identity.by_model && came_first(identity))
    }

    fn assign(&mut self, new: Assigned) {
        let by_model = new.model.is_some();
        if by_model {
            self.deliver(new.rank, true);
        }
        self.identities.push(Identity { rank: new.rank, lasting: new.assignment.lasting, by_model });
        if self.assigned.as_ref().is_none_or(|held| held.weight() <= new.weight()) {
            self.assigned = Some(new);
        }
    }

    fn deliver(&mut self, rank: Rank, is_present: bool) {
        if self.delivered.is_none_or(|(held, _)| held <= rank) {
            self.delivered = Some((rank, is_present));
        }
    }

    pub fn is_present(&self) -> bool {
        self.is_delivered() && !self.is_retired_by_hand()
    }

    /// Whether it is present by its model's word. One that has no model is, once it has been assigned.
    pub fn is_delivered(&self) -> bool {
        self.delivered.map_or_else(|| self.assigned_by_hand().is_some(), |(_, is_present)| is_present)
    }

    /// The assignment that brings about a strand which no model has delivered at this view.
    ///
    /// A late assignment may only have given a phase to an element of a revision that this view leaves out. Such a strand
    /// has no class here, and is no element.
    fn assigned_by_hand(&self) -> Option<Rank> {
        let (rank, _) = self.assignment()?;
        let is_real = self.identities.iter().any(|identity| !identity.rank.is_late)
            || self.held(Aspect::Attribute(Attribute::Class)).is_some();
        is_real.then_some(rank)
    }

    /// The word of a person on its presence that holds, and whether that leaves it retired.
    fn retired_by_hand(&self) -> Option<(Claim, bool)> {
        let better = |held: (Claim, bool), other: (Claim, bool)| if held.0.yields_to(other.0) { other } else { held };
        let best_of = |layer: Layer| {
            self.words_on_presence.iter().copied().filter(|(claim, _)| claim.layer() == layer).reduce(better)
        };
        [Layer::ByHand, Layer::LateByHand].into_iter().filter_map(best_of).reduce(better)
    }

    /// No model brings back what a person has retired, since models are often out of date.
    pub fn is_retired_by_hand(&self) -> bool {
        matches!(self.retired_by_hand(), Some((_, true)))
    }

    /// The commit in which a person last retired or reinstated it.
    pub fn last_word_by_hand(&self) -> Option<u64> {
        self.retired_by_hand().map(|(claim, _)| claim.rank.position.seq.into())
    }

    /// The event that made it present, or that retired it.
    pub fn presence(&self) -> Option<Rank> {
        match (self.retired_by_hand(), self.delivered) {
            (Some((retirement, true)), _) => Some(retirement.rank),
            (_, Some((rank, _))) => Some(rank),
            _ => self.assigned_by_hand(),
        }
    }

    /// Whether it goes by another id than its own, for some of its length.
    pub(super) fn is_corrected(&self) -> bool {
        self.identities.iter().any(|identity| identity.lasting.is_some())
    }

    fn last_removal(&self) -> Option<Removal> {
        self.removals.iter().copied().max_by_key(|removal| removal.rank)
    }

    fn assignments_by_model(&self) -> impl Iterator<Item = Rank> {
        self.identities.iter().filter(|identity| identity.by_model).map(|identity| identity.rank)
    }

    /// The assignment by which a model has brought it back since it was last removed.
    pub(super) fn comeback(&self) -> Option<Rank> {
        let removal = self.last_removal()?;
        self.assignments_by_model().filter(|rank| removal.rank < *rank).min()
    }

    /// An assignment as the word of the first file that has the strand again, if it is a comeback that was never meant as one.
    ///
    /// Say two files of March have a wall, and the second gives it a new GlobalId. If February is recorded afterwards and lacks
    /// the wall, the second file's assignment brings it back. But it is the first that has done so.
    pub fn as_first_return(&self, assignment: Rank) -> Rank {
        let Some(Removal { rank: removal, successor: Some(successor) }) = self.last_removal() else {
            return assignment;
        };
        let came_before = |rank: &Rank| *rank < assignment && rank.position < assignment.position;
        let removed_before = self.removals.iter().map(|removal| removal.rank).filter(came_before).max();
        let was_there = self.assignments_by_model().filter(came_before).max() > removed_before;
        let is_unmeant = was_there && assignment.position < removal.position && assignment.depth == removal.depth;
        if is_unmeant && self.comeback() == Some(assignment) {
            Rank { since: successor.seq, effective_at: successor.date, ..assignment }
        } else {
            assignment
        }
    }

    /// The event that has brought it about, or has last brought it back. The assignments after that only keep it there.
    pub fn arrival(&self) -> Option<Rank> {
        let assigned = match self.last_removal() {
            Some(_) => self.comeback(),
            None => self.identities.iter().map(|identity| identity.rank).min(),
        };
        let reinstated = self.retired_by_hand().filter(|(_, is_retired)| !is_retired).map(|(claim, _)| claim.rank);
        let arrival = assigned.into_iter().chain(reinstated).max_by_key(|rank| rank.position).or(self.presence());
        arrival.map(|rank| self.as_first_return(self.as_corrected(rank)))
    }

    /// The last correction of an assignment, or else that itself. The assignment may name another element than this is.
    pub fn as_corrected(&self, assignment: Rank) -> Rank {
        let together = self.identities.iter().filter(|identity| identity.rank.moment() == assignment.moment());
        together.map(|identity| identity.rank).fold(assignment, Rank::max)
    }

    /// The event that a state is owed to. Mostly that is its own. But a backdated delivery may say a model's state again
    /// while the element is away, and then it is the word of the file that brings the element back.
    pub fn source_of(&self, held: &Held) -> Rank {
        let is_said_since_removal =
            !held.by_hand && self.last_removal().is_some_and(|removal| removal.rank < held.rank);
        let is_later = |comeback: &Rank| held.rank < *comeback && held.rank.effective_at < comeback.effective_at;
        let comeback = self.comeback().map(|comeback| self.as_first_return(comeback));
        comeback.filter(|comeback| is_said_since_removal && is_later(comeback)).unwrap_or(held.rank)
    }

    /// Of two strands of one element, a model's speaks before one entered by hand, and then the later.
    pub(super) fn precedence(&self) -> (bool, Option<Rank>) {
        (self.model().is_some(), self.presence())
    }

    pub fn assignment(&self) -> Option<(Rank, &Assignment)> {
        self.assigned.as_ref().map(|assigned| (assigned.rank, &*assigned.assignment))
    }

    pub fn model(&self) -> Option<&Text> {
        self.assigned.as_ref()?.model.as_ref()
    }

    /// The element that this strand is, given its own id.
    pub fn lasting(&self, own: ElementId) -> ElementId {
        still_valid(self.identities.iter()).max().and_then(|identity| identity.lasting).unwrap_or(own)
    }

    /// The element that a fact by hand of this rank is about, given the strand's own id.
    pub fn lasting_at(&self, own: ElementId, fact: Rank, event_filter: &EventFilter) -> ElementId {
        element_at(&self.identities, fact, event_filter).unwrap_or(own)
    }

    /// The event that last said which element it is.
    pub fn identified(&self) -> Option<Rank> {
        still_valid(self.identities.iter()).map(|identity| identity.rank).max()
    }

    /// The state that holds for one aspect, given the best of each layer.
    fn winner<'a>(&self, layers: &'a [Held], sources: SourceFilter) -> Option<&'a Held> {
        let (model, by_hand) = match layers {
            [model, by_hand @ ..] if !model.by_hand => (Some(model), by_hand),
            _ => (None, layers),
        };
        let displaces_model = |hand: &Held| model.is_none_or(|model| self.gives_way(model, hand));
        let hand = match by_hand {
            _ if sources == SourceFilter::ModelOnly => None,
            // One that tells of the past, and does not hold against the model, lies over nothing.
            [in_time, late] if !displaces_model(in_time) && in_time.claim().is_older_than(late.claim()) => Some(late),
            [in_time, late] if in_time.yields_to(late) => Some(late),
            _ => by_hand.first(),
        };
        hand.filter(|hand| displaces_model(hand)).or(model)
    }

    /// Whether a state by hand holds in place of the model's.
    fn gives_way(&self, model: &Held, hand: &Held) -> bool {
        let lies_over = self.inherited_dates.as_ref().is_some_and(|dates| dates.lets_lie_over(hand.rank, model.rank));
        // A model can withdraw only what it said itself.
        model.state.is_empty() || lies_over || model.yields_to(hand)
    }

    /// The state that holds for an aspect. It may be an empty one.
    pub fn held(&self, aspect: Aspect<'_>) -> Option<&Held> {
        self.winner(self.states.of(aspect), SourceFilter::All)
    }

    /// The demand that holds for an aspect. It may be an empty one.
    pub fn demanded(&self, aspect: Aspect<'_>) -> Option<&Held> {
        self.winner(self.demands.as_ref()?.of(aspect), SourceFilter::All)
    }

    /// As [`Self::demanded`] or as [`Self::held`].
    pub fn demanded_or_held(&self, is_demand: bool, aspect: Aspect<'_>) -> Option<&Held> {
        if is_demand { self.demanded(aspect) } else { self.held(aspect) }
    }

    /// The demand on each aspect, empty ones too.
    pub fn demands(&self) -> impl Iterator<Item = &Held> {
        let by_aspect = self.demands.iter().flat_map(|demands| demands.by_aspect());
        by_aspect.filter_map(|layers| self.winner(layers, SourceFilter::All))
    }

    /// The state of each aspect, empty ones too, in the order of the aspects.
    pub fn states(&self, sources: SourceFilter) -> impl Iterator<Item = &Held> {
        self.states.by_aspect().filter_map(move |layers| self.winner(layers, sources))
    }

    /// As an element with this id, whose container and parts are still named by their strands.
    pub fn element(&self, id: ElementId, sources: SourceFilter) -> Element {
        let mut element = Element::blank(id);
        if let Some(Assigned { assignment, model, .. }) = &self.assigned {
            element.global_id.clone_from(&assignment.global_id);
            element.tag.clone_from(&assignment.tag);
            element.model.clone_from(model);
        }
        element.properties.reserve_exact(self.states.count_from(Aspect::Property("")));
        for held in self.states(sources) {
            element.apply(held.state.clone());
            if let Some(basis) = held.basis.clone().filter(|_| !held.state.is_empty()) {
                element.notes.push(Note { name: held.state.aspect().name().into(), basis, stale: false });
            }
        }
        element.notes.sort_by(|a, b| a.name.cmp(&b.name));
        for held in self.demands().filter(|held| sources == SourceFilter::All && !held.state.is_empty()) {
            element.demands.push(Demand {
                state: held.state.clone(),
                basis: held.basis.clone().unwrap_or_default(),
                is_stale: false,
            });
        }
        element
    }
}
