//! Every event of the log, one by one.

use std::ops::Range;

use crate::model::{ElementId, Event, Hash, Text, Timestamp};
use crate::projection::read_event;
use crate::query::audit::Describer;
use crate::query::point;
use crate::trust::{BLOCK_EVENTS, Block, Commit, event_hash};
use crate::{CommitInfo, Error, Ledger, Result};

/// An event, in words and as data.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EventRecord {
    /// Its place in its commit, from 0.
    pub index: u32,
    /// Its hash, which [`Log::prove`] takes.
    pub hash: Hash,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The element, if it is about one, under the id that it had when this was recorded.
    pub element: Option<ElementId>,
    /// The phase, if it is about an element.
    pub phase: Option<Text>,
    /// What it says.
    pub statement: String,
    /// All of it, as `schema/format.md` spells an event in JSON.
    pub json: String,
}

fn records(commit: &Commit, block: Block) -> Result<Vec<EventRecord>> {
    let date = commit.header.effective_at;
    let record = |(position, bytes)| {
        let event = read_event(position, bytes)?;
        let (own_date, element, phase) = match &event {
            Event::Element(it) => (it.effective_at, Some(it.element), Some(it.phase.clone())),
            Event::Topic(it) => (it.effective_at, None, None),
            _ => (None, None, None),
        };
        Ok(EventRecord {
            index: position.index,
            hash: event_hash(position, bytes),
            effective_at: own_date.unwrap_or(date),
            element,
            phase,
            statement: event.statement(date, &[]),
            json: serde_json::to_string(&event).map_err(Error::output)?,
        })
    };
    block.events().map(record).collect()
}

pub(crate) fn events(log: &Ledger, commit: u64, places: Range<u64>) -> Result<Vec<EventRecord>> {
    let (commit, mut all) = (log.chain.commit(point::commit_number(log, &format!("@{commit}"))?)?, Vec::new());
    for number in places.start / BLOCK_EVENTS..places.end.min(commit.header.events).div_ceil(BLOCK_EVENTS) {
        let block = records(&commit, log.chain.block(&commit, number)?)?;
        all.extend(block.into_iter().filter(|record| places.contains(&record.index.into())));
    }
    Ok(all)
}

pub(crate) fn for_each_event<E: From<Error>>(
    log: &Ledger,
    through: u64,
    mut each: impl FnMut(&CommitInfo, EventRecord) -> Result<(), E>,
) -> Result<(), E> {
    let (describer, mut current, mut stopped) = (Describer::new(log, through)?, None::<CommitInfo>, None);
    let read = log.chain.for_each_block(through, &*log.progress, records, |commit, records| {
        let info =
            current.take().filter(|info| info.seq == commit.seq()).map_or_else(|| describer.describe(commit), Ok)?;
        stopped = records.into_iter().try_for_each(|record| each(&info, record)).err();
        current = Some(info);
        if stopped.is_some() { Err(Error::output("its reader has stopped")) } else { Ok(()) }
    });
    stopped.map_or(read.map_err(E::from), Err)
}
