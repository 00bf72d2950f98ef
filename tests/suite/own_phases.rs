//! Phases begin for each model: one firm may build while another still designs.

use phaselog::operations::{Point, Question, ask};
use phaselog::{Ledger, Options, request};
use serde_json::{Value, json};

use crate::support::model::{Part, file, wall};
use crate::support::{Shell, column, files, repository, restore};

/// Delivers walls, each with its place in the row and a length.
fn deliver(shell: &Shell, walls: &[(&str, usize, f64)], flags: &str) {
    let part = |&(name, place, length): &(&str, usize, f64)| Part {
        lengths: [("A".into(), length)].into(),
        ..wall(name, place)
    };
    shell.write("m.ifc", file(&Vec::from_iter(walls.iter().map(part))).bytes());
    shell.ok(&format!("import m.ifc --yes {flags}"));
}

/// Each element at a point, with its length.
fn lengths(shell: &Shell, flags: &str) -> Vec<String> {
    let shown = shell.ok(&format!("show --property Data.A --csv {flags}"));
    let elements = shell.json(&format!("show {flags}"))["elements"].as_array().unwrap().clone();
    let length = |element: &Value| {
        let row = shown.lines().find(|row| row.contains(element["id"].as_str().unwrap())).unwrap();
        let metres: f64 = row.rsplit(',').find_map(|cell| cell.trim_end_matches(" m").parse().ok()).unwrap();
        format!("{} {}", element["name"].as_str().unwrap(), (metres * 1000.0).round())
    };
    elements.iter().map(length).collect()
}

/// The architect has designed a wall, and the steel is built.
fn with_steel_built() -> Shell {
    let shell = Shell::new();
    deliver(&shell, &[("Wall", 0, 1.0)], "--phase design --model arch --date 2025-01-01");
    deliver(&shell, &[("Beam", 1, 1.0)], "--phase design --model steel --date 2025-01-01");
    deliver(&shell, &[("Beam", 1, 2.0)], "--phase as-built --model steel --date 2025-02-01");
    shell
}

#[test]
fn a_model_that_is_not_built_yet_shows_its_latest_design_and_says_so() {
    let shell = with_steel_built();
    shell.ok("milestone add steel-up");
    deliver(&shell, &[("Wall", 0, 3.0), ("Wing", 2, 3.0)], "--phase design --model arch --date 2025-03-01");
    let revision = std::fs::read(shell.path("m.ifc")).unwrap();
    // The steel has gone on, so its own late design stays in that phase.
    deliver(&shell, &[("Beam", 1, 9.0)], "--phase design --model steel --date 2025-03-01");
    shell.ok("milestone add later");

    for point in ["", "--at later", "--at 2025-03-02"] {
        assert_eq!(lengths(&shell, point), ["Beam 2", "Wall 3", "Wing 3"], "{point}");
    }
    for point in ["--at steel-up", "--at 2025-02-15"] {
        assert_eq!(lengths(&shell, point), ["Beam 2", "Wall 1"], "{point}");
    }
    assert_eq!(shell.json("show --quantities")["quantities_total"]["count"], 3);
    assert_eq!(shell.ok("checkout --model arch -o -").as_bytes(), revision);
    let says = "not yet delivered in as-built, and so shown as in design: arch (commit @6)";
    for words in ["show", "show Wall", "checkout --model arch -o -"] {
        assert!(shell.run(words).err.contains(says), "{words}");
    }
    assert_eq!(shell.run("show --model steel").err, "");
    assert_eq!(shell.json("diff steel-up later")["summary"]["added"], 1);

    // Its first file as built is compared with that latest design, and from then on the design is left behind.
    deliver(&shell, &[("Wall", 0, 3.0), ("Wing", 2, 4.0)], "--phase as-built --model arch --date 2025-04-01");
    assert_eq!(shell.json("changes --since commit:8")["deliveries"][0]["summary"]["changed"], 1);
    deliver(&shell, &[("Wall", 0, 7.0)], "--phase design --model arch --date 2025-05-01");
    assert_eq!(lengths(&shell, ""), ["Beam 2", "Wall 3", "Wing 4"]);
    shell.ok("verify --deep");
}

