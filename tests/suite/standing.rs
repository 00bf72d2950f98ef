//! The standing of a fact is the same on every surface.

use serde_json::{Value, json};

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
    for words in ["history W-01 --csv", "changes --csv"] {
        assert!(shell.ok(words).lines().skip(1).all(|row| row.ends_with(",rejected")), "{words}");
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
