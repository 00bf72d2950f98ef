//! Ed25519 signatures, checked strictly.

use ed25519_dalek::VerifyingKey;

use crate::model::PublicKey;

pub(crate) type Signature = [u8; 64];

impl PublicKey {
    pub(crate) fn signed(&self, message: &[u8], signature: &Signature) -> bool {
        VerifyingKey::from_bytes(&self.0).and_then(|key| key.verify_strict(message, &signature.into())).is_ok()
    }

    /// Whether anything that this key signs can pass a strict check.
    pub(crate) fn is_usable(&self) -> bool {
        VerifyingKey::from_bytes(&self.0).is_ok_and(|key| !key.is_weak())
    }
}
