//! What changed, by whom and how much: by deliveries, in groups, and with the noise hidden.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::model::{Form, Part, Style, file, part, wall, walls};
use crate::support::{Shell, column, seeded};

pub fn deliver(shell: &Shell, parts: &[Part], flags: &str) {
    shell.write("m.ifc", file(parts).bytes());
    shell.ok(&format!("import m.ifc --yes {flags}"));
}

fn door(name: &str, place: usize, rating: f64) -> Part {
    let mut door =
        part(name, "IFCDOOR", name, [5000.0 * place as f64, 9000.0, 0.0], [900.0 + 50.0 * place as f64, 50.0, 2100.0]);
    door.lengths.insert("FireRating".into(), rating);
    door
}

/// Each difference as its commit, its element and its status.
fn told(answer: &Value) -> Vec<String> {
    let rows = |it: &Value| {
        Vec::from_iter(it["elements"].as_array().unwrap().iter().map(|row| {
            format!("{} {} {}", it["commit"], row["name"].as_str().unwrap(), row["status"].as_str().unwrap())
        }))
    };
    answer["deliveries"].as_array().unwrap().iter().flat_map(rows).collect()
}

fn compared(old: &[Part], new: &[Part], flags: &str) -> Value {
    let shell = Shell::empty();
    shell.write("a.ifc", file(old).bytes());
    shell.write("b.ifc", file(new).bytes());
    shell.json(&format!("diff a.ifc b.ifc {flags}"))
}

#[test]
fn a_late_design_revision_that_downgrades_or_removes_a_fire_door_is_found() {
    let shell = Shell::new();
    let doors = [door("D1", 0, 60.0), door("D2", 1, 60.0), door("D3", 2, 60.0), wall("W", 0)];
    deliver(&shell, &doors, "--phase design --date 2024-01-10 --from Architect");
    shell.ok("milestone add approval");
    deliver(&shell, &doors, "--phase as-built --date 2024-06-01 --from Builder");
    let late = [door("D1", 0, 30.0), doors[2].clone(), doors[3].clone()];
    deliver(&shell, &late, "--phase design --date 2024-07-01 --from Architect");
    assert_eq!(shell.json("diff approval as-built --property FireRating")["summary"]["changed"], 0);

    let answer = shell.json("changes --since approval --property FireRating");
    assert_eq!(told(&answer), ["5 D1 changed", "5 D2 removed"]);
    assert_eq!(
        json!([answer["examined"], answer["deliveries"][0]["previous"], answer["authors"][0]["by"]]),
        json!([2, 2, "Architect"])
    );
    assert_eq!(answer["groups"][0]["text"], "D2 (door) removed, with FireRating 60 mm");
    assert_eq!(shell.json("diff approval design --property FireRating")["hidden"]["came_or_went"], 1);

    // Backdated to before the approval, it is still no part of that.
    deliver(
        &shell,
        &[door("D1", 0, 60.0), door("D2", 1, 60.0), door("D3", 2, 15.0), wall("W", 0)],
        "--phase design --date 2024-01-20",
    );
    assert_eq!(
        told(&shell.json("changes --since approval --property FireRating")),
        ["6 D3 changed", "5 D1 changed", "5 D2 removed", "5 D3 changed"]
    );
    shell.fails("changes --property FireRatng", 2, "FireRating");
    shell.fails("changes --by Archtect", 2, "'Architect'");
    shell.fails("changes --since 2024-02-01 --until 2024-01-01", 2, "ends before it starts");
}

