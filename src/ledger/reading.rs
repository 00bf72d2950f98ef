//! Reading a log: its chain of commits, with the projections that find things in it.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checked::CheckMemory;
use super::memory::Memory;
use super::options::Options;
use super::receipt::Receipt;
use crate::log::{Chain, Folder, lease_chain, take_image};
use crate::projection::{Catalog, EventReader, Expected, Projections, Roster, View};
use crate::trust::FORMAT;
use crate::{Hash, Progress, Result, Text};

/// What a log holds, up to one commit. It answers every question, and cannot be written to.
///
/// An open [`Log`](crate::Log) dereferences to its ledger.
pub struct Ledger {
    pub(crate) chain: Chain,
    pub(crate) projections: Projections,
    pub(crate) catalog: Catalog,
    pub(crate) roster: Roster,
    pub(crate) progress: Arc<dyn Progress>,
    pub(crate) memory: Memory,
    pub(crate) checked: CheckMemory,
    /// The submitted commits that a check has not found to be what their senders asked for, each with why.
    pub(crate) doubted: FxHashMap<Hash, Text>,
}

impl Ledger {
    /// The log in a folder, as it is now. It fetches only what a question needs, and holds the lock only for that.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::leased(path.as_ref(), &options.clone().yielding())
    }

    /// A copy in memory of the log in a folder, as it is now. It keeps nobody waiting, and takes about as much
    /// memory as the store takes disk.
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

    /// A copy in memory that nothing done to the log's folder can alter. That of a leased ledger is the log as it is now.
    pub(crate) fn snapshot(&self) -> Result<Self> {
        if self.chain.store.is_leased() {
            // This process may hold the lock for a moment longer, and then waits for itself like any other.
            return Self::read(self.chain.folder.path(), &self.options());
        }
        let copy = self.in_memory()?;
        copy.chain.check_head()?;
        Ok(copy)
    }

    /// A copy of a ledger that is not leased.
    pub(crate) fn in_memory(&self) -> Result<Self> {
        let chain = self.chain.with_store(self.chain.store.image()?)?;
        let mut copy = Self { doubted: self.doubted.clone(), ..Self::empty(chain, &self.options()) };
        copy.reload()?;
        Ok(copy)
    }

    /// Options with which to open its log again.
    fn options(&self) -> Options {
        let mut options = Options::default().progress(self.progress.clone());
        options.checked = self.checked.clone();
        options
    }

    fn read_after(earlier: Option<&Chain>, path: &Path, options: &Options) -> Result<Self> {
        let yielding = options.clone().yielding();
        Self::of_chain(take_image(|| yielding.open_chain(path), earlier)?, options)
    }

    /// As [`Self::open`], but it waits for the lock as the options say.
    pub(super) fn leased(path: &Path, options: &Options) -> Result<Self> {
        if Folder::format_of(path).is_ok_and(|format| format < FORMAT) {
            return Self::read(path, options);
        }
        let first = options.open_chain(path)?;
        let (path, for_later) = (path.to_owned(), options.clone());
        Self::of_chain(lease_chain(first, move || for_later.open_chain(&path))?, options)
    }

    /// A store of an older format lacks some of the projections. It stays as it is, and they are made in memory.
    pub(crate) fn of_chain(mut chain: Chain, options: &Options) -> Result<Self> {
        let projections = if chain.format < FORMAT {
            chain.store = chain.store.image()?;
            Expected::of(&chain, &*options.progress)?.store_without_lists(&chain)?
        } else {
            Projections::load(&chain)?
        };
        let (roster, catalog) = projections.roster_and_catalog(&chain)?;
        let doubted = options.checked.doubted(chain.head().header.log);
        Ok(Self { projections, catalog, roster, doubted, ..Self::empty(chain, options) })
    }

    /// For a chain that has no commit yet.
    pub(crate) fn empty(chain: Chain, options: &Options) -> Self {
        Self {
            chain,
            projections: Projections::default(),
            catalog: Catalog::default(),
            roster: Roster::default(),
            progress: options.progress.clone(),
            memory: Memory::default(),
            checked: options.checked.clone(),
            doubted: FxHashMap::default(),
        }
    }

    /// Reads the projections again, after the chain has changed under them.
    pub(crate) fn reload(&mut self) -> Result<()> {
        self.projections = Projections::load(&self.chain)?;
        (self.roster, self.catalog) = self.projections.roster_and_catalog(&self.chain)?;
        self.memory = Memory::default();
        Ok(())
    }

    /// Frees the lock before long work that needs nothing of the store. A log that is open for writing keeps it.
    pub(crate) fn let_others_in(&self) {
        self.chain.store.let_go();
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

    pub(crate) fn reader(&self) -> EventReader<'_> {
        self.reader_at(self.chain.len())
    }

    pub(crate) fn reader_at(&self, known: u64) -> EventReader<'_> {
        self.projections.reader(&self.chain, &self.catalog, known)
    }

    /// This reader still has what was withdrawn after the view's last commit, so that no withdrawal alters a milestone.
    pub(crate) fn reader_for(&self, view: &View) -> EventReader<'_> {
        EventReader { horizon: view.through.min(view.known), ..self.reader_at(view.known) }
    }
}
