//! How a BCF tool signs in, and what a page of another site may do. `tests/test_tools.py` does it with real clients.

use base64::Engine;
use serde_json::{Value, json};

use crate::support::Shell;
use crate::support::server::{Reply, Server, escaped};

/// The example of RFC 7636.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const PKCE: &str = "code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256";
const BACK: &str = "http://localhost:5000/back";

struct Tool {
    shell: Shell,
    server: Server,
    secret: String,
}

fn location(reply: &Reply) -> &str {
    reply.head.split("location: ").nth(1).unwrap().lines().next().unwrap()
}

fn bearer(tokens: &Value) -> String {
    format!("Authorization: Bearer {}", tokens["access_token"].as_str().unwrap())
}

impl Tool {
    fn new() -> Self {
        let shell = Shell::house();
        let secret =
            shell.json("client add Desk --redirect http://localhost/back")["client_secret"].as_str().unwrap().into();
        shell.ok("client add Web --public --redirect https://viewer.example/back?from=log");
        Self { server: Server::start(&shell, "--public-url https://log.example"), shell, secret }
    }

    fn consent(&self, query: &str, token: &str) -> Reply {
        self.server.send(
            &format!("POST /oauth/authorize?response_type=code&state=a+b&{query}"),
            &[],
            &format!("token={token}"),
        )
    }

    fn code(&self, query: &str) -> String {
        let reply = self.consent(query, &self.server.token).expect(303);
        location(&reply).split("code=").nth(1).unwrap().strip_suffix("&state=a+b").unwrap().into()
    }

    fn as_desk(&self, body: &str) -> Reply {
        let pair = base64::prelude::BASE64_STANDARD.encode(format!("Desk:{}", self.secret));
        self.server.send("POST /oauth/token", &[&format!("Authorization: Basic {pair}")], body)
    }

    fn redemption(&self) -> String {
        format!(
            "grant_type=authorization_code&redirect_uri={BACK}&code={}",
            self.code(&format!("client_id=Desk&redirect_uri={BACK}"))
        )
    }

    fn sign_in(&self) -> Value {
        self.as_desk(&self.redemption()).expect(200).json()
    }

    fn refresh(&self, tokens: &Value) -> Reply {
        self.as_desk(&format!("grant_type=refresh_token&refresh_token={}", tokens["refresh_token"].as_str().unwrap()))
    }

    fn works(&self, tokens: &Value) -> bool {
        self.server.send("GET /bcf/2.1/projects", &[&bearer(tokens)], "").status == 200
    }
}

