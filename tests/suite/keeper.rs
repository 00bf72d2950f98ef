//! A firm's word is what that firm signed. `tests/data/keeper/expected.json` says what a dishonest keeper did to each bundle.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use phaselog::operations::submission::{Keepers, Submission};
use phaselog::{Key, Options};
use serde_json::{Value, json};

use crate::support::server::Server;
use crate::support::story::rated;
use crate::support::{Shell, column, files, repository, restore};

fn with_bundles() -> Shell {
    let shell = Shell::empty();
    restore(shell.0.path(), &files(&repository("tests/data/keeper")));
    shell
}

/// The walls, a firm, and the firm's copy of the log.
fn with_copy() -> Shell {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "*");
    shell.ok("export --format bundle -o all.bundle");
    shell.ok("clone all.bundle --log copy");
    shell
}

fn sign_in_copy(shell: &Shell, write: &str) -> String {
    let signed = shell.json(&format!("--key Firm --log copy submit --to sent {write}"));
    signed["asked"].as_str().unwrap().into()
}

fn last_state(shell: &Shell, words: &str) -> Value {
    shell.json(&format!("history {words}"))["states"].as_array().unwrap().last().unwrap().clone()
}

#[test]
fn plain_verify_and_clone_refuse_each_forgery_and_take_each_honest_bundle() {
    let shell = with_bundles();
    let cases: Value = serde_json::from_str(&shell.read("expected.json")).unwrap();
    for (name, case) in cases.as_object().unwrap().iter().filter(|(_, case)| case["or_ask"].is_null()) {
        let status = Some(if case["honest"] == true { 0 } else { 1 });
        assert_eq!(shell.run(&format!("verify --bundle {name}")).status, status, "{name}");
        assert_eq!(shell.run(&format!("clone {name} --log {name}.log")).status, status, "{name}");
        assert_eq!(shell.path(&format!("{name}.log")).exists(), case["honest"] == true);
    }
    shell.fails("verify --bundle other-value-than-asked.bundle", 1, "failed");
}

#[test]
fn a_copy_gains_no_forged_commit() {
    let shell = with_bundles();
    shell.ok("clone honest-entry.bundle --log whole");
    shell.ok("export --format bundle --known-at commit:4 -o start.bundle --log whole");
    shell.ok("clone start.bundle");
    shell.fails("clone other-value-than-asked.bundle", 1, "commit @5: its events are not what its submission asks for");
    assert_eq!((shell.commits(), &shell.json("clone honest-entry.bundle")["added"]), (4, &json!(1)));
}

#[test]
fn a_reply_that_a_keeper_of_format_2_has_backdated_counts_from_its_signature() {
    let shell = with_bundles();
    let verdict = shell.ok("verify --bundle reply-backdated.bundle");
    assert!(verdict.lines().next().unwrap().contains("1 submission could NOT be checked"), "{verdict}");
    shell.ok("clone reply-backdated.bundle");
    let had =
        |date: &str| column(&shell.json(&format!("delivery list --had Builder --at {date}"))["deliveries"], "file");
    assert_eq!([had("2026-03-31"), had("2027-01-31")], [json!([]), json!(["warning.txt"])]);
    assert!(shell.ok("log").contains("the keeper's reading"));
}

#[test]
fn what_a_bundle_lacks_the_file_for_is_in_the_first_line_and_the_rest_is_checked() {
    let shell = with_copy();
    for (name, rating) in [("b.ifc", "EI60"), ("c.ifc", "EI90")] {
        shell.write(name, rated(rating));
        sign_in_copy(&shell, &format!("import {name} --phase design"));
        shell.ok("import sent");
    }
    shell.ok("export --format bundle --without c.ifc -o part.bundle");
    let verdict = shell.json("verify --bundle part.bundle");
    assert_eq!([&verdict["submissions"], &column(&verdict["not_checked"], "commit")], [&json!([4]), &json!([5])]);
    assert!(shell.ok("verify --bundle part.bundle").lines().next().unwrap().ends_with("came of that: @5."));
    assert_eq!(last_state(&shell, "W-1 FireRating")["by_strength"], "signed");
    shell.ok("export --format bundle --without-files -o bare.bundle");
    assert!(shell.ok("verify --bundle bare.bundle --deep").contains(".ifc is left out, or cannot be read"));

    let shell = with_bundles();
    shell.ok("clone honest-models.bundle");
    assert_eq!(shell.json("verify")["submissions"], shell.json("verify --bundle honest-models.bundle")["submissions"]);
}

