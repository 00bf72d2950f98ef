//! sled, held to what it does well: few keys, small values, and writes that are kept in order.
//!
//! Every value carries a checksum over its key and content, so that a damaged store gives an
//! error and never a wrong answer.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use twox_hash::XxHash3_64;

use super::disk;
use crate::{Error, ErrorKind, Result};

/// What a key belongs to. The bytes are part of the stored format.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Space {
    Commits = b'c',
    Events = b'e',
    IndexPages = b'i',
    IndexRuns = b'r',
}

pub(crate) struct Store {
    /// None only while it is being closed.
    db: Option<sled::Db>,
    folder: PathBuf,
    /// The folder to name in errors, which for a scratch copy is the original.
    shown: PathBuf,
    /// The temporary folder of a copy.
    scratch: Option<tempfile::TempDir>,
}

type Entry = (Vec<u8>, Vec<u8>);

fn checksum(key: &[u8], value: &[u8]) -> [u8; 8] {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(key), value).to_le_bytes()
}

fn full_key(space: Space, key: &[u8]) -> Vec<u8> {
    [&[space as u8], key].concat()
}

/// Runs a call into sled, which panics on some damaged files and after some failed writes.
fn guard<T>(shown: &Path, call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    use std::io::ErrorKind::{InvalidData, UnexpectedEof};
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::damaged(format!("{}: the store cannot be read ({cause})", shown.display()))
    };
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(sled::Error::Io(cause))) if cause.to_string().contains("could not acquire lock") => {
            Err(Error::new(ErrorKind::Locked, format!("{}: another program has the store open", shown.display())))
        }
        Ok(Err(sled::Error::Io(cause))) if !matches!(cause.kind(), UnexpectedEof | InvalidData) => {
            Err(Error::disk(shown, cause))
        }
        Ok(Err(cause)) => Err(damaged(&cause)),
        Err(_) => Err(damaged(&"sled gave up on it")),
    }
}

/// sled writes as it closes, and panics if that fails. All that counts was synced before.
impl Drop for Store {
    fn drop(&mut self) {
        let db = self.db.take();
        let _ = catch_unwind(AssertUnwindSafe(|| drop(db)));
    }
}

impl Store {
    /// The most bytes in a value. A leaf of sled's tree holds up to 17, and a leaf of more than
    /// 128 KiB goes to a side file that sled never syncs.
    pub const MAX_VALUE: usize = 7000;

    pub fn open(folder: &Path, shown: &Path) -> Result<Self> {
        // A crash while sled writes a snapshot leaves a file that would block every later open.
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().ends_with(".generating") {
                fs::remove_file(entry.path()).map_err(|cause| Error::disk(&entry.path(), cause))?;
            }
        }
        let config = sled::Config::new().path(folder).cache_capacity(8 << 20).flush_every_ms(None);
        // sled lets go of its lock some time after it is dropped.
        let deadline = Instant::now() + Duration::from_secs(5);
        loop {
            match guard(shown, || config.open()) {
                Err(error) if error.kind() == ErrorKind::Locked && Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(2));
                }
                opened => {
                    return Ok(Self {
                        db: Some(opened?),
                        folder: folder.to_owned(),
                        shown: shown.to_owned(),
                        scratch: None,
                    });
                }
            }
        }
    }

    /// Opens a temporary copy, which leaves the original exactly as it is.
    pub fn open_copy(original: &Path, with_snapshot: bool) -> Result<Self> {
        let copy = || {
            let scratch = tempfile::Builder::new().prefix("phaselog-").tempdir()?;
            disk::copy_tree(original, scratch.path())?;
            for entry in fs::read_dir(scratch.path())?
                .flatten()
                .filter(|entry| !with_snapshot && entry.file_name().to_string_lossy().starts_with("snap."))
            {
                fs::remove_file(entry.path())?;
            }
            Ok::<_, std::io::Error>(scratch)
        };
        let scratch = copy().map_err(|cause| {
            Error::disk(original, format!("it cannot be copied to {}: {cause}", std::env::temp_dir().display()))
        })?;
        let mut store = Self::open(scratch.path(), original)?;
        store.scratch = Some(scratch);
        Ok(store)
    }

    /// Refuses a store whose writes would go to a copy.
    pub fn require_writable(&self) -> Result<()> {
        let refusal = |_| {
            Err(Error::disk(&self.shown, "this log is read-only")
                .with_hint("work on a copy of it that you may write to"))
        };
        self.scratch.as_ref().map_or(Ok(()), refusal)
    }

    fn db(&self) -> &sled::Db {
        self.db.as_ref().expect("the store is open")
    }

    fn unwrap(&self, key: &[u8], stored: &[u8]) -> Result<Entry> {
        match stored.split_first_chunk() {
            Some((sum, value)) if *sum == checksum(key, value) => Ok((key[1..].to_vec(), value.to_vec())),
            _ => Err(Error::damaged(format!("{}: a stored value does not match its checksum", self.shown.display()))),
        }
    }

    fn found(&self, space: Space, entry: Option<(sled::IVec, sled::IVec)>) -> Result<Option<Entry>> {
        entry
            .filter(|(key, _)| key.first() == Some(&(space as u8)))
            .map(|(key, value)| self.unwrap(&key, &value))
            .transpose()
    }

    pub fn get(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let key = full_key(space, key);
        guard(&self.shown, || self.db().get(&key))?.map(|stored| Ok(self.unwrap(&key, &stored)?.1)).transpose()
    }

    /// The entry with the greatest key up to `key`.
    pub fn at_or_before(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        self.found(space, guard(&self.shown, || self.db().range(..=full_key(space, key)).next_back().transpose())?)
    }

    /// The entry with the least key from `key` on.
    pub fn at_or_after(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        self.found(space, guard(&self.shown, || self.db().range(full_key(space, key)..).next().transpose())?)
    }

    pub fn put(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        debug_assert!(value.len() <= Self::MAX_VALUE);
        let key = full_key(space, key);
        guard(&self.shown, || self.db().insert(&key, [&checksum(&key, value), value].concat())).map(drop)
    }

    /// Removes every key from `from` to just before `to`.
    pub fn remove(&self, space: Space, from: &[u8], to: &[u8]) -> Result<()> {
        let keys = self.db().range(full_key(space, from)..full_key(space, to)).keys();
        guard(&self.shown, || keys.into_iter().try_for_each(|key| self.db().remove(key?).map(drop)))
    }

    /// Stores a value of any size in pieces, each of which says whether another follows.
    pub fn put_large(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        let mut pieces = value.chunks(Self::MAX_VALUE - 1).zip(0u32..).peekable();
        while let Some((piece, number)) = pieces.next() {
            let more = u8::from(pieces.peek().is_some());
            self.put(space, &[key, &number.to_be_bytes()].concat(), &[piece, &[more]].concat())?;
        }
        Ok(())
    }

    pub fn get_large(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut value = Vec::new();
        for number in 0..u32::MAX {
            let Some(piece) = self.get(space, &[key, &number.to_be_bytes()].concat())? else { break };
            value.extend(piece);
            if value.pop() == Some(0) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Makes every write so far durable. sled's own flush stops short of the disk on Linux.
    pub fn sync(&self) -> Result<()> {
        guard(&self.shown, || self.db().flush())?;
        disk::sync_tree(&self.folder).map_err(|cause| Error::disk(&self.shown, cause))
    }
}
