//! Planned and actual dates: what contradicts, what is late, what falls due and what stood.

use serde_json::{Value, json};

use crate::support::{Shell, column};

fn with_steps(steps: &[&str]) -> Shell {
    let shell = Shell::house();
    steps.iter().for_each(|step| _ = shell.ok(&format!("lifecycle add {step}")));
    shell
}

fn findings(shell: &Shell, at: &str) -> Vec<String> {
    let ran = shell.run(&format!("lifecycle check --at {at} --json"));
    let found: Value = serde_json::from_str(&ran.out).unwrap();
    let words = |it: &Value| ["name", "kind", "message"].map(|member| it[member].as_str().unwrap()).join(": ");
    let found: Vec<String> = found["findings"].as_array().unwrap().iter().map(words).collect();
    assert_eq!(ran.status, Some(i32::from(!found.is_empty())));
    found
}

#[test]
fn a_second_date_corrects_or_repeats_and_rejections_number_the_cycles() {
    let shell = with_steps(&[
        "W-01 submission 2024-01-10",
        "W-01 rejected 2024-01-20",
        "W-01 submission 2024-02-01",
        "W-01 approved 2024-02-10",
        "W-01 acceptance 2025-10-01",
        "W-01 acceptance 2025-10-02",
        "W-01 inspection 2026-01-05",
        "W-01 inspection 2026-02-05",
        "W-01 inspection 2026-03-05",
    ]);
    shell.ok("lifecycle withdraw W-01 inspection 2026-02-05");
    let steps = &shell.json("lifecycle list W-01")["steps"];
    assert_eq!(column(steps, "cycle"), json!([1, 1, 2, 2, null, null, null]));
    assert_eq!(column(steps, "date").as_array().unwrap()[4..], ["2025-10-02", "2026-01-05", "2026-03-05"]);
    assert_eq!(shell.json("history W-01")["steps"].as_array().unwrap().len(), 10);
    assert_eq!(findings(&shell, "2026-07-01"), [""; 0]);
    shell.fails("lifecycle add W-01 inspection 2999-01-01", 2, "--planned");
    shell.fails("lifecycle add W-01 painting 2025-01-01", 2, "no lifecycle step");
}

#[test]
fn contradictions_and_late_steps_are_found() {
    let shell = with_steps(&[
        "W-01 construction-end 2025-06-10",
        "W-01 acceptance 2025-06-01",
        "W-02 construction-end 2025-06-01 --planned",
        "W-02 construction-end 2025-06-04",
        "W-03 acceptance 2026-06-30 --planned",
    ]);
    shell.ok("element replace C-01 --name C-02 --date 2026-07-20");
    shell.ok("lifecycle add C-02 construction-end 2026-07-10");
    assert_eq!(
        findings(&shell, "2026-08-01"),
        [
            "C-02: contradiction: it replaces C-01, but both stand from 2026-07-10 until 2026-07-20",
            "W-01: contradiction: acceptance on 2025-06-01 is before construction-end on 2025-06-10",
            "W-03: overdue: acceptance planned for 2026-06-30 is 32 days overdue",
            "W-02: late: construction-end planned for 2025-06-01 was done on 2025-06-04, 3 days late",
        ]
    );
}

#[test]
fn warranties_and_inspections_fall_due_unless_the_element_is_gone() {
    let shell = with_steps(&[
        "W-01 warranty-start 2024-08-31 --for 2y",
        "W-02 inspection 2026-01-31 --every 6m",
        "W-03 inspection 2025-06-01 --every 1y",
        "W-04 warranty-end 2026-12-01",
        "W-05 warranty-end 2026-08-01",
        "W-05 deconstruction-end 2026-06-30",
    ]);
    let due = &shell.json("lifecycle due --within 90d --at 2026-07-01")["due"];
    assert_eq!(
        [column(due, "name"), column(due, "date"), column(due, "overdue")],
        [
            json!(["W-03", "W-02", "W-01"]),
            json!(["2026-06-01", "2026-07-31", "2026-08-31"]),
            json!([true, false, false])
        ]
    );
}

#[test]
fn what_stood_goes_by_the_steps_and_else_by_the_deliveries() {
    let shell = with_steps(&[
        "W-01 construction-end 2025-03-01",
        "W-02 construction-end 2025-03-01 --planned",
        "W-03 construction-end 2025-02-01",
        "W-03 deconstruction-end 2026-01-01",
    ]);
    let walls = |at| column(&shell.json(&format!("show --class wall --standing --at {at}"))["elements"], "name");
    assert_eq!([walls("2025-01-01"), walls("2025-04-01")], [json!([]), json!(["W-01", "W-03"])]);
    assert_eq!(walls("2026-02-01"), json!(["W-01", "W-02", "W-04", "W-05", "W-06"]));
}

#[test]
fn facts_that_arrive_late_still_count() {
    let shell = with_steps(&["W-01 construction-end 2025-03-01", "W-01 construction-end 2026-09-01 --label Render"]);
    shell.ok("element add B-01 --class boiler --date 2025-01-01");
    let stands = |name: &str, at: &str| shell.ok(&format!("show --standing --at {at}")).contains(name);
    assert_eq!(
        [stands("B-01", "2024-12-01"), stands("B-01", "2025-02-01"), stands("W-01", "2026-01-01")],
        [false, true, true]
    );

    shell.ok("set W-02 Warranty.WarrantyEndDate 2026-08-15 --phase as-built");
    assert_eq!(column(&shell.json("lifecycle due --within 90d --at 2026-07-01")["due"], "name"), json!(["W-02"]));

    shell.ok("element retire W-03 --date 2026-07-01");
    shell.ok("lifecycle add W-03 inspection 2026-07-05");
    assert_eq!(
        findings(&shell, "2026-08-01"),
        ["W-03: contradiction: inspection on 2026-07-05 is after it was retired on 2026-07-01"]
    );
}

