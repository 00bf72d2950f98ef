//! The dated steps of each element's life, and what stood when.
//!
//! A step is a fact about the world, so it holds in every phase and from its own date, whenever it
//! was entered. Of a view, only its commits count here, and its date as the day on which one asks.

mod check;
mod due;
mod implied;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::check::{Finding, FindingKind};
pub use self::due::Due;
pub(crate) use self::implied::is_bare_duration;
use super::provenance::Origins;
use super::show::in_order;
use super::{Filter, Provenance, Snapshot};
use crate::model::{
    Basis, Claimant, Element, ElementId, Fact, Kinship, State, Step, StepKey, StepKind, Text, Timestamp, Timing,
    step_dated_by,
};
use crate::projection::{
    Detail, EventReader, IndexKey, Marks, Recorded, SourceFilter, StateEvents, Strand, Strands, View,
};
use crate::query::mistyped::check_filter;
use crate::query::show;
use crate::{Ledger, Result};

/// An entry of a lifecycle step.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StepRecord {
    /// The step.
    pub step: Step,
    /// Who did it, if a table says so.
    pub claimed_by: Option<Claimant>,
    /// Whether this entry takes the step back. Only a history has such entries.
    pub withdrawn: bool,
    /// The property from which it follows, if it was not entered as a step.
    pub property: Option<Text>,
    /// What it rests on.
    pub basis: Option<Arc<Basis>>,
    /// Where it comes from.
    pub provenance: Provenance,
}

/// The dates of one element.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Life {
    /// The element as it last stood.
    pub element: Element,
    /// By date. Steps of review have the number of their cycle.
    pub steps: Vec<StepRecord>,
    /// When it was retired, if it is.
    pub retired_at: Option<Timestamp>,
    /// The elements whose place it took, and when.
    replaces: Vec<(ElementId, Timestamp)>,
}

/// The lives of some elements, as seen on one day.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lives {
    /// By class and name.
    pub lives: Vec<Life>,
    /// The day from which lateness and what falls due are reckoned.
    pub today: Timestamp,
}

impl Life {
    fn actual(&self, wanted: impl Fn(StepKind) -> bool) -> impl DoubleEndedIterator<Item = Timestamp> {
        self.steps.iter().filter_map(move |record| match record.step.timing {
            Timing::Actual(date) if wanted(record.step.kind) => Some(date),
            _ => None,
        })
    }

    /// The end of its last task of construction, or else the first step that shows it finished.
    pub fn built_at(&self) -> Option<Timestamp> {
        let finished = |kind| matches!(kind, StepKind::Acceptance | StepKind::UseStart);
        self.actual(|kind| kind == StepKind::ConstructionEnd).next_back().or_else(|| self.actual(finished).next())
    }

    /// The end of its deconstruction, or else its retirement.
    pub fn gone_at(&self) -> Option<Timestamp> {
        self.actual(|kind| kind == StepKind::DeconstructionEnd).next_back().or(self.retired_at)
    }

    /// `delivered` says whether it is present by then in a phase of the building as it is built.
    fn stands(&self, date: Timestamp, delivered: bool) -> bool {
        // An element that was inspected or damaged was there, even if nobody says since when.
        let seen = || self.actual(|kind| matches!(kind.category(), 'G'..='M')).any(|seen| seen <= date);
        // Later work on one that was delivered as built does not undo it.
        let was_begun = delivered && self.actual(|kind| kind == StepKind::ConstructionEnd).any(|end| end <= date);
        let is_built = self.built_at().map_or_else(|| delivered || seen(), |built| built <= date || was_begun);
        is_built && self.gone_at().is_none_or(|gone| date < gone)
    }
}

/// Each rejection opens a new cycle.
fn number_cycles(steps: &mut [StepRecord]) {
    let mut cycle = 1u32;
    for step in steps.iter_mut().map(|record| &mut record.step).filter(|step| step.kind.is_of_review()) {
        let own = *step.cycle.get_or_insert(cycle);
        if !step.is_planned() {
            cycle = own.saturating_add((step.kind == StepKind::ReviewRejection).into());
        }
    }
}

fn entry(recorded: &Recorded, origins: &mut Origins<'_>) -> Result<Option<StepRecord>> {
    let (step, by) = match &recorded.event.fact {
        Fact::Undated(step) => (&**step, None),
        fact if let Some(dated) = fact.dated() => dated,
        _ => return Ok(None),
    };
    Ok(Some(StepRecord {
        step: step.clone(),
        claimed_by: by.cloned(),
        withdrawn: matches!(recorded.event.fact, Fact::Undated(_)),
        property: None,
        basis: recorded.event.basis.clone(),
        provenance: origins.of(recorded, &recorded.event.phase)?,
    }))
}

