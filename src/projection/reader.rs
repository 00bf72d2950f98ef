//! Reads events from the log: a few through the index, or all of them in order.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::index::Index;
use super::keys::IndexKey;
use super::recorded::{Detail, Recorded};
use super::register::Register;
use crate::log::{Chain, StoredBlock, in_order};
use crate::model::{ElementEvent, ElementId, Event, Fact, Timestamp};
use crate::trust::rules::Catalog;
use crate::trust::{Block, Commit, event_hash};
use crate::{Progress, Result};

/// The log as far as commit `known`, with its projections.
#[derive(Clone, Copy)]
pub(crate) struct EventReader<'a> {
    pub chain: &'a Chain,
    pub index: &'a Index,
    pub register: &'a Register,
    pub catalog: &'a Catalog,
    pub known: u64,
    /// The events of the commits that are withdrawn by this one are left out.
    pub horizon: u64,
}

/// The number of a commit, and that of one of its blocks.
pub(super) type BlockNumber = (u64, u64);

fn each_alone(keys: &[IndexKey]) -> Vec<RangeInclusive<IndexKey>> {
    keys.iter().map(|key| *key..=*key).collect()
}

impl<'a> EventReader<'a> {
    /// The same reader, with the events of withdrawn commits too.
    pub fn with_withdrawn(self) -> Self {
        Self { horizon: 0, ..self }
    }

    /// The same reader, for the commits up to number `last` only.
    pub fn up_to(self, last: u64) -> Self {
        Self { known: self.known.min(last), ..self }
    }

    pub(super) fn has(&self, seq: u64) -> bool {
        seq <= self.known && !self.catalog.is_withdrawn(seq, self.horizon)
    }

    /// The blocks after commit `after` that have any of these keys, in the order of the log.
    pub(super) fn blocks_with(&self, ranges: Vec<RangeInclusive<IndexKey>>, after: u64) -> Result<Vec<BlockNumber>> {
        let postings = self.index.find_after(&self.chain.store, ranges, after)?;
        let mut blocks = Vec::from_iter(postings.iter().map(|posting| (posting.seq.into(), posting.block.into())));
        blocks.sort_unstable();
        blocks.dedup();
        blocks.retain(|(seq, _)| self.has(*seq));
        Ok(blocks)
    }

    /// The commits that have any of some keys, in order. Keys are short hashes, so a few of these may not be meant.
    pub fn commits_with(&self, ranges: Vec<RangeInclusive<IndexKey>>) -> Result<Vec<u64>> {
        let mut commits = Vec::from_iter(self.blocks_with(ranges, 0)?.into_iter().map(|(seq, _)| seq));
        commits.dedup();
        Ok(commits)
    }

