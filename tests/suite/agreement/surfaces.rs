//! Asks a played project the same questions through each surface.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::cover;
use super::project::{DEMANDED, FINISH, FIRMS, LINKS, Played, RATING, RESULT, Reach, Walls};
use crate::support::PHASES;
use crate::support::server::Server;

const STATES: [&str; 5] = [RATING, FINISH, RESULT, LINKS[0], LINKS[1]];

/// A phase or a milestone, with what `show` gives there.
pub struct Point {
    pub name: String,
    pub reach: Reach,
    shown: Value,
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap().into()
}

/// A text, or a list of ids as a table has it.
fn cell(value: &Value) -> Option<String> {
    match value {
        Value::Array(ids) => Some(Vec::from_iter(ids.iter().map(text)).join("; ")).filter(|_| !ids.is_empty()),
        other => other.as_str().map(String::from),
    }
}

/// The properties of the elements in an answer of `show`, by their member `key`. By ids, they have their links too.
pub fn walls_by(shown: &Value, key: &str) -> Walls {
    let properties = |element: &Value| {
        let values = element["properties"].as_object().unwrap().iter().map(|(name, held)| (&**name, &held["value"]));
        let links = LINKS.into_iter().zip([&element["parts"], &element["ties"][LINKS[1]]]).filter(|_| key == "id");
        values.chain(links).filter_map(|(name, value)| Some((name.into(), cell(value)?))).collect()
    };
    let walls =
        Walls::from_iter(list(&shown["elements"]).iter().map(|element| (text(&element[key]), properties(element))));
    assert_eq!(walls.len(), list(&shown["elements"]).len(), "two elements have one {key}");
    walls
}

fn ratings(walls: &Walls) -> BTreeMap<String, Option<String>> {
    walls.iter().map(|(name, properties)| (name.clone(), properties.get(RATING).cloned())).collect()
}

/// Applies the rows of a comparison to what it starts from. It does not tell what an added element is like, so that is
/// taken from the `end`.
fn apply(rows: &Value, key: &str, start: &Walls, end: &Walls) -> Walls {
    let mut walls = start.clone();
    let with_status = |status: &'static str| list(rows).iter().filter(move |row| row["status"] == status);
    for row in with_status("removed") {
        assert!(walls.remove(&text(&row[key])).is_some(), "{row}");
    }
    for row in with_status("added") {
        let wall = text(&row[key]);
        assert!(walls.insert(wall.clone(), end[&wall].clone()).is_none(), "{row}");
    }
    for row in with_status("changed") {
        let properties = walls.get_mut(&text(&row[key])).unwrap();
        for change in list(&row["changes"]).iter().filter(|change| key == "id" || change["kind"] == "property") {
            assert_eq!(properties.remove(&text(&change["name"])), cell(&change["from"]), "{row}");
            properties.extend(cell(&change["to"]).map(|to| (text(&change["name"]), to)));
        }
    }
    walls
}

pub fn check(played: &Played) {
    let shell = &played.shell;
    let mut points = Vec::new();
    for milestone in &played.milestones {
        let shown = shell.json(&format!("show --at {}", milestone.name));
        if !played.is_corrected() {
            assert_eq!(shown["elements"], milestone.shown["elements"], "{} has changed", milestone.name);
        }
        points.push(Point { name: milestone.name.clone(), reach: milestone.reach(), shown });
    }
    for (phase, name) in PHASES.into_iter().enumerate() {
        let shown = shell.json(&format!("show --at {name}"));
        let is_delivered =
            played.deliveries.values().any(|delivery| delivery.phase == phase && delivery.withdrawn_in.is_none());
        if is_delivered || !list(&shown["elements"]).is_empty() {
            points.push(Point { name: name.into(), reach: Reach { phase, day: None, end: u64::MAX }, shown });
        }
    }

    let server = Server::start(shell, "");
    for point in &points {
        println!("at {}", point.name);
        check_files(played, point);
        check_states(played, point);
        assert_eq!(
            server.get(&format!("/api/v1/elements?at={}", point.name)).json()["elements"],
            point.shown["elements"]
        );
    }
    let histories = cover::Histories::of(played);
    for (from, to) in points.windows(2).flat_map(|pair| [(&pair[0], &pair[1]), (&pair[1], &pair[0])]) {
        println!("from {} to {}", from.name, to.name);
        check_comparison(played, &server, from, to);
        cover::check_comparison(played, &histories, from, to);
    }
    check_deliveries(played, &server);
    cover::check_deliveries(played, &histories);
    assert_eq!(shell.json("verify --deep")["deep"]["not_judged"], json!([]));
}

/// `show` and `checkout` give what the files in force say.
fn check_files(played: &Played, point: &Point) {
    let mut in_files = Walls::new();
    for (_, model) in FIRMS {
        let Some(commit) = played.in_force(model, point.reach) else { continue };
        in_files.extend(played.deliveries[&commit].walls.clone());
        let file = format!("{}-{model}.ifc", point.name);
        played.shell.ok(&format!("checkout --at {} --model {model} -o {file}", point.name));
        assert_eq!(played.shell.read(&file), played.deliveries[&commit].text);
    }
    assert_eq!(ratings(&walls_by(&point.shown, "name")), ratings(&in_files));
}

