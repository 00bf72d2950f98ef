//! The tools that an admin has allowed, each with the addresses to which a person may be sent back.

use std::io;
use std::path::PathBuf;

use hyper::Uri;
use serde::{Deserialize, Serialize};

use super::hashed;
use crate::server::access::is_local;
use crate::server::tokens::{Tokens, hashes_in, load, remove, save, secret};

#[derive(Clone, Serialize, Deserialize)]
pub struct Client {
    /// Also its id.
    pub name: String,
    pub redirects: Vec<String>,
    /// The hash of its secret. One that has none must use PKCE.
    pub secret: Option<String>,
    /// Differs for each time that a name is allowed, so that no sign-in outlives its client.
    pub(super) edition: String,
    log: String,
}

pub struct Clients {
    folder: PathBuf,
    log: String,
}

/// The host and the rest of a plain address on the user's own computer, where a tool takes whatever port is free.
fn on_loopback(address: &str) -> Option<(String, String)> {
    let uri: Uri = address.parse().ok().filter(|_| !address.contains(['#', '@', '\\']))?;
    let host = uri.host().filter(|host| uri.scheme_str() == Some("http") && is_local(host))?;
    Some((host.into(), uri.path_and_query()?.to_string()))
}

/// Why an address is no place to send a code to.
pub fn check_redirect(address: &str) -> Result<(), String> {
    let (scheme, rest) = address.split_once(':').unwrap_or_default();
    let is_scheme = scheme.len() > 1 && scheme.bytes().all(|it| it.is_ascii_alphanumeric() || b"+-.".contains(&it));
    let cause = match scheme.to_ascii_lowercase().as_str() {
        _ if !is_scheme || !rest.starts_with('/') => "is no whole address",
        _ if address.contains(['#', '*']) || !address.bytes().all(|it| it.is_ascii_graphic()) => {
            "must be exact, in ASCII, with no space, # or *"
        }
        "http" if on_loopback(address).is_none() => "needs https, unless it is on localhost",
        "javascript" | "vbscript" | "data" | "file" | "blob" => "is not the address of a program",
        _ => return Ok(()),
    };
    Err(format!("the redirect address '{address}' {cause}"))
}

impl Client {
    pub(super) fn allows(&self, address: &str) -> bool {
        let local = on_loopback(address);
        self.redirects.iter().any(|own| own == address || (local.is_some() && on_loopback(own) == local))
    }
}

impl Clients {
    pub fn beside(tokens: &Tokens) -> Self {
        Self { folder: tokens.folder.join("clients"), log: tokens.log.clone() }
    }

    fn file(&self, name: &str) -> String {
        hashed(&format!("{} {name}", self.log))
    }

    pub fn get(&self, name: &str) -> Option<Client> {
        load(&self.folder, &self.file(name))
    }

    /// Gives its secret.
    pub fn add(&self, name: &str, redirects: Vec<String>, is_public: bool) -> io::Result<Option<String>> {
        let (own, log) = ((!is_public).then(secret), self.log.clone());
        let client =
            Client { name: name.into(), redirects, secret: own.as_deref().map(hashed), edition: secret(), log };
        save(&self.folder, &self.file(name), &client).map(|()| own)
    }

    pub fn list(&self) -> io::Result<Vec<Client>> {
        let all = hashes_in(&self.folder)?.into_iter().filter_map(|hash| load::<Client>(&self.folder, &hash));
        let mut own = Vec::from_iter(all.filter(|it| it.log == self.log));
        own.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(own)
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        remove(&self.folder, &self.file(name))
    }
}
