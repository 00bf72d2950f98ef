//! Assembles the elements of a file from their records and relationships.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::digest::{Digests, PassedOver};
use super::leftovers::Leftovers;
use super::model::{Gaps, Model, provisional_id, provisional_index};
use super::properties::Reader;
use super::relations::{Relation, Relations};
use super::schema::{Classes, Family};
use super::shape::Shape;
use super::shared::Shared;
use super::step::{Read, Record, Step};
use super::ties::{Finding, Ties};
use super::units::Units;
use super::{MAX_DEPTH, Meshes, shape, surveying};
use crate::model::{Element, Text, Tie, encode};
use crate::{Error, Progress, Result};

/// The most property values in one file, counting a shared set once for each element that has it.
const MAX_VALUES: usize = 100_000_000;

/// An element in the making.
pub(super) struct Draft {
    pub element: Element,
    pub gaps: Gaps,
    pub passed: PassedOver,
    pub shape: Shape,
}

pub(super) fn read(step: &Step<'_>, meshes: &mut Meshes, progress: &dyn Progress) -> Result<Model> {
    let (classes, (units, relations)) = (Classes::of(step)?, rayon::join(|| Units::of(step), || Relations::of(step)));
    let (units, records) = (units?, tracked(step, &classes, &relations));
    let places: FxHashMap<u32, usize> = records.iter().enumerate().map(|(place, record)| (record.at, place)).collect();
    let (wholes, digests) = (wholes(&records, &places, &relations), Digests::new(step, &classes, &units, &records));
    let reader = Reader { units: &units, classes: &classes, digests: &digests };
    let mut drafts = describe(step, &records, &reader, &relations, progress)?;

    let is_spatial = |place: usize| classes.get(records[place]).spatial;
    let openings = |place: usize| openings_of(place, &records, &wholes, &classes, &relations);
    let shapes = shape::measure(&records, &openings, &classes, &units, meshes, progress);
    let (map, leftovers) = (
        surveying::map_frame(drafts.iter().map(|draft| &draft.element)),
        Leftovers::new(step, &classes, &relations, &digests),
    );
    // The shape of a wall that is built of blocks is that of its blocks.
    let solid_parts =
        wholes.iter().zip(&shapes).filter(|(_, it)| it.geometry.as_ref().is_some_and(|it| it.body.is_some()));
    let of_solid_parts: FxHashSet<usize> =
        solid_parts.filter_map(|(whole, _)| whole.filter(|whole| !is_spatial(*whole))).collect();
    drafts.par_iter_mut().zip(shapes).enumerate().for_each(|(place, (draft, mut measured))| {
        leftovers.of_shape(records[place], &measured, of_solid_parts.contains(&place), &mut draft.passed);
        measured.geometry.iter_mut().for_each(|geometry| geometry.detail.map.clone_from(&map));
        (draft.element.geometry, draft.gaps.geometry, draft.shape) =
            (measured.geometry.map(Arc::new), !measured.is_complete, measured.shape);
    });

    let ties = Ties { classes: &classes, relations: &relations, digests: &digests, places: &places };
    for port in step.records(|kind| kind.ends_with("PORT")) {
        ties.place_of(port).inspect(|place| leftovers.of_port(port, &mut drafts[*place].passed));
    }
    tie(&mut drafts, ties.read(step, &records));
    contain(&mut drafts, &records, &wholes, &ties);
    let loose = leftovers.of_file(step);
    step.check_well_formed()?;
    let schema = step.schema.chars().take(60).collect::<String>().into();
    Ok(Model::new(schema, in_canonical_order(drafts, &records), loose, step.warnings.list()))
}

/// The shapes of the elements that have some GlobalIds, and nothing else of the file. None if two elements share one of
/// those ids.
pub(super) fn read_shapes(
    step: &Step<'_>,
    wanted: &FxHashSet<&Text>,
    meshes: &mut Meshes,
    progress: &dyn Progress,
) -> Result<Option<FxHashMap<Text, Shape>>> {
    let classes = Classes::of(step)?;
    let (units, relations) = rayon::join(|| Units::of(step), || Relations::of(step));
    let records = tracked(step, &classes, &relations);
    let places: FxHashMap<u32, usize> = records.iter().enumerate().map(|(place, record)| (record.at, place)).collect();
    let wholes = wholes(&records, &places, &relations);

    let global_ids = records.iter().enumerate().filter_map(|(place, record)| Some((record.fields().text(0)?, place)));
    let (found, found_places): (Vec<Text>, Vec<usize>) = global_ids.filter(|(id, _)| wanted.contains(id)).unzip();
    if FxHashSet::from_iter(&found).len() < found.len() {
        return Ok(None);
    }
    let found_records: Vec<Record<'_>> = found_places.iter().map(|place| records[*place]).collect();
    let openings = |index: usize| openings_of(found_places[index], &records, &wholes, &classes, &relations);
    let measured = shape::measure(&found_records, &openings, &classes, &units?, meshes, progress);
    Ok(Some(found.into_iter().zip(measured.into_iter().map(|measured| measured.shape)).collect()))
}

/// The openings that go through an element. One in a whole, such as a wall of several leaves, goes through its parts too.
fn openings_of<'s>(
    place: usize,
    records: &[Record<'s>],
    wholes: &[Option<usize>],
    classes: &Classes,
    relations: &Relations<'s>,
) -> Vec<Read<Record<'s>>> {
    let hosts = lineage(wholes, place).take_while(|&whole| whole == place || !classes.get(records[whole]).spatial);
    hosts.flat_map(|host| relations.all(records[host], Relation::Opening)).collect()
}

