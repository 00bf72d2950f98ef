//! Checks which changes of a played project are called approved. The client has approved every milestone.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::project::{LINKS, Played, RATING, Reach};
use super::surfaces::{Point, text, walls_by};

/// The rows of the table of changes. The report of the same `scope` must count as many approved ones.
fn changes(played: &Played, scope: &str) -> Vec<Value> {
    played.shell.ok(&format!("export --format parquet --table changes {scope} -o changes.parquet"));
    let mut rows = played.shell.parquet_rows("changes.parquet");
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

fn is_link(row: &Value) -> bool {
    LINKS.iter().any(|name| row["changed"] == *name)
}

/// Whether a split that was made after commit `named_in` may have caused a row. The milestone then does not cover it.
fn may_be_of_later_split(played: &Played, row: &Value, named_in: u64) -> bool {
    let name = text(&row["name"]);
    played.splits.iter().filter(|(split, _)| *split > named_in).any(|(_, model)| {
        if is_link(row) { name.starts_with(model) } else { row["changed"].is_null() && name == format!("{model}-0") }
    })
}

/// A list with nothing in it is no value.
fn new_value(row: &Value) -> Option<&str> {
    row["to_text"].as_str().filter(|text| !text.is_empty())
}

/// The name of the state that a row of the table of changes is about.
fn state_of(row: &Value) -> String {
    row["changed"].as_str().unwrap_or("present").into()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// What the report of each wall says.
pub struct Histories {
    /// By element, commit and state: the approved milestones that cover it, and its whole row, which cites the event.
    covering: BTreeMap<(String, u64, String), Vec<(String, String)>>,
    /// The name of each element. Two have one name after a split, or if a wall with a new GlobalId was not recognised.
    names: BTreeMap<String, String>,
}

impl Histories {
    pub fn of(played: &Played) -> Self {
        let mut covering = BTreeMap::<_, Vec<_>>::new();
        let rows = changes(played, "--since commit:1");
        let names = BTreeMap::from_iter(rows.iter().map(|row| (text(&row["element"]), text(&row["name"]))));
        for element in names.keys() {
            let ran = played.shell.run(&format!("export --format html --element {element}"));
            for entry in ran.out.split("<article class=\"entry\">").skip(1) {
                let commit = between(entry, "@", "<").unwrap().parse().unwrap();
                for fact in entry.split_once("</article>").unwrap().0.split("<tr>").skip(1) {
                    let name = between(fact, "<th scope=\"row\">", "</th>").unwrap().replace("<wbr>", "");
                    let milestones = between(fact, "Approved in ", "<").unwrap_or_default().replace(", ", "; ");
                    covering.entry((element.clone(), commit, name)).or_default().push((milestones, fact.into()));
                }
            }
        }
        assert!(!covering.is_empty() || played.deliveries.values().all(|file| file.withdrawn_in.is_some()));
        Self { covering, names }
    }

    /// If a wall's own report has the statement that a row is charged to, it names the same milestones and event.
    fn check(&self, row: &Value) {
        let told = row["commit"]
            .as_u64()
            .and_then(|commit| self.covering.get(&(text(&row["element"]), commit, state_of(row))));
        let in_table = row["approved_milestones"].as_str().unwrap_or_default();
        let event = row["event"].as_str().map_or("no event", |event| &event[..12]);
        let is_same = |(milestones, fact): &(String, String)| milestones == in_table && fact.contains(event);
        assert!(told.is_none_or(|told| told.iter().any(is_same)), "its report has {told:?}: {row}");
    }
}

/// The table of a comparison charges the same firms as `diff` does, and only those whose files bear that out. A milestone
/// covers all that leads to it.
pub fn check_comparison(played: &Played, histories: &Histories, from: &Point, to: &Point) {
    let rows = changes(played, &format!("--from {} --at {}", from.name, to.name));
    let mut charged = BTreeSet::new();
    for row in rows.iter().filter(|row| !row["commit"].is_null()) {
        let is_of_first_point = row["only_at_first_point"] == true;
        let point = if is_of_first_point { from } else { to };
        assert!(!row["event"].is_null(), "{row}");
        charged.insert((text(&row["by"]), is_of_first_point));
        histories.check(row);
        if is_link(row) {
            check_link_follows_its_walls(played, row, &rows);
        }
        assert!(
            point.reach.end == u64::MAX
                || may_be_of_later_split(played, row, point.reach.end)
                || is_covered_by(row, &point.name),
            "{} does not cover {row}",
            point.name
        );
        if histories.names.values().filter(|name| row["name"] == **name).count() == 1 && !played.is_corrected() {
            check_file_has_changed_it(played, row, point.reach, is_of_first_point);
        }
    }
    let diff = played.shell.json(&format!("diff {} {}", from.name, to.name));
    let authors = diff["authors"].as_array().into_iter().flatten();
    let named = authors.map(|author| (text(&author["by"]), author["only_at_first_point"] == true));
    assert_eq!(charged, named.collect());
}

/// No file is charged with giving a wall a part, or a joint, that only a later file has brought about.
fn check_link_follows_its_walls(played: &Played, link: &Value, rows: &[Value]) {
    let is_of_first_point = link["only_at_first_point"] == true;
    let (ids, status) = if is_of_first_point { (&link["from_text"], "removed") } else { (&link["to_text"], "added") };
    let file = |row: &Value| played.deliveries.get_key_value(&row["commit"].as_u64()?);
    let is_named = |row: &&Value| ids.as_str().is_some_and(|ids| ids.contains(&text(&row["element"])));
    let is_arrival = |row: &&Value| row["status"] == status && row["only_at_first_point"] == is_of_first_point;
    // Any other wall may have been away together with its whole.
    let is_in_every_file = |row: &&Value| text(&row["name"]).ends_with("-0");
    for arrival in rows.iter().filter(is_arrival).filter(is_named).filter(is_in_every_file) {
        if let Some(files) = file(link).zip(file(arrival)) {
            let [own, other] = <[_; 2]>::from(files).map(|(commit, file)| (file.phase, file.day, commit));
            assert!(own >= other, "{link} before {arrival}");
        }
    }
}

/// A file that is charged with a wall's coming or going says so, and the file before it in its phase does not. One that
/// is charged with a rating has that rating.
fn check_file_has_changed_it(played: &Played, row: &Value, reach: Reach, is_of_first_point: bool) {
    let Some((commit, own)) = played.deliveries.get_key_value(&row["commit"].as_u64().unwrap()) else { return };
    let wall = text(&row["name"]);
    if row["changed"] == RATING {
        let rating = own.walls.get(&wall).and_then(|properties| properties.get(RATING));
        assert_eq!(json!(rating), row[if is_of_first_point { "from_text" } else { "to_text" }], "{row}");
    } else if row["changed"].is_null() {
        let has_wall = (row["status"] == "added") != is_of_first_point;
        assert_eq!(own.walls.contains_key(&wall), has_wall, "{row}");
        // A revision of an earlier phase does not reach a model that had gone on by then.
        let has_gone_on = |seq: u64| {
            played
                .deliveries
                .range(..seq)
                .any(|(later, file)| file.model == own.model && file.phase > own.phase && reach.has(*later, file))
        };
        let earlier = played.deliveries.iter().filter(|(seq, _)| !has_gone_on(**seq)).filter(|(seq, other)| {
            let is_before = (other.day, *seq) < (own.day, commit);
            (other.model, other.phase) == (own.model, own.phase) && is_before && reach.has(**seq, other)
        });
        let before = earlier.max_by_key(|(seq, other)| (other.day, **seq));
        assert!(before.is_none_or(|(_, before)| before.walls.contains_key(&wall) != has_wall), "{row}");
    }
}

/// A milestone covers no change that came after it or that it does not show, and each change of a file in force at it.
pub fn check_deliveries(played: &Played, histories: &Histories) {
    let rows = changes(played, "--since commit:1");
    rows.iter().for_each(|row| histories.check(row));
    for milestone in &played.milestones {
        let shown = walls_by(&played.shell.json(&format!("show --at {}", milestone.name)), "id");
        for row in &rows {
            let commit = row["commit"].as_u64().unwrap();
            let wall = shown.get(&text(&row["element"]));
            let is_shown = match row["changed"].as_str() {
                Some(_) if may_be_of_later_split(played, row, milestone.commit) => wall.is_some(),
                Some(name) => wall.is_some_and(|wall| wall.get(name).map(String::as_str) == new_value(row)),
                None => wall.is_some() == (row["status"] == "added"),
            };
            let in_force = |model: &str| played.in_force(model, milestone.reach());
            let is_in_force = played.deliveries.get(&commit).is_some_and(|own| in_force(own.model) == Some(commit));
            if is_covered_by(row, &milestone.name) {
                assert!(commit < milestone.commit && is_shown, "{} covers {row}", milestone.name);
            } else {
                let is_of_files_alone = row["changed"].is_null() || row["changed"] == RATING || is_link(row);
                let has_no_own_event = row["event"].is_null() || row["previous"].as_u64() > Some(commit);
                let may_be_unheard_of = has_no_own_event && new_value(row).is_none() && row["status"] != "added";
                assert!(
                    !(is_in_force && is_of_files_alone)
                        || may_be_unheard_of
                        || may_be_of_later_split(played, row, milestone.commit),
                    "{} does not cover {row}",
                    milestone.name
                );
            }
        }
    }
}
