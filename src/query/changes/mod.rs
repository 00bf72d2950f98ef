//! What each delivery and each entry changed, in any phase.

mod entries;
mod totals;

use std::sync::Arc;

use rayon::prelude::*;

use self::entries::{Compared, Entry, Events};
use super::audit::Describer;
use super::mistyped::{Names, check_filter};
use super::point::Bound;
use super::quantities::Counted;
use super::register::is_by;
use super::selector::ElementSelector;
use super::sides::{self, Confirmed};
use super::{CommitInfo, Filter, Floors, Snapshot};
use crate::model::{Author, Diff, ElementDiff, Hidden, Outcome, Quantities, Text, Timestamp};
use crate::projection::{Detail, StateEvents};
use crate::{Ledger, Result, View};

/// What one delivery changed, or the facts of one entry that hold from one date.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChangeSet {
    /// Its commit.
    pub commit: Arc<CommitInfo>,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The phase that received it.
    pub phase: Text,
    /// The model that it delivers.
    pub model: Option<Text>,
    /// The commit of that model's previous delivery, with which it is compared.
    pub previous: Option<u64>,
    /// How many lifecycle dates it recorded or took back. Those change no state.
    pub dates: usize,
    /// The differences.
    pub diff: Diff,
}

/// Which deliveries and entries are asked about.
#[derive(Debug)]
pub(crate) struct Period<'a> {
    pub since: Option<Bound>,
    pub until: Option<Bound>,
    pub firms: &'a [String],
}

pub(crate) struct Changes {
    /// By date.
    pub sets: Vec<ChangeSet>,
    /// How many the period has, with those of which the filter leaves nothing.
    pub examined: usize,
    /// The commits of the period that are withdrawn.
    pub withdrawn: Vec<u64>,
    pub authors: Vec<Author>,
    pub hidden: Hidden,
    /// Each element before the first of them that has it, and with all that they changed.
    pub quantities: Option<Quantities>,
}

impl Period<'_> {
    fn has(&self, seq: u64, phase: &Text, date: Timestamp) -> bool {
        self.since.as_ref().is_none_or(|it| !it.has(seq, phase, date))
            && self.until.as_ref().is_none_or(|it| it.has(seq, phase, date))
    }
}

/// Of every phase, since a period may reach into all.
fn floors(log: &Ledger, known: &View) -> Result<Floors> {
    let state = StateEvents::of_building(log.reader_for(known))?;
    let mut snapshots = Vec::new();
    for phase in log.catalog.phases.iter().filter(|phase| phase.start(known.through).is_some()) {
        let view = View::new(Some(phase.name.clone()), None, known.through, known.known);
        snapshots.push(Snapshot::of(state.fold(log.catalog.event_filter(&view), Detail::WithoutProperties)?));
    }
    Ok(Floors::of(&Vec::from_iter(&snapshots)))
}

/// `known` gives the commits that count.
pub(crate) fn changes(log: &Ledger, period: &Period<'_>, filter: &Filter, known: &View) -> Result<Changes> {
    let describer = Describer::new(log, known.known)?;
    let commit = |seq: u64| {
        let is_asked =
            |it: &Arc<CommitInfo>| period.firms.is_empty() || period.firms.iter().any(|firm| is_by(log, it, firm));
        describer.commit(seq).map(|it| Some(it).filter(is_asked))
    };
    let (entries, events) = entries::gather(log, period, filter, known, &commit)?;
    let mut selector = ElementSelector::new(filter, || floors(log, known))?;
    selector.takes_comings = true;
    let confirmed = log.reader_for(known).confirmations()?;
    let compared =
        entries.par_iter().with_max_len(1).map(|entry| compare(log, entry, &events, &selector, filter, &confirmed));
    let (mut sets, mut counted, mut has_names) = (Vec::new(), Vec::new(), !filter.has_names());
    for compared in compared.collect::<Vec<_>>() {
        let (set, sides, knows_names) = compared?;
        counted.push((log.catalog.place(&set.phase), sides));
        sets.push(set);
        has_names |= knows_names;
    }
    if !has_names {
        check_filter(log, filter, &[])?;
    }
    let (examined, hidden) = (sets.len(), sets.iter().map(|it| it.diff.hidden).sum());
    let quantities = (!filter.groupings.is_empty()).then(|| totals::of_steps(&filter.groupings, counted));
    if filter.has_names() || filter.has_place() || filter.is_of_changes() {
        let is_changed = |row: &ElementDiff| row.status.may_have_changed() || !row.changes.is_empty();
        sets.retain(|it| {
            it.diff.elements.iter().any(|row| row.status != Outcome::Unchanged)
                || it.diff.context.iter().any(is_changed)
        });
    }
    let deeds = sets.iter().flat_map(|set| {
        let statuses =
            set.diff.elements.iter().filter(|row| row.status != Outcome::NotCompared).map(|row| Some(row.status));
        statuses.chain([None]).map(|status| (&*set.commit, set.effective_at, status))
    });
    let mut withdrawn = Vec::new();
    for seq in log.catalog.withdrawals.keys().copied().filter(|seq| log.catalog.is_withdrawn(*seq, known.through)) {
        let is_within = super::point::written_by(log, seq)?.is_some_and(|(phase, date)| period.has(seq, &phase, date));
        withdrawn.extend((is_within && commit(seq)?.is_some()).then_some(seq));
    }
    Ok(Changes { authors: sides::authors(deeds), sets, examined, withdrawn, hidden, quantities })
}

/// With what it has counted, and whether its elements have every name in the filter.
fn compare(
    log: &Ledger,
    entry: &Entry,
    events: &Events<'_>,
    selector: &ElementSelector<'_>,
    filter: &Filter,
    confirmed: &Confirmed,
) -> Result<(ChangeSet, [Counted; 2], bool)> {
    let Compared { sides, relations, about, to_count } = entry.sides(log, events, !filter.groupings.is_empty())?;
    let both = sides.snapshots.each_ref();
    let rows = sides.rows(log, relations, confirmed, |element| about.contains(&element.id));
    let mut diff = selector.narrow(rows, both);
    let counted = selector.count_both(&diff, to_count.as_ref().map_or(both, |it| it.each_ref()));
    diff.quantities = selector.quantities(&counted);
    sides.find_sources(&mut diff);
    let knows_names = Names::of(filter, both.iter().flat_map(|side| side.all())).check(filter, "").is_ok();
    Ok((ChangeSet { diff, ..entry.set.clone() }, counted, knows_names))
}
