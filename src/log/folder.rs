//! The log's folder: its format mark, its lock and its signed head.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::disk::{self, Staged};
use super::{Scratch, Sources, Store, Wait, seal, snapshots};
use crate::trust::{Commit, FORMAT};
use crate::{Error, ErrorKind, Progress, Result, Subject};

const FORMAT_FILE: &str = "format";
const HEAD_FILE: &str = "head";
const LOCK_FILE: &str = "lock";
const TURN_FILE: &str = "turn";
/// Starts the name of a folder in which a log is being made.
const UNFINISHED: &str = ".phaselog-new-";
const SOURCES_FOLDER: &str = "sources";

/// A log's folder, which no other process uses while this value lives, unless it has been released.
#[derive(Clone)]
pub(crate) struct Folder {
    path: PathBuf,
    _lock: Option<Arc<File>>,
    /// What the head file said when the lock was let go.
    last_head: Option<Arc<Result<Commit>>>,
    /// A folder with the files of commits that are only being tried out.
    loose_files: Option<PathBuf>,
}

/// How to open a log's store. sled has no read-only mode, and its recovery overwrites whatever it
/// finds damaged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Access {
    /// Or as a copy, if the log cannot be written to.
    InPlace,
    Copy,
    /// A copy that sled recovers from its first write on, which gets past some damage.
    CopyWithoutSnapshot,
}

/// Something in a log's folder that is named like one of its parts, and is none. A sync client makes
/// such a copy when two machines have changed one file.
pub(crate) enum Stray {
    Head(PathBuf),
    /// A copy of a store's `db`.
    Db(PathBuf),
    /// A whole store, which may be of another format.
    Store(PathBuf),
    /// A snapshot that was set aside.
    Snapshot(PathBuf),
    Other(PathBuf),
}

/// Each format has a folder of its own, so that changing the format mark switches stores at once.
fn store_name(format: u32) -> String {
    format!("store-{format}")
}

fn is_read_only(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}

/// Locks one of the empty files in a log's folder. None if it is not there and cannot be made, since nobody can write.
fn lock_file(folder: &Path, name: &str, wait: Wait, progress: &dyn Progress) -> Result<Option<File>> {
    let path = folder.join(name);
    let file = match File::open(&path).or_else(|_| File::create(&path)) {
        Err(cause) if is_read_only(&cause) && !path.exists() => return Ok(None),
        file => file.map_err(|cause| Error::disk(&path, cause))?,
    };
    match wait.lock(file, progress).map_err(|cause| Error::disk(&path, cause))? {
        Some(file) => Ok(Some(file)),
        None => Err(Error::new(ErrorKind::Locked, format!("{}: another command is using this log", folder.display()))
            .with_hint("run this one again when the other has ended")),
    }
}

impl Folder {
    /// Makes a log at `path`, whole or not at all: `fill` works in a scratch folder, which then
    /// takes its place.
    pub fn create<T>(path: &Path, fill: impl FnOnce(Self, Store) -> Result<T>) -> Result<T> {
        let is_content = |entry: io::Result<fs::DirEntry>| {
            !entry.is_ok_and(|entry| entry.file_name().to_string_lossy().starts_with(UNFINISHED))
        };
        if fs::read_dir(path).map_or(path.exists(), |mut entries| entries.any(is_content)) {
            let cause =
                if Self::holds_log(path) { "there is a log here already" } else { "this is not an empty folder" };
            return Err(Error::file(path, cause).or_set("log", "name a new folder"));
        }
        let fail = |cause: io::Error| Error::disk(path, cause);
        let exists = path.is_dir();
        let parent = if exists { path } else { disk::parent(path) };
        fs::create_dir_all(parent).map_err(fail)?;
        let scratch = Scratch::new(parent, UNFINISHED).map_err(fail)?;
        let folder = Self::unlocked(&scratch.path().join("log"));
        let built = folder.path.clone();
        fs::create_dir_all(built.join(SOURCES_FOLDER)).map_err(fail)?;
        File::create(built.join(LOCK_FILE)).map_err(fail)?;
        folder.set_format(FORMAT)?;
        let store = Store::open(&folder.store_path(FORMAT), path)?;
        let made = fill(folder, store)?;
        disk::sync_tree(&built).map_err(fail)?;
        if exists {
            // The folder keeps its owner and permissions. With its format mark it becomes a log.
            let store = store_name(FORMAT);
            for name in [&store, SOURCES_FOLDER, LOCK_FILE, HEAD_FILE, FORMAT_FILE] {
                disk::rename(&built.join(name), &path.join(name)).map_err(fail)?;
            }
        } else {
            disk::rename(&built, path).map_err(fail)?;
        }
        disk::sync_folder(parent).map_err(fail)?;
        Ok(made)
    }

    pub fn holds_log(path: &Path) -> bool {
        path.join(FORMAT_FILE).exists() || (path.join(HEAD_FILE).exists() && path.join(SOURCES_FOLDER).exists())
    }

    pub fn unlocked(path: &Path) -> Self {
        Self { path: path.to_owned(), _lock: None, last_head: None, loose_files: None }
    }

    /// From now on, the files in a `folder` count as kept ones too.
    pub fn add_loose_files(&mut self, folder: &Path) {
        self.loose_files = Some(folder.to_owned());
    }

    /// Takes the log's lock, waiting for another process to let go of it.
    pub fn lock(path: &Path, wait: Wait, progress: &dyn Progress) -> Result<Self> {
        if !Self::holds_log(path) {
            return Err(Error::not_found(Subject::Log, "there is no log here")
                .within(path.display())
                .or_use("init", "start one")
                .or_set("log", "or name an existing one"));
        }
        Ok(Self { _lock: lock_file(path, LOCK_FILE, wait, progress)?.map(Arc::new), ..Self::unlocked(path) })
    }

