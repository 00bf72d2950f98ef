//! What a file has beyond its elements' states: the rest of their shapes, and all that belongs to no element.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::digest::{Digests, PassedOver, hash, joint};
use super::relations::{Relation, Relations};
use super::schema::{Classes, Family};
use super::shape::Measured;
use super::step::{Record, Step, split};
use crate::model::reading::geometric;
use crate::model::{ChangeKind, Text};

/// The most solids and profiles of one item that are looked into.
const MAX_OPERANDS: usize = 5000;

/// For a record that adorns shapes: its kind in an answer, and the argument that names them.
fn adornment(kind: &str) -> Option<(&'static str, usize)> {
    Some(match kind {
        "IFCSTYLEDITEM" | "IFCINDEXEDCOLOURMAP" => ("IfcSurfaceStyle", 0),
        "IFCINDEXEDTRIANGLETEXTUREMAP" | "IFCINDEXEDPOLYGONALTEXTUREMAP" => ("IfcSurfaceStyle", 1),
        "IFCPRESENTATIONLAYERASSIGNMENT" | "IFCPRESENTATIONLAYERWITHSTYLE" => ("IfcPresentationLayerAssignment", 2),
        _ => return None,
    })
}

pub(super) struct Leftovers<'s> {
    classes: &'s Classes,
    relations: &'s Relations<'s>,
    digests: &'s Digests<'s>,
    /// The styles and layers of each representation and item.
    adornments: FxHashMap<u32, Vec<(Text, Record<'s>)>>,
}

impl<'s> Leftovers<'s> {
    pub fn new(
        step: &'s Step<'s>,
        classes: &'s Classes,
        relations: &'s Relations<'s>,
        digests: &'s Digests<'s>,
    ) -> Self {
        let mut adornments = FxHashMap::<u32, Vec<_>>::default();
        for record in step.records(|kind| adornment(kind).is_some()) {
            let Some((kind, shapes)) = adornment(record.kind())
                .and_then(|(kind, slot)| Some((Text::from(kind), *split(record.body())?.get(slot)?)))
            else {
                continue;
            };
            for shape in shapes.items().iter().filter_map(|item| step.by_number(item.reference()?)) {
                adornments.entry(shape.at).or_default().push((kind.clone(), record));
            }
        }
        Self { classes, relations, digests, adornments }
    }

    /// What the measures of a product's body leave out.
    pub fn of_shape(&self, product: Record<'_>, measured: &Measured<'_>, has_solid_parts: bool, into: &mut PassedOver) {
        let digests = self.digests;
        for part in &measured.parts {
            digests.claim(*part);
            into.0.extend(
                self.adornments
                    .get(&part.at)
                    .into_iter()
                    .flatten()
                    .map(|(kind, record)| (kind.clone(), digests.whole(*record))),
            );
            self.details(*part, into);
        }
        let has_body = measured.geometry.as_ref().is_some_and(|geometry| geometry.body.is_some());
        let kind = if has_body || has_solid_parts { geometric::REPRESENTATION } else { ChangeKind::Shape.name() };
        measured.drawings.iter().for_each(|drawing| into.add(kind, digests.whole(*drawing)));
        if !measured.is_complete {
            let placement = self.slot(product, 5).filter(|_| measured.geometry.is_none());
            into.add(
                ChangeKind::Shape.name(),
                joint(&[placement, self.slot(product, 6)].map(Option::unwrap_or_default)),
            );
        }
        for opening in self
            .relations
            .all(product, Relation::Opening)
            .flatten()
            .filter(|it| self.classes.get(*it).family != Family::Tracked)
        {
            into.add(geometric::OPENING, self.described(opening));
            // Where it was cut, its effect is in the measures.
            if !(has_body && measured.is_complete && measured.is_cut) {
                let kind = if measured.is_complete { geometric::OPENING } else { ChangeKind::Shape.name() };
                into.add(kind, self.place_and_shape(opening));
            }
        }
    }