#[test]
fn a_rename_moves_no_fact_that_was_signed_with_a_copy() {
    for write in ["set w-1 Test.Result failed", "import t.csv"] {
        let shell = with_copy();
        let id = shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
        shell.write("t.csv", "Element,Test.Result\nW-1,failed\n");
        assert_eq!(sign_in_copy(&shell, write).contains(&id), write.starts_with("set"));
        shell.ok("set W-1 name Old");
        shell.ok("set W-2 name W-1");
        shell.ok("set W-3 name w-1");
        shell.ok("import sent");
        let state = last_state(&shell, &format!("{id} Test.Result"));
        assert_eq!([&state["value"], &state["unbound_names"]], [&json!("failed"), &Value::Null], "{write}");
        shell.ok("verify");
    }
}

#[test]
fn nor_does_a_link() {
    for write in ["set B-1 Test.Result failed", "set B-2 Test.Result failed", "set ID A.B c", "import t.csv"] {
        let shell = Shell::with_walls();
        shell.enrol_firm("Firm", "*");
        shell.ok("element add B-1 --phase design");
        shell.ok("element retire B-1 --phase design");
        let id = shell.json("element add B-2 --phase as-built")["id"].as_str().unwrap().to_owned();
        shell.ok("export --format bundle -o all.bundle");
        shell.ok("clone all.bundle --log copy");
        shell.write("t.csv", "Element,Test.Result\nB-2,failed\n");
        sign_in_copy(&shell, &write.replace("ID", &id[..8]));
        shell.ok("identity link B-1 B-2");
        shell.fails("import sent", 2, "has been linked with another element");
    }
}

#[test]
fn a_name_that_was_signed_alone_is_shown_as_that() {
    let shell = with_copy();
    shell.write("t.csv", "Element,Site.Note\nW-2,seen\n");
    for write in ["set W-1 Site.Note seen", "import t.csv"] {
        shell.ok(&Shell::submit("Firm", "sent", write));
        shell.ok("import sent");
    }
    assert_eq!(last_state(&shell, "W-1 Site.Note")["unbound_names"], json!(["W-1"]));
    assert_eq!(last_state(&shell, "W-2 Site.Note")["unbound_names"], json!(["the rows of t.csv"]));
    for question in ["history W-1", "export --format html --element W-1", "changes --details"] {
        assert!(shell.ok(question).contains("signed only by name: W-1"), "{question}");
    }
    assert!(shell.ok("delivery list").contains("signed only by name: the rows of t.csv"));
    for table in ["changes --csv", "delivery list --csv"] {
        let rows = shell.ok(table);
        assert_eq!(rows.lines().filter(|row| row.ends_with(",the rows of t.csv")).count(), 1, "{rows}");
    }
    for table in ["states", "changes", "commits"] {
        shell.ok(&format!("export --format xlsx --table {table} -o {table}.xlsx"));
        let parts = crate::packs::members(&shell, &format!("{table}.xlsx"));
        assert!(parts.iter().any(|(_, xml)| String::from_utf8_lossy(xml).contains("the rows of t.csv")), "{table}");
    }
    assert!(shell.ok("export --format turtle").contains("pl:signedOnlyByName \"W-1\""));

    shell.ok("milestone add tender");
    for write in ["approve tender", "approve commit:2"] {
        shell.ok(&Shell::submit("Firm", "sent", write));
        shell.ok("import sent");
    }
    for question in
        ["milestone list", "delivery list", "log --csv", "history W-1", "export --format html --element W-1"]
    {
        assert!(shell.ok(question).contains("Firm (signed only by name)"), "{question}");
    }
}

#[test]
fn a_name_within_a_value_is_bound_or_marked_like_any_other_and_so_is_a_filter() {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "*");
    let add = |words: &str| shell.json(&format!("element add {words}"))["id"].as_str().unwrap().to_owned();
    let (room, door) = (add("R1 --class space"), add("D --class door"));
    shell.ok("export --format bundle -o all.bundle");
    shell.ok("clone all.bundle --log copy");
    let unbound = || {
        shell.ok("import sent");
        shell.json("log")["commits"].as_array().unwrap().last().unwrap()["submission"]["unbound_names"].clone()
    };
    for write in [format!("set {door} Container R1"), format!("set {door} U.V 2 --derived-from R1:name")] {
        assert!(sign_in_copy(&shell, &write).contains(&format!("'R1' is the element {room}")));
        assert_eq!(unbound(), Value::Null);
        shell.ok(&Shell::submit("Firm", "sent", &write));
        assert_eq!(unbound(), json!(["R1"]));
    }
    shell.ok(&Shell::submit("Firm", "sent", &format!("set {door} parts 'W-1,W-2 + W-3'")));
    assert_eq!(unbound(), json!(["W-1", "W-2", "W-3"]));
    sign_in_copy(&shell, "transition add --class wall --to as-built --cause construction");
    assert_eq!(unbound(), json!(["the elements that fit its filter"]));
    shell.ok("verify");
}

