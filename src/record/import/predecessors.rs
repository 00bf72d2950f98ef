//! The files that a delivery follows, read again where the events do not say enough of them.
//!
//! There are two reasons. An older reader may have passed over things that today's reader sees, and those must not pass
//! for the new delivery's changes. And where the measures of two shapes agree, only their surfaces can tell them apart.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::known::{KnownElements, elements};
use super::recognition::Recognised;
use crate::formats::ifc::{self, Meshes, Model, ModelFile, Shape, is_context};
use crate::ledger::Draft;
use crate::model::{Assignment, Element, ElementId, Evidence, Fact, Link, Reread, State, Text, Warning};
use crate::projection::EventFilter;
use crate::query::kept::{encoding_of_delivery, pair, read_kept};
use crate::{Ledger, Result};

/// Finds the known element that each of some elements is.
pub(super) type Recogniser<'a> = &'a dyn Fn(&[Element], &KnownElements) -> Result<Vec<Option<Recognised>>>;

/// Ends the warning of a delivery that had to do without the file before it.
pub(crate) const LOST_PREDECESSOR: &str =
    "cannot be read again, so this one was compared only with what the events say";

/// Stands in for the id of an element of a file that has no strand.
const NOBODY: ElementId = ElementId([0; 16]);

/// The file of a model that is in force before the delivery.
struct Predecessor {
    seq: u64,
    file: Model,
    /// The strand of each element of the file, if it has one.
    strands: Vec<Option<ElementId>>,
}

pub(super) struct Predecessors<'a> {
    log: &'a Ledger,
    filter: EventFilter,
    /// Those of the new file. Most solids of its predecessor are among them.
    meshes: Meshes,
    /// By model; none if it has no file in force, or that cannot be read.
    read: BTreeMap<Text, Option<Predecessor>>,
    pub warnings: Vec<Warning>,
}

impl<'a> Predecessors<'a> {
    pub fn new(log: &'a Ledger, filter: EventFilter, meshes: Meshes) -> Self {
        Self { log, filter, meshes, read: BTreeMap::new(), warnings: Vec::new() }
    }

    /// The predecessor in one model, which is read at most once.
    fn of(&mut self, model: &Text, known: &KnownElements) -> Option<&mut Predecessor> {
        if !self.read.contains_key(model) {
            let predecessor = self.read_file(model, known);
            self.read.insert(model.clone(), predecessor);
        }
        self.read.get_mut(model)?.as_mut()
    }

    /// A file that is lost must not stop the project, so the delivery only says what it could not do.
    fn read_file(&mut self, model: &Text, known: &KnownElements) -> Option<Predecessor> {
        let (_, delivery) = self.log.catalog.in_force(&self.filter, model)?;
        let Ok(file) = read_kept(self.log, delivery.seq, &delivery.file, &mut self.meshes) else {
            let message = format!("the file of commit @{} {LOST_PREDECESSOR}", delivery.seq);
            self.warnings.push(Warning { message: message.into(), count: 1, records: Vec::new() });
            return None;
        };
        let held = known.select(|known| known.present && known.is_of(model));
        let places = pair(&elements(&held), &file.elements);
        let strands = places.into_iter().map(|place| Some(held[place?].element.id)).collect();
        Some(Predecessor { seq: delivery.seq, file, strands })
    }

    /// If an older reader recorded a model: brings `known` up to what today's reader sees in the same file, and gives
    /// the facts that say so. With `recognise`, the classes that were not followed then get strands too.
    pub fn reread(
        &mut self,
        model: &Text,
        known: &mut KnownElements,
        draft: &mut Draft<'_>,
        recognise: Option<Recogniser<'_>>,
    ) -> Result<Vec<(ElementId, Fact)>> {
        let is_behind = known.all().any(|known| known.present && known.is_of(model) && known.element.is_partly_read());
        if !is_behind {
            return Ok(Vec::new());
        }
        let Some(predecessor) = self.of(model, known) else { return Ok(Vec::new()) };
        let mut newcomers = match recognise {
            Some(recognise) => predecessor.add_strands(recognise(&predecessor.file.elements, known)?, known, draft),
            None => FxHashMap::default(),
        };
        let ids = Vec::from_iter(predecessor.strands.iter().map(|id| id.unwrap_or(NOBODY)));
        predecessor.file.adopt(&ids, |id| Some(&known.get(id)?.element));

        let mut facts = Vec::new();
        for element in predecessor.file.elements.iter().filter(|element| element.id != NOBODY) {
            let mut element = Element { model: Some(model.clone()), ..element.clone() };
            element.retain_references(|id| *id != NOBODY);
            let id = element.id;
            let assignment = newcomers.remove(&id);
            let states = learn(known, element, assignment.as_ref());
            facts.extend(assignment.map(|assignment| (id, Fact::Assigned(Box::new(assignment)))));
            let since = predecessor.seq;
            facts.extend(states.into_iter().map(|state| (id, Fact::Reread(Box::new(Reread { since, state })))));
        }
        Ok(facts)
    }