/// The entry in force for each step of each element. `events` are in the order of the log.
pub(crate) fn steps_in_force<'a>(
    events: impl IntoIterator<Item = &'a Recorded>,
    marks: &Marks,
) -> FxHashMap<ElementId, BTreeMap<StepKey, &'a Recorded>> {
    let (heirs, mut all) = (marks.heirs(), FxHashMap::<ElementId, BTreeMap<_, _>>::default());
    for recorded in events {
        let element = *heirs.get(&recorded.event.element).unwrap_or(&recorded.event.element);
        match &recorded.event.fact {
            fact if let Some((step, _)) = fact.dated() => {
                _ = all.entry(element).or_default().insert(step.key(), recorded)
            }
            Fact::Undated(step) => _ = all.entry(element).or_default().remove(&step.key()),
            _ => {}
        }
    }
    all
}

/// Every entry of an element's steps among its `events`.
pub(crate) fn steps_of(
    element: ElementId,
    events: &[Recorded],
    view: &View,
    origins: &mut Origins<'_>,
) -> Result<Vec<StepRecord>> {
    let heirs = Marks::of(events).heirs();
    let is_own = |it: &&Recorded| *heirs.get(&it.event.element).unwrap_or(&it.event.element) == element;
    let own = events.iter().filter(is_own).filter(|recorded| recorded.seq() <= view.through);
    own.filter_map(|recorded| entry(recorded, origins).transpose()).collect()
}

/// The elements that have a step, have replaced another or been replaced, or have a property that tells a date.
fn elements_with_dates(reader: EventReader<'_>) -> Result<FxHashSet<ElementId>> {
    let steps =
        reader.elements_in(|_| true, &[IndexKey::STEPS], Detail::Identity, |event| event.fact.dated().is_some())?;
    let mut elements = FxHashSet::from_iter(steps.iter().map(|recorded| recorded.event.element));
    let mut tells_a_date = FxHashMap::<Text, bool>::default();
    StateEvents::of_building(reader)?.for_each_in_any_phase(
        Detail::Everything,
        |Recorded { event, .. }| match event.fact {
            Fact::Related { kinship: Kinship::Replaces, other, .. } => elements.extend([event.element, other]),
            Fact::Stated(State::Property { name, .. }) => {
                let tells = *tells_a_date.entry(name).or_insert_with_key(|name| step_dated_by(name).is_some());
                if tells {
                    elements.insert(event.element);
                }
            }
            _ => {}
        },
    )?;
    Ok(elements)
}

pub(crate) fn lifecycle(log: &Ledger, view: &View, element: Option<ElementId>) -> Result<Lives> {
    let reader = log.reader_for(view);
    let mut wanted = match element {
        Some(element) => FxHashSet::from_iter([element]),
        None => elements_with_dates(reader.up_to(view.through))?,
    };
    let mut events = reader.timelines(&wanted)?;
    // A strand may stand for another element than the one of its own id.
    let others: FxHashSet<ElementId> = Marks::of(&events).0.into_values().filter(|id| !wanted.contains(id)).collect();
    if element.is_none() && !others.is_empty() {
        wanted.extend(others);
        events = reader.timelines(&wanted)?;
    }
    let mut lives = lives_from(log, &events, view)?;
    lives.retain(|life| element.is_none_or(|only| life.element.id == only));
    lives.sort_by(|a, b| in_order(&a.element, &b.element));
    Ok(Lives { lives, today: view.date.unwrap_or_else(Timestamp::now) })
}

/// Each phase that has content, with all its dates, latest first.
fn whole_phases(log: &Ledger, view: &View) -> impl Iterator<Item = View> {
    let begun = log.catalog.phases.iter().rev().filter(|phase| phase.start(view.through).is_some());
    begun.map(|phase| View { phase: Some(phase.name.clone()), date: None, ..view.clone() })
}

