//! sled's snapshots: files that only spare it from reading all of `db` when it opens.
//!
//! It takes the one whose name sorts last, without asking whether that belongs to this `db`.

use std::fs;
use std::path::{Path, PathBuf};

use super::disk;
use crate::{Error, Result};

const PREFIX: &str = "snap.";
/// Starts the name of a snapshot that sled is not to see.
const SET_ASIDE: &str = "set-aside-";

/// In the order of the states that they are of.
pub(crate) fn in_folder(store: &Path) -> Vec<PathBuf> {
    disk::list(store).into_iter().filter(|path| disk::name(path).starts_with(PREFIX)).collect()
}

/// The place in sled's log up to which a snapshot goes. None for a file that sled has not named so.
pub(super) fn place(snapshot: &Path) -> Option<i64> {
    let name = disk::name(snapshot);
    let digits = name.strip_prefix(PREFIX).filter(|digits| digits.len() == 16 && !digits.starts_with(['+', '-']))?;
    i64::from_str_radix(digits, 16).ok()
}

fn is_sleds_own(path: &Path) -> bool {
    place(path).is_some()
}

/// Clears away what would keep sled from opening a store: a snapshot that a crash left half
/// written, or a copy of another machine's.
pub(super) fn tidy(store: &Path) -> Result<()> {
    for path in in_folder(store).iter().filter(|path| !is_sleds_own(path)) {
        if disk::name(path).ends_with(".generating") {
            crate::durable::patiently(|| fs::remove_file(path)).map_err(|cause| Error::disk(path, cause))?;
        } else {
            set_aside(path)?;
        }
    }
    Ok(())
}

/// The snapshots of a store that are ahead of the one which sled made for a `recovered` copy of it.
pub(super) fn later_than(store: &Path, recovered: &Path) -> Vec<PathBuf> {
    let Some(reached) = in_folder(recovered).pop() else { return Vec::new() };
    in_folder(store).into_iter().filter(|path| is_sleds_own(path) && path.file_name() > reached.file_name()).collect()
}

/// It is kept, since it shows that the folder once held another state.
pub(crate) fn set_aside(path: &Path) -> Result<()> {
    let aside = path.with_file_name(format!("{SET_ASIDE}{}", disk::name(path)));
    crate::durable::rename(path, aside.as_ref()).map_err(|cause| Error::disk(path, cause))
}

pub(crate) fn is_set_aside(path: &Path) -> bool {
    disk::name(path).starts_with(SET_ASIDE)
}

/// What a snapshot of a later state means, for the user.
pub(crate) fn warning(snapshot: &Path) -> String {
    format!(
        "{} is from a later state than the store has, as when a backup is copied over a log. The log is whole \
         without it, but commits made after that backup are lost: check the log against your latest checkpoint \
         before you add to it",
        snapshot.display()
    )
}
