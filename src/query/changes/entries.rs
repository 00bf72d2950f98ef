//! Finds the deliveries of a period, and its entries by hand.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::change_set::ChangeSet;
use crate::model::{Diff, ElementId, Fact, Text, Timestamp};
use crate::projection::Recorded;
use crate::query::commit_info::CommitInfo;
use crate::query::describer::Describer;
use crate::query::filter::Filter;
use crate::query::point::Bound;
use crate::query::register::is_by;
use crate::query::written::written_by;
use crate::trust::rules::Delivered;
use crate::{Ledger, Result, View};

/// Which deliveries and entries are asked about.
#[derive(Debug)]
pub(crate) struct Period<'a> {
    pub since: Option<Bound>,
    pub until: Option<Bound>,
    /// Only this commit. It is still compared with a predecessor that was recorded after it.
    pub commit: Option<u64>,
    pub firms: &'a [String],
}

impl Period<'_> {
    fn has(&self, seq: u64, phase: &Text, date: Timestamp) -> bool {
        self.commit.is_none_or(|only| only == seq)
            && self.since.as_ref().is_none_or(|start| !start.has(seq, phase, date))
            && self.until.as_ref().is_none_or(|end| end.has(seq, phase, date))
    }
}

/// One delivery of a model, or the facts by hand of one commit that hold from one date.
pub(super) struct Entry {
    /// Its answer, with no differences yet.
    pub set: ChangeSet,
    /// For a delivery: the one that it is compared with.
    pub previous: Option<Delivered>,
    /// For facts by hand: their strands, each with whether these are the commit's first facts about it.
    pub strands: FxHashMap<ElementId, bool>,
    /// The last commit whose facts count.
    pub through: u64,
    /// The last commit whose corrections count.
    pub known: u64,
}

/// The facts by hand of one commit that hold from one date.
struct FactsOfOneDate {
    phase: Text,
    strands: FxHashSet<ElementId>,
    lifecycle_dates: usize,
}

/// Finds the entries of one period.
pub(super) struct EntryFinder<'a> {
    log: &'a Ledger,
    period: &'a Period<'a>,
    view: &'a View,
    describer: Describer<'a>,
}

impl<'a> EntryFinder<'a> {
    pub fn new(log: &'a Ledger, period: &'a Period<'a>, view: &'a View) -> Result<Self> {
        Ok(Self { log, period, view, describer: Describer::new(log, view.known)? })
    }

    /// By date.
    pub fn entries(&self, filter: &Filter) -> Result<Vec<Entry>> {
        let mut entries = self.deliveries(filter)?;
        entries.extend(self.entries_by_hand()?);
        entries.sort_by_key(|entry| (entry.set.effective_at, entry.set.commit.seq));
        Ok(entries)
    }

    /// The commits that would be entries, had they not been withdrawn.
    pub fn withdrawn(&self) -> Result<Vec<u64>> {
        let catalog = &self.log.catalog;
        let mut withdrawn = Vec::new();
        for &seq in catalog.withdrawals.keys().filter(|seq| catalog.is_withdrawn(**seq, self.view.through)) {
            let is_within = written_by(self.log, seq)?.is_some_and(|(phase, date)| self.period.has(seq, &phase, date));
            if is_within && self.commit_if_asked_for(seq)?.is_some() {
                withdrawn.push(seq);
            }
        }
        Ok(withdrawn)
    }

    /// For a backdated delivery of which the start of the period has a later revision already: the last such revision,
    /// compared with itself. That is what the model was like both before the backdated one came, and after.
    pub fn superseding(&self, entry: &Entry) -> Result<Option<Entry>> {
        let (Some(model), Some(start)) = (&entry.set.model, &self.period.since) else { return Ok(None) };
        let is_later = |other: &&Delivered| {
            (&other.model, &other.phase) == (model, &entry.set.phase) && other.date > entry.set.effective_at
        };
        let later = self.log.catalog.every_delivery().filter(is_later).filter(|later| self.is_by_the_end(later));
        let at_start = later.filter(|later| start.has(later.seq, &later.phase, later.date));
        let Some(last) = at_start.max_by_key(|later| (later.date, later.seq)) else { return Ok(None) };
        let mut unchanged = self.entry(self.describer.commit(last.seq)?, last.date, &last.phase);
        unchanged.set.model = Some(model.clone());
        unchanged.previous = Some(last.clone());
        Ok(Some(unchanged))
    }

    /// Whether a delivery stands, and has come by the end of the period.
    fn is_by_the_end(&self, delivery: &Delivered) -> bool {
        let through = self.view.through;
        let stands = delivery.seq <= through && !self.log.catalog.is_withdrawn(delivery.seq, through);
        stands && self.period.until.as_ref().is_none_or(|end| end.has(delivery.seq, &delivery.phase, delivery.date))
    }

