//! The steps that bring a log from one format to the next, and what runs them.
//!
//! A step works on a copy of the store. The copy is audited, and only then does one rename of the
//! format mark make it the log's store. So a crash at any moment leaves a whole log in one format or
//! the other, and a step that changed any event is never put into effect.

use std::fs;
use std::path::Path;

use crate::evidence::{audit_chain, examine_strays};
use crate::log::{Access, Chain, Folder, Store, disk, snapshots};
use crate::trust::FORMAT;
use crate::{Error, Options, Result};

/// Turns a store of one format into the next. The projections are made afresh after the last step.
type Migration = fn(&Store) -> Result<()>;

/// The step from format 1 comes first, then that from format 2, and so on.
const STEPS: [Migration; FORMAT as usize - 1] = [from_format_1, from_format_2];

/// Format 2 has more kinds of event and stricter rules for new commits, and stores them as format 1 did.
fn from_format_1(_: &Store) -> Result<()> {
    Ok(())
}

/// Format 3 stores the state, the register and the checkpoint tree beside the index, and has more keys in that. All of
/// those are projections, so commits and events are stored as before.
fn from_format_2(_: &Store) -> Result<()> {
    Ok(())
}

/// Brings the log in a folder to this release's format. Gives the formats before and after.
pub fn migrate(path: impl AsRef<Path>, options: &Options) -> Result<(u32, u32)> {
    run(path.as_ref(), options, &STEPS)
}

/// Migrates a log that is about to be written to, and opens its new store. The caller has the lock, and must have closed
/// the old store.
pub(crate) fn bring_up_to_date(folder: &Folder, options: &Options) -> Result<Chain> {
    Chain::open(folder, Access::InPlace)?.0.store.require_writable()?;
    let (from, to) = run_locked(folder, options, &STEPS)?;
    options.progress.warning(&format!(
        "the log went from format {from} to {to}, in which this release writes. No event changed, but releases that know \
         only format {from} cannot open it"
    ));
    Ok(Chain::open(folder, Access::InPlace)?.0)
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
        let (lost, _) = examine_strays(folder, &audit_chain(&chain, FORMAT, &*options.progress)?.audit);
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
    audit_chain(&chain, FORMAT, &*options.progress)?.expected.store(&chain, &*options.progress)?;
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
        audit_chain(&log.chain, 1, &()).unwrap().expected.store_without_lists(&log.chain).unwrap();
        log.chain.store.sync().unwrap();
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
        audit_chain(&chain, FORMAT, &()).unwrap().expected.check(&chain, FORMAT).unwrap();
        chain.head().hash
    }

    const DROPS_PROJECTIONS: Migration = |store| store.remove(Space::IndexRuns, &[], &[0xFF]);
    const LOSES_EVENTS: Migration = |store| store.remove(Space::Events, &[], &[0xFF]);
    const STOPS: Migration = |store| LOSES_EVENTS(store).and_then(|()| Err(Error::input("stopped")));

    #[test]
    fn steps_keep_every_hash_and_leave_one_store() {
        let (folder, head) = sample();
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS; 3]).unwrap(), (1, 4));
        assert_eq!(head_in_format(folder.path(), 4), head.hash);
        assert!(!folder.path().join("store-1").exists());
        assert_eq!(Log::open(folder.path()).err().unwrap().kind(), ErrorKind::Format);
        assert_eq!(migrate(folder.path(), &Options::default()).unwrap_err().kind(), ErrorKind::Format);
    }

    #[test]
    fn a_step_that_stops_or_loses_events_changes_nothing_and_can_be_run_again() {
        let (folder, head) = sample();
        for step in [STOPS, LOSES_EVENTS] {
            assert!(run(folder.path(), &Options::default(), &[step; 2]).is_err());
            assert!(verify_log(folder.path(), &Checks::new()).unwrap().ok());
        }
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS; 2]).unwrap(), (1, 3));
        assert_eq!(head_in_format(folder.path(), 3), head.hash);
    }

    #[test]
    fn a_run_stopped_after_the_switch_is_finished_by_the_next() {
        let (folder, head) = sample();
        run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS; 2]).unwrap();
        fs::create_dir(folder.path().join("store-1")).unwrap();
        assert_eq!(run(folder.path(), &Options::default(), &[DROPS_PROJECTIONS; 2]).unwrap(), (3, 3));
        assert!(!folder.path().join("store-1").exists());
        assert_eq!(head_in_format(folder.path(), 3), head.hash);
    }
}
