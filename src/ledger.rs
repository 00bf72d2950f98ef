//! An open log: the chain of commits with its projections, and the one way to add to them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::log::{Access, Chain, Folder, Key, Packed, Packer, Wait, snapshots, take_image};
use crate::model::{ElementId, Event, Hash, LogId, Role, Text, Timestamp, encode_into};
use crate::projection::{Catalog, Index, PhaseRecord, Posting, Postings, Reader, Roster, View};
use crate::trust::rules::{Case, Outline, judge};
use crate::trust::{Commit, FORMAT, Header, Observer, Position};
use crate::{Error, ErrorKind, Progress, Result, Source};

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
    /// Elements known to stand in a phase from a date on, so that appending need not look again.
    pub(crate) standing: FxHashMap<ElementId, (Text, Timestamp)>,
    /// Elements that the rules have found in the log. None ever leaves it, so they are not looked up again.
    found: FxHashSet<ElementId>,
}

/// How to open a log.
#[derive(Clone)]
pub struct Options {
    wait: Wait,
    pub(crate) progress: Arc<dyn Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self { wait: Wait { patience: Duration::from_secs(30), yields: false }, progress: Arc::new(()) }
    }
}

impl Options {
    /// How long to wait for another process to close the log. The default is 30 seconds.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { wait: Wait { patience, ..self.wait }, ..self }
    }

    /// Lets others who wait for the log go first, as a question should.
    #[must_use]
    pub fn yielding(self) -> Self {
        Self { wait: Wait { yields: true, ..self.wait }, ..self }
    }

    /// Who is told about long work.
    #[must_use]
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    pub(crate) fn lock(&self, path: &Path) -> Result<Folder> {
        Folder::lock(path, self.wait, &*self.progress)
    }

    /// The chain of a log that holds all that was acknowledged.
    pub(crate) fn open_chain(&self, path: &Path) -> Result<Chain> {
        let folder = self.lock(path)?;
        let (chain, is_ahead) = Chain::open(&folder, Access::InPlace).or_else(|error| self.recover(&folder, error))?;
        if is_ahead && chain.store.require_writable().is_ok() {
            chain.acknowledge()?;
        }
        Ok(chain)
    }

    /// Opens a log that is whole but for a snapshot of a later state, which a backup has been copied over.
    fn recover(&self, folder: &Folder, error: Error) -> Result<(Chain, bool)> {
        let copy = (error.kind() == ErrorKind::Damaged).then(|| Chain::open(folder, Access::CopyWithoutSnapshot));
        let Some(Ok(copy)) = copy else { return Err(error) };
        let later = copy.0.store.later_snapshots();
        self.progress.warning(&snapshots::warning(later.last().ok_or(error)?));
        match later.iter().try_for_each(|snapshot| snapshots::set_aside(snapshot)) {
            Ok(()) => Chain::open(folder, Access::InPlace),
            // The log cannot be written to.
            Err(_) => Ok(copy),
        }
    }
}

/// Who records something, why, and from when it holds.
#[derive(Debug, Clone)]
pub struct Signoff<'k> {
    pub(crate) key: &'k Key,
    message: String,
    pub(crate) date: Option<Timestamp>,
}

impl<'k> Signoff<'k> {
    /// Signed with this key, for no stated reason, and holding from now.
    pub fn new(key: &'k Key) -> Self {
        Self { key, message: String::new(), date: None }
    }

    /// The reason, of at most 4,000 bytes.
    #[must_use]
    pub fn message(self, message: impl Into<String>) -> Self {
        Self { message: message.into(), ..self }
    }

    /// The date from which the facts hold.
    #[must_use]
    pub fn date(self, date: Timestamp) -> Self {
        Self { date: Some(date), ..self }
    }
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

/// A commit in the making. Dropping it records nothing.
pub(crate) struct Draft<'k> {
    key: &'k Key,
    pub header: Header,
    /// The phases as they will be.
    pub catalog: Catalog,
    packer: Packer,
    postings: Postings,
    outline: Outline,
    minted: u64,
}

impl Draft<'_> {
    pub fn push(&mut self, event: impl Into<Event>) -> Result<()> {
        let event = event.into();
        let position = self.packer.push(|bytes| encode_into(&event, bytes))?;
        self.postings.event(position, &event);
        self.outline.add(&self.header, position.index, &event)?;
        for hash in event.cited() {
            if !self.header.sources.contains(&hash) {
                self.header.sources.push(hash);
            }
        }
        if let Event::Project(event) = &event {
            self.catalog.apply(self.header.seq, self.header.effective_at, event);
        }
        Ok(())
    }

    pub fn date(&self) -> Timestamp {
        self.header.effective_at
    }

    pub fn events(&self) -> u64 {
        self.packer.count()
    }

    /// Where the next event will stand.
    pub fn next_position(&self) -> Position {
        Position { seq: self.header.seq as u32, index: self.events() as u32 }
    }

    pub fn mint(&mut self) -> ElementId {
        self.minted += 1;
        ElementId::minted(self.header.log, self.header.seq, self.minted)
    }

    /// Makes ready to write to a phase at this commit's date, and gives the phase's proper name.
    pub fn enter(&mut self, phase: &str) -> Result<Text> {
        self.begin(Some(phase), false)
    }

    /// As [`Self::enter`], for facts entered by hand.
    pub fn enter_by_hand(&mut self, phase: Option<&str>) -> Result<Text> {
        self.begin(phase, true)
    }

    fn begin(&mut self, phase: Option<&str>, by_hand: bool) -> Result<Text> {
        let phase = self.phase_for(phase)?;
        let name = phase.name.clone();
        if let Some(event) = self.catalog.beginning(phase, self.date(), by_hand) {
            self.push(event)?;
        }
        Ok(name)
    }

    /// The phase that is named, or else the latest that has content, or else the first.
    pub fn phase_for(&self, named: Option<&str>) -> Result<&PhaseRecord> {
        let default = || self.catalog.latest(None, u64::MAX).or(self.catalog.phases.first()).map(|phase| &*phase.name);
        self.catalog.require(named.or_else(default).unwrap_or_default())
    }

    /// A view of a phase as it will be with this commit.
    pub fn view(&self, phase: &Text, date: Option<Timestamp>) -> View {
        View::new(Some(phase.clone()), date, self.header.seq, self.header.seq)
    }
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
            standing: FxHashMap::default(),
            found: FxHashSet::default(),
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
        self.chain.store.require_writable()?;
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
        })
    }

    /// Signs a draft that keeps the rules, and returns once it is on the disk.
    pub(crate) fn commit(&mut self, draft: Draft<'_>) -> Result<Receipt> {
        let Draft { key, mut header, catalog, packer, postings, mut outline, .. } = draft;
        let packed = packer.finish();
        (header.events, header.root) = (packed.count, packed.root);
        header.check_limits().map_err(Error::input)?;
        outline.mentions.retain(|id| !self.found.contains(id));
        let (roster, past) = (&self.roster, &self.reader());
        judge(&Case { header: &header, outline: &outline, format: FORMAT, roster, catalog: &self.catalog, past })?;
        self.progress.stage("Writing", 0);
        let commit = key.sign_commit(header);
        // If the disk is full, that shows before the store has the commit.
        let head = self.chain.folder.stage_head(&commit)?;
        self.store(commit, &packed, postings.finish())?;
        self.catalog = catalog;
        self.found.extend(&outline.mentions);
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
        self.standing.clear();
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
