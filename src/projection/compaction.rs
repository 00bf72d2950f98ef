//! Makes a state list when one is due, and checks the lists that a store has.
//!
//! `displacement` decides which events a list keeps.

use rayon::prelude::*;

use super::displacement::survivors;
use super::reader::EventReader;
use super::runs::broken;
use super::series::{Chunk, ReadingPlan, SeriesReader};
use super::state_list::{ListHead, NewList, Page, PageWriter, Series};
use crate::Result;
use crate::log::StoredBlock;
use crate::model::{ElementId, Event, Text, Timestamp};
use crate::trust::Commit;

/// A series of fewer pages and blocks than this is read quickly enough as it is.
const LEAST_COST: u64 = 8;
/// A list is stored if it has at most this share of the events that it stands for.
const WORTH_STORING: f64 = 0.55;
/// Finding out whether a list is due takes a search. So of the commits by hand that have one block, only those ask
/// whose number is a multiple of this.
const SMALL_COMMITS_BETWEEN_CHECKS: u64 = 32;
/// A long series is compacted in parts, each of about as many events as so many chunks have. That bounds the memory.
const CHUNKS_IN_PART: usize = 1024;
/// Each part unpacks every chunk again, so there are never more parts than this.
const MAX_PARTS: usize = 16;

/// The list that is due with a commit, if one is. `reader` has the log just before that commit, whose blocks are given.
///
/// A list is due when the series has come to cost twice as much to read as after its last list. So the tail is never
/// much longer than the list, and all lists together are no larger than the commits.
pub(super) fn list_due(
    reader: EventReader<'_>,
    commit: &Commit,
    blocks: impl Iterator<Item = Result<StoredBlock>>,
    (phase, model): (Text, Option<Text>),
) -> Result<Option<NewList>> {
    let is_small = model.is_none() && commit.block_count() == 1;
    if is_small && !commit.seq().is_multiple_of(SMALL_COMMITS_BETWEEN_CHECKS) {
        return Ok(None);
    }
    let source = SeriesReader::of(reader, Series { phase, model });
    let plan = source.plan(None)?;
    let cost = plan.cost() + commit.block_count();
    let last_cost = match (source.last_head(None, |_| true)?, source.commits().next()) {
        (Some(head), _) => head.cost,
        (None, Some(first)) => reader.chain.commit(first)?.block_count(),
        (None, None) => 0,
    };
    if plan.cost() == 0 || cost < last_cost.saturating_mul(2).max(LEAST_COST) {
        return Ok(None);
    }

    let new_chunks = blocks.map(|block| Ok(Chunk::Block(block?, commit.header.effective_at)));
    let mut compaction = Compaction::start(&source, plan, new_chunks)?;
    let mut pages = Vec::new();
    while let Some(part) = compaction.next_part()? {
        // Ids are spread evenly, so the first part tells what the whole would come to.
        if compaction.parts_done == 1 && compaction.kept as f64 > WORTH_STORING * compaction.read as f64 {
            let head = ListHead::new(&source.series, commit.seq(), compaction.latest_date, None, cost);
            return Ok(Some(NewList { head, pages }));
        }
        pages.par_extend(part.par_iter().map(Page::compress));
    }
    let count = pages.len() as u64;
    let head = ListHead::new(&source.series, commit.seq(), compaction.latest_date, Some(count), count);
    Ok(Some(NewList { head, pages }))
}

/// Checks every list in a store: it must be what the lists and commits before it compact to. The index and the register
/// must have been checked already.
///
/// A list that is missing is no fault, since a reader then reads the commits and finds the same.
pub(super) fn check_lists(reader: EventReader<'_>) -> Result<()> {
    let heads = ListHead::all(&reader.chain.store)?;
    heads.par_iter().with_max_len(1).map(|head| check_list(reader, head)).collect::<Vec<_>>().into_iter().collect()
}

fn check_list(reader: EventReader<'_>, head: &ListHead) -> Result<()> {
    let seq = head.through;
    let disagrees = || broken("do not agree with its events").in_commit(seq.min(reader.known));
    let candidates = match reader.register.delivery(seq) {
        Some(delivery) => vec![Series { phase: delivery.phase.clone(), model: Some(delivery.model.clone()) }],
        None => SeriesReader::all_by_hand(reader).into_iter().map(|source| source.series).collect(),
    };
    let series =
        candidates.into_iter().find(|series| head.is_of(series) && seq <= reader.known).ok_or_else(disagrees)?;
    // A head with no list only says when the next list is due.
    let Some(page_count) = head.pages else { return Ok(()) };

    let source = SeriesReader::of(EventReader { known: seq - 1, horizon: seq, ..reader }, series);
    let commit = reader.chain.commit(seq)?;
    let blocks = reader.fetch((0..commit.block_count()).map(|number| (seq, number)).collect());
    let new_chunks = blocks.map(|block| block.map(|(stored, date)| Chunk::Block(stored, date)));
    let mut compaction = Compaction::start(&source, source.plan(None)?, new_chunks)?;
    let mut pages_seen = 0;
    while let Some(part) = compaction.next_part()? {
        for page in part {
            if pages_seen == page_count || Page::unpack(&head.page(&reader.chain.store, pages_seen)?)? != page {
                return Err(disagrees());
            }
            pages_seen += 1;
        }
    }
    if pages_seen == page_count && head.latest_date == compaction.latest_date { Ok(()) } else { Err(disagrees()) }
}

