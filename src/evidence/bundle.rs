//! Writing a log as a bundle, and reading one from a file.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use rustc_hash::FxHashSet;

use super::audit::audit_chain;
use super::kept::{Omitted, fitting};
use super::trial::Trial;
use super::{Checks, Verification};
use crate::log::Chain;
use crate::trust::bundle::{self, BLOCK, COMMIT, END, FILE, OMITTED, Sink};
use crate::trust::{Audit, FORMAT};
use crate::{Error, ErrorKind, Ledger, Progress, Result};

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
    Error::new(ErrorKind::Disk, format!("the bundle cannot be written: {cause}")).caused_by(cause)
}

/// Writes the commits up to `through`, which have been audited, for a reader who has those up to `after`.
pub(super) fn write(
    chain: &Chain,
    after: u64,
    through: u64,
    without: &FxHashSet<crate::Hash>,
    progress: &dyn Progress,
    output: impl Write,
) -> Result<()> {
    let (mut writer, mut written) =
        (Writer { output, hasher: blake3::Hasher::new() }, FxHashSet::<crate::Hash>::default());
    writer.write(bundle::magic(chain.commit(through)?.header.format).as_bytes())?;
    let mut current = 0;
    chain.for_each_block(
        through,
        progress,
        |commit, block| Ok((commit.seq() > after).then(|| block.compress())),
        |commit, block| {
            let Some(block) = block else {
                written.extend(&commit.header.sources);
                return Ok(());
            };
            if std::mem::replace(&mut current, commit.seq()) != commit.seq() {
                for hash in commit.header.sources.iter().filter(|hash| written.insert(**hash)) {
                    if without.contains(hash) {
                        writer.record(OMITTED, &hash.0)?;
                        continue;
                    }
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

/// `without` names the kept files to leave out.
pub(crate) fn export_bundle(
    log: &Ledger,
    after: u64,
    through: Option<u64>,
    without: &[String],
    output: impl Write,
) -> Result<u64> {
    let through = audit_chain(&log.chain, FORMAT, &*log.progress)?.audit.len().min(through.unwrap_or(u64::MAX));
    if through == 0 {
        return Err(Error::input("no commit had been recorded by then"));
    }
    write(&log.chain, after.min(through), through, &fitting(log, without)?, &*log.progress, output).map(|()| through)
}

/// A file that reports how much of it has been read.
struct Watched<'a> {
    file: File,
    progress: &'a dyn Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|count| self.progress.advance(*count as u64))
    }
}

/// Reads a bundle as far as it is sound. Damage is an error of the kind `Damaged`.
pub(super) fn read(path: &Path, audit: &mut Audit, sink: &mut impl Sink, progress: &dyn Progress) -> Result<()> {
    let file = File::open(path).map_err(|cause| Error::io(path, cause))?;
    progress.stage("Reading the bundle", file.metadata().map_or(0, |metadata| metadata.len()));
    bundle::read(BufReader::new(Watched { file, progress }), audit, sink).map_err(|error| match error.kind() {
        ErrorKind::Damaged => error
            .within(path.display())
            .with_hint("ask for the bundle again; if it is the same, do not rely on it past its sound commits"),
        ErrorKind::Input | ErrorKind::Format => error.within(path.display()),
        _ => error,
    })
}

/// Checks a bundle as [`verify_log`](crate::verify_log) checks a log. It writes nothing but temporary files.
pub fn verify_bundle(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let (path, mut audit, mut omitted) = (path.as_ref(), Audit::default(), Omitted::default());
    let mut verdict = match read(path, &mut audit, &mut omitted, &*checks.options.progress) {
        Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
        Ok(()) if checks.needs_log(&audit, 0) => {
            let trial = Trial::of(path, None, [&Audit::default(), &audit], checks)?;
            checks.verdict_with(&audit, &trial.log, 0, &omitted.0.keys().copied().collect())?
        }
        outcome => checks.verdict(&audit, outcome.err().into_iter().collect()),
    };
    verdict.add_left_out(omitted.files());
    Ok(verdict)
}
