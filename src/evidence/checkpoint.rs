//! Signing a checkpoint of a log.

use super::audit::audit_chain;
use crate::log::Key;
use crate::trust::{Audit, Checkpoint};
use crate::{Log, Result};

pub(crate) fn checkpoint(log: &Log, key: &Key) -> Result<String> {
    Ok(audited_checkpoint(log, key)?.1)
}

pub(crate) fn audited_checkpoint(log: &Log, key: &Key) -> Result<(Audit, String)> {
    let audit = audit_chain(&log.chain, &*log.progress)?.audit;
    let enrolled = audit.roster.require(&key.public(), None);
    enrolled.map_err(|error| error.or_set("key", "sign with an enrolled key"))?;
    let note = key.sign_checkpoint(&Checkpoint::of(log.chain.head().header.log, &audit.hashes()));
    Ok((audit, note))
}
