//! The register: deliveries of any file, who had them, models, and a project from one table.

use serde_json::json;

use crate::support::{Shell, column, repository};

fn listed(shell: &Shell, flags: &str, member: &str) -> serde_json::Value {
    column(&shell.json(&format!("delivery list {flags}"))["deliveries"], member)
}

#[test]
fn a_file_that_is_delivered_again_is_recorded_only_if_the_delivery_is_another() {
    let shell = Shell::new();
    shell.write("doors.csv", "Name,Fire.Rating\nW-01,EI30\n");
    shell.write("plan.pdf", "%PDF-1.4");
    shell.fails("import plan.pdf", 2, "--as document");
    for file in ["design.ifc --phase design", "doors.csv", "plan.pdf --as document"] {
        let cases = [
            ("", true),
            ("", false),
            ("--from A", true),
            ("--from A", false),
            ("--from B", true),
            ("--from B --code S2", true),
            ("--again", true),
        ];
        for (flags, is_recorded) in cases {
            assert_eq!(shell.json(&format!("import {file} {flags}"))["recorded"], is_recorded, "{file} {flags}");
        }
    }
    for is_recorded in [true, false] {
        assert_eq!(shell.json("import design.ifc --phase design --from A --date 2024-01-01")["recorded"], is_recorded);
    }
    assert_eq!(listed(&shell, "--by a", "kind"), json!(["model", "model", "table", "document"]));
    shell.ok("verify --deep");
}

#[test]
fn the_register_says_who_had_which_information_and_when() {
    let shell = Shell::new();
    shell.enrol_firm("client", "none");
    shell.write("a.pdf", "%PDF-1");
    shell.write("b.pdf", "%PDF-2");
    shell.ok("import design.ifc --phase design --date 2024-03-01 --from Architect --code 'S2 P03'");
    shell.ok("import a.pdf --as document --title Certificate --element W-01 --date 2024-03-02");
    shell.ok("import b.pdf --as document --title Certificate --date 2024-04-02");
    shell.ok("import as-built.ifc --phase as-built --date 2024-05-01");
    shell.ok("acknowledge commit:3 --key client --date 2024-03-10");
    shell.fails("reject commit:6 --key client", 2, "--message");
    shell.ok("reject commit:6 --key client --date 2024-05-03 -m 'Too thin'");
    shell.ok("approve commit:6 --key client --date 2024-06-01");

    let first = &shell.json("delivery list --by Architect")["deliveries"][0];
    assert_eq!(
        json!(["by_strength", "signer", "status", "revision", "superseded_by"].map(|it| &first[it])),
        json!(["claimed", "Owner", "S2", "P03", 6])
    );
    assert_eq!(listed(&shell, "--in-force", "commit"), json!([5, 6]));
    assert_eq!(listed(&shell, "--in-force --at 2024-03-31", "commit"), json!([3, 4]));
    assert_eq!(listed(&shell, "--element W-01", "file"), json!(["a.pdf"]));
    assert_eq!(column(&shell.json("log --element W-01")["commits"], "seq"), json!([3, 4, 6]));
    for (date, had, review) in [
        ("03-09", json!([]), json!([])),
        ("03-10", json!([3]), json!([null])),
        ("05-31", json!([3, 6]), json!([null, "rejected"])),
        ("06-01", json!([3, 6]), json!([null, "approved"])),
    ] {
        let flags = format!("--had client --at 2024-{date}");
        assert_eq!((listed(&shell, &flags, "commit"), listed(&shell, &flags, "review")), (had, review));
    }
    shell.fails("delivery list --by Architekt", 2, "'Architect'");
    shell.fails("delivery list --model mian", 2, "'main'");
}

#[test]
fn a_model_that_doubles_another_is_a_slip_and_one_that_is_closed_is_gone() {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design --date 2024-01-01");
    shell.fails("import design.ifc --phase design --model second", 2, "--split-from");
    shell.ok("import design.ifc --phase design --model second --yes --from Other --date 2024-02-01");
    let count = || shell.json("show")["elements"].as_array().unwrap().len();
    let both = count();
    shell.fails("model close mian", 2, "'main'");
    shell.fails("model close second --date 2024-01-15", 2, "a later date");
    assert_eq!([0, 1].map(|_| shell.json("model close main")["recorded"].clone()), [true, false]);
    assert_eq!(count(), both / 2);
    let models = &shell.json("model list")["models"];
    assert_eq!(
        json!(["by", "revisions", "elements", "closed_in"].map(|it| column(models, it))),
        json!([["Owner", "Other"], [1, 1], [0, both / 2], [4, null]])
    );
    assert_eq!(shell.ok("checkout -o -"), shell.read("design.ifc"));
    assert_eq!(listed(&shell, "--in-force", "model"), json!(["second"]));
    shell.ok("withdraw commit:4");
    assert_eq!(count(), both);
    shell.ok("verify --deep");
}

