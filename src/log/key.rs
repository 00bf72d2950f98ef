//! Signing keys, kept in OpenSSH's format.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use ed25519_dalek::{Signer, SigningKey};
use ssh_key::private::Ed25519Keypair;
use ssh_key::rand_core::OsRng;
use ssh_key::{Algorithm, LineEnding, PrivateKey};

use super::disk;
use crate::model::{PublicKey, Request};
use crate::trust::pack::Contents;
use crate::trust::{Checkpoint, Commit, Header, Signature};
use crate::{Error, Result};

/// An Ed25519 private key, with which commits and checkpoints are signed.
pub struct Key(SigningKey);

/// OpenSSH takes lines of any length, where the `ssh-key` crate wants 70 letters in each.
fn from_armour(text: &str) -> Option<PrivateKey> {
    let (_, rest) = text.split_once("-----BEGIN OPENSSH PRIVATE KEY-----")?;
    let (body, _) = rest.split_once("-----END OPENSSH PRIVATE KEY-----")?;
    PrivateKey::from_bytes(&BASE64.decode(body.split_whitespace().collect::<String>()).ok()?).ok()
}

impl Key {
    /// A new random key, held only in memory until it is saved.
    pub fn generate() -> Self {
        Self::from_seed(Ed25519Keypair::random(&mut OsRng).private.to_bytes())
    }

    pub(crate) fn from_seed(seed: [u8; 32]) -> Self {
        Self(SigningKey::from_bytes(&seed))
    }

    /// Reads an OpenSSH private key. `passphrase` is called only if the key has one.
    pub fn load(path: impl AsRef<Path>, passphrase: impl FnOnce() -> Option<String>) -> Result<Self> {
        let path = path.as_ref();
        let wrong = |cause: &str| {
            Error::file(path, cause)
                .with_hint("name an OpenSSH Ed25519 private key, such as `ssh-keygen -t ed25519` makes")
        };
        let text = disk::read_text(path, 1 << 16)?;
        let mut key = from_armour(&text).ok_or_else(|| {
            wrong(if text.starts_with("ssh-") {
                "this is the public half of a key"
            } else if text.contains("OPENSSH PRIVATE KEY") {
                "this key is damaged, or has a comment that is not UTF-8, which `ssh-keygen -c` can change"
            } else {
                "this is not an OpenSSH private key"
            })
        })?;
        if key.algorithm() != Algorithm::Ed25519 {
            return Err(wrong(&format!("this is a key of type {}", key.algorithm())));
        }
        if key.is_encrypted() {
            let passphrase = passphrase().ok_or_else(|| {
                Error::file(path, "this key needs its passphrase")
                    .with_hint("run the command in a terminal, or set PHASELOG_PASSPHRASE")
            })?;
            key = key.decrypt(passphrase).map_err(|_| Error::file(path, "the passphrase is wrong"))?;
        }
        let pair = key.key_data().ed25519().ok_or_else(|| wrong("this key holds no Ed25519 pair"))?;
        Ok(Self::from_seed(pair.private.to_bytes()))
    }

    /// Writes the key, with no passphrase, to a new file that only its owner can read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let pair = Ed25519Keypair::from_seed(&self.0.to_bytes());
        let text = PrivateKey::from(pair).to_openssh(LineEnding::LF).map_err(|cause| Error::file(path, cause))?;
        disk::create_private(path, text.as_bytes()).map_err(|cause| Error::io(path, cause))
    }

    /// The half of the key that others may have.
    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key().to_bytes())
    }

    fn sign(&self, message: &[u8]) -> Signature {
        self.0.sign(message).to_bytes()
    }

    pub(crate) fn sign_checkpoint(&self, checkpoint: &Checkpoint) -> String {
        checkpoint.note(&self.public(), &self.sign(checkpoint.text().as_bytes()))
    }

    pub(crate) fn sign_contents(&self, contents: &Contents) -> String {
        BASE64.encode(self.sign(contents.text().as_bytes())) + "\n"
    }

    pub(crate) fn sign_request(&self, request: &Request) -> Signature {
        self.sign(&request.signed_bytes())
    }

    pub(crate) fn sign_commit(&self, header: Header) -> Commit {
        let signature = self.sign(&header.signed_bytes());
        Commit::assemble(header, signature)
    }
}

impl std::fmt::Debug for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Key({})", self.public().short())
    }
}
