//! Works out what is still to be done, and when: planned steps, regular inspections, and warranties that end.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Life, Lives, StepRecord};
use crate::model::json::{self, As};
use crate::model::{ElementId, Period, Step, StepKind, Text, Timestamp, Timing};
use crate::trust::Position;

/// A step that recurs may be done this many days before its planned date, and still fulfil the plan.
const MAX_DAYS_EARLY: i64 = 30;

/// A plan may put a regular inspection off by this many days. A later plan is for another inspection.
const MAX_DAYS_PUT_OFF: i64 = 30;

/// A warranty that ends, or a step that falls due.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Due {
    /// The element that the step is about.
    pub element: ElementId,
    /// What to call the element.
    #[serde(rename = "name")]
    pub label: String,
    /// The step, with the date on which it falls.
    #[serde(flatten, with = "As::<json::Step>")]
    pub step: Step,
    /// The days from the day of the question to that date. They are negative if the step is overdue.
    pub days: i64,
    /// Whether that date is past.
    pub overdue: bool,
}

impl Lives {
    /// The warranties and design lives that end within a period, and the steps that fall due in it or are overdue,
    /// soonest first. Elements that are gone are left out.
    pub fn due(&self, within: Period) -> Vec<Due> {
        let today = self.today.day();
        let last_day = self.today.after(within).day();
        let mut all_due = Vec::new();
        for life in self.lives.iter().filter(|life| !life.is_gone(self.today)) {
            let mut steps = life.terms_still_to_end(self.today);
            steps.extend(life.outstanding(self.today));
            for step in steps {
                if let Some(day) = step.date().map(Timestamp::day)
                    && day <= last_day
                {
                    all_due.push(Due {
                        element: life.element.id,
                        label: life.element.label(),
                        step,
                        days: day - today,
                        overdue: day < today,
                    });
                }
            }
        }
        all_due.sort_by_key(|due| due.days);
        all_due
    }
}

fn has_same_kind_and_label(a: &Step, b: &Step) -> bool {
    a.kind == b.kind && a.label == b.label
}

fn stands_in_for(plan: &Step, regular: &Step) -> bool {
    let is_in_time = |(planned, due): (Timestamp, Timestamp)| planned.day() <= due.day() + MAX_DAYS_PUT_OFF;
    has_same_kind_and_label(plan, regular) && plan.date().zip(regular.date()).is_some_and(is_in_time)
}

impl Life {
    pub(super) fn is_gone(&self, today: Timestamp) -> bool {
        self.gone_at().is_some_and(|gone| gone <= today)
    }

    /// The ends of warranties and design lives that fall on `today` or later. A planned end counts only until the
    /// actual one is known.
    fn terms_still_to_end(&self, today: Timestamp) -> Vec<Step> {
        let steps = self.steps.iter().map(|record| &record.step);
        let ends: Vec<&Step> =
            steps.filter(|step| matches!(step.kind, StepKind::WarrantyEnd | StepKind::DesignLifeEnd)).collect();
        let mut still_to_end = Vec::new();
        for &end in &ends {
            let is_ahead = end.date().is_some_and(|date| date.day() >= today.day());
            let is_superseded =
                end.is_planned() && ends.iter().any(|other| !other.is_planned() && has_same_kind_and_label(other, end));
            if is_ahead && !is_superseded {
                still_to_end.push(end.clone());
            }
        }
        still_to_end
    }

    /// The steps that are planned and not done by `today`, and the next regular inspections. An inspection that
    /// somebody has planned stands in for the one that an interval gives, unless it is much later.
    pub(super) fn outstanding(&self, today: Timestamp) -> Vec<Step> {
        let not_done = self.plans(today).into_iter().filter(|(_, done_on)| done_on.is_none());
        let mut steps: Vec<Step> = not_done.map(|(plan, _)| plan.step.clone()).collect();
        let mut regular = self.next_inspections(today);
        regular.retain(|inspection| !steps.iter().any(|plan| stands_in_for(plan, inspection)));
        steps.extend(regular);
        steps
    }

