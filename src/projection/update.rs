//! Writing the projections, and checking them.
//!
//! A commit, a clone, a rebuild, a migration and `verify` all show the events to a [`Projector`]. So what `verify`
//! expects is what a writer stores, by construction.

use super::compaction::{check_lists, list_due};
use super::index::Index;
use super::keys::Posting;
use super::postings::Postings;
use super::reader::EventReader;
use super::recorded::read_event;
use super::register::{EntryBuilder, Register, RegisterEntry, write_entry};
use super::state_list::NewList;
use super::tree;
use crate::log::{Chain, Packed, Space};
use crate::model::{Event, Hash, PlainState, Text, Timestamp};
use crate::trust::rules::{Catalog, Roster};
use crate::trust::{Block, Commit, FORMAT, Header, Observer, Position};
use crate::{Progress, Result};

/// A phase, and the model or none for facts by hand.
type SeriesName = (Text, Option<Text>);

/// Is shown the events of one commit, or of one of its blocks, and gathers what the projections need of them.
#[derive(Default)]
pub(crate) struct Projector {
    postings: Postings,
    /// The postings of whole blocks, each block's sorted.
    sorted_postings: Vec<Posting>,
    entry: EntryBuilder,
    series: Option<SeriesName>,
}

/// What one commit adds to the projections.
pub(crate) struct CommitProjection {
    postings: Vec<Posting>,
    entry: Option<RegisterEntry>,
    /// The series to which its facts belong, if it has any that alter a state.
    series: Option<SeriesName>,
    list: Option<NewList>,
}

impl Observer for Projector {
    #[inline]
    fn event(&mut self, position: Position, event: &Event) {
        self.postings.add_event(position, event);
        self.entry.add(position.index, event);
        if self.series.is_none()
            && let Event::Element(event) = event
            && event.is_of_state()
        {
            self.series = Some((event.phase.clone(), event.model.clone()));
        }
    }

    #[inline]
    fn plain_state(&mut self, position: Position, state: &PlainState<'_>) {
        self.postings.add_plain_state(position, state);
    }
}

impl Projector {
    /// For the projections that a store of this format has.
    pub fn of_format(format: u32) -> Self {
        Self { postings: Postings::of_format(format), ..Self::default() }
    }

    /// Takes the events of a block without judging them. One that cannot be decoded is an error.
    fn take_block(&mut self, block: &Block) -> Result<()> {
        for (position, bytes) in block.events() {
            match PlainState::skim(bytes).filter(|_| self.series.is_some()) {
                Some(state) => self.plain_state(position, &state),
                None => self.event(position, &read_event(position, bytes)?),
            }
        }
        Ok(())
    }

    /// Does the part of the work that can be done on the core that has read the block.
    pub fn sorted(mut self) -> Self {
        self.sorted_postings.extend(std::mem::take(&mut self.postings).finish());
        self
    }

    /// Adds what was gathered from the next block of the same commit.
    fn join(&mut self, next: Self) {
        let next = next.sorted();
        self.sorted_postings.extend(next.sorted_postings);
        self.entry.join(next.entry);
        self.series = self.series.take().or(next.series);
    }

    /// `previous_time` is when the commit before was recorded.
    pub fn finish(self, header: &Header, previous_time: Option<Timestamp>) -> CommitProjection {
        let mut postings = self.postings.finish();
        postings.extend(self.sorted_postings);
        CommitProjection { postings, entry: self.entry.finish(header, previous_time), series: self.series, list: None }
    }
}

/// What an open log keeps in memory of its projections. The rest is read from the store when it is needed.
#[derive(Default)]
pub(crate) struct Projections {
    index: Index,
    pub register: Register,
}

impl Projections {
    /// Reads them from the store of a chain.
    pub fn load(chain: &Chain) -> Result<Self> {
        Ok(Self {
            index: Index::load(&chain.store, chain.len())?,
            register: Register::load(&chain.store, chain.len())?,
        })
    }

    /// The roster and the catalog that the register adds up to.
    pub fn roster_and_catalog(&self, chain: &Chain) -> Result<(Roster, Catalog)> {
        let mut roster = Roster::default();
        let mut catalog = Catalog::default();
        catalog.first_of_format_3 = chain.first_of_format(3)?;
        self.register.apply(1..=chain.len(), &mut roster, &mut catalog);
        Ok((roster, catalog))
    }

    /// A reader of the commits up to number `known`.
    pub fn reader<'a>(&'a self, chain: &'a Chain, catalog: &'a Catalog, known: u64) -> EventReader<'a> {
        EventReader { chain, index: &self.index, register: &self.register, catalog, known, horizon: known }
    }

    /// Adds a checked commit to a chain, with all that it adds to the projections. It does not wait for the disk.
    pub fn append(
        &mut self,
        chain: &mut Chain,
        commit: Commit,
        events: &Packed,
        projection: CommitProjection,
    ) -> Result<()> {
        let CommitProjection { postings, entry, list, .. } = projection;
        let seq = commit.seq();
        let mut index = Index::default();
        chain.append(commit, events, |chain, commit| {
            index = self.index.extended(&chain.store, seq, postings)?;
            write_entry(&chain.store, seq, entry.as_ref())?;
            tree::extend(chain, commit)
        })?;
        self.index = index;
        self.register.0.extend(entry.map(|entry| (seq, entry)));
        chain.writing(|| {
            self.index.sweep(&chain.store)?;
            list.map_or(Ok(()), |list| list.write(&chain.store))
        })
    }
}

