//! Reading a log: its chain of commits, with the projections that find things in it.

use std::path::Path;
use std::sync::Arc;

use super::memory::Memory;
use super::options::Options;
use crate::log::{Chain, Folder, take_image};
use crate::model::{Event, Hash};
use crate::projection::{Catalog, EventReader, Index, Recorded, Roster, View};
use crate::{Progress, Result};

/// What a log holds, up to one commit. It answers every question, and cannot be written to.
///
/// An open [`Log`](crate::Log) dereferences to its ledger.
pub struct Ledger {
    pub(crate) chain: Chain,
    pub(crate) index: Index,
    pub(crate) catalog: Catalog,
    pub(crate) roster: Roster,
    pub(crate) progress: Arc<dyn Progress>,
    pub(crate) memory: Memory,
}

/// Names a commit.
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

impl Ledger {
    /// The log in a folder, as it is now. It fetches only what a question needs, and holds the lock only for that.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::read(path, options)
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
        }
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
        EventReader { chain: &self.chain, index: &self.index, known, catalog: &self.catalog, horizon: known }
    }

    /// This reader still has what was withdrawn after the view's last commit, so that no withdrawal alters a milestone.
    pub(crate) fn reader_for(&self, view: &View) -> EventReader<'_> {
        EventReader { horizon: view.through.min(view.known), ..self.reader_at(view.known) }
    }
}