#[test]
fn a_period_has_its_first_and_last_day_and_leaves_out_what_is_withdrawn() {
    let (shell, mut all) = (Shell::new(), walls(3));
    deliver(&shell, &all, "--phase design --date 2024-01-10 --from A");
    all[0].at[2] += 50.0;
    deliver(&shell, &all, "--phase design --date 2024-01-11 --from B");
    shell.ok("set W1 Site.Result passed --date 2024-01-12");
    shell.ok("element retire W2 --date 2024-01-13");
    shell.ok("lifecycle add W0 inspection 2024-01-14");
    let commits = |flags: &str| column(&shell.json(&format!("changes {flags}"))["deliveries"], "commit");
    assert_eq!(commits("--since 2024-01-11 --until 2024-01-12"), json!([3, 4]));
    assert_eq!(commits("--since commit:3 --until commit:5"), json!([4, 5]));
    assert_eq!(commits("--by b --by a"), json!([2, 3]));
    assert_eq!(commits("--known-at commit:3"), json!([2, 3]));
    let answer = shell.json("changes --since 2024-01-11");
    assert_eq!(told(&answer), ["3 W0 changed", "4 W1 changed", "5 W2 removed"]);
    assert_eq!(answer["deliveries"][3]["dates"], 1);
    shell.ok("withdraw commit:4");
    let answer = shell.json("changes --since 2024-01-12 --until 2024-01-13");
    assert_eq!(
        json!([told(&answer), answer["notes"]]),
        json!([["5 W2 removed"], ["withdrawn, and so left out: commit @4"]])
    );
}

#[test]
fn elements_that_go_to_another_model_are_neither_added_nor_removed() {
    let (shell, mut all) = (Shell::new(), walls(4));
    all[2].lengths.insert("Cover".into(), 20.0);
    deliver(&shell, &all, "--phase design --model whole --date 2024-01-01");
    all[3].at[2] += 50.0;
    deliver(&shell, &all[2..], "--phase design --model half --split-from whole --date 2024-02-01");
    deliver(&shell, &all[..1], "--phase design --model whole --date 2024-03-01");
    assert_eq!(told(&shell.json("changes --since 2024-02-01")), ["3 W3 changed", "4 W1 removed"]);
    assert_eq!(told(&shell.json("changes --model half")), ["3 W3 changed"]);
}

#[test]
fn like_changes_are_one_line_and_a_removal_comes_before_a_new_label() {
    let mut old = walls(9);
    old.iter_mut().for_each(|it| _ = it.lengths.insert("ModelNumber".into(), 7.0));
    let mut new = old[1..].to_vec();
    for it in &mut new {
        it.lengths = [("ModelLabel".into(), 7.0)].into();
    }
    new[..2].iter_mut().for_each(|it| it.at[2] -= 11.0);
    new[7].size[2] = 2500.0;
    let texts = column(&compared(&old, &new, "")["groups"], "text");
    let shape = "W8 (wall) changed shape: 3800 × 200 × 2800 mm → 3800 × 200 × 2500 mm";
    assert_eq!(
        texts,
        json!(["W0 (wall) removed", shape, "2 walls moved 11 mm down", "ModelNumber renamed to ModelLabel on 8 walls"])
    );
}

#[test]
fn a_tolerance_hides_only_what_is_known_to_be_small_and_the_answer_says_how_much() {
    let old = walls(9);
    let mut new = old.clone();
    new[0].at[0] += 20.0;
    new[1].size[2] += 10.0;
    new[2].at[0] += 21.0;
    new[3].degrees = 2.0;
    new[4].openings = vec![0.0];
    (new[5].size[2], new[5].form) = (2810.0, Form::Round(16));
    new[6].lengths.insert("Stamp".into(), 1.0);
    let answer = compared(&old, &new, "--tolerance 20mm --ignore st*");
    assert_eq!(column(&answer["elements"], "name"), json!(["W2", "W3", "W4", "W5"]));
    assert_eq!(json!(["ignored", "within_tolerance", "elements"].map(|it| &answer["hidden"][it])), json!([1, 2, 3]));
    let shell = Shell::house();
    assert!(shell.ok("diff design as-built --ignore Status").contains("Hidden from this answer"));
    shell.fails("diff design as-built --tolerance 20", 2, "with its unit");
}

