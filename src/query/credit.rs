//! Whose doing a difference between two points is. Mostly it is that of the event which holds at the second, but not if
//! that only repeats another, speaks for another delivery, or was uncovered by a withdrawal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sides::{self, Sides};
use crate::model::{Diff, ElementId, SourceEvent, Status, Text, Timestamp};
use crate::projection::{Catalog, Recorded, Repeats, View};
use crate::trust::Position;
use crate::{Ledger, Result};

pub(super) struct Credit {
    /// The deliveries that are dated before one of their model which was recorded earlier.
    backdated: FxHashSet<u64>,
    /// The strands about which those, or a person, have stated something. Of any other, no event repeats the one before.
    strands: FxHashSet<ElementId>,
}

impl Credit {
    pub fn new(catalog: &Catalog) -> Self {
        let (mut latest, mut backdated) = (FxHashMap::<&Text, Timestamp>::default(), FxHashSet::default());
        for it in &catalog.deliveries {
            let date = latest.entry(&it.model).or_insert(it.date);
            backdated.extend((it.date < *date).then_some(it.seq));
            *date = it.date.max(*date);
        }
        Self { backdated, strands: FxHashSet::default() }
    }

    pub fn observe(&mut self, it: &Recorded) {
        if (it.event.model.is_none() || self.backdated.contains(&it.seq())) && it.event.fact.state().is_some() {
            self.strands.insert(it.event.element);
        }
    }

    /// Names the right event on the later side of each difference.
    pub fn settle(self, log: &Ledger, diff: &mut Diff, sides: &Sides, to: &View) -> Result<()> {
        let (reader, [earlier, later]) = (log.reader_for(to), sides.event_filters());
        let changed = diff.elements.iter().chain(&diff.context).filter(|row| row.status == Status::Changed);
        let strands = changed.filter_map(|row| sides.later_strand(row.id)).filter(|id| self.strands.contains(id));
        let events = reader.strands(&strands.collect())?;
        let repeats = Repeats::among(later, events.iter().filter(|it| earlier.rank(it).is_none()));
        let (deliveries, withdrawals) = (reader.deliveries()?, withdrawals(log, to)?);
        let delivery =
            |seq: u32| deliveries.binary_search_by_key(&seq, |it| it.position.seq).ok().map(|at| &deliveries[at]);
        // A correction speaks for the delivery that it corrects. A backdated delivery says again, under the later date,
        // what the next one had left unsaid.
        let spoken_for = |said: SourceEvent| {
            let own = delivery(said.since)?;
            let is_next = |it: &&Recorded<_>| {
                let (other, own): (&crate::Delivery, _) = (&it.event, &own.event);
                (&other.model, &other.phase, it.effective_at) == (&own.model, &own.phase, said.date)
                    && it.position.seq < said.seq
            };
            let it = match said.since == said.seq {
                true if said.date == own.effective_at => return None,
                true => deliveries.iter().rfind(is_next)?,
                false => own,
            };
            Some(SourceEvent {
                seq: it.position.seq,
                index: it.position.index,
                since: it.position.seq,
                date: it.effective_at,
            })
        };
        for (_, [was, is]) in diff.elements.iter_mut().chain(&mut diff.context).flat_map(|row| &mut row.sources) {
            let uncovered = was.filter(|was| is.is_none_or(|is| is.seq < was.seq));
            let first =
                is.map(|is| repeats.before(Position { seq: is.seq, index: is.index }).last().map_or(is, sides::said));
            let withdrawal = uncovered.and_then(|was| withdrawals.get(&was.seq).copied());
            *is = withdrawal.or(first.map(|said| spoken_for(said).unwrap_or(said)));
        }
        Ok(())
    }
}

/// By the commit that each has withdrawn.
fn withdrawals(log: &Ledger, to: &View) -> Result<FxHashMap<u32, SourceEvent>> {
    let said = |(seq, by): (&u64, &u64)| {
        let (header, by) = (log.chain.commit(*by)?.header, *by as u32);
        Ok((
            *seq as u32,
            SourceEvent { seq: by, index: header.events as u32 - 1, since: by, date: header.effective_at },
        ))
    };
    log.catalog.withdrawals.iter().filter(|(seq, _)| log.catalog.is_withdrawn(**seq, to.through)).map(said).collect()
}
