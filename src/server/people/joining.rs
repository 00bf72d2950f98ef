//! What a link to `/join` comes to: a new log, the local key's holder signed in, or an invitation taken up.

use phaselog::operations::{Files, Write, serving, write};
use phaselog::render::words::day;
use phaselog::{Ledger, PublicKey, Signoff, Timestamp, request};
use serde::Deserialize;
use serde_json::json;

use super::Local;
use super::invitations::{Guest, Invitation, signed, unsaved};
use crate::server::message::{Answer, Refusal, Reply, Request};
use crate::server::people::keys;
use crate::server::{Host, Site};

/// In milliseconds: for so long, the browser that used an invitation may ask again, in case it got no answer.
const RETRY: i64 = 5 * 60 * 1000;

/// With only its code, it asks what the link is for.
#[derive(Deserialize)]
struct Joining {
    code: String,
    /// The browser's new key.
    key: Option<PublicKey>,
    /// For a new log: the project's name, and its admin's.
    names: Option<(String, String)>,
}

/// The reply, and whether it uses the link up.
fn enter_as_local(host: &Host, local: &Local, request: &Request, asked: &Joining) -> Answer<(Reply, bool)> {
    let site = match (host.site.get(), &host.founder, &asked.names) {
        (Some(site), ..) => site,
        (None, Some(founder), Some((project, author))) => {
            let site = (founder.start)(project, author)?;
            host.site.get_or_init(|| site.into())
        }
        (None, Some(it), None) => {
            let offer = json!({"step": "start", "folder": it.folder, "project": it.project, "author": it.author});
            return Ok((Reply::json(&offer), false));
        }
        (None, None, _) => return Err(Refusal::nowhere()),
    };
    let reply = Reply::json(&json!({"step": "in", "log": site.shared_log.id(), "secret": local.secret}));
    Ok((site.with_cookie(reply, request, &local.cookie), true))
}

/// An enrolment is always signed by the admin who invited. So the server does it only if that is its own key's holder.
fn enrol_if_own(site: &Site, invitation: &Invitation, key: PublicKey) -> Answer<()> {
    let Some(own) = site.key.as_ref().filter(|own| own.public() == invitation.by) else { return Ok(()) };
    let Guest { name, roles, models } = invitation.guest.clone();
    let enrol = request!(write::EnrolKey { key: key.to_string(), name, roles, models });
    let signoff = Signoff::new(own).message(format!("By the invitation of {}", day(invitation.issued_at)));
    site.shared_log.write(|log| Ok(enrol.record(log, &Files::new(), &signoff).map(drop)?))
}

fn start_session(site: &Site, request: &Request, name: &str, key: PublicKey, log: &Ledger) -> Answer {
    // A key lives in one browser, which has no use for its earlier sessions.
    let earlier = site.tokens.list().map_err(unsaved)?.into_iter().filter(|(_, it)| it.key == Some(key));
    earlier.into_iter().try_for_each(|(hash, _)| site.tokens.revoke(&hash)).map_err(unsaved)?;
    let (token, _) = site.tokens.issue(name, true, Some(key)).map_err(unsaved)?;
    let step = if serving::member(log, &key).is_some() { "in" } else { "waiting" };
    Ok(site.with_cookie(Reply::json(&json!({"step": step, "log": log.id()})), request, &token))
}

fn take_up(site: &Site, request: &Request, asked: &Joining) -> Answer {
    let (_turn, log, all) = (site.inviting(), site.shared_log.current()?, site.invitations());
    let hash = blake3::hash(asked.code.as_bytes());
    let is_retry =
        |(key, at): (PublicKey, Timestamp)| Some(key) == asked.key && Timestamp::now().millis() - at.millis() < RETRY;
    let invitation = all.get(&hash).filter(|it| it.stands(&log) && it.used.is_none_or(is_retry));
    let mut invitation = invitation.ok_or_else(used_up)?;
    let Some(key) = asked.key else {
        let (by, guest) = (serving::member(&log, &invitation.by).map(|it| &it.name), invitation.guest);
        return Ok(Reply::json(
            &json!({"step": "invited", "log": log.id(), "project": site.project, "by": by, "guest": guest}),
        ));
    };
    if invitation.used.is_none() {
        // To enrol a known key again would give it another name and other roles, and to name one would take its session.
        let is_waiting = all.waiting(&log)?.iter().any(|(_, it)| it.key() == Some(key));
        if is_waiting || keys(&log)?.iter().any(|it| it.key == key) {
            return Err(Refusal::bad("the log knows that key already"));
        }
        invitation.used = Some((key, Timestamp::now()));
        all.put(&hash, &invitation)?;
        enrol_if_own(site, &invitation, key)?;
    }
    start_session(site, request, &invitation.guest.name, key, &*site.shared_log.current()?)
}

fn used_up() -> Refusal {
    Refusal::new(404, "this link has been used, has run out, or is not whole").hint("ask for a new one")
}

pub(in crate::server) fn join(host: &Host, request: &Request) -> Answer {
    let asked: Joining = serde_json::from_slice(&request.body).map_err(|cause| Refusal::bad(cause.to_string()))?;
    let local = host.policy.local.as_ref();
    let entered = local.and_then(|local| local.redeem(&asked.code, || enter_as_local(host, local, request, &asked)));
    entered.unwrap_or_else(|| take_up(host.site.get().ok_or_else(used_up)?, request, &asked))
}

/// A browser that has lost its cookie shows that it still has its key.
pub(in crate::server) fn sign_in(site: &Site, request: &Request) -> Answer {
    let (head, log) = (signed(site, request)?, site.shared_log.current()?);
    let member = serving::member(&log, &head.key()).filter(|_| head.operation() == "sign_in");
    let member = member.ok_or_else(|| Refusal::new(403, "the key of this browser is not enrolled, or is revoked"))?;
    start_session(site, request, &member.name, member.key, &log)
}