#[test]
fn a_register_is_checked_first_and_takes_up_where_it_stopped() {
    let shell = Shell::new();
    shell.write("room.ifc", std::fs::read(repository("tests/data/plant-room.ifc")).unwrap());
    shell.write("cut.ifc", &shell.read("design.ifc")[..3000]);
    shell.write("plan.pdf", "%PDF-1.4");
    let table = |last: &str| {
        let rows = "as-built.ifc;14.11.2025;Builder;main;as-built;\ndesign.ifc;04.03.2024;Architect;main;design;S2 P01\nplan.pdf;04.03.2024;Architect;;;\ndesign.ifc;05.03.2024;Builder;main;design;";
        shell.write("register.csv", format!("File;Date;From;Model;Phase;Code\n{rows}\n{last}"));
    };
    let bad = [
        ("lost.ifc;01.01.2026;A;m;design;", "lost.ifc"),
        ("cut.ifc;01.01.2026;A;m;design;", "cut.ifc"),
        ("room.ifc;;A;m;design;", "no date"),
        ("room.ifc;01.01.2026;A;m;desing;", "no phase 'desing'"),
        ("room.ifc;01.01.2026;A;;design;", "no Model"),
        ("plan.pdf;01.01.2026;A;m;design;", "PDF"),
        ("room.ifc;01.01.2226;A;m;design;", "future"),
        ("design.ifc;04.03.2024;Architect;main;design;S2 P01", "same delivery as line 3"),
    ];
    for (row, says) in bad {
        table(row);
        shell.fails("import --register register.csv", 2, says);
    }
    table("room.ifc;01.01.2026;Builder;main;as-built;");
    shell.ok("import --register register.csv --dry-run");
    assert_eq!(shell.commits(), 1);
    shell.fails("import --register register.csv", 2, "4 of 5 new rows are recorded");
    table("room.ifc;01.01.2026;Builder;room;as-built;");
    let states = |flags: &str| column(&shell.json(&format!("import --register register.csv {flags}"))["rows"], "state");
    assert_eq!(states(""), json!(["known", "known", "known", "known", "recorded"]));
    assert_eq!(listed(&shell, "", "by"), json!(["Architect", "Architect", "Builder", "Builder", "Builder"]));
    shell.ok("withdraw commit:6");
    assert_eq!(
        [states("")[4].clone(), states("--again")[4].clone(), states("--again")[4].clone()],
        ["withdrawn", "recorded", "known"]
    );
    shell.ok("verify --deep");
}

#[test]
fn the_draft_of_a_folder_is_a_register() {
    let shell = Shell::new();
    for (path, file) in [("2024-03-04/House_S2_P01.ifc", "design.ifc"), ("later/House 20240501.ifc", "as-built.ifc")] {
        std::fs::create_dir_all(shell.path("all").join(path).parent().unwrap()).unwrap();
        shell.write(&format!("all/{path}"), shell.read(file));
    }
    shell.write("all/-plan, 1.pdf", "%PDF-1.4");
    shell.write("all/Thumbs.db", "x");
    shell.fails("import all", 2, "--dry-run");
    shell.write("all/register.csv", shell.ok("import all --dry-run --phase design --from Architect"));
    shell.ok("import --register all/register.csv");
    assert_eq!(listed(&shell, "", "model"), json!(["House", "House", null]));
    assert_eq!(listed(&shell, "--at 2024-05-01", "commit"), json!([2, 3]));
}

#[test]
fn a_claim_takes_no_other_signers_document_out_of_force() {
    let shell = Shell::new();
    shell.enrol_firm("doors", "doors");
    shell.enrol_firm("steel", "steel");
    let deliver = |number: u32, flags: &str| {
        shell.write("a.pdf", format!("%PDF-{number}"));
        shell.json(&format!("import a.pdf --as document {flags}"))["commit"].clone()
    };
    deliver(1, "--from doors --date 2024-01-01");
    let signed = deliver(2, "--key doors --date 2024-02-01");
    let claimed = deliver(3, "--key steel --from doors --date 2024-03-01");
    assert_eq!(listed(&shell, "--in-force", "commit"), json!([signed, claimed]));
    assert!(shell.ok("delivery list").contains("doors (claimed by steel)"));

    shell.fails(&format!("acknowledge commit:{signed} --key steel --date 2020-01-01"), 2, "before that");
    shell.ok(&format!("acknowledge commit:{signed} --key steel"));
    shell.ok(&format!("key add {} --name 'Doors plc'", shell.ok("key show --key doors").trim()));
    let [second, first] = [(4, "P02"), (5, "P01")]
        .map(|(it, code)| deliver(it, &format!("--key doors --title B --date 2024-05-01 --code {code}")));
    let renamed = deliver(6, "--key doors --date 2024-06-01");
    assert_eq!(listed(&shell, "--by 'Doors plc'", "commit"), json!([signed, second, first, renamed]));
    assert_eq!(listed(&shell, "--by 'Doors plc' --in-force", "commit"), json!([second, renamed]));
    assert_eq!(listed(&shell, "--had steel --in-force", "commit"), json!([signed, claimed]));

    shell.fails(
        &Shell::submit("doors", "http://127.0.0.1:1 --receipt a.pdf", "acknowledge commit:1"),
        2,
        "is no receipt",
    );
}

