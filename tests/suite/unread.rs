//! Whatever differs between two files is told, or is said not to be compared.

use phaselog::Source;
use serde_json::json;

use crate::support::model::{More, Part, file, plant_room, records, wall};
use crate::support::{Project, Shell, all_lines, column, compare, revision};

const NOTHING: [&str; 0] = [];

/// The same between two files, in an import, and between two points.
#[track_caller]
fn told(edits: &[(&str, &str)]) -> Vec<String> {
    let (old, new, mut project) = (plant_room(&[]), plant_room(edits), Project::new());
    let of_files = all_lines(&compare(&old, &new));
    project.import(&old, "design");
    assert_eq!(all_lines(&project.import(&new, "as-built").diff), of_files);
    assert_eq!(all_lines(&project.diff("design", "as-built")), of_files);
    project.assert_verifies();
    of_files
}

#[test]
fn attributes_materials_and_documents_are_read() {
    assert_eq!(told(&[("2100.,900.", "2100.,1010.")]), ["Door IfcObject.OverallWidth: 900 mm → 1010 mm"]);
    assert_eq!(told(&[("_LEFT", "_RIGHT")]), ["Door IfcObject.OperationType: SINGLE_SWING_LEFT → SINGLE_SWING_RIGHT"]);
    assert_eq!(
        told(&[("37000000", "25000000")]),
        ["Slab IfcMaterial.Concrete.Tests.Strength: 37000000 Pa → 25000000 Pa"]
    );
    assert_eq!(told(&[("fire-1", "fire-2")]), ["Door IfcDocumentReference.Certificate: fire-1.pdf → fire-2.pdf"]);
}

#[test]
fn relations_go_by_identity() {
    assert_eq!(told(&[("$,#45)", "$,#46)")]), ["Pipe in_system: Drinking water → Rainwater"]);
    assert_eq!(told(&[("(#48),#16", "(#48),#17")]), ["Pump container: Room → Room (another of this name)"]);
    assert_eq!(told(&[("#31,#33", "#32,#33")])[0], "Door hosted_by: Inner leaf → Outer leaf");
    assert_eq!(
        told(&[("#48,(#51)", "#49,(#51)")])[..3],
        ["Pipe connected_to: Pump → Tank", "Pump connected_to: Pipe → (none)", "Tank connected_to: (none) → Pipe"]
    );
    assert_eq!(told(&[("'Drinking water'", "'Cold water'")]), ["Cold water name: Drinking water → Cold water"]);
    // What was known stays.
    assert_eq!(told(&[("$,#45)", "$,#999)")]), ["Pipe relation?"]);
}

#[test]
fn places_are_compared_on_the_map() {
    let into_the_site =
        [("450000.,5400000.", "449000.,5400000."), ("#11=IFCCARTESIANPOINT((0.", "#11=IFCCARTESIANPOINT((1000000.")];
    assert_eq!(told(&into_the_site), ["Plant IfcMapConversion.Eastings: 450000 m → 449000 m"]);
    assert!(told(&[("100.,1.", "102.,1.")]).contains(&"Door placement: moved 2000 mm up on the map".into()));
    assert_eq!(told(&[("25832", "25833")]), ["Plant IfcCoordinateReferenceSystem.Name: EPSG:25832 → EPSG:25833"]);
    assert_eq!(told(&[("(48,45,0)", "(48,45,0,36000)")]), ["Site IfcObject.RefLatitude: 48.75° → 48.75001°"]);
}

#[test]
fn the_rest_is_counted() {
    assert_eq!(told(&[("$,1.,1.,1.", "$,1.,0.,0.")]), ["1 IfcSurfaceStyle"]);
    assert_eq!(told(&[("2025-04-01", "2025-06-01")]), ["1 IfcTask"]);
    assert_eq!(told(&[("(#66),$,#71", "(#24),$,#71")]), ["2 IfcRelAssignsToProcess"]);
    assert_eq!(told(&[("After 28 days", "After 7 days")]), ["1 IfcPropertySingleValue.Specification"]);
    assert_eq!(told(&[(".SINK.", ".SOURCE.")]), ["1 IfcDistributionPort"]);
    assert_eq!(told(&[("ENDSEC;\nEND", "#99=IFCNOVELTY(1.);\nENDSEC;\nEND")]), ["1 IFCNOVELTY"]);
}

#[test]
fn a_shape_that_cannot_be_measured_is_not_called_unchanged() {
    assert_eq!(told(&[("((4000.,0.,0.))", "((9000.,0.,0.))")]), ["Pipe shape?"]);
    assert_eq!(told(&[("IFCEXTRUDEDAREASOLID(#20", "IFCNOVELSOLID(#20")])[0], "Door shape?");
}

