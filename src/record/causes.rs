//! Transitions with a cause.

use super::checked_name;
use crate::Result;
use crate::ledger::Draft;
use crate::model::{Caused, Diff, Document, ElementId, Outcome, ProjectEvent, Text};

const USUAL: [&str; 4] = ["construction", "maintenance", "renovation", "demolition"];

/// More would not fit in one event.
const MAX_ELEMENTS: usize = 500_000;

impl Draft<'_> {
    /// Adds a transition, and gives its cause as it is recorded.
    pub(super) fn push_cause(
        &mut self,
        cause: &str,
        [from, to]: [&Text; 2],
        elements: &[ElementId],
        documents: &[Document],
    ) -> Result<Text> {
        let usual = USUAL.into_iter().find(|usual| usual.eq_ignore_ascii_case(cause.trim()));
        let cause = checked_name("cause", usual.unwrap_or(cause))?;
        for elements in elements.chunks(MAX_ELEMENTS) {
            let (cause, from, to) = (cause.clone(), from.clone(), to.clone());
            let caused = Caused { cause, from, to, elements: elements.to_vec(), documents: documents.to_vec() };
            self.push(ProjectEvent::TransitionRecorded(Box::new(caused)))?;
        }
        Ok(cause)
    }

    /// A model's first delivery in a phase takes all its elements there. A revision concerns only
    /// those that it changes.
    pub(super) fn push_cause_of_delivery(
        &mut self,
        cause: &str,
        phase: &Text,
        is_revision: bool,
        diff: &Diff,
    ) -> Result<()> {
        let from = if is_revision { phase.clone() } else { self.catalog.preceding(phase).clone() };
        let rows = diff.elements.iter().filter(|row| !is_revision || row.status != Outcome::Unchanged);
        self.push_cause(cause, [&from, phase], &rows.map(|row| row.id).collect::<Vec<_>>(), &[]).map(drop)
    }
}
