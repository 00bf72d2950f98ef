//! Random known edits to a model come back as exactly those edits, however it is exported.

use std::collections::BTreeSet;

use phaselog::{Diff, Outcome};
use proptest::prelude::*;

use crate::support::model::{Form, More, Part, Style, file, part};
use crate::support::{Project, compare, seeded};

#[derive(Debug, Clone)]
enum Edit {
    None,
    Remove,
    Add,
    Rename,
    Reclass,
    Move(usize, f64),
    Turn,
    Lengthen(f64),
    Open,
    Property(f64),
    DropProperty,
    Material,
    Layer,
    Rehang,
    Weaken,
    Flip,
    System,
    Join,
    Document,
    MoveHole,
    Paint,
}

fn edit() -> impl Strategy<Value = Edit> {
    let simple = proptest::sample::select(vec![
        Edit::Remove,
        Edit::Add,
        Edit::Rename,
        Edit::Reclass,
        Edit::Turn,
        Edit::Open,
        Edit::DropProperty,
        Edit::Material,
        Edit::Layer,
        Edit::Rehang,
        Edit::Weaken,
        Edit::Flip,
        Edit::System,
        Edit::Join,
        Edit::Document,
        Edit::MoveHole,
        Edit::Paint,
    ]);
    prop_oneof![
        6 => Just(Edit::None),
        12 => simple,
        2 => (0..3usize, prop_oneof![2.0..250.0, -250.0..-2.0]).prop_map(|(axis, by)| Edit::Move(axis, by)),
        1 => (4.0..400.0).prop_map(Edit::Lengthen),
        1 => (0.01..50.0).prop_map(Edit::Property),
    ]
}

fn style() -> impl Strategy<Value = Style> {
    any::<[bool; 4]>().prop_map(|[metres, reversed, new_ids, baked]| Style {
        metres,
        reversed,
        baked,
        salt: if new_ids { "-new" } else { "" },
        ..Style::default()
    })
}

/// Walls of two names and two sizes on a grid, so that neither says which is which.
fn original(place: usize, degrees: f64) -> Part {
    let at = [(place % 4) as f64 * 9000.0, (place / 4) as f64 * 9000.0, 0.0];
    let plain = part(
        &format!("id{place}"),
        "IFCWALL",
        ["Outer", "Inner"][place % 2],
        at,
        [[3000.0, 200.0, 2800.0], [2400.0, 120.0, 2600.0]][place % 3 % 2],
    );
    Part {
        form: Form::Notched,
        degrees,
        lengths: [("A".into(), 250.0), ("B".into(), 40.0)].into(),
        layers: vec![("Brick", 100.0), ("Wool", 80.0)],
        more: More {
            is_opening_turned: false,
            hand: Some("SINGLE_SWING_LEFT"),
            strength: Some(37e6),
            backwards: Some(false),
            system: Some(["Water", "Rain"][place % 2]),
            joined_to: None,
            document: Some("a.pdf"),
            red: Some(0.5),
            hole: Some(500.0),
        },
        ..plain
    }
}

fn found(diff: &Diff) -> BTreeSet<(String, String)> {
    let rows = diff.elements.iter().flat_map(|row| {
        let id = row.from_global_id.as_ref().or(row.to_global_id.as_ref()).unwrap().trim_end_matches("-new").to_owned();
        assert!(
            row.to_global_id.as_ref().is_none_or(|to| to.trim_end_matches("-new") == id),
            "linked wrongly: {row:?}"
        );
        let whole = matches!(row.status, Outcome::Added | Outcome::Removed).then(|| row.status.name().to_owned());
        whole
            .into_iter()
            .chain(row.changes.iter().map(|change| change.name.to_string()))
            .map(move |what| (id.clone(), what))
    });
    let unread = diff
        .unread
        .iter()
        .filter(|it| it.class == "IfcSurfaceStyle")
        .map(|it| ("colours".into(), it.count.to_string()));
    assert_eq!(diff.summary().not_compared, 0, "{diff:#?}");
    rows.chain(unread).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn edits_come_back_as_made(edits in proptest::collection::vec((edit(), proptest::sample::select(vec![0.0, 90.0, 33.0])), 4..16), style in style()) {
        let old: Vec<Part> = edits.iter().enumerate().map(|(place, (_, degrees))| original(place, *degrees)).collect();
        let (mut new, mut expected) = (Vec::new(), BTreeSet::new());
        for ((edit, _), mut part) in edits.iter().zip(old.clone()) {
            let what = match *edit {
                Edit::None => "",
                Edit::Remove => "removed",
                Edit::Add => {
                    new.push(part.clone());
                    (part.id, part.at[2], part.size[0]) = (format!("{}-above", part.id), 12_000.0, 777.0);
                    "added"
                }
                Edit::Rename => { part.name = "Renamed".into(); "name" }
                Edit::Reclass => { part.class = "IFCCOLUMN"; "class" }
                Edit::Move(axis, by) => { part.at[axis] += by; "placement" }
                Edit::Turn => { part.degrees += 180.0;
                    // Its layers then face the other way, if its placement carries them.
                    expected.extend((!style.baked).then(|| (part.id.clone(), "materials".into()))); "placement" }
                Edit::Lengthen(by) => { part.size[0] += by; "shape" }
                Edit::Open => { part.openings.push(-300.0); "shape" }
                Edit::Property(by) => { part.lengths.insert("A".into(), 250.0 + by); "Data.A" }
                Edit::DropProperty => { part.lengths.remove("B"); "Data.B" }
                Edit::Material => { part.layers[1].0 = "Cork"; "materials" }
                Edit::Rehang => { part.more.hand = Some("SINGLE_SWING_RIGHT"); "IfcTypeObject.OperationType" }
                Edit::Weaken => {
                    part.more.strength = Some(25e6);
                    expected.insert((part.id.clone(), "IfcMaterial.Wool.Tests.Strength".into()));
                    "IfcMaterial.Brick.Tests.Strength"
                }
                Edit::Flip => { part.more.backwards = Some(true); "materials" }
                Edit::System => { part.more.system = Some("Gas"); "in_system" }
                Edit::Join => {
                    part.more.joined_to = Some("post".into());
                    expected.insert(("post".into(), "joined_to".into()));
                    "joined_to"
                }
                Edit::Document => { part.more.document = Some("b.pdf"); "IfcDocumentReference.Certificate" }
                Edit::MoveHole => { part.more.hole = Some(560.0); "shape" }
                Edit::Paint => { part.more.red = Some(1.0); "" }
                Edit::Layer => { part.layers[1].1 += 1.0; "materials" }
            };
            expected.extend((!what.is_empty()).then(|| (part.id.clone(), what.to_owned())));
            new.extend((what != "removed").then_some(part));
        }
        let painted = edits.iter().filter(|(edit, _)| matches!(edit, Edit::Paint)).count();
        expected.extend((painted > 0).then(|| ("colours".into(), painted.to_string())));
        let post = [part("post", "IFCCOLUMN", "Post", [-9000.0, 0.0, 0.0], [300.0, 300.0, 3000.0])];
        let (old, new) = (file(&[&old, &post[..]].concat()), style.file(&[&new, &post[..]].concat()));
        prop_assert_eq!(&found(&compare(&old, &new)), &expected);
        let mut project = Project::new();
        project.import(&old, "design");
        prop_assert_eq!(&found(&project.import(&new, "as-built").diff), &expected);
        prop_assert_eq!(&found(&project.diff("design", "as-built")), &expected);
        project.assert_verifies();
    }
}
