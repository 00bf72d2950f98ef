//! The steps that follow from properties, as COBie and the IFC property sets name them.

use rustc_hash::FxHashSet;

use super::StepRecord;
use crate::model::{Period, State, Step, StepKind, Timestamp, Timing, Value, squeezed, step_dated_by};
use crate::projection::{Held, SourceFilter, Strand};

/// A duration, the step from which it runs, the step at its end, and that step's label.
const DURATIONS: [(&str, StepKind, StepKind, Option<&str>); 7] = [
    ("warrantydurationparts", StepKind::WarrantyStart, StepKind::WarrantyEnd, Some("parts")),
    ("warrantydurationlabor", StepKind::WarrantyStart, StepKind::WarrantyEnd, Some("labour")),
    ("warrantyperiod", StepKind::WarrantyStart, StepKind::WarrantyEnd, None),
    ("warrantyduration", StepKind::WarrantyStart, StepKind::WarrantyEnd, None),
    ("warranty", StepKind::WarrantyStart, StepKind::WarrantyEnd, None),
    ("expectedlife", StepKind::ConstructionEnd, StepKind::DesignLifeEnd, None),
    ("servicelifeduration", StepKind::ConstructionEnd, StepKind::DesignLifeEnd, None),
];

fn short_name(property: &str) -> String {
    squeezed(property.rsplit('.').next().unwrap_or_default())
}

/// Whether a value would give the end of a warranty or a life, if only it had a unit.
pub(crate) fn is_bare_duration(property: &str, value: &Value) -> bool {
    value.number().is_some() && value.unit().is_none() && DURATIONS.iter().any(|it| it.0 == short_name(property))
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

/// Each with the state that gives it. A step that was `entered` as such goes first. `strands` are the
/// element's in all phases, since a handover may arrive after the next phase has begun.
pub(super) fn steps<'a>(strands: &[&'a Strand], entered: &[StepRecord]) -> Vec<(Step, &'a Held)> {
    let mut states: Vec<&Held> = strands.iter().flat_map(|strand| strand.states(SourceFilter::All)).collect();
    states.sort_by_key(|held| std::cmp::Reverse((held.rank.effective_at, held.rank.position)));
    let mut seen = FxHashSet::default();
    let properties: Vec<(String, &Value, &Held)> = (states.into_iter())
        .filter_map(|held| match &held.state {
            State::Property { name, value } if seen.insert(name) => Some((short_name(name), value.as_ref()?, held)),
            _ => None,
        })
        .collect();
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
