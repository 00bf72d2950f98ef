//! The workload of the OPM paper, and phaselog's side of it.
//!
//! Every element has five properties, and each of five rounds gives all of them a new state. A
//! commit holds 10,000 states, so an element's history lies in five commits.

use std::path::{Path, PathBuf};

use phaselog::operations::{Files, Question, Write, ask, write};
use phaselog::{Batch, Checks, ElementId, Key, Log, Signoff, Unit, Value, request};
use rayon::prelude::*;

use crate::measure::{command_time, timed};

pub const PROPERTIES: [&str; 5] = ["Thermal.UValue", "Size.Width", "Size.Height", "Cost.Price", "Fire.Rating"];
const ELEMENTS_IN_COMMIT: usize = 2000;

/// A well-scattered number, the same in every run.
fn scattered(seed: usize) -> usize {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 33) as usize
}

/// The elements and properties that the query for the latest values asks about.
pub fn hundred() -> impl Iterator<Item = (usize, &'static str)> {
    (0..100).map(|number| (scattered(number) % 50_000, PROPERTIES[number % 5]))
}

fn key(folder: &Path) -> Key {
    Key::load(folder.join("key"), || None).unwrap()
}

fn start(folder: &Path, elements: usize) -> (Log, Key, Vec<ElementId>) {
    let key = Key::generate();
    key.save(folder.join("key")).unwrap();
    let (mut log, mut ids) =
        (Log::create(folder.join("log"), "Bench", "Bench", &Signoff::new(&key)).unwrap(), Vec::new());
    for first in (0..elements).step_by(ELEMENTS_IN_COMMIT) {
        let mut batch = Batch::new();
        ids.extend((first..first + ELEMENTS_IN_COMMIT).map(|number| batch.create("IfcWall", &format!("E{number}"))));
        log.append(&batch, &Signoff::new(&key)).unwrap();
    }
    (log, key, ids)
}

fn name_milestone(log: &mut Log, key: &Key) {
    request!(write::AddMilestone { name: "early".into() }).record(log, &Files::new(), &Signoff::new(key)).unwrap();
}

pub fn append(folder: &Path, elements: usize) -> f64 {
    let (units, mut made) = (["W/(m2.K)", "m", "m", "EUR"].map(Unit::new), Vec::new());
    let seconds = timed(|| {
        let (mut log, key, ids) = start(folder, elements);
        for round in 0..5 {
            for (commit, ids) in ids.chunks(ELEMENTS_IN_COMMIT).enumerate() {
                let mut batch = Batch::new();
                for (number, (id, property)) in
                    ids.iter().flat_map(|id| (0..5).map(move |property| (*id, property))).enumerate()
                {
                    let random = scattered((round * 1000 + commit) * 10_000 + number);
                    let rating = || Value::from(["EI30", "EI60", "EI90", "EI120"][random % 4]);
                    batch.set(
                        id,
                        PROPERTIES[property],
                        units.get(property).map_or_else(rating, |unit| {
                            Value::Measure((random % 100_000) as f64 / 1000.0, unit.clone())
                        }),
                    );
                }
                log.append(&batch, &Signoff::new(&key)).unwrap();
            }
            if round == 0 {
                name_milestone(&mut log, &key);
            }
        }
        made = ids;
    });
    std::fs::write(folder.join("ids"), made.iter().map(|id| format!("{id}\n")).collect::<String>()).unwrap();
    seconds
}

/// Commits of one event each, spread over 20,000 elements.
pub fn small_commits(folder: &Path, commits: usize) -> f64 {
    let (mut log, key, ids) = start(folder, 20_000);
    name_milestone(&mut log, &key);
    timed(|| {
        for number in 0..commits {
            let mut batch = Batch::new();
            batch.set(ids[number * 7 % ids.len()], PROPERTIES[number / ids.len() % 5], scattered(number) as f64);
            log.append(&batch, &Signoff::new(&key)).unwrap();
        }
    })
}

pub fn ids(folder: &Path) -> Vec<ElementId> {
    std::fs::read_to_string(folder.join("ids")).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

/// The baselines take the very events that the log holds, from its bundle.
pub fn export(folder: &Path) {
    command_time(folder, &folder.join("log"), "export --format bundle -o bundle");
}

/// The compressed blocks of each commit in a bundle, as `schema/format.md` lays them out.
pub fn blocks(bundle: &[u8]) -> Vec<Vec<&[u8]>> {
    let (mut commits, mut rest) = (Vec::<Vec<&[u8]>>::new(), &bundle[18..]);
    while let [kind, tail @ ..] = rest {
        let (length, tail) = tail.split_first_chunk().unwrap();
        let (payload, tail) = tail.split_at(u64::from_le_bytes(*length) as usize);
        match kind {
            b'C' => commits.push(Vec::new()),
            b'B' => commits.last_mut().unwrap().push(payload),
            _ => {}
        }
        rest = tail;
    }
    commits
}

pub fn events(mut block: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = block.split_first_chunk()?;
        let (event, rest) = rest.split_at(u32::from_le_bytes(*length) as usize);
        block = rest;
        Some(event)
    })
}

pub fn verify(folder: &Path) -> f64 {
    let checks = Checks::new().trust(key(folder).public());
    timed(|| assert!(phaselog::verify_log(folder.join("log"), &checks).unwrap().anchored))
}

/// Decompresses every block from memory and hashes every event as the format does, behind 16 bytes
/// for its position, and on every core as `verify` does. It builds no tree.
pub fn hash_only(folder: &Path) -> f64 {
    let bundle = std::fs::read(folder.join("bundle")).unwrap();
    let blocks = blocks(&bundle).concat();
    let hash = |zstd: &mut zstd::bulk::Decompressor<'_>, block: &&[u8]| {
        let block =
            zstd.decompress(block, zstd::zstd_safe::get_frame_content_size(block).unwrap().unwrap() as usize).unwrap();
        let mut placed = vec![0; 16];
        let hash = |event: &[u8]| {
            placed.truncate(16);
            placed.extend(event);
            std::hint::black_box(blake3::keyed_hash(b"phaselog 1 event................", &placed))
        };
        events(&block).map(hash).count()
    };
    timed(|| assert!(blocks.par_iter().map_init(Default::default, hash).sum::<usize>() > 1_250_000))
}

/// The first question to a log that is open already.
pub fn latest(folder: &Path) -> f64 {
    let ids = ids(folder);
    let wanted: Vec<ElementId> = hundred().map(|(element, _)| ids[element]).collect();
    let log = Log::open(folder.join("log")).unwrap();
    timed(|| {
        let snapshot = request!(ask::Elements { id: wanted.clone() }).ask(&log).unwrap().content.snapshot;
        assert!(hundred().all(|(element, property)| snapshot.get(ids[element]).unwrap().property(property).is_some()));
    })
}

pub fn early(folder: &Path) -> f64 {
    timed(|| {
        let log = Log::open(folder.join("log")).unwrap();
        let snapshot = request!(ask::Elements { at: Some("early".into()) }).ask(&log).unwrap().content.snapshot;
        assert_eq!(snapshot.elements().iter().map(|element| element.properties().count()).sum::<usize>(), 250_000);
    })
}

pub fn house(folder: &Path) -> PathBuf {
    command_time(folder, &folder.join("unused"), "demo house");
    folder.join("house/.phaselog")
}