    /// A commit, if it is by a firm that was asked for.
    fn commit_if_asked_for(&self, seq: u64) -> Result<Option<Arc<CommitInfo>>> {
        let commit = self.describer.commit(seq)?;
        let firms = self.period.firms;
        Ok((firms.is_empty() || firms.iter().any(|firm| is_by(self.log, &commit, firm))).then_some(commit))
    }

    fn entry(&self, commit: Arc<CommitInfo>, effective_at: Timestamp, phase: &Text) -> Entry {
        let set = ChangeSet {
            commit,
            effective_at,
            phase: phase.clone(),
            model: None,
            previous: None,
            dates: 0,
            diff: Diff::default(),
        };
        Entry { set, previous: None, strands: FxHashMap::default(), through: self.view.through, known: self.view.known }
    }

    /// The deliveries of the models that pass a filter.
    fn deliveries(&self, filter: &Filter) -> Result<Vec<Entry>> {
        let Self { log, period, .. } = *self;
        let mut by_model = FxHashMap::<&Text, Vec<&Delivered>>::default();
        for delivery in log.catalog.every_delivery() {
            if self.is_by_the_end(delivery) && filter.takes_model(Some(&delivery.model)) {
                by_model.entry(&delivery.model).or_default().push(delivery);
            }
        }
        let mut entries = Vec::new();
        for all in by_model.values() {
            for own in all.iter().filter(|delivery| period.has(delivery.seq, &delivery.phase, delivery.date)) {
                let Some(commit) = self.commit_if_asked_for(own.seq)? else { continue };
                let mut entry = self.entry(commit, own.date, &own.phase);
                entry.previous = previous(log, all, own).cloned();
                entry.set.model = Some(own.model.clone());
                entry.set.previous = entry.previous.as_ref().map(|previous| previous.seq);
                entries.push(entry);
            }
        }
        Ok(entries)
    }

    /// One entry for each commit by hand, and for each date that its facts bear.
    fn entries_by_hand(&self) -> Result<Vec<Entry>> {
        let Self { log, period, view, .. } = *self;
        let first = match (period.commit, &period.since) {
            (Some(seq), _) => seq,
            (None, Some(Bound::Commit(seq))) => seq + 1,
            _ => 1,
        };
        let last = period.commit.map_or(view.through, |seq| seq.min(view.through));
        let mut by_commit_and_date = BTreeMap::<(u64, Timestamp), FactsOfOneDate>::new();
        log.reader_for(view).up_to(last).for_each_entry_from(first, |recorded| {
            let is_date = recorded.event.fact.is_step();
            if !is_date && !alters_by_hand(&recorded) {
                return;
            }
            let new = || FactsOfOneDate {
                phase: recorded.event.phase.clone(),
                strands: FxHashSet::default(),
                lifecycle_dates: 0,
            };
            let facts = by_commit_and_date.entry((recorded.seq(), recorded.effective_at)).or_insert_with(new);
            if is_date {
                facts.lifecycle_dates += 1;
            } else {
                facts.strands.insert(recorded.event.element);
            }
        })?;
        let mut entries = Vec::new();
        let mut seen = FxHashSet::default();
        for ((seq, date), facts) in by_commit_and_date {
            let strands = facts.strands.into_iter().map(|id| (id, seen.insert((seq, id)))).collect();
            if period.has(seq, &facts.phase, date)
                && let Some(commit) = self.commit_if_asked_for(seq)?
            {
                let mut entry = Entry { strands, ..self.entry(commit, date, &facts.phase) };
                entry.set.dates = facts.lifecycle_dates;
                entries.push(entry);
            }
        }
        Ok(entries)
    }
}

/// The delivery of a model that another is compared with: the last before it in its own phase, or else the last of an
/// earlier phase that was known by then. `all` are the model's deliveries.
fn previous<'a>(log: &Ledger, all: &[&'a Delivered], own: &Delivered) -> Option<&'a Delivered> {
    let order = |delivery: &Delivered| (log.catalog.place(&delivery.phase), delivery.date, delivery.seq);
    // A design that was both dated and recorded after the building was built is nothing that the builder has changed.
    let came_afterwards = |other: &Delivered| other.date > own.date && other.seq > own.seq;
    let earlier = all.iter().copied().filter(|other| order(other) < order(own) && !came_afterwards(other));
    earlier.max_by_key(|other| {
        let was_known = other.phase == own.phase || other.seq < own.seq;
        (was_known, other.date <= own.date, order(other))
    })
}

/// Whether an event is a person's, and changes what an element is like or whether it is there.
pub(super) fn alters_by_hand(recorded: &Recorded) -> bool {
    let event = &recorded.event;
    event.model.is_none() && (event.state().is_some() || matches!(event.fact, Fact::Retired | Fact::Reinstated))
}
