//! Signing a checkpoint of a log.

use super::audit::audit_chain;
use crate::log::Key;
use crate::trust::{Audit, Checkpoint};
use crate::{Log, Result};

impl Log {
    /// Checks the whole chain, then signs a statement of its length and content: a few lines for
    /// the other party to keep. Any enrolled key may sign one.
    pub fn checkpoint(&self, key: &Key) -> Result<String> {
        Ok(self.audited_checkpoint(key)?.1)
    }

    pub(super) fn audited_checkpoint(&self, key: &Key) -> Result<(Audit, String)> {
        let audit = audit_chain(&self.chain, &*self.progress)?.audit;
        let enrolled = audit.roster.require(&key.public(), None);
        enrolled.map_err(|error| error.or_set("key", "sign with an enrolled key"))?;
        let note = key.sign_checkpoint(&Checkpoint::of(self.chain.head().header.log, &audit.hashes()));
        Ok((audit, note))
    }
}
