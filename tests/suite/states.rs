//! Facts recorded without a file, beside those of a model.

use phaselog::operations::{ask, write};
use phaselog::{Batch, ErrorKind, Log, Presence, Signoff, Value, request};

use crate::support::model::{Part, file, wall};
use crate::support::{Project, in_phase, set};

fn with_length(length: Option<f64>, revision: usize) -> phaselog::Source {
    file(&[
        Part { lengths: length.map(|length| ("L".into(), length)).into_iter().collect(), ..wall("W", 0) },
        wall("other", revision),
    ])
}

#[test]
fn a_model_displaces_a_fact_by_hand_only_by_saying_something_new() {
    let mut project = Project::new();
    project.import(&with_length(Some(1.0), 1), "design");
    let (id, length) =
        (project.id("W"), |project: &Project| project.state("design")["W"].property("Data.L").map(Value::to_string));
    assert!(project.set(id, "Data.L", "measured", None));
    assert!(!project.set(id, "Data.L", "measured", None));
    for (revision, (says, holds)) in
        [(Some(1.0), "measured"), (None, "measured"), (Some(2.0), "2 mm")].into_iter().enumerate()
    {
        project.import(&with_length(says, revision + 2), "design");
        assert_eq!(length(&project).unwrap(), holds);
    }
    project.record(request!(write::Unset { element: id.to_string(), property: "Data.L".into() })).unwrap();
    assert_eq!(length(&project), None);
}

#[test]
fn a_backdated_fact_does_not_displace_a_later_one() {
    let mut project = Project::house();
    let id = project.id("C-01");
    for (value, on) in [("cracked", "2026-05-01"), ("sound", "2026-02-01")] {
        assert!(project.set(id, "Site.Result", value, Some(on)));
    }
    assert_eq!(project.state("facility-management")["C-01"].property("Site.Result"), Some(&"cracked".into()));
    assert_eq!(
        project.history("C-01").only("Result").unwrap().states.iter().map(|it| &it.text).collect::<Vec<_>>(),
        ["sound", "cracked"]
    );
}

#[test]
fn a_fact_in_a_new_phase_gives_the_element_that_phase_and_a_transition() {
    let mut project = Project::new();
    project.import(&with_length(None, 1), "design");
    let id = project.id("W");
    project.record(set(id, "Site.Seen", "yes", in_phase("as-built"))).unwrap();
    let (seen, other) = (project.history("W"), project.history("other"));
    assert_eq!(
        (seen.phases[1].presence, seen.transitions[0].elements[0].changes.len(), seen.element.global_id.as_deref()),
        (Presence::Present, 1, Some("W"))
    );
    assert_eq!((other.phases[1].presence, other.transitions.len()), (Presence::CarriedOver, 0));
}

#[test]
fn a_batch_with_one_bad_fact_records_nothing() {
    let mut project = Project::house();
    let (wall, retired) = (project.id("W-01"), project.id("W-06"));
    let nested = Value::List(vec![Value::List(Vec::new())]);
    let huge = Value::from("x".repeat(17 << 20).as_str());
    for (element, name, value) in [
        (retired, "A.B", 1.0.into()),
        (wall, "A.B", f64::NAN.into()),
        (wall, "A.B", nested),
        (wall, "A.B", huge),
        (wall, "materials", true.into()),
        (wall, " ", true.into()),
    ] {
        let mut batch = Batch::new();
        batch.set(wall, "A.Good", true);
        batch.set(element, name, value);
        assert_eq!(project.log.append(&batch, &Signoff::new(&project.key)).unwrap_err().kind(), ErrorKind::Input);
    }
    assert_eq!(project.log.head().seq, 4);
}

#[test]
fn the_index_finds_every_element_through_merges_of_its_runs() {
    let mut project = Project::new();
    let mut batch = Batch::new();
    let ids: Vec<_> = (0..1500).map(|n| batch.create("IfcDoor", &format!("D{n}"))).collect();
    project.log.append(&batch, &Signoff::new(&project.key)).unwrap();
    assert!(project.log.append(&batch, &Signoff::new(&project.key)).is_err());
    for round in 1..=60 {
        let mut batch = Batch::new();
        ids.iter()
            .step_by(if round % 3 == 0 { 499 } else { round })
            .for_each(|id| batch.set(*id, "A.Round", round as f64));
        project.log.append(&batch, &Signoff::new(&project.key)).unwrap();
    }
    let (path, key, folder) = project.close();
    let project = Project { log: Log::open(path).unwrap(), key, folder };
    let by_id = project.ask(request!(ask::Elements { id: ids.clone() })).elements;
    assert!(by_id.len() == 1500 && by_id.iter().map(|shown| &**shown).eq(&project.elements(None, None)));
    assert_eq!((project.history("D0").only("Round").unwrap().states.len(), project.id("d1499")), (60, ids[1499]));
    project.assert_verifies();
}
