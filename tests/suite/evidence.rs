//! Keys and their rights, checkpoints, proofs and bundles.

use phaselog::operations::give;
use phaselog::request;
use serde_json::json;

use crate::support::{Ran, Shell, column, files, restore};

#[test]
fn a_key_can_do_only_what_its_roles_allow() {
    let shell = Shell::house();
    shell.enrol("builder", "author");
    shell.enrol("checker", "approver");
    shell.ok("key show --key stranger");
    shell.fails("set W-01 A.B 1 --key stranger", 2, "not enrolled");
    shell.fails("checkpoint --key stranger", 2, "not enrolled");
    shell.fails("import design.ifc --phase as-built --key checker", 2, "role author");
    shell.fails("key revoke checker --key builder", 2, "role admin");
    shell.fails("approve @2 --key builder", 2, "role approver");
    shell.ok("set W-01 A.B 1 --key builder");
    shell.ok("key revoke builder");
    shell.fails("set W-01 A.B 2 --key builder", 2, "revoked in commit @8");
    shell.fails(&format!("key add {} --name again", shell.ok("key show --key builder").trim()), 2, "revoked");
    assert_eq!(
        (&shell.json("history W-01 A.B")["states"][0]["author"], &shell.json("verify")["commits"]),
        (&json!("builder"), &json!(8))
    );
}

#[test]
fn the_last_admin_can_be_rotated_but_not_removed() {
    let shell = Shell::new();
    shell.fails("key revoke Owner", 2, "no admin");
    shell.fails(&format!("key add {} --name Owner --role author", shell.ok("key show").trim()), 2, "no admin");
    shell.fails(&format!("key add {} --name Weak", "0".repeat(64)), 2, "not a usable");
    shell.ok(&format!("key rotate {}", shell.ok("key show --key next").trim()));
    shell.fails("phase add late", 2, "revoked");
    shell.ok("phase add late --key next");
    assert_eq!(column(&shell.json("key list")["keys"], "revoked"), json!([2, null]));
    shell.ok("verify");
}

#[test]
fn a_milestone_is_pending_until_enough_other_people_approve() {
    let shell = Shell::house();
    shell.enrol("first", "approver");
    shell.enrol("second", "approver");
    shell.ok("milestone add handover --at as-built --approvals 2");
    let status = |known: &str| shell.json(&format!("milestone list{known}"))["milestones"][0]["status"].clone();
    shell.fails("approve handover", 2, "its own author");
    shell.ok("approve handover --key first");
    // A new key is not a new pair of eyes.
    shell.ok(&format!("key rotate {} --replace first", shell.ok("key show --key first2").trim()));
    shell.ok(&format!("key rotate {}", shell.ok("key show --key owner2").trim()));
    assert_eq!(shell.json("approve handover --key first2")["recorded"], false);
    shell.fails("approve handover --key owner2", 2, "its own author");
    assert_eq!(status(""), "pending");
    shell.ok("approve @7 --key second");
    assert_eq!([status(""), status(" --known-at @10")], ["approved", "pending"]);
}

#[test]
fn an_openssh_key_with_a_passphrase_works() {
    use ssh_key::rand_core::OsRng;
    let (shell, key) = (Shell::new(), ssh_key::PrivateKey::random(&mut OsRng, ssh_key::Algorithm::Ed25519).unwrap());
    std::fs::write(shell.path("id.pub"), key.public_key().to_openssh().unwrap() + " site office\r\n").unwrap();
    std::fs::write(
        shell.path("id"),
        key.encrypt(&mut OsRng, "open sesame").unwrap().to_openssh(ssh_key::LineEnding::CRLF).unwrap(),
    )
    .unwrap();
    shell.ok("key add id.pub --name Site");
    shell.fails("phase add late --key id", 2, "needs its passphrase");
    shell.fails("phase add late --key id.pub", 2, "public half");
    shell.fails("verify --trust id", 2, "a private key is not");
    let with = |passphrase| Ran::of(shell.command("phase add late --key id").env("PHASELOG_PASSPHRASE", passphrase));
    assert!(with("wrong").err.contains("passphrase is wrong"));
    assert_eq!(with("open sesame").status, Some(0));
    assert_eq!(shell.json("verify --trust id.pub")["anchored"], true);
}

#[test]
fn a_checkpoint_tells_a_rollback_from_a_fork_from_a_swap() {
    let (shell, stranger) = (Shell::house(), Shell::house());
    let (earlier, first) = (files(&shell.path(".phaselog")), shell.ok("checkpoint"));
    shell.ok("set W-01 Site.Cracks 3");
    shell.ok("checkpoint -o note");
    shell.ok("set W-01 Site.Cracks 4");
    assert!(shell.ok("verify --checkpoint note").contains("@1 to @5 are unchanged") && shell.read("note").len() < 300);

    let note = shell.read("note");
    let (text, signature) = note.split_at(note.len() - 20);
    std::fs::write(
        shell.path("forged"),
        format!("{text}{}{}", if signature.starts_with('A') { 'B' } else { 'A' }, &signature[1..]),
    )
    .unwrap();
    shell.fails("verify --checkpoint forged", 1, "not the one that was signed");
    shell.fails("verify --checkpoint design.ifc", 2, "not a phaselog checkpoint");
    restore(&shell.path(".phaselog"), &earlier);
    shell.ok("verify");
    shell.fails("verify --checkpoint note", 1, "rolled back");
    std::fs::write(shell.path("both"), first + &note).unwrap();
    shell.fails("verify --checkpoint both", 1, "rolled back");
    shell.ok("set W-01 Site.Cracks 0");
    shell.fails("verify --checkpoint note", 1, "forked");
    std::fs::write(stranger.path("note"), note).unwrap();
    stranger.fails("verify --checkpoint note", 1, "swapped");
}