#[test]
fn a_change_of_a_topic_goes_to_the_one_that_its_sender_saw_or_says_that_it_had_only_a_name() {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "*");
    shell.ok("topic add Crack");
    shell.ok("topic add Leak");
    shell.ok("export --format bundle -o all.bundle");
    shell.ok("clone all.bundle --log copy");
    sign_in_copy(&shell, "topic edit crack --status Closed");
    shell.ok("topic edit 1 --title Other");
    shell.ok("topic edit 2 --title Crack");
    shell.ok("import sent");
    let status = |number: u32| shell.json(&format!("topic show {number}"))["status"].clone();
    assert_eq!([status(1), status(2)], ["Closed", "Open"]);
    assert!(!shell.ok("log").contains("only by name"));

    shell.ok("topic add Roof");
    sign_in_copy(&shell, "topic edit 3 --status Closed");
    shell.ok("import sent");
    assert!(shell.ok("log").contains("signed only by name: topic 3"));

    let guid = "11111111-2222-4333-8444-555555555555";
    sign_in_copy(&shell, &format!("topic edit {guid} --status Closed"));
    shell.ok(&format!("topic edit 2 --title {guid}"));
    shell.fails("import sent", 2, "there is no topic");
    shell.ok("verify");
}

#[test]
fn a_receipt_gives_the_date_and_the_reason_as_the_senders() {
    let shell = with_copy();
    let signed = "(point 'commit:2'), where the commit has the hash HASH, even if it looks like a slip, \
        with the date 2026-05-20, for the reason \"Reserved\"";
    let signed = &signed.replace("HASH", shell.json("log")["commits"][1]["hash"].as_str().unwrap());
    assert!(sign_in_copy(&shell, "acknowledge commit:2 --date 2026-05-20 -m Reserved --yes").ends_with(signed));
    shell.ok("import sent");
    let verdict = shell.ok("verify --proof sent.receipt");
    assert!(verdict.contains(signed) && verdict.matches("Reserved").count() == 1, "{verdict}");
}

#[test]
fn a_milestone_covers_a_step_that_another_firm_has_only_said_again() {
    let shell = with_copy();
    shell.enrol_firm("Other", "*");
    for (firm, day) in [("Firm", "02"), ("Firm", "03"), ("Other", "03")] {
        shell.ok(&format!("--key {firm} lifecycle add W-1 acceptance 2024-05-{day}"));
    }
    shell.ok("milestone add tender");
    let report = shell.ok("export --format html --element W-1");
    assert_eq!(report.matches("In no milestone").count(), 1, "{report}");
}

#[test]
fn a_reply_is_signed_with_the_hash_in_any_letter_case_and_a_server_binds_names_too() {
    let shell = with_copy();
    let hash = shell.json("milestone add Handover")["hash"].as_str().unwrap().to_owned();
    let server = Server::start(&shell, "");
    let url = format!("http://127.0.0.1:{}", server.port);
    shell.ok(&Shell::submit("Firm", &url, "acknowledge HANDOVER"));
    shell.ok(&format!("--key Firm --log copy submit --to {url} approve handover"));
    shell.ok(&Shell::submit("Firm", &url, "set W-1 Site.Note seen"));
    let commits = shell.json("log")["commits"].as_array().unwrap().clone();
    let asked = |seq: usize| commits[seq - 1]["submission"]["asked"].as_str().unwrap();
    assert!(asked(5).contains(&hash) && asked(6).contains(&hash), "{}", asked(5));
    assert!(asked(7).contains(shell.json("show W-1")["elements"][0]["id"].as_str().unwrap()));
    assert!(commits.iter().all(|commit| commit["submission"]["unbound_names"].is_null()));

    // A copy that went another way has seen another commit under that name.
    shell.ok("milestone add handover --log copy");
    sign_in_copy(&shell, "reject HandOver -m No");
    shell.fails("import sent", 2, "saw another commit");
}

