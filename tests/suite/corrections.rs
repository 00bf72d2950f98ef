//! Reviewing matches, and correcting them.

use phaselog::operations::{Point, Row, ask, write};
use phaselog::{ElementId, Evidence, Presence, request};
use serde_json::json;

use crate::support::model::{Part, file, wall, walls, with_new_ids};
use crate::support::story::{labelled_walls, rated, with_parts};
use crate::support::{Project, Shell, column, in_phase, lines, set};

fn doubts(project: &Project) -> Vec<Row<phaselog::Doubt>> {
    project.ask(ask::Doubts::default()).matches
}

/// Splits an element, and gives the id of the new one.
fn split(project: &mut Project, element: ElementId, at: Option<&str>) -> phaselog::Result<ElementId> {
    let split = request!(write::Split { element: element.to_string(), at: at.map(Point::from) });
    project.record(split).map(|split_off| split_off.id)
}

fn sized(part: Part, length: f64) -> Part {
    Part { lengths: [("L".into(), length)].into(), ..part }
}

/// W3 has a new id in as-built, where all others keep theirs.
fn replaced() -> Project {
    let mut project = Project::new();
    project.import(&file(&[walls(3), vec![sized(wall("W3", 3), 1.0)]].concat()), "design");
    let later = |length| file(&[walls(3), vec![Part { id: "fresh".into(), ..sized(wall("W3", 3), length) }]].concat());
    assert_eq!(project.import(&later(1.0), "as-built").doubts, 1);
    project.import(&later(2.0), "facility-management");
    project
}

/// What was `Old` in design is `New` in as-built, with nothing to show it.
fn missed() -> Project {
    let mut project = Project::new();
    project.import(
        &file(&[wall("W0", 0), Part { layers: vec![("Brick", 200.0)], ..sized(wall("Old", 1), 1.0) }]),
        "design",
    );
    project.import(&file(&[wall("W0", 0), sized(wall("New", 5), 1.0)]), "as-built");
    project
}

#[test]
fn confirming_settles_a_doubt_from_then_on() {
    let mut project = replaced();
    let open = doubts(&project);
    assert_eq!(
        (open.len(), open[0].before.global_id.as_deref(), open[0].after.global_id.as_deref()),
        (1, Some("W3"), Some("fresh"))
    );
    project.record(request!(write::Confirm { all: true })).unwrap();
    assert!(doubts(&project).is_empty());
    assert!(project.diff("design", "as-built").elements.iter().all(|row| !row.link.unwrap().doubtful));
    assert_eq!(project.ask(request!(ask::Doubts { known_at: Some(Point::commit(4)) })).matches.len(), 1);
}

#[test]
fn a_split_parts_the_histories_and_known_at_shows_the_old_belief() {
    let mut project = replaced();
    let old = project.id("fresh");
    project.record(request!(write::AddMilestone { name: "handover".into(), at: Some("as-built".into()) })).unwrap();
    let new = split(&mut project, old, None).unwrap();

    assert_eq!(lines(&project.diff("design", "handover")), ["W3 added", "W3 removed"]);
    assert_eq!(
        (project.id("W3"), project.id("fresh"), project.id(&new.short()), project.id(&old.short())),
        (old, new, new, old)
    );
    assert_eq!(project.state_known(Some("facility-management"), Some("@5"))["W3"].id, old);
    let presence = |words: &str| project.history(words).phases.iter().map(|phase| phase.presence).collect::<Vec<_>>();
    assert_eq!(presence("W3"), [Presence::Present, Presence::Retired, Presence::Retired]);
    assert_eq!(presence("fresh"), [Presence::Absent, Presence::Present, Presence::Present]);
    let lengths = |words: &str| {
        project
            .history(words)
            .only("L")
            .unwrap()
            .states
            .iter()
            .map(|it| format!("{} {}", it.provenance.phase, it.text))
            .collect::<Vec<_>>()
    };
    assert_eq!(lengths("W3"), ["design 1 mm"]);
    assert_eq!(lengths("fresh"), ["as-built 1 mm", "facility-management 2 mm"]);
    assert_eq!(
        (project.history("W3").transitions.len(), project.history("fresh").transitions.len(), doubts(&project).len()),
        (0, 1, 0)
    );

    project.import(
        &file(&[walls(3), vec![Part { id: "fresh".into(), ..sized(wall("W3", 3), 3.0) }]].concat()),
        "facility-management",
    );
    assert_eq!(project.state("facility-management")["W3"].id, new);
    project.link(old, new).unwrap();
    assert_eq!(project.history("W3").only("L").unwrap().states.len(), 3);
    project.assert_verifies();
}