#[test]
fn noise_leaves_nothing() {
    let ids = [
        ("'door'", "'d'"),
        ("'water'", "'w'"),
        ("'task'", "'t'"),
        ("'project'", "'p'"),
        ("'opening'", "'o'"),
        ("123456", "654321"),
    ];
    assert_eq!(told(&ids), NOTHING);
    assert_eq!(
        told(&[
            ("'Door'", "'Door '"),
            ("'Pour'", "'Pour '"),
            ("4000.", "4.E3"),
            ("#71", "#171"),
            ("(#16,#17)", "(#17,#16)")
        ]),
        NOTHING
    );
}

#[test]
fn layers_are_compared_as_they_lie() {
    let layered = |layers: &[(&'static str, f64)], backwards: bool| {
        file(&[Part {
            layers: layers.into(),
            more: More { backwards: Some(backwards), ..More::default() },
            ..wall("W", 0)
        }])
    };
    let (wool, brick) = (("Wool", 80.0), ("Brick", 120.0));
    assert_eq!(compare(&layered(&[wool, brick], false), &layered(&[brick, wool], true)).summary().unchanged, 1);
    assert_eq!(compare(&layered(&[wool, brick], false), &layered(&[wool, brick], true)).summary().changed, 1);
}

#[test]
fn surfaces_are_compared_between_any_two_points() {
    let holed = |at: f64| file(&[Part { more: More { hole: Some(at), ..More::default() }, ..wall("W", 0) }]);
    let mut project = Project::new();
    for at in [500.0, 560.0, 620.0, 500.0] {
        project.import_with(&holed(at), revision("design", "main"), None);
    }
    for (to, lines) in [("@3", 1), ("@4", 1), ("@5", 0)] {
        assert_eq!(all_lines(&project.diff("@2", to)), ["W shape: another shape of the same size"][..lines], "{to}");
    }
}

/// A plate with round holes, each cut from what the one before has left.
fn plate(holes: usize) -> Source {
    let hole = |n: usize| {
        let (at, x, y) = (100 + 10 * n, n % 20 * 90, n / 20 * 90);
        format!(
            "#{}=IFCCARTESIANPOINT(({x}.,{y}.,-5.));\n#{}=IFCAXIS2PLACEMENT3D(#{0},$,$);\n#{}=IFCEXTRUDEDAREASOLID(#4,#{1},#1,30.);\n#{}=IFCBOOLEANRESULT(.DIFFERENCE.,#{at},#{2});\n",
            at + 1,
            at + 2,
            at + 3,
            at + 10
        )
    };
    records(&format!(
        "#1=IFCDIRECTION((0.,0.,1.));\n#3=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,4000.,4000.);\n#4=IFCCIRCLEPROFILEDEF(.AREA.,$,$,20.);\n#100=IFCEXTRUDEDAREASOLID(#3,$,#1,20.);\n{}\
         #5=IFCSHAPEREPRESENTATION($,'Body','CSG',(#{}));\n#6=IFCPRODUCTDEFINITIONSHAPE($,$,(#5));\n#7=IFCPLATE('a',$,'Plate',$,$,$,#6,$,$);",
        (0..holes).map(hole).collect::<String>(),
        100 + 10 * holes
    ))
}

#[test]
fn a_hundred_cuts_are_all_made() {
    let mut project = Project::new();
    assert_eq!(project.import(&plate(100), "design").delivery.warnings, []);
    let gone = 4.0 * 4.0 * 0.02 - project.state("design")["Plate"].geometry.as_ref().unwrap().volume().unwrap();
    assert!((gone / (100.0 * std::f64::consts::PI * 0.02f64.powi(3)) - 1.0).abs() < 0.05, "{gone}");
}

#[test]
fn the_command_says_it_all() {
    let shell = Shell::new();
    shell.write("old.ifc", plant_room(&[]).bytes());
    shell.write(
        "new.ifc",
        plant_room(&[("4000.", "9000."), ("$,1.,1.,1.", "$,1.,0.,0."), ("'East'", "'North'")]).bytes(),
    );
    shell.ok("import old.ifc --phase design");
    shell.ok("import new.ifc --phase as-built");
    for sides in ["old.ifc new.ifc", "design as-built"] {
        let diff = shell.json(&format!("diff {sides}"));
        assert_eq!((&diff["summary"]["not_compared"], &diff["summary"]["changed"]), (&json!(1), &json!(0)));
        assert_eq!(
            (&diff["elements"][0]["status"], &diff["elements"][0]["not_compared"]),
            (&json!("not_compared"), &json!(["shape"]))
        );
        assert_eq!(column(&diff["context"], "class"), json!(["IfcSpace"]));
        assert_eq!(diff["unread"], json!([{"class": "IfcSurfaceStyle", "count": 1}]));
        let text = shell.ok(&format!("diff {sides}"));
        for words in ["1 not compared", "IfcSurfaceStyle (1)", "East → North"] {
            assert!(text.contains(words), "{text}");
        }
        assert!(shell.ok(&format!("diff {sides} --csv")).contains(",not_compared,IfcPipeSegment,"));
    }
    assert_eq!(column(&shell.json("history Pipe not_read")["states"], "value"), json!([["shape"]]));
    assert_eq!(
        shell.json("show Pipe")["elements"][0]["ties"]["in_system"][0],
        shell.json("show water")["elements"][0]["id"]
    );
    let event = shell.json("history Pipe in_system")["states"][0]["event"].clone();
    shell.ok(&format!("prove {} -o proof", event.as_str().unwrap()));
    assert!(shell.ok("verify --proof proof").contains("has in_system = "));
}

/// Between the plant room with some more records, and the same with an edit to those.
fn told_of(more: &str, (old, new): (&str, &str)) -> Vec<String> {
    let with = |more: &str| plant_room(&[("ENDSEC;\nEND", &format!("{more}\nENDSEC;\nEND"))]);
    assert!(more.contains(old));
    all_lines(&compare(&with(more), &with(&more.replace(old, new))))
}

#[test]
fn what_the_mesher_passes_over_is_not_called_unchanged() {
    let beam = "#80=IFCISHAPEPROFILEDEF(.AREA.,$,$,200.,300.,10.,20.,$,$,$);\n#81=IFCEXTRUDEDAREASOLID(#80,#4,#7,3000.);\n\
        #82=IFCSHAPEREPRESENTATION(#5,'Body','SweptSolid',(#81));\n#83=IFCPRODUCTDEFINITIONSHAPE($,$,(#82));\n#84=IFCBEAM('b',$,'Beam',$,$,#13,#83,$,$);";
    assert_eq!(told_of(beam, ("20.,$,$,$", "20.,$,$,0.14")), ["Beam shape?"]);
}

#[test]
fn the_details_of_a_relation_go_with_its_ends() {
    let join = "#80=IFCRELCONNECTSPATHELEMENTS('j',$,$,$,$,#31,#32,(),(),.ATSTART.,.ATEND.);";
    assert_eq!(told_of(join, ("#31,#32", "#32,#31")), ["2 IfcRelConnectsPathElements"]);
    assert_eq!(told_of(join, ("#31,#32,(),(),.ATSTART.,.ATEND.", "#32,#31,(),(),.ATEND.,.ATSTART.")), NOTHING);
    let bounds = |a: &str, b: &str| format!("{a},$,.PHYSICAL.,.INTERNAL.);\n#81=IFCRELSPACEBOUNDARY('b',$,$,$,#16,{b}");
    let both = format!("#80=IFCRELSPACEBOUNDARY('a',$,$,$,#16,{},$,.PHYSICAL.,.EXTERNAL.);", bounds("#31", "#32"));
    assert_eq!(told_of(&both, (&bounds("#31", "#32"), &bounds("#32", "#31"))), ["1 IfcRelSpaceBoundary"]);
    let steps = "#80=IFCTASK('a',$,'A',$,$,$,$,$,$,.F.,$,$,$);\n#81=IFCTASK('b',$,'B',$,$,$,$,$,$,.F.,$,$,$);\n#82=IFCRELNESTS('n',$,$,$,#71,(#80,#81));";
    assert_eq!(told_of(steps, ("(#80,#81)", "(#81,#80)")), ["1 IfcRelNests"]);
}

#[test]
fn two_materials_of_one_name_are_told_apart() {
    let layers = |a: &str, b: &str| format!("#81=IFCMATERIALLAYER({a},100.,$);\n#82=IFCMATERIALLAYER({b},200.,$);");
    let wall = layers("#56", "#80")
        + "#80=IFCMATERIAL('Concrete',$,$);\n#83=IFCMATERIALLAYERSET((#81,#82),$,$);\n#84=IFCRELASSOCIATESMATERIAL('m',$,$,$,(#31),#83);";
    assert_eq!(told_of(&wall, (&layers("#56", "#80"), &layers("#80", "#56"))), ["1 IfcMaterialLayer.Material"]);
}
