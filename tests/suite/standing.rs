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
}
