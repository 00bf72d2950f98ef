//! What backups and sync clients do to a log's folder.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::support::{Shell, files, restore};

fn copy_over(shell: &Shell, log: &str, backup: BTreeMap<PathBuf, Vec<u8>>) {
    let mut all = files(&shell.path(log));
    all.extend(backup);
    restore(&shell.path(log), &all);
}

#[test]
fn a_backup_that_is_copied_over_a_log_opens_and_says_what_may_be_lost() {
    let shell = Shell::house();
    let (answer, backup) = (shell.ok("show --json"), files(&shell.path(".phaselog")));
    shell.ok("set W-01 A.B 1");
    shell.ok("checkpoint -o note");
    copy_over(&shell, ".phaselog", backup);

    let before = files(&shell.path(".phaselog"));
    shell.fails("verify", 0, "commits made after that backup are lost");
    shell.fails("verify --checkpoint note", 1, "rolled back");
    assert!(files(&shell.path(".phaselog")) == before);
    let first = shell.run("show --json");
    assert!(first.out == answer && first.err.contains("commits made after that backup are lost"), "{}", first.err);
    shell.ok("set W-01 A.B 2");
    shell.fails("verify", 0, "once held another state");
    assert_eq!(shell.commits(), 5);
}

#[test]
fn a_conflict_copy_is_reported_and_fails_the_check_if_it_holds_a_lost_commit() {
    let shell = Shell::house();
    let shared = files(&shell.path(".phaselog"));
    restore(&shell.path("other"), &shared);
    shell.ok("set W-01 A.B 'on the other machine' --log other");
    shell.ok("log --log other");
    shell.ok("set W-01 A.B here");
    let (ours, theirs) = (files(&shell.path(".phaselog")), files(&shell.path("other")));
    for (part, copy) in
        [("head", "head-PC-A"), ("store-3/db", "store-3/db-PC-A"), ("head", "head (conflicted copy 2026-01-05)")]
    {
        let content = |from: &BTreeMap<PathBuf, Vec<u8>>| from[&PathBuf::from(part)].clone();
        for (bytes, status, says) in [
            (content(&theirs), 1, "holds a commit that the log lacks: @5"),
            (content(&shared), 0, "commits are all in the log"),
            (b"junk".to_vec(), 0, "No commit of this log can be read"),
        ] {
            restore(&shell.path(".phaselog"), &ours);
            shell.write(&format!(".phaselog/{copy}"), bytes);
            shell.fails("verify", status, says);
            shell.fails("verify --json", status, copy.rsplit('/').next().unwrap());
        }
    }
    // sled would take the other machine's snapshot for its own.
    restore(&shell.path(".phaselog"), &ours);
    let (name, snapshot) = theirs.iter().find(|(name, _)| name.to_string_lossy().contains("snap.")).unwrap();
    shell.write(&format!(".phaselog/{}-PC-A", name.display()), snapshot);
    assert!(shell.ok("show W-01 --property A.B").contains("here"));
    shell.fails("verify", 0, "-PC-A");
}
