//! Lifecycle dates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{FactsRecorded, Occasion};
use crate::ledger::Preparation;
use crate::operations::{Files, Write};
use crate::query::lifecycle;
use crate::render::words::{day, joined};
use crate::{Error, Period, Result, Signoff, Step, StepKind, Subject, Timestamp, Timing, Value};

/// A step in an element's life, as a person names it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct WhichStep {
    /// The element.
    pub element: String,
    /// The step, such as construction-end, acceptance, inspection or warranty-end.
    pub step: String,
    /// Its date; for inspection-interval, a length of time such as 6m or 1y.
    #[cfg_attr(feature = "cli", arg(value_name = "DATE"))]
    pub day: Option<String>,
    /// The date is a plan.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub planned: bool,
    /// The number of its review cycle [default: one more than the rejections before it].
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub cycle: Option<u32>,
    /// What tells it from others of its kind: a task, a kind of inspection, what a warranty covers.
    #[cfg_attr(feature = "cli", arg(long))]
    pub label: Option<String>,
}

impl WhichStep {
    fn timing(&self, kind: StepKind, words: &str, now: Timestamp) -> Result<Timing> {
        if kind == StepKind::InspectionInterval {
            return Ok(Timing::Every(words.parse()?));
        }
        let date = match Value::parse(words)? {
            Value::Date(date) => date,
            _ if words.eq_ignore_ascii_case("today") => Timestamp::parse_start(&day(now))?,
            _ => Timestamp::parse_start(words)?,
        };
        Ok(if self.planned { Timing::Planned(date) } else { Timing::Actual(date) })
    }

    fn at(&self, kind: StepKind, words: &str, now: Timestamp) -> Result<Step> {
        Ok(Step {
            kind,
            timing: self.timing(kind, words, now)?,
            cycle: self.cycle,
            label: self.label.as_deref().map(Into::into),
        })
    }
}

/// Records the date of a step, or corrects it. With no day, that is today.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddStep {
    /// The step.
    pub which: WhichStep,
    /// With an inspection: how often it recurs.
    pub every: Option<String>,
    /// With the start of a warranty or a design life: how long it lasts.
    pub lasts: Option<String>,
    /// The grounds. A step holds in every phase.
    #[serde(default)]
    pub occasion: Occasion,
}

impl AddStep {
    fn steps(&self, now: Timestamp) -> Result<Vec<Step>> {
        let which = &self.which;
        let kind: StepKind = which.step.parse()?;
        let given = which.day.as_deref();
        if self.every.is_some() && kind.category() != 'G' {
            return Err(Error::input("only an inspection recurs").or_set("every", "leave the interval out"));
        }
        let mut steps = Vec::new();
        // An interval by itself does not say that there was an inspection today.
        if given.is_some() || self.every.is_none() {
            let may_be_today = !which.planned
                && !matches!(kind, StepKind::InspectionInterval | StepKind::WarrantyEnd | StepKind::DesignLifeEnd);
            let needed = if which.planned { "its planned date" } else { "a date or a length of time" };
            let words = given.or(may_be_today.then_some("today"));
            steps.push(which.at(
                kind,
                words.ok_or_else(|| Error::input(format!("{} needs {needed}", kind.name())))?,
                now,
            )?);
        }
        if let Some(period) = &self.every {
            steps.push(which.at(StepKind::InspectionInterval, period, now)?);
        }
        if let Some(period) = self.lasts.as_deref().map(str::parse::<Period>).transpose()? {
            let (end, start) = match (kind, steps[0].date()) {
                (StepKind::WarrantyStart, Some(start)) => (StepKind::WarrantyEnd, start),
                (StepKind::DesignLifeStart, Some(start)) => (StepKind::DesignLifeEnd, start),
                _ => {
                    return Err(Error::input("a length of time goes with warranty-start or design-life-start")
                        .or_set("lasts", "leave it out"));
                }
            };
            steps.push(which.at(end, &start.after(period).iso(), now)?);
        }
        Ok(steps)
    }
}

impl Write for AddStep {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        let steps = self.steps(signoff.now())?;
        self.occasion.enter(log, files, signoff, |builder| {
            let element = builder.find(&self.which.element)?;
            steps.into_iter().for_each(|step| builder.entry.step(element, step));
            Ok(())
        })
    }
}

/// Takes back a step that was entered by mistake.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct WithdrawStep {
    /// The step. Its day may be left out if the element has only one such.
    pub which: WhichStep,
    /// The grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for WithdrawStep {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        let which = &self.which;
        let kind: StepKind = which.step.parse()?;
        let timing = which.day.as_deref().map(|words| which.timing(kind, words, signoff.now())).transpose()?;
        let fits = |step: &&Step| {
            (step.kind, step.is_planned()) == (kind, which.planned)
                && timing.is_none_or(|timing| timing == step.timing)
                && which.cycle.is_none_or(|cycle| step.cycle == Some(cycle))
                && which.label.as_ref().is_none_or(|label| step.label.as_deref() == Some(label))
        };
        self.occasion.enter(log, files, signoff, |builder| {
            let element = builder.find(&which.element)?;
            let lives = lifecycle::lifecycle(builder.log, &builder.view, Some(element))?.lives;
            let mut found: Vec<&Step> =
                lives.iter().flat_map(|life| &life.steps).map(|record| &record.step).filter(fits).collect();
            if found.iter().any(|step| step.label.is_none()) {
                found.retain(|step| step.label.is_none());
            }
            match found[..] {
                [only] => builder.entry.withdraw_step(element, only.clone()),
                [] => {
                    let error = Error::not_found(Subject::Step, format!("{} has no such step", which.element));
                    return Err(error.or_use("steps", "see which steps it has"));
                }
                _ => {
                    let error =
                        Error::ambiguous(Subject::Step, &found, format!("that fits {}", joined(&found, " and ")));
                    return Err(error.or_set("label", "add its date or its label"));
                }
            }
            Ok(())
        })
    }
}