impl CommitProjection {
    /// Makes the state list that is due with the commit, if one is. `reader` has the log just before that commit.
    pub fn add_list(&mut self, reader: EventReader<'_>, commit: &Commit, events: &Packed) -> Result<()> {
        // An older store is migrated before it takes the commit, and gets its lists then.
        if let Some(series) = self.series.clone().filter(|_| reader.chain.format == FORMAT) {
            self.list = list_due(reader, commit, events.stored_blocks(commit.seq()).map(Ok), series)?;
        }
        Ok(())
    }
}

/// What the projections of a whole log should hold, as worked out from its events.
#[derive(Default)]
pub(crate) struct Expected {
    postings: Vec<Posting>,
    register: Register,
    /// The commits that alter a state, each with its series.
    series: Vec<(u64, SeriesName)>,
    hashes: Vec<Hash>,
    /// When the last whole commit was recorded.
    last_time: Option<Timestamp>,
    /// What is gathered so far of the commit under way, and from how many blocks.
    pending: (Projector, u64),
}

impl Expected {
    /// Works them out from a chain's events, without judging those.
    pub fn of(chain: &Chain, progress: &dyn Progress) -> Result<Self> {
        let project = |_: &Commit, block: Block| {
            let mut projector = Projector::default();
            projector.take_block(&block).map(|()| projector.sorted())
        };
        let mut expected = Self::default();
        chain.for_each_block(u64::MAX, progress, project, |commit, projector| {
            expected.add_block(commit, projector);
            Ok(())
        })?;
        Ok(expected)
    }

    /// Takes what was gathered from the next block of the log.
    pub fn add_block(&mut self, commit: &Commit, block: Projector) {
        self.pending.0.join(block);
        self.pending.1 += 1;
        if self.pending.1 < commit.block_count() {
            return;
        }
        let (projector, _) = std::mem::take(&mut self.pending);
        let CommitProjection { postings, entry, series, .. } =
            projector.finish(&commit.header, self.last_time.replace(commit.header.recorded_at));
        self.postings.extend(postings);
        self.register.0.extend(entry.map(|entry| (commit.seq(), entry)));
        self.series.extend(series.map(|series| (commit.seq(), series)));
        self.hashes.push(commit.hash);
    }

    /// Checks that the store of a chain holds these projections, and nothing else that a question could read. They are
    /// those of a store of `format`.
    pub fn check(self, chain: &Chain, format: u32) -> Result<()> {
        Index::check(Index::contents(&chain.store, chain.len())?, self.postings)?;
        // An older store has only the index.
        if format < 3 {
            return Ok(());
        }
        self.register.check(&chain.store, chain.len())?;
        tree::check(&chain.store, &self.hashes)?;
        let projections = Projections { index: Index::load(&chain.store, chain.len())?, register: self.register };
        let (_, catalog) = projections.roster_and_catalog(chain)?;
        check_lists(projections.reader(chain, &catalog, chain.len()))
    }

    /// Drops whatever projections the store of a chain has, and writes these.
    pub fn store(mut self, chain: &Chain, progress: &dyn Progress) -> Result<()> {
        let series = std::mem::take(&mut self.series);
        let projections = self.store_without_lists(chain)?;
        let (_, catalog) = projections.roster_and_catalog(chain)?;
        progress.stage("Storing the state", series.len() as u64);
        for (seq, series) in series {
            let commit = chain.commit(seq)?;
            let blocks = (0..commit.block_count()).map(|number| chain.stored_block(&commit, number));
            if let Some(list) = list_due(projections.reader(chain, &catalog, seq - 1), &commit, blocks, series)? {
                list.write(&chain.store)?;
            }
            progress.advance(1);
        }
        Ok(())
    }

    /// As [`Self::store`], for a copy that is used once. State lists only save time, and would not repay it there.
    pub fn store_without_lists(self, chain: &Chain) -> Result<Projections> {
        let store = &chain.store;
        for space in Space::ALL.into_iter().filter(|space| space.is_projection()) {
            store.clear(space)?;
        }
        for (seq, entry) in self.register.entries() {
            write_entry(store, seq, Some(entry))?;
        }
        for commit in chain.commits(u64::MAX) {
            tree::extend(chain, &commit?)?;
        }
        // The manifest comes last. If this is interrupted, the log then says that it needs a rebuild.
        let index = Index::default().extended(store, chain.len(), self.postings)?;
        Ok(Projections { index, register: self.register })
    }
}
