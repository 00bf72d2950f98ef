//! A log from which a commit is withdrawn answers as one that never had it, but for the points before that.

use phaselog::operations::{Files, Point, Write, write};
use phaselog::{Signoff, request};
use proptest::prelude::*;
use serde_json::json;

use crate::support::{PHASES, Project, Shell, column, house, in_phase, revision, seeded};

#[test]
fn a_mistake_goes_but_stays_in_its_milestone_and_in_what_was_known() {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design --date 2024-01-01");
    let (state, phases, history) =
        (shell.json("show")["elements"].clone(), shell.json("phase list"), shell.json("history W-01"));
    shell.ok("import as-built.ifc --phase facility-management --date 2004-01-01");
    shell.ok("milestone add wrong");
    shell.ok("lifecycle add W-01 inspection");
    let at_milestone =
        || (shell.json("show --at wrong")["elements"].clone(), shell.json("history W-01 --at wrong")["states"].clone());
    let named = at_milestone();
    assert!(shell.ok("withdraw commit:3 -m Oops").contains("stays a part of wrong"));

    assert_eq!((shell.json("show")["elements"].clone(), shell.json("phase list")), (state, phases));
    assert_eq!(shell.json("history W-01")["states"], history["states"]);
    assert_eq!(shell.json("lifecycle list W-01")["steps"].as_array().unwrap().len(), 1);
    assert!(shell.ok("history W-01").contains("was withdrawn by Owner (commit @6"));
    assert_eq!(at_milestone(), named);
    assert!(shell.ok("show --at wrong").contains("It still counts at this point"));
    assert_eq!(shell.json("show --known-at commit:5")["elements"], named.0);
    assert!(!shell.are_alike("wrong", "design") && shell.are_alike("commit:2", "commit:6"));
    assert_eq!(column(&shell.json("log --element W-01")["commits"], "withdrawn_in"), json!([null, 6, null, null]));

    assert_eq!(shell.json("withdraw commit:3")["recorded"], false);
    for (point, says) in
        [("wrong", "cannot be withdrawn"), ("commit:6", "cannot be withdrawn"), ("design", "no one commit")]
    {
        shell.fails(&format!("withdraw {point}"), 2, says);
    }
    shell.ok("import as-built.ifc --phase as-built");
    shell.ok("verify --deep");
}

#[test]
fn a_refusal_names_what_depends_on_the_mistake() {
    let shell = Shell::house();
    shell.fails("withdraw commit:3", 2, "@4  Owner imported facility-management.ifc");
    shell.ok("element add B-01");
    shell.ok("set B-01 A.B 1");
    shell.fails("withdraw commit:5", 2, "an element that would go");
    shell.write("one.csv", "Name,T.A,T.B\nW-01,1,2\n");
    shell.write("two.csv", "Name,T.A,T.B\nW-01,1,3\n");
    ["import one.csv", "import two.csv", "topic add Crack", "topic comment 1 Seen"]
        .iter()
        .for_each(|words| _ = shell.ok(words));
    shell.fails("withdraw commit:7", 2, "left out the values that held already");
    shell.fails("withdraw commit:9", 2, "the same topic");
    shell.ok("export --format bcf -o issues.bcf");
    (5..=10).rev().for_each(|commit| _ = shell.ok(&format!("withdraw commit:{commit}")));
    assert!(shell.are_alike("commit:4", "facility-management"));
    shell.fails("history B-01", 2, "was withdrawn in commit @16");
    assert_eq!(shell.json("topic list")["topics"], json!([]));
    shell.ok("topic add Another");
    shell.ok("import issues.bcf");
    assert_eq!(column(&shell.json("topic list")["topics"], "title"), json!(["Crack", "Another"]));
    shell.ok("verify --deep");
}

#[test]
fn a_value_that_was_restored_or_handed_on_is_not_withdrawn_from_under_it() {
    let shell = Shell::house();
    for (mistake, later) in
        [("set W-01 A.B wrong", "restore W-01 A.B"), ("unset W-02 container", "element replace W-02")]
    {
        let commit = shell.json(mistake)["commit"].clone();
        shell.ok("unset W-01 A.B");
        shell.ok(later);
        shell.fails(&format!("withdraw commit:{commit}"), 2, "it has taken over a value");
    }
}

