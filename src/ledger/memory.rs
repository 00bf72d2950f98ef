//! What a writer has learnt of the log, so that a run of commits need not look it up again.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ElementId, Event, ProjectEvent, Text, Timestamp};
use crate::trust::Header;
use crate::trust::rules::Outline;

/// That some elements stand in a phase, each from a date on.
pub(crate) struct StandingElements {
    pub phase: Text,
    pub since: FxHashMap<ElementId, Timestamp>,
}

#[derive(Default)]
pub(crate) struct Memory {
    /// Elements that the rules have found in the log. None ever leaves it.
    found: FxHashSet<ElementId>,
    standing: FxHashMap<ElementId, (Text, Timestamp)>,
    /// Whether every file that the log keeps was found to be there.
    pub(super) has_all_files: bool,
}

impl Memory {
    pub fn has_found(&self, element: &ElementId) -> bool {
        self.found.contains(element)
    }

    pub fn stands(&self, element: &ElementId, phase: &Text, date: Timestamp) -> bool {
        self.standing.get(element).is_some_and(|(there, since)| there == phase && *since <= date)
    }

    /// Takes in a commit. Any fact or file may retire an element or make it another, so what stands is
    /// forgotten unless the commit says that it only adds to that.
    pub(super) fn after_commit(&mut self, outline: &Outline, header: &Header, added: Option<StandingElements>) {
        self.found.extend(outline.subjects.iter().chain(&outline.references));
        if outline
            .leading
            .iter()
            .any(|(_, event)| matches!(event, Event::Project(ProjectEvent::CommitWithdrawn { .. })))
        {
            self.standing.clear();
        }
        match added {
            Some(StandingElements { phase, since }) => {
                self.standing.extend(since.into_iter().map(|(id, date)| (id, (phase.clone(), date))))
            }
            None if outline.has_facts() || !header.sources.is_empty() => self.standing.clear(),
            None => {}
        }
    }
}