    /// Waits for this process's turn to append, which lasts until the result is dropped. Readers pay no heed to it.
    pub fn take_turn(&self, wait: Wait, progress: &dyn Progress) -> Result<Option<File>> {
        lock_file(&self.path, TURN_FILE, wait, progress)
    }

    /// The folder without its lock, to go with a copy of the store. Its head stays as it is now, and
    /// kept files never change.
    pub fn released(&self) -> Self {
        Self { _lock: None, last_head: Some(Arc::new(self.head())), ..self.clone() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn read(&self, name: &str) -> Result<Vec<u8>> {
        disk::read(&self.path.join(name), 1 << 16).map_err(|error| Error::damaged(error.to_string()))
    }

    /// The format that the log claims to be in.
    pub fn format(&self) -> Result<u32> {
        let (text, name) = (self.read(FORMAT_FILE)?, self.path.join(FORMAT_FILE));
        let number =
            str::from_utf8(&text).ok().and_then(|text| text.strip_prefix("phaselog ")?.trim_end().parse().ok());
        match number {
            Some(format @ 1..) => Ok(format),
            _ => Err(Error::damaged(format!("{}: this is not a format mark", name.display()))),
        }
    }

    pub fn set_format(&self, format: u32) -> Result<()> {
        Staged::write(&self.path.join(FORMAT_FILE), format!("phaselog {format}\n").as_bytes())?.publish()
    }

    /// Refuses a log in any format but `current`.
    pub fn require_format(&self, current: u32) -> Result<()> {
        let (format, path) = (self.format()?, self.path.display());
        let other = |age: &str| {
            let message = format!("{path}: this log is in {age} format ({format}) than this release uses ({current})");
            Error::new(ErrorKind::Format, message)
        };
        match format.cmp(&current) {
            std::cmp::Ordering::Equal => Ok(()),
            std::cmp::Ordering::Less => Err(other("an older").or_use("migrate", "migrate it")),
            std::cmp::Ordering::Greater => Err(other("a newer").with_hint("install a newer phaselog")),
        }
    }

    /// The last commit that was acknowledged. sled drops a damaged tail without a word, and this
    /// file is what shows it.
    pub fn head(&self) -> Result<Commit> {
        self.last_head.as_deref().cloned().unwrap_or_else(|| self.head_in(HEAD_FILE))
    }

    /// The commit in the head file, or in a copy of it that has this name.
    pub fn head_in(&self, name: &str) -> Result<Commit> {
        let head = Commit::from_bytes(&self.read(name)?).ok().filter(|head| head.check_signature().is_ok());
        head.ok_or_else(|| Error::damaged(format!("{}: this is not a signed commit", self.path.join(name).display())))
    }

    pub fn strays(&self) -> Vec<Stray> {
        let store = self.store_path(self.format().unwrap_or(FORMAT));
        let is_like = |path: &Path, part: &str| disk::name(path).contains(part) && disk::name(path) != part;
        let in_log = disk::list(&self.path).into_iter().filter(|path| *path != store).filter_map(|path| match () {
            () if is_like(&path, HEAD_FILE) => Some(Stray::Head(path)),
            () if is_like(&path, "store-") => Some(Stray::Store(path)),
            () => [FORMAT_FILE, LOCK_FILE, SOURCES_FOLDER]
                .iter()
                .any(|part| is_like(&path, part))
                .then_some(Stray::Other(path)),
        });
        let in_store = disk::list(&store).into_iter().filter_map(|path| match () {
            () if snapshots::is_set_aside(&path) => Some(Stray::Snapshot(path)),
            () if is_like(&path, "conf") && !disk::name(&path).starts_with("db") => Some(Stray::Other(path)),
            // Windows keeps a folder's pictures in Thumbs.db.
            () => (is_like(&path, "db") && !disk::name(&path).ends_with(".db")).then_some(Stray::Db(path)),
        });
        in_log.chain(in_store).collect()
    }

    /// The format of the log in a folder, which needs neither its lock nor its store.
    pub fn format_of(path: &Path) -> Result<u32> {
        Self::unlocked(path).format()
    }

    /// The head of the log in a folder, which needs neither its lock nor its store.
    pub fn head_of(path: &Path) -> Result<Commit> {
        Self::unlocked(path).head()
    }

    pub fn stage_head(&self, commit: &Commit) -> Result<Staged> {
        Staged::write(&self.path.join(HEAD_FILE), &commit.to_bytes())
    }

    pub fn sources(&self) -> Sources {
        Sources::new(self.path.join(SOURCES_FOLDER), self.loose_files.clone())
    }

    pub fn store_path(&self, format: u32) -> PathBuf {
        self.path.join(store_name(format))
    }

    /// Whether sled would find the store just as its last user has left it.
    pub fn is_sealed(&self) -> bool {
        self.format().is_ok_and(|format| seal::fits(&self.store_path(format)))
    }

    pub fn open_store(&self, access: Access) -> Result<Store> {
        let format = self.format()?;
        if format > FORMAT {
            self.require_format(FORMAT)?;
        }
        let original = self.store_path(format);
        // sled would take a missing file for a new, empty store.
        if let Some(missing) = ["conf", "db"].map(|name| original.join(name)).into_iter().find(|file| !file.is_file()) {
            return Err(Error::damaged(format!("{} is missing", missing.display())));
        }
        let writable =
            || !File::options().write(true).open(original.join("db")).is_err_and(|cause| is_read_only(&cause));
        match access {
            Access::InPlace if writable() => Store::open_or_copy(&original),
            _ => Store::open_copy(&original, access != Access::CopyWithoutSnapshot),
        }
    }
}
