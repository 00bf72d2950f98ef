//! CSV and XLSX tables, as people save them.

use serde_json::{Value, json};

use crate::support::archive::workbook;
use crate::support::{Shell, column};

pub fn value(shell: &Shell, element: &str, property: &str) -> Value {
    shell.json(&format!("show {element}"))["elements"][0]["properties"][property]["value"].clone()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_spelling_of_one_table_says_the_same() {
    let shell = Shell::house();
    shell.write(
        "t.csv",
        "Element,Site.Gap [mm],Site.Note,Inspection\nW-01,2.5,Tür geprüft,2026-07-14\nW-02,10,,2026-07-01\n",
    );
    let first = shell.json("import t.csv");
    assert_eq!([&first["states"], &first["steps"]], [3, 2]);
    assert_eq!(
        [value(&shell, "W-01", "Site.Gap"), value(&shell, "W-01", "Site.Note")],
        [json!(0.0025), json!("Tür geprüft")]
    );
    let german = "Prüfliste;;;\r\n;;;\r\nElement;Site.Gap (mm);Site.Note;Inspection\r\nW-01;2,5;Tür geprüft;14.07.2026\r\n;;;\r\nw-02;10;;01.07.2026\r\n";
    for (name, bytes) in [
        ("1252.csv", german.chars().map(|letter| letter as u8).collect()),
        ("16.txt", utf16(&format!("\u{feff}{}", german.replace(';', "\t")))),
        (
            "us.csv",
            "\u{feff}\"Name\",Site.Gap,Site.Note,Inspection\rW-01, 0.25 cm ,Tür geprüft,7/14/2026\rW-02,1 cm,,7/1/2026"
                .into(),
        ),
        ("long.csv", "Element|Set|Property|Value|Unit\nW-01|Site|Gap|2.5|mm\nW-01|Site|Note|Tür geprüft|\n".into()),
        ("steps.csv", "Element,Step,Date\nW-01,inspected,14 July 2026\nW-02,Inspection,46204\n".into()),
        (
            "book",
            workbook(&[("Round", "Checks\n\nElement|Site.Gap [mm]|Inspection\nW-01|=2.5|@46217\nW-02|=10|=46204")]),
        ),
    ] {
        shell.write(name, bytes);
        let again = shell.json(&format!("import {name}"));
        assert!(again["recorded"] == false && again["unchanged"].as_u64() >= Some(2), "{name}: {again}");
    }
}

#[test]
fn what_could_mean_two_things_names_its_flag() {
    let shell = Shell::house();
    shell.write("d.csv", "Element,Inspection\nW-01,01/02/2026\nW-02,03/04/2026\n");
    shell.fails("import d.csv --skip-bad-rows", 2, "--day-first");
    shell.ok("import d.csv --day-first");
    assert_eq!(column(&shell.json("lifecycle list")["steps"], "date"), json!(["2026-02-01", "2026-04-03"]));
    shell.write("n.csv", "Element;Site.Load\nW-01;1,250\n");
    shell.fails("import n.csv", 2, "--decimal");
    shell.ok("import n.csv --decimal comma");
    assert_eq!(value(&shell, "W-01", "Site.Load"), 1.25);
}

#[test]
fn a_bad_row_is_named_and_stops_the_file_unless_it_is_skipped() {
    let shell = Shell::house();
    shell.write("t.csv", "Element,Site.Note,Inspection\nW-01,\"two\nlines\",2026-07-14\n\nW-99,x,2026-07-14\nW-02,y,soon\nW-03,z,2026-07-14\n");
    for says in ["t.csv", "line 5: there is no element 'W-99'", "line 6: column 'Inspection'", "--skip-bad-rows"] {
        shell.fails("import t.csv", 2, says);
    }
    assert_eq!(
        (shell.json("import t.csv --skip-bad-rows --dry-run")["states"].as_u64(), shell.commits()),
        (Some(2), 4)
    );
    assert_eq!(column(&shell.json("import t.csv --skip-bad-rows")["skipped"], "line"), json!([5, 6]));
    assert_eq!([value(&shell, "W-02", "Site.Note"), value(&shell, "W-03", "Site.Note")], [json!(null), json!("z")]);
    assert!(shell.commits() == 5 && shell.ok("log --details").contains("line 6 was skipped"));
    shell.write("sum.csv", "Element,Site.Cost\nW-01,5\nTotal,5\n");
    assert!(shell.run("import sum.csv --create --dry-run").err.contains("rows that are totals were left out: 3"));
    shell.write("stray.csv", ["\u{FEFF}Element,Site.Note\nW-01,Tür geprüft\nW-02,".as_bytes(), b"\xFF\n"].concat());
    shell.fails("import stray.csv", 2, "line 3: this is not text in UTF-8");
    shell.write("twice.csv", "Element,Site.Note\nW-01,a\nW-01,b\n");
    shell.fails("import twice.csv", 2, "line 3: line 2 gives");
}

#[test]
fn a_schedule_creates_its_elements_and_columns_can_be_mapped() {
    let shell = Shell::new();
    let rows = "0aaaaaaaaaaaaaaaaaaaaa,IfcSlab,floor,Formwork,26-2-2015,27-2-2015\n0aaaaaaaaaaaaaaaaaaaaa,IfcSlab,floor,Pour,2-3-2015,4-3-2015";
    shell.write("s.csv", format!("GUID,IfcClass,Resource,TaskName,TaskStart,TaskFinish\n{rows}\n,,,,,\n"));
    shell.fails("import s.csv --phase as-built", 2, "--create");
    shell.fails("import s.csv --create --map Missing=name", 2, "Missing");
    assert_eq!(shell.json("import s.csv --phase as-built --create --map Resource=name")["created"], 1);
    assert_eq!(shell.json("show floor")["elements"][0]["class"], "IfcSlab");
    let steps = &shell.json("lifecycle list floor")["steps"];
    assert_eq!(column(steps, "date"), json!(["2015-02-26", "2015-02-27", "2015-03-02", "2015-03-04"]));
    assert_eq!(column(steps, "label"), json!(["Formwork", "Formwork", "Pour", "Pour"]));
    assert_eq!(shell.json("import s.csv --create --map Resource=name")["recorded"], false);
}

#[test]
fn rows_with_dates_take_their_places_in_history() {
    let shell = Shell::house();
    shell.write(
        "t.csv",
        "Element,Date,Site.Crack [mm]\nW-01,2026-09-01,0.4\nW-01,2026-07-01,0.1\nW-01,2026-08-01,0.1\n",
    );
    shell.ok("import t.csv");
    assert_eq!(column(&shell.json("history W-01 Crack")["states"], "text"), json!(["0.1 mm", "0.1 mm", "0.4 mm"]));
    assert_eq!(shell.json("import t.csv")["recorded"], false);
}

#[test]
fn findings_hold_from_their_inspection_and_guesses_are_told() {
    let shell = Shell::house();
    shell.write("t.csv", "Element,Inspection,Site.Result\nW-01,2026-09-01,cracked\nW-01,2026-07-01,sound\n");
    shell.ok("import t.csv");
    assert_eq!(column(&shell.json("history W-01 Result")["states"], "text"), json!(["sound", "cracked"]));

    shell.write("u.csv", "Element;Site.Gap;Site.Load;Warranty period\n;mm;;\nW-02;2,5;1.250;5\n");
    let said = shell.run("import u.csv").err;
    assert!(said.contains("'1.250' under Site.Load was read as 1250") && said.contains("has no unit"), "{said}");
    assert_eq!(value(&shell, "W-02", "Site.Gap"), 0.0025);

    shell.write("v.csv", "Element,Accepted\nW-01,tbc\nW-02,unknown\nW-03,2025-10-01\n");
    shell.fails("import v.csv", 2, "line 2: column 'Accepted': 'tbc' is not a date");
}
