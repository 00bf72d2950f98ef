//! Each commit without the properties that its models delivered, kept from one import of a run to the next.
//!
//! An import needs the properties of its own model only. So with these, a row of a register need not unpack the
//! other firms' deliveries again.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{EventReader, Recorded};
use crate::Result;
use crate::model::{Hash, PlainState, Text};
use crate::trust::Commit;

/// By the hash of the commit.
#[derive(Default)]
pub(crate) struct Skeletons(Mutex<FxHashMap<Hash, Skeleton>>);

#[derive(Default)]
struct Skeleton {
    events: Vec<Recorded>,
    /// The models whose properties it lacks.
    models: BTreeSet<Vec<u8>>,
}

/// The events of a block but for the properties of other models, and its skeleton.
fn read_block(
    reader: EventReader<'_>,
    commit: &Commit,
    number: u64,
    models: &[&Text],
) -> Result<(Vec<Recorded>, Skeleton)> {
    let (mut wanted, mut skeleton) = (Vec::new(), Skeleton::default());
    for (position, bytes) in reader.chain.block(commit, number)?.events() {
        let model = PlainState::model_of(bytes);
        if let Some(model) = model.filter(|model| !skeleton.models.contains(*model)) {
            skeleton.models.insert(model.to_vec());
        }
        if model.is_none_or(|model| models.iter().any(|own| own.as_bytes() == model)) {
            let recorded = Recorded::decode(commit, position, bytes, Hash([0; 32]))?.of_element();
            skeleton.events.extend(recorded.iter().filter(|_| model.is_none()).cloned());
            wanted.extend(recorded);
        }
    }
    Ok((wanted, skeleton))
}

impl Skeletons {
    /// Hands on what [`EventReader::replay_for`] does for the whole log.
    pub fn replay_for(&self, reader: EventReader<'_>, models: &[&Text], mut each: impl FnMut(Recorded)) -> Result<()> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_enough = |it: &&Skeleton| models.iter().all(|own| !it.models.contains(own.as_bytes()));
        for commit in reader.chain.commits(reader.known) {
            let commit = commit?;
            if !reader.has(commit.seq()) {
                continue;
            }
            if let Some(skeleton) = kept.get(&commit.hash).filter(is_enough) {
                skeleton.events.iter().cloned().for_each(&mut each);
                continue;
            }
            let blocks = (0..commit.block_count()).into_par_iter().map(|at| read_block(reader, &commit, at, models));
            let mut whole = Skeleton::default();
            for block in blocks.collect::<Vec<_>>() {
                let (wanted, skeleton) = block?;
                wanted.into_iter().for_each(&mut each);
                whole.events.extend(skeleton.events);
                whole.models.extend(skeleton.models);
            }
            kept.insert(commit.hash, whole);
        }
        Ok(())
    }
}
