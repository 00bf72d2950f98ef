//! The log beside SQLite, and as it grows. `cargo bench` runs every part; `cargo bench -- NAME` one of
//! `opm`, `large`, `small` and `revisions`. It exits with 1 if a target is missed.
//!
//! Each measurement runs in a process of its own, so that its peak memory is its own too.

mod measure;
mod revisions;
mod sqlite;
mod workload;

use std::path::Path;
use std::process::ExitCode;

use self::measure::{Report, command_time, folder_size, in_process, megabytes, taking_turns};

type Part = fn(&Path, &mut Report);

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, job, folder, size] = &arguments[..]
        && flag == measure::CHILD
    {
        return measure::as_child(|| run_job(job, Path::new(folder), size.parse().expect("a size")));
    }
    let mut report = Report::default();
    let parts: [(&str, Part); 4] = [("opm", opm), ("large", large), ("small", small), ("revisions", revisions::run)];
    for (name, part) in parts {
        if arguments.is_empty() || arguments.iter().any(|wanted| wanted == name) {
            part(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a scratch folder").path(), &mut report);
        }
    }
    report.status()
}

/// Gives the seconds that the measured part of a job took.
fn run_job(job: &str, folder: &Path, size: usize) -> f64 {
    match job {
        "append" => workload::append(folder, size),
        "small" => workload::small_commits(folder, size),
        "verify" => workload::verify(folder),
        "latest" => workload::latest(folder),
        "early" => workload::early(folder),
        "sqlite-append" => sqlite::append(folder),
        "sqlite-latest" => sqlite::latest(folder),
        "sqlite-early" => sqlite::early(folder),
        "hash-only" => workload::hash_only(folder),
        other => panic!("no job {other}"),
    }
}

fn opm(folder: &Path, report: &mut Report) {
    report.heading("50,000 elements with 5 properties of 5 states each", "Baseline");
    let (ours, theirs) = taking_turns(5, |_| {
        ["log", "sqlite"].iter().for_each(|part| _ = std::fs::remove_dir_all(folder.join(part)));
        _ = std::fs::remove_file(folder.join("key"));
        let ours = in_process("append", folder, 50_000);
        workload::export(folder);
        [ours, in_process("sqlite-append", folder, 0)]
    });
    report.compare("Appending, beside SQLite", ours, theirs, Some(1.0));
    let (ours, theirs) = (folder_size(&folder.join("log")), folder_size(&folder.join("sqlite")));
    report.row(
        "Disk space, beside SQLite",
        &megabytes(ours),
        &megabytes(theirs),
        ours as f64 / theirs as f64,
        Some(1.5),
    );
    for (what, jobs, target) in [
        ("Verifying, beside only decompressing and hashing", ["verify", "hash-only"], None),
        ("The latest value of 100 properties, beside SQLite", ["latest", "sqlite-latest"], Some(3.0)),
        ("The whole state at an early milestone, beside SQLite", ["early", "sqlite-early"], None),
    ] {
        let (ours, theirs) = taking_turns(11, |_| jobs.map(|job| in_process(job, folder, 0)));
        report.compare(what, ours, theirs, target);
    }
    beside_the_house(folder, "1.25 million events", report);
}

fn large(folder: &Path, report: &mut Report) {
    let built = in_process("append", folder, 400_000);
    println!("\nTen million states appended in {built}, to {}.", megabytes(folder_size(&folder.join("log"))));
    beside_the_house(folder, "10 million events", report);
}

fn small(folder: &Path, report: &mut Report) {
    let built = in_process("small", folder, 100_000);
    println!("\n100,000 commits of one event appended in {built}, to {}.", megabytes(folder_size(&folder.join("log"))));
    beside_the_house(folder, "100,000 small commits", report);
}

/// Whole commands, from process start to exit, taking turns with the same on the example house.
fn beside_the_house(folder: &Path, what: &str, report: &mut Report) {
    report.heading(&format!("One element in a log of {what}"), "On the house");
    let house = workload::house(folder);
    for (what, there, at_home) in [
        ("show", "show E12345", "show W-01"),
        ("show --at an early milestone", "show E12345 --at early", "show W-01 --at handover"),
        ("show --known-at a date", "show E12345 --known-at 2100-01-01", "show W-01 --known-at 2100-01-01"),
        ("history", "history E12345", "history W-01"),
        ("set, a commit of one event", "set E12345 Site.Count ROUND", "set W-01 Site.Count ROUND"),
    ] {
        let round = |round: usize| {
            [(folder.join("log"), there), (house.clone(), at_home)]
                .map(|(log, words)| command_time(folder, &log, &words.replace("ROUND", &round.to_string())))
        };
        let (ours, theirs) = taking_turns(41, round);
        report.compare(what, ours, theirs, Some(2.0));
    }
}
