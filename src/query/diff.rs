//! The differences between two points in a log.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::authors::{Deed, authors};
use super::credit::{Credit, commit_spoken_for};
use super::doubts_on_the_way::carry_doubts;
use super::filter::Filter;
use super::mistyped::check_filter;
use super::place::Floors;
use super::provenance::Origins;
use super::selector::ElementSelector;
use super::sides::{Relations, Sides};
use super::snapshot::Snapshot;
use super::written::written_by;
use super::{left_out, point};
use crate::model::{Author, Diff, Fact, Outcome, SourceEvent, Text, Timestamp};
use crate::projection::{Detail, EventFilter, EventReader, RereadFacts, StateEvents, View};
use crate::{Error, Ledger, Result};

pub(crate) fn diff(log: &Ledger, from: &View, to: &View, filter: &Filter) -> Result<Diff> {
    compare(log, from, to, filter).map(|(diff, _)| diff)
}

/// The differences, and every element at both views.
pub(crate) fn compare(log: &Ledger, from: &View, to: &View, filter: &Filter) -> Result<(Diff, [Snapshot; 2])> {
    if !point::has_content(log, to) && point::has_content(log, from) {
        return Err(Error::input("nothing is recorded at the second point, so there is nothing to compare with")
            .or_use("phases", "see which phases have content, and from when"));
    }
    log.progress.stage("Reading the state", 0);
    let mut credit_before = Credit::new(&log.catalog);
    let mut credit_after = credit_before.clone();
    let (sides, relations) = fold_both(log, from, to, [&mut credit_before, &mut credit_after])?;
    let both = sides.snapshots.each_ref();
    check_filter(log, filter, &both)?;
    let confirmed = log.reader_for(to).confirmations()?;
    let rows = sides.rows(log, relations, &confirmed, |_| true);
    let mut diff = ElementSelector::new(filter, || Ok(Floors::of(&both)))?.diff(rows, both);
    sides.find_sources(&mut diff);
    credit_after.correct_sources(log, &mut diff, &sides, to)?;
    mark_work_of_first_point(log, &mut diff, &sides)?;
    credit_before.correct_earlier_sources(log, &mut diff, &sides, from)?;
    carry_doubts(log, &mut diff, &sides, &confirmed, to)?;
    diff.left_out = left_out::between(&log.catalog, from, to, filter);
    diff.authors = authors_of(log, &diff, to)?;
    Ok((diff, sides.snapshots))
}

/// Folds the two states, and finds the splits and merges that only the second has. Each side's events are shown to its credit.
fn fold_both(
    log: &Ledger,
    from: &View,
    to: &View,
    [credit_before, credit_after]: [&mut Credit; 2],
) -> Result<(Sides, Relations)> {
    // A commit that is withdrawn at only one of the views is left out by the event filter of that view.
    let reader = EventReader { horizon: from.through.min(to.through), ..log.reader_at(from.known.max(to.known)) };
    let state = StateEvents::of_building(reader)?;
    let earlier = log.catalog.event_filter(from);
    let later = log.catalog.event_filter(to);
    let mut relations = Relations::default();
    let mut reread_before = RereadFacts::default();
    let mut reread_after = RereadFacts::default();
    let fold_before = || {
        state.fold_observing(earlier.clone(), Detail::Everything, |recorded| {
            reread_before.observe(recorded);
            credit_before.observe(recorded);
        })
    };
    let fold_after = || {
        state.fold_observing(later.clone(), Detail::Everything, |recorded| {
            reread_after.observe(recorded);
            credit_after.observe(recorded);
            if let Fact::Related { kinship, other, .. } = recorded.event.fact
                && later.rank(recorded).is_some()
                && earlier.rank(recorded).is_none()
            {
                relations.entry(recorded.event.element).or_default().push((kinship, other));
            }
        })
    };
    let (before, after) = rayon::join(fold_before, fold_after);
    let mut before = before?;
    let mut after = after?;
    // What a newer reader has found in a file was there all along, so the other side gets it too.
    reread_after.add_to(&mut before, &after, &log.catalog);
    reread_before.add_to(&mut after, &before, &log.catalog);
    Ok((Sides::new(before, after), relations))
}

/// Mostly a difference is the work of whoever recorded what holds at the second point. But the first point may have that
/// too, and a later event on top: the design was revised after the building was built. Then it is the work of that revision.
fn mark_work_of_first_point(log: &Ledger, diff: &mut Diff, sides: &Sides) -> Result<()> {
    let [first, second] = sides.event_filters();
    let mut phases = CommitPhases { log, known: FxHashMap::default() };
    for row in diff.elements.iter_mut().chain(&mut diff.context) {
        for (name, [was, is]) in &row.sources {
            let is_news = is.map_or(Ok(false), |is| phases.counts(first, is).map(|counts| !counts))?;
            if let Some(was) = was
                && !is_news
                && !phases.counts(second, *was)?
            {
                row.of_first_point.push(name.clone());
            }
        }
    }
    Ok(())
}

/// Who made the last step of each difference.
fn authors_of(log: &Ledger, diff: &Diff, to: &View) -> Result<Vec<Author>> {
    let mut origins = Origins::new(log, to.known)?;
    let mut found = Vec::new();
    for row in &diff.elements {
        // An element counts once for each commit, however many of its states that has changed.
        let mut dates = BTreeMap::<(u64, bool), Timestamp>::new();
        for (name, [was, is]) in &row.sources {
            let only_at_first_point = row.is_of_first_point(name);
            if let Some(event) = if only_at_first_point { was } else { is } {
                dates.insert((commit_spoken_for(&log.catalog, *event), only_at_first_point), event.date);
            }
        }
        for ((seq, only_at_first_point), date) in dates {
            let outcome = match row.status {
                Outcome::Added if only_at_first_point => Outcome::Removed,
                Outcome::Removed if only_at_first_point => Outcome::Added,
                same => same,
            };
            found.push((origins.commit(seq)?, date, outcome, only_at_first_point));
        }
    }
    Ok(authors(found.iter().map(|(commit, date, outcome, only_at_first_point)| Deed {
        commit,
        date: *date,
        outcome: Some(*outcome),
        only_at_first_point: *only_at_first_point,
    })))
}

/// The phase to which each commit wrote, looked up once.
struct CommitPhases<'a> {
    log: &'a Ledger,
    known: FxHashMap<u64, Option<Text>>,
}

impl CommitPhases<'_> {
    /// Whether an event counts under a filter. One that is of no phase, such as a withdrawal, does not.
    fn counts(&mut self, filter: &EventFilter, event: SourceEvent) -> Result<bool> {
        let seq = event.since.into();
        let phase = match self.known.entry(seq) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(written_by(self.log, seq)?.map(|(phase, _)| phase)),
        };
        Ok(phase.as_ref().is_some_and(|phase| filter.counts(phase, seq, event.date).is_some()))
    }
}
