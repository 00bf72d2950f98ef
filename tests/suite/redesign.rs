//! Elements that a person has edited keep their history, though every id is new.

use phaselog::{Diff, ErrorKind, Filter, Import, Outcome, Signoff, Source};

use crate::matching::assert_all_linked;
use crate::support::model::{More, Part, Style, file, part, with_new_ids};
use crate::support::{Project, compare, lines};

/// Walls, doors and columns that each have the name of their type, and stand unevenly.
fn house() -> Vec<Part> {
    let wall = |n: usize| {
        part(
            &format!("w{n}"),
            "IFCWALL",
            "Brick 200",
            [0.0, (n * n * 300 + n * 3000) as f64, 0.0],
            [5000.0 + 700.0 * n as f64, 200.0, 2800.0],
        )
    };
    let door = |n: usize| Part {
        more: More { joined_to: Some(format!("w{n}")), ..More::default() },
        ..part(&format!("d{n}"), "IFCDOOR", "Door 900", [-1500.0, wall(n).at[1], 0.0], [900.0, 50.0, 2100.0])
    };
    let column = |n: usize| {
        part(&format!("c{n}"), "IFCCOLUMN", "Column 300", [9000.0, 4000.0 * n as f64, 0.0], [300.0, 300.0, 3000.0])
    };
    (0..6).flat_map(|n| [wall(n), door(n), column(n)]).collect()
}

fn edited(edit: impl Fn(&mut Part)) -> Vec<Part> {
    house()
        .into_iter()
        .map(|mut part| {
            edit(&mut part);
            part
        })
        .collect()
}

#[track_caller]
fn assert_followed(edit: impl Fn(&mut Part)) {
    let diff = compare(&file(&house()), &with_new_ids(&edited(edit)));
    assert_all_linked(&diff);
    assert!(diff.summary().changed > 0 && doubtful(&diff).is_empty(), "{:?}", doubtful(&diff));
}

fn doubtful(diff: &Diff) -> Vec<&str> {
    diff.elements
        .iter()
        .filter(|row| row.link.is_some_and(|link| link.doubtful))
        .filter_map(|row| row.from_global_id.as_deref())
        .collect()
}

#[test]
fn the_usual_edits_are_followed_without_a_doubt() {
    assert_followed(|it| match &*it.id {
        "w1" => (it.name, it.size[1]) = ("Concrete 450".into(), 450.0),
        "w2" => (it.at[0], it.size[0]) = (-2400.0, it.size[0] - 4800.0),
        "d3" => it.at[0] += 3500.0,
        "c0" => it.size[2] = 7000.0,
        "c4" => (it.name, it.size, it.degrees) = ("IPE 600".into(), [220.0, 600.0, 3000.0], 30.0),
        "w5" | "d5" => it.degrees = 90.0,
        _ => {}
    });
}

#[test]
fn a_wing_that_moves_far_is_followed() {
    assert_followed(|it| {
        if it.id.ends_with(['4', '5']) {
            it.at = [it.at[0] + 31_000.0, it.at[1] + 7000.0, 0.0];
        }
    });
}

#[test]
fn a_survey_that_moves_and_renames_all_loses_nothing() {
    assert_followed(|it| {
        let n = it.id.bytes().map(f64::from).sum::<f64>();
        (it.name, it.at) = (format!("Scan {n}"), [it.at[0] + 40.0 * n.sin(), it.at[1] + 40.0 * n.cos(), 15.0]);
    });
}

#[test]
fn two_that_could_be_either_are_not_linked_for_sure() {
    let diff = compare(
        &file(&house()),
        &with_new_ids(&edited(|it| match &*it.id {
            "c1" => it.at = [7000.0, 6000.0, 0.0],
            "c2" => it.at = [11_000.0, 6100.0, 0.0],
            _ => {}
        })),
    );
    let rows = diff.elements.iter().filter(|row| row.status != Outcome::Unchanged);
    assert!(rows.clone().count() >= 2 && rows.filter_map(|row| row.link).all(|link| link.doubtful));
}

#[test]
fn a_kept_global_id_wins_and_a_new_one_is_a_new_element() {
    let mut new = edited(|it| match &*it.id {
        "c1" => (it.name, it.size[0], it.at[0]) = ("IPE 600".into(), 600.0, 60_000.0),
        "c2" => (it.id, it.at[0]) = ("other".into(), 11_500.0),
        _ => {}
    });
    new.push(Part { id: "twin".into(), ..house()[5].clone() });
    let diff = compare(&file(&house()), &file(&new));
    assert!(
        diff.elements
            .iter()
            .all(|row| row.link.is_none_or(|link| !link.doubtful && row.from_global_id == row.to_global_id)),
        "{:?}",
        lines(&diff)
    );
    assert_eq!((diff.summary().added, diff.summary().removed, diff.summary().changed), (2, 1, 1));
}

