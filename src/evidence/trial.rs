//! A log with the commits of a bundle added, in memory, so that their submissions can be checked before anything is written.

use std::path::Path;

use super::replica::Copier;
use super::{Checks, bundle};
use crate::log::{Chain, Folder, Scratch, Store};
use crate::trust::Audit;
use crate::{Error, Ledger, Log, Result};

pub(super) struct Trial {
    pub log: Ledger,
    /// Holds the bundle's files.
    _files: Scratch,
}

impl Trial {
    /// `own` is the log that the bundle continues, if there is one. `before` has the commits that the bundle leaves out at its
    /// start, and `whole` those of both.
    pub fn of(path: &Path, own: Option<&Ledger>, [before, whole]: [&Audit; 2], checks: &Checks) -> Result<Self> {
        let temporary = std::env::temp_dir();
        let files = Scratch::new(&temporary, "phaselog-").map_err(|cause| Error::disk(&temporary, cause))?;
        let mut ledger = match own {
            Some(own) => own.snapshot()?,
            None => {
                Ledger::empty(Chain::empty(Folder::unlocked(files.path()), Store::in_memory(path)), &checks.options)
            }
        };
        ledger.chain.folder.add_loose_files(files.path());
        ledger.chain.store.allow_writes_in_memory();

        let (mut log, hashes) = (Log { ledger }, whole.hashes());
        let mut copier = Copier::new(&mut log, &hashes).leaving_files_in(files.path());
        bundle::read(path, &mut before.clone(), &mut copier, &*checks.options.progress)?;
        Ok(Self { log: log.ledger, _files: files })
    }
}
