//! Puts the plans and the work of a step that recurs, such as an inspection, into the order in which they came about.
//!
//! The log takes a plan as made after the work that was entered before it, and only later work fulfils it. The places of
//! a table's rows and columns must play no part in that: a failed test never fulfils the plan for its retest.

use super::{Line, StepCell};
use crate::model::{Timestamp, squeezed};

/// When a plan was made or work was done, as far as its row tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Occasion {
    At(Timestamp, Part),
    /// A plan whose row has no work. Any work in the table may be what gave rise to it.
    AfterAllWork,
}

/// What a cell is to the work of one date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    ItsPlan,
    Work,
    NextPlan,
}

/// Whether a heading, such as `Last inspection`, is about another occasion than the column beside it.
pub(super) fn names_last_or_next(heading: &str) -> bool {
    let heading = squeezed(heading);
    heading.contains("last") || heading.contains("next")
}

impl Line {
    /// The occasion of one of its steps. None unless that is a dated step which recurs.
    pub fn occasion_of(&self, cell: &StepCell) -> Option<Occasion> {
        let date = cell.step.date().filter(|_| cell.step.kind.repeats())?;
        if !cell.step.is_planned() {
            return Some(Occasion::At(date, Part::Work));
        }
        let is_work = |other: &&StepCell| other.step.kind == cell.step.kind && !other.step.is_planned();
        let dated = self.steps.iter().filter(is_work).filter_map(|work| Some((work.step.date()?, work.stands_apart)));
        Some(match dated.max() {
            Some((done, stands_apart)) if stands_apart || cell.stands_apart => Occasion::At(done, Part::NextPlan),
            Some((done, _)) => Occasion::At(done, Part::ItsPlan),
            None => Occasion::AfterAllWork,
        })
    }
}
