//! Making a log from a bundle, or bringing a copy up to date.

use std::path::Path;

use super::trial::Trial;
use super::{Checks, Verification, bundle};
use crate::log::{Chain, Folder, Packer, Sources};
use crate::model::{Event, Hash, PlainState};
use crate::projection::Projector;
use crate::trust::bundle::{Sink, incomplete};
use crate::trust::{Audit, Block, Commit, Observer, Position};
use crate::{Error, ErrorKind, Ledger, Log, Result};

/// What [`clone_bundle`] did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cloned {
    /// How many commits the log gained.
    pub added: u64,
    /// How many it has now.
    pub commits: u64,
    /// The check of the bundle.
    pub verification: Verification,
}

/// Appends the commits that a log lacks.
pub(super) struct Copier<'a> {
    log: &'a mut Log,
    /// The commits that the first reading found, in case the file changes before the second.
    expected: &'a [Hash],
    /// For a trial: the folder that takes the bundle's files just as they are packed.
    loose_files: Option<&'a Path>,
    last_file: Option<Hash>,
    blocks: Vec<Block>,
    projector: Projector,
}

impl<'a> Copier<'a> {
    pub fn new(log: &'a mut Log, expected: &'a [Hash]) -> Self {
        Self { log, expected, loose_files: None, last_file: None, blocks: Vec::new(), projector: Projector::default() }
    }

    pub fn leaving_files_in(self, folder: &'a Path) -> Self {
        Self { loose_files: Some(folder), ..self }
    }
}

impl Observer for Copier<'_> {
    fn event(&mut self, position: Position, event: &Event) {
        self.projector.event(position, event);
    }

    fn plain_state(&mut self, position: Position, state: &PlainState<'_>) {
        self.projector.plain_state(position, state);
    }
}

impl Sink for Copier<'_> {
    fn file(&mut self, hash: Hash, packed: &[u8], unpack: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        if let Some(folder) = self.loose_files {
            let path = folder.join(Sources::file_name(&hash));
            return std::fs::write(&path, packed).map_err(|cause| Error::disk(&path, cause));
        }
        let sources = self.log.chain.folder.sources();
        sources.keep(&hash, sources.prepare(&hash, &unpack()?, self.last_file.replace(hash))?)
    }

    fn omitted(&mut self, _: Hash) -> Result<()> {
        self.loose_files.map(drop).ok_or_else(incomplete)
    }

    fn block(&mut self, block: Block) {
        self.blocks.push(block);
    }

    fn commit(&mut self, commit: Commit) -> Result<()> {
        let blocks = std::mem::take(&mut self.blocks);
        let projector = std::mem::take(&mut self.projector);
        if self.expected.get(commit.seq() as usize - 1) != Some(&commit.hash) {
            return Err(Error::input("the bundle changed while it was being read"));
        }
        if commit.seq() <= self.log.chain.len() {
            return Ok(());
        }
        let mut packer = Packer::new(commit.seq());
        for block in blocks {
            block.events().try_for_each(|(_, event)| packer.push(|bytes| bytes.extend(event)).map(drop))?;
        }
        let events = packer.finish();
        let mut projection =
            projector.finish(&commit.header, self.log.chain.last().map(|last| last.header.recorded_at));
        projection.add_list(self.log.reader(), &commit, &events)?;
        self.log.store(commit, &events, projection)
    }
}

/// `audit` has the commits that come before the bundle's.
pub(super) fn copy(bundle: &Path, mut audit: Audit, log: &mut Log, expected: &[Hash]) -> Result<u64> {
    log.make_writable()?;
    let (before, progress) = (log.chain.len(), log.progress.clone());
    bundle::read(bundle, &mut audit, &mut Copier::new(log, expected), &*progress)?;
    log.chain.acknowledge()?;
    Ok(log.chain.len() - before)
}

/// The verdict on a bundle whose commits are sound, unless something else is wrong with it. `own` is the log that is to
/// gain the new ones, `before` has the commits that come before the bundle's, and `whole` those of both.
pub(super) fn check_new(
    bundle: &Path,
    own: Option<&Ledger>,
    [before, whole]: [&Audit; 2],
    checks: &Checks,
) -> Result<Verification> {
    let refuse_problems = |verdict: Verification| verdict.problems.first().cloned().map_or(Ok(verdict), Err);
    let verdict = refuse_problems(checks.verdict(whole, Vec::new()))?;
    let had = own.map_or(0, |own| own.chain.len());
    if whole.len() <= had || !checks.needs_log(whole, had) {
        return Ok(verdict);
    }
    let trial = Trial::of(bundle, own, [before, whole], checks)?;
    refuse_problems(checks.verdict_with(whole, &trial.log, had, &Default::default())?)
}

/// Makes a log from a bundle, or adds to the log in the folder what it lacks.
///
/// Nothing is written unless the whole bundle is sound and passes `checks`, and each new submission is what its sender asked for. A bundle of another log,
/// or one that has forked from this, fails with [`ErrorKind::Refuted`].
pub fn clone_bundle(bundle: impl AsRef<Path>, path: impl AsRef<Path>, checks: &Checks) -> Result<Cloned> {
    let (bundle, path, mut audit) = (bundle.as_ref(), path.as_ref(), Audit::default());
    bundle::read(bundle, &mut audit, &mut (), &*checks.options.progress).map_err(|error| match error.kind() {
        ErrorKind::Damaged => error.of_kind(ErrorKind::Refuted),
        _ => error,
    })?;
    let hashes = audit.hashes();
    let check = |own: Option<&Ledger>| {
        check_new(bundle, own, [&Audit::default(), &audit], checks).map_err(|error| error.within(bundle.display()))
    };
    if !Folder::holds_log(path) {
        let verification = check(None)?;
        let added = Folder::create(path, |folder, store| {
            copy(
                bundle,
                Audit::default(),
                &mut Log { ledger: Ledger::empty(Chain::empty(folder, store), &checks.options) },
                &hashes,
            )
        })?;
        return Ok(Cloned { added, commits: added, verification });
    }
    let mut log = Log::open_with(path, &checks.options)?;
    if audit.last.as_ref().is_some_and(|last| last.header.log != log.chain.head().header.log) {
        return Err(Error::refuted(format!("{} is a bundle of another log than {}", bundle.display(), path.display()))
            .or_set("log", "clone it into a new folder"));
    }
    for (ours, theirs) in log.chain.commits(u64::MAX).zip(&hashes) {
        let ours = ours?;
        if ours.hash != *theirs {
            let cause = format!(
                "the log and the bundle have forked, and part here: the log has {}, the bundle {}",
                ours.hash.short(),
                theirs.short()
            );
            return Err(Error::refuted(cause)
                .in_commit(ours.seq())
                .with_hint("keep both as evidence, and agree whose is the keeper's log")
                .or_set("log", "the other party clones that one into a new folder")
                .or_use(
                    "submit",
                    format!("and sends the keeper again what it recorded from commit @{} on", ours.seq()),
                ));
        }
    }

    let verification = check(Some(&log))?;
    let added =
        if hashes.len() as u64 > log.chain.len() { copy(bundle, Audit::default(), &mut log, &hashes)? } else { 0 };
    Ok(Cloned { added, commits: log.chain.len(), verification })
}
