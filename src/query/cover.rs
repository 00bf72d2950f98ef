//! Finds the milestones that cover a single fact.
//!
//! A milestone can take in a delivery and still not cover one of its facts. If January's file rates a wall EI30 and
//! March's rates it EI60, a milestone of April covers only the second rating.
//!
//! Some changes have no event of their own, and are given to [`Cover::of`] as an [`ImpliedChange`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::commit_info::CommitInfo;
use super::credit::delivery_spoken_for;
use super::lifecycle::steps_in_force;
use super::milestone::Milestone;
use super::milestones::milestones;
use super::sides::held_as;
use super::standing::Standing;
use super::written::written_by;
use crate::model::{Delivery, ElementEvent, ElementId, Fact, Hash, SourceEvent, State, Text, Timestamp};
use crate::projection::{Owners, Recorded, Repeats, SourceFilter, Strand, Strands, View};
use crate::trust::Position;
use crate::trust::rules::IDENTITY_NAMES;
use crate::{Ledger, Result};

/// The milestones at which each event of some elements holds.
#[derive(Default)]
pub(crate) struct Cover {
    pub milestones: Vec<Milestone>,
    /// One for each milestone.
    holding: Vec<Holding>,
    /// The events of which it can be said whether they hold.
    states: FxHashSet<Hash>,
    /// Those of them that are lifecycle steps, which hold whether or not their element is there.
    steps: FxHashSet<Hash>,
}

/// What an event says of one element. After a split, one event can speak of two.
#[derive(Clone, Copy)]
pub(crate) struct Statement<'a> {
    pub event: Hash,
    pub element: ElementId,
    /// The name of the state.
    pub name: &'a str,
    /// Whether it says that the element is gone.
    pub is_absence: bool,
}

/// A change that a commit has made with no event of its own for it.
///
/// Say a wall is EI30 in April's file and in December's, so December is silent about it. If July's file comes afterwards
/// with EI60, December has changed the rating back, and April's event gives the state. A milestone of May has that
/// event, and yet does not cover December's change. A withdrawal brings an older event back in the same way.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct ImpliedChange {
    pub commit: u64,
    /// The backdated delivery without which there would be no such change. A milestone must have that too.
    pub shown_by: Option<u64>,
    pub date: Timestamp,
    pub element: ElementId,
    /// The name of the state.
    pub name: Text,
    pub result: ChangeResult,
}

/// What a change has led to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ChangeResult {
    /// The element is gone, by this event if there is one.
    Absent(Option<Position>),
    Present,
    /// The state that this event gives, or an empty one.
    State(Option<Position>),
}

/// The events that hold at one milestone.
#[derive(Default)]
struct Holding {
    /// The elements that are there.
    present: FxHashSet<ElementId>,
    held: FxHashSet<Hash>,
    /// Each assignment, under those of [`IDENTITY_NAMES`] for which it says what holds. An element is assigned anew in
    /// every phase, and that displaces its GlobalId, say, only if it gives another.
    identities: FxHashSet<(Hash, &'static str)>,
    /// The implied changes whose commits it takes in, and whose results it has.
    implied: FxHashSet<ImpliedChange>,
}

/// All events of the elements, withdrawn ones too, since those still count at an older milestone.
struct Timelines<'a> {
    events: Vec<Recorded>,
    /// A delivery stands for what its file says and its events do not.
    deliveries: Vec<Recorded<Delivery>>,
    hashes: FxHashMap<Position, Hash>,
    step_owners: Owners,
    implied: &'a [ImpliedChange],
    /// The phase of each commit with an implied change. A withdrawal has none.
    phases: FxHashMap<u64, Option<Text>>,
    /// The events that retire an element.
    retirements: FxHashSet<Position>,
    /// The states that implied changes have led to.
    results: FxHashMap<Position, State>,
}

