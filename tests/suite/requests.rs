//! A request checks itself, so the command, the API, a submission and the library refuse the same things.

use phaselog::operations::submission::Submit;
use phaselog::operations::{Files, Question, ask, give, write};
use phaselog::{ErrorKind, Outcome, Source, request};
use serde_json::{Value, json};

use crate::support::archive::workbook;
use crate::support::server::Server;
use crate::support::{Project, Shell, bcf, column, files, house};

#[test]
fn an_option_that_does_not_apply_to_a_file_is_refused_and_nothing_is_written() {
    let shell = Shell::house();
    shell.write("values.csv", "Element,Site.Note\nW-01,sound\n");
    shell.write("values.xlsx", workbook(&[("A", "Element|Site.Note\nW-01|sound")]));
    shell.write("issues.bcf", bcf::file(&bcf::markup("Open", None, "", ""), &[]).bytes());
    shell.write("register.csv", "File,Date,Phase\ndesign.ifc,2024-04-01,design\n");
    let (commits, kept) = (shell.commits(), files(&shell.path(".phaselog/sources")));

    let of_tables = [
        ("--encoding nonsense", "encoding"),
        ("--encoding utf-8", "encoding"),
        ("--heading-line 2", "heading_line"),
        ("--decimal comma", "decimal"),
        ("--day-first", "dates"),
        ("--year-first", "year_first"),
        ("--century 2000", "century"),
        ("--sheet A", "sheet"),
        ("--map A=element", "columns"),
        ("--skip-bad-rows", "skip_bad_rows"),
    ];
    for import in ["as-built.ifc --phase design", "issues.bcf", "values.csv --as document"] {
        let is_model = import.contains(".ifc");
        for (flag, field) in of_tables.into_iter().filter(|(_, field)| !(is_model && *field == "encoding")) {
            shell.fails(&format!("import {import} {flag}"), 2, &format!("'{field}' does not apply"));
        }
    }
    for (words, says) in [
        ("import as-built.ifc --phase design --encoding nonsense", "'nonsense' is no encoding"),
        ("import values.csv --encoding nonsense", "'nonsense' is no encoding"),
        ("import values.csv --sheet A", "is a CSV file, and 'sheet' does not apply"),
        ("import values.xlsx --encoding utf-8", "is a workbook, and 'encoding' does not apply"),
        ("import issues.bcf --phase nonsense", "nonsense"),
        ("import --register register.csv --sheet A", "'sheet' does not apply"),
        ("import . --dry-run --encoding utf-8", "is a folder"),
        ("import values.csv --dry-run --csv-file draft.csv", "is no folder"),
        ("dictionary import values.csv --sheet A", "'sheet' does not apply"),
        (
            "submit --to model.submission import design.ifc --phase design --heading-line 2",
            "'heading_line' does not apply",
        ),
    ] {
        shell.fails(words, 2, says);
    }
    assert!(shell.commits() == commits && files(&shell.path(".phaselog/sources")) == kept);
    assert!(!shell.path("model.submission").exists() && !shell.path("draft.csv").exists());

    shell.ok("import values.csv --encoding utf-8 --heading-line 1 --decimal comma --day-first");
    shell.ok("import issues.bcf --phase design");
    assert_eq!(shell.commits(), commits + 2);
}

/// Asserts that the library neither records a write nor signs it.
#[track_caller]
fn assert_refused<W: Submit>(project: &mut Project, fields: Value, says: &str) {
    let write: W = serde_json::from_value(fields).unwrap();
    let (log_id, signoff) = (project.log.id(), phaselog::Signoff::new(&project.key));
    let signing = phaselog::operations::submission::Submission::sign(&write, Files::new(), &log_id, &signoff).err();
    for error in [signing, project.record(write).err()] {
        let error = error.expect("the write is refused");
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(says), "{error}");
    }
}

#[test]
fn the_library_refuses_writes_whose_fields_contradict_each_other() {
    let project = &mut Project::house();
    let survey = json!({"cause": "survey"});
    assert_refused::<write::Confirm>(project, json!({"all": true, "elements": ["W-01"]}), "all are asked for too");
    assert_refused::<write::Confirm>(project, json!({}), "no element is named");
    assert_refused::<write::RetireElements>(project, json!({}), "no element is named");
    let all_and_some = json!({"all": true, "class": ["IfcWall"], "occasion": survey});
    assert_refused::<write::AddTransition>(project, all_and_some, "all are asked for too");
    assert_refused::<write::AddTransition>(project, json!({"occasion": survey}), "no element is named");
    assert_refused::<write::AddTransition>(project, json!({"all": true, "occasion": {}}), "needs a cause");
    let both = json!({"topic": "1", "comment": "1", "text": "new", "delete": true});
    assert_refused::<write::EditComment>(project, both, "changed or deleted");
    assert_eq!(project.log.head().seq, 4);
}

