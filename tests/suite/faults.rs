//! A kill, a power cut, a failed write and a full disk, at every step of opening and committing.

use std::collections::BTreeMap;
use std::os::unix::fs::{DirEntryExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use phaselog::{Checks, Log};

use crate::support::model::{file, walls};
use crate::support::{Ran, Shell, files, restore, shim};

type Files = BTreeMap<PathBuf, Vec<u8>>;

static SHIM: LazyLock<PathBuf> = LazyLock::new(|| shim("faults"));

/// Notes a folder in the shadow as wholly synced.
fn note_synced(folder: &Path, shadow: &Path) {
    let mut listing = String::new();
    for entry in std::fs::read_dir(folder).unwrap().flatten() {
        listing += &format!("{} {} {}\n", entry.ino(), entry.path().is_dir(), entry.file_name().display());
        if entry.path().is_dir() {
            note_synced(&entry.path(), shadow);
        } else {
            std::fs::hard_link(entry.path(), shadow.join(format!("link-{}", entry.ino()))).unwrap();
            std::fs::copy(entry.path(), shadow.join(entry.ino().to_string())).unwrap();
        }
    }
    std::fs::write(shadow.join(folder.metadata().unwrap().ino().to_string()), listing).unwrap();
}

fn synced(shadow: &Path, inode: impl ToString) -> Vec<u8> {
    std::fs::read(shadow.join(inode.to_string())).unwrap_or_default()
}

/// What is left if only synced names and synced contents survive.
fn synced_tree(shadow: &Path, folder: &str, prefix: &Path) -> Files {
    let listing = String::from_utf8(synced(shadow, folder)).unwrap();
    let entry = |line: &str| match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [inode, "true", name] => synced_tree(shadow, inode, &prefix.join(name)),
        [inode, _, name] => [(prefix.join(name), synced(shadow, inode))].into(),
        _ => unreachable!(),
    };
    listing.lines().flat_map(entry).collect()
}

/// Runs a command with a fault at each step in turn, and checks every state that it could leave.
/// The log must have `before` commits or `after`, and `after` if the command said so.
fn at_every_step(shell: &Shell, words: &str, kind: &str, (before, after): (u64, u64)) {
    let (log, shadow) = (shell.path(".phaselog"), shell.path("shadow"));
    let start = files(&log);
    for step in 0.. {
        restore(&log, &start);
        restore(&shadow, &Files::new());
        note_synced(&log, &shadow);
        let mut command = shell.command(words);
        command
            .env("LD_PRELOAD", &*SHIM)
            .env("FAULT_SHADOW", &shadow)
            .env("FAULT_KIND", kind)
            .env("FAULT_AT", step.to_string());
        let (mut child, started) =
            (command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(), Instant::now());
        let what = format!("{words}: {kind} at step {step}");
        while child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < Duration::from_secs(60) || child.kill().is_err(), "{what}: it hangs");
            std::thread::sleep(Duration::from_millis(2));
        }
        let done = child.wait_with_output().unwrap();
        let (status, said) = (done.status.code(), String::from_utf8(done.stderr).unwrap());
        assert!(matches!(status, Some(0 | 3)) || (kind == "kill" && status.is_none()), "{what}: {status:?} {said}");
        assert!(status != Some(3) || said.contains("free space"), "{what}: {said}");

        let written = files(&log);
        let names_ahead = written
            .keys()
            .map(|name| (name.clone(), synced(&shadow, log.join(name).metadata().unwrap().ino())))
            .collect();
        let only_synced = synced_tree(&shadow, &log.metadata().unwrap().ino().to_string(), Path::new(""));
        for (state, left) in [
            ("as written", written),
            ("with only what was synced", only_synced),
            ("with new names but only synced contents", names_ahead),
        ] {
            restore(&log, &left);
            let verdict = phaselog::verify_log(&log, &Checks::new()).unwrap();
            let only_projections = words == "rebuild"
                && verdict.problems.iter().all(|problem| problem.hint().unwrap().contains("rebuild"));
            assert!(verdict.ok() || (only_projections && status != Some(0)), "{what}, {state}: {:?}", verdict.problems);
            assert!(
                verdict.commits == after || (verdict.commits == before && status != Some(0)),
                "{what}, {state}: {} commits",
                verdict.commits
            );
            shell.ok(words);
            assert_eq!(Log::open(&log).unwrap().head().seq, after, "{what}, {state}");
        }
        if !shadow.join("struck").exists() {
            return assert!(step > 4 && status == Some(0), "{what}");
        }
    }
}

