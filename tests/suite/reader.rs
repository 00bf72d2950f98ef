//! Files as exporters write them, and files that must be refused.

use phaselog::operations::ask;
use phaselog::{Element, ErrorKind, Import, Signoff, Source};
use serde_json::Value;

use crate::support::archive::zipped;
use crate::support::model::{records, wrapped};
use crate::support::{Project, Ran, Shell, compare, lines, repository};

const WALL: &str = "#10=IFCWALL('w',$,'Wall',$,$,$,$,$,$);\n";
const SET: &str = "#30=IFCPROPERTYSET('s',$,'Data',$,(#20));\n#31=IFCRELDEFINESBYPROPERTIES('r',$,$,$,(#10),#30);\n";
/// A wall at #11 whose body is #50. #60 is a block of 1000 by 200 by 3000 about its origin.
const SHAPED: &str = "#10=IFCWALL('w',$,'Wall',$,$,#11,#12,$,$);#12=IFCPRODUCTDEFINITIONSHAPE($,$,(#13));#13=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#50));\
#14=IFCAXIS2PLACEMENT3D(#15,$,$);#15=IFCCARTESIANPOINT((0.,0.,0.));#60=IFCEXTRUDEDAREASOLID(#61,#14,#62,3000.);\
#61=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1000.,200.);#62=IFCDIRECTION((0.,0.,1.));#63=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#60));#64=IFCREPRESENTATIONMAP(#14,#63);";
const PLACED: &str = "#11=IFCLOCALPLACEMENT($,#14);";
const MAPPED: &str = "#50=IFCMAPPEDITEM(#64,#51);#51=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#15,$,$);";

/// The wall of a file, and the warnings.
fn read(source: &Source) -> (Element, String) {
    let mut project = Project::new();
    let warnings = project.import(source, "design").delivery.warnings;
    let wall = project.state("design").into_values().find(|element| element.global_id.as_deref() == Some("w")).unwrap();
    (wall, warnings.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
}

fn refusal(bytes: impl Into<Vec<u8>>) -> String {
    let mut project = Project::new();
    let error = project
        .log
        .import(&Source::new("m.ifc", bytes), &Import::new("design"), &Signoff::new(&project.key))
        .unwrap_err();
    assert_eq!((error.kind(), project.log.head().seq), (ErrorKind::Input, 1));
    error.to_string()
}

fn close(got: &Value, want: &Value) -> bool {
    match (got, want) {
        (Value::Object(got), Value::Object(want)) => want.iter().all(|(name, want)| close(&got[name], want)),
        (Value::Number(got), Value::Number(want)) => (got.as_f64().unwrap() - want.as_f64().unwrap()).abs() < 1e-9,
        _ => got == want,
    }
}

#[test]
fn every_known_habit_is_read_rightly() {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(repository("tests/data/quirks/expected.json")).unwrap()).unwrap();
    let shell = Shell::new();
    for (number, (name, want)) in expected.as_object().unwrap().iter().enumerate() {
        std::fs::copy(repository("tests/data/quirks").join(name), shell.path(name)).unwrap();
        let import = format!("import {name} --phase design --model m{number} --yes");
        if want["refused"] == true {
            shell.fails(&import, 2, "cut off");
            continue;
        }
        shell.ok(&import);
        let found = shell.json(&format!("show --model m{number}"))["elements"].as_array().unwrap().clone();
        let wall =
            found.iter().find(|element| element["name"] == want["name"]).unwrap_or_else(|| panic!("{name}: {found:?}"));
        assert!(
            want["elements"] == found.len() && (want["materials"].is_null() || want["materials"] == wall["materials"]),
            "{name}"
        );
        assert!(
            want["properties"]
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| close(&wall["properties"][key]["value"], value)),
            "{name}: {wall}"
        );
    }
}

