//! Checks which changes of a played project are called approved. The client has approved every milestone.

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

/// A comparison charges a delivery with a removal only if `changes` tells it of that one, or of one with the same date
/// that it has displaced.
pub fn check_charges(played: &Played, from: &str, to: &str) {
    let removals = |scope: &str| changes(played, scope).into_iter().filter(|row| row["status"] == "removed");
    let occasion = |row: &Value| {
        let delivery = played.deliveries.get(&row["commit"].as_u64()?).filter(|it| it.withdrawn_in.is_none())?;
        Some((text(&row["element"]), delivery.phase, delivery.day))
    };
    for row in removals(&format!("--from {from} --at {to}")).filter(|row| occasion(row).is_some()) {
        assert!(removals("--since commit:1").any(|told| occasion(&told) == occasion(&row)), "{row}");
    }
}

/// A milestone covers all that leads to it.
pub fn check_way_to_milestone(played: &Played, from: &str, milestone: &str) {
    for row in changes(played, &format!("--from {from} --at {milestone}")) {
        assert!(row["commit"].is_null() || is_covered_by(&row, milestone), "{row}");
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
                assert!(!(is_in_force && is_of_files_alone), "{} does not cover {row}", milestone.name);
            }
        }
    }
}
