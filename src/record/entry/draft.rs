//! An entry in the making: what holds for its elements, and the events so far.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Action, Entry, Item};
use super::later_words::{LaterWords, Subject};
use super::names::PropertyNames;
use super::report::EntryReport;
use crate::ledger::Draft;
use crate::model::{
    Aspect, Attribute, Basis, Claimant, ElementEvent, ElementId, Fact, Hash, Imported, ProjectEvent, Role, Samples,
    State, Step, StepKey, Text, Timestamp,
};
use crate::projection::{Covered, Detail, EventFilter, Marks, Owners, Rank, Recorded, Strand, Strands, View};
use crate::query::{Dictionary, dictionary, steps_in_force};
use crate::record::{cover, not_in_phase};
use crate::trust::Position;
use crate::{Error, Ledger, Result, Signoff};

const STATEMENTS: usize = 20;

/// A step that is in force.
#[derive(Clone)]
pub(super) struct HeldStep {
    pub step: Step,
    pub basis: Option<Arc<Basis>>,
    pub by: Claimant,
    /// The date of its entry.
    pub entered: Timestamp,
    /// The commit of its entry.
    pub seq: u64,
}

/// Those of one element.
type Steps = BTreeMap<StepKey, HeldStep>;

pub(in crate::record) struct EntryDraft<'a, 'k> {
    pub(super) log: &'a Ledger,
    pub(super) entry: &'a Entry,
    pub(super) draft: Draft<'k>,
    pub(super) phase: Text,
    pub(super) signoff: Signoff<'k>,
    /// All that is recorded about the elements, in the order of the log.
    pub(super) events: Vec<Recorded>,
    /// The phase with all its dates, and the building on the entry's date.
    pub(super) now: Strands,
    pub(super) then: Strands,
    /// The strand of each element that is present in either.
    pub(super) strands: FxHashMap<ElementId, ElementId>,
    pub(super) covered: FxHashMap<ElementId, Covered>,
    pub(super) dictionary: Dictionary,
    pub(super) properties: PropertyNames,
    pub(super) basis: Basis,
    pub(super) steps: FxHashMap<ElementId, Steps>,
    /// What this entry has said, and on which line.
    pub(super) said: FxHashMap<(Subject, Option<Timestamp>), (u64, State)>,
    pub(super) dated: FxHashMap<(ElementId, StepKey), u64>,
    /// For each subject and date, the last state entered by hand. Filled when it is needed.
    pub(super) earlier: Option<FxHashMap<(Subject, Timestamp), usize>>,
    pub(super) later_words: LaterWords,
    /// For some commits, whether they are the word of the same person as this entry.
    pub(super) own_words: FxHashMap<u64, bool>,
    pub(super) affected: BTreeSet<ElementId>,
    pub(super) report: EntryReport,
    pub samples: Samples,
    warned: FxHashSet<(&'static str, Text)>,
    out: Vec<ElementEvent>,
}

/// The events of an entry's elements and inputs, and of the wholes from which it takes parts.
fn events_for(log: &Ledger, entry: &Entry, in_phase: &EventFilter) -> Result<Vec<Recorded>> {
    let mut ids: FxHashSet<ElementId> = entry.items.iter().map(|item| item.element).collect();
    let leaves = |item: &Item| match item.action {
        Action::Retire => Some(item.element),
        Action::Replace(old) => Some(old),
        _ => None,
    };
    let leaving: FxHashSet<ElementId> = entry.items.iter().filter_map(leaves).collect();
    if !leaving.is_empty() {
        let events = log.reader().timelines_in(Detail::Identity, &leaving)?;
        let strands = events.iter().map(|recorded| recorded.event.element).collect();
        let models = events.iter().filter_map(|recorded| recorded.event.model.clone()).collect();
        ids.extend(log.reader().possible_wholes_of(&strands, &models, in_phase)?);
    }
    ids.extend(leaving.into_iter().chain(entry.inputs.iter().map(|(id, _)| *id)));
    log.reader().timelines(&ids)
}

impl<'a, 'k> EntryDraft<'a, 'k> {
    pub(super) fn open(log: &'a Ledger, entry: &'a Entry, signoff: &Signoff<'k>) -> Result<Self> {
        let mut draft = log.draft(signoff, Some(Role::Author))?;
        let is_step = |action: &Action| matches!(action, Action::Step(..) | Action::Withdraw(_));
        let dates =
            entry.items.iter().filter_map(|item| if let Action::Set { date, .. } = item.action { date } else { None });
        let phase = match entry.items.iter().all(|item| is_step(&item.action)) {
            true => draft.phase_for(entry.phase.as_deref())?.name.clone(),
            false => draft.enter_by_hand(entry.phase.as_deref())?,
        };
        let events = events_for(log, entry, &draft.catalog.event_filter(&draft.view(&phase, None)))?;
        let date = draft.date();
        let is_ahead = dates.chain([date]).any(|date| date.is_well_after(Timestamp::now()));

        let has_begun =
            draft.catalog.named(&phase).and_then(|it| it.start(u64::MAX)).is_some_and(|start| start <= date);
        let in_force = draft.catalog.latest(Some(date), u64::MAX).map(|it| it.name.clone());
        let on_the_day = draft.view(&phase, Some(date));
        let on_the_day = if has_begun { on_the_day } else { View { phase: in_force, ..on_the_day } };
        let [now, then] =
            [draft.view(&phase, None), on_the_day].map(|view| Strands::of(draft.catalog.event_filter(&view), &events));
        let mut strands = now.standing();
        // One that is gone now may still have a fact of an earlier date.
        strands.extend(then.standing().into_iter().filter(|(_, strand)| now.by_id.contains_key(strand)));

        let marks = Marks::of(&events);
        let step = |recorded: &Recorded| {
            let (step, by) = recorded.event.fact.dated()?;
            let (basis, by) = (recorded.event.basis.clone(), by.cloned().unwrap_or_default());
            Some((
                step.key(),
                HeldStep { step: step.clone(), basis, by, entered: recorded.effective_at, seq: recorded.seq() },
            ))
        };
        let steps = steps_in_force(&events, &Owners::of(&log.catalog, &events), log.chain.len())
            .into_iter()
            .map(|(id, steps)| (id, steps.into_values().filter_map(step).collect()));
        entry.documents.iter().try_for_each(|document| document.check_size())?;
        let documents = entry.documents.iter().map(|source| source.document()).collect();
        let mut properties = PropertyNames::default();
        events.iter().for_each(|recorded| properties.note(&recorded.event.fact));
        let mut drafted = Self {
            later_words: LaterWords::among(&events, log, &draft, &phase)?,
            own_words: FxHashMap::default(),
            properties,
            log,
            entry,
            covered: marks.covered(&draft.catalog),
            dictionary: dictionary::dictionary(log, &draft.view(&phase, None))?,
            basis: Basis { reliability: entry.reliability, documents, ..Basis::default() },
            steps: steps.collect(),
            report: EntryReport { phase: Some(phase.clone()), ..EntryReport::default() },
            draft,
            phase,
            signoff: signoff.clone(),
            events,
            now,
            then,
            strands,
            said: FxHashMap::default(),
            dated: FxHashMap::default(),
            earlier: None,
            samples: Samples::default(),
            affected: BTreeSet::new(),
            warned: FxHashSet::default(),
            out: Vec::new(),
        };
        drafted.basis.inputs = entry.inputs.iter().map(|(id, name)| drafted.input(*id, name)).collect::<Result<_>>()?;
        if is_ahead {
            drafted.warn("ahead", "", || {
                "a date is in the future; no state of an earlier date will displace this one".into()
            });
        }
        Ok(drafted)
    }

