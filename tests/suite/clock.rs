//! A log works on after a commit from a clock that was a year ahead.

use std::path::PathBuf;
use std::sync::LazyLock;

use phaselog::Timestamp;

use crate::support::story::rated;
use crate::support::{Ran, Shell, shim};

static CLOCK_AHEAD: LazyLock<PathBuf> = LazyLock::new(|| shim("clock"));

/// Commit 4 sets `Site.Note` of W-1, and bears next year's date.
fn after_a_wrong_clock() -> Shell {
    let shell = Shell::with_walls();
    shell.enrol_firm("Client", "main");
    let ran = Ran::of(shell.command("set W-1 Site.Note early").env("LD_PRELOAD", &*CLOCK_AHEAD));
    assert_eq!(ran.status, Some(0), "{}", ran.err);
    shell
}

#[test]
fn a_milestone_can_be_approved_by_name_and_what_is_recorded_meanwhile_is_known() {
    let shell = after_a_wrong_clock();
    shell.ok("set W-2 Site.Note meanwhile");
    let then = Timestamp::now();
    shell.ok("milestone add handover --approvals 1");
    for point in ["handover", "commit:4"] {
        shell.ok(&Shell::submit("Client", &point[..6], &format!("approve {point}")));
        shell.commit(&format!("import {}", &point[..6]));
    }
    assert_eq!(shell.json("milestone list")["milestones"][0]["status"], "approved");

    let known = shell.json(&format!("show W-2 --known-at {then}"));
    assert_eq!(known["elements"][0]["properties"]["Site.Note"]["value"], "meanwhile");
    assert_eq!([&known["at"]["through"], &known["caveats"][0]["commit"]], [5, 4]);
    assert!(shell.ok("verify --deep").contains("commit @4 claims to be recorded at"));
}

#[test]
fn a_value_that_the_wrong_clock_would_hide_is_a_slip() {
    let shell = after_a_wrong_clock();
    shell.fails("set W-1 Site.Note corrected", 2, "came from a clock that was ahead");
    shell.ok("withdraw commit:4 -m 'The clock was wrong'");
    shell.ok("set W-1 Site.Note corrected");
    assert_eq!(shell.value("W-1", "Site.Note"), "corrected");
}

#[test]
fn so_is_going_back_to_what_held_before() {
    for (ahead, now) in [
        ("set W-1 FireRating EI90", "set W-1 FireRating EI30"),
        ("set W-1 Site.Note early", "unset W-1 Site.Note"),
        ("import next.ifc --phase design", "import walls.ifc --phase design"),
        ("element retire W-2", "element restore W-2"),
        ("topic edit 1 --status Open", "topic edit 1 --status Closed"),
    ] {
        let shell = Shell::with_walls();
        shell.write("next.ifc", rated("EI60"));
        shell.ok("topic add Crack --status New");
        assert_eq!(Ran::of(shell.command(ahead).env("LD_PRELOAD", &*CLOCK_AHEAD)).status, Some(0));
        shell.fails(now, 2, "commit @4 came from a clock that was ahead");
    }
}
