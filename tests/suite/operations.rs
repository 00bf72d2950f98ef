//! One typed layer: the library, the command and the API give the same answers, and errors are data.

use std::error::Error as _;

use phaselog::operations::{Cache, Files, Give, Giver, Point, Question, Write, ask, give, write};
use phaselog::{Checks, ErrorKind, Gap, Key, Reason, Remedy, Signoff, Source, Subject, Verdict, request, verify_log};
use serde_json::{Value, json};

use crate::support::model::{file, wall};
use crate::support::server::Server;
use crate::support::{Project, Shell, column, date, files, repository, revision};

fn busy_house() -> Shell {
    let shell = Shell::house();
    shell.write("terms.csv", "Name,Type,Allowed values\nRating,text,A;B\n");
    for words in [
        "set W-01 Rating C",
        "dictionary import terms.csv",
        "milestone add handover --at as-built",
        "lifecycle add W-01 inspection 2025-01-01 --every 6m",
        "set W-02 Paint.Colour red --cause renovation",
        "topic add Crack --element W-01 --label wall --assignee Site --due 2030-01-01",
        "topic add Leak --element W-03 --status Closed",
        "topic add Slip --label wall",
        "topic delete Slip",
    ] {
        shell.ok(words);
    }
    shell
}

fn asked<Q: Question>(log: &phaselog::Ledger, request: Value) -> Value {
    serde_json::to_value(serde_json::from_value::<Q>(request).unwrap().ask(log).unwrap()).unwrap()
}

#[test]
fn every_question_has_one_answer_in_the_library_the_command_and_the_api() {
    let shell = busy_house();
    let log = phaselog::Ledger::read(shell.path(".phaselog"), &Default::default()).unwrap();
    let server = Server::start(&shell, "");
    let topics = |request| asked::<ask::Topics>(&log, request);
    for (expected, words, path) in [
        (asked::<ask::Phases>(&log, json!({})), "phase list", "phases"),
        (asked::<ask::Milestones>(&log, json!({})), "milestone list", "milestones"),
        (asked::<ask::Keys>(&log, json!({})), "key list", "keys"),
        (
            asked::<ask::Elements>(&log, json!({"class": ["wall", "storey"], "at": "handover"})),
            "show --class wall,storey --at handover",
            "elements?class=wall,storey&at=handover",
        ),
        (asked::<ask::Elements>(&log, json!({"standing": true})), "show --standing", "elements?standing=true"),
        (asked::<ask::History>(&log, json!({"element": "W-01"})), "history W-01", "elements/W-01/history"),
        (
            asked::<ask::Compare>(&log, json!({"from": "design", "to": "handover", "kind": ["material"]})),
            "diff design handover --kind material",
            "diff?from=design&to=handover&kind=Material",
        ),
        (asked::<ask::Commits>(&log, json!({"element": "W-02"})), "log --element W-02", "commits?element=W-02"),
        (
            asked::<ask::Transitions>(&log, json!({"cause": "renovation"})),
            "transition list --cause renovation",
            "transitions?cause=Renovation",
        ),
        (topics(json!({"state": "open"})), "topic list --open", "topics?state=open"),
        (
            topics(json!({"label": ["wall"], "with_deleted": true})),
            "topic list --label wall --deleted",
            "topics?label=wall&with_deleted=true",
        ),
        (topics(json!({"unfixed": true})), "topic list --unfixed", "topics?unfixed=true"),
        (
            topics(json!({"assignee": "sit", "due": "2030-01-01"})),
            "topic list --assignee sit --due 2030-01-01",
            "topics?assignee=sit&due=2030-01-01",
        ),
        (asked::<ask::OneTopic>(&log, json!({"topic": "Leak"})), "topic show Leak", "topics/Leak"),
        (asked::<ask::TopicSteps>(&log, json!({"topic": "1"})), "topic history 1", "topics/1/history"),
        (asked::<ask::Steps>(&log, json!({})), "lifecycle list", "lifecycle"),
        (asked::<ask::CheckLifecycle>(&log, json!({})), "lifecycle check", "lifecycle/check"),
        (asked::<ask::Due>(&log, json!({"routine": true})), "lifecycle due", "due?routine=true"),
        (asked::<ask::Definitions>(&log, json!({})), "dictionary list", "dictionary"),
        (asked::<ask::CheckDictionary>(&log, json!({})), "dictionary check", "dictionary/check"),
    ] {
        let printed: Value = serde_json::from_str(&shell.run(&format!("{words} --json")).out).unwrap();
        let served = server.get(&format!("/api/v1/{path}")).json();
        assert_ne!(served["total"], 0, "{path}");
        for mut answer in [printed, served] {
            answer.as_object_mut().unwrap().retain(|name, _| !["total", "offset", "limit"].contains(&&**name));
            assert_eq!(answer, expected, "{words}");
        }
    }
    let titles = |request| column(&topics(request)["topics"], "title");
    assert_eq!(titles(json!({"state": "open"})), json!(["Crack"]));
    assert_eq!(titles(json!({"state": "deleted"})), json!(["Slip"]));
    assert_eq!(titles(json!({"label": ["WALL"], "with_deleted": true})), json!(["Crack", "Slip"]));
    assert_eq!(titles(json!({"unfixed": true})), json!(["Leak"]));
}

