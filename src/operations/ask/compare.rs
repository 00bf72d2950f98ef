//! What changed: between two points, in each transition, and where a match is in doubt.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::decoding::Decoding;
use crate::model::folded;
use crate::operations::answer::list;
use crate::operations::{Inquiry, Narrowing, Place, Point, Question, Row};
use crate::query::diff_members::DiffTotals;
use crate::query::{diff_decoded, transitions};
use crate::{Diff, Doubt, ElementDiff, Error, FileDiff, Outcome, Progress, Result, Source, Transition, View};

/// What became of each element between two points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Compare {
    /// The earlier point.
    pub from: Point,
    /// The later point.
    pub to: Point,
    /// Only the elements of this status. By default all but the unchanged.
    #[serde(default)]
    pub status: Vec<Outcome>,
    /// Which elements and changes.
    #[serde(flatten)]
    pub only: Narrowing,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// The differences, with the summary of them all.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Comparison {
    /// Every element that was compared, whatever its status.
    #[serde(flatten, with = "DiffTotals")]
    pub diff: Arc<Diff>,
    /// Those of the status that was asked for, by class and name.
    pub elements: Vec<Row<ElementDiff>>,
    /// The earlier point and the later one; none for two files.
    #[serde(skip)]
    pub views: Option<[View; 2]>,
}

list!(Comparison, elements);

impl Compare {
    fn comparison(&self, diff: Arc<Diff>, views: Option<[View; 2]>) -> Comparison {
        let is_wanted = |row: &Row<ElementDiff>| match self.status.is_empty() {
            true => row.status != Outcome::Unchanged,
            false => self.status.contains(&row.status),
        };
        Comparison { elements: Row::all_of(diff.clone()).filter(is_wanted).collect(), diff, views }
    }

    /// Compares two IFC files instead of the two points. With that comes what else their reading found.
    #[doc(hidden)]
    pub fn of_files(
        &self,
        old: &Source,
        new: &Source,
        decoding: &Decoding,
        progress: &dyn Progress,
    ) -> Result<(Comparison, FileDiff)> {
        if self.known_at.is_some() || !self.only.model.is_empty() {
            let error = Error::input("these are two files, and a part of the question is about a log");
            return Err(error.or_set(if self.only.model.is_empty() { "known_at" } else { "model" }, "leave it out"));
        }
        let filter = self.only.filter_of_files()?;
        let mut found = diff_decoded(old, new, decoding, &filter, progress)?;
        Ok((self.comparison(Arc::new(std::mem::take(&mut found.diff)), None), found))
    }
}

impl Question for Compare {
    type Content = Comparison;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Comparison> {
        let from = inquiry.view_of_content(Some(&self.from), self.known_at.as_ref())?;
        let to = inquiry.view_of_content(Some(&self.to), self.known_at.as_ref())?;
        let filter = self.only.filter(inquiry, &[&from, &to], &to)?;
        Ok(self.comparison(inquiry.diff(&from, &to, &filter)?, Some([from, to])))
    }
}

/// The transitions, oldest first, with what each changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Transitions {
    /// Only those of this element.
    pub element: Option<String>,
    /// Only those with this cause.
    #[cfg_attr(feature = "cli", arg(long))]
    pub cause: Option<String>,
    /// Of each, only the elements that stand or stood there.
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

/// The transitions.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TransitionList {
    /// The transitions.
    pub transitions: Vec<Transition>,
}

list!(TransitionList, transitions);

impl Question for Transitions {
    type Content = TransitionList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<TransitionList> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let mut transitions =
            transitions::transitions(inquiry.log, &view, inquiry.find(self.element.as_deref(), &view)?)?;
        if let Some(wanted) = self.cause.as_ref().map(|cause| folded(cause)) {
            transitions.retain(|it| it.cause.as_ref().is_some_and(|own| folded(own) == wanted));
        }
        if let Some(there) = self.place.elements(inquiry, &self.at, &self.known_at)? {
            transitions.iter_mut().for_each(|it| it.elements.retain(|row| there.contains(&row.id)));
            transitions.retain(|it| !it.elements.is_empty());
        }
        Ok(TransitionList { transitions })
    }
}

/// The matches that need a person's look.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Doubts {
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The matches, the least certain of each delivery first.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DoubtList {
    /// The matches, the least certain of each delivery first.
    pub matches: Vec<Row<Doubt>>,
}

list!(DoubtList, matches);

impl Question for Doubts {
    type Content = DoubtList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<DoubtList> {
        let view = inquiry.view(None, self.known_at.as_ref())?;
        Ok(DoubtList { matches: Row::all_of(inquiry.doubts(&view)?).collect() })
    }
}
