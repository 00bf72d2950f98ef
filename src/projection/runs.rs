//! How a run of the index is stored: a sorted list of postings, in pages that each fit one value of the store.
//!
//! A page is kept under its run and its last posting, so the page that has a posting is the first one whose key is not
//! less. Each page starts with the key of the page before it, which shows if one is missing.

use std::ops::RangeInclusive;

use super::keys::{IndexKey, Posting};
use crate::log::{Space, Store};
use crate::model::encode_into;
use crate::{Error, Result};

const BEFORE_ALL: Posting = Posting { key: IndexKey(0), seq: 0, block: 0 };
const AFTER_ALL: Posting = Posting { key: IndexKey::LAST, seq: u32::MAX, block: u32::MAX };
const KEY_LENGTH: usize = 16;

/// The error for any projection that is not as it should be. `cause` goes on from "the projections".
pub(super) fn broken(cause: &str) -> Error {
    Error::damaged(format!("the projections {cause}"))
        .with_hint("")
        .or_use("verify", "verify the log")
        .or_use("rebuild", "if that finds the log itself sound, rebuild the projections from it")
}

/// Turns damage that the store reports into [`broken`]. Any other error, such as a lock that is not free, stays.
pub(super) fn unreadable(error: Error) -> Error {
    if error.kind() == crate::ErrorKind::Damaged { broken(&format!("cannot be read: {error}")) } else { error }
}

fn page_key(run: u32, last: Posting) -> Vec<u8> {
    [run, last.key.0, last.seq, last.block].map(u32::to_be_bytes).concat()
}

/// The keys and values in which a run is stored.
pub(super) fn pages(run: u32, postings: &[Posting]) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut pages = Vec::new();
    let mut page = page_key(run, BEFORE_ALL);
    let mut previous = BEFORE_ALL;
    for &posting in postings {
        if page.len() > Store::MAX_VALUE - 16 {
            let key = page_key(run, previous);
            pages.push((key.clone(), std::mem::replace(&mut page, key)));
        }
        encode_into(&(posting.key.0.wrapping_sub(previous.key.0), posting.seq, posting.block), &mut page);
        previous = posting;
    }
    pages.push((page_key(run, AFTER_ALL), page));
    pages
}

pub(super) fn write_run(store: &Store, run: u32, postings: &[Posting]) -> Result<()> {
    // An attempt at this commit that was cut short may have left pages.
    store.remove(Space::IndexPages, &run.to_be_bytes(), &[0xFF; KEY_LENGTH + 1])?;
    let (keys, pages): (Vec<_>, Vec<_>) = pages(run, postings).into_iter().unzip();
    store.reserve(Space::IndexPages, &keys, std::iter::empty())?;
    for (key, page) in keys.iter().zip(&pages) {
        store.put(Space::IndexPages, key, page)?;
    }
    Ok(())
}

/// Reads one of bincode's variable-length numbers.
fn number(rest: &mut &[u8]) -> Option<u32> {
    let (value, tail) = match *rest {
        [small @ 0..=250, tail @ ..] => (u32::from(*small), tail),
        [251, a, b, tail @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), tail),
        [252, a, b, c, d, tail @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), tail),
        _ => return None,
    };
    *rest = tail;
    Some(value)
}

#[derive(Default)]
struct Page {
    postings: Vec<Posting>,
    is_last: bool,
}

impl Page {
    /// The page of a run that would have the posting `wanted`.
    fn read(store: &Store, run: u32, wanted: Posting) -> Result<Self> {
        let wanted = page_key(run, wanted);
        let stored = store.at_or_after(Space::IndexPages, &wanted).map_err(unreadable)?;
        stored
            .and_then(|(key, value)| Self::decode(run, &key, &value, &wanted))
            .ok_or_else(|| broken("have a page missing or out of order"))
    }

    /// None unless the page is whole, in order, and the one that would have the key `wanted`.
    fn decode(run: u32, key: &[u8], value: &[u8], wanted: &[u8]) -> Option<Self> {
        let (key_before, mut rest) = value.split_at_checked(KEY_LENGTH)?;
        let is_of_run = |key: &[u8]| key.starts_with(&run.to_be_bytes());
        // If a page were missing, this one would start after what is wanted.
        if !is_of_run(key) || !is_of_run(key_before) || key_before >= wanted {
            return None;
        }
        let mut index_key = u32::from_be_bytes(key_before[4..8].try_into().ok()?);
        let mut postings = Vec::with_capacity(rest.len() / 3);
        while !rest.is_empty() {
            index_key = index_key.checked_add(number(&mut rest)?)?;
            postings.push(Posting { key: IndexKey(index_key), seq: number(&mut rest)?, block: number(&mut rest)? });
        }
        let is_last = key == page_key(run, AFTER_ALL);
        let is_whole = is_last || postings.last().is_some_and(|last| page_key(run, *last) == key);
        let is_in_order = postings.is_sorted_by(|a, b| a < b)
            && postings.first().is_none_or(|first| *key_before < *page_key(run, *first));
        (is_whole && is_in_order).then_some(Self { postings, is_last })
    }
}

/// Appends a run's postings for some ranges of keys, which come in order. It may leave out those of commits up to
/// number `after`.
pub(super) fn read_run(
    store: &Store,
    run: u32,
    ranges: &[RangeInclusive<IndexKey>],
    after: u32,
    found: &mut Vec<Posting>,
) -> Result<()> {
    let mut page = Page::default();
    for range in ranges {
        let mut from = Posting { key: *range.start(), seq: after.saturating_add(1), block: 0 };
        loop {
            if !page.is_last && page.postings.last().is_none_or(|last| *last < from) {
                page = Page::read(store, run, from)?;
            }
            let rest = &page.postings[page.postings.partition_point(|posting| *posting < from)..];
            found.extend(rest.iter().take_while(|posting| posting.key <= *range.end()));
            match page.postings.last() {
                Some(last) if !page.is_last && last.key <= *range.end() && last.block < u32::MAX => {
                    from = Posting { block: last.block + 1, ..*last };
                }
                _ => break,
            }
        }
    }
    Ok(())
}
