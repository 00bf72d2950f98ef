//! Property states, elements and transitions that are entered by hand.

use phaselog::operations::write;
use phaselog::{Presence, Reliability, request};
use serde_json::json;

use crate::support::model::{Part, file, wall, walls};
use crate::support::{Project, Shell, column, in_phase, set};

/// The walk-through of the paper on the Ontology for Property Management, up to its listing 8.
#[test]
fn a_property_is_set_revised_deleted_and_restored() {
    let shell = Shell::new();
    shell.ok("element add wall_A --class wall --date 2018-03-01");
    shell.ok("set wall_A thermalTransmittance '0.27 W/(m2.K)' --assumed --date 2018-03-22T12:00");
    shell.ok("set wall_A thermalTransmittance '0.25 W/(m2.K)' --date 2018-03-23T13:00");
    shell.ok("unset wall_A thermalTransmittance --date 2018-03-24T14:00");
    assert_eq!(shell.json("show wall_A")["elements"][0]["properties"], json!({}));
    shell.ok("restore wall_A thermalTransmittance --date 2018-03-25T15:00");

    let states = &shell.json("history wall_A thermalTransmittance")["states"];
    assert_eq!(column(states, "value"), json!([0.27, 0.25, null, 0.25]));
    assert_eq!(column(states, "deleted"), json!([false, false, true, false]));
    assert_eq!(column(states, "reliability"), json!(["assumed", null, null, null]));
    assert_eq!(column(states, "author"), json!(["Owner", "Owner", "Owner", "Owner"]));
    assert_eq!((&states[3]["restores"], &states[3]["unit"]), (&states[1]["event"], &json!("W/(m2.K)")));
    let on = |day| shell.json(&format!("show wall_A --at 2018-03-{day}"))["elements"][0]["properties"].clone();
    assert_eq!(
        [22, 23, 24, 25].map(|day| on(day)["thermalTransmittance"]["value"].as_f64()),
        [Some(0.27), Some(0.25), None, Some(0.25)]
    );
    for again in ["set wall_A thermalTransmittance '0,25 W/m²K'", "restore wall_A thermalTransmittance"] {
        assert_eq!(shell.json(again)["recorded"], false);
    }
    shell.ok("restore wall_A thermalTransmittance --from 2018-03-22");
    assert_eq!(on(25)["thermalTransmittance"]["value"], 0.25);
    assert_eq!(shell.json("show wall_A")["elements"][0]["properties"]["thermalTransmittance"]["value"], 0.27);
}

#[test]
fn values_are_read_as_people_type_them() {
    let shell = Shell::house();
    let cases = [
        ("'250 mm'", json!({"value": 0.25, "unit": "m"})),
        ("2,5 kN", json!({"value": 2500.0, "unit": "N"})),
        ("-5", json!({"value": -5, "unit": null})),
        ("'18..22 mm'", json!({"value": {"min": 0.018, "max": 0.022}, "unit": "m"})),
        ("'at least 30 dB'", json!({"value": {"min": 30.0, "max": null}, "unit": "dB"})),
        ("Yes", json!({"value": true, "unit": null})),
        ("2026-07-14", json!({"value": "2026-07-14", "unit": null})),
        ("007", json!({"value": "007", "unit": null})),
        ("'250 mm' --text", json!({"value": "250 mm", "unit": null})),
        ("NaN", json!({"value": "NaN", "unit": null})),
    ];
    for (number, (typed, _)) in cases.iter().enumerate() {
        shell.ok(&format!("set C-01 Typed.{number} {typed}"));
    }
    let properties = &shell.json("show C-01")["elements"][0]["properties"];
    for (number, (typed, value)) in cases.iter().enumerate() {
        assert_eq!(&properties[format!("Typed.{number}")], value, "{typed}");
    }
}

