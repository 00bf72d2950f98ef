//! The rules for keys, approvals and timestamps.

use super::names::check_name;
use super::{Case, Member};
use crate::model::{Hash, PublicKey, Role, Text, TrustEvent};
use crate::{Error, Result};

pub(super) fn check_founder(case: &Case<'_>, event: &TrustEvent) -> Result<()> {
    match event {
        TrustEvent::KeyEnrolled { key, name, roles } if *key == case.header.author => {
            require!(roles.contains(&Role::Admin), "last-admin", "that would leave the log with no admin");
            check_enrolment(case, key, name, roles)
        }
        _ => Err(Error::breach("founding", "the first commit does not begin by enrolling its author")),
    }
}

/// `events` are one, or the two of a rotation. Rights are those from before the commit.
pub(super) fn check(case: &Case<'_>, events: &[&TrustEvent]) -> Result<()> {
    use TrustEvent::{CheckpointTimestamped, CommitApproved, KeyEnrolled, KeyRevoked};
    let as_admin = || case.roster.require(&case.header.author, Some(Role::Admin));
    match events {
        [CommitApproved { seq, hash }] => check_approval(case, *seq, hash),
        [CheckpointTimestamped { size, .. }] => {
            require!(
                (1..case.header.seq).contains(size),
                "timestamp",
                "it timestamps commits that do not come before it"
            );
            Ok(())
        }
        [KeyEnrolled { key, name, roles }] => {
            as_admin()?;
            check_enrolment(case, key, name, roles)?;
            if roles.contains(&Role::Admin) { Ok(()) } else { check_other_admin(case, key) }
        }
        [KeyRevoked { key, successor: None }] => {
            as_admin()?;
            in_force(case, key, "revocation")?;
            check_other_admin(case, key)
        }
        [KeyEnrolled { key: new, name, roles }, KeyRevoked { key, successor: Some(successor) }] if new == successor => {
            as_admin()?;
            let old = in_force(case, key, "revocation")?;
            require!(
                case.roster.get(new).is_none(),
                "rotation",
                "a key can be replaced only by one that is new to the log"
            );
            require!(
                (name, roles) == (&old.name, &old.roles),
                "rotation",
                "a key's successor must keep its name and roles"
            );
            check_enrolment(case, new, name, roles)
        }
        _ => Err(Error::breach(
            "rotation",
            "a key's successor must be enrolled just before it is revoked, in one commit",
        )),
    }
}

fn in_force<'a>(case: &Case<'a>, key: &PublicKey, rule: &'static str) -> Result<&'a Member> {
    case.roster.require(key, None).map_err(|error| Error::breach(rule, error.to_string()))
}

fn check_enrolment(case: &Case<'_>, key: &PublicKey, name: &Text, roles: &[Role]) -> Result<()> {
    require!(key.is_usable(), "enrolment", "{key} is not a usable Ed25519 public key");
    require!(roles.is_sorted_by(|a, b| a < b), "enrolment", "its roles are out of order, or one is repeated");
    if case.roster.get(key).is_some() {
        in_force(case, key, "enrolment")?;
    }
    check_name("key's holder", name)
}

fn check_other_admin(case: &Case<'_>, leaving: &PublicKey) -> Result<()> {
    let stays = |it: &Member| it.key != *leaving && it.revoked.is_none() && it.roles.contains(&Role::Admin);
    let author_stays = case.roster.get(&case.header.author).is_some_and(stays);
    require!(author_stays || case.roster.members().any(stays), "last-admin", "that would leave the log with no admin");
    Ok(())
}

fn check_approval(case: &Case<'_>, seq: u64, hash: &Hash) -> Result<()> {
    let approver = &case.header.author;
    case.roster.require(approver, Some(Role::Approver))?;
    let approved = (1..case.header.seq).contains(&seq).then(|| case.past.commit(seq)).transpose()?;
    let Some((_, author)) = approved.filter(|(real, _)| real == hash) else {
        return Err(Error::breach("approval", "it approves a commit that is not in this log"));
    };
    require!(
        !case.roster.same_holder(approver, &author),
        "approval",
        "commit @{seq} cannot be approved by its own author"
    );
    require!(
        !case.roster.has_approved(approver, seq),
        "approval",
        "this key's holder has approved commit @{seq} already"
    );
    Ok(())
}
