//! Lifecycle dates: what they are, whether they agree, and what falls due.

use std::ops::Range;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};

use crate::operations::answer::list;
use crate::operations::{Inquiry, Place, Point, Question};
use crate::query::place::displaced;
use crate::render::words::{count, day};
use crate::{Element, ElementId, Finding, Lives, Period, Result, StepRecord, Text};

/// The lifecycle dates of one element, or of all.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Steps {
    /// One element [default: all].
    pub element: Option<String>,
    /// Only those of the elements that last stood there.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub place: Place,
    /// What held then [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// Lifecycle dates, by element and date.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StepList {
    /// The dates.
    #[schemars(with = "Vec<ElementStep>")]
    steps: StepRange,
}

#[derive(Debug, Clone)]
struct StepRange {
    lives: Arc<Lives>,
    range: Range<usize>,
}

impl StepRange {
    fn iter(&self) -> impl Iterator<Item = (&Element, &StepRecord)> {
        let all = self.lives.lives.iter().flat_map(|life| life.steps.iter().map(|record| (&life.element, record)));
        all.skip(self.range.start).take(self.range.len())
    }
}

/// A step of one element.
#[derive(Serialize, JsonSchema)]
struct ElementStep<'a> {
    element: ElementId,
    name: &'a Option<Text>,
    #[serde(flatten)]
    entry: &'a StepRecord,
}

impl Serialize for StepRange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(|(element, record)| ElementStep {
            element: element.id,
            name: &element.name,
            entry: record,
        }))
    }
}

impl StepList {
    /// Each date, with its element.
    pub fn steps(&self) -> impl Iterator<Item = (&Element, &StepRecord)> {
        self.steps.iter()
    }

    /// The whole lives of those elements.
    pub fn lives(&self) -> &Lives {
        &self.steps.lives
    }
}

list!(StepList, steps.range);

impl Question for Steps {
    type Content = StepList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<StepList> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let mut lives = inquiry.lives(&view, inquiry.find(self.element.as_deref(), &view)?)?;
        let regions = self.place.regions(Some((inquiry, &[&view], &view)))?;
        if !regions.is_empty() {
            let unplaced = lives.lives.iter().filter(|life| life.element.bounds().is_none()).count();
            let is_there = |bounds| regions.iter().all(|it| it.reaches(bounds));
            Arc::make_mut(&mut lives).lives.retain(|life| life.element.bounds().is_some_and(is_there));
            if unplaced > 0 {
                inquiry.note(format!("left out, having no shape of their own: {}", count(unplaced, "element")));
            }
        }
        Ok(StepList { steps: StepRange { range: 0..count_steps(&lives), lives } })
    }
}

fn count_steps(lives: &Lives) -> usize {
    lives.lives.iter().map(|life| life.steps.len()).sum()
}

/// The dates that contradict each other, and the steps that are late.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct CheckLifecycle {
    /// Only the findings about the elements that stand or stood there.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub place: Place,
    /// What held then [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// What a check of the lifecycle dates found.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Findings {
    /// Whether nothing was found.
    pub ok: bool,
    /// The day from which lateness is reckoned.
    pub today: String,
    /// How many dates there are.
    pub checked: usize,
    /// The contradictions, then what is overdue, then what was done late, then what stands in the place of another.
    pub findings: Vec<Finding>,
}

list!(Findings, findings);

impl Question for CheckLifecycle {
    type Content = Findings;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Findings> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let lives = inquiry.lives(&view, None)?;
        let mut findings = lives.check();
        findings.extend(displaced(inquiry.log, &view, &lives)?);
        let there = self.place.elements(inquiry, &self.at, &self.known_at)?;
        let is_there = |id| there.as_ref().is_none_or(|there| there.contains(id));
        findings.retain(|it| there.as_ref().is_none_or(|there| there.contains(&it.element)));
        let checked = lives.lives.iter().filter(|life| is_there(&life.element.id)).map(|life| life.steps.len()).sum();
        Ok(Findings { ok: findings.is_empty(), today: day(lives.today), checked, findings })
    }
}

/// Warranties and design lives that end, inspections, and planned steps that are outstanding.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Due {
    /// How far to look ahead, such as `6m` or `30y`. By default 90 days.
    pub within: Option<String>,
    /// Only warranties and inspections.
    #[serde(default)]
    pub routine: bool,
    /// Only for the elements that stand or stood there.
    #[serde(flatten)]
    pub place: Place,
    /// The day from which to look. By default today.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// What falls due in a period.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DueList {
    /// The first day of the period.
    pub today: String,
    /// Its last day.
    pub until: String,
    /// Soonest first, after what is overdue.
    pub due: Vec<crate::Due>,
}

list!(DueList, due);

impl Question for Due {
    type Content = DueList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<DueList> {
        let within: Period = self.within.as_deref().unwrap_or("90d").parse()?;
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let lives = inquiry.lives(&view, None)?;
        let mut due = lives.due(within);
        let there = self.place.elements(inquiry, &self.at, &self.known_at)?;
        due.retain(|it| there.as_ref().is_none_or(|there| there.contains(&it.element)));
        due.retain(|it| !self.routine || matches!(it.step.kind.category(), 'E' | 'G'));
        Ok(DueList { today: day(lives.today), until: day(lives.today.after(within)), due })
    }
}
