//! Who may use the server, its limits, and its life beside the commands.

use base64::Engine;
use serde_json::json;

use crate::support::server::{Server, escaped};
use crate::support::{Shell, column, files};

#[test]
fn a_write_without_a_valid_token_is_401_whatever_else_is_wrong() {
    let (shell, other) = (Shell::house(), Shell::new());
    let (server, commits) = (Server::start(&shell, ""), shell.commits());
    let foreign = other.ok(&format!("token add Stranger --tokens {}", shell.path("config/phaselog/tokens").display()));
    let topics = format!("{}/topics", server.project());
    for line in [&format!("POST {topics}"), &format!("DELETE {topics}/x"), "PUT /nowhere", "PATCH /", "DELETE /sparql"]
    {
        for header in [
            "Host: elsewhere.example",
            "Content-Length: 999999999",
            "Authorization: Bearer pl_0",
            &format!("Authorization: Bearer {}", foreign.trim()),
        ] {
            assert!(server.send(line, &[header], "").expect(401).head.contains("www-authenticate"));
        }
    }
    let reader = format!("Authorization: Bearer {}", shell.ok("token add Reader --read-only").trim());
    server.send(&format!("POST {topics}"), &[&reader], r#"{"title": "x"}"#).expect(403);
    server.send(&format!("POST {topics}"), &[&server.bearer(), "Content-Length: 999999999"], "").expect(413);
    assert_eq!(shell.commits(), commits);

    server.write(&format!("POST {topics}"), &json!({"title": "x"})).expect(201);
    assert!(files(shell.0.path()).values().all(|bytes| !String::from_utf8_lossy(bytes).contains(&server.token)));
    assert_eq!(column(&shell.json("token list")["tokens"], "user"), json!(["Visitor", "Reader"]));
    shell.ok("token revoke visitor");
    server.write(&format!("POST {topics}"), &json!({"title": "x"})).expect(401);
    shell.fails("token revoke visitor", 2, "no token");
}

#[test]
fn no_other_site_can_use_an_open_server() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let own = format!("Origin: http://localhost:{}", server.port);
    for (headers, status) in [
        (&["Host: 127.0.0.1:1"][..], 200),
        (&["Host: [::1]:80"], 200),
        (&[&own], 200),
        (&["Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"], 200),
        (&["Host: elsewhere.example"], 403),
        (&["Host: localhost.elsewhere.example:80"], 403),
        (&["Origin: http://elsewhere.example"], 403),
        (&["Origin: http://localhost:1"], 403),
        (&["Origin: null"], 403),
        (&["Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: image"], 403),
    ] {
        for path in ["/commits", "/api/v1"] {
            assert_eq!(
                server.send(&format!("GET {path}"), headers, "").expect(status).text().contains("House"),
                status == 200
            );
        }
    }
    server
        .send(
            &format!("POST {}/topics", server.project()),
            &[&server.bearer(), "Origin: http://elsewhere.example"],
            r#"{"title": "x"}"#,
        )
        .expect(403);
}

#[test]
fn beyond_loopback_reading_needs_a_token() {
    let shell = Shell::house();
    for flags in ["--listen 0.0.0.0:0", "--public-url https://log.example"] {
        let server = Server::start(&shell, flags);
        let basic = format!(
            "Authorization: Basic {}",
            base64::prelude::BASE64_STANDARD.encode(format!("anyone:{}", server.token))
        );
        for path in
            ["/", "/assets/style.css", "/api/v1/elements", "/bcf/3.0/projects", "/sparql?query=ASK%7B%7D", "/report"]
        {
            assert!(!server.send(&format!("GET {path}"), &[], "").expect(401).text().contains("House"));
            server.send(&format!("GET {path}"), &[&basic, "Host: log.example"], "").expect(200);
        }
        assert_eq!(
            server.get("/foundation/versions").text().contains("https://log.example/bcf/3.0"),
            flags.contains("url")
        );
    }
}

