//! The dated steps of one element, and what they say of when it stood.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{self, As};
use crate::model::{Basis, Claimant, Element, ElementId, Step, StepKind, Text, Timestamp, Timing};
use crate::query::provenance::Provenance;
use crate::trust::Position;

/// An entry of a lifecycle step.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[schemars(rename = "StepEntry")]
#[non_exhaustive]
pub struct StepRecord {
    /// The step.
    #[serde(flatten, with = "As::<json::Step>")]
    pub step: Step,
    /// Who did it, if a table says so.
    #[serde(flatten, with = "As::<json::Claimed>")]
    pub claimed_by: Option<Claimant>,
    /// Whether this entry takes the step back. Only a history has such entries.
    pub withdrawn: bool,
    /// The commit to which it gives way, since that was signed later. It holds only if that is withdrawn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gives_way_to: Vec<u64>,
    /// The property from which it follows, if it was not entered as a step.
    pub property: Option<Text>,
    /// What it rests on.
    #[serde(flatten, with = "As::<json::Basis>")]
    pub basis: Option<Arc<Basis>>,
    /// Where it comes from.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The place of its event in the log.
    #[serde(skip)]
    pub(super) position: Position,
}

/// The dates of one element.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Life {
    /// The element as it last stood.
    pub element: Element,
    /// By date. Steps of review have the number of their cycle.
    pub steps: Vec<StepRecord>,
    /// When it was retired, if it is.
    pub retired_at: Option<Timestamp>,
    /// The elements whose place it took, and when.
    pub(super) replaces: Vec<(ElementId, Timestamp)>,
}

/// The lives of some elements, as seen on one day.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lives {
    /// By class and name.
    pub lives: Vec<Life>,
    /// The day from which lateness and what falls due are reckoned.
    pub today: Timestamp,
}

impl Life {
    /// The dates on which steps of some kinds were done, in order.
    pub(super) fn actual(&self, wanted: impl Fn(StepKind) -> bool) -> impl DoubleEndedIterator<Item = Timestamp> {
        self.steps.iter().filter_map(move |record| match record.step.timing {
            Timing::Actual(date) if wanted(record.step.kind) => Some(date),
            _ => None,
        })
    }

    /// The end of its last task of construction, or else the first step that shows it finished.
    pub fn built_at(&self) -> Option<Timestamp> {
        let finished = |kind| matches!(kind, StepKind::Acceptance | StepKind::UseStart);
        self.actual(|kind| kind == StepKind::ConstructionEnd).next_back().or_else(|| self.actual(finished).next())
    }

    /// The end of its deconstruction, or else its retirement.
    pub fn gone_at(&self) -> Option<Timestamp> {
        self.actual(|kind| kind == StepKind::DeconstructionEnd).next_back().or(self.retired_at)
    }

    /// Whether the element stood on a date.
    ///
    /// `delivered` says whether it is present by then in a phase of the building as it is built.
    pub(super) fn stands(&self, date: Timestamp, delivered: bool) -> bool {
        // An element that was inspected or damaged was there, even if nobody says since when.
        let seen = || self.actual(|kind| matches!(kind.category(), 'G'..='M')).any(|seen| seen <= date);
        // Later work on one that was delivered as built does not undo it.
        let was_begun = delivered && self.actual(|kind| kind == StepKind::ConstructionEnd).any(|end| end <= date);
        let is_built = self.built_at().map_or_else(|| delivered || seen(), |built| built <= date || was_begun);
        is_built && self.gone_at().is_none_or(|gone| date < gone)
    }
}