#[test]
fn only_a_signature_anchors_a_log() {
    let (shell, victim) = (Shell::house(), Shell::new().ok("key show"));
    shell.ok(&format!("key add {} --name Victim --role admin", victim.trim()));
    shell.fails(&format!("verify --trust {}", victim.trim()), 1, "no trusted key has signed");
    assert!(shell.ok("verify").contains("unanchored") && shell.json("verify")["anchored"] == false);
    assert_eq!(shell.json(&format!("verify --trust {}", shell.ok("key show").trim()))["anchored"], true);
}

#[test]
fn a_proof_stands_alone_and_says_only_what_was_signed() {
    let (shell, judge) = (Shell::house(), Shell::empty());
    let event = shell.json("history W-01 StructuralThickness")["states"][1]["event"].clone();
    shell.ok(&format!("prove {} -o proof", &event.as_str().unwrap()[..12]));
    shell.fails("prove 0123456789abcdef", 2, "no event");
    let (proof, trust) = (shell.read("proof"), format!("verify --proof proof --trust {}", shell.ok("key show").trim()));
    let hand_over = |text: &str| std::fs::write(judge.path("proof"), text).unwrap();
    hand_over(&format!("\u{FEFF}{}", proof.replace('\n', "\r\n")));
    let said = judge.ok(&trust);
    assert!(
        ["W-01", "StructuralThickness = 250 mm", "Owner", "does not show"].iter().all(|words| said.contains(words)),
        "{said}"
    );
    assert!(judge.ok("verify --proof proof").contains("unanchored") && files(judge.0.path()).len() == 1);
    judge.fails(&format!("verify --proof proof --trust {}", Shell::new().ok("key show").trim()), 1, "no trusted key");
    for (honest, doctored) in [
        ("0.25", "0.3"),
        ("\"W-01\"", "\"W-02\""),
        ("Owner", "Other"),
        ("2025-11-14T", "2025-11-15T"),
        ("\"index\": 0", "\"note\": \"all is well\", \"index\": 0"),
        ("\"phase\": \"as-built\"", "\"phase\": \"design\", \"phase\": \"as-built\""),
        ("\"checkpoint\": \"", "\"checkpoint\": \"I agree "),
    ] {
        assert!(proof.contains(honest), "{honest}");
        hand_over(&proof.replacen(honest, doctored, 1));
        judge.fails(&trust, 1, "FAILS");
    }
}

#[test]
fn any_event_of_a_commit_of_several_blocks_can_be_proved() {
    use crate::support::model::{file, walls};
    let mut project = crate::support::Project::new();
    project.import(&file(&walls(400)), "design");
    for name in ["W0", "W215", "W99"] {
        for state in project.history(name).states {
            let path = project.folder.path().join("proof");
            std::fs::write(&path, project.give(request!(give::Proof { event: state.provenance.event.to_string() })))
                .unwrap();
            let verdict = phaselog::verify_proof(path, &phaselog::Checks::new().trust(project.key.public())).unwrap();
            assert!(verdict.anchored && verdict.proves[0].contains(&state.provenance.event.short()));
        }
    }
}

#[test]
fn a_bundle_makes_a_copy_keeps_it_up_to_date_and_refuses_a_fork() {
    let shell = Shell::house();
    shell.ok("export --format bundle --at @3 -o early");
    shell.ok("export --format bundle -o all");
    let before = files(shell.0.path());
    assert_eq!(shell.json("verify --bundle all --log nowhere")["commits"], 4);
    assert!(files(shell.0.path()) == before);

    let added = |bundle: &str| shell.json(&format!("clone {bundle} --log copy"))["added"].clone();
    assert_eq!([added("early"), added("all"), added("early")], [3, 1, 0]);
    for words in ["log --json", "show --json", "history W-01 --json", "checkout --at as-built -o -", "verify --json"] {
        assert_eq!(shell.ok(&format!("{words} --log copy")), shell.ok(words));
    }
    shell.ok("set W-01 A.B 1");
    shell.ok("set W-01 A.B 2 --log copy");
    shell.ok("checkpoint -o note");
    shell.fails("verify --bundle all --checkpoint note", 1, "rolled back");
    shell.ok("export --format bundle -o all");
    shell.fails("clone all --log copy", 1, "commit @5: the log and the bundle have forked");
    shell.ok("init --log other");
    shell.fails("clone all --log other", 1, "another log");

    std::fs::write(shell.path("cut"), &std::fs::read(shell.path("all")).unwrap()[..9000]).unwrap();
    shell.fails("clone cut --log new", 1, "cut off");
    assert!(!shell.path("new").exists());
}

#[test]
fn the_dispute_in_the_docs_runs_as_written() {
    let (shell, docs) =
        (Shell::empty(), std::fs::read_to_string(crate::support::repository("docs/evidence.md")).unwrap());
    restore(shell.0.path(), &files(&crate::support::repository("examples/house")));
    let (mut event, mut said) = (String::new(), String::new());
    for line in docs.lines().filter_map(|line| line.strip_prefix("phaselog ")) {
        let line = line.replace("\"Example house\"", "House").replace("EVENT", &event);
        let out = shell.ok(&line);
        if line.starts_with("history") {
            event = out.lines().last().unwrap().split_whitespace().next().unwrap().to_owned();
        }
        said += &out;
    }
    for words in [
        "StructuralThickness = 250 mm",
        "submitted, under its own signature, by the trusted key",
        "of the submissions are what their senders asked",
        "are unchanged since Owner",
        "approved  2 of 2",
    ] {
        assert!(said.contains(words), "{words}: {said}");
    }
}
