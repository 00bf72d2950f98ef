//! The pages and the report as text, and the outlines of the plan. `tests/test_browser.py` uses them in a browser.

use serde_json::json;

use crate::support::model::{Form, Part, file, part, wall, walls};
use crate::support::server::{Server, escaped};
use crate::support::{Shell, column};

/// What stands between each `start` and the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

#[test]
fn outlines_are_the_real_shapes() {
    let drawn = |part: Part| {
        let area = |ring: &Vec<[f64; 2]>| {
            ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
        };
        file(&[part]).outlines().unwrap()[0]
            .rings
            .iter()
            .map(|ring| (ring.len(), (area(ring).abs() * 100.0).round()))
            .collect::<Vec<_>>()
    };
    let slab = part("s", "IFCSLAB", "S", [5e8, 0.0, 0.0], [4000.0, 2000.0, 200.0]);
    assert_eq!(drawn(Part { degrees: 30.0, ..wall("w", 0) }), [(4, 60.0)]);
    assert_eq!(drawn(Part { form: Form::Mesh, degrees: 30.0, ..slab.clone() }), [(4, 800.0)]);
    assert_eq!(drawn(Part { form: Form::Notched, ..slab })[0].0, 6);
    assert_eq!(drawn(Part { openings: vec![0.0], ..wall("w", 0) }), [(4, 26.0), (4, 26.0)]);
}

#[test]
fn the_plan_marks_what_became_of_each_element() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let marks = |query: &str| {
        let page =
            server.get(&format!("/{}", if query.is_empty() { "timeline".into() } else { format!("?{query}") })).text();
        let mut all: Vec<String> = between(&page, "\"><title>", "<")
            .into_iter()
            .filter(|it| it.contains("(Ifc") && it.contains("), "))
            .map(Into::into)
            .collect();
        all.sort();
        all.join("; ")
    };
    assert_eq!(marks("at=design"), "");
    assert_eq!(
        marks("from=design&at=facility-management&kind=placement,shape"),
        "Electrical installation (IfcCableCarrierSegment), added; S-01 (IfcSlab), changed; W-05 (IfcWall), moved; W-06 (IfcWall), removed"
    );
    shell.ok("set W-02 Pset.A 1");
    assert_eq!(marks(""), "W-02 (IfcWall), changed");
    shell.ok("lifecycle add C-01 construction-end 2025-01-01");
    assert_eq!(marks("by=dates&at=2025-01-01"), "C-01 (IfcColumn), added");
}

#[test]
fn every_link_leads_somewhere_and_markup_stays_text() {
    let (shell, markup) = (Shell::new(), "<i>\"&\u{202e}");
    for words in [
        "import design.ifc --phase design -m M",
        "phase add M",
        "import as-built.ifc --phase M --model M --yes",
        "milestone add M.",
        "set W-01 M M",
        "set W-01 materials M",
        "lifecycle add W-01 inspection 2020-01-01 --planned --label M",
        "topic add M --element W-01 --assignee M --label M --document design.ifc",
        "topic comment 1 M",
        "set W-01 name M",
    ] {
        let words = words.replace(
            "W-01",
            shell.json("show --at design")["elements"]
                .as_array()
                .unwrap()
                .iter()
                .find(|it| it["name"] == "W-01")
                .map_or("", |it| it["id"].as_str().unwrap()),
        );
        shell.ok(&words.replace(" M", &format!(" {markup}")));
    }
    let server = Server::start(&shell, "");
    let (mut queue, mut seen) =
        (vec!["/".to_owned(), format!("/elements?q={}", escaped(markup))], std::collections::BTreeSet::new());
    while let Some(path) = queue.pop() {
        let reply = server.get(&path);
        if reply.head.contains("text/html") {
            let page = reply.text();
            assert!(!page.contains("<i>") && !page.contains('\u{202e}'), "{path}");
            let links = between(&page, " href=\"", "\"")
                .into_iter()
                .filter(|it| !it.starts_with('#') && !it.starts_with("/proofs") && !it.starts_with("data:text/csv;"));
            queue.extend(links.map(|it| it.replace("&amp;", "&")).filter(|it| seen.insert(it.clone())));
        }
    }
    assert!(seen.len() > 40 && server.get("/compare").text().contains("&lt;i&gt;"));
    for (path, status) in [
        ("/elements/", 404),
        ("/topics/", 404),
        ("/commits/", 404),
        ("/files/", 404),
        ("/proofs/", 404),
        ("/?at=x", 400),
        ("/compare?class=", 400),
        ("/due?within=", 400),
        ("/commits?page=", 400),
    ] {
        assert!(!server.send(&format!("GET {path}{}", escaped("<i>x")), &[], "").expect(status).text().contains("<i>"));
    }
}

