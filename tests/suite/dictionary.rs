//! Definitions of properties, and the values that they find and refuse.

use serde_json::{Value, json};

use crate::support::{Shell, column, repository};

fn lighting() -> Shell {
    let shell = Shell::house();
    for name in ["dictionary.csv", "manufacturer.csv"] {
        shell.write(name, std::fs::read(repository("examples/lighting").join(name)).unwrap());
    }
    shell
}

#[test]
fn a_table_lands_on_the_defined_properties_and_any_name_finds_them() {
    let shell = lighting();
    shell.ok("element add L-00 --class IfcLightFixture --set 'Vendor.TotalLumens=900 lm'");
    assert_eq!(shell.json("dictionary import dictionary.csv")["added"], 6);
    shell.ok("import manufacturer.csv --create");
    let properties = &shell.json("show L-01")["elements"][0]["properties"];
    assert_eq!(properties["Electrical.Rated power"], json!({"value": 24.5, "unit": "W"}));
    assert_eq!(properties["Housing.Ingress protection"]["value"], "IP20");
    shell.ok("set L-00 Lichtstrom 950");
    for name in ["Lichtstrom", "'light output'", "6f1c2a10-5b7e-4d39-9a41-0c8e3d7b2101"] {
        assert_eq!(
            column(&shell.json(&format!("show --class IfcLightFixture --property {name}"))["elements"], "properties"),
            json!([
                {"Vendor.TotalLumens": {"value": 950.0, "unit": "lm"}},
                {"Photometry.Luminous flux": {"value": 3200.0, "unit": "lm"}},
                {"Photometry.Luminous flux": {"value": 1100.0, "unit": "lm"}},
            ])
        );
    }
}

#[test]
fn a_breach_is_refused_when_set_and_reported_when_it_was_there() {
    let shell = lighting();
    shell.ok("element add L-00 --class IfcLightFixture --set 'Vendor.CCT=3500 K' --set Vendor.CRI=80");
    shell.ok("dictionary import dictionary.csv");
    for (words, says) in [
        ("CRI 120", "not allowed"),
        ("CRI 80.5", "whole number"),
        ("Wattage '5 kg'", "cannot be given in W"),
        ("Dimmbar maybe", "yes or no"),
    ] {
        shell.fails(&format!("set L-00 {words}"), 2, says);
    }
    shell.ok("set W-01 Other.CRI 120");
    let ran = shell.run("dictionary check --json");
    let found: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!((ran.status, column(&found["findings"], "property")), (Some(1), json!(["Vendor.CCT"])));

    let before = shell.commits();
    assert_eq!(shell.json("dictionary import dictionary.csv")["recorded"], false);
    shell.write(
        "next.csv",
        shell.read("dictionary.csv").replace("4000; 6500,DE AT GB,active,1", "3500,DE AT GB,active,2"),
    );
    assert_eq!(shell.json("dictionary import next.csv")["revised"], 1);
    shell.ok("dictionary check");
    let version = |known| shell.json(&format!("dictionary list CCT {known}"))["definitions"][0]["version"].clone();
    assert_eq!([version(String::new()), version(format!("--known-at @{before}"))], [2, 1]);
}
