//! A point, once it has a meaning, keeps it.

use phaselog::operations::{ask, write};
use phaselog::request;
use serde_json::{Value, json};

use crate::support::model::records;
use crate::support::server::Server;
use crate::support::{Shell, column, repository};

#[test]
fn a_name_that_is_a_point_already_is_refused() {
    let shell = Shell::house();
    shell.ok("milestone add handover");
    let hash = shell.json("log")["commits"][1]["hash"].as_str().unwrap().to_uppercase();
    for name in [
        &hash,
        &hash[..6],
        "design@2024-04-01",
        "'As built @ 2024-4-1 12:00'",
        "2024_04_01",
        "commit:99",
        "@x",
        "Handover",
    ] {
        shell.fails(&format!("milestone add {name}"), 2, "cannot be the name");
        shell.fails(&format!("phase add {name}"), 2, "cannot be the name");
    }
    for name in ["facade", "2025-03", "'2025-03-31 site meeting'", "review@2025-03-31", "commit:to-build"] {
        shell.ok(&format!("milestone add {name} --at commit:2"));
        assert_eq!(shell.json(&format!("show --at {name}"))["at"]["through"], 2);
    }
}

/// The bundle was written by the release of format 1, which took all these names.
#[test]
fn in_a_released_log_the_oldest_meaning_holds_and_the_answer_says_so() {
    let shell = Shell::empty();
    shell.write("bundle", std::fs::read(repository("tests/data/loose-names.bundle")).unwrap());
    shell.ok("clone bundle");
    for (point, thickness, caveat) in [
        ("design@2024-10-01", 0.25, json!([6])),
        ("commit:3", 0.25, json!([7])),
        ("2024-10-01", 0.25, json!([10])),
        ("review@2024-10-01", 0.3, json!([11])),
        ("facade", 0.3, Value::Null),
        // That release showed September's wall here.
        ("april", 0.3, json!([3])),
    ] {
        let shown = shell.json(&format!("show W-01 --at {point}"));
        assert_eq!(shown["elements"][0]["properties"]["Lifecycle.StructuralThickness"]["value"], thickness, "{point}");
        assert_eq!(shown.get("caveats").map_or(Value::Null, |all| column(all, "commit")), caveat, "{point}");
    }
}

#[test]
fn nothing_that_is_recorded_later_changes_an_answer_at_a_milestone() {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design --date 2024-03-04");
    shell.ok("import as-built.ifc --phase as-built --date 2025-11-14");
    shell.ok("milestone add handover --at 2025-12-01");
    let wall = shell.json("show W-01")["elements"][0]["id"].as_str().unwrap().to_owned();
    let questions = [
        "show",
        "show w-01",
        &format!("show {}", &wall[..8]),
        "history W-01",
        "transition list",
        "lifecycle list",
        "topic list",
    ];
    let ask = || questions.map(|question| shell.json(&format!("{question} --at handover")));
    let before = ask();
    for later in [
        "import facility-management.ifc --phase as-built --date 2025-01-01",
        "import facility-management.ifc --phase design --date 2024-01-01",
        "phase add tender --after design",
        "import design.ifc --phase tender --date 2024-06-01",
        "set W-01 StructuralThickness '400 mm' --phase as-built --date 2025-11-20 --cause renovation",
        "element retire W-02 --phase as-built --date 2025-11-20",
        "lifecycle add W-01 acceptance 2025-11-20",
        "topic add Crack --element W-01 --date 2025-11-20",
        "element add w-01 --class wall --date 2025-11-20",
        &format!("element add {} --class wall", &wall[..8]),
    ] {
        shell.ok(later);
        assert_eq!(ask(), before, "{later}");
    }
}

#[test]
fn an_answer_at_a_milestone_says_when_a_later_correction_alters_it() {
    let shell = Shell::house();
    shell.enrol("Surveyor", "approver");
    shell.ok("milestone add handover --at as-built --approvals 1");
    shell.ok("approve handover --key Surveyor");
    let named = shell.json("diff design handover");
    shell.ok("identity split W-02 --at facility-management");
    assert_eq!(shell.json("diff design handover"), named);

    shell.ok("identity split W-01 --at as-built");
    let says = "Owner corrected the identity of W-01 (commit @9";
    for question in [
        "diff design handover",
        "show --at handover",
        "show W-01 --at handover",
        "history W-01 --at handover",
        "milestone list",
    ] {
        assert!(shell.ok(question).contains(says), "{question}");
        assert!(shell.ok(&format!("{question} --json")).contains(says), "{question}");
        assert!(shell.run(&format!("{question} --csv")).err.contains(says), "{question}");
    }
    assert!(shell.ok("export --format html --from design --at handover -o -").contains(says));
    assert!(shell.json("show W-03 --at handover").get("caveats").is_none());
    assert_eq!(shell.json("diff design handover --known-at commit:6"), named);
    let server = Server::start(&shell, "");
    for path in ["/api/v1/diff?from=design&to=handover", "/compare?from=design&to=handover", "/?at=handover"] {
        assert!(String::from_utf8_lossy(&server.send(&format!("GET {path}"), &[], "").body).contains(says), "{path}");
    }
    assert!(server.get("/sparql?at=handover&query=ASK%7B%7D").head.contains(says));
}

