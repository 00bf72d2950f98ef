//! The differences between two points in a log, or between two files with no log.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::audit::Describer;
use super::credit::Credit;
use super::mistyped::{Names, check_filter};
use super::selector::ElementSelector;
use super::sides::{self, Relations, Sides};
use super::{Filter, Floors, Snapshot, left_out};
use crate::formats::ifc::{is_context, read_both};
use crate::identity::{Reach, match_elements};
use crate::model::{Author, Diff, Element, ElementDiff, ElementId, Fact, Link, LogId, Warning};
use crate::projection::{Detail, EventReader, RereadFacts, StateEvents, View};
use crate::query::point;
use crate::{Alignment, Error, Ledger, Progress, Result, Source};

pub(crate) fn diff(log: &Ledger, from: &View, to: &View, filter: &Filter) -> Result<Diff> {
    compare(log, from, to, filter).map(|(diff, _)| diff)
}

/// With every element at both views.
pub(crate) fn compare(log: &Ledger, from: &View, to: &View, filter: &Filter) -> Result<(Diff, [Snapshot; 2])> {
    if !point::has_content(log, to) && point::has_content(log, from) {
        return Err(Error::input("nothing is recorded at the second point, so there is nothing to compare with")
            .or_use("phases", "see which phases have content, and from when"));
    }
    log.progress.stage("Reading the state", 0);
    // A commit that is withdrawn at only one of the views is left out by the event filter of that view.
    let reader = EventReader { horizon: from.through.min(to.through), ..log.reader_at(from.known.max(to.known)) };
    let state = StateEvents::of_building(reader)?;
    let earlier = log.catalog.event_filter(from);
    let later = log.catalog.event_filter(to);
    let mut reread = [RereadFacts::default(), RereadFacts::default()];
    let mut relations = Relations::default();
    let mut credit = Credit::new(&log.catalog);
    let [reread_before, reread_after] = &mut reread;
    let fold_before =
        || state.fold_observing(earlier.clone(), Detail::Everything, |recorded| reread_before.observe(recorded));
    let fold_after = || {
        state.fold_observing(later.clone(), Detail::Everything, |recorded| {
            reread_after.observe(recorded);
            credit.observe(recorded);
            if let Fact::Related { kinship, other, .. } = recorded.event.fact
                && later.rank(recorded).is_some()
                && earlier.rank(recorded).is_none()
            {
                relations.entry(recorded.event.element).or_default().push((kinship, other));
            }
        })
    };
    let (before, after) = rayon::join(fold_before, fold_after);
    let (mut before, mut after) = (before?, after?);
    reread_after.add_to(&mut before, &after, &log.catalog);
    reread_before.add_to(&mut after, &before, &log.catalog);
    let sides = Sides::new(before, after);
    let both = sides.snapshots.each_ref();
    check_filter(log, filter, &both)?;
    let selector = ElementSelector::new(filter, || Ok(Floors::of(&both)))?;
    let mut diff = selector.diff(sides.rows(log, relations, &log.reader_for(to).confirmations()?, |_| true), both);
    sides.find_sources(&mut diff);
    credit.correct_sources(log, &mut diff, &sides, to)?;
    (diff.left_out, diff.authors) = (left_out::between(&log.catalog, from, to, filter), authors(log, &diff, to)?);
    Ok((diff, sides.snapshots))
}

fn authors(log: &Ledger, diff: &Diff, to: &View) -> Result<Vec<Author>> {
    let of_row = |row: &ElementDiff| {
        let dates = BTreeMap::from_iter(row.sources.iter().filter_map(|(_, [_, now])| now.map(|it| (it.seq, it.date))));
        let status = row.status;
        dates.into_iter().map(move |(seq, date)| (u64::from(seq), date, status))
    };
    let (deeds, describer) = (Vec::from_iter(diff.elements.iter().flat_map(of_row)), Describer::new(log, to.known)?);
    let commits =
        BTreeSet::from_iter(deeds.iter().map(|it| it.0)).into_iter().map(|seq| Ok((seq, describer.commit(seq)?)));
    let commits = commits.collect::<Result<FxHashMap<_, _>>>()?;
    Ok(sides::authors(deeds.into_iter().map(|(seq, date, status)| (&*commits[&seq], date, Some(status)))))
}

/// The differences between two files.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FileDiff {
    /// The differences. Their ids mean nothing outside this comparison.
    pub diff: Diff,
    /// How the model moved as a whole, if it did.
    pub alignment: Option<Alignment>,
    /// What the reader had to guess or skip in the old file, and in the new one.
    pub warnings: [Vec<Warning>; 2],
}

/// Compares two IFC files as two imports would, but with no log.
pub fn diff_files(old: &Source, new: &Source, filter: &Filter, progress: &dyn Progress) -> Result<FileDiff> {
    old.check_size().and(new.check_size())?;
    let [mut old, mut new] = read_both([old, new].map(|file| (file.name(), file.bytes())), progress)?;
    Names::of(filter, old.elements.iter().chain(&new.elements)).check(filter, "in either file")?;
    progress.stage("Matching", 0);
    let [before, after] = [&old, &new].map(|model| model.elements.iter().collect::<Vec<&Element>>());
    let matching = match_elements(&before, &after, &[], Reach::Revision, is_context);

    let id = |side: u64, place: usize| ElementId::minted(LogId([0; 16]), side, place as u64);
    let old_ids: Vec<ElementId> = (0..old.elements.len()).map(|place| id(1, place)).collect();
    let new_ids: Vec<ElementId> = matching
        .links
        .iter()
        .enumerate()
        .map(|(place, link)| link.map_or_else(|| id(2, place), |(old, _)| old_ids[old]))
        .collect();
    old.adopt(&old_ids, |_| None);
    let old_by_id: FxHashMap<ElementId, &Element> = old_ids.iter().copied().zip(&old.elements).collect();
    new.adopt(&new_ids, |id| old_by_id.get(&id).copied());
    let places: FxHashMap<ElementId, usize> = old_ids.iter().copied().zip(0..).collect();
    new.compare_surfaces(|id| places.get(&id).map(|place| (&old.elements[*place], &old.shapes[*place])));
    let new_by_id: FxHashMap<ElementId, &Element> = new_ids.iter().copied().zip(&new.elements).collect();
    let old_label = |id: ElementId| old_by_id.get(&id).map_or_else(|| id.short(), |element| element.label());
    let new_label = |id: ElementId| new_by_id.get(&id).map_or_else(|| old_label(id), |element| element.label());
    let row = |(element, link): (&Element, &Option<(usize, Link)>)| match link {
        Some((place, link)) => {
            ElementDiff::kept(element.id, (&old.elements[*place], old_label), (element, new_label), Some(*link))
        }
        None => ElementDiff::added(element.id, element),
    };
    let mut rows: Vec<ElementDiff> = new.elements.par_iter().zip(&matching.links).map(row).collect();
    matching.relations.iter().for_each(|found| rows[found.new].relations.push((found.kinship, old_ids[found.old])));
    rows.extend(
        old.elements
            .iter()
            .filter(|element| !new_by_id.contains_key(&element.id))
            .map(|element| ElementDiff::removed(element.id, element)),
    );
    let both = [old.elements, new.elements].map(|all| Snapshot::arranged(all.len(), all));
    let diff = ElementSelector::new(filter, || Ok(Floors::of(&both.each_ref())))?.diff(rows, both.each_ref());
    Ok(FileDiff { diff, alignment: matching.alignment, warnings: [old.warnings, new.warnings] })
}
