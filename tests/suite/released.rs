//! What an earlier release wrote must open in this one. These files are never made again.

use serde_json::json;

use crate::support::{Shell, column, files, repository, restore};

#[test]
fn format_1() {
    let shell = Shell::empty();
    restore(shell.0.path(), &files(&repository("tests/fixtures/format-1")));
    let trust = "--trust owner.pub --tsa-cert tsa.pem";
    assert!(shell.ok(&format!("verify --proof proof.json {trust}")).contains("Lifecycle.StructuralThickness = 250 mm"));
    assert_eq!(shell.json(&format!("verify --bundle log.bundle --checkpoint checkpoint.txt {trust}"))["commits"], 16);
    shell.ok("migrate --log log");
    shell.ok("clone log.bundle --log cloned");
    for log in ["--log log", "--log cloned"] {
        let verdict = shell.json(&format!("verify --checkpoint checkpoint.txt {trust} {log}"));
        assert_eq!(
            (&verdict["commits"], &verdict["anchored"], &verdict["timestamps"][0]["through"]),
            (&json!(16), &json!(true), &json!(8))
        );
        assert_eq!(
            column(&shell.json(&format!("history W-01 Status {log}"))["states"], "author"),
            json!(["Owner", "Contractor", "Owner"])
        );
        assert_eq!(
            shell.json(&format!("diff design handover {log}"))["summary"],
            json!({"added": 2, "removed": 1, "changed": 7, "unchanged": 0})
        );
        assert_eq!(
            shell.json(&format!("milestone list {log}"))["milestones"][0]["approved_by"],
            json!(["Owner", "Surveyor"])
        );
        assert_eq!(
            shell.ok(&format!("checkout --at handover -o - {log}")).as_bytes(),
            crate::support::house("as-built").bytes()
        );
    }
}

#[test]
fn format_1_with_facts_and_topics() {
    let shell = Shell::empty();
    restore(shell.0.path(), &files(&repository("tests/fixtures/format-1-facts")));
    shell.ok("migrate --log log");
    shell.ok("clone log.bundle --log cloned");
    for log in ["log", "cloned"] {
        let ask = |words: &str| shell.json(&format!("{words} --log {log}"));
        assert_eq!(ask("verify --checkpoint checkpoint.txt --trust owner.pub")["events"], 247);
        assert_eq!(column(&ask("history W-01 Thermal.U")["states"], "deleted"), json!([false, true, false]));
        assert_eq!(column(&ask("transition list B-02")["transitions"], "cause"), json!(["maintenance"]));
        assert!(ask("lifecycle list B-02").to_string().contains("2028-07-01"));
        assert_eq!(ask("dictionary check")["ok"], true);
        assert_eq!(column(&ask("topic list --deleted")["topics"], "status"), json!(["Closed", "Open", null]));
        assert_eq!(column(&ask("history W-05")["topics"], "number"), json!([2]));
        assert_eq!(ask("log --author office")["commits"][0]["on_behalf_of"], "Site office");
    }
}