#[test]
fn quantities_are_net_of_openings_and_count_no_whole_with_its_parts() {
    let mut layered = part("L", "IFCWALL", "L", [0.0; 3], [4000.0, 300.0, 2500.0]);
    (layered.layers, layered.openings, layered.degrees) = (vec![("Brick", 100.0), ("Wool", 200.0)], vec![0.0], 30.0);
    let frame = Part { form: Form::None, ..part("F", "IFCELEMENTASSEMBLY", "F", [0.0, 9000.0, 0.0], [1.0; 3]) };
    let beam = |name: &str, y: f64| Part {
        whole: Some("F".into()),
        ..part(name, "IFCBEAM", name, [0.0, y, 0.0], [5000.0, 200.0, 400.0])
    };
    let mut stated = Part { form: Form::None, ..part("S", "IFCBEAM", "S", [0.0, 20_000.0, 0.0], [1.0; 3]) };
    stated.lengths.insert("Length".into(), 1500.0);
    let shell = Shell::new();
    deliver(&shell, &[layered, frame, beam("B1", 9000.0), beam("B2", 12_000.0), stated], "--phase design");
    let answer = shell.json("show --quantities");
    let figures = |it: &Value| json!(["class", "count", "length", "area", "volume"].map(|name| &it[name]));
    assert_eq!(figures(&answer["quantities"][0]), json!(["IfcBeam", 3, 11.5, null, 0.8]));
    assert_eq!(figures(&answer["quantities"][1]), json!(["IfcWall", 1, 4.0, 9.8, 2.94]));
    assert_eq!(answer["quantities"][0]["basis"]["length"], json!({"measured": 2, "stated": 1, "none": 0}));
    assert_eq!(json!([answer["quantities_total"]["count"], answer["counted_otherwise"]]), json!([4, 1]));
    assert_eq!(shell.json("show --class ElementAssembly --quantities")["quantities"][0]["volume"], 0.8);
    assert_eq!(column(&shell.json("show --class wall --group material")["quantities"], "volume"), json!([0.98, 1.96]));
}

#[test]
fn an_entry_about_a_whole_or_a_part_adds_nothing_to_the_totals_of_a_period() {
    let stair = |name: &str, form: Form, y: f64| {
        let whole = Part { form, ..part(name, "IFCSTAIR", name, [0.0, y, 0.0], [1000.0; 3]) };
        let flight = part(&format!("{name}F"), "IFCSTAIRFLIGHT", &format!("{name}F"), [0.0, y, 0.0], [500.0; 3]);
        [whole, Part { whole: Some(name.into()), ..flight }]
    };
    let mut all = [stair("Bare", Form::None, 0.0), stair("Solid", Form::Block, 9000.0)].concat();
    all.push(wall("W", 3));
    for phase in ["design", "facility-management"] {
        let shell = Shell::new();
        deliver(&shell, &all, "--phase design --date 2024-01-01");
        let total = |words: &str| {
            let total = &shell.json(&format!("{words} --quantities"))["quantities_total"];
            total.to_string()
        };
        let mut renamed = all.clone();
        renamed[4].name = "Renamed".into();
        deliver(&shell, &renamed, "--phase design --date 2024-03-01");
        let of_delivery = total("changes --since commit:2");
        assert_eq!(of_delivery, total("diff commit:2 commit:3"));
        for (element, day) in [("Bare", "02-01"), ("SolidF", "02-02"), ("Bare", "04-01"), ("SolidF", "04-02")] {
            shell.ok(&format!("set {element} Site.Seen x{day} --phase {phase} --date 2024-{day}"));
            assert_eq!(total("changes --since commit:2"), of_delivery, "{element} in {phase}");
        }
    }
}

#[test]
fn a_removal_is_charged_to_the_first_delivery_that_lacks_the_element() {
    let (shell, all) = (Shell::new(), walls(3));
    deliver(&shell, &all, "--phase design --date 2024-04-20 --from First");
    deliver(&shell, &all[..1], "--phase design --date 2024-06-10 --from Last");
    deliver(&shell, &all[..2], "--phase design --date 2024-05-15 --from Late");
    let authors = &shell.json("diff 2024-04-30 2024-06-30")["authors"];
    assert_eq!([column(authors, "by"), column(authors, "removed")], [json!(["Last", "Late"]), json!([1, 1])]);
}

#[test]
fn a_backdated_delivery_that_a_milestone_has_left_behind_alters_no_total_since_that() {
    let (shell, all) = (Shell::new(), walls(6));
    deliver(&shell, &all[..1], "--phase design --date 2024-03-01");
    deliver(&shell, &all, "--phase design --date 2024-05-01");
    shell.ok("milestone add gate");
    deliver(&shell, &all[..5], "--phase design --date 2024-06-01");
    deliver(&shell, &all[..3], "--phase design --date 2024-04-01");
    let total = |words: &str| shell.json(&format!("{words} --quantities"))["quantities_total"].clone();
    assert_eq!(total("changes --since gate"), total("diff gate design"));
    assert_eq!(total("changes --commit commit:6"), total("diff 2024-03-02 2024-04-02"));
    // With nothing else in the period, the model is as the start has it.
    assert_eq!(total("changes --since commit:5")["count"], json!({"from": 5, "to": 5}));
}

