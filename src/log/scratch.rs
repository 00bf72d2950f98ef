//! Temporary folders, which can also be removed when the process is told to end.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

static IN_USE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn in_use() -> MutexGuard<'static, Vec<PathBuf>> {
    IN_USE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A folder that goes when this is dropped.
pub(crate) struct Scratch(PathBuf);

impl Scratch {
    pub fn new(parent: &Path, prefix: &str) -> io::Result<Self> {
        let mut all = in_use();
        let path = tempfile::Builder::new().prefix(prefix).tempdir_in(parent)?.keep();
        all.push(path.clone());
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut all = in_use();
        _ = crate::durable::patiently(|| std::fs::remove_dir_all(&self.0));
        all.retain(|path| *path != self.0);
    }
}

/// Removes the library's temporary folders, and ends the process. It is for a handler of Ctrl-C.
/// A commit that is being written is recorded whole or not at all, as in a crash.
pub fn exit_tidily(status: i32) -> ! {
    // Work that fails for want of its folder now waits in `drop`, and so cannot end the process first.
    let all = in_use();
    for path in all.iter() {
        // Another thread may still be adding files.
        _ = (0..10).any(|_| std::fs::remove_dir_all(path).is_ok());
    }
    std::process::exit(status)
}
