//! sled, held to what it does well: few keys, small values, and writes that are kept in order.
//!
//! Every value carries a checksum over its key and content, so that a damaged store gives an
//! error and never a wrong answer.

use std::collections::BTreeMap;
use std::fs;
use std::ops::{Bound, Range};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use twox_hash::XxHash3_64;

use super::lease::Lease;
use super::space::{Space, full_key};
use super::{Scratch, disk, seal, snapshots};
use crate::durable::{is_not_offered, may_pass};
use crate::{Error, ErrorKind, Result};

pub(crate) struct Store {
    content: Content,
    folder: PathBuf,
    /// The folder to name in errors, which for a scratch copy is the original.
    pub(super) shown: PathBuf,
    /// The temporary folder of a copy.
    scratch: Option<Scratch>,
    /// Whether all its files have been synced since it was opened.
    is_wholly_synced: AtomicBool,
    /// Whether it is a copy because the original's drive offers no sync.
    is_unsynced: bool,
    /// Whether it is in memory, and takes commits all the same, to try them out.
    is_trial: bool,
}

enum Content {
    Sled(sled::Db),
    /// What sled held at one moment. It is a plain map, whatever is done to sled's files.
    Image(RwLock<Map>),
    /// sled, which is open and locked only while it is being used.
    Leased(Lease<Opened>),
}

type Map = BTreeMap<sled::IVec, sled::IVec>;

/// A log's store, for as long as this process has its lock.
pub(crate) struct Opened {
    pub store: Store,
    /// How many commits it had when it was opened. Other processes may have added some since the lease began.
    pub commits: u64,
    /// Holds the lock. It comes last, so that it is dropped after the store.
    pub _lock: Box<dyn Send + Sync>,
}

/// From which end a range of keys is read.
#[derive(Clone, Copy)]
enum Direction {
    Upwards,
    Downwards,
}

/// A whole key, and a value behind its checksum.
type Stored = (sled::IVec, sled::IVec);
pub(super) type Entry = (Vec<u8>, Vec<u8>);

fn checksum(key: &[u8], value: &[u8]) -> [u8; 8] {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(key), value).to_le_bytes()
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
        Ok(Err(cause)) => Err(damaged(&cause).caused_by(cause)),
        Err(_) => Err(damaged(&"sled gave up on it")),
    }
}

/// sled writes as it closes, and panics if that fails. All that counts was synced before.
impl Drop for Store {
    fn drop(&mut self) {
        let content = std::mem::replace(&mut self.content, Content::Image(RwLock::default()));
        let is_in_place = matches!(content, Content::Sled(_)) && self.scratch.is_none();
        if catch_unwind(AssertUnwindSafe(|| drop(content))).is_ok() && is_in_place {
            seal::renew(&self.folder);
        }
    }
}

impl Store {
    /// The most bytes in a value. A leaf of sled's tree holds up to 17, and a leaf of more than
    /// 128 KiB goes to a side file that sled never syncs.
    pub const MAX_VALUE: usize = 7000;

    /// None if its drive offers no sync, without which sled does not open.
    fn try_open(folder: &Path, shown: &Path) -> Result<Option<Self>> {
        snapshots::tidy(folder)?;
        let config = sled::Config::new().path(folder).cache_capacity(8 << 20).flush_every_ms(None);
        let open = || match config.open() {
            Err(sled::Error::Io(cause)) if is_not_offered(&cause) => Ok(None),
            opened => opened.map(Some),
        };
        // sled lets go of its lock some time after it is dropped, and renames a file that a scanner may hold.
        let (start, mut wait) = (Instant::now(), Duration::from_millis(2));
        loop {
            let mut is_refused = false;
            let note = |error: &sled::Error| is_refused = matches!(error, sled::Error::Io(cause) if may_pass(cause));
            match guard(shown, || open().inspect_err(note)) {
                Err(error) if (error.kind() == ErrorKind::Locked || is_refused) && start.elapsed().as_secs() < 5 => {
                    std::thread::sleep(wait);
                    if is_refused {
                        wait *= 2;
                        snapshots::tidy(folder)?;
                    }
                }
                opened => {
                    return Ok(opened?.map(|db| Self {
                        content: Content::Sled(db),
                        folder: folder.to_owned(),
                        shown: shown.to_owned(),
                        scratch: None,
                        is_wholly_synced: false.into(),
                        is_unsynced: false,
                        is_trial: false,
                    }));
                }
            }
        }
    }