#[test]
fn namesakes_in_two_folders_are_two_documents_and_a_new_title_is_a_new_row() {
    let shell = Shell::house();
    for folder in ["doors", "windows"] {
        std::fs::create_dir_all(shell.path(&format!("in/2024-03-01/{folder}"))).unwrap();
        shell.write(&format!("in/2024-03-01/{folder}/test.pdf"), format!("%PDF {folder}"));
    }
    let draft = shell.ok("import in --dry-run");
    shell.write("in/register.csv", draft.replace(",doors/test.pdf", ",").replace(",windows/test.pdf", ","));
    shell.fails("import --register in/register.csv --dry-run", 0, "is taken for a revision");
    shell.write("in/register.csv", &draft);
    assert_eq!(shell.json("import --register in/register.csv")["warnings"], json!([]));
    assert_eq!(listed(&shell, "--in-force --at 2024-03-02", "title"), json!(["doors/test.pdf", "windows/test.pdf"]));
    shell.write("in/register.csv", draft.replace(",doors/test.pdf", ",Fire doors"));
    assert_eq!(column(&shell.json("import --register in/register.csv")["rows"], "state"), json!(["recorded", "known"]));
}

#[test]
fn the_elements_of_a_register_are_checked_before_its_first_row_is_recorded() {
    let shell = Shell::new();
    let mut twins = crate::support::model::walls(2);
    twins.iter_mut().for_each(|wall| wall.name = "Twin".into());
    shell.write("twins.ifc", crate::support::model::file(&twins).bytes());
    shell.write("a.pdf", "%PDF-1");
    let write = |date: &str, elements: &str| {
        let models = "design.ifc,2024-03-01,house,design,\ntwins.ifc,2024-03-01,twins,design,";
        shell.write("register.csv", format!("File,Date,Model,Phase,Elements\n{models}\na.pdf,{date},,,{elements}\n"));
    };
    for (date, elements, says) in [
        ("2024-03-02", "W-01; W-99", "line 4: there is no element 'W-99'"),
        ("2024-02-01", "W-01", "line 4: there is no element 'W-01'"),
        ("2024-03-02", "twin", "fits 2 elements"),
    ] {
        write(date, elements);
        shell.fails("import --register register.csv", 2, says);
        assert_eq!(shell.commits(), 1);
    }
    write("2024-03-02", "w-01");
    shell.ok("import --register register.csv");
    assert_eq!(listed(&shell, "--element W-01", "file"), json!(["a.pdf"]));
}

#[test]
fn revisions_of_one_day_go_by_their_numbers() {
    let shell = Shell::new();
    shell.write("a.pdf", "%PDF-1");
    shell.write("b.pdf", "%PDF-2");
    let documents = "a.pdf,2025-01-03,S2 P10,,,T\nb.pdf,2025-01-03,S2 P9,,,T";
    let models = "as-built.ifc,2025-01-03,A1 C01,main,design,\ndesign.ifc,2025-01-03,S2 P03,main,design,";
    shell.write("register.csv", format!("File,Date,Code,Model,Phase,Title\n{documents}\n{models}\n"));
    shell.ok("import --register register.csv");
    assert_eq!(listed(&shell, "--in-force", "revision"), json!(["P10", "C01"]));
    shell.fails("import design.ifc --phase design --date 2025-01-03 --code P04", 2, "the later revision A1 C01");
}

#[test]
fn a_withdrawn_delivery_was_never_in_force_but_a_firm_has_had_it() {
    let shell = Shell::new();
    shell.enrol("client", "approver");
    shell.ok("import design.ifc --phase design --date 2024-01-01");
    shell.ok("import as-built.ifc --phase design --date 2024-06-01");
    shell.ok("acknowledge commit:4 --key client --date 2024-06-02");
    shell.ok("approve commit:3 --key client --date 2999-01-01 --yes");
    shell.ok("withdraw commit:4");
    assert_eq!(listed(&shell, "--in-force --at 2024-07-01", "commit"), json!([3]));
    assert_eq!(listed(&shell, "--in-force --at 2024-07-01 --had client", "commit"), json!([4]));
    // A date that has not come keeps no reply out of the answer.
    assert_eq!(listed(&shell, "--at 2900-01-01 --had client", "commit"), json!([3, 4]));
}

#[test]
fn a_revision_that_a_firm_never_had_does_not_alter_what_it_works_from() {
    let shell = Shell::house();
    shell.enrol("firm", "author");
    ["commit:2", "commit:3"].iter().for_each(|commit| _ = shell.ok(&format!("acknowledge {commit} --key firm")));
    shell.ok("import as-built.ifc --phase design --date 2026-07-01");
    assert_eq!(listed(&shell, "--had firm --in-force", "commit"), json!([3]));
    assert_eq!(listed(&shell, "--in-force", "commit"), json!([4, 8]));
}
