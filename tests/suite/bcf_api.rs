//! The BCF API. `tests/test_api.py` holds its replies against the schemas.

use base64::Engine;
use serde_json::{Value, json};

use crate::support::bcf::PNG;
use crate::support::server::{Server, escaped};
use crate::support::{Shell, column};

fn actions(events: &Value) -> Vec<String> {
    let types = |event: &Value| {
        event["actions"].as_array().unwrap().iter().map(|it| it["type"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    events.as_array().unwrap().iter().map(types).collect()
}

#[test]
fn a_topics_life_is_events_and_a_delete_erases_nothing() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let (topics, guid) = (format!("{}/topics", server.project()), "AAAAAAAA-0000-4000-8000-000000000001");
    let (topic, posted) = (
        format!("{topics}/{guid}"),
        json!({"guid": guid, "title": "Leak", "topic_status": "Open", "labels": ["A"], "other": 1}),
    );
    assert_eq!(server.write(&format!("POST {topics}"), &posted).expect(201).json()["creation_author"], "Visitor");
    let put =
        server.write(&format!("PUT {topic}"), &json!({"title": "Leak", "topic_status": "Closed"})).expect(200).json();
    assert_eq!(server.write(&format!("PUT {topic}"), &put).json(), put);
    let said = server.write(&format!("POST {topic}/comments"), &json!({"comment": "first"})).expect(201).json();
    let comment = format!("{topic}/comments/{}", said["guid"].as_str().unwrap());
    assert_eq!(
        server.write(&format!("PUT {comment}"), &json!({"comment": "second"})).json()["modified_author"],
        "Visitor"
    );

    assert!(server.get("/topics/1").text().contains("Visitor, as the server claims</strong>"));

    let commits = shell.commits();
    for (line, body, status) in [
        (format!("POST {topics}"), posted.clone(), 409),
        (format!("POST {topics}"), json!({"title": " "}), 400),
        (format!("POST {topics}"), json!({"title": "x", "due_date": "soon"}), 400),
        (format!("POST {topics}"), json!("x"), 400),
        (format!("POST {topic}/comments"), said, 409),
        (format!("POST {topic}/comments"), json!({"comment": "x", "viewpoint_guid": guid}), 400),
        (format!("POST {topic}/viewpoints"), json!({"snapshot": {"snapshot_data": "PHN2Zy8+"}}), 400),
        (format!("PUT {topics}/not-a-guid"), posted.clone(), 404),
        (format!("PUT {}", server.project()), json!({"name": "x"}), 403),
    ] {
        assert!(server.write(&line, &body).expect(status).json()["message"].is_string());
    }
    assert_eq!(shell.commits(), commits);

    for path in [&comment, &topic] {
        server.write(&format!("DELETE {path}"), &Value::Null).expect(200);
        server.send(&format!("GET {path}"), &[], "").expect(404);
    }
    assert_eq!(server.get(&topics).json(), json!([]));
    server.write(&format!("POST {topics}"), &posted).expect(409);
    let told =
        ["topic_created title_updated status_updated label_added", "status_updated label_removed", "topic_deleted"];
    assert!([&topics, &topic].iter().all(|path| actions(&server.get(&format!("{path}/events")).json()) == told));
    let told = ["comment_created comment_text_updated", "comment_text_updated", "comment_deleted"];
    assert!(
        [&format!("{topics}/comments"), &comment]
            .iter()
            .all(|path| actions(&server.get(&format!("{path}/events")).json()) == told)
    );
    let filter = escaped(&format!("topic_guid eq '{guid}' and type eq 'status_updated'"));
    let last = server.get(&format!("{topics}/events?$filter={filter}&$orderby=date+desc&$top=1")).json();
    assert_eq!((actions(&last), &last[0]["actions"][0]["value"]), (vec!["status_updated".into()], &json!("Closed")));
    assert!(shell.ok("topic history 1").contains("first"));
}

#[test]
fn a_viewpoint_keeps_its_picture_and_follows_its_element() {
    let shell = Shell::house();
    shell.ok("topic add Crack");
    let server = Server::start(&shell, "");
    let all =
        format!("{}/topics/{}/viewpoints", server.project(), shell.json("topic show 1")["guid"].as_str().unwrap());
    let [then, now] =
        ["--at design", ""].map(|at| shell.json(&format!("show W-01 {at}"))["elements"][0]["global_id"].clone());
    let axis = json!({"x": 0.0, "y": 0.5, "z": 1.0});
    let camera = json!({"camera_view_point": axis, "camera_direction": axis, "camera_up_vector": {"x": 1.0, "y": 0.0, "z": 0.0}, "view_to_world_scale": 7.5, "aspect_ratio": 1.5});
    let snapshot = json!({"snapshot_type": "png", "snapshot_data": base64::prelude::BASE64_STANDARD.encode(PNG)});
    let posted =
        json!({"orthogonal_camera": camera, "snapshot": snapshot, "components": {"selection": [{"ifc_guid": then}]}});
    let made = server.write(&format!("POST {all}"), &posted).expect(201).json();
    let one = format!("{all}/{}", made["guid"].as_str().unwrap());
    assert_eq!(
        (&made["orthogonal_camera"], &server.write(&format!("GET {one}"), &Value::Null).json()),
        (&camera, &made)
    );
    assert_eq!(server.get(&format!("{one}/snapshot")).body, PNG);
    assert_eq!(server.get(&format!("{one}/selection")).json()["selection"][0]["ifc_guid"], now);
    assert!(server.get("/elements/W-01").text().contains("<img class=\"snapshot\""));
    server.write(&format!("PUT {one}"), &posted).expect(403);
    server.write(&format!("DELETE {one}"), &Value::Null).expect(200);
    assert_eq!(server.get(&all).json(), json!([]));
}

#[test]
fn lists_take_odata() {
    let shell = Shell::new();
    for words in [
        "a --label X --label Y --date 2020-01-03",
        "b --status Closed --label Y --date 2020-01-01",
        "c --date 2020-01-02T00:30:00Z",
    ] {
        shell.ok(&format!("topic add {words}"));
    }
    assert!(shell.command("topic edit c --assignee").arg("O'Neil and sons").output().unwrap().status.success());
    let server = Server::start(&shell, "");
    let topics = format!("{}/topics", server.project());
    let titles = |query: &str| {
        column(&server.get(&format!("{topics}?{query}")).json(), "title").to_string().replace(['"', ',', '[', ']'], "")
    };
    for (filter, found) in [
        ("topic_status eq 'Open'", "ca"),
        ("assigned_to eq 'O''Neil and sons'", "c"),
        ("assigned_to eq null", "ba"),
        ("labels/any(label: label eq 'X') or topic_status eq 'Closed'", "ba"),
        ("labels/any(l:l eq 'Y') and not labels/any(l:l eq 'X')", "b"),
        ("title eq 'a' or title eq 'b' and topic_status eq 'Closed'", "ba"),
        ("(title eq 'a' or title eq 'b') and topic_status ne 'Closed'", "a"),
        ("title in ('a', 'c') and contains(assigned_to, 'Neil')", "c"),
        ("creation_date gt 2020-01-02T01:00:00+01:00", "ca"),
        ("creation_date gt 2020-01-02T01:00:00 01:00", "ca"),
        ("creation_date ge datetime'2020-01-02T01:00:00Z'", "a"),
        ("modified_date gt 2021-01-01", "bca"),
        ("labels eq null", "c"),
        ("labels ne null", "ba"),
        ("labels ne 'X'", "bc"),
        ("contains(labels, 'X') or contains(labels, '')", "a"),
    ] {
        assert_eq!(titles(&format!("$filter={}", escaped(filter))), found, "{filter}");
    }
    assert_eq!(["", "$orderby=modified_date+desc", "$skip=1&$top=1", "%24top=0"].map(titles), ["bca", "cba", "c", ""]);
    assert_eq!(
        ["y", "y NOT x", "x OR c", "\"x y\""].map(|words| titles(&format!("$search={}", escaped(words)))),
        ["ba", "b", "ca", ""]
    );
    let deep = "(".repeat(1500);
    let filters = [
        "colour eq 'x'",
        "title eq",
        "title eq x",
        "title eq 'x",
        "title is 'x'",
        "title eq 'x')",
        "creation_date gt 'soon'",
        &deep,
    ];
    for query in filters.map(|it| format!("$filter={}", escaped(it))).iter().map(String::as_str).chain([
        "$top=-1",
        "$orderby=title",
        "$search=a+OR",
        "$search=%22a",
        "$search=(a)",
    ]) {
        server.send(&format!("GET {topics}?{query}"), &[], "").expect(400);
    }
}

#[test]
fn every_list_comes_in_pages_and_a_snapshot_may_be_a_data_address() {
    let shell = Shell::with_walls();
    shell.ok("topic add Crack");
    for name in ["a", "b", "c"] {
        shell.write(name, name);
        shell.ok(&format!("import {name} --as document"));
    }
    let server = Server::start(&shell, "");
    let project = server.project();
    let topic =
        format!("{project}/topics/{}", server.get(&format!("{project}/topics")).json()[0]["guid"].as_str().unwrap());
    let snapshot = json!({"snapshot": {"snapshot_type": "png", "snapshot_data": "data:image/png;base64,iVBORw0KGgogYSBwaWN0dXJl"}});
    for _ in 0..3 {
        let added = server.write(&format!("POST {topic}/viewpoints"), &snapshot).expect(201).json();
        assert_eq!(server.get(&format!("{topic}/viewpoints/{}/snapshot", added["guid"].as_str().unwrap())).body, PNG);
    }
    for title in ["Gap", "Leak"] {
        shell.ok(&format!("topic add {title}"));
    }
    let others = server.get(&format!("{project}/topics?$skip=1")).json();
    let related =
        Vec::from_iter(others.as_array().unwrap().iter().map(|other| json!({"related_topic_guid": other["guid"]})));
    server.write(&format!("PUT {topic}/related_topics"), &json!(related)).expect(200);
    for list in [format!("{project}/documents"), format!("{topic}/related_topics"), format!("{topic}/viewpoints")] {
        let all = server.get(&list).json();
        assert_eq!(server.get(&format!("{list}?$skip=1&$top=1")).json(), json!([all[1]]));
    }
    assert_eq!(server.get("/bcf/3.0/projects?$skip=1").json(), json!([]));

    let far_off = json!({"title": "Renew the roof", "due_date": "2962-01-01T00:00:00Z"});
    server.write(&format!("POST {project}/topics"), &far_off).expect(409);
    server.write(&format!("POST {project}/topics?confirmed=true"), &far_off).expect(201);
}

#[test]
fn a_tag_holds_with_or_without_the_authorization_and_a_withdrawal_is_a_modification() {
    let shell = Shell::with_walls();
    shell.ok("topic add Crack");
    let server = Server::start(&shell, "");
    let topics = format!("{}/topics", server.project());
    let topic = format!("{topics}/{}", server.get(&topics).json()[0]["guid"].as_str().unwrap());
    let mut seen = String::new();
    for (read, write, title) in [("?includeAuthorization=true", "", "A"), ("", "?includeAuthorization=true", "B")] {
        let head = server.send(&format!("GET {topic}{read}"), &[&server.bearer()], "").head;
        seen = format!("If-Match:{}", head.lines().find_map(|line| line.strip_prefix("etag:")).unwrap());
        server
            .send(&format!("PUT {topic}{write}"), &[&server.bearer(), &seen], &json!({"title": title}).to_string())
            .expect(200);
    }
    server.send(&format!("PUT {topic}"), &[&server.bearer(), &seen], r#"{"title": "C"}"#).expect(412);

    let last_look = server.get(&topic).json()["modified_date"].as_str().unwrap().to_owned();
    shell.ok(&format!("withdraw commit:{} -m Mistaken", shell.commits()));
    let news = server.get(&format!("{topics}?$filter={}", escaped(&format!("modified_date gt {last_look}")))).json();
    assert_eq!(news[0]["title"], "A");
}
