//! What is still to be done, and when.

use std::collections::{BTreeMap, VecDeque};

use super::{Life, Lives, StepRecord};
use crate::model::{ElementId, Period, Step, StepKind, Text, Timestamp, Timing};

/// A step that recurs may be done this many days before its plan and still fulfil it.
const EARLY: i64 = 30;

/// A warranty that ends, or a step that falls due.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Due {
    /// The element.
    pub element: ElementId,
    /// What to call the element.
    pub label: String,
    /// The step, with the date on which it falls.
    pub step: Step,
    /// From the day of the question to that date; negative if it is overdue.
    pub days: i64,
}

impl Life {
    /// Each planned step, with the day on which it was done if that was by `today`.
    pub(super) fn plans(&self, today: Timestamp) -> Vec<(&StepRecord, Option<Timestamp>)> {
        let key = |step: &'_ Step| (step.kind, step.label.clone(), step.cycle);
        let mut done = BTreeMap::<_, VecDeque<Timestamp>>::new();
        for StepRecord { step, .. } in self.steps.iter().filter(|record| !record.step.is_planned()) {
            done.entry(key(step)).or_default().extend(step.date().filter(|date| date.day() <= today.day()));
        }
        let plans = self.steps.iter().filter(|record| record.step.is_planned() && !record.step.kind.is_term());
        let fulfilled = |plan: &StepRecord| {
            let (dates, planned) = (done.get_mut(&key(&plan.step))?, plan.step.date()?);
            let earliest = (planned.day() - EARLY).min(plan.provenance.effective_at.day());
            let recurs = plan.step.kind.repeats() && plan.step.cycle.is_none();
            std::iter::from_fn(|| dates.pop_front()).find(|date| !recurs || date.day() >= earliest)
        };
        plans.clone().zip(plans.map(fulfilled)).collect()
    }

    /// The next inspection under each interval: an interval after the last, or after the element was
    /// built, or after the interval was entered.
    pub(super) fn next_inspections(&self, today: Timestamp) -> Vec<Step> {
        let mut last = BTreeMap::<&Option<Text>, Timestamp>::new();
        for StepRecord { step, .. } in self.steps.iter().filter(|record| record.step.kind == StepKind::Inspection) {
            if let Timing::Actual(date) = step.timing
                && date.day() <= today.day()
            {
                last.insert(&step.label, date);
            }
        }
        let next = |record: &StepRecord| {
            let Timing::Every(period) = record.step.timing else { return None };
            let since =
                last.get(&record.step.label).copied().or(self.built_at()).unwrap_or(record.provenance.effective_at);
            let timing = Timing::Planned(since.after(period));
            Some(Step { label: record.step.label.clone(), ..Step::new(StepKind::Inspection, timing) })
        };
        self.steps.iter().filter_map(next).collect()
    }

    pub(super) fn is_gone(&self, today: Timestamp) -> bool {
        self.gone_at().is_some_and(|gone| gone <= today)
    }

    /// What is planned and not done. A planned inspection stands in for the one that an interval gives.
    pub(super) fn outstanding(&self, today: Timestamp) -> Vec<Step> {
        let open = self.plans(today).into_iter().filter(|(_, done)| done.is_none());
        let mut steps: Vec<Step> = open.map(|(plan, _)| plan.step.clone()).collect();
        let mut regular = self.next_inspections(today);
        regular.retain(|next| !steps.iter().any(|plan| (plan.kind, &plan.label) == (next.kind, &next.label)));
        steps.extend(regular);
        steps
    }
}

impl Lives {
    /// The warranties and design lives that end within a period, and the steps that fall due in it
    /// or are overdue, soonest first. Elements that are gone are left out.
    pub fn due(&self, within: Period) -> Vec<Due> {
        let (today, last) = (self.today.day(), self.today.after(within).day());
        let mut all = Vec::new();
        for life in self.lives.iter().filter(|life| !life.is_gone(self.today)) {
            let is_end = |step: &&Step| matches!(step.kind, StepKind::WarrantyEnd | StepKind::DesignLifeEnd);
            let ends: Vec<&Step> = life.steps.iter().map(|record| &record.step).filter(is_end).collect();
            let is_settled = |plan: &Step| {
                ends.iter().any(|it| !it.is_planned() && (it.kind, &it.label) == (plan.kind, &plan.label))
            };
            let ahead = ends
                .iter()
                .filter(|it| it.date().is_some_and(|date| date.day() >= today) && !(it.is_planned() && is_settled(it)));
            for step in ahead.map(|step| (*step).clone()).chain(life.outstanding(self.today)) {
                let Some(day) = step.date().map(Timestamp::day).filter(|day| *day <= last) else { continue };
                all.push(Due { element: life.element.id, label: life.element.label(), step, days: day - today });
            }
        }
        all.sort_by_key(|due| due.days);
        all
    }
}
