//! How a state list is stored: the events of one series that still held after one commit.
//!
//! A list has a head and some pages. Each event in a page has its own bytes and its position in the log, so the fold
//! cannot tell a list from the commits that it stands for. Lists are never changed or removed, since a question about
//! an earlier point starts from the list before that point.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::runs::{broken, unreadable};
use crate::Result;
use crate::log::{Space, Store, block_key, compress};
use crate::model::{ElementEvent, Text, Timestamp, decode, encode};
use crate::trust::{BLOCK_EVENTS, MAX_EVENT, Position};

/// A page is closed when it has as many events as a block, or more bytes than this.
const FULL_PAGE: usize = 4 << 20;
/// Before each event in a page: its [`Origin`] and its length.
const FRAME: usize = 4 + 4 + 8 + 4;

/// The events of one model in one phase, or those entered by hand in one phase.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Series {
    pub phase: Text,
    pub model: Option<Text>,
}

impl Series {
    pub fn has(&self, event: &ElementEvent) -> bool {
        event.is_of_state() && event.phase == self.phase && event.model == self.model
    }

    fn head_key(&self, seq: u64) -> Vec<u8> {
        [&XxHash3_64::oneshot(&encode(self)).to_be_bytes()[..], &(seq as u32).to_be_bytes()].concat()
    }
}

/// Says that a series was compacted after a commit, and what came of that.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct ListHead {
    /// A hash of the series, as in its key. The names themselves may be too long for one value of the store.
    series: u64,
    /// The last commit that it takes in.
    pub through: u64,
    /// The latest date of any event of the series by then, displaced or not.
    pub latest_date: Timestamp,
    /// How many pages the list has. None if so little was displaced that no list was worth storing.
    pub pages: Option<u64>,
    /// How many pages and blocks a reader of the series needed just after that commit.
    pub cost: u64,
}

impl ListHead {
    pub fn new(series: &Series, through: u64, latest_date: Timestamp, pages: Option<u64>, cost: u64) -> Self {
        Self { series: XxHash3_64::oneshot(&encode(series)), through, latest_date, pages, cost }
    }

    fn key(&self) -> Vec<u8> {
        [&self.series.to_be_bytes()[..], &(self.through as u32).to_be_bytes()].concat()
    }

    fn decode(key: &[u8], value: &[u8]) -> Result<Self> {
        let head = decode::<Self>(value)
            .ok()
            .filter(|head| head.key() == key && (1..=u32::MAX.into()).contains(&head.through));
        head.ok_or_else(|| broken("have a state list that cannot be read"))
    }

    /// The last head of a series that takes in no commit after number `last`.
    pub fn last_of(store: &Store, series: &Series, last: u64) -> Result<Option<Self>> {
        let wanted = series.head_key(last);
        let found = store.at_or_before(Space::ListHeads, &wanted).map_err(unreadable)?;
        let own = found.filter(|(key, _)| key.get(..8) == wanted.get(..8));
        own.map(|(key, value)| Self::decode(&key, &value)).transpose()
    }

    /// Every head in a store.
    pub fn all(store: &Store) -> Result<Vec<Self>> {
        let decode = |entry: Result<(Vec<u8>, Vec<u8>)>| {
            entry.map_err(unreadable).and_then(|(key, value)| Self::decode(&key, &value))
        };
        store.entries(Space::ListHeads, &[])?.map(decode).collect()
    }

    pub fn is_of(&self, series: &Series) -> bool {
        self.key() == series.head_key(self.through)
    }

    /// Fetches one of its pages, which is still compressed.
    pub fn page(&self, store: &Store, number: u64) -> Result<Vec<u8>> {
        let stored = store.get_large(Space::ListPages, &block_key(self.through, number)).map_err(unreadable)?;
        stored.ok_or_else(|| broken("lack a page of a state list").in_commit(self.through))
    }
}

/// An event as a list keeps it.
#[derive(Clone, Copy)]
pub(super) struct Listed<'a> {
    pub position: Position,
    /// The date of its commit. The event may have one of its own.
    pub commit_date: Timestamp,
    pub bytes: &'a [u8],
}

/// An event's commit, its place there, and its commit's date in milliseconds.
///
/// A page has only the difference from the origin of the event before. Neighbours are mostly of one commit, so that
/// compresses to almost nothing.
#[derive(Clone, Copy, Default)]
struct Origin {
    seq: u32,
    index: u32,
    millis: i64,
}

