//! Finds the commit that caused each difference between two points.
//!
//! Mostly that is the commit of the event which holds at the second point. There are three exceptions:
//!
//! - The event only repeats an earlier one. If a surveyor enters EI30 and the owner enters it again, the change is the
//!   surveyor's. So it is with an element that both a backdated delivery and the next one lack.
//! - The event speaks for another delivery, as a correction of identity does.
//! - The event holds again because a later one was withdrawn. Then the change is the withdrawal's.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sides::{Sides, source_event};
use crate::model::{Delivery, Diff, ElementDiff, ElementId, Fact, Outcome, SourceEvent, Text, Timestamp};
use crate::projection::{Catalog, Detail, Recorded, Repeats, View};
use crate::trust::Position;
use crate::{Ledger, Result};

/// Knows where the exceptions can occur, so that only those strands are read again.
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

    /// Must be shown every event that makes up the later side.
    pub fn observe(&mut self, recorded: &Recorded) {
        let may_repeat = recorded.event.model.as_ref().is_none_or(|model| self.backdated_models.contains(model));
        if may_repeat && can_be_a_repeat(recorded) {
            self.candidates.insert(recorded.event.element);
        }
    }

    /// Names the right event on the later side of each difference.
    pub fn correct_sources(self, log: &Ledger, diff: &mut Diff, sides: &Sides, to: &View) -> Result<()> {
        let repeats = self.repeats(log, diff, sides, to)?;
        let deliveries = log.reader_for(to).deliveries()?;
        let withdrawals = withdrawals(log, to)?;
        let first_statement = |event: SourceEvent| {
            let earlier = repeats.before(Position { seq: event.seq, index: event.index });
            earlier.last().map_or(event, source_event)
        };
        for row in diff.elements.iter_mut().chain(&mut diff.context) {
            for (name, [was, is]) in &mut row.sources {
                // If an older event holds at the later point, the one that held before may have been withdrawn.
                let displaced = was.filter(|was| is.is_none_or(|is| is.seq < was.seq));
                let withdrawal = displaced.and_then(|was| withdrawals.get(&was.seq)).copied();
                let first = is.map(first_statement);
                let spoken_for = first.and_then(|first| delivery_spoken_for(&log.catalog, first));
                let stand_in = withdrawal.or_else(|| event_of_delivery(spoken_for?, &deliveries));
                if stand_in.is_some() {
                    row.true_sources.push((name.clone(), *is));
                }
                *is = stand_in.or(first);
            }
        }
        Ok(())
    }

    /// The events of the changed or removed elements that only repeat the one before them.
    fn repeats(&self, log: &Ledger, diff: &Diff, sides: &Sides, to: &View) -> Result<Repeats> {
        let [earlier, _] = sides.event_filters();
        let strand_of = |row: &ElementDiff| match row.status {
            Outcome::Removed => sides.earlier_strand(row.id),
            status => sides.later_strand(row.id).filter(|_| status.may_have_changed()),
        };
        let strands = diff.elements.iter().chain(&diff.context).filter_map(strand_of);
        let strands = strands.filter(|id| self.candidates.contains(id));
        // Only the commits that the earlier side lacks can have made a difference.
        let is_new = |seq: u64| {
            let delivered = log.catalog.deliveries.binary_search_by_key(&seq, |delivery| delivery.seq).ok();
            let delivery = delivered.map(|place| &log.catalog.deliveries[place]);
            delivery.is_none_or(|delivery| {
                self.backdated.contains(&seq) || earlier.counts(&delivery.phase, seq, delivery.date).is_none()
            })
        };
        let events = log.reader_for(to).strands_in(is_new, &strands.collect(), Detail::Everything)?;
        let can_repeat = |recorded: &&Recorded| {
            can_be_a_repeat(recorded) && (recorded.event.model.is_none() || self.backdated.contains(&recorded.seq()))
        };
        let repeating = FxHashSet::from_iter(events.iter().filter(can_repeat).map(|recorded| recorded.event.element));
        let is_candidate =
            |recorded: &&Recorded| repeating.contains(&recorded.event.element) && earlier.rank(recorded).is_none();
        let among_new = Repeats::among(sides.later_strands(), events.iter().filter(is_candidate));

        // An older event may lie between two new ones, and then the second is no repeat. So these few are read whole.
        let suspects = events.iter().filter(|recorded| among_new.has(recorded.position));
        let whole = log.reader_for(to).strands(&suspects.map(|recorded| recorded.event.element).collect())?;
        let old = whole.iter().filter(|recorded| earlier.rank(recorded).is_some());
        let old = FxHashSet::from_iter(old.map(|recorded| recorded.position));
        let mut repeats = Repeats::among(sides.later_strands(), &whole);
        repeats.forget(|position| old.contains(&position));
        Ok(repeats)
    }
}

fn can_be_a_repeat(recorded: &Recorded) -> bool {
    recorded.event.fact.state().is_some() || recorded.event.fact == Fact::Retired
}

/// The commit of the delivery for which an event speaks, if that is not its own.
///
/// A correction speaks for the delivery that it corrects. And a backdated delivery says again, under the date of the
/// next one, what that had left unsaid: those events speak for the next one.
pub(super) fn delivery_spoken_for(catalog: &Catalog, event: SourceEvent) -> Option<u64> {
    let since = u64::from(event.since);
    let own = catalog.delivery_in(since)?;
    if event.since != event.seq {
        return Some(since);
    }
    if event.date == own.date {
        return None;
    }
    let of_that_date = catalog
        .every_delivery()
        .filter(|next| (&next.model, &next.phase, next.date) == (&own.model, &own.phase, event.date));
    of_that_date.map(|next| next.seq).filter(|next| *next < since && !catalog.is_withdrawn(*next, since)).max()
}

/// The event that says of commit `seq` that it is a delivery.
fn event_of_delivery(seq: u64, deliveries: &[Recorded<Delivery>]) -> Option<SourceEvent> {
    let delivery = &deliveries[deliveries.binary_search_by_key(&seq, Recorded::seq).ok()?];
    let Position { seq, index } = delivery.position;
    Some(SourceEvent { seq, index, since: seq, date: delivery.effective_at })
}

/// The event of each withdrawal, by the commit that it has withdrawn.
fn withdrawals(log: &Ledger, to: &View) -> Result<FxHashMap<u32, SourceEvent>> {
    let mut events = FxHashMap::default();
    for (&withdrawn, &withdrawal) in &log.catalog.withdrawals {
        if log.catalog.is_withdrawn(withdrawn, to.through) {
            let header = log.chain.commit(withdrawal)?.header;
            let seq = withdrawal as u32;
            // The event that withdraws is the last of its commit.
            let event = SourceEvent { seq, index: header.events as u32 - 1, since: seq, date: header.effective_at };
            events.insert(withdrawn as u32, event);
        }
    }
    Ok(events)
}
