//! A log as it stood before each of its commits, for a verifier who carries a submission out again.

use std::sync::Arc;

use super::reading::Ledger;
use crate::Result;
use crate::projection::{Catalog, Roster};

/// A copy of a log, which only goes forwards.
pub(crate) struct Rewound {
    log: Ledger,
    /// The last commit that the roster and the catalog have.
    applied: u64,
    first_of_format_3: Option<u64>,
}

impl Rewound {
    pub fn of(log: &Ledger) -> Result<Self> {
        let copy = log.in_memory()?;
        let first_of_format_3 = copy.catalog.first_of_format_3;
        // What a write tells of its progress would only confuse here.
        let log = Ledger { roster: Roster::default(), catalog: Catalog::default(), progress: Arc::new(()), ..copy };
        Ok(Self { log, applied: 0, first_of_format_3 })
    }

    /// The log without commit `seq` and all after it. That must be a later commit than the last time.
    pub fn before(&mut self, seq: u64) -> Result<&Ledger> {
        let Ledger { chain, projections, roster, catalog, .. } = &mut self.log;
        projections.register.apply(self.applied + 1..=seq - 1, roster, catalog);
        self.applied = seq - 1;
        catalog.first_of_format_3 = self.first_of_format_3.filter(|first| *first < seq);
        chain.stand_at(seq - 1)?;
        Ok(&self.log)
    }
}
