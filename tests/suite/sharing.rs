//! No reader keeps others waiting, and a command that is cut short leaves nothing wrong behind.

use std::io::Read;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use phaselog::operations::{Files, Give, Giver, Question, Write, ask, give, write};
use phaselog::{Checks, ErrorKind, Key, Ledger, Log, Options, Progress, Signoff, request, verify_log};

use crate::support::server::Server;
use crate::support::{Project, Shell, files, house, in_phase};

fn at_once() -> Options {
    Options::default().patience(Duration::ZERO)
}

/// Adds a phase whenever other work begins one of some stages, and fails if it would have to wait.
struct Intruder {
    log: PathBuf,
    key: Key,
    stages: &'static [&'static str],
    commits: AtomicUsize,
}

impl Progress for Intruder {
    fn stage(&self, name: &str, _: u64) {
        if self.stages.contains(&name) {
            let phase = format!("extra-{}", self.commits.fetch_add(1, Ordering::Relaxed));
            let add = request!(write::AddPhase { name: phase, first: true });
            add.record_in(&self.log, &at_once(), &Files::new(), &Signoff::new(&self.key)).unwrap();
        }
    }
}

fn intruder(log: PathBuf, key: Key, stages: &'static [&'static str]) -> (Arc<Intruder>, Options) {
    let intruder = Arc::new(Intruder { log, key, stages, commits: AtomicUsize::new(0) });
    (intruder.clone(), Options::default().progress(intruder))
}

#[test]
fn a_copy_stays_at_its_head_while_others_write_and_catches_up_when_asked() {
    let (path, key, _folder) = Project::house().close();
    let copy = phaselog::Ledger::read(&path, &at_once()).unwrap();
    let before = copy.head();
    assert!(copy.read_again(&at_once()).unwrap().is_none());

    let mut log = Log::open_with(&path, &at_once()).unwrap();
    let mut files = Files::new();
    let import = request!(write::Import {
        file: files.add(house("design")),
        occasion: in_phase("facility-management"),
        confirmed: true
    });
    import.record(&mut log, &files, &Signoff::new(&key)).unwrap();
    let state = |log: &phaselog::Ledger| ask::Elements::default().ask(log).unwrap().snapshot.elements().to_vec();
    // A report is made only from a copy whose every event has been checked.
    let is_sound = |log: &phaselog::Ledger| {
        request!(give::Export { format: give::Format::Html }).give(log, &Giver::default(), &mut Vec::new()).is_ok()
    };
    let (head, now) = (log.head(), state(&log));
    assert_eq!((copy.head(), is_sound(&copy)), (before, true));
    assert_ne!(state(&copy), now);
    drop(log);

    let later = copy.read_again(&at_once()).unwrap().unwrap();
    assert!(is_sound(&later));
    assert_eq!((later.head(), state(&later)), (head, now));
}

#[test]
fn others_write_while_a_log_is_verified() {
    let (path, key, _folder) = Project::house().close();
    let (intruder, options) = intruder(path.clone(), key, &["Reading the log", "Checking kept files"]);
    let verdict = verify_log(&path, &Checks::new().options(options)).unwrap();
    assert!(verdict.ok() && verdict.warnings.is_empty(), "{verdict:?}");
    assert_eq!((verdict.commits, intruder.commits.load(Ordering::Relaxed)), (4, 2));
}

#[test]
fn others_write_while_a_file_is_meshed_for_import() {
    let (path, key, _folder) = Project::new().close();
    let (intruder, options) = intruder(path.clone(), key, &["Reading shapes"]);
    let signoff = Signoff::new(&intruder.key);
    let import = |phase: &str| {
        let mut files = Files::new();
        let occasion = request!(write::Occasion { phase: Some(phase.into()) });
        let import = request!(write::Import { file: files.add(house("design")), occasion });
        import.record_in(&path, &options, &files, &signoff).map(|imported| match imported {
            write::Imported::Model { report, .. } => report,
            other => panic!("{other:?}"),
        })
    };
    assert_eq!(import("design").unwrap().commit.unwrap().seq, 3);
    // Neither a repeat nor a mistyped phase is worth reading the file for.
    assert_eq!(import("design").unwrap().repeat_of, Some(3));
    assert!(import("desing").is_err());
    assert_eq!(intruder.commits.load(Ordering::Relaxed), 1);
    assert!(verify_log(&path, &Checks::new()).unwrap().ok());
}

