//! One-time invitations. Like a token, each is a file that is named by the hash of its code.

use std::io;
use std::path::PathBuf;

use phaselog::operations::serving;
use phaselog::operations::submission::Head;
use phaselog::{Ledger, PublicKey, Role, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request};
use crate::server::people::keys;
use crate::server::tokens::{Tokens, hashes_in, load, save};

pub const DAYS: i64 = 7;
/// In milliseconds: how far from the server's clock a request about access may be signed.
const FRESH: i64 = 10 * 60 * 1000;

/// Whom an admin wants enrolled.
#[derive(Clone, Serialize, Deserialize)]
pub struct Guest {
    pub name: String,
    #[serde(default)]
    pub roles: Vec<Role>,
    #[serde(default)]
    pub models: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Invitation {
    log: String,
    pub guest: Guest,
    /// The admin's key.
    pub by: PublicKey,
    pub issued_at: Timestamp,
    /// The key of the browser that used it, and when. The file stays, so that its request cannot be played again.
    pub(super) used: Option<(PublicKey, Timestamp)>,
    is_cancelled: bool,
}

pub struct Invitations {
    folder: PathBuf,
    log: String,
}

pub(in crate::server) fn unsaved(cause: io::Error) -> Refusal {
    Refusal::new(500, format!("the server cannot use its folder of tokens: {cause}"))
}

impl Invitation {
    pub fn key(&self) -> Option<PublicKey> {
        self.used.map(|(key, _)| key)
    }

    /// Whether it is neither cancelled nor too old, and its author is still an admin.
    pub fn stands(&self, log: &Ledger) -> bool {
        let is_recent = Timestamp::now().millis() - self.issued_at.millis() < DAYS * 24 * 3600 * 1000;
        let is_of_admin = serving::member(log, &self.by).is_some_and(|it| it.roles.contains(&Role::Admin));
        !self.is_cancelled && is_of_admin && (is_recent || self.used.is_some())
    }
}

impl Guest {
    fn check(&self) -> Answer<()> {
        let name = self.name.trim();
        if name.is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
            return Err(Refusal::bad("a name is one line of 1 to 200 characters"));
        }
        match self.roles.contains(&Role::Admin) && !self.models.is_empty() {
            true => Err(Refusal::bad("an admin could lift their own limit, so they cannot be limited to some models")),
            false => Ok(()),
        }
    }
}

impl Invitations {
    pub fn beside(tokens: &Tokens) -> Self {
        Self { folder: tokens.folder.join("invitations"), log: tokens.log.clone() }
    }

    pub(super) fn get(&self, hash: &blake3::Hash) -> Option<Invitation> {
        load::<Invitation>(&self.folder, &hash.to_string()).filter(|it| it.log == self.log)
    }

    pub(super) fn put(&self, hash: &blake3::Hash, invitation: &Invitation) -> Answer<()> {
        save(&self.folder, &hash.to_string(), invitation).map_err(unsaved)
    }

    /// `hash` is that of the code in the link.
    pub fn issue(&self, hash: &blake3::Hash, guest: Guest, by: PublicKey, log: &Ledger) -> Answer<()> {
        require_admin(log, &by)?;
        guest.check()?;
        if self.folder.join(hash.to_string()).exists() {
            return Ok(());
        }
        let issued_at = Timestamp::now();
        self.put(hash, &Invitation { log: self.log.clone(), guest, by, issued_at, used: None, is_cancelled: false })
    }

    /// Those that are not used yet, or whose keys are yet to be enrolled. Oldest first, each with its hash.
    pub fn waiting(&self, log: &Ledger) -> Answer<Vec<(String, Invitation)>> {
        let (hashes, members) = (hashes_in(&self.folder).map_err(unsaved)?, keys(log)?);
        let mut all =
            Vec::from_iter(hashes.into_iter().filter_map(|hash| Some((hash.clone(), self.get(&hash.parse().ok()?)?))));
        all.retain(|(_, it)| it.stands(log) && members.iter().all(|member| Some(member.key) != it.key()));
        all.sort_by_key(|(_, it)| it.issued_at);
        Ok(all)
    }
}

fn require_admin(log: &Ledger, key: &PublicKey) -> Answer<()> {
    let is_admin = serving::member(log, key).is_some_and(|it| it.roles.contains(&Role::Admin));
    is_admin.then_some(()).ok_or_else(|| Refusal::new(403, "only an admin of this log can invite"))
}

/// A request that is signed as a submission is, but is for the server and never recorded.
pub(in crate::server) fn signed(site: &Site, request: &Request) -> Answer<Head> {
    let head = Head::read(&request.body[..])?;
    if head.log() != site.shared_log.id() {
        return Err(Refusal::bad("this was signed for another log"));
    }
    match (Timestamp::now().millis() - head.signed_at().millis()).abs() <= FRESH {
        true => Ok(head),
        false => {
            Err(Refusal::bad("this was not signed within the last ten minutes").hint("check your computer's clock"))
        }
    }
}

/// Issues an invitation, or cancels one.
pub(in crate::server) fn change(site: &Site, request: &Request) -> Answer {
    #[derive(Deserialize)]
    struct Which {
        hash: String,
    }
    let (head, log, all) = (signed(site, request)?, site.shared_log.current()?, site.invitations());
    let unreadable = |cause: serde_json::Error| Refusal::bad(format!("this is no invitation: {cause}"));
    let Which { hash } = serde_json::from_str(head.arguments()).map_err(unreadable)?;
    let hash = hash.parse().map_err(|_| Refusal::bad("an invitation is named by the hash of its code"))?;
    let _turn = site.inviting();
    match head.operation() {
        "invite" => all.issue(&hash, serde_json::from_str(head.arguments()).map_err(unreadable)?, head.key(), &log)?,
        "cancel_invitation" => {
            require_admin(&log, &head.key())?;
            all.put(&hash, &Invitation { is_cancelled: true, ..all.get(&hash).ok_or_else(Refusal::nowhere)? })?;
        }
        _ => return Err(Refusal::bad("this is not about an invitation")),
    }
    Ok(Reply::json(&json!({"base": request.base})))
}
