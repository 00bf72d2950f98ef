//! What somebody with no key can do to the store, with every checksum made to fit.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index as Pick;

use crate::log::{Access, Space, Store, disk};
use crate::operations::{Question, ask};
use crate::projection::tree;
use crate::query::events;
use crate::record::project::add_milestone;
use crate::{Batch, Checks, Key, Log, Options, Result, Signoff, clone_bundle, verify_log};

const WALLS: [&str; 4] = ["W0", "W333", "W777", "W999"];

/// Several groups of commits, a commit of several blocks, a run of several pages, a state list with a tail, several
/// entries in the register, and a node of the tree.
fn honest_log(path: &Path) -> Log {
    let key = Key::from_seed([1; 32]);
    let mut log = Log::create(path, "P", "Owner", &Signoff::new(&key)).unwrap();
    let mut batch = Batch::new();
    let walls: Vec<_> = (0..1000).map(|number| batch.create("IfcWall", &format!("W{number}"))).collect();
    log.append(&batch, &Signoff::new(&key)).unwrap();
    for round in 0..5 {
        let mut batch = Batch::new();
        walls.iter().for_each(|wall| batch.set(*wall, "Inspection.Round", f64::from(round)));
        log.append(&batch, &Signoff::new(&key)).unwrap();
    }
    for name in ["tender", "handover"] {
        let view = log.view(None, None).unwrap();
        log.write(|log| add_milestone(log, name, &view, 0, &Signoff::new(&key))).unwrap();
    }
    for wall in [0, 333, 777, 999, 0, 333, 777, 999] {
        let mut batch = Batch::new();
        batch.set(walls[wall], "Inspection.Result", "FAILED");
        log.append(&batch, &Signoff::new(&key).message("m".repeat(1500))).unwrap();
    }
    for space in Space::ALL {
        assert!(log.chain.store.entries(space, &[]).unwrap().next().is_some(), "nothing to tamper with in {space:?}");
    }
    log
}

/// Each question on a log that is opened for it, as a command does, so that none prepares the next.
fn answers(path: &Path) -> Result<Vec<String>> {
    let mut answers = Vec::new();
    for wall in WALLS {
        let log = Log::open(path)?;
        let view = log.view(None, None)?;
        answers.push(format!("{:?}", log.history(log.find(wall, &view)?, &view)?.states));
    }
    let log = Log::open(path)?;
    for seq in (1..=log.head().seq).rev() {
        answers.push(format!("{:?}", events::events(&log, seq, 0..5)?));
    }
    answers.push(format!("{:?}", ask::Commits::default().ask(&log)?.commits));
    answers.push(format!("{:?}", ask::Elements::default().ask(&log)?.elements));
    answers.push(format!("{:?}", log.catalog.milestones));
    answers.push(format!(
        "{:?}",
        (tree::checkpoint(&log.chain, log.head().seq)?, tree::path(&log.chain, log.head().seq, 17)?)
    ));
    Ok(answers)
}

#[derive(Debug, Clone)]
enum Edit {
    Remove,
    Flip(Pick),
    Cut(Pick),
    /// Stores the value again under a key that is near its own, or longer.
    Copy {
        step: i8,
        longer: bool,
    },
    /// Stores the later commits of a group again, as a group of their own, with another result.
    Overlay(Pick),
    /// The same, and cuts them from the first group.
    Split(Pick),
    /// Adds a page without postings to a run of the index.
    EmptyPage(u32),
}

fn edit() -> impl Strategy<Value = (usize, Pick, Edit)> {
    let anywhere = prop_oneof![
        Just(Edit::Remove),
        any::<Pick>().prop_map(Edit::Flip),
        any::<Pick>().prop_map(Edit::Cut),
        (-2..3i8, any::<bool>()).prop_map(|(step, longer)| Edit::Copy { step, longer }),
    ];
    prop_oneof![
        8 => (0..Space::ALL.len(), any::<Pick>(), anywhere),
        2 => (Just(0), any::<Pick>(), any::<Pick>().prop_map(Edit::Overlay)),
        1 => (Just(0), any::<Pick>(), any::<Pick>().prop_map(Edit::Split)),
        1 => (Just(2), any::<Pick>(), any::<u32>().prop_map(Edit::EmptyPage)),
    ]
}

