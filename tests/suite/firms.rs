//! Submissions: by file and to a server, and what a key may write.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use phaselog::operations::submission::Submission;
use phaselog::operations::{Files, write};
use phaselog::{Key, Signoff, request};
use serde_json::json;

use crate::support::server::Server;
use crate::support::{Shell, column, files, repository};

fn send(shell: &Shell, firm: &str, write: &str) -> serde_json::Value {
    shell.ok(&Shell::submit(firm, "s.submission", write));
    shell.json("import s.submission")
}

#[track_caller]
fn refused(shell: &Shell, firm: &str, write: &str, says: &str) {
    shell.ok(&Shell::submit(firm, "s.submission", write));
    let (commits, kept) = (shell.commits(), files(&shell.path(".phaselog/sources")));
    shell.fails("import s.submission --yes", 2, says);
    assert!(shell.commits() == commits && files(&shell.path(".phaselog/sources")) == kept);
}

#[test]
fn every_kind_of_write_can_be_submitted_and_is_worked_out_again() {
    let shell = Shell::new();
    for (path, bytes) in files(&repository("examples")) {
        shell.write(path.file_name().unwrap().to_str().unwrap(), bytes);
    }
    shell.enrol("firm", "admin,author,approver");
    shell.ok("checkpoint -o project");
    shell.write("note.pdf", "%PDF-1.4");
    shell.write("new.csv", "Name,Class,Fire.Rating\nX-1,door,EI30\nX-2,door,EI60\n");
    shell.write("words.csv", "Name,Type\nColour,text\n");
    let other = shell.ok("key show --key other");
    let writes = [
        "import design.ifc --phase design --code S2 --cause construction",
        "set W-01 Check.Result cracked --document note.pdf",
        "set W-01 Check.Result cracked --document note.pdf",
        "unset W-01 Check.Result",
        "restore W-01 Check.Result",
        "element add B-01 --class boiler",
        "element replace B-01 --name B-02 --cause maintenance",
        "import new.csv --create",
        "dictionary import words.csv",
        "import note.pdf --as document --element W-01",
        "lifecycle add W-01 inspection",
        "topic add Crack --element W-01",
        "topic comment 1 Seen",
        "topic closed-means Done",
        "withdraw commit:13",
        "phase add renovation",
        "milestone add first --approvals 1",
        "acknowledge commit:2",
        "reject commit:1 -m No",
        &format!("key add {} --name Other --model x*", other.trim()),
        "key revoke Other",
        "import as-built.ifc --phase as-built",
        "identity split W-01 --at as-built",
        "model close main",
        "acknowledge commit:2",
    ];
    for (write, commit) in writes.iter().zip(3..) {
        assert_eq!(send(&shell, "firm", write)["commit"], commit, "{write}");
    }
    let (verdict, log) = (shell.json("verify --deep"), shell.json("log --author firm"));
    assert_eq!(verdict["deep"]["submissions"], json!(Vec::from_iter(3..3 + writes.len())), "{verdict}");
    assert_eq!(column(&log["commits"], "submitted_by"), json!(vec!["firm"; writes.len()]));
    assert_eq!(log["commits"][writes.len() - 1]["summary"], "asked for something that changed nothing");
    assert_eq!(shell.json("history B-02")["states"][0]["submitted_by"], "firm");
    assert_eq!(shell.json("topic show 1")["creation_author"], "firm");
    assert!(shell.ok("export --format html --element B-02 -o -").contains("firm, by submission to Owner"));
    assert!(shell.ok("export --format turtle -o -").contains("pl:submittedBy"));
}

