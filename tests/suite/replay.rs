//! Random histories, held against a naive replay that keeps every delivery whole.

use std::collections::BTreeMap;

use phaselog::{Batch, ElementId, Presence, Signoff};
use proptest::prelude::*;

use crate::support::model::{file, wall};
use crate::support::{PHASES, Project, date, revision, seeded};

/// For each element of a model that is there: its two properties, and how far it has moved.
type Content = BTreeMap<usize, (Option<u8>, Option<u8>, u8)>;
/// By name: each property in millimetres, and `x`.
type State = BTreeMap<String, BTreeMap<String, f64>>;

#[derive(Debug, Clone)]
enum Deed {
    Deliver { model: usize, content: Content },
    Set { model: usize, element: usize, value: Option<u8> },
}

#[derive(Debug, Clone)]
struct Act {
    phase: usize,
    day: u8,
    deed: Deed,
}

fn act() -> impl Strategy<Value = Act> {
    let value = || proptest::option::weighted(0.7, 1..4u8);
    let deliver = (
        prop_oneof![3 => Just(0), 1 => Just(1usize)],
        proptest::collection::btree_map(0..4usize, (value(), value(), 0..2u8), 0..5),
    );
    let deed = prop_oneof![
        2 => deliver.prop_map(|(model, content)| Deed::Deliver { model, content }),
        1 => (0..2usize, 0..4usize, value()).prop_map(|(model, element, value)| Deed::Set { model, element, value }),
    ];
    (0..3usize, 1..6u8, deed).prop_map(|(phase, day, deed)| Act { phase, day, deed })
}

fn name(model: usize, element: usize) -> String {
    format!("M{model}E{element}")
}

fn day(day: u8) -> String {
    format!("2025-01-0{day}")
}

/// The first day of a phase. A fact entered by hand does not move that, unless no phase comes before.
fn start(history: &[Act], phase: usize) -> Option<u8> {
    let first = history.iter().position(|act| act.phase == phase)?;
    let has_base = history[..first].iter().any(|act| act.phase < phase);
    let begins = |(at, act): &(usize, &Act)| *at == first || !has_base || matches!(act.deed, Deed::Deliver { .. });
    history.iter().enumerate().filter(|(_, act)| act.phase == phase).filter(begins).map(|(_, act)| act.day).min()
}

/// The places in the history of the acts that a phase has inherited as a whole, or that are its own.
fn in_time(history: &[Act], phase: usize) -> Vec<usize> {
    let Some(first) = history.iter().position(|act| act.phase == phase) else { return Vec::new() };
    let base = history[..first].iter().map(|act| act.phase).filter(|earlier| *earlier < phase).max();
    let inherited = base.map(|base| in_time(&history[..first], base)).unwrap_or_default();
    inherited.into_iter().chain((0..history.len()).filter(|at| history[*at].phase == phase)).collect()
}

/// The deliveries of a model that a phase builds on by a day, each with its place in the history. The last is in force.
fn deliveries(history: &[Act], wanted: usize, phase: usize, by: u8) -> Vec<(usize, &Act, &Content)> {
    let mut all = Vec::new();
    for (at, act) in history.iter().enumerate() {
        if let Deed::Deliver { model, content } = &act.deed
            && *model == wanted
            && act.phase <= phase
        {
            all.push((at, act, content));
        }
    }
    let Some(top) = all.iter().filter(|(_, act, _)| act.day <= by).map(|(_, act, _)| act.phase).max() else {
        return Vec::new();
    };
    all.retain(|(_, act, _)| act.phase <= top);
    // A revision is left behind if its model had gone on to a later phase before it came.
    let mut furthest = 0;
    all.retain(|(_, act, _)| {
        furthest = act.phase.max(furthest);
        act.phase == furthest && act.day <= by
    });
    all.sort_by_key(|(at, act, _)| (act.phase, act.day, *at));
    all
}

/// A value by hand, with what decides whether it holds.
#[derive(Clone, Copy)]
struct ByHand {
    day: u8,
    phase: usize,
    value: Option<u8>,
}

fn naive(history: &[Act], phase: usize, by: u8) -> State {
    let inherited = in_time(history, phase);
    if inherited.is_empty() {
        return State::new();
    }
    let delivered = [0, 1].map(|model| deliveries(history, model, phase, by));
    let models = delivered.iter().enumerate().filter_map(|(model, all)| Some((model, all.last()?.2)));

    let mut by_hand = BTreeMap::<(usize, usize, bool), ByHand>::new();
    for (at, act) in history.iter().enumerate() {
        let Deed::Set { model, element, value } = act.deed else { continue };
        // On a day, what was entered about that day in a phase that began later counts as the phase's own.
        if act.day > by || (act.phase > phase && by == u8::MAX) {
            continue;
        }
        let new = ByHand { day: act.day, phase: act.phase.min(phase), value };
        let is_late = act.phase < phase && !inherited.contains(&at);
        let had_gone_on = delivered[model].iter().any(|(earlier, delivery, content)| {
            *earlier < at && delivery.phase > act.phase && content.contains_key(&element)
        });
        let displaces = |held: &ByHand| {
            if is_late {
                (held.phase, held.day) <= (new.phase, new.day)
            } else {
                (held.day, held.phase) <= (new.day, new.phase)
            }
        };
        if !(is_late && had_gone_on) && by_hand.get(&(model, element, is_late)).is_none_or(displaces) {
            by_hand.insert((model, element, is_late), new);
        }
    }
    let holding = |model, element| match [false, true].map(|is_late| by_hand.get(&(model, element, is_late))) {
        [Some(own), Some(late)] if own.phase > late.phase || (own.day, own.phase) > (late.day, late.phase) => Some(own),
        [own, late] => late.or(own),
    };
    let elements =
        models.flat_map(|(model, content)| content.iter().map(move |(element, values)| (model, *element, *values)));
    let state = |(model, element, (a, b, moved)): (usize, usize, (_, _, u8))| {
        let values = [
            ("Data.A", a),
            ("Data.B", b),
            ("Hand.C", holding(model, element).and_then(|held| held.value)),
            ("x", Some(moved * 5)),
        ];
        (
            name(model, element),
            values.into_iter().filter_map(|(name, value)| Some((name.to_owned(), f64::from(value?)))).collect(),
        )
    };
    elements.map(state).collect()
}

