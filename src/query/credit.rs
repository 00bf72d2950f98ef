//! Whose doing a difference between two points is. Mostly it is that of the event which holds at the second, but not if
//! that only repeats another, speaks for another delivery, or was uncovered by a withdrawal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sides::{self, Sides};
use crate::model::{Diff, ElementId, SourceEvent, Text, Timestamp};
use crate::projection::{Catalog, Detail, Recorded, Repeats, View};
use crate::trust::Position;
use crate::{Ledger, Result};

pub(super) struct Credit {
    /// The deliveries that are dated before one of their model which was recorded earlier.
    backdated: FxHashSet<u64>,
    /// The models that have such a delivery.
    backdated_models: FxHashSet<Text>,
    /// The strands in which an event may repeat the one before it: a person has stated something about them, or they
    /// are of a model with a backdated delivery.
    candidates: FxHashSet<ElementId>,
}

impl Credit {
    pub fn new(catalog: &Catalog) -> Self {
        let mut credit = Self {
            backdated: FxHashSet::default(),
            backdated_models: FxHashSet::default(),
            candidates: FxHashSet::default(),
        };
        let mut latest = FxHashMap::<&Text, Timestamp>::default();
        for delivery in &catalog.deliveries {
            let latest_date = latest.entry(&delivery.model).or_insert(delivery.date);
            if delivery.date < *latest_date {
                credit.backdated.insert(delivery.seq);
                credit.backdated_models.insert(delivery.model.clone());
            }
            *latest_date = delivery.date.max(*latest_date);
        }
        credit
    }

    /// Is shown the events that make up the later side.
    pub fn observe(&mut self, recorded: &Recorded) {
        let may_repeat = recorded.event.model.as_ref().is_none_or(|model| self.backdated_models.contains(model));
        if may_repeat && recorded.event.fact.state().is_some() {
            self.candidates.insert(recorded.event.element);
        }
    }

    /// Names the right event on the later side of each difference.
    pub fn correct_sources(self, log: &Ledger, diff: &mut Diff, sides: &Sides, to: &View) -> Result<()> {
        let reader = log.reader_for(to);
        let [earlier, later] = sides.event_filters();
        let changed = diff.elements.iter().chain(&diff.context).filter(|row| row.status.may_have_changed());
        let strands = changed.filter_map(|row| sides.later_strand(row.id)).filter(|id| self.candidates.contains(id));
        // Only the commits that the earlier side lacks can have made a difference.
        let is_new = |seq: u64| {
            let delivered = log.catalog.deliveries.binary_search_by_key(&seq, |delivery| delivery.seq).ok();
            let delivery = delivered.map(|place| &log.catalog.deliveries[place]);
            delivery.is_none_or(|delivery| {
                self.backdated.contains(&seq) || earlier.counts(&delivery.phase, seq, delivery.date).is_none()
            })
        };
        let events = reader.strands_in(is_new, &strands.collect(), Detail::Everything)?;
        let can_repeat = |recorded: &&Recorded| {
            recorded.event.fact.state().is_some()
                && (recorded.event.model.is_none() || self.backdated.contains(&recorded.seq()))
        };
        let repeating = FxHashSet::from_iter(events.iter().filter(can_repeat).map(|recorded| recorded.event.element));
        let is_candidate =
            |recorded: &&Recorded| repeating.contains(&recorded.event.element) && earlier.rank(recorded).is_none();
        let repeats = Repeats::among(later, events.iter().filter(is_candidate));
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
