//! How the server finds a route and what it refuses on the way. `src/server/tests.rs` walks the access of all routes.

use serde_json::json;

use crate::support::server::Server;
use crate::support::{PHASES, Shell};

#[test]
fn an_unknown_parameter_is_refused_with_the_one_that_was_meant() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    for (address, unknown, meant) in [
        ("elements?knownat=commit:2", "knownat", Some("known_at")),
        ("elements?at=design&knownAt=", "knownAt", Some("known_at")),
        ("topics?limt=5", "limt", Some("limit")),
        ("bundle?afer=1", "afer", Some("after")),
        ("verification?agian=yes", "agian", Some("again")),
        ("topics?open=true", "open", None),
        ("elements/W-01?element=W-02", "element", None),
        ("elements/W-01?limit=5", "limit", None),
        ("checkpoint?at=design", "at", None),
        ("submissions?log=1", "log", None),
    ] {
        let refusal = server.send(&format!("GET /api/v1/{address}"), &[], "").expect(400).json();
        let question = meant.map(|name| format!("; did you mean '{name}'?")).unwrap_or_default();
        assert_eq!(refusal["message"], format!("this query has no parameter '{unknown}'{question}"));
    }
    let refusal = server.send("GET /api/v1/phases?x=1", &[], "").json();
    assert_eq!(refusal["hint"], "it takes known_at, offset, limit");
    server.get("/api/v1/elements?known_at=commit:2&class=&limit=1");
}

#[test]
fn no_page_passes_over_a_filter_that_it_does_not_have() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let pages = "/ /timeline /3d /deliver /deliveries /deliveries/2 /milestones /people /reports /elements /elements/W-01 \
        /compare /due /doubts /topics /commits /commits/2 /verification /report";
    for page in pages.split_whitespace() {
        server.get(&format!("{page}?utm_source=mail"));
        let refusal = server.send(&format!("GET {page}?knownat=commit:2"), &[], "").expect(400).text();
        assert!(refusal.contains("has no parameter 'knownat'"), "{page}: {refusal}");
    }
    server.send("GET /compare?container=Level+1", &[], "").expect(400);
    let refusal = server.send("GET /sparql?query=cq1&knownat=commit:2", &[], "").expect(400).json();
    assert_eq!(refusal["message"], "this query has no parameter 'knownat'; did you mean 'known_at'?");
    server.get("/sparql?query=cq1&format=json&output=json&results=json");
}

#[test]
fn a_wrong_path_is_404_and_a_wrong_method_405_in_the_form_that_the_client_reads() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let bearer = server.bearer();
    for (line, status, media_type) in [
        ("GET /nowhere", 404, "text/html"),
        ("GET /elements/%FF", 404, "text/html"),
        ("PUT /nowhere", 404, "application/json"),
        ("GET /api/v1/nowhere", 404, "application/json"),
        ("GET /bcf/3.0/nowhere", 404, "application/json"),
        ("GET /bcf/3.0/projects/other/topics", 404, "application/json"),
        ("DELETE /api/v1/elements", 405, "application/json"),
        ("GET /view/meshes", 405, "application/json"),
    ] {
        let head = server.send(line, &[&bearer], "").expect(status).head;
        assert!(head.contains(media_type) && head.contains("content-security-policy"), "{line}: {head}");
    }
    assert!(server.send("DELETE /sparql", &[&bearer], "").expect(405).head.contains("allow: GET,HEAD,POST"));
}

#[test]
fn head_and_empty_segments_reach_the_same_route() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let whole = server.get("/api/v1");
    assert_eq!(server.get("//api//v1/").body, whole.body);
    let head = server.send("HEAD /api/v1", &[], "").expect(200);
    assert!(head.body.is_empty() && head.head.contains(&format!("content-length: {}", whole.body.len())));
    assert_eq!(server.get("/api/v1/elements/W%2D01").json()["name"], "W-01");
}

#[test]
fn a_body_of_no_declared_length_is_held_to_the_limit() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let length = (1 << 20) + 1;
    let body = format!("{length:x}\r\n{}\r\n0\r\n\r\n", " ".repeat(length));
    let headers = ["Transfer-Encoding: chunked", "Content-Type: application/sparql-query"];
    let refusal = server.send("POST /sparql", &headers, &body).expect(413).json();
    assert_eq!(refusal["message"], json!("the body is larger than the limit of 1 MiB"));
}

#[test]
fn the_home_page_shows_the_last_ten_commits_and_all_that_still_waits() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let section = |heading: &str| {
        let page = server.get("/").text();
        page.split(heading).nth(1).unwrap().split("</section>").next().unwrap().to_owned()
    };
    let latest = format!("{}.ifc", PHASES[2]);
    assert!(section("Lately").contains(&latest) && section("Lately").contains(" changed</span>"));
    for number in 0..10 {
        shell.ok(&format!("set W-01 Survey.Visit {number}"));
    }
    assert_eq!(section("Lately").matches("<li>").count(), 10);
    assert!(!section("Lately").contains(&latest) && section("Still open").contains(&latest));
}

#[test]
fn a_second_value_or_a_wrong_word_is_refused_and_the_pages_count_as_the_command_does() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    for address in ["/api/v1/elements?at=nonsense&at=design", "/timeline?at=design&at=as-built", "/timeline?show=no"] {
        server.send(&format!("GET {address}"), &[], "").expect(400);
    }
    shell.fails("log --since 2028-01-01 --until 2026-01-01", 2, "ends before it begins");

    let elements = shell.json("show")["elements"].as_array().unwrap().len();
    assert!(server.get("/elements").text().contains(&format!("<p>{elements} elements, besides")));
    let plan = |filter: &str| server.get(&format!("/timeline?at=design&show=all&{filter}")).text();
    assert!(plan("class=IfcWall").contains("W-01") && !plan("model=other").contains("W-01"));
    assert!(plan("model=other").contains("This shows only the elements of the model"));
}
