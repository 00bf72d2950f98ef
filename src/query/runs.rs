//! Finds who has said what holds for an element at one point.
//!
//! A *run* is all statements of one state since that last changed. If January's file rates a wall EI30, March's rates it
//! EI60, and a surveyor enters EI60 in April, the run at the end has March's file and the surveyor's entry.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::credit::delivery_spoken_for;
use super::sides::source_event;
use super::trace::{Ranked, decides_identity, identity, in_order, take_moment};
use crate::model::{Aspect, Attribute, ElementId, Fact, Hash, State, Text, Value};
use crate::projection::{Catalog, EventFilter, Held, Rank, Recorded, SourceFilter, Strand, Strands};

/// The statements of one value since it last changed.
#[derive(Default)]
pub(super) struct Run<T> {
    pub value: T,
    /// The events that say it.
    pub events: SmallVec<[Hash; 1]>,
    /// The commits of the deliveries for which those events speak.
    pub files: SmallVec<[u64; 2]>,
    /// If it has begun with a correction of identity, the commit of that.
    pub corrected_in: Option<u64>,
}

/// An event, with the delivery for which it speaks.
#[derive(Clone, Copy)]
struct Word<'a> {
    recorded: &'a Recorded,
    file: Option<u64>,
}

impl<'a> Word<'a> {
    fn of(catalog: &Catalog, rank: Rank, recorded: &'a Recorded) -> Self {
        let own = || catalog.delivery_in(recorded.seq()).map(|delivery| delivery.seq);
        Self { recorded, file: delivery_spoken_for(catalog, source_event(rank)).or_else(own) }
    }
}

impl<T> Run<T> {
    fn add(&mut self, word: Word<'_>) {
        if !self.events.contains(&word.recorded.hash) {
            self.events.push(word.recorded.hash);
        }
        if let Some(file) = word.file.filter(|file| !self.files.contains(file)) {
            self.files.push(file);
        }
    }

    /// Adds those words of a moment that `says_it` picks.
    fn add_from(&mut self, moment: &[Word<'_>], says_it: impl Fn(&Recorded) -> bool) {
        for word in moment.iter().filter(|word| says_it(word.recorded)) {
            self.add(*word);
        }
    }

    /// Begins anew with another value. An event that decides which element a strand is brings all its values along.
    fn begin(&mut self, value: T, moment: &[Word<'_>]) {
        let corrections = moment.iter().filter(|word| matches!(word.recorded.event.fact, Fact::Reidentified { .. }));
        let corrected_in = corrections.map(|word| word.recorded.seq()).max();
        *self = Self { value, events: SmallVec::new(), files: SmallVec::new(), corrected_in };
        self.add_from(moment, decides_identity);
    }
}

/// The runs of some states, by name.
#[derive(Default)]
pub(super) struct StateRuns(FxHashMap<Text, Run<Option<State>>>);

impl StateRuns {
    pub fn get(&self, name: &str) -> Option<&Run<Option<State>>> {
        self.0.get(name)
    }

    /// The state that holds, unless it is empty.
    pub fn value(&self, name: &str) -> Option<&State> {
        self.get(name)?.value.as_ref()
    }

    /// Takes note of the states that hold after a `moment`, each with the word that gives it.
    fn observe<'a>(&mut self, holding: impl Iterator<Item = (&'a State, Word<'a>)>, moment: &[Word<'_>]) {
        let holding = FxHashMap::from_iter(holding.map(|(state, word)| (state.aspect().name(), (state, word))));
        for name in holding.keys() {
            self.0.entry((*name).into()).or_default();
        }
        for (name, run) in &mut self.0 {
            let (state, word) = holding.get(&**name).copied().unzip();
            let state = state.and_then(filled);
            if !are_same(state, run.value.as_ref()) {
                run.begin(state.cloned(), moment);
            }
            if let Some(word) = word {
                run.add(word);
            }
            run.add_from(moment, |recorded| {
                let said = recorded.event.fact.state().filter(|said| said.aspect().name() == &**name);
                said.is_some_and(|said| are_same(filled(said), state))
            });
        }
    }
}

/// A state, unless it says that there is none.
fn filled(state: &State) -> Option<&State> {
    (!state.is_empty()).then_some(state)
}

pub(super) fn are_same(first: Option<&State>, second: Option<&State>) -> bool {
    match (first, second) {
        (Some(first), Some(second)) => first.same(second),
        _ => first.is_none() && second.is_none(),
    }
}

/// The runs of one element.
#[derive(Default)]
pub(super) struct Runs {
    /// Whether it is there by its model's word, or by the entry that created it.
    pub is_delivered: Run<bool>,
    pub is_retired_by_hand: Run<bool>,
    /// Its GlobalId, Tag and model.
    pub identities: [Run<Option<Value>>; 3],
    pub model: Option<Text>,
    /// What holds.
    pub states: StateRuns,
    /// What its model says, whatever a person has laid over that.
    pub states_of_model: StateRuns,
    pub demands: StateRuns,
}

