//! The `topic` commands, and the exports of events.

use serde_json::{Value, json};

use crate::support::archive::zipped;
use crate::support::bcf::PNG;
use crate::support::{Shell, column, house};

#[test]
fn the_papers_three_queries() {
    let shell = Shell::new();
    shell.enrol("engineer", "author");
    shell.ok("topic add Radiator --status Active --label Architecture --label Heating --date 2021-11-03");
    shell.ok("topic edit 1 --status Closed --remove-label heating --date 2021-11-04 --key engineer");
    shell.ok("topic edit radiator --status Active --label Documentation --date 2021-11-05");
    let state = |flags: &str| {
        let topic = shell.json(&format!("topic show 1 {flags}"));
        json!([topic["status"], topic["labels"]])
    };
    assert_eq!(state(""), json!(["Active", ["Architecture", "Documentation"]]));
    assert_eq!(state("--initial"), json!(["Active", ["Architecture", "Heating"]]));
    assert_eq!(state("--at 2021-11-04"), json!(["Closed", ["Architecture"]]));
    assert_eq!(state("--known-at @4"), state("--at 2021-11-04"));
    shell.fails("topic show 1 --at 2021-11-02", 2, "had not been raised");

    let steps = &shell.json("topic history 1")["steps"];
    assert_eq!(column(steps, "author"), json!(["Owner", "engineer", "Owner"]));
    assert_eq!(column(&steps[1]["operations"], "type"), json!(["status_updated", "label_removed"]));
    assert_eq!(column(&column(steps, "state"), "status"), json!(["Active", "Closed", "Active"]));
    shell.ok(&format!("prove {} -o proof.json", steps[1]["operations"][0]["event"].as_str().unwrap()));
    assert!(shell.ok("verify --proof proof.json").contains("has status = Closed"));
}

#[test]
fn lists_are_filtered_and_an_unfixed_topic_shows() {
    let shell = Shell::house();
    shell.write("photo.png", PNG);
    shell.ok("topic add Thick --element W-01 --status Closed --label Walls --date 2024-05-01 --snapshot photo.png");
    shell.ok("topic add Damp --element W-02 --status Resolved --assignee 'Site office' --due 2026-09-01 --document photo.png");
    shell.ok("topic add Noise --label walls");
    let titles = |flags: &str| column(&shell.json(&format!("topic list {flags}"))["topics"], "title");
    assert_eq!(titles("--label WALLS"), json!(["Thick", "Noise"]));
    assert_eq!(titles("--status closed,open"), json!(["Thick", "Noise"]));
    assert_eq!(titles("--open"), json!(["Noise"]));
    for flags in ["--assignee site", "--due 2026-09-01", "--element W-02", "--unfixed"] {
        assert_eq!(titles(flags), json!(["Damp"]), "{flags}");
    }
    assert_eq!(titles("--due 2026-08-31"), json!([]));
    shell.ok("set W-02 Repair.Done yes");
    assert_eq!(titles("--unfixed"), json!([]));
    assert!(shell.ok("history W-02").contains("topic 2, \"Damp\""));
    assert_eq!(column(&shell.json("log --element W-02 --since 2000-01-01")["commits"], "seq"), json!([2, 3, 4, 6, 8]));

    let hash = shell.json("topic show Thick")["viewpoints"][0]["snapshot"]["hash"].clone();
    shell.ok(&format!("checkout --file {} -o back.png", hash.as_str().unwrap()));
    assert_eq!(std::fs::read(shell.path("back.png")).unwrap(), PNG);

    shell.ok("topic delete Noise");
    assert_eq!((titles("--open"), titles("--open --deleted")), (json!([]), json!(["Noise"])));
    shell.fails("topic comment Noise hello", 2, "is deleted");
    shell.ok("topic restore Noise");
    assert_eq!(titles("--open"), json!(["Noise"]));

    shell.ok("export --format bcf -o all.bcf");
    shell.ok("export --format bundle -o log.bundle");
    let commits = shell.commits();
    assert!(shell.ok("import all.bcf").starts_with("Nothing recorded"));
    assert!(shell.ok("topic edit 3 --label walls").starts_with("Nothing recorded"));
    shell.fails("topic add ' '", 2, "title of the topic is empty");
    shell.fails("topic comment 1 ' '", 2, "comment is empty");
    shell.fails("topic edit 1 --status Open --date 2024-01-01", 2, "only raised on 2024-05-01");
    shell.fails("topic edit 1 --status Open --date 2999-01-01 --yes", 2, "has not come yet");
    shell.fails("topic edit 1 --remove-label nope", 2, "never had the label");
    shell.fails("topic edit 1 --snapshot design.ifc", 2, "neither a PNG nor a JPEG");
    shell.fails("topic show i", 2, "fits 2 topics");
    assert_eq!(shell.commits(), commits);
    shell.ok("clone log.bundle --log copy");
    assert_eq!(shell.json("topic list --log copy"), shell.json("topic list"));
}

