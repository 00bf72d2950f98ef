//! The chain of commits in the store, and the order of writes that makes a commit atomic.
//!
//! Headers are kept in groups, under the number of the first. A commit's blocks, and whatever else
//! belongs to it, are written first and mean nothing until one write adds its header to a group.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::folder::{Access, Folder};
use super::packer::{Packed, StoredBlock};
use super::pipeline::in_order;
use super::space::Space;
use super::store::Store;
use crate::trust::{BLOCK_EVENTS, Block, Commit, FORMAT};
use crate::{Error, ErrorKind, Progress, Result};

pub(crate) struct Chain {
    pub store: Store,
    pub folder: Folder,
    /// The format of the store on the disk. A log keeps its own until it is migrated.
    pub format: u32,
    /// None only while the first commit is being made.
    head: Option<Commit>,
    last_group: Mutex<Option<Arc<Group>>>,
    /// After a failed write, memory and disk may disagree about the last commit.
    failed: AtomicBool,
}

/// Consecutive commits: for each, its header and its inline events, both behind two-byte lengths.
struct Group {
    first: u64,
    bytes: Vec<u8>,
}

impl Group {
    fn records(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let mut rest = self.bytes.as_slice();
        let mut field = move || {
            let (length, tail) = rest.split_first_chunk()?;
            let (field, tail) = tail.split_at_checked(u16::from_le_bytes(*length).into())?;
            rest = tail;
            Some(field)
        };
        std::iter::from_fn(move || field().zip(field()))
    }

    fn is_whole(&self) -> bool {
        let length: usize = self.records().map(|(header, inline)| 4 + header.len() + inline.len()).sum();
        length > 0 && length == self.bytes.len()
    }

    fn record(&self, seq: u64) -> Option<(&[u8], &[u8])> {
        self.records().nth(seq.checked_sub(self.first)? as usize)
    }
}

pub(crate) fn block_key(seq: u64, number: u64) -> Vec<u8> {
    [(seq as u32).to_be_bytes(), (number as u32).to_be_bytes()].concat()
}

fn missing(seq: u64, what: &str) -> Error {
    Error::damaged(format!("{what} missing from the store")).in_commit(seq)
}

impl Chain {
    /// A chain with no commit yet.
    pub fn empty(folder: Folder, store: Store) -> Self {
        Self { store, folder, format: FORMAT, head: None, last_group: Mutex::new(None), failed: AtomicBool::new(false) }
    }

    /// The same chain in a copy of its store.
    pub fn with_store(&self, store: Store) -> Result<Self> {
        let mut chain = Self { format: self.format, ..Self::empty(self.folder.released(), store) };
        chain.head = Some(chain.last_stored()?);
        Ok(chain)
    }

    /// Finds the last commit in the store, without comparing it with the head file.
    pub fn load(folder: Folder, store: Store) -> Result<Self> {
        let mut chain = Self { format: folder.format()?, ..Self::empty(folder, store) };
        let last = chain.last_stored();
        // If the end cannot be read, the commits before it still can; the head check reports the rest.
        chain.head = Some(last.or_else(|error| {
            (1..)
                .map_while(|seq| chain.commit(seq).ok())
                .last()
                .filter(|last| chain.folder.head().is_ok_and(|head| last.seq() < head.seq()))
                .ok_or(error.in_commit(1))
        })?);
        Ok(chain)
    }

    /// Opens a folder's store, and checks that it holds all that was acknowledged. The answer also
    /// says whether it holds more.
    pub fn open(folder: &Folder, access: Access) -> Result<(Self, bool)> {
        if access == Access::InPlace && !folder.is_sealed() {
            // If the store is damaged, sled is to destroy only a copy of it.
            Self::open(folder, Access::Copy)?;
        }
        let chain = Self::load(folder.clone(), folder.open_store(access)?)?;
        chain.check_head().map(|is_ahead| (chain, is_ahead))
    }

    /// Checks that the store holds the last acknowledged commit. It may hold later ones, whose
    /// writer was stopped before it could say so; the answer is whether it does.
    pub fn check_head(&self) -> Result<bool> {
        let acknowledged = self.folder.head()?;
        if self.len() < acknowledged.seq() {
            let cause = format!(
                "it is lost: the store ends at @{}, but the signed head is @{}",
                self.len(),
                acknowledged.seq()
            );
            return Err(Error::damaged(cause).in_commit(self.len() + 1));
        }
        if self.commit(acknowledged.seq())? != acknowledged {
            return Err(Error::damaged("the store and the signed head disagree about it").in_commit(acknowledged.seq()));
        }
        let mut previous = acknowledged.clone();
        for seq in acknowledged.seq() + 1..=self.len() {
            let commit = self.commit(seq)?;
            commit.check_link(Some(&previous)).and_then(|()| commit.check_signature())?;
            previous = commit;
        }
        Ok(self.len() > acknowledged.seq())
    }