impl Cover {
    pub fn of(log: &Ledger, known: &View, elements: &FxHashSet<ElementId>, implied: &[ImpliedChange]) -> Result<Self> {
        let milestones = milestones(log, known)?;
        if milestones.is_empty() {
            return Ok(Self::default());
        }
        let reader = log.reader_at(known.known).with_withdrawn();
        let events = reader.timelines(elements)?;
        let commits = FxHashSet::from_iter(implied.iter().map(|change| change.commit));
        let phase_of = |seq: u64| Ok((seq, written_by(log, seq)?.map(|(phase, _)| phase)));
        let retirements = events.iter().filter(|recorded| recorded.event.fact == Fact::Retired);
        let timelines = Timelines {
            retirements: retirements.map(|recorded| recorded.position).collect(),
            implied,
            phases: commits.into_iter().map(phase_of).collect::<Result<_>>()?,
            results: results_of(implied, &events),
            deliveries: reader.deliveries()?,
            hashes: events.iter().map(|recorded| (recorded.position, recorded.hash)).collect(),
            step_owners: Owners::of(&events),
            events,
        };
        let restated = Repeats::candidates(&timelines.events);
        let holding =
            milestones.iter().map(|milestone| timelines.holding_at(log, &milestone.view, &restated)).collect();
        let states = timelines.events.iter().filter(|recorded| can_hold(&recorded.event.fact));
        let deliveries = timelines.deliveries.iter().map(|delivery| delivery.hash);
        let states = states.map(|recorded| recorded.hash).chain(deliveries).collect();
        let steps = timelines.events.iter().filter(|recorded| recorded.event.fact.dated().is_some());
        Ok(Self { milestones, holding, states, steps: steps.map(|recorded| recorded.hash).collect() })
    }

    /// The standing of a statement of `commit`, with the milestones at which that holds.
    pub fn standing<'a>(
        &'a self,
        commit: &'a CommitInfo,
        effective_at: Timestamp,
        statement: Option<Statement<'_>>,
    ) -> Standing<'a> {
        let milestones = statement.and_then(|statement| self.at(statement));
        Standing { milestones, ..Standing::of(commit, effective_at, None) }
    }

    /// The milestones that cover one of the implied changes.
    pub fn of_implied(&self, change: &ImpliedChange) -> Vec<&Milestone> {
        let covering =
            self.milestones.iter().zip(&self.holding).filter(|(_, holding)| holding.implied.contains(change));
        covering.map(|(milestone, _)| milestone).collect()
    }

    /// The milestones at which a statement holds. None if it says nothing that could.
    pub fn at(&self, statement: Statement<'_>) -> Option<Vec<&Milestone>> {
        let Statement { event, element, name, is_absence } = statement;
        if !self.milestones.is_empty() && !self.states.contains(&event) {
            return None;
        }
        let identity = IDENTITY_NAMES.into_iter().find(|known| *known == name);
        let holds = |holding: &Holding| {
            let is_held = holding.held.contains(&event)
                || identity.is_some_and(|name| holding.identities.contains(&(event, name)));
            is_held && (self.steps.contains(&event) || holding.present.contains(&element) != is_absence)
        };
        let covering = self.milestones.iter().zip(&self.holding).filter(|(_, holding)| holds(holding));
        Some(covering.map(|(milestone, _)| milestone).collect())
    }
}

/// The state of each event that is the result of an implied change.
fn results_of(implied: &[ImpliedChange], events: &[Recorded]) -> FxHashMap<Position, State> {
    let wanted = FxHashSet::from_iter(implied.iter().map(|change| change.result));
    let results = events.iter().filter(|recorded| wanted.contains(&ChangeResult::State(Some(recorded.position))));
    results.filter_map(|recorded| Some((recorded.position, recorded.event.fact.state()?.clone()))).collect()
}

fn can_hold(fact: &Fact) -> bool {
    fact.state().is_some()
        || fact.dated().is_some()
        || matches!(fact, Fact::Assigned(_) | Fact::Retired | Fact::Reinstated)
}

/// For each of [`IDENTITY_NAMES`], whether an event says what a strand that is present has.
fn still_true(event: &ElementEvent, strand: &Strand) -> [bool; 4] {
    match (&event.fact, strand.assignment()) {
        (Fact::Assigned(then), Some((_, now))) => {
            [true, then.global_id == now.global_id, then.tag == now.tag, event.model.as_ref() == strand.model()]
        }
        (Fact::Reinstated, _) => [true, false, false, false],
        _ => [false; 4],
    }
}

/// Whether an event of a backdated delivery says again, for the next delivery, a state that this one gave among `strands`.
fn says_again_what_holds(log: &Ledger, recorded: &Recorded, strands: &Strands) -> bool {
    let event = &recorded.event;
    let (Some(_), Some(date), Some(state)) = (&event.model, event.effective_at, event.state()) else { return false };
    let Position { seq, index } = recorded.position;
    let spoken_for = delivery_spoken_for(&log.catalog, SourceEvent { seq, index, since: seq, date });
    let counts = spoken_for.is_some_and(|delivery| strands.event_filter.counts(&event.phase, delivery, date).is_some());
    let held = strands
        .by_id
        .get(&event.element)
        .filter(|strand| strand.is_present())
        .and_then(|strand| strand.held(state.aspect()));
    counts && held.is_some_and(|held| !held.by_hand && held.state.same(state))
}

