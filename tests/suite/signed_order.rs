//! Whose word holds when several people speak of one thing.

use serde_json::json;

use crate::support::server::Server;
use crate::support::story::rated;
use crate::support::{Shell, column};

/// Has a firm sign two writes, and the keeper record the second before the first. Gives the commit of the second.
fn cross_in_the_post(shell: &Shell, first: &str, second: &str) -> String {
    shell.ok(&Shell::submit("Firm", "first", first));
    shell.ok(&Shell::submit("Firm", "second", second));
    let later = shell.commit("import second");
    shell.commit("import first");
    shell.ok("verify --deep");
    std::fs::remove_file(shell.path("first")).and_then(|()| std::fs::remove_file(shell.path("second"))).unwrap();
    later
}

fn with_firm() -> Shell {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "main");
    shell
}

#[test]
fn of_two_values_with_one_date_the_one_that_was_signed_later_holds_until_it_is_withdrawn() {
    let shell = with_firm();
    let set = |result: &str| format!("set W-1 Test.Result {result} --date 2026-05-01");
    let later = cross_in_the_post(&shell, &set("passed"), &set("failed"));
    assert_eq!(shell.value("W-1", "Test.Result"), "failed");
    let states = &shell.json("history W-1 Test.Result")["states"];
    assert_eq!(column(states, "value"), json!(["passed", "failed"]));
    assert!(shell.ok("history W-1").contains("passed (gives way to commit @4)"));
    assert!(!shell.ok("changes --details").contains("→ passed"));
    shell.ok(&format!("withdraw {later} -m Mistaken"));
    assert_eq!(shell.value("W-1", "Test.Result"), "passed");
}

#[test]
fn that_goes_for_tables_retirements_steps_and_topics_too() {
    let shell = with_firm();
    for result in ["passed", "failed"] {
        shell.write(&format!("{result}.csv"), format!("Element,Test.Result,Test.Of{result}\nW-1,{result},x\n"));
    }
    cross_in_the_post(&shell, "import passed.csv --date 2026-05-01", "import failed.csv --date 2026-05-01");
    assert_eq!([shell.value("W-1", "Test.Result"), shell.value("W-1", "Test.Ofpassed")], ["failed", "x"]);

    let retire = "element retire W-2 --cause repair --date 2026-05-01";
    let later = cross_in_the_post(&shell, retire, "element restore W-2 --date 2026-05-01");
    assert_eq!(column(&shell.json("show")["elements"], "name"), json!(["W-1", "W-2", "W-3"]));
    assert!(shell.ok("log").contains("asked to retire"));
    shell.fails(&format!("withdraw {later} -m Mistaken"), 2, "it gave way to this commit");

    let accept = |day: &str| format!("lifecycle add W-1 acceptance {day} --date 2026-05-01");
    let later = cross_in_the_post(&shell, &accept("2026-04-01"), &accept("2026-04-02"));
    assert!(shell.ok("lifecycle list W-1").contains("2026-04-02"));
    assert!(shell.ok("history W-1").contains(&format!("2026-04-01 (gives way to {})", later.replace(':', " @"))));
    shell.ok(&format!("withdraw {later} -m Mistaken"));
    assert!(shell.ok("lifecycle list W-1").contains("2026-04-01"));

    shell.ok("topic add Crack --date 2026-04-01");
    let edit = |status: &str| format!("topic edit 1 --status {status} --date 2026-05-01");
    let later = cross_in_the_post(&shell, &edit("Closed"), &edit("Reopened"));
    assert_eq!(shell.json("topic list")["topics"][0]["status"], "Reopened");
    shell.fails(&format!("withdraw {later} -m Mistaken"), 2, "it gave way to this commit");
    assert!(shell.ok("export --format csv").contains("has status = Closed, which gives way to commit"));
}

