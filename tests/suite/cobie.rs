//! COBie workbooks, alone and beside a model.

use phaselog::operations::ask;
use phaselog::{Source, Value, request};

use crate::support::archive::workbook;
use crate::support::model::{Part, file, wall};
use crate::support::{Project, lines};

const GLOBAL_ID: &str = "0aaaaaaaaaaaaaaaaaaaaa";

pub fn cobie(components: &str) -> Source {
    let heading = "Name|TypeName|Space|ExtObject|ExtIdentifier|SerialNumber|InstallationDate|WarrantyStartDate";
    let sheets = [
        ("Facility", "Name|LinearUnits\nHouse|millimeters"),
        ("Floor", "Name\nGround"),
        ("Space", "Name|FloorName\nA101|Ground"),
        ("Type", "Name|WarrantyDurationParts|WarrantyDurationUnit|NominalWidth|Color\nCombi|=2|year|=450|Color"),
        ("Component", &format!("{heading}\n{components}")),
        ("Attribute", "Name|SheetName|RowName|Value|Unit\nOutput|Type|Combi|24|kW"),
    ];
    Source::new("cobie.xlsx", workbook(&sheets))
}

#[test]
fn components_are_followed_by_name_and_their_dates_fall_due() {
    let mut project = Project::new();
    let design = "Boiler|Combi|A101|IfcBoiler|n/a|SerialNumber|n/a|1900-12-31T23:59:59\nSpare|Combi|A101";
    project.import(&cobie(design), "design");
    let boiler = &project.state("design")["Boiler"];
    let said: Vec<String> = boiler.properties().map(|(name, value)| format!("{name}={value}")).collect();
    for wanted in ["COBie_Attribute.Output=24 kW", "COBie_Type.NominalWidth=450 mm"] {
        assert!(said.contains(&wanted.into()), "{said:?}");
    }
    assert!(!said.iter().any(|it| ["Serial", "Date", "Color"].iter().any(|word| it.contains(word))), "{said:?}");
    assert_eq!((&*boiler.class, boiler.container), ("IfcBoiler", Some(project.id("A101"))));

    assert!(project.set(boiler.id, "Site.Seen", "yes", None));
    let handover = cobie("boiler|Combi|A101|IfcBoiler||00123|2025-03-01T09:00:00|@45748");
    project.import(&handover, "as-built");
    let changes = lines(&project.diff("design", "as-built"));
    assert!(changes.contains(&"Spare removed".into()) && !changes.concat().contains("Site.Seen"), "{changes:?}");
    assert_eq!(project.state("as-built")["boiler"].property("COBie_Component.SerialNumber"), Some(&"00123".into()));
    let due = project.ask(request!(ask::Due { at: Some("2027-03-01".into()) })).due;
    assert_eq!((due[0].element, due[0].step.to_string()), (boiler.id, "warranty-end (parts) on 2027-04-01".into()));
    assert!(project.import(&handover, "as-built").commit.is_none());
    project.assert_verifies();
}

#[test]
fn a_component_joins_the_element_of_its_global_id_in_either_order() {
    let files =
        [file(&[Part { id: GLOBAL_ID.into(), ..wall("W", 0) }]), cobie(&format!("Wall 1|Combi|A101||{GLOBAL_ID}|7"))];
    for order in [[0, 1], [1, 0]] {
        let mut project = Project::new();
        order.into_iter().for_each(|at| _ = project.import(&files[at], "as-built"));
        let state = project.state("as-built");
        assert_eq!((state.len(), &*state["W"].class), (1, "IfcWall"));
        assert_eq!(state["W"].property("COBie_Component.SerialNumber"), Some(&Value::from("7")));
        // A workbook that drops it withdraws its own words, and not the element.
        project.import(&cobie("Other|Combi|A101"), "as-built");
        assert_eq!(project.state("as-built")["W"].property("COBie_Component.SerialNumber"), None);
    }
}

#[test]
fn version_3_says_what_version_2_4_said_and_no_unit_or_row_is_dropped() {
    let attributes = "Flow|Component|P-1|=40|GPM\nCooling|Component|P-1|=3|tons\nPower|Component|P1|=750|W";
    let book = |units: (&str, &str), floor: &str, names: [&str; 4]| {
        let sheets = [
            units,
            (floor, "Name\nL1"),
            ("Space", &format!("Name|{}\n101|L1", names[0])),
            (
                "Type",
                &format!(
                    "Name|NominalWidth|ExpectedLife{}\nPump|=450|=20|{}\nUnused",
                    names[1],
                    if floor == "Floor" { "year" } else { "" }
                ),
            ),
            ("Component", &format!("Name|{}\nP-1|Pump|101", names[2])),
            ("Attribute", &format!("Name|{}|Value|Unit\n{attributes}", names[3])),
            ("Job", "Name\nOil it"),
        ];
        Source::new("cobie.xlsx", workbook(&sheets))
    };
    let mut project = Project::new();
    let old = ["FloorName", "|DurationUnit", "TypeName|Space", "SheetName|RowName"];
    let report = project.import(&book(("Facility", "Name|LinearUnits\nDepot|millimeters"), "Floor", old), "design");
    assert!(report.understood.iter().any(|it| (&*it.typed, &*it.read) == ("450", "0.45 m")));
    let warned = format!("{:?}", report.delivery.warnings);
    assert!(["'P1'", "Job (1)", "no component is of this type"].iter().all(|words| warned.contains(words)), "{warned}");
    let pump = &project.state("design")["P-1"];
    let said = ["Attribute.Flow", "Attribute.Cooling", "Type.NominalWidth", "Type.ExpectedLife"]
        .map(|name| pump.property(&format!("COBie_{name}")).unwrap().to_string());
    assert_eq!(said, ["40 gpm", "3 tons", "450 mm", "20 years"]);
    let new = ["Level.Name", "", "Type.Name|Space.Name", "Table|Table.Name"];
    project.import(
        &book(("Instruction", "Title|Depot\nLinearUnit|millimeters\nDurationUnit|year"), "Level", new),
        "as-built",
    );
    assert_eq!(lines(&project.diff("design", "as-built")), Vec::<String>::new());
}