#[test]
fn a_value_in_a_later_phase_does_not_hide_a_revision_from_the_totals_of_a_period() {
    let (shell, mut all) = (Shell::new(), walls(4));
    deliver(&shell, &all, "--phase design --date 2024-03-01");
    for write in ["W0 Test.Result cracked", "W2 materials Steel", "W3 Test.Result cracked"] {
        shell.ok(&format!("set {write} --phase facility-management --date 2024-05-01"));
    }
    all[0].size[0] += 1000.0;
    deliver(&shell, &all[..2], "--phase design --date 2024-06-01");
    let total = |words: &str| shell.json(&format!("{words} --quantities"))["quantities_total"].clone();
    assert_eq!(total("changes --since 2024-04-01"), total("diff 2024-04-01 facility-management"));
}

#[test]
fn a_picture_and_a_restated_link_name_the_commit_whose_word_they_are() {
    let (shell, mut all) = (Shell::new(), walls(2));
    deliver(&shell, &all, "--phase design --date 2024-01-01");
    let [first, second] = [all[0].clone(), all[1].clone()];
    all[0].at[2] += 200.0;
    deliver(&shell, &all, "--phase design --date 2024-03-01");
    let report = shell.ok("export --format html --from design --at 2024-02-01");
    let pictures = report.split("class=\"moves\"").nth(1).unwrap().split("<h2>").next().unwrap();
    assert!(pictures.contains("@3") && pictures.contains("only the first point") && !pictures.contains("@2"));

    deliver(&shell, &[first], "--phase design --date 2024-02-01 --from Late");
    let history = shell.ok(&format!("history {}", second.name));
    assert!(!history.rsplit("from 2024-03-01").next().unwrap().contains("Late"), "{history}");
}

#[test]
fn no_milestone_covers_a_removal_that_was_undone_or_that_it_could_not_know_of() {
    let (shell, all) = (Shell::new(), walls(3));
    shell.enrol("client", "approver");
    for (count, month) in [(2, 1), (1, 2), (2, 3), (1, 5)] {
        deliver(&shell, &all[..count], &format!("--phase design --date 2024-0{month}-01"));
    }
    shell.ok("milestone add gate");
    shell.ok("approve gate --key client");
    deliver(&shell, &all, "--phase design --date 2024-04-01");
    let report = |commit: u32| shell.ok(&format!("export --format html --commit commit:{commit}"));
    assert!(report(4).contains("No approved milestone covers"));
    assert!(report(6).contains("Approved milestones cover 1 of the 2 differences"));
}

#[test]
fn a_backdated_delivery_takes_no_milestone_out_of_a_history() {
    let (shell, all) = (Shell::new(), walls(3));
    shell.enrol("client", "approver");
    deliver(&shell, &all[..2], "--phase design --date 2024-04-20");
    deliver(&shell, &all[1..], "--phase design --date 2024-06-10");
    shell.ok("milestone add gate");
    shell.ok("approve gate --key client");
    deliver(&shell, &all[1..], "--phase design --date 2024-05-15 --from Late");
    for wall in ["W0", "W2"] {
        let states = &shell.json(&format!("history {wall} present"))["states"];
        assert!(column(states, "commit").as_array().unwrap().ends_with(&[json!(7), json!(4)]), "{states}");
        assert!(shell.ok(&format!("export --format html --element {wall}")).contains("Approved in gate"));
    }
}

