//! Finds the values by hand to which a submitted model must give way: they have its date, and were signed after it.

use rustc_hash::FxHashMap;

use crate::ledger::Draft;
use crate::model::{ElementId, Event, Fact, Text};
use crate::{Ledger, Result};

/// For each strand, the aspects that such commits speak of, each with its commit.
#[derive(Default)]
pub(super) struct LaterValues(FxHashMap<ElementId, Vec<(Text, u64)>>);

impl LaterValues {
    pub fn find(log: &Ledger, draft: &Draft<'_>, phase: &Text) -> Result<Self> {
        let mut values = Self::default();
        let Some(signed_at) = draft.signed_at() else { return Ok(values) };
        for seq in (1..draft.header.seq).rev() {
            let header = log.chain.commit(seq)?.header;
            if header.recorded_at <= signed_at {
                break;
            }
            let is_entry = log.catalog.delivery_in(seq).is_none() && !log.catalog.withdrawals.contains_key(&seq);
            if !is_entry || !draft.is_overtaken_by(log, seq)? {
                continue;
            }
            log.reader().for_each_event_of(seq, |_, event| {
                if let Event::Element(event) = event
                    && let Some(state) = event.state()
                    && (&event.phase, event.effective_at.unwrap_or(header.effective_at)) == (phase, draft.date())
                {
                    values.0.entry(event.element).or_default().push((state.aspect().name().into(), seq));
                }
                Ok(())
            })?;
        }
        Ok(values)
    }

    /// A model's fact about a strand, as it must be recorded.
    pub fn put_behind(&self, strand: ElementId, fact: Fact) -> Fact {
        let (Some(later), Fact::Stated(state)) = (self.0.get(&strand), &fact) else { return fact };
        let commits =
            Vec::from_iter(later.iter().rev().filter(|(name, _)| *name == state.aspect().name()).map(|(_, seq)| *seq));
        Fact::stated_behind(state.clone(), commits)
    }
}