#[test]
fn a_diff_becomes_topics_that_select_its_elements() {
    let shell = Shell::house();
    assert_eq!(shell.json("diff design as-built --bcf changes.bcf --bcf-version 2.1")["topics"], 9);
    assert_eq!(shell.json("import changes.bcf")["resolved"], 9);
    let topic = shell.json("topic show 'W-01 changed'");
    assert_eq!(topic["elements"][0], shell.json("show W-01")["elements"][0]["id"]);
    assert!(topic["description"].as_str().unwrap().contains("Lifecycle.StructuralThickness: 300 mm"), "{topic}");
}

#[test]
fn every_event_is_exported_as_json_and_as_a_row() {
    let shell = Shell::house();
    shell.ok("set W-01 Note.Text =1+1 -m =cmd");
    let lines: Vec<Value> =
        shell.ok("export --format jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(json!(lines.len()), shell.json("verify")["events"]);
    let last = lines.last().unwrap();
    assert_eq!(last["event"], shell.json("history W-01 Note.Text")["states"][0]["event"]);
    assert_eq!(last["data"]["element"]["fact"]["stated"]["property"]["value"]["text"], "=1+1");
    let rows = shell.ok("export --format csv");
    assert!(rows.lines().count() == lines.len() + 1 && rows.lines().last().unwrap().contains(",'=cmd,"));
    assert_eq!(shell.ok("export --format jsonl --at @1").lines().count(), 5);
}

/// Passes a file through a tool that changes its XML.
fn passed_on(shell: &Shell, name: &str, change: impl Fn(String) -> String) {
    let mut zip = zip::ZipArchive::new(std::fs::File::open(shell.path(name)).unwrap()).unwrap();
    let member = |at| {
        let member = zip.by_index(at).unwrap();
        (member.name().unwrap().to_string(), change(std::io::read_to_string(member).unwrap()))
    };
    let members: Vec<_> =
        (0..zip::ZipArchive::new(std::fs::File::open(shell.path(name)).unwrap()).unwrap().len()).map(member).collect();
    shell.write(name, crate::support::archive::zipped(&members));
}

#[test]
fn a_tool_that_writes_whole_seconds_loses_no_change_and_makes_none() {
    let shell = Shell::house();
    shell.ok("topic add Crack --element W-01 --date 2026-01-01T10:00:00.250Z");
    shell.ok("topic edit 1 --priority High --date 2026-01-02T10:00:00.250Z");
    shell.ok("export --format bcf -o a.bcf");
    passed_on(&shell, "a.bcf", |xml| xml.replace(".250Z", "Z").replace(" TopicType=\"Unknown\"", ""));
    assert_eq!(shell.json("import a.bcf")["recorded"], false);
    passed_on(&shell, "a.bcf", |xml| xml.replace("\"Open\"", "\"Closed\""));
    shell.ok("import a.bcf");
    assert_eq!(shell.json("topic show 1")["status"], "Closed");
    assert_eq!(shell.json("topic show 1 --initial")["status"], "Open");

    let id = |name: &str| shell.json(&format!("show {name}"))["elements"][0]["global_id"].as_str().unwrap().to_owned();
    passed_on(&shell, "a.bcf", |xml| xml.replace(&id("W-01"), &id("C-01")));
    assert!(shell.run("import a.bcf").err.contains("differs from the one recorded"));
}

#[test]
fn the_topics_of_a_diff_written_again_reopen_nothing() {
    let shell = Shell::house();
    shell.ok("diff design as-built --bcf a.bcf");
    shell.ok("import a.bcf");
    shell.ok("topic edit 1 --status Closed");
    shell.ok("diff design as-built --bcf b.bcf");
    assert_eq!(shell.json("import b.bcf")["recorded"], false);
}

#[test]
fn the_history_of_a_topic_comes_in_pages() {
    let shell = Shell::house();
    shell.ok("topic add Crack");
    (1..=3).for_each(|number| _ = shell.ok(&format!("topic comment 1 'Remark {number}'")));
    let (whole, page) = (shell.json("topic history 1"), shell.json("topic history 1 --offset 2 --limit 1"));
    assert_eq!((&page["total"], &page["steps"]), (&4.into(), &serde_json::json!([whole["steps"][2]])));
    assert_eq!(page["steps"][0]["state"]["comments"][1]["text"], "Remark 2");
    shell.fails("topic history 1 --limit 1", 2, "are for --json");
}

fn import_topic(shell: &Shell, inside: &str, viewpoint: Option<&str>) -> String {
    let markup = format!("<Markup><Topic Guid=\"1\" TopicStatus=\"Abgenommen\">{inside}</Topic></Markup>");
    let members = [("1/markup.bcf", Some(&*markup)), ("1/viewpoint.bcfv", viewpoint)];
    shell.write(
        "t.bcf",
        zipped(&members.into_iter().filter_map(|(name, text)| Some((name, text?))).collect::<Vec<_>>()),
    );
    let ran = shell.run("import t.bcf");
    ran.out + &ran.err
}

#[test]
fn a_topic_is_recorded_as_its_file_has_it() {
    let shell = Shell::new();
    let inside = "<Title>Crack</Title><DueDate>2024-03-15T00:00:00+01:00</DueDate><Description>See <b>grid <i>4</i></b> today<br/>or never</Description>";
    assert!(import_topic(&shell, inside, Some("")).contains("the viewpoint is empty"));
    let topic = &shell.json("topic list")["topics"][0];
    assert_eq!([&topic["description"], &topic["creation_date"]], [&json!("See grid 4 today\nor never"), &Value::Null]);
    assert!(
        topic["due_date"].as_str().unwrap().starts_with("2024-03-15")
            && shell.ok("topic show 1").contains("date unknown")
    );

    import_topic(&shell, "<Title>Leak</Title>", None);
    import_topic(&shell, "<Title>Leak</Title><Priority>High</Priority>", None);
    let topics = &shell.json("topic list")["topics"];
    assert_eq!(
        [column(topics, "title"), column(topics, "priority")],
        [json!(["Crack", "Leak"]), json!([null, "High"])]
    );

    let closed = |flags: &str| shell.json(&format!("topic list {flags}"))["topics"][0]["closed"].clone();
    shell.ok("topic closed-means abgenommen");
    assert_eq!([closed(""), closed("--known-at @4")], [true, false]);
    shell.ok("topic closed-means --usual");
    assert_eq!(closed(""), false);
    shell.ok("verify");
}

#[test]
fn a_move_to_another_model_fixes_nothing() {
    let shell = Shell::new();
    shell.write("all.ifc", house("as-built").bytes());
    shell.ok("import all.ifc --phase design --date 2020-01-01");
    shell.ok("topic add Crack --element W-01 --status Closed --date 2020-02-01");
    shell.ok("import all.ifc --phase design --model facade --split-from main --date 2020-03-01");
    assert_eq!(
        column(&shell.json("topic list --unfixed")["topics"], "title"),
        json!(["Crack"]),
        "{}",
        shell.ok("topic show 1")
    );
}