#[test]
fn a_link_joins_the_histories_and_later_imports_follow_it() {
    let mut project = missed();
    let (old, new) = (project.id("Old"), project.id("New"));
    project.link(old, new).unwrap();

    let diff = project.diff("design", "as-built");
    let row = diff.elements.iter().find(|row| row.id == old).unwrap();
    assert_eq!((diff.summary().changed, diff.summary().added, row.link.unwrap().evidence), (1, 0, Evidence::Person));
    assert_eq!((project.id("New"), project.id(&new.to_string())), (old, old));
    assert_eq!(project.state_known(None, Some("@3"))["New"].id, new);
    let texts = |name: &str| {
        project.history("New").only(name).unwrap().states.into_iter().map(|state| state.text).collect::<Vec<_>>()
    };
    assert_eq!(
        (texts("name"), texts("L"), texts("materials")),
        (vec!["Old".into(), "New".into()], vec!["1 mm".into()], vec!["Brick 200 mm".into(), "(none)".into()])
    );

    project.import(&file(&[wall("W0", 0), sized(wall("New", 5), 7.0)]), "facility-management");
    project.set(old, "Site.Note", "seen", None);
    let now = &project.state("facility-management")["New"];
    assert_eq!((now.id, now.property("Site.Note")), (old, Some(&"seen".into())));
    assert_eq!(project.history("Old").transitions.len(), 2);
    project.assert_verifies();
}

#[test]
fn impossible_corrections_are_refused() {
    let mut project = missed();
    let (kept, old) = (project.id("W0"), project.id("Old"));
    assert!(project.link(kept, old).unwrap_err().to_string().contains("two elements"));
    assert!(project.link(kept, kept).is_err());
    assert!(split(&mut project, old, None).unwrap_err().to_string().contains("it is not plain which link to undo"));
    assert!(split(&mut project, kept, Some("@1")).is_err());
    assert_eq!(project.log.head().seq, 3);
}

#[test]
fn an_element_that_kept_its_global_id_through_a_revision_can_be_split_there() {
    let mut project = Project::new();
    project.import(&file(&[sized(wall("W", 0), 1.0)]), "design");
    project.import(&file(&[sized(wall("W", 0), 2.0)]), "design");
    let old = project.id("W");
    let new = split(&mut project, old, Some("@3")).unwrap();
    assert_eq!((lines(&project.diff("@2", "@3")), project.id("W")), (vec!["W added".into(), "W removed".into()], new));
}

#[test]
fn a_fact_entered_by_hand_follows_its_element_through_corrections() {
    let inspect = |project: &mut Project, words: &str, phase: &str| {
        let id = project.id(words);
        project.record(set(id, "Site.Result", "sound", in_phase(phase))).unwrap();
    };
    let mut project = Project::new();
    project.import(&file(&[wall("W0", 0), wall("Old", 1), wall("W2", 2), wall("W3", 3)]), "design");
    ["Old", "W3"].into_iter().for_each(|words| inspect(&mut project, words, "design"));
    project.import(
        &file(&[wall("W0", 0), wall("New", 5), wall("W2", 2), Part { id: "fresh".into(), ..wall("W3", 3) }]),
        "as-built",
    );
    project.link(project.id("Old"), project.id("New")).unwrap();
    let fresh = project.id("fresh");
    split(&mut project, fresh, None).unwrap();
    let inspected = |project: &Project| {
        project
            .state("as-built")
            .into_iter()
            .filter(|(_, it)| it.property("Site.Result").is_some())
            .map(|(name, _)| name)
            .collect::<Vec<_>>()
    };
    assert_eq!(inspected(&project), ["New"]);
    assert_eq!(project.history("New").only("Result").unwrap().states.len(), 1);
    assert!(
        project
            .history("fresh")
            .states
            .iter()
            .all(|state| state.provenance.commit.seq == 5 && state.name != "Site.Result")
    );
    inspect(&mut project, "fresh", "as-built");
    assert_eq!(inspected(&project), ["New", "W3"]);
}

