//! Hashing and compressing the events of a new commit.

use std::cell::RefCell;

use rayon::prelude::*;
use zstd::bulk::Compressor;

use crate::model::Hash;
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::{BLOCK_EVENTS, Block, MAX_BLOCK, MAX_EVENT, Position};
use crate::{Error, Result};

/// Full blocks that wait to be hashed and compressed together, on every core.
const BACKLOG: usize = 64;

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::new(Compressor::default());
}

impl Block {
    pub fn compress(&self) -> Vec<u8> {
        let compressed = COMPRESSOR.with_borrow_mut(|zstd| {
            zstd.set_compression_level(1)?;
            zstd.compress(&self.framed)
        });
        compressed.expect("compressing into a buffer of the bound's size cannot fail")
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
