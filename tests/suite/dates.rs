//! On a date, nothing shows that holds only later.
//!
//! The oracle here knows nothing of ranks or inheritance. It asks which file is in force, reads that
//! file by itself, and expects just that.

use std::collections::{BTreeMap, BTreeSet};

use phaselog::operations::{Files, Give, Giver, give, write};
use phaselog::{Element, ErrorKind, Import, request};
use proptest::prelude::*;
use serde_json::json;

use crate::support::model::{Part, file, wall};
use crate::support::{PHASES, Project, Shell, column, date, in_phase, revision, seeded, set};

#[derive(Debug, Clone)]
enum Deed {
    /// For each wall that is there: a property, and how far it has moved.
    Deliver {
        model: usize,
        walls: BTreeMap<usize, (Option<u8>, u8)>,
    },
    Set {
        model: usize,
        wall: usize,
    },
}

fn act() -> impl Strategy<Value = (usize, u8, Deed)> {
    let walls = proptest::collection::btree_map(0..4usize, (proptest::option::of(1..3u8), 0..2u8), 1..5);
    let deed = prop_oneof![
        3 => (0..2usize, walls).prop_map(|(model, walls)| Deed::Deliver { model, walls }),
        1 => (0..2usize, 0..4usize).prop_map(|(model, wall)| Deed::Set { model, wall }),
    ];
    (0..3usize, 1..7u8, deed)
}

fn day(day: u8) -> String {
    format!("2025-01-0{day}")
}

/// What a file can say of its elements, by name.
fn as_delivered<'a>(elements: impl IntoIterator<Item = &'a Element>) -> BTreeMap<String, String> {
    let said = |it: &Element| format!("{} {:?} {:?} {:?}", it.class, it.global_id, it.property("Data.A"), it.bounds());
    elements.into_iter().map(|it| (it.label(), said(it))).collect()
}

/// A file, with what a log says of it that holds nothing else.
struct Delivered {
    phase: usize,
    day: u8,
    model: String,
    bytes: Vec<u8>,
    alone: BTreeMap<String, String>,
}

