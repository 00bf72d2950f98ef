//! Putting files in their place on the drives that users have: with virus scanners, and on network shares.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

use tempfile::{NamedTempFile, PathPersistError, TempPath};

/// The waits between tries, in milliseconds. Together they are 2.5 s.
const WAITS: [u64; 9] = [5, 10, 20, 40, 80, 160, 320, 640, 1280];
/// Windows' `ERROR_SHARING_VIOLATION` and `ERROR_LOCK_VIOLATION`.
const IN_USE: [i32; 2] = [32, 33];
/// Windows' `ERROR_INVALID_FUNCTION` and `ERROR_NOT_SUPPORTED`; and macOS' `ENOTTY` and `ENOTSUP`.
const NOT_OFFERED: &[i32] = match () {
    () if cfg!(windows) => &[1, 50],
    () if cfg!(target_os = "macos") => &[25, 45],
    () => &[],
};

/// Whether a refusal may be that of a scanner or an indexer, which holds each new file for a moment.
pub(crate) fn may_pass(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy)
        || (cfg!(windows) && cause.raw_os_error().is_some_and(|code| IN_USE.contains(&code)))
}

/// Tries again while a file is refused.
pub fn patiently<T>(mut change: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for wait in WAITS {
        match change() {
            Err(cause) if may_pass(&cause) => std::thread::sleep(Duration::from_millis(wait)),
            outcome => return outcome,
        }
    }
    change()
}

pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    patiently(|| std::fs::rename(from, to))
}

/// Whether a drive does not offer what was asked of it, as some shares do not offer a sync.
pub(crate) fn is_not_offered(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || cause.raw_os_error().is_some_and(|code| NOT_OFFERED.contains(&code))
}

/// For a file that is no part of a log, and so may do without a sync.
pub fn sync_if_able(synced: io::Result<()>) -> io::Result<()> {
    synced.or_else(|cause| if is_not_offered(&cause) { Ok(()) } else { Err(cause) })
}

/// Makes the names in a folder durable. Windows does so itself, and cannot open a folder.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Gives a file that is no part of a log its name, once it is whole.
pub fn persist(file: NamedTempFile, target: &Path) -> io::Result<()> {
    persist_by(file, |own| own.persist(target))
}

pub(crate) fn persist_by(
    file: NamedTempFile,
    name: impl Fn(TempPath) -> Result<(), PathPersistError>,
) -> io::Result<()> {
    sync_if_able(file.as_file().sync_all())?;
    let mut left = Some(file.into_temp_path());
    patiently(|| {
        let Some(Err(refused)) = left.take().map(&name) else { return Ok(()) };
        left = Some(refused.path);
        Err(refused.error)
    })
}