#[test]
fn documents_labels_and_the_deletion_of_a_topic_come_out_the_same_in_any_order() {
    for date in ["", "--date 2026-05-01"] {
        let shell = with_firm();
        shell.ok("topic add Crack --label Urgent --date 2026-04-01");
        let edit = |words: &str| format!("topic edit 1 {words} {date}");
        let topic = || shell.json("topic show 1");
        shell.write("survey.txt", "2 mm");
        shell.write("repair.txt", "Filled");
        cross_in_the_post(&shell, &edit("--document survey.txt"), &edit("--document repair.txt"));
        let has = |name: &str| topic().to_string().contains(name);
        assert_eq!([has("survey.txt"), has("repair.txt")], [true, true]);

        cross_in_the_post(&shell, &edit("--remove-label urgent"), &edit("--label Urgent"));
        assert_eq!(topic()["labels"], json!(["Urgent"]));
        shell.ok(&edit("--remove-label Urgent"));
        cross_in_the_post(&shell, &edit("--label Urgent"), &edit("--remove-label urgent"));
        assert_eq!(topic()["labels"], json!([]));

        let [delete, restore] = ["delete", "restore"].map(|verb| format!("topic {verb} 1 {date}"));
        let live = || shell.json("topic list")["topics"].as_array().unwrap().len();
        cross_in_the_post(&shell, &delete, &restore);
        assert_eq!(live(), 1);
        shell.ok(&delete);
        cross_in_the_post(&shell, &restore, &delete);
        assert_eq!(live(), 0);
    }
}

#[test]
fn the_same_finding_on_a_later_day_is_not_displaced_by_one_for_a_day_in_between() {
    let shell = Shell::with_walls();
    for (result, day) in [("sound", "01-15"), ("sound", "06-15"), ("cracked", "03-15")] {
        shell.commit(&format!("set W-1 Test.Result {result} --date 2026-{day}"));
        shell.write("round.csv", format!("Element,Test.Result\nW-2,{result}\n"));
        shell.commit(&format!("import round.csv --date 2026-{day}"));
    }
    assert_eq!(["W-1", "W-2"].map(|wall| shell.value(wall, "Test.Result")), ["sound", "sound"]);
    assert_eq!(shell.json("set W-1 Test.Result sound --date 2026-06-15")["recorded"], false);
}

#[test]
fn the_closed_statuses_that_were_signed_last_hold() {
    let shell = Shell::with_walls();
    shell.enrol_firm("Firm", "*");
    shell.ok("topic closed-means Fertig");
    shell.ok(&Shell::submit("Firm", "first", "topic closed-means Done"));
    shell.ok(&Shell::submit("Firm", "second", "topic closed-means Fertig"));
    shell.ok("import second");
    shell.fails("import first", 2, "since this was signed");
    shell.ok("topic add Crack --status Fertig");
    assert_eq!(shell.json("topic list --open")["topics"], json!([]));
    shell.ok("verify --deep");
}

#[test]
fn an_approval_that_was_signed_before_a_rejection_does_not_lift_it() {
    let shell = with_firm();
    shell.ok(&Shell::submit("Firm", "first", "approve commit:2"));
    shell.ok(&Shell::submit("Firm", "second", "reject commit:2 -m Wrong"));
    shell.ok("import second");
    shell.fails("import first", 2, "signed before its signer rejected commit @2");
    let review = || shell.json("delivery list")["deliveries"][0]["review"].clone();
    assert_eq!(review(), "rejected");
    shell.ok(&Shell::submit("Firm", "third", "approve commit:2"));
    shell.ok("import third");
    assert_eq!(review(), "approved");
}