#[test]
fn a_submission_counts_once_and_in_the_order_in_which_it_was_signed() {
    let shell = Shell::new();
    shell.enrol_firm("firm", "main");
    shell.ok(&Shell::submit("firm", "one", "import design.ifc --phase design"));
    shell.ok(&Shell::submit("firm", "two", "import as-built.ifc --phase design"));
    assert!(shell.ok("import one --dry-run").contains("firm asked on"));
    for (file, commit, is_new) in [("two", 3, true), ("one", 4, true), ("two", 3, false)] {
        let answer = shell.json(&format!("import {file}"));
        assert_eq!((&answer["commit"], &answer["recorded"]), (&json!(commit), &json!(is_new)));
    }
    assert_eq!(shell.ok("checkout -o -"), shell.read("as-built.ifc"));

    let [keeper, firm] = ["", "--key firm"].map(|key| shell.ok(&format!("key show {key}")));
    let said = shell.ok(&format!("verify --proof one.receipt --trust {keeper}"));
    assert!(said.contains("enrolled in the log as firm") && said.contains("design.ifc"), "{said}");
    shell.fails(&format!("verify --proof one.receipt --trust {firm}"), 1, "does not show what a log made of it");
    shell.write("forged", shell.read("one.receipt").replace("design.ifc", "desing.ifc"));
    shell.fails("verify --proof forged", 1, "FAILS");
}

#[test]
fn the_last_word_that_was_signed_holds_even_if_it_changed_nothing_when_it_arrived() {
    let shell = Shell::house();
    shell.enrol("firm", "author");
    shell.ok("topic add Crack");
    shell.ok("checkpoint -o project");
    for (name, value) in [("a", 1), ("b", 2)] {
        shell.write(&format!("{name}.pdf"), format!("%PDF-{value}"));
        shell.write(&format!("{name}.csv"), format!("Name,T.A\nW-01,{value}\n"));
    }
    let cases = [
        ("set W-01 A.B one", "set W-01 A.B two", "show W-01", "/elements/0/properties/A.B/value", json!("one")),
        ("import a.csv", "import b.csv", "show W-01", "/elements/0/properties/T.A/value", json!(1)),
        (
            "import a.pdf --as document --title T",
            "import b.pdf --as document --title T",
            "delivery list --in-force --by firm",
            "/deliveries/3/file",
            json!("a.pdf"),
        ),
        ("element restore W-02", "element retire W-02", "show W-02", "/elements/0/name", json!("W-02")),
        ("element retire W-03", "element restore W-03", "show --class wall", "/elements/2/name", json!("W-04")),
        ("topic edit 1 --status Open", "topic edit 1 --status Closed", "topic show 1", "/status", json!("Open")),
        (
            "lifecycle add W-01 installation 2025-01-01",
            "lifecycle add W-01 installation 2025-02-02",
            "lifecycle list W-01",
            "/steps/0/date",
            json!("2025-01-01"),
        ),
    ];
    for (number, (kept, between, question, member, expected)) in cases.into_iter().enumerate() {
        for (turn, write) in [kept, between, kept].into_iter().enumerate() {
            shell.ok(&Shell::submit("firm", &format!("s{number}-{turn}"), write));
        }
        [0, 2, 1].iter().for_each(|turn| _ = shell.ok(&format!("import s{number}-{turn}")));
        let answer = shell.json(question);
        assert_eq!(answer.pointer(member), Some(&expected), "{kept}: {answer}");
    }
    shell.ok("verify --deep");
}

