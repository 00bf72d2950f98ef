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
            json!({"added": 2, "removed": 1, "changed": 7, "unchanged": 0, "not_compared": 0})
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

#[test]
fn format_2() {
    let shell = Shell::empty();
    restore(shell.0.path(), &files(&repository("tests/fixtures/format-2")));
    let trust = "--trust owner.pub --tsa-cert tsa.pem";
    assert!(
        shell
            .ok(&format!("verify --proof proof.json {trust} --trust builder.pub"))
            .contains("StructuralThickness = 250 mm")
    );
    for words in ["--proof built.receipt", "--pack wall.zip", "--bundle bare.bundle --checkpoint wall.zip"] {
        assert_eq!(shell.json(&format!("verify {words} --trust owner.pub"))["anchored"], true, "{words}");
    }
    restore(&shell.path("unmigrated"), &files(&shell.path("log")));
    assert_eq!(shell.json("migrate --log log"), json!({"from": 2, "to": 3}));
    shell.ok("clone log.bundle --log cloned");
    shell.write_fixture_key();
    for log in ["unmigrated", "log", "cloned"] {
        let ask = |words: &str| shell.json(&format!("{words} --log {log}"));
        let verdict = ask(&format!("verify --deep --checkpoint checkpoint.txt --checkpoint built.receipt {trust}"));
        assert_eq!([&verdict["commits"], &verdict["events"], &verdict["timestamps"][0]["through"]], [27, 340, 26]);
        let deliveries = &ask("delivery list")["deliveries"];
        assert_eq!(
            column(deliveries, "by"),
            json!(["Architect", "Builder", "Owner", "Doors Ltd", "Builder", "Owner", "Owner"])
        );
        assert_eq!(
            [&deliveries[1]["by_strength"], &deliveries[1]["review"], &deliveries[1]["code"]],
            ["signed", "rejected", "S4 P01"]
        );
        assert_eq!(ask("milestone list")["milestones"][0]["approved_by"], json!(["Surveyor"]));
        let has_mistake = |known: &str| {
            ask(&format!("show W-01 --at facility-management {known}")).to_string().contains("the wrong wall")
        };
        assert_eq!(["", "--known-at commit:15"].map(has_mistake), [false, true]);
        assert_eq!(ask("diff design handover")["summary"]["changed"], 8);
        assert_eq!(ask("show --at annex --model annex")["elements"], json!([]));
        assert_eq!(
            (ask("topic list")["topics"][0]["status"].clone(), ask("topic list --open")["topics"].clone()),
            (json!("Accepted"), json!([]))
        );
        assert_eq!(ask("key list")["keys"][1]["models"], json!(["main*"]));
        assert_eq!(ask("import pending.submission --key key")["submitted_by"], "Builder");
    }
}

/// The log was made by the release of format 1.
fn writable_in_format_1() -> Shell {
    let shell = Shell::empty();
    restore(&shell.path(".phaselog"), &files(&repository("tests/data/writable-format-1")));
    shell.write_fixture_key();
    shell
}

#[test]
fn a_log_stays_in_its_format_until_it_is_written_to_and_keeps_every_hash() {
    let shell = writable_in_format_1();
    let formats = || {
        shell.ok("export --format bundle -o bundle");
        let event = shell.json("history W-01 name")["states"].as_array().unwrap().last().unwrap()["event"].clone();
        shell.ok(&format!("prove {} --key key -o proof", event.as_str().unwrap()));
        for words in ["verify --checkpoint note", "verify --bundle bundle --checkpoint note", "verify --proof proof"] {
            shell.ok(words);
        }
        let proof: serde_json::Value = serde_json::from_str(&shell.read("proof")).unwrap();
        let bundle = std::fs::read(shell.path("bundle")).unwrap();
        format!("{}{}{}", shell.read(".phaselog/format"), String::from_utf8_lossy(&bundle[..18]), proof["format"])
    };
    shell.fails("milestone add commit:2 --key key", 2, "would be read as a commit");
    shell.ok("checkpoint --key key -o note");
    assert_eq!(formats(), "phaselog 1\nphaselog bundle 1\n\"phaselog proof 1\"");
    let (old, answers) =
        (files(&shell.path(".phaselog")), ["log", "show", "history W-01"].map(|words| shell.json(words)));

    assert_eq!(shell.json("migrate"), json!({"from": 1, "to": 3}));
    assert_eq!(["log", "show", "history W-01"].map(|words| shell.json(words)), answers);
    assert_eq!(formats(), "phaselog 3\nphaselog bundle 1\n\"phaselog proof 1\"");
    shell.ok("set W-01 name W-01 --assumed --key key");
    assert_eq!(formats(), "phaselog 3\nphaselog bundle 3\n\"phaselog proof 3\"");

    restore(&shell.path("copy"), &old);
    assert_eq!(shell.json("clone bundle --log copy")["added"], 1);
    assert_eq!(shell.read("copy/format"), "phaselog 3\n");
    shell.ok("verify --log copy");

    // An old backup over the migrated log hides the later store, which must not be cleared away.
    let mut mixed = files(&shell.path(".phaselog"));
    mixed.extend(old);
    restore(&shell.path(".phaselog"), &mixed);
    shell.fails("verify", 1, "holds a commit that the log lacks");
    shell.fails("migrate", 3, "holds a commit that the log lacks");
    assert!(files(&shell.path(".phaselog")) == mixed);
}