#[test]
fn a_revision_that_was_signed_first_is_registered_and_does_not_hold() {
    let shell = with_firm();
    for rating in ["EI60", "EI90"] {
        shell.write(&format!("{rating}.ifc"), rated(rating));
    }
    let deliver = |rating: &str| format!("import {rating}.ifc --phase design --date 2026-05-01");
    cross_in_the_post(&shell, &deliver("EI60"), &deliver("EI90"));
    shell.ok("export --format parquet --table commits -o commits.parquet");
    let overtaken = shell.parquet_rows("commits.parquet").into_iter().max_by_key(|row| row["commit"].as_u64()).unwrap();
    assert_eq!([&overtaken["model"], &overtaken["phase"]], ["main", "design"]);
    assert_eq!(shell.value("W-1", "Pset.FireRating"), "EI90");
    let deliveries = &shell.json("delivery list")["deliveries"];
    let late = deliveries.as_array().unwrap().iter().find(|delivery| delivery["file"] == "EI60.ifc").unwrap();
    assert_eq!([&late["superseded_by"], &late["by"]], [&json!(4), &json!("Firm")]);
    assert_eq!(deliveries[0]["superseded_by"], 4);
    assert_eq!(column(&shell.json("delivery list --in-force")["deliveries"], "file"), json!(["EI90.ifc"]));
    assert!(Server::start(&shell, "").get("/deliveries/5").text().contains("has never been in force"));
    shell.ok("checkout -o now.ifc");
    shell.ok(&format!("checkout --file {} -o kept.ifc", late["hash"].as_str().unwrap()));
    assert_eq!([shell.read("now.ifc"), shell.read("kept.ifc")], [rated("EI90"), rated("EI60")]);
}

#[test]
fn a_slip_in_a_code_is_found_in_whichever_order_two_revisions_arrive() {
    let shell = with_firm();
    for rating in ["EI45", "EI60", "EI90", "EI120", "EI180"] {
        shell.write(&format!("{rating}.ifc"), rated(rating));
    }
    let deliver = |rating: &str, month: u32, code: &str| {
        format!("import {rating}.ifc --phase design --date 2026-0{month}-01 --code '{code}'")
    };
    cross_in_the_post(&shell, &deliver("EI45", 3, "S2 P01"), &deliver("EI60", 3, "S2 P02"));
    shell.fails(&deliver("EI90", 4, "S2 P01"), 2, "another file was delivered as S2 P01");

    shell.ok(&Shell::submit("Firm", "published", &deliver("EI120", 5, "A1 C01")));
    shell.ok(&Shell::submit("Firm", "draft", &deliver("EI180", 5, "S0 P03.01")));
    shell.ok("import draft");
    shell.fails("import published", 2, "A1 C01 would never hold, since S0 P03.01");
}

#[test]
fn a_second_persons_word_outlasts_a_withdrawal_of_the_first() {
    for (first_flags, second) in
        [("", "set W-1 Test.Result failed"), ("--confirmed", "set W-1 Test.Result failed"), ("", "import t.csv")]
    {
        let shell = Shell::with_walls();
        shell.enrol("Surveyor", "author");
        shell.write("t.csv", "Element,Test.Result\nW-1,failed\n");
        let first = shell.commit(&format!("set W-1 Test.Result failed {first_flags}"));
        assert_eq!(shell.json("set W-1 Test.Result failed")["recorded"], false);
        shell.commit(&format!("{second} --key Surveyor"));
        assert_eq!(shell.ok("show W-1").contains("confirmed"), !first_flags.is_empty());
        if second.starts_with("import") {
            shell.fails(&format!("withdraw {first} -m Mistaken"), 2, "left out the values");
            continue;
        }
        shell.ok(&format!("withdraw {first} -m Mistaken"));
        assert_eq!(shell.value("W-1", "Test.Result"), "failed");
        assert_eq!(column(&shell.json("history W-1 Test.Result")["states"], "by"), json!(["Surveyor"]));
    }
}

#[test]
fn so_does_a_second_persons_retirement_or_date() {
    let shell = Shell::with_walls();
    shell.enrol("Surveyor", "author");
    for write in ["lifecycle add W-1 acceptance 2026-04-01", "element retire W-2"] {
        let first = shell.commit(write);
        shell.commit(&format!("{write} --key Surveyor"));
        shell.ok(&format!("withdraw {first} -m Mistaken"));
    }
    assert!(shell.ok("lifecycle list W-1").contains("2026-04-01"));
    assert_eq!(column(&shell.json("show")["elements"], "name"), json!(["W-1", "W-3"]));
}