fn describe<'s>(
    step: &'s Step<'s>,
    records: &[Record<'s>],
    reader: &'s Reader<'s>,
    relations: &'s Relations<'s>,
    progress: &dyn Progress,
) -> Result<Vec<Draft>> {
    progress.stage("Reading properties", records.len() as u64);
    let shared = Shared::read(step, records, reader, relations);
    if records.par_iter().map(|record| shared.count_values(*record)).sum::<usize>() > MAX_VALUES {
        return Err(Error::input(format!("its elements have more property values than the limit of {MAX_VALUES}")));
    }
    Ok(records.par_iter().inspect(|_| progress.advance(1)).map(|record| shared.element(*record)).collect())
}

fn tie(drafts: &mut [Draft], findings: Vec<(usize, Finding)>) {
    let mut ties = Vec::<(usize, Tie, usize)>::new();
    for (place, finding) in findings {
        match finding {
            Finding::Tie(tie, other) => ties.push((place, tie, other)),
            Finding::Lost(tie) => drafts[place].gaps.ties.push(tie),
            Finding::PassedOver(kind, digest) => drafts[place].passed.0.push((kind, digest)),
        }
    }
    ties.sort_unstable();
    ties.dedup();
    for run in ties.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        drafts[run[0].0].element.ties.push((run[0].1, run.iter().map(|(.., other)| provisional_id(*other)).collect()));
    }
}

/// Gives each element its container and its parts.
fn contain(
    drafts: &mut [Draft],
    records: &[Record<'_>],
    wholes: &[Option<usize>],
    Ties { classes, relations, places, .. }: &Ties<'_>,
) {
    let is_spatial = |place: usize| classes.get(records[place]).spatial;
    let whole_unread = |place: usize| relations.one(records[place], Relation::Whole).is_err();
    for place in 0..drafts.len() {
        let container =
            lineage(wholes, place).find_map(|above| match relations.one(records[above], Relation::Container) {
                _ if above != place && is_spatial(above) => Some(Ok(above)),
                Ok(container) => {
                    container.and_then(|container| places.get(&container.at).copied()).filter(|&c| c != place).map(Ok)
                }
                Err(unreadable) => Some(Err(unreadable)),
            });
        let Draft { element, gaps, .. } = &mut drafts[place];
        gaps.whole = whole_unread(place);
        gaps.container =
            container.map_or_else(|| lineage(wholes, place).any(whole_unread), |container| container.is_err());
        element.container = container.and_then(Result::ok).map(provisional_id);
        if let Some(whole) = wholes[place].filter(|&whole| !is_spatial(whole)) {
            drafts[whole].element.parts.push(provisional_id(place));
        }
    }
}

/// The records that become elements.
fn tracked<'s>(step: &'s Step<'s>, classes: &Classes, relations: &Relations<'s>) -> Vec<Record<'s>> {
    let is_tracked = |record: &Record<'_>| match classes.get(*record) {
        class if class.known => class.family == Family::Tracked,
        class => {
            let placed = relations.all(*record, Relation::Container).next().is_some();
            if placed {
                record.warn(format!("no schema has the class {}; it was read as an element", class.name));
            }
            placed
        }
    };
    (0..step.spans.len() as u32).map(|at| step.record(at)).filter(is_tracked).collect()
}

/// For each element, the one of which it is a part. Circles are cut.
fn wholes(records: &[Record<'_>], places: &FxHashMap<u32, usize>, relations: &Relations<'_>) -> Vec<Option<usize>> {
    let whole = |record: &Record<'_>| {
        // All is within the project, so that says nothing.
        let whole = relations.one(*record, Relation::Whole).ok()?.filter(|whole| whole.kind() != "IFCPROJECT")?;
        places.get(&whole.at).copied()
    };
    let wholes: Vec<Option<usize>> = records.iter().map(whole).collect();
    let ends = |place: usize| {
        let ends = lineage(&wholes, place).take(MAX_DEPTH + 1).count() <= MAX_DEPTH;
        if !ends {
            records[place].warn(format!(
                "its wholes form a circle, or nest deeper than {MAX_DEPTH}; it was read as part of nothing"
            ));
        }
        ends
    };
    (0..records.len()).map(|place| wholes[place].filter(|_| ends(place))).collect()
}

/// An element, its whole, that one's whole, and so on.
fn lineage(wholes: &[Option<usize>], place: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(place), |&place| wholes[place])
}

fn in_canonical_order(drafts: Vec<Draft>, records: &[Record<'_>]) -> Vec<Draft> {
    let mut rows: Vec<(usize, Draft)> = drafts.into_iter().enumerate().collect();
    let content =
        |e: &Element| encode(&(&e.class, &e.name, &e.tag, &e.geometry, &e.materials, &e.type_name, &e.properties));
    rows.sort_by_cached_key(|(_, draft)| draft.element.global_id.clone());
    for twins in
        rows.chunk_by_mut(|(_, a), (_, b)| a.element.global_id == b.element.global_id).filter(|twins| twins.len() > 1)
    {
        twins.sort_by_cached_key(|(_, draft)| content(&draft.element));
        for (place, _) in twins.iter().filter(|(_, draft)| draft.element.global_id.is_some()) {
            records[*place].warn("another element has the same GlobalId; both were recorded");
        }
    }
    let mut new_place = vec![0; rows.len()];
    rows.iter().enumerate().for_each(|(new, (old, _))| new_place[*old] = new);
    let renumbered = |(old, mut draft): (usize, Draft)| {
        draft.element.id = provisional_id(new_place[old]);
        draft.element.rename_references(|id| provisional_id(new_place[provisional_index(id)]));
        draft
    };
    rows.into_iter().map(renumbered).collect()
}
