//! Reading one series: the last stored list that suits the question, and then the tail of commits after it.

use std::collections::BTreeMap;

use super::event_filter::EventFilter;
use super::keys::IndexKey;
use super::reader::{BlockNumber, EventReader};
use super::recorded::{Detail, Recorded};
use super::state_list::{ListHead, Listed, Page, Series};
use crate::Result;
use crate::log::{StoredBlock, in_order};
use crate::model::{Text, Timestamp};
use crate::trust::Block;
use crate::trust::rules::Delivered;

/// One series of a log, ready to be read.
#[derive(Clone)]
pub(super) struct SeriesReader<'a> {
    reader: EventReader<'a>,
    pub series: Series,
    /// The deliveries of a model's series, withdrawn ones too, in the order of the log.
    deliveries: Vec<&'a Delivered>,
}

/// What must be read of a series.
pub(super) struct ReadingPlan {
    list: Option<ListHead>,
    tail: Vec<BlockNumber>,
}

/// A page of a list or a block of a commit, fetched but not yet unpacked.
#[derive(Clone)]
pub(super) enum Chunk {
    Page(Vec<u8>),
    /// With the date of its commit. It may have events of other series too.
    Block(StoredBlock, Timestamp),
}

/// A chunk whose events can be read.
pub(super) enum UnpackedChunk {
    Page(Page),
    Block(Block, Timestamp),
}

impl Chunk {
    pub fn unpack(self) -> Result<UnpackedChunk> {
        Ok(match self {
            Self::Page(compressed) => UnpackedChunk::Page(Page::unpack(&compressed)?),
            Self::Block(stored, commit_date) => UnpackedChunk::Block(stored.unpack()?, commit_date),
        })
    }
}

impl UnpackedChunk {
    pub fn for_each<'a>(&'a self, mut each: impl FnMut(Listed<'a>) -> Result<()>) -> Result<()> {
        match self {
            Self::Page(page) => page.for_each(each),
            Self::Block(block, date) => {
                block.events().try_for_each(|(position, bytes)| each(Listed { position, commit_date: *date, bytes }))
            }
        }
    }
}

impl ReadingPlan {
    /// How many pages and blocks it reads.
    pub fn cost(&self) -> u64 {
        self.list.as_ref().and_then(|list| list.pages).unwrap_or(0) + self.tail.len() as u64
    }

    /// The latest date of the events for which its list stands.
    pub fn latest_date_in_list(&self) -> Option<Timestamp> {
        self.list.as_ref().map(|list| list.latest_date)
    }
}

impl<'a> SeriesReader<'a> {
    /// The facts by hand in one phase.
    pub fn by_hand(reader: EventReader<'a>, phase: &Text) -> Self {
        Self { reader, series: Series { phase: phase.clone(), model: None }, deliveries: Vec::new() }
    }

    /// The facts by hand in each phase.
    pub fn all_by_hand(reader: EventReader<'a>) -> Vec<Self> {
        reader.catalog.phases.iter().map(|phase| Self::by_hand(reader, &phase.name)).collect()
    }

    /// One for each phase of each model that is wanted.
    pub fn of_models(reader: EventReader<'a>, is_wanted: impl Fn(&Text) -> bool) -> Vec<Self> {
        let mut by_series = BTreeMap::<Series, Vec<&Delivered>>::new();
        for delivery in reader.catalog.every_delivery() {
            if delivery.seq <= reader.known && is_wanted(&delivery.model) {
                let series = Series { phase: delivery.phase.clone(), model: Some(delivery.model.clone()) };
                by_series.entry(series).or_default().push(delivery);
            }
        }
        let with_reader = |(series, mut deliveries): (Series, Vec<&'a Delivered>)| {
            deliveries.sort_unstable_by_key(|delivery| delivery.seq);
            Self { reader, series, deliveries }
        };
        by_series.into_iter().map(with_reader).collect()
    }

    /// Any series, whether or not it has a commit yet.
    pub fn of(reader: EventReader<'a>, series: Series) -> Self {
        let of_model = Self::of_models(reader, |model| series.model.as_ref() == Some(model));
        of_model.into_iter().find(|found| found.series == series).unwrap_or(Self {
            reader,
            series,
            deliveries: Vec::new(),
        })
    }

    /// The commits of a model's series.
    pub fn commits(&self) -> impl Iterator<Item = u64> {
        self.deliveries.iter().map(|delivery| delivery.seq)
    }

    /// What to read for the events that can count under a filter. With no filter, for those that hold at the end of
    /// the series.
    pub fn plan(&self, filter: Option<&EventFilter>) -> Result<ReadingPlan> {
        let list = self.last_head(filter, |head| head.pages.is_some())?;
        let after = list.as_ref().map_or(0, |list| list.through);
        Ok(ReadingPlan { list, tail: self.blocks_after(after, filter)? })
    }

