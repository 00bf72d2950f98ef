//! Finds out whose a request is, and holds that against the access that its route declares.

use std::net::IpAddr;

use axum::http::Version;
use base64::Engine;

use super::Site;
use super::message::{Answer, Refusal, Request};
use super::oauth::sign_ins::SignIns;
use super::people::{Local, Session};
use super::route::{Access, Client};
use super::tokens::Grant;

/// How the keeper has set the server up.
pub struct Policy {
    /// With `serve --open`.
    pub local: Option<Local>,
    /// Whether reading needs no token. That is safe only for requests which come from this machine.
    pub is_open: bool,
    /// The scheme and host of a proxy in front of the server.
    pub public_url: Option<String>,
    /// The sites whose pages may use the BCF API, with a bearer token.
    pub origins: Vec<String>,
    /// `http` or `https`.
    pub scheme: &'static str,
}

fn credentials<'a>(authorization: &'a str, scheme: &str) -> Option<&'a str> {
    authorization.split_once(' ').filter(|(own, _)| own.eq_ignore_ascii_case(scheme)).map(|(_, rest)| rest.trim())
}

/// A user and a password, with a colon between them.
pub(super) fn basic(authorization: &str) -> Option<String> {
    String::from_utf8(base64::prelude::BASE64_STANDARD.decode(credentials(authorization, "basic")?).ok()?).ok()
}

/// The token is a bearer token; or the password of any user, which is how a browser asks for it. A browser sends that
/// by itself, so it does not count in a request from another site.
fn grant(site: &Site, request: &Request, is_foreign: bool) -> Option<Grant> {
    let authorization = request.header("authorization")?;
    let password = || Some(basic(authorization).filter(|_| !is_foreign)?.rsplit_once(':')?.1.trim().to_owned());
    let token = credentials(authorization, "bearer").map(String::from).or_else(password)?;
    let of_a_tool = || SignIns::beside(&site.tokens).grant(&token).filter(|_| request.client == Client::Tool);
    site.tokens.grant(&token).filter(|it| it.key.is_none()).or_else(of_a_tool)
}

/// A web site can point a name of its own at this machine, but cannot have a browser call that `localhost`.
pub(super) fn is_local(host: &str) -> bool {
    let has_port = |(_, port): &(&str, &str)| port.bytes().all(|digit| digit.is_ascii_digit());
    let name = host.rsplit_once(':').filter(has_port).map_or(host, |(name, _)| name);
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|it| it.is_loopback())
}

/// The headers by which proxies, tunnels and load balancers show that they pass a request on.
const FORWARDING_HEADERS: [&str; 10] = [
    "forwarded",
    "via",
    "x-forwarded-for",
    "x-forwarded-host",
    "x-forwarded-port",
    "x-forwarded-proto",
    "x-forwarded-server",
    "x-real-ip",
    "x-original-url",
    "cf-connecting-ip",
];

/// Whether a request comes through a proxy, and so only seems to be from this machine.
///
/// nginx adds no header unless it is told to, but it then speaks HTTP/1.0, as no browser or tool does.
fn is_forwarded(request: &Request) -> bool {
    request.version < Version::HTTP_11 || FORWARDING_HEADERS.iter().any(|name| request.header(name).is_some())
}

impl Policy {
    /// The key of the browser that sent a request, going by its cookie.
    fn visitor(&self, site: &Site, request: &Request) -> Option<phaselog::PublicKey> {
        let value = request.cookie(&site.cookie_name())?;
        match self.local.as_ref().is_some_and(|local| local.has_cookie(value)) {
            true => site.key.as_ref().map(phaselog::Key::public),
            false => site.tokens.grant(value)?.key,
        }
    }

    /// Notes whose the request is and by what name it knows the server, or refuses it. There is no site before there
    /// is a log. If the request got in on the strength of a key, the caller must still check that session.
    pub fn admit(&self, site: Option<&Site>, request: &mut Request) -> Answer<Option<Session>> {
        if self.is_open && is_forwarded(request) {
            return Err(Refusal::new(403, "this server is for its own machine, and the request came through a proxy")
                .hint("behind a proxy, start it with --public-url; readers then need a token"));
        }
        let is_foreign = self.named_origin(request).is_some();
        request.grant = site.and_then(|site| grant(site, request, is_foreign));
        request.visitor = site.filter(|_| !is_foreign).and_then(|site| self.visitor(site, request));
        // A client whose token is wrong must hear so, even where it needs none.
        let is_open = self.is_open && !is_foreign && request.header("authorization").is_none();
        let needs_cookie = request.access == Access::Reader && request.grant.is_none() && !is_open;
        let is_allowed = match request.access {
            Access::Public => true,
            Access::Reader => !needs_cookie || request.visitor.is_some(),
            Access::Writer => request.grant.is_some(),
        };
        if !is_allowed {
            return Err(Refusal::new(401, "this needs a valid token")
                .hint("open your invitation, or /join if you have joined in this browser; or else the log's keeper issues a token with `phaselog token add NAME`; send it as a bearer token or as the password"));
        }
        let host = request.header("host").unwrap_or_default();
        if self.is_open && !is_local(host) {
            return Err(Refusal::new(403, format!("this server is not '{host}'"))
                .hint("call it localhost; behind a proxy, start it with --public-url"));
        }
        let own = format!("{}://{host}", self.scheme);
        let is_ours = |origin: &str| {
            [Some(&own), self.public_url.as_ref()].into_iter().flatten().any(|it| it.eq_ignore_ascii_case(origin))
        };
        // A link from elsewhere may be followed, but no other site may fetch or embed anything.
        let is_embedded = request.header("sec-fetch-site").is_some_and(|site| site.ends_with("-site"))
            && request.header("sec-fetch-dest") != Some("document");
        if !is_foreign && (is_embedded || !request.header("origin").is_none_or(is_ours)) {
            return Err(Refusal::new(403, "a page of another site may not use this server")
                .hint("for a BCF tool in a browser, the log's keeper names its site with --allow-origin"));
        }
        if request.access == Access::Writer && request.grant.as_ref().is_some_and(|grant| grant.read_only) {
            return Err(Refusal::new(403, "this token is only for reading"));
        }
        request.base = self.public_url.clone().unwrap_or(own);
        let tool = request.grant.as_ref().and_then(|grant| grant.key).map(Session::Tool);
        let browser = request.visitor.filter(|_| needs_cookie).map(Session::Browser);
        Ok(tool.or(browser))
    }
}
