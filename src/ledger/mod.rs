//! An open log: the chain of commits with its projections, and the one way to add to them.

mod draft;
mod memory;
mod options;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::draft::Draft;
pub use self::draft::Signoff;
use self::memory::Memory;
pub(crate) use self::memory::Standing;
pub use self::options::Options;
use crate::log::{Chain, Folder, Packed, Packer, take_image};
use crate::model::{Event, Hash, LogId, Role, Timestamp};
use crate::projection::{Catalog, Index, Posting, Postings, Reader, Roster};
use crate::trust::rules::{Case, Outline, judge};
use crate::trust::{Commit, FORMAT, Header};
use crate::{Error, Progress, Result, Source};

/// The history of one building.
///
/// While it is open no other process can open it, so drop it when the work is done. For long
/// questions, [`Log::read`] gives one that keeps nobody waiting.
pub struct Log {
    pub(crate) chain: Chain,
    pub(crate) index: Index,
    pub(crate) catalog: Catalog,
    pub(crate) roster: Roster,
    pub(crate) progress: Arc<dyn Progress>,
    pub(crate) memory: Memory,
    /// Whether commits may be drafted, though none can be made.
    is_rehearsal: bool,
}

/// Names a commit that is safely on the disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// The commit's number.
    pub seq: u64,
    /// The commit's hash.
    pub hash: Hash,
    /// How many events it has.
    pub events: u64,
}

