//! The steps that follow from properties, as COBie and the IFC property sets name them.

use super::StepRecord;
use crate::model::{Period, State, Step, StepKind, Timestamp, Timing, Value, squeezed, step_dated_by};
use crate::projection::{Held, Strand, Voices};

/// A duration, the step from which it runs, the step at its end, and that step's label.
const DURATIONS: [(&str, StepKind, StepKind, Option<&str>); 5] = [
    ("warrantydurationparts", StepKind::WarrantyStart, StepKind::WarrantyEnd, Some("parts")),
    ("warrantydurationlabor", StepKind::WarrantyStart, StepKind::WarrantyEnd, Some("labour")),
    ("warrantyperiod", StepKind::WarrantyStart, StepKind::WarrantyEnd, None),
    ("expectedlife", StepKind::ConstructionEnd, StepKind::DesignLifeEnd, None),
    ("servicelifeduration", StepKind::ConstructionEnd, StepKind::DesignLifeEnd, None),
];

fn short_name(property: &str) -> String {
    squeezed(property.rsplit('.').next().unwrap_or_default())
}

fn period(value: &Value) -> Option<Period> {
    match value {
        Value::Measure(seconds, unit) if unit.symbol() == "s" => {
            let days = seconds / 86_400.0;
            Period::of(days / 365.25, "y").or_else(|| Period::of(days.round(), "d"))
        }
        Value::Text(text) => text.parse().ok(),
        _ => None,
    }
    .filter(|period| !period.is_zero())
}

/// Each with the state that gives it. A step that was `entered` as such goes first.
pub(super) fn steps<'a>(strand: &'a Strand, entered: &[StepRecord]) -> Vec<(Step, &'a Held)> {
    let mut properties: Vec<(String, &Value, &Held)> = (strand.states(Voices::All))
        .filter_map(|held| match &held.state {
            State::Property { name, value: Some(value) } => Some((short_name(name), value, held)),
            _ => None,
        })
        .collect();
    properties.sort_by_key(|(.., held)| std::cmp::Reverse(held.rank));
    let named = |wanted: &'static str| properties.iter().filter(move |(name, ..)| name == wanted);
    let mut found: Vec<(Step, &Held)> = Vec::new();
    let is_said = |found: &[(Step, &Held)], kind: StepKind, label: Option<&str>| {
        let mut all = entered.iter().map(|record| &record.step).chain(found.iter().map(|(step, _)| step));
        all.any(|it| {
            it.kind == kind
                && !it.is_planned()
                && (it.label.is_none() || label.is_none() || it.label.as_deref() == label)
        })
    };
    for (name, value, held) in &properties {
        let dated = step_dated_by(name).zip(value.date().filter(|date| !date.is_placeholder()));
        let dated = dated.filter(|(kind, _)| !is_said(&found, *kind, None));
        found.extend(dated.map(|(kind, date)| (Step::new(kind, Timing::Actual(date)), *held)));
    }
    for (name, from, kind, label) in DURATIONS {
        let all = entered.iter().map(|record| &record.step).chain(found.iter().map(|(step, _)| step));
        let start: Option<Timestamp> =
            all.filter(|step| step.kind == from && !step.is_planned()).filter_map(Step::date).max();
        let length = named(name).find_map(|(_, value, held)| Some((period(value)?, *held)));
        if let Some((start, (period, held))) = start.zip(length).filter(|_| !is_said(&found, kind, label)) {
            let timing = Timing::Actual(start.after(period));
            match found.last_mut().filter(|(last, _)| (last.kind, last.timing) == (kind, timing)) {
                Some((last, _)) => last.label = Some("parts and labour".into()),
                None => found.push((Step { label: label.map(Into::into), ..Step::new(kind, timing) }, held)),
            }
        }
    }
    found
}