    /// Compares surfaces wherever the measures leave it open whether an element of a delivery has kept its shape.
    pub fn compare_surfaces(&mut self, delivered: &mut Model, known: &KnownElements) {
        let old = |id: ElementId| known.get(id).filter(|known| known.present).map(|known| &known.element);
        let mut open_by_model = BTreeMap::<&Text, Vec<&Element>>::new();
        for new in &delivered.elements {
            if let Some(old) = old(new.id).filter(|old| new.has_open_shape(old))
                && let Some(model) = &old.model
            {
                open_by_model.entry(model).or_default().push(old);
            }
        }
        let mut shapes = FxHashMap::default();
        for (model, open) in open_by_model {
            if let Some(found) = self.read_shapes(model, &open, known) {
                shapes.extend(found);
            } else if let Some(predecessor) = self.of(model, known) {
                let with_strands = predecessor.strands.iter().zip(&predecessor.file.shapes);
                shapes.extend(with_strands.filter_map(|(id, shape)| Some(((*id)?, shape.clone()))));
            }
        }
        delivered.compare_surfaces(|id| old(id).zip(shapes.get(&id)));
    }

    /// The shapes of some elements in the predecessor, at a fraction of the cost of reading all of it. None if it was read
    /// already, or must be: where GlobalIds are missing or shared, only the rest of an element tells which it is.
    fn read_shapes(
        &mut self,
        model: &Text,
        elements: &[&Element],
        known: &KnownElements,
    ) -> Option<Vec<(ElementId, Shape)>> {
        if self.read.contains_key(model) {
            return None;
        }
        let wanted: FxHashSet<&Text> =
            elements.iter().map(|element| element.global_id.as_ref()).collect::<Option<_>>()?;
        let held = known.all().filter(|known| known.present && known.is_of(model));
        let holders = held.filter(|known| known.element.global_id.as_ref().is_some_and(|id| wanted.contains(id)));
        if holders.count() > wanted.len() {
            return None;
        }
        let (_, delivery) = self.log.catalog.in_force(&self.filter, model)?;
        let bytes = self.log.chain.folder.sources().read(&delivery.file).ok()?;
        let file = ModelFile::kept(&bytes, encoding_of_delivery(self.log, delivery.seq)).ok()?;
        let mut shapes = ifc::read_shapes(&file, &wanted, &mut self.meshes, &*self.log.progress).ok()??;
        Some(
            elements
                .iter()
                .filter_map(|element| Some((element.id, shapes.remove(element.global_id.as_ref()?)?)))
                .collect(),
        )
    }
}

impl Predecessor {
    /// Gives a strand to each element of a class that the older reader did not follow. Answers with their assignments.
    fn add_strands(
        &mut self,
        found: Vec<Option<Recognised>>,
        known: &KnownElements,
        draft: &mut Draft<'_>,
    ) -> FxHashMap<ElementId, Assignment> {
        let mut newcomers = FxHashMap::default();
        for ((strand, element), found) in self.strands.iter_mut().zip(&self.file.elements).zip(found) {
            if strand.is_some() || !is_context(&element.class) {
                continue;
            }
            let is_free = |found: &Recognised| {
                known.get(found.strand).is_none_or(|known| !known.present && known.lasting == found.lasting)
                    && !newcomers.contains_key(&found.strand)
            };
            let found = found.filter(is_free);
            let id = *strand.insert(found.map_or_else(|| draft.mint(), |found| found.strand));
            let assignment = Assignment {
                global_id: element.global_id.clone(),
                tag: element.tag.clone(),
                lasting: found.map(|found| found.lasting).filter(|lasting| *lasting != id),
                link: found.map(|_| Link::certain(Evidence::Restated)),
            };
            newcomers.insert(id, assignment);
        }
        newcomers
    }
}

/// Brings one known element up to how today's reader sees it, and gives the states that this takes. `assignment` is that
/// of an element which the older reader did not follow.
fn learn(known: &mut KnownElements, seen: Element, assignment: Option<&Assignment>) -> Vec<State> {
    let blank = Element::blank(seen.id);
    let (before, lasting) = match known.get(seen.id) {
        Some(known) => (&known.element, known.lasting),
        None => (&blank, assignment.and_then(|assignment| assignment.lasting).unwrap_or(seen.id)),
    };
    let mut states = before.states_towards(&seen);
    if assignment.is_some() {
        // It may be known from a backdated delivery, which not every point has. So all of it is stated.
        states.retain(State::is_empty);
        states.extend(blank.states_towards(&seen));
    }
    let mut learnt = before.clone();
    for state in &states {
        learnt.apply(state.clone());
    }
    known.learn(Element { global_id: seen.global_id, tag: seen.tag, model: seen.model, ..learnt }, lasting);
    states
}
