//! A filter that names nothing is refused, not answered with "0 changed".

use crate::support::Shell;
use crate::support::server::Server;

#[test]
fn an_unknown_name_is_refused_with_the_nearest() {
    let shell = Shell::house();
    for (words, says) in [
        ("diff design as-built --property Thikness", "'Lifecycle.Thickness'"),
        ("diff design as-built --property Thickness --property Stauts", "'Lifecycle.Status'"),
        ("diff design as-built --property geometry", "no property 'geometry'"),
        ("diff design as-built --model mian", "'main'"),
        ("diff design as-built --class IfcWal", "'IfcWall'"),
        ("diff design.ifc as-built.ifc --property Thikness", "'Thikness' in either file"),
        ("show --property Thikness --json", "'Lifecycle.Thickness'"),
        ("show W-01 --property Thikness --csv", "'Lifecycle.Thickness'"),
        ("show --model mian --standing", "'main'"),
        ("show --container 'Grund floor'", "'Ground floor'"),
    ] {
        shell.fails(words, 2, says);
    }
    let reply = Server::start(&shell, "").send("GET /api/v1/diff?from=design&to=as-built&model=mian", &[], "");
    assert!(reply.status == 400 && String::from_utf8_lossy(&reply.body).contains("no model 'mian'"), "{}", reply.head);
}

#[test]
fn a_name_from_anywhere_in_the_log_is_known() {
    let shell = Shell::house();
    shell.ok("set W-01 Inspection.Result cracked");
    shell.ok("element add Attic --class space");
    shell.ok("import design.ifc --phase facility-management --model annex --yes");
    for narrow in ["--property result", "--model Annex", "--class IfcBoiler"] {
        assert_eq!(shell.json(&format!("diff design as-built {narrow} --known-at commit:3"))["summary"]["changed"], 0);
    }
    assert_eq!(shell.json("show --at design --container attic")["elements"], serde_json::json!([]));
    assert_eq!(shell.json("diff design as-built --property materials")["summary"]["changed"], 2);
}

#[test]
fn a_storey_is_not_taken_to_be_empty_under_a_name_that_it_has_at_another_time() {
    let shell = Shell::new();
    for (name, day) in [("Ground", "2026-01-01"), ("Level 0", "2026-02-01")] {
        let data = format!(
            "#10=IFCBUILDINGSTOREY('s',$,'{name}',$,$,$,$,$,$,$);\n#11=IFCWALL('w',$,'W',$,$,$,$,$,$);\n\
             #12=IFCRELCONTAINEDINSPATIALSTRUCTURE('r',$,$,$,(#11),#10);\n"
        );
        shell.write("m.ifc", crate::support::model::records(&data).bytes());
        shell.ok(&format!("import m.ifc --phase design --date {day}"));
    }
    shell.fails("show --container Ground", 2, "is called 'Level 0'");
    shell.fails("show --container 'Level 0' --at 2026-01-15", 2, "is called 'Ground'");
    assert!(shell.ok("show --container Ground --at 2026-01-15").contains("1 element"));
}

#[test]
fn an_empty_answer_says_why_and_says_it_once() {
    let shell = Shell::with_walls();
    shell.enrol("Surveyor", "author");
    assert!(shell.run("changes --by Surveyor").err.contains("no delivery or entry that fits the filters"));
    let notes = shell.run("export --format parquet --known-at 2020-01-01 -o tables").err;
    assert_eq!(notes.matches("nothing was known by then").count(), 1, "{notes}");
}