/// An unpacked page.
#[derive(PartialEq)]
pub(super) struct Page(Vec<u8>);

/// Puts events into pages, in the order in which it is given them.
#[derive(Default)]
pub(super) struct PageWriter {
    full: Vec<Page>,
    open: Vec<u8>,
    events_in_open: u64,
    /// That of the last event in the open page.
    last: Origin,
}

impl PageWriter {
    pub fn push(&mut self, event: Listed<'_>) {
        let origin =
            Origin { seq: event.position.seq, index: event.position.index, millis: event.commit_date.millis() };
        let last = std::mem::replace(&mut self.last, origin);
        self.open.extend(origin.seq.wrapping_sub(last.seq).to_le_bytes());
        self.open.extend(origin.index.wrapping_sub(last.index).to_le_bytes());
        self.open.extend(origin.millis.wrapping_sub(last.millis).to_le_bytes());
        self.open.extend((event.bytes.len() as u32).to_le_bytes());
        self.open.extend_from_slice(event.bytes);
        self.events_in_open += 1;
        if self.events_in_open == BLOCK_EVENTS || self.open.len() > FULL_PAGE {
            self.close_page();
        }
    }

    /// Ends the open page, if it has an event.
    pub fn close_page(&mut self) {
        if std::mem::take(&mut self.events_in_open) > 0 {
            self.full.push(Page(self.open.clone()));
            self.open.clear();
            self.last = Origin::default();
        }
    }

    /// The pages that were closed since this was last called.
    pub fn take_pages(&mut self) -> Vec<Page> {
        std::mem::take(&mut self.full)
    }
}

impl Page {
    pub fn compress(&self) -> Vec<u8> {
        compress(&self.0)
    }

    pub fn unpack(compressed: &[u8]) -> Result<Self> {
        let size = zstd::zstd_safe::get_frame_content_size(compressed).ok().flatten();
        let size = size.filter(|size| *size <= (FULL_PAGE + FRAME + MAX_EVENT) as u64);
        let page = size.and_then(|size| zstd::bulk::decompress(compressed, size as usize).ok());
        page.map(Self).ok_or_else(|| broken("have a page of a state list that cannot be unpacked"))
    }

    pub fn for_each<'a>(&'a self, mut each: impl FnMut(Listed<'a>) -> Result<()>) -> Result<()> {
        let mut rest = self.0.as_slice();
        let mut origin = Origin::default();
        while !rest.is_empty() {
            each(
                next_event(&mut rest, &mut origin)
                    .ok_or_else(|| broken("have a page of a state list that is cut short"))?,
            )?;
        }
        Ok(())
    }
}

/// `origin` is that of the event before, and becomes this one's.
#[inline]
fn next_event<'a>(rest: &mut &'a [u8], origin: &mut Origin) -> Option<Listed<'a>> {
    let (seq, tail) = rest.split_first_chunk()?;
    let (index, tail) = tail.split_first_chunk()?;
    let (date, tail) = tail.split_first_chunk()?;
    let (length, tail) = tail.split_first_chunk()?;
    let (bytes, tail) = tail.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    *rest = tail;
    origin.seq = origin.seq.wrapping_add(u32::from_le_bytes(*seq));
    origin.index = origin.index.wrapping_add(u32::from_le_bytes(*index));
    origin.millis = origin.millis.wrapping_add(i64::from_le_bytes(*date));
    let position = Position { seq: origin.seq, index: origin.index };
    Some(Listed { position, commit_date: Timestamp::from_millis(origin.millis)?, bytes })
}

/// A list that is ready to be stored.
pub(super) struct NewList {
    pub(super) head: ListHead,
    /// Compressed.
    pub(super) pages: Vec<Vec<u8>>,
}

impl NewList {
    /// Its commit must be in the store already. The head goes in last, so a list is there whole or not at all, and a
    /// reader that finds none reads the commits.
    pub(super) fn write(&self, store: &Store) -> Result<()> {
        store.put_series(Space::ListPages, &self.pages, |number| block_key(self.head.through, number))?;
        store.put(Space::ListHeads, &self.head.key(), &encode(&self.head))
    }
}