#[test]
fn lists_are_paged_and_the_api_says_what_the_commands_say() {
    let shell = Shell::new();
    shell.write("many.ifc", file(&walls(230)).bytes());
    shell.ok("import many.ifc --phase design");
    shell.ok("set W7 A.B 1 --phase as-built");
    let server = Server::start(&shell, "");
    let rows = |query: &str| {
        between(&server.get(&format!("/elements?class=IfcWall&{query}")).text(), "<th scope=\"row\">", "<").len()
    };
    assert_eq!(["", "page=3", "page=99", "q=w22"].map(rows), [100, 30, 30, 11]);
    assert_eq!(
        column(&server.get("/api/v1/elements?offset=1&limit=2").json()["elements"], "name"),
        json!(["W1", "W10"])
    );
    for (path, words, name) in [
        ("elements?limit=1000", "show", "elements"),
        ("elements/W7/history", "history W7", "states"),
        ("diff?from=design&to=as-built", "diff design as-built", "elements"),
        ("commits?element=W7", "log --element W7", "commits"),
    ] {
        assert_eq!(server.get(&format!("/api/v1/{path}")).json()[name], shell.json(words)[name], "{path}");
    }
}

#[test]
fn a_damaged_log_is_shown_as_failing() {
    let shell = Shell::house();
    let kept = std::fs::read_dir(shell.path(".phaselog/sources")).unwrap().next().unwrap().unwrap().path();
    std::fs::write(kept, "other").unwrap();
    let server = Server::start(&shell, "");
    assert!(server.get("/verification").text().contains("FAILS"));
    assert!(server.get("/elements").text().contains("failed its last verification"));
}

#[test]
fn a_report_can_be_checked_as_it_says() {
    let shell = Shell::house();
    shell.enrol("Auditor", "approver");
    shell.ok("approve @3 --key Auditor -m 'only the ground floor'");
    shell.ok("set S-01 Lifecycle.Thickness '230 mm' --phase as-built -m Remeasured");
    let changes = shell.ok("export --format html --from design --at as-built");
    let thickness = changes.rsplit("<tr>").find(|row| row.contains("200 mm → 230 mm")).unwrap();
    assert_eq!(between(thickness, "#commit-", "\""), ["2", "3", "7"]);
    for words in ["Remeasured", "as-built.ifc", "only the ground floor", "moved 150 mm", "The element was added."] {
        assert!(changes.contains(words), "{words}");
    }
    let element = shell.ok("export --format html --element W-01");
    assert_eq!(between(&element, "<td class=\"delta\">", "</td>").len(), 6);
    assert!([&changes, &element].iter().all(|page| {
        between(page, "href=\"", "\"").iter().all(|it| it.starts_with('#') || it.starts_with("data:text/csv;"))
            && !page.contains("<script")
    }));

    shell.write("kept.txt", between(&changes, "<pre id=\"checkpoint\">", "</pre>")[0]);
    shell.ok("export --format bundle -o log.bundle");
    shell.ok(&format!("verify --bundle log.bundle --checkpoint kept.txt --trust {}", shell.ok("key show").trim()));
    shell.ok(&format!("prove {} -o proof.json", between(thickness, "<code>", "<").last().unwrap()));
    assert!(shell.ok("verify --proof proof.json").contains("230 mm"));
    shell.fails("export --format csv --element W-01", 2, "does not apply");
}

#[test]
fn a_report_credits_each_step_to_its_own_signer_and_no_removal_to_anybody() {
    let shell = Shell::new();
    ["Bob", "Carol"].into_iter().for_each(|name| shell.enrol(name, "author"));
    let mut parts = walls(3);
    for (name, phase, key) in [("a", "design", ""), ("b", "as-built", "--key Bob"), ("c", "as-built", "--key Carol")] {
        shell.write(&format!("{name}.ifc"), file(&parts).bytes());
        shell.ok(&format!("import {name}.ifc --phase {phase} {key}"));
        *(if name == "a" { &mut parts[0].at[1] } else { &mut parts[0].size[2] }) += 150.0;
    }
    shell.write("d.ifc", file(&[walls(3), vec![wall("Chimney", 9)]].concat()).bytes());
    shell.ok("import d.ifc --phase design --key Carol");
    shell.ok("set W1 Fire.Rating REI90 --phase design --key Carol");
    shell.ok("set W2 Fire.Rating REI60 --assumed --document a.ifc");
    let report = shell.ok("export --format html");
    let row = |words: &str| {
        between(report.split("class=\"differences\"").last().unwrap(), "<tr>", "</tr>")
            .into_iter()
            .find(|row| row.contains(words))
            .unwrap()
    };
    let steps = between(row("placement"), "<div class=\"step\">", "<div");
    assert!(
        steps[0].starts_with("Bob")
            && steps[0].contains("moved")
            && steps[1].starts_with("Carol")
            && !steps[1].contains("moved")
    );
    assert!(["Chimney", "REI90"].iter().all(|words| row(words).contains("Nobody") && !row(words).contains("Carol")));
    assert!(row("REI60").contains("assumed") && row("REI60").contains("a.ifc"));

    shell.ok("set W2 Fire.Rating REI30");
    shell.ok(&format!("export {}", between(&report, "phaselog export ", "<").last().unwrap()));
    assert_eq!(between(&shell.read("again.html"), "<tbody>", "</tbody>"), between(&report, "<tbody>", "</tbody>"));
}

