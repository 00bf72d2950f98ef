//! `phaselog serve`: pages, a JSON API, the BCF API and a SPARQL endpoint. It uses only the library's public API.
//!
//! Each part declares its routes with their access (`route`), and `router` hands them to axum. `http` carries
//! requests, `dispatch` takes each through its steps, `access` admits it, and `shared_log` lends it the log.

mod access;
mod api;
mod assets;
mod bcf;
mod cors;
mod dispatch;
mod downloads;
mod drawings;
mod http;
mod intake;
mod jobs;
mod message;
pub mod oauth;
#[cfg(test)]
mod openapi;
mod pages;
mod parameters;
pub mod people;
mod places;
mod route;
mod router;
mod scenes;
mod shared_log;
mod site;
#[cfg(feature = "sparql")]
pub mod sparql;
mod submissions;
#[cfg(test)]
mod tests;
pub mod tls;
pub mod tokens;
mod uploads;

use std::sync::{Arc, OnceLock};

pub use self::access::Policy;
pub use self::http::serve;
use self::message::{Answer, Refusal};
pub use self::site::Site;

/// All that the server has.
pub struct Host {
    pub policy: Policy,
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

impl Host {
    fn require_site(&self) -> Answer<&Arc<Site>> {
        self.site.get().ok_or_else(|| Refusal::new(404, "there is no log here yet"))
    }
}