#[test]
fn fifty_clients_and_a_command_lose_no_write() {
    let shell = Shell::house();
    let (server, before) = (Server::start(&shell, ""), shell.commits());
    let topics = format!("{}/topics", server.project());
    let shared = server.write(&format!("POST {topics}"), &json!({"title": "Shared"})).json();
    let comments = format!("{topics}/{}/comments", shared["guid"].as_str().unwrap());
    std::thread::scope(|scope| {
        for client in 0..50 {
            let (server, topics, comments) = (&server, &topics, &comments);
            scope.spawn(move || {
                server.write(&format!("POST {topics}"), &json!({"title": format!("Topic {client}")})).expect(201);
                server.write(&format!("POST {comments}"), &json!({"comment": format!("Comment {client}")})).expect(201);
            });
        }
        (0..3).for_each(|number| _ = shell.ok(&format!("set W-01 Beside.Server 'value {number}'")));
    });
    let numbers = column(&server.get(&format!("{topics}?$orderby=server_assigned_id")).json(), "server_assigned_id");
    assert_eq!(numbers, json!((1..=51).map(|number| number.to_string()).collect::<Vec<_>>()));
    assert_eq!(shell.json("topic show 1")["comments"].as_array().unwrap().len(), 50);
    assert_eq!(shell.commits(), before + 104);
    assert!(server.get("/elements/W-01").text().contains("value 2"));
    assert_eq!(shell.json("verify")["ok"], true);
}

#[test]
fn a_write_is_shown_as_the_servers_on_behalf_of_its_user() {
    let shell = Shell::house();
    shell.enrol("Server", "author");
    let server = Server::start(&shell, "--key Server");
    server.write(&format!("POST {}/topics", server.project()), &json!({"title": "Leak"})).expect(201);
    assert!(shell.ok("log --author visitor").contains("Server on behalf of Visitor, who did not sign"));
    assert!(shell.ok("topic history 1").contains("Visitor, as the server claims"));
    assert!(["/commits", "/topics/1"].iter().all(|path| server.get(path).text().contains("weaker evidence")));

    shell.ok("key revoke Server");
    server.write(&format!("POST {}/topics", server.project()), &json!({"title": "Leak"})).expect(403);

    shell.ok("key show --key stranger");
    let keyless = Server::start(&shell, "--key stranger");
    keyless.write(&format!("POST {}/topics", server.project()), &json!({"title": "Leak"})).expect(403);
    assert!(!keyless.get("/elements/W-01").text().contains("/proofs/"));
    assert!(keyless.get("/report").text().contains("no signed checkpoint"));
}

#[test]
fn sparql_reads_follows_the_log_and_outlives_a_query_that_is_stopped() {
    let shell = Shell::house();
    let (server, query) = (Server::start(&shell, ""), "ASK { ?state schema:value 'cracked' }");
    let asked = |more: &str| server.get(&format!("/sparql?query={}{more}", escaped(query))).json()["boolean"].clone();
    assert_eq!(asked(""), false);
    shell.ok("set W-01 Lifecycle.Status cracked");
    assert_eq!([asked(""), asked("&at=design")], [true, false]);
    let endless = escaped("SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }");
    assert!(
        server
            .send(&format!("GET /sparql?timeout=1&query={endless}"), &[], "")
            .expect(503)
            .text()
            .contains("time limit")
    );
    let post = |kind: &str, body: &str| {
        server.send(
            "POST /sparql",
            &[&format!("Content-Type: application/{kind}"), "Accept: application/sparql-results+xml"],
            body,
        )
    };
    assert!(post("sparql-query", query).expect(200).text().contains("<boolean>true"));
    post("x-www-form-urlencoded", &format!("query={}", escaped(query))).expect(200);
    let rows = format!("GET /sparql?query={}", escaped(r#"SELECT ?a ?b { VALUES (?a ?b) { ("=ü,1" -2) } }"#));
    let taking = |accept: &str| server.send(&rows, &[&format!("Accept: {accept}")], "").expect(200).text();
    assert_eq!(taking("application/json;q=0.5, text/csv"), "a,b\r\n\"'=ü,1\",-2\r\n");
    assert_eq!(taking("*/*, text/tab-separated-values"), "?a\t?b\n\"=ü,1\"\t-2\n");
    assert!(["*/*", "text/csv;q=0", "text/html, */*;q=0.8"].iter().all(|accept| taking(accept).starts_with('{')));
    for more in ["query=ASK%7B%7D", "default-graph-uri=urn:a", "named-graph-uri=urn:a"] {
        server.send(&format!("{rows}&{more}"), &[], "").expect(400);
    }
    post("sparql-query", "ASK FROM <urn:a> {}").expect(400);
    post("sparql-update", "CLEAR ALL").expect(400);
    post("sparql-query", "CLEAR ALL").expect(400);
}
