//! The bundle: a whole log and its files in one stream that needs no sled. `schema/format.md`
//! gives the bytes.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use rustc_hash::FxHashSet;

use super::audit::{Auditor, audit_chain, examine};
use super::{Checks, Verification};
use crate::log::Chain;
use crate::model::Hash;
use crate::model::MAX_SOURCE;
use crate::trust::{Block, Commit};
use crate::{Error, ErrorKind, Log, Progress, Result};

const MAGIC: &[u8] = b"phaselog bundle 1\n";
const FILE: u8 = b'F';
const COMMIT: u8 = b'C';
const BLOCK: u8 = b'B';
const END: u8 = b'E';

struct Writer<W> {
    output: W,
    hasher: blake3::Hasher,
}

impl<W: Write> Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.hasher.update(bytes);
        self.output.write_all(bytes).map_err(unwritable)
    }

    fn record(&mut self, kind: u8, payload: &[u8]) -> Result<()> {
        self.write(&[&[kind], &(payload.len() as u64).to_le_bytes()[..]].concat())?;
        self.write(payload)
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::new(ErrorKind::Disk, format!("the bundle cannot be written: {cause}"))
}

/// Writes the commits up to `through`, which have been audited.
pub(super) fn write(chain: &Chain, through: u64, progress: &dyn Progress, output: impl Write) -> Result<()> {
    let (mut writer, mut written) = (Writer { output, hasher: blake3::Hasher::new() }, FxHashSet::default());
    writer.write(MAGIC)?;
    let mut current = 0;
    chain.for_each_block(
        through,
        progress,
        |_, block| Ok(block.compress()),
        |commit, block| {
            if std::mem::replace(&mut current, commit.seq()) != commit.seq() {
                for hash in commit.header.sources.iter().filter(|hash| written.insert(**hash)) {
                    let bytes = chain.folder.sources().read(hash).map_err(|error| error.in_commit(commit.seq()))?;
                    writer.record(FILE, &zstd::bulk::compress(&bytes, 3).map_err(unwritable)?)?;
                }
                writer.record(COMMIT, &commit.to_bytes())?;
            }
            writer.record(BLOCK, &block)
        },
    )?;
    let checksum = writer.hasher.finalize();
    writer.record(END, checksum.as_bytes())?;
    writer.output.flush().map_err(unwritable)
}

impl Log {
    /// Checks the log, and writes its commits, all or those up to `through`, with their files as one
    /// bundle. Gives the number of commits.
    pub fn export_bundle(&self, through: Option<u64>, output: impl Write) -> Result<u64> {
        let through = audit_chain(&self.chain, &*self.progress)?.len().min(through.unwrap_or(u64::MAX));
        if through == 0 {
            return Err(Error::input("no commit had been recorded by then"));
        }
        write(&self.chain, through, &*self.progress, output).map(|()| through)
    }
}

/// Takes what a bundle holds, as it is read.
pub(super) trait Sink {
    /// A file, before the commit that cites it. `unpack` gives its bytes.
    fn file(&mut self, _hash: Hash, _unpack: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        Ok(())
    }

    /// A block of a commit that has not been judged yet.
    fn block(&mut self, _block: Block) {}

    /// A commit whose blocks have all come, and that is sound. `auditor` has just taken it.
    fn commit(&mut self, _commit: Commit, _auditor: &mut Auditor) -> Result<()> {
        Ok(())
    }
}

impl Sink for () {}

struct Records {
    input: BufReader<File>,
    hasher: blake3::Hasher,
    offset: u64,
}

fn broken(offset: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("byte {offset}: {cause}"))
}

impl Records {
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
            END => 32,
            _ => return Err(broken(start, "no record starts here")),
        };
        if length > limit {
            Err(broken(start, "this record is longer than its kind may be"))
        } else {
            Ok((head[0], self.bytes(length)?))
        }
    }
}