pub(crate) fn lives_from(log: &Ledger, events: &[Recorded], view: &View) -> Result<Vec<Life>> {
    let (marks, mut origins) = (Marks::of(events), Origins::new(log, view.known)?);
    let (heirs, counted) = (marks.heirs(), events.iter().filter(|recorded| recorded.seq() <= view.through));
    let lasting = |id: ElementId| heirs.get(&id).copied().unwrap_or(id);
    let (mut entered, mut replacements) = (steps_in_force(counted.clone(), &marks), FxHashMap::<_, Vec<_>>::default());
    for recorded in counted {
        if let Fact::Related { kinship: Kinship::Replaces, other, .. } = recorded.event.fact {
            replacements
                .entry(lasting(recorded.event.element))
                .or_default()
                .push((lasting(other), recorded.effective_at));
        }
    }
    let (mut lives, mut found) = (Vec::new(), FxHashSet::default());
    let phases: Vec<Strands> =
        whole_phases(log, view).map(|there| Strands::of(log.catalog.event_filter(&there), events)).collect();
    let mut everywhere = FxHashMap::<ElementId, Vec<&Strand>>::default();
    for (id, strand) in phases.iter().flat_map(|strands| &strands.by_id) {
        everywhere.entry(strand.lasting(*id)).or_default().push(strand);
    }
    for strands in &phases {
        let mut known: Vec<_> = strands.by_id.iter().filter(|(_, strand)| strand.presence().is_some()).collect();
        known.sort_by_key(|(id, strand)| std::cmp::Reverse((strand.is_present(), strand.presence(), **id)));
        for (id, strand) in
            known.into_iter().map(|(id, strand)| (strand.lasting(*id), strand)).filter(|(id, _)| found.insert(*id))
        {
            let own = entered.remove(&id).unwrap_or_default().into_values();
            let mut steps = own.filter_map(|it| entry(it, &mut origins).transpose()).collect::<Result<Vec<_>>>()?;
            for (step, held) in implied::steps(&everywhere[&id], &steps) {
                let Ok(at) = events.binary_search_by_key(&held.rank.position, |it| it.position) else { continue };
                let (property, provenance) =
                    (Some(held.state.aspect().name().into()), origins.of(&events[at], &events[at].event.phase)?);
                steps.push(StepRecord {
                    step,
                    claimed_by: None,
                    withdrawn: false,
                    property,
                    basis: held.basis.clone(),
                    provenance,
                });
            }
            steps.sort_by_key(|record| {
                (record.step.date().map_or(i64::MAX, Timestamp::day), record.step.kind, record.step.timing)
            });
            number_cycles(&mut steps);
            lives.push(Life {
                element: strand.element(id, SourceFilter::All),
                steps,
                retired_at: strand.presence().filter(|_| !strand.is_present()).map(|rank| rank.effective_at),
                replaces: replacements.remove(&id).unwrap_or_default(),
            });
        }
    }
    Ok(lives)
}

pub(crate) fn standing(log: &Ledger, view: &View, filter: &Filter) -> Result<Snapshot> {
    let Lives { lives, today } = lifecycle(log, view, None)?;
    let is_built = |phase: Option<&str>| phase.and_then(|it| log.catalog.place(it)) >= log.catalog.place("as-built");
    let mut entered = FxHashSet::default();
    log.reader_for(view).up_to(view.through).for_each_held_entry(
        Detail::Identity,
        |Recorded { event, effective_at, .. }| {
            if matches!(event.fact, Fact::Assigned(_)) && effective_at <= today && is_built(Some(&event.phase)) {
                entered.insert(event.element);
            }
        },
    )?;
    let strands = show::state_at(log, view)?;
    let (then, all_built) = (Snapshot::of(strands), is_built(view.phase()));
    let delivered = |id: ElementId| then.get(id).is_some() && (all_built || entered.contains(&id));
    let stands = |life: &Life| life.stands(today, delivered(life.element.id));
    let verdicts: FxHashMap<ElementId, bool> = lives.iter().map(|life| (life.element.id, stands(life))).collect();
    let mut unseen: Vec<Element> =
        lives.into_iter().map(|life| life.element).filter(|it| verdicts[&it.id] && then.get(it.id).is_none()).collect();
    // Their storeys may not have been delivered by then either.
    let containers = unseen.iter().chain(then.elements()).filter_map(|it| it.container);
    let mut missing: FxHashSet<ElementId> =
        containers.filter(|id| then.get(*id).is_none() && verdicts.get(id) != Some(&true)).collect();
    for there in whole_phases(log, view) {
        let found = show::show_elements(log, &Vec::from_iter(missing.iter().copied()), &there)?;
        unseen.extend(found.elements().iter().filter(|it| missing.remove(&it.id)).cloned());
    }
    let undated: FxHashSet<ElementId> = then.elements().iter().map(|it| it.id).filter(|id| delivered(*id)).collect();
    let all = then.with(unseen);
    check_filter(log, filter, &[&all])?;
    let narrowed = all.narrowed(filter);
    let chosen: FxHashSet<ElementId> = narrowed.elements().iter().map(|element| element.id).collect();
    Ok(narrowed
        .keeping(|it, _| chosen.contains(&it.id) && verdicts.get(&it.id).copied().unwrap_or(undated.contains(&it.id))))
}