#[test]
fn a_write_goes_through_json_and_only_with_the_files_that_it_names() {
    let mut project = Project::house();
    let mut files = Files::new();
    let occasion = request!(write::Occasion { documents: vec![files.add(Source::new("report.txt", "cracked"))] });
    let set =
        request!(write::Set { element: "W-01".into(), property: "Site.Width".into(), value: "3 mm".into(), occasion });
    let mut sent = serde_json::to_value(&set).unwrap();
    let received: write::Set = serde_json::from_value(sent.clone()).unwrap();
    assert_eq!(received, set);

    let mut swapped = Files::new();
    swapped.add(Source::new("report.txt", "sound"));
    let signoff = Signoff::new(&project.key);
    let error = received.record(&mut project.log, &swapped, &signoff).unwrap_err();
    assert!(matches!(error.reason(), Some(Reason::NotFound { subject: Subject::File, .. })));
    assert_eq!(received.record(&mut project.log, &files, &signoff).unwrap().entered.commit.unwrap().seq, 5);

    // A field of a later release must not be passed over.
    sent["only_if_approved"] = json!(true);
    assert!(serde_json::from_value::<write::Set>(sent).is_err());
}

#[test]
fn a_cache_follows_the_log_and_any_filter() {
    let mut project = Project::house();
    let cache = Cache::default();
    let number = |log: &phaselog::Ledger, class: &[&str]| {
        let question = request!(ask::Elements { class: class.iter().map(|it| it.to_string()).collect() });
        let cached = question.ask_with(log, &cache).unwrap();
        assert_eq!(serde_json::to_value(&cached).unwrap(), serde_json::to_value(question.ask(log).unwrap()).unwrap());
        cached.elements.len()
    };
    let before = number(&project.log, &[]);
    assert_eq!(number(&project.log, &["boiler"]), 0);
    let add = request!(write::AddElement {
        name: "B-01".into(),
        new: request!(write::NewElement { class: Some("boiler".into()) })
    });
    add.record(&mut project.log, &Files::new(), &Signoff::new(&project.key)).unwrap();
    assert_eq!([number(&project.log, &[]), number(&project.log, &["boiler"])], [before + 1, 1]);
}

#[test]
fn points_can_be_made_without_spelling_them() {
    let mut project = Project::new();
    for (walls, day) in [(vec![wall("A", 0)], "2024-01-01"), (vec![wall("A", 0), wall("B", 1)], "2024-02-01")] {
        project.import_with(&file(&walls), revision("design", "main"), Some(day));
    }
    let number = |at| request!(ask::Elements { at: Some(at) }).ask(&project.log).unwrap().elements.len();
    let points = [
        Point::commit(2),
        Point::date(date("2024-01-31")),
        Point::phase_on("design", date("2024-02-01")),
        "design".into(),
    ];
    assert_eq!(points.map(number), [1, 1, 2, 2]);
    let early = request!(ask::Elements { at: Some(Point::date(date("2023-01-01"))) }).ask(&project.log).unwrap();
    assert!(early.elements.is_empty() && early.notes[0].contains("nothing is recorded"));
}

#[test]
fn several_properties_of_a_history_are_alternatives() {
    let project = Project::house();
    let answer = asked::<ask::History>(&project.log, json!({"element": "W-01", "property": ["materials", "name"]}));
    let names = column(&answer["states"], "name");
    assert!(names.as_array().unwrap().iter().all(|name| name == "materials" || name == "name"));
    assert!(["materials", "name"].iter().all(|name| names.as_array().unwrap().contains(&json!(name))));
}

