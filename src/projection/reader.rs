//! Reads events from the log: a few through the index, or all of them in order.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Catalog, Index, IndexKey};
use crate::log::Chain;
use crate::model::{ElementEvent, ElementId, Event, Fact, Hash, PlainState, Text, Timestamp};
use crate::trust::{Block, Commit, Position, decode_event, event_hash};
use crate::{Progress, Result};

/// Fewer blocks than this are not worth starting the threads for.
const MANY_BLOCKS: usize = 32;

/// An event, with where it stands and from when it holds.
#[derive(Debug, Clone)]
pub(crate) struct Recorded<E = ElementEvent> {
    pub position: Position,
    pub effective_at: Timestamp,
    /// Zeros in a replay of the whole log, which has no use for it.
    pub hash: Hash,
    pub event: E,
}

impl<E> Recorded<E> {
    pub fn seq(&self) -> u64 {
        self.position.seq.into()
    }
}

/// Decodes the event at a position.
#[inline]
pub(crate) fn read_event(position: Position, bytes: &[u8]) -> Result<Event> {
    decode_event(position, bytes).map_err(|error| error.in_commit(position.seq.into()))
}

impl Recorded<Event> {
    pub(super) fn decode(commit: &Commit, position: Position, bytes: &[u8], hash: Hash) -> Result<Self> {
        Ok(Self { position, effective_at: commit.header.effective_at, hash, event: read_event(position, bytes)? })
    }

    pub fn of_element(self) -> Option<Recorded> {
        let Event::Element(event) = self.event else { return None };
        Some(Recorded {
            position: self.position,
            effective_at: event.effective_at.unwrap_or(self.effective_at),
            hash: self.hash,
            event,
        })
    }
}

/// The log as far as commit `known`.
#[derive(Clone, Copy)]
pub(crate) struct EventReader<'a> {
    pub chain: &'a Chain,
    pub index: &'a Index,
    pub known: u64,
    pub catalog: &'a Catalog,
    /// The events of the commits that are withdrawn by this one are left out.
    pub horizon: u64,
}

impl EventReader<'_> {
    pub fn with_withdrawn(self) -> Self {
        Self { horizon: 0, ..self }
    }

    pub(super) fn has(&self, seq: u64) -> bool {
        seq <= self.known && !self.catalog.is_withdrawn(seq, self.horizon)
    }

    /// The events that pass `wanted` in the blocks that have these keys, in the order of the log.
    pub fn search(
        &self,
        ranges: Vec<RangeInclusive<IndexKey>>,
        wanted: impl Fn(&[u8]) -> bool + Sync,
    ) -> Result<Vec<Recorded<Event>>> {
        let mut blocks: Vec<(u32, u32)> =
            self.index.find(&self.chain.store, ranges)?.iter().map(|posting| (posting.seq, posting.block)).collect();
        blocks.retain(|(seq, _)| self.has((*seq).into()));
        blocks.sort_unstable();
        blocks.dedup();
        let read = |blocks: &[(u32, u32)]| {
            let mut found = Vec::new();
            for blocks in blocks.chunk_by(|a, b| a.0 == b.0) {
                let commit = self.chain.commit(blocks[0].0.into())?;
                for (_, number) in blocks {
                    for (position, bytes) in
                        self.chain.block(&commit, (*number).into())?.events().filter(|(_, bytes)| wanted(bytes))
                    {
                        found.push(Recorded::decode(&commit, position, bytes, event_hash(position, bytes))?);
                    }
                }
            }
            Ok(found)
        };
        if blocks.len() < MANY_BLOCKS {
            return read(&blocks);
        }
        Ok(blocks.par_chunks(MANY_BLOCKS).map(read).collect::<Result<Vec<Vec<_>>>>()?.into_iter().flatten().collect())
    }

    /// The events under a key that are not about an element.
    pub fn general(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Event>>> {
        self.search(keys.iter().map(|key| *key..=*key).collect(), |bytes| Event::peek_element(bytes).is_none())
    }

    /// The element events under some keys that pass `wanted`.
    pub fn elements(&self, keys: &[IndexKey], wanted: impl Fn(&ElementEvent) -> bool + Sync) -> Result<Vec<Recorded>> {
        let passes = |bytes: &[u8]| {
            Event::decode(bytes).map_or(true, |event| matches!(event, Event::Element(event) if wanted(&event)))
        };
        let found = self.search(keys.iter().map(|key| *key..=*key).collect(), passes)?;
        Ok(found.into_iter().filter_map(Recorded::of_element).collect())
    }

    /// Every event that has one of these ids as its element.
    pub fn strands(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Recorded>> {
        let ranges = ids.iter().map(|id| IndexKey::element(*id)).map(|key| key..=key).collect();
        let found = self.search(ranges, |bytes| Event::peek_element(bytes).is_some_and(|id| ids.contains(&id)))?;
        Ok(found.into_iter().filter_map(Recorded::of_element).collect())
    }

    /// Every event of every strand that has ever been taken for one of these elements.
    pub fn timelines(&self, lasting: &FxHashSet<ElementId>) -> Result<Vec<Recorded>> {
        let keys: Vec<IndexKey> = lasting.iter().map(|id| IndexKey::mention(*id)).collect();
        let claims = |event: &ElementEvent| match &event.fact {
            Fact::Assigned(assignment) => assignment.lasting.is_some_and(|id| lasting.contains(&id)),
            Fact::Reidentified { lasting: id, .. } => lasting.contains(id),
            _ => false,
        };
        let others = self.elements(&keys, claims)?.into_iter().map(|recorded| recorded.event.element);
        self.strands(&others.chain(lasting.iter().copied()).collect())
    }

    /// Hands on every element event of the commits up to `through`, then the later corrections.
    pub fn replay(&self, through: u64, progress: &dyn Progress, each: impl FnMut(Recorded)) -> Result<()> {
        self.replay_unless(|_| false, through, progress, each)
    }

    /// As [`Self::replay`], but it spares itself most properties that were delivered by models other than these.
    pub fn replay_for(
        &self,
        models: &[&Text],
        through: u64,
        progress: &dyn Progress,
        each: impl FnMut(Recorded),
    ) -> Result<()> {
        let is_foreign = |model: &[u8]| models.iter().all(|own| own.as_bytes() != model);
        self.replay_unless(|bytes| PlainState::model_of(bytes).is_some_and(is_foreign), through, progress, each)
    }

    fn replay_unless(
        &self,
        is_spared: impl Fn(&[u8]) -> bool + Sync,
        through: u64,
        progress: &dyn Progress,
        mut each: impl FnMut(Recorded),
    ) -> Result<()> {
        let through = through.min(self.known);
        let unpack = |commit: &Commit, block: Block| {
            if !self.has(commit.seq()) {
                return Ok(Vec::new());
            }
            let events = block
                .events()
                .filter(|(_, bytes)| !is_spared(bytes))
                .map(|(position, bytes)| Recorded::decode(commit, position, bytes, Hash([0; 32])));
            events
                .filter_map(|recorded| recorded.map(Recorded::of_element).transpose())
                .collect::<Result<Vec<Recorded>>>()
        };
        self.chain.for_each_block(through, progress, unpack, |_, events| {
            events.into_iter().for_each(&mut each);
            Ok(())
        })?;
        if through < self.known {
            let corrections =
                self.elements(&[IndexKey::CORRECTIONS], |event| matches!(event.fact, Fact::Reidentified { .. }))?;
            corrections.into_iter().filter(|correction| correction.seq() > through).for_each(each);
        }
        Ok(())
    }
}