    /// Checks that there is just one way to read each commit: the groups lie end to end, from the
    /// first commit to the last. Else what a reader finds would depend on where it starts.
    ///
    /// Blocks need no such check, since each is read by its exact key.
    pub fn check_layout(&self) -> Result<()> {
        self.store.check_keys()?;
        let mut next = 1;
        for entry in self.store.entries(Space::Commits, &[]).map_err(|error| error.in_commit(next))? {
            let (key, bytes) = entry.map_err(|error| error.in_commit(next))?;
            let group = Group { first: key.try_into().map_or(0, u64::from_be_bytes), bytes };
            // Other processes may have added to a leased store.
            if next > self.len() && self.store.is_leased() {
                break;
            }
            if group.first < next {
                return Err(Error::damaged("the store holds it twice, in two groups of commits").in_commit(group.first));
            }
            if group.first > next || !group.is_whole() {
                return Err(Error::damaged("the store's groups of commits do not fit together here").in_commit(next));
            }
            next += group.records().count() as u64;
        }
        if next == self.len() + 1 || (next > self.len() && self.store.is_leased()) {
            return Ok(());
        }
        Err(Error::damaged("the store holds something unreadable in its place").in_commit(self.len() + 1))
    }

    /// Makes everything written so far durable, and moves the head file up to it.
    pub fn acknowledge(&self) -> Result<()> {
        self.writing(|| {
            let staged = self.folder.stage_head(self.head())?;
            self.store.sync()?;
            staged.publish()
        })
    }

    /// Runs a write, unless an earlier one has failed.
    pub fn writing(&self, write: impl FnOnce() -> Result<()>) -> Result<()> {
        self.store.require_writable()?;
        if self.failed.swap(true, Ordering::Relaxed) {
            return Err(
                Error::new(ErrorKind::Disk, "an earlier write to this log failed").with_hint("open the log again")
            );
        }
        write().map_err(|error| match error.kind() {
            ErrorKind::Disk if error.hint().is_none() => error
                .with_hint("check the free space and the permissions")
                .or_use("commits", "the commit is recorded whole or not at all, and the audit trail shows which"),
            _ => error,
        })?;
        self.failed.store(false, Ordering::Relaxed);
        Ok(())
    }

    /// Lets a test write the chain again from its start.
    #[cfg(test)]
    pub fn forget(&mut self) {
        (self.head, self.last_group) = (None, Mutex::new(None));
    }

    /// Makes a copy end at an earlier or later commit, to see the log as it was then.
    pub fn stand_at(&mut self, seq: u64) -> Result<()> {
        self.commit(seq).map(|commit| self.head = Some(commit))
    }

    /// Moves on to the last commit in a leased store, to which another process may have added. Says whether there
    /// was a later one.
    pub fn catch_up(&mut self) -> Result<bool> {
        self.last_group = Mutex::new(None);
        let last = self.last_stored()?;
        let has_moved = self.last() != Some(&last);
        self.head = Some(last);
        Ok(has_moved)
    }

    fn last_stored(&self) -> Result<Commit> {
        let last = self.group(u64::MAX)?.ok_or_else(|| missing(1, "every commit is"))?;
        self.commit(last.first.saturating_add(last.records().count().saturating_sub(1) as u64))
    }

    /// Whether the last commit of another chain is in this one too, so that this one continues it.
    pub(super) fn continues(&self, other_head: &Commit) -> bool {
        self.commit(other_head.seq()).is_ok_and(|commit| commit == *other_head)
    }

    /// The first commit that is of a format or a later one. Formats never decrease along the chain.
    pub fn first_of_format(&self, format: u32) -> Result<Option<u64>> {
        if self.last().is_none_or(|last| last.header.format < format) {
            return Ok(None);
        }
        let (mut older, mut newer) = (0, self.len());
        while newer - older > 1 {
            // Most logs have had one format from their start.
            let tried = if older == 0 { 1 } else { older.midpoint(newer) };
            if self.commit(tried)?.header.format < format {
                older = tried;
            } else {
                newer = tried;
            }
        }
        Ok(Some(newer))
    }

    pub fn head(&self) -> &Commit {
        self.head.as_ref().expect("a log has a first commit before anything reads it")
    }

    pub fn last(&self) -> Option<&Commit> {
        self.head.as_ref()
    }

    /// The number of commits, which is also the number of the last.
    pub fn len(&self) -> u64 {
        self.head.as_ref().map_or(0, Commit::seq)
    }

