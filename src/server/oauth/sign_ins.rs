//! Who is signed in with which tool. Each sign-in is a file, and its tokens are its id with a secret.

use std::io;
use std::path::PathBuf;

use phaselog::{PublicKey, Timestamp};
use serde::{Deserialize, Serialize};

use super::clients::{Client, Clients};
use super::hashed;
use crate::server::tokens::{Grant, Tokens, hashes_in, load, remove, save, secret};

/// In seconds. Every request looks its token up, so one that lasts a working day can still be ended at once.
pub(super) const ACCESS: i64 = 12 * 3600;
pub(super) const REFRESH: i64 = 90 * 24 * 3600;
pub(super) const CODE: i64 = 300;

/// How a person showed who they are. A sign-in ends with that.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Basis {
    Key(PublicKey),
    /// Its hash.
    Token(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SignIn {
    pub user: String,
    pub client: String,
    edition: String,
    pub(super) basis: Basis,
    /// The hashes of its two tokens. They are empty until its code is traded for them.
    access: String,
    refresh: String,
    renewed_at: Timestamp,
}

pub struct SignIns<'a> {
    folder: PathBuf,
    tokens: &'a Tokens,
}

impl SignIn {
    pub(super) fn new(user: &str, basis: Basis, client: &Client) -> Self {
        let (edition, client, renewed_at) = (client.edition.clone(), client.name.clone(), Timestamp::now());
        Self { user: user.into(), client, edition, basis, access: String::new(), refresh: String::new(), renewed_at }
    }

    fn is_within(&self, seconds: i64) -> bool {
        Timestamp::now().millis() - self.renewed_at.millis() < seconds * 1000
    }

    pub(super) fn is_refreshed_by(&self, token: &str) -> bool {
        self.refresh == hashed(token)
    }
}

impl<'a> SignIns<'a> {
    pub fn beside(tokens: &'a Tokens) -> Self {
        Self { folder: tokens.folder.join("sign-ins"), tokens }
    }

    /// It is kept from the consent on, so that to revoke it also ends its code.
    pub(super) fn begin(&self, id: &str, it: &SignIn) -> io::Result<()> {
        save(&self.folder, id, it)
    }

    /// None if it has run out, or its client or its token is gone.
    pub(super) fn standing(&self, id: &str) -> Option<SignIn> {
        let it: SignIn = load(&self.folder, &blake3::Hash::from_hex(id).ok()?.to_hex())?;
        let has_client = Clients::beside(self.tokens).get(&it.client).is_some_and(|own| own.edition == it.edition);
        let has_token = !matches!(&it.basis, Basis::Token(hash) if self.tokens.read(hash).is_none());
        let life = if it.refresh.is_empty() { CODE } else { REFRESH };
        (has_client && has_token && it.is_within(life)).then_some(it)
    }

    /// The sign-in that a token names, with its id. The token may be an old one.
    pub(super) fn named_by<'t>(&self, token: &'t str) -> Option<(&'t str, SignIn)> {
        let id = token.split('_').nth(1)?;
        Some((id, self.standing(id)?))
    }

    pub(in crate::server) fn grant(&self, token: &str) -> Option<Grant> {
        let (_, it) = self.named_by(token).filter(|(_, it)| it.access == hashed(token) && it.is_within(ACCESS))?;
        match it.basis {
            Basis::Key(key) => Some(self.tokens.new_grant(&it.user, false, Some(key))),
            Basis::Token(hash) => self.tokens.read(&hash),
        }
    }

    /// Gives an access token and a refresh token, which end the two before them.
    pub(super) fn renew(&self, id: &str, it: SignIn) -> io::Result<[String; 2]> {
        let tokens = ["pla", "plr"].map(|kind| format!("{kind}_{id}_{}", secret()));
        let [access, refresh] = tokens.each_ref().map(|token| hashed(token));
        save(&self.folder, id, &SignIn { access, refresh, renewed_at: Timestamp::now(), ..it }).map(|()| tokens)
    }

    /// Each with its id.
    pub fn list(&self) -> io::Result<Vec<(String, SignIn)>> {
        Ok(hashes_in(&self.folder)?.into_iter().filter_map(|id| self.standing(&id).map(|it| (id, it))).collect())
    }

    pub fn end(&self, id: &str) -> io::Result<()> {
        remove(&self.folder, id)
    }
}