/// Parquet marks as current just what `show` gives. Each such state is in the history, and is the word of whoever said it.
fn check_states(played: &Played, point: &Point) {
    let (name, shown) = (&point.name, walls_by(&point.shown, "id"));
    played.shell.ok(&format!("export --format parquet --at {name} -o {name}"));
    let elements = played.shell.parquet_rows(&format!("{name}/elements.parquet"));
    let ids =
        BTreeSet::from_iter(elements.iter().filter(|row| row["class"] == "IfcWall").map(|row| text(&row["element"])));
    assert_eq!(ids, shown.keys().cloned().collect());

    let states = played.shell.parquet_rows(&format!("{name}/states.parquet"));
    for (id, properties) in &shown {
        let history = played.shell.json(&format!("history {id} --at {name}"));
        let is_current = |row: &&Value| row["element"] == **id && row["is_current"] == true && row["deleted"] == false;
        let mut current = BTreeMap::new();
        for row in states.iter().filter(is_current).filter(|row| STATES.contains(&&*text(&row["state"]))) {
            assert!(current.insert(text(&row["state"]), text(&row["value_text"])).is_none(), "{row}");
            let is_same = |state: &&Value| state["event"] == row["event"] && state["name"] == row["state"];
            let state = list(&history["states"]).iter().find(is_same).unwrap();
            assert_eq!(
                [&json!(cell(&state["value"])), &state["by"], &state["review"]],
                [&row["value_text"], &row["by"], &row["review"]]
            );

            let commit = row["commit"].as_u64().unwrap();
            match (played.deliveries.get(&commit), played.entries.get(&commit)) {
                (Some(delivery), _) => {
                    assert_eq!(row["by"], delivery.firm);
                    let in_file = delivery.walls[&text(&row["name"])].get(&text(&row["state"]));
                    assert!(
                        LINKS.iter().any(|link| row["state"] == *link) || row["value_text"] == json!(in_file),
                        "{row}"
                    );
                    assert!(
                        point.reach.end < u64::MAX || (row["review"] == "rejected") == delivery.is_rejected,
                        "{row}"
                    );
                }
                (None, Some(person)) => assert_eq!(row["by"], *person),
                (None, None) => assert!(played.is_corrected(), "{row}"),
            }
        }
        assert_eq!(&current, properties, "{id}");
    }
    let demands = |element: &Value| element["required"].as_object().map_or(0, Map::len);
    let demanded = states.iter().filter(|row| row["is_demanded"] == true).count();
    assert_eq!(demanded, list(&point.shown["elements"]).iter().map(demands).sum::<usize>());
}

/// `diff` leads from what `show` gives at one point to what it gives at the other. The API and the report tell the same.
fn check_comparison(played: &Played, server: &Server, from: &Point, to: &Point) {
    let diff = played.shell.json(&format!("diff {} {}", from.name, to.name));
    let [start, end] = [from, to].map(|point| walls_by(&point.shown, "id"));
    assert_eq!(apply(&diff["elements"], "id", &start, &end), end);
    assert_eq!(
        server.get(&format!("/api/v1/diff?from={}&to={}", from.name, to.name)).json()["elements"],
        diff["elements"]
    );

    let report = played.shell.ok(&format!("export --format html --from {} --at {}", from.name, to.name));
    for row in list(&diff["elements"]) {
        assert!(report.contains(&text(&row["name"])), "{row}");
        for change in list(&row["changes"]) {
            assert!(report.contains(&text(&change["text"])), "{row}");
        }
    }
    assert!(!report.contains(DEMANDED));
}

/// The register has each delivery as it was made, and `changes` leads from the file before it to its own.
fn check_deliveries(played: &Played, server: &Server) {
    let (register, changes) = (played.shell.json("delivery list"), played.shell.json("changes"));
    assert_eq!(server.get("/api/v1/deliveries").json()["deliveries"], register["deliveries"]);
    assert_eq!(server.get("/api/v1/changes").json()["authors"], changes["authors"]);
    assert_eq!(list(&register["deliveries"]).len(), played.deliveries.len());
    for (commit, delivery) in &played.deliveries {
        println!("commit {commit}");
        let find = |answer: &Value| list(&answer["deliveries"]).iter().find(|row| row["commit"] == *commit).cloned();
        let entry = find(&register).unwrap();
        let standing = json!([delivery.firm, "signed", delivery.is_rejected.then_some("rejected")]);
        let standing_of = |row: &Value| json!([row["by"], row["by_strength"], row["review"]]);
        assert_eq!((standing_of(&entry), &entry["withdrawn_in"]), (standing.clone(), &json!(delivery.withdrawn_in)));

        let Some(step) = find(&changes) else {
            assert!(delivery.withdrawn_in.is_some());
            continue;
        };
        assert_eq!((standing_of(&step), delivery.withdrawn_in), (standing, None));
        assert_eq!(played.shell.json(&format!("changes --commit commit:{commit}"))["deliveries"], json!([step]));
        let page = server.get(&format!("/deliveries/{commit}")).text();
        let compared =
            step["previous"].as_u64().map(|previous| format!("of this model, <a href=\"/deliveries/{previous}\">"));
        assert!(page.contains(compared.as_deref().unwrap_or("the first delivery of its model")), "{page}");
        let before = step["previous"].as_u64().map(|previous| played.deliveries[&previous].walls.clone());
        assert_eq!(apply(&step["elements"], "name", &before.unwrap_or_default(), &delivery.walls), delivery.walls);
    }
}
