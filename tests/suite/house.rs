//! The eight competency questions of the BIM-Phase paper, against its Table 2. The commands are
//! those that `docs/linked-data.md` shows.

use serde_json::{Value, json};

use crate::support::{PHASES, Shell, column, repository};

/// Runs the command that the docs give for a question.
fn answer(shell: &Shell, question: &str) -> Value {
    let docs = std::fs::read_to_string(repository("docs/linked-data.md")).unwrap();
    let row = docs.lines().find(|line| line.starts_with(&format!("| {question} "))).unwrap();
    shell.json(row.split('`').find_map(|code| code.strip_prefix("phaselog ")).unwrap())
}

#[test]
fn each_question_is_one_command() {
    let shell = Shell::house();
    let wiring = &shell.json("show --class IfcCableCarrierSegment")["elements"][0]["id"];

    let changed = &answer(&shell, "CQ1")["elements"];
    assert_eq!(
        (column(changed, "name"), &changed[0]["changes"][0]["from"], &changed[0]["changes"][0]["to"]),
        (json!(["S-01"]), &json!(0.2), &json!(0.22))
    );
    assert_eq!(
        answer(&shell, "CQ2")["elements"][0]["properties"],
        json!({"Lifecycle.StructuralThickness": {"value": 0.25, "unit": "m"}})
    );
    // The slab is there for its layer, which grew with it; its material is the same.
    let rows = answer(&shell, "CQ3")["elements"].as_array().unwrap().clone();
    let of_other_material: Vec<&Value> = rows
        .iter()
        .filter(|row| row["changes"][0]["from"] != row["changes"][0]["to"])
        .map(|row| &row["name"])
        .collect();
    assert_eq!(of_other_material, ["W-01"]);
    assert_eq!(
        column(&answer(&shell, "CQ4")["states"], "value"),
        json!([["Aerated concrete"], ["Aerated concrete", "EPS"], ["Aerated concrete", "Mineral wool"]])
    );
    let gained = &answer(&shell, "CQ5")["elements"];
    assert_eq!((column(gained, "name"), &gained[0]["changes"][0]["to"]), (json!(["W-01"]), &json!([wiring])));
    assert_eq!(answer(&shell, "CQ6")["elements"][0]["parts"], json!([wiring]));
    assert_eq!(column(&answer(&shell, "CQ7")["phases"], "presence"), json!(["present", "present", "retired"]));
    let order = answer(&shell, "CQ8");
    assert_eq!(
        (column(&order["phases"], "phase"), column(&order["transitions"], "from")),
        (json!(PHASES), json!(PHASES[..2]))
    );
}

#[test]
fn every_cell_of_the_table() {
    let shell = Shell::house();
    for (element, row, cells) in [
        ("W-01", "StructuralThickness", json!([0.3, 0.25, 0.25])),
        (
            "W-01",
            "materials",
            json!([["Aerated concrete"], ["Aerated concrete", "EPS"], ["Aerated concrete", "Mineral wool"]]),
        ),
        ("W-01", "Status", json!(["designed", "constructed", "requires repair"])),
        ("S-01", "Thickness", json!([0.2, 0.22, 0.22])),
        ("S-01", "materials", json!([["RC C25/30"], ["RC C25/30"], ["RC C25/30"]])),
        ("S-01", "Status", json!(["designed", "constructed", "good condition"])),
        ("C-01", "Width", json!([0.3, 0.3, 0.3])),
        ("C-01", "Depth", json!([0.3, 0.3, 0.3])),
        ("C-01", "materials", json!([["RC C30/37"], ["RC C30/37"], ["CFRP", "RC C30/37"]])),
        ("C-01", "Status", json!(["designed", "constructed", "reinforced"])),
    ] {
        let cell = |phase: &str| {
            let found = &shell.json(&format!("show {element} --at {phase}"))["elements"][0];
            found.get(row).unwrap_or(&found["properties"][format!("Lifecycle.{row}")]["value"]).clone()
        };
        assert_eq!(json!(PHASES.map(cell)), cells, "{element} {row}");
    }
    assert_eq!(
        PHASES.map(|phase| shell.json(&format!("show W-01 --at {phase}"))["elements"][0]["parts"]
            .as_array()
            .unwrap()
            .len()),
        [0, 1, 1]
    );
}
