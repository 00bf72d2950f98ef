//! The BCF API's documents, snippets and models; and what a client that keeps a copy relies on.

use serde_json::{Value, json};

use crate::support::server::{Server, escaped};
use crate::support::{Shell, column};

fn with_topic() -> (Shell, Server, String) {
    let shell = Shell::house();
    shell.ok("topic add Crack --date 2020-01-01");
    let server = Server::start(&shell, "");
    let topic = format!("{}/topics/{}", server.project(), shell.json("topic show 1")["guid"].as_str().unwrap());
    (shell, server, topic)
}

#[test]
fn a_document_is_uploaded_referred_to_and_exported() {
    let (shell, server, topic) = with_topic();
    let (documents, guid) = (format!("{}/documents", server.project()), "472ab37a-6122-448e-86fc-86503183b520");
    let upload = |query: &str, name: &str, body: &str| {
        server.send(
            &format!("POST {documents}{query}"),
            &[&server.bearer(), &format!("Content-Disposition: attachment; {name}")],
            body,
        )
    };
    let made = upload(&format!("?guid={guid}"), "filename=\"C:\\Prüfung; 1.pdf\"", "%PDF").expect(201).json();
    assert_eq!(made, json!({"guid": guid, "filename": "Prüfung; 1.pdf"}));
    upload(&format!("?guid={guid}"), "filename=b.pdf", "other").expect(409);
    upload("", "", "nameless").expect(400);
    let form = "--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"n.txt\"\r\n\r\nnote\r\n--b--\r\n";
    let second = upload("", "", form).expect(201).json();
    assert_eq!(server.get(&format!("{documents}/{}", second["guid"].as_str().unwrap())).text(), "note");
    assert_eq!(server.get(&documents).json(), json!([made, second]));
    assert_eq!(shell.json("delivery list --by Visitor")["deliveries"][0]["by_strength"], "claimed");

    let references = format!("{topic}/document_references");
    let post = |body: Value| server.write(&format!("POST {references}"), &body);
    let kept = post(json!({"document_guid": guid, "description": "Test"})).expect(201).json();
    assert_eq!(kept["document_guid"], guid);
    post(json!({"document_guid": guid})).expect(409);
    post(json!({"document_guid": guid, "url": "https://example.org"})).expect(400);
    let link = post(json!({"url": "https://example.org/a"})).expect(201).json();
    let put = server.write(
        &format!("PUT {references}/{}", link["guid"].as_str().unwrap()),
        &json!({"url": "https://example.org/b"}),
    );
    assert_eq!(server.get(&references).json(), json!([kept, put.expect(200).json()]));
    shell.ok("export --format bcf -o out.bcf");
    assert_eq!(shell.json("import out.bcf")["recorded"], false);
    shell.ok("verify --deep");
}

#[test]
fn a_snippet_is_announced_and_then_uploaded_and_a_topic_names_its_models() {
    let (shell, server, topic) = with_topic();
    let snippet =
        json!({"snippet_type": "clash", "is_external": false, "reference": "clash.xml", "reference_schema": "s"});
    let announced =
        server.write(&format!("PUT {topic}"), &json!({"title": "Crack", "bim_snippet": snippet})).expect(200).json();
    server.send(&format!("GET {topic}/snippet"), &[], "").expect(404);
    server.send(&format!("PUT {topic}/snippet"), &[&server.bearer()], "<clash/>").expect(200);
    assert_eq!(server.write(&format!("PUT {topic}"), &announced).json()["bim_snippet"], snippet);
    assert_eq!(server.get(&format!("{topic}/snippet")).text(), "<clash/>");

    let models = server.get(&format!("{}/files_information", server.project())).json();
    let file = &models.as_array().unwrap().iter().find(|it| it["file"]["filename"] == "design.ifc").unwrap()["file"];
    assert_eq!(
        server.get(&format!("{}/documents/{}", server.project(), file["reference"].as_str().unwrap())).text(),
        shell.read("design.ifc")
    );
    server.write(&format!("PUT {topic}/files"), &json!([file])).expect(200);
    assert_eq!(server.get(&format!("{topic}/files").replace("/3.0/", "/2.1/")).json()[0]["file_name"], "design.ifc");
}

