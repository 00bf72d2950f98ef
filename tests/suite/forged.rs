//! Logs and bundles of format 1 that its release took for intact. `expected.json` says what was done to each.

use serde_json::Value;

use crate::support::{Shell, files, repository, restore};

const TRUST: &str = "--trust owner.pub --checkpoint kept.checkpoint";

fn case(name: &str) -> Shell {
    let shell = Shell::empty();
    restore(shell.0.path(), &files(&repository("tests/data/forged").join(name)));
    shell
}

#[test]
fn a_second_group_of_commits_fails_and_gets_into_no_report_bundle_or_migration() {
    let shell = case("overlapping-groups");
    shell.fails(&format!("verify --log log {TRUST}"), 1, "FAILS");
    for words in ["export --format html --element W-01 -o out", "export --format bundle -o out", "migrate"] {
        shell.fails(&format!("{words} --log log"), 3, "commit @");
    }
    assert!(!shell.path("out").exists() && !shell.path("log/store-3").exists());
}

#[test]
fn a_commit_that_changes_what_a_milestone_means_does_not_count() {
    let shell = case("phase-named-like-milestone");
    shell.fails(&format!("verify --bundle log.bundle {TRUST}"), 1, "commit @9: it does not count");
    shell.fails("clone log.bundle", 1, "commit @9: it does not count");
    case("milestone-of-the-future").fails(&format!("verify --log log {TRUST}"), 1, "rule `milestone`");
}

#[test]
fn what_the_release_itself_wrote_opens_and_answers_honestly() {
    let cases: Value =
        serde_json::from_slice(&std::fs::read(repository("tests/data/forged/expected.json")).unwrap()).unwrap();
    let sound: Vec<_> = cases.as_object().unwrap().iter().filter(|(_, it)| it["must_open"] == true).collect();
    assert_eq!(sound.len(), 3);
    for (name, expected) in sound {
        let shell = case(name);
        shell.ok(if shell.path("log.bundle").exists() { "clone log.bundle --log log" } else { "migrate --log log" });
        shell.ok(&format!("verify --log log {TRUST}"));
        let shown = shell.json(&format!("show W-01 --log log --at {}", expected["at"].as_str().unwrap()));
        assert_eq!(
            shown["elements"][0]["properties"][expected["property"].as_str().unwrap()]["value"],
            expected["honest"]
        );
    }
}