#[test]
fn a_model_that_was_recorded_late_is_not_shown_as_demolished() {
    let shell = Shell::new();
    shell.write("walls.ifc", file(&walls(3)).bytes());
    shell.ok("import design.ifc --phase design --model house --date 2024-06-01");
    shell.ok("import walls.ifc --phase design --model walls --date 2024-01-01");
    let page = Server::start(&shell, "").get("/timeline").text();
    assert!(["8 added", "0 removed", "The first delivery of its model"].iter().all(|words| page.contains(words)));
    shell.ok("import as-built.ifc --phase as-built --model house --date 2024-02-01");
    assert!(Server::start(&shell, "").get("/3d?delivery=2").text().contains("8 added"));
    let at = |point: &str| shell.json(&format!("show --at {point}"))["elements"].as_array().unwrap().len();
    assert_eq!(["design@2024-03-01", "design@2024-06-01"].map(at), [3, 11]);
}

#[test]
fn the_plan_keeps_to_what_was_known_and_says_what_it_leaves_out() {
    let shell = Shell::new();
    for (count, phase, day) in [
        (3, "design", "2024-01-01"),
        (3, "as-built", "2024-02-01"),
        (4, "design", "2024-03-01"),
        (5, "as-built", "2024-04-01"),
    ] {
        shell.write("walls.ifc", file(&walls(count)).bytes());
        shell.ok(&format!("import walls.ifc --phase {phase} --date {day}"));
    }
    let server = Server::start(&shell, "");
    let link = "/?from=commit%3A2&amp;at=as-built&amp;known_at=commit%3A3";
    assert!(server.get("/compare?from=commit:2&to=as-built&known_at=commit:3").text().contains(link));
    assert!(server.get(&link.replace("amp;", "")).text().contains(">0 added<"));
    let page = server.get("/?from=commit:2&at=as-built").text();
    assert!(page.contains(">2 added<") && page.contains("Left out, being in another phase: commit @4"));
}

#[test]
fn a_delivery_that_changes_only_rooms_says_so_and_a_picture_says_where_maps_differ() {
    use crate::support::model::plant_room;
    let shell = Shell::new();
    let deliver = |edits: &[(&str, &str)], flags: &str| {
        shell.write("m.ifc", plant_room(edits).bytes());
        shell.ok(&format!("import m.ifc --phase design --yes {flags}"));
    };
    deliver(&[], "--date 2025-01-01");
    deliver(&[("'East'", "'Boiler room'")], "--date 2025-02-01");
    let server = Server::start(&shell, "");
    let page = server.get("/deliveries/3").text();
    assert!(page.contains("systems and the like: 1 changed") && page.contains("Boiler room"), "{page}");
    assert!(server.get("/").text().contains("spaces, storeys or the like differ"));
    assert!(!server.get("/3d").text().contains("different places on the map"));
    deliver(&[("450000.,5400000.", "450050.,5400000.")], "--model annex");
    assert!(server.get("/3d").text().contains("different places on the map (annex, main)"));
    shell.fails("export --format glb -o m.glb", 0, "different places on the map");
}

#[test]
fn each_milestone_links_to_the_changes_since_the_one_that_it_follows_in_the_building() {
    let shell = Shell::with_walls();
    shell.ok("import walls.ifc --phase as-built --date 2026-03-05");
    for milestone in ["built --at as-built", "designed --at design", "sketched --at design@2026-01-06"] {
        shell.ok(&format!("milestone add {milestone}"));
    }
    let page = Server::start(&shell, "").get("/milestones").text();
    assert_eq!(between(&page, "/compare?from=", "\""), ["sketched&amp;to=designed", "designed&amp;to=built"]);
}
