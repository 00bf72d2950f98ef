//! The lifecycle steps of an entry.

use super::draft::{EntryDraft, HeldStep};
use crate::model::{
    Basis, Claimant, ElementEvent, ElementId, Fact, LateStep, Step, StepKind, Timestamp, Timing, folded,
};
use crate::trust::rules::{check_step, checked_name};
use crate::{Error, Result, Subject};

fn checked(step: &Step, recorded_at: Timestamp) -> Result<Step> {
    check_step(step, recorded_at)?;
    Ok(Step { label: step.label.as_deref().map(|label| checked_name("step", label)).transpose()?, ..step.clone() })
}

impl EntryDraft<'_, '_> {
    fn push_step(&mut self, element: ElementId, fact: Fact, basis: Basis) {
        self.push(ElementEvent { basis: Self::shared(basis), ..ElementEvent::by_hand(element, &self.phase, fact) });
        self.affected.insert(element);
    }

    /// The step with its label as the element's other steps have it, if that differs only in its letter case or in how its accents are composed.
    fn with_known_label(&self, element: ElementId, step: Step) -> Step {
        let Some(label) = step.label.as_ref().filter(|_| !self.draft.is_of_older_format()) else {
            return step;
        };
        let known = self
            .steps
            .get(&element)
            .into_iter()
            .flat_map(|steps| steps.values())
            .filter_map(|held| held.step.label.clone());
        // An older release may have recorded both spellings.
        let alike = known.filter(|known| folded(known) == folded(label)).max_by_key(|known| known == label);
        Step { label: alike.or(step.label.clone()), ..step }
    }

    pub(super) fn step(&mut self, element: ElementId, line: u64, step: &Step, by: &Claimant) -> Result<()> {
        let (step, basis) = (
            self.with_known_label(element, checked(step, self.draft.header.recorded_at)?),
            Basis { inputs: Vec::new(), ..self.basis.clone() },
        );
        if !self.covered.contains_key(&element) {
            return Err(Error::not_found(Subject::Element, format!("there is no element {element}")));
        }
        if basis.is_demand()
            && matches!(step.timing, Timing::Actual(_))
            && !step.kind.is_term()
            && !self.draft.is_of_older_format()
        {
            return Err(Error::input(format!("{step} would count as done, and it is only required"))
                .or_set("planned", "record it as a plan"));
        }
        match step.date() {
            // A design life is meant to be long.
            Some(day) if step.kind == StepKind::DesignLifeEnd => self.signoff.check_date(day.unlikely_as_early())?,
            Some(day) => self.signoff.check_date(day.unlikely_as_plan(self.signoff.now()))?,
            None => {}
        }
        let held = self.steps.get(&element).and_then(|steps| steps.get(&step.key())).cloned();
        let corrected = held.as_ref().map(|held| &held.step).filter(|held| held.timing != step.timing);
        let first = *self.dated.entry((element, step.key())).or_insert(line);
        if let Some(other) = corrected.filter(|_| first != line) {
            return Err(Error::input(format!("line {first} gives {} its {other}", self.label(element))).or_set(
                "columns",
                "if the rows are different tasks, name the column that tells them apart, as in 'HEADING=label'",
            ));
        }
        let is_nobody = *by == Claimant::default();
        by.names().try_for_each(|name| checked_name("firm or person", name).map(drop))?;
        // Of two steps the one that is recorded last holds, so a submission that comes late must give way by itself.
        if let Some(later) = &held
            && self.draft.is_submitted()
            && (later.entered > self.draft.date()
                || (later.entered == self.draft.date() && self.draft.is_overtaken_by(self.log, later.seq)?))
        {
            self.log.check_clock_of(later.seq, &self.signoff)?;
            let (label, kept, date) = (self.label(element), &later.step, later.entered.brief());
            self.warn("later step", &label, || format!("{label} has its {kept} from {date}, which stays in force"));
            self.report.unchanged += 1;
            if !self.draft.is_of_older_format() {
                let late = LateStep { commit: later.seq, step, by: Some(by.clone()).filter(|_| !is_nobody) };
                self.push_step(element, Fact::DatedBehind(Box::new(late)), basis);
            }
            return Ok(());
        }
        let instead = corrected.map(|old| format!(", in place of {old}")).unwrap_or_default();
        self.say(|drafted| format!("{}: {step}{instead}.", drafted.label(element)));
        let grounds = |it: &HeldStep| it.basis.clone().unwrap_or_default();
        let says_as_much = |it: &&HeldStep| grounds(it).covers(&basis) && (is_nobody || it.by == *by);
        match held.as_ref().filter(|_| corrected.is_none()).filter(says_as_much) {
            Some(it) => {
                self.report.unchanged += 1;
                if !(first == line && basis.covers(&grounds(it)) && it.by == *by && self.says_again(Some(it.seq))?) {
                    return Ok(());
                }
            }
            None => self.report.steps += 1,
        }
        let entered = self.draft.date();
        let held = HeldStep {
            step: step.clone(),
            basis: Self::shared(basis.clone()),
            by: by.clone(),
            entered,
            seq: self.draft.header.seq,
        };
        self.steps.entry(element).or_default().insert(step.key(), held);
        let fact = if is_nobody { Fact::Dated(Box::new(step)) } else { Fact::DatedBy(Box::new((step, by.clone()))) };
        self.push_step(element, fact, basis);
        Ok(())
    }

    pub(super) fn withdraw(&mut self, element: ElementId, wanted: &Step) -> Result<()> {
        let wanted = &self.with_known_label(element, wanted.clone());
        let is_it = |step: &&Step| (step.kind, step.timing, &step.label) == (wanted.kind, wanted.timing, &wanted.label);
        let steps = self.steps.entry(element).or_default();
        let Some(step) = steps.values().map(|held| &held.step).find(is_it).cloned() else {
            return Err(Error::not_found(
                Subject::Step,
                format!("no {wanted} was entered for {}", self.label(element)),
            )
            .with_hint("a step that follows from a property goes when that is unset"));
        };
        steps.remove(&step.key());
        self.say(|drafted| format!("{}: the {step} is withdrawn.", drafted.label(element)));
        let basis = self.cited().as_deref().cloned().unwrap_or_default();
        self.report.steps += 1;
        self.push_step(element, Fact::Undated(Box::new(step)), basis);
        Ok(())
    }
}
