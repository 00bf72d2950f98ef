//! The holder of the server's own key, at the browser that `serve --open` has opened.
//!
//! The key stays in its file. That browser gets a secret, for which the server signs what its holder has been shown.

use std::sync::{Mutex, PoisonError};

use phaselog::operations::submission::Head;

use crate::server::Host;
use crate::server::message::{Answer, Refusal, Reply, Request};
use crate::server::tokens::secret;

/// All of it lasts as long as the process.
pub struct Local {
    /// What the link holds, until that is used.
    code: Mutex<Option<String>>,
    pub(super) cookie: String,
    /// A page keeps this apart from the cookie, which a browser sends to every port of a host.
    pub(super) secret: String,
}

/// In a time that does not tell how much of a guess is right.
fn is_same(given: &str, own: &str) -> bool {
    blake3::hash(given.as_bytes()) == blake3::hash(own.as_bytes())
}

impl Local {
    /// With the code for its link.
    pub fn new() -> (Self, String) {
        let code = secret();
        (Self { code: Mutex::new(Some(code.clone())), cookie: secret(), secret: secret() }, code)
    }

    pub(in crate::server) fn has_cookie(&self, value: &str) -> bool {
        is_same(value, &self.cookie)
    }

    /// None unless the code is the link's. The link is used up once `enter` says so.
    pub(super) fn redeem(&self, given: &str, enter: impl FnOnce() -> Answer<(Reply, bool)>) -> Option<Answer> {
        let mut code = self.code.lock().unwrap_or_else(PoisonError::into_inner);
        code.as_deref().filter(|own| is_same(given, own))?;
        Some(enter().map(|(reply, is_used)| {
            code.take_if(|_| is_used);
            reply
        }))
    }
}

/// The body is an encoded request, and the answer is the signed head of its submission.
pub(in crate::server) fn sign(host: &Host, request: &Request) -> Answer {
    let site = host.require_site()?;
    let given = request.header("phaselog-secret").unwrap_or_default();
    if !host.policy.local.as_ref().is_some_and(|local| is_same(given, &local.secret)) {
        return Err(Refusal::new(403, "this browser is no longer signed in")
            .hint("start the server again with `phaselog serve --open`"));
    }
    let head = Head::sign_encoded(&request.body, site.signing_key(&*site.shared_log.current()?)?)?;
    Ok(Reply::new("application/octet-stream", head.to_bytes()))
}
