//! Finds the commit that caused each difference between two points.
//!
//! Mostly that is the commit of the event which holds at the second point. There are three exceptions:
//!
//! - The event only repeats an earlier one. If a surveyor enters EI30 and the owner enters it again, the change is the
//!   surveyor's. So it is with an element that both a backdated delivery and the next one lack.
//! - The event speaks for another delivery, as a correction of identity does. [`commit_spoken_for`] names that.
//! - The event holds again because a later one was withdrawn. Then the change is the withdrawal's.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sides::{Sides, source_event};
use super::written::written_by;
use crate::model::{Diff, ElementDiff, ElementId, Fact, Outcome, SourceEvent, Text, Timestamp};
use crate::projection::{Catalog, Detail, Rank, Recorded, Repeats, Strands, View};
use crate::trust::Position;
use crate::trust::rules::Delivered;
use crate::{Ledger, Result};

/// Knows where the exceptions can occur on one side, so that only those strands are read again.
#[derive(Clone)]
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

    /// Must be shown every event that makes up that side.
    pub fn observe(&mut self, recorded: &Recorded) {
        let may_repeat = recorded.event.model.as_ref().is_none_or(|model| self.backdated_models.contains(model));
        if may_repeat && can_be_a_repeat(recorded) {
            self.candidates.insert(recorded.event.element);
        }
    }

    /// Names the right event on the later side of each difference.
    pub fn correct_sources(self, log: &Ledger, diff: &mut Diff, sides: &Sides, to: &View) -> Result<()> {
        let rows = diff.elements.iter().chain(&diff.context);
        let strand_of = |row: &ElementDiff| match row.status {
            Outcome::Removed => sides.earlier_strand(row.id),
            status => sides.later_strand(row.id).filter(|_| status.may_have_changed()),
        };
        let repeats =
            self.repeats(log, rows.filter_map(strand_of), (sides.later_strands(), to), sides.earlier_strands())?;
        let withdrawals = withdrawals(log, to)?;
        for row in diff.elements.iter_mut().chain(&mut diff.context) {
            for (name, [was, is]) in &mut row.sources {
                // If an older event holds at the later point, the one that held before may have been withdrawn.
                let displaced = was.filter(|was| is.is_none_or(|is| is.seq < was.seq));
                let withdrawal = displaced.and_then(|was| withdrawals.get(&was.seq)).copied();
                if withdrawal.is_some() {
                    row.revived.push((name.clone(), *is));
                }
                let last_turn = || sides.last_turns(row.id, name)[1];
                *is = withdrawal.or(is.map(|is| first_statement(&repeats, is, last_turn)));
            }
        }
        Ok(())
    }

    /// Names the right event on the earlier side of each difference that is the work of the first point.
    pub fn correct_earlier_sources(self, log: &Ledger, diff: &mut Diff, sides: &Sides, from: &View) -> Result<()> {
        let rows = diff.elements.iter_mut().chain(&mut diff.context);
        let rows = Vec::from_iter(rows.filter(|row| !row.of_first_point.is_empty()));
        let strands = rows.iter().filter_map(|row| sides.earlier_strand(row.id).or(sides.later_strand(row.id)));
        let repeats = self.repeats(log, strands, (sides.earlier_strands(), from), sides.later_strands())?;
        for row in rows {
            for (name, [was, _]) in row.sources.iter_mut().filter(|(name, _)| row.of_first_point.contains(name)) {
                *was = was.map(|was| first_statement(&repeats, was, || sides.last_turns(row.id, name)[0]));
            }
        }
        Ok(())
    }

    /// The events of some `strands` that only repeat the one before them on one `side`, if the `other` has neither.
    fn repeats(
        &self,
        log: &Ledger,
        strands: impl Iterator<Item = ElementId>,
        (side, view): (&Strands, &View),
        other: &Strands,
    ) -> Result<Repeats> {
        let other = &other.event_filter;
        let strands = strands.filter(|id| self.candidates.contains(id));
        // Only the commits that the other side lacks can have made a difference.
        let is_new = |seq: u64| {
            let delivered = log.catalog.deliveries.binary_search_by_key(&seq, |delivery| delivery.seq).ok();
            let delivery = delivered.map(|place| &log.catalog.deliveries[place]);
            delivery.is_none_or(|delivery| {
                self.backdated.contains(&seq) || other.counts(&delivery.phase, seq, delivery.date).is_none()
            })
        };
        let events = log.reader_for(view).strands_in(is_new, &strands.collect(), Detail::Everything)?;
        let can_repeat = |recorded: &&Recorded| {
            can_be_a_repeat(recorded) && (recorded.event.model.is_none() || self.backdated.contains(&recorded.seq()))
        };
        let repeating = FxHashSet::from_iter(events.iter().filter(can_repeat).map(|recorded| recorded.event.element));
        let is_candidate =
            |recorded: &&Recorded| repeating.contains(&recorded.event.element) && other.rank(recorded).is_none();
        let among_new = Repeats::among(side, events.iter().filter(is_candidate));

        // An older event may lie between two new ones, and then the second is no repeat. So these few are read whole.
        let suspects = events.iter().filter(|recorded| among_new.has(recorded.position));
        let whole = log.reader_for(view).strands(&suspects.map(|recorded| recorded.event.element).collect())?;
        let old = whole.iter().filter(|recorded| other.rank(recorded).is_some());
        let old = FxHashSet::from_iter(old.map(|recorded| recorded.position));
        let mut repeats = Repeats::among(side, &whole);
        repeats.forget(|position| old.contains(&position));
        Ok(repeats)
    }
}