#[test]
fn a_client_that_polls_sees_an_old_topic_that_was_just_imported() {
    let (old, shell) = (with_topic().0, Shell::house());
    old.ok("topic comment 1 Wet --date 2020-02-01");
    old.ok(&format!("export --format bcf -o '{}'", shell.path("old.bcf").display()));
    let (server, looked) = (Server::start(&shell, ""), phaselog::Timestamp::now());
    let topics = format!("{}/topics", server.project());
    let tag = server.get(&topics).head.split("etag: ").nth(1).unwrap().lines().next().unwrap().to_owned();
    assert!(server.send(&format!("GET {topics}"), &[&format!("If-None-Match: {tag}")], "").expect(304).body.is_empty());
    shell.ok("import old.bcf");
    server.send(&format!("GET {topics}"), &[&format!("If-None-Match: {tag}")], "").expect(200);
    let since = |path: &str, member: &str| {
        server.get(&format!("{topics}{path}?$filter={}", escaped(&format!("{member} gt {looked}")))).json()
    };
    let found = &since("", "modified_date")[0];
    assert_eq!(
        (&found["creation_date"], &found["claimed_modified_date"]),
        (&json!("2020-01-01T00:00:00.000Z"), &json!("2020-02-01T00:00:00.000Z"))
    );
    assert_eq!(since("/events", "date")[0]["claimed_date"], "2020-01-01T00:00:00.000Z");
    assert_eq!(since("/comments/events", "date")[0]["actions"][1]["value"], "Wet");
}

#[test]
fn an_export_numbers_its_topics_as_the_server_does() {
    let (shell, other) = (with_topic().0, with_topic().0);
    other.ok(&format!("export --format bcf -o '{}'", shell.path("theirs.bcf").display()));
    shell.ok("import theirs.bcf");
    shell.ok(&format!("export --format bcf -o '{}'", other.path("both.bcf").display()));
    assert_eq!(shell.json(&format!("import '{}'", other.path("both.bcf").display()))["recorded"], false);
    other.ok("init --log fresh");
    other.ok("import both.bcf --log fresh");
    let ids = ["1", "2"].map(|number| other.json(&format!("topic show {number} --log fresh"))["server_id"].clone());
    assert!(ids.contains(&json!("1")) && ids.contains(&json!("2")), "{ids:?}");
}

