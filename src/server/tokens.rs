//! Tokens. Each is a file that is named by the token's hash, so the token itself is kept nowhere,
//! and a running server sees at once when one is issued or revoked.

use std::io::{self, Write};
use std::path::PathBuf;

use phaselog::Timestamp;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Grant {
    pub user: String,
    pub read_only: bool,
    pub issued_at: Timestamp,
    /// The id of the log for which it holds.
    log: String,
}

/// The tokens of one log.
pub struct Tokens {
    pub folder: PathBuf,
    pub log: String,
}

impl Tokens {
    fn read(&self, hash: &str) -> Option<Grant> {
        let grant: Grant = serde_json::from_slice(&std::fs::read(self.folder.join(hash)).ok()?).ok()?;
        (grant.log == self.log).then_some(grant)
    }

    pub fn grant(&self, token: &str) -> Option<Grant> {
        self.read(&blake3::hash(token.as_bytes()).to_hex())
    }

    /// Gives the token, and its hash.
    pub fn issue(&self, user: &str, read_only: bool) -> io::Result<(String, String)> {
        let token = format!("pl_{}{}", uuid::Uuid::new_v4().simple(), uuid::Uuid::new_v4().simple());
        let hash = blake3::hash(token.as_bytes()).to_string();
        let grant = Grant { user: user.into(), read_only, issued_at: Timestamp::now(), log: self.log.clone() };
        std::fs::create_dir_all(&self.folder)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(&serde_json::to_vec(&grant)?)?;
        file.as_file().sync_all()?;
        file.persist(self.folder.join(&hash))?;
        Ok((token, hash))
    }

    /// Each with its hash, oldest first.
    pub fn list(&self) -> io::Result<Vec<(String, Grant)>> {
        let entries = match std::fs::read_dir(&self.folder) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            entries => entries?.collect::<io::Result<_>>()?,
        };
        let hashes = entries.into_iter().filter_map(|entry| blake3::Hash::from_hex(entry.file_name().to_str()?).ok());
        let mut all: Vec<_> = hashes.filter_map(|hash| Some((hash.to_string(), self.read(&hash.to_hex())?))).collect();
        all.sort_by_key(|(_, grant)| grant.issued_at);
        Ok(all)
    }

    pub fn revoke(&self, hash: &str) -> io::Result<()> {
        std::fs::remove_file(self.folder.join(hash))?;
        // A crash must not bring it back. Not every system can sync a folder.
        std::fs::File::open(&self.folder).map_or(Ok(()), |folder| folder.sync_all())
    }
}
