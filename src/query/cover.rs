//! Finds the milestones that cover a single statement about an element.
//!
//! There is one rule, for the facts in a history and for the differences in a comparison. A milestone covers a statement
//! if it takes in its commit, and shows what that says, and nothing else was said in between. If January's file rates a
//! wall EI30 and March's rates it EI60, a milestone of April takes in both files and covers only the second rating.
//!
//! A file speaks as a whole, though its events say only how it differs from its predecessor. Say April's file and
//! December's both have EI30, and July's comes afterwards with EI60. December has now changed the rating back, with no
//! event of its own. Any milestone that has December's file and shows EI30 covers that, and one of May does not.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::commit_info::CommitInfo;
use super::credit::withdrawals_at;
use super::history::StateRecord;
use super::lifecycle::events_of_steps_in_force;
use super::milestone::Milestone;
use super::milestones::milestones;
use super::runs::{Run, Runs, are_same, bears_on};
use super::standing::Standing;
use crate::model::{ElementId, Hash, PRESENT, State, Text, Timestamp};
use crate::projection::{Catalog, Detail, EventFilter, Owners, Recorded, Strands, View};
use crate::trust::rules::IDENTITY_NAMES;
use crate::{Ledger, Result};

/// What one commit says of one state of an element.
#[derive(Clone, Copy)]
pub(crate) struct Statement<'a> {
    pub element: ElementId,
    /// The name of the state. That an element has come or gone is a statement of [`PRESENT`].
    pub name: &'a str,
    pub is_demand: bool,
    /// The commit whose word it is. None for what only a newer reader has found in a file.
    pub commit: Option<u64>,
    /// The event that says it. A delivery need not have one.
    pub event: Option<Hash>,
}

impl<'a> Statement<'a> {
    /// One state in the history of an element.
    pub fn of(element: ElementId, state: &'a StateRecord) -> Self {
        let from = &state.provenance;
        let commit = from.reread_in.is_none().then_some(from.commit.seq);
        Self { element, name: &state.name, is_demand: state.is_demand(), commit, event: Some(from.event) }
    }
}

/// For each of some elements, the names of the states that will be asked about.
pub(crate) type Subjects = FxHashMap<ElementId, FxHashSet<Text>>;

/// What holds for some subjects at each milestone, and who said it.
#[derive(Default)]
pub(crate) struct Cover {
    pub milestones: Vec<Milestone>,
    /// One for each milestone.
    holding: Vec<Holding>,
}

/// What holds at one milestone.
struct Holding {
    /// The commit that has named it.
    named_in: u64,
    runs: FxHashMap<ElementId, Runs>,
    /// The deliveries on which it builds, by commit.
    files: FxHashMap<u64, File>,
    /// The strands whose identity a person has corrected.
    corrected: Strands,
    /// The commits that have withdrawn something which it would otherwise take in.
    withdrawals: FxHashSet<u64>,
    /// The events of the lifecycle steps that are in force. Those hold whether or not their element is there.
    steps: FxHashSet<Hash>,
}

/// A delivery on which a milestone builds.
struct File {
    model: Text,
    /// Its place among the others: by phase, then by date, then by commit.
    order: (u16, Timestamp, u64),
    /// If not, it is dated after the milestone, and only a file of a later phase builds on it.
    is_taken_in: bool,
}

impl Cover {
    pub fn of(log: &Ledger, known: &View, subjects: &Subjects) -> Result<Self> {
        let milestones = milestones(log, known)?;
        if milestones.is_empty() {
            return Ok(Self::default());
        }
        // What is withdrawn by now still counts at an older milestone.
        let reader = log.reader_at(known.known).with_withdrawn();
        let events = reader.timelines(&subjects.keys().copied().collect())?;
        let corrected = reader.corrections()?.into_iter().map(|recorded| recorded.event.element).collect();
        let identities = reader.strands_in(|_| true, &corrected, Detail::Identity)?;
        let by_element = events_by_element(&events, subjects);
        let step_owners = Owners::of(&log.catalog, &events);
        let catalog = &log.catalog;
        let holding_at = |Milestone { view, commit, .. }: &Milestone| {
            let filter = catalog.event_filter(view);
            let runs = by_element.par_iter().map(|(id, own)| (*id, Runs::of(*id, own, &filter, catalog))).collect();
            let standing = events.iter().filter(|recorded| !catalog.is_withdrawn(recorded.seq(), view.through));
            let steps = events_of_steps_in_force(&Vec::from_iter(standing), &step_owners, view.through);
            let withdrawals = withdrawals_at(log, view)?.into_iter().map(|(_, withdrawal)| withdrawal).collect();
            let files = files_under(&filter, catalog);
            let corrected = Strands::of(filter, &identities);
            Ok(Holding { named_in: commit.seq, runs, files, corrected, withdrawals, steps })
        };
        let holding = milestones.iter().map(holding_at).collect::<Result<_>>()?;
        Ok(Self { milestones, holding })
    }

    fn milestones_where(&self, holds: impl Fn(&Holding) -> bool) -> Vec<&Milestone> {
        let both = self.milestones.iter().zip(&self.holding);
        both.filter(|(_, holding)| holds(holding)).map(|(milestone, _)| milestone).collect()
    }

    /// The milestones that cover a statement.
    pub fn at(&self, statement: Statement<'_>) -> Vec<&Milestone> {
        self.milestones_where(|holding| holding.has(statement))
    }