/// Where each commit of a group starts.
fn starts(group: &[u8]) -> Vec<usize> {
    let after = |at: usize| Some(at + 2 + usize::from(u16::from_le_bytes(*group.get(at..)?.first_chunk()?)));
    std::iter::successors(Some(0), |at| after(after(*at)?).filter(|next| *next < group.len())).collect()
}

fn apply(store: &Store, space: Space, which: Pick, edit: &Edit) {
    let entries: Vec<_> =
        store.entries(space, &[]).unwrap().map(Result::unwrap).filter(|(_, value)| !value.is_empty()).collect();
    let Some((mut key, mut value)) = (!entries.is_empty()).then(|| which.get(&entries).clone()) else { return };
    match edit {
        Edit::Remove => return store.remove(space, &key, &[&key[..], &[0]].concat()).unwrap(),
        Edit::Flip(at) => *at.get_mut(&mut value) ^= 1,
        Edit::Cut(at) => value.truncate(at.index(value.len())),
        Edit::Copy { step, longer } => {
            key.last_mut().into_iter().for_each(|last| *last = last.wrapping_add_signed(*step));
            key.extend(longer.then_some(0));
        }
        Edit::Overlay(from) | Edit::Split(from) => {
            let starts = starts(&value);
            let skipped = from.index(starts.len());
            let mut later = value.split_off(starts[skipped]);
            if matches!(edit, Edit::Split(_)) {
                store.put(space, &key, &value).unwrap();
            } else if let Some(at) = later.windows(6).position(|word| word == b"FAILED") {
                later[at..at + 6].copy_from_slice(b"PASSED");
            }
            key[7] += skipped as u8;
            value = later;
        }
        Edit::EmptyPage(at) => {
            key[4..8].copy_from_slice(&at.to_be_bytes());
            value.truncate(16);
        }
    }
    store.put(space, &key, &value).unwrap();
}

#[test]
fn whatever_is_done_to_the_store_verify_fails_or_every_answer_is_the_honest_one() {
    let scratch = tempfile::tempdir().unwrap();
    let [honest, bundle, cloned, doctored] =
        ["honest", "bundle", "cloned", "doctored"].map(|it| scratch.path().join(it));
    super::bundle::export_bundle(&honest_log(&honest), 0, None, &[], std::fs::File::create(&bundle).unwrap()).unwrap();
    clone_bundle(&bundle, &cloned, &Checks::new()).unwrap();
    let expected = answers(&cloned).unwrap();

    let cases = std::env::var("PROPTEST_CASES").map_or(100, |cases| cases.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    let verdicts = std::cell::RefCell::new(Vec::new());
    let config =
        ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 20, ..Default::default() };
    proptest!(config, |(edits in proptest::collection::vec(edit(), 1..3))| {
        let _ = std::fs::remove_dir_all(&doctored);
        disk::copy_tree(&honest, &doctored).unwrap();
        let store = Options::default().lock(&doctored).unwrap().open_store(Access::InPlace).unwrap();
        edits.iter().for_each(|(space, which, edit)| apply(&store, Space::ALL[*space], *which, edit));
        store.sync().unwrap();
        drop(store);

        let passes = verify_log(&doctored, &Checks::new()).unwrap().ok();
        verdicts.borrow_mut().push(passes);
        if passes {
            prop_assert!(answers(&doctored).is_ok_and(|answers| answers == expected));
        } else if let Ok(log) = Log::open(&doctored) {
            prop_assert!(super::audit::verified(&log, |_| Ok(())).is_err(), "a report could be made");
        }
    });
    assert!(verdicts.borrow().contains(&true) && verdicts.borrow().contains(&false));
}