/// Whether an event is needed to find the runs of the states with some names.
pub(super) fn bears_on(recorded: &Recorded, names: &FxHashSet<Text>) -> bool {
    // The class tells an element that was entered by hand from one that was only given a phase.
    let is_needed = |aspect: Aspect<'_>| aspect == Aspect::Attribute(Attribute::Class) || names.contains(aspect.name());
    decides_identity(recorded) || recorded.event.fact.state().is_some_and(|state| is_needed(state.aspect()))
}

/// The strand that speaks for an element. A value by hand may be dated before anything has said that it is there.
fn strand_of(element: ElementId, strands: &Strands) -> Option<&Strand> {
    let unassigned = || strands.by_id.get(&element).filter(|strand| strand.lasting(element) == element);
    strands.going_by(element).first().map(|(_, strand)| *strand).or_else(unassigned)
}

impl Runs {
    /// Steps through those of an element's `events` that [bear on](bears_on) its runs.
    pub fn of(element: ElementId, events: &[&Recorded], event_filter: &EventFilter, catalog: &Catalog) -> Self {
        let by_position = FxHashMap::from_iter(events.iter().map(|recorded| (recorded.position, *recorded)));
        let word_of = |held: &Held| Word::of(catalog, held.rank, by_position[&held.rank.position]);
        let mut runs = Self::default();
        let mut observe = |strands: &Strands, group: &[Ranked<'_>]| {
            let strand = strand_of(element, strands);
            let moment = Vec::from_iter(group.iter().map(|(rank, recorded)| Word::of(catalog, *rank, recorded)));
            runs.observe_identity(strand, &moment);

            let (demands, facts): (Vec<Word<'_>>, Vec<_>) =
                moment.iter().partition(|word| word.recorded.event.is_demand());
            let states = |sources| strand.into_iter().flat_map(move |strand| strand.states(sources));
            let demanded = strand.into_iter().flat_map(Strand::demands);
            runs.states.observe(states(SourceFilter::All).map(|held| (&held.state, word_of(held))), &facts);
            runs.states_of_model
                .observe(states(SourceFilter::ModelOnly).map(|held| (&held.state, word_of(held))), &facts);
            runs.demands.observe(demanded.map(|held| (&held.state, word_of(held))), &demands);
        };

        // An event of a later date on which a delivery builds takes its own place here, and not that delivery's.
        let mut ranked = in_order(event_filter, events.iter().copied());
        for (rank, recorded) in &mut ranked {
            *rank = event_filter.rank_ahead(recorded).unwrap_or(*rank);
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let mut strands = Strands::new(event_filter.clone());
        for group in ranked.chunk_by(|(a, _), (b, _)| a.moment() == b.moment()) {
            take_moment(&mut strands, group);
            observe(&strands, group);
        }
        // The whole fold has the last word. Only it shows where a correction has taken a value by hand in the end, or that
        // an event of a later date has removed the element.
        let whole = Strands::of(event_filter.clone(), events.iter().copied());
        let presence =
            strand_of(element, &whole).and_then(Strand::presence).map(|rank| (rank, by_position[&rank.position]));
        observe(&whole, presence.filter(|(_, recorded)| recorded.event.fact == Fact::Retired).as_slice());
        runs
    }

    pub fn is_present(&self) -> bool {
        self.is_delivered.value && !self.is_retired_by_hand.value
    }

    /// Takes note of whether the element is there after a moment, and of what it goes by.
    fn observe_identity(&mut self, strand: Option<&Strand>, moment: &[Word<'_>]) {
        let is_delivered = strand.is_some_and(Strand::is_delivered);
        if is_delivered != self.is_delivered.value {
            self.is_delivered.begin(is_delivered, moment);
        }
        self.is_delivered.add_from(moment, |Recorded { event, .. }| match event.fact {
            Fact::Assigned(_) => is_delivered && event.model.is_some(),
            Fact::Retired => !is_delivered && event.model.is_some(),
            _ => false,
        });

        let is_retired = strand.is_some_and(Strand::is_retired_by_hand);
        if is_retired != self.is_retired_by_hand.value {
            self.is_retired_by_hand.begin(is_retired, &[]);
        }
        let says_so = if is_retired { Fact::Retired } else { Fact::Reinstated };
        self.is_retired_by_hand
            .add_from(moment, |Recorded { event, .. }| event.model.is_none() && event.fact == says_so);

        for (run, value) in self.identities.iter_mut().zip(identity(strand).into_iter().skip(1)) {
            if run.value != value {
                run.begin(value, moment);
            }
        }
        self.model = strand.and_then(Strand::model).cloned();
    }
}
