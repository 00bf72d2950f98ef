//! Who may read, and who may write.

use std::net::IpAddr;

use base64::Engine;

use super::message::{Answer, Refusal, Request};
use super::tokens::Tokens;

pub struct Access {
    pub tokens: Tokens,
    /// Whether reading needs no token. That is safe only for requests which come from this machine.
    pub is_open: bool,
    /// The scheme and host of a proxy in front of the server.
    pub public_url: Option<String>,
    /// `http` or `https`.
    pub scheme: &'static str,
}

/// As a bearer token; or as the password of any user, which is how a browser asks for it.
fn token(authorization: &str) -> Option<String> {
    let (scheme, rest) = authorization.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(rest.trim().into()),
        "basic" => {
            let pair = String::from_utf8(base64::prelude::BASE64_STANDARD.decode(rest.trim()).ok()?).ok()?;
            Some(pair.rsplit_once(':')?.1.trim().into())
        }
        _ => None,
    }
}

/// A web site can point a name of its own at this machine, but cannot have a browser call that `localhost`.
fn is_local(host: &str) -> bool {
    let has_port = |(_, port): &(&str, &str)| port.bytes().all(|digit| digit.is_ascii_digit());
    let name = host.rsplit_once(':').filter(has_port).map_or(host, |(name, _)| name);
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|it| it.is_loopback())
}

impl Access {
    /// Sets the request's grant and base, or refuses it.
    pub fn admit(&self, request: &mut Request) -> Answer<()> {
        request.grant = request.header("authorization").and_then(token).and_then(|token| self.tokens.grant(&token));
        // A client learns from these two how to sign in.
        let is_discovery = matches!(request.segments()[..], ["foundation", "versions"] | ["foundation", _, "auth"]);
        let needs_token = !request.is_submission() && (request.is_write() || !(self.is_open || is_discovery));
        if request.grant.is_none() && needs_token {
            return Err(Refusal::new(401, "this needs a valid token")
                .hint("the log's keeper issues one with `phaselog token add NAME`; send it as a bearer token or as the password"));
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
        if is_embedded || !request.header("origin").is_none_or(is_ours) {
            return Err(Refusal::new(403, "a page of another site may not use this server"));
        }
        if request.is_write() && !request.is_submission() && request.grant.as_ref().is_some_and(|grant| grant.read_only)
        {
            return Err(Refusal::new(403, "this token is only for reading"));
        }
        request.base = self.public_url.clone().unwrap_or(own);
        Ok(())
    }
}
