//! Appending a prepared commit to a log, so that it is on the disk whole or not at all.

use std::borrow::Borrow;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use super::options::Options;
use super::preparing::{Preparation, Prepared};
use super::reading::Ledger;
use super::signoff::Signoff;
use crate::Result;
use crate::log::{Folder, Packed, following};
use crate::model::Event;
use crate::projection::{Index, Posting};
use crate::trust::Commit;

/// The history of one building, open for writing. It dereferences to its [`Ledger`].
///
/// While it is open no other process can open it, so drop it when the work is done.
pub struct Log {
    pub(crate) ledger: Ledger,
}

impl Deref for Log {
    type Target = Ledger;

    fn deref(&self) -> &Ledger {
        &self.ledger
    }
}

impl Borrow<Ledger> for Log {
    fn borrow(&self) -> &Ledger {
        &self.ledger
    }
}

impl Log {
    /// Opens the log in a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Options::default())
    }

    /// Opens the log in a folder, with options.
    pub fn open_with(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Ok(Self { ledger: Ledger::of_chain(options.open_chain(path.as_ref())?, options)? })
    }

    /// The nearest `.phaselog` folder in `start` or a folder above it.
    pub fn locate(start: impl AsRef<Path>) -> Option<PathBuf> {
        start.as_ref().ancestors().map(|folder| folder.join(".phaselog")).find(|path| Folder::holds_log(path))
    }

    /// Prepares a write, and appends its commit if it comes to one.
    pub(crate) fn write<T>(&mut self, write: impl FnOnce(&mut Preparation<'_>) -> Result<T>) -> Result<T> {
        let (outcome, prepared) = self.prepare_with(write)?;
        if let Some(prepared) = prepared {
            self.append_prepared(prepared)?;
        }
        Ok(outcome)
    }

    /// As [`Self::write`] on the log in a folder, which is held no longer than it must be.
    pub(crate) fn write_in<'k, T>(
        path: &Path,
        options: &Options,
        signoff: &Signoff<'k>,
        write: impl Fn(&mut Preparation<'_>, &Signoff<'k>) -> Result<T>,
    ) -> Result<T> {
        let signoff = Signoff { new_ids: signoff.new_ids.restarted(), ..signoff.clone() };
        Self::open_with(path, options)?.write(|log| write(log, &signoff))
    }

    /// Returns once the commit is on the disk.
    fn append_prepared(&mut self, prepared: Prepared) -> Result<()> {
        let Prepared { commit, events, postings, files, outline, catalog, adds_standing } = prepared;
        self.chain.store.require_writable()?;
        following::refuse_writes(self.chain.folder.path())?;
        crate::migrations::bring_up_to_date(&mut self.ledger)?;
        self.progress.stage("Writing", 0);
        for file in files {
            self.chain.folder.sources().keep(&file.hash, file.bytes)?;
        }
        // If the disk is full, that shows before the store has the commit.
        let head = self.chain.folder.stage_head(&commit)?;
        let header = commit.header.clone();
        self.store(commit, &events, postings)?;

        let ledger = &mut self.ledger;
        ledger.catalog = catalog;
        ledger.memory.after_commit(&outline, &header, adds_standing);
        for (_, event) in &outline.leading {
            if let Event::Trust(event) = event {
                ledger.roster.apply(header.seq, header.author, event);
            }
        }
        self.chain.writing(|| self.chain.store.sync())?;
        self.progress.recorded(header.seq);
        // Whoever opens the log next finds the commit, and moves the head up to it.
        if let Err(error) = head.publish() {
            self.progress.warning(&format!("commit @{} is recorded, but {error}", header.seq));
        }
        Ok(())
    }

    /// Adds a checked commit and its projections to the store, without waiting for the disk.
    pub(crate) fn store(&mut self, commit: Commit, events: &Packed, postings: Vec<Posting>) -> Result<()> {
        let Ledger { chain, index, .. } = &mut self.ledger;
        let seq = commit.seq();
        let mut next = Index::default();
        chain.append(commit, events, |store| index.extended(store, seq, postings).map(|index| next = index))?;
        *index = next;
        chain.writing(|| index.sweep(&chain.store))
    }
}
