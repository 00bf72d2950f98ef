//! Long histories, in which state lists are stored and then overtaken by withdrawals, backdated facts and corrections.
//!
//! The whole building and one model are read from those lists. One element is read from all its events, through the
//! index. All three must agree at every point, in the log itself, in its clone and after a rebuild.

use std::collections::BTreeMap;

use phaselog::operations::{Files, Point, Question, ask, give, write};
use phaselog::{Batch, Checks, Element, ElementId, Ledger, Options, Signoff, request};
use proptest::prelude::*;

use crate::support::model::{file, wall};
use crate::support::{PHASES, Project, date, in_phase, revision, seeded};

const MODELS: [&str; 2] = ["arch", "steel"];

#[derive(Debug, Clone)]
enum Deed {
    /// Delivers the walls that have a value, under new GlobalIds.
    Deliver {
        model: usize,
        values: Vec<Option<u8>>,
        is_split: bool,
    },
    /// Gives one wall a value so often that its series is compacted.
    Set {
        wall: usize,
        times: usize,
    },
    Retire(usize),
    SplitIdentity(usize),
    WithdrawLast,
}

fn act() -> impl Strategy<Value = (usize, Option<u8>, Deed)> {
    let values = proptest::collection::vec(proptest::option::weighted(0.9, 0..50u8), 3);
    let model = prop_oneof![5 => Just(0usize), 1 => Just(1usize)];
    let deed = prop_oneof![
        16 => (model, values, proptest::bool::weighted(0.3)).prop_map(|(model, values, is_split)| Deed::Deliver { model, values, is_split }),
        2 => (0..3usize, 1..40usize).prop_map(|(wall, times)| Deed::Set { wall, times }),
        1 => (0..3usize).prop_map(Deed::Retire),
        1 => (0..3usize).prop_map(Deed::SplitIdentity),
        1 => Just(Deed::WithdrawLast),
    ];
    let phase = prop_oneof![8 => Just(0usize), 2 => Just(1usize), 1 => Just(2usize)];
    (phase, proptest::option::weighted(0.1, 1..28u8), deed)
}

/// Any deed may be refused, as when its wall is not there.
fn perform(project: &mut Project, number: usize, (phase, backdated, deed): (usize, Option<u8>, Deed)) {
    let day = format!("2025-01-{:02}", backdated.unwrap_or(number as u8 + 1));
    let phase = PHASES[phase];
    match deed {
        Deed::Deliver { model, values, is_split } => {
            let part = |(place, value): (usize, Option<u8>)| {
                let mut part = wall(&format!("W{place}"), place);
                part.id = format!("{number}-{place}");
                part.lengths =
                    (0..12).map(|property| Some((format!("P{property}"), value?.into()))).collect::<Option<_>>()?;
                Some(part)
            };
            let own = values.into_iter().enumerate().skip(2 * model);
            let mut import = revision(phase, MODELS[model]);
            import.confirmed = true;
            import.split_from = (is_split && model == 1).then(|| MODELS[0].into());
            _ = project.try_import(&file(&Vec::from_iter(own.filter_map(part))), import, Some(&day));
        }
        Deed::Set { wall, times } => {
            let Ok(id) = project.log.find(&format!("W{wall}"), &project.log.view(None, None).unwrap()) else { return };
            for value in 0..times {
                let mut batch = Batch::new().phase(phase);
                batch.set(id, "Data.P0", (100 * number + value) as f64);
                _ = project.log.append(&batch, &Signoff::new(&project.key).date(date(&day)));
            }
        }
        Deed::Retire(wall) => {
            let retire =
                request!(write::RetireElements { elements: vec![format!("W{wall}")], occasion: in_phase(phase) });
            _ = project.record_with(&retire, &Files::new(), Some(&day));
        }
        Deed::SplitIdentity(wall) => _ = project.record(request!(write::Split { element: format!("W{wall}") })),
        Deed::WithdrawLast => {
            let withdraw = request!(write::Withdraw { point: Point::commit(project.log.head().seq) });
            let signoff = Signoff::new(&project.key).message("a slip");
            _ = phaselog::operations::Write::record(&withdraw, &mut project.log, &Files::new(), &signoff);
        }
    }
}

type State = BTreeMap<ElementId, Element>;

fn state(log: &Ledger, question: ask::Elements) -> State {
    question.ask(log).unwrap().elements.iter().map(|shown| (shown.id, Element::clone(shown))).collect()
}

fn whole_building(log: &Ledger, point: &str) -> State {
    state(log, request!(ask::Elements { at: Some(point.into()) }))
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_lists_give_what_the_events_give(acts in proptest::collection::vec(act(), 22..28)) {
        let mut project = Project::new();
        let mut points = Vec::from(PHASES.map(String::from));
        for (number, act) in acts.into_iter().enumerate() {
            perform(&mut project, number, act);
            points.push(format!("commit:{}", project.log.head().seq));
        }
        points.extend((2..28).step_by(5).flat_map(|day| [format!("2025-01-{day:02}"), format!("design@2025-01-{day:02}")]));
        let states = Vec::from_iter(points.iter().map(|point| whole_building(&project.log, point)));
        let mut ids = Vec::from_iter(states.iter().flat_map(State::keys).copied());
        ids.sort_unstable();
        ids.dedup();

        let delivered = project.ask(ask::Deliveries::default()).deliveries;
        for (point, whole) in points.iter().zip(&states).filter(|_| !ids.is_empty()) {
            let at = Some(Point::from(point.as_str()));
            let one_by_one = state(&project.log, request!(ask::Elements { at: at.clone(), id: ids.clone() }));
            prop_assert_eq!(whole, &one_by_one, "at {}", point);
            for model in MODELS.into_iter().filter(|model| delivered.iter().any(|file| file.model.as_deref() == Some(model))) {
                let mut expected = whole.clone();
                expected.retain(|_, element| element.model.as_deref() == Some(model));
                let alone = state(&project.log, request!(ask::Elements { at: at.clone(), model: vec![model.into()] }));
                prop_assert_eq!(alone, expected, "{} at {}", model, point);
            }
        }
        let present = state(&project.log, ask::Elements::default());
        for model in project.ask(ask::Models::default()).models {
            prop_assert_eq!(model.elements, present.values().filter(|element| element.model.as_ref() == Some(&model.name)).count());
        }

        let bundle = project.give(request!(give::Export { format: give::Format::Bundle }));
        let (path, _, folder) = project.close();
        let (bundle_path, clone) = (folder.path().join("bundle"), folder.path().join("clone"));
        std::fs::write(&bundle_path, bundle).unwrap();
        phaselog::clone_bundle(&bundle_path, &clone, &Checks::new()).unwrap();
        let verdict = phaselog::verify_log(&path, &Checks::new().deep(true)).unwrap();
        prop_assert!(verdict.ok(), "{:?}", verdict.problems);
        phaselog::rebuild(&path, &Options::default()).unwrap();
        for log in [path, clone] {
            prop_assert!(phaselog::verify_log(&log, &Checks::new()).unwrap().ok());
            let log = Ledger::read(log, &Options::default()).unwrap();
            for (point, whole) in points.iter().zip(&states).step_by(3) {
                prop_assert_eq!(&whole_building(&log, point), whole, "at {}", point);
            }
        }
    }
}