impl Timelines<'_> {
    /// `restated` are the events that may only say again what held already.
    fn holding_at(&self, log: &Ledger, view: &View, restated: &[&Recorded]) -> Holding {
        let strands = Strands::of(log.catalog.event_filter(view), &self.events);
        let filter = &strands.event_filter;
        let mut holding = Holding { present: strands.standing().into_keys().collect(), ..Holding::default() };

        // To say a fact again does not displace it.
        let repeats = Repeats::among(&strands, restated.iter().copied());
        for strand in strands.by_id.values() {
            let mut ranks = Vec::from_iter(strand.presence());
            ranks.extend(strand.presence().into_iter().flat_map(|rank| repeats.before(rank.position)));
            if strand.is_present() {
                ranks.extend(strand.assignment().map(|(rank, _)| rank));
                for held in strand.states(SourceFilter::All).chain(strand.demands()) {
                    ranks.push(held.rank);
                    ranks.extend(repeats.before(held.rank.position));
                }
            }
            holding.held.extend(ranks.iter().map(|rank| self.hashes[&rank.position]));
        }
        for recorded in self.events.iter().filter(|recorded| filter.rank(recorded).is_some()) {
            if let Some(strand) = strands.by_id.get(&recorded.event.element).filter(|strand| strand.is_present()) {
                let names = IDENTITY_NAMES.into_iter().zip(still_true(&recorded.event, strand));
                holding.identities.extend(names.filter(|(_, is_true)| *is_true).map(|(name, _)| (recorded.hash, name)));
            }
        }
        for recorded in self.events.iter().filter(|recorded| says_again_what_holds(log, recorded, &strands)) {
            holding.held.insert(recorded.hash);
        }
        for delivery in &self.deliveries {
            if log.catalog.in_force(filter, &delivery.event.model).is_some_and(|(_, last)| last.seq == delivery.seq()) {
                holding.held.insert(delivery.hash);
            }
        }
        let counts = |recorded: &&Recorded| {
            recorded.seq() <= view.through && !log.catalog.is_withdrawn(recorded.seq(), view.through)
        };
        for steps in steps_in_force(self.events.iter().filter(counts), &self.step_owners).values() {
            holding.held.extend(steps.values().map(|recorded| recorded.hash));
        }
        holding.implied = self.implied_at(view, &strands, &holding.held);
        holding
    }

    /// The implied changes that a view covers. `strands` are as they stand there, and `held` are the events that hold.
    fn implied_at(&self, view: &View, strands: &Strands, held: &FxHashSet<Hash>) -> FxHashSet<ImpliedChange> {
        if self.implied.is_empty() {
            return FxHashSet::default();
        }
        let is_taken_in = |change: &&ImpliedChange| match &self.phases[&change.commit] {
            Some(phase) => strands.event_filter.counts(phase, change.commit, change.date).is_some(),
            None => change.commit <= view.through,
        };
        let present = strands.standing();
        let has_result = |change: &&ImpliedChange| {
            let strand = present.get(&change.element).map(|strand| &strands.by_id[strand]);
            match (change.result, strand) {
                // If the element has come back and gone again since, it is the second removal that holds.
                (ChangeResult::Absent(event), None) => event
                    .filter(|event| self.retirements.contains(event))
                    .is_none_or(|event| held.contains(&self.hashes[&event])),
                (ChangeResult::Present, Some(_)) => true,
                (ChangeResult::State(event), Some(strand)) => {
                    let wanted = event.and_then(|event| self.results.get(&event)).filter(|state| !state.is_empty());
                    let held = held_as(strand, &change.name).map(|held| &held.state).filter(|state| !state.is_empty());
                    wanted.zip(held).map_or(wanted.is_none() && held.is_none(), |(wanted, held)| wanted.same(held))
                }
                _ => false,
            }
        };
        let is_shown = |change: &&ImpliedChange| change.shown_by.is_none_or(|seq| seq <= view.through);
        self.implied.iter().filter(is_taken_in).filter(is_shown).filter(has_result).cloned().collect()
    }
}
