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

impl Log {
    /// Every key that is or was enrolled, oldest first.
    pub fn members(&self) -> Result<Vec<Member>> {
        let mut members: Vec<Member> = self.roster.members().cloned().collect();
        members.sort_by_key(|member| member.enrolled);
        Ok(members)
    }

    /// The holder of a key that is enrolled and not revoked.
    pub fn member(&self, key: &PublicKey) -> Option<&Member> {
        self.roster.require(key, None).ok()
    }

    /// Enrols a key, or gives an enrolled one another name and other roles. Needs an admin.
    pub fn enrol(&mut self, key: PublicKey, name: &str, roles: &[Role], signoff: &Signoff<'_>) -> Result<Receipt> {
        self.record_trust([enrolment(key, name, roles)?], Role::Admin, signoff)
    }

    /// Revokes a key for good. What it signed before stays valid. Needs an admin.
    pub fn revoke(&mut self, key: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
        self.record_trust([TrustEvent::KeyRevoked { key, successor: None }], Role::Admin, signoff)
    }

    /// Replaces a key with a new one of the same holder and roles, in one commit. Needs an admin.
    pub fn rotate(&mut self, old: PublicKey, new: PublicKey, signoff: &Signoff<'_>) -> Result<Receipt> {
        let member = self.roster.require(&old, None)?.clone();
        let events =
            [enrolment(new, &member.name, &member.roles)?, TrustEvent::KeyRevoked { key: old, successor: Some(new) }];
        self.record_trust(events, Role::Admin, signoff)
    }

    /// Countersigns another author's commit. Gives `None` if this key's holder has done so already.
    pub fn approve(&mut self, seq: u64, signoff: &Signoff<'_>) -> Result<Option<Receipt>> {
        let hash = self.chain.commit(self.commit_number(&format!("@{seq}"))?)?.hash;
        if self.roster.has_approved(&signoff.key.public(), seq) {
            return Ok(None);
        }
        self.record_trust([TrustEvent::CommitApproved { seq, hash }], Role::Approver, signoff).map(Some)
    }

    fn record_trust(
        &mut self,
        events: impl IntoIterator<Item = TrustEvent>,
        role: Role,
        signoff: &Signoff<'_>,
    ) -> Result<Receipt> {
        let mut draft = self.draft(signoff, Some(role))?;
        events.into_iter().try_for_each(|event| draft.push(event))?;
        self.commit(draft)
    }
}