#[test]
fn the_totals_of_a_period_take_each_element_once_and_warn_of_what_two_models_cover() {
    let (shell, mut all) = (Shell::new(), walls(2));
    deliver(&shell, &all, "--phase design --date 2024-01-01");
    for (height, date) in [(3000.0, "2024-02-01"), (4000.0, "2024-03-01")] {
        all[0].size[2] = height;
        deliver(&shell, &all, &format!("--phase design --date {date}"));
    }
    let answer = shell.json("changes --since 2024-02-01 --quantities");
    assert_eq!(
        json!([answer["quantities"][0]["volume"], answer["overlaps"]]),
        json!([{"from": 3.416, "to": 4.136}, []])
    );
    deliver(&shell, &[part("X", "IFCWALL", "X", [0.0; 3], [1000.0, 200.0, 1000.0])], "--phase design --model blocks");
    let overlap = json!([{"models": ["blocks", "main"], "is_before": false, "elements": 1, "volume": 0.2}]);
    assert_eq!(shell.json("show --quantities")["overlaps"], overlap);
}

#[test]
fn a_small_change_of_size_neither_hides_nor_stands_for_a_large_one() {
    let mut old = walls(2);
    old[0].openings = vec![-1000.0];
    old[1].degrees = 45.0;
    let mut new = old.clone();
    (new[0].openings, new[1].degrees) = (vec![1000.0], -45.0);
    new.iter_mut().for_each(|it| it.size[2] += 5.0);
    let shell = Shell::empty();
    for (name, parts) in [("a.ifc", &old), ("b.ifc", &new)] {
        shell.write(name, Style { baked: true, ..Style::default() }.file(parts).bytes());
    }
    let said = shell.ok("diff a.ifc b.ifc --tolerance 20mm");
    assert!(
        ["2 changed", "an opening moved or changed", "its outline changed too"]
            .iter()
            .all(|words| said.contains(words)),
        "{said}"
    );
}

#[test]
fn a_firm_is_charged_only_with_its_own_quantities_and_a_stub_has_no_guessed_length() {
    let (shell, mut all) = (Shell::new(), walls(2));
    all.push(part("C", "IFCCOLUMN", "C", [0.0, 5000.0, 0.0], [600.0, 600.0, 300.0]));
    all.push(part("B", "IFCBEAM", "B", [0.0, 7000.0, 0.0], [400.0, 300.0, 800.0]));
    deliver(&shell, &all, "--phase design");
    assert_eq!(
        column(&shell.json("show --class beam,column --quantities")["quantities"], "length"),
        json!([null, 0.3])
    );
    for (firm, place, more) in [("X", 0, 1000.0), ("Y", 0, 4000.0), ("Y", 1, 2000.0), ("X", 0, 1000.0)] {
        all[place].size[0] += more;
        deliver(&shell, &all, &format!("--phase design --from {firm}"));
    }
    assert_eq!(
        shell.json("changes --by X --class wall --quantities")["quantities"][0]["length"],
        json!({"from": 6.1, "to": 8.1})
    );
}

#[test]
fn a_window_that_is_stood_on_end_is_not_hidden_by_a_small_change_of_size() {
    let mut old = walls(2);
    old.iter_mut().for_each(|it| it.openings = vec![-600.0]);
    let mut new = old.clone();
    new[0].more.is_opening_turned = true;
    new.iter_mut().for_each(|it| it.size[0] += 5.0);
    let answer = compared(&old, &new, "--tolerance 10mm");
    assert_eq!(column(&answer["elements"], "name"), json!(["W0"]));
    assert!(answer["elements"][0]["changes"].to_string().contains("an opening moved or changed"));
}

#[test]
fn an_entry_is_compared_with_what_held_on_its_date_even_if_that_was_recorded_later() {
    let shell = Shell::new();
    deliver(&shell, &walls(1), "--phase design --date 2025-01-01");
    for (rating, date) in [("EI90", "01-02"), ("EI60", "04-01"), ("EI30", "02-01")] {
        shell.ok(&format!("set W0 Fire.Rating {rating} --date 2025-{date}"));
    }
    assert!(shell.ok("changes --since 2025-03-01").contains("EI30 → EI60"));
    assert!(shell.ok("changes --since commit:3 --until commit:4").contains("EI90 → EI60"));
}

