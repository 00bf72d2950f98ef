//! A commit's events, in blocks, and their hashes.

use std::cell::RefCell;
use std::io::Read;

use serde::{Deserialize, Serialize};
use zstd::bulk::Decompressor;

use super::merkle::{self, Node, join_events};
use crate::model::{Event, Hash};
use crate::{Error, Result};

/// Events in every block but a commit's last. A power of two, so that a block is a whole subtree.
pub(crate) const BLOCK_EVENTS: u64 = 512;
/// The most bytes in one event.
pub(crate) const MAX_EVENT: usize = 16 << 20;
/// The most bytes in one block before compression.
pub(crate) const MAX_BLOCK: usize = 256 << 20;

/// Where an event is in the log.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Position {
    pub seq: u32,
    pub index: u32,
}

/// An event's hash covers its position, so that the same words said twice are two events.
pub(crate) fn event_hash(position: Position, bytes: &[u8]) -> Hash {
    const KEY: &[u8; 32] = b"phaselog 1 event................";
    let mut buffer = [0; 256];
    buffer[..8].copy_from_slice(&u64::from(position.seq).to_le_bytes());
    buffer[8..16].copy_from_slice(&u64::from(position.index).to_le_bytes());
    // One call on one buffer costs much less than setting up a hasher.
    let hash = match buffer.get_mut(16..16 + bytes.len()) {
        Some(rest) => {
            rest.copy_from_slice(bytes);
            blake3::keyed_hash(KEY, &buffer[..16 + bytes.len()])
        }
        None => blake3::Hasher::new_keyed(KEY).update(&buffer[..16]).update(bytes).finalize(),
    };
    Hash(hash.into())
}

#[inline]
pub(crate) fn decode_event(position: Position, bytes: &[u8]) -> Result<Event> {
    Event::decode(bytes).map_err(|cause| Error::damaged(format!("event {} cannot be read: {cause}", position.index)))
}

/// Consecutive events, each behind its length as four little-endian bytes.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub first: Position,
    pub framed: Vec<u8>,
}

thread_local! {
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::new(Decompressor::default());
}

fn next_frame<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, tail) = rest.split_first_chunk()?;
    let (event, tail) = tail.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    *rest = tail;
    Some(event)
}

impl Block {
    /// Block `number` of commit `seq`, which has `total` events, from its uncompressed bytes.
    pub fn from_framed(seq: u64, total: u64, number: u64, framed: Vec<u8>) -> Result<Self> {
        let (first, mut rest, mut count) = (number * BLOCK_EVENTS, framed.as_slice(), 0);
        while next_frame(&mut rest).is_some_and(|event| event.len() <= MAX_EVENT) {
            count += 1;
        }
        if !rest.is_empty() || count != total.saturating_sub(first).min(BLOCK_EVENTS) {
            return Err(Error::damaged(format!("block {number} does not hold the events that the header counts"))
                .in_commit(seq));
        }
        Ok(Self { first: Position { seq: seq as u32, index: first as u32 }, framed })
    }

    pub fn decompress(seq: u64, total: u64, number: u64, compressed: &[u8]) -> Result<Self> {
        let framed = match zstd::zstd_safe::get_frame_content_size(compressed) {
            Ok(Some(size)) if size <= MAX_EVENT as u64 => {
                DECOMPRESSOR.with_borrow_mut(|zstd| zstd.decompress(compressed, size as usize))
            }
            // A size this large is believed only as the bytes arrive.
            _ => zstd::Decoder::with_buffer(compressed).and_then(|zstd| {
                let mut framed = Vec::new();
                zstd.take(MAX_BLOCK as u64).read_to_end(&mut framed).map(|_| framed)
            }),
        };
        let framed = framed
            .map_err(|cause| Error::damaged(format!("block {number} cannot be unpacked: {cause}")).in_commit(seq))?;
        Self::from_framed(seq, total, number, framed)
    }

    pub fn events(&self) -> impl Iterator<Item = (Position, &[u8])> {
        let mut rest = self.framed.as_slice();
        (self.first.index..=u32::MAX)
            .map_while(move |index| Some((Position { index, ..self.first }, next_frame(&mut rest)?)))
    }

    pub fn leaves(&self) -> Vec<Node> {
        let mut leaves = Vec::with_capacity(BLOCK_EVENTS as usize);
        leaves.extend(self.events().map(|(position, bytes)| event_hash(position, bytes).0));
        leaves
    }

    pub fn root(&self) -> Node {
        merkle::root(&self.leaves(), join_events)
    }
}
