//! Which element is which.

use phaselog::operations::ask;
use phaselog::{Diff, Evidence, Filter, Kinship, Outcome};

use crate::support::model::{Form, Part, Style, file, part, wall, walls, with_new_ids};
use crate::support::{Project, compare, lines, revision};

/// Asserts that every element is linked to the one whose id it has, but for the salt.
#[track_caller]
pub fn assert_all_linked(diff: &Diff) {
    for row in &diff.elements {
        assert_eq!(
            row.from_global_id.as_deref(),
            row.to_global_id.as_deref().map(|id| id.trim_end_matches("-new")),
            "{row:?}"
        );
    }
}

fn bolts(count: usize, pitch: f64) -> Vec<Part> {
    (0..count)
        .map(|n| {
            part(
                &format!("b{n}"),
                "IFCMECHANICALFASTENER",
                "M12",
                [(n % 20) as f64 * pitch, (n / 20) as f64 * pitch, 0.0],
                [12.0, 12.0, 80.0],
            )
        })
        .collect()
}

fn relations(diff: &Diff) -> Vec<(String, Kinship, String)> {
    let name = |id| diff.elements.iter().find(|row| row.id == id).unwrap().name.as_ref().unwrap().to_string();
    diff.elements
        .iter()
        .flat_map(|row| row.relations.iter().map(|(kinship, other)| (name(row.id), *kinship, name(*other))))
        .collect()
}

#[test]
fn a_model_shifted_or_turned_as_a_whole_is_followed() {
    let parts: Vec<Part> =
        walls(6).into_iter().map(|wall| Part { name: "Wall".into(), ..wall }).chain(bolts(50, 60.0)).collect();
    for (degrees, baked) in [(0.0, false), (90.0, false), (37.5, false), (-141.0, true)] {
        let style = Style { salt: "-new", degrees, baked, shift: [123_456.0, -7000.0, 300.0], ..Style::default() };
        let found = phaselog::diff_files(&file(&parts), &style.file(&parts), &Filter::new(), &()).unwrap();
        assert_all_linked(&found.diff);
        assert!((found.alignment.unwrap().degrees - degrees).abs() < 1e-3);
        assert!(
            found.diff.elements.iter().all(|row| row.changes.len() == 1 && row.changes[0].name == "placement"),
            "{:?}",
            lines(&found.diff)
        );
    }
}

#[test]
fn a_row_of_like_parts_that_moves_most_of_a_step_stays_in_step() {
    let moved: Vec<Part> =
        bolts(8, 50.0).into_iter().map(|bolt| Part { at: [bolt.at[0] + 40.0, 0.0, 0.0], ..bolt }).collect();
    assert_all_linked(&compare(
        &file(&[walls(12), bolts(8, 50.0)].concat()),
        &with_new_ids(&[walls(12), moved].concat()),
    ));
}

#[test]
fn one_missing_from_a_row_is_that_one() {
    let mut fewer = bolts(40, 30.0);
    fewer.remove(17);
    let diff = compare(&file(&bolts(40, 30.0)), &with_new_ids(&fewer));
    let removed: Vec<_> = diff
        .elements
        .iter()
        .filter(|row| row.status != Outcome::Unchanged)
        .map(|row| row.from_global_id.as_deref())
        .collect();
    assert_eq!(removed, [Some("b17")]);
}

#[test]
fn a_heap_of_parts_in_one_place_is_linked_whole() {
    let summary = compare(&file(&bolts(3000, 0.0)), &with_new_ids(&bolts(2999, 0.0))).summary();
    assert_eq!((summary.added, summary.removed, summary.unchanged), (0, 1, 2999));
}

#[test]
fn a_whole_with_no_shape_is_known_by_its_parts() {
    let model = |names: [&str; 2], extra: f64| {
        let whole = |n: usize| Part {
            form: Form::None,
            ..part(&format!("a{n}"), "IFCELEMENTASSEMBLY", names[n], [0.0; 3], [0.0; 3])
        };
        let member = |(n, wall): (usize, Part)| Part {
            whole: Some(format!("a{}", n % 2)),
            size: [wall.size[0] + extra, 200.0, 2800.0],
            ..wall
        };
        [whole(0), whole(1)].into_iter().chain(walls(6).into_iter().enumerate().map(member)).collect::<Vec<Part>>()
    };
    let diff = compare(&file(&model(["A", "B"], 0.0)), &with_new_ids(&model(["B", "A"], 300.0)));
    assert_all_linked(&diff);
    assert!(
        diff.elements
            .iter()
            .filter(|row| row.class == "IfcElementAssembly")
            .all(|row| row.link.unwrap().evidence == Evidence::Structure)
    );
}

#[test]
fn a_tag_links_what_has_a_new_global_id_and_has_moved_far() {
    let door = |x: f64| Part {
        tag: Some("4711".into()),
        ..part("d", "IFCDOOR", "Door", [x, 5000.0, 0.0], [900.0, 50.0, 2100.0])
    };
    let other = Part { id: "e".into(), tag: None, ..door(-9000.0) };
    let diff = compare(&file(&[other.clone(), door(0.0)]), &with_new_ids(&[other, door(8000.0)]));
    assert_all_linked(&diff);
    assert!(diff.elements.iter().any(|row| row.link.unwrap().evidence == Evidence::Tag));
}

