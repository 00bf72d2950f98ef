//! What today's reader sees for the first time in a file of an older one is nobody's change.

use serde_json::{Value, json};

use crate::support::model::plant_room;
use crate::support::{Shell, column, files, repository, restore};

const NEW_IDS: [(&str, &str); 3] = [("'door'", "'d'"), ("'water'", "'w'"), ("'slab'", "'s'")];

/// The release of format 1 made this log. It has the plant room in design: as commit 2, from 2024-01-01; and, with
/// a pump of another name, as commit 3, from 2024-03-01. Commit 4 is the model `road`, which that release put
/// underground.
fn old_log() -> Shell {
    let shell = Shell::empty();
    restore(&shell.path(".phaselog"), &files(&repository("tests/data/first-reader")));
    let key = ssh_key::PrivateKey::from(ssh_key::private::Ed25519Keypair::from_seed(&[7; 32]));
    shell.write("key", key.to_openssh(ssh_key::LineEnding::LF).unwrap());
    shell
}

fn deliver(shell: &Shell, edits: &[(&str, &str)], words: &str) -> Value {
    shell.write("m.ifc", plant_room(&[edits, &[("'Pump'", "'Pump 1'")]].concat()).bytes());
    shell.json(&format!("import m.ifc --key key {words}"))
}

/// The names of all changes, and of all that is added, removed or not read.
fn news(diff: &Value) -> Vec<String> {
    let rows = ["elements", "context"].into_iter().flat_map(|list| diff[list].as_array().unwrap());
    let names =
        |row: &Value| if row["status"] == "changed" { column(&row["changes"], "name") } else { json!([row["status"]]) };
    let all = rows.map(names).chain([column(&diff["unread"], "class")]);
    all.flat_map(|names| serde_json::from_value::<Vec<String>>(names).unwrap()).collect()
}

#[test]
fn the_same_building_again_is_no_change() {
    let shell = old_log();
    let before = shell.json("show --at design");
    shell.write("m.ifc", plant_room(&NEW_IDS).bytes());
    shell.ok("import m.ifc --key key --phase as-built --dry-run");
    assert_eq!(shell.read(".phaselog/format"), "phaselog 1\n");
    assert_eq!(news(&deliver(&shell, &NEW_IDS, "--phase as-built")), [""; 0]);
    assert_eq!(shell.read(".phaselog/format"), "phaselog 3\n");
    assert_eq!(shell.json("show --at design")["elements"], before["elements"]);
    assert_ne!(
        shell.json("show Slab")["elements"][0]["bounds"],
        shell.json("show Slab --at design")["elements"][0]["bounds"]
    );
    for sides in ["design as-built", "as-built design"] {
        assert_eq!(news(&shell.json(&format!("diff {sides}"))), [""; 0]);
    }
    assert_eq!(shell.json("history Slab")["transitions"][0]["changes"], json!([]));
    // The first file was not read again, and that is said.
    assert_eq!(
        news(&shell.json("diff commit:2 as-built --model main")),
        ["name", "what an older release did not read"]
    );
    for name in ["Door", "Slab", "Pipe", "Rainwater"] {
        let history = shell.json(&format!("history {name}"));
        let is_late = |state: &&Value| state["commit"] == 5 && state["name"] != "global_id";
        assert_eq!(history["states"].as_array().unwrap().iter().find(is_late), None);
    }
}

#[test]
fn a_real_edit_in_what_is_newly_read_is_the_deliverers() {
    let shell = old_log();
    let edits = [("_LEFT", "_RIGHT"), ("$,#45)", "$,#46)")];
    assert_eq!(news(&deliver(&shell, &edits, "--phase as-built")), ["IfcObject.OperationType", "in_system"]);
    assert_eq!(news(&shell.json("diff design as-built")), ["IfcObject.OperationType", "in_system"]);
    let states = &shell.json("history Door OperationType")["states"];
    assert_eq!(
        ["value", "commit", "reread_in"].map(|member| column(states, member)),
        [json!(["SINGLE_SWING_LEFT", "SINGLE_SWING_RIGHT"]), json!([3, 5]), json!([5, null])]
    );
    shell.ok(&format!("prove {} --key key -o proof", states[0]["event"].as_str().unwrap()));
    assert!(shell.ok("verify --proof proof").contains("as the file of commit @3 says"));
    let deep = &shell.json("verify --deep")["deep"];
    assert_eq!((&deep["judged"], column(&deep["not_judged"], "commit")), (&json!([2, 3, 5]), json!([4])));
}

#[test]
fn a_system_is_one_element_in_every_phase_that_learns_of_it() {
    let shell = old_log();
    deliver(&shell, &NEW_IDS, "--phase as-built");
    assert_eq!(news(&deliver(&shell, &[("'tank'", "'t'")], "--phase design")), [""; 0]);
    assert_eq!(news(&shell.json("diff design as-built")), [""; 0]);
    assert_eq!(column(&shell.json("history Door OperationType")["states"], "commit"), json!([3]));
    shell.ok("verify --deep");
}

#[test]
fn a_delivery_between_two_old_ones_takes_nothing_from_the_later() {
    let shell = old_log();
    let before = shell.json("show --at design");
    deliver(&shell, &NEW_IDS, "--phase design --date 2024-02-01");
    assert_eq!(shell.json("show --at design")["elements"], before["elements"]);
    assert_eq!(news(&shell.json("diff design@2024-02-15 design --model main")), ["what an older release did not read"]);
    assert_eq!(column(&shell.json("history Door OperationType")["states"], "deleted"), json!([false]));
    shell.ok("verify --deep");
}

#[test]
fn what_is_now_measured_otherwise_has_not_moved() {
    let shell = old_log();
    let road = shell.ok("checkout --model road -o -");
    let height =
        |at: &str| shell.json(&format!("show --model road --at {at}"))["elements"][0]["bounds"][5].as_f64().unwrap();
    shell.write("same.ifc", road.replace("ENDSEC", "/* again */ENDSEC"));
    assert_eq!(news(&shell.json("import same.ifc --model road --phase as-built --key key")), [""; 0]);
    assert!(height("design") < 0.0 && height("as-built") == 150.0);
    assert_eq!(news(&shell.json("diff design as-built")), [""; 0]);
    shell.write("raised.ifc", road.replace("150.", "152."));
    shell.ok("import raised.ifc --model road --phase as-built --key key");
    assert_eq!(shell.json("diff design as-built")["elements"][0]["changes"][0]["text"], "moved 2000 mm up");
}

#[test]
fn a_backdated_delivery_does_not_keep_a_later_one_from_learning() {
    let shell = old_log();
    deliver(&shell, &[("'tank'", "'t'")], "--phase design --date 2024-02-01");
    deliver(&shell, &[("_LEFT", "_RIGHT")], "--phase design --date 2024-05-01");
    for from in ["design@2024-04-15", "commit:3"] {
        assert_eq!(news(&shell.json(&format!("diff {from} design --model main"))), ["IfcObject.OperationType"]);
    }
    assert_eq!(news(&shell.json("diff design@2024-02-15 design --model main")), ["IfcObject.OperationType"]);
    shell.ok("verify --deep");
}
