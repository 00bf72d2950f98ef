//! The events from which a state is folded: those of the whole building, or of some models.
//!
//! For nearly every strand, these are its events in the stored lists and their tails. But a list is made from one series
//! alone, and what it leaves out can matter where several series tell the story of one strand: a model has taken the
//! strand over from another, or a person has corrected or retired it. Such a strand is *entangled*, and all its events
//! are fetched through the index instead.

use rustc_hash::{FxHashMap, FxHashSet};

use super::event_filter::EventFilter;
use super::fold::{Strands, takes_up};
use super::keys::IndexKey;
use super::reader::EventReader;
use super::recorded::{Detail, Recorded};
use super::series::{SeriesReader, for_each_event};
use crate::Result;
use crate::model::{ElementEvent, ElementId, Fact, State, Text};
use crate::trust::Position;

type Ids = FxHashSet<ElementId>;

/// Ready to give the events for any view that its reader has.
pub(crate) struct StateEvents<'a> {
    reader: EventReader<'a>,
    series: Vec<SeriesReader<'a>>,
    /// For some models: every strand that they have ever held.
    held: Ids,
    entangled: Ids,
    /// What the series do not give, in the order of the log: all events of the entangled strands, and for some models
    /// what else was said of their strands.
    fetched: Vec<Recorded>,
}

impl<'a> StateEvents<'a> {
    /// For every element.
    pub fn of_building(reader: EventReader<'a>) -> Result<Self> {
        let mut series = SeriesReader::of_models(reader, |_| true);
        let mut entangled = if series.len() > 1 { survey(&series)?.entangled } else { Ids::default() };
        let keys = [IndexKey::CORRECTIONS, IndexKey::RETIRED_BY_HAND];
        let by_hand = reader.elements_in(|_| true, &keys, Detail::Identity, entangles_by_hand)?;
        entangled.extend(by_hand.iter().map(|recorded| recorded.event.element));
        entangled.extend(strands_with_late_entries(reader)?);
        series.extend(SeriesReader::all_by_hand(reader));
        let fetched = reader.strands(&entangled)?;
        Ok(Self { reader, series, held: Ids::default(), entangled, fetched })
    }

    /// For the strands that some models have ever held, with what people and other models have said of those, and with
    /// the strands that this refers to. It costs the size of those models, and not that of the building.
    pub fn of_models(reader: EventReader<'a>, is_wanted: impl Fn(&Text) -> bool) -> Result<Self> {
        let series = SeriesReader::of_models(reader, is_wanted);
        let Survey { held, mut entangled } = survey(&series)?;
        let own_commits = FxHashSet::from_iter(series.iter().flat_map(SeriesReader::commits));
        let fetched = reader.strands_in(|seq| !own_commits.contains(&seq), &held, Detail::Everything)?;
        let entangling =
            fetched.iter().filter(|recorded| takes_up(&recorded.event) || entangles_by_hand(&recorded.event));
        entangled.extend(entangling.map(|recorded| recorded.event.element));

        let mut this = Self { reader, series, held, entangled: Ids::default(), fetched };
        this.entangle(entangled)?;
        this.add_references()?;
        Ok(this)
    }

    /// For some models: adds the strands that a correction has made the same element as one of theirs. Only with those
    /// is each element as it is in the whole building.
    pub fn with_kin(mut self) -> Result<Self> {
        if !self.reader.has_claims()? {
            return Ok(self);
        }
        let mut elements = self.held.clone();
        let mut claimed = Ids::default();
        self.for_each_in_any_phase(Detail::Identity, |recorded| claimed.extend(recorded.event.claimed_id()))?;
        elements.extend(&claimed);
        claimed.extend(self.reader.taken_for(&elements)?);
        self.entangle(claimed)?;
        self.add_references()?;
        Ok(self)
    }

    /// Fetches all events of some more strands.
    fn entangle(&mut self, mut ids: Ids) -> Result<()> {
        ids.retain(|id| !self.entangled.contains(id));
        if ids.is_empty() {
            return Ok(());
        }
        self.fetched.retain(|recorded| !ids.contains(&recorded.event.element));
        self.fetched.extend(self.reader.strands(&ids)?);
        self.fetched.sort_by_key(|recorded| recorded.position);
        self.entangled.extend(ids);
        Ok(())
    }

    /// A model refers only to its own elements, but a person may put one in another model's room, or derive a value
    /// from any element. This adds what is referred to, with its containers and inputs in turn.
    fn add_references(&mut self) -> Result<()> {
        loop {
            let mut named = Ids::default();
            let mut inputs = Ids::default();
            for Recorded { event, .. } in &self.fetched {
                if self.held.contains(&event.element) || matches!(event.fact.state(), Some(State::Container(_))) {
                    named.extend(event.fact.references());
                }
                inputs.extend(event.basis.iter().flat_map(|basis| &basis.inputs).map(|input| input.element));
            }
            named.extend(self.reader.taken_for(&inputs)?.chain(inputs));
            named.retain(|id| !self.held.contains(id) && !self.entangled.contains(id));
            if named.is_empty() {
                return Ok(());
            }
            self.entangle(named)?;
        }
    }

    /// Whether all the events of a strand are in [`Self::fetched`].
    pub fn is_entangled(&self, strand: &ElementId) -> bool {
        self.entangled.contains(strand)
    }

    /// The events that do not come from a model's own series. For some models, every fact by hand about their strands
    /// is among these.
    pub fn fetched(&self) -> &[Recorded] {
        &self.fetched
    }