#[test]
fn a_mark_or_a_document_is_news_and_the_document_is_kept() {
    let shell = Shell::house();
    shell.write("report.pdf", "%PDF cracked");
    let recorded = ["--assumed", "--assumed", "", "--confirmed", "--confirmed --document report.pdf"]
        .map(|flags| shell.json(&format!("set W-01 Site.Result cracked {flags}"))["recorded"].clone());
    assert_eq!(json!(recorded), json!([true, false, false, true, true]));
    let state = &shell.json("show W-01")["elements"][0]["properties"]["Site.Result"];
    assert_eq!(state["reliability"], "confirmed");
    shell.ok("export --format bundle -o all.bundle");
    shell.ok("clone all.bundle --log copy");
    let hash = state["documents"][0]["hash"].as_str().unwrap();
    assert_eq!(shell.ok(&format!("checkout --log copy --file {hash} -o -")), "%PDF cracked");
    shell.fails("set W-01 Site.Result sound --document missing.pdf", 2, "missing.pdf");
}

#[test]
fn staleness_follows_a_chain_across_elements_and_ends_with_a_new_derivation() {
    let mut project = Project::house();
    let (wall, slab) = (project.id("W-01"), project.id("S-01"));
    let derive = |project: &mut Project, element, property, (from, input)| {
        let assumed = request!(write::Occasion { reliability: Some(Reliability::Assumed) });
        let mut request = set(element, property, "1", assumed);
        request.derived_from = vec![format!("{from}:{input}")];
        project.record(request).map(|recorded| recorded.entered)
    };
    derive(&mut project, wall, "Heat.U", (wall, "StructuralThickness")).unwrap();
    derive(&mut project, slab, "Heat.Loss", (wall, "Heat.U")).unwrap();
    let stale = |project: &Project| {
        let alone = project.log.show_element(slab, &project.log.view(None, None).unwrap()).unwrap();
        let all = project.state("facility-management");
        assert_eq!(alone.elements()[0].is_stale("Heat.Loss"), all["S-01"].is_stale("Heat.Loss"));
        (all["W-01"].is_stale("Heat.U"), all["S-01"].is_stale("Heat.Loss"))
    };
    assert_eq!(stale(&project), (false, false));
    project.set(wall, "StructuralThickness", "240 mm", None);
    assert_eq!(stale(&project), (true, true));
    assert!(derive(&mut project, wall, "Heat.U", (wall, "StructuralThickness")).unwrap().commit.is_some());
    assert_eq!(stale(&project), (false, false));
    assert!(derive(&mut project, wall, "Heat.U", (wall, "Heat.U")).is_err());
    assert!(derive(&mut project, wall, "Heat.U", (wall, "Never.Had")).is_err());
}

#[test]
fn materials_and_parts_can_be_set_but_not_in_a_circle() {
    let shell = Shell::house();
    shell.ok("set W-02 materials 'Brick 115 mm + air gap 40 mm + Plaster'");
    shell.ok("set W-02 parts 'W-03; C-01'");
    let wall = &shell.json("show W-02")["elements"][0];
    assert_eq!(
        (&wall["materials"], column(&wall["layers"], "thickness"), wall["parts"].as_array().unwrap().len()),
        (&json!(["Brick", "Plaster"]), json!([0.115, 0.04, null]), 2)
    );
    shell.fails("set C-01 parts W-02", 2, "within itself");
    shell.fails("set C-01 container W-02", 2, "no storey or space");
    shell.fails("set C-01 geometry 5", 2, "only from a model");
}

#[test]
fn a_replacement_takes_the_place_and_no_model_brings_the_old_one_back() {
    let mut project = Project::new();
    let parts = |more| [vec![Part { whole: Some("W0".into()), ..wall("pump", 9) }], walls(more)].concat();
    project.import(&file(&parts(2)), "as-built");
    let old = project.id("pump");
    let replace = request!(write::ReplaceElement {
        element: old.to_string(),
        name: Some("new pump".into()),
        new: request!(write::NewElement { class: Some("IfcPump".into()) }),
        occasion: request!(write::Occasion { cause: Some("maintenance".into()) })
    });
    project.record(replace).unwrap();
    project.import(&file(&parts(3)), "facility-management");
    let now = project.state("facility-management");
    assert_eq!((now.contains_key("pump"), &now["W0"].parts), (false, &vec![now["new pump"].id]));
    let history = project.history("pump");
    assert_eq!((history.phases[1].presence, history.relations[0].element), (Presence::Retired, now["new pump"].id));
    project.record(request!(write::RestoreElement { element: old.to_string() })).unwrap();
    assert!(project.state("facility-management").contains_key("pump"));
    project.assert_verifies();
}