#[test]
fn after_a_split_within_one_phase_each_element_has_its_history_and_its_dates() {
    let shell = Shell::with_walls();
    shell.ok("lifecycle add W-3 construction-end 2026-01-10");
    let older = shell.json("show W-3")["elements"][0]["id"].as_str().unwrap().to_owned();
    shell.write("next.ifc", rated("EI60").replace("$,'W-3'", "$,'W-9'"));
    let delivery = shell.commit("import next.ifc --phase design --date 2026-02-01");
    shell.ok("lifecycle add W-9 acceptance 2026-02-10");
    shell.ok(&format!("identity split W-9 --at {delivery}"));
    for (element, rating, step) in [(&*older, "EI30", "construction-end"), ("W-9", "EI60", "acceptance")] {
        let history = shell.json(&format!("history {element} FireRating"));
        assert_eq!(column(&history["states"], "value"), serde_json::json!([rating]));
        for steps in [shell.json(&format!("history {element}")), shell.json(&format!("lifecycle list {element}"))] {
            assert_eq!(column(&steps["steps"], "step"), serde_json::json!([step]));
        }
    }
}

#[test]
fn what_was_found_before_a_late_model_came_is_about_the_element_that_it_shows() {
    let shell = Shell::with_walls();
    for words in [
        "lifecycle add W-1 construction-end 2026-01-10",
        "set W-1 Test.First passed --date 2026-01-20",
        "lifecycle add W-1 inspection 2026-03-01",
        "set W-1 Test.Second failed --date 2026-03-01",
        "lifecycle add W-1 inspection 2026-03-20 --planned",
        "milestone add before",
    ] {
        shell.ok(words);
    }
    let older = shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
    shell.write("next.ifc", rated("EI60"));
    let delivery = shell.commit("import next.ifc --phase design --date 2026-02-01");
    shell.fails("identity split W-1", 2, "has had one GlobalId since it began");
    shell.ok(&format!("identity split W-1 --at {delivery}"));

    let steps = |words: &str| column(&shell.json(&format!("lifecycle list {words}"))["steps"], "step");
    assert_eq!(
        serde_json::json!([shell.value("W-1", "Test.First"), shell.value("W-1", "Test.Second")]),
        serde_json::json!([null, "failed"])
    );
    assert_eq!(
        [steps(&older), steps("W-1")],
        [serde_json::json!(["construction-end"]), serde_json::json!(["inspection", "inspection"])]
    );
    // A milestone that lacks the model still has all of it on the one wall that it knows.
    assert_eq!(shell.value(&format!("{older} --at before"), "Test.Second"), "failed");
    assert_eq!(steps(&format!("{older} --at before")).as_array().unwrap().len(), 3);
}

#[test]
fn what_was_entered_after_a_delivery_goes_along_when_that_is_split_off() {
    let shell = Shell::with_walls();
    shell.write("next.ifc", rated("EI60"));
    let enter = |name: &str| {
        shell.write(name, name);
        shell.ok(&format!("import {name} --as document --element W-1"));
        shell.ok(&format!("transition add W-1 --cause {name} --set Work.Last={name}"));
        shell.ok(&format!("topic add {name} --element W-1"));
    };
    enter("before");
    let older = shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
    let delivery = shell.commit("import next.ifc --phase design --date 2026-02-01");
    enter("after");
    shell.ok("lifecycle add W-1 acceptance 2026-01-20 --date 2026-01-20");
    shell.ok("element replace W-2 --name W-20");
    for wall in ["W-1", "W-2"] {
        shell.ok(&format!("identity split {wall} --at {delivery}"));
    }

    for (element, name, steps) in [(&*older, "before", 1), ("W-1", "after", 0)] {
        let own = serde_json::json!([name]);
        assert_eq!(column(&shell.json(&format!("delivery list --element {element}"))["deliveries"], "file"), own);
        assert_eq!(column(&shell.json(&format!("transition list {element}"))["transitions"], "cause"), own);
        // A topic names a GlobalId, which both have had.
        let both = serde_json::json!(["before", "after"]);
        assert_eq!(column(&shell.json(&format!("topic list --element {element}"))["topics"], "title"), both);
        let history = shell.json(&format!("history {element}"));
        assert_eq!([column(&history["transitions"], "cause"), column(&history["topics"], "title")], [own, both]);
        assert_eq!(history["steps"].as_array().unwrap().len(), steps);
    }
    let replaced = shell.json("history W-20")["relations"][0]["other"].as_str().unwrap().to_owned();
    let history = shell.json(&format!("history {replaced}"));
    assert!(history.to_string().contains("EI60") && history["relations"].as_array().unwrap().len() == 1);
}

