//! Reading files within a limit, and writing them so that they survive a power cut.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::decoding::Decoding;
use crate::durable::{is_not_offered, persist_by, sync_if_able};
pub(crate) use crate::durable::{patiently, rename, sync_folder};
use crate::model::size_in_words;
use crate::{Error, Result};

/// Reads a file that the user named, refusing one of more than `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fail = |cause: io::Error| Error::io(path, cause);
    let too_large = || Error::file(path, format!("the file is larger than the limit of {}", size_in_words(limit)));
    let file = File::open(path).map_err(fail)?;
    let size = file.metadata().map_err(fail)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(fail)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a text file as an editor or a mail program may have saved it: with a byte-order mark,
/// in UTF-16 or a code page, or with other line ends.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    let bytes = read(path, limit)?;
    let decoded = Decoding::default().decode(&bytes).map_err(|cause| Error::file(path, cause))?;
    Ok(decoded.text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn no_sync(path: &Path) -> Error {
    Error::disk(path, "this drive cannot confirm that a write is safe, so a log on it can only be read")
        .with_hint("keep the log on a disk of the computer that writes to it, and let others reach it through a server")
}

pub(crate) fn sync_file(path: &Path) -> io::Result<()> {
    patiently(|| File::options().write(true).open(path))?.sync_all()
}

/// Makes a folder durable with everything below it.
pub(crate) fn sync_tree(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            sync_tree(&entry.path())?;
        } else {
            sync_file(&entry.path())?;
        }
    }
    sync_folder(folder)
}

/// Not `fs::copy`: the copy of a read-only archive must be writable.
pub(crate) fn copy_file(from: &Path, to: &Path) -> io::Result<()> {
    // On Windows, sled's lock bars reading for a moment after it is dropped.
    patiently(|| io::copy(&mut File::open(from)?, &mut File::create(to)?)).map(drop)
}

/// What a folder holds, in order; nothing if it cannot be read.
pub(crate) fn list(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
    paths.sort();
    paths
}

pub(crate) fn name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

pub(crate) fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            copy_tree(&entry.path(), &target)?;
        } else {
            copy_file(&entry.path(), &target)?;
        }
    }
    Ok(())
}

/// Writes a new file that only its owner can read, whole or not at all.
pub(crate) fn create_private(path: &Path, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(parent(path))?;
    let mut file = tempfile::NamedTempFile::new_in(parent(path))?;
    file.write_all(bytes)?;
    persist_by(file, |own| own.persist_noclobber(path))?;
    sync_if_able(sync_folder(parent(path)))
}

/// The next content of one of the log's files, durable but not yet in its place. The log's lock
/// makes the fixed name safe, and a crash leaves at most one such file behind.
pub(crate) struct Staged {
    staged: PathBuf,
    target: PathBuf,
}

impl Staged {
    pub fn write(target: &Path, bytes: &[u8]) -> Result<Self> {
        let this = Self { staged: parent(target).join("staged.tmp"), target: target.to_owned() };
        let written =
            File::create(&this.staged).and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
        written.map_err(|cause| {
            // What was written of it may be what fills the disk.
            let _ = fs::remove_file(&this.staged);
            if is_not_offered(&cause) { no_sync(parent(target)) } else { Error::disk(target, cause) }
        })?;
        Ok(this)
    }

    pub fn publish(self) -> Result<()> {
        rename(&self.staged, &self.target)
            .and_then(|()| sync_folder(parent(&self.target)))
            .map_err(|cause| Error::disk(&self.target, cause))
    }
}