/// Reads a bundle as far as it is sound. Damage is an error of the kind `Damaged`.
pub(super) fn read(path: &Path, auditor: &mut Auditor, sink: &mut impl Sink, progress: &dyn Progress) -> Result<()> {
    let file = File::open(path).map_err(|cause| Error::file(path, cause))?;
    progress.stage("Reading the bundle", file.metadata().map_or(0, |metadata| metadata.len()));
    let mut records = Records { input: BufReader::new(file), hasher: blake3::Hasher::new(), offset: 0 };
    let outcome = match records.bytes(MAGIC.len() as u64) {
        Ok(magic) if magic == MAGIC => {
            read_records(&mut records, auditor, sink, progress).map_err(|error| match error.kind() {
                ErrorKind::Damaged => error.in_commit(auditor.len() + 1),
                _ => error,
            })
        }
        Ok(magic)
            if magic.starts_with(&MAGIC[..16])
                && (b'1'..=b'9').contains(&magic[16])
                && (magic[17] == b'\n' || magic[17].is_ascii_digit()) =>
        {
            Err(Error::new(ErrorKind::Format, "this bundle is in a newer format than this release reads")
                .with_hint("install a newer phaselog"))
        }
        Err(error) if error.kind() == ErrorKind::Input => Err(error),
        _ => Err(broken(0, "this is not a phaselog bundle")),
    };
    outcome.map_err(|error| match error.kind() {
        ErrorKind::Damaged => error
            .within(path.display())
            .with_hint("ask for the bundle again; if it is the same, do not rely on it past its sound commits"),
        ErrorKind::Input | ErrorKind::Format => error.within(path.display()),
        _ => error,
    })
}

fn read_records(
    records: &mut Records,
    auditor: &mut Auditor,
    sink: &mut impl Sink,
    progress: &dyn Progress,
) -> Result<()> {
    // Files that have come and that no commit has cited yet.
    let mut waiting = FxHashSet::default();
    loop {
        let (start, checksum) = (records.offset, records.hasher.finalize());
        match records.next()? {
            (FILE, packed) if waiting.len() < 32 => {
                let unpack = |into: &mut dyn Write| {
                    let unpacked = zstd::Decoder::with_buffer(&packed[..])
                        .and_then(|zstd| io::copy(&mut zstd.take(MAX_SOURCE), into));
                    unpacked.map_err(|cause| broken(start, format!("a file cannot be unpacked: {cause}")))
                };
                // A small record may unpack to gigabytes, so it is not held just to be checked.
                let (mut hasher, mut bytes) = (blake3::Hasher::new(), Vec::new());
                unpack(&mut hasher)?;
                let hash = Hash(hasher.finalize().into());
                waiting.insert(hash);
                sink.file(hash, move || unpack(&mut bytes).map(|_| bytes))?;
            }
            (COMMIT, bytes) => {
                let commit = Commit::from_bytes(&bytes)?;
                commit.check_link(auditor.last.as_ref())?;
                let missing = commit
                    .header
                    .sources
                    .iter()
                    .any(|hash| !waiting.contains(hash) && !auditor.sources.contains_key(hash));
                if missing || waiting.drain().any(|hash| !commit.header.sources.contains(&hash)) {
                    return Err(broken(start, "the files before this commit are not those that it cites"));
                }
                for number in 0..commit.block_count() {
                    let (start, (BLOCK, packed)) = (records.offset, records.next()?) else {
                        return Err(broken(records.offset, "a block of events is missing"));
                    };
                    let block = Block::decompress(commit.seq(), commit.header.events, number, &packed)
                        .map_err(|error| error.within(format!("byte {start}")))?;
                    auditor.take(&commit, examine(&commit, &block)?)?;
                    sink.block(block);
                }
                sink.commit(commit, auditor)?;
                auditor.postings.clear();
            }
            (END, stated) if stated == checksum.as_bytes() && waiting.is_empty() && auditor.len() > 0 => {
                return records
                    .bytes(1)
                    .map_or(Ok(()), |_| Err(broken(records.offset - 1, "something follows the end of the bundle")));
            }
            (END, _) => return Err(broken(start, "the bundle is not as it was written")),
            _ => return Err(broken(start, "this record is out of place")),
        }
        progress.advance(records.offset - start);
    }
}

/// Checks a bundle as [`verify_log`](crate::verify_log) checks a log. It writes nothing.
pub fn verify_bundle(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let mut auditor = Auditor::default();
    match read(path.as_ref(), &mut auditor, &mut (), &*checks.options.progress) {
        Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
        outcome => Ok(Verification::of(&auditor, outcome.err().into_iter().collect(), checks)),
    }
}