#[test]
fn whoever_replies_to_a_milestone_had_what_was_in_force_at_it() {
    let shell = Shell::with_walls();
    shell.enrol("Client", "approver");
    for rating in ["EI60", "EI90"] {
        shell.write(&format!("{rating}.ifc"), rated(rating));
    }
    shell.ok("import EI60.ifc --phase design --date 2026-02-01");
    shell.ok("milestone add gateway");
    shell.ok("import EI90.ifc --phase design --date 2026-03-01");
    let had = |flags: &str| shell.json(&format!("delivery list --had Client {flags}"))["deliveries"].clone();
    assert_eq!(had(""), json!([]));
    shell.ok("approve gateway --key Client");
    assert_eq!(
        [column(&had(""), "file"), column(&had(""), "had_through")],
        [json!(["EI60.ifc"]), json!([["gateway"]])]
    );
    assert_eq!(had("--at 2026-06-01"), json!([]));
}

#[test]
fn a_table_that_goes_back_to_the_models_value_holds_against_an_older_one() {
    for flags in ["--date 2026-05-01", ""] {
        let shell = with_firm();
        for rating in ["EI15", "EI30"] {
            shell.write(&format!("{rating}.csv"), format!("Element,FireRating\nW-1,{rating}\n"));
        }
        cross_in_the_post(&shell, &format!("import EI15.csv {flags}"), &format!("import EI30.csv {flags}"));
        assert_eq!(shell.value("W-1", "Pset.FireRating"), "EI30");
        // It is still the model's value, which goes when the model drops it.
        shell.write("next.ifc", rated("EI30").replace("FireRating", "Rating"));
        shell.ok("import next.ifc --phase design");
        assert_eq!(shell.value("W-1", "Pset.FireRating"), json!(null));
    }
}

#[test]
fn a_revision_that_was_signed_first_does_not_displace_a_value_of_its_date() {
    let shell = with_firm();
    shell.write("next.ifc", rated("EI60"));
    let (revision, value) =
        ("import next.ifc --phase design --date 2026-05-01", "set W-1 FireRating EI45 --date 2026-05-01");
    let later = cross_in_the_post(&shell, revision, value);
    assert_eq!(["W-1", "W-2"].map(|wall| shell.value(wall, "Pset.FireRating")), ["EI45", "EI60"]);
    shell.ok(&format!("withdraw {later} -m Mistaken"));
    assert_eq!(shell.value("W-1", "Pset.FireRating"), "EI60");
}

#[test]
fn a_failed_test_that_arrives_after_the_plan_for_its_retest_does_not_fulfil_it() {
    let shell = with_firm();
    let [test, retest] =
        ["2026-03-14", "2026-03-21 --planned"].map(|day| format!("lifecycle add W-1 inspection {day}"));
    cross_in_the_post(&shell, &test, &retest);
    assert_eq!(column(&shell.json("lifecycle due --at 2026-03-15")["due"], "date"), json!(["2026-03-21"]));
}

#[test]
fn a_survey_that_a_later_design_has_passed_in_the_post_holds_or_is_refused() {
    let shell = with_firm();
    let [survey, design] = ["set W-1 Site.Note surveyed --phase as-built", "set W-1 Site.Note designed --phase design"];
    shell.ok(&Shell::submit("Firm", "survey", survey));
    shell.ok(design);
    shell.fails("import survey", 2, "since this was signed, and before as-built began");

    shell.ok("set W-2 Site.Note built --phase as-built");
    cross_in_the_post(&shell, survey, "set W-1 Site.Note redesigned --phase design");
    assert_eq!(shell.value("W-1", "Site.Note"), "surveyed");
}
