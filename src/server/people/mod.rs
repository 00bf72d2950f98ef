//! Who is at a browser, and how they came to be known there.
//!
//! A cookie only lets its holder read, and tells the pages whom they are for. Every write takes a signature.

pub mod invitations;
mod joining;
mod local;

use phaselog::operations::{Question, ask, serving};
use phaselog::{Ledger, Member, Role};

pub(super) use self::joining::{join, sign_in};
pub use self::local::Local;
pub(super) use self::local::sign;
use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

/// The longest that browsers keep a cookie, in seconds.
const KEPT: u32 = 400 * 24 * 3600;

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

    /// A browser's session ends with its key, or with the invitation by which that waits to be enrolled. So does a tool's sign-in.
    pub(super) fn check_session(&self, request: &Request) -> Answer<()> {
        if let Some(key) = request.grant.as_ref().and_then(|it| it.key) {
            let log = self.shared_log.current()?;
            return match serving::member(&log, &key) {
                None => Err(Refusal::new(401, "the key by which this tool was allowed is revoked")),
                Some(_) if request.is_write() && !request.may_write(&log) => {
                    Err(Refusal::new(403, "that needs the role author"))
                }
                Some(_) => Ok(()),
            };
        }
        let Some(key) = request.visitor.filter(|_| request.needs_session) else { return Ok(()) };
        let log = self.shared_log.current()?;
        let is_waiting =
            || self.invitations().waiting(&log).is_ok_and(|all| all.iter().any(|it| it.1.key() == Some(key)));
        match serving::member(&log, &key).is_some() || is_waiting() {
            true => Ok(()),
            false => Err(Refusal::new(401, "the key of this browser is not enrolled, or is revoked")
                .hint("ask an admin for a new invitation")),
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