    fn group(&self, seq: u64) -> Result<Option<Arc<Group>>> {
        let cached = || self.last_group.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(group) = cached().as_ref().filter(|group| group.record(seq).is_some()) {
            return Ok(Some(group.clone()));
        }
        let found = self.store.at_or_before(Space::Commits, &seq.to_be_bytes())?;
        let group = found
            .and_then(|(key, bytes)| Some(Arc::new(Group { first: u64::from_be_bytes(key.try_into().ok()?), bytes })));
        cached().clone_from(&group);
        Ok(group)
    }

    fn with_record<T>(&self, seq: u64, read: impl FnOnce(&[u8], &[u8]) -> Result<T>) -> Result<T> {
        let group = self.group(seq).map_err(|error| error.in_commit(seq))?;
        let (header, inline) =
            group.as_ref().and_then(|group| group.record(seq)).ok_or_else(|| missing(seq, "it is"))?;
        read(header, inline).map_err(|error| error.in_commit(seq))
    }

    pub fn commit(&self, seq: u64) -> Result<Commit> {
        self.with_record(seq, |header, _| {
            Some(Commit::from_bytes(header)?).filter(|commit| commit.seq() == seq).ok_or_else(|| missing(seq, "it is"))
        })
    }

    /// The commits from the first to `through`, each checked to follow the one before.
    pub fn commits(&self, through: u64) -> impl Iterator<Item = Result<Commit>> {
        let mut previous = None;
        (1..=through.min(self.len())).map(move |seq| {
            let commit = self.commit(seq)?;
            commit.check_link(previous.as_ref())?;
            Ok(previous.insert(commit).clone())
        })
    }

    pub fn block(&self, commit: &Commit, number: u64) -> Result<Block> {
        self.stored_block(commit, number)?.unpack()
    }

    pub fn stored_block(&self, commit: &Commit, number: u64) -> Result<StoredBlock> {
        let (seq, events) = (commit.seq(), commit.header.events);
        if events <= BLOCK_EVENTS {
            let inline = self.with_record(seq, |_, inline| Ok(inline.to_vec()))?;
            if !inline.is_empty() {
                return Ok(StoredBlock { seq, events, number, bytes: inline, is_compressed: false });
            }
        }
        let stored =
            self.store.get_large(Space::Events, &block_key(seq, number)).map_err(|error| error.in_commit(seq))?;
        let bytes = stored.ok_or_else(|| missing(seq, "some of its events are"))?;
        Ok(StoredBlock { seq, events, number, bytes, is_compressed: true })
    }

    /// Runs `work` on every block of the commits up to `through`, on every core, and hands the
    /// results to `take` in order. It stops at the first fault, after all that came before it.
    pub fn for_each_block<T: Send>(
        &self,
        through: u64,
        progress: &dyn Progress,
        work: impl Fn(&Commit, Block) -> Result<T> + Sync,
        mut take: impl FnMut(&Commit, T) -> Result<()>,
    ) -> Result<()> {
        progress.stage("Reading the log", through);
        let blocks = self.commits(through).flat_map(|commit| {
            let count = commit.as_ref().map_or(1, Commit::block_count);
            let commit = commit.map(Arc::new);
            (0..count).map(move |number| {
                let commit = commit.clone()?;
                Ok((self.stored_block(&commit, number)?, commit, number))
            })
        });
        in_order(
            blocks,
            |(stored, commit, number)| Ok((work(&commit, stored.unpack()?)?, commit, number)),
            |(result, commit, number)| {
                take(&commit, result)?;
                progress.advance(u64::from(number == 0));
                Ok(())
            },
        )
    }

    /// Adds a commit to the store; [`Self::acknowledge`] makes it durable. `alongside` writes what
    /// must be there whenever the commit is.
    pub fn append(
        &mut self,
        commit: Commit,
        events: &Packed,
        alongside: impl FnOnce(&Self, &Commit) -> Result<()>,
    ) -> Result<()> {
        commit.check_link(self.last())?;
        let (seq, header) = (commit.seq(), commit.to_bytes());
        let mut record = Vec::new();
        for field in [&header, &events.inline] {
            record.extend((field.len() as u16).to_le_bytes());
            record.extend(field);
        }
        let group = match self.group(seq)? {
            Some(tail) if tail.bytes.len() + record.len() <= Store::MAX_VALUE => {
                Group { first: tail.first, bytes: [tail.bytes.as_slice(), &record].concat() }
            }
            _ => Group { first: seq, bytes: record },
        };
        self.writing(|| {
            self.store.put_series(Space::Events, &events.blocks, |number| block_key(seq, number))?;
            alongside(self, &commit)?;
            self.store.put(Space::Commits, &group.first.to_be_bytes(), &group.bytes)
        })?;
        self.last_group = Mutex::new(Some(Arc::new(group)));
        self.head = Some(commit);
        Ok(())
    }
}
