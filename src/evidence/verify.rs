//! Verifying a stored log without touching it, and what can be done about damage.

use std::io::Write;
use std::path::Path;

use super::audit::{Auditor, audit_chain};
use super::{Checks, Verification, bundle};
use crate::log::{Access, Chain, FORMAT, Folder};
use crate::projection::Index;
use crate::{Error, ErrorKind, Options, Progress, Result};

/// A scratch copy of a log's store, with all that is wrong with the log.
struct Inspection {
    chain: Option<Chain>,
    auditor: Auditor,
    problems: Vec<Error>,
}

/// Damage is a finding; any other error means that the check could not be made.
fn found<T>(result: Result<T>, problems: &mut Vec<Error>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Damaged => {
            problems.push(error);
            Ok(None)
        }
        result => result.map(Some),
    }
}

impl Inspection {
    fn of_store(folder: Folder, access: Access, progress: &dyn Progress) -> Result<Self> {
        let (mut auditor, mut problems) = (Auditor::default(), Vec::new());
        let store = folder.require_format(FORMAT).and_then(|()| folder.open_store(access));
        let chain = found(store.and_then(|store| Chain::load(folder, store)), &mut problems)?;
        if let Some(chain) = &chain {
            let (audited, held) =
                rayon::join(|| auditor.run(chain, progress), || Index::contents(&chain.store, chain.len()));
            let sound = found(audited, &mut problems)?.is_some();
            found(chain.check_head(), &mut problems)?;
            if sound {
                let postings = std::mem::take(&mut auditor.postings);
                found(held.and_then(|held| Index::check(held, postings)), &mut problems)?;
            }
        }
        Ok(Self { chain, auditor, problems })
    }
}

fn inspect(path: &Path, options: &Options) -> Result<Inspection> {
    let (folder, progress) = (options.lock(path)?, &*options.progress);
    let mut best = Inspection::of_store(folder.clone(), Access::Copy, progress)?;
    // Damage to one of sled's pages, or to its snapshot, hides sound commits that a fresh recovery finds.
    if !best.problems.is_empty() && best.auditor.len() < folder.head().map_or(u64::MAX, |head| head.seq()) {
        let mut again = Inspection::of_store(folder.clone(), Access::CopyWithoutSnapshot, progress)?;
        if again.auditor.len() > best.auditor.len() {
            let cause =
                format!("{}: sled's own records are damaged, though every commit can still be read", path.display());
            again.problems.extend(again.problems.is_empty().then(|| Error::damaged(cause)));
            best = again;
        }
    }
    let sources = folder.sources();
    progress.stage("Checking kept files", best.auditor.sources.len() as u64);
    for (hash, seq) in &best.auditor.sources {
        found(sources.read(hash).map_err(|error| error.in_commit(*seq)), &mut best.problems)?;
        progress.advance(1);
    }
    best.problems.sort_by_key(|problem| problem.commit().unwrap_or(u64::MAX));
    best.problems.dedup_by_key(|problem| problem.to_string());
    Ok(best)
}

/// Checks every hash, link, signature, right, kept file and projection of the log in a folder.
///
/// It works on a temporary copy of the store and writes nothing to the log, which must not be open.
/// What is wrong with the log is in the result; an error means that it could not be checked.
pub fn verify_log(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let mut inspection = inspect(path.as_ref(), &checks.options)?;
    Ok(Verification::of(&inspection.auditor, std::mem::take(&mut inspection.problems), checks))
}

/// Writes the commits of a damaged log, up to the first that is not sound or has lost its file, as
/// a bundle. Gives their number. It writes nothing to the log.
pub fn salvage(path: impl AsRef<Path>, options: &Options, output: impl Write) -> Result<u64> {
    let inspection = inspect(path.as_ref(), options)?;
    let nothing = || {
        Error::new(ErrorKind::Damaged, "no commit can be saved")
            .with_hint("restore the log from a backup, or from a bundle with `phaselog clone`")
    };
    let chain = inspection.chain.as_ref().ok_or_else(nothing)?;
    let lost = inspection
        .auditor
        .sources
        .iter()
        .filter(|(hash, _)| chain.folder.sources().read(hash).is_err())
        .map(|(_, seq)| seq - 1);
    let sound = lost.chain([inspection.auditor.len()]).min().filter(|sound| *sound > 0).ok_or_else(nothing)?;
    bundle::write(chain, sound, &*options.progress, output)?;
    Ok(sound)
}

/// Drops the projections of the log in a folder and makes them again from its events, which it
/// checks first. Gives the number of events.
pub fn rebuild(path: impl AsRef<Path>, options: &Options) -> Result<u64> {
    let chain = options.open_chain(path.as_ref())?;
    chain.store.require_writable()?;
    let auditor = audit_chain(&chain, &*options.progress)?;
    Index::replace(&chain.store, chain.len(), auditor.postings)?;
    chain.store.sync()?;
    Ok(auditor.events)
}
