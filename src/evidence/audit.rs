//! Audits the commits in a store, on every core.

use crate::log::Chain;
use crate::projection::{Posting, Postings};
use crate::trust::{Audit, examine};
use crate::{Progress, Result};

/// The sound commits of a store, and the index that they should have.
#[derive(Default)]
pub(crate) struct Audited {
    pub audit: Audit,
    pub postings: Vec<Posting>,
}

impl Audited {
    /// Audits a stored chain as far as it is sound.
    pub fn run(&mut self, chain: &Chain, progress: &dyn Progress) -> Result<()> {
        chain.for_each_block(
            u64::MAX,
            progress,
            |commit, block| {
                let mut postings = Postings::default();
                Ok((examine(commit, &block, &mut postings)?, postings.finish()))
            },
            |commit, (examined, postings)| {
                self.postings.extend(postings);
                self.audit.take(commit, examined)
            },
        )
    }
}

/// Audits a stored chain that must be sound throughout.
pub(crate) fn audit_chain(chain: &Chain, progress: &dyn Progress) -> Result<Audited> {
    let mut audited = Audited::default();
    audited.run(chain, progress)?;
    Ok(audited)
}