#[test]
fn a_tool_signs_in_writes_for_its_user_and_reaches_only_the_bcf_api() {
    let mut tool = Tool::new();
    for path in ["/foundation/1.0/auth", "/bcf/2.1/auth"] {
        assert_eq!(tool.server.get(path).json()["oauth2_token_url"], "https://log.example/oauth/token");
    }
    let page = tool.server.get("/oauth/authorize?response_type=code&client_id=Desk").text();
    assert!(page.contains("Sign in to Desk") && !page.contains("House"));
    tool.consent("client_id=Desk", "guess").expect(403);
    let (tokens, topics) = (tool.sign_in(), format!("POST {}/topics", tool.server.project()));
    assert_eq!(
        tool.server.send(&topics, &[&bearer(&tokens)], r#"{"title": "Leak"}"#).expect(201).json()["creation_author"],
        "Visitor"
    );
    for line in ["GET /", "GET /api/v1/bundle", "GET /sparql?query=ASK%7B%7D"] {
        tool.server.send(line, &[&bearer(&tokens)], "").expect(401);
    }
    assert!(!tool.works(&json!({"access_token": tokens["refresh_token"]})));
    tool.consent("client_id=Desk", tokens["access_token"].as_str().unwrap()).expect(403);

    tool.server.token = tool.shell.ok("token add Reader --read-only").trim().into();
    tool.server.send(&topics, &[&bearer(&tool.sign_in())], r#"{"title": "Leak"}"#).expect(403);
    assert_eq!(tool.shell.json("client list")["clients"][0]["users"], json!(["Reader", "Visitor"]));
    let kept = crate::support::files(&tool.shell.path("config")).into_values().flatten().collect::<Vec<_>>();
    for secret in [&tool.secret, tokens["access_token"].as_str().unwrap(), tokens["refresh_token"].as_str().unwrap()] {
        assert!(!String::from_utf8_lossy(&kept).contains(&secret[secret.len() - 30..]));
    }
}

#[test]
fn a_code_goes_only_to_an_allowed_address_and_only_to_whoever_asked() {
    let tool = Tool::new();
    for other in [
        "http://localhost/back/x",
        "http://localhost.example/back",
        "http://localhost@example.org/back",
        "https://localhost/back",
        "http://localhost/back?x",
        "http://localhost/back#x",
        "https://viewer.example/back?from=log",
    ] {
        tool.consent(&format!("client_id=Desk&redirect_uri={}", escaped(other)), &tool.server.token).expect(400);
    }
    tool.consent("client_id=Nobody", &tool.server.token).expect(400);
    tool.consent("client_id=Desk&client_id=Web", &tool.server.token).expect(400);
    for weak in ["", &PKCE.replace("S256", "plain")] {
        let reply = tool.consent(&format!("client_id=Web&{weak}"), &tool.server.token);
        assert!(location(&reply).starts_with("https://viewer.example/back?from=log&error=invalid_request"));
    }
    let as_web = |code: &str, more: &str| {
        tool.server.send(
            "POST /oauth/token",
            &[],
            &format!("grant_type=authorization_code&client_id=Web&code={code}&{more}"),
        )
    };
    let (web, proof) = (format!("client_id=Web&{PKCE}"), format!("code_verifier={VERIFIER}"));
    for wrong in ["", "code_verifier=guess"] {
        assert_eq!(as_web(&tool.code(&web), wrong).expect(400).json()["error"], "invalid_grant");
    }
    as_web(&tool.code(&format!("client_id=Desk&{PKCE}")), &proof).expect(400);
    assert!(tool.works(&as_web(&tool.code(&web), &proof).expect(200).json()));
    tool.as_desk(&tool.redemption().replace(":5000", ":5001")).expect(400);
    tool.as_desk(&format!("{}&{proof}", tool.redemption())).expect(400);
    for secret in ["", "guess"] {
        tool.server
            .send("POST /oauth/token", &[], &format!("{}&client_id=Desk&client_secret={secret}", tool.redemption()))
            .expect(401);
    }
    for address in ["http://example.org/back", "javascript:/alert", "https://*.example.org/", "back"] {
        tool.shell.fails(&format!("client add Other --redirect {address}"), 2, "redirect address");
    }
    tool.shell.enrol("Firm", "author");
    tool.shell.fails("client add Other --redirect http://localhost/ --key Firm", 2, "only an admin");
}

#[test]
fn a_sign_in_outlives_the_server_but_not_a_second_use_its_token_or_its_client() {
    let mut tool = Tool::new();
    let redemption = tool.redemption();
    let tokens = tool.as_desk(&redemption).json();
    tool.as_desk(&redemption).expect(400);
    assert!(!tool.works(&tokens));

    let first = tool.sign_in();
    tool.server.restart(&tool.shell);
    let second = tool.refresh(&first).expect(200).json();
    assert!(tool.works(&second) && !tool.works(&first));
    tool.refresh(&first).expect(400);
    assert!(!tool.works(&second));

    for ending in ["client revoke Desk --user visitor", "token revoke Visitor", "client revoke Desk"] {
        tool.server.token = tool.shell.ok("token add Visitor").trim().into();
        let tokens = tool.sign_in();
        tool.shell.ok(ending);
        tool.shell.run("client add Desk --redirect http://localhost/back");
        assert!(!tool.works(&tokens) && tool.refresh(&tokens).status >= 400, "{ending}");
    }
}

#[test]
fn only_a_named_site_may_use_the_bcf_api_and_only_with_a_bearer_token() {
    let shell = Shell::house();
    let server = Server::start(&shell, "--allow-origin https://viewer.example");
    let (named, site) = ("Origin: https://viewer.example", "Sec-Fetch-Site: cross-site");
    let is_shared = |reply: Reply| reply.head.contains("access-control-allow-origin: https://viewer.example");
    assert!(is_shared(server.send("OPTIONS /bcf/2.1/projects", &[named, site], "").expect(204)));
    assert!(is_shared(server.send("GET /bcf/2.1/projects", &[named, site, &server.bearer()], "").expect(200)));
    assert!(is_shared(server.send("GET /bcf/2.1/projects", &[named, site], "").expect(401)));
    let basic =
        format!("Authorization: Basic {}", base64::prelude::BASE64_STANDARD.encode(format!("x:{}", server.token)));
    server.send("GET /bcf/2.1/projects", &[named, &basic], "").expect(401);
    assert!(!is_shared(server.send("GET /api/v1/elements", &[named, &server.bearer()], "").expect(403)));
    assert!(!is_shared(
        server.send("GET /bcf/2.1/projects", &["Origin: https://other.example", &server.bearer()], "").expect(403)
    ));
    shell.fails("serve --allow-origin https://*.example", 2, "--allow-origin");
}

#[test]
fn a_wrong_token_is_refused_where_none_is_needed() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    for path in ["/", "/bcf/3.0/projects", "/api/v1/elements"] {
        server.get(path);
        server.send(&format!("GET {path}"), &["Authorization: Bearer wrong"], "").expect(401);
    }
}

#[test]
fn a_code_that_is_not_traded_yet_ends_with_its_sign_in() {
    let tool = Tool::new();
    for revocation in ["client revoke Desk --user Visitor", "token revoke Visitor"] {
        let redemption = tool.redemption();
        tool.shell.ok(revocation);
        assert_eq!(tool.as_desk(&redemption).expect(400).json()["error"], "invalid_grant");
    }
}

#[test]
fn the_redirect_address_may_be_named_as_in_the_foundation_api() {
    let tool = Tool::new();
    let code = tool.code(&format!("client_id=Desk&redirect_url={BACK}"));
    let tokens = tool.as_desk(&format!("grant_type=authorization_code&redirect_url={BACK}&code={code}"));
    assert!(tool.works(&tokens.expect(200).json()));
    tool.consent(&format!("client_id=Desk&redirect_url={}", escaped("https://other.example")), &tool.server.token)
        .expect(400);
}
