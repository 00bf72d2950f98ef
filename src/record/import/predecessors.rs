//! The files that a delivery follows, read again where the events do not say enough of them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::formats::ifc::{Meshes, Model, is_context};
use crate::ledger::Draft;
use crate::model::{Assignment, Element, ElementId, Evidence, Fact, Link, Reread, State, Text, Warning};
use crate::projection::EventFilter;
use crate::query::kept::{pair, read_kept};
use crate::record::recognition::{Recognised, Stock, elements};
use crate::{Ledger, Result};

type Recogniser<'a> = &'a dyn Fn(&[Element], &Stock) -> Result<Vec<Option<Recognised>>>;

struct Predecessor {
    seq: u64,
    file: Model,
    /// The strand of each element of the file, if it has one.
    strands: Vec<Option<ElementId>>,
}

pub(super) struct Predecessors<'a> {
    log: &'a Ledger,
    event_filter: EventFilter,
    meshes: Meshes,
    /// By model; none if it has no file in force, or that cannot be read.
    read: BTreeMap<Text, Option<Predecessor>>,
    pub warnings: Vec<Warning>,
}

impl<'a> Predecessors<'a> {
    pub fn new(log: &'a Ledger, event_filter: EventFilter, meshes: Meshes) -> Self {
        Self { log, event_filter, meshes, read: BTreeMap::new(), warnings: Vec::new() }
    }

    /// A file that is lost must not stop the project, so the delivery only says what it could not do.
    fn of(&mut self, model: &Text, base: &Stock) -> Option<&mut Predecessor> {
        let read = || {
            let (_, delivery) = self.log.catalog.in_force(&self.event_filter, model)?;
            let file = read_kept(self.log, &delivery.file, &mut self.meshes).inspect_err(|_| {
                let message = format!("the file of commit @{} cannot be read again, so this one was compared only with what the events say", delivery.seq);
                self.warnings.push(Warning { message: message.into(), count: 1, records: Vec::new() });
            });
            let (file, held) =
                (file.ok()?, base.select(|known| known.present && known.element.model.as_ref() == Some(model)));
            let strands =
                pair(&elements(&held), &file.elements).into_iter().map(|place| Some(held[place?].element.id)).collect();
            Some(Predecessor { seq: delivery.seq, file, strands })
        };
        self.read.entry(model.clone()).or_insert_with(read).as_mut()
    }

    /// If an older reader recorded a model: brings `base` to what today's sees in the same file, and gives the facts
    /// that say so. With `recognise`, the classes that were not followed then get strands too.
    pub fn learn(
        &mut self,
        model: &Text,
        base: &mut Stock,
        draft: &mut Draft<'_>,
        recognise: Option<Recogniser<'_>>,
    ) -> Result<Vec<(ElementId, Fact)>> {
        let is_behind = base
            .0
            .values()
            .any(|it| it.present && it.element.model.as_ref() == Some(model) && it.element.is_partly_read());
        let Some(Predecessor { seq, file, strands }) = is_behind.then(|| self.of(model, base)).flatten() else {
            return Ok(Vec::new());
        };
        let mut newcomers = FxHashMap::default();
        if let Some(recognise) = recognise {
            let found = recognise(&file.elements, base)?;
            for ((strand, element), found) in strands
                .iter_mut()
                .zip(&file.elements)
                .zip(found)
                .filter(|((strand, it), _)| strand.is_none() && is_context(&it.class))
            {
                let found = found.filter(|found| {
                    base.0.get(&found.strand).is_none_or(|known| !known.present && known.lasting == found.lasting)
                        && !newcomers.contains_key(&found.strand)
                });
                let id = *strand.insert(found.map_or_else(|| draft.mint(), |found| found.strand));
                let (lasting, link) = (
                    found.map(|it| it.lasting).filter(|it| *it != id),
                    found.map(|_| Link::certain(Evidence::Restated)),
                );
                newcomers.insert(
                    id,
                    Assignment { global_id: element.global_id.clone(), tag: element.tag.clone(), lasting, link },
                );
            }
        }
        const NOBODY: ElementId = ElementId([0; 16]);
        file.adopt(&Vec::from_iter(strands.iter().map(|id| id.unwrap_or(NOBODY))), |id| {
            Some(&base.0.get(&id)?.element)
        });
        let mut facts = Vec::new();
        for element in file.elements.iter().filter(|element| element.id != NOBODY) {
            let mut element = Element { model: Some(model.clone()), ..element.clone() };
            element.retain_references(|id| *id != NOBODY);
            let (id, blank, assignment) = (element.id, Element::blank(element.id), newcomers.remove(&element.id));
            let (known, lasting) = match base.0.get(&id) {
                Some(known) => (&known.element, known.lasting),
                None => (&blank, assignment.as_ref().and_then(|it| it.lasting).unwrap_or(id)),
            };
            let (mut learnt, mut states) = (known.clone(), known.states_towards(&element));
            if assignment.is_some() {
                // It may be known from a backdated delivery, which not every point has.
                states.retain(State::is_empty);
                states.extend(blank.states_towards(&element));
            }
            states.iter().for_each(|state| learnt.apply(state.clone()));
            facts.extend(assignment.map(|it| (id, Fact::Assigned(Box::new(it)))));
            facts.extend(states.into_iter().map(|state| (id, Fact::Reread(Box::new(Reread { since: *seq, state })))));
            base.learn(
                Element { global_id: element.global_id, tag: element.tag, model: element.model, ..learnt },
                lasting,
            );
        }
        Ok(facts)
    }

    /// Compares surfaces wherever the measures leave it open whether an element of a delivery has kept its shape.
    pub fn settle(&mut self, delivered: &mut Model, base: &Stock) {
        let old = |id: ElementId| base.0.get(&id).filter(|known| known.present).map(|known| &known.element);
        let open = delivered
            .elements
            .iter()
            .filter_map(|new| old(new.id).filter(|old| new.has_open_shape(old))?.model.as_ref());
        for model in BTreeSet::from_iter(open) {
            self.of(model, base);
        }
        let files = self.read.values().flatten();
        let shapes: FxHashMap<ElementId, _> = files
            .flat_map(|it| it.strands.iter().zip(&it.file.shapes))
            .filter_map(|(id, shape)| Some(((*id)?, shape)))
            .collect();
        delivered.settle(|id| old(id).zip(shapes.get(&id).copied()));
    }
}
