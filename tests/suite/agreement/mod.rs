//! Plays random projects, and asks each surface the same question. All must agree with each other and with the files.
//!
//! `PHASELOG_SEEDS=0..200 cargo test agreement` plays more projects than usual.

mod cover;
mod project;
mod surfaces;

use std::ops::Range;

use project::Played;

/// Projects in which a withdrawal would leave a value with no element; a later phase builds on a revision that never
/// held in its own; a value by hand comes to a later phase along with its element; a value that never reached a phase
/// is the same as a later one there; and an element is split at a backdated delivery.
const RARE_SEEDS: [u64; 5] = [44, 107, 233, 39, 129];

/// Projects in which a comparison runs backwards over a repeated removal; an element is said again after two files of one
/// day, and a value while its element is away; and a milestone of a day rests on a removal, a split or a revision of a later date.
const RARE_SEEDS_FOR_COVER: [u64; 6] = [28, 38, 329, 74, 173, 181];

/// Projects in which a part is split while its whole is away; at a file that says the parts again; and at a file
/// that had added it before a backdated one came.
const RARE_SEEDS_FOR_PARTS: [u64; 3] = [7, 48, 185];

fn play(seeds: impl IntoIterator<Item = u64>) {
    for seed in seeds {
        let mut played = Played::new(seed);
        println!("seed {seed} is kept in {} if it fails", played.shell.0.path().display());
        played.shell.0.disable_cleanup(true);
        surfaces::check(&played);
        played.shell.0.disable_cleanup(false);
    }
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("PHASELOG_SEEDS") else { return 0..6 };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn rare_projects_are_told_rightly_too() {
    play(RARE_SEEDS);
}

#[test]
fn rare_changes_are_charged_and_covered_rightly_too() {
    play(RARE_SEEDS_FOR_COVER);
}

#[test]
fn rare_splits_of_parts_are_told_rightly_too() {
    play(RARE_SEEDS_FOR_PARTS);
}

#[test]
fn every_surface_agrees_on_random_projects() {
    let Range { start, end } = seeds();
    let middle = start.midpoint(end);
    std::thread::scope(|scope| {
        scope.spawn(|| play(start..middle));
        play(middle..end);
    });
}
