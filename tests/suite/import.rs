//! What an import records, and what it refuses.

use phaselog::operations::{ask, write};
use phaselog::{ErrorKind, Import, Presence, Signoff, Source, request};

use crate::support::model::{Part, file, wall, walls, with_new_ids};
use crate::support::{PHASES, Project, date, house, in_phase, lines, revision};

#[test]
fn only_differences_become_events() {
    let mut project = Project::new();
    let mut parts = walls(50);
    project.import(&file(&parts), "design");
    parts[7].lengths.insert("L".into(), 5.0);
    // The delivery, and the property.
    assert_eq!(project.import(&file(&parts), "design").commit.unwrap().events, 2);
}

#[test]
fn the_same_file_again_records_nothing() {
    let mut project = Project::house();
    let report = project.import(&house("as-built"), "as-built");
    assert_eq!((report.commit, report.repeat_of, project.log.head().seq), (None, Some(3), 4));
}

#[test]
fn every_delivery_comes_back_byte_for_byte() {
    let mut project = Project::new();
    let version = |n: usize| file(&[walls(200), vec![wall("last", 200 + n)]].concat());
    (0..4).for_each(|n| _ = project.import(&version(n), "design"));
    project.import_with(&house("design"), revision("as-built", "house"), None);
    let checkout = |at: &str, model| project.checkout(at, model);
    (0..4).for_each(|n| assert!(checkout(&format!("@{}", n + 2), None) == version(n).bytes()));
    assert!(
        checkout("as-built", Some("house")) == house("design").bytes()
            && checkout("as-built", None) == version(3).bytes()
    );
}

#[test]
fn a_dry_run_reports_what_the_import_then_records() {
    let mut project = Project::new();
    project.import(&house("design"), "design");
    let dry_run = request!(write::Import { occasion: in_phase("as-built"), dry_run: true });
    let dry = project.import_with(&house("as-built"), dry_run, None);
    assert_eq!(
        (dry.commit, project.log.head().seq, crate::support::files(&project.folder.path().join("log/sources")).len()),
        (None, 2, 1)
    );
    let real = project.import(&house("as-built"), "as-built");
    assert_eq!((dry.events, dry.diff), (real.commit.unwrap().events, real.diff));
}

#[test]
fn slips_need_a_second_word() {
    let mut project = Project::new();
    project.import(&file(&walls(4)), "design");
    let signoff = Signoff::new(&project.key);
    let error = project.log.import(&file(&walls(1)), &Import::new("as-built"), &signoff).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Unconfirmed
            && error.to_string().contains("3 of the 4")
            && error.hint().unwrap().contains("a model of its own")
    );
    let future =
        project.log.import(&file(&walls(5)), &Import::new("design"), &signoff.clone().date(date("2999-01-01")));
    assert_eq!((future.unwrap_err().kind(), project.log.head().seq), (ErrorKind::Unconfirmed, 2));
    let earlier =
        project.log.import(&house("design"), &Import::new("design"), &signoff.clone().date(date("2020-01-01")));
    assert!(earlier.unwrap_err().to_string().contains("only 1 of its 8"));
    assert!(project.log.import(&file(&walls(2)), &Import::new("as-built"), &signoff).is_ok());
}

#[test]
fn models_do_not_touch_each_other_even_with_the_same_file() {
    let mut project = Project::new();
    project.import_with(&file(&walls(3)), revision("design", "architecture"), None);
    project.import_with(&file(&walls(3)), revision("design", "structure"), None);
    project.import_with(&file(&walls(2)), revision("as-built", "Structure"), None);
    let diff = project.diff("design", "as-built");
    assert_eq!((lines(&diff), diff.summary().unchanged), (vec!["W2 removed".into()], 5));
    assert_eq!(project.history("W2").phases[1].presence, Presence::CarriedOver);
    assert!(
        project
            .log
            .find("W1", &project.log.view(None, None).unwrap())
            .unwrap_err()
            .to_string()
            .contains("fits 2 elements")
    );
}

