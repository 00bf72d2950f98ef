//! Hashing and compressing the events of a new commit.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use zstd::bulk::Compressor;

use crate::model::Hash;
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::{BLOCK_EVENTS, Block, MAX_BLOCK, MAX_EVENT, Position};
use crate::{Error, Result};

/// The most full blocks that wait to be hashed and compressed.
const BACKLOG: usize = 64;

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::new(Compressor::default());
}

pub(crate) fn compress(bytes: &[u8]) -> Vec<u8> {
    let compressed = COMPRESSOR.with_borrow_mut(|zstd| {
        zstd.set_compression_level(1)?;
        zstd.compress(bytes)
    });
    compressed.expect("compressing into a buffer of the bound's size cannot fail")
}

impl Block {
    pub fn compress(&self) -> Vec<u8> {
        compress(&self.framed)
    }
}

/// A block as the store has it. To fetch one is quick, and to unpack it is not.
#[derive(Clone)]
pub(crate) struct StoredBlock {
    pub(super) seq: u64,
    /// How many events its commit has.
    pub(super) events: u64,
    pub(super) number: u64,
    pub(super) bytes: Vec<u8>,
    pub(super) is_compressed: bool,
}

impl StoredBlock {
    pub fn unpack(self) -> Result<Block> {
        if self.is_compressed {
            Block::decompress(self.seq, self.events, self.number, &self.bytes)
        } else {
            Block::from_framed(self.seq, self.events, self.number, self.bytes)
        }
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

impl Packed {
    /// Its blocks, as the store will have them under commit `seq`.
    pub fn stored_blocks(&self, seq: u64) -> impl Iterator<Item = StoredBlock> {
        let is_compressed = !self.blocks.is_empty();
        let all = if is_compressed { &self.blocks[..] } else { std::slice::from_ref(&self.inline) };
        let block = move |(bytes, number): (&Vec<u8>, u64)| StoredBlock {
            seq,
            events: self.count,
            number,
            bytes: bytes.clone(),
            is_compressed,
        };
        all.iter().zip(0..).map(block)
    }
}

/// A block's root, and its compressed bytes.
type Sealed = (Node, Vec<u8>);

/// A block that is sealed by another core, or else by whoever needs it first.
type Sealing = Arc<LazyLock<Sealed, Box<dyn FnOnce() -> Sealed + Send>>>;

fn seal(block: &Block) -> Sealed {
    (block.root(), block.compress())
}

/// Hashes and compresses events as they come, so that a large commit is never held unpacked.
pub(crate) struct Packer {
    count: u64,
    open: Block,
    sealing: VecDeque<Sealing>,
    sealed: Vec<Sealed>,
}

impl Packer {
    const MAX_INLINE: usize = 1000;

    pub fn new(seq: u64) -> Self {
        let open = Block { first: Position { seq: seq as u32, index: 0 }, framed: Vec::new() };
        Self { count: 0, open, sealing: VecDeque::new(), sealed: Vec::new() }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds the event that `write` appends to the buffer.
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<Position> {
        let position = Position { index: self.count as u32, ..self.open.first };
        if self.count > 0 && self.count.is_multiple_of(BLOCK_EVENTS) {
            self.start_block(position);
        }
        let framed = &mut self.open.framed;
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

    fn start_block(&mut self, first: Position) {
        let framed = Vec::with_capacity(self.open.framed.len().min(1 << 20));
        let full = std::mem::replace(&mut self.open, Block { first, framed });
        let sealing: Sealing = Arc::new(LazyLock::new(Box::new(move || seal(&full))));
        self.sealing.push_back(sealing.clone());
        rayon::spawn(move || _ = LazyLock::force(&sealing));
        if self.sealing.len() > BACKLOG {
            self.sealed.extend(self.sealing.pop_front().map(|oldest| (**oldest).clone()));
        }
    }

    pub fn finish(mut self) -> Packed {
        if self.count <= BLOCK_EVENTS && self.open.framed.len() <= Self::MAX_INLINE {
            return Packed {
                count: self.count,
                root: Hash(self.open.root()),
                inline: self.open.framed,
                blocks: Vec::new(),
            };
        }
        let last = seal(&self.open);
        // The other cores work from the oldest on.
        self.sealing.iter().rev().for_each(|sealing| _ = LazyLock::force(sealing));
        self.sealed.extend(self.sealing.iter().map(|sealing| (***sealing).clone()).chain([last]));
        let (roots, blocks): (Vec<Node>, _) = self.sealed.into_iter().unzip();
        Packed { count: self.count, root: Hash(merkle::root(&roots, join_events)), inline: Vec::new(), blocks }
    }
}
