//! The members that a [`Diff`] gives to the JSON of an answer.
//!
//! A diff may have millions of rows, so these borrow them, and work out the sums only when the JSON is written.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::change_group::ChangeGroup;
use crate::model::json::{self, Form};
use crate::model::{Author, Diff, ElementDiff, Hidden, LeftOut, Outcome, Summary, Unread};

/// What every answer with a diff tells of it.
#[derive(Serialize, JsonSchema)]
pub(crate) struct DiffOutline<'a> {
    summary: Summary,
    /// What else differs: the project, sites, storeys, spaces, zones, systems, groups, grids, features and proxies.
    context: &'a [ElementDiff],
    unread: &'a [Unread],
}

/// The sums of a comparison.
#[derive(Serialize, JsonSchema)]
pub(crate) struct DiffTotals<'a> {
    #[serde(flatten)]
    outline: DiffOutline<'a>,
    /// Like changes put together, the weightiest first.
    groups: Vec<ChangeGroup>,
    /// Who recorded what holds at the second point of a comparison in a log, where that differs.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    authors: &'a [Author],
    hidden: Hidden,
    left_out: &'a [LeftOut],
    #[serde(flatten)]
    quantities: json::Quantities,
}

/// Some sums, and the elements that differ.
#[derive(Serialize, JsonSchema)]
pub(crate) struct WithDifferences<'a, Sums> {
    #[serde(flatten)]
    sums: Sums,
    /// All but the unchanged.
    elements: Vec<&'a ElementDiff>,
}

impl<'a> From<&'a Diff> for DiffOutline<'a> {
    fn from(diff: &'a Diff) -> Self {
        Self { summary: diff.summary(), context: &diff.context, unread: &diff.unread }
    }
}

impl<'a> From<&'a Diff> for DiffTotals<'a> {
    fn from(diff: &'a Diff) -> Self {
        Self {
            outline: diff.into(),
            groups: ChangeGroup::of(&diff.elements),
            authors: &diff.authors,
            hidden: diff.hidden,
            left_out: &diff.left_out,
            quantities: json::Quantities::of(&diff.quantities),
        }
    }
}

impl<'a> DiffTotals<'a> {
    /// For `#[serde(with)]`.
    pub fn serialize<S: Serializer>(diff: &'a Diff, serializer: S) -> Result<S::Ok, S::Error> {
        Serialize::serialize(&Self::from(diff), serializer)
    }
}

impl<'a, Sums: From<&'a Diff> + Serialize> WithDifferences<'a, Sums> {
    /// For `#[serde(with)]`.
    pub fn serialize<S: Serializer>(diff: &'a Diff, serializer: S) -> Result<S::Ok, S::Error> {
        let elements = diff.elements.iter().filter(|row| row.status != Outcome::Unchanged).collect();
        Serialize::serialize(&Self { sums: diff.into(), elements }, serializer)
    }
}
