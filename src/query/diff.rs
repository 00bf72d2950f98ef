//! The differences between two points in a log, or between two files with no log.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::mistyped::Names;
use super::{Filter, Snapshot, kept, left_out};
use crate::formats::ifc::{is_context, is_spatial, read_both};
use crate::identity::{Reach, match_elements};
use crate::model::{
    Diff, Element, ElementDiff, ElementId, Evidence, Fact, Kinship, Link, LogId, Status, Text, Warning,
};
use crate::projection::{Lens, Lessons, Rank, Strands, View};
use crate::query::mistyped::check_filter;
use crate::query::show::replay_with;
use crate::{Alignment, Error, Log, Progress, Result, Source};

/// For each element: when it was last identified, and on what evidence.
fn identifications(strands: &Strands) -> FxHashMap<ElementId, (Rank, Option<Link>)> {
    let identification = |(lasting, id): (ElementId, ElementId)| {
        let strand = &strands.by_id[&id];
        let (assigned, assignment) = strand.assignment()?;
        Some(match strand.identified().filter(|rank| rank.since != rank.position.seq) {
            Some(corrected) => (lasting, (corrected, Some(Link::certain(Evidence::Person)))),
            None => (lasting, (assigned, assignment.link.filter(|link| link.evidence != Evidence::Restated))),
        })
    };
    strands.standing().into_iter().filter_map(identification).collect()
}

pub(crate) fn diff(log: &Log, from: &View, to: &View, filter: &Filter) -> Result<Diff> {
    compare(log, from, to, filter).map(|(diff, _)| diff)
}

/// With every element at both views.
pub(crate) fn compare(log: &Log, from: &View, to: &View, filter: &Filter) -> Result<(Diff, [Snapshot; 2])> {
    if !log.has_content(to) && log.has_content(from) {
        return Err(Error::input("nothing is recorded at the second point, so there is nothing to compare with")
            .or_use("phases", "see which phases have content, and from when"));
    }
    let mut relations = FxHashMap::<ElementId, Vec<(Kinship, ElementId)>>::default();
    let (earlier, later) = (log.catalog.lens(from), log.catalog.lens(to));
    let mut lessons = Lessons::default();
    let [mut before, mut after] = replay_with(log, [from, to], |recorded| {
        lessons.observe(recorded);
        if let Fact::Related { kinship, other, .. } = recorded.event.fact
            && later.rank(recorded).is_some()
            && earlier.rank(recorded).is_none()
        {
            relations.entry(recorded.event.element).or_default().push((kinship, other));
        }
    })?;
    lessons.teach(&mut before, &after, &log.catalog);
    lessons.teach(&mut after, &before, &log.catalog);
    let relations: FxHashMap<ElementId, _> =
        relations.into_iter().map(|(strand, found)| (after.lasting(strand), found)).collect();
    let confirmed = log.reader_for(to).confirmations()?;
    let (then, now) = (identifications(&before), identifications(&after));
    let standing = after.standing();
    let (old, new) = rayon::join(|| Snapshot::of(before), || Snapshot::of(after));
    check_filter(log, filter, &[&old, &new])?;

    let link = |id: ElementId| {
        // Whichever of the two was recorded later is the one that made the link.
        let (a, b) = then.get(&id).zip(now.get(&id)).filter(|(a, b)| a.0.position != b.0.position)?;
        let (rank, link) = if a.0.position > b.0.position { *a } else { *b };
        link.map(|link| Link {
            doubtful: link.doubtful && !confirmed.contains(&(standing[&id], rank.since.into())),
            ..link
        })
    };
    let measured = kept::measure_again(log, [(&old, &earlier), (&new, &later)]);
    let row = |element: &Element| {
        let sides =
            measured.get(&element.id).map(|[was, is]| (was, is)).or_else(|| Some((old.get(element.id)?, element)));
        let row = match sides {
            Some((was, is)) => {
                ElementDiff::kept(element.id, (was, |id| old.label(id)), (is, |id| new.label(id)), link(element.id))
            }
            None => ElementDiff::added(element.id, element),
        };
        let relations =
            relations.get(&element.id).into_iter().flatten().copied().filter(|(_, other)| *other != element.id);
        ElementDiff { relations: relations.collect(), ..row }
    };
    let mut rows: Vec<ElementDiff> = new.elements().par_iter().map(row).collect();
    rows.extend(
        old.elements()
            .iter()
            .filter(|element| new.get(element.id).is_none())
            .map(|element| ElementDiff::removed(element.id, element)),
    );
    allow_for_older_readers(log, &mut rows, [(&old, &earlier), (&new, &later)]);
    Ok((Diff { left_out: left_out::between(&log.catalog, from, to, filter), ..filter.narrow(rows) }, [old, new]))
}

/// An older reader followed fewer classes, so their absence is no news. And of one file it has missed no difference.
fn allow_for_older_readers(log: &Log, rows: &mut Vec<ElementDiff>, sides: [(&Snapshot, &Lens); 2]) {
    let [before, after] = sides.map(|(snapshot, _)| {
        FxHashSet::from_iter(snapshot.all().iter().filter(|it| it.is_partly_read()).filter_map(|it| it.model.as_ref()))
    });
    let is_one_file = |model: &&&Text| {
        let [from, to] = sides.map(|(_, lens)| log.catalog.in_force(lens, model).map(|(_, it)| it.file));
        from == to
    };
    let of_one_file: FxHashSet<&Text> = before.union(&after).filter(is_one_file).copied().collect();
    rows.retain_mut(|row| {
        let Some(model) = &row.model else { return true };
        row.is_partial &= !of_one_file.contains(model);
        let was_unseen = match row.status {
            Status::Added => before.contains(model),
            Status::Removed => after.contains(model),
            _ => false,
        };
        !(was_unseen && is_context(&row.class) && !is_spatial(&row.class))
    });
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
    new.settle(|id| places.get(&id).map(|place| (&old.elements[*place], &old.shapes[*place])));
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
    Ok(FileDiff { diff: filter.narrow(rows), alignment: matching.alignment, warnings: [old.warnings, new.warnings] })
}
