//! Verifying a stored log without touching it, and what can be done about damage.

use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::audit::{Audited, audit_chain};
use super::{Checks, Verification, bundle};
use crate::log::{Access, Chain, Folder};
use crate::projection::Index;
use crate::trust::Audit;
use crate::{Error, ErrorKind, Options, Progress, Result};

/// A scratch copy of a log's store, with all that is wrong with the log.
struct Inspection {
    chain: Option<Chain>,
    audit: Audit,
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
        let (mut audited, mut problems) = (Audited::default(), Vec::new());
        let store = folder.open_store(access);
        let chain = found(store.and_then(|store| Chain::load(folder, store)), &mut problems)?;
        if let Some(chain) = &chain {
            let (outcome, held) =
                rayon::join(|| audited.run(chain, progress), || Index::contents(&chain.store, chain.len()));
            let sound = found(outcome, &mut problems)?.is_some();
            found(chain.check_head(), &mut problems)?;
            if sound {
                let postings = std::mem::take(&mut audited.postings);
                found(held.and_then(|held| Index::check(held, postings)), &mut problems)?;
            }
        }
        Ok(Self { chain, audit: audited.audit, problems })
    }
}

fn inspect(path: &Path, options: &Options) -> Result<Inspection> {
    let (folder, progress) = (options.lock(path)?, &*options.progress);
    let mut best = Inspection::of_store(folder.clone(), Access::Copy, progress)?;
    // Damage to one of sled's pages, or to its snapshot, hides sound commits that a fresh recovery finds.
    if !best.problems.is_empty() && best.audit.len() < folder.head().map_or(u64::MAX, |head| head.seq()) {
        let mut again = Inspection::of_store(folder.clone(), Access::CopyWithoutSnapshot, progress)?;
        if again.audit.len() > best.audit.len() {
            let cause =
                format!("{}: sled's own records are damaged, though every commit can still be read", path.display());
            again.problems.extend(again.problems.is_empty().then(|| Error::damaged(cause)));
            best = again;
        }
    }
    let sources = folder.sources();
    progress.stage("Checking kept files", best.audit.sources.len() as u64);
    let mut sizes = FxHashMap::default();
    for (hash, seq) in &best.audit.sources {
        let content = found(sources.read(hash).map_err(|error| error.in_commit(*seq)), &mut best.problems)?;
        sizes.extend(content.map(|content| (*hash, content.len() as u64)));
        progress.advance(1);
    }
    found(best.audit.check_sizes(&sizes), &mut best.problems)?;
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
    Ok(checks.verdict(&inspection.audit, std::mem::take(&mut inspection.problems)))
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
        .audit
        .sources
        .iter()
        .filter(|(hash, _)| chain.folder.sources().read(hash).is_err())
        .map(|(_, seq)| seq - 1);
    let sound = lost.chain([inspection.audit.len()]).min().filter(|sound| *sound > 0).ok_or_else(nothing)?;
    bundle::write(chain, sound, &*options.progress, output)?;
    Ok(sound)
}

/// Drops the projections of the log in a folder and makes them again from its events, which it
/// checks first. Gives the number of events.
pub fn rebuild(path: impl AsRef<Path>, options: &Options) -> Result<u64> {
    let chain = options.open_chain(path.as_ref())?;
    chain.store.require_writable()?;
    let Audited { audit, postings } = audit_chain(&chain, &*options.progress)?;
    Index::replace(&chain.store, chain.len(), postings)?;
    chain.store.sync()?;
    Ok(audit.events)
}
