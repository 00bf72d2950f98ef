//! Checks which changes of a played project are called approved. The client has approved every milestone.

use std::collections::BTreeSet;

use serde_json::Value;

use super::project::{Played, RATING};
use super::surfaces::{parquet_rows, text, walls_by};

/// The rows of the table of changes. The report of the same `scope` must count as many approved ones.
fn changes(played: &Played, scope: &str) -> Vec<Value> {
    played.shell.ok(&format!("export --format parquet --table changes {scope} -o changes.parquet"));
    let mut rows = parquet_rows(played, "changes.parquet");
    rows.retain(|row| row["class"] == "IfcWall");
    let approved = rows.iter().filter(|row| !row["approved_milestones"].is_null()).count();
    let words = match approved {
        0 => format!("No approved milestone covers any of the {} diff", rows.len()),
        _ => format!("Approved milestones cover {approved} of the {} diff", rows.len()),
    };
    let report = played.shell.ok(&format!("export --format html {scope}"));
    assert!(rows.is_empty() || report.contains(&words), "{words}: {rows:?}");
    rows
}

fn is_covered_by(row: &Value, milestone: &str) -> bool {
    row["approved_milestones"].as_str().is_some_and(|names| names.split("; ").any(|name| name == milestone))
}

/// Between two milestones of one phase, no removal is charged to a file if a new one before it lacks the wall already.
pub fn check_removals(played: &Played) {
    for (from, to) in played.milestones.iter().zip(played.milestones.iter().skip(1)) {
        let rows = changes(played, &format!("--from {} --at {}", from.name, to.name));
        for row in rows.iter().filter(|row| row["status"] == "removed" && row["only_at_first_point"] == false) {
            let Some((commit, own)) = row["commit"].as_u64().and_then(|seq| played.deliveries.get_key_value(&seq))
            else {
                continue;
            };
            let earlier = played.deliveries.range(..to.commit).filter(|(seq, other)| {
                (other.model, other.phase) == (own.model, own.phase)
                    && (other.day, *seq) < (own.day, commit)
                    && other.withdrawn_in.is_none_or(|withdrawal| withdrawal > to.commit)
            });
            if let Some((seq, before)) = earlier.max_by_key(|(seq, other)| (other.day, **seq)) {
                let is_new = *seq > from.commit && from.phase == to.phase && before.day < own.day;
                assert!(!is_new || before.walls.contains_key(&text(&row["name"])), "{row}");
            }
        }
    }
}

/// The table of a comparison charges the same firms as `diff` does.
pub fn check_authors(played: &Played, from: &str, to: &str) {
    let authors = played.shell.json(&format!("diff {from} {to}"))["authors"].clone();
    let named = authors
        .as_array()
        .into_iter()
        .flatten()
        .map(|author| (text(&author["by"]), author["only_at_first_point"] == true));
    let rows = changes(played, &format!("--from {from} --at {to}")).into_iter().filter(|row| !row["by"].is_null());
    let charged = rows.map(|row| (text(&row["by"]), row["only_at_first_point"] == true));
    assert_eq!(BTreeSet::from_iter(charged), BTreeSet::from_iter(named));
}

/// A milestone covers all that leads to it.
pub fn check_way_to_milestone(played: &Played, from: &str, milestone: &str) {
    for row in changes(played, &format!("--from {from} --at {milestone}")) {
        assert!(
            row["commit"].is_null() || row["only_at_first_point"] == true || is_covered_by(&row, milestone),
            "{row}"
        );
    }
}

/// A milestone covers no change that came after it or that it does not show, and each change of a file in force at it.
pub fn check_deliveries(played: &Played) {
    let rows = changes(played, "--since commit:1");
    for milestone in &played.milestones {
        let shown = walls_by(&played.shell.json(&format!("show --at {}", milestone.name)), "id");
        for row in &rows {
            let commit = row["commit"].as_u64().unwrap();
            let wall = shown.get(&text(&row["element"]));
            let is_shown = match row["changed"].as_str() {
                Some(name) => wall.is_some_and(|wall| wall.get(name).map(String::as_str) == row["to_text"].as_str()),
                None => wall.is_some() == (row["status"] == "added"),
            };
            let in_force = |model: &str| played.in_force(model, milestone.phase, milestone.commit);
            let is_in_force = played.deliveries.get(&commit).is_some_and(|own| in_force(own.model) == Some(commit));
            if is_covered_by(row, &milestone.name) {
                assert!(commit < milestone.commit && is_shown, "{} covers {row}", milestone.name);
            } else {
                let is_of_files_alone = row["changed"].is_null() || row["changed"] == RATING;
                let is_shown_later = row["event"].is_null() && row["previous"].as_u64() > Some(milestone.commit);
                assert!(
                    !(is_in_force && is_of_files_alone) || is_shown_later,
                    "{} does not cover {row}",
                    milestone.name
                );
            }
        }
    }
}