#[test]
fn a_write_that_is_overtaken_twice_makes_writers_wait_and_no_reader() {
    /// Whenever a file is compared, it reads the log and tries to add a phase.
    struct Rival {
        log: PathBuf,
        key: Key,
        refusals: Mutex<Vec<Option<ErrorKind>>>,
    }

    impl Progress for Rival {
        fn stage(&self, name: &str, _: u64) {
            if name == "Comparing" {
                let mut refusals = self.refusals.lock().unwrap();
                drop(Ledger::open(&self.log, &Options::default()).unwrap());
                let add = request!(write::AddPhase { name: format!("extra-{}", refusals.len()), first: true });
                let briefly = Options::default().patience(Duration::from_secs(2));
                let added = add.record_in(&self.log, &briefly, &Files::new(), &Signoff::new(&self.key));
                refusals.push(added.err().map(|error| error.kind()));
            }
        }
    }

    let (path, key, _folder) = Project::new().close();
    let rival = Arc::new(Rival { log: path.clone(), key, refusals: Mutex::default() });
    let mut files = Files::new();
    let occasion = request!(write::Occasion { phase: Some("design".into()) });
    let import = request!(write::Import { file: files.add(house("design")), occasion });
    import.record_in(&path, &Options::default().progress(rival.clone()), &files, &Signoff::new(&rival.key)).unwrap();
    assert_eq!(*rival.refusals.lock().unwrap(), [None, None, Some(ErrorKind::Locked)]);
    assert!(verify_log(&path, &Checks::new()).unwrap().ok());
}

#[test]
fn whoever_runs_out_of_patience_does_not_keep_the_lock_that_comes_later() {
    let (path, _key, _folder) = Project::new().close();
    for options in [Options::default(), Options::default().yielding()] {
        let held = Log::open(&path).unwrap();
        let refused = Log::open_with(&path, &options.patience(Duration::from_millis(30))).err().unwrap();
        assert_eq!(refused.kind(), ErrorKind::Locked);
        drop(held);
    }
    Log::open(&path).unwrap();
}

/// A log whose every export is longer than a pipe holds.
fn long_log() -> Shell {
    let shell = Shell::new();
    let rows: String = (0..1500)
        .map(|number| format!("Wall {number},IfcWall,{}\n", blake3::hash(&[number as u8, (number >> 8) as u8])))
        .collect();
    shell.write("walls.csv", format!("Name,Class,Site.Mark\n{rows}"));
    shell.ok("import walls.csv --create");
    shell
}

/// A command that has begun to write to a pipe which is read no further.
fn stalled(shell: &Shell, words: &str) -> Child {
    let mut child = shell.command(words).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

#[test]
fn an_export_into_a_pager_holds_nobody_up_and_ends_quietly() {
    let shell = long_log();
    for format in ["turtle", "jsonl", "bundle", "icdd"] {
        let mut child = stalled(&shell, &format!("export --format {format} -o -"));
        drop(Log::open_with(shell.path(".phaselog"), &at_once()).unwrap());
        assert!(child.try_wait().unwrap().is_none(), "{format}");
        drop(child.stdout.take());
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), String::from_utf8_lossy(&ended.stderr)), (Some(0), "".into()), "{format}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_command_that_is_told_to_end_leaves_no_temporary_file() {
    let shell = long_log();
    std::fs::create_dir(shell.path("temporary")).unwrap();
    // It has a copy of the store and a staged file, and waits to read a kept file that is now a pipe.
    let kept = std::fs::read_dir(shell.path(".phaselog/sources")).unwrap().next().unwrap().unwrap().path();
    std::fs::remove_file(&kept).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(&kept).status().unwrap().success());
    // Tests that run in the background ignore signals, and so would the command.
    let mut command = std::process::Command::new("env");
    command.args(["--default-signal", env!("CARGO_BIN_EXE_phaselog"), "--log", ".phaselog"]);
    command.args(["verify", "--salvage", "temporary/saved.bundle"]).current_dir(shell.0.path());
    let mut child = command.env("TMPDIR", shell.path("temporary")).spawn().unwrap();
    let left = || std::fs::read_dir(shell.path("temporary")).unwrap().count();
    while left() == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    let kill = format!("kill -TERM {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!((child.wait().unwrap().code(), left()), (Some(130), 0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_recorded_commit_is_not_reported_as_a_failure() {
    let shell = Shell::house();
    let full = || std::fs::File::create("/dev/full").unwrap();
    let ended = shell.command("phase add tender").stdout(full()).output().unwrap();
    assert!(String::from_utf8_lossy(&ended.stderr).contains("commit @5 is recorded, but standard output"));
    assert_eq!((ended.status.code(), shell.commits()), (Some(0), 5));
    assert_eq!(shell.command("phase list").stdout(full()).output().unwrap().status.code(), Some(3));
}