#[test]
fn the_command_and_the_api_refuse_the_same_questions() {
    let shell = Shell::house();
    shell.ok("topic add Crack");
    let server = Server::start(&shell, "");
    for (words, path, says) in [
        ("topic list --open --unfixed", "topics?state=open&unfixed=true", "none is open"),
        ("topic show 1 --initial --at design", "topics/1?initial=true&at=design", "and not both"),
        ("show --distance 2m", "elements?distance=2m", "a distance needs an element"),
    ] {
        shell.fails(words, 2, says);
        let refusal = server.send(&format!("GET /api/v1/{path}"), &[], "").expect(400).text();
        assert!(refusal.contains(says), "{path}: {refusal}");
    }
    for (words, says) in [
        ("sparql cq1 --time-limit 0", "at least one second"),
        ("sparql cq1 --opm-level 4", "no level 4"),
        ("export --format turtle --opm-level 0", "no level 0"),
        ("export --format html --element W-01 --from design", "and not both"),
        ("checkout --file 01234567 --model main -o file", "and not both"),
        ("phase add tender --first --after design", "cannot both"),
        ("element replace W-01 --by W-02 --name other", "and not both"),
        ("diff design as-built --bcf changes.bcf --quantities", "no quantities"),
        ("diff design.ifc as-built.ifc --bcf changes.bcf --quantities", "no quantities"),
        ("diff design as-built --bcf-version 2.1", "--bcf"),
    ] {
        shell.fails(words, 2, says);
    }
}

#[test]
fn one_element_passes_a_filter_just_if_the_whole_list_has_it() {
    // The storey of the house gets a place, so that it makes a floor.
    let placement =
        "#9001=IFCCARTESIANPOINT((0.,0.,0.));#9002=IFCAXIS2PLACEMENT3D(#9001,$,$);#9003=IFCLOCALPLACEMENT($,#9002);";
    let design = String::from_utf8_lossy(house("design").bytes())
        .replace("'Ground floor',$,$,$,$,$,$,$);", &format!("'Ground floor',$,$,#9003,$,$,$,0.);{placement}"));
    let (mut project, storey) = (Project::new(), "Ground floor");
    project.import(&Source::new("design.ifc", design), "as-built");
    // The boiler is on the storey only by way of its room.
    for (name, class, container) in
        [("Plant room", "IfcSpace", storey), ("Cupboard", "IfcSpace", "Plant room"), ("B-01", "IfcBoiler", "Cupboard")]
    {
        let new = request!(write::NewElement { class: Some(class.into()), container: Some(container.into()) });
        project.record(request!(write::AddElement { name: name.into(), new })).unwrap();
    }
    let ask =
        |fields: &Value| serde_json::from_value::<ask::Elements>(fields.clone()).unwrap().ask(&project.log).unwrap();
    let boiler = ask(&json!({"container": [storey], "element": "B-01"}));
    assert_eq!((boiler.elements.len(), &boiler.notes), (1, &Vec::new()));

    let everything = project.elements(None, None);
    for filter in [
        json!({"container": [storey]}),
        json!({"container": ["Plant room"]}),
        json!({"floor": [storey]}),
        json!({"class": ["IfcWall"]}),
        json!({"model": ["main"]}),
        json!({"near": "W-01", "distance": "0.5m"}),
        json!({"box": "0,0,1,1"}),
        json!({"q": "w-0"}),
        json!({"standing": true}),
    ] {
        let whole = ask(&filter);
        assert!(!whole.elements.is_empty(), "{filter}");
        for element in &everything {
            let is_listed = whole.elements.iter().any(|listed| listed.id == element.id);
            for (field, value) in [("element", json!(element.id)), ("id", json!([element.id]))] {
                let mut fields = filter.clone();
                fields[field] = value;
                let alone = ask(&fields);
                assert_eq!(alone.elements.len(), usize::from(is_listed), "{fields}");
                assert!(is_listed || field == "id" || !alone.notes.is_empty(), "{fields}");
            }
        }
    }
    let by_floor = |mut fields: Value| {
        fields["group"] = json!(["storey"]);
        json!(ask(&fields))["quantities"].clone()
    };
    let of_class = by_floor(json!({"class": ["IfcBoiler"]}));
    assert!(of_class.to_string().contains(storey), "{of_class}");
    assert_eq!(by_floor(json!({"element": "B-01"})), of_class);
}

#[test]
fn topics_are_made_only_of_the_changes_of_the_status_that_is_asked_for() {
    let project = Project::house();
    let compare = |status| request!(ask::Compare { from: "as-built".into(), to: "facility-management".into(), status });
    let titles = |status| {
        let topics =
            Source::new("changes.bcf", project.give(request!(give::ChangeTopics { compare: compare(status) })));
        let mut other = Project::new();
        other.import(&house("design"), "design");
        other.try_import(&topics, write::Import::default(), None).unwrap();
        column(&json!(other.ask(ask::Topics::default()))["topics"], "title").as_array().unwrap().clone()
    };
    let removed = titles(vec![Outcome::Removed]);
    assert_eq!(removed.len(), project.ask(compare(vec![Outcome::Removed])).elements.len());
    assert!(removed[0].to_string().contains("W-06") && removed.len() < titles(Vec::new()).len(), "{removed:?}");
}
