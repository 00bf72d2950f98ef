//! The bundle: a whole log and its files in one stream. `schema/format.md` gives the bytes.

use std::io::{self, Read, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::commit::MAX_SOURCES;
use super::{Audit, Block, Commit, FORMAT, Observer, examine};
use crate::model::{Hash, MAX_SOURCE};
use crate::{Error, ErrorKind, Result};

pub const FILE: u8 = b'F';
pub const OMITTED: u8 = b'O';
pub const COMMIT: u8 = b'C';
pub const BLOCK: u8 = b'B';
pub const END: u8 = b'E';

/// The first line of a bundle whose last commit is of this format.
pub fn magic(format: u32) -> String {
    format!("phaselog bundle {format}\n")
}

/// Takes what a bundle holds, as it is read.
pub trait Sink: Observer {
    /// A file, before the commit that cites it. It is `packed` by zstd, and `unpack` gives its bytes.
    fn file(&mut self, _hash: Hash, _packed: &[u8], _unpack: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        Ok(())
    }

    /// A file that is left out, before the commit that cites it.
    fn omitted(&mut self, _hash: Hash) -> Result<()> {
        Err(incomplete())
    }

    /// A block of a commit that has not been judged yet.
    fn block(&mut self, _block: Block) {}

    /// A commit whose blocks have all come, and that is sound.
    fn commit(&mut self, _commit: Commit) -> Result<()> {
        Ok(())
    }
}

impl Sink for () {}

pub fn incomplete() -> Error {
    Error::input("this bundle leaves out kept files, so it can be verified, but no log can be made of it")
        .with_hint("ask for a whole one")
}

struct Records<R> {
    input: R,
    hasher: blake3::Hasher,
    offset: u64,
}

fn broken(offset: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("byte {offset}: {cause}"))
}

impl<R: Read> Records<R> {
    /// Memory is taken as the bytes arrive, whatever length is claimed.
    fn bytes(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.input.by_ref().take(length).read_to_end(&mut bytes).map_err(|cause| Error::input(cause.to_string()))?;
        self.hasher.update(&bytes);
        self.offset += bytes.len() as u64;
        if bytes.len() as u64 == length { Ok(bytes) } else { Err(broken(self.offset, "the bundle is cut off")) }
    }

    fn next(&mut self) -> Result<(u8, Vec<u8>)> {
        let (start, head) = (self.offset, self.bytes(9)?);
        let length = u64::from_le_bytes(head[1..].try_into().expect("nine bytes were read"));
        let limit = match head[0] {
            FILE => MAX_SOURCE + (MAX_SOURCE >> 6),
            BLOCK => 260 << 20,
            COMMIT => 1 << 16,
            END | OMITTED => 32,
            _ => return Err(broken(start, "no record starts here")),
        };
        if length > limit {
            Err(broken(start, "this record is longer than its kind may be"))
        } else {
            Ok((head[0], self.bytes(length)?))
        }
    }
}

/// Reads a bundle as far as it is sound, or the rest of one after the commits that `audit` has. Damage is an error of the kind `Damaged`.
pub fn read(input: impl Read, audit: &mut Audit, sink: &mut impl Sink) -> Result<()> {
    let mut records = Records { input, hasher: blake3::Hasher::new(), offset: 0 };
    let start = match records.bytes(magic(1).len() as u64) {
        Err(error) if error.kind() == ErrorKind::Input => return Err(error),
        start => start.unwrap_or_default(),
    };
    let Some(format) = (1..=FORMAT).find(|format| start == magic(*format).as_bytes()) else {
        return Err(match start.strip_prefix(b"phaselog bundle ") {
            Some([b'1'..=b'9', b'\n' | b'0'..=b'9']) => {
                Error::new(ErrorKind::Format, "this bundle is in a newer format than this release reads")
                    .with_hint("install a newer phaselog")
            }
            _ => broken(0, "this is not a phaselog bundle"),
        });
    };
    read_records(&mut records, format, audit, sink).map_err(|error| match error.kind() {
        ErrorKind::Damaged => error.in_commit(audit.len() + 1),
        _ => error,
    })
}

fn read_records(records: &mut Records<impl Read>, format: u32, audit: &mut Audit, sink: &mut impl Sink) -> Result<()> {
    // Files that have come and that no commit has cited yet.
    let mut waiting = FxHashSet::default();
    let mut sizes = FxHashMap::default();
    loop {
        let (start, checksum) = (records.offset, records.hasher.finalize());
        match records.next()? {
            (FILE, packed) if waiting.len() < MAX_SOURCES => {
                let unpack = |into: &mut dyn Write| {
                    let unpacked = zstd::Decoder::with_buffer(&packed[..])
                        .and_then(|zstd| io::copy(&mut zstd.take(MAX_SOURCE + 1), into));
                    unpacked.map_err(|cause| broken(start, format!("a file cannot be unpacked: {cause}")))
                };
                // A small record may unpack to gigabytes, so it is not held just to be checked.
                let (mut hasher, mut bytes) = (blake3::Hasher::new(), Vec::new());
                let size = unpack(&mut hasher)?;
                let hash = Hash(hasher.finalize().into());
                if size > MAX_SOURCE || audit.sources.contains_key(&hash) || !waiting.insert(hash) {
                    return Err(broken(start, "this file is too large, or has come before"));
                }
                sizes.insert(hash, size);
                sink.file(hash, &packed, move || unpack(&mut bytes).map(|_| bytes))?;
            }
            (OMITTED, bytes) if waiting.len() < MAX_SOURCES => {
                let hash = bytes
                    .try_into()
                    .map(Hash)
                    .ok()
                    .filter(|hash| !audit.sources.contains_key(hash) && waiting.insert(*hash));
                sink.omitted(hash.ok_or_else(|| broken(start, "this names no file, or one that has come before"))?)?;
            }
            (COMMIT, bytes) => {
                let commit = Commit::from_bytes(&bytes)?;
                commit.check_link(audit.last.as_ref())?;
                let cited = &commit.header.sources;
                if !cited.iter().all(|hash| waiting.contains(hash) || audit.sources.contains_key(hash))
                    || waiting.drain().any(|hash| !cited.contains(&hash))
                {
                    return Err(broken(start, "the files before this commit are not those that it cites"));
                }
                for number in 0..commit.block_count() {
                    let (start, (BLOCK, packed)) = (records.offset, records.next()?) else {
                        return Err(broken(records.offset, "a block of events is missing"));
                    };
                    let block = Block::decompress(commit.seq(), commit.header.events, number, &packed)
                        .map_err(|error| error.within(format!("byte {start}")))?;
                    audit.take(&commit, examine(&commit, &block, sink)?)?;
                    sink.block(block);
                }
                sink.commit(commit)?;
            }
            (END, stated) => {
                let last_format = audit.last.as_ref().map(|last| last.header.format);
                if stated != checksum.as_bytes() || !waiting.is_empty() || last_format != Some(format) {
                    return Err(broken(start, "the bundle is not as it was written"));
                }
                if records.bytes(1).is_ok() {
                    return Err(broken(records.offset - 1, "something follows the end of the bundle"));
                }
                return audit.check_sizes(&sizes);
            }
            _ => return Err(broken(start, "this record is out of place")),
        }
    }
}