#[test]
fn a_head_that_cannot_be_written_stops_a_commit_before_the_store_has_it() {
    let (path, key, _folder) = Project::new().close();
    std::fs::create_dir(path.join("staged.tmp")).unwrap();
    #[derive(Default)]
    struct Told(Mutex<Vec<u64>>);
    impl Progress for Told {
        fn recorded(&self, commit: u64) {
            self.0.lock().unwrap().push(commit);
        }
    }
    let told = Arc::new(Told::default());
    let tender = request!(write::AddPhase { name: "tender".into(), first: true });
    let add = || tender.record_in(&path, &at_once().progress(told.clone()), &Files::new(), &Signoff::new(&key));
    assert_eq!(add().unwrap_err().kind(), ErrorKind::Disk);
    std::fs::remove_dir(path.join("staged.tmp")).unwrap();
    assert_eq!((add().unwrap().commit.unwrap().seq, told.0.lock().unwrap().clone()), (2, vec![2]));
}

#[test]
fn the_server_answers_while_the_log_is_locked_and_sees_the_next_commit() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    server.get("/verification").expect(200);
    let phases = server.get("/api/v1/phases").text();
    let held = Log::open(shell.path(".phaselog")).unwrap();
    assert_eq!(server.get("/api/v1/phases").text(), phases);
    drop(held);
    shell.ok("phase add tender");
    assert!(server.get("/api/v1/phases").text().contains("tender") && !phases.contains("tender"));
}

#[test]
fn outlines_come_from_the_cache_unless_that_is_damaged() {
    let shell = Shell::house();
    let home = || Server::start(&shell, "").get("/?at=as-built").text().split_once("<svg").unwrap().1.to_owned();
    let (drawn, cached) = (home(), files(&shell.path("cache")));
    assert_eq!(cached.len(), 2);
    let paths: Vec<PathBuf> = cached.keys().map(|path| shell.path("cache").join(path)).collect();
    // Each now has the other's content.
    paths.iter().zip(cached.values().rev()).for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
    assert_eq!(home(), drawn);
    std::fs::rename(shell.path(".phaselog/sources"), shell.path("sources")).unwrap();
    assert_eq!(home(), drawn);
}

#[test]
fn a_dry_run_keeps_no_writer_waiting() {
    let (path, key, _folder) = Project::house().close();
    let (intruder, options) = intruder(path.clone(), key, &["Matching"]);
    let mut files = Files::new();
    let occasion = request!(write::Occasion { phase: Some("facility-management".into()) });
    let import = request!(write::Import { file: files.add(house("as-built")), occasion, dry_run: true });
    let imported = import.record_in(&path, &options, &files, &Signoff::new(&intruder.key)).unwrap();
    assert!(matches!(imported, write::Imported::Model { report, .. } if report.commit.is_none() && report.events > 0));
    assert_eq!((intruder.commits.load(Ordering::Relaxed), verify_log(&path, &Checks::new()).unwrap().commits), (1, 5));
}

#[test]
fn the_server_answers_for_no_other_log_in_its_folder() {
    let shell = Shell::house();
    shell.ok("init --log other");
    let server = Server::start(&shell, "");
    let project = server.project();
    assert_eq!(server.get("/api/v1/verification").json()["ok"], true);
    std::fs::rename(shell.path(".phaselog"), shell.path("aside")).unwrap();
    server.send("GET /api/v1/phases", &[], "").expect(500);

    std::fs::rename(shell.path("other"), shell.path(".phaselog")).unwrap();
    for path in ["/api/v1/phases", "/api/v1/verification", "/sparql?query=ASK%7B%7D", &format!("{project}/topics")] {
        assert!(server.send(&format!("GET {path}"), &[], "").expect(500).text().contains("another log"), "{path}");
    }
    server.write(&format!("POST {project}/topics"), &serde_json::json!({"title": "Leak"})).expect(500);
    assert_eq!(shell.commits(), 1);
}

#[test]
fn a_verification_does_not_outlive_the_commits_that_it_checked() {
    let shell = Shell::house();
    let earlier = files(&shell.path(".phaselog"));
    shell.ok("phase add tender");
    shell.ok("checkpoint -o kept");
    let server = Server::start(&shell, "--checkpoint kept");
    assert_eq!(server.get("/api/v1/verification").json()["ok"], true);
    crate::support::restore(&shell.path(".phaselog"), &earlier);
    assert_eq!(server.get("/api/v1/verification").json()["verdict"], "failed");
}
