//! The standing of a fact is the same on every surface.

use serde_json::{Value, json};

use crate::support::story::{labelled_walls, rated};
use crate::support::{Shell, column};

/// The design is commit 4, and is claimed to be the architect's. A client and an expert can approve.
fn project() -> Shell {
    let shell = Shell::new();
    shell.enrol("client", "approver");
    shell.enrol("expert", "approver");
    shell.ok("import design.ifc --phase design --date 2024-03-01 --from Architect");
    shell
}

/// The delivery as the register, the history of one of its walls and the list of changes have it.
fn as_json(shell: &Shell) -> [Value; 3] {
    [
        shell.json("delivery list")["deliveries"][0].clone(),
        shell.json("history W-01")["states"][0].clone(),
        shell.json("changes")["deliveries"][0].clone(),
    ]
}

/// The values in the column `review` of an exported table, each once.
fn review_column(shell: &Shell, table: &str) -> Vec<String> {
    use calamine::Reader;
    shell.ok(&format!("export --format xlsx --table {table} -o t.xlsx"));
    let mut workbook = calamine::open_workbook_auto(shell.path("t.xlsx")).unwrap();
    let (_, sheet) = workbook.worksheets().into_iter().find(|(name, _)| name.eq_ignore_ascii_case(table)).unwrap();
    let place = sheet.rows().next().unwrap().iter().position(|heading| heading == "review").unwrap();
    let mut values: Vec<String> = sheet.rows().skip(1).map(|row| row[place].to_string()).collect();
    values.dedup();
    values
}

#[test]
fn a_rejection_shows_wherever_its_facts_do() {
    let shell = project();
    shell.ok("approve commit:4 --key expert");
    shell.ok("reject commit:4 --key client -m 'Too thin'");
    for answer in as_json(&shell) {
        assert_eq!(
            json!([answer["by"], answer["by_strength"], answer["review"]]),
            json!(["Architect", "claimed", "rejected"])
        );
    }
    assert_eq!(column(&shell.json("history W-01")["states"][0]["rejections"], "message"), json!(["Too thin"]));
    for words in ["history W-01", "delivery list", "changes", "log", "export --format html --element W-01"] {
        assert!(shell.ok(words).contains("rejected by client"), "{words}");
    }
    for (words, end) in [("history W-01 --csv", ",rejected"), ("changes --csv", ",rejected,")] {
        assert!(shell.ok(words).lines().skip(1).all(|row| row.ends_with(end)), "{words}");
    }
    // The report of changes says so on its first page, and beside each change.
    let report = shell.ok("export --format html --since commit:3");
    let (front, details) = report.split_once("</section>").unwrap();
    assert!(front.contains("Commit @4, by Architect (claimed), was rejected") && front.contains("Too thin"));
    assert!(details.contains("Rejected by client"));
    for table in ["states", "changes"] {
        assert_eq!(review_column(&shell, table), ["rejected"]);
    }
}

#[test]
fn a_rejection_gives_way_everywhere_when_its_signer_approves_with_a_new_key() {
    let shell = project();
    shell.ok("reject commit:4 --key client --date 2024-03-05 -m 'Too thin'");
    shell.ok(&format!("key rotate {} --replace client", shell.ok("key show --key client2").trim()));
    shell.ok("approve commit:4 --key client2 --date 2024-04-01");
    for answer in as_json(&shell) {
        assert_eq!(answer["review"], "approved");
    }
    for words in ["history W-01", "changes", "log"] {
        assert!(!shell.ok(words).contains("rejected by"), "{words}");
    }
    // Until the day of the approval, the rejection stood.
    let before = &shell.json("delivery list --at 2024-03-31")["deliveries"][0];
    assert_eq!(before["review"], "rejected");
    assert_eq!(column(&before["replies"], "is_superseded"), json!([false]));
}

