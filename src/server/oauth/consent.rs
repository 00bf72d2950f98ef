//! A tool asks, and a person consents: by a signature of their browser's key, or by typing their token.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use phaselog::operations::serving;
use serde_json::json;

use super::clients::{Client, Clients};
use super::sign_ins::{Basis, CODE, SignIn, SignIns};
use super::{as_in_oauth, hashed};
use crate::server::message::{Answer, Refusal, Reply, Request, address};
use crate::server::people::invitations::{signed, unsaved};
use crate::server::site::locked;
use crate::server::tokens::secret;
use crate::server::{Site, pages};

const MAX_CODES: usize = 1000;

/// By their hashes. One that is used stays until it is old, so that a second use shows.
pub(in crate::server) type Codes = HashMap<String, Code>;

pub(in crate::server) struct Code {
    pub(super) client: String,
    /// As the request had it.
    pub(super) redirect: Option<String>,
    pub(super) challenge: Option<String>,
    pub(super) is_used: bool,
    issued: Instant,
}

impl Code {
    pub(super) fn is_fresh(&self) -> bool {
        self.issued.elapsed() < Duration::from_secs(CODE.unsigned_abs())
    }
}

/// A request of a known tool, for an address that it may use.
pub(in crate::server) struct Asking {
    pub client: Client,
    pub redirect: String,
    parameters: Vec<(String, String)>,
}

fn see_other(location: String) -> Reply {
    Reply::new("text/plain", "").status(303).header("location", location)
}

impl Asking {
    /// What is refused here is never sent back, since the address is not one to trust.
    fn of(site: &Site, parameters: Vec<(String, String)>) -> Answer<Self> {
        let mut parameters = Vec::from_iter(parameters.into_iter().map(as_in_oauth));
        parameters.retain(|(_, value)| !value.is_empty());
        let names = std::collections::HashSet::<&String>::from_iter(parameters.iter().map(|(name, _)| name));
        if names.len() < parameters.len() {
            return Err(Refusal::bad("the tool has given a parameter twice"));
        }
        let get = |name: &str| parameters.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        let (name, given) = (get("client_id").unwrap_or_default(), get("redirect_uri"));
        let hint = "an admin allows a tool and its address with `phaselog client add NAME --redirect ADDRESS`";
        let refuse = |cause: String| Refusal::bad(cause).hint(hint);
        let client = Clients::beside(&site.tokens).get(&name);
        let client = client.ok_or_else(|| refuse(format!("this server does not know the tool '{name:.200}'")))?;
        let redirect =
            given.or(client.redirects.first().cloned().filter(|_| client.redirects.len() == 1)).unwrap_or_default();
        match client.allows(&redirect) {
            true => Ok(Self { client, redirect, parameters }),
            false => Err(refuse(format!("{name} may not use the address '{redirect:.500}'"))),
        }
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(own, _)| own == name).map(|(_, value)| &**value)
    }

    pub fn query(&self) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.parameters).finish()
    }

    /// The address that tells the tool something.
    pub fn back(&self, told: &[(&str, &str)]) -> String {
        let query = address("", &[told, &[("state", self.get("state").unwrap_or_default())]].concat());
        format!(
            "{}{}{}",
            self.redirect,
            if self.redirect.contains('?') { '&' } else { '?' },
            query.trim_start_matches('?')
        )
    }

    /// Where it goes back to at once, if something is wrong with it.
    fn fault(&self) -> Option<String> {
        let (error, cause) = match (self.get("code_challenge"), self.get("code_challenge_method")) {
            _ if self.get("response_type") != Some("code") => {
                ("unsupported_response_type", "response_type must be code")
            }
            (None, _) if self.client.secret.is_none() => ("invalid_request", "a client with no secret needs PKCE"),
            (None, _) => return None,
            (Some(challenge), Some("S256")) if challenge.len() == 43 => return None,
            (Some(_), _) => ("invalid_request", "code_challenge must be of the method S256"),
        };
        Some(self.back(&[("error", error), ("error_description", cause)]))
    }

    /// Gives the address with the code.
    fn consented(&self, site: &Site, user: &str, basis: Basis) -> Answer<String> {
        if let Some(back) = self.fault() {
            return Ok(back);
        }
        let (mut codes, code) = (locked(&site.codes), secret());
        let all = SignIns::beside(&site.tokens);
        let unused = codes.extract_if(|_, it| !it.is_fresh()).filter(|(_, it)| !it.is_used);
        unused.for_each(|(id, _)| _ = all.end(&id));
        if codes.len() >= MAX_CODES {
            return Err(Refusal::new(429, "too many sign-ins have begun in the last minutes"));
        }
        let [redirect, challenge] = ["redirect_uri", "code_challenge"].map(|name| self.get(name).map(String::from));
        let (id, client) = (hashed(&code), self.client.name.clone());
        all.begin(&id, &SignIn::new(user, basis, &self.client)).map_err(unsaved)?;
        codes.insert(id, Code { client, redirect, challenge, is_used: false, issued: Instant::now() });
        Ok(self.back(&[("code", &code)]))
    }
}

/// A tool in a browser waits in the window that opened this one.
fn keeping_opener(reply: Reply) -> Reply {
    reply.header("cross-origin-opener-policy", "unsafe-none")
}

pub(in crate::server) fn ask(site: &Site, request: &Request) -> Answer {
    let asking = Asking::of(site, request.parameters.clone())?;
    let reply = asking.fault().map_or_else(|| pages::consent(site, request, &asking, None), |back| Ok(see_other(back)));
    reply.map(keeping_opener)
}

/// The body is a form with a token.
pub(in crate::server) fn take_token(site: &Site, request: &Request) -> Answer {
    let asking = Asking::of(site, request.parameters.clone())?;
    let token = form_urlencoded::parse(&request.body).find(|(name, _)| name == "token").unwrap_or_default().1;
    let reply = match site.tokens.grant(token.trim()).filter(|it| it.key.is_none()) {
        Some(grant) => see_other(asking.consented(site, &grant.user, Basis::Token(hashed(token.trim())))?),
        None => pages::consent(site, request, &asking, Some("That is not a valid token."))?.status(403),
    };
    Ok(keeping_opener(reply))
}

/// The body is signed. A cookie would not do, since that only lets its holder read.
pub(in crate::server) fn allow(site: &Site, request: &Request) -> Answer {
    let (head, log) = (signed(site, request)?, site.shared_log.current()?);
    let member = serving::member(&log, &head.key()).filter(|_| head.operation() == "allow_tool");
    let member = member.ok_or_else(|| Refusal::new(403, "the key of this browser is not enrolled, or is revoked"))?;
    let arguments: serde_json::Value = serde_json::from_str(head.arguments()).unwrap_or_default();
    let query = arguments["query"].as_str().unwrap_or_default();
    let asking = Asking::of(site, form_urlencoded::parse(query.as_bytes()).into_owned().collect())?;
    Ok(Reply::json(&json!({"location": asking.consented(site, &member.name, Basis::Key(member.key))?})))
}
