//! Text is recorded as it was written, and found however it is typed.

use encoding_rs::{Encoding, WINDOWS_1251, WINDOWS_1252};
#[cfg(target_os = "linux")]
use encoding_rs::{SHIFT_JIS, WINDOWS_1250};
use serde_json::json;

use crate::support::server::{Server, escaped};
use crate::support::story::labelled_walls;
use crate::support::{Shell, column};

fn note(text: &str) -> String {
    format!("Element,Site.Note\nW-1,{text}\n")
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Elsewhere a test cannot set the country of the machine.
#[cfg(target_os = "linux")]
fn run_in(locale: &str, shell: &Shell, words: &str) -> crate::support::Ran {
    crate::support::Ran::of(shell.command(words).env("LANG", format!("{locale}.UTF-8")))
}

#[test]
#[cfg(target_os = "linux")]
fn text_in_a_code_page_is_read_as_written_and_the_encoding_is_shown() {
    let shell = Shell::with_walls();
    for (locale, text, encoding) in [
        ("ru_RU", "Трещина", WINDOWS_1251),
        ("de_DE", "Tür", WINDOWS_1252),
        ("pl_PL", "pęknięta ściana", WINDOWS_1250),
        ("ja_JP", "亀裂あり", SHIFT_JIS),
        ("en_GB", "Трещина в стене у окна устранена и принята заказчиком", WINDOWS_1251),
    ] {
        shell.write("t.csv", encoded(&note(text), encoding));
        assert!(run_in(locale, &shell, "import t.csv").out.contains(encoding.name()), "{text}");
        assert_eq!(shell.value("W-1", "Site.Note"), text);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_country_decides_where_a_word_or_two_cannot() {
    let shell = Shell::with_walls();
    for (locale, text, encoding) in [
        ("ru_RU", "Нет", WINDOWS_1251),
        ("cs_CZ", "č. 5", WINDOWS_1250),
        ("de_DE", "Ø 20", WINDOWS_1252),
        ("en_GB", "Ø 25", WINDOWS_1252),
        ("en_US", "Ø 32", WINDOWS_1252),
        ("pl_PL", "ślad", WINDOWS_1250),
        ("cs_CZ", "šířka", WINDOWS_1250),
        ("hu_HU", "ajtó „kész”", WINDOWS_1250),
        ("C", "Трещина", WINDOWS_1251),
    ] {
        shell.write("t.csv", encoded(&note(text), encoding));
        assert_eq!(run_in(locale, &shell, "import t.csv").status, Some(0), "{text}");
        assert_eq!(shell.value("W-1", "Site.Note"), text);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_keeper_reads_a_file_in_the_encoding_that_its_sender_signed() {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "main");
    shell.write("t.csv", encoded(&note("č. 5"), WINDOWS_1250));
    assert_eq!(run_in("cs_CZ", &shell, &Shell::submit("Firm", "sent", "import t.csv")).status, Some(0));
    assert_eq!(run_in("it_IT", &shell, "import sent").status, Some(0));
    assert_eq!(shell.value("W-1", "Site.Note"), "č. 5");
    shell.ok("verify --deep");
}

#[test]
fn a_model_is_read_in_the_encoding_that_is_named_and_ever_after_so() {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    let model = |rating| labelled_walls([("Ж", vec![("FireRating", rating)])], "");
    shell.write("a.ifc", encoded(&model("EI30"), WINDOWS_1251));
    shell.write("b.ifc", model("EI60"));
    assert!(shell.ok("import a.ifc --phase design --encoding windows-1251").contains("windows-1251"));
    assert_eq!(column(&shell.json("show")["elements"], "name"), json!(["Ж"]));
    assert_eq!(shell.json("diff a.ifc a.ifc --all --encoding windows-1251")["elements"][0]["name"], "Ж");
    shell.ok("import b.ifc --phase as-built");
    assert_eq!(column(&shell.json("diff design as-built")["elements"][0]["changes"], "text"), json!(["EI30 → EI60"]));
    assert_eq!(shell.json("verify --deep")["deep"]["not_judged"], json!([]));
}

#[test]
fn damaged_text_is_refused_with_its_line() {
    let shell = Shell::with_walls();
    let model = labelled_walls([("W-1", vec![("Note", "¤")])], "");
    for (name, text, flags) in [("t.csv", note("¤"), ""), ("m.ifc", model, "--phase design --yes")] {
        let mut bytes = utf16(&format!("\u{FEFF}{text}"));
        shell.write(name, &bytes);
        shell.ok(&format!("import {name} {flags} --dry-run"));
        let at = bytes.windows(2).position(|unit| unit == [0xA4, 0]).unwrap();
        bytes[at + 1] = 0xD8;
        shell.write(name, &bytes);
        shell.fails(&format!("import {name} {flags}"), 2, "this is not text in UTF-16LE");
    }
    shell.write("t.csv", encoded(&note("Tür"), WINDOWS_1252));
    shell.fails("import t.csv --encoding utf-8", 2, "line 2");
    shell.write("t.csv", ["\u{FEFF}".as_bytes(), note("Tür öffnet").trim_end().as_bytes(), b"\xC3"].concat());
    shell.fails("import t.csv", 2, "line 2: this is not text in UTF-8");
    shell.write("t.csv", note("25").trim_end().to_owned() + &"\0".repeat(4096));
    shell.fails("import t.csv", 2, "line 2: the file ends in zeros");
    assert_eq!(shell.commits(), 2);
}

#[test]
fn a_file_is_not_taken_for_another_kind_by_what_it_mentions() {
    let shell = Shell::with_walls();
    for text in ["ExportAs=IfcWall", "see #12=IFCWALL in the model", "ISO-10303-21"] {
        shell.write("t.csv", note(text));
        shell.ok("import t.csv");
        assert_eq!(shell.value("W-1", "Site.Note"), text);
    }
    let ids = r#"<?xml version="1.0"?><ids xmlns="http://standards.buildingsmart.org/IDS"><specification ifcVersion="IFC4"/></ids>"#;
    shell.write("rules.ids", ids);
    let refusal = shell.run("import rules.ids --phase design").err;
    assert!(refusal.contains("IDS") && !refusal.contains("ifcXML"), "{refusal}");
}

#[test]
fn names_are_found_however_their_accents_are_composed() {
    for [written, typed] in [["u\u{308}", "ü"], ["ü", "u\u{308}"]] {
        let shell = Shell::with_walls();
        shell.write("m.ifc", labelled_walls([("D-1", vec![])], ""));
        shell.write("paper.txt", "A certificate");
        for write in [
            "phase add Pr?fung",
            "import m.ifc --phase design --model T?ren --from M?ller",
            "element add Fl?r --class space",
            "element add T?r --class door --container Fl?r --set G?te.Pr?fer=A",
            "milestone add ?bergabe",
            "topic add L?cke --assignee M?ller",
            "lifecycle add W-1 inspection 2026-06-01 --planned --label T?r",
            "set W-1 materials M?rtel",
            "import paper.txt --as document --title Pr?fung",
        ] {
            shell.ok(&write.replace('?', written));
        }
        for (question, answer) in [
            ("show T?r", "IfcDoor"),
            ("show --container Fl?r", "IfcDoor"),
            ("show --model T?ren", "D-1"),
            ("show --at ?bergabe", "W-1"),
            ("history T?r Pr?fer", "A"),
            ("delivery list --by M?ller", "m.ifc"),
            ("topic show L?cke", "ller"),
            ("topic list --assignee M?ller", "cke"),
        ] {
            assert!(shell.ok(&question.replace('?', typed)).contains(answer), "{question}");
        }
        shell.ok(&"set T?r G?te.Pr?fer B".replace('?', typed));
        assert_eq!(shell.json(&format!("show T{typed}r"))["elements"][0]["properties"].as_object().unwrap().len(), 1);
        shell.fails(&format!("phase add Pr{typed}fung"), 2, "already");

        shell.ok(&format!("lifecycle add W-1 inspection 2026-06-02 --label T{typed}r"));
        assert_eq!(shell.json("lifecycle due")["due"], json!([]));
        shell.ok(&format!("set W-2 materials M{typed}rtel"));
        assert_eq!(shell.ok("show --quantities --group material").matches("rtel").count(), 1);
        let server = Server::start(&shell, "");
        let filter = escaped(&format!("assigned_to eq 'M{typed}ller'"));
        assert_eq!(
            server.get(&format!("{}/topics?$filter={filter}", server.project())).json().as_array().unwrap().len(),
            1
        );
    }
}

#[test]
fn to_compose_accents_otherwise_is_no_change_and_makes_no_second_firm_or_label() {
    let shell = Shell::new();
    shell.ok("topic add Crack");
    for (word, day) in [("Tür", "01"), ("Tu\u{308}r", "02")] {
        shell.write("m.ifc", crate::support::story::labelled_walls([("W", vec![("Note", word)])], ""));
        shell.ok(&format!("import m.ifc --phase design --from {word} --date 2026-01-{day}"));
        shell.ok(&format!("topic edit 1 --label {word}"));
    }
    let authors = &shell.json("changes")["authors"];
    assert_eq!(["by", "changed"].map(|name| crate::support::column(authors, name)), [json!(["Tür"]), json!([0])]);
    assert_eq!(shell.json("topic show 1")["labels"], json!(["Tür"]));
}
