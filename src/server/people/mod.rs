//! Who is at a browser, and how they came to be known there.
//!
//! A cookie only lets its holder read, and tells the pages whom they are for. Every write takes a signature.

pub mod invitations;
mod joining;
mod local;

use axum::http::Method;
use phaselog::operations::{Question, ask, serving};
use phaselog::{Ledger, Member, PublicKey, Role};

pub use self::local::Local;
use super::Site;
use super::message::{Answer, Refusal, Reply, Request};
use super::route::{Access, Route};

/// The longest that browsers keep a cookie, in seconds.
const KEPT: u32 = 400 * 24 * 3600;

/// A sign-in that rests on a person's key.
#[derive(Clone, Copy)]
pub enum Session {
    /// A browser has sent the cookie that it got when it joined.
    Browser(PublicKey),
    /// A BCF tool has sent a token to which the key's holder consented.
    Tool(PublicKey),
}

pub(super) fn routes() -> Vec<Route> {
    vec![
        // The code of the link is the permission.
        Route::of_host(Method::POST, "/join", Access::Public, joining::join),
        // A signature by an enrolled key is the permission.
        Route::post("/join/again", Access::Public, joining::sign_in),
        // These two also need an admin's signature, and the secret of the local browser.
        Route::post("/invitations", Access::Reader, invitations::change),
        Route::of_host(Method::POST, "/sign", Access::Reader, local::sign),
    ]
}

/// Lists every key that is or was enrolled, oldest first.
pub(super) fn keys(log: &Ledger) -> Answer<Vec<ask::EnrolledKey>> {
    Ok(ask::Keys::default().ask(log)?.content.keys)
}

impl Site {
    /// Several logs may be served on one host, and a cookie knows no port.
    pub(super) fn cookie_name(&self) -> String {
        format!("phaselog-{}", self.shared_log.id())
    }

    fn with_cookie(&self, reply: Reply, request: &Request, value: &str) -> Reply {
        let secure = if request.base.starts_with("https:") { "; Secure" } else { "" };
        let name = self.cookie_name();
        reply.header("set-cookie", format!("{name}={value}; Path=/; Max-Age={KEPT}; HttpOnly; SameSite=Lax{secure}"))
    }

    /// A session ends with its key. A browser also has one while its invitation waits for an admin to enrol that key.
    pub(super) fn check_session(&self, session: Session, access: Access) -> Answer<()> {
        let log = self.shared_log.current()?;
        match session {
            Session::Tool(key) => match serving::member(&log, &key) {
                None => Err(Refusal::new(401, "the key by which this tool was allowed is revoked")),
                Some(member) if access == Access::Writer && !member.roles.contains(&Role::Author) => {
                    Err(Refusal::new(403, "that needs the role author"))
                }
                Some(_) => Ok(()),
            },
            Session::Browser(key) => {
                let is_waiting = || {
                    self.invitations()
                        .waiting(&log)
                        .is_ok_and(|all| all.iter().any(|(_, invitation)| invitation.key() == Some(key)))
                };
                if serving::member(&log, &key).is_some() || is_waiting() {
                    return Ok(());
                }
                Err(Refusal::new(401, "the key of this browser is not enrolled, or is revoked")
                    .hint("ask an admin for a new invitation"))
            }
        }
    }
}

impl Request {
    /// The holder of the browser's key, if that is enrolled.
    pub(super) fn person<'a>(&self, log: &'a Ledger) -> Option<&'a Member> {
        serving::member(log, &self.visitor?)
    }

    /// Whether its token lets it write. A tool may do no more than the person who allowed it.
    pub(super) fn may_write(&self, log: &Ledger) -> bool {
        let is_author = |key| serving::member(log, &key).is_some_and(|it| it.roles.contains(&Role::Author));
        self.grant.as_ref().is_some_and(|it| !it.read_only && it.key.is_none_or(is_author))
    }

    pub(super) fn may(&self, log: &Ledger, role: Role) -> bool {
        self.person(log).is_some_and(|it| it.roles.contains(&role))
    }
}