#[test]
fn a_retired_element_returns_under_its_id_even_with_a_new_global_id() {
    let mut project = Project::new();
    project.import(&file(&walls(3)), "design");
    let id = project.id("W2");
    project.import(&file(&walls(2)), "as-built");
    assert_eq!(project.history("W2").phases[1].presence, Presence::Retired);
    project.import(&with_new_ids(&walls(3)), "facility-management");
    assert_eq!(project.state("facility-management")["W2"].id, id);
    let present: Vec<String> =
        project.history("W2").only("present").unwrap().states.into_iter().map(|state| state.text).collect();
    assert_eq!(present, ["yes", "no", "yes"]);
}

#[test]
fn the_house_has_the_same_history_in_whatever_order_its_phases_are_filled() {
    let in_order = Project::house();
    for order in [[2, 1, 0], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0]] {
        let mut project = Project::new();
        order.into_iter().for_each(|place| _ = project.import(&house(PHASES[place]), PHASES[place]));
        for pair in PHASES.windows(2) {
            assert_eq!(lines(&project.diff(pair[0], pair[1])), lines(&in_order.diff(pair[0], pair[1])), "{order:?}");
        }
        assert_eq!(project.history("W-01").transitions.iter().map(|it| &*it.from).collect::<Vec<_>>(), PHASES[..2]);
    }
}

#[test]
fn a_backdated_delivery_changes_its_own_time_and_not_what_was_known() {
    let mut project = Project::new();
    let thick = |length: f64| {
        file(&[
            Part { lengths: [("L".into(), length)].into(), ..wall("W", 0) },
            wall(&format!("X{length}"), length as usize),
        ])
    };
    project.import_with(&thick(1.0), revision("design", "main"), Some("2025-01-01"));
    project.import_with(
        &Source::new("again.ifc", [thick(1.0).bytes(), b"\n"].concat()),
        revision("design", "main"),
        Some("2025-06-01"),
    );
    assert_eq!(
        project.import_with(&thick(2.0), revision("design", "main"), Some("2025-03-01")).superseded_at,
        Some(date("2025-06-01"))
    );
    let at = |at, known| {
        project
            .state_known(Some(at), known)
            .into_values()
            .map(|it| it.property("Data.L").map_or(it.label(), ToString::to_string))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [at("2025-04-01", None), at("2025-04-01", Some("@3")), at("design", None)],
        [["2 mm", "X2"], ["1 mm", "X1"], ["1 mm", "X1"]]
    );
    let dates: Vec<String> = project
        .history("W")
        .only("L")
        .unwrap()
        .states
        .iter()
        .map(|it| format!("{} {}", it.provenance.effective_at.brief(), it.text))
        .collect();
    assert_eq!(dates, ["2025-01-01 1 mm", "2025-03-01 2 mm", "2025-06-01 1 mm"]);
}

#[test]
fn a_milestone_never_changes_and_phases_keep_one_order() {
    let mut project = Project::house();
    let before = project.state("as-built");
    let phase = |name: &str, after: Option<&str>| {
        request!(write::AddPhase { name: name.into(), after: after.map(Into::into), first: after.is_none() })
    };
    project.record(request!(write::AddMilestone { name: "handover".into(), at: Some("as-built".into()) })).unwrap();
    project.record(phase("tender", Some("design"))).unwrap();
    for taken in ["tender", "As Built", "handover", "@3", "2025-01-01", " ", "a\nb"] {
        assert_eq!(project.record(phase(taken, None)).unwrap_err().kind(), ErrorKind::Input, "{taken}");
    }
    assert!(project.record(phase("loop", Some("loop"))).is_err());
    project.import_with(&house("design"), revision("as-built", "main"), Some("2020-01-01"));
    project.import(&house("facility-management"), "as-built");
    assert!(project.state("handover") == before && project.state("as-built") != before);
    let phases = project.ask(ask::Phases::default()).phases;
    assert_eq!(
        phases.iter().map(|phase| &*phase.name).collect::<Vec<_>>(),
        ["design", "tender", "as-built", "facility-management"]
    );
}