#[test]
fn an_id_that_never_had_the_name_is_refused() {
    let shell = with_copy();
    let [first, second] = ["W-1", "W-2"].map(|name| shell.json(&format!("show {name}"))["elements"][0]["id"].clone());
    sign_in_copy(&shell, "set W-1 Site.Note seen");
    let submission = Submission::read(std::fs::File::open(shell.path("sent")).unwrap()).unwrap();
    let mut bound = serde_json::from_str::<Value>(submission.head().arguments()).unwrap()["bound"].clone();
    assert_eq!(std::mem::replace(&mut bound["elements"]["W-1"], second), first);
    let key = Key::load(shell.path("Firm"), || None).unwrap();
    let misled = submission.bind(&serde_json::from_value(bound).unwrap(), &key).unwrap();
    misled.write(&mut std::fs::File::create(shell.path("sent")).unwrap()).unwrap();
    shell.fails("import sent", 2, "which was never called so");
}

/// A server that gives one answer to every request. It ends with the test.
fn answering(answer: Value) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let body = answer.to_string();
            _ = stream.read(&mut [0; 4096]);
            _ = write!(stream, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len());
            _ = stream.read_to_end(&mut Vec::new());
        }
    });
    url
}

#[test]
fn submit_says_what_the_receipt_proves_and_takes_none_from_a_stranger() {
    let shell = with_copy();
    shell.ok(&Shell::submit("Firm", "sent", "set W-1 Test.Result failed"));
    let mut answer = shell.json("import sent");
    answer["receipt"] = shell.read("sent.receipt").into();
    for (member, lie) in [("summary", json!("was approved")), ("submitted_by", json!("Nobody")), ("commit", json!(99))]
    {
        answer[member] = lie;
    }
    let url = answering(answer);
    let stranger = shell.ok("key show --key stranger");
    let send = format!("--key Firm --log nowhere submit --to {url}");
    shell.fails(&format!("{send} --trust {} import sent", stranger.trim()), 1, "not known to keep this log");
    assert!(shell.run(&format!("{send} import sent")).err.contains("which you did not know"));
    let said = shell.run(&Shell::submit("Firm", &url, "import sent"));
    assert!(
        said.out.starts_with("Recorded as commit @4: Firm set Test.Result of") && said.err.is_empty(),
        "{}",
        said.out
    );
    assert_eq!(shell.json(&format!("{send} import sent"))["anchored"], true);
}

#[test]
fn a_receipt_for_a_reply_that_did_nothing_must_show_the_earlier_reply() {
    let shell = with_copy();
    let keeper = Key::load(shell.path("config/phaselog/key"), || None).unwrap();
    let [_, (again, receipt)] = [(); 2].map(|()| {
        sign_in_copy(&shell, "reject commit:2 -m No");
        let submission = Submission::read(std::fs::File::open(shell.path("sent")).unwrap()).unwrap();
        let accepted = submission.record_in(&shell.path(".phaselog"), &Options::default(), &keeper).unwrap();
        (submission, accepted.receipt)
    });
    let mut keepers = Keepers::default();
    keepers.add_key(keeper.public());
    assert!(!again.head().read_receipt(&receipt, &keepers).unwrap().has_changed_something);

    let mut bare: Value = serde_json::from_str(&receipt).unwrap();
    bare["context"].as_array_mut().unwrap().retain(|other| other["commit"]["seq"] != 4);
    assert_eq!(again.head().check_receipt(&bare.to_string()).unwrap(), 5);
    let refusal = again.head().read_receipt(&bare.to_string(), &keepers).unwrap_err();
    assert!(refusal.to_string().contains("does nothing of what it asks"), "{refusal}");
}

#[test]
fn stalled_requests_make_room_for_others() {
    let shell = with_copy();
    let server = Server::start(&shell, "");
    let stall = |_| {
        let mut stream = TcpStream::connect(("127.0.0.1", server.port)).unwrap();
        let request = format!(
            "POST /api/v1/submissions HTTP/1.1\r\nHost: localhost:{}\r\nContent-Length: 9\r\n\r\n",
            server.port
        );
        stream.write_all(request.as_bytes()).unwrap();
        stream
    };
    let stalled = Vec::from_iter((0..505).map(stall));
    server.get("/api/v1/phases");
    // The oldest was closed with no answer. Had it waited for its time to run out, it would have got a 408.
    let mut answer = Vec::new();
    _ = (&stalled[0]).read_to_end(&mut answer);
    assert_eq!(String::from_utf8_lossy(&answer), "");
}
