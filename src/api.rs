//! Short forms of the commonest work, as methods of [`Log`], for a program that embeds the log.
//!
//! Every other question and write is a request in [`operations`](crate::operations). Nothing in this crate is built
//! on these methods.

use std::path::Path;

use crate::record::import::IncomingModel;
use crate::{
    Batch, Diff, ElementId, FileKind, Filter, History, Import, ImportReport, Key, Log, Receipt, Result, Signoff,
    Snapshot, Source, View, evidence, query, record,
};

impl Log {
    /// Starts a log in a new or empty folder, with the phases `design`, `as-built` and
    /// `facility-management`. The signing key is enrolled under the name `author`, with every role.
    pub fn create(path: impl AsRef<Path>, project: &str, author: &str, signoff: &Signoff<'_>) -> Result<Self> {
        record::project::create(path, project, author, signoff)
    }

    /// Records an IFC file, plain or zipped, or a COBie workbook, as the next revision of the model `main`.
    ///
    /// Only what differs becomes events. An import that would retire more than half of the model, or that is dated in
    /// the future, fails with [`ErrorKind::Unconfirmed`](crate::ErrorKind::Unconfirmed). To confirm it, to name another
    /// model or to record another kind of file, use the request [`write::Import`](crate::operations::write::Import).
    pub fn import(&mut self, source: &Source, import: &Import, signoff: &Signoff<'_>) -> Result<ImportReport> {
        self.write(|log| match source.kind() {
            FileKind::Cobie => record::cobie::import_cobie(log, source, import, signoff),
            _ => record::import::import_model(log, IncomingModel::unread(source), import, signoff),
        })
    }

    /// Records every fact of a batch as it is given, without comparing it with what holds now or with the dictionary.
    /// That makes it fast. The request [`write::Set`](crate::operations::write::Set) makes both comparisons.
    pub fn append(&mut self, batch: &Batch, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::batch::append(log, batch, signoff))
    }

    /// What held `at` a point, from only the commits recorded by `known_at`.
    ///
    /// A point is a phase, a milestone, a commit (`commit:12`, `@12` or the start of its hash), a date, or a phase on a
    /// date (`design@2025-03-31`). With no `at`, the view is of the latest phase that has content.
    pub fn view(&self, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
        query::point::view(self, at, known_at)
    }

    /// The element that has this id or start of one, or ever had this GlobalId, name or Tag.
    ///
    /// If several elements did, the one that has it at `view` is meant. If that leaves several, the error lists them.
    pub fn find(&self, words: &str, view: &View) -> Result<ElementId> {
        query::lookup::find(self, words, view)
    }

    /// One element at a view. The snapshot is empty if the element is not there.
    pub fn show_element(&self, element: ElementId, view: &View) -> Result<Snapshot> {
        query::show::show_element(self, element, view)
    }

    /// What became of each element between two views.
    pub fn diff(&self, from: &View, to: &View, filter: &Filter) -> Result<Diff> {
        query::diff::diff(self, from, to, filter)
    }

    /// The history of an element up to a view: its phases up to the view's, by the view's date.
    pub fn history(&self, element: ElementId, view: &View) -> Result<History> {
        query::history::history(self, element, view)
    }

    /// Checks the whole chain, then signs a statement of its length and content: a few lines for
    /// the other party to keep. Any enrolled key may sign one.
    pub fn checkpoint(&self, key: &Key) -> Result<String> {
        evidence::checkpoint::checkpoint(self, key)
    }
}
