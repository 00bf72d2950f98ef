//! The command as people and scripts meet it.

use serde_json::json;

use crate::support::model::{Part, file, wall, walls};
use crate::support::{Ran, Shell, column};

/// What some commands print, with ids, hashes and today's time blanked.
fn transcript(name: &str, shell: &Shell, commands: &[&str]) {
    let run = |words: &&str| {
        let ran = shell.run(words);
        format!(
            "$ phaselog {words}\n{}{}{}\n",
            ran.out,
            ran.err,
            ran.status.filter(|status| *status != 0).map(|status| format!("[exit {status}]\n")).unwrap_or_default()
        )
    };
    let text = commands.iter().map(run).collect::<String>().replace(&*shell.0.path().to_string_lossy(), ".");
    let filters = vec![
        // As Windows has them.
        (r"\\config\\phaselog\\", "/config/phaselog/"),
        (r": [^:]* \(os error 2\)", ": No such file or directory (os error 2)"),
        (r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", "<-------------- id ---------------->"),
        (r"\b[0-9a-f]{16}\b", "<---- key ----->"),
        (r"\b[0-9a-f]{12}\b", "<-- hash -->"),
        (r"\b[0-9a-f]{8}\b", "<- id ->"),
        (r"20\d\d-\d\d-\d\d \d\d:\d\d", "<---- now ----->"),
    ];
    insta::with_settings!({filters => filters, omit_expression => true, prepend_module_to_snapshot => false}, { insta::assert_snapshot!(name, text) });
}

#[test]
fn the_demo_runs_twice_and_its_suggestions_work() {
    let shell = Shell::empty();
    transcript("demo", &shell, &["demo"]);
    assert!(
        shell
            .ok("diff design as-built --log phaselog-demo")
            .contains("Builders (rejected: @5) from 2025-11-07 to 2025-11-14")
    );
    shell.fails("demo phaselog-demo", 2, "name a new folder, or none");
    for suggestion in shell
        .ok("demo")
        .lines()
        .filter_map(|line| line.strip_prefix("  phaselog "))
        .filter(|it| !it.starts_with("serve"))
    {
        assert!(!shell.ok(&format!("{} --log phaselog-demo-2", suggestion.split("  ").next().unwrap())).is_empty());
    }
}

#[test]
fn answers_in_text() {
    let commands = [
        "show",
        "show W-01 --at 2025-12-01",
        "show --property Status --at design",
        "diff as-built facility-management",
        "history W-05",
        "history W-06 --phases",
        "log",
        "phase list",
    ];
    transcript("answers", &Shell::house(), &commands);
}

#[test]
fn mistakes_get_a_cause_and_a_remedy() {
    let shell = Shell::house();
    std::fs::write(shell.path("other.ifc"), file(&walls(2)).bytes()).unwrap();
    let commands = [
        "init",
        "import missing.ifc --phase design",
        "import design.ifc --phase built",
        "import design.ifc --phase design --date 01/02/2024",
        "import design.ifc --phase design",
        "import other.ifc --phase as-built",
        "show --at handover",
        "show W-09",
        "show W-06",
        "show --class wal",
        "history W-01 Colour",
        "diff design other.ifc",
        "checkout --at 2020-01-01 -o out.ifc",
        "checkout -o .phaselog/head",
        "checkout -o config/phaselog/key",
        "set W-01 A.B 1 --key .phaselog/key",
        "show --log nowhere",
    ];
    transcript("mistakes", &shell, &commands);
    assert_eq!(shell.commits(), 4);
}

#[test]
fn a_large_diff_opens_with_a_summary_and_doubts_stand_side_by_side() {
    let shell = Shell::new();
    let mut moved: Vec<Part> =
        walls(40).into_iter().map(|wall| Part { lengths: [("Cover".into(), 30.0)].into(), ..wall }).collect();
    (moved[3].id, moved[3].at[2]) = ("fresh".into(), -20.0);
    std::fs::write(shell.path("old.ifc"), file(&walls(40)).bytes()).unwrap();
    std::fs::write(shell.path("new.ifc"), file(&moved).bytes()).unwrap();
    let commands = [
        "diff old.ifc new.ifc",
        "import old.ifc --phase design",
        "import new.ifc --phase as-built",
        "identity review",
        "identity confirm W3",
        "identity review",
    ];
    transcript("review", &shell, &commands);
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(shell.ok("identity review --csv --known-at @3").as_bytes())
            .records()
            .map(Result::unwrap)
            .collect();
    assert_eq!((rows.len(), &rows[0][7], &rows[0][8]), (1, "W3", "fresh"));
}

#[test]
fn every_way_to_name_a_point_and_an_element() {
    let shell = Shell::house();
    shell.ok("milestone add handover --at as-built");
    let (log, wall) = (shell.json("log"), shell.json("show W-01 --at design")["elements"][0].clone());
    let status = |words: String| {
        shell.json(&format!("show {words}"))["elements"][0]["properties"]["Lifecycle.Status"]["value"].clone()
    };
    let third = &log["commits"][2];
    for point in [
        "as-built",
        "AS_BUILT",
        "handover",
        "@3",
        &third["hash"].as_str().unwrap()[..8],
        "2025-11-14",
        "2026-06-29T12:00:00+02:00",
    ] {
        assert_eq!(status(format!("W-01 --at {point}")), "constructed", "{point}");
    }
    for point in ["@3", "as-built", third["recorded_at"].as_str().unwrap()] {
        assert_eq!(status(format!("W-01 --known-at {point}")), "constructed", "{point}");
    }
    assert_eq!(status("W-01 --at 2026-12-01 --known-at @2".into()), "designed");
    for words in
        [wall["id"].as_str().unwrap(), &wall["id"].as_str().unwrap()[..8], wall["global_id"].as_str().unwrap(), "w-01"]
    {
        assert_eq!(status(words.into()), "requires repair", "{words}");
    }
    assert_eq!(shell.json("show --known-at 2020-01-01")["elements"], json!([]));
}

#[test]
fn filters() {
    let shell = Shell::house();
    shell.enrol("builder", "author");
    shell.ok("set S-01 Site.Cracks 2 --key builder");
    let names = |words: &str| column(&shell.json(words)["elements"], "name");
    assert_eq!(names("show --class slab,IFCCOLUMN --model main"), json!(["C-01", "S-01"]));
    assert_eq!(names("show --class storey --container House"), json!(["Ground floor"]));
    assert_eq!(names("diff design as-built --kind placement"), json!(["W-05"]));
    assert_eq!(
        names("diff as-built facility-management --class wall --all"),
        json!(["W-01", "W-02", "W-03", "W-04", "W-05", "W-06"])
    );
    let commits = |words: &str| column(&shell.json(&format!("log {words}"))["commits"], "seq");
    assert_eq!(
        [commits("--author build"), commits("--element W-06"), commits("--until 2020-01-01")],
        [json!([6]), json!([2, 3, 4]), json!([])]
    );
    assert_eq!(
        [commits("--since 2020-01-01 --known-at @2"), commits("--at as-built")],
        [json!([1, 2]), json!([1, 2, 3, 5])]
    );
}

#[test]
fn text_stays_text_on_a_terminal_and_in_a_spreadsheet() {
    let shell = Shell::new();
    std::fs::write(
        shell.path("m.ifc"),
        file(&[Part { name: r"=1+1\X\1B[2J\X\0Aforged\X2\202E009B\X0\".into(), ..wall("w", 0) }]).bytes(),
    )
    .unwrap();
    shell.ok("import m.ifc --phase design -m \u{1b}[31m");
    shell.ok("set w A.B -2.5");
    for words in [
        "show",
        "show w",
        "history w",
        "log",
        "diff @1 @2",
        "show --csv",
        "history w --csv",
        "log --csv",
        "diff @1 @2 --csv",
        "show --json",
        "history w --json",
    ] {
        let out = shell.ok(words);
        assert!(
            !out.contains(['\u{1b}', '\u{202E}', '\u{9B}']) && (words.ends_with("csv") || !out.contains("\nforged")),
            "{words}: {out}"
        );
    }
    let row = csv::Reader::from_reader(shell.ok("show --csv").as_bytes()).records().next().unwrap().unwrap();
    assert!(row[3].starts_with("'=1+1") && &row[row.len() - 1] == "-2.5");
    assert_eq!(shell.json("show")["elements"][0]["name"], "=1+1\u{1b}[2J\nforged\u{202E}\u{9B}");
}

#[test]
fn the_log_is_found_from_below_and_the_key_is_private() {
    let shell = Shell::house();
    std::fs::create_dir_all(shell.path("a/b")).unwrap();
    assert_eq!(
        Ran::of(shell.command("checkout --at design -o copy.ifc").current_dir(shell.path("a/b"))).status,
        Some(0)
    );
    assert_eq!(shell.read("a/b/copy.ifc"), shell.read("design.ifc"));
    assert!(shell.ok("completions bash").contains("milestone"));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(&shell.path("config/phaselog/key").metadata().unwrap().permissions())
            & 0o777,
        0o600
    );
}

#[test]
fn a_list_goes_into_a_file_that_excel_reads_and_a_program_gets_no_mark() {
    let shell = Shell::house();
    shell.ok("set W-01 name Außenwand");
    shell.fails("show --csv-file list.xlsx", 2, "use --xlsx");
    shell.fails("show --xlsx nowhere/list.xlsx", 2, "there is no such folder");
    shell.ok("key list --csv-file keys.csv");
    assert!(shell.read("keys.csv").starts_with("\u{feff}key,name"));
    shell.ok("show --csv-file list.csv");
    let printed = shell.ok("show --csv");
    assert!(printed.contains("Außenwand") && !printed.starts_with('\u{FEFF}'));
    assert_eq!(shell.read("list.csv"), format!("\u{FEFF}{}", printed.replace('\n', "\r\n")));
    shell.ok("import . --dry-run --phase design --csv-file register.csv");
    assert!(shell.read("register.csv").starts_with("\u{FEFF}File,"));
    shell.fails("import . --dry-run --csv-file register.csv", 2, "is there already");
    for words in ["show --csv-file design.ifc", "key show -o design.ifc", "key show -o config/phaselog/key"] {
        shell.fails(words, 2, "name another file");
    }
    shell.fails("show 3ZNlS8hgb0vQ", 2, "single quotes");
}