fn values(element: &phaselog::Element) -> BTreeMap<String, f64> {
    let millimetres =
        |value: &phaselog::Value| (value.number().unwrap() * if value.unit().is_some() { 1000.0 } else { 1.0 }).round();
    let moved = (element.geometry.as_ref().unwrap().position()[0] * 1000.0).round() % 10_000.0;
    element
        .properties()
        .map(|(name, value)| (name.to_owned(), millimetres(value)))
        .chain([("x".into(), moved)])
        .collect()
}

/// Does an act. The answer is whether it made a commit.
fn perform(project: &mut Project, act: &Act, ids: &BTreeMap<String, ElementId>) -> bool {
    match &act.deed {
        Deed::Deliver { model, content } => {
            let part = |(element, (a, b, moved)): (&usize, &(Option<u8>, Option<u8>, u8))| {
                let mut part = wall(&name(*model, *element), model * 4 + element);
                part.at[0] += f64::from(moved * 5);
                part.lengths = [("A", a), ("B", b)]
                    .into_iter()
                    .filter_map(|(name, value)| Some((name.into(), f64::from((*value)?))))
                    .collect();
                part
            };
            let import = revision(PHASES[act.phase], &format!("M{model}"));
            project
                .import_with(&file(&content.iter().map(part).collect::<Vec<_>>()), import, Some(&day(act.day)))
                .commit
                .is_some()
        }
        Deed::Set { model, element, value } => ids.get(&name(*model, *element)).is_some_and(|id| {
            let mut batch = Batch::new().phase(PHASES[act.phase]);
            match value {
                Some(value) => batch.set(*id, "Hand.C", f64::from(*value)),
                None => batch.unset(*id, "Hand.C"),
            }
            project.log.append(&batch, &Signoff::new(&project.key).date(date(&day(act.day)))).is_ok()
        }),
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn projections_agree_with_a_naive_replay_at_every_commit_phase_and_date(acts in proptest::collection::vec(act(), 1..14)) {
        let (mut project, mut history, mut ids) = (Project::new(), Vec::new(), BTreeMap::new());
        for act in acts {
            if perform(&mut project, &act, &ids) {
                history.push(act);
                for (name, element) in project.state(&format!("@{}", history.len() + 1)) {
                    prop_assert_eq!(*ids.entry(name).or_insert(element.id), element.id, "an element keeps its id in every phase and on its return");
                }
            }
        }
        let projected = |at: &str, known: &str| -> State {
            project.state_known(Some(at), Some(known)).iter().map(|(name, element)| (name.clone(), values(element))).collect()
        };
        for done in 0..=history.len() {
            let (known, so_far) = (format!("@{}", done + 1), &history[..done]);
            for (place, phase) in PHASES.iter().enumerate() {
                prop_assert_eq!(projected(phase, &known), naive(so_far, place, u8::MAX), "{} as known at {}", phase, known);
            }
            for by in 1..6 {
                let latest = (0..3).rfind(|phase| start(so_far, *phase).is_some_and(|start| start <= by));
                prop_assert_eq!(projected(&day(by), &known), latest.map(|phase| naive(so_far, phase, by)).unwrap_or_default(), "day {} as known at {}", by, known);
            }
        }

        // One element at a time goes through the index, and must give the same.
        for (name, id) in &ids {
            let story = project.log.history(*id, &project.log.view(None, None).unwrap()).unwrap();
            for state in &story.phases {
                let place = PHASES.iter().position(|phase| state.phase == *phase).unwrap();
                let alone = project.log.show_element(*id, &project.log.view(Some(&state.phase), None).unwrap()).unwrap();
                prop_assert_eq!(alone.elements().first().map(values), naive(&history, place, u8::MAX).remove(name));
                prop_assert_eq!(alone.elements(), state.snapshot.elements());
            }
            // The axioms: it has a phase, each at most once and in order, and one transition ties each to the next.
            let own: Vec<usize> = (0..3).filter(|place| history.iter().any(|act| act.phase == *place && mentions(act, name))).collect();
            let expected: Vec<(&str, &str)> = own.windows(2).map(|pair| (PHASES[pair[0]], PHASES[pair[1]])).collect();
            let ties: Vec<(&str, &str)> = story.transitions.iter().map(|it| (&*it.from, &*it.provenance.phase)).collect();
            prop_assert!(!own.is_empty());
            prop_assert_eq!(ties, expected);
            for state in story.phases.iter().filter(|state| state.presence == Presence::Present) {
                prop_assert!(own.iter().any(|place| state.phase == PHASES[*place]));
            }
        }
        project.assert_verifies();
    }
}

fn mentions(act: &Act, wanted: &str) -> bool {
    match &act.deed {
        Deed::Deliver { model, content } => content.keys().any(|element| name(*model, *element) == wanted),
        Deed::Set { model, element, .. } => name(*model, *element) == wanted,
    }
}
