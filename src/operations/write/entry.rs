//! What all writes share that record facts without a model.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::Preparation;
use crate::model::{NewIds, Notation};
use crate::operations::{File, Files};
use crate::query::point;
use crate::record::entry::{self, Entry};
use crate::record::names::Names;
use crate::{DecimalMark, ElementId, EntryReport, Ledger, Reliability, Result, Signoff, View};

/// In which phase some facts hold, why, and what they rest on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Occasion {
    /// The phase. By default the latest that has content.
    pub phase: Option<String>,
    /// Also record a transition with this cause, such as `maintenance`.
    pub cause: Option<String>,
    /// How far the facts can be relied on.
    pub reliability: Option<Reliability>,
    /// The files that they cite. The log keeps them.
    #[serde(default)]
    pub documents: Vec<File>,
    /// The sign before the decimals, for a typed value such as `1.200` that does not show it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decimal: Option<DecimalMark>,
}

/// What some facts recorded.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FactsRecorded {
    /// The commit, and what it holds.
    #[serde(flatten)]
    pub entered: EntryReport,
    /// The element that was added, or that took another's place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<ElementId>,
}

/// An entry that is being filled.
pub(super) struct EntryBuilder<'a> {
    pub log: &'a Ledger,
    pub new_ids: &'a NewIds,
    names: Names<'a>,
    /// Where its elements are looked up.
    pub view: View,
    pub entry: Entry,
    pub added: Option<ElementId>,
}

impl EntryBuilder<'_> {
    pub fn find(&self, words: &str) -> Result<ElementId> {
        self.names.find(words, &self.view)
    }

    pub fn set_all(&mut self, element: ElementId, values: &[(String, String)]) {
        values.iter().for_each(|(property, value)| self.entry.set_typed(element, property, value));
    }
}

impl Occasion {
    /// An entry with no facts yet.
    pub(super) fn entry(&self, files: &Files) -> Result<Entry> {
        let documents = self.documents.iter().map(|file| files.get(file).cloned()).collect::<Result<_>>()?;
        Ok(Entry {
            phase: self.phase.clone(),
            cause: self.cause.clone(),
            reliability: self.reliability,
            documents,
            ..Entry::default()
        })
    }

    /// Records the facts that `fill` adds.
    pub(super) fn enter(
        &self,
        log: &mut Preparation<'_>,
        files: &Files,
        signoff: &Signoff<'_>,
        fill: impl FnOnce(&mut EntryBuilder<'_>) -> Result<()>,
    ) -> Result<FactsRecorded> {
        let view = point::view_for_entry(log, self.phase.as_deref())?;
        let mut builder = EntryBuilder {
            log,
            names: Names::of(log, signoff)?,
            view,
            entry: self.entry(files)?,
            added: None,
            new_ids: &signoff.new_ids,
        };
        if !signoff.is_of_older_format() {
            builder.entry.notation = Notation::by_hand(self.decimal);
        }
        fill(&mut builder)?;
        let EntryBuilder { entry, added, .. } = builder;
        Ok(FactsRecorded { entered: entry::enter(log, &entry, signoff)?, id: added })
    }
}
