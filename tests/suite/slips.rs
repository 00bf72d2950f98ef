//! What is probably a mistake stops a write until its author confirms it.

use serde_json::json;

use crate::support::story::rated;
use crate::support::{Shell, column};

#[test]
fn an_unlikely_date_stops_every_write() {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "main");
    shell.write("next.ifc", rated("EI60"));
    shell.write("t.csv", "Element,Test.Result\nW-1,failed\n");
    shell.write("paper.txt", "A certificate");
    let writes = [
        "set W-1 A.B x",
        "element add D-1 --class door",
        "element retire W-3",
        "import next.ifc --phase design",
        "import t.csv",
        "import paper.txt --as document",
        "topic add Crack",
        "phase add tender",
        "milestone add gateway",
        "model close main",
    ];
    for (date, cause) in [("0026-03-14", "the year 26"), ("2962-03-14", "in the future")] {
        for write in writes {
            shell.fails(&format!("{write} --date {date}"), 2, cause);
        }
        shell.fails(&Shell::submit("Firm", "sent", &format!("set W-1 A.B x --date {date}")), 2, cause);
    }
    for write in ["lifecycle add W-1 inspection DAY --planned", "topic add Crack --due DAY", "set W-1 Test.Next DAY"] {
        shell.fails(&write.replace("DAY", "0026-03-14"), 2, "the year 26");
        shell.fails(&write.replace("DAY", "2962-03-14"), 2, "years ahead");
    }
    for (heading, cause) in [("Planned start", "years ahead"), ("Asset.InstallationDate", "in the future")] {
        shell.write("far.csv", format!("Element,{heading}\nW-1,2962-03-14\n"));
        shell.fails("import far.csv", 2, cause);
    }
    assert_eq!(shell.commits(), 3);

    shell.commit("set W-1 A.B x --date 1850-01-01 --yes");
    shell.ok(&Shell::submit("Firm", "sent", "lifecycle add W-1 construction-end 1850-01-01 --yes"));
    shell.commit("import sent");
    shell.ok("verify --deep");
}

#[test]
fn a_typed_number_with_two_readings_is_asked_about() {
    let shell = Shell::with_walls();
    for typed in
        ["Size.Width '1.200 mm'", "Size.Width '1,200 mm'", "Count.Bricks 12.500", "materials 'Concrete 1.200 mm'"]
    {
        shell.fails(&format!("set W-1 {typed}"), 2, "--decimal");
    }
    shell.fails("element add D-1 --class door --set 'Size.Width=1.200 mm'", 2, "--decimal");
    for (typed, metres) in
        [("'1.200 mm' --decimal comma", 1.2), ("'1.200 mm' --decimal point", 0.0012), ("'0.125 m'", 0.125)]
    {
        shell.ok(&format!("set W-1 Size.Width {typed}"));
        assert_eq!(shell.value("W-1", "Size.Width"), metres, "{typed}");
    }
}

#[test]
fn a_last_zero_is_kept_unless_the_property_holds_numbers() {
    let shell = Shell::with_walls();
    shell.ok("set W-1 Contract.Clause 1.10");
    shell.ok("set W-1 Load.Factor 1.5");
    shell.ok("set W-1 Load.Factor 1.10");
    assert_eq!([shell.value("W-1", "Contract.Clause"), shell.value("W-1", "Load.Factor")], [json!("1.10"), json!(1.1)]);
}

#[test]
fn a_used_code_or_work_in_progress_over_a_published_revision_is_a_slip() {
    for kind in ["--phase design", "--as document --title Walls"] {
        let shell = Shell::with_walls();
        let deliver = |rating: &str, code: &str, day: u8| {
            shell.write(&format!("{rating}.ifc"), rated(rating));
            format!("import {rating}.ifc {kind} --code '{code}' --date 2026-02-0{day}")
        };
        shell.commit(&deliver("EI60", "S2 P01", 1));
        shell.fails(&deliver("EI90", "S3 P01", 2), 2, "another file was delivered as S2 P01");
        shell.commit(&deliver("EI60", "S3 P01", 2));
        shell.commit(&deliver("EI90", "A1 C01", 4));
        shell.fails(&deliver("EI15", "S0 P02.01", 5), 2, "would displace the published revision A1 C01");
        shell.commit(&deliver("EI15", "S0 P02.01", 3));
        shell.commit(&(deliver("EI20", "S0 P02.02", 5) + " --yes"));
    }
}