    pub fn open(folder: &Path, shown: &Path) -> Result<Self> {
        Self::try_open(folder, shown)?.ok_or_else(|| disk::no_sync(shown))
    }

    /// In place; or as a copy that answers questions, if its drive offers no sync.
    pub fn open_or_copy(folder: &Path) -> Result<Self> {
        if let Some(store) = Self::try_open(folder, folder)? {
            return Ok(store);
        }
        let mut copy = Self::open_copy(folder, true)?;
        copy.is_unsynced = true;
        Ok(copy)
    }

    /// Opens a temporary copy, which leaves the original exactly as it is.
    pub fn open_copy(original: &Path, with_snapshot: bool) -> Result<Self> {
        Self::open_scratch(original, |scratch| {
            disk::copy_tree(original, scratch)?;
            snapshots::in_folder(scratch).iter().filter(|_| !with_snapshot).try_for_each(fs::remove_file)
        })
    }

    /// Opens a temporary copy of a file that stands beside a store's own `db`.
    pub fn open_beside(file: &Path) -> Result<Self> {
        Self::open_scratch(file, |scratch| {
            disk::copy_file(&file.with_file_name("conf"), &scratch.join("conf"))?;
            disk::copy_file(file, &scratch.join("db"))
        })
    }

    fn open_scratch(original: &Path, fill: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<Self> {
        let copy = || {
            let scratch = Scratch::new(&std::env::temp_dir(), "phaselog-")?;
            fill(scratch.path()).map(|()| scratch)
        };
        let scratch = copy().map_err(|cause| {
            Error::disk(original, format!("it cannot be copied to {}: {cause}", std::env::temp_dir().display()))
        })?;
        let mut store = Self::open(scratch.path(), original)?;
        store.scratch = Some(scratch);
        Ok(store)
    }

    /// A store that holds the log's lock only while it is being used. `reopen` takes the lock again.
    pub fn leased(first: Opened, reopen: impl Fn() -> Result<Opened> + Send + Sync + 'static) -> Self {
        let mut store = first.store.empty_image();
        store.content = Content::Leased(Lease::new(first, Box::new(reopen)));
        store
    }

    /// Keeps a leased store open, and other processes out, until the result is dropped. None for any other store.
    pub fn hold(&self) -> Result<Option<Arc<Opened>>> {
        match &self.content {
            Content::Leased(lease) => lease.hold().map(Some),
            _ => Ok(None),
        }
    }

    /// Closes a leased store until it is used again, unless it is being held.
    pub fn let_go(&self) {
        if let Content::Leased(lease) = &self.content {
            lease.let_go();
        }
    }

    pub fn is_leased(&self) -> bool {
        matches!(self.content, Content::Leased(_))
    }

    /// A copy in memory. Nothing that is written to it reaches the disk.
    pub fn image(&self) -> Result<Self> {
        let image = self.empty_image();
        image.copy_from(self, &[]..&[0xFF; 18], || false).map(|_| image)
    }

    pub fn empty_image(&self) -> Self {
        let mut image = Self::in_memory(&self.shown);
        image.folder.clone_from(&self.folder);
        image
    }

    /// An empty store that has no folder. Errors name the path `shown`.
    pub fn in_memory(shown: &Path) -> Self {
        Self {
            content: Content::Image(RwLock::default()),
            folder: PathBuf::new(),
            shown: shown.to_owned(),
            scratch: None,
            is_wholly_synced: false.into(),
            is_unsynced: false,
            is_trial: false,
        }
    }

    /// Lets an image take commits, which never reach the disk.
    pub fn allow_writes_in_memory(&mut self) {
        self.is_trial = true;
    }

    /// Copies a range of whole keys into this image, until `is_time_up`. Gives the key from which to go on.
    pub fn copy_from(
        &self,
        other: &Self,
        keys: Range<&[u8]>,
        is_time_up: impl Fn() -> bool,
    ) -> Result<Option<Vec<u8>>> {
        let Content::Image(map) = &self.content else { return Err(self.read_only()) };
        let mut map = map.write().unwrap_or_else(PoisonError::into_inner);
        let mut has_copied = false;
        let range = (Bound::Included(keys.start), Bound::Excluded(keys.end));
        let first_left = other.find(range, Direction::Upwards, &mut |(key, value)| {
            if has_copied && is_time_up() {
                return true;
            }
            has_copied = true;
            map.insert(key.clone(), value.clone());
            false
        })?;
        Ok(first_left.map(|(key, _)| key.to_vec()))
    }

    /// The snapshots in the original of a copy that are of a later state than the copy has.
    pub fn later_snapshots(&self) -> Vec<PathBuf> {
        snapshots::later_than(&self.shown, &self.folder)
    }

    /// Refuses a store whose writes would go to a copy.
    pub fn require_writable(&self) -> Result<()> {
        match (&self.content, &self.scratch) {
            (Content::Sled(_), None) | (Content::Leased(_), _) => Ok(()),
            (Content::Image(_), _) if self.is_trial => Ok(()),
            _ => Err(self.read_only()),
        }
    }

    fn read_only(&self) -> Error {
        if self.is_unsynced {
            return disk::no_sync(&self.shown);
        }
        Error::disk(&self.shown, "this log is read-only").with_hint("work on a copy of it that you may write to")
    }

    /// Goes through a range of whole keys, and gives the first entry for which `is_wanted` holds.
    fn find(
        &self,
        range: (Bound<&[u8]>, Bound<&[u8]>),
        direction: Direction,
        is_wanted: &mut dyn FnMut(&Stored) -> bool,
    ) -> Result<Option<Stored>> {
        let mut search = |entries: &mut dyn DoubleEndedIterator<Item = sled::Result<Stored>>| {
            let stops = |entry: &sled::Result<Stored>| entry.as_ref().map_or(true, &mut *is_wanted);
            let mut entries = entries;
            match direction {
                Direction::Upwards => Iterator::find(&mut entries, stops).transpose(),
                Direction::Downwards => DoubleEndedIterator::rfind(&mut entries, stops).transpose(),
            }
        };
        match &self.content {
            Content::Sled(db) => guard(&self.shown, || search(&mut db.range::<&[u8], _>(range))),
            Content::Image(map) => {
                let map = map.read().unwrap_or_else(PoisonError::into_inner);
                let mut entries = map.range::<[u8], _>(range).map(|(key, value)| Ok((key.clone(), value.clone())));
                guard(&self.shown, || search(&mut entries))
            }
            Content::Leased(lease) => lease.hold()?.store.find(range, direction, is_wanted),
        }
    }

    /// Checks that it holds nothing but keys of the kinds that a writer makes.
    pub fn check_keys(&self) -> Result<()> {
        let is_ours = |key: &[u8]| {
            Space::ALL.iter().any(|space| key.first() == Some(&(*space as u8)) && key.len() == 1 + space.key_length())
        };
        let everything = (Bound::Unbounded, Bound::Unbounded);
        let foreign = self.find(everything, Direction::Upwards, &mut |(key, _)| !is_ours(key))?;
        let what = match (foreign, &self.content) {
            (Some((key, _)), _) => format!("a key ({})", hex::encode(&key[..key.len().min(20)])),
            (None, Content::Sled(db)) if db.tree_names().len() > 1 => "a tree".into(),
            (None, _) => return Ok(()),
        };
        Err(Error::damaged(format!("{}: the store holds {what} that phaselog never writes", self.shown.display())))
    }

    /// Every entry whose key starts with `prefix`, in order. Each value is checked only when its turn comes.
    pub fn entries(&self, space: Space, prefix: &[u8]) -> Result<impl Iterator<Item = Result<Entry>> + use<'_>> {
        let start = full_key(space, prefix);
        let end = [&start[..], &[0xFF; 17]].concat();
        let all = self.all_between(&start, &end)?;
        Ok(all.into_iter().map(|(key, value)| self.unwrap(&key, &value)))
    }

