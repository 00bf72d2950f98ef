//! BCF files: how they are read, merged and written.

use phaselog::bcf::{Attachment, BcfReport, Topic, Version};
use phaselog::operations::{Files, Point, ask, give, write};
use phaselog::{ErrorKind, Source, request};
use proptest::prelude::*;

use crate::support::archive::zipped;
use crate::support::bcf::{PNG, TOPIC, comment, file, markup, selecting};
use crate::support::{Project, date, house, seeded};

impl Project {
    #[track_caller]
    fn bcf(&mut self, source: &Source) -> BcfReport {
        match self.try_import(source, write::Import::default(), None).unwrap() {
            write::Imported::Topics { report, .. } => report,
            other => panic!("{other:?}"),
        }
    }

    fn topic(&self, at: Option<&str>) -> Topic {
        self.ask(request!(ask::Topics { at: at.map(Point::from) })).topics[0].topic.clone()
    }

    fn exported(&self, at: Option<&str>, version: Version) -> Source {
        let export =
            request!(give::Export { format: give::Format::Bcf, at: at.map(Point::from), bcf_version: Some(version) });
        Source::new("out.bcf", self.give(export))
    }

    fn attachment(&self, attachment: &Attachment) -> Vec<u8> {
        self.give(request!(give::Checkout { file: Some(attachment.hash.to_string()) }))
    }

    fn operations(&self) -> Vec<String> {
        let steps = self.ask(request!(ask::Topics { with_deleted: true })).topics[0].steps.clone();
        let words = |step: &phaselog::bcf::TopicStep| {
            let names: Vec<&str> = step.operations.iter().map(|it| &*it.name).collect();
            format!("{} {}: {}", &step.by.date.iso()[8..10], step.by.author.as_deref().unwrap_or("?"), names.join(" "))
        };
        steps.iter().map(words).collect()
    }
}

fn gist(topic: &Topic) -> String {
    let mut labels = topic.labels.clone();
    labels.sort();
    let comments: Vec<_> = topic.comments.iter().map(|it| &it.text).collect();
    format!("{} {labels:?} {:?} {comments:?}", topic.status.as_deref().unwrap_or("-"), topic.priority)
}

fn labels(all: &[&str]) -> String {
    all.iter().map(|label| format!("<Labels>{label}</Labels>")).collect()
}

#[test]
fn the_papers_scenario_in_three_files_in_any_order() {
    let files = [
        markup("Active", None, &labels(&["Architecture", "Heating"]), ""),
        markup("Closed", Some((4, "engineer")), &labels(&["Architecture"]), ""),
        markup("Active", Some((5, "architect")), &labels(&["Architecture", "Documentation"]), ""),
    ];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let mut project = Project::new();
        order.iter().for_each(|at| _ = project.bcf(&file(&files[*at], &[])));
        let steps = [
            "03 architect: label_added label_added status_updated title_updated topic_created",
            "04 engineer: label_removed status_updated",
            "05 architect: label_added status_updated",
        ];
        let mut found = project.operations();
        // A later file tells who raised the topic, and the first file then tells how: two commits.
        if order[0] != 0 {
            let raised = found.remove(0);
            found[0] += raised.split(':').nth(1).unwrap();
        }
        let sorted = |step: &String| {
            let (who, names) = step.split_once(": ").unwrap();
            let mut names: Vec<&str> = names.split(' ').collect();
            names.sort_unstable();
            format!("{who}: {}", names.join(" "))
        };
        assert_eq!(found.iter().map(sorted).collect::<Vec<_>>(), steps, "{order:?}");
        assert_eq!(gist(&project.topic(Some("2021-11-04"))), r#"Closed ["Architecture"] None []"#);
        assert_eq!(gist(&project.topic(None)), r#"Active ["Architecture", "Documentation"] None []"#);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_order_of_imports_changes_no_state(
        versions in proptest::collection::vec((0..3usize, 0..8usize, 0..3usize, any::<bool>()), 2..6),
        keys in proptest::collection::vec(any::<u8>(), 6),
    ) {
        let (mut comments, mut files) = (String::new(), Vec::new());
        for ((status, bits, priority, speaks), day) in versions.iter().zip(4..) {
            let held: Vec<&str> = ["a", "b", "c"].into_iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|it| it.1).collect();
            let fields = labels(&held) + ["", "<Priority>High</Priority>", "<Priority>Low</Priority>"][*priority];
            comments += &if *speaks { comment(day, day, &format!("day {day}"), "") } else { String::new() };
            files.push((day, file(&markup(["Open", "Closed", "Hold"][*status], Some((day, "x")), &fields, &comments), &[])));
        }
        let mut shuffled = Project::new();
        let mut order: Vec<_> = files.iter().zip(&keys).collect();
        order.sort_by_key(|(_, key)| **key);
        order.iter().for_each(|((_, source), _)| _ = shuffled.bcf(source));
        for (day, source) in &files {
            let mut alone = Project::new();
            alone.bcf(source);
            prop_assert_eq!(gist(&shuffled.topic(Some(&format!("2021-11-{day:02}")))), gist(&alone.topic(None)));
        }
    }
}