#[test]
fn after_a_split_a_backdated_value_is_of_the_element_that_was_there_on_its_date() {
    let shell = Shell::with_walls();
    shell.write("march.ifc", rated("EI60"));
    let march = shell.commit("import march.ifc --phase design --date 2026-03-01");
    let id = || shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
    let old = id();
    shell.ok("set W-1 Site.Before cracked --date 2026-02-01");
    shell.ok("set W-1 Site.Since sound --date 2026-04-01");
    shell.ok(&format!("identity split W-1 --at {march}"));
    let new = id();
    shell.ok(&format!("set {old} Site.Also damp --date 2026-02-02"));
    shell.fails(&format!("set {new} Site.Also dry --date 2026-02-03"), 2, "was in the place of W-1");

    let values = |element: &str| ["Site.Before", "Site.Also", "Site.Since"].map(|name| shell.value(element, name));
    assert_eq!(json!(values(&format!("{old} --at 2026-02-15"))), json!(["cracked", "damp", null]));
    assert_eq!(json!(values(&new)), json!([null, null, "sound"]));
    let [of_old, of_new] = [&old, &new].map(|element| shell.ok(&format!("history {element}")));
    assert!(of_old.contains("cracked") && of_old.contains("damp") && !of_old.contains("sound"), "{of_old}");
    assert!(!of_new.contains("cracked") && !of_new.contains("damp") && of_new.contains("sound"), "{of_new}");
    shell.ok("verify --deep");
}

#[test]
fn a_split_reaches_a_later_phase_in_which_only_a_person_has_spoken() {
    let shell = Shell::with_walls();
    shell.ok("set W-1 Site.Note old --phase facility-management --date 2026-02-01");
    shell.write("march.ifc", rated("EI60"));
    let march = shell.commit("import march.ifc --phase design --date 2026-03-01");
    shell.ok(&format!("identity split W-1 --at {march}"));
    let id = |at: &str| shell.json(&format!("show W-1 --at {at}"))["elements"][0]["id"].clone();
    assert_ne!(id("design"), id("commit:2"));
    assert_eq!(id("facility-management"), id("design"));
    assert_eq!(shell.value("W-1", "Site.Note"), json!(null));
    shell.ok("set W-1 Site.Note new --phase facility-management --date 2026-04-01");
    assert_eq!(shell.value("W-1", "Site.Note"), "new");
    shell.ok("verify --deep");
}

#[test]
fn a_split_names_the_work_that_could_be_of_either_element() {
    let shell = Shell::with_walls();
    shell.write("next.ifc", rated("EI60"));
    let delivery = shell.commit("import next.ifc --phase design --date 2026-03-01");
    shell.ok("lifecycle add W-1 construction-end 2026-02-01");
    shell.ok("lifecycle add W-1 acceptance 2026-04-01");
    let said = shell.ok(&format!("identity split W-1 --at {delivery}"));
    assert!(said.contains("2026-02-01") && !said.contains("2026-04-01"), "{said}");
}

#[test]
fn after_a_split_an_inspection_is_of_the_element_that_was_there_on_its_day() {
    let shell = Shell::with_walls();
    let old = shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
    shell.write("next.ifc", rated("EI60"));
    let delivery = shell.commit("import next.ifc --phase design --date 2026-03-01");
    let days = ["2025-06-01", "2026-02-10", "2026-04-10"];
    for day in days {
        shell.ok(&format!("lifecycle add W-1 inspection {day}"));
    }
    shell.ok(&format!("identity split W-1 --at {delivery}"));
    let has = |element: &str| days.map(|day| shell.ok(&format!("history {element}")).contains(day));
    assert_eq!([has(&old), has("W-1")], [[true, true, false], [false, false, true]]);
    assert!(
        !shell
            .ok("show --standing --at 2026-02-20")
            .contains(&shell.json("show W-1")["elements"][0]["id"].as_str().unwrap()[..8])
    );
}

#[test]
fn a_doubt_on_the_way_makes_a_longer_comparison_doubtful_until_it_is_settled() {
    let mut project = replaced();
    let last = [walls(3), vec![Part { id: "fresh".into(), ..sized(wall("W3", 3), 2.0) }]].concat();
    assert_eq!(project.import(&with_new_ids(&last), "facility-management").doubts, 0);
    let doubtful = |project: &Project, from: &str| {
        let rows = project.diff(from, "facility-management").elements;
        rows.iter().filter(|row| row.link.is_some_and(|link| link.doubtful)).count()
    };
    assert_eq!([doubtful(&project, "design"), doubtful(&project, "as-built")], [1, 0]);
    project.record(request!(write::Confirm { all: true })).unwrap();
    assert_eq!(doubtful(&project, "design"), 0);
}

