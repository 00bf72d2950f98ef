//! A table is read as its author sees it, or the import asks; and nothing is left out in silence.

use serde_json::json;

use crate::support::archive::{workbook, zipped};
use crate::support::{Shell, column, repository};
use crate::tables::value;

/// As `walls.xls` has it.
const WALLS: &str = "|Size\nElement|Width|Area|Moisture|Rating|Bay|Inspection\n\
    W-01|=250~0 \"mm\"|=2.5~0.0 \"m²\"|=0.35~0%|=30~\"EI \"0|=7~000|@46217\n\
    W-02|=300~0 \"mm\"|=2.5~0.0 \"m²\"|=0.35~0%||=7~000|@46217\n!W-03|=999\n&B1:C1\n&E3:E4";

fn open_document() -> Vec<u8> {
    let text = |text: &str| {
        format!(
            "<t:table-cell o:value-type=\"string\"><o:annotation><p>no</p></o:annotation><p>{text}</p></t:table-cell>"
        )
    };
    let number = |kind: &str, value: f64, shown: &str, more: &str| {
        format!("<t:table-cell o:value-type=\"{kind}\" o:value=\"{value}\" {more}><p>{shown}</p></t:table-cell>")
    };
    let wall = |name: &str, width: f64, rating: &str| {
        let date = "<t:table-cell o:value-type=\"date\" o:date-value=\"2026-07-14\"><p>14.07.26</p></t:table-cell>";
        let cells = [
            number("float", width, &format!("{width} mm"), ""),
            number("float", 2.5, "2,5<s/>m²", ""),
            number("percentage", 0.35, "35%", ""),
        ];
        format!("{}{}{rating}{}{date}", text(name), cells.concat(), number("float", 7.0, "007", ""))
    };
    let rows = [
        "<t:table-cell/><t:table-cell t:number-columns-spanned=\"2\"><p>Size</p></t:table-cell>".into(),
        "Element Width Area Moisture Rating Bay Inspection".split(' ').map(text).collect(),
        wall("W-01", 250.0, &number("float", 30.0, "EI 30", "t:number-rows-spanned=\"2\"")),
        wall("W-02", 300.0, "<t:covered-table-cell/>"),
    ];
    let rows = rows.map(|cells: String| format!("<t:table-row>{cells}</t:table-row>")).concat();
    let hidden =
        format!("<t:table-row t:visibility=\"collapse\">{}</t:table-row>", wall("W-03", 999.0, "<t:table-cell/>"));
    let rest = "<t:table-row t:number-rows-repeated=\"1048000\"><t:table-cell t:number-columns-repeated=\"16384\"/></t:table-row>";
    let notes = format!("<t:table t:name=\"Notes\"><t:table-row>{}</t:table-row></t:table>", text("a note"));
    zipped(&[(
        "content.xml",
        format!("<o:body><t:table t:name=\"Walls\">{rows}{hidden}{rest}</t:table>{notes}</o:body>"),
    )])
}

#[test]
fn each_kind_of_workbook_is_read_as_it_shows() {
    let old = std::fs::read(repository("tests/data/sheets/walls.xls")).unwrap();
    for (bytes, columns) in [(workbook(&[("Walls", WALLS), ("Notes", "a note")]), 0), (old, 1), (open_document(), 0)] {
        let shell = Shell::house();
        shell.write("book", bytes);
        assert!(
            shell.ok("import book --dry-run").lines().any(|line| line.contains("250 mm") && line.ends_with("0.25 m"))
        );
        let report = shell.json("import book");
        assert_eq!(report["not_recorded"], json!({"sheets": 1, "rows": 1, "columns": columns, "cells": 0}), "{report}");
        let read = ["Size.Width", "Size.Area", "Moisture", "Rating", "Bay"].map(|name| value(&shell, "W-02", name));
        assert_eq!(json!(read), json!([0.3, 2.5, 35.0, "EI 30", "007"]));
        assert_eq!(value(&shell, "W-03", "Size.Width"), json!(null));
        assert_eq!(column(&shell.json("lifecycle list")["steps"], "date"), json!(["2026-07-14", "2026-07-14"]));
        let noted = shell.ok("log --details");
        assert!(noted.contains("hidden were left out: 5") && noted.contains("not read: Notes"), "{noted}");
    }
}

#[test]
fn a_cell_that_is_repeated_past_the_limit_is_refused() {
    let shell = Shell::new();
    let row = "<table-row number-rows-repeated=\"1000000\"><table-cell number-columns-repeated=\"16000\"><p>x</p></table-cell></table-row>";
    shell.write("t.ods", zipped(&[("content.xml", format!("<table name=\"A\">{row}</table>"))]));
    shell.fails("import t.ods", 2, "past the limit");
}