#[test]
fn texts_in_every_escape() {
    for (spelled, meant) in [
        (r"\X\E4", "ä"),
        (r"\X2\D83DDE00\X0\", "😀"),
        (r"\X4\0001F600\X0\", "😀"),
        (r"\x2\00e9\x0\", "é"),
        (r"a\\b", r"a\b"),
        (r"\S\'", "§"),
        (r"C:\temp", r"C:\temp"),
        ("Owner's", "Owner's"),
        ("'',''", "','"),
        ("/* a */", "/* a */"),
    ] {
        assert_eq!(read(&records(&WALL.replace("Wall", spelled))).0.name.unwrap(), meant);
    }
}

#[test]
fn the_same_file_however_it_is_saved() {
    let source =
        records(&format!("{SHAPED}{PLACED}{MAPPED}{SET}#20=IFCPROPERTYSINGLEVALUE('A',$,IFCLABEL('it''s ß'),$);"));
    let text = String::from_utf8(source.bytes().to_vec()).unwrap();
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let mut variants = vec![utf16(u16::to_le_bytes, "\u{FEFF}"), utf16(u16::to_be_bytes, "\u{FEFF}")];
    variants.extend(
        [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', ""),
            text.replace(',', " ,\t"),
            text.replace("3000.", "+3D3"),
            format!("{text}\0\x1A"),
        ]
        .map(String::into_bytes),
    );
    let letters = Vec::from_iter(text.chars());
    variants.extend(
        (20..40).map(|width| Vec::from_iter(letters.chunks(width).map(String::from_iter)).join("\r\n").into_bytes()),
    );
    variants.extend(
        ["ifc4", "IFC4_ADD2_TC1", "IFC4X3_ADD2", "IFC4X3_RC4", "IFC2X3_TC1", "IFC2X2_FINAL", "IFC4.3"]
            .map(|schema| text.replace("IFC4", schema).into_bytes()),
    );
    variants.push(zipped(&[("__MACOSX/._M.IFC", &b"x"[..]), ("folder\\M.IFC", text.as_bytes())]));
    for (number, bytes) in variants.into_iter().enumerate() {
        let diff = compare(&source, &Source::new("other", bytes));
        assert_eq!((lines(&diff), diff.summary().unchanged), (Vec::new(), 1), "variant {number}");
    }
}

#[test]
fn values_of_every_kind_come_in_si_and_show_as_delivered() {
    let units = "#70=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.DEGREE_CELSIUS.);#71=IFCSIUNIT(*,.MASSUNIT.,$,.GRAM.);#72=IFCSIUNIT(*,.POWERUNIT.,.KILO.,.WATT.);\
        #73=IFCDERIVEDUNIT((#74,#75),.MASSDENSITYUNIT.,$);#74=IFCDERIVEDUNITELEMENT(#71,1);#75=IFCDERIVEDUNITELEMENT(#9003,-3);#76=IFCMATERIAL('Oak',$,$);#77=IFCMONETARYUNIT('EUR');";
    for (property, shown, si) in [
        ("SINGLEVALUE('A',$,IFCTHERMODYNAMICTEMPERATUREMEASURE(20.),#70)", "20 °C", Some((293.15, "K"))),
        ("SINGLEVALUE('A',$,IFCMASSMEASURE(500.),#71)", "500 g", Some((0.5, "kg"))),
        ("SINGLEVALUE('A',$,IFCREAL(2.),#72)", "2 kW", Some((2000.0, "W"))),
        ("SINGLEVALUE('A',$,IFCMASSDENSITYMEASURE(0.0024),#73)", "0.0024 g/mm3", Some((2400.0, "kg/m3"))),
        ("SINGLEVALUE('A',$,IFCTHERMALTRANSMITTANCEMEASURE(.27),$)", "0.27 W/(m2.K)", Some((0.27, "W/(m2.K)"))),
        ("SINGLEVALUE('A',$,IFCMONETARYMEASURE(9.5),#77)", "9.5 EUR", Some((9.5, "EUR"))),
        ("SINGLEVALUE('A',$,IFCLOGICAL(.U.),$)", "UNKNOWN", None),
        ("LISTVALUE('A',$,(IFCLENGTHMEASURE(1.),IFCLENGTHMEASURE(2.)),$)", "1 mm, 2 mm", None),
        ("BOUNDEDVALUE('A',$,$,IFCLENGTHMEASURE(5.),$,$)", "at least 5 mm", None),
        ("TABLEVALUE('A',$,(IFCREAL(1.)),(IFCREAL(7.)),$,$,$,$)", "7", None),
        ("REFERENCEVALUE('A',$,$,#76)", "Oak", None),
    ] {
        let (wall, warnings) = read(&records(&format!("{WALL}{SET}{units}#20=IFCPROPERTY{property};")));
        let value = wall.property("Data.A").unwrap();
        assert_eq!((value.to_string().as_str(), warnings.as_str()), (shown, ""));
        assert!(
            si.is_none_or(|(number, unit)| (value.number().unwrap() - number).abs() < 1e-9
                && value.unit().unwrap().symbol() == unit),
            "{value:?}"
        );
    }
}

#[test]
fn materials_in_every_kind_of_set() {
    let materials =
        "#40=IFCMATERIAL('Steel',$,$);#41=IFCMATERIAL('Oak',$,$);#49=IFCRELASSOCIATESMATERIAL('r',$,$,$,(#10),#42);";
    for set in [
        "#42=IFCMATERIALLIST((#40,#41,#40));",
        "#42=IFCMATERIALCONSTITUENTSET($,$,(#43,#44));#43=IFCMATERIALCONSTITUENT($,$,#40,$,$);#44=IFCMATERIALCONSTITUENT($,$,#41,$,$);",
        "#42=IFCMATERIALPROFILESETUSAGE(#45,$,$);#45=IFCMATERIALPROFILESET($,$,(#43,#44),$);#43=IFCMATERIALPROFILE($,$,#40,$,$,$);#44=IFCMATERIALPROFILE($,$,#41,$,$,$);",
        "#42=IFCMATERIALLAYERSET((#43,#44),$,$);#43=IFCMATERIALLAYERWITHOFFSETS(#41,20.,$,$,$,$,$,.AXIS1.,(0.));#44=IFCMATERIALLAYER(#40,2.,$,$,$,$,$);",
    ] {
        assert_eq!(read(&records(&format!("{WALL}{materials}{set}"))).0.material_names(), ["Oak", "Steel"]);
    }
}

#[test]
fn type_classification_and_container() {
    let source = records(
        "#10=IFCWALL('w',$,'Wall','Party wall',$,$,$,'T7',.NOTDEFINED.);#11=IFCWALLTYPE('t',$,'Cavity',$,$,$,$,$,'Gable',.USERDEFINED.);#12=IFCRELDEFINESBYTYPE('r',$,$,$,(#10),#11);\
        #13=IFCCLASSIFICATION($,$,$,'Uniclass',$,$,$);#14=IFCCLASSIFICATIONREFERENCE($,'EF',$,#13,$,$);#15=IFCCLASSIFICATIONREFERENCE($,'EF_25',$,#14,$,$);\
        #16=IFCRELASSOCIATESCLASSIFICATION('r',$,$,$,(#11),#15);#17=IFCELEMENTASSEMBLY('a',$,'Unit',$,$,$,$,$,$,$);#18=IFCRELAGGREGATES('r',$,$,$,#17,(#10));\
        #19=IFCBUILDINGSTOREY('s',$,'First',$,$,$,$,$,$,$);#20=IFCRELCONTAINEDINSPATIALSTRUCTURE('r',$,$,$,(#17),#19);",
    );
    let mut project = Project::new();
    project.import(&source, "design");
    let wall = &project.state("design")["Wall"];
    let texts =
        [&wall.description, &wall.tag, &wall.type_name, &wall.predefined_type].map(|text| text.as_deref().unwrap());
    assert_eq!(
        (texts, &wall.classifications[..], wall.container),
        (["Party wall", "T7", "Cavity", "Gable"], &["Uniclass: EF_25".into()][..], Some(project.id("First")))
    );
    assert_eq!(project.state("design")["Unit"].parts, [wall.id]);
}

#[test]
fn mapped_shapes_and_grid_placements_land_where_they_should() {
    let scaled = "#50=IFCMAPPEDITEM(#64,#51);#51=IFCCARTESIANTRANSFORMATIONOPERATOR3DNONUNIFORM($,#52,#53,2.,$,1.,0.5);#52=IFCDIRECTION((0.,-1.,0.));#53=IFCCARTESIANPOINT((0.,0.,100.));";
    let wall = read(&records(&format!("{SHAPED}{PLACED}{scaled}"))).0;
    assert_eq!(
        (wall.bounds(), wall.geometry.unwrap().volume().map(|volume| (volume * 1e4).round())),
        (Some([-1.0, -0.1, 0.1, 1.0, 0.1, 1.6]), Some(6000.0))
    );
    let grid = "#11=IFCGRIDPLACEMENT(#70,$);#70=IFCVIRTUALGRIDINTERSECTION((#71,#72),(0.,0.,0.));#71=IFCGRIDAXIS('A',#73,.T.);#72=IFCGRIDAXIS('1',#74,.T.);\
        #73=IFCPOLYLINE((#75,#76));#74=IFCPOLYLINE((#77,#78));#75=IFCCARTESIANPOINT((0.,2000.));#76=IFCCARTESIANPOINT((9000.,2000.));#77=IFCCARTESIANPOINT((5000.,0.));\
        #78=IFCCARTESIANPOINT((5000.,9000.));#79=IFCGRID('g',$,$,$,$,#80,$,(#71),(#72),$,$);#80=IFCLOCALPLACEMENT($,#81);#81=IFCAXIS2PLACEMENT3D(#82,$,$);#82=IFCCARTESIANPOINT((0.,0.,3000.));";
    assert_eq!(read(&records(&format!("{SHAPED}{MAPPED}{grid}"))).0.geometry.unwrap().position(), [5.0, 2.0, 3.0]);
}

#[test]
fn what_cannot_be_read_is_warned_of_and_never_recorded_as_deleted() {
    let good = format!(
        "{SHAPED}{PLACED}{MAPPED}{SET}#20=IFCPROPERTYSINGLEVALUE('A',$,IFCREAL(2.),$);#40=IFCMATERIAL('Oak',$,$);#49=IFCRELASSOCIATESMATERIAL('r',$,$,$,(#10),#40);\
        #70=IFCRELAGGREGATES('r',$,$,$,#71,(#10));#71=IFCELEMENTASSEMBLY('a',$,'A',$,$,$,$,$,$,$);#72=IFCRELVOIDSELEMENT('r',$,$,$,#10,#73);\
        #73=IFCOPENINGELEMENT('o',$,$,$,$,#11,#74,$,$);#74=IFCPRODUCTDEFINITIONSHAPE($,$,(#75));#75=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#76));\
        #76=IFCEXTRUDEDAREASOLID(#77,#14,#62,900.);#77=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,300.,400.);"
    );
    for (sound, broken, record) in [
        ("IFCREAL(2.)", "IFCREAL(-1.#IND)", 20),
        ("IFCREAL(2.)", "IFCREAL(1E999)", 20),
        ("(#20)", "(#777)", 30),
        ("'A',$,IFCREAL(2.),$", "'A'", 20),
        ("#11,#12,$,$", "#11", 10),
        ("#11,#12,", "#11,#14,", 14),
        ("#71,(#10)", "#777,(#10)", 70),
        ("'SweptSolid',(#76)", "'SweptSolid',(#777)", 75),
        ("(#10),#30", "(#10),#777", 31),
        ("(#10),#40", "(#10),#777", 49),
        ("1000.,200.", "NaN,200.", 10),
        ("#61,#14", "#60,#14", 60),
        ("(#60));#64", "(#50));#64", 10),
        ("IFCLOCALPLACEMENT($", "IFCLOCALPLACEMENT(#11", 11),
        ("#20=IFCPROPERTYSINGLEVALUE('A',$,IFCREAL(2.),$)", "#20=IFCCOMPLEXPROPERTY('A',$,$,(#20,#20,#20))", 20),
    ] {
        let (mut project, damaged) = (Project::new(), records(&good.replace(sound, broken)));
        project.import(&records(&good), "design");
        project.import(&damaged, "as-built");
        assert_eq!(
            (lines(&project.diff("design", "as-built")), lines(&compare(&records(&good), &damaged))),
            (Vec::new(), Vec::new()),
            "{broken}"
        );
        let commit = project.ask(ask::Commits::default()).commits.pop().unwrap();
        assert!(
            commit.delivery.as_ref().unwrap().warnings.iter().any(|warning| warning.records.contains(&record)),
            "{broken}: {commit:?}"
        );
    }
}

#[test]
fn circles_and_bombs_end() {
    let circle = format!(
        "{WALL}#11=IFCWALL('v',$,'V',$,$,$,$,$,$);#12=IFCRELAGGREGATES('r',$,$,$,#10,(#11));#13=IFCRELAGGREGATES('r',$,$,$,#11,(#10));"
    );
    let (wall, warnings) = read(&records(&circle));
    assert!(wall.parts.is_empty() && warnings.contains("circle"));
    let doubling: String = (100..200)
        .map(|n| format!("#{n}=IFCBOOLEANRESULT(.UNION.,#{0},#{0});", if n == 199 { 60 } else { n + 1 }))
        .collect();
    assert!(
        read(&records(&format!("{SHAPED}{PLACED}#50=IFCCSGSOLID(#100);{doubling}"))).1.contains("50000000 records")
    );
    let chain: String = (10_000..60_000).map(|n| format!("#{n}=IFCLOCALPLACEMENT(#{},#14);", n + 1)).collect();
    assert!(
        read(&records(&format!("{SHAPED}{MAPPED}#11=IFCLOCALPLACEMENT(#10000,#14);{chain}")))
            .1
            .contains("deeper than 1000")
    );
}

#[test]
fn unreadable_files_are_refused_with_the_place_and_the_cause() {
    let deep = format!("#10=IFCWALL('w',{}{});", "(".repeat(100_000), ")".repeat(100_000));
    let mut bomb = zipped(&[("m.ifc", wrapped("IFC4", WALL).as_bytes())]);
    let directory = bomb.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    bomb[directory + 24..directory + 28].copy_from_slice(&0xF000_0000u32.to_le_bytes());
    for (bytes, says) in [
        (Vec::new(), "m.ifc: the file is empty"),
        (b"%PDF-1.7".to_vec(), "not an IFC file"),
        (b"<?xml version=\"1.0\"?>".to_vec(), "ifcXML"),
        (wrapped("AUTOMOTIVE_DESIGN", WALL).into(), "'AUTOMOTIVE_DESIGN'"),
        (wrapped("IFC4", "#10=IFCWALL('w',$)\n#11=IFCWALL('v',$);").into(), "line 6: this record is malformed"),
        (wrapped("IFC4", "#10=IFCWALL('3'',$);\n#11=IFCWALL('v',$);").into(), "line 6: a text is not closed"),
        (wrapped("IFC4", &format!("{WALL}#10=IFCSLAB('v');")).into(), "#10: two different records"),
        (wrapped("IFC4", &deep).into(), "#10: its brackets"),
        (wrapped("IFC4", WALL).repeat(2).into(), "a second model"),
        (zipped(&[("a.ifc", b""), ("b.ifc", b"")]), "2 models"),
        (zipped(&[("a.pdf", b"")]), "no .ifc file"),
        (zipped(&[("m.ifc", b"x")])[..40].to_vec(), "cut off"),
        (bomb, "limit of 2 GiB"),
    ] {
        let message = refusal(bytes);
        assert!(message.contains(says), "{message}");
    }
    let whole = wrapped("IFC4", WALL);
    (0..whole.len() - 2).step_by(7).for_each(|cut| assert!(refusal(&whole[..cut]).starts_with("m.ifc: ")));
}

#[test]
fn the_environment_does_not_change_what_the_command_measures() {
    let shell = Shell::empty();
    let project = "#1=IFCPROJECT('p',$,'P',$,$,$,$,$,#2);#2=IFCUNITASSIGNMENT((#3));#3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);";
    let whole = "#50=IFCEXTRUDEDAREASOLID(#61,#14,#62,3000.);";
    let cut = "#50=IFCBOOLEANRESULT(.DIFFERENCE.,#60,#70);#70=IFCEXTRUDEDAREASOLID(#71,#14,#62,3000.);\
#71=IFCCIRCLEPROFILEDEF(.AREA.,$,$,150.);";
    for (name, solid) in [("whole.ifc", whole), ("cut.ifc", cut)] {
        shell.write(name, wrapped("IFC4", &format!("{project}{SHAPED}{PLACED}{solid}")));
    }
    let words = "diff whole.ifc cut.ifc";
    let steered = Ran::of(shell.command(words).env("IFC_LITE_CSG_BUDGET", "1"));
    assert!(steered.out.contains("1 changed"), "{}{}", steered.out, steered.err);
    assert_eq!((steered.status, steered.out), (Some(0), shell.ok(words)));
}

#[test]
fn the_library_reads_no_model_in_an_environment_that_steers_the_mesher() {
    const VARIABLE: &str = "IFCLITE_TRIANGULATION_ALT";
    if std::env::var_os(VARIABLE).is_some() {
        let message = refusal(wrapped("IFC4", WALL));
        return assert!(message.contains(VARIABLE), "{message}");
    }
    // A test cannot safely set a variable for itself, so it runs again in a process that has it.
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let ran = Ran::of(again.arg("an_environment_that_steers_the_mesher").env(VARIABLE, "1"));
    assert!(ran.status == Some(0) && ran.out.contains("1 passed"), "{}{}", ran.out, ran.err);
}