    /// What the profiles and sweeps in an item say that its mesh may not show.
    fn details(&self, item: Record<'_>, into: &mut PassedOver) {
        let is_of_solid =
            |record: &Record<'_>| ["PROFILEDEF", "SOLID", "BOOLEAN"].iter().any(|word| record.kind().contains(word));
        let mut waiting = SmallVec::<[Record<'_>; 4]>::from_iter(Some(item).filter(is_of_solid));
        for _ in 0..MAX_OPERANDS {
            let Some(record) = waiting.pop() else { return };
            let (args, mut own) = (split(record.body()).unwrap_or_default(), PassedOver::default());
            waiting.extend(
                args.iter()
                    .flat_map(|arg| arg.items())
                    .filter_map(|arg| record.step.by_number(arg.reference()?))
                    .filter(is_of_solid),
            );
            if record.kind().contains("PROFILEDEF")
                && let Some((name, _)) =
                    args.get(1).and_then(|name| name.text()).filter(|(name, _)| !name.trim().is_empty())
            {
                into.add("IfcProfileDef.ProfileName", hash(name.trim().as_bytes()));
            }
            let is_detail = |attribute: &str| {
                ["Slope", "FilletRadius", "EdgeRadius", "Param"].iter().any(|end| attribute.ends_with(end))
            };
            if self.classes.get(record).attributes.iter().any(|attribute| is_detail(attribute)) {
                self.digests.rest(&record.fields(), "", |attribute| !is_detail(attribute), &mut own);
                into.add(geometric::DETAILS, own.joint());
            }
        }
    }

    pub fn of_port(&self, port: Record<'_>, into: &mut PassedOver) {
        into.add(&self.classes.get(port).name, self.described(port));
        into.add(geometric::PORT, self.place_and_shape(port));
    }

    fn slot(&self, record: Record<'_>, slot: usize) -> Option<u64> {
        Some(self.digests.whole(record.step.by_number(split(record.body())?.get(slot)?.reference()?)?))
    }

    fn place_and_shape(&self, product: Record<'_>) -> u64 {
        let mut own = PassedOver::default();
        self.digests.rest(
            &product.fields(),
            "",
            |attribute| !matches!(attribute, "ObjectPlacement" | "Representation"),
            &mut own,
        );
        own.joint()
    }

    /// An opening or a port, without its place and shape.
    fn described(&self, product: Record<'_>) -> u64 {
        let mut own = PassedOver::default();
        self.digests.rest(
            &product.fields(),
            "",
            |attribute| matches!(attribute, "ObjectPlacement" | "Representation"),
            &mut own,
        );
        self.with_relations(product, own.joint())
    }

    /// The digest of an object that is no element, with its sets, type, materials and the like.
    fn with_relations(&self, object: Record<'_>, own: u64) -> u64 {
        let digest = |target: Record<'_>| match self.classes.get(target).family {
            Family::Tracked => None,
            Family::Object => Some(self.digests.name_of(target)),
            _ => Some(self.digests.whole(target)),
        };
        let mut all: Vec<u64> = self.relations.of_any_kind(object).filter_map(digest).collect();
        all.sort_unstable();
        all.push(own);
        joint(&all)
    }

    /// Each record that nothing has claimed, by its class. This must come last.
    pub fn of_file(&self, step: &'s Step<'s>) -> PassedOver {
        let is_loose =
            |record: &Record<'_>| self.classes.get(*record).family != Family::Part && !self.digests.is_claimed(*record);
        let loose =
            (0..step.spans.len() as u32).into_par_iter().map(|at| step.record(at)).filter(is_loose).collect::<Vec<_>>();
        let digests: Vec<u64> =
            loose.par_iter().map(|record| self.with_relations(*record, self.digests.peek(*record))).collect();
        // Those that have turned out to be parts of others are told with these.
        let roots = loose.into_iter().zip(digests).filter(|(record, _)| is_loose(record));
        let kind = |record: Record<'_>| {
            adornment(record.kind()).map_or_else(|| self.classes.get(record).name.clone(), |(kind, _)| kind.into())
        };
        let sequences = step
            .records(|kind| kind == "IFCRELNESTS")
            .into_iter()
            .filter_map(|nest| Some(("IfcRelNests".into(), self.sequence(nest)?)));
        PassedOver(roots.map(|(record, digest)| (kind(record), digest)).chain(sequences).collect())
    }

    /// The order of the segments of an alignment, or of the steps of a task.
    fn sequence(&self, nest: Record<'_>) -> Option<u64> {
        let members = nest
            .fields()
            .list(5)
            .flatten()
            .filter(|it| self.classes.get(*it).family == Family::Object && !it.kind().ends_with("PORT"));
        let digests = Vec::from_iter(members.map(|member| self.digests.peek(member)));

        (digests.len() > 1).then(|| joint(&digests))
    }
}