#[test]
fn a_bad_submission_is_refused_with_its_cause_and_nothing_is_written() {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design");
    shell.enrol_firm("steel", "st*");
    shell.write("room.ifc", std::fs::read(repository("tests/data/plant-room.ifc")).unwrap());
    refused(&shell, "steel", "import as-built.ifc --phase design", "may write only to st*");
    refused(
        &shell,
        "steel",
        "import as-built.ifc --phase design --model steel --split-from main",
        "not to the model 'main'",
    );
    refused(&shell, "steel", "element retire W-01", "an element of the model 'main'");
    refused(&shell, "steel", "withdraw commit:2", "somebody else's");
    refused(&shell, "steel", "model close main", "may write only");
    refused(&shell, "steel", "key revoke Owner", "role admin");
    refused(&shell, "steel", "import design.ifc --phase design --model steel", "only its sender can settle");
    send(&shell, "steel", "import room.ifc --phase design --model steel");
    refused(&shell, "steel", "approve commit:4", "its own author");
    refused(&shell, "steel", "approve design", "names a commit by");
    shell.fails("import s.submission --phase design", 2, "just as it was signed");

    shell.ok(&Shell::submit("steel", "good", "topic add Crack --document design.ifc"));
    let good = std::fs::read(shell.path("good")).unwrap();
    let flips = (0..good.len()).filter(|at| *at < 700 || at % 997 == 0).map(|at| {
        let mut bytes = good.clone();
        bytes[at] ^= 1 << (at % 8);
        bytes
    });
    for bytes in flips.chain([good[..good.len() - 1].to_vec(), [&good[..], b"\n"].concat(), Vec::new()]) {
        assert!(Submission::read(&bytes[..]).is_err());
    }
    let other = Shell::new();
    other.fails(&format!("import {}", shell.path("good").display()), 2, "another project");
    shell.ok("key revoke steel");
    shell.fails("import good", 2, "was revoked");
    shell.fails(&Shell::submit("steel", "design.ifc", "approve commit:2"), 2, "is no submission");
    shell.fails(&Shell::submit("steel", "x", "phase list"), 2, "unrecognized subcommand");
}

#[test]
fn an_approval_by_submission_is_a_second_pair_of_eyes() {
    let shell = Shell::house();
    shell.enrol_firm("firm", "main");
    shell.enrol_firm("client", "none");
    send(&shell, "firm", "milestone add handover --approvals 2");
    let status = || shell.json("milestone list")["milestones"][0]["status"].clone();
    send(&shell, "client", "reject handover -m Cracked");
    assert_eq!(status(), "rejected");
    shell.ok("approve handover");
    send(&shell, "client", "approve handover");
    assert_eq!(status(), "approved");
    assert_eq!(shell.json("milestone list")["milestones"][0]["approved_by"], json!(["Owner", "client"]));
    // With a copy at hand, what is signed is the commit's hash.
    let hash = shell.json("log")["commits"][1]["hash"].clone();
    assert!(shell.ok("--key client submit --to pinned approve commit:2").contains(hash.as_str().unwrap()));
}

fn post(server: &Server, path: &str, length: usize, bytes: &[u8]) -> crate::support::server::Reply {
    server.send_bytes(&format!("POST /api/v1/{path}"), &[&format!("Content-Length: {length}")], bytes)
}

#[test]
fn the_server_checks_the_signature_before_it_takes_the_files_and_limits_the_rate() {
    let shell = Shell::new();
    shell.enrol_firm("firm", "*");
    let server = Server::start(&shell, "--public-url https://log.example.org");
    let id = server.send("GET /api/v1/submissions", &[], "").json()["log"].as_str().unwrap().to_owned();
    server.send("GET /api/v1/bundle", &[], "").expect(401);
    let signed = |key: &Key, name: &str| {
        let mut files = Files::new();
        let import = request!(write::Import {
            file: files.add(phaselog::Source::new(name, vec![7; 1 << 20])),
            as_document: true
        });
        Submission::sign(&import, files, &id, &Signoff::new(key)).unwrap()
    };
    // Each answer comes though the promised files never do.
    let (firm, large) = (Key::load(shell.path("firm"), || None).unwrap(), 1 << 30);
    let stranger = signed(&Key::generate(), "a").head().to_bytes();
    assert!(post(&server, "submissions", large, &stranger).expect(400).text().contains("not enrolled"));
    let mut forged = signed(&firm, "a").head().to_bytes();
    *forged.last_mut().unwrap() ^= 1;
    assert!(post(&server, "submissions", large, &forged).expect(400).text().contains("damaged"));

    let (good, mut bytes) = (signed(&firm, "a"), Vec::new());
    good.write(&mut bytes).unwrap();
    let head = good.head().to_bytes();
    post(&server, "submissions/check", head.len(), &head).expect(204);
    post(&server, "submissions", bytes.len() + 1, &[&bytes[..], b"x"].concat()).expect(413);
    let first = post(&server, "submissions", bytes.len(), &bytes).expect(201).json();
    assert_eq!(good.head().check_receipt(first["receipt"].as_str().unwrap()).unwrap(), 3);
    assert_eq!(post(&server, "submissions", bytes.len(), &bytes).expect(200).json()["commit"], 3);
    assert!(signed(&firm, "a").head().check_receipt(first["receipt"].as_str().unwrap()).is_err());

    let cut = signed(&firm, "b").head().to_bytes();
    let statuses: BTreeSet<u16> = (0..125).map(|_| post(&server, "submissions", cut.len(), &cut).status).collect();
    assert_eq!((statuses, shell.commits()), (BTreeSet::from([400, 429]), 3));
}

