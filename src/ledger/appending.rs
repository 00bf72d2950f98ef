//! Appending a prepared commit to a log, so that it is on the disk whole or not at all.

use std::borrow::Borrow;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use super::options::Options;
use super::preparing::{Preparation, Prepared};
use super::reading::Ledger;
use crate::Result;
use crate::log::{Folder, Packed, following};
use crate::projection::{CommitProjection, IndexKey};
use crate::trust::{Commit, FORMAT};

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

    /// Returns once the commit is on the disk.
    pub(super) fn append_prepared(&mut self, prepared: Prepared) -> Result<()> {
        let Prepared { commit, events, projection, files, outline, adds_standing, .. } = prepared;
        following::refuse_writes(self.chain.folder.path())?;
        self.make_writable()?;
        self.progress.stage("Writing", 0);
        for file in files {
            self.chain.folder.sources().keep(&file.hash, file.bytes)?;
        }
        // If the disk is full, that shows before the store has the commit.
        let head = self.chain.folder.stage_head(&commit)?;
        let header = commit.header.clone();
        self.store(commit, &events, projection)?;
        self.ledger.memory.after_commit(&outline, &header, adds_standing);
        self.chain.writing(|| self.chain.store.sync())?;
        self.progress.recorded(header.seq);
        // Whoever opens the log next finds the commit, and moves the head up to it.
        if let Err(error) = head.publish() {
            self.progress.warning(&format!("commit @{} is recorded, but {error}", header.seq));
        }
        Ok(())
    }

    /// Refuses a log that cannot be written to, and migrates one of an older format.
    pub(crate) fn make_writable(&mut self) -> Result<()> {
        if self.chain.format < FORMAT {
            let options = Options::default().progress(self.progress.clone());
            self.ledger.chain = crate::migrations::bring_up_to_date(&self.chain.folder, &options)?;
            self.ledger.reload()?;
        }
        self.chain.store.require_writable()?;
        self.require_kept_files()
    }

    /// Refuses a log that lacks one of its files. Its keeper would else go on with it, and let the whole one go.
    fn require_kept_files(&mut self) -> Result<()> {
        if self.memory.has_all_files {
            return Ok(());
        }
        let sources = self.chain.folder.sources();
        for seq in self.reader().with_withdrawn().commits_with(vec![IndexKey::KEPT_FILES..=IndexKey::KEPT_FILES])? {
            for hash in &self.chain.commit(seq)?.header.sources {
                sources.require(hash).map_err(|error| error.in_commit(seq))?;
            }
        }
        self.ledger.memory.has_all_files = true;
        Ok(())
    }

    /// Adds a checked commit and its projections to the store, without waiting for the disk.
    pub(crate) fn store(&mut self, commit: Commit, events: &Packed, projection: CommitProjection) -> Result<()> {
        let Ledger { chain, projections, catalog, roster, .. } = &mut self.ledger;
        let (seq, format) = (commit.seq(), commit.header.format);
        projections.append(chain, commit, events, projection)?;
        catalog.note_format(seq, format);
        projections.register.apply(seq..=seq, roster, catalog);
        Ok(())
    }
}