#[test]
fn a_write_that_names_what_it_has_seen_does_not_undo_anothers() {
    let (shell, server, topic) = with_topic();
    let put = |tag: &str| {
        server.send(&format!("PUT {topic}"), &[&server.bearer(), &format!("If-Match: {tag}")], r#"{"title": "Mine"}"#)
    };
    let tag = || server.get(&topic).head.split("etag: ").nth(1).unwrap().lines().next().unwrap().to_owned();
    let seen = tag();
    shell.ok("topic edit 1 --title Theirs");
    put(&seen).expect(412);
    put(&tag()).expect(200);
    let due = json!({"title": "Mine", "due_date": "2027-01-14T19:00:00-05:00"});
    assert_eq!(server.write(&format!("PUT {topic}"), &due).json()["due_date"], "2027-01-15T00:00:00.000Z");
}

#[test]
fn version_2_1_has_its_own_words_and_replies() {
    let (_shell, server, topic) = with_topic();
    assert_eq!(column(&server.get("/bcf/versions").json()["versions"], "version_id"), json!(["2.1", "3.0"]));
    let [project, topic] = [server.project(), topic].map(|path| path.replace("/3.0/", "/2.1/"));
    let extensions = server.write(&format!("GET {project}/extensions"), &Value::Null).json();
    assert_eq!(
        (&extensions["user_id_type"][0], &extensions["comment_actions"]),
        (&json!("Visitor"), &json!(["update"]))
    );
    assert_eq!(server.write("GET /bcf/2.1/current-user", &Value::Null).json()["name"], "Visitor");
    let say = |body: Value| server.write(&format!("POST {topic}/comments"), &body);
    let first = say(json!({"comment": "Why?"})).expect(201).json()["guid"].clone();
    assert_eq!(say(json!({"comment": "So.", "reply_to_comment_guid": first})).json()["reply_to_comment_guid"], first);
    say(json!({"comment": "So.", "reply_to_comment_guid": topic.rsplit('/').next()})).expect(400);
}

#[test]
fn a_camera_must_be_possible_and_may_have_extra_members() {
    let (_shell, server, topic) = with_topic();
    let [x, z, zero] = [(1, 0), (0, 1), (0, 0)].map(|(x, z)| json!({"x": x, "y": 0, "z": z}));
    let post = |member: &str, value: &Value| {
        let mut camera =
            json!({"camera_view_point": zero, "camera_direction": x, "camera_up_vector": z, "field_of_view": 60});
        camera[member] = value.clone();
        server.write(&format!("POST {topic}/viewpoints"), &json!({"perspective_camera": camera, "other": 1}))
    };
    let wrong = [
        ("camera_direction", &zero),
        ("camera_up_vector", &x),
        ("field_of_view", &json!(180)),
        ("aspect_ratio", &json!(0)),
    ];
    for (member, value) in wrong {
        assert!(post(member, value).expect(400).text().contains("the camera needs"), "{member}");
    }
    let made = post("view_to_world_scale", &json!(3)).expect(201).json();
    assert_eq!(
        (&made["perspective_camera"]["field_of_view"], &made["authorization"]["viewpoint_actions"]),
        (&json!(60.0), &json!(["delete"]))
    );
}

#[test]
fn a_bare_date_is_a_whole_day_and_no_option_is_passed_over() {
    let (shell, server, _) = with_topic();
    shell.ok("topic add Tür --date 2021-05-05T12:00:00Z");
    let ask = |query: &str| server.send(&format!("GET {}/topics?{query}", server.project()), &[], "");
    let found = |query: &str| ask(query).expect(200).json().as_array().unwrap().len();
    let filtered = |test: &str| found(&format!("$filter={}", escaped(&format!("creation_date {test} 2021-05-05"))));
    assert_eq!(["eq", "ne", "le", "lt", "ge", "gt"].map(filtered), [1, 1, 2, 1, 1, 0]);
    ask(&format!("$filter={}", escaped("startswith(creation_date,'2021-05-05')"))).expect(400);
    let filter = escaped("title eq 'Tür'");
    assert_eq!(["$Filter", "filter"].map(|name| found(&format!("{name}={filter}"))), [1, 1]);
    ask(&format!("$filter={filter}&$filter={filter}")).expect(400);
    assert_eq!(found(&format!("$search={}", escaped("tu\u{308}r"))), 1);
}

#[test]
fn references_take_an_entity_tag_and_name_only_what_is_there() {
    let (_shell, server, topic) = with_topic();
    let (list, body) = (format!("{topic}/document_references"), json!({"url": "https://example.org/a"}));
    let guid = server.write(&format!("POST {list}"), &body).expect(201).json()["guid"].clone();
    let put = |tag: &str| {
        let headers = [&*server.bearer(), &format!("If-Match: {tag}")];
        server.send(&format!("PUT {list}/{}", guid.as_str().unwrap()), &headers, &body.to_string())
    };
    put("\"stale\"").expect(412);
    put(server.get(&list).head.split("etag: ").nth(1).unwrap().lines().next().unwrap()).expect(200);
    server.write(&format!("PUT {topic}/related_topics"), &json!([{"related_topic_guid": guid}])).expect(400);
    let headers = [&*server.bearer(), r#"Content-Disposition: attachment; filename="pipe 2\" DN50.pdf""#];
    let kept = server.send(&format!("POST {}/documents", server.project()), &headers, "%PDF-1").expect(201);
    assert_eq!(kept.json()["filename"], "pipe 2\" DN50.pdf");
}
