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
use std::time::{Duration, Instant};

use twox_hash::XxHash3_64;

use super::{Scratch, disk, snapshots};
use crate::durable::{is_not_offered, may_pass};
use crate::{Error, ErrorKind, Result};

/// The most entries in a leaf of sled's tree. One more, and it splits in the middle.
const LEAF: usize = 16;

/// What a key belongs to. The bytes are part of the stored format.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Space {
    Commits = b'c',
    Events = b'e',
    IndexPages = b'i',
    IndexRuns = b'r',
}

impl Space {
    const ALL: [Self; 4] = [Self::Commits, Self::Events, Self::IndexPages, Self::IndexRuns];

    fn key_length(self) -> usize {
        match self {
            Self::Commits => 8,
            Self::Events => 12,
            Self::IndexPages => 16,
            Self::IndexRuns => 1,
        }
    }
}

pub(crate) struct Store {
    content: Content,
    folder: PathBuf,
    /// The folder to name in errors, which for a scratch copy is the original.
    shown: PathBuf,
    /// The temporary folder of a copy.
    scratch: Option<Scratch>,
    /// Whether all its files have been synced since it was opened.
    is_settled: AtomicBool,
    /// Whether it is a copy because the original's drive offers no sync.
    is_unsynced: bool,
}

enum Content {
    Sled(sled::Db),
    /// What sled held at one moment. It is a plain map, whatever is done to sled's files.
    Image(BTreeMap<sled::IVec, sled::IVec>),
}

type Stored = sled::Result<(sled::IVec, sled::IVec)>;
type Entry = (Vec<u8>, Vec<u8>);

fn checksum(key: &[u8], value: &[u8]) -> [u8; 8] {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(key), value).to_le_bytes()
}

pub(super) fn full_key(space: Space, key: &[u8]) -> Vec<u8> {
    [&[space as u8], key].concat()
}