#[test]
fn a_model_takes_over_an_element_by_its_global_id() {
    let mut project = Project::new();
    let set = vec![("Site.Seen".into(), "yes".into())];
    let new = request!(write::NewElement { class: Some("wall".into()), global_id: Some("W1".into()), set });
    project.record(request!(write::AddElement { name: "early".into(), new, occasion: in_phase("as-built") })).unwrap();
    let id = project.id("early");
    project.import(&file(&walls(2)), "as-built");
    let now = project.state("as-built");
    assert_eq!((now.len(), now["W1"].id, now["W1"].property("Site.Seen")), (2, id, Some(&true.into())));
}

#[test]
fn one_transition_ties_many_elements_to_their_states_before_and_after() {
    let shell = Shell::house();
    shell.ok("set W-02 Finish.Paint white");
    let added = shell.json("transition add W-02 W-03 --cause 'storm repair' --set Finish.Paint=grey");
    shell.ok("set W-02 Finish.Paint black");
    let found = &shell.json("transition list --cause 'Storm repair'")["transitions"];
    assert_eq!((column(found, "commit"), &found[0]["from"]), (json!([added["commit"]]), &found[0]["to"]));
    let changes = column(&found[0]["elements"], "changes");
    assert_eq!(
        [&changes[0][0]["from"], &changes[0][0]["to"], &changes[1][0]["from"]],
        [&json!("white"), &json!("grey"), &json!(null)]
    );
    let earlier = &shell.json("transition list W-02")["transitions"][1];
    assert_eq!((&earlier["from"], &earlier["elements"][0]["status"]), (&json!("as-built"), &json!("unchanged")));
    shell.ok("transition add W-01 --cause construction --from design --to as-built");
    assert_eq!(column(&shell.json("history W-01")["transitions"], "cause"), json!(["construction", null]));
    shell.fails("transition add W-01 --cause x --from as-built --to design", 2, "no transition leads that way");
}

#[test]
fn an_import_names_its_cause() {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design");
    shell.ok("import as-built.ifc --phase as-built --cause construction");
    let found = &shell.json("transition list")["transitions"];
    assert_eq!((column(found, "cause"), &found[0]["from"]), (json!(["construction"]), &json!("design")));
    assert!(column(&found[0]["elements"], "name").as_array().unwrap().contains(&json!("S-01")));
}

#[test]
fn a_unit_that_a_table_has_brought_can_be_typed_too() {
    let shell = Shell::with_walls();
    shell.write("boxes.csv", "Element;Stock.Spare [boxes]\nW-1;3\n");
    shell.ok("import boxes.csv");
    shell.ok("set W-1 Stock.Spare '2 boxes'");
    let spare = &shell.json("show W-1")["elements"][0]["properties"]["Stock.Spare"];
    assert_eq!((spare["value"].as_f64(), &spare["unit"]), (Some(2.0), &json!("boxes")));
}

#[test]
fn a_new_property_has_one_name_however_its_accents_are_composed() {
    let shell = Shell::with_walls();
    shell.ok("set W-1 Info.\u{c9}tat bon");
    shell.ok("set W-2 Info.E\u{301}tat bon");
    assert_eq!(["W-1", "W-2"].map(|wall| shell.value(wall, "Info.\u{c9}tat")), ["bon", "bon"]);
    shell.ok("set W-1 Info.Note Fissur\u{e9}");
    assert_eq!(shell.json("set W-1 Info.Note Fissure\u{301}")["recorded"], false);
}

#[test]
fn the_year_26_in_a_table_is_a_slip_of_which_a_dry_run_tells() {
    let shell = Shell::with_walls();
    for date in ["0026-03-14", "14.03.0026"] {
        shell.write("tests.csv", format!("Element;Inspection\nW-1;{date}\n"));
        shell.fails("import tests.csv", 2, "is in the year 26");
        assert!(shell.json("import tests.csv --dry-run")["warnings"].to_string().contains("is in the year 26"));
    }
}
