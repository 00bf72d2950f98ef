//! Ctrl-C, which must leave no temporary file behind.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

/// By custom, 128 and the number of SIGINT.
const STATUS: i32 = 130;

/// The last file that was staged. Once it is in its place, there is nothing left under this name.
static STAGED: Mutex<Option<PathBuf>> = Mutex::new(None);

fn staged() -> MutexGuard<'static, Option<PathBuf>> {
    STAGED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// If the signal is being ignored, as in the background, it stays so.
pub fn watch() {
    _ = ctrlc::try_set_handler(|| {
        let staged = staged();
        _ = staged.as_ref().map(std::fs::remove_file);
        phaselog::exit_tidily(STATUS)
    });
}

/// A new file in a folder, to be renamed when it is whole.
pub fn stage_in(folder: &Path) -> io::Result<NamedTempFile> {
    let mut last = staged();
    let file = tempfile::Builder::new().prefix(".phaselog-").make_in(folder, |name| std::fs::File::create_new(name))?;
    *last = Some(file.path().to_owned());
    Ok(file)
}
