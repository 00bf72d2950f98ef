//! `phaselog serve`: pages, a JSON API, the BCF API and a SPARQL endpoint. It uses only the library's public API.
//!
//! `http` carries requests, `access` admits them, and `shared_log` lends them the log.

mod access;
mod api;
mod bcf;

mod drawings;
mod http;
mod message;
#[cfg(test)]
mod openapi;
mod pages;
mod parameters;
mod shared_log;
mod site;
#[cfg(feature = "sparql")]
pub mod sparql;
mod submissions;
pub mod tls;
pub mod tokens;

pub use self::access::Access;
pub use self::http::serve;
use self::message::{Answer, Refusal, Reply, Request};
pub use self::site::Site;

fn route(site: &Site, request: &Request) -> Answer {
    match request.segments()[..] {
        ["foundation", ref rest @ ..] => bcf::foundation(request, rest),
        ["bcf", "3.0", ref rest @ ..] => bcf::route(site, request, rest),
        #[cfg(feature = "sparql")]
        ["sparql"] => site.sparql.answer(&site.shared_log, request),
        _ if request.method != "GET" => Err(Refusal::new(405, "this address can only be read")),
        ["api", "v1", ref rest @ ..] => api::route(site, request, rest),
        ref path => pages::route(site, request, path),
    }
}

/// A person gets a page, and a program gets JSON.
fn refuse(site: Option<&Site>, request: &Request, refusal: &Refusal) -> Reply {
    let reply = match request.segments().first() {
        Some(&("api" | "bcf" | "foundation" | "sparql")) => Reply::json(refusal),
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
