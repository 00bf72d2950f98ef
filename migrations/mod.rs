//! The steps that bring a log from one format to the next, and what runs them.
//!
//! A step works on a copy of the store. The copy is audited, and only then does one rename of the
//! format mark make it the log's store. So a crash at any moment leaves a whole log in one format or
//! the other, and a step that changed any event is never put into effect.

use std::fs;
use std::path::Path;

use crate::evidence::{audit_chain, examine_strays};
use crate::log::{Access, Chain, Folder, Store, disk, snapshots};
use crate::projection::Index;
use crate::trust::FORMAT;
use crate::{Error, Ledger, Options, Result};

/// Turns a store of one format into the next. The projections are made afresh after the last step.
type Migration = fn(&Store) -> Result<()>;

/// The step from format 1 comes first, then that from format 2, and so on.
const STEPS: [Migration; FORMAT as usize - 1] = [from_format_1];

/// Format 2 has more kinds of event and stricter rules for new commits, and stores them as format 1 did.
fn from_format_1(_: &Store) -> Result<()> {
    Ok(())
}

/// Brings the log in a folder to this release's format. Gives the formats before and after.
pub fn migrate(path: impl AsRef<Path>, options: &Options) -> Result<(u32, u32)> {
    run(path.as_ref(), options, &STEPS)
}

/// Migrates a log that is open, for a commit that its format cannot hold.
pub(crate) fn bring_up_to_date(log: &mut Ledger) -> Result<()> {
    if log.chain.format == FORMAT {
        return Ok(());
    }
    let (folder, options) = (log.chain.folder.clone(), Options::default().progress(log.progress.clone()));
    // The store must be closed while it is copied. If it cannot be opened again, the log can still be read.
    log.chain.writing(|| log.chain.store.sync())?;
    log.chain = Chain::load(folder.clone(), log.chain.store.image()?)?;
    let migrated = run_locked(&folder, &options, &STEPS);
    (log.chain, _) = Chain::open(&folder, Access::InPlace)?;
    log.index = Index::load(&log.chain.store, log.chain.len())?;
    let (from, to) = migrated?;
    log.progress.warning(&format!("the log went from format {from} to {to}, which this commit needs. No event changed, but releases that know only format {from} cannot open it"));
    Ok(())
}

fn run(path: &Path, options: &Options, steps: &[Migration]) -> Result<(u32, u32)> {
    run_locked(&options.lock(path)?, options, steps)
}

fn run_locked(folder: &Folder, options: &Options, steps: &[Migration]) -> Result<(u32, u32)> {
    let (from, to) = (folder.format()?, steps.len() as u32 + 1);
    if from > to {
        folder.require_format(to)?;
    }
    let others: Vec<_> = (1..=to).filter(|format| *format != from).map(|format| folder.store_path(format)).collect();
    // A run that was stopped leaves a second store, and so does an old backup that is copied over the log.
    if others.iter().any(|store| store.exists()) {
        let (chain, _) = Chain::open(folder, Access::CopyWithoutSnapshot)?;
        let (lost, _) = examine_strays(folder, &audit_chain(&chain, &*options.progress)?.audit);
        lost.into_iter().next().map_or(Ok(()), Err)?;
        others.iter().try_for_each(|store| remove(store))?;
    }
    if from < to {
        let (old, new) = (folder.store_path(from), folder.store_path(to));
        let converted = convert(folder, &old, &new, &steps[from as usize - 1..], options);
        converted.inspect_err(|_| _ = remove(&new))?;
        folder.set_format(to)?;
        remove(&old)?;
    }
    Ok((from, to))
}

fn convert(folder: &Folder, old: &Path, new: &Path, steps: &[Migration], options: &Options) -> Result<()> {
    disk::copy_tree(old, new).map_err(|cause| Error::disk(new, cause))?;
    // What sled finds without a snapshot is all that the store holds.
    snapshots::in_folder(new).iter().try_for_each(fs::remove_file).map_err(|cause| Error::disk(new, cause))?;
    let store = Store::open(new, old)?;
    steps.iter().try_for_each(|step| step(&store))?;
    let chain = Chain::load(folder.clone(), store)?;
    // The signed head vouches for every event before it.
    chain.check_head()?;
    Index::replace(&chain.store, chain.len(), audit_chain(&chain, &*options.progress)?.postings)?;
    chain.acknowledge()
}

fn remove(store: &Path) -> Result<()> {
    match fs::remove_dir_all(store) {
        Err(cause) if store.exists() => Err(Error::disk(store, cause)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::Space;
    use crate::{Batch, Checks, ErrorKind, Key, Log, Signoff, verify_log};

    fn sample() -> (tempfile::TempDir, crate::Receipt) {
        let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
        let mut log = Log::create(folder.path(), "P", "A", &Signoff::new(&key)).unwrap();
        let mut batch = Batch::new();
        for number in 0..100 {
            batch.create("IfcWall", &format!("W-{number}"));
        }
        let head = log.append(&batch, &Signoff::new(&key)).unwrap();
        let own = log.chain.folder.clone();
        drop(log);
        // The runner is tried with steps of its own, from the first format on.
        fs::rename(own.store_path(FORMAT), own.store_path(1)).unwrap();
        own.set_format(1).unwrap();
        (folder, head)
    }

    fn head_in_format(path: &Path, format: u32) -> crate::Hash {
        let folder = Options::default().lock(path).unwrap();
        folder.require_format(format).unwrap();
        let store = Store::open(&folder.store_path(format), path).unwrap();
        let chain = Chain::load(folder, store).unwrap();
        let postings = audit_chain(&chain, &()).unwrap().postings;
        Index::check(Index::contents(&chain.store, chain.len()).unwrap(), postings).unwrap();
        chain.head().hash
    }

    const DROPS_PROJECTIONS: Migration = |store| store.remove(Space::IndexRuns, &[], &[0xFF]);
    const LOSES_EVENTS: Migration = |store| store.remove(Space::Events, &[], &[0xFF]);
    const STOPS: Migration = |store| LOSES_EVENTS(store).and_then(|()| Err(Error::input("stopped")));

    #[test]
    fn steps_keep_every_hash_and_leave_one_store() {
        let (folder, head) = sample();
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS, DROPS_PROJECTIONS]).unwrap(), (1, 3));
        assert_eq!(head_in_format(folder.path(), 3), head.hash);
        assert!(!folder.path().join("store-1").exists());
        assert_eq!(Log::open(folder.path()).err().unwrap().kind(), ErrorKind::Format);
        assert_eq!(migrate(folder.path(), &Options::default()).unwrap_err().kind(), ErrorKind::Format);
    }

    #[test]
    fn a_step_that_stops_or_loses_events_changes_nothing_and_can_be_run_again() {
        let (folder, head) = sample();
        for step in [STOPS, LOSES_EVENTS] {
            assert!(run(folder.path(), &Options::default(), &[step]).is_err());
            assert!(verify_log(folder.path(), &Checks::new()).unwrap().ok());
        }
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS]).unwrap(), (1, 2));
        assert_eq!(head_in_format(folder.path(), 2), head.hash);
    }

    #[test]
    fn a_run_stopped_after_the_switch_is_finished_by_the_next() {
        let (folder, head) = sample();
        run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS]).unwrap();
        fs::create_dir(folder.path().join("store-1")).unwrap();
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS]).unwrap(), (2, 2));
        assert!(!folder.path().join("store-1").exists());
        assert_eq!(head_in_format(folder.path(), 2), head.hash);
    }
}
