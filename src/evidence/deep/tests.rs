//! Deliveries that keep every rule of the format, but whose events are not what their files say.

use std::sync::Arc;

use crate::evidence::bundle::export_bundle;
use crate::model::{ElementEvent, Event, Fact, ProjectEvent, Reread, Role, State, Value};
use crate::{Checks, Import, Key, Log, Signoff, Source, Verification, verify_bundle, verify_log};

const ROOM: &str = include_str!("../../../tests/data/plant-room.ifc");

/// The check of a log with the plant room and then a revision of it, whose events `forge` has gone over.
fn verdict(revision: &str, forge: impl Fn(&mut Vec<Event>)) -> Verification {
    let (folder, key, revision) = (tempfile::tempdir().unwrap(), Key::generate(), Source::new("b.ifc", revision));
    let (signoff, [honest, forged, bundle]) =
        (Signoff::new(&key), ["honest", "forged", "bundle"].map(|it| folder.path().join(it)));
    let mut log = Log::create(&honest, "P", "Owner", &signoff).unwrap();
    log.import(&Source::new("a.ifc", ROOM), &Import::new("design"), &signoff).unwrap();
    export_bundle(&log, 0, None, &[], std::fs::File::create(&bundle).unwrap()).unwrap();
    crate::clone_bundle(&bundle, &forged, &Checks::new()).unwrap();
    log.import(&revision, &Import::new("design"), &signoff).unwrap();
    let block = log.chain.block(log.chain.head(), 0).unwrap();
    let mut events: Vec<Event> = block.events().map(|(_, bytes)| Event::decode(bytes).unwrap()).collect();
    forge(&mut events);

    let mut log = Log::open(&forged).unwrap();
    let mut draft = log.draft(&signoff, Some(Role::Author)).unwrap();
    events.into_iter().for_each(|event| draft.push(event).unwrap());
    log.write(|log| log.prepare_keeping(draft, &[&revision])).unwrap();
    export_bundle(&log, 0, None, &[], std::fs::File::create(&bundle).unwrap()).unwrap();
    drop(log);
    assert!(verify_log(&forged, &Checks::new()).unwrap().ok());
    let found = verify_log(&forged, &Checks::new().deep(true)).unwrap();
    assert_eq!(verify_bundle(&bundle, &Checks::new().deep(true)).unwrap().deep, found.deep);
    found
}

#[track_caller]
fn assert_caught(says: &str, revision: &str, forge: impl Fn(&mut Vec<Event>)) {
    assert_eq!(verdict(revision, |_| {}).deep.unwrap().judged, [2, 3]);
    let problems = verdict(revision, forge).problems;
    assert!(
        matches!(&problems[..], [only] if only.commit() == Some(3) && only.to_string().contains(says)),
        "{problems:?}"
    );
}

fn last(events: &mut [Event]) -> &mut ElementEvent {
    let Some(Event::Element(event)) = events.last_mut() else { panic!("no fact") };
    event
}

#[test]
fn a_change_that_is_hidden_or_made_up_is_caught() {
    let (rehung, hide) = (ROOM.replace("_LEFT", "_RIGHT"), |events: &mut Vec<Event>| events.truncate(1));
    assert_caught("is SINGLE_SWING_RIGHT in the file, and SINGLE_SWING_LEFT in the events", &rehung, hide);
    assert_caught("in_system of", &ROOM.replace("$,#45)", "$,#46)"), hide);
    assert_caught("not_read of", &ROOM.replace("2025-04-01", "2025-06-01"), hide);
    assert_caught("the file has no IfcTank", &ROOM.replace("#49=IFCTANK", "#49=IFCPERSON"), hide);
    assert_caught("the events lack IfcDoor", &rehung, |events| last(events).fact = Fact::Retired);
}

