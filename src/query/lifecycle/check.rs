//! Finds lifecycle dates that contradict each other, and steps that are overdue or were done late.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Life, Lives};
use crate::model::StepKind::{self, *};
use crate::model::{ElementId, Step, Text, Timestamp};

/// Something that is wrong with an element's dates.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The element that has the dates.
    pub element: ElementId,
    /// What to call the element.
    #[serde(rename = "name")]
    pub label: String,
    /// The kind of trouble.
    pub kind: FindingKind,
    /// The trouble, in words.
    pub message: String,
}

/// The kinds of trouble with dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// Two dates cannot both be right.
    Contradiction,
    /// A step is past its date, and not done.
    Overdue,
    /// A step was done after its planned date.
    Late,
    /// A new element stands in the place of an old one that was never taken out.
    Overlap,
}

impl FindingKind {
    /// The name of the kind in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contradiction => "contradiction",
            Self::Overdue => "overdue",
            Self::Late => "late",
            Self::Overlap => "overlap",
        }
    }
}

/// Each kind of step, with the kinds that cannot come before it.
const ORDER: &[(StepKind, &[StepKind])] = &[
    (PlanningStart, &[Submission, ReviewApproval, PlanningEnd, ConstructionStart]),
    (Submission, &[ReviewStart, ReviewRejection, ReviewApproval]),
    (ReviewStart, &[ReviewRejection, ReviewApproval]),
    (ConstructionStart, &[ConstructionEnd, Acceptance, UseStart, Inspection, Damage, RepairStart, DeconstructionEnd]),
    (ConstructionEnd, &[Acceptance, UseStart, DeconstructionStart, DeconstructionEnd]),
    (DefectNotice, &[DefectRemedyStart, DefectRemedyEnd]),
    (DefectRemedyStart, &[DefectRemedyEnd]),
    (UseStart, &[UseChange, UseEnd]),
    (WarrantyStart, &[WarrantyEnd]),
    (DesignLifeStart, &[DesignLifeEnd]),
    (Damage, &[DamageObservation, DamageRepair]),
    (RepairStart, &[RepairEnd]),
    (DeconstructionStart, &[DeconstructionEnd]),
];

impl Lives {
    /// The contradictions, then the steps that are overdue, and then those that were done late.
    pub fn check(&self) -> Vec<Finding> {
        let by_id: FxHashMap<ElementId, &Life> = self.lives.iter().map(|life| (life.element.id, life)).collect();
        let mut findings = Vec::new();
        for life in &self.lives {
            let mut add = |kind: FindingKind, messages: Vec<String>| {
                for message in messages {
                    findings.push(Finding { element: life.element.id, label: life.element.label(), kind, message });
                }
            };
            add(FindingKind::Contradiction, life.contradictions());
            add(FindingKind::Contradiction, life.clashes_with_replaced(&by_id));
            add(FindingKind::Late, life.late_steps(self.today));
            add(FindingKind::Overdue, life.overdue_steps(self.today));
        }
        findings.sort_by_key(|finding| finding.kind);
        findings
    }
}

impl Life {
    /// A message for each way in which a step contradicts another, or the calendar.
    fn contradictions(&self) -> Vec<String> {
        let dated: Vec<&Step> =
            self.steps.iter().map(|record| &record.step).filter(|step| step.date().is_some()).collect();
        let steps = StepsByKind::of(&dated);
        let mut messages = Vec::new();
        for step in dated {
            if let Some(prerequisite) = steps.prerequisite_dated_after(step) {
                messages.push(format!("{step} is before {prerequisite}"));
            }
            if step.is_planned() {
                continue;
            }

            if let Some(deconstruction) = steps.last_actual(DeconstructionEnd)
                && day_of(deconstruction) < day_of(step)
            {
                // An element can be built again after it was taken down.
                if needs_the_element(step.kind) && !matches!(step.kind, ConstructionStart | ConstructionEnd) {
                    messages.push(format!("{step} is after {deconstruction}"));
                }
            } else if let Some(retired) = self.retired_at
                && Some(retired.day()) < day_of(step)
                && (needs_the_element(step.kind) || step.kind == ConstructionEnd)
            {
                messages.push(format!("{step} is after it was retired on {}", retired.brief()));
            }

            // The end of a warranty may lie ahead without being a plan. Work that was done may not.
            if !step.kind.is_term() && step.date().is_some_and(|date| date.is_well_after(Timestamp::now())) {
                messages.push(format!("{step} is in the future"));
            }

            if step.kind == ReviewApproval
                && let Some(rejection) = steps.first_alike(ReviewRejection, step)
            {
                messages.push(format!("{step} and {rejection} end the same cycle"));
            }
        }
        messages
    }