#[test]
fn plans_stay_plans() {
    let planned = |bytes: Vec<u8>, flags: &str| {
        let shell = Shell::house();
        shell.write("t.csv", bytes);
        shell.ok(&format!("import t.csv {flags}"));
        column(&shell.json("lifecycle list")["steps"], "planned")
    };
    let dates = "W-01,2025-03-03,2025-04-04,2025-05-05";
    assert_eq!(
        planned(format!(",Planned,,Actual\nElement,Start,Finish,Finish\n{dates}").into(), ""),
        json!([true, true, false])
    );
    assert_eq!(
        planned(format!("Element,Start,Finish,\n,Plan,Plan,Actual\n{dates}").into(), ""),
        json!([true, true, false])
    );
    assert_eq!(
        planned(workbook(&[("A", "Element|Soll\n|Start|Finish\nW-01|@45000|@45010\n&A1:A2\n&B1:C1")]), ""),
        json!([true, true])
    );
    assert_eq!(
        planned("Element,Step,Date,Status\nW-01,start,2025-03-03,planned\nW-01,end,2025-04-04,done".into(), ""),
        json!([true, false])
    );
    let (shell, titled) = (Shell::house(), "Planned works\n\nElement,Start\nW-01,2025-03-03\n");
    shell.write("t.csv", titled);
    shell.fails("import t.csv", 2, "--planned");
    assert_eq!(planned(titled.into(), "--map 'Start=actual start'"), json!([false]));
}

#[test]
fn the_flag_that_a_question_names_settles_it() {
    for (table, flag, answer, property, read) in [
        ("Element\tL [mm]\nW-01\t1.250", "--decimal", "--decimal comma", "L", json!(1.25)),
        ("Element,Serves\nW-01,\"101,102,103\"", "--map", "--map Serves=[text]", "Serves", json!("101,102,103")),
        ("Element,Cost\nW-01,\"101,102,103\"", "--decimal", "--decimal point", "Cost", json!(101_102_103.0)),
        ("Element,Test date\nW-01,24-03-14", "--year-first", "--year-first", "Test date", json!("2024-03-14")),
        ("Element,Test date\nW-01,24-03-14", "--day-first", "--day-first", "Test date", json!("2014-03-24")),
        (
            "Element,WarrantyEndDate\nW-01,14/03/55",
            "--century",
            "--century 2000",
            "WarrantyEndDate",
            json!("2055-03-14"),
        ),
    ] {
        let shell = Shell::house();
        shell.write("t.csv", table);
        shell.fails("import t.csv --skip-bad-rows", 2, flag);
        shell.ok(&format!("import t.csv {answer}"));
        assert_eq!(value(&shell, "W-01", property), read, "{table}");
    }
}

#[test]
fn headings_and_neighbours_decide_what_a_cell_is() {
    let shell = Shell::house();
    let heading = "Element,Socket(s),Current (A),Date code,Bay,Made in,Note,Gap [in]";
    shell.write(
        "t.csv",
        format!(
            "{heading}\nW-01,4,16,45000,1.1,SE,\"a; b; c\nd; e; f\ng; h; i\",1/2\nW-02,4,16,45000,1.10,NO,ok,1 1/2\n"
        ),
    );
    shell.ok("import t.csv");
    let read = ["Socket(s)", "Current", "Date code", "Bay", "Made in", "Note"].map(|name| value(&shell, "W-02", name));
    assert_eq!(json!(read), json!([4, 16.0, 45000, "1.10", "NO", "ok"]));
    assert!((value(&shell, "W-02", "Gap").as_f64().unwrap() - 0.0381).abs() < 1e-9);
    for (command, says) in [
        ("set W-01 Current 16", "it is in A"),
        ("set W-01 Current '16 kg'", "unset"),
        ("set W-01 Serves 101,102", "--text"),
    ] {
        shell.fails(command, 2, says);
    }
    shell.write("mixed.csv", "Element,Load\nW-01,3 kN\nW-02,4 kN\nW-03,5 m\n");
    shell.fails("import mixed.csv", 2, "line 4: Load: the other rows are in kN");
    shell.write("formula.xlsx", workbook(&[("A", "Element|X\nW-01|?\nW-02|#DIV/0!")]));
    shell.fails("import formula.xlsx", 2, "row 2: column 'X': its formula has no saved value");
    shell.fails("import formula.xlsx", 2, "row 3: column 'X': its formula gives the error #DIV/0!");
}

