//! Assembles the elements of a file from their records and relationships.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::properties::{self, Set};
use super::relations::{Relation, Relations};
use super::schema::Classes;
use super::step::{Fields, Read, Record, Step};
use super::units::Units;
use super::{MAX_DEPTH, Meshes, Model, Unread, materials, provisional_id, provisional_index, shape};
use crate::model::{Element, Layer, Text, encode};
use crate::{Error, Progress, Result};

/// The most property values in one file, counting a shared set once for each element that has it.
const MAX_VALUES: usize = 100_000_000;

pub(super) fn read(step: &Step<'_>, meshes: &mut Meshes, progress: &dyn Progress) -> Result<Model> {
    let (classes, units, relations) = (Classes::of(step)?, Units::of(step)?, Relations::of(step));
    let records = tracked(step, &classes, &relations);
    let places: FxHashMap<u32, usize> = records.iter().enumerate().map(|(place, record)| (record.at, place)).collect();
    let wholes = wholes(&records, &places, &relations);

    progress.stage("Reading properties", records.len() as u64);
    let shared = Shared::read(step, &classes, &units, &relations);
    if records.par_iter().map(|record| shared.count_values(*record)).sum::<usize>() > MAX_VALUES {
        return Err(Error::input(format!("its elements have more property values than the limit of {MAX_VALUES}")));
    }
    let describe = |record: &Record<'_>| {
        progress.advance(1);
        shared.element(*record)
    };
    let (mut elements, mut unread): (Vec<Element>, Vec<Unread>) = records.par_iter().map(describe).unzip();
    drop(shared);

    let is_spatial = |place: usize| classes.get(records[place].kind_index()).spatial;
    // An opening in a whole, such as a wall of several leaves, goes through its parts too.
    let hosts = |place: usize| lineage(&wholes, place).take_while(move |&whole| whole == place || !is_spatial(whole));
    let openings =
        |place: usize| hosts(place).flat_map(|host| relations.all(records[host], Relation::Opening)).collect();
    let shapes = shape::measure(&records, &openings, &units, meshes, progress);
    step.check_well_formed()?;

    let whole_unread = |place: usize| relations.one(records[place], Relation::Whole).is_err();
    for (place, (geometry, complete)) in shapes.into_iter().enumerate() {
        elements[place].geometry = geometry;
        unread[place].geometry = !complete;
        let container =
            lineage(&wholes, place).find_map(|above| match relations.one(records[above], Relation::Container) {
                _ if above != place && is_spatial(above) => Some(Ok(above)),
                Ok(container) => {
                    container.and_then(|container| places.get(&container.at).copied()).filter(|&c| c != place).map(Ok)
                }
                Err(unreadable) => Some(Err(unreadable)),
            });
        unread[place].whole = whole_unread(place);
        unread[place].container =
            container.map_or_else(|| lineage(&wholes, place).any(whole_unread), |container| container.is_err());
        elements[place].container = container.and_then(Result::ok).map(provisional_id);
        if let Some(whole) = wholes[place].filter(|&whole| !is_spatial(whole)) {
            elements[whole].parts.push(provisional_id(place));
        }
    }
    let (elements, unread) = in_canonical_order(elements, unread, &records);
    Ok(Model {
        schema: step.schema.chars().take(60).collect::<String>().into(),
        elements,
        unread,
        warnings: step.warnings.list(),
    })
}

/// The records that become elements.
fn tracked<'s>(step: &'s Step<'s>, classes: &Classes, relations: &Relations<'s>) -> Vec<Record<'s>> {
    let is_tracked = |record: &Record<'_>| match classes.get(record.kind_index()) {
        class if class.known => class.tracked,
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
    let whole = |record: &Record<'_>| places.get(&relations.one(*record, Relation::Whole).ok()??.at).copied();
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

fn in_canonical_order(
    elements: Vec<Element>,
    unread: Vec<Unread>,
    records: &[Record<'_>],
) -> (Vec<Element>, Vec<Unread>) {
    let mut rows: Vec<(usize, (Element, Unread))> = elements.into_iter().zip(unread).enumerate().collect();
    let content =
        |e: &Element| encode(&(&e.class, &e.name, &e.tag, &e.geometry, &e.materials, &e.type_name, &e.properties));
    rows.sort_by(|(_, (a, _)), (_, (b, _))| a.global_id.cmp(&b.global_id));
    for twins in
        rows.chunk_by_mut(|(_, (a, _)), (_, (b, _))| a.global_id == b.global_id).filter(|twins| twins.len() > 1)
    {
        twins.sort_by_cached_key(|(_, (element, _))| content(element));
        for (place, _) in twins.iter().filter(|(_, (element, _))| element.global_id.is_some()) {
            records[*place].warn("another element has the same GlobalId; both were recorded");
        }
    }
    let mut new_place = vec![0; rows.len()];
    rows.iter().enumerate().for_each(|(new, (old, _))| new_place[*old] = new);
    let renumbered = |(old, (mut element, unread)): (usize, (Element, Unread))| {
        element.id = provisional_id(new_place[old]);
        element.rename_references(|id| provisional_id(new_place[provisional_index(id)]));
        (element, unread)
    };
    rows.into_iter().map(renumbered).unzip()
}

/// What many elements share, each read once.
struct Shared<'s> {
    classes: &'s Classes,
    relations: &'s Relations<'s>,
    sets: FxHashMap<u32, Set>,
    materials: FxHashMap<u32, Read<Vec<Layer>>>,
    types: FxHashMap<u32, Type<'s>>,
}

struct Type<'s> {
    record: Record<'s>,
    name: Option<Text>,
    predefined: Option<Text>,
    sets: Vec<Read<Record<'s>>>,
}

