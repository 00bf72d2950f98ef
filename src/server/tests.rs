//! Walks the table of routes on a server that is not open, and holds each route to the access that it declares.

use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::body::Body;
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use phaselog::operations::write;
use phaselog::{Checks, Key, Ledger, Options, Signoff, request};

use super::route::{Access, Route};
use super::router::{router, routes};
use super::tokens::Tokens;
use super::{Host, Policy, Site};

const PROJECT: &str = "Secret tower";

struct Server {
    router: Router,
    runtime: tokio::runtime::Runtime,
    site: Arc<Site>,
    _folder: tempfile::TempDir,
}

impl Server {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let key = Key::generate();
        let init = request!(write::Init { project: PROJECT.into(), author: "Keeper".into() });
        init.record_in(&path, &Signoff::new(&key)).unwrap();
        let log = Ledger::read(&path, &Options::default()).unwrap();
        let tokens = Tokens { folder: folder.path().join("tokens"), log: log.id() };
        let site = Arc::new(Site::new(path, &log, Some(key), Checks::new(), Options::default(), tokens, None));
        let policy = Policy { local: None, is_open: false, public_url: None, origins: Vec::new(), scheme: "http" };
        let router = router(Host { policy, site: OnceLock::from(site.clone()), founder: None });
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        Self { router, runtime, site, _folder: folder }
    }

    /// Sends a route an empty request, with `1` for each name in its path. Gives the status and the body.
    fn send(&self, route: &Route, header: (&str, &str)) -> (u16, String) {
        let segments = route.path.split('/').map(|segment| if segment.starts_with('{') { "1" } else { segment });
        let path = Vec::from_iter(segments).join("/");
        let request = axum::http::Request::builder().method(&route.method).uri(path).header(header.0, header.1);
        self.runtime.block_on(async {
            let service = TowerToHyperService::new(self.router.clone());
            let response = service.call(request.body(Body::empty()).unwrap()).await.unwrap();
            let status = response.status().as_u16();
            let body = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
            (status, String::from_utf8_lossy(&body).into_owned())
        })
    }

    fn cookie_of(&self, key: phaselog::PublicKey) -> String {
        let (session, _) = self.site.tokens.issue("Visitor", true, Some(key)).unwrap();
        format!("{}={session}", self.site.cookie_name())
    }
}

#[test]
fn every_route_that_is_not_public_refuses_a_stranger() {
    let server = Server::new();
    let of_unenrolled_key = server.cookie_of(Key::generate().public());
    for route in routes() {
        for header in [("accept", "*/*"), ("authorization", "Bearer wrong"), ("cookie", &of_unenrolled_key)] {
            let (status, body) = server.send(&route, header);
            assert!(!body.contains(PROJECT), "{} {} names the project", route.method, route.path);
            if route.access != Access::Public {
                assert_eq!(status, 401, "{} {} with {header:?}", route.method, route.path);
            }
        }
    }
}

#[test]
fn a_cookie_and_a_token_for_reading_reach_no_route_that_writes() {
    let server = Server::new();
    let cookie = server.cookie_of(server.site.key.as_ref().unwrap().public());
    let (token, _) = server.site.tokens.issue("Reader", true, None).unwrap();
    let bearer = format!("Bearer {token}");
    let routes = routes();
    let home = routes.iter().find(|route| route.path == "/").unwrap();
    for (header, refusal) in [(("cookie", &*cookie), 401), (("authorization", &*bearer), 403)] {
        assert!(server.send(home, header).1.contains(PROJECT));
        for route in routes.iter().filter(|route| route.access == Access::Writer) {
            assert_eq!(server.send(route, header).0, refusal, "{} {}", route.method, route.path);
        }
    }
}

#[test]
fn only_the_ways_to_sign_in_and_to_submit_are_public() {
    let public = routes().into_iter().filter(|route| route.access == Access::Public);
    let mut public = Vec::from_iter(public.map(|route| format!("{} {}", route.method, route.path)));
    public.sort();
    let expected = [
        "GET /api/v1/submissions",
        "GET /bcf/2.1/auth",
        "GET /bcf/versions",
        "GET /foundation/1.0/auth",
        "GET /foundation/versions",
        "GET /join",
        "GET /join/assets/{name}",
        "GET /oauth/authorize",
        "POST /api/v1/submissions",
        "POST /api/v1/submissions/check",
        "POST /api/v1/submissions/names",
        "POST /join",
        "POST /join/again",
        "POST /oauth/allow",
        "POST /oauth/authorize",
        "POST /oauth/token",
    ];
    assert_eq!(public, expected);
}

#[test]
fn every_route_of_the_json_api_lists_its_parameters() {
    for route in routes().iter().filter(|route| route.path.starts_with("/api/")) {
        assert!(route.parameters.is_some(), "{}", route.path);
    }
}
