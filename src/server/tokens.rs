//! Tokens. Each is a file that is named by the token's hash, so the token itself is kept nowhere,
//! and a running server sees at once when one is issued or revoked.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use phaselog::durable::{patiently, persist, sync_folder, sync_if_able};
use phaselog::{PublicKey, Timestamp};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Grant {
    pub user: String,
    pub read_only: bool,
    pub issued_at: Timestamp,
    /// For the session of a browser, or a tool that was allowed there: the key of that browser. It holds only while that key does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<PublicKey>,
    /// The id of the log for which it holds.
    log: String,
}

/// The tokens of one log.
pub struct Tokens {
    pub folder: PathBuf,
    pub log: String,
}

/// 244 random bits.
pub fn secret() -> String {
    format!("{}{}", uuid::Uuid::new_v4().simple(), uuid::Uuid::new_v4().simple())
}

/// Writes a file whole or not at all, for its owner alone to read.
pub(super) fn save(folder: &Path, name: &str, content: &impl Serialize) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&serde_json::to_vec(content)?)?;
    persist(file, &folder.join(name))
}

pub(super) fn load<T: DeserializeOwned>(folder: &Path, name: &str) -> Option<T> {
    serde_json::from_slice(&std::fs::read(folder.join(name)).ok()?).ok()
}

/// So that a crash does not bring it back.
pub(super) fn remove(folder: &Path, name: &str) -> io::Result<()> {
    patiently(|| std::fs::remove_file(folder.join(name)))?;
    sync_if_able(sync_folder(folder))
}

/// The names of the files in a folder that are hashes.
pub(super) fn hashes_in(folder: &Path) -> io::Result<Vec<String>> {
    let entries = match std::fs::read_dir(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        entries => entries?.collect::<io::Result<_>>()?,
    };
    let hashes = entries.into_iter().filter_map(|entry| blake3::Hash::from_hex(entry.file_name().to_str()?).ok());
    Ok(hashes.map(|hash| hash.to_string()).collect())
}

impl Tokens {
    pub(super) fn read(&self, hash: &str) -> Option<Grant> {
        load::<Grant>(&self.folder, hash).filter(|grant| grant.log == self.log)
    }

    pub(super) fn new_grant(&self, user: &str, read_only: bool, key: Option<PublicKey>) -> Grant {
        Grant { user: user.into(), read_only, issued_at: Timestamp::now(), key, log: self.log.clone() }
    }

    pub fn grant(&self, token: &str) -> Option<Grant> {
        self.read(&blake3::hash(token.as_bytes()).to_hex())
    }

    /// Gives the token, and its hash.
    pub fn issue(&self, user: &str, read_only: bool, key: Option<PublicKey>) -> io::Result<(String, String)> {
        let token = format!("pl_{}", secret());
        let hash = blake3::hash(token.as_bytes()).to_string();
        save(&self.folder, &hash, &self.new_grant(user, read_only, key)).map(|()| (token, hash))
    }

    /// Each with its hash, oldest first.
    pub fn list(&self) -> io::Result<Vec<(String, Grant)>> {
        let granted = |hash: String| self.read(&hash).map(|grant| (hash, grant));
        let mut all = Vec::from_iter(hashes_in(&self.folder)?.into_iter().filter_map(granted));
        all.sort_by_key(|(_, grant)| grant.issued_at);
        Ok(all)
    }

    pub fn revoke(&self, hash: &str) -> io::Result<()> {
        remove(&self.folder, hash)
    }
}
