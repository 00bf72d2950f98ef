//! Enrolling, revoking and rotating keys, and approving commits. The rules are in `trust`.

use super::checked_name;
use crate::model::{PublicKey, Role, TrustEvent};
use crate::{Log, Member, Receipt, Result, Signoff};

fn enrolment(key: PublicKey, name: &str, roles: &[Role]) -> Result<TrustEvent> {
    let mut roles = roles.to_vec();
    roles.sort_unstable();
    roles.dedup();
    Ok(TrustEvent::KeyEnrolled { key, name: checked_name("key's holder", name)?, roles })
}

pub(crate) fn members(log: &Log) -> Result<Vec<Member>> {
    let mut members: Vec<Member> = log.roster.members().cloned().collect();
    members.sort_by_key(|member| member.enrolled);
    Ok(members)
}

pub(crate) fn member<'a>(log: &'a Log, key: &PublicKey) -> Option<&'a Member> {
    log.roster.require(key, None).ok()
}

pub(crate) fn enrol(
    log: &mut Log,
    key: PublicKey,
    name: &str,
    roles: &[Role],
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    record_trust(log, [enrolment(key, name, roles)?], Role::Admin, signoff)
}

pub(crate) fn revoke(log: &mut Log, key: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
    record_trust(log, [TrustEvent::KeyRevoked { key, successor: None }], Role::Admin, signoff)
}

pub(crate) fn rotate(log: &mut Log, old: PublicKey, new: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
    let member = log.roster.require(&old, None)?.clone();
    let events =
        [enrolment(new, &member.name, &member.roles)?, TrustEvent::KeyRevoked { key: old, successor: Some(new) }];
    record_trust(log, events, Role::Admin, signoff)
}

pub(crate) fn approve(log: &mut Log, seq: u64, signoff: &Signoff<'_>) -> Result<Option<Receipt>> {
    let hash = log.chain.commit(log.commit_number(&format!("@{seq}"))?)?.hash;
    if log.roster.has_approved(&signoff.key.public(), seq) {
        return Ok(None);
    }
    record_trust(log, [TrustEvent::CommitApproved { seq, hash }], Role::Approver, signoff).map(Some)
}

fn record_trust(
    log: &mut Log,
    events: impl IntoIterator<Item = TrustEvent>,
    role: Role,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let mut draft = log.draft(signoff, Some(role))?;
    events.into_iter().try_for_each(|event| draft.push(event))?;
    log.commit(draft)
}
