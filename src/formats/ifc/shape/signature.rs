//! A hash of a record and all that it refers to, whatever their numbers.
//!
//! Finding it also proves that those records are there, form no circle and stay within the limits,
//! before the mesher sees any of them.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use memchr::memchr2;
use twox_hash::XxHash3_64;

use crate::formats::ifc::MAX_DEPTH;
use crate::formats::ifc::scan::string_end;
use crate::formats::ifc::step::{Arg, Read, Record, Step, Unreadable};
use crate::formats::ifc::units::Units;

/// The most records in one solid, counting a shared one at each use.
const MAX_RECORDS: u64 = 50_000_000;
const FAILED: u64 = u64::MAX;

/// The signatures of so many records are kept together.
const PAGE: usize = 256;

/// For one record: its hash; and its height in the low 16 bits and its size above them, which is zero until it is known.
type Known = [AtomicU64; 2];

pub(super) struct Signatures {
    seed: u64,
    /// By the place of the record. A page is made when it is first needed, since much of a file is no part of a shape.
    pages: Vec<OnceLock<Box<[Known]>>>,
}

impl Signatures {
    pub fn new(step: &Step<'_>, units: &Units, seed: u64) -> Self {
        let units = [units.length, units.angle].map(f64::to_le_bytes).concat();
        Self {
            seed: XxHash3_64::oneshot_with_seed(seed, &units),
            pages: step.spans.chunks(PAGE).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn of(&self, record: Record<'_>) -> Read<u64> {
        self.visit(record, 0, &mut Vec::new()).map(|(hash, _)| hash)
    }

    fn visit(&self, record: Record<'_>, depth: usize, scratch: &mut Vec<u8>) -> Read<(u64, u64)> {
        let place = record.at as usize;
        let page = self.pages[place / PAGE].get_or_init(|| (0..PAGE).map(|_| Known::default()).collect());
        let [hash, extent] = &page[place % PAGE];
        match extent.load(Ordering::Acquire) {
            0 => {}
            FAILED => return Err(Unreadable),
            known => return Ok((hash.load(Ordering::Relaxed), known)),
        }
        let start = scratch.len();
        let found = self
            .spell(record, depth, scratch)
            .map(|size| (XxHash3_64::oneshot_with_seed(self.seed, &scratch[start..]), size));
        scratch.truncate(start);
        hash.store(found.map_or(0, |found| found.0), Ordering::Relaxed);
        extent.store(found.map_or(FAILED, |found| found.1), Ordering::Release);
        found
    }

    /// Appends the record to `scratch`, with hashes in place of references.
    fn spell(&self, record: Record<'_>, depth: usize, scratch: &mut Vec<u8>) -> Read<u64> {
        let past_limit = || {
            record.warn(format!("a shape refers to itself, nests deeper than {MAX_DEPTH} or has over {MAX_RECORDS} records; it was skipped"))
        };
        if depth > MAX_DEPTH {
            return Err(past_limit());
        }
        let (mut rest, mut size, mut height) = (record.body(), 1, 0);
        scratch.extend(record.kind().as_bytes());
        while let Some(at) = memchr2(b'#', b'\'', rest) {
            scratch.extend(&rest[..at]);
            rest = &rest[at..];
            let length = if rest[0] == b'\'' {
                // Names and descriptions do not shape anything.
                string_end(rest, 0).map_or(rest.len(), |(end, _)| end)
            } else {
                let length = 1 + rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                let (hash, extent) = self.visit(record.follow(Arg(&rest[..length]))?, depth + 1, scratch)?;
                scratch.extend(hash.to_le_bytes());
                (size, height) = (size + (extent >> 16), height.max(extent & 0xFFFF));
                length
            };
            rest = &rest[length..];
        }
        scratch.extend(rest);
        if size > MAX_RECORDS || height as usize >= MAX_DEPTH {
            Err(past_limit())
        } else {
            Ok(size << 16 | (height + 1))
        }
    }
}
