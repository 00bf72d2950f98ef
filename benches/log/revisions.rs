//! How the log grows when each of fifty revisions changes one element in a hundred.

use std::fmt::Write;
use std::path::Path;

use phaselog::{Import, Key, Log, Signoff, Source};

use crate::measure::{Report, folder_size, megabytes};

const WALLS: usize = 20_000;
const REVISIONS: usize = 50;

/// Each revision has given new values to all twenty properties of another hundredth of the walls,
/// and moved them.
fn model(revision: usize) -> Source {
    let mut text = String::from(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n#1=IFCPROJECT('p',$,'P',$,$,$,$,$,#2);\n#2=IFCUNITASSIGNMENT((#3));\n\
         #3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);\n#4=IFCDIRECTION((0.,0.,1.));\n#5=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,3000.,200.);\n\
         #6=IFCEXTRUDEDAREASOLID(#5,$,#4,2800.);\n#7=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#6));\n#8=IFCPRODUCTDEFINITIONSHAPE($,$,(#7));\n",
    );
    for wall in 0..WALLS {
        let (at, edited) = (100 + 30 * wall, usize::from(wall % 100 < revision));
        let [axes, placement, element, set] = [1, 2, 3, 4].map(|offset| at + offset);
        let id = &blake3::hash(&wall.to_le_bytes()).to_hex()[..22];
        let _ = write!(
            text,
            "#{at}=IFCCARTESIANPOINT(({}.,{}.,0.));\n#{axes}=IFCAXIS2PLACEMENT3D(#{at},$,$);\n#{placement}=IFCLOCALPLACEMENT($,#{axes});\n\
             #{element}=IFCWALL('{id}',$,'Wall {wall}',$,$,#{placement},#8,$,$);\n#{}=IFCRELDEFINESBYPROPERTIES('r',$,$,$,(#{element}),#{set});\n",
            wall % 200 * 4000 + 20 * edited,
            wall / 200 * 4000,
            at + 5,
        );
        let properties: Vec<String> = (0..20).map(|property| format!("#{}", at + 6 + property)).collect();
        for (property, number) in properties.iter().enumerate() {
            let _ = writeln!(
                text,
                "{number}=IFCPROPERTYSINGLEVALUE('P{property}',$,IFCLENGTHMEASURE({}.),$);",
                (wall * 7919 + property * 104_729) % 9973 + edited
            );
        }
        let _ = writeln!(text, "#{set}=IFCPROPERTYSET('s',$,'Data',$,({}));", properties.join(","));
    }
    Source::new("model.ifc", text + "ENDSEC;\nEND-ISO-10303-21;\n")
}

pub fn run(folder: &Path, report: &mut Report) {
    let (path, key) = (folder.join("log"), Key::generate());
    Log::create(&path, "Bench", "Bench", &Signoff::new(&key)).unwrap();
    let import = |revision: usize| {
        let events = Log::open(&path)
            .unwrap()
            .import(&model(revision), &Import::new("design"), &Signoff::new(&key))
            .unwrap()
            .events;
        [events, folder_size(&path.join("store-3")), folder_size(&path.join("sources"))]
    };
    let (first, later): (_, Vec<[u64; 3]>) = (import(0), (1..=REVISIONS).map(import).collect());
    let grown = [
        later.iter().map(|sizes| sizes[0]).sum(),
        later[REVISIONS - 1][1] - first[1],
        later[REVISIONS - 1][2] - first[2],
    ];

    report.heading(
        &format!("Fifty revisions that each change 1% of a model of {}", megabytes(model(0).bytes().len() as u64)),
        "The first delivery",
    );
    let ratio = |which: usize| grown[which] as f64 / first[which] as f64;
    // Half of the model has changed, so about half again is right.
    report.row("Events added", &grown[0].to_string(), &first[0].to_string(), ratio(0), Some(0.5));
    report.row("Growth of events and projections", &megabytes(grown[1]), &megabytes(first[1]), ratio(1), Some(0.75));
    report.row("Growth of the kept files", &megabytes(grown[2]), &megabytes(first[2]), ratio(2), None);
}