fn check(project: &Project, point: &str, delivered: &[Delivered]) -> Result<(), TestCaseError> {
    let view = &project.log.view(Some(point), None).unwrap();
    let (mut expected, by) = (BTreeMap::new(), view.date().unwrap_or(date("2030-01-01")));
    for model in BTreeSet::from_iter(delivered.iter().map(|delivery| &delivery.model)) {
        let mut in_force = Vec::new();
        let checkout = request!(give::Checkout { at: Some(point.into()), model: Some(model.clone()) });
        if let Err(error) = checkout.give(&project.log, &Giver::default(), &mut in_force) {
            // No file of the model is in force, so none of its elements is expected.
            prop_assert_eq!(error.kind(), ErrorKind::Input);
            continue;
        }
        let found = delivered
            .iter()
            .find(|delivery| delivery.model == *model && delivery.bytes == in_force && date(&day(delivery.day)) <= by);
        prop_assert!(found.is_some(), "a file is in force before its date at {:?}", view);
        expected.extend(found.unwrap().alone.clone());
    }
    let shown = project.elements(Some(point), None);
    prop_assert_eq!(&as_delivered(&shown), &expected, "at {:?}", view);
    for element in &shown {
        let alone = project.log.show_element(element.id, view).unwrap();
        prop_assert_eq!(alone.elements(), std::slice::from_ref(element));
        let history = project.log.history(element.id, view).unwrap();
        prop_assert!(history.states.iter().all(|state| state.provenance.effective_at <= by), "at {:?}", view);
        prop_assert!(history.transitions.iter().all(|it| it.provenance.effective_at <= by), "at {:?}", view);
        let by_hand = element.property("Hand.Day").and_then(phaselog::Value::number);
        prop_assert!(by_hand.is_none_or(|since| date(&day(since as u8)) <= by), "at {:?}", view);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn at_every_point_a_model_is_what_its_file_in_force_says(acts in proptest::collection::vec(act(), 2..10)) {
        let (mut project, mut delivered) = (Project::new(), Vec::new());
        for (phase, on, deed) in acts {
            match deed {
                Deed::Deliver { model, walls } => {
                    let part = |(number, (value, moved)): (usize, (Option<u8>, u8))| {
                        let mut part = wall(&format!("M{model}W{number}"), model * 4 + number);
                        part.at[0] += f64::from(moved * 5);
                        Part { lengths: value.map(|value| ("A".into(), value.into())).into_iter().collect(), ..part }
                    };
                    let (source, model) = (file(&Vec::from_iter(walls.into_iter().map(part))), format!("M{model}"));
                    let mut apart = Project::new();
                    apart.import(&source, "design");
                    project.import_with(&source, revision(PHASES[phase], &model), Some(&day(on)));
                    let alone = as_delivered(apart.state("design").values());
                    delivered.push(Delivered { phase, day: on, model, bytes: source.bytes().into(), alone });
                }
                Deed::Set { model, wall } => {
                    let found = project.log.find(&format!("M{model}W{wall}"), &project.log.view(None, None).unwrap());
                    // It is refused where the phase does not have the wall.
                    let _ = found.and_then(|id| {
                        let request = set(id, "Hand.Day", &on.to_string(), in_phase(PHASES[phase]));
                        project.record_with(&request, &Files::new(), Some(&day(on)))
                    });
                }
            }
        }
        let dated = PHASES.iter().flat_map(|phase| (1..7).map(move |on| format!("{phase}@{}", day(on))));
        let commits = (1..=project.log.head().seq).map(|seq| format!("commit:{seq}"));
        for point in (1..7).map(day).chain(PHASES.map(String::from)).chain(dated).chain(commits) {
            check(&project, &point, &delivered)?;
        }
        // Nor does the oracle take any file for the one in force: in its own phase, a delivery is from its date on.
        for (place, it) in delivered.iter().enumerate() {
            let is_replaced = delivered[place + 1..].iter().any(|later| (later.phase, &later.model) == (it.phase, &it.model) && later.day <= it.day);
            let point = format!("{}@{}", PHASES[it.phase], day(it.day));
            prop_assert!(is_replaced || project.checkout(&point, Some(&it.model)) == it.bytes);
        }
        project.assert_verifies();
    }
}

/// Two revisions of the design, in March and in September.
fn revised() -> Shell {
    let shell = Shell::new();
    shell.ok("import design.ifc --phase design --date 2024-03-04");
    shell.ok("import as-built.ifc --phase design --date 2024-09-01");
    shell
}

#[test]
fn a_backdated_fact_in_the_next_phase_leaves_april_and_the_summer_as_they_were() {
    let shell = revised();
    let ask = || {
        (
            shell.json("show --at 2024-04-01 --property StructuralThickness")["elements"].clone(),
            shell.json("diff 2024-04-01 2024-10-01"),
        )
    };
    let before = ask();
    shell.ok("set S-01 Survey.Note ok --phase as-built --date 2024-03-20");
    shell.ok("set 'Electrical installation' Survey.Note ok --phase as-built --date 2024-03-21");
    let after = ask();
    assert_eq!((&after.0, &after.1["summary"]), (&before.0, &before.1["summary"]));
    assert_eq!((&after.1["summary"]["changed"], &after.1["left_out"]), (&json!(8), &json!([])));
    assert!(shell.ok("show S-01 --at 2024-04-01").contains("Note"));
}

#[test]
fn a_model_that_is_split_off_on_an_earlier_date_is_what_its_file_says_and_so_is_the_rest() {
    let sized =
        |name: &str, place: usize, length: f64| Part { lengths: [("A".into(), length)].into(), ..wall(name, place) };
    let mut project = Project::new();
    project.import_with(
        &file(&[sized("W0", 0, 1.0), sized("W1", 1, 1.0)]),
        revision("design", "main"),
        Some("2024-03-01"),
    );
    project.import_with(
        &file(&[sized("W0", 0, 2.0), sized("W1", 1, 2.0)]),
        revision("design", "main"),
        Some("2024-09-01"),
    );
    let mut split = revision("as-built", "wing");
    split.split_from = Some("main".into());
    project.import_with(&file(&[sized("W1", 1, 2.0)]), split, Some("2024-03-20"));
    let april = project.state("2024-04-01");
    assert_eq!(["W0", "W1"].map(|name| april[name].property("Data.A").unwrap().to_string()), ["1 mm", "2 mm"]);

    let history = project.log.history(april["W1"].id, &project.log.view(Some("2024-04-01"), None).unwrap()).unwrap();
    let states = history.only("Data.A").unwrap().states;
    let told: Vec<_> = states.iter().map(|it| (&*it.text, it.provenance.commit.seq)).collect();
    assert_eq!(told, [("1 mm", 2), ("2 mm", 4)]);
}

#[test]
fn a_backdated_delivery_cannot_change_what_another_model_takes_over_later() {
    let sized =
        |name: &str, place: usize, length: f64| Part { lengths: [("A".into(), length)].into(), ..wall(name, place) };
    let walls = |first: f64, second: f64| file(&[sized("W0", 0, first), sized("W1", 1, second)]);
    let mut project = Project::new();
    project.import_with(&walls(1.0, 1.0), revision("design", "main"), Some("2024-01-01"));
    let mut split = revision("design", "wing");
    split.split_from = Some("main".into());
    project.import_with(&file(&[sized("W1", 1, 1.0)]), split, Some("2024-06-01"));
    let in_march = phaselog::Signoff::new(&project.key).date(crate::support::date("2024-03-01"));
    let refused = project.log.import(&walls(1.0, 2.0), &Import::new("design"), &in_march).unwrap_err();
    assert!(refused.to_string().contains("changes W1, which moves to another model"), "{refused}");
    project.import_with(&walls(2.0, 1.0), revision("design", "main"), Some("2024-03-01"));
    let july = project.state("2024-07-01");
    assert_eq!(["W0", "W1"].map(|name| july[name].property("Data.A").unwrap().to_string()), ["2 mm", "1 mm"]);
}

#[test]
fn a_comparison_names_the_deliveries_of_its_period_that_went_to_another_phase() {
    let shell = revised();
    shell.ok("import as-built.ifc --phase as-built --date 2024-10-01");
    shell.ok("milestone add handover");
    shell.ok("import facility-management.ifc --phase design --date 2024-11-01");
    let left_out = |points: &str| column(&shell.json(&format!("diff {points}"))["left_out"], "commit");
    for points in ["2024-10-02 2024-12-01", "2024-12-01 2024-10-02", "2024-04-01 2024-12-01", "handover as-built"] {
        assert_eq!(left_out(points), json!([6]), "{points}");
    }
    for points in ["2024-04-01 2024-10-31", "2024-11-01 2024-12-01", "design as-built", "design@2024-10-02 design"] {
        assert_eq!(left_out(points), json!([]), "{points}");
    }
    let says = "Left out, being in another phase: commit @6 (design, model main, 2024-11-01)";
    assert!(shell.ok("diff 2024-10-02 2024-12-01").contains(says));
    assert!(shell.run("diff 2024-10-02 2024-12-01 --csv").err.contains(says));
    assert!(shell.ok("export --format html --from handover -o -").contains(says));

    // September's design is inherited, but an as-built file is in force before and after it.
    let shell = revised();
    shell.ok("import design.ifc --phase as-built --date 2024-03-20");
    let summer = shell.json("diff 2024-04-01 2024-10-01");
    assert_eq!((&summer["summary"]["changed"], column(&summer["left_out"], "commit")), (&json!(0), json!([3])));
}

#[test]
fn an_element_with_very_many_properties_keeps_the_models_word_and_the_hands_apart() {
    let name = |number: usize| format!("P{}", number * 379 % 700);
    let model = |length: f64| {
        file(&[Part { lengths: (0..700).map(|number| (name(number), length)).collect(), ..wall("W0", 0) }])
    };
    let mut project = Project::new();
    project.import_with(&model(1.0), revision("design", "main"), Some("2024-01-01"));
    let set = (0..700).filter(|number| number % 3 > 0).map(|number| (name(number).to_lowercase(), "5 mm".into()));
    let occasion = request!(write::Occasion { cause: Some("survey".into()) });
    let by_hand = request!(write::AddTransition { elements: vec!["W0".into()], set: set.collect(), occasion });
    project.record_with(&by_hand, &Files::new(), Some("2024-02-01")).unwrap();
    let values = |project: &Project| -> Vec<String> {
        let wall = &project.state("design")["W0"];
        assert_eq!(wall.properties().count(), 700);
        (0..700).map(|number| wall.property(&format!("Data.{}", name(number))).unwrap().to_string()).collect()
    };
    assert_eq!(values(&project), Vec::from_iter((0..700).map(|number| if number % 3 > 0 { "5 mm" } else { "1 mm" })));
    project.import_with(&model(2.0), revision("design", "main"), Some("2024-03-01"));
    assert_eq!(values(&project), ["2 mm"; 700]);
}

#[test]
fn a_return_after_a_backdated_file_is_the_work_of_the_first_file_that_has_the_element() {
    let shell = Shell::new();
    let deliver = |name: &str, walls: &[(&str, usize)], salt: &str, date: &str| {
        let part = |&(name, place): &(&str, usize)| {
            let own = wall(name, place);
            Part { id: format!("{}{salt}", own.id), ..own }
        };
        shell.write(name, file(&Vec::from_iter(walls.iter().map(part))).bytes());
        shell.json(&format!("import {name} --phase design --date {date} --yes"))["commit"].clone()
    };
    deliver("january.ifc", &[("A", 0), ("B", 1)], "", "2025-01-01");
    let first = deliver("march.ifc", &[("A", 0), ("B", 1), ("C", 2)], "", "2025-03-01");
    deliver("march-2.ifc", &[("A", 0), ("B", 1), ("C", 2)], "new", "2025-03-01");
    deliver("february.ifc", &[("A", 0)], "", "2025-02-01");

    let authors = &shell.json("diff 2025-02-15 2025-03-15")["authors"];
    assert_eq!(column(authors, "commits"), json!([[first]]));
    let states = shell.json("history B present")["states"].clone();
    assert_eq!(states.as_array().unwrap().last().unwrap()["commit"], first, "{states}");
}
