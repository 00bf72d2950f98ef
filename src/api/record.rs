//! What can be recorded in a log.

use std::path::Path;

use crate::bcf::{BcfReport, Guid, Submission, Topic};
use crate::evidence::stamping;
use crate::{
    Batch, DictionaryReport, Doubt, ElementId, Entered, Entry, Import, ImportReport, Log, PublicKey, Receipt, Result,
    Role, Signoff, Source, Split, TableImport, TableReport, View, record,
};

impl Log {
    /// Starts a log in a new or empty folder, with the phases `design`, `as-built` and
    /// `facility-management`. The signing key is enrolled under the name `author`, with every role.
    pub fn create(path: impl AsRef<Path>, project: &str, author: &str, signoff: &Signoff<'_>) -> Result<Self> {
        record::project::create(path, project, author, signoff)
    }

    /// Adds a phase directly after another or, with `None`, before all others.
    pub fn add_phase(&mut self, name: &str, after: Option<&str>, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::project::add_phase(log, name, after, signoff))
    }

    /// Gives a permanent name to what a view shows now. No later commit changes what it shows.
    /// It is pending until `approvals` keys other than its author's have approved its commit.
    pub fn add_milestone(&mut self, name: &str, at: &View, approvals: u32, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::project::add_milestone(log, name, at, approvals, signoff))
    }

    /// Enrols a key, or gives an enrolled one another name and other roles. Needs an admin.
    pub fn enrol(&mut self, key: PublicKey, name: &str, roles: &[Role], signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::keys::enrol(log, key, name, roles, &[], signoff))
    }

    /// Revokes a key for good. What it signed before stays valid. Needs an admin.
    pub fn revoke(&mut self, key: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::keys::revoke(log, key, signoff))
    }

    /// Replaces a key with a new one of the same holder and roles, in one commit. Needs an admin.
    pub fn rotate(&mut self, old: PublicKey, new: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::keys::rotate(log, old, new, signoff))
    }

    /// Countersigns another author's commit. Gives `None` if this key's holder has done so already.
    pub fn approve(&mut self, seq: u64, signoff: &Signoff<'_>) -> Result<Option<Receipt>> {
        self.write(|log| record::keys::respond(log, crate::trust::rules::Response::Approved, seq, signoff))
    }

    /// Records an IFC file, plain or zipped, or a COBie workbook, as the next revision of a model in a phase.
    ///
    /// Only what differs becomes events. An import that would retire more than half of a model, or
    /// that is dated in the future, fails with [`ErrorKind::Unconfirmed`](crate::ErrorKind::Unconfirmed) unless it is confirmed.
    pub fn import(&mut self, source: &Source, import: &Import, signoff: &Signoff<'_>) -> Result<ImportReport> {
        self.write(|log| record::import::import(log, source, import, signoff))
    }

    /// Records a CSV file or workbook of property values or lifecycle dates, as one commit.
    pub fn import_table(
        &mut self,
        source: &Source,
        import: &TableImport,
        signoff: &Signoff<'_>,
    ) -> Result<TableReport> {
        self.write(|log| record::table::import_table(log, source, import, signoff))
    }

    /// Records the definitions in a table that are new or differ. Those that it lacks stay.
    pub fn import_dictionary(
        &mut self,
        source: &Source,
        import: &TableImport,
        signoff: &Signoff<'_>,
    ) -> Result<DictionaryReport> {
        self.write(|log| record::dictionary::import_dictionary(log, source, import, signoff))
    }

    /// Records what a BCF file says that the log does not know, under the dates that the file claims.
    /// A topic that the file lacks stays, and a later state is not undone.
    pub fn import_bcf(&mut self, source: &Source, dry_run: bool, signoff: &Signoff<'_>) -> Result<BcfReport> {
        self.write(|log| record::topics::import_bcf(log, source, dry_run, signoff))
    }

    /// Records the facts of an entry that do not hold already. If one is refused, such as a value
    /// that breaks its definition, none is recorded.
    pub fn enter(&mut self, entry: &Entry, signoff: &Signoff<'_>) -> Result<Entered> {
        self.write(|log| record::entry::enter(log, entry, signoff))
    }

    /// Records every fact of a batch as it is given, without comparing it with what holds now or with
    /// the dictionary. That makes it fast; [`Log::enter`] does both.
    pub fn append(&mut self, batch: &Batch, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::batch::append(log, batch, signoff))
    }

    /// Agrees with what the imports decided in these cases from [`Log::doubts`]: a doubtful link
    /// stands, and two elements that might be one stay two.
    pub fn confirm(&mut self, doubts: &[Doubt], signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::corrections::confirm(log, doubts, signoff))
    }

    /// Says that `other` is, and always was, the element `keep`.
    pub fn link(&mut self, keep: ElementId, other: ElementId, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::corrections::link(log, keep, other, signoff))
    }

    /// Says that from one delivery on, `element` is really another element.
    ///
    /// `at` is the delivery's commit, or a phase for the first that holds the element there; the
    /// default is its last link that is in doubt, or else its last that does not rest on a GlobalId.
    pub fn split(&mut self, element: ElementId, at: Option<&str>, signoff: &Signoff<'_>) -> Result<Split> {
        self.write(|log| record::corrections::split(log, element, at, signoff))
    }

    /// Raises a topic, with its comments and viewpoints.
    pub fn add_topic(&mut self, topic: &Topic, submission: &Submission, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.write(|log| record::topics::edit::add_topic(log, topic, submission, signoff)).map(|(commit, _)| commit)
    }

    /// Records whatever `edit` changes in a topic, as it stands on the signoff's date: fields, labels,
    /// comments, viewpoints and `deleted`. The answer is none if that is nothing.
    pub fn edit_topic(
        &mut self,
        topic: Guid,
        submission: &Submission,
        signoff: &Signoff<'_>,
        edit: impl FnOnce(&mut Topic),
    ) -> Result<Option<Receipt>> {
        self.write(|log| record::topics::edit::edit_topic(log, topic, submission, signoff, edit))
    }

    /// Checks an authority's reply and records its token. The log may have grown since the request.
    pub fn record_timestamp(
        &mut self,
        reply: &[u8],
        request: Option<&crate::TimestampRequest>,
        checks: &crate::Checks,
        signoff: &Signoff<'_>,
    ) -> Result<(crate::Stamp, Receipt)> {
        self.write(|log| stamping::record_timestamp(log, reply, request.map(|it| it.nonce), checks, signoff))
    }
}