impl Log {
    /// Opens the log in a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Options::default())
    }

    /// Opens the log in a folder, with options.
    pub fn open_with(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::of_chain(options.open_chain(path.as_ref())?, options)
    }

    /// A copy in memory of the log in a folder, as it is now. It answers every question and keeps nobody
    /// waiting, but cannot be written to. It takes about as much memory as the store takes disk.
    pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::read_after(None, path.as_ref(), options)
    }

    /// As [`Self::read`] of this log's folder, but fetches only what is new. None if nothing is, which
    /// takes no lock to find out.
    pub fn read_again(&self, options: &Options) -> Result<Option<Self>> {
        let path = self.chain.folder.path();
        let is_new = !Folder::head_of(path).is_ok_and(|head| head == *self.chain.head());
        is_new.then(|| Self::read_after(Some(&self.chain), path, options)).transpose()
    }

    /// The log for a write; for a dry run, a copy that keeps nobody waiting.
    pub(crate) fn open_to_record(path: &Path, options: &Options, is_dry_run: bool) -> Result<Self> {
        match is_dry_run {
            true => Ok(Self { is_rehearsal: true, ..Self::read(path, options)? }),
            false => Self::open_with(path, options),
        }
    }

    fn read_after(earlier: Option<&Chain>, path: &Path, options: &Options) -> Result<Self> {
        let yielding = options.clone().yielding();
        Self::of_chain(take_image(|| yielding.open_chain(path), earlier)?, options)
    }

    pub(crate) fn of_chain(chain: Chain, options: &Options) -> Result<Self> {
        let index = Index::load(&chain.store, chain.len())?;
        let mut log = Self::assemble(chain, index, options);
        (log.roster, log.catalog) = log.reader().roster_and_catalog()?;
        Ok(log)
    }

    pub(crate) fn assemble(chain: Chain, index: Index, options: &Options) -> Self {
        Self {
            chain,
            index,
            catalog: Catalog::default(),
            roster: Roster::default(),
            progress: options.progress.clone(),
            memory: Memory::default(),
            is_rehearsal: false,
        }
    }

    /// The nearest `.phaselog` folder in `start` or a folder above it.
    pub fn locate(start: impl AsRef<Path>) -> Option<PathBuf> {
        start.as_ref().ancestors().map(|folder| folder.join(".phaselog")).find(|path| Folder::holds_log(path))
    }

    /// The project's name.
    pub fn project(&self) -> &str {
        self.catalog.project.as_deref().unwrap_or_default()
    }

    /// The UUID that this log shares with its copies, and with no other log.
    pub fn id(&self) -> String {
        self.chain.head().header.log.to_string()
    }

    /// The last commit.
    pub fn head(&self) -> Receipt {
        let head = self.chain.head();
        Receipt { seq: head.seq(), hash: head.hash, events: head.header.events }
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        self.reader_at(self.chain.len())
    }

    pub(crate) fn reader_at(&self, known: u64) -> Reader<'_> {
        Reader { chain: &self.chain, index: &self.index, known }
    }

    /// Begins the next commit. Its key is checked now, so that no work is wasted, and again at the end.
    pub(crate) fn draft<'k>(&self, signoff: &Signoff<'k>, role: Option<Role>) -> Result<Draft<'k>> {
        if !self.is_rehearsal {
            self.chain.store.require_writable()?;
        }
        let last = self.chain.last();
        // Recorded times never decrease, even if the clock is set back.
        let clock = Timestamp::now();
        let now = clock.max(last.map_or(Timestamp::MIN, |last| last.header.recorded_at));
        let header = Header {
            log: last.map_or_else(|| LogId(uuid::Uuid::new_v4().into_bytes()), |last| last.header.log),
            seq: self.chain.len() + 1,
            previous: last.map_or(Hash([0; 32]), |last| last.hash),
            events: 1,
            root: Hash([0; 32]),
            author: signoff.key.public(),
            recorded_at: now,
            // One commit from a clock that was far ahead must not misdate every fact after it.
            effective_at: signoff.date.unwrap_or(if now.is_well_after(clock) { clock } else { now }),
            message: signoff.message.clone(),
            sources: Vec::new(),
            format: self.chain.format,
        };
        header.check_limits().map_err(Error::input)?;
        if last.is_some() {
            self.roster.require(&header.author, role).map_err(|error| {
                error
                    .or_set("key", "use another key")
                    .or_use("show_key", "or send your public key to an admin")
                    .or_use("enrol_key", "the admin enrols it")
            })?;
        }
        let packer = Packer::new(header.seq);
        Ok(Draft {
            key: signoff.key,
            header,
            catalog: self.catalog.clone(),
            packer,
            postings: Postings::default(),
            outline: Outline::default(),
            minted: 0,
            adds_standing: None,
        })
    }

    /// Signs a draft that keeps the rules, and returns once it is on the disk.
    pub(crate) fn commit(&mut self, draft: Draft<'_>) -> Result<Receipt> {
        self.chain.store.require_writable()?;
        let Draft { key, mut header, catalog, packer, postings, mut outline, adds_standing, .. } = draft;
        let packed = packer.finish();
        (header.events, header.root) = (packed.count, packed.root);
        header.check_limits().map_err(Error::input)?;
        outline.mentions.retain(|id| !self.memory.has_found(id));
        let (roster, past) = (&self.roster, &self.reader());
        judge(&Case { header: &header, outline: &outline, format: FORMAT, roster, catalog: &self.catalog, past })?;
        self.progress.stage("Writing", 0);
        let commit = key.sign_commit(header);
        // If the disk is full, that shows before the store has the commit.
        let head = self.chain.folder.stage_head(&commit)?;
        self.store(commit, &packed, postings.finish())?;
        self.catalog = catalog;
        self.memory.after_commit(&outline, &self.chain.head().header, adds_standing);
        for (_, event) in &outline.leading {
            if let Event::Trust(event) = event {
                self.roster.apply(self.chain.len(), key.public(), event);
            }
        }
        self.chain.writing(|| self.chain.store.sync())?;
        self.progress.recorded(self.chain.len());
        // Whoever opens the log next finds the commit, and moves the head up to it.
        if let Err(error) = head.publish() {
            self.progress.warning(&format!("commit @{} is recorded, but {error}", self.chain.len()));
        }
        Ok(self.head())
    }

    /// As [`Self::commit`], and first keeps those of some files that the draft cites.
    pub(crate) fn commit_keeping(&mut self, draft: Draft<'_>, files: &[&Source]) -> Result<Receipt> {
        draft.header.check_limits().map_err(Error::input)?;
        let sources = self.chain.folder.sources();
        for (hash, file) in files.iter().map(|file| (Hash::of_file(&file.bytes), file)) {
            if draft.header.sources.contains(&hash) {
                sources.keep(&hash, sources.prepare(&hash, &file.bytes, None)?)?;
            }
        }

        self.commit(draft)
    }

    /// Adds a checked commit and its projections to the store, without waiting for the disk.
    pub(crate) fn store(&mut self, commit: Commit, events: &Packed, postings: Vec<Posting>) -> Result<()> {
        let (seq, mut next) = (commit.seq(), Index::default());
        self.chain
            .append(commit, events, |store| self.index.extended(store, seq, postings).map(|index| next = index))?;
        self.index = next;
        self.chain.writing(|| self.index.sweep(&self.chain.store))
    }
}