    /// What to read for every event of the commits after number `after`, displaced or not.
    pub fn plan_after(&self, after: u64) -> Result<ReadingPlan> {
        Ok(ReadingPlan { list: None, tail: self.blocks_after(after, None)? })
    }

    /// The last head that passes a test, and whose list could stand for the commits up to it.
    pub fn last_head(
        &self,
        filter: Option<&EventFilter>,
        passes: impl Fn(&ListHead) -> bool,
    ) -> Result<Option<ListHead>> {
        let mut last = self.reader.known.min(filter.map_or(u64::MAX, EventFilter::last_commit));
        // A list is made with a series' second commit at the earliest.
        if self.deliveries.len() == 1 {
            return Ok(None);
        }
        while let Some(head) = ListHead::last_of(&self.reader.chain.store, &self.series, last)? {
            if passes(&head) && self.can_stand_in(&head, filter) {
                return Ok(Some(head));
            }
            last = head.through - 1;
        }
        Ok(None)
    }

    /// A list lacks the events that later ones displaced. So it serves only if all those later ones count: none may be
    /// of too late a date, beyond what the phase inherits, or withdrawn since.
    fn can_stand_in(&self, list: &ListHead, filter: Option<&EventFilter>) -> bool {
        let phase = &self.series.phase;
        let takes_all = |filter: &EventFilter| match self.series.model {
            Some(_) => filter.counts(phase, list.through, list.latest_date).is_some(),
            None => filter.takes_all_entries(phase, list.through, list.latest_date),
        };
        let agrees = |(&seq, &withdrawn_in): (&u64, &u64)| {
            let is_in_list = withdrawn_in > list.through;
            let is_wanted = self.reader.has(seq) && filter.is_none_or(|filter| !filter.is_withdrawn(seq));
            is_in_list == is_wanted || !self.may_have_commit(seq)
        };
        filter.is_none_or(takes_all) && self.reader.catalog.withdrawals.range(..=list.through).all(agrees)
    }

    fn may_have_commit(&self, seq: u64) -> bool {
        match self.series.model {
            Some(_) => self.deliveries.binary_search_by_key(&seq, |delivery| delivery.seq).is_ok(),
            None => !self.reader.register.is_delivery(seq),
        }
    }

    fn blocks_after(&self, after: u64, filter: Option<&EventFilter>) -> Result<Vec<BlockNumber>> {
        let phase = &self.series.phase;
        if self.series.model.is_none() {
            let key = IndexKey::by_hand(phase.as_bytes());
            let mut blocks = self.reader.blocks_with(vec![key..=key], after)?;
            blocks.retain(|(seq, _)| filter.is_none_or(|filter| filter.needs_entry(phase, *seq)));
            return Ok(blocks);
        }
        let mut blocks = Vec::new();
        for &&Delivered { seq, date, .. } in &self.deliveries {
            if seq > after
                && self.reader.has(seq)
                && filter.is_none_or(|filter| filter.needs_delivery(phase, seq, date))
            {
                blocks.extend((0..self.reader.chain.commit(seq)?.block_count()).map(|number| (seq, number)));
            }
        }
        Ok(blocks)
    }

    /// Fetches what a plan names: first the pages, and then the blocks in the order of the log.
    pub fn chunks(&self, plan: ReadingPlan) -> impl Iterator<Item = Result<Chunk>> + use<'a> {
        let store = &self.reader.chain.store;
        let pages = plan.list.into_iter().flat_map(move |list| {
            (0..list.pages.unwrap_or(0)).map(move |number| list.page(store, number).map(Chunk::Page))
        });
        pages.chain(self.reader.fetch(plan.tail).map(|block| block.map(|(stored, date)| Chunk::Block(stored, date))))
    }
}

/// Decodes what some plans name, on every core, and hands on the events of each plan's series.
pub(super) fn for_each_event(
    plans: Vec<(&SeriesReader<'_>, ReadingPlan)>,
    detail: Detail,
    mut each: impl FnMut(Recorded),
) -> Result<()> {
    let chunks =
        plans.into_iter().flat_map(|(source, plan)| source.chunks(plan).map(move |chunk| Ok((&source.series, chunk?))));
    let decode = |(series, chunk): (&Series, Chunk)| {
        let mut events = Vec::new();
        chunk.unpack()?.for_each(|listed| {
            if !detail.spares(listed.bytes) {
                let recorded = Recorded::unhashed(listed.position, listed.commit_date, listed.bytes)?;
                events.extend(recorded.filter(|recorded| series.has(&recorded.event)));
            }
            Ok(())
        })?;
        Ok(events)
    };
    in_order(chunks, decode, |events| {
        events.into_iter().for_each(&mut each);
        Ok(())
    })
}