#[test]
fn a_mirrored_model_and_one_in_the_wrong_unit_are_followed_once_that_is_confirmed() {
    let in_metres = String::from_utf8_lossy(with_new_ids(&house()).bytes()).replace(".MILLI.", "$");
    let mirrored = Style { salt: "-new", degrees: 20.0, ..Style::default() }.file(&edited(|it| it.at[1] = -it.at[1]));
    for (new, suspected) in
        [(Source::new("m.ifc", in_metres), "1000 times as large"), (mirrored, "mirrored and turned 20°")]
    {
        let found = phaselog::diff_files(&file(&house()), &new, &Filter::new(), &()).unwrap();
        assert_eq!(found.alignment.unwrap().to_string(), suspected);
        let mut project = Project::new();
        project.import(&file(&house()), "design");
        let error = project.log.import(&new, &Import::new("as-built"), &Signoff::new(&project.key)).unwrap_err();
        assert!(error.kind() == ErrorKind::Unconfirmed && error.to_string().contains(suspected), "{error}");
        assert_all_linked(&project.import(&new, "as-built").diff);
    }
}

/// Three rows of like columns, in bays of four metres.
fn columns(edit: impl Fn(usize, &mut Part)) -> Vec<Part> {
    let column = |n: usize| {
        let at = [4000.0 * (n % 9) as f64, [0.0, 5000.0, 12_000.0][n / 9], 0.0];
        let mut part = part(&format!("c{n}"), "IFCCOLUMN", "Column", at, [300.0, 300.0, 3000.0]);
        edit(n, &mut part);
        part
    };
    (0..27).map(column).collect()
}

#[test]
fn a_survey_or_a_common_edit_does_not_hide_a_shift() {
    let surveyed = columns(|n, part| {
        (part.at[0], part.at[1]) = (part.at[0] + 8000.0 + (n * 17 % 50) as f64, part.at[1] + (n * 29 % 40) as f64);
        part.name = format!("Scan {n}");
    });
    let raised = columns(|_, part| (part.at[0], part.size[2]) = (part.at[0] + 8000.0, 3300.0));
    for new in [surveyed, raised] {
        assert_all_linked(&compare(&file(&columns(|_, _| {})), &with_new_ids(&new)));
    }
}

#[test]
fn ids_that_have_slipped_or_belong_to_another_building_are_not_trusted() {
    let old = file(&columns(|_, _| {}));
    let slipped = compare(&old, &file(&columns(|n, part| part.id = format!("c{}", (n * 5 + 1) % 27))));
    assert_eq!(slipped.summary().unchanged, 27);
    let other = compare(&old, &file(&columns(|n, part| part.at = [60_000.0 + (n * n * 400) as f64, 0.0, 0.0])));
    assert_eq!(doubtful(&other).len(), 27);
}

#[test]
fn rafters_around_one_point_are_told_by_their_direction() {
    let rafters = |length: f64| {
        let rafter = |n: u32| Part {
            degrees: f64::from(n) * 3.0,
            ..part(&format!("r{n}"), "IFCBEAM", &format!("Rafter {length}"), [0.0; 3], [length, 80.0, 200.0])
        };
        house().into_iter().chain((0..60).map(rafter)).collect::<Vec<_>>()
    };
    assert_all_linked(&compare(&file(&rafters(5000.0)), &with_new_ids(&rafters(5300.0))));
}

#[test]
fn elements_go_with_a_storey_that_is_raised() {
    let model = |levels: [u32; 3], salt: u32| {
        let storey = |(n, level): (u32, u32)| {
            let (at, id) = (1000 + 100 * n, |kind: u32| format!("'{:022}'", salt * 1000 + n * 10 + kind));
            let number = |own: u32| at + own;
            let [point, axes, place, storey, profile, solid, body, shape, wall, holds] =
                std::array::from_fn(|own| number(own as u32));
            format!(
                "#{point}=IFCCARTESIANPOINT((0.,0.,{level}.));#{axes}=IFCAXIS2PLACEMENT3D(#{point},$,$);#{place}=IFCLOCALPLACEMENT($,#{axes});\
                 #{storey}=IFCBUILDINGSTOREY({},$,'Level {n}',$,$,#{place},$,$,.ELEMENT.,$);#{profile}=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,4000.,200.);\
                 #{solid}=IFCEXTRUDEDAREASOLID(#{profile},$,#999,2800.);#{body}=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#{solid}));\
                 #{shape}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}));#{wall}=IFCWALL({},$,'Wall',$,$,#{place},#{shape},$,$);\
                 #{holds}=IFCRELCONTAINEDINSPATIALSTRUCTURE({},$,$,$,(#{wall}),#{storey});",
                id(1),
                id(2),
                id(3)
            )
        };
        crate::support::model::records(&format!(
            "#999=IFCDIRECTION((0.,0.,1.));{}",
            (0..).zip(levels).map(storey).collect::<String>()
        ))
    };
    let diff = compare(&model([0, 3000, 6000], 1), &model([0, 6000, 9000], 2));
    assert_eq!((diff.summary().changed, diff.summary().unchanged), (2, 1), "{:?}", lines(&diff));
}
