//! An open log: the chain of commits with its projections, and the one way to add to them.

mod commit;
mod draft;
mod memory;
mod options;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::draft::Signoff;
pub(crate) use self::draft::{Carried, Draft};
use self::memory::Memory;
pub(crate) use self::memory::Standing;
pub use self::options::Options;
use crate::log::{Chain, Folder, take_image};
use crate::model::{Event, Hash};
use crate::projection::{Catalog, Index, Reader, Recorded, Roster, View};
use crate::trust::Header;
use crate::{Progress, Result};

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
    pub(crate) is_rehearsal: bool,
    /// The header, with its root, of the commit at which a rehearsal stopped.
    pub(crate) rehearsed: Option<Header>,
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
        log.reader().leading_events()?.iter().try_for_each(|recorded| log.take_in(recorded))?;
        Ok(log)
    }

    /// Adds an event to the roster or the catalog.
    pub(crate) fn take_in(&mut self, recorded: &Recorded<Event>) -> Result<()> {
        let seq = recorded.seq();
        match &recorded.event {
            Event::Trust(event) => self.roster.apply(seq, self.chain.commit(seq)?.header.author, event),
            Event::Project(event) => self.catalog.apply(seq, recorded.effective_at, event),
            Event::Element(_) | Event::Topic(_) => {}
        }
        Ok(())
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
            rehearsed: None,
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
        Reader { chain: &self.chain, index: &self.index, known, catalog: &self.catalog, horizon: known }
    }

    /// It has what was withdrawn only after the view's last commit, so that no withdrawal alters a milestone.
    pub(crate) fn reader_for(&self, view: &View) -> Reader<'_> {
        Reader { horizon: view.through.min(view.known), ..self.reader_at(view.known) }
    }
}
