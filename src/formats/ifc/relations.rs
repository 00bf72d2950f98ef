//! The relationships of a file, gathered by the object that they are about.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::step::{Read, Record, Step};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Relation {
    PropertySet,
    Type,
    Material,
    Classification,
    Container,
    Whole,
    Opening,
    Document,
    /// Of a port: its element, as IFC2X3 says it.
    Owner,
}

/// What a relationship is, the argument that lists its objects, and the one that they relate to.
pub(super) fn layout(kind: &str) -> Option<(Relation, usize, usize)> {
    Some(match kind {
        "IFCRELDEFINESBYPROPERTIES" | "IFCRELOVERRIDESPROPERTIES" => (Relation::PropertySet, 4, 5),
        "IFCRELDEFINESBYTYPE" => (Relation::Type, 4, 5),
        "IFCRELASSOCIATESMATERIAL" => (Relation::Material, 4, 5),
        "IFCRELASSOCIATESCLASSIFICATION" => (Relation::Classification, 4, 5),
        "IFCRELCONTAINEDINSPATIALSTRUCTURE" => (Relation::Container, 4, 5),
        "IFCRELAGGREGATES" | "IFCRELNESTS" => (Relation::Whole, 5, 4),
        "IFCRELVOIDSELEMENT" => (Relation::Opening, 4, 5),
        "IFCRELASSOCIATESDOCUMENT" => (Relation::Document, 4, 5),
        "IFCRELCONNECTSPORTTOELEMENT" => (Relation::Owner, 4, 5),
        _ => return None,
    })
}

type Targets = SmallVec<[(Relation, Read<u32>); 4]>;

pub(super) struct Relations<'s> {
    step: &'s Step<'s>,
    of_object: FxHashMap<u32, Targets>,
}

impl<'s> Relations<'s> {
    pub fn of(step: &'s Step<'s>) -> Self {
        let pairs = step.records(|kind| layout(kind).is_some()).into_par_iter().flat_map_iter(|record| {
            let (fields, (relation, objects, targets)) =
                (record.fields(), layout(record.kind()).expect("chosen by its layout"));
            let cut_short = fields.at_least(6).err().map(Err);
            // Only property sets come several at once; elsewhere that would multiply for nothing.
            let most = if relation == Relation::PropertySet { 256 } else { 1 };
            let targets: SmallVec<[Read<u32>; 2]> = fields
                .list(targets)
                .chain(cut_short)
                .zip(0..=most)
                .map(|(target, n)| match n < most {
                    true => target.map(|target| target.at),
                    false => Err(record.warn("it relates more records than its kind allows; the rest were skipped")),
                })
                .collect();
            fields
                .list(objects)
                .flatten()
                .flat_map(move |object| targets.clone().into_iter().map(move |target| (object.at, relation, target)))
        });
        let mut of_object = FxHashMap::<u32, Targets>::default();
        for (object, relation, target) in pairs.collect::<Vec<_>>() {
            of_object.entry(object).or_default().push((relation, target));
        }
        Self { step, of_object }
    }

    pub fn all(&self, object: Record<'_>, wanted: Relation) -> impl Iterator<Item = Read<Record<'s>>> {
        let targets = self.of_object.get(&object.at).into_iter().flatten();
        targets
            .filter(move |(relation, _)| *relation == wanted)
            .map(|(_, target)| target.map(|at| self.step.record(at)))
    }

    /// The targets of all its relations.
    pub fn of_any_kind(&self, object: Record<'_>) -> impl Iterator<Item = Record<'s>> {
        self.of_object
            .get(&object.at)
            .into_iter()
            .flatten()
            .filter_map(|(_, target)| Some(self.step.record(target.ok()?)))
    }

    /// The target of a relation of which an object should have one. Among several, the order of the
    /// records must not decide, so the name does.
    pub fn one(&self, object: Record<'_>, wanted: Relation) -> Read<Option<Record<'s>>> {
        let targets = self.all(object, wanted).collect::<Read<SmallVec<[Record<'s>; 1]>>>()?;
        if targets.iter().all(|target| target.at == targets[0].at) {
            return Ok(targets.first().copied());
        }
        object.warn(format!(
            "it has more than one {}; the first by name was taken",
            format!("{wanted:?}").to_lowercase()
        ));
        Ok(targets.into_iter().min_by_key(|target| (target.fields().text(2), target.fields().text(0))))
    }

    /// Every record to which one of some objects has a relation of this kind, each once.
    pub fn targets(&self, objects: &[Record<'_>], wanted: Relation) -> Vec<u32> {
        let mut targets: Vec<u32> =
            objects.iter().flat_map(|object| self.all(*object, wanted)).flatten().map(|target| target.at).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }
}
