//! The reasons for which an honest keeper's events may differ from what a submission comes to here and now.
//!
//! None of them makes a commit its sender's word. It only turns a forgery into something that could not be checked, which
//! the verdict names in its first line, and which answers show as the keeper's reading.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use rustc_hash::FxHashSet;

use super::difference::Difference;
use super::format_2;
use crate::evidence::deep::{Outcome, judge_model};
use crate::evidence::submissions::Finding;
use crate::formats::ifc::READER;
use crate::model::{Delivery, Hash, Submitted, Text};
use crate::record::import::LOST_PREDECESSOR;
use crate::trust::Header;
use crate::{Ledger, Result};

/// A commit that is not what its submission comes to.
pub(super) struct Suspect<'a> {
    /// The log just before it.
    pub before: &'a Ledger,
    pub submitted: &'a Submitted,
    pub header: &'a Header,
    pub difference: Difference,
}

pub(super) struct Inquest<'a> {
    /// The whole log.
    pub log: &'a Ledger,
    left_out: &'a FxHashSet<Hash>,
    /// For each model that had to be judged by its meaning: what was found of each of its deliveries.
    judged: BTreeMap<Text, BTreeMap<u64, Outcome>>,
}

impl<'a> Inquest<'a> {
    pub fn new(log: &'a Ledger, left_out: &'a FxHashSet<Hash>) -> Self {
        Self { log, left_out, judged: BTreeMap::new() }
    }

    pub fn is_left_out(&self, file: &Hash) -> bool {
        self.left_out.contains(file)
    }

    pub fn judge(&mut self, suspect: &Suspect<'_>) -> Result<Finding> {
        let forged = || Finding::Forged(suspect.difference.in_words(suspect.header));
        let Some(delivery) = self.log.projections.register.delivery(suspect.header.seq) else {
            return Ok(format_2::excuse(suspect)?.map_or_else(forged, Finding::Unchecked));
        };
        let Some(reason) = self.excuse_for_model(suspect, delivery) else { return Ok(forged()) };

        // It must still say all that its file does, and nothing else.
        let outcomes = match self.judged.entry(delivery.model.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(judge_model(self.log, &delivery.model)?),
        };
        Ok(match outcomes.get(&suspect.header.seq).and_then(|outcome| outcome.faults.first()) {
            Some(fault) => Finding::Forged(fault.clone()),
            None => Finding::Unchecked(format!(
                "{reason}, so only the keeper says how its elements follow the earlier ones"
            )),
        })
    }

    /// Why a delivery cannot be expected to come to the very same events again, if it cannot.
    fn excuse_for_model(&self, suspect: &Suspect<'_>, delivery: &Delivery) -> Option<&'static str> {
        let Difference::Events { has_noise, .. } = suspect.difference else { return None };
        let mut earlier = suspect.before.catalog.deliveries.iter();
        if delivery.program() != READER {
            Some("it was read by another reader than this program has")
        } else if earlier.any(|earlier| earlier.model == delivery.model && self.is_left_out(&earlier.file)) {
            Some("the bundle leaves out an earlier file of its model")
        } else if delivery.warnings.iter().any(|warning| warning.message.ends_with(LOST_PREDECESSOR)) {
            Some("the keeper could not read the file before it")
        } else if has_noise {
            Some("the keeper's machine has measured its shapes to other last digits")
        } else {
            None
        }
    }
}
