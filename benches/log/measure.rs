//! Taking measurements, and printing them as Markdown tables.

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

pub const CHILD: &str = "--child";

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// In bytes, where the system tells.
    pub peak: Option<u64>,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.seconds {
            ..0.1 => write!(f, "{:.1} ms", self.seconds * 1e3)?,
            _ => write!(f, "{:.2} s", self.seconds)?,
        }
        self.peak.map_or(Ok(()), |peak| write!(f, ", {}", megabytes(peak)))
    }
}

pub fn megabytes(bytes: u64) -> String {
    format!("{:.1$} MB", bytes as f64 / 1e6, if bytes < 10_000_000 { 2 } else { 0 })
}

pub fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The medians of two measurements that take turns, so that a busy spell slows both alike.
pub fn taking_turns(rounds: usize, both: impl Fn(usize) -> [Cost; 2]) -> (Cost, Cost) {
    let (ours, theirs) = (0..rounds).map(both).map(<(Cost, Cost)>::from).unzip();
    (median(ours), median(theirs))
}

fn median(mut costs: Vec<Cost>) -> Cost {
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[costs.len() / 2]
}

pub fn folder_size(folder: &Path) -> u64 {
    let size = |entry: std::fs::DirEntry| {
        if entry.path().is_dir() { folder_size(&entry.path()) } else { entry.metadata().map_or(0, |file| file.len()) }
    };
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(size).sum()
}

pub fn as_child(job: impl FnOnce() -> f64) -> ExitCode {
    let seconds = job();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    println!("{seconds} {}", status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or_default());
    ExitCode::SUCCESS
}

pub fn in_process(job: &str, folder: &Path, size: usize) -> Cost {
    let mut command = Command::new(std::env::current_exe().expect("this program"));
    let done = command
        .args([CHILD, job])
        .arg(folder)
        .arg(size.to_string())
        .stderr(Stdio::inherit())
        .output()
        .expect("a process");
    let said = String::from_utf8_lossy(&done.stdout);
    let mut numbers = said.split_whitespace().filter_map(|word| word.parse::<f64>().ok());
    Cost {
        seconds: numbers.next().unwrap_or_else(|| panic!("{job} failed")),
        peak: numbers.next().map(|kibibytes| kibibytes as u64 * 1024),
    }
}

/// Runs the command with the key in `folder`.
pub fn command_time(folder: &Path, log: &Path, words: &str) -> Cost {
    let mut command = Command::new(env!("CARGO_BIN_EXE_phaselog"));
    command
        .args(words.split(' '))
        .env("PHASELOG_DIR", log)
        .env("PHASELOG_KEY", folder.join("key"))
        .current_dir(folder)
        .stdout(Stdio::null());
    Cost { seconds: timed(|| assert!(command.status().expect("the command").success(), "{words}")), peak: None }
}

#[derive(Default)]
pub struct Report {
    missed: usize,
}

impl Report {
    pub fn heading(&self, title: &str, baseline: &str) {
        println!("\n| {title} | phaselog | {baseline} | Ratio | Target |\n|---|---|---|---|---|");
    }

    pub fn row(&mut self, what: &str, ours: &str, theirs: &str, ratio: f64, at_most: Option<f64>) {
        let missed = at_most.is_some_and(|most| ratio > most);
        let target =
            at_most.map(|most| format!("≤ {most:.2}{}", if missed { ", MISSED" } else { "" })).unwrap_or_default();
        self.missed += usize::from(missed);
        println!("| {what} | {ours} | {theirs} | {ratio:.2} | {target} |");
    }

    pub fn compare(&mut self, what: &str, ours: Cost, theirs: Cost, at_most: Option<f64>) {
        self.row(what, &ours.to_string(), &theirs.to_string(), ours.seconds / theirs.seconds, at_most);
    }

    pub fn status(&self) -> ExitCode {
        ExitCode::from(u8::from(self.missed > 0))
    }
}
