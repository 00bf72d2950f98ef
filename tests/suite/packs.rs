//! The report of a period, the pack, bundles that leave out files, and workbooks.

use std::io::{Cursor, Read};

use calamine::{Data, Reader};
use serde_json::json;

use crate::changes::deliver;
use crate::support::archive::zipped;
use crate::support::model::walls;
use crate::support::{Shell, column};

pub fn members(shell: &Shell, name: &str) -> Vec<(String, Vec<u8>)> {
    let mut zip = zip::ZipArchive::new(Cursor::new(std::fs::read(shell.path(name)).unwrap())).unwrap();
    let count = zip.len();
    let member = |at: usize| {
        let (mut member, mut bytes) = (zip.by_index(at).unwrap(), Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        (String::from_utf8(member.name_raw().to_vec()).unwrap(), bytes)
    };
    (0..count).map(member).collect()
}

fn text(members: &[(String, Vec<u8>)], name: &str) -> String {
    String::from_utf8(members.iter().find(|it| it.0 == name).unwrap().1.clone()).unwrap()
}

#[test]
fn a_pack_that_is_altered_in_any_way_fails() {
    let shell = Shell::house();
    shell.enrol("other", "author");
    shell.ok("export --format pack --element W-01 -o wall.zip");
    let check = format!("--trust {} --log nowhere", shell.ok("key show").trim());
    assert_eq!(shell.json(&format!("verify --pack wall.zip {check}"))["verdict"], "vouched");
    assert_eq!(shell.json("verify --pack wall.zip")["verdict"], "unanchored");
    let all = members(&shell, "wall.zip");
    let fails = |bytes: Vec<u8>, says: &str| {
        shell.write("bad.zip", bytes);
        shell.fails(&format!("verify --pack bad.zip {check}"), 1, says);
    };
    let one_of = |folder: &str| all.iter().position(|it| it.0.starts_with(folder)).unwrap();
    for at in ["report", "table", "read-me", "keys", "checkpoint", "contents.txt", "proofs/", "files/"].map(one_of) {
        let mut edited = all.clone();
        edited[at].1.push(b' ');
        fails(zipped(&edited), &all[at].0);
        edited.remove(at);
        fails(zipped(&edited), "is missing");
    }
    fails(zipped(&[all.clone(), vec![("summary.html".into(), b"All is well".to_vec())]].concat()), "was added");
    let mut twice = zipped(&[vec![("report.htmX".into(), b"All is well".to_vec())], all.clone()].concat());
    while let Some(at) = twice.windows(11).position(|it| it == b"report.htmX") {
        twice[at + 10] = b'l';
    }
    fails(twice, "one name");
    fails(zipped(&[all.clone(), vec![("notes/".into(), b"All is well".to_vec())]].concat()), "was added");
    // A program that unzips from the front would show the first of each of these.
    let honest = zipped(&all);
    fails([zipped(&[("report.html", b"All is well")]), honest.clone()].concat(), "was added");
    let mut renamed = honest.clone();
    renamed[30] ^= 1;
    fails(renamed, "was added");
    fails([honest, b"All is well".to_vec()].concat(), "was added");
    fails(b"PK".to_vec(), "cut off");
    shell.write("again.zip", zipped(&all));
    shell.ok(&format!("verify --pack again.zip {check}"));
    // The trusted key has signed every commit in it, but not this reading of them.
    shell.ok("export --format pack --element W-01 -o other.zip --key other");
    shell.fails(&format!("verify --pack other.zip {check}"), 1, "not one that you trust");
}

#[test]
fn a_pack_has_a_proof_of_each_fact_and_nothing_that_was_not_asked_for() {
    let shell = Shell::house();
    shell.write("photo.pdf", "%PDF-1");
    shell.ok("set W-02 Site.Secret hidden-fault");
    shell.ok("set W-01 Site.Crack 2mm --document photo.pdf");
    let wrote = shell.json("export --format pack --element W-01 --without *.ifc -o wall.zip");
    assert_eq!(wrote["files"], json!(["photo.pdf"]));
    let all = members(&shell, "wall.zip");
    assert!(all.iter().all(|it| !String::from_utf8_lossy(&it.1).contains("hidden-fault")));
    assert!(text(&all, "read-me-first.html").contains("Left out on purpose: design.ifc"));
    for event in column(&shell.json("history W-01")["states"], "event").as_array().unwrap() {
        shell.write("proof.json", text(&all, &format!("proofs/{}.json", &event.as_str().unwrap()[..12])));
    }
    shell.ok("verify --proof proof.json");
    shell.ok("export --format pack --since commit:4 --property Crack -o crack.zip");
    assert!(members(&shell, "crack.zip").iter().all(|it| !String::from_utf8_lossy(&it.1).contains("Secret")));
    shell.ok("verify --pack crack.zip");
    shell.fails("export --format pack --without desing.ifc -o no.zip", 2, "'design.ifc'");
}

#[test]
fn a_pack_says_that_its_proofs_hold_whole_requests() {
    let shell = Shell::house();
    shell.enrol("firm", "author");
    shell.ok("checkpoint -o project");
    shell.ok(&Shell::submit("firm", "s", "transition add W-01 --cause repair --set F.R=30 --set Cost.Price=secret"));
    let commit = shell.json("import s")["commit"].clone();
    let export = "export --format pack --element W-01 --property F.R --without-files -o p.zip";
    shell.fails(export, 0, &format!("all that was asked for in the submissions of @{commit}"));
    let all = members(&shell, "p.zip");
    let mut telling = all.iter().filter(|it| String::from_utf8_lossy(&it.1).contains("secret"));
    assert!(telling.all(|it| it.0.starts_with("proofs/")));
    assert!(text(&all, "read-me-first.html").contains(&format!("the proofs of commit @{commit} may show more")));
}

#[test]
fn a_bundle_that_leaves_out_files_verifies_and_names_them_but_makes_no_log() {
    let shell = Shell::house();
    shell.ok("export --format bundle --without design.ifc -o part.bundle");
    assert_eq!(column(&shell.json("verify --bundle part.bundle")["left_out"], "file"), json!(["design.ifc"]));
    shell.ok("export --format bundle --without-files -o part.bundle");
    assert!(shell.ok("verify --bundle part.bundle").contains("without 3 kept files"));
    shell.fails("clone part.bundle --log copy", 2, "leaves out kept files");
    assert_eq!(
        column(&shell.json("verify --bundle part.bundle --deep")["deep"]["not_judged"], "commit"),
        json!([2, 3, 4])
    );
    assert!(!shell.path("copy").exists());
}

#[test]
fn the_report_says_which_approved_milestone_covers_a_fact_and_not_one_that_it_displaced() {
    let (shell, mut all) = (Shell::new(), walls(3));
    shell.enrol("client", "approver");
    deliver(&shell, &all, "--phase design --date 2024-01-01");
    shell.ok("set W1 Fire.Rating EI90 --date 2024-01-02");
    shell.ok("set W1 Fire.Rating EI60 --date 2024-01-03");
    shell.ok("milestone add approval --approvals 1");
    let covered = || {
        shell.ok("export --format pack --property Rating --since 2024-01-01 -o p.zip");
        let table = text(&members(&shell, "p.zip"), "table.csv");
        Vec::from_iter(table.lines().skip(1).map(|line| line.rsplit(',').nth(3).unwrap().to_owned()))
    };
    assert_eq!(covered(), ["", ""]);
    shell.ok("approve approval --key client");
    shell.ok("set W1 Fire.Rating EI30 --date 2024-02-01");
    assert_eq!(covered(), ["", "approval", ""]);
    all[0].at[2] -= 11.0;
    deliver(&shell, &all, "--phase design --date 2024-03-01");
    let report = shell.ok("export --format html --since approval");
    for words in [
        "No approved milestone covers any of the 2 differences",
        "Approved in approval",
        "A corner, enlarged",
        "Holds from <span class=\"nowrap\">2024-02-01",
        "--since approval",
    ] {
        assert!(report.contains(words), "{words}");
    }
    assert!(shell.ok("export --format html --element W1").contains("The milestone approval (approved by client)"));
}

#[test]
fn a_long_report_lists_some_of_each_group_and_attaches_the_rest() {
    let (shell, mut all) = (Shell::new(), walls(150));
    deliver(&shell, &all, "--phase design");
    all.iter_mut().for_each(|it| _ = it.lengths.insert("Stamp".into(), 1.0));
    all.pop();
    deliver(&shell, &all, "--phase as-built");
    let report = shell.ok("export --format html");
    assert!(report.contains("These are 110 of the 150 elements") && report.contains("The element was removed."));
    let attached = report.split("data:text/csv;base64,").nth(1).and_then(|rest| rest.split('"').next()).unwrap();
    let table = base64::Engine::decode(&base64::prelude::BASE64_STANDARD, attached).unwrap();
    assert_eq!(String::from_utf8(table).unwrap().lines().count(), 151);
}

#[test]
fn a_workbook_has_measures_as_numbers_and_text_as_text() {
    let shell = Shell::house();
    for (property, typed) in [("Code", "007"), ("Formula", "=1+1"), ("Gap", "12mm")] {
        shell.ok(&format!("set W-01 Site.{property} {typed}"));
    }
    let cells = |sheet: &str, title: &str| {
        let range = calamine::open_workbook_auto(shell.path("out.xlsx")).unwrap().worksheet_range(sheet).unwrap();
        let at = range.rows().next().unwrap().iter().position(|it| it == title).unwrap();
        Vec::from_iter(range.rows().skip(1).map(|row| row[at].clone()).filter(|it| *it != Data::Empty))
    };
    shell.ok("show --xlsx out.xlsx");
    let found = ["Site.Code", "Site.Formula", "Site.Gap [m]"].map(|title| cells("phaselog", title).remove(0));
    assert_eq!(found, [Data::String("007".into()), Data::String("=1+1".into()), Data::Float(0.012)]);
    shell.ok("export --format xlsx --class slab -o out.xlsx");
    assert_eq!(cells("elements", "volume_m3"), [Data::Float(26.4)]);
    assert!(cells("commits", "effective_at").iter().all(|it| matches!(it, Data::DateTime(_))));
    shell.ok("export --format xlsx --table changes --since commit:4 -o out.xlsx");
    assert_eq!(cells("changes", "to_number"), [Data::Float(0.012)]);
    shell.fails("export --format jsonl --class slab", 2, "cannot be narrowed");
}

#[test]
fn the_first_page_says_how_many_changes_rest_on_a_doubt() {
    use crate::support::model::{Part, wall};
    let shell = Shell::new();
    deliver(&shell, &walls(4), "--phase design");
    let fresh = Part { id: "fresh".into(), lengths: [("L".into(), 1.0)].into(), ..wall("W3", 3) };
    deliver(&shell, &[walls(3), vec![fresh]].concat(), "--phase as-built");
    let is_told =
        || shell.ok("export --format html --from design -o -").contains("For 1 of the changed, it is in doubt");
    assert!(is_told());
    shell.ok("identity confirm --all");
    assert!(!is_told());
}
