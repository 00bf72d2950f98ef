//! The rules for keys, approvals and timestamps.

use super::names::check_name;
use super::{Case, Member, Response, signed_order};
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

/// `events` are one, or the two of a rotation or of a key with its limit. Rights are those from before the commit.
pub(super) fn check(case: &Case<'_>, events: &[&TrustEvent]) -> Result<()> {
    use TrustEvent::*;
    let as_admin = || case.roster.require(case.actor(), Some(Role::Admin));
    match events {
        [CommitApproved { seq, hash }] => check_response(case, Response::Approved, *seq, hash),
        [CommitRejected { seq, hash }] => check_response(case, Response::Rejected, *seq, hash),
        [CommitAcknowledged { seq, hash }] => check_response(case, Response::Acknowledged, *seq, hash),
        [CheckpointTimestamped { size, .. }] => {
            require!(
                (1..case.header.seq).contains(size),
                "timestamp",
                "it timestamps commits that do not come before it"
            );
            Ok(())
        }
        [KeyEnrolled { key, name, roles }] | [KeyEnrolled { key, name, roles }, KeyLimited { .. }] => {
            as_admin()?;
            let models = match events.last() {
                Some(KeyLimited { key: limited, models }) => {
                    require!(limited == key, "enrolment", "it limits another key than it enrols");
                    &models[..]
                }
                _ => case.roster.get(key).map_or(&[][..], |member| &member.models),
            };
            require!(
                models.is_empty() || !roles.contains(&Role::Admin),
                "enrolment",
                "an admin could lift its own limit, so it cannot be limited to some models"
            );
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

fn check_response(case: &Case<'_>, response: Response, seq: u64, hash: &Hash) -> Result<()> {
    let (actor, verb) = (case.actor(), response.verb());
    case.roster.require(actor, (response != Response::Acknowledged).then_some(Role::Approver))?;
    let earlier = case.earlier(seq, hash, "approval")?;
    require!(
        !case.roster.same_holder(actor, &earlier.actor),
        "approval",
        "commit @{seq} cannot be {verb} by its own author"
    );
    require!(!case.catalog.withdrawals.contains_key(&seq), "approval", "commit @{seq} is withdrawn");
    // A rejection can give way to an approval. An approval is for good, since others rely on it.
    let bars = [response].into_iter().chain((response == Response::Rejected).then_some(Response::Approved));
    for bar in bars {
        require!(
            !case.roster.has_responded(bar, actor, seq),
            "approval",
            "this key's holder has {} commit @{seq} already",
            bar.verb()
        );
    }
    if response == Response::Approved { signed_order::check_approval(case, seq) } else { Ok(()) }
}