/// The first of the events that say the same as `event`, one after the other.
///
/// If a part or a container that they name has become another element since the first, they say the same only from its
/// `last_turn` on.
fn first_statement(repeats: &Repeats, event: SourceEvent, last_turn: impl Fn() -> Option<Rank>) -> SourceEvent {
    let earlier = || repeats.before(Position { seq: event.seq, index: event.index });
    let Some(first) = earlier().last() else { return event };
    let Some(turn) = last_turn().filter(|turn| turn.moment() > first.moment()) else { return source_event(first) };
    let mut statements = earlier().map(source_event).chain([event]);
    statements.find(|own| own.since == turn.since).unwrap_or(source_event(turn))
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
    first_of_date(catalog, own, event.date)
}

/// The first of the deliveries of some date that were recorded before `own`, to its model and phase.
pub(super) fn first_of_date(catalog: &Catalog, own: &Delivered, date: Timestamp) -> Option<u64> {
    let of_that_date = catalog
        .every_delivery()
        .filter(|other| (&other.model, &other.phase, other.date) == (&own.model, &own.phase, date));
    of_that_date.map(|other| other.seq).filter(|other| *other < own.seq && !catalog.is_withdrawn(*other, own.seq)).min()
}

/// The commit whose word an event is.
pub(crate) fn commit_spoken_for(catalog: &Catalog, event: SourceEvent) -> u64 {
    delivery_spoken_for(catalog, event).unwrap_or(event.seq.into())
}

/// The withdrawals that make a difference at a view, each after the commit that it has withdrawn.
///
/// One makes none if that commit is of a later phase or date, and so would not count there anyway.
pub(super) fn withdrawals_at(log: &Ledger, view: &View) -> Result<Vec<(u64, u64)>> {
    let catalog = &log.catalog;
    let own_place = view.phase().and_then(|phase| catalog.place(phase));
    let mut found = Vec::new();
    for (&withdrawn, &withdrawal) in &catalog.withdrawals {
        let is_in_reach = |(phase, date): (Text, Timestamp)| {
            catalog.place(&phase) <= own_place && view.date.is_none_or(|end| date <= end)
        };
        if catalog.is_withdrawn(withdrawn, view.through) && written_by(log, withdrawn)?.is_none_or(is_in_reach) {
            found.push((withdrawn, withdrawal));
        }
    }
    Ok(found)
}

/// The event of each of those withdrawals, by the commit that it has withdrawn.
fn withdrawals(log: &Ledger, to: &View) -> Result<FxHashMap<u32, SourceEvent>> {
    let mut events = FxHashMap::default();
    for (withdrawn, withdrawal) in withdrawals_at(log, to)? {
        let header = log.chain.commit(withdrawal)?.header;
        let seq = withdrawal as u32;
        // The event that withdraws is the last of its commit.
        let event = SourceEvent { seq, index: header.events as u32 - 1, since: seq, date: header.effective_at };
        events.insert(withdrawn as u32, event);
    }
    Ok(events)
}
