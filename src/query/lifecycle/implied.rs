//! Finds the lifecycle steps that follow from properties, as COBie and the IFC property sets name them.
//!
//! Nobody has to enter these as steps. A `WarrantyStartDate` of 2025-03-01 gives the start of a warranty, and with a
//! `WarrantyDurationParts` of two years it gives the end too.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::StepRecord;
use crate::model::{Period, State, Step, StepKind, Timestamp, Timing, Value, squeezed, step_dated_by};
use crate::projection::{Held, SourceFilter, Strand};

/// A property that says how long something lasts.
struct DurationProperty {
    /// The property's [`short_name`].
    name: &'static str,
    /// The step from which the duration runs.
    start: StepKind,
    /// The step at its end.
    end: StepKind,
    /// The label of the step at its end.
    label: Option<&'static str>,
}

impl DurationProperty {
    const fn of_warranty(name: &'static str, label: Option<&'static str>) -> Self {
        Self { name, start: StepKind::WarrantyStart, end: StepKind::WarrantyEnd, label }
    }

    const fn of_life(name: &'static str) -> Self {
        Self { name, start: StepKind::ConstructionEnd, end: StepKind::DesignLifeEnd, label: None }
    }
}

/// If two of these give the same step, the earlier in the list holds.
const DURATIONS: [DurationProperty; 7] = [
    DurationProperty::of_warranty("warrantydurationparts", Some("parts")),
    DurationProperty::of_warranty("warrantydurationlabor", Some("labour")),
    DurationProperty::of_warranty("warrantyperiod", None),
    DurationProperty::of_warranty("warrantyduration", None),
    DurationProperty::of_warranty("warranty", None),
    DurationProperty::of_life("expectedlife"),
    DurationProperty::of_life("servicelifeduration"),
];

/// The name of a property without its set, letter case, spaces and punctuation.
fn short_name(property: &str) -> String {
    squeezed(property.rsplit('.').next().unwrap_or_default())
}

/// Whether a property gives the day on which its element was built.
pub(crate) fn is_installation_date(property: &str) -> bool {
    short_name(property) == "installationdate"
}

/// Whether a value would give the end of a warranty or of a life, if only it had a unit.
pub(crate) fn is_bare_duration(property: &str, value: &Value) -> bool {
    let is_bare_number = value.number().is_some() && value.unit().is_none();
    is_bare_number && DURATIONS.iter().any(|duration| duration.name == short_name(property))
}

/// The period that a value gives, as a measure of time or as a text such as `2y`. A period of zero is none.
fn period_in(value: &Value) -> Option<Period> {
    let period = match value {
        Value::Measure(seconds, unit) if unit.symbol() == "s" => {
            let days = seconds / 86_400.0;
            Period::of(days / 365.25, "y").or_else(|| Period::of(days.round(), "d"))
        }
        Value::Text(text) => text.parse().ok(),
        _ => None,
    };
    period.filter(|period| !period.is_zero())
}

/// A property that an element has.
struct Property<'a> {
    short_name: String,
    value: &'a Value,
    held: &'a Held,
}

/// The latest state of each property in any of some strands, the newest first. A deleted property is left out.
fn latest_properties<'a>(strands: &[&'a Strand]) -> Vec<Property<'a>> {
    let mut states: Vec<&Held> = strands.iter().flat_map(|strand| strand.states(SourceFilter::All)).collect();
    states.sort_by_key(|held| Reverse((held.rank.effective_at, held.rank.position)));
    let mut seen = FxHashSet::default();
    let mut properties = Vec::new();
    for held in states {
        let State::Property { name, value } = &held.state else { continue };
        let is_latest = seen.insert(name);
        if is_latest && let Some(value) = value {
            properties.push(Property { short_name: short_name(name), value, held });
        }
    }
    properties
}

/// The steps of an element, as far as they have been found.
struct KnownSteps<'e, 'a> {
    entered: &'e [StepRecord],
    implied: Vec<(Step, &'a Held)>,
}

impl KnownSteps<'_, '_> {
    /// The steps of one kind that are no mere plans.
    fn actual(&self, kind: StepKind) -> impl Iterator<Item = &Step> {
        let entered = self.entered.iter().map(|record| &record.step);
        let implied = self.implied.iter().map(|(step, _)| step);
        entered.chain(implied).filter(move |step| step.kind == kind && !step.is_planned())
    }

    /// Whether there is such a step already. A step without a label stands for every label.
    fn has(&self, kind: StepKind, label: Option<&str>) -> bool {
        self.actual(kind).any(|step| step.label.is_none() || label.is_none() || step.label.as_deref() == label)
    }

    fn last_date_of(&self, kind: StepKind) -> Option<Timestamp> {
        self.actual(kind).filter_map(Step::date).max()
    }
}

/// The steps that an element's properties imply, each with the state of the property that gives it.
///
/// A step that was `entered` as such is not implied again. `strands` are the element's in all phases, since a handover
/// may arrive after the next phase has begun.
pub(super) fn steps<'a>(strands: &[&'a Strand], entered: &[StepRecord]) -> Vec<(Step, &'a Held)> {
    let properties = latest_properties(strands);
    let mut known = KnownSteps { entered, implied: Vec::new() };

    // Dates come first, since the durations run from them.
    for property in &properties {
        if let Some(kind) = step_dated_by(&property.short_name)
            && let Some(date) = property.value.date()
            && !date.is_placeholder()
            && !known.has(kind, None)
        {
            known.implied.push((Step::new(kind, Timing::Actual(date)), property.held));
        }
    }

    for duration in &DURATIONS {
        if known.has(duration.end, duration.label) {
            continue;
        }
        let Some(start) = known.last_date_of(duration.start) else { continue };
        let mut named_so = properties.iter().filter(|property| property.short_name == duration.name);
        let Some((period, held)) = named_so.find_map(|property| Some((period_in(property.value)?, property.held)))
        else {
            continue;
        };
        let timing = Timing::Actual(start.after(period));
        match known.implied.last_mut() {
            // The warranties for parts and for labour end on the same day, so they are one step.
            Some((last, _)) if last.kind == duration.end && last.timing == timing => {
                last.label = Some("parts and labour".into());
            }
            _ => {
                let step = Step { label: duration.label.map(Into::into), ..Step::new(duration.end, timing) };
                known.implied.push((step, held));
            }
        }
    }
    known.implied
}
