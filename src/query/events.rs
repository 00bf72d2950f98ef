//! Lists the events of the log one by one, just as they were recorded. Nothing is folded or left out here.

use std::ops::Range;

use super::describer::Describer;
use super::{CommitInfo, point};
use crate::model::{ElementId, Event, Hash, Text, Timestamp};
use crate::projection::read_event;
use crate::trust::{BLOCK_EVENTS, Block, Commit, event_hash};
use crate::{Error, Ledger, Result};

/// An event, in words and as data.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EventRecord {
    /// The event's place in its commit, from 0.
    pub index: u32,
    /// The event's hash. A proof is asked for by this hash.
    pub hash: Hash,
    /// The date from which the event holds.
    pub effective_at: Timestamp,
    /// The element that the event is about, under the id that it had when the event was recorded.
    pub element: Option<ElementId>,
    /// The phase, if the event is about an element.
    pub phase: Option<Text>,
    /// What the event says, in words.
    pub statement: String,
    /// The whole event, in the JSON that `schema/format.md` describes.
    pub json: String,
}

/// The events at some `places` in one commit. Only the blocks that hold them are read.
pub(crate) fn events(log: &Ledger, commit: u64, places: Range<u64>) -> Result<Vec<EventRecord>> {
    // Read as a point, a number that names no commit gives the same error as it does everywhere else.
    let seq = point::commit_number(log, &format!("@{commit}"))?;
    let commit = log.chain.commit(seq)?;
    let first_block = places.start / BLOCK_EVENTS;
    let end_block = places.end.min(commit.header.events).div_ceil(BLOCK_EVENTS);
    let mut events = Vec::new();
    for number in first_block..end_block {
        let records = records_of_block(&commit, log.chain.block(&commit, number)?)?;
        events.extend(records.into_iter().filter(|record| places.contains(&record.index.into())));
    }
    Ok(events)
}

/// Calls `each` with every event of the commits up to `through`, in the order of the log, until it returns an error.
pub(crate) fn for_each_event<E: From<Error>>(
    log: &Ledger,
    through: u64,
    mut each: impl FnMut(&CommitInfo, EventRecord) -> Result<(), E>,
) -> Result<(), E> {
    let describer = Describer::new(log, through)?;
    // A commit can have many blocks, and is described only once for all of them.
    let mut last_described: Option<CommitInfo> = None;
    // The pass over the blocks can only end with our own type of error, so the caller's is kept here meanwhile.
    let mut callers_error = None;
    let outcome = log.chain.for_each_block(through, &*log.progress, records_of_block, |commit, records| {
        let info = match last_described.take() {
            Some(info) if info.seq == commit.seq() => info,
            _ => describer.describe(commit)?,
        };
        for record in records {
            if let Err(error) = each(&info, record) {
                callers_error = Some(error);
                return Err(Error::output("its reader has stopped"));
            }
        }
        last_described = Some(info);
        Ok(())
    });
    match callers_error {
        Some(error) => Err(error),
        None => outcome.map_err(E::from),
    }
}

fn records_of_block(commit: &Commit, block: Block) -> Result<Vec<EventRecord>> {
    let commit_date = commit.header.effective_at;
    let mut records = Vec::new();
    for (position, bytes) in block.events() {
        let event = read_event(position, bytes)?;
        let (own_date, element, phase) = match &event {
            Event::Element(event) => (event.effective_at, Some(event.element), Some(event.phase.clone())),
            Event::Topic(event) => (event.effective_at, None, None),
            _ => (None, None, None),
        };
        records.push(EventRecord {
            index: position.index,
            hash: event_hash(position, bytes),
            effective_at: own_date.unwrap_or(commit_date),
            element,
            phase,
            statement: event.statement(commit_date, &[]),
            json: serde_json::to_string(&event).map_err(Error::output)?,
        });
    }
    Ok(records)
}