#[test]
fn a_split_at_a_backdated_delivery_reaches_the_milestones_that_have_only_later_revisions() {
    let shell = Shell::with_walls();
    let deliver = |rating: &str, phase: &str, day: &str| {
        shell.write("next.ifc", rated(rating));
        shell.commit(&format!("import next.ifc --phase {phase} --date 2026-{day}"))
    };
    let id = |point: &str| shell.json(&format!("show W-1 --at {point}"))["elements"][0]["id"].clone();
    let old = id("design");
    deliver("EI60", "design", "06-01");
    shell.ok("milestone add June");
    deliver("EI90", "design", "05-01");
    deliver("EI60", "as-built", "07-01");
    shell.ok("milestone add Winter --at design@2026-02-01");
    let late = deliver("EI120", "design", "03-01");
    shell.ok(&format!("identity split W-1 --at {late}"));
    assert_eq!(id("2026-02-01"), old);
    assert_ne!(id("design"), old);
    assert_eq!(["June", "commit:5", "as-built", &late].map(id), [0; 4].map(|_| id("design")));

    let notes = shell.run("milestone list");
    let notes = notes.out + &notes.err;
    assert!(notes.contains("After June was named") && !notes.contains("After Winter was named"), "{notes}");
    let history = shell.json(&format!("history {} present --at design", old.as_str().unwrap()));
    let gone = history["states"].as_array().unwrap().last().unwrap();
    assert_eq!(
        (format!("commit:{}", gone["commit"]), &gone["text"]),
        (late, &json!("no, by a correction of identity"))
    );
    shell.ok("verify --deep");
}

#[test]
fn a_link_from_a_backdated_delivery_to_the_next_is_undone_as_the_review_says() {
    let shell = Shell::new();
    let deliver = |id: &str, day: &str| {
        shell.write("m.ifc", file(&[walls(3), vec![Part { id: id.into(), ..wall("W3", 3) }]].concat()).bytes());
        shell.commit(&format!("import m.ifc --phase design --date 2026-{day}"))
    };
    deliver("W3", "05-01");
    let late = deliver("other", "04-01");
    let open = || shell.json("identity review")["matches"].clone();
    shell.ok(&format!("identity split {} --at {late}", open()[0]["id"].as_str().unwrap()));
    assert_eq!(open(), json!([]));
    let summary = &shell.json("diff 2026-04-02 2026-05-02")["summary"];
    assert_eq!([&summary["added"], &summary["removed"]], [1, 1]);
    shell.ok("verify --deep");
}

#[test]
fn an_element_that_is_split_off_as_its_storey_is_renamed_has_no_past() {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    let mut delivery = String::new();
    for (storey, month) in [("Ground floor", 1), ("Level 0", 6)] {
        let placed = format!(
            "#900=IFCBUILDINGSTOREY('storey',$,'{storey}',$,$,$,$,$,$,$);\n\
            #901=IFCRELCONTAINEDINSPATIALSTRUCTURE('in',$,$,$,(#10),#900);\n#10=IFCWALL("
        );
        shell.write("walls.ifc", rated("EI30").replace("#10=IFCWALL(", &placed));
        delivery = shell.commit(&format!("import walls.ifc --phase design --date 2026-0{month}-01"));
    }
    shell.ok(&format!("identity split W-1 --at {delivery}"));
    assert_eq!(column(&shell.json("history W-1 container")["states"], "value"), serde_json::json!(["Level 0"]));
}

