//! Questions by place: near an element, in a box, on a floor, and in the place of another.

use serde_json::json;

use crate::changes::deliver;
use crate::support::model::{file, part, walls};
use crate::support::{Shell, column};

#[test]
fn a_place_has_what_stands_there_and_what_ever_did() {
    let (shell, mut all) = (Shell::new(), walls(4));
    all.push(part("C", "IFCCOLUMN", "C", [0.0, 1000.0, 0.0], [200.0, 200.0, 2800.0]));
    all.push(part("P", "IFCBEAM", "P", [0.0, 2000.0, 0.0], [1500.0, 200.0, 300.0]));
    deliver(&shell, &all, "--phase design --date 2024-01-01");
    all.remove(0);
    all[3].at[1] = 30_000.0;
    deliver(&shell, &all, "--phase as-built --date 2024-06-01");
    let found = |flags: &str| {
        let answer = shell.json(&format!("show {flags}"));
        json!([
            column(&answer["elements"], "name"),
            column(&answer["former"], "name"),
            column(&answer["former"], "fate")
        ])
    };
    assert_eq!(found("--near W0 --distance 2m"), json!([["P"], ["C", "W0"], ["moved", "retired"]]));
    assert_eq!(found("--near W0 --at design"), json!([["C", "W0"], [], []]));
    assert_eq!(found("--box 9000,9,-9,-9"), json!([["P", "W1", "W2", "W3"], ["C", "W0"], ["moved", "retired"]]));
    assert_eq!(found("--box -1,-1,2.9,1,1,9"), json!([[], [], []]));
    assert_eq!(column(&shell.json("diff design as-built --box -1,0.5,1,1.5")["elements"], "name"), json!(["C"]));
    assert_eq!(
        column(&shell.json("changes --since design --near W0 --distance 0")["deliveries"][0]["elements"], "name"),
        json!(["W0"])
    );
    shell.ok("lifecycle add W0 acceptance 2024-02-01");
    shell.ok("lifecycle add W1 acceptance 2024-02-01");
    assert_eq!(column(&shell.json("lifecycle list --near P --distance 2m")["steps"], "name"), json!(["W0"]));
    shell.ok("topic add Gone --element W0");
    shell.ok("topic add Far --element W3");
    shell.ok("topic add Nowhere");
    shell.ok("transition add W0 W3 --cause survey --to design");
    shell.ok("lifecycle add C inspection 2020-01-01 --planned");
    shell.ok("lifecycle add W3 inspection 2020-01-01 --planned");
    let here = |words: &str, list: &str| shell.json(&format!("{words} --box -1,-1,1,1.5"))[list].clone();
    assert_eq!(column(&here("topic list", "topics"), "title"), json!(["Gone"]));
    shell.fails("topic list --near W0", 0, "about no element of the log: 1 topic");
    assert_eq!(column(&here("log", "commits"), "seq"), json!([2, 3, 4, 6, 9, 10]));
    assert_eq!(column(&here("transition list --cause survey", "transitions")[0]["elements"], "name"), json!(["W0"]));
    assert_eq!(here("lifecycle due", "due").as_array().unwrap().len(), 1);
    assert_eq!(shell.json("lifecycle due")["due"].as_array().unwrap().len(), 2);
    assert_eq!(shell.json("lifecycle check --box 500,500,501,501")["checked"], 0);
    shell.ok("element add Boiler");
    shell.fails("show --near Boiler", 2, "has no place");
    shell.fails("show --near W0", 0, "having no known place: 1 element");
    shell.fails("show --box 1,2,3", 2, "is no box");
}

#[test]
fn storeys_at_one_level_are_one_floor_and_a_storey_that_lies_is_not_believed() {
    let shell = Shell::new();
    // One wall, whose foot is at `foot`, in a storey that says that it lies at `level`.
    let storey = |model: &str, name: &str, level: f64, foot: f64| {
        let wall = part(model, "IFCWALL", model, [0.0, 0.0, foot], [3000.0, 200.0, 2500.0]);
        let text = String::from_utf8(file(&[wall]).bytes().to_vec()).unwrap();
        let wall = text.lines().find(|line| line.contains("IFCWALL(")).and_then(|line| line.split('=').next()).unwrap();
        let more = format!(
            "#9001=IFCCARTESIANPOINT((0.,0.,{level:.1}));#9002=IFCAXIS2PLACEMENT3D(#9001,$,$);#9003=IFCLOCALPLACEMENT($,#9002);\n\
            #9004=IFCBUILDINGSTOREY('0storeystoreystorey000',$,'{name}',$,$,#9003,$,$,.ELEMENT.,{level:.1});\n\
            #9005=IFCRELCONTAINEDINSPATIALSTRUCTURE('0insideinsideinside000',$,$,$,({wall}),#9004);\nENDSEC;"
        );
        let (data, end) = text.rsplit_once("ENDSEC;").unwrap();
        let data = String::from_iter(
            data.split_inclusive('\n')
                .filter(|line| !line.contains("IFCBUILDINGSTOREY") && !line.contains("IFCRELCONTAINED")),
        );
        shell.write("m.ifc", format!("{data}{more}{end}"));
        shell.ok(&format!("import m.ifc --phase design --model {model} --yes"));
    };
    storey("a", "Ground", 0.0, 0.0);
    storey("b", "First", 3000.0, 3000.0);
    storey("c", "Level 2", 2820.0, 2820.0);
    storey("d", "Undefined", 0.0, 2900.0);
    assert_eq!(column(&shell.json("floor list")["floors"], "storeys"), json!([["Ground"], ["First", "Level 2"]]));
    for floor in ["first", "'Level 2'", "3m"] {
        assert_eq!(column(&shell.json(&format!("show --floor {floor}"))["elements"], "name"), json!(["b", "c", "d"]));
    }
    assert_eq!(column(&shell.json("changes --floor Ground")["deliveries"], "model"), json!(["a"]));
    assert_eq!(column(&shell.json("show --group storey")["quantities"], "count"), json!([3, 1]));
    shell.fails("show --floor Undefined", 2, "'Ground', 'First'");
}

#[test]
fn a_new_element_in_the_place_of_one_that_was_never_taken_out_is_a_finding() {
    let shell = Shell::new();
    let window =
        |name: &str, x: f64, width: f64| part(name, "IFCWINDOW", name, [x, 0.0, 900.0], [width, 100.0, 1200.0]);
    deliver(&shell, &[window("Old", 0.0, 1000.0), window("Next", 1000.0, 1000.0)], "--phase design --date 2020-01-01");
    deliver(&shell, &[window("Shop", 1000.0, 990.0)], "--phase design --model supplier --date 2020-02-01");
    shell.ok("lifecycle check");
    deliver(&shell, &[window("New", 20.0, 950.0)], "--phase facility-management --model refit --date 2024-01-01");
    shell.fails("lifecycle check", 1, "since 2024-01-01 it stands in the place of Old");
    shell.ok("element retire Old --date 2024-01-01");
    shell.ok("lifecycle check");
}

#[test]
fn a_storey_with_no_place_keeps_its_name_on_the_plan() {
    let shell = Shell::house();
    assert!(crate::support::server::Server::start(&shell, "").get("/timeline").text().contains("Plan of Ground floor"));
}