#[test]
fn a_draft_makes_one_model_of_a_container_and_its_codes_give_the_order() {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    std::fs::create_dir(shell.path("in")).unwrap();
    for (code, rating) in
        [("S0_P01.05", "EI15"), ("S2_P01", "EI30"), ("S0_P02.01", "EI45"), ("B1_P02", "EI60"), ("A1_C01", "EI90")]
    {
        shell.write(&format!("in/2026-02-02 PRJ-ORG-ZZ-01-M3-A-0001_{code}.ifc"), rated(rating));
    }
    shell.write("in/2026-02-02 PRJ-ORG-ZZ-XX-RP-A-0002_S2_P01.pdf", "%PDF-1.7");
    shell.ok("import in --dry-run --phase design --csv-file in/register.csv");
    shell.ok("import --register in/register.csv");
    assert_eq!(column(&shell.json("model list")["models"], "name"), json!(["PRJ-ORG-ZZ-01-M3-A-0001"]));
    assert_eq!(shell.value("W-1", "Pset.FireRating"), "EI90");
    let in_force = shell.json("delivery list --in-force")["deliveries"].clone();
    assert_eq!(column(&in_force, "code"), json!(["A1 C01", "S2 P01"]));
    assert_eq!(in_force[1]["title"], "PRJ-ORG-ZZ-XX-RP-A-0002.pdf");
}

#[test]
fn an_approval_that_is_dated_before_its_delivery_is_a_slip() {
    let shell = Shell::with_walls();
    shell.enrol("client", "approver");
    shell.fails("approve commit:2 --key client --date 2025-01-05", 2, "cannot have been approved before that");
    assert_eq!(shell.commits(), 3);
    shell.ok("approve commit:2 --key client --date 2026-01-05");
}

#[test]
fn a_draft_does_not_take_the_marks_of_two_columns_for_revisions() {
    let shell = Shell::new();
    for path in ["2024-03-01/Column C01", "2024-03-01/Column C02", "2024-03-01/Plan P01", "2024-04-01/Plan P02"] {
        std::fs::create_dir_all(shell.path("all").join(path).parent().unwrap()).unwrap();
        shell.write(&format!("all/{path}.pdf"), format!("%PDF-1.4 {path}"));
    }
    let draft = shell.ok("import all --dry-run");
    assert_eq!(draft.matches("is the code a revision").count(), 2);
    shell.write("all/register.csv", draft);
    shell.ok("import --register all/register.csv");
    let in_force = column(&shell.json("delivery list --in-force")["deliveries"], "file");
    assert_eq!(in_force, json!(["Column C01.pdf", "Column C02.pdf", "Plan P02.pdf"]));
}

#[test]
fn a_document_with_no_revision_does_not_upset_the_order_of_the_others() {
    let shell = Shell::with_walls();
    let deliver = |code: &str, month: u32| {
        shell.write("drawing.pdf", code);
        format!("import drawing.pdf --as document --title Plan --code '{code}' --date 2026-0{month}-01")
    };
    for code in ["A1", "A1 C01", "S0 P01.05"] {
        shell.ok(&deliver(code, 5));
    }
    let in_force = shell.json("delivery list --in-force")["deliveries"].clone();
    assert_eq!(in_force.as_array().unwrap().last().unwrap()["code"], "A1 C01");
    shell.fails(&deliver("S0 P02.01", 6), 2, "would displace the published revision A1 C01");
}

#[test]
fn an_installation_in_the_future_is_a_slip() {
    let shell = Shell::with_walls();
    let date = format!("{}-01-01", chrono::Datelike::year(&chrono::Utc::now()) + 9);
    shell.fails(&format!("set W-1 Product.InstallationDate {date}"), 2, "is in the future");
    shell.ok(&format!("set W-1 Product.WarrantyEndDate {date}"));
}

#[test]
fn thousandths_of_a_millimetre_are_asked_about_even_in_a_file_with_commas() {
    let shell = Shell::with_walls();
    for (heading, cell) in [("Size.Width", "1.200 mm"), ("Size.Width [mm]", "1.200")] {
        shell.write("t.csv", format!("Element,{heading}\nW-1,{cell}\n"));
        shell.fails("import t.csv", 2, "could be 1.2 or 1200");
    }
    shell.ok("import t.csv --decimal comma");
    shell.write("t.csv", "Element,Size.Length,Size.Gap\nW-1,1.200 m,1.250 mm\nW-2,2 m,0.5 mm\n");
    shell.ok("import t.csv");
    let sizes = ["Size.Width", "Size.Length", "Size.Gap"].map(|name| shell.value("W-1", name));
    assert_eq!(sizes, [1.2, 1.2, 0.00125]);
}
