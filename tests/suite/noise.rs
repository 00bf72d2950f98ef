//! What is a change, and what is only another way of writing the same building.

use phaselog::Source;

use crate::support::model::{Form, Part, Style, file, part, wall, with_new_ids};
use crate::support::{Project, compare, lines, revision};

const NOTHING: [&str; 0] = [];

fn sample() -> Part {
    Part {
        degrees: 25.0,
        lengths: [("Width".into(), 250.0)].into(),
        layers: vec![("Wool", 80.0), ("Brick", 120.0)],
        openings: vec![-600.0],
        ..wall("W", 1)
    }
}

fn edited(old: &Part, edit: impl FnOnce(&mut Part)) -> Vec<String> {
    let mut new = old.clone();
    edit(&mut new);
    lines(&compare(&file(std::slice::from_ref(old)), &with_new_ids(&[new])))
}

#[test]
fn another_export_of_the_same_wall_is_no_change() {
    let style = Style { metres: true, reversed: true, salt: "x", constituents: true, baked: true, ..Style::default() };
    let other = Part { form: Form::Mesh, class: "IFCWALLSTANDARDCASE", ..sample() };
    assert_eq!(lines(&compare(&file(&[sample()]), &style.file(&[other]))), NOTHING);
}

#[test]
fn a_new_tag_is_no_change_but_history_shows_it() {
    let tagged = |tag: &str| {
        file(&[Part { id: tag.into(), name: format!("Basic Wall:{tag}"), tag: Some(tag.into()), ..sample() }])
    };
    let mut project = Project::new();
    project.import(&tagged("111"), "design");
    project.import(&tagged("222"), "as-built");
    assert_eq!(lines(&project.diff("design", "as-built")), NOTHING);
    let names: Vec<String> =
        project.history("111").only("name").unwrap().states.into_iter().map(|state| state.text).collect();
    assert_eq!(names, ["Basic Wall:111", "Basic Wall:222"]);
}

#[test]
fn more_sides_on_a_cylinder_are_no_change_but_a_move_or_a_diameter_is() {
    let column = Part { form: Form::Round(16), ..part("C", "IFCCOLUMN", "C", [0.0; 3], [300.0, 300.0, 3000.0]) };
    for sides in [8, 11, 24, 37, 100] {
        assert_eq!(edited(&column, |it| it.form = Form::Round(sides)), NOTHING, "{sides}");
    }
    assert_eq!(edited(&column, |it| (it.form, it.at[0]) = (Form::Round(24), 2.0)), ["C placement: moved 2 mm in +x"]);
    assert_eq!(edited(&column, |it| (it.form, it.size[2]) = (Form::Round(24), 3005.0)).len(), 1);
    assert_eq!(
        edited(&column, |it| it.size = [302.0, 302.0, 3000.0]),
        ["C shape: 300 × 300 × 3000 mm → 302 × 302 × 3000 mm"]
    );
    assert_eq!(edited(&column, |it| (it.form, it.size) = (Form::Round(24), [310.0, 310.0, 3000.0])).len(), 1);
}

#[test]
fn a_finely_drawn_outline_keeps_its_extent() {
    let tank =
        Part { form: Form::Round(180), degrees: 10.0, ..part("T", "IFCTANK", "T", [0.0; 3], [2000.0, 2000.0, 3000.0]) };
    let mut project = Project::new();
    project.import(&file(&[tank]), "design");
    assert!(
        project.state("design")["T"]
            .bounds()
            .unwrap()
            .iter()
            .zip([-1.0, -1.0, 0.0, 1.0, 1.0, 3.0])
            .all(|(got, want)| (got - want).abs() < 0.001)
    );
}

#[test]
fn real_edits_are_told_in_words() {
    assert_eq!(edited(&sample(), |it| it.at[2] -= 20.0), ["W placement: moved 20 mm down"]);
    assert_eq!(edited(&sample(), |it| it.at[1] += 2.0), ["W placement: moved 2 mm in +y"]);
    assert_eq!(edited(&sample(), |it| it.at[1] += 0.9), NOTHING);
    assert_eq!(
        edited(&sample(), |it| it.lengths = [("Width".into(), 300.0)].into()),
        ["W Data.Width: 250 mm → 300 mm"]
    );
    assert_eq!(edited(&sample(), |it| it.class = "IFCPLATE"), ["W class: IfcWall → IfcPlate"]);
    assert_eq!(edited(&sample(), |it| it.openings.push(600.0)), ["W shape: openings 1 → 2"]);
    assert_eq!(edited(&sample(), |it| it.openings[0] += 50.0), ["W shape: an opening moved"]);
    assert_eq!(
        edited(&sample(), |it| it.layers.reverse()),
        ["W materials: Wool 80 mm + Brick 120 mm → Brick 120 mm + Wool 80 mm"]
    );
}

#[test]
fn a_turn_that_keeps_the_box_is_a_change() {
    assert_eq!(edited(&wall("W", 1), |it| it.degrees = 180.0), ["W placement: turned 180°"]);
    let square = Part { form: Form::Notched, ..part("C", "IFCCOLUMN", "C", [0.0; 3], [400.0, 400.0, 3000.0]) };
    assert_eq!(edited(&square, |it| it.degrees = 90.0), ["C placement: turned 90°"]);
    let baked = |degrees| Style { baked: true, ..Style::default() }.file(&[Part { degrees, ..square.clone() }]);
    assert_eq!(lines(&compare(&baked(0.0), &baked(90.0))), ["C placement: turned or mirrored"]);
}

#[test]
fn millimetres_count_at_map_coordinates() {
    for (baked, form) in [(false, Form::Block), (true, Form::Block), (true, Form::Mesh)] {
        let far = |by: f64| -> Source {
            Style { baked, shift: [512_345_678.0 + by, 5_812_345_678.0, 0.0], ..Style::default() }
                .file(&[Part { form, ..sample() }])
        };
        assert_eq!(lines(&compare(&far(0.0), &far(0.3))), NOTHING);
        assert_eq!(lines(&compare(&far(0.0), &far(2.0))), ["W placement: moved 2 mm in +x"]);
    }
}

#[test]
fn small_steps_do_not_hide_a_drift() {
    let mut project = Project::new();
    for step in 0..10 {
        let report = project.import_with(
            &file(&[Part { at: [0.0, 0.0, -0.6 * f64::from(step)], ..sample() }]),
            revision("design", "main"),
            None,
        );
        assert_eq!(report.delivery.length_tolerance, 0.001);
        let recorded = project.state("design")["W"].bounds().unwrap()[2];
        assert!((recorded + 0.0006 * f64::from(step)).abs() < 0.001, "step {step}: {recorded}");
    }
    assert_eq!(lines(&project.diff("@2", "@11")), ["W placement: moved 4.8 mm down"]);
}

#[test]
fn a_small_opening_counts_in_a_large_wall() {
    let large = Part { size: [60_000.0, 200.0, 20_000.0], openings: vec![-600.0, 9000.0], ..sample() };
    assert_eq!(edited(&large, |it| it.openings[1] += 2.0), ["W shape: an opening moved"]);
    assert_eq!(edited(&large, |it| it.openings.push(0.0)), ["W shape: openings 2 → 3"]);
    assert_eq!(edited(&large, |it| it.openings.reverse()), NOTHING);
}
