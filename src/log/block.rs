//! A commit's events, hashed and packed in blocks.

use std::cell::RefCell;
use std::io::Read;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use zstd::bulk::{Compressor, Decompressor};

use super::merkle::{self, Node, join_events};
use crate::model::Hash;
use crate::{Error, Result};

/// Events in every block but a commit's last. A power of two, so that a block is a whole subtree.
pub(crate) const BLOCK_EVENTS: u64 = 512;
/// The most bytes in one event.
const MAX_EVENT: usize = 16 << 20;
/// The most bytes in one block before compression.
const MAX_BLOCK: usize = 256 << 20;
/// Full blocks that wait to be hashed and compressed together, on every core.
const BACKLOG: usize = 64;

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

/// Consecutive events, each behind its length as four little-endian bytes.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    first: Position,
    framed: Vec<u8>,
}

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::new(Compressor::default());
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

    pub fn compress(&self) -> Vec<u8> {
        let compressed = COMPRESSOR.with_borrow_mut(|zstd| {
            zstd.set_compression_level(1)?;
            zstd.compress(&self.framed)
        });
        compressed.expect("compressing into a buffer of the bound's size cannot fail")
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

/// The events of a commit, ready to be stored.
pub(crate) struct Packed {
    pub count: u64,
    pub root: Hash,
    /// The uncompressed block of a commit so small that it is stored with its header.
    pub inline: Vec<u8>,
    /// The compressed blocks of any other commit.
    pub blocks: Vec<Vec<u8>>,
}

/// Hashes and compresses events as they come, so that a large commit is never held unpacked.
pub(crate) struct Packer {
    seq: u32,
    count: u64,
    open: Vec<Block>,
    sealed: Vec<(Node, Vec<u8>)>,
}

impl Packer {
    const MAX_INLINE: usize = 1000;

    pub fn new(seq: u64) -> Self {
        Self { seq: seq as u32, count: 0, open: Vec::new(), sealed: Vec::new() }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds the event that `write` appends to the buffer.
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<Position> {
        let position = Position { seq: self.seq, index: self.count as u32 };
        if self.count.is_multiple_of(BLOCK_EVENTS) {
            if self.open.len() == BACKLOG {
                self.seal();
            }
            self.open.push(Block { first: position, framed: Vec::new() });
        }
        let framed = &mut self.open.last_mut().expect("a block was opened above").framed;
        let start = framed.len() + 4;
        framed.resize(start, 0);
        write(framed);
        let length = framed.len() - start;
        if length > MAX_EVENT || framed.len() > MAX_BLOCK {
            return Err(Error::input("a fact is too large: the limit is 16 MiB for one, and 256 MiB for 512 in a row"));
        }
        framed[start - 4..start].copy_from_slice(&(length as u32).to_le_bytes());
        self.count += 1;
        Ok(position)
    }

    fn seal(&mut self) {
        let seal = |block: Block| (block.root(), block.compress());
        // One block is not worth starting the threads for.
        if self.open.len() == 1 {
            self.sealed.extend(self.open.drain(..).map(seal));
        } else {
            self.sealed.par_extend(self.open.par_drain(..).map(seal));
        }
    }

    pub fn finish(mut self) -> Packed {
        if let ([block], []) = (&mut self.open[..], &self.sealed[..])
            && block.framed.len() <= Self::MAX_INLINE
        {
            let root = Hash(block.root());
            return Packed { count: self.count, root, inline: std::mem::take(&mut block.framed), blocks: Vec::new() };
        }
        self.seal();
        let (roots, blocks): (Vec<Node>, _) = self.sealed.into_iter().unzip();
        Packed { count: self.count, root: Hash(merkle::root(&roots, join_events)), inline: Vec::new(), blocks }
    }
}