fn piece_key(key: &[u8], number: u32) -> Vec<u8> {
    [key, &number.to_be_bytes()].concat()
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
        let content = std::mem::replace(&mut self.content, Content::Image(BTreeMap::new()));
        let _ = catch_unwind(AssertUnwindSafe(|| drop(content)));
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
                        is_settled: false.into(),
                        is_unsynced: false,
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

    /// A copy in memory, which cannot be written to.
    pub fn image(&self) -> Result<Self> {
        let mut image = self.empty_image();
        image.copy_from(self, &[]..&[0xFF; 18], || false).map(|_| image)
    }

    pub fn empty_image(&self) -> Self {
        let content = Content::Image(BTreeMap::new());
        Self {
            content,
            folder: self.folder.clone(),
            shown: self.shown.clone(),
            scratch: None,
            is_settled: false.into(),
            is_unsynced: false,
        }
    }

    /// Copies a range of whole keys into this image, until `is_time_up`. Gives the key from which to go on.
    pub fn copy_from(
        &mut self,
        other: &Self,
        keys: Range<&[u8]>,
        is_time_up: impl Fn() -> bool,
    ) -> Result<Option<Vec<u8>>> {
        let Content::Image(map) = &mut self.content else { return Err(self.read_only()) };
        guard(&other.shown, || {
            for (entry, copied) in other.range(Bound::Included(keys.start), Bound::Excluded(keys.end)).zip(0u64..) {
                let (key, value) = entry?;
                if copied > 0 && is_time_up() {
                    return Ok(Some(key.to_vec()));
                }
                map.insert(key, value);
            }
            Ok(None)
        })
    }

    /// The snapshots in the original of a copy that are of a later state than the copy has.
    pub fn later_snapshots(&self) -> Vec<PathBuf> {
        snapshots::later_than(&self.shown, &self.folder)
    }

    /// Refuses a store whose writes would go to a copy.
    pub fn require_writable(&self) -> Result<()> {
        self.db().and_then(|_| self.scratch.as_ref().map_or(Ok(()), |_| Err(self.read_only())))
    }

    fn read_only(&self) -> Error {
        if self.is_unsynced {
            return disk::no_sync(&self.shown);
        }
        Error::disk(&self.shown, "this log is read-only").with_hint("work on a copy of it that you may write to")
    }

    fn db(&self) -> Result<&sled::Db> {
        match &self.content {
            Content::Sled(db) => Ok(db),
            Content::Image(_) => Err(self.read_only()),
        }
    }

    fn range(&self, from: Bound<&[u8]>, to: Bound<&[u8]>) -> Box<dyn DoubleEndedIterator<Item = Stored> + '_> {
        match &self.content {
            Content::Sled(db) => Box::new(db.range::<&[u8], _>((from, to))),
            Content::Image(map) => {
                Box::new(map.range::<[u8], _>((from, to)).map(|(key, value)| Ok((key.clone(), value.clone()))))
            }
        }
    }

    /// Checks that it holds nothing but keys of the kinds that a writer makes.
    pub fn check_keys(&self) -> Result<()> {
        let is_ours = |key: &[u8]| {
            Space::ALL.iter().any(|space| key.first() == Some(&(*space as u8)) && key.len() == 1 + space.key_length())
        };
        let is_foreign = |entry: &Stored| !entry.as_ref().is_ok_and(|(key, _)| is_ours(key));
        let foreign =
            guard(&self.shown, || self.range(Bound::Unbounded, Bound::Unbounded).find(is_foreign).transpose())?;
        let what = match (foreign, &self.content) {
            (Some((key, _)), _) => format!("a key ({})", hex::encode(&key[..key.len().min(20)])),
            (None, Content::Sled(db)) if db.tree_names().len() > 1 => "a tree".into(),
            (None, _) => return Ok(()),
        };
        Err(Error::damaged(format!("{}: the store holds {what} that phaselog never writes", self.shown.display())))
    }

    /// Every entry whose key starts with `prefix`, in order.
    pub fn entries(&self, space: Space, prefix: &[u8]) -> impl Iterator<Item = Result<Entry>> + '_ {
        let start = full_key(space, prefix);
        let mut all = self.range(Bound::Included(&start), Bound::Unbounded);
        std::iter::from_fn(move || {
            let next = guard(&self.shown, || all.next().transpose());
            next.and_then(|next| self.found(space, next.filter(|(key, _)| key.starts_with(&start)))).transpose()
        })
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
        let stored = match &self.content {
            Content::Sled(db) => guard(&self.shown, || db.get(&key))?,
            Content::Image(map) => map.get(&key[..]).cloned(),
        };
        stored.map(|stored| Ok(self.unwrap(&key, &stored)?.1)).transpose()
    }

    /// The entry with the greatest key up to `key`.
    pub fn at_or_before(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        let mut before = self.range(Bound::Unbounded, Bound::Included(&full_key(space, key)));
        self.found(space, guard(&self.shown, || before.next_back().transpose())?)
    }

    /// The entry with the least key from `key` on.
    pub fn at_or_after(&self, space: Space, key: &[u8]) -> Result<Option<Entry>> {
        let mut after = self.range(Bound::Included(&full_key(space, key)), Bound::Unbounded);
        self.found(space, guard(&self.shown, || after.next().transpose())?)
    }

    pub fn put(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        debug_assert!(value.len() <= Self::MAX_VALUE);
        let (db, key) = (self.db()?, full_key(space, key));
        guard(&self.shown, || db.insert(&key, [&checksum(&key, value), value].concat())).map(drop)
    }

    /// Removes every key from `from` to just before `to`.
    pub fn remove(&self, space: Space, from: &[u8], to: &[u8]) -> Result<()> {
        let db = self.db()?;
        let keys = db.range(full_key(space, from)..full_key(space, to)).keys();
        guard(&self.shown, || keys.into_iter().try_for_each(|key| db.remove(key?).map(drop)))
    }

    /// Stores a value of any size in pieces, each of which says whether another follows.
    pub fn put_large(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        let mut pieces = value.chunks(Self::MAX_VALUE - 1).zip(0u32..).peekable();
        while let Some((piece, number)) = pieces.next() {
            let more = u8::from(pieces.peek().is_some());
            self.put(space, &piece_key(key, number), &[piece, &[more]].concat())?;
        }
        Ok(())
    }

    /// Makes ready for values under these rising keys, if they are many.
    ///
    /// sled writes a leaf again whenever it splits, and fills its file with the old copies. So the keys go
    /// in first, with no values. Those that are `spare` close the last leaves too.
    pub fn reserve(&self, space: Space, keys: &[Vec<u8>], spare: impl Iterator<Item = Vec<u8>>) -> Result<()> {
        if keys.len() < LEAF / 2 {
            return Ok(());
        }
        keys.iter().cloned().chain(spare.take(LEAF)).try_for_each(|key| self.put(space, &key, &[]))
    }

    /// Stores values of any size under rising keys, which `key` gives by their places.
    pub fn put_series(&self, space: Space, values: &[Vec<u8>], key: impl Fn(u64) -> Vec<u8>) -> Result<()> {
        let mut keys = Vec::new();
        for (value, place) in values.iter().zip(0..) {
            keys.extend(
                (0..value.len().div_ceil(Self::MAX_VALUE - 1)).map(|piece| piece_key(&key(place), piece as u32)),
            );
        }
        self.reserve(space, &keys, (values.len() as u64..).map(|place| piece_key(&key(place), 0)))?;
        values.iter().zip(0..).try_for_each(|(value, place)| self.put_large(space, &key(place), value))
    }

    pub fn get_large(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut value = Vec::new();
        for number in 0..u32::MAX {
            let Some(piece) = self.get(space, &piece_key(key, number))? else { break };
            value.extend(piece);
            if value.pop() == Some(0) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Makes every write so far durable. sled's own flush stops short of the disk on Linux.
    pub fn sync(&self) -> Result<()> {
        let db = self.db()?;
        guard(&self.shown, || db.flush())?;
        // sled writes its other files only as it opens.
        let synced = match self.is_settled.load(Ordering::Relaxed) {
            true => disk::sync_file(&self.folder.join("db")),
            false => disk::sync_tree(&self.folder),
        };
        synced.map_err(|cause| Error::disk(&self.shown, cause))?;
        self.is_settled.store(true, Ordering::Relaxed);
        Ok(())
    }
}