#[test]
fn errors_say_why_as_data() {
    let mut project = Project::new();
    let twins = [wall("A", 0), wall("B", 1)].map(|it| crate::support::model::Part { name: "Twin".into(), ..it });
    project.import(&file(&twins), "design");
    let history = |element: &str| request!(ask::History { element: element.into() }).ask(&project.log);

    assert!(matches!(history("Z").unwrap_err().reason(), Some(Reason::NotFound { subject: Subject::Element, .. })));
    let error = history("Twin").unwrap_err();
    let Some(Reason::Ambiguous { subject: Subject::Element, candidates, .. }) = error.reason() else {
        panic!("{error:?}")
    };
    assert!(
        error.kind() == ErrorKind::Input && candidates.len() == 2 && candidates.iter().all(|it| history(it).is_ok())
    );

    let add = request!(write::AddPhase { name: "tender".into() });
    let error = add.record(&mut project.log, &Files::new(), &Signoff::new(&Key::generate())).unwrap_err();
    assert!(matches!(error.reason(), Some(Reason::Refused { rule: Some("rights"), .. })));
    let hint = error.hint_naming(|remedy| (remedy == Remedy::Field("key")).then(|| "the key button".into())).unwrap();
    assert!(hint.starts_with("use another key (the key button); or send"), "{hint}");

    let error = Source::read("no such file.ifc").unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref::<std::io::Error>().unwrap().kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn the_api_tells_a_missing_thing_from_a_bad_parameter() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    for (path, status, reason) in [
        ("elements/W-99", 404, json!("not_found")),
        ("elements/W-01?at=nowhen", 400, json!("not_found")),
        ("elements/W-01/history?property=Nothing", 400, json!("not_found")),
        ("commits?element=W-99", 400, json!("not_found")),
        ("topics/7", 404, json!("not_found")),
        ("topics?unfixed=perhaps", 400, Value::Null),
        ("diff?from=design", 400, Value::Null),
        ("diff?from=design&to=as-built&status=gone", 400, Value::Null),
    ] {
        let refusal = server.send(&format!("GET /api/v1/{path}"), &[], "").expect(status).json();
        assert_eq!(refusal["reason"], reason, "{path}");
    }
}

#[test]
fn a_verdict_is_data() {
    let mut project = Project::new();
    let other = Key::generate();
    let roles = vec![phaselog::Role::Author];
    project.record(request!(write::EnrolKey { key: other.public().to_string(), name: "Site".into(), roles })).unwrap();
    let kept = project.log.checkpoint(&project.key).unwrap();
    let tender = request!(write::AddPhase { name: "tender".into(), first: true });
    tender.record(&mut project.log, &Files::new(), &Signoff::new(&other)).unwrap();
    let (path, key, _folder) = project.close();
    let check = |checks: Checks| verify_log(&path, &checks).unwrap();

    let bare = check(Checks::new());
    assert_eq!(
        (bare.verdict(), &bare.gaps[..]),
        (Verdict::Unanchored, &[Gap::NoTrustedKey, Gap::NoTimestamp, Gap::NoCheckpoint][..])
    );
    assert!(bare.does_not_prove.len() == 3 && bare.does_not_prove[2].contains("checkpoint"));
    let part = check(Checks::new().trust(key.public()).checkpoint(&kept).unwrap());
    assert_eq!((part.verdict(), &part.checkpoints[..]), (Verdict::VouchedThrough(2), &[2][..]));
    assert_eq!(check(Checks::new().trust(other.public())).verdict(), Verdict::Vouched);
    assert_eq!(check(Checks::new().trust(Key::generate().public())).verdict(), Verdict::Failed);
}

/// The report is the exception: it tells its reader which commands check it.
#[test]
fn the_library_names_no_flag_and_no_command() {
    for (path, bytes) in files(&repository("src")) {
        let is_program =
            path.components().any(|part| ["cli", "server", "report"].iter().any(|name| part.as_os_str() == *name));
        if is_program || path.extension().is_none_or(|ending| ending != "rs") {
            continue;
        }
        // Only the command ever shows the help text of a flag.
        for line in String::from_utf8(bytes).unwrap().lines().filter(|line| !line.contains("help = \"")) {
            let has_flag =
                line.split("--").skip(1).any(|rest| rest.starts_with(|letter: char| letter.is_ascii_lowercase()));
            assert!(!has_flag && !line.contains("`phaselog "), "{}: {line}", path.display());
        }
    }
}