#[test]
fn only_work_that_is_done_after_a_plan_was_made_fulfils_it() {
    let shell = Shell::with_walls();
    let due = |element: &str| {
        let all = shell.json("lifecycle due --at 2026-03-15")["due"].clone();
        all.as_array().unwrap().iter().filter(|due| due["name"] == element).count()
    };
    // W-1 is entered as it happens, and W-2 long afterwards.
    for (element, flags) in [("W-1", "--date 2026-03-14"), ("W-2", "")] {
        shell.ok(&format!("lifecycle add {element} inspection 2026-03-14 {flags}"));
        shell.ok(&format!("lifecycle add {element} inspection 2026-03-21 --planned {flags}"));
        assert_eq!(due(element), 1, "{element}");
        shell.ok(&format!("lifecycle add {element} inspection 2026-03-15"));
        assert_eq!(due(element), 0, "{element}");
    }
    shell.ok("lifecycle add W-3 inspection 2026-03-21 --planned --date 2026-03-10");
    for before_the_plan in ["2026-03-09", "2026-03-10"] {
        shell.ok(&format!("lifecycle add W-3 inspection {before_the_plan}"));
        assert_eq!(due("W-3"), 1);
    }
    shell.ok("lifecycle add W-3 inspection 2026-04-30 --planned --date 2026-01-10");
    shell.ok("lifecycle add W-3 inspection 2026-03-11");
    // That was far too early for the plan of April.
    assert_eq!(due("W-3"), 1);
    shell.ok("lifecycle withdraw W-3 inspection 2026-04-30 --planned");
    assert_eq!(due("W-3"), 0);
}

#[test]
fn a_missed_retest_is_overdue_in_whichever_order_it_and_the_failed_test_are_entered_late() {
    let shell = Shell::with_walls();
    let [test, retest] = ["2026-03-01", "2026-03-10 --planned"];
    for (wall, steps) in [("W-1", [test, retest]), ("W-2", [retest, test]), ("W-3", [retest, "2026-03-12"])] {
        for step in steps {
            shell.ok(&format!("lifecycle add {wall} inspection {step}"));
        }
    }
    let due = shell.ok("lifecycle due");
    assert_eq!(["W-1", "W-2", "W-3"].map(|wall| due.contains(wall)), [true, true, false], "{due}");
}

#[test]
fn in_a_table_early_work_fulfils_only_the_plan_of_its_own_row() {
    let shell = Shell::with_walls();
    let rows = [
        "W-1,inspection,2026-03-10,",
        "W-1,inspection,,2026-03-01",
        "W-2,inspection,,2026-03-01",
        "W-2,inspection,2026-03-10,",
        "W-3,inspection,2026-03-10,2026-03-08",
    ];
    shell.write("t.csv", format!("Element,Step,Planned,Actual\n{}\n", rows.join("\n")));
    shell.ok("import t.csv");
    assert_eq!(column(&shell.json("lifecycle due")["due"], "name"), json!(["W-1", "W-2"]));
}

#[test]
fn the_order_of_a_tables_rows_and_columns_does_not_decide_what_is_due() {
    let mapped = "--map Letzte=inspection --map 'Nächste=planned inspection'";
    for (table, flags, is_due) in [
        ("Element,Last inspection,Next inspection\nW-1,2026-03-01,2026-03-10", "", true),
        ("Element,Next inspection,Last inspection\nW-1,2026-03-10,2026-03-01", "", true),
        ("Element,Nächste,Letzte\nW-1,2026-03-10,2026-03-01", mapped, true),
        ("Element,Step,Actual,Planned\nW-1,inspection,2026-03-08,2026-03-10", "", false),
        ("Element,Inspected on,Planned inspection\nW-1,2026-03-08,2026-03-10", "", false),
        ("Element,Last inspection,Next inspection\nW-1,2026-03-08,\nW-1,2026-03-01,2026-03-10", "", false),
    ] {
        let shell = Shell::with_walls();
        shell.write("t.csv", table);
        shell.ok(&format!("import t.csv {flags}"));
        assert_eq!(shell.ok("lifecycle due").contains("W-1"), is_due, "{table}");
    }
}

#[test]
fn a_plan_far_ahead_does_not_hide_the_next_regular_inspection() {
    let shell = Shell::with_walls();
    for (wall, planned) in [("W-1", "2028-03-01"), ("W-2", "2026-09-20")] {
        shell.ok(&format!("lifecycle add {wall} inspection 2026-03-01 --every 6m --date 2026-03-01"));
        shell.ok(&format!("lifecycle add {wall} inspection {planned} --planned --date 2026-03-02"));
    }
    let due = &shell.json("lifecycle due --within 3y --at 2026-10-01")["due"];
    assert_eq!([column(due, "name"), column(due, "days")], [json!(["W-1", "W-2", "W-1"]), json!([-30, -11, 517])]);
}

#[test]
fn a_missed_inspection_does_not_make_the_next_one_late() {
    let shell = Shell::with_walls();
    for day in ["2026-03-01", "2026-09-01"] {
        shell.ok(&format!("lifecycle add W-1 inspection {day} --planned --label Fire --date 2026-02-01"));
    }
    shell.ok("lifecycle add W-1 inspection 2026-09-01 --label fire --date 2026-09-01");
    shell.ok("lifecycle add W-2 inspection 2026-12-01 --every 6m");
    assert_eq!(column(&shell.json("lifecycle due --within 30y --at 2026-09-02")["due"], "days"), json!([-185]));
}