fn importing(kind: &str) {
    let shell = Shell::new();
    // Three runs of the index, so that this import merges them and removes the old.
    for count in [50, 51, 52] {
        std::fs::write(shell.path("m.ifc"), file(&walls(count)).bytes()).unwrap();
        shell.ok(&format!("import m.ifc --phase design --model m{count} --yes"));
    }
    at_every_step(&shell, "import m.ifc --phase as-built --yes", kind, (4, 5));
}

#[test]
fn an_import_that_is_killed_or_loses_power() {
    importing("kill");
}

#[test]
fn an_import_with_one_failed_write() {
    importing("fail");
}

#[test]
fn an_import_on_a_full_disk() {
    importing("full");
}

#[test]
fn a_small_commit_a_question_and_a_rebuild_under_each_fault() {
    for kind in ["kill", "fail", "full"] {
        at_every_step(&Shell::house(), "set W-01 A.B 1", kind, (4, 5));
        at_every_step(&Shell::house(), "show W-01", kind, (4, 4));
    }
    at_every_step(&Shell::house(), "rebuild", "kill", (4, 4));
}

#[test]
fn a_log_whose_making_is_killed_is_whole_or_absent() {
    let shell = Shell::house();
    shell.ok("export --format bundle -o bundle");
    for words in ["init --log new", "clone bundle --log new"] {
        for step in 0.. {
            restore(&shell.path("shadow"), &Files::new());
            let mut command = shell.command(words);
            command
                .env("LD_PRELOAD", &*SHIM)
                .env("FAULT_SHADOW", shell.path("shadow"))
                .env("FAULT_KIND", "kill")
                .env("FAULT_AT", step.to_string());
            let finished = command.output().unwrap().status.success();
            if shell.path("new").exists() || finished {
                assert_eq!(
                    shell.json("verify --log new")["commits"],
                    if words.starts_with("init") { 1 } else { 4 },
                    "{words} at step {step}"
                );
                std::fs::remove_dir_all(shell.path("new")).unwrap();
            }
            if finished {
                break;
            }
        }
    }
}

fn on_a_drive(shell: &Shell, kind: &str, words: &str) -> Ran {
    restore(&shell.path("shadow"), &Files::new());
    let mut command = shell.command(words);
    command.env("LD_PRELOAD", &*SHIM).env("FAULT_SHADOW", shell.path("shadow"));
    Ran::of(command.env("FAULT_KIND", kind).env("FAULT_AT", "0"))
}

#[test]
fn a_rename_that_a_scanner_refuses_is_tried_again() {
    let shell = Shell::empty();
    for words in ["demo .", "set W-01 A.B 1 --document design.ifc", "checkpoint -o note", "token add X", "rebuild"] {
        let ran = on_a_drive(&shell, "scanner", words);
        assert!(ran.status == Some(0) && !ran.err.contains("warning"), "{words}: {}", ran.err);
    }
    shell.ok("verify --checkpoint note");
}

#[test]
fn a_log_on_a_share_with_no_sync_answers_questions_and_takes_no_commit() {
    let shell = Shell::house();
    let (commits, shown) = (shell.commits(), shell.ok("show"));
    assert_eq!(on_a_drive(&shell, "share", "show").out, shown);
    for words in ["history W-01", "verify", "export --format pack --element W-01 -o pack.zip", "key show --key new"] {
        let ran = on_a_drive(&shell, "share", words);
        assert_eq!(ran.status, Some(0), "{words}: {}", ran.err);
    }
    for words in ["set W-01 A.B 1", "init --log other"] {
        let ran = on_a_drive(&shell, "share", words);
        assert!(ran.status == Some(3) && ran.err.contains("can only be read"), "{words}: {}", ran.err);
    }
    shell.ok("verify --pack pack.zip");
    shell.ok("verify");
    assert_eq!(shell.commits(), commits);
}
