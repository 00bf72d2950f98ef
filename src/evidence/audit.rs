//! Audits the commits in a store, on every core.

use rustc_hash::FxHashMap;

use crate::log::Chain;
use crate::projection::{Expected, Projector};
use crate::trust::merkle::Node;
use crate::trust::{Audit, FORMAT, examine};
use crate::{Ledger, Progress, Result};

/// The sound commits of a store, and the projections that they should have.
#[derive(Default)]
pub(crate) struct Audited {
    pub audit: Audit,
    pub expected: Expected,
    /// The roots of the blocks of each commit that has several.
    pub roots: FxHashMap<u64, Vec<Node>>,
}

impl Audited {
    /// Audits a stored chain as far as it is sound. The projections are those that a store of `format` has.
    pub fn run(&mut self, chain: &Chain, format: u32, progress: &dyn Progress) -> Result<()> {
        chain.for_each_block(
            u64::MAX,
            progress,
            |commit, block| {
                let mut projector = Projector::of_format(format);
                Ok((examine(commit, &block, &mut projector)?, projector.sorted()))
            },
            |commit, (examined, projector)| {
                self.expected.add_block(commit, projector);
                if commit.block_count() > 1 {
                    self.roots.entry(commit.seq()).or_default().push(examined.root);
                }
                self.audit.take(commit, examined)
            },
        )
    }
}

/// Audits a stored chain that must be sound throughout.
pub(crate) fn audit_chain(chain: &Chain, format: u32, progress: &dyn Progress) -> Result<Audited> {
    let mut audited = Audited::default();
    let (outcome, layout) = rayon::join(|| audited.run(chain, format, progress), || chain.check_layout());
    outcome.and(layout).map(|()| audited)
}

/// A copy of a log that has passed its audit, projections and all, and what `work` made of that copy meanwhile.
pub(crate) fn verified<T>(log: &Ledger, work: impl FnOnce(&Ledger) -> Result<T>) -> Result<(Ledger, Audited, T)> {
    let copy = log.snapshot()?;
    let audit = || {
        let mut audited = audit_chain(&copy.chain, FORMAT, &*copy.progress)?;
        std::mem::take(&mut audited.expected).check(&copy.chain, FORMAT)?;
        Result::Ok(audited)
    };
    let (audited, made) = std::thread::scope(|scope| {
        let audit = scope.spawn(audit);
        let made = work(&copy);
        (audit.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), made)
    });
    Ok((copy, audited?, made?))
}