    /// A message for each element that this one replaces, and that stands at the same time as this one.
    fn clashes_with_replaced(&self, lives: &FxHashMap<ElementId, &Self>) -> Vec<String> {
        let mut messages = Vec::new();
        for (old_id, replaced_at) in &self.replaces {
            let Some(old) = lives.get(old_id) else { continue };
            let from = self.built_at().unwrap_or(*replaced_at);
            let name = old.element.label();
            match old.gone_at() {
                Some(until) if from.day() < until.day() => messages.push(format!(
                    "it replaces {name}, but both stand from {} until {}",
                    from.brief(),
                    until.brief()
                )),
                None if self.gone_at().is_none() => {
                    messages.push(format!("it replaces {name}, but both stand since {}", from.brief()));
                }
                _ => {}
            }
        }
        messages
    }

    /// A message for each step that was done after its planned day.
    fn late_steps(&self, today: Timestamp) -> Vec<String> {
        let mut messages = Vec::new();
        for (plan, done_on) in self.plans(today) {
            if let Some(planned_day) = day_of(&plan.step)
                && let Some(done_on) = done_on
                && planned_day < done_on.day()
            {
                let delay = days_in_words(done_on.day() - planned_day);
                messages.push(format!("{} was done on {}, {delay} late", plan.step, done_on.brief()));
            }
        }
        messages
    }

    /// A message for each step that should have been done before `today`. Nothing is due on an element that is gone.
    fn overdue_steps(&self, today: Timestamp) -> Vec<String> {
        let mut messages = Vec::new();
        if self.is_gone(today) {
            return messages;
        }
        for step in self.outstanding(today) {
            if let Some(planned_day) = day_of(&step)
                && planned_day < today.day()
            {
                messages.push(format!("{step} is {} overdue", days_in_words(today.day() - planned_day)));
            }
        }
        messages
    }
}

/// A kind of step, and whether it is planned. Plans are held against plans, and what happened against what happened.
type KindAndPlanned = (StepKind, bool);

/// Finds the steps of one element against which another is held.
#[derive(Default)]
struct StepsByKind<'a> {
    first: BTreeMap<KindAndPlanned, &'a Step>,
    last: BTreeMap<KindAndPlanned, &'a Step>,
    first_by_label_and_cycle: BTreeMap<(KindAndPlanned, Option<&'a Text>, Option<u32>), &'a Step>,
}

impl<'a> StepsByKind<'a> {
    /// The steps must come by date.
    fn of(steps: &[&'a Step]) -> Self {
        let mut by_kind = Self::default();
        for &step in steps {
            let key = (step.kind, step.is_planned());
            by_kind.first.entry(key).or_insert(step);
            by_kind.last.insert(key, step);
            by_kind.first_by_label_and_cycle.entry((key, step.label.as_ref(), step.cycle)).or_insert(step);
        }
        by_kind
    }

    fn last_actual(&self, kind: StepKind) -> Option<&'a Step> {
        self.last.get(&(kind, false)).copied()
    }

    /// The first step of a kind that has the label and the cycle of `step`, and is planned if and only if that is.
    fn first_alike(&self, kind: StepKind, step: &'a Step) -> Option<&'a Step> {
        self.first_by_label_and_cycle.get(&((kind, step.is_planned()), step.label.as_ref(), step.cycle)).copied()
    }

    /// A step that must come before `step` and has a later date. Of several, it is the last in [`ORDER`].
    fn prerequisite_dated_after(&self, step: &'a Step) -> Option<&'a Step> {
        for &(earlier_kind, later_kinds) in ORDER.iter().rev() {
            if !later_kinds.contains(&step.kind) {
                continue;
            }
            // An element is accepted once all of its tasks have ended. Any other step needs only the first of a kind.
            let needs_all = earlier_kind == ConstructionEnd && step.kind == Acceptance;
            let with_any_label = if needs_all { &self.last } else { &self.first };
            let prerequisite = self
                .first_alike(earlier_kind, step)
                .or_else(|| with_any_label.get(&(earlier_kind, step.is_planned())).copied());
            if let Some(prerequisite) = prerequisite
                && day_of(step) < day_of(prerequisite)
            {
                return Some(prerequisite);
            }
        }
        None
    }
}

/// Whether a step can only happen to an element that stands, as an inspection or a repair can.
fn needs_the_element(kind: StepKind) -> bool {
    matches!(kind.category(), 'C' | 'G'..='L') || kind == UseStart
}

fn day_of(step: &Step) -> Option<i64> {
    step.date().map(Timestamp::day)
}

fn days_in_words(count: i64) -> String {
    format!("{count} day{}", if count == 1 { "" } else { "s" })
}
