//! How a log is opened, and what is mended on the way.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::checked::CheckMemory;
use crate::log::{Access, Chain, Folder, Wait, snapshots};
use crate::{Error, ErrorKind, Progress, Result};

/// How to open a log.
#[derive(Clone)]
pub struct Options {
    wait: Wait,
    pub(crate) progress: Arc<dyn Progress>,
    pub(crate) checked: CheckMemory,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            wait: Wait { patience: Duration::from_secs(30), yields: false },
            progress: Arc::new(()),
            checked: CheckMemory::default(),
        }
    }
}

impl Options {
    /// How long to wait for another process to close the log. The default is 30 seconds.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { wait: Wait { patience, ..self.wait }, ..self }
    }

    /// Lets others who wait for the log go first, as a question should.
    #[must_use]
    pub fn yielding(self) -> Self {
        Self { wait: Wait { yields: true, ..self.wait }, ..self }
    }

    /// Who is told about long work.
    #[must_use]
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// A folder of the user's own, in which to remember what came of checking submissions. A report then checks each only
    /// once, and every answer shows one that could not be checked as the keeper's reading.
    #[must_use]
    pub fn remember_checks_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { checked: CheckMemory::in_folder(folder.into()), ..self }
    }

    pub(crate) fn lock(&self, path: &Path) -> Result<Folder> {
        Folder::lock(path, self.wait, &*self.progress)
    }

    pub(super) fn take_turn(&self, folder: &Folder) -> Result<Option<File>> {
        folder.take_turn(self.wait, &*self.progress)
    }

    /// The chain of a log that holds all that was acknowledged.
    pub(crate) fn open_chain(&self, path: &Path) -> Result<Chain> {
        let folder = self.lock(path)?;
        let (chain, is_ahead) = Chain::open(&folder, Access::InPlace).or_else(|error| self.recover(&folder, error))?;
        if is_ahead && chain.store.require_writable().is_ok() {
            chain.acknowledge()?;
        }
        Ok(chain)
    }

    /// Opens a log that is whole but for a snapshot of a later state, which a backup has been copied over.
    fn recover(&self, folder: &Folder, error: Error) -> Result<(Chain, bool)> {
        let copy = (error.kind() == ErrorKind::Damaged).then(|| Chain::open(folder, Access::CopyWithoutSnapshot));
        let Some(Ok(copy)) = copy else { return Err(error) };
        let later = copy.0.store.later_snapshots();
        self.progress.warning(&snapshots::warning(later.last().ok_or(error)?));
        match later.iter().try_for_each(|snapshot| snapshots::set_aside(snapshot)) {
            Ok(()) => Chain::open(folder, Access::InPlace),
            // The log cannot be written to.
            Err(_) => Ok(copy),
        }
    }
}
