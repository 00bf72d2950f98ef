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
