//! Signing a checkpoint of a log.

use super::audit::{Audited, audit_chain};
use crate::log::Key;
use crate::projection::tree;
use crate::trust::FORMAT;
use crate::{Ledger, Result};

/// A checkpoint that is asked for by itself is its signer's word that the log is sound, so the log is audited first.
pub(crate) fn checkpoint(log: &Ledger, key: &Key) -> Result<String> {
    audit_for_signing(log, key)?;
    sign(log, key)
}

/// Audits the commits of a log, and what a signature under a checkpoint rests on: the stored tree, and the key.
pub(super) fn audit_for_signing(log: &Ledger, key: &Key) -> Result<Audited> {
    let audited = audit_chain(&log.chain, FORMAT, &*log.progress)?;
    tree::check(&log.chain.store, &audited.audit.hashes())?;
    audited
        .audit
        .roster
        .require(&key.public(), None)
        .map_err(|error| error.or_set("key", "sign with an enrolled key"))?;
    Ok(audited)
}

/// Signs the root of the stored tree.
pub(crate) fn sign(log: &Ledger, key: &Key) -> Result<String> {
    log.roster.require(&key.public(), None).map_err(|error| error.or_set("key", "sign with an enrolled key"))?;
    Ok(key.sign_checkpoint(&tree::checkpoint(&log.chain, log.chain.len())?))
}
