//! Values of any size, which the store keeps in pieces because sled syncs only small ones.

use super::space::{Space, full_key};
use super::store::{Entry, Store};
use crate::{Error, Result};

/// The most entries in a leaf of sled's tree. One more, and it splits in the middle.
const LEAF: usize = 16;

fn piece_key(key: &[u8], number: u32) -> Vec<u8> {
    [key, &number.to_be_bytes()].concat()
}

impl Store {
    /// Stores a value of any size in pieces, each of which says whether another follows.
    pub fn put_large(&self, space: Space, key: &[u8], value: &[u8]) -> Result<()> {
        let mut pieces = value.chunks(Self::MAX_VALUE - 1).zip(0u32..).peekable();
        while let Some((piece, number)) = pieces.next() {
            let more = u8::from(pieces.peek().is_some());
            self.put(space, &piece_key(key, number), &[piece, &[more]].concat())?;
        }
        Ok(())
    }

    /// Makes ready for values under these rising keys, if they are many.
    ///
    /// sled writes a leaf again whenever it splits, and fills its file with the old copies. So the keys go
    /// in first, with no values. Those that are `spare` close the last leaves too.
    pub fn reserve(&self, space: Space, keys: &[Vec<u8>], spare: impl Iterator<Item = Vec<u8>>) -> Result<()> {
        if keys.len() < LEAF / 2 {
            return Ok(());
        }
        keys.iter().cloned().chain(spare.take(LEAF)).try_for_each(|key| self.put(space, &key, &[]))
    }

    /// Stores values of any size under rising keys, which `key` gives by their places.
    pub fn put_series(&self, space: Space, values: &[Vec<u8>], key: impl Fn(u64) -> Vec<u8>) -> Result<()> {
        let mut keys = Vec::new();
        for (value, place) in values.iter().zip(0..) {
            keys.extend(
                (0..value.len().div_ceil(Self::MAX_VALUE - 1)).map(|piece| piece_key(&key(place), piece as u32)),
            );
        }
        self.reserve(space, &keys, (values.len() as u64..).map(|place| piece_key(&key(place), 0)))?;
        values.iter().zip(0..).try_for_each(|(value, place)| self.put_large(space, &key(place), value))
    }

    pub fn get_large(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut value = Vec::new();
        for number in 0..u32::MAX {
            let Some(piece) = self.get(space, &piece_key(key, number))? else { break };
            value.extend(piece);
            if value.pop() == Some(0) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Each value that [`Self::put_large`] has stored under a key that comes before `end`, with that key.
    pub fn large_entries(&self, space: Space, end: &[u8]) -> Result<Vec<Entry>> {
        let broken = || Error::damaged(format!("{}: a stored value has a piece missing", self.shown.display()));
        let mut all: Vec<Entry> = Vec::new();
        let mut next_piece = 0;
        for (key, stored) in self.all_between(&full_key(space, &[]), &full_key(space, end))? {
            let (key, mut piece) = self.unwrap(&key, &stored)?;
            if next_piece == 0 {
                all.push((key[..key.len().saturating_sub(4)].to_vec(), Vec::new()));
            }
            let (value_key, value) = all.last_mut().ok_or_else(broken)?;
            if key != piece_key(value_key, next_piece) {
                return Err(broken());
            }
            let has_more = piece.pop().ok_or_else(broken)? != 0;
            value.extend(piece);
            next_piece = if has_more { next_piece + 1 } else { 0 };
        }
        if next_piece == 0 { Ok(all) } else { Err(broken()) }
    }
}