#[test]
fn no_parameter_is_passed_over_or_applied_unseen() {
    let shell = busy_house();
    let server = Server::start(&shell, "");
    let refusal = server.send("GET /api/v1/topics?open=true&limit=5", &[], "").expect(400).text();
    assert!(refusal.contains("this query has no parameter 'open'"), "{refusal}");
    assert_eq!(column(&server.get("/api/v1/topics?unfixed&state=Closed").json()["topics"], "title"), json!(["Leak"]));
    assert_eq!(server.get("/api/v1/elements?stale").json()["total"], 0);

    server.send("GET /elements?stale=true", &[], "").expect(400);
    let page = server.get("/topics?label=wall").text();
    assert!(page.contains("name=\"label\" value=\"wall\"") && page.contains("Crack") && !page.contains("Leak"));
    assert!(server.get("/elements?at=as-built&known_at=commit:2").text().contains("Nothing is recorded at as-built"));
}

fn given<G: Give>(log: &phaselog::Ledger, request: Value) -> Vec<u8> {
    let mut file = Vec::new();
    serde_json::from_value::<G>(request).unwrap().give(log, &Giver::default(), &mut file).unwrap();
    file
}

#[test]
fn a_file_is_the_same_from_the_library_and_the_command() {
    let shell = busy_house();
    let log = phaselog::Ledger::read(shell.path(".phaselog"), &Default::default()).unwrap();
    let export = |request| given::<give::Export>(&log, request);
    let changes = json!({"compare": {"from": "design", "to": "as-built"}, "bcf_version": "2.1"});
    for (expected, words) in [
        (given::<give::Checkout>(&log, json!({"at": "design"})), "checkout --at design -o"),
        (export(json!({"format": "bundle", "at": "commit:3"})), "export --format bundle --at commit:3 -o"),
        (export(json!({"format": "jsonl"})), "export --format jsonl -o"),
        (export(json!({"format": "csv", "known_at": "commit:2"})), "export --format csv --known-at commit:2 -o"),
        (export(json!({"format": "bcf", "bcf_version": "2.1"})), "export --format bcf --bcf-version 2.1 -o"),
        (
            export(json!({"format": "turtle", "graph": {"vocabulary": ["opm"], "opm_level": 1}})),
            "export --format turtle --vocabulary opm --opm-level 1 -o",
        ),
        (given::<give::ChangeTopics>(&log, changes), "diff design as-built --bcf-version 2.1 --bcf"),
    ] {
        shell.ok(&format!("{words} given"));
        assert!(expected.len() > 500 && std::fs::read(shell.path("given")).unwrap() == expected, "{words}");
    }
    let unsigned = give::Checkpoint::default().give(&log, &Giver::default(), &mut Vec::new()).unwrap_err();
    assert!(matches!(unsigned.reason(), Some(Reason::Refused { .. })));
}

#[test]
fn sparql_has_one_answer_in_the_library_the_command_and_the_api() {
    let shell = busy_house();
    let log = phaselog::Ledger::read(shell.path(".phaselog"), &Default::default()).unwrap();
    let expected = asked::<ask::Sparql>(&log, json!({"query": "cq1", "at": "handover"}));
    assert_ne!(expected["results"]["bindings"], json!([]));
    assert_eq!(serde_json::from_str::<Value>(&shell.run("sparql cq1 --at handover --json").out).unwrap(), expected);
    assert_eq!(Server::start(&shell, "").get("/sparql?query=cq1&at=handover").json(), expected);
}

#[test]
fn what_a_request_for_a_file_would_pass_over_is_said_or_refused() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let ask = |more: &str| server.get(&format!("/sparql?query=ASK%7B%3Fs%20a%20opm:Property%7D&{more}"));
    assert_eq!(ask("vocabulary=opm&vocabulary=occp").json()["boolean"], true);
    assert_eq!(ask("vocabulary=occp").json()["boolean"], false);

    server.send("GET /report?element=W-01&from=design", &[], "").expect(400);

    assert!(shell.run("export --format turtle --at 2020-01-01 -o early.ttl").err.contains("nothing is recorded"));
    shell.ok("checkout --at design -o old.ifc");
    shell.fails("diff old.ifc old.ifc --bcf ./old.ifc", 2, "one of the two models");
}