#[test]
fn a_change_that_is_blamed_on_the_file_before_is_caught() {
    assert_caught("OperationType", &ROOM.replace("_LEFT", "_RIGHT"), |events| {
        let state =
            State::Property { name: "IfcObject.OperationType".into(), value: Some(Value::from("SINGLE_SWING_RIGHT")) };
        last(events).fact = Fact::Reread(Box::new(Reread { since: 2, state }));
    });
}

#[test]
fn a_move_that_is_made_up_is_caught() {
    assert_caught("geometry of", &ROOM.replace("#7,250.", "#7,300."), |events| {
        let Fact::Stated(State::Shape(geometry)) = &mut last(events).fact else { panic!() };
        let body = Arc::make_mut(geometry).body.as_mut().unwrap();
        [&mut body.centre[2]].into_iter().chain(body.bounds.iter_mut().skip(2).step_by(3)).for_each(|z| *z += 0.01);
    });
}

#[test]
fn a_reader_that_was_never_released_excuses_nothing() {
    for reader in ["phaselog 9, reading 9", crate::trust::rules::released::FIRST_READER] {
        assert_caught("OperationType", &ROOM.replace("_LEFT", "_RIGHT"), |events| {
            let Event::Project(ProjectEvent::ModelDelivered(delivery)) = &mut events[0] else { panic!() };
            delivery.reader = reader.into();
            events.truncate(1);
        });
    }
}

#[test]
fn a_keeper_who_makes_other_facts_of_a_submission_is_caught() {
    use crate::operations::submission::Submission;
    use crate::operations::{Files, Give, Giver, give, write};

    let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
    let (signoff, [honest, bundle]) = (Signoff::new(&key), ["honest", "bundle"].map(|it| folder.path().join(it)));
    let mut log = Log::create(&honest, "P", "Owner", &signoff).unwrap();
    let mut batch = crate::Batch::new();
    batch.create("IfcDoor", "D");
    log.append(&batch, &signoff).unwrap();
    export_bundle(&log, 0, None, &[], std::fs::File::create(&bundle).unwrap()).unwrap();
    let set = crate::request!(write::Set { element: "D".into(), property: "Fire.Rating".into(), value: "EI60".into() });
    let submission = Submission::sign(&set, Files::new(), &log.id(), &signoff).unwrap();
    drop(log);
    submission.record_in(&honest, &Default::default(), &key).unwrap();
    let log = Log::open(&honest).unwrap();
    let (header, block) = (log.chain.head().header.clone(), log.chain.block(log.chain.head(), 0).unwrap());
    let events: Vec<Event> = block.events().map(|(_, bytes)| Event::decode(bytes).unwrap()).collect();

    let rated = |text: &str| {
        let Event::Element(event) = events[1].clone() else { panic!() };
        let fact = Fact::Stated(State::Property { name: "Fire.Rating".into(), value: Some(text.into()) });
        Event::Element(ElementEvent { fact, ..event })
    };
    for (number, facts) in
        [vec![rated("EI60")], vec![rated("EI30")], vec![], vec![rated("EI60"), rated("EI30")]].into_iter().enumerate()
    {
        let path = folder.path().join(number.to_string());
        crate::clone_bundle(&bundle, &path, &Checks::new()).unwrap();
        let mut log = Log::open(&path).unwrap();
        let mut draft = log.draft(&signoff.clone().date(header.effective_at), None).unwrap();
        [events[0].clone()].into_iter().chain(facts).for_each(|event| draft.push(event).unwrap());
        log.write(|log| log.prepare(draft)).unwrap();
        drop(log);
        let found = verify_log(&path, &Checks::new()).unwrap();
        assert_eq!((found.ok(), found.submissions.as_asked.len()), (number == 0, usize::from(number == 0)));
        let report = crate::request!(give::Export { format: give::Format::Html, element: Some("D".into()) });
        let made = report.give(&Log::open(&path).unwrap(), &Giver::default(), &mut Vec::new());
        // A commit with no facts is cited by no report.
        assert_eq!(made.is_ok(), number % 2 == 0);
    }
}