#[test]
fn a_fact_by_hand_lies_over_later_revisions_and_freezes_nothing() {
    let shell = Shell::new();
    deliver(&shell, &[("Wall", 0, 1.0), ("Wing", 1, 1.0)], "--phase design --date 2025-01-01");
    shell.ok("set Wall Data.A '5 mm' --phase facility-management --date 2025-02-01");
    deliver(&shell, &[("Wall", 0, 2.0), ("Wing", 1, 2.0)], "--phase design --date 2025-03-01");
    assert_eq!(lengths(&shell, ""), ["Wall 5", "Wing 2"]);

    for wall in ["Wall", "Wing"] {
        shell.ok(&format!("set {wall} Data.A '6 mm' --phase design --date 2025-04-01"));
    }
    assert_eq!(lengths(&shell, ""), ["Wall 5", "Wing 6"]);
    assert_eq!(lengths(&shell, "--at design"), ["Wall 6", "Wing 6"]);
}

#[test]
fn a_design_value_for_what_is_built_already_is_no_part_of_a_milestone_as_built() {
    let shell = with_steel_built();
    for element in ["Beam", "Wall"] {
        shell.ok(&format!("set {element} Data.A '6 mm' --phase design"));
    }
    shell.ok("milestone add handover");
    assert_eq!(lengths(&shell, "--at handover"), ["Beam 2", "Wall 6"]);
    let log = Ledger::read(shell.path(".phaselog"), &Options::default()).unwrap();
    let covering =
        |seq: u64| request!(ask::Milestones { covering: Some(Point::commit(seq)) }).ask(&log).unwrap().milestones.len();
    assert_eq!([covering(5), covering(6)], [0, 1]);
}

#[test]
fn a_late_fact_does_not_bring_about_an_element_that_its_model_has_left_behind() {
    let shell = Shell::new();
    deliver(&shell, &[("Wall", 0, 1.0)], "--phase facility-management");
    deliver(&shell, &[("Wing", 1, 1.0)], "--phase design");
    shell.ok("set Wing Site.Note seen --phase as-built");
    shell.ok("element add Shed --class IfcWall --phase as-built");
    assert_eq!(column(&shell.json("show")["elements"], "name"), json!(["Shed", "Wall"]));
}

#[test]
fn what_one_model_has_taken_over_is_safe_from_the_others_late_revisions() {
    let shell = Shell::new();
    deliver(&shell, &[("Wall", 0, 1.0), ("Beam", 1, 1.0)], "--phase design --model arch");
    deliver(&shell, &[("Beam", 1, 1.0)], "--phase as-built --model steel --split-from arch");
    deliver(&shell, &[("Wall", 0, 2.0), ("Beam", 1, 2.0)], "--phase design --model arch");
    assert_eq!(lengths(&shell, ""), ["Beam 1", "Wall 2"]);
    assert_eq!(lengths(&shell, "--model steel"), ["Beam 1"]);
    assert_eq!(column(&shell.json("model list")["models"], "elements"), json!([1, 1]));

    // A split in the design would not show where the steel is built.
    shell.fails("import m.ifc --phase design --model steel --split-from arch", 2, "has been delivered in a later one");
    shell.ok("verify --deep");
}

/// The log was made by the release of format 2. It has the design of the house, one value as built, the milestone
/// `before`, a revision of the design that came too late to show as built, and the milestone `frozen`.
#[test]
fn a_log_of_format_2_keeps_its_states_until_a_model_is_delivered_again() {
    let shell = Shell::new();
    restore(&shell.path(".phaselog"), &files(&repository("tests/data/frozen-in-format-2")));
    shell.write_fixture_key();
    let walls = |flags: &str| column(&shell.json(&format!("show {flags}"))["elements"], "global_id");
    let first_design = walls("--at commit:2");
    assert_ne!(walls("--at design"), first_design);
    let assert_old_points_stand = || {
        for point in ["--at before", "--at frozen", "--at as-built --known-at commit:6"] {
            assert_eq!(walls(point), first_design, "{point}");
        }
    };
    assert_old_points_stand();

    shell.ok("set S-01 Survey.Note again --key key");
    assert_eq!(shell.read(".phaselog/format"), "phaselog 3\n");
    assert_eq!(walls(""), first_design);

    shell.ok("import facility-management.ifc --phase design --key key");
    assert_eq!(walls(""), walls("--at design"));
    assert_old_points_stand();
    shell.ok("verify --deep");
}