#[test]
fn a_repeated_global_id_is_told_apart_by_place() {
    let twins = |length: f64| {
        [
            Part { id: "same".into(), ..wall("A", 0) },
            Part { id: "same".into(), lengths: [("L".into(), length)].into(), ..wall("B", 1) },
        ]
    };
    assert_eq!(
        lines(&compare(&file(&twins(1.0)), &Style { reversed: true, ..Style::default() }.file(&twins(2.0)))),
        ["B Data.L: 1 mm → 2 mm"]
    );
}

#[test]
fn a_global_id_used_again_for_something_else_is_no_link() {
    let door = part("W1", "IFCDOOR", "D", [0.0, 40_000.0, 0.0], [900.0, 50.0, 2100.0]);
    assert_eq!(lines(&compare(&file(&walls(2)), &file(&[wall("W0", 0), door]))), ["D added", "W1 removed"]);
}

#[test]
fn ids_that_are_running_numbers_give_way_to_place() {
    let renumbered: Vec<Part> =
        walls(8).into_iter().enumerate().map(|(n, wall)| Part { id: format!("W{}", (n + 1) % 8), ..wall }).collect();
    assert_eq!(compare(&file(&walls(8)), &file(&renumbered)).summary().unchanged, 8);
}

#[test]
fn a_new_id_in_an_old_place_is_doubtful_only_where_ids_are_kept() {
    let doubtful = |diff: Diff| {
        diff.elements
            .into_iter()
            .filter(|row| row.link.unwrap().doubtful)
            .map(|row| row.name.unwrap())
            .collect::<Vec<_>>()
    };
    let mut replaced = walls(5);
    replaced[3].id = "fresh".into();
    assert_eq!(doubtful(compare(&file(&walls(5)), &file(&replaced))), ["W3"]);
    assert!(doubtful(compare(&file(&walls(5)), &with_new_ids(&walls(5)))).is_empty());
}

#[test]
fn splits_and_merges_keep_their_lineage() {
    let piece = |name: &str, x: f64, length: f64| part(name, "IFCWALL", name, [x, 0.0, 0.0], [length, 200.0, 2800.0]);
    let (whole, halves) =
        (file(&[piece("W", 0.0, 6000.0)]), file(&[piece("L", -1500.0, 3000.0), piece("R", 1500.0, 3000.0)]));
    let related = |a: &str, kinship, b: &str| (a.to_owned(), kinship, b.to_owned());
    assert_eq!(
        relations(&compare(&whole, &halves)),
        [related("L", Kinship::SplitFrom, "W"), related("R", Kinship::SplitFrom, "W")]
    );
    assert_eq!(
        relations(&compare(&halves, &whole)),
        [related("W", Kinship::MergedFrom, "L"), related("W", Kinship::MergedFrom, "R")]
    );
    let trimmed = file(&[piece("W", -1000.0, 4000.0), piece("R", 2000.0, 2000.0)]);
    assert_eq!(relations(&compare(&whole, &trimmed)), [related("R", Kinship::SplitFrom, "W")]);

    let mut project = Project::new();
    project.import(&whole, "design");
    project.import(&halves, "as-built");
    assert_eq!(
        project.history("W").relations.iter().map(|it| it.element).collect::<Vec<_>>(),
        [project.id("L"), project.id("R")]
    );
    assert_eq!(project.history("L").relations[0].other, project.id("W"));
}

#[test]
fn an_element_keeps_its_lineage_when_it_moves_to_another_model() {
    let (all, rest, annex) = (file(&walls(4)), file(&walls(3)), with_new_ids(&walls(4)[3..]));
    let start = || {
        let mut project = Project::new();
        project.import(&all, "design");
        (project.id("W3"), project)
    };
    let into_annex = revision("as-built", "annex");

    let (id, mut project) = start();
    project.import(&rest, "as-built");
    project.import_with(&annex, into_annex.clone(), None);
    assert_eq!(
        (project.state("as-built")["W3"].id, project.state("as-built")["W3"].model.as_deref()),
        (id, Some("annex"))
    );

    let (id, mut project) = start();
    let mut split_off = into_annex.clone();
    split_off.split_from = Some("main".into());
    project.import_with(&annex, split_off, None);
    assert_eq!((project.diff("design", "as-built").summary().unchanged, project.state("as-built")["W3"].id), (4, id));
    assert_eq!(project.import(&rest, "as-built").diff.summary().removed, 0);

    // With no word from the user, one model takes nothing from another, and the link is offered.
    let (id, mut project) = start();
    assert_eq!(project.import_with(&annex, into_annex, None).also_elsewhere, 1);
    assert_eq!(project.history("W3-new").relations[0].other, id);
    assert_eq!(project.import(&rest, "as-built").doubts, 1);
    let doubt = project.ask(ask::Doubts::default()).matches.remove(0);
    project.link(doubt.before.id, doubt.after.id).unwrap();
    assert_eq!(project.diff("design", "as-built").summary().unchanged, 4);
}

#[test]
fn a_grid_shifted_by_a_whole_step_stays_in_step() {
    let style = Style { salt: "-new", shift: [100.0, 0.0, 0.0], ..Style::default() };
    assert_all_linked(&compare(&file(&bolts(400, 100.0)), &style.file(&bolts(400, 100.0))));
}

#[test]
fn elements_with_no_shape_and_no_whole_follow_a_small_move() {
    let marks = |by: f64| {
        [0.0, 900.0, 1800.0].map(|x| Part {
            form: Form::None,
            ..part(&format!("v{x}"), "IFCVIRTUALELEMENT", "", [x + by, 0.0, 0.0], [0.0; 3])
        })
    };
    assert_all_linked(&compare(&file(&marks(0.0)), &with_new_ids(&marks(4.0))));
}