    /// The strand of an element that is present, and how it stands.
    pub(super) fn strand(&self, element: ElementId) -> Result<(ElementId, &Strand)> {
        let found = self.strands.get(&element).and_then(|id| Some((*id, self.now.by_id.get(id)?)));
        found.ok_or_else(|| not_in_phase(&self.label(element), &self.phase))
    }

    pub(super) fn attribute(&self, element: ElementId, attribute: Attribute) -> Option<Text> {
        let strand = self.now.by_id.get(self.strands.get(&element).unwrap_or(&element))?;
        match &strand.held(Aspect::Attribute(attribute))?.state {
            State::Attribute { value, .. } => value.clone(),
            _ => None,
        }
    }

    pub(super) fn label(&self, element: ElementId) -> String {
        let last_name = || {
            let own = self.events.iter().filter(|recorded| recorded.event.element == element);
            own.rev().find_map(|recorded| recorded.event.name().cloned())
        };
        // Only an element that is not in the phase is worth the search.
        let name = self
            .attribute(element, Attribute::Name)
            .or_else(|| (!self.strands.contains_key(&element)).then(last_name)?);
        name.map_or_else(|| element.short(), |name| name.to_string())
    }

    /// The basis of this entry's facts, if they have one.
    pub(super) fn shared(basis: Basis) -> Option<Arc<Basis>> {
        (basis != Basis::default()).then(|| Arc::new(basis))
    }

    /// A basis of the documents alone, for a fact that is no state.
    pub(super) fn cited(&self) -> Option<Arc<Basis>> {
        Self::shared(Basis { documents: self.basis.documents.clone(), ..Basis::default() })
    }

    pub(super) fn push(&mut self, event: ElementEvent) {
        let position = Position { seq: self.draft.header.seq as u32, index: self.out.len() as u32 };
        let recorded = Recorded {
            position,
            effective_at: event.effective_at.unwrap_or(self.draft.date()),
            hash: Hash([0; 32]),
            event,
        };
        self.properties.note(&recorded.event.fact);
        self.now.apply_copy(&recorded);
        self.then.apply_copy(&recorded);
        self.out.push(recorded.event);
    }

