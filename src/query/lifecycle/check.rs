//! Dates that contradict each other, and steps that are late.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Life, Lives};
use crate::model::StepKind::{self, *};
use crate::model::{ElementId, Step, Timestamp};

/// Something wrong with an element's dates.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The element.
    pub element: ElementId,
    /// What to call the element.
    pub label: String,
    /// The kind of trouble.
    pub kind: FindingKind,
    /// The trouble, in words.
    pub message: String,
}

/// The kinds of [`Finding`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contradiction => "contradiction",
            Self::Overdue => "overdue",
            Self::Late => "late",
            Self::Overlap => "overlap",
        }
    }
}

/// Each kind of step, and those that cannot come before it.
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

fn day(step: &Step) -> Option<i64> {
    step.date().map(Timestamp::day)
}

fn days(count: i64) -> String {
    format!("{count} day{}", if count == 1 { "" } else { "s" })
}

impl Life {
    /// Plans are held against plans, and what happened against what happened.
    fn contradictions(&self) -> Vec<String> {
        let steps = || self.steps.iter().map(|record| &record.step).filter(|step| step.date().is_some());
        let (mut first, mut last, mut first_alike) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        for step in steps() {
            first.entry((step.kind, step.is_planned())).or_insert(step);
            last.insert((step.kind, step.is_planned()), step);
            first_alike.entry((step.kind, step.is_planned(), &step.label, step.cycle)).or_insert(step);
        }
        let mut found = Vec::new();
        for step in steps() {
            let alike = |kind| first_alike.get(&(kind, step.is_planned(), &step.label, step.cycle));
            let before = ORDER.iter().filter(|(_, later)| later.contains(&step.kind)).filter_map(|&(kind, _)| {
                let any = if (kind, step.kind) == (ConstructionEnd, Acceptance) { &last } else { &first };
                alike(kind).or(any.get(&(kind, step.is_planned())))
            });
            let overtaken = before.rev().find(|earlier| day(step) < day(earlier));
            found.extend(overtaken.map(|earlier| format!("{step} is before {earlier}")));

            let needs_element = matches!(step.kind.category(), 'C' | 'G'..='L') || step.kind == UseStart;
            let end = last.get(&(DeconstructionEnd, false)).filter(|end| day(end) < day(step));
            let is_posthumous =
                needs_element && !step.is_planned() && step.kind != ConstructionStart && step.kind != ConstructionEnd;
            found.extend(end.filter(|_| is_posthumous).map(|end| format!("{step} is after {end}")));

            let is_work = !step.is_planned() && (needs_element || step.kind == ConstructionEnd);
            let retired = self.retired_at.filter(|gone| is_work && end.is_none() && Some(gone.day()) < day(step));
            found.extend(retired.map(|gone| format!("{step} is after it was retired on {}", gone.brief())));

            let is_ahead = step.date().is_some_and(|date| date.is_well_after(Timestamp::now()));
            found.extend(
                (is_ahead && !step.is_planned() && !step.kind.is_term()).then(|| format!("{step} is in the future")),
            );

            let rejected = alike(ReviewRejection).filter(|_| step.kind == ReviewApproval && !step.is_planned());
            found.extend(rejected.map(|rejection| format!("{step} and {rejection} end the same cycle")));
        }
        found
    }

    fn overlap(&self, since: Timestamp, old: &Self) -> Option<String> {
        let (from, name) = (self.built_at().unwrap_or(since), old.element.label());
        match old.gone_at() {
            Some(until) if until.day() <= from.day() => None,
            Some(until) => {
                Some(format!("it replaces {name}, but both stand from {} until {}", from.brief(), until.brief()))
            }
            None => {
                self.gone_at().is_none().then(|| format!("it replaces {name}, but both stand since {}", from.brief()))
            }
        }
    }
}

impl Lives {
    /// The contradictions, then the steps that are overdue, then those that were done late.
    pub fn check(&self) -> Vec<Finding> {
        let by_id: FxHashMap<ElementId, &Life> = self.lives.iter().map(|life| (life.element.id, life)).collect();
        let mut findings = Vec::new();
        for life in &self.lives {
            let mut add = |kind, message| {
                findings.push(Finding { element: life.element.id, label: life.element.label(), kind, message });
            };
            let overlaps = life.replaces.iter().filter_map(|(old, since)| life.overlap(*since, by_id.get(old)?));
            life.contradictions().into_iter().chain(overlaps).for_each(|it| add(FindingKind::Contradiction, it));
            for (plan, done) in life.plans(self.today) {
                if let Some((planned, done)) = day(&plan.step).zip(done).filter(|(planned, done)| *planned < done.day())
                {
                    add(
                        FindingKind::Late,
                        format!("{} was done on {}, {} late", plan.step, done.brief(), days(done.day() - planned)),
                    );
                }
            }
            for step in life.outstanding(self.today).iter().filter(|_| !life.is_gone(self.today)) {
                if let Some(over) = day(step).map(|planned| self.today.day() - planned).filter(|over| *over > 0) {
                    add(FindingKind::Overdue, format!("{step} is {} overdue", days(over)));
                }
            }
        }
        findings.sort_by_key(|finding| finding.kind);
        findings
    }
}
