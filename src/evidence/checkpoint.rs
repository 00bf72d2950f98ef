//! Signing a checkpoint of a log.

use super::audit::audit_chain;
use crate::log::Key;
use crate::trust::{Audit, Checkpoint};
use crate::{Ledger, Result};

pub(crate) fn checkpoint(log: &Ledger, key: &Key) -> Result<String> {
    sign(log, &audit_chain(&log.chain, &*log.progress)?.audit, key)
}

/// `audit` is that of the whole log.
pub(crate) fn sign(log: &Ledger, audit: &Audit, key: &Key) -> Result<String> {
    let enrolled = audit.roster.require(&key.public(), None);
    enrolled.map_err(|error| error.or_set("key", "sign with an enrolled key"))?;
    Ok(key.sign_checkpoint(&Checkpoint::of(log.chain.head().header.log, &audit.hashes())))
}