fn predefined_type(classes: &Classes, fields: &Fields<'_>, own_word: &str) -> Option<Text> {
    // IFC2X3 has another name for it in stairs, ramps and roofs.
    let word = classes.arg(fields, "PredefinedType").word().or_else(|| classes.arg(fields, "ShapeType").word())?;
    match word.as_str() {
        "NOTDEFINED" => None,
        "USERDEFINED" => fields.text(classes.slot(fields, own_word)).or_else(|| Some(word.into())),
        _ => Some(word.into()),
    }
}

impl<'s> Shared<'s> {
    fn read(step: &'s Step<'s>, classes: &'s Classes, units: &Units, relations: &'s Relations<'s>) -> Self {
        let read_type = |at: u32| {
            let (record, fields) = (step.record(at), step.record(at).fields());
            let sets = fields.list(5).chain(relations.all(record, Relation::PropertySet)).collect();
            (
                at,
                Type {
                    record,
                    name: fields.text(2),
                    predefined: predefined_type(classes, &fields, "ElementType"),
                    sets,
                },
            )
        };
        let types: FxHashMap<u32, Type<'s>> =
            relations.targets(Relation::Type).into_par_iter().map(read_type).collect();
        let mut sets = relations.targets(Relation::PropertySet);
        sets.extend(types.values().flat_map(|kind| kind.sets.iter().flatten().map(|set| set.at)));
        sets.sort_unstable();
        sets.dedup();
        let reader = properties::Reader { units, classes };
        let sets = sets.into_par_iter().map(|at| (at, reader.set(step.record(at)))).collect();
        let materials = relations
            .targets(Relation::Material)
            .into_par_iter()
            .map(|at| (at, materials::materials(step.record(at), units.length)));
        Self { classes, relations, sets, materials: materials.collect(), types }
    }

    fn type_of(&self, record: Record<'_>) -> Read<Option<&Type<'s>>> {
        Ok(self.relations.one(record, Relation::Type)?.and_then(|kind| self.types.get(&kind.at)))
    }

    /// The sets of an element's type, and its own.
    fn sets_of(&self, record: Record<'_>) -> [Vec<Read<&Set>>; 2] {
        let read = |set: Read<Record<'_>>| set.map(|set| &self.sets[&set.at]);
        let of_type = self.type_of(record).ok().flatten().into_iter().flat_map(|kind| kind.sets.iter().copied());
        [of_type.map(read).collect(), self.relations.all(record, Relation::PropertySet).map(read).collect()]
    }

    fn count_values(&self, record: Record<'_>) -> usize {
        self.sets_of(record).iter().flatten().flatten().map(|set| set.values.len()).sum()
    }

    fn materials_of(&self, record: Record<'_>) -> Read<Vec<Layer>> {
        let lists =
            self.relations.all(record, Relation::Material).map(|definition| self.materials[&definition?.at].clone());
        let mut lists = lists.collect::<Read<Vec<Vec<Layer>>>>()?;
        if lists.len() > 1 {
            lists.sort_by_cached_key(encode);
            lists.dedup();
        }
        Ok(lists.concat())
    }

    /// Its own classifications, and its type's in the systems where it has none.
    fn classifications_of(&self, record: Record<'_>, kind: Option<&Type<'_>>) -> Read<Vec<Text>> {
        let of = |record: Record<'_>| -> Read<Vec<(Option<Text>, Text)>> {
            self.relations
                .all(record, Relation::Classification)
                .map(|reference| materials::classification(reference?))
                .collect()
        };
        let mut own = of(record)?;
        own.sort_unstable();
        let mut inherited = kind.map_or(Ok(Vec::new()), |kind| of(kind.record))?;
        inherited.retain(|(system, _)| own.binary_search_by(|(ours, _)| ours.cmp(system)).is_err());
        let spell = |(system, code): (Option<Text>, Text)| {
            system.map_or(code.clone(), |system| format!("{system}: {code}").into())
        };
        let mut all: Vec<Text> = own.into_iter().chain(inherited).map(spell).collect();
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn element(&self, record: Record<'_>) -> (Element, Unread) {
        let (fields, classes, kind) = (record.fields(), self.classes, self.type_of(record));
        let type_object = kind.is_err();
        let kind = kind.ok().flatten();
        let sets = self.sets_of(record);
        let any_property = sets.iter().flatten().any(|set| set.map_or(true, |set| set.incomplete));
        let [of_type, own] = sets.map(|sets| sets.into_iter().flatten().collect::<Vec<&Set>>());
        let (properties, unread_properties) = properties::merge(record, &of_type, &own);
        let materials = match (self.materials_of(record), kind) {
            (Ok(own), Some(kind)) if own.is_empty() => self.materials_of(kind.record),
            (own, _) => own,
        };
        let classifications = self.classifications_of(record, kind);
        let unread = Unread {
            properties: unread_properties,
            any_property,
            materials: materials.is_err(),
            classifications: classifications.is_err(),
            type_object,
            ..Unread::default()
        };
        let element = Element {
            global_id: fields.text(0),
            tag: fields.text(classes.slot(&fields, "Tag")),
            class: classes.get(record.kind_index()).name.clone(),
            name: fields.text(2),
            description: fields.text(3),
            type_name: kind.and_then(|kind| kind.name.clone()).or_else(|| fields.text(4)),
            predefined_type: predefined_type(classes, &fields, "ObjectType").or_else(|| kind?.predefined.clone()),
            long_name: fields.text(classes.slot(&fields, "LongName")),
            classifications: classifications.unwrap_or_default(),
            materials: materials.unwrap_or_default(),
            properties,
            ..Element::blank(provisional_id(0))
        };
        (element, unread)
    }
}