#[test]
fn a_design_that_is_revised_after_building_is_its_revisers_work() {
    let shell = Shell::new();
    let first = [("W1", 1, 1.0), ("W2", 2, 1.0)];
    deliver(&shell, &first, "--phase design --date 2024-01-01 --from First");
    deliver(&shell, &first, "--phase as-built --date 2024-02-01 --from Builder");
    deliver(
        &shell,
        &[("W1", 1, 2.0), ("W2", 2, 1.0), ("W3", 3, 1.0)],
        "--phase design --date 2024-03-01 --from Second",
    );
    let authors = &shell.json("diff design as-built")["authors"];
    assert_eq!(
        json!(["by", "only_at_first_point", "added", "removed", "changed"].map(|member| column(authors, member))),
        json!([["Second"], [true], [1], [0], [1]])
    );
    assert!(shell.ok("diff design as-built").contains("Second (claimed), at the first point only"));
}

#[test]
fn a_delivery_is_not_compared_with_a_design_that_came_after_it() {
    let shell = Shell::new();
    deliver(&shell, &[("W1", 1, 1.0)], "--phase as-built --date 2024-02-01 --from Builder");
    deliver(&shell, &[("W1", 1, 2.0), ("W2", 2, 1.0)], "--phase design --date 2024-03-01");
    let built = &shell.json("changes --by Builder")["deliveries"][0];
    assert_eq!(json!([built["previous"], built["summary"]["added"], built["summary"]["removed"]]), json!([null, 1, 0]));
}

#[test]
fn a_model_has_as_many_elements_in_the_list_as_a_later_phase_shows() {
    let shell = Shell::new();
    deliver(&shell, &[("W1", 1, 1.0), ("W2", 2, 1.0), ("W3", 3, 1.0)], "--phase design --model all");
    deliver(&shell, &[("W3", 3, 1.0)], "--phase as-built --model part --split-from all");
    shell.ok("element retire W2 --phase as-built");
    assert_eq!(column(&shell.json("model list --at as-built")["models"], "elements"), json!([1, 1]));
    assert_eq!(column(&shell.json("model list --at design")["models"], "elements"), json!([3]));
}

#[test]
fn a_survey_lies_over_later_designs_whichever_is_recorded_first() {
    for is_survey_first in [true, false] {
        let shell = with_steel_built();
        let survey = || shell.ok("set Wall Data.A 5mm --phase as-built --date 2025-03-01");
        if is_survey_first {
            survey();
        }
        deliver(&shell, &[("Wall", 0, 3.0)], "--phase design --model arch --date 2025-03-10");
        if !is_survey_first {
            survey();
        }
        assert_eq!(lengths(&shell, "--at as-built"), ["Beam 2", "Wall 5"]);
        deliver(&shell, &[("Wall", 0, 4.0)], "--phase design --model arch --date 2025-03-20");
        for point in ["as-built@2025-03-05", "as-built@2025-03-15", "as-built"] {
            assert_eq!(lengths(&shell, &format!("--at {point}")), ["Beam 2", "Wall 5"], "{point}");
        }
        assert_eq!(lengths(&shell, "--at design"), ["Beam 1", "Wall 4"]);
    }
}

#[test]
fn a_survey_lies_over_a_design_value_by_hand_and_a_value_of_the_past_does_not_in_either_order() {
    for (date, expected) in [("2025-03-01", "Wall 5"), ("2024-06-01", "Wall 7")] {
        let survey = format!("set Wall Data.A 5mm --phase as-built --date {date}");
        let design = "set Wall Data.A 7mm --phase design --date 2025-03-10";
        for writes in [[survey.as_str(), design], [design, survey.as_str()]] {
            let shell = with_steel_built();
            writes.iter().for_each(|write| drop(shell.ok(write)));
            assert_eq!(lengths(&shell, "--at as-built"), ["Beam 2", expected], "{writes:?}");
        }
    }
}

#[test]
fn a_value_of_the_past_does_not_come_back_with_the_next_revision() {
    let shell = with_steel_built();
    shell.ok("set Beam Data.A 5mm --phase facility-management --date 2025-01-15");
    assert_eq!(lengths(&shell, "--at facility-management"), ["Beam 2", "Wall 1"]);
    deliver(&shell, &[("Beam", 1, 3.0)], "--phase as-built --model steel --date 2025-03-01");
    assert_eq!(lengths(&shell, "--at facility-management"), ["Beam 3", "Wall 1"]);
}
