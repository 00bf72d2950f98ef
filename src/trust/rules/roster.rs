//! The keys of a log, and what they have approved.

use std::collections::BTreeMap;

use crate::model::{PublicKey, Role, Text, TrustEvent};
use crate::{Error, Result};

/// A key that is or was enrolled in a log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// The key.
    pub key: PublicKey,
    /// The name under which it was last enrolled.
    pub name: Text,
    /// What it may do, unless it is revoked.
    pub roles: Vec<Role>,
    /// The commit that first enrolled it.
    pub enrolled: u64,
    /// The commit that revoked it.
    pub revoked: Option<u64>,
    /// The key that replaced it.
    pub successor: Option<PublicKey>,
    /// The first in its line of rotated keys, so that a new key is not a second pair of eyes.
    holder: PublicKey,
    /// The first in its line of keys that each signed for their own successor. Only these are known to
    /// be one person's: an admin can replace anybody's key with one of their own.
    pub(crate) person: PublicKey,
    /// Its names, each with the commit that gave it.
    pub(crate) names: Vec<(u64, Text)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Roster {
    members: BTreeMap<PublicKey, Member>,
    /// For each approved commit: the approving commits and their keys.
    approvals: BTreeMap<u64, Vec<(u64, PublicKey)>>,
}

impl Roster {
    pub fn get(&self, key: &PublicKey) -> Option<&Member> {
        self.members.get(key)
    }

    /// In no order.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.members.values()
    }

    /// The name that a key had when it signed commit `seq`.
    pub fn name_at(&self, key: &PublicKey, seq: u64) -> Text {
        let names = self.get(key).map_or(&[][..], |member| &member.names);
        let name = names[..names.partition_point(|(since, _)| *since < seq)].last().or(names.first());
        name.map_or_else(|| format!("unknown key {}", key.short()).into(), |(_, name)| name.clone())
    }

    pub fn same_holder(&self, a: &PublicKey, b: &PublicKey) -> bool {
        a == b || self.get(a).zip(self.get(b)).is_some_and(|(a, b)| a.holder == b.holder)
    }

    /// The commits that approve commit `seq`, with their keys.
    pub fn approvals(&self, seq: u64) -> &[(u64, PublicKey)] {
        self.approvals.get(&seq).map_or(&[], Vec::as_slice)
    }

    /// Whether the holder of a key has approved commit `seq`.
    pub fn has_approved(&self, key: &PublicKey, seq: u64) -> bool {
        self.approvals(seq).iter().any(|(_, earlier)| self.same_holder(earlier, key))
    }

    /// Checks that a key is enrolled and not revoked, and has the role if one is named.
    pub fn require(&self, key: &PublicKey, role: Option<Role>) -> Result<&Member> {
        let refusal = |cause: String| Error::breach("rights", format!("the key {} {cause}", key.short()));
        let member = self.get(key).ok_or_else(|| refusal("is not enrolled in this log".into()))?;
        match (member.revoked, role) {
            (Some(seq), _) => Err(refusal(format!("of {} was revoked in commit @{seq}", member.name))),
            (_, Some(role)) if !member.roles.contains(&role) => {
                Err(refusal(format!("of {} does not have the role {}", member.name, role.name())))
            }
            _ => Ok(member),
        }
    }

    /// Takes in an event of commit `seq`.
    pub fn apply(&mut self, seq: u64, author: PublicKey, event: &TrustEvent) {
        match event {
            TrustEvent::KeyEnrolled { key, name, roles } => {
                let new = || Member {
                    key: *key,
                    name: name.clone(),
                    roles: Vec::new(),
                    enrolled: seq,
                    revoked: None,
                    successor: None,
                    holder: *key,
                    person: *key,
                    names: Vec::new(),
                };
                let member = self.members.entry(*key).or_insert_with(new);
                member.name = name.clone();
                member.roles.clone_from(roles);
                member.names.push((seq, name.clone()));
            }
            TrustEvent::KeyRevoked { key, successor } => {
                let Some(member) = self.members.get_mut(key) else { return };
                member.revoked = Some(seq);
                member.successor = *successor;
                let (holder, person) = (member.holder, member.person);
                if let Some(successor) = successor.and_then(|successor| self.members.get_mut(&successor)) {
                    successor.holder = holder;
                    successor.person = if author == *key { person } else { successor.key };
                }
            }
            TrustEvent::CommitApproved { seq: approved, .. } => {
                self.approvals.entry(*approved).or_default().push((seq, author));
            }
            TrustEvent::CheckpointTimestamped { .. } => {}
        }
    }
}