#[test]
fn a_backdated_delivery_alters_no_period_that_ends_at_a_milestone_and_its_successor_answers_for_itself() {
    let (shell, mut all) = (Shell::new(), walls(2));
    deliver(&shell, &all[..1], "--phase design --date 2025-01-01 --from First");
    all[0].size[0] = 6000.0;
    deliver(&shell, &all[..1], "--phase design --date 2025-03-01 --from Third");
    shell.ok("milestone add m");
    let until = || shell.json("changes --until m --quantities");
    let before = until();
    all[0].lengths.insert("Cover".into(), 20.0);
    deliver(&shell, &all, "--phase design --date 2025-02-01 --from Second");
    for member in ["deliveries", "quantities", "authors"] {
        assert_eq!(until()[member], before[member]);
    }
    let report = shell.ok("export --format html --since 2025-02-15");
    let differences = report.split("class=\"differences\"").nth(1).unwrap().split("</table>").next().unwrap();
    assert_eq!(differences.matches("who says that it is from Third").count(), 2, "{differences}");
    assert!(differences.contains("The element was removed.") && !differences.contains("Nobody"));
}

#[test]
fn what_a_withdrawal_uncovers_is_charged_to_whoever_withdrew() {
    let shell = Shell::new();
    deliver(&shell, &[door("D", 0, 30.0), wall("V", 5)], "--phase design --date 2025-01-01 --from Architect");
    deliver(&shell, &[door("D", 0, 90.0), wall("W", 0)], "--phase design --date 2025-02-01 --from Builder");
    shell.ok("milestone add m");
    shell.ok("withdraw commit:3");
    let authors = &shell.json("diff m design")["authors"];
    let facts = ["by", "commits", "changed", "removed", "added"].map(|it| column(authors, it));
    assert_eq!(json!(facts), json!([["Owner"], [[5]], [1], [1], [1]]));
    assert_eq!(shell.ok("export --format html --from m").matches("Owner (withdrew @3)").count(), 3);
    shell.ok("export --format pack --from m -o p.zip");
    shell.ok("verify --pack p.zip");
}

