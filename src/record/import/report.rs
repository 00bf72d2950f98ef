//! What an import recorded, and whether it looks like a slip.
//!
//! Nothing can be erased from a log, so what is probably a mistake must be confirmed before it is recorded.

use schemars::JsonSchema;
use serde::Serialize;

use super::options::Import;
use crate::ledger::CommitMade;
use crate::model::json::{self, As};
use crate::model::{Delivery, Diff, Text, Timestamp, Understood};
use crate::query::diff_members::{DiffOutline, WithDifferences};
use crate::{Alignment, Error, Receipt, Result, Signoff};

/// What an import recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ImportReport {
    /// The commit; none after a dry run or a repeat.
    #[serde(flatten, with = "As::<CommitMade>")]
    pub commit: Option<Receipt>,
    /// The commit that recorded this very file, if it is the one in force already.
    pub repeat_of: Option<u64>,
    /// The file, the links made by each kind of evidence, and the reader's warnings.
    #[serde(with = "As::<json::Delivery>")]
    pub delivery: Delivery,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The number of events.
    pub events: u64,
    /// How the file differs from what its model held before.
    #[serde(flatten, with = "WithDifferences::<DiffOutline>")]
    pub diff: Diff,
    /// How many links and possible links need a look.
    #[serde(rename = "to_review")]
    pub doubts: usize,
    /// How many of its new elements another model holds too.
    #[serde(rename = "also_in_other_models")]
    pub also_elsewhere: usize,
    /// How the model moved as a whole, if it did.
    #[serde(rename = "moved_as_a_whole")]
    pub alignment: Option<Alignment>,
    /// The date of the next delivery of the model in this phase, if this one is backdated before it.
    #[serde(skip)]
    pub superseded_at: Option<Timestamp>,
    /// For a COBie workbook, how the first few cells of each property were understood.
    #[serde(skip)]
    pub understood: Vec<Understood>,
    /// Why it looks like a slip, if it does.
    pub slip: Option<String>,
    /// How many elements the model has in the nearest other phase or at the next date, if it was
    /// looked up there.
    #[serde(skip)]
    pub(in crate::record) held_elsewhere: usize,
    /// The other model that holds most of its new elements, and how many.
    #[serde(skip)]
    pub(crate) overlap: Option<(Text, usize)>,
}

impl ImportReport {
    /// The report of a delivery that changes nothing.
    pub(in crate::record) fn new(delivery: Delivery, effective_at: Timestamp) -> Self {
        Self {
            commit: None,
            repeat_of: None,
            delivery,
            effective_at,
            events: 0,
            diff: Diff::default(),
            doubts: 0,
            also_elsewhere: 0,
            alignment: None,
            superseded_at: None,
            understood: Vec::new(),
            slip: None,
            held_elsewhere: 0,
            overlap: None,
        }
    }

    /// Notes what looks like a slip, and refuses it unless the import is confirmed or a dry run.
    pub(in crate::record) fn check_for_slip(&mut self, import: &Import, signoff: &Signoff<'_>) -> Result<()> {
        let slip = (self.wrong_frame())
            .or_else(|| self.wrong_model())
            .or_else(|| self.held_by_another_model().filter(|_| !import.may_overlap))
            .or_else(|| self.unlikely_date(signoff));
        self.slip = slip.as_ref().map(Error::to_string);
        match slip {
            Some(slip) if !import.confirmed && !import.dry_run => Err(slip),
            _ => Ok(()),
        }
    }

    /// The whole model is mirrored or scaled against its predecessor.
    fn wrong_frame(&self) -> Option<Error> {
        let alignment = self.alignment.filter(|alignment| alignment.mirrored || alignment.scale != 1.0)?;
        let suspected = if alignment.mirrored { "with an axis reversed" } else { "in another unit than it names" };
        let cause = format!(
            "the whole model is {alignment}, so this file or the one before it was probably exported {suspected}"
        );
        Some(Error::slip(cause).or_set("confirmed", "if it is right, confirm it, and its elements keep their ids"))
    }

    /// The file has so little in common with its model that it is probably another discipline's.
    fn wrong_model(&self) -> Option<Error> {
        let summary = self.diff.summary();
        let model = &self.delivery.model;
        let held = summary.removed + summary.changed + summary.not_compared + summary.unchanged;
        let recognised: u64 = self.delivery.links.iter().map(|(_, count)| count).sum();
        let cause = if 2 * summary.removed > held {
            format!("it would retire {} of the {held} elements of the model '{model}'", summary.removed)
        } else if held == 0 && 2 * (recognised as usize) < summary.added.min(self.held_elsewhere) {
            let added = summary.added;
            format!("only {recognised} of its {added} elements are known from other deliveries of the model '{model}'")
        } else {
            return None;
        };
        Some(
            Error::slip(cause)
                .or_set(
                    "model",
                    "if this is another discipline's file, give it a model of its own, such as 'structure'",
                )
                .or_set("confirmed", "if the model has really changed so much, confirm it"),
        )
    }

    /// Another model holds most of the file's new elements.
    fn held_by_another_model(&self) -> Option<Error> {
        let (other, count) = self.overlap.as_ref()?;
        let added = self.diff.summary().added;
        Some(
            Error::slip(format!("the model '{other}' holds {count} of its {added} new elements already"))
                .or_set("model", format!("if it is a revision of that, name '{other}'"))
                .or_set("split_from", "if it was split off from that, say so")
                .or_set("confirmed", "if both are to hold them, confirm it"),
        )
    }

    fn unlikely_date(&self, signoff: &Signoff<'_>) -> Option<Error> {
        let slip =
            Error::slip(self.effective_at.unlikely_as_past(signoff.now()).filter(|_| !signoff.is_of_older_format())?);
        Some(slip.or_set("date", "check the date").or_set("confirmed", "if it is right, confirm it"))
    }
}