#[test]
fn a_split_of_a_part_changes_its_whole_in_that_delivery_and_only_later_milestones_cover_that() {
    let shell = Shell::empty();
    shell.ok("init --name Frame --author Owner");
    shell.enrol("Client", "approver");
    let frame = |note| {
        let walls = [("Beam", vec![("Note", note)]), ("Frame", vec![]), ("Post", vec![])];
        with_parts(&labelled_walls(walls, ""), &[0], Some(2))
    };
    shell.write("a.ifc", frame("first"));
    shell.write("b.ifc", frame("second"));
    let approve = |name: &str| {
        shell.ok(&format!("milestone add {name}"));
        shell.ok(&format!("approve {name} --key Client --yes"));
    };
    shell.ok("import a.ifc --phase design --from Designer --date 2026-01-05");
    approve("designed");
    let revision = shell.commit("import b.ifc --phase design --from Builder --date 2026-02-05");
    approve("unaware");
    shell.ok("set Beam Pset.FireRating R90 --required --date 2026-01-20");
    let old_beam = shell.json("show Beam")["elements"][0]["id"].clone();
    let split = shell.ok(&format!("identity split Beam --at {revision}"));
    assert!(split.contains("stays with the old element: Pset.FireRating"), "{split}");
    approve("aware");
    let new_beam = shell.json("show Beam")["elements"][0]["id"].clone();

    for points in ["designed unaware", "unaware designed"] {
        assert_eq!(column(&shell.json(&format!("diff {points}"))["authors"], "by"), json!(["Builder"]));
    }
    for scope in ["--from designed --at unaware".into(), format!("--commit {revision}")] {
        let report = shell.ok(&format!("export --format html {scope}"));
        let counts = report.split_once("By milestone: ").unwrap().1.split_once("</p>").unwrap().0;
        assert!(counts.starts_with("aware") && counts.ends_with(": 4.") && !counts.contains("unaware"), "{counts}");
    }
    let narrowed = shell.ok(&format!("export --format html --commit {revision} --property Note"));
    assert!(narrowed.contains("By milestone: aware") && !narrowed.contains("; unaware"), "{narrowed}");
    for (element, name) in [("Frame", "parts"), ("Post", "joined_to")] {
        let history = shell.json(&format!("history {element}"));
        let states = history["states"].as_array().unwrap().iter().filter(|state| state["name"] == name);
        let told = Vec::from_iter(states.map(|state| json!([state["by"], state["value"]])));
        assert_eq!(told, [json!(["Designer", [old_beam]]), json!(["Builder", [new_beam]])]);
        let report = shell.ok(&format!("export --format html --element {element}"));
        let (_, step) = report.rsplit_once("Beam is another element").unwrap();
        assert!(step.split_once("</tr>").unwrap().0.contains("Approved in aware<"), "{step}");
        shell.ok(&format!("export --format pack --element {element} -o {element}.zip"));
        shell.ok(&format!("verify --pack {element}.zip"));
    }
    shell.ok("export --format pack --from designed --at aware -o changes.zip");
    shell.ok("verify --pack changes.zip");
    shell.ok("export --format turtle -o graph.ttl");
}

#[test]
fn a_split_in_the_design_parts_what_was_entered_in_a_later_phase_by_its_date() {
    let shell = Shell::with_walls();
    shell.ok("set W-1 Survey.Offset old --phase as-built --date 2026-02-01");
    shell.ok("set W-1 Survey.Result passed --date 2026-02-01");
    shell.write("m.ifc", rated("EI60"));
    let revision = shell.commit("import m.ifc --phase design --date 2026-03-01");
    shell.ok("set W-1 Survey.Offset new --date 2026-04-01");
    shell.ok("lifecycle add W-1 inspection 2026-04-02");
    shell.ok("lifecycle add W-1 inspection 2026-04-20 --planned --date 2026-04-02");
    let id = || shell.json("show W-1")["elements"][0]["id"].as_str().unwrap().to_owned();
    let old = id();
    shell.ok(&format!("identity split W-1 --at {revision}"));

    assert_eq!(column(&shell.json("lifecycle due")["due"], "element"), json!([id()]));
    let surveyed = |element: &str| {
        let history = shell.json(&format!("history {element}"));
        let states = history["states"].as_array().unwrap().iter();
        let own = states.filter(|state| state["name"].as_str().unwrap().starts_with("Survey."));
        Vec::from_iter(own.map(|state| state["value"].clone()))
    };
    assert_eq!(surveyed(&old), ["old", "passed"]);
    assert_eq!(surveyed(&id()), ["new"]);
}

#[test]
fn a_split_in_the_design_takes_no_inspection_from_what_was_built() {
    let shell = Shell::with_walls();
    shell.ok("import walls.ifc --phase as-built --date 2026-02-01");
    shell.write("m.ifc", rated("EI60"));
    let revision = shell.commit("import m.ifc --phase design --date 2026-03-01");
    shell.ok("set W-2 Site.Note begun --phase facility-management --date 2026-03-15");
    shell.ok("lifecycle add W-1 inspection 2026-04-20 --planned --date 2026-04-02");
    shell.ok(&format!("identity split W-1 --at {revision}"));
    assert_eq!(
        column(&shell.json("lifecycle due")["due"], "element"),
        column(&shell.json("show W-1")["elements"], "id")
    );
}