#[test]
fn ten_firms_lose_nothing_and_double_nothing_when_the_server_is_killed() {
    let (shell, firms) = (Shell::new(), Vec::from_iter((0..10).map(|number| format!("firm{number}"))));
    firms.iter().for_each(|firm| shell.enrol_firm(firm, firm));
    let mut server = Server::start(&shell, "");
    let (port, done) = (server.port, AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for firm in &firms {
            let (shell, done) = (&shell, &done);
            scope.spawn(move || {
                for number in 0..3 {
                    let write = format!("--receipt {firm}-{number}.receipt element add {firm}-{number}");
                    let words = Shell::submit(firm, &format!("http://127.0.0.1:{port}"), &write);
                    assert!((0..10).any(|_| shell.run(&words).status == Some(0)), "{words}");
                    done.fetch_add(1, Ordering::Relaxed);
                }
            });
        }
        for after in [3, 12, 21] {
            for _ in (0..6000).take_while(|_| done.load(Ordering::Relaxed) < after) {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            server.restart(&shell);
        }
    });
    let names: BTreeSet<String> =
        column(&shell.json("show")["elements"], "name").as_array().unwrap().iter().map(ToString::to_string).collect();
    assert_eq!((names.len(), shell.commits()), (30, 41));
    let mut check = String::from("verify --deep");
    for name in firms.iter().flat_map(|firm| (0..3).map(move |number| format!("{firm}-{number}"))) {
        check += &format!(" --checkpoint {name}.receipt");
    }
    shell.ok(&check);
}

#[test]
fn to_submit_what_holds_takes_nothing_from_it_and_a_late_submission_is_named() {
    let shell = Shell::house();
    shell.enrol("firm", "author");
    shell.ok("checkpoint -o project");
    shell.ok("set W-01 Q.U 5mm --confirmed --derived-from StructuralThickness");
    shell.ok("set W-01 Q.V 1");
    shell.write("t.csv", "Name,Q.U,Q.V,Q.W,Lifecycle.StructuralThickness\nW-01,5 mm,1,new,250 mm\n");
    let before = shell.json("show W-01")["elements"][0]["basis"].clone();
    shell.ok(&Shell::submit("firm", "early", "set W-01 Q.U 5mm"));
    let outcome = &send(&shell, "firm", "import t.csv")["outcome"];
    assert_eq!([&outcome["states"], &outcome["unchanged"]], [1, 3]);
    let states = shell.json("history W-01")["states"].clone();
    let submitted = states.as_array().unwrap().iter().filter(|it| it["submitted_by"] == "firm");
    assert_eq!(Vec::from_iter(submitted.map(|it| &it["name"])), ["Lifecycle.StructuralThickness", "Q.U", "Q.V", "Q.W"]);
    shell.fails("import early", 0, "it was signed before @8, and came later");
    assert_eq!(shell.json("show W-01")["elements"][0]["basis"], before);
    shell.fails("withdraw commit:6", 2, "left out the values");
}