    /// From one whole key to just before another.
    pub(super) fn all_between(&self, start: &[u8], end: &[u8]) -> Result<Vec<Stored>> {
        let mut all = Vec::new();
        self.find((Bound::Included(start), Bound::Excluded(end)), Direction::Upwards, &mut |entry| {
            all.push(entry.clone());
            false
        })?;
        Ok(all)
    }

    /// Checks a stored value against its checksum, and takes that and the space off.
    pub(super) fn unwrap(&self, key: &[u8], stored: &[u8]) -> Result<Entry> {
        match stored.split_first_chunk() {
            Some((sum, value)) if *sum == checksum(key, value) => Ok((key[1..].to_vec(), value.to_vec())),
            _ => Err(Error::damaged(format!("{}: a stored value does not match its checksum", self.shown.display()))),
        }
    }

    fn found(&self, space: Space, entry: Option<Stored>) -> Result<Option<Entry>> {
        entry
            .filter(|(key, _)| key.first() == Some(&(space as u8)))
            .map(|(key, value)| self.unwrap(&key, &value))
            .transpose()
    }

    pub fn get(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let whole_key = full_key(space, key);
        let stored = match &self.content {
            Content::Sled(db) => guard(&self.shown, || db.get(&whole_key))?,
            Content::Image(map) => map.read().unwrap_or_else(PoisonError::into_inner).get(&whole_key[..]).cloned(),
            Content::Leased(lease) => return lease.hold()?.store.get(space, key),
        };
        stored.map(|stored| Ok(self.unwrap(&whole_key, &stored)?.1)).transpose()
    }

