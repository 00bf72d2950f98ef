//! A required value stands beside the real one, and is no change of it.

use serde_json::json;

use crate::support::story::rated;
use crate::support::{Shell, column};

fn with_demand() -> Shell {
    let shell = Shell::with_walls();
    shell.ok("topic add Downgraded --element W-1 --date 2026-01-06");
    shell.ok("milestone add before");
    shell.ok("set W-1 FireRating EI90 --required");
    shell
}

#[test]
fn a_demand_is_shown_beside_the_value_and_in_no_list() {
    let shell = with_demand();
    let wall = &shell.json("show W-1")["elements"][0];
    assert_eq!(wall["properties"]["Pset.FireRating"]["value"], "EI30");
    assert_eq!(wall["required"]["Pset.FireRating"]["value"], "EI90");
    assert!(shell.ok("show W-1").contains("EI90  [required]; it has EI30"));
    assert!(shell.are_alike("before", "design"));
    for question in
        ["show --property FireRating", "show --property FireRating --csv", "changes --details", "topic show 1"]
    {
        assert!(!shell.ok(question).contains("EI90"), "{question}");
    }
    shell.ok("topic edit 1 --status Closed");
    assert_eq!(column(&shell.json("topic list --unfixed")["topics"], "title"), json!(["Downgraded"]));
}

#[test]
fn a_demand_outlasts_new_values_and_is_taken_back_by_itself() {
    let shell = with_demand();
    shell.write("next.ifc", rated("EI60"));
    shell.ok("import next.ifc --phase as-built");
    let report = shell.ok("export --format html --from before --at as-built");
    assert!(report.contains("EI30 → EI60") && !report.contains("EI90"));
    shell.ok("set W-1 FireRating EI45");
    let both = || {
        let wall = &shell.json("show W-1")["elements"][0];
        ["properties", "required"].map(|member| wall[member]["Pset.FireRating"]["value"].clone())
    };
    assert_eq!(both(), ["EI45", "EI90"]);
    shell.ok("unset W-1 FireRating --required");
    assert_eq!(both(), [json!("EI45"), json!(null)]);
    shell.ok("restore W-1 FireRating --required");
    shell.ok("unset W-1 FireRating");
    assert_eq!(both(), [json!(null), json!("EI90")]);
    shell.ok("verify --deep");
}

#[test]
fn what_is_required_in_a_table_or_of_a_name_changes_nothing_either() {
    let shell = Shell::with_walls();
    shell.write(
        "t.csv",
        "Element,Property,Value,Reliability\nW-1,FireRating,EI90,required\nW-1,FireRating,EI15,confirmed\n",
    );
    shell.ok("import t.csv");
    shell.ok("set W-1 name Firewall --required");
    let wall = &shell.json("show W-1")["elements"][0];
    assert_eq!([&wall["name"], &wall["properties"]["Pset.FireRating"]["value"]], ["W-1", "EI15"]);
    assert_eq!([&wall["required"]["name"]["text"], &wall["required"]["Pset.FireRating"]["text"]], ["Firewall", "EI90"]);
    shell.fails("show Firewall", 2, "no element");
    shell.fails("lifecycle add W-1 inspection 2026-03-01 --required", 2, "only required");
}

#[test]
fn no_element_comes_or_goes_as_a_demand() {
    let shell = Shell::with_walls();
    for write in ["retire W-1", "replace W-1 --name W-9", "add D-1 --class door"] {
        shell.fails(&format!("element {write} --required"), 2, "only values and dates can be required");
    }
    assert_eq!(shell.commits(), 2);
}

#[test]
fn a_demand_on_the_design_reaches_what_is_built_already_and_is_no_state_in_the_graph() {
    let shell = Shell::with_walls();
    shell.ok("import walls.ifc --phase as-built");
    shell.ok("set W-1 FireRating EI90 --required --phase design");
    assert_eq!(shell.json("show W-1")["elements"][0]["required"]["Pset.FireRating"]["value"], "EI90");
    let states = shell.ok("sparql opm-history --where element=W-1");
    assert!(states.contains("EI30") && !states.contains("EI90"), "{states}");
}
