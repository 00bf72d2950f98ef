//! The keys of a log, and what they have said of others' commits.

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
    /// The only models to which it may write, with `*` for any text. With none, it may write to all.
    pub models: Vec<Text>,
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
    /// For each commit and kind of response: the commits that give it, and their keys.
    responses: BTreeMap<(u64, Response), Vec<(u64, PublicKey)>>,
    /// The last commit that was seen to have a submission, and the sender of that.
    submitted: Option<(u64, PublicKey)>,
}

/// What a key can say of another's commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Response {
    Approved,
    Rejected,
    Acknowledged,
}

impl Response {
    /// The one that a submission with this operation gives.
    pub fn of_operation(operation: &str) -> Option<Self> {
        match operation {
            "approve" => Some(Self::Approved),
            "reject" => Some(Self::Rejected),
            "acknowledge" => Some(Self::Acknowledged),
            _ => None,
        }
    }

    pub fn verb(self) -> &'static str {
        match self {
            Self::Approved => "approved",
            Self::Rejected => "rejected",
            Self::Acknowledged => "acknowledged",
        }
    }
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

    /// The commits that respond so to commit `seq`, with their keys.
    pub fn responses(&self, response: Response, seq: u64) -> &[(u64, PublicKey)] {
        self.responses.get(&(seq, response)).map_or(&[], Vec::as_slice)
    }

    /// Whether the holder of a key has responded so to commit `seq`.
    pub fn has_responded(&self, response: Response, key: &PublicKey, seq: u64) -> bool {
        self.responses(response, seq).iter().any(|(_, earlier)| self.same_holder(earlier, key))
    }

    /// The commits to which the holder of a key has responded so.
    pub fn commits_answered(&self, response: Response, key: &PublicKey) -> Vec<u64> {
        let of_kind = self.responses.keys().filter(|(_, kind)| *kind == response).map(|(seq, _)| *seq);
        of_kind.filter(|seq| self.has_responded(response, key, *seq)).collect()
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
        let author = self.submitted.filter(|(last, _)| *last == seq).map_or(author, |(_, sender)| sender);
        let mut respond =
            |response: Response, to: u64| self.responses.entry((to, response)).or_default().push((seq, author));
        match event {
            TrustEvent::KeyEnrolled { key, name, roles } => {
                let new = || Member {
                    key: *key,
                    name: name.clone(),
                    roles: Vec::new(),
                    models: Vec::new(),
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
                let Member { holder, person, models, .. } = member.clone();
                if let Some(successor) = successor.and_then(|successor| self.members.get_mut(&successor)) {
                    successor.holder = holder;
                    successor.models = models;
                    successor.person = if author == *key { person } else { successor.key };
                }
            }
            TrustEvent::KeyLimited { key, models } => {
                self.members.entry(*key).and_modify(|member| member.models.clone_from(models));
            }
            TrustEvent::CommitApproved { seq, .. } => respond(Response::Approved, *seq),
            TrustEvent::CommitRejected { seq, .. } => respond(Response::Rejected, *seq),
            TrustEvent::CommitAcknowledged { seq, .. } => respond(Response::Acknowledged, *seq),
            TrustEvent::Submitted(it) => self.submitted = Some((seq, it.request.key)),
            TrustEvent::CheckpointTimestamped { .. } => {}
        }
    }
}