#[test]
fn version_one_has_its_status_in_the_comments() {
    let old = |comments: &str, title: &str| {
        let markup = format!("<Markup><Topic Guid=\"{TOPIC}\"><Title>{title}</Title></Topic>{comments}</Markup>");
        Source::new("old.bcfzip", zipped(&[(format!("{TOPIC}/markup.bcf"), markup)]))
    };
    let first = comment(1, 3, "too low", "<VerbalStatus>Open</VerbalStatus><Status>Error</Status>");
    let both = first.clone() + &comment(2, 9, "raised", "<VerbalStatus>Closed</VerbalStatus><Status>Error</Status>");
    let files = [old(&first, "Railing"), old(&both, "Railing, east")];
    for order in [[0, 1], [1, 0]] {
        let mut project = Project::new();
        let reports = order.map(|at| project.bcf(&files[at]));
        assert_eq!(reports[1].outdated, order[0]);
        let topic = project.topic(None);
        assert_eq!(gist(&topic), r#"Closed [] None ["too low", "raised"]"#);
        assert_eq!(
            (&*topic.title, topic.kind.as_deref(), topic.created.date),
            ("Railing, east", Some("Error"), date("2021-11-03 10:00"))
        );
        assert_eq!(gist(&project.topic(Some("2021-11-08"))), r#"Open [] None ["too low"]"#);
    }
}

#[test]
fn a_stale_file_undoes_no_direct_change_and_a_missing_topic_stays() {
    let mut project = Project::new();
    project.bcf(&file(&markup("Open", None, "", &comment(1, 3, "first", "")), &[]));
    let (none, day) = (Files::new(), Some("2021-11-05"));
    let fields = request!(write::TopicFields { status: Some("Closed".into()) });
    let first = project.topic(None).comments[0].guid.to_string();
    project.record_with(&request!(write::EditTopic { topic: TOPIC.into(), fields }), &none, day).unwrap();
    let delete = request!(write::EditComment { topic: TOPIC.into(), comment: first, delete: true });
    project.record_with(&delete, &none, day).unwrap();
    project
        .record_with(&request!(write::AddComment { topic: TOPIC.into(), text: "instead".into() }), &none, day)
        .unwrap();
    let comments = comment(1, 3, "first", "") + &comment(2, 7, "late", "");
    project.bcf(&file(&markup("Open", None, "<Priority>High</Priority>", &comments), &[]));
    assert!(
        project
            .bcf(&Source::new("none.bcf", zipped(&[("bcf.version", "<Version VersionId=\"3.0\"/>")])))
            .commit
            .is_none()
    );
    assert_eq!(gist(&project.topic(None)), r#"Closed [] Some("High") ["instead", "late"]"#);
    assert!(project.operations().contains(&"07 ?: priority_updated".into()), "{:?}", project.operations());
}

#[test]
fn an_edited_comment_keeps_both_texts_and_a_viewpoint_never_changes() {
    let listed = "<Viewpoints Guid=\"aaaaaaaa-0000-4000-8000-000000000000\"><Snapshot>s.png</Snapshot></Viewpoints>";
    let edited =
        comment(1, 3, "second", "<ModifiedDate>2021-11-06</ModifiedDate><ModifiedAuthor>editor</ModifiedAuthor>");
    let files = [(comment(1, 3, "first", ""), PNG), (edited, b"other")]
        .map(|(said, picture)| file(&markup("Open", None, "", &(said + listed)), &[("s.png", picture)]));
    for order in [[0, 1], [1, 0]] {
        let mut project = Project::new();
        assert!(order.map(|at| project.bcf(&files[at]))[1].warnings[0].contains("which stays"));
        assert_eq!(
            [Some("2021-11-05"), None].map(|at| project.topic(at).comments[0].text.clone()),
            ["first", "second"]
        );
        let snapshot = project.topic(None).viewpoints[0].snapshot.clone().unwrap();
        assert_eq!(project.attachment(&snapshot), [PNG, b"other"][order[0]]);
    }
}

#[test]
fn components_follow_their_elements_into_any_model() {
    let mut project = Project::new();
    let design_id = "3nKrK0XIfCAgSbKFtL0dKo";
    let report = project.bcf(&file(
        &markup("Closed", None, "", ""),
        &[("viewpoint.bcfv", selecting(design_id).as_bytes()), ("snapshot.png", PNG)],
    ));
    assert_eq!((report.components, report.resolved, project.topic(None).elements.len()), (1, 0, 0));
    let changed = |project: &Project| {
        let changes = project.ask(request!(ask::OneTopic { topic: TOPIC.into() })).changes;
        changes[0].1.iter().map(|state| state.name.to_string()).collect::<Vec<_>>()
    };
    project.import(&house("design"), "design");
    assert_eq!(changed(&project), [""; 0]);
    project.import(&house("as-built"), "as-built");
    assert_eq!(changed(&project), ["materials", "parts", "Lifecycle.Status", "Lifecycle.StructuralThickness"]);
    assert_eq!(project.topic(None).elements, [project.id("W-01")]);
    assert_eq!(project.history("W-01").topics.len(), 1);
    assert!(project.history("W-02").topics.is_empty());

    for (at, version) in [("design", Version::V2_1), ("as-built", Version::V3_0)] {
        let (exported, mut other) = (project.exported(Some(at), version), Project::new());
        assert!(project.bcf(&exported).commit.is_none());
        other.bcf(&exported);
        let viewpoint = other.topic(None).viewpoints.remove(0);
        assert_eq!(viewpoint.selection[0].global_id, project.state(at)["W-01"].global_id);
        assert!(viewpoint.camera.is_some());
        assert_eq!(other.attachment(viewpoint.snapshot.as_ref().unwrap()), PNG);
    }
    project.assert_verifies();
}

#[test]
fn files_are_taken_as_tools_write_them() {
    let plain = markup("Open", None, "<Description>Größe &amp; Maß</Description>", &comment(1, 3, "x", ""));
    let utf16: Vec<u8> = format!("\u{FEFF}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let own = format!("{TOPIC}/markup.bcf");
    let variants: [(&str, Vec<u8>); 8] = [
        (&format!("Export\\{TOPIC}\\markup.bcf"), plain.clone().into()),
        ("other-folder/MARKUP.BCF", plain.replace(TOPIC, &format!("{{{}}}", TOPIC.to_uppercase())).into()),
        ("../../markup.bcf", plain.clone().into()),
        (&own, utf16),
        (&own, plain.replace("1.0\"", "1.0\" encoding=\"utf-16\"").into()),
        (&own, plain.replace("00Z", "00").into()),
        (&own, plain.replace("<Title>", "<Priority/><DueDate></DueDate><Labels> </Labels><Title>").into()),
        (&own, plain.replace(&format!(" Guid=\"{TOPIC}\""), "").into()),
    ];
    let read = |source: &Source| {
        let mut project = Project::new();
        assert_eq!(project.bcf(source).warnings, [""; 0]);
        project.topic(None)
    };
    let expected = read(&file(&plain, &[]));
    assert_eq!(expected.description.as_deref(), Some("Größe & Maß"));
    for (name, bytes) in variants {
        assert_eq!(read(&Source::new("v.bcf", zipped(&[(name, bytes)]))), expected, "{name}");
    }
    assert_eq!(read(&file(&plain.replace("T10:00:00Z", ""), &[])).created.date, date("2021-11-03"));
}

#[test]
fn a_broken_file_is_refused_with_its_member() {
    let (mut project, sound) = (Project::new(), markup("Open", None, "", ""));
    let entity = sound.replace("<Markup>", "<!DOCTYPE m [<!ENTITY e \"text\">]><Markup>").replace("Radiator", "&e;");
    let mut flipped = file(&sound, &[("snapshot.png", &[7; 5000])]).bytes().to_vec();
    let at = flipped.windows(12).position(|it| it == b"snapshot.png").unwrap() + 14;
    flipped[at] ^= 0x55;
    for (source, says) in [
        (file(&sound[..150], &[]), "markup.bcf: line 1"),
        (file(&entity, &[]), "entities are not expanded"),
        (file(&"<a>".repeat(100), &[]), "limit of 64"),
        (file("<Markup/>", &[]), "markup.bcf: it has no Topic"),
        (file(&sound, &[("viewpoint.bcfv", b"<a></b>")]), "viewpoint.bcfv: line 1"),
        (Source::new("issues.bcf", flipped), "snapshot.png cannot be unzipped"),
        (Source::new("issues.bcf", &file(&sound, &[]).bytes()[..200]), "cut off"),
    ] {
        let error = project.try_import(&source, write::Import::default(), None).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input
                && error.to_string().starts_with("issues.bcf: ")
                && error.to_string().contains(says),
            "{error}"
        );
    }
    assert_eq!(project.log.head().seq, 1);
}