/// A list in the making. It goes through the elements in the order of their ids, a part of them at a time.
struct Compaction<'a> {
    series: &'a Series,
    /// The last list of the series and the blocks since, still compressed.
    chunks: Vec<Chunk>,
    parts: usize,
    parts_done: usize,
    writer: PageWriter,
    /// How many events have gone in so far.
    read: usize,
    /// How many of those the list has.
    kept: usize,
    /// The latest date of any event so far, displaced or not.
    latest_date: Timestamp,
}

impl<'a> Compaction<'a> {
    fn start(
        source: &'a SeriesReader<'_>,
        plan: ReadingPlan,
        new_chunks: impl Iterator<Item = Result<Chunk>>,
    ) -> Result<Self> {
        let latest_date = plan.latest_date_in_list().unwrap_or(Timestamp::MIN);
        let chunks: Vec<Chunk> = source.chunks(plan).chain(new_chunks).collect::<Result<_>>()?;
        let parts = chunks.len().div_ceil(CHUNKS_IN_PART).min(MAX_PARTS);
        Ok(Self {
            series: &source.series,
            chunks,
            parts,
            parts_done: 0,
            writer: PageWriter::default(),
            read: 0,
            kept: 0,
            latest_date,
        })
    }

    /// Compacts the next part, and gives the pages that this has filled. The pages are the same however many parts there are.
    fn next_part(&mut self) -> Result<Option<Vec<Page>>> {
        if self.parts_done == self.parts {
            return Ok(None);
        }
        let of_chunks: Vec<Vec<Page>> =
            self.chunks.par_iter().map(|chunk| self.events_of_part(chunk)).collect::<Result<_>>()?;
        let events: Vec<Page> = of_chunks.into_iter().flatten().collect();
        let survivors = survivors(&events, self.series)?;
        self.read += survivors.read;
        self.kept += survivors.kept.len();
        self.latest_date = self.latest_date.max(survivors.latest_date.unwrap_or(Timestamp::MIN));
        for event in survivors.kept {
            self.writer.push(event);
        }
        self.parts_done += 1;
        if self.parts_done == self.parts {
            self.writer.close_page();
        }
        Ok(Some(self.writer.take_pages()))
    }

    /// A copy of those events of a chunk that are about an element of the next part.
    fn events_of_part(&self, chunk: &Chunk) -> Result<Vec<Page>> {
        let part_of = |element: ElementId| usize::from(element.0[0]) * self.parts / 256;
        let mut writer = PageWriter::default();
        chunk.clone().unpack()?.for_each(|listed| {
            if Event::peek_element(listed.bytes).is_some_and(|element| part_of(element) == self.parts_done) {
                writer.push(listed);
            }
            Ok(())
        })?;
        writer.close_page();
        Ok(writer.take_pages())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Batch, Key, Log, Signoff};

    #[test]
    fn a_list_is_the_same_in_any_number_of_parts() {
        let folder = tempfile::tempdir().unwrap();
        let key = Key::generate();
        let mut log = Log::create(folder.path().join("log"), "Project", "Owner", &Signoff::new(&key)).unwrap();
        let mut batch = Batch::new().phase("design");
        let walls: Vec<ElementId> = (0..300).map(|number| batch.create("IfcWall", &format!("W{number}"))).collect();
        for round in 0..4 {
            for wall in &walls {
                batch.set(*wall, "Site.Round", f64::from(round));
            }
            log.append(&batch, &Signoff::new(&key)).unwrap();
            batch = Batch::new().phase("design");
        }
        let source = SeriesReader::by_hand(log.reader(), &"design".into());
        let in_parts = |parts: usize| {
            let whole = Compaction::start(&source, source.plan_after(0).unwrap(), std::iter::empty()).unwrap();
            let mut compaction = Compaction { parts, ..whole };
            let pages: Vec<Page> = std::iter::from_fn(|| compaction.next_part().unwrap()).flatten().collect();
            (pages, compaction.read - compaction.kept, compaction.latest_date)
        };
        let whole = in_parts(1);
        // Three of each wall's four values are displaced.
        assert_eq!(whole.1, 900);
        assert!(whole.0.len() > 1);
        for parts in [2, 7, MAX_PARTS] {
            assert!(in_parts(parts) == whole, "{parts} parts");
        }
    }
}
