//! Enrolling, revoking and rotating keys, and responding to others' commits. The rules are in `trust`.

use super::checked_name;
use crate::ledger::Preparation;
use crate::model::{PublicKey, Role, TrustEvent};
use crate::query::point;
use crate::trust::Commit;
use crate::trust::rules::Response;
use crate::{Error, Ledger, Member, Receipt, Result, Signoff};

fn enrolment(key: PublicKey, name: &str, roles: &[Role]) -> Result<TrustEvent> {
    let mut roles = roles.to_vec();
    roles.sort_unstable();
    roles.dedup();
    Ok(TrustEvent::KeyEnrolled { key, name: checked_name("key's holder", name)?, roles })
}

pub(crate) fn members(log: &Ledger) -> Result<Vec<Member>> {
    let mut members: Vec<Member> = log.roster.members().cloned().collect();
    members.sort_by_key(|member| member.enrolled);
    Ok(members)
}

pub(crate) fn member<'a>(log: &'a Ledger, key: &PublicKey) -> Option<&'a Member> {
    log.roster.require(key, None).ok()
}

pub(crate) fn enrol(
    log: &mut Preparation<'_>,
    key: PublicKey,
    name: &str,
    roles: &[Role],
    models: &[String],
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let names = models.iter().map(|model| checked_name("model", model)).collect::<Result<Vec<_>>>()?;
    let is_for_all = names.iter().any(|name| *name == "*");
    let limit = (!names.is_empty())
        .then(|| TrustEvent::KeyLimited { key, models: if is_for_all { Vec::new() } else { names } });
    record_trust(log, [enrolment(key, name, roles)?].into_iter().chain(limit), Some(Role::Admin), signoff)
}

pub(crate) fn revoke(log: &mut Preparation<'_>, key: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
    record_trust(log, [TrustEvent::KeyRevoked { key, successor: None }], Some(Role::Admin), signoff)
}

pub(crate) fn rotate(
    log: &mut Preparation<'_>,
    old: PublicKey,
    new: PublicKey,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let member = log.roster.require(&old, None)?.clone();
    let events =
        [enrolment(new, &member.name, &member.roles)?, TrustEvent::KeyRevoked { key: old, successor: Some(new) }];
    record_trust(log, events, Some(Role::Admin), signoff)
}

/// None if the key's holder has responded so already.
pub(crate) fn respond(
    log: &mut Preparation<'_>,
    response: Response,
    seq: u64,
    signoff: &Signoff<'_>,
) -> Result<Option<Receipt>> {
    let Commit { hash, header, .. } = log.chain.commit(point::commit_number(log, &format!("@{seq}"))?)?;
    if signoff.date.is_some_and(|date| date.day() < header.effective_at.day()) {
        let (day, verb) = (header.effective_at.brief(), response.verb());
        let cause = format!("commit @{seq} is of {day}, and cannot have been {verb} before that");
        if response != Response::Approved {
            return Err(Error::refused(cause).or_set("date", "check the date"));
        }
        // A milestone may be named long after the day on which it was approved on paper.
        signoff.check_date(Some(cause))?;
    }
    if log.roster.has_responded(response, &signoff.actor(), seq) {
        return Ok(None);
    }
    let (event, role) = match response {
        Response::Approved => (TrustEvent::CommitApproved { seq, hash }, Some(Role::Approver)),
        Response::Rejected => (TrustEvent::CommitRejected { seq, hash }, Some(Role::Approver)),
        Response::Acknowledged => (TrustEvent::CommitAcknowledged { seq, hash }, None),
    };
    record_trust(log, [event], role, signoff).map(Some)
}

fn record_trust(
    log: &mut Preparation<'_>,
    events: impl IntoIterator<Item = TrustEvent>,
    role: Option<Role>,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let mut draft = log.draft(signoff, role)?;
    events.into_iter().try_for_each(|event| draft.push(event))?;
    log.prepare(draft)
}
