//! What a browser must be told before it lets a page of another site use the BCF API.

use super::Policy;
use super::message::{Reply, Request};
use super::route::Client;

impl Policy {
    /// The site of the page that asks, if the keeper has named it and the request is one that a BCF tool makes.
    pub(super) fn named_origin(&self, request: &Request) -> Option<String> {
        let origin = request.header("origin").filter(|_| request.client == Client::Tool)?;
        self.origins.iter().any(|it| it.eq_ignore_ascii_case(origin)).then(|| origin.into())
    }
}

/// The answer to a browser that asks what it may send. Cookies are never among that.
pub fn preflight(request: &Request) -> Reply {
    let asked = request.header("access-control-request-headers").unwrap_or("authorization");
    (Reply::new("text/plain", "").status(204))
        .header("access-control-allow-methods", "GET, POST, PUT, DELETE")
        .header("access-control-allow-headers", asked)
        .header("access-control-allow-private-network", "true")
        .header("access-control-max-age", "600")
}

pub fn shared(reply: Reply, origin: String) -> Reply {
    (reply.header("access-control-allow-origin", origin))
        .header("access-control-expose-headers", "content-disposition, etag, www-authenticate")
        .header("vary", "origin")
}
