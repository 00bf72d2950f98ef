//! Whose keys may write.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Recorded;
use crate::ledger::Preparation;
use crate::model::folded;
use crate::operations::{Files, Write};
use crate::record::keys;
use crate::render::words::joined;
use crate::{Error, Ledger, Member, PublicKey, Result, Role, Signoff, Subject};

/// An enrolled key, by its holder's name, the start of its digits, or in full.
fn find_key(log: &Ledger, words: &str) -> Result<PublicKey> {
    let fits = |it: &Member| {
        (it.revoked.is_none() && folded(&it.name) == folded(words))
            || (words.len() >= 8 && it.key.to_string().starts_with(words))
    };
    let keys: Vec<PublicKey> = keys::members(log)?.into_iter().filter(fits).map(|it| it.key).collect();
    match keys[..] {
        [only] => Ok(only),
        [] => PublicKey::parse(words).map_err(|_| {
            Error::not_found(Subject::Key, format!("'{words}' is no key of this log"))
                .or_use("keys", "see which there are")
        }),
        _ => {
            let message = format!("'{words}' fits several keys: {}", joined(keys.iter().map(PublicKey::short), ", "));
            Err(Error::ambiguous(Subject::Key, keys, message).with_hint("name one of those"))
        }
    }
}

/// Enrols a key, or changes its name, roles or models.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EnrolKey {
    /// The key, in any form that `PublicKey::parse` reads.
    pub key: String,
    /// Its holder's name.
    pub name: String,
    /// What it may do.
    #[serde(default)]
    pub roles: Vec<Role>,
    /// The only models to which it may write, with `*` for any text. With none, a key keeps the limit that it has.
    #[serde(default)]
    pub models: Vec<String>,
}

impl Write for EnrolKey {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let key = PublicKey::parse(&self.key)?;
        let commit = keys::enrol(log, key, &self.name, &self.roles, &self.models, signoff)?;
        let models = log.roster_afterwards().get(&key).map(|member| joined(&member.models, ", "));
        let models = models.filter(|models| !models.is_empty());
        let limit = models.map(|models| format!(", only for the models {models}")).unwrap_or_default();
        let roles = joined(self.roles.iter().map(|role| role.name()), ", ");
        Ok(Recorded::new(commit, format!("The key {} of {} is enrolled as {roles}{limit}.", key.short(), self.name)))
    }
}

/// Revokes a key for good.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RevokeKey {
    /// The key, the start of its digits, or its holder's name.
    pub key: String,
}

impl Write for RevokeKey {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let key = find_key(log, &self.key)?;
        let commit = keys::revoke(log, key, signoff)?;
        Ok(Recorded::new(commit, format!("The key {} is revoked; what it signed before stays valid.", key.short())))
    }
}

/// Replaces a key with a new one of the same holder and roles.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RotateKey {
    /// The new key, in any form that `PublicKey::parse` reads.
    pub new: String,
    /// The key to replace, the start of its digits, or its holder's name. By default the signer's.
    pub old: Option<String>,
}

impl Write for RotateKey {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let new = PublicKey::parse(&self.new)?;
        let old = self.old.as_ref().map_or(Ok(signoff.actor()), |words| find_key(log, words))?;
        let commit = keys::rotate(log, old, new, signoff)?;
        Ok(Recorded::new(commit, format!("The key {} replaces {}, which is revoked.", new.short(), old.short())))
    }
}