    /// Each planned step, with the date on which it was done if that was by `today`.
    ///
    /// A plan is fulfilled by a step of the same kind, label and cycle. Each step fulfils at most one plan: of those
    /// that it could, the nearest in time. So one missed inspection does not make all later ones late.
    pub(super) fn plans(&self, today: Timestamp) -> Vec<(&StepRecord, Option<Timestamp>)> {
        let key = |step: &Step| (step.kind, step.label.clone(), step.cycle);
        let mut all_work = BTreeMap::<_, Vec<Work>>::new();
        for record @ StepRecord { step, .. } in &self.steps {
            if !step.is_planned()
                && let Some(date) = step.date()
                && date.day() <= today.day()
            {
                all_work.entry(key(step)).or_default().push(Work { date, entered: entered(record) });
            }
        }
        // The term of a warranty or of a design life is no work that anybody has to do.
        let planned = self.steps.iter().filter(|record| record.step.is_planned() && !record.step.kind.is_term());
        let mut plans = Vec::from_iter(planned.map(|plan| (plan, None)));
        for (own_key, work) in &all_work {
            let own = plans.iter_mut().filter(|(plan, _)| key(&plan.step) == *own_key);
            let mut open = Vec::from_iter(own.filter_map(|(plan, done_on)| Some((Plan::of(plan, work)?, done_on))));
            for done in work {
                let fitting = open.iter().enumerate().filter(|(_, (plan, _))| plan.can_be_fulfilled_by(done));
                if let Some((place, _)) = fitting.min_by_key(|(_, (plan, _))| plan.day.abs_diff(done.date.day())) {
                    *open.remove(place).1 = Some(done.date);
                }
            }
        }
        plans
    }

    /// The next inspection under each interval. It falls one interval after the last inspection, or else after the
    /// element was built, or else after the interval was entered, if that was by `today`.
    fn next_inspections(&self, today: Timestamp) -> Vec<Step> {
        let mut last_by_label = BTreeMap::<&Option<Text>, Timestamp>::new();
        for StepRecord { step, .. } in &self.steps {
            if step.kind == StepKind::Inspection
                && let Timing::Actual(date) = step.timing
                && date.day() <= today.day()
            {
                last_by_label.insert(&step.label, date);
            }
        }
        let mut inspections = Vec::new();
        for StepRecord { step, provenance, .. } in &self.steps {
            if let Timing::Every(interval) = step.timing {
                let last_inspected = last_by_label.get(&step.label).copied();
                let entered = Some(provenance.effective_at).filter(|entered| entered.day() <= today.day());
                let Some(since) = last_inspected.or(self.built_at()).or(entered) else { continue };
                let inspection = Step::new(StepKind::Inspection, Timing::Planned(since.after(interval)));
                inspections.push(Step { label: step.label.clone(), ..inspection });
            }
        }
        inspections
    }
}

/// When a step was entered. For a submission that is when it was signed, whatever the order in which it arrived.
fn entered(record: &StepRecord) -> (Timestamp, Position) {
    (record.provenance.effective_at, record.position)
}

/// A step that was done.
struct Work {
    date: Timestamp,
    entered: (Timestamp, Position),
}

/// A step that is planned.
struct Plan {
    day: i64,
    recurs: bool,
    entered: (Timestamp, Position),
    /// The day on which the plan was made, as far as that is known.
    made_on: Option<i64>,
    /// Whether it was entered after its own day, and so does not say when it was made.
    is_entered_late: bool,
}

impl Plan {
    /// `work` is all of its kind that was done.
    fn of(record: &StepRecord, work: &[Work]) -> Option<Self> {
        let (day, entered) = (record.step.date()?.day(), entered(record));
        let entered_day = record.provenance.effective_at.day();
        let is_entered_late = entered_day > day;
        // Such a plan was made after the work that the log had by then.
        let known_before = work.iter().filter(|work| work.entered <= entered).map(|work| work.date.day());
        let made_on = if is_entered_late { known_before.filter(|done| *done < day).max() } else { Some(entered_day) };
        let recurs = record.step.kind.repeats() && record.step.cycle.is_none();
        Some(Self { day, recurs, entered, made_on, is_entered_late })
    }

    /// Of a step that recurs, only work that was done after the plan was made can. So a failed test does not fulfil
    /// the plan for its retest.
    fn can_be_fulfilled_by(&self, work: &Work) -> bool {
        let day = work.date.day();
        // Work of the day on which a plan was made is what gave rise to it, unless the plan is for that very day.
        let is_after = Some(day) > self.made_on || (day == self.day && work.entered > self.entered);
        // If the log had nothing that gave rise to a late plan, early work may well be that, unless one table has both:
        // that enters them in the order in which they came about.
        let has_no_cause = self.is_entered_late && self.made_on < Some(self.day - MAX_DAYS_EARLY);
        let is_in_doubt = has_no_cause && day < self.day && work.entered.1.seq != self.entered.1.seq;
        !self.recurs || (is_after && !is_in_doubt && day >= self.day - MAX_DAYS_EARLY)
    }
}