    /// Fetches some blocks, each with the date of its commit.
    pub(super) fn fetch(self, blocks: Vec<BlockNumber>) -> impl Iterator<Item = Result<(StoredBlock, Timestamp)>> + 'a {
        let mut last: Option<Commit> = None;
        blocks.into_iter().map(move |(seq, number)| {
            let commit = match last.take().filter(|commit| commit.seq() == seq) {
                Some(commit) => commit,
                None => self.chain.commit(seq)?,
            };
            let commit = last.insert(commit);
            Ok((self.chain.stored_block(commit, number)?, commit.header.effective_at))
        })
    }

    /// The events in some blocks whose bytes pass `wanted`, with their hashes.
    fn read(&self, blocks: Vec<BlockNumber>, wanted: impl Fn(&[u8]) -> bool + Sync) -> Result<Vec<Recorded<Event>>> {
        let pick = |(stored, date): (StoredBlock, Timestamp)| {
            let block = stored.unpack()?;
            let events = block.events().filter(|(_, bytes)| wanted(bytes));
            events
                .map(|(position, bytes)| Recorded::decode(position, date, bytes, event_hash(position, bytes)))
                .collect()
        };
        let mut found = Vec::new();
        in_order(self.fetch(blocks), pick, |events: Vec<Recorded<Event>>| {
            found.extend(events);
            Ok(())
        })?;
        Ok(found)
    }

    /// The events that pass `wanted` in the blocks that have these keys, in the order of the log.
    pub fn search(
        &self,
        ranges: Vec<RangeInclusive<IndexKey>>,
        wanted: impl Fn(&[u8]) -> bool + Sync,
    ) -> Result<Vec<Recorded<Event>>> {
        self.read(self.blocks_with(ranges, 0)?, wanted)
    }

    /// As [`Self::search`], in only the commits for which `is_wanted_commit` holds.
    pub fn search_in(
        &self,
        is_wanted_commit: impl Fn(u64) -> bool,
        keys: &[IndexKey],
        wanted: impl Fn(&[u8]) -> bool + Sync,
    ) -> Result<Vec<Recorded<Event>>> {
        let mut blocks = self.blocks_with(each_alone(keys), 0)?;
        blocks.retain(|(seq, _)| is_wanted_commit(*seq));
        self.read(blocks, wanted)
    }

    /// The events under some keys that are not about an element.
    pub fn general(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Event>>> {
        self.search(each_alone(keys), |bytes| Event::peek_element(bytes).is_none())
    }

    /// The element events under some keys that pass `wanted`.
    pub fn elements(&self, keys: &[IndexKey], wanted: impl Fn(&ElementEvent) -> bool + Sync) -> Result<Vec<Recorded>> {
        self.elements_in(|_| true, keys, Detail::Everything, wanted)
    }

    /// As [`Self::elements`], in only the commits for which `is_wanted_commit` holds. `wanted` must refuse all that
    /// `detail` leaves out.
    pub fn elements_in(
        &self,
        is_wanted_commit: impl Fn(u64) -> bool,
        keys: &[IndexKey],
        detail: Detail,
        wanted: impl Fn(&ElementEvent) -> bool + Sync,
    ) -> Result<Vec<Recorded>> {
        // An event that cannot be decoded passes here, so that reading it gives the error.
        let passes = |bytes: &[u8]| {
            !detail.spares(bytes)
                && Event::decode(bytes).map_or(true, |event| matches!(event, Event::Element(event) if wanted(&event)))
        };
        Ok(self.search_in(is_wanted_commit, keys, passes)?.into_iter().filter_map(Recorded::of_element).collect())
    }

    /// Every event that has one of these ids as its element.
    pub fn strands(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Recorded>> {
        self.strands_in(|_| true, ids, Detail::Everything)
    }

    /// As [`Self::strands`], in only the commits for which `is_wanted_commit` holds.
    pub fn strands_in(
        &self,
        is_wanted_commit: impl Fn(u64) -> bool,
        ids: &FxHashSet<ElementId>,
        detail: Detail,
    ) -> Result<Vec<Recorded>> {
        let keys = Vec::from_iter(ids.iter().map(|id| IndexKey::element(*id)));
        let is_wanted =
            |bytes: &[u8]| Event::peek_element(bytes).is_some_and(|id| ids.contains(&id)) && !detail.spares(bytes);
        Ok(self.search_in(is_wanted_commit, &keys, is_wanted)?.into_iter().filter_map(Recorded::of_element).collect())
    }

    /// Whether any strand goes by another id than its own. In most logs none does, which spares many a search.
    pub(super) fn has_claims(&self) -> Result<bool> {
        Ok(!self.commits_with(each_alone(&[IndexKey::CLAIMS]))?.is_empty())
    }

    /// The strands that have ever been taken for one of these elements, though that is not their own id.
    pub(super) fn taken_for(&self, lasting: &FxHashSet<ElementId>) -> Result<impl Iterator<Item = ElementId> + use<>> {
        let keys = if !lasting.is_empty() && self.has_claims()? {
            Vec::from_iter(lasting.iter().map(|id| IndexKey::mention(*id)))
        } else {
            Vec::new()
        };
        let claims_one = |event: &ElementEvent| event.claimed_id().is_some_and(|id| lasting.contains(&id));
        Ok(self
            .elements_in(|_| true, &keys, Detail::Identity, claims_one)?
            .into_iter()
            .map(|recorded| recorded.event.element))
    }

    /// Every event of every strand that has ever been taken for one of these elements.
    pub fn timelines(&self, lasting: &FxHashSet<ElementId>) -> Result<Vec<Recorded>> {
        self.timelines_in(Detail::Everything, lasting)
    }

    /// As [`Self::timelines`], for a caller that needs less than everything.
    pub fn timelines_in(&self, detail: Detail, lasting: &FxHashSet<ElementId>) -> Result<Vec<Recorded>> {
        let ids = self.taken_for(lasting)?.chain(lasting.iter().copied()).collect();
        let mut events = self.strands_in(|_| true, &ids, detail)?;
        // A lifecycle step names the id that its strand went by at the time, and a split may have given that id.
        let claimed = events.iter().filter_map(|recorded| recorded.event.claimed_id());
        let other_ids = FxHashSet::from_iter(claimed.filter(|id| !ids.contains(id)));
        if !other_ids.is_empty() {
            let is_step = |recorded: &Recorded| recorded.event.fact.is_step();
            events.extend(
                self.strands_in(|seq| !self.register.is_delivery(seq), &other_ids, Detail::Identity)?
                    .into_iter()
                    .filter(is_step),
            );
            events.sort_by_key(|recorded| recorded.position);
        }
        Ok(events)
    }

    /// The events by which a person has made a strand another element.
    pub fn corrections(&self) -> Result<Vec<Recorded>> {
        self.elements(&[IndexKey::CORRECTIONS], |event| matches!(event.fact, Fact::Reidentified { .. }))
    }

    /// Hands on every fact by hand from commit `first` on, displaced or not, and every lifecycle step.
    pub fn for_each_entry_from(&self, first: u64, each: impl FnMut(Recorded)) -> Result<()> {
        let of_phases = self.catalog.phases.iter().map(|phase| IndexKey::by_hand(phase.name.as_bytes()));
        let keys = Vec::from_iter(of_phases.chain([IndexKey::STEPS]));
        let mut blocks = self.blocks_with(each_alone(&keys), first - 1)?;
        blocks.retain(|(seq, _)| !self.register.is_delivery(*seq));
        self.for_each_in(blocks, each)
    }

    /// Hands on the element events of some blocks.
    fn for_each_in(&self, blocks: Vec<BlockNumber>, mut each: impl FnMut(Recorded)) -> Result<()> {
        let decode = |(stored, date): (StoredBlock, Timestamp)| {
            let block = stored.unpack()?;
            block
                .events()
                .filter_map(|(position, bytes)| Recorded::unhashed(position, date, bytes).transpose())
                .collect()
        };
        in_order(self.fetch(blocks), decode, |events: Vec<Recorded>| {
            events.into_iter().for_each(&mut each);
            Ok(())
        })
    }

    /// Hands on the element events of one commit, whether or not it is withdrawn.
    pub fn for_each_fact_of(&self, seq: u64, each: impl FnMut(Recorded)) -> Result<()> {
        self.for_each_in((0..self.chain.commit(seq)?.block_count()).map(|number| (seq, number)).collect(), each)
    }

    /// Hands on every element event of the commits up to `through`, displaced or not, and then the later corrections.
    ///
    /// This is for a question about all that ever was, such as which names an element has had. It costs the whole log.
    /// A state comes from [`StateEvents`](super::StateEvents).
    pub fn scan(
        &self,
        through: u64,
        detail: Detail,
        progress: &dyn Progress,
        mut each: impl FnMut(Recorded),
    ) -> Result<()> {
        let through = through.min(self.known);
        let decode = |commit: &Commit, block: Block| {
            let mut events = Vec::new();
            if self.has(commit.seq()) {
                for (position, bytes) in block.events().filter(|(_, bytes)| !detail.spares(bytes)) {
                    events.extend(Recorded::unhashed(position, commit.header.effective_at, bytes)?);
                }
            }
            Ok(events)
        };
        self.chain.for_each_block(through, progress, decode, |_, events| {
            events.into_iter().for_each(&mut each);
            Ok(())
        })?;
        if through < self.known {
            self.corrections()?.into_iter().filter(|correction| correction.seq() > through).for_each(each);
        }
        Ok(())
    }
}
