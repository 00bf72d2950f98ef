//! Verifying a stored log without touching it, and what can be done about damage.

use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::audit::{Audited, audit_chain};
use super::{Checks, Verification, bundle, examine_strays};
use crate::log::{Access, Chain, Folder, following, snapshots};
use crate::trust::{Audit, FORMAT};
use crate::{Error, ErrorKind, Ledger, Options, Result};

const RESTORE_KEPT_FILE: &str = "the commits are sound. Put this file back from a backup of the log, or compress the \
    original with zstd under this name; move a damaged one aside first";

/// A scratch copy of a log's store, with all that is wrong with the log.
struct Inspection {
    folder: Folder,
    chain: Option<Chain>,
    audit: Audit,
    problems: Vec<Error>,
    warnings: Vec<String>,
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
    /// The lock is held only while the store is copied.
    fn of_store(path: &Path, access: Access, options: &Options) -> Result<Self> {
        let (mut audited, mut problems, progress) = (Audited::default(), Vec::new(), &*options.progress);
        let (store, folder) = {
            let folder = options.clone().yielding().lock(path)?;
            (folder.open_store(access), folder.released())
        };
        let chain = found(store.and_then(|store| Chain::load(folder.clone(), store)), &mut problems)?;
        if let Some(chain) = &chain {
            let (outcome, layout) = rayon::join(|| audited.run(chain, chain.format, progress), || chain.check_layout());
            let sound = found(outcome, &mut problems)?.is_some();
            found(chain.check_head(), &mut problems)?;
            // A fault that the audit has met would only be told again.
            if problems.is_empty() {
                found(layout, &mut problems)?;
            }
            if sound {
                found(std::mem::take(&mut audited.expected).check(chain, chain.format), &mut problems)?;
            }
        }
        Ok(Self { folder, chain, audit: audited.audit, problems, warnings: Vec::new() })
    }
}

fn inspect(path: &Path, options: &Options) -> Result<Inspection> {
    let (mut best, progress) = (Inspection::of_store(path, Access::Copy, options)?, &*options.progress);
    // Damage to one of sled's pages, or to its snapshot, hides sound commits that a fresh recovery finds.
    if !best.problems.is_empty() && best.audit.len() < best.folder.head().map_or(u64::MAX, |head| head.seq()) {
        let mut again = Inspection::of_store(path, Access::CopyWithoutSnapshot, options)?;
        if again.audit.len() > best.audit.len() {
            let later = again.chain.as_ref().and_then(|chain| chain.store.later_snapshots().pop());
            match (again.problems.is_empty(), later) {
                (true, Some(snapshot)) => again.warnings.push(snapshots::warning(&snapshot) + "."),
                (true, None) => again.problems.push(Error::damaged(format!(
                    "{}: sled's own records are damaged, though every commit can still be read",
                    path.display()
                ))),
                (false, _) => {}
            }
            best = again;
        }
    }
    let sources = best.folder.sources();
    progress.stage("Checking kept files", best.audit.sources.len() as u64);
    let mut sizes = FxHashMap::default();
    for (hash, seq) in &best.audit.sources {
        let content = found(
            sources.read(hash).map_err(|error| error.in_commit(*seq).with_hint(RESTORE_KEPT_FILE)),
            &mut best.problems,
        )?;
        sizes.extend(content.map(|content| (*hash, content.len() as u64)));
        progress.advance(1);
    }
    found(best.audit.check_sizes(&sizes), &mut best.problems)?;
    let (problems, warnings) = examine_strays(&best.folder, &best.audit);
    best.problems.extend(problems);
    best.warnings.extend(warnings);
    best.problems.sort_by_key(|problem| problem.commit().unwrap_or(u64::MAX));
    best.problems.dedup_by_key(|problem| problem.to_string());
    Ok(best)
}

/// Checks every hash, link, signature, rule, kept file and submission of the log in a folder, and all in its
/// store on which an answer can depend.
///
/// It works on a temporary copy of the store, for which it takes the lock, and writes nothing to the log.
/// What is wrong with the log is in the result; an error means that it could not be checked.
pub fn verify_log(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    // A copy that follows a server is held to the last checkpoint that it saw.
    let checks =
        &following::last_checkpoint(path.as_ref()).into_iter().try_fold(checks.clone(), Checks::checkpoint_file)?;
    let Inspection { chain, audit, problems, warnings, .. } = inspect(path.as_ref(), &checks.options)?;
    let mut verdict = match chain.filter(|_| problems.is_empty() && checks.needs_log(&audit, 0)) {
        Some(chain) => {
            checks.verdict_with(&audit, &Ledger::of_chain(chain, &checks.options)?, 0, &Default::default())?
        }
        None => checks.verdict(&audit, problems),
    };
    verdict.warnings.extend(warnings);
    Ok(verdict)
}

/// Writes the commits of a damaged log, up to the first that is not sound or has lost its file, as
/// a bundle. Gives their number. It writes nothing to the log.
pub fn salvage(path: impl AsRef<Path>, options: &Options, output: impl Write) -> Result<u64> {
    let inspection = inspect(path.as_ref(), options)?;
    let nothing = || {
        Error::new(ErrorKind::Damaged, "no commit can be saved")
            .or_use("clone", "restore the log from a backup, or from a bundle")
    };
    let chain = inspection.chain.as_ref().ok_or_else(nothing)?;
    let lost = inspection
        .audit
        .sources
        .iter()
        .filter(|(hash, _)| chain.folder.sources().read(hash).is_err())
        .map(|(_, seq)| seq - 1);
    let sound = lost.chain([inspection.audit.len()]).min().filter(|sound| *sound > 0).ok_or_else(nothing)?;
    bundle::write(chain, 0, sound, &Default::default(), &*options.progress, output)?;
    Ok(sound)
}

/// Drops the projections of the log in a folder and makes them again from its events, which it
/// checks first. Gives the number of events. A log of an older format is migrated.
pub fn rebuild(path: impl AsRef<Path>, options: &Options) -> Result<u64> {
    let mut chain = options.open_chain(path.as_ref())?;
    if chain.format < FORMAT {
        let folder = chain.folder.clone();
        drop(chain);
        chain = crate::migrations::bring_up_to_date(&folder, options)?;
    }
    chain.store.require_writable()?;
    let Audited { audit, expected, .. } = audit_chain(&chain, FORMAT, &*options.progress)?;
    expected.store(&chain, &*options.progress)?;
    chain.store.sync()?;
    Ok(audit.events)
}
