//! What each delivery and each entry of a period changed, in any phase.
//!
//! `entries` finds the deliveries and the entries by hand, and `events` fetches what they need. `before_and_after` folds
//! the two states of each, which this file compares. `totals` adds up their quantities, with the help of `wholes`.

mod before_and_after;
mod change_set;
mod entries;
mod events;
mod totals;
mod wholes;

use rayon::prelude::*;

use self::before_and_after::Compared;
pub use self::change_set::ChangeSet;
pub(crate) use self::entries::Period;
use self::entries::{Entry, EntryFinder};
use self::events::Events;
use super::authors::{Deed, authors};
use super::filter::Filter;
use super::mistyped::{Names, check_filter};
use super::place::Floors;
use super::quantities::Counted;
use super::selector::ElementSelector;
use super::sides::Confirmed;
use super::snapshot::Snapshot;
use crate::model::{Author, ElementDiff, Hidden, Outcome, Quantities};
use crate::projection::{Detail, StateEvents};
use crate::{Ledger, Result, View};

/// The changes of a period.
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

/// One entry, compared.
struct Comparison {
    set: ChangeSet,
    /// Its elements before and after, for the quantities.
    counted: [Counted; 2],
    /// Whether its elements have every name that the filter asks about.
    has_every_name: bool,
}

/// `known` gives the commits that count.
pub(crate) fn changes(log: &Ledger, period: &Period<'_>, filter: &Filter, known: &View) -> Result<Changes> {
    let finder = EntryFinder::new(log, period, known)?;
    let entries = finder.entries(filter)?;
    let events = Events::for_entries(log.reader_for(known), &entries, filter)?;
    let mut selector = ElementSelector::new(filter, || floors(log, known))?;
    selector.takes_comings = true;
    let confirmed = log.reader_for(known).confirmations()?;
    let compare = |entry: &Entry| compare(log, entry, &events, &selector, filter, &confirmed);
    let comparisons: Vec<Result<Comparison>> = entries.par_iter().with_max_len(1).map(compare).collect();

    let mut sets = Vec::new();
    let mut counted = Vec::new();
    let mut names_are_known = !filter.has_names();
    for (entry, comparison) in entries.iter().zip(comparisons) {
        let comparison = comparison?;
        names_are_known |= comparison.has_every_name;
        if !filter.groupings.is_empty() {
            let sides = match finder.superseding(entry)? {
                Some(in_force) => {
                    let [_, as_delivered] = compare(&in_force)?.counted;
                    [as_delivered.clone(), as_delivered]
                }
                None => comparison.counted,
            };
            let phase = log.catalog.place(&comparison.set.phase);
            counted.push(totals::Step { phase, is_by_hand: comparison.set.model.is_none(), sides });
        }
        sets.push(comparison.set);
    }
    if !names_are_known {
        check_filter(log, filter, &[])?;
    }
    let examined = sets.len();
    let hidden = sets.iter().map(|set| set.diff.hidden).sum();
    let quantities = (!filter.groupings.is_empty()).then(|| totals::of_steps(&filter.groupings, counted));
    if filter.has_names() || filter.has_place() || filter.is_of_changes() {
        sets.retain(has_differences);
    }
    Ok(Changes {
        authors: authors(sets.iter().flat_map(deeds)),
        sets,
        examined,
        withdrawn: finder.withdrawn()?,
        hidden,
        quantities,
    })
}

fn compare(
    log: &Ledger,
    entry: &Entry,
    events: &Events<'_>,
    selector: &ElementSelector<'_>,
    filter: &Filter,
    confirmed: &Confirmed,
) -> Result<Comparison> {
    let Compared { sides, relations, about, to_count } = entry.sides(log, events, !filter.groupings.is_empty())?;
    let both = sides.snapshots.each_ref();
    let rows = sides.rows(log, relations, confirmed, |element| about.contains(&element.id));
    let mut diff = selector.narrow(rows, both);
    let counted = selector.count_both(&diff, to_count.as_ref().map_or(both, |snapshots| snapshots.each_ref()));
    diff.quantities = selector.quantities(&counted);
    sides.find_sources(&mut diff);
    let has_every_name = Names::of(filter, both.iter().flat_map(|side| side.all())).check(filter, "").is_ok();
    Ok(Comparison { set: ChangeSet { diff, ..entry.set.clone() }, counted, has_every_name })
}

/// Whether a filter has left anything of a set.
fn has_differences(set: &ChangeSet) -> bool {
    let is_changed = |row: &ElementDiff| row.status.may_have_changed() || !row.changes.is_empty();
    set.diff.elements.iter().any(|row| row.status != Outcome::Unchanged) || set.diff.context.iter().any(is_changed)
}

/// One deed for each element, and one more, so that the author of a set which changed nothing is listed too.
fn deeds(set: &ChangeSet) -> impl Iterator<Item = Deed<'_>> {
    let outcomes = set.diff.elements.iter().map(|row| Some(row.status)).chain([None]);
    outcomes.map(|outcome| Deed { commit: &set.commit, date: set.effective_at, outcome, only_at_first_point: false })
}

/// The floors of every phase, since a period may reach into all.
fn floors(log: &Ledger, known: &View) -> Result<Floors> {
    let state = StateEvents::of_building(log.reader_for(known))?;
    let mut snapshots = Vec::new();
    for phase in log.catalog.phases.iter().filter(|phase| phase.start(known.through).is_some()) {
        let view = View::new(Some(phase.name.clone()), None, known.through, known.known);
        snapshots.push(Snapshot::of(state.fold(log.catalog.event_filter(&view), Detail::WithoutProperties)?));
    }
    Ok(Floors::of(&Vec::from_iter(&snapshots)))
}