#[test]
fn a_milestone_is_approved_in_the_report_only_if_it_is_in_the_list() {
    let shell = project();
    shell.ok("milestone add tender");
    let answers = || {
        let status = shell.json("milestone list")["milestones"][0]["status"].clone();
        (status, shell.ok("export --format html --element W-01").contains("Approved in tender"))
    };
    assert_eq!(answers(), (json!("named"), false));
    shell.ok("approve tender --key expert");
    assert_eq!(answers(), (json!("approved"), true));
    shell.ok("reject tender --key client -m 'Not agreed'");
    assert_eq!(answers(), (json!("rejected"), false));
    assert!(shell.ok("milestone list --csv").trim_end().ends_with(",expert,client"));
}

#[test]
fn a_claim_in_a_submission_is_its_senders_and_not_the_keepers() {
    let shell = Shell::new();
    shell.enrol_firm("builder", "main");
    shell.ok(&Shell::submit("builder", "s.submission", "import design.ifc --phase design --from Architect"));
    shell.ok("import s.submission");
    assert!(
        shell.ok("history W-01").contains("by builder, who says that it is from Architect, by submission to Owner")
    );
}

#[test]
fn a_milestone_covers_an_elements_model_though_a_later_phase_has_assigned_it_anew() {
    let shell = Shell::house();
    shell.ok("milestone add handover");
    let report = shell.ok("export --format html --element W-01");
    let row = report
        .split("<tr>")
        .find(|row| row.starts_with(r#"<th scope="row">model</th><td>main</td><td class="event">"#));
    assert!(row.unwrap().contains("In handover"), "{row:?}");
}

/// April's file (commit 2) is approved as `m1`. December's (commit 6) says the same, and July's came last and differs.
fn with_a_late_revision() -> Shell {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    shell.write("april.ifc", rated("EI30"));
    shell.write("july.ifc", rated("EI60"));
    shell.write("december.ifc", rated("EI30") + "\n");
    shell.ok("import april.ifc --phase design --model walls --date 2025-04-01");
    shell.enrol("client", "approver");
    shell.ok("milestone add m1");
    shell.ok("approve m1 --key client");
    assert_eq!(shell.commit("import december.ifc --phase design --model walls --date 2025-12-01"), "commit:6");
    shell.ok("import july.ifc --phase design --model walls --date 2025-07-01 --yes");
    shell
}

#[test]
fn a_change_back_to_an_approved_value_is_not_approved() {
    let shell = with_a_late_revision();
    let report = shell.ok("export --format html --since m1");
    assert!(report.contains("No approved milestone covers any of the 6 differences"), "{report}");
    assert!(!shell.ok("export --format html --from 2025-08-01 --at design").contains("Approved in"));

    shell.ok("milestone add m2");
    shell.ok("approve m2 --key client");
    for scope in ["--commit commit:6", "--from 2025-08-01 --at design"] {
        let report = shell.ok(&format!("export --format html {scope}"));
        assert!(report.contains("Approved milestones cover 3 of the 3 differences"), "{scope}");
        assert_eq!(report.matches("Approved in m2").count(), 3, "{scope}");
        assert!(!report.contains("Approved in m1"), "{scope}");
    }
}

#[test]
fn one_delivery_is_compared_with_a_predecessor_that_came_after_it() {
    let shell = with_a_late_revision();
    let previous = |flags: &str| column(&shell.json(&format!("changes {flags}"))["deliveries"], "previous");
    assert_eq!(previous("--commit commit:6"), json!([7]));
    assert_eq!(previous("--commit commit:6 --known-at commit:6"), json!([2]));
    shell.fails("changes --commit design", 2, "'design' is no commit");
}

#[test]
fn one_table_refuses_a_filter_that_it_would_pass_over() {
    let shell = with_a_late_revision();
    for (table, flag, field) in [
        ("elements", "--by Owner", "by"),
        ("elements", "--property FireRating", "property"),
        ("states", "--since m1", "since"),
        ("commits", "--model walls", "model"),
        ("commits", "--at m1", "at"),
    ] {
        let words = format!("export --format parquet --table {table} {flag} -o t.parquet");
        shell.fails(&words, 2, &format!("'{field}' does not apply to the table of {table}"));
        assert!(!shell.path("t.parquet").exists());
    }
    shell.ok("export --format parquet --since m1 --model walls -o tables");
}

#[test]
fn a_backdated_value_that_never_held_is_not_credited_with_a_later_change() {
    let shell = Shell::with_walls();
    shell.enrol("Surveyor", "author");
    let before = shell.commit("set W-1 Test.Result failed --date 2026-03-01");
    shell.ok("set W-1 Test.Result passed --date 2026-02-01 --key Surveyor");
    shell.ok("set W-1 Test.Result passed --date 2026-04-01");
    assert_eq!(column(&shell.json(&format!("diff {before} design"))["authors"], "by"), json!(["Owner"]));
}

#[test]
fn what_only_a_backdated_revision_has_done_is_its_work_and_in_no_earlier_milestone() {
    let shell = Shell::empty();
    shell.ok("init --name Walls --author Owner");
    shell.enrol("client", "approver");
    let deliver = |walls: &[(&str, &str)], salt: &str, flags: &str| {
        let walls = walls.iter().map(|(name, rating)| (*name, vec![("FireRating", *rating)]));
        shell.write("walls.ifc", labelled_walls(walls, salt));
        shell.commit(&format!("import walls.ifc --phase design --model walls --yes {flags}"))
    };
    let all = [("W-1", "EI30"), ("W-2", "EI30"), ("W-3", "EI30")];
    deliver(&all, "", "--date 2025-03-31 --from Xella");
    let next = deliver(&all, "-anew", "--date 2025-04-13 --from Xella");
    shell.ok("milestone add m1");
    deliver(&[("W-1", "EI60"), ("W-2", "EI30")], "", "--date 2025-04-05 --from Late");
    shell.ok("milestone add m2");
    shell.ok("milestone add m3 --at design@2025-04-08");
    for milestone in ["m1", "m2"] {
        shell.ok(&format!("approve {milestone} --key client"));
    }

    let authors = &shell.json("diff m3 m1")["authors"];
    let told = ["by", "only_at_first_point", "removed", "changed"].map(|member| column(authors, member));
    assert_eq!(json!(told), json!([["Late"], [true], [1], [1]]));
    assert!(shell.ok("export --format html --from m3 --at m1").contains("No approved milestone covers any of the 2"));

    // The other way round, what the late one has said again is the word of 13 April.
    let report = shell.ok("export --format html --from m2 --at m3");
    assert!(report.contains("Xella (claimed), at the first point only"));

    // The file of 13 April has undone both, and is in both milestones. Its own report and those of the walls agree.
    assert_eq!(shell.ok(&format!("export --format html --commit {next}")).matches("Approved in m1, m2<").count(), 2);
    for wall in ["W-1", "W-3"] {
        let report = shell.ok(&format!("export --format html --element {wall}"));
        let last_entry = report.rsplit("from 2025-04-13</h3>").next().unwrap().split("</article>").next().unwrap();
        assert!(last_entry.contains("Approved in m1, m2<") && !last_entry.contains("Approved in m2"), "{last_entry}");
    }
}

#[test]
fn an_element_that_has_come_back_is_the_work_of_whoever_brought_it_back() {
    let shell = Shell::with_walls();
    for (walls, firm, day) in [(&["W-1", "W-2"][..], "Remover", 10), (&["W-1", "W-2", "W-3"], "Returner", 20)] {
        shell.write(
            "next.ifc",
            labelled_walls(walls.iter().map(|name| (*name, vec![("FireRating", "EI30")])), "") + "\n",
        );
        shell.ok(&format!("import next.ifc --phase design --date 2026-01-{day} --from {firm}"));
    }
    let authors = &shell.json("diff commit:1 design")["authors"];
    assert_eq!(json!([column(authors, "by"), column(authors, "added")]), json!([["Owner", "Returner"], [2, 1]]));
}

#[test]
fn a_misspelled_author_is_not_taken_for_one_who_did_nothing() {
    let shell = Shell::with_walls();
    shell.enrol("Surveyor", "author");
    shell.write("tests.csv", "element,Test.Result\nW-1,passed\n");
    shell.ok("import tests.csv --from Be\u{301}ton");
    shell.fails("log --author Survayor", 2, "there is no author 'Survayor'");
    for words in ["--author survey", "--author B\u{e9}ton --at commit:2"] {
        assert_eq!(shell.json(&format!("log {words}"))["commits"], json!([]));
    }
    // However its accents are composed, a firm that repeats itself records nothing.
    shell.write("more.csv", "element,Test.Result\nW-1,passed\nW-2,passed\n");
    assert_eq!(shell.json("import more.csv --from Be\u{301}ton")["states"], 1);
}

#[test]
fn a_comparison_names_the_rejected_commits_and_leaves_out_none_that_its_milestone_never_had() {
    let shell = Shell::with_walls();
    shell.enrol("client", "approver");
    shell.write("next.ifc", rated("EI60"));
    assert_eq!(shell.commit("import next.ifc --phase design --date 2026-03-01"), "commit:4");
    shell.ok("reject commit:4 -m Unacceptable --key client");
    assert_eq!(shell.json("diff commit:2 design")["authors"][0]["rejected"], json!([4]));
    assert!(shell.ok("diff commit:2 design").contains("Last changed by Owner (rejected: @4)"));

    shell.ok("set W-1 Test.Result passed --phase as-built --date 2026-04-01");
    shell.ok("milestone add built");
    shell.write("late.ifc", rated("EI90"));
    shell.ok("import late.ifc --phase design --date 2026-02-01");
    assert!(!shell.ok("diff 2026-01-10 built").contains("Left out"));
}

#[test]
fn a_milestone_of_an_earlier_day_has_no_part_in_a_withdrawal() {
    let shell = Shell::with_walls();
    shell.enrol("client", "approver");
    shell.write("wrong.ifc", rated("EI60"));
    let wrong = shell.commit("import wrong.ifc --phase design --date 2026-06-01 --from Builder");
    shell.ok("milestone add oops");
    shell.ok(&format!("withdraw {wrong} -m Mistaken"));
    for (name, at) in [("april", "2026-04-01"), ("final", "design")] {
        shell.ok(&format!("milestone add {name} --at {at}"));
        shell.ok(&format!("approve {name} --key client"));
    }
    let report = shell.ok("export --format html --from oops --at final");
    assert!(report.contains("By milestone: final (approved by client): 3."), "{report}");
    let authors = |to: &str| column(&shell.json(&format!("diff oops {to}"))["authors"], "by");
    assert_eq!([authors("final"), authors("april")], [json!(["Owner"]), json!(["Builder"])]);
}

#[test]
fn a_split_is_approved_only_in_a_milestone_that_was_named_after_it() {
    let shell = Shell::with_walls();
    shell.enrol("client", "approver");
    shell.write("next.ifc", rated("EI60"));
    let delivery = shell.commit("import next.ifc --phase design --date 2026-03-01");
    let approve = |name: &str| {
        shell.ok(&format!("milestone add {name}"));
        shell.ok(&format!("approve {name} --key client"));
    };
    approve("before");
    shell.ok(&format!("identity split W-1 --at {delivery}"));
    approve("after");
    for scope in ["--from commit:2 --at before", &format!("--commit {delivery}")] {
        let report = shell.ok(&format!("export --format html {scope}"));
        assert!(report.contains("before (approved by client): 2; after (approved by client): 4."), "{report}");
    }
}