/// A revision with these lengths of its walls, of which 0 is none; or something by hand about one wall.
#[derive(Debug, Clone)]
enum Deed {
    Deliver(Vec<u32>),
    Enter(usize, &'static str),
}

fn deeds() -> impl Strategy<Value = Vec<(Deed, u32)>> {
    let entries = vec!["element retire W", "element restore W", "set W materials Brick", "set W materials Clay"];
    let deed = prop_oneof![
        prop::collection::vec(0..4u32, 2).prop_map(Deed::Deliver),
        (0..3usize, prop::sample::select(entries)).prop_map(|(wall, words)| Deed::Enter(wall, words)),
    ];
    prop::collection::vec((deed, 2..28u32), 3..7)
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_totals_of_all_changes_are_those_of_the_building(deeds in deeds()) {
        let shell = Shell::new();
        deliver(&shell, &walls(3), "--phase design --date 2025-01-01");
        for (deed, day) in &deeds {
            let date = format!("--date 2025-01-{day:02}");
            match deed {
                Deed::Deliver(lengths) => {
                    let mut all = walls(3);
                    all.iter_mut().zip(lengths).for_each(|(wall, length)| wall.size[0] = 2000.0 * f64::from(*length));
                    all.retain(|wall| wall.size[0] > 0.0);
                    deliver(&shell, &all, &format!("--phase design {date}"));
                }
                // Some are refused, such as those about a wall that is gone.
                Deed::Enter(wall, words) => _ = shell.run(&format!("{} {date}", words.replace('W', &format!("W{wall}")))),
            }
        }
        let rows = |question: &str, side: &str| {
            let figure = |row: &Value, name: &str| row[name].pointer(side).and_then(Value::as_f64).unwrap_or(0.0);
            let answer = shell.json(&format!("{question} --class wall --group material"));
            let rows = answer["quantities"].as_array().unwrap().iter().filter(|row| figure(row, "count") > 0.0);
            Vec::from_iter(rows.map(|row| format!("{} {} {:.3}", row["material"], figure(row, "count"), figure(row, "volume"))))
        };
        prop_assert_eq!(rows("changes", "/to"), rows("show", ""));
    }
}

#[test]
fn a_split_is_charged_to_the_delivery_that_it_corrects() {
    let (shell, mut all) = (Shell::new(), walls(4));
    deliver(&shell, &all, "--phase design --date 2025-01-01 --from Architect");
    shell.ok("milestone add m");
    (all[3].id, all[3].at[1]) = ("fresh".into(), 300.0);
    deliver(&shell, &all, "--phase design --date 2025-06-01 --from Builder");
    shell.ok("identity split W3 --at commit:4");
    for question in ["diff m design", "changes --since m"] {
        let authors = &shell.json(question)["authors"];
        assert_eq!(json!(["by", "added", "removed"].map(|it| column(authors, it))), json!([["Builder"], [1], [1]]));
    }
    for scope in ["--from m", "--since m"] {
        let report = shell.ok(&format!("export --format html {scope}"));
        let differences = report.split("class=\"differences\"").nth(1).unwrap().split("</table>").next().unwrap();
        assert_eq!(differences.matches("who says that it is from Builder").count(), 2, "{differences}");
    }
}

#[test]
fn a_difference_is_charged_to_whoever_made_it_and_not_to_who_repeats_or_restates_it() {
    let shell = Shell::new();
    let deliver = |first: f64, second: f64, flags: &str| {
        deliver(&shell, &[door("A", 0, first), door("B", 1, second)], &format!("--phase design {flags}"));
    };
    deliver(30.0, 30.0, "--date 2024-01-01 --from Architect");
    deliver(30.0, 90.0, "--date 2024-03-01 --from Late");
    shell.ok("milestone add m");
    deliver(60.0, 90.0, "--date 2024-02-01 --from Mid");
    let charged = |from: &str| {
        let authors = &shell.json(&format!("diff {from} design"))["authors"];
        json!([column(authors, "by"), column(authors, "changed")])
    };
    assert_eq!([charged("2024-01-15"), charged("2024-02-15")], [json!([["Mid"], [1]]), json!([["Late"], [1]])]);
    let report = shell.ok("export --format html --from 2024-02-15");
    let differences = report.split("class=\"differences\"").nth(1).unwrap().split("</table>").next().unwrap();
    assert!(differences.contains("from Late") && differences.contains("In m,") && !differences.contains("from Mid"));
    shell.ok("export --format pack --from 2024-02-15 -o p.zip");
    shell.ok("verify --pack p.zip");

    shell.enrol("firm", "author");
    shell.ok("checkpoint -o project");
    shell.ok("set A Site.Result passed");
    shell.ok(&Shell::submit("firm", "s", "set A Site.Result passed"));
    shell.ok("import s");
    shell.ok("milestone add n");
    assert_eq!(charged("commit:6"), json!([["Owner"], [1]]));
    assert!(shell.ok("export --format html --since commit:6").contains("In n, not approved"));
}

#[test]
fn totals_count_a_change_once_whatever_its_phases_and_dates() {
    let (shell, all) = (Shell::new(), walls(3));
    let count = |flags: &str| shell.json(&format!("changes --quantities {flags}"))["quantities_total"]["count"].clone();
    deliver(&shell, &all[..2], "--phase design --date 2024-01-01");
    deliver(&shell, &all[..2], "--phase as-built --date 2024-02-01");
    shell.ok("set W0 Site.Result passed --date 2023-12-01 --phase design");
    assert_eq!(count(""), json!({"from": 0, "to": 2}));
    deliver(&shell, &all[1..2], "--phase design --date 2024-04-01");
    deliver(&shell, &all[1..2], "--phase as-built --date 2024-05-01");
    assert_eq!(count("--since 2024-03-01"), json!({"from": 2, "to": 1}));
    // The annex is built as it was designed, so it is the designer who adds the wall.
    deliver(&shell, &all[2..], "--phase design --model annex --date 2024-06-01");
    deliver(&shell, &all[2..], "--phase as-built --model annex --date 2024-07-01");
    assert_eq!(told(&shell.json("changes --since 2024-06-01 --until as-built")), ["7 W2 added"]);
    assert_eq!(count(""), json!({"from": 0, "to": 2}));
}

#[test]
fn a_summary_of_a_period_counts_an_element_once_however_often_it_has_changed() {
    let shell = Shell::with_walls();
    for (day, rating) in [("06", "EI60"), ("07", "EI30"), ("08", "EI60")] {
        shell.write("m.ifc", crate::support::story::rated(rating));
        shell.ok(&format!("import m.ifc --phase design --date 2026-01-{day} --yes"));
    }
    let report = shell.ok("export --format html --since commit:2");
    assert!(report.contains("of 3 walls: EI30 → EI60 (6 times in all)"), "{report}");
}