#[test]
fn what_another_firm_has_said_too_outlasts_a_withdrawal() {
    let shell = Shell::house();
    shell.enrol("firm", "author");
    shell.ok("checkpoint -o project");
    let value = |name: &str| shell.json("show W-01")["elements"][0]["properties"][name]["value"].clone();
    shell.write("a.csv", "Name,T.A\nW-01,7\n");
    shell.write("b.csv", "Name,T.B\nW-01,7\n");
    for (write, name) in [("import a.csv", "T.A"), ("set W-01 T.C 7", "T.C")] {
        let mistake = shell.json(write)["commit"].clone();
        shell.ok(&Shell::submit("firm", name, write));
        shell.ok(&format!("import {name}"));
        shell.ok(&format!("withdraw commit:{mistake}"));
        assert_eq!(value(name), 7, "{write}");
    }
    shell.ok("topic add Crack");
    shell.ok("export --format bcf -o issues.bcf");
    shell.ok(&format!("withdraw commit:{}", shell.commits()));
    for (file, says) in [("b.csv", "left out the values"), ("issues.bcf", "was not read again")] {
        let mistake = shell.json(&format!("import {file} --from A"))["commit"].clone();
        shell.ok(&format!("import {file} --from B"));
        shell.fails(&format!("withdraw commit:{mistake}"), 2, says);
    }
}

/// A file of the house for a model, or a value by hand; with its phase and its day.
type Step = (Option<(usize, usize)>, usize, u32);

fn take(project: &mut Project, &(file, phase, day): &Step) -> Option<u64> {
    let date = format!("2024-01-{day:02}");
    let commit = match file {
        Some((file, model)) => {
            project.import_with(&house(PHASES[file]), revision(PHASES[phase], ["a", "b"][model]), Some(&date)).commit
        }
        None => {
            let new = request!(write::NewElement { class: Some("IfcDoor".into()) });
            let add = request!(write::AddElement { name: format!("D-{day}"), new, occasion: in_phase(PHASES[phase]) });
            project.record_with(&add, &Files::new(), Some(&date)).unwrap().entered.commit
        }
    };
    commit.map(|commit| commit.seq)
}

fn shown(project: &Project, at: Option<&str>) -> Vec<String> {
    let line = |it: &phaselog::Element| {
        format!("{:?}", (&it.model, &it.name, &it.global_id, &it.materials, Vec::from_iter(it.properties())))
    };
    let mut lines = Vec::from_iter(project.elements(at, None).iter().map(line));
    lines.sort();
    lines
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_log_whose_last_commits_are_withdrawn_goes_on_as_if_it_never_had_them(
        steps in prop::collection::vec(((prop::option::weighted(0.8, (0..3usize, 0..2usize)), 0..3usize, 1..9u32), any::<bool>()), 2..7),
    ) {
        let (mut with, mut without, mut fixed) = (Project::new(), Project::new(), Vec::new());
        for (step, is_mistake) in &steps {
            let commit = take(&mut with, step);
            fixed.extend(commit.map(|seq| (seq, shown(&with, Some(&Point::commit(seq))))));
            if !is_mistake {
                take(&mut without, step);
            } else if let Some(seq) = commit {
                request!(write::Withdraw { point: Point::commit(seq) }).record(&mut with.log, &Files::new(), &Signoff::new(&with.key)).unwrap();
            }
        }
        let dates = [2, 5, 8].map(|day| format!("2024-01-0{day}"));
        for at in PHASES.into_iter().chain(dates.iter().map(String::as_str)).map(Some).chain([None]) {
            prop_assert_eq!(shown(&with, at), shown(&without, at), "{:?}", at);
        }
        for (seq, was) in fixed {
            prop_assert_eq!(shown(&with, Some(&Point::commit(seq))), was);
        }
        with.assert_verifies();
    }
}
