//! Audits the commits in a store, on every core.

use rustc_hash::FxHashMap;

use crate::log::Chain;
use crate::projection::{Index, Posting, Postings};
use crate::trust::merkle::Node;
use crate::trust::{Audit, examine};
use crate::{Ledger, Options, Progress, Result};

/// The sound commits of a store, and the index that they should have.
#[derive(Default)]
pub(crate) struct Audited {
    pub audit: Audit,
    pub postings: Vec<Posting>,
    /// The roots of the blocks of each commit that has several.
    pub roots: FxHashMap<u64, Vec<Node>>,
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
                if commit.block_count() > 1 {
                    self.roots.entry(commit.seq()).or_default().push(examined.root);
                }
                self.audit.take(commit, examined)
            },
        )
    }
}

/// Audits a stored chain that must be sound throughout.
pub(crate) fn audit_chain(chain: &Chain, progress: &dyn Progress) -> Result<Audited> {
    let mut audited = Audited::default();
    let (outcome, layout) = rayon::join(|| audited.run(chain, progress), || chain.check_layout());
    outcome.and(layout).map(|()| audited)
}

/// A copy of a log that has passed its audit, and what `work` made of that copy meanwhile.
pub(crate) fn verified<T>(log: &Ledger, work: impl FnOnce(&Ledger) -> Result<T>) -> Result<(Ledger, Audited, T)> {
    let chain = Chain::load(log.chain.folder.released(), log.chain.store.image()?)?;
    chain.check_head()?;
    let copy = Ledger::of_chain(chain, &Options::default().progress(log.progress.clone()))?;
    let audit = || {
        let mut audited = audit_chain(&copy.chain, &*copy.progress)?;
        Index::check(Index::contents(&copy.chain.store, copy.chain.len())?, std::mem::take(&mut audited.postings))?;
        Result::Ok(audited)
    };
    let (audited, made) = std::thread::scope(|scope| {
        let (audit, made) = (scope.spawn(audit), work(&copy));
        (audit.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), made)
    });
    Ok((copy, audited?, made?))
}