    /// The standing of a statement of `commit`, with the milestones that cover it.
    pub fn standing<'a>(&'a self, commit: &'a CommitInfo, date: Timestamp, statement: Statement<'_>) -> Standing<'a> {
        Standing { milestones: Some(self.at(statement)), ..Standing::of(commit, date, None) }
    }

    /// The milestones that cover what the commit `withdrawal` has done to one state of an element. That has brought back
    /// an older statement, or else has left the element without the state.
    pub fn at_withdrawal(
        &self,
        withdrawal: u64,
        (element, name): (ElementId, &str),
        revived: Option<Statement<'_>>,
    ) -> Vec<&Milestone> {
        self.milestones_where(|holding| {
            let has_result = revived.map_or_else(|| holding.lacks(element, name), |statement| holding.has(statement));
            holding.withdrawals.contains(&withdrawal) && has_result
        })
    }

    /// The milestones at which the lifecycle step of an event is in force.
    pub fn at_step(&self, event: Hash) -> Vec<&Milestone> {
        self.milestones_where(|holding| holding.steps.contains(&event))
    }
}

impl Holding {
    fn has(&self, statement: Statement<'_>) -> bool {
        let Some(runs) = self.runs.get(&statement.element) else { return false };
        let Statement { name, event, .. } = statement;
        let file = statement.commit.and_then(|commit| self.files.get(&commit));
        let has_event = |events: &[Hash]| event.is_some_and(|event| events.contains(&event));
        let is_present = runs.is_present();

        if name == PRESENT {
            let is_of_model = match file {
                Some(file) => self.is_word_of(file, &runs.is_delivered, runs),
                None => has_event(&runs.is_delivered.events),
            };
            // A milestone follows a later split, but nobody who approved it has seen those elements come and go.
            let is_of_model = is_of_model && runs.is_delivered.corrected_in.is_none_or(|seq| seq < self.named_in);
            // A file that adds an element has no part in its absence, if a person has retired it since.
            return (runs.is_delivered.value == is_present && is_of_model)
                || (runs.is_retired_by_hand.value != is_present && has_event(&runs.is_retired_by_hand.events));
        }
        if !is_present {
            return false;
        }
        if let Some(place) = IDENTITY_NAMES[1..].iter().position(|known| *known == name) {
            return has_event(&runs.identities[place].events);
        }
        let states = if statement.is_demand { &runs.demands } else { &runs.states };
        match file {
            Some(file) => {
                let is_its_word = |run| self.is_word_of(file, run, runs) && self.names_the_same(file, run);
                are_same(runs.states_of_model.value(name), states.value(name))
                    && runs.states_of_model.get(name).is_some_and(is_its_word)
            }
            None => states.get(name).is_some_and(|run| has_event(&run.events)),
        }
    }

    /// Whether a file says the value of one of an element's runs.
    ///
    /// It does so by an event, or by its silence: it then repeats what a file before it had said when it was recorded. So
    /// a milestone never covers the loss of something of which it has not heard.
    fn is_word_of<T>(&self, file: &File, run: &Run<T>, element: &Runs) -> bool {
        let (_, _, commit) = file.order;
        let builds_on = |seq: &u64| *seq < commit && self.files.get(seq).is_some_and(|other| other.order < file.order);
        let is_its_own = !element.is_delivered.value || element.model.as_ref() == Some(&file.model);
        let is_silent_on_it = is_its_own && run.files.iter().any(builds_on);
        run.files.contains(&commit) || (file.is_taken_in && is_silent_on_it)
    }

    /// Whether a file means the same container, parts or related elements as those who approve the milestone have seen.
    ///
    /// They have seen the splits that were made before it was named, and no other.
    fn names_the_same(&self, file: &File, run: &Run<Option<State>>) -> bool {
        run.value.iter().flat_map(|state| self.corrected.turns_named_by(state)).all(|turn| {
            let (depth, date, since) = turn.rank.moment();
            let split_at = (depth, date, u64::from(since));
            if u64::from(turn.rank.position.seq) < self.named_in {
                file.order >= split_at
            } else {
                // Unless the file has begun the run, only the later split makes it say anything new.
                file.order < split_at || run.files.first() == Some(&file.order.2)
            }
        })
    }

    /// Whether an element is without a state. For [`PRESENT`], that means that it is not there.
    fn lacks(&self, element: ElementId, name: &str) -> bool {
        self.runs.get(&element).is_some_and(|runs| match name {
            PRESENT => !runs.is_present(),
            _ => runs.is_present() && runs.states.value(name).is_none(),
        })
    }
}

/// The deliveries on which a filter builds, by commit.
fn files_under(filter: &EventFilter, catalog: &Catalog) -> FxHashMap<u64, File> {
    let mut files = FxHashMap::default();
    for delivery in catalog.every_delivery() {
        if let Some(depth) = filter.depth(&delivery.phase, delivery.seq) {
            let is_taken_in = filter.counts(&delivery.phase, delivery.seq, delivery.date).is_some();
            let order = (depth, delivery.date, delivery.seq);
            files.insert(delivery.seq, File { model: delivery.model.clone(), order, is_taken_in });
        }
    }
    files
}

/// For each element, the events that bear on what is asked about it, from every strand that was ever taken for it.
fn events_by_element<'a>(events: &'a [Recorded], subjects: &Subjects) -> Vec<(ElementId, Vec<&'a Recorded>)> {
    let mut elements_of_strand = FxHashMap::<ElementId, FxHashSet<ElementId>>::default();
    for recorded in events {
        let strand = recorded.event.element;
        let asked = [Some(strand), recorded.event.claimed_id()].into_iter().flatten();
        elements_of_strand.entry(strand).or_default().extend(asked.filter(|id| subjects.contains_key(id)));
    }
    let mut by_element = FxHashMap::from_iter(subjects.keys().map(|element| (*element, Vec::new())));
    for recorded in events {
        for element in &elements_of_strand[&recorded.event.element] {
            if bears_on(recorded, &subjects[element]) {
                by_element.entry(*element).or_default().push(recorded);
            }
        }
    }
    by_element.into_iter().collect()
}
