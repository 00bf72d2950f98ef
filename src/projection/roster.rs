//! Who may write what. Recording and verifying go through these same rules.

use std::collections::BTreeMap;

use super::{IndexKey, Reader};
use crate::Result;
use crate::model::{Event, Hash, PublicKey, Role, Text, TrustEvent};
use crate::trust::Header;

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
    pub(crate) holder: PublicKey,
    /// Its names, each with the commit that gave it.
    names: Vec<(u64, Text)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Roster {
    members: BTreeMap<PublicKey, Member>,
}

/// What the rules need to know of a commit's events.
#[derive(Debug, Default)]
pub(crate) struct Admission {
    /// With their places in the commit.
    pub trust: Vec<(u32, TrustEvent)>,
    /// Whether it has events of any other family.
    pub facts: bool,
}

impl Admission {
    pub fn add(&mut self, index: u32, event: &Event) {
        match event {
            Event::Trust(event) => self.trust.push((index, event.clone())),
            _ => self.facts = true,
        }
    }
}

impl Roster {
    pub fn load(reader: &Reader<'_>) -> Result<Self> {
        let mut roster = Self::default();
        for recorded in reader.general(&[IndexKey::ROSTER])? {
            if let Event::Trust(event) = &recorded.event {
                roster.apply(recorded.seq(), event);
            }
        }
        Ok(roster)
    }

    pub fn get(&self, key: &PublicKey) -> Option<&Member> {
        self.members.get(key)
    }

    /// In the order of enrolment.
    pub fn members(&self) -> Vec<Member> {
        let mut members: Vec<Member> = self.members.values().cloned().collect();
        members.sort_by_key(|member| member.enrolled);
        members
    }

    /// The name that a key had when it signed commit `seq`.
    pub fn name_at(&self, key: &PublicKey, seq: u64) -> Text {
        let names = self.get(key).map_or(&[][..], |member| &member.names);
        let name = names.iter().rfind(|(since, _)| *since < seq).or(names.first());
        name.map_or_else(|| format!("unknown key {}", key.short()).into(), |(_, name)| name.clone())
    }

    pub fn same_holder(&self, a: &PublicKey, b: &PublicKey) -> bool {
        a == b || self.get(a).zip(self.get(b)).is_some_and(|(a, b)| a.holder == b.holder)
    }

    fn apply(&mut self, seq: u64, event: &TrustEvent) {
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
                    names: Vec::new(),
                };
                let member = self.members.entry(*key).or_insert_with(new);
                (member.name, member.roles) = (name.clone(), roles.clone());
                member.names.push((seq, name.clone()));
            }
            TrustEvent::KeyRevoked { key, successor } => {
                let Some(member) = self.members.get_mut(key) else { return };
                (member.revoked, member.successor) = (Some(seq), *successor);
                let holder = member.holder;
                if let Some(successor) = successor.and_then(|successor| self.members.get_mut(&successor)) {
                    successor.holder = holder;
                }
            }
            TrustEvent::CommitApproved { .. } | TrustEvent::CheckpointTimestamped { .. } => {}
        }
    }

    /// Checks that a key is enrolled and not revoked, and has the role if one is named.
    pub fn require(&self, key: &PublicKey, role: Option<Role>) -> Result<&Member, String> {
        let member = self.get(key).ok_or_else(|| format!("the key {} is not enrolled in this log", key.short()))?;
        match (member.revoked, role) {
            (Some(seq), _) => Err(format!("the key {} of {} was revoked in commit @{seq}", key.short(), member.name)),
            (_, Some(role)) if !member.roles.contains(&role) => {
                Err(format!("the key {} of {} does not have the role {}", key.short(), member.name, role.name()))
            }
            _ => Ok(member),
        }
    }

    /// Checks a commit against the rules of `schema/format.md`, and takes in its changes.
    /// `earlier` gives the hash and author of an earlier commit. After a refusal the roster is spoilt.
    pub fn admit(
        &mut self,
        header: &Header,
        events: &Admission,
        earlier: impl Fn(u64) -> Option<(Hash, PublicKey)>,
    ) -> Result<(), String> {
        let (seq, author, mut trust) = (header.seq, &header.author, events.trust.as_slice());
        if seq == 1 {
            match trust.split_first() {
                Some(((0, first @ TrustEvent::KeyEnrolled { key, .. }), rest)) if key == author => {
                    self.apply(seq, first);
                    trust = rest;
                }
                _ => return Err("the first commit does not begin by enrolling its author".into()),
            }
        }
        // Rights are those from before the commit, so that it can hand over and step down at once.
        self.require(author, events.facts.then_some(Role::Author))?;
        for (_, event) in trust {
            match event {
                TrustEvent::KeyEnrolled { .. } | TrustEvent::KeyRevoked { .. } => {
                    self.require(author, Some(Role::Admin))?;
                }
                TrustEvent::CheckpointTimestamped { size, .. } if !(1..seq).contains(size) => {
                    return Err("it timestamps commits that do not come before it".into());
                }
                TrustEvent::CheckpointTimestamped { .. } => {}
                TrustEvent::CommitApproved { seq: approved, hash } => {
                    self.require(author, Some(Role::Approver))?;
                    let found = (1..seq)
                        .contains(approved)
                        .then(|| earlier(*approved))
                        .flatten()
                        .filter(|(real, _)| real == hash);
                    let (_, writer) = found.ok_or("it approves a commit that is not in this log")?;
                    if self.same_holder(author, &writer) {
                        return Err(format!("commit @{approved} cannot be approved by its own author"));
                    }
                }
            }
        }
        for (_, event) in trust {
            self.check_change(seq, event)?;
            self.apply(seq, event);
        }
        let is_admin = |member: &Member| member.revoked.is_none() && member.roles.contains(&Role::Admin);
        if (seq == 1 || !trust.is_empty()) && !self.members.values().any(is_admin) {
            return Err("that would leave the log with no admin".into());
        }
        Ok(())
    }

    fn check_change(&self, seq: u64, event: &TrustEvent) -> Result<(), String> {
        match event {
            TrustEvent::KeyEnrolled { key, .. } if self.get(key).is_some() => self.require(key, None).map(drop),
            TrustEvent::KeyRevoked { key, successor } => {
                self.require(key, None)?;
                let is_fresh =
                    |next: &PublicKey| next != key && self.require(next, None).is_ok_and(|next| next.enrolled == seq);
                successor
                    .as_ref()
                    .is_none_or(is_fresh)
                    .then_some(())
                    .ok_or_else(|| "a key can be replaced only by one that is new to the log".into())
            }
            _ => Ok(()),
        }
    }
}