#[test]
fn an_answer_at_a_commit_says_when_a_later_correction_alters_it() {
    let shell = Shell::house();
    shell.ok("identity split W-01 --at as-built");
    assert_eq!(column(&shell.json("diff design commit:3")["caveats"], "commit"), json!([5]));
    assert!(shell.json("diff design commit:3 --known-at commit:3").get("caveats").is_none());
    shell.fails("show --at commit:+3", 2, "no point");
}

#[test]
fn an_answer_at_a_milestone_says_when_a_later_definition_changes_what_a_property_is() {
    let shell = Shell::house();
    shell.ok("milestone add handover --at as-built");
    shell.ok("phase add tender");
    shell.write(
        "words.csv",
        "GUID,Name (en),Other names\n6f1c2a10-5b7e-4d39-9a41-0c8e3d7b2101,Thickness,StructuralThickness\n",
    );
    shell.ok("dictionary import words.csv");
    shell.ok("phase add demolition");
    for question in ["diff design handover --property", "show --at handover --property", "history W-01 --at handover"] {
        assert_eq!(
            column(&shell.json(&format!("{question} Thickness"))["caveats"], "commit"),
            json!([7]),
            "{question}"
        );
        assert!(shell.json(&format!("{question} Status")).get("caveats").is_none(), "{question}");
    }
    assert!(shell.json("diff design as-built --property Thickness").get("caveats").is_none());
    let reply = Server::start(&shell, "").send("GET /api/v1/diff?from=design&to=handover&property=Thickness", &[], "");
    assert!(String::from_utf8_lossy(&reply.body).contains("changed what the dictionary takes"));
}

#[test]
fn a_global_id_that_is_none_does_not_take_the_name_of_another_element() {
    let shell = Shell::house();
    let [first, second] = ["W-01", "W-02"].map(|name| shell.json(&format!("show {name}"))["elements"][0].clone());
    shell.write(
        "later.ifc",
        shell.read("facility-management.ifc").replace(second["global_id"].as_str().unwrap(), "W-01"),
    );
    shell.ok("import later.ifc --phase facility-management");
    assert_eq!(shell.json("show W-01 --at design")["elements"][0]["id"], first["id"]);
    shell.fails("show W-01", 2, "fits 2 elements");
}

#[test]
fn the_audit_trail_does_not_tell_a_commit_by_one_of_its_facts() {
    let mut project = crate::support::Project::house();
    let (retired, noted) = (project.id("W-02"), project.id("W-01"));
    let new = request!(write::NewElement { set: vec![("Site.Note".into(), "rides along".into())] });
    project
        .record(request!(write::ReplaceElement { element: retired.to_string(), by: Some(noted.to_string()), new }))
        .unwrap();
    let last = project.ask(ask::Commits::default()).commits.pop().unwrap();
    assert!(last.summary.ends_with(", among other facts"), "{}", last.summary);
}

#[test]
fn before_the_log_began_nothing_was_known_and_the_answer_says_so() {
    let shell = Shell::with_walls();
    for question in ["show W-1", "history W-1"] {
        shell.fails(&format!("{question} --known-at 2026-02-01"), 2, "the log itself began only on");
    }
    shell.fails("show --known-at 2026-02-01", 0, "nothing was known by then");
    shell.fails("show W-1 --known-at commit:1", 2, "it was first recorded on");
    shell.fails("show W-99 --known-at commit:1", 2, "no element");
}

#[test]
fn a_history_names_a_storey_as_each_file_did() {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    for (storey, date) in [("Level 1", "2026-01-01"), ("Ground floor", "2026-02-01")] {
        let data = format!(
            "#1=IFCWALL('w',$,'W-1',$,$,$,$,$,$);#2=IFCBUILDINGSTOREY('s',$,'{storey}',$,$,$,$,$,$,$);\
             #3=IFCRELCONTAINEDINSPATIALSTRUCTURE('r',$,$,$,(#1),#2);"
        );
        shell.write("m.ifc", records(&data).bytes());
        shell.ok(&format!("import m.ifc --phase design --date {date}"));
    }
    assert_eq!(column(&shell.json("history W-1 container")["states"], "text"), serde_json::json!(["Level 1"]));
    assert_eq!(shell.json("show W-1")["elements"][0]["container"], "Ground floor");
}