    /// Adds a fact about an element that is present, and gives the element this phase if it lacks it.
    pub(super) fn add(
        &mut self,
        element: ElementId,
        fact: Option<(Fact, Option<Arc<Basis>>, Option<Timestamp>)>,
    ) -> Result<()> {
        let (id, strand) = self.strand(element)?;
        let events = cover(&self.draft, &self.phase, element, (id, strand), self.covered.get(&element));
        events.into_iter().for_each(|event| self.push(event));
        self.mark_covered(element, id);
        if let Some((fact, basis, effective_at)) = fact {
            if fact.state().is_some() && !self.signoff.is_of_older_format() {
                self.check_is_same_element(element, id, effective_at.unwrap_or(self.draft.date()))?;
            }
            self.push(ElementEvent { basis, effective_at, ..ElementEvent::by_hand(id, &self.phase, fact) });
        }
        Ok(())
    }

    /// After a split, the two elements share a strand, and a state belongs to the one that was there on its date.
    fn check_is_same_element(&self, element: ElementId, id: ElementId, date: Timestamp) -> Result<()> {
        let filter = &self.now.event_filter;
        let position = Position { seq: self.draft.header.seq as u32, index: self.out.len() as u32 };
        let rank =
            Rank { depth: filter.own_depth(), effective_at: date, since: position.seq, position, is_late: false };
        let strand = self.now.by_id.get(&id).filter(|strand| strand.model().is_some());
        match strand.map(|strand| strand.lasting_at(id, rank, filter)).filter(|other| *other != element) {
            Some(other) => {
                let (label, day, other) = (self.label(element), date.brief(), other.short());
                Err(Error::input(format!("on {day} the element {other} was in the place of {label}"))
                    .or_set("date", "check the date, or name that element"))
            }
            None => Ok(()),
        }
    }

    pub(super) fn mark_covered(&mut self, element: ElementId, strand: ElementId) {
        self.covered
            .entry(element)
            .or_default()
            .extend(self.draft.catalog.place(&self.phase).map(|place| (place, strand)));
        self.affected.insert(element);
    }

    pub(super) fn say(&mut self, statement: impl FnOnce(&Self) -> String) {
        if self.report.statements.len() < STATEMENTS {
            self.report.statements.push(statement(self));
        }
    }

    /// Once for each kind of trouble and subject.
    pub(super) fn warn(&mut self, kind: &'static str, subject: &str, warning: impl FnOnce() -> String) {
        if self.warned.len() < STATEMENTS && self.warned.insert((kind, subject.into())) {
            self.report.warnings.push(warning());
        }
    }

    /// The phase from which the entry's transition leads.
    pub(super) fn origin(&self) -> Result<Text> {
        let catalog = &self.draft.catalog;
        let Some(named) = &self.entry.from else {
            let had_content = self.log.catalog.named(&self.phase).is_some_and(|phase| phase.now().is_some());
            let changes = self.entry.items.iter().any(|item| !matches!(item.action, Action::Transition));
            return Ok(if had_content && changes {
                self.phase.clone()
            } else {
                catalog.preceding(&self.phase).clone()
            });
        };
        let from = catalog.require(named)?;
        match catalog.place(&from.name) <= catalog.place(&self.phase) {
            true if from.now().is_none() => {
                Err(Error::input(format!("nothing is recorded in the phase {}", from.name)))
            }
            true => Ok(from.name.clone()),
            false => {
                Err(Error::input(format!("{} comes after {}, so no transition leads that way", from.name, self.phase)))
            }
        }
    }

    /// The draft, unless there is nothing to record.
    pub fn finish(mut self, source: Option<Imported>) -> Result<(Option<Draft<'k>>, EntryReport)> {
        let is_asked = self.entry.items.iter().any(|item| matches!(item.action, Action::Transition));
        if self.out.is_empty() && !is_asked {
            return Ok((None, self.report));
        }
        if let Some(source) = source {
            self.draft
                .push(ProjectEvent::FileImported(Box::new(Imported { phase: Some(self.phase.clone()), ..source })))?;
        }
        // A retirement that was overtaken takes no element anywhere.
        if let Some(cause) = self.entry.cause.as_ref().filter(|_| is_asked || !self.affected.is_empty()) {
            let (from, elements) = (self.origin()?, Vec::from_iter(std::mem::take(&mut self.affected)));
            let cause = self.draft.push_cause(cause, [&from, &self.phase], &elements, &self.basis.documents)?;
            let way =
                if from == self.phase { format!("within {from}") } else { format!("from {from} to {}", self.phase) };
            let who = if let [only] = elements[..] { self.label(only) } else { format!("{} elements", elements.len()) };
            self.report.statements.push(format!("Transition of {who} {way}: {cause}."));
        }
        self.out.into_iter().try_for_each(|event| self.draft.push(event))?;
        Ok((Some(self.draft), self.report))
    }
}
