//! Finds the milestones that cover a single fact.
//!
//! A milestone can take in a delivery and still not cover one of its facts. If January's file rates a wall EI30 and
//! March's rates it EI60, a milestone of April covers only the second rating.

use rustc_hash::{FxHashMap, FxHashSet};

use super::commit_info::CommitInfo;
use super::credit::delivery_spoken_for;
use super::lifecycle::steps_in_force;
use super::milestone::Milestone;
use super::milestones::milestones;
use super::standing::Standing;
use crate::model::{Delivery, ElementEvent, ElementId, Fact, Hash, SourceEvent, Timestamp};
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
}

/// The events that hold at one milestone.
#[derive(Default)]
struct Holding {
    held: FxHashSet<Hash>,
    /// Each assignment, under those of [`IDENTITY_NAMES`] for which it says what holds. An element is assigned anew in
    /// every phase, and that displaces its GlobalId, say, only if it gives another.
    identities: FxHashSet<(Hash, &'static str)>,
}

/// All events of the elements, withdrawn ones too, since those still count at an older milestone.
struct Timelines {
    events: Vec<Recorded>,
    /// A delivery stands for what its file says and its events do not.
    deliveries: Vec<Recorded<Delivery>>,
    hashes: FxHashMap<Position, Hash>,
    step_owners: Owners,
}

impl Cover {
    pub fn of(log: &Ledger, known: &View, elements: &FxHashSet<ElementId>) -> Result<Self> {
        let milestones = milestones(log, known)?;
        if milestones.is_empty() {
            return Ok(Self::default());
        }
        let reader = log.reader_at(known.known).with_withdrawn();
        let events = reader.timelines(elements)?;
        let timelines = Timelines {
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
        Ok(Self { milestones, holding, states })
    }

    /// The standing of what an event of `commit` says under a `name`, with the milestones at which that holds.
    pub fn standing<'a>(
        &'a self,
        commit: &'a CommitInfo,
        effective_at: Timestamp,
        event: Option<Hash>,
        name: &str,
    ) -> Standing<'a> {
        Standing {
            milestones: event.and_then(|event| self.at(event, name)),
            ..Standing::of(commit, effective_at, None)
        }
    }

    /// The milestones at which what an event says under a name holds. None if it says nothing that could.
    pub fn at(&self, event: Hash, name: &str) -> Option<Vec<&Milestone>> {
        if !self.milestones.is_empty() && !self.states.contains(&event) {
            return None;
        }
        let identity = IDENTITY_NAMES.into_iter().find(|known| *known == name);
        let holds = |holding: &Holding| {
            holding.held.contains(&event) || identity.is_some_and(|name| holding.identities.contains(&(event, name)))
        };
        let covering = self.milestones.iter().zip(&self.holding).filter(|(_, holding)| holds(holding));
        Some(covering.map(|(milestone, _)| milestone).collect())
    }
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

impl Timelines {
    /// `restated` are the events that may only say again what held already.
    fn holding_at(&self, log: &Ledger, view: &View, restated: &[&Recorded]) -> Holding {
        let strands = Strands::of(log.catalog.event_filter(view), &self.events);
        let filter = &strands.event_filter;
        let mut holding = Holding::default();

        // To say a fact again does not displace it.
        let repeats = Repeats::among(filter, restated.iter().copied());
        for strand in strands.by_id.values() {
            let mut ranks = Vec::from_iter(strand.presence());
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
        holding
    }
}