#[test]
fn groups_and_totals_are_no_elements() {
    let shell = Shell::new();
    shell.write(
        "t.csv",
        "Türliste\nMark;Area\nEbene 1;\nT1;2 m²\nT2;\nEbene 1: 2;2 m²\nDach;\nT3;n/a\nDach;0 m²\nSous-total RDC;2 m²\n",
    );
    let report = shell.json("import t.csv --create --phase as-built");
    assert_eq!(column(&shell.json("show")["elements"], "name"), json!(["T1", "T2", "T3"]));
    assert_eq!(report["not_recorded"], json!({"sheets": 0, "rows": 6, "columns": 0, "cells": 1}));
}

#[test]
fn a_site_log_keeps_who_is_claimed_to_have_done_a_step() {
    let shell = Shell::house();
    shell.write("plain.csv", "Element,Step,Date\nW-01,inspection,2026-07-14\n");
    shell
        .write("t.csv", "Element,Step,Date,Firm,Inspected by,Weather\nW-01,inspection,2026-07-14,Masons,Foreman,dry\n");
    shell.ok("import plain.csv");
    assert_eq!(shell.json("import t.csv")["not_recorded"]["columns"], 1);
    assert_eq!(
        ["t.csv", "plain.csv"].map(|file| shell.json(&format!("import {file}"))["recorded"].clone()),
        [false, false]
    );
    let steps = &shell.json("lifecycle list")["steps"];
    assert_eq!(
        [column(steps, "claimed_firm"), column(steps, "claimed_person")],
        [json!(["Masons"]), json!(["Foreman"])]
    );
    assert!(shell.ok("history W-01").contains("by Foreman of Masons, as the table claims"));
    shell.ok("verify");
}

#[test]
fn a_file_that_is_not_read_is_named_for_what_it_is() {
    let shell = Shell::new();
    for (name, bytes, says) in [
        ("m.ifcx", "{\n \"header\": {\"ifcxVersion\": \"a\", \"id\": \"b\"}}".into(), "an IFCX model"),
        (
            "t.xls",
            "<?xml version=\"1.0\"?>\n<Workbook xmlns=\"urn:schemas-microsoft-com:office:spreadsheet\"/>".into(),
            "Excel 2003 XML",
        ),
        ("issues.zip", zipped(&[("a.bcf", "x")]), "a zip archive around a BCF file"),
        ("noise", vec![1, 2, 3], "this is no model, table"),
    ] {
        shell.write(name, bytes);
        shell.fails(&format!("import {name}"), 2, says);
    }
}

#[test]
fn each_step_of_a_row_has_its_own_date_and_person() {
    let shell = Shell::house();
    shell.write("p.csv", "Element,Actual Start,Actual Finish,Start,Finish\nW-01,2024-03-05,NA,2024-03-01,2024-03-20\n");
    shell.ok("import p.csv");
    assert_eq!(column(&shell.json("lifecycle list W-01")["steps"], "planned"), json!([true, false, true]));
    shell.write(
        "twice.csv",
        "Element,Planned start,End,Actual start,End\nW-02,2024-03-01,2024-03-20,2024-03-05,2024-03-29\n",
    );
    shell.fails("import twice.csv", 2, "column 3 gives the row its");
    shell.write("by.csv", "Element,Inspection,Inspected by,Acceptance,Accepted by,Installed by\nW-03,2024-03-01,Tester,2024-04-01,Owner,Fitter\n");
    shell.ok("import by.csv");
    assert_eq!(column(&shell.json("lifecycle list W-03")["steps"], "claimed_person"), json!(["Tester", "Owner"]));
    assert_eq!(value(&shell, "W-03", "Installed by"), "Fitter");
    shell.write(
        "lease.xlsx",
        workbook(&[("A", "|Lease||Weight\nElement|Start|End|(kg)\nW-04|@45000|@45010|=12\n&B1:C1")]),
    );
    assert_eq!(shell.json("import lease.xlsx")["steps"], 0);
    assert_eq!(
        [value(&shell, "W-04", "Lease.Start"), value(&shell, "W-04", "Weight")],
        [json!("2023-03-15"), json!(12.0)]
    );
}

#[test]
fn the_dry_run_of_a_dictionary_shows_its_limits_in_si() {
    let shell = Shell::new();
    shell.write("d.csv", "Name,Unit,Min,Max,Supplier\nWidth,MM,100,250,x\n");
    assert!(shell.ok("dictionary import d.csv --dry-run").contains("from 0.1 m to 0.25 m"));
    assert_eq!(shell.json("dictionary import d.csv")["not_recorded"]["columns"], 1);
}
