//! What a copy keeps that follows a keeper's server: the address, and the checkpoints that it was shown.

use std::path::{Path, PathBuf};

use super::disk::{self, Staged};
use crate::{Error, Result};

const ADDRESS: &str = "follows";
const CHECKPOINTS: &str = "seen";

pub(crate) fn address(log: &Path) -> Result<Option<String>> {
    let path = log.join(ADDRESS);
    path.exists().then(|| Ok(disk::read_text(&path, 1 << 16)?.trim().to_owned())).transpose()
}

pub(crate) fn set_address(log: &Path, address: &str) -> Result<()> {
    Staged::write(&log.join(ADDRESS), format!("{address}\n").as_bytes())?.publish()
}

/// A commit of its own would fork it from the keeper's log.
pub(crate) fn refuse_writes(log: &Path) -> Result<()> {
    address(log)?.map_or(Ok(()), |address| {
        Err(Error::refused(format!("this copy follows {address}, and only the keeper there adds to the log"))
            .or_use("submit", "sign the same write and send it there"))
    })
}

/// The newest that the copy agreed with. It covers all before it.
pub(crate) fn last_checkpoint(log: &Path) -> Option<PathBuf> {
    Some(log.join(CHECKPOINTS).join("last.checkpoint")).filter(|path| path.exists())
}

/// One that contradicts the copy is evidence, and is kept beside the last that did not.
pub(crate) fn keep_checkpoint(log: &Path, note: &str, agrees: bool) -> Result<PathBuf> {
    let folder = log.join(CHECKPOINTS);
    std::fs::create_dir_all(&folder).map_err(|cause| Error::disk(&folder, cause))?;
    let name =
        if agrees { "last".into() } else { format!("contradicting-{}", crate::Hash::of_file(note.as_bytes()).short()) };
    let path = folder.join(format!("{name}.checkpoint"));
    Staged::write(&path, note.as_bytes())?.publish().map(|()| path)
}