    /// Hands on the events that make up the state under a filter, and some that do not count there.
    pub fn for_each(&self, filter: &EventFilter, detail: Detail, each: impl FnMut(Recorded)) -> Result<()> {
        self.read(Some(filter), detail, each)
    }

    /// Hands on the events that hold in any phase at the reader's last commit, and some that are displaced.
    pub fn for_each_in_any_phase(&self, detail: Detail, each: impl FnMut(Recorded)) -> Result<()> {
        self.read(None, detail, each)
    }

    /// The state under a filter.
    pub fn fold(&self, filter: EventFilter, detail: Detail) -> Result<Strands> {
        self.fold_observing(filter, detail, |_| {})
    }

    /// As [`Self::fold`], and shows each event to `observe` first.
    pub fn fold_observing(
        &self,
        filter: EventFilter,
        detail: Detail,
        mut observe: impl FnMut(&Recorded),
    ) -> Result<Strands> {
        let mut strands = Strands::new(filter.clone());
        self.for_each(&filter, detail, |recorded| {
            observe(&recorded);
            strands.apply(recorded);
        })?;
        strands.finish();
        Ok(strands)
    }

    fn read(&self, filter: Option<&EventFilter>, detail: Detail, mut each: impl FnMut(Recorded)) -> Result<()> {
        let plans = self.series.iter().map(|source| Ok((source, source.plan(filter)?))).collect::<Result<_>>()?;
        for_each_event(plans, detail, |recorded| {
            if !self.entangled.contains(&recorded.event.element) {
                each(recorded);
            }
        })?;
        self.fetched.iter().cloned().for_each(each);
        Ok(())
    }
}

impl EventReader<'_> {
    /// Hands on the facts by hand that hold in any phase, and some that are displaced.
    pub fn for_each_held_entry(&self, detail: Detail, each: impl FnMut(Recorded)) -> Result<()> {
        let series = SeriesReader::all_by_hand(*self);
        let plans = series.iter().map(|source| Ok((source, source.plan(None)?))).collect::<Result<_>>()?;
        for_each_event(plans, detail, each)
    }

    /// The strands that may have one of some strands as a part under a filter. A model's wholes have only its own
    /// elements as parts, so only the models that have held these are read.
    pub fn possible_wholes_of(&self, parts: &Ids, models: &FxHashSet<Text>, filter: &EventFilter) -> Result<Ids> {
        let mut series = SeriesReader::of_models(*self, |model| models.contains(model));
        series.extend(SeriesReader::all_by_hand(*self));
        let plans = series.iter().map(|source| Ok((source, source.plan(Some(filter))?))).collect::<Result<_>>()?;
        let mut wholes = Ids::default();
        for_each_event(plans, Detail::WithoutProperties, |Recorded { event, .. }| {
            if matches!(event.state(), Some(State::Parthood(own)) if own.iter().any(|part| parts.contains(part))) {
                wholes.insert(event.element);
            }
        })?;
        Ok(wholes)
    }
}

fn entangles_by_hand(event: &ElementEvent) -> bool {
    event.model.is_none() && matches!(event.fact, Fact::Reidentified { .. } | Fact::Retired | Fact::Reinstated)
}

/// The strands with a fact by hand that came to a phase after a later phase had begun. Whether such a fact counts
/// there depends on what was recorded before it, so the fold needs their events in the order of the log.
fn strands_with_late_entries(reader: EventReader<'_>) -> Result<Ids> {
    let mut strands = Ids::default();
    let Some(first_of_format_3) = reader.catalog.first_of_format_3 else { return Ok(strands) };
    for (place, phase) in reader.catalog.phases.iter().enumerate() {
        let later_phases = &reader.catalog.phases[place + 1..];
        let Some(overtaken_in) = later_phases.iter().filter_map(|later| later.first_beginning()).min() else { break };
        let source = SeriesReader::by_hand(reader, &phase.name);
        let plan = source.plan_after(overtaken_in.max(first_of_format_3 - 1))?;
        for_each_event(vec![(&source, plan)], Detail::Everything, |recorded| {
            _ = strands.insert(recorded.event.element)
        })?;
    }
    Ok(strands)
}

/// What the assignments and retirements in some series of models show.
struct Survey {
    held: Ids,
    entangled: Ids,
}

/// An assignment or a retirement by a model.
struct Turn {
    series: (Text, Option<Text>),
    position: Position,
    is_retirement: bool,
}

fn survey(series: &[SeriesReader<'_>]) -> Result<Survey> {
    let mut by_strand = FxHashMap::<ElementId, Vec<Turn>>::default();
    let plans = series.iter().map(|source| Ok((source, source.plan(None)?))).collect::<Result<_>>()?;
    for_each_event(plans, Detail::Identity, |Recorded { position, event, .. }| {
        if takes_up(&event) {
            let turn =
                Turn { is_retirement: event.fact == Fact::Retired, series: (event.phase, event.model), position };
            by_strand.entry(event.element).or_default().push(turn);
        }
    })?;
    let entangled = by_strand.iter().filter(|(_, turns)| spans_series(turns)).map(|(id, _)| *id).collect();
    Ok(Survey { held: by_strand.into_keys().collect(), entangled })
}

/// Whether a strand has been in two models, or was retired in one phase and later assigned in another.
fn spans_series(turns: &[Turn]) -> bool {
    let has_two_models = turns.windows(2).any(|two| two[0].series.1 != two[1].series.1);
    let returns_after = |retirement: &Turn| {
        turns.iter().any(|other| {
            !other.is_retirement && other.series != retirement.series && other.position > retirement.position
        })
    };
    has_two_models || turns.iter().filter(|turn| turn.is_retirement).any(returns_after)
}