    /// The entry with the greatest key up to `key`.
    pub fn at_or_before(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        let key = full_key(space, key);
        self.found(space, self.find((Bound::Unbounded, Bound::Included(&key)), Direction::Downwards, &mut |_| true)?)
    }

    /// The entry with the least key from `key` on.
    pub fn at_or_after(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        let key = full_key(space, key);
        self.found(space, self.find((Bound::Included(&key), Bound::Unbounded), Direction::Upwards, &mut |_| true)?)
    }

    pub fn put(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        if value.len() > Self::MAX_VALUE {
            let cause =
                format!("a value of {} bytes cannot be stored safely: the limit is {}", value.len(), Self::MAX_VALUE);
            return Err(Error::disk(&self.shown, cause));
        }
        let key = full_key(space, key);
        self.set(&key, Some([&checksum(&key, value), value].concat()))
    }

    /// Gives a whole key a value, or takes the key away.
    fn set(&self, key: &[u8], value: Option<Vec<u8>>) -> Result<()> {
        match (&self.content, value) {
            (Content::Sled(db), Some(value)) => _ = guard(&self.shown, || db.insert(key, value))?,
            (Content::Sled(db), None) => _ = guard(&self.shown, || db.remove(key))?,
            (Content::Image(map), value) => {
                let mut map = map.write().unwrap_or_else(PoisonError::into_inner);
                match value {
                    Some(value) => map.insert(key.into(), value.into()),
                    None => map.remove(key),
                };
            }
            (Content::Leased(lease), value) => lease.hold()?.store.set(key, value)?,
        }
        Ok(())
    }

    /// Removes every key from `from` to just before `to`.
    pub fn remove(&self, space: Space, from: &[u8], to: &[u8]) -> Result<()> {
        for (key, _) in self.all_between(&full_key(space, from), &full_key(space, to))? {
            self.set(&key, None)?;
        }
        Ok(())
    }

    pub fn clear(&self, space: Space) -> Result<()> {
        self.remove(space, &[], &[0xFF; 17])
    }

    /// Makes every write so far durable. sled's own flush stops short of the disk on Linux.
    pub fn sync(&self) -> Result<()> {
        let db = match &self.content {
            Content::Sled(db) => db,
            Content::Image(_) => return Err(self.read_only()),
            Content::Leased(lease) => return lease.hold()?.store.sync(),
        };
        guard(&self.shown, || db.flush())?;
        // sled writes its other files only as it opens.
        let synced = match self.is_wholly_synced.load(Ordering::Relaxed) {
            true => disk::sync_file(&self.folder.join("db")),
            false => disk::sync_tree(&self.folder),
        };
        synced.map_err(|cause| Error::disk(&self.shown, cause))?;
        self.is_wholly_synced.store(true, Ordering::Relaxed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_sled_would_not_sync_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), folder.path()).unwrap();
        store.put(Space::Events, b"fits", &[0; Store::MAX_VALUE]).unwrap();
        let refusal = store.put(Space::Events, b"too large", &[0; Store::MAX_VALUE + 1]).unwrap_err();
        assert!(refusal.to_string().contains("cannot be stored safely"), "{refusal}");
        assert_eq!(store.get(Space::Events, b"too large").unwrap(), None);
    }
}
