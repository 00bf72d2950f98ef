//! `phaselog serve`: pages, a JSON API, the BCF API and a SPARQL endpoint. It uses only the library's public API.
//!
//! `http` carries requests, `access` admits them, and `shared_log` lends them the log.

mod access;
mod api;
mod assets;
mod bcf;
mod cors;
mod drawings;
mod http;
mod jobs;
mod message;
pub mod oauth;
#[cfg(test)]
mod openapi;
mod pages;
mod parameters;
pub mod people;
mod scenes;
mod shared_log;
mod site;
#[cfg(feature = "sparql")]
pub mod sparql;
mod submissions;
pub mod tls;
pub mod tokens;
mod uploads;

use std::sync::{Arc, OnceLock};

pub use self::access::Access;
pub use self::http::serve;
use self::message::{Answer, Refusal, Reply, Request};
pub use self::site::Site;

/// All that the server has.
pub struct Host {
    pub access: Access,
    /// Empty until a log is started.
    pub site: OnceLock<Arc<Site>>,
    pub founder: Option<Founder>,
}

/// In a folder with no log: what the page proposes, and how one is started.
pub struct Founder {
    pub folder: String,
    pub project: String,
    pub author: String,
    pub start: Box<Start>,
}

/// From the project's name and its admin's.
type Start = dyn Fn(&str, &str) -> phaselog::Result<Site> + Send + Sync;

fn route(host: &Host, request: &Request) -> Answer {
    let path = request.segments();
    let site = match (&*request.method, &path[..], host.site.get()) {
        ("GET", ["assets", name] | ["join", "assets", name], _) => return assets::asset(name),
        ("POST", ["join"], _) => return people::join(host, request),
        ("GET", ["join"], _) | ("GET", [], None) => return Ok(pages::joining(host)),
        (.., Some(site)) => site,
        (.., None) => return Err(Refusal::new(404, "there is no log here yet")),
    };
    site.check_session(request)?;
    match (&*request.method, &path[..]) {
        (_, path) if bcf::is_discovery(path) => bcf::discover(request, path),
        (_, ["bcf", version @ ("3.0" | "2.1"), rest @ ..]) => bcf::route(site, request, version, rest),
        ("GET", ["oauth", "authorize"]) => oauth::ask(site, request),
        ("POST", ["oauth", "authorize"]) => oauth::take_token(site, request),
        ("POST", ["oauth", "allow"]) => oauth::allow(site, request),
        ("POST", ["oauth", "token"]) => oauth::exchange(site, request),
        #[cfg(feature = "sparql")]
        (_, ["sparql"]) => site.sparql.answer(&site.shared_log, request),
        ("POST", ["join", "again"]) => people::sign_in(site, request),
        ("POST", ["invitations"]) => people::invitations::change(site, request),
        ("POST", ["sign"]) => people::sign(host, site, request),
        ("POST", ["view", "meshes"]) => scenes::meshes(site, request),
        ("GET", ["view", "scene"]) => scenes::scene(site, request),
        ("GET", ["view", "head"]) => Ok(Reply::json(&site.shared_log.current()?.head().seq)),
        ("GET", ["view", "progress"]) => Ok(site.jobs.progress(request)),
        ("GET", ["api", "v1", rest @ ..]) => api::route(site, request, rest),
        ("GET", ["join" | "oauth", ..]) => Err(Refusal::nowhere()),
        ("GET", path) => pages::route(site, request, path),
        _ => Err(Refusal::new(405, "this address can only be read")),
    }
}

/// A person gets a page, and a program gets JSON.
fn refuse(site: Option<&Site>, request: &Request, refusal: &Refusal) -> Reply {
    let reply = match request.segments().first() {
        Some(&("api" | "bcf" | "foundation" | "sparql" | "view")) => Reply::json(refusal),
        _ if request.method == "POST" => Reply::json(refusal),
        Some(&("join" | "oauth")) => pages::refusal(None, request, refusal),
        _ => pages::refusal(site, request, refusal),
    };
    match refusal.status {
        401 => reply.header("www-authenticate", "Basic realm=\"phaselog\", charset=\"UTF-8\", Bearer"),
        405 => reply.header("allow", "GET, HEAD"),
        429 | 503 => reply.header("retry-after", "10"),
        _ => reply,
    }
    .status(refusal.status)
}
