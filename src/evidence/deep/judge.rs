//! Whether the strands of a model are what one of its files says.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Ledger;
use crate::formats::ifc::{Limits, Meshes, Shape, is_context, is_spatial};
use crate::model::{Aspect, Delivery, Element, ElementId, Geometry, LENGTH_TOLERANCE, State, Text};
use crate::projection::{Recorded, SourceFilter, Strands};
use crate::query::kept::{pair, read_kept};

const NOBODY: ElementId = ElementId([0; 16]);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reader {
    Todays,
    /// That of format 1. It read less, and measured some shapes otherwise.
    First,
    /// Today's, in a library that was built to measure no shapes.
    WithoutGeometry,
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub faults: Vec<String>,
    /// Why a part of it could not be judged.
    pub doubts: Vec<String>,
}

enum Finding {
    Fault(String),
    /// With why, in words that follow a number of elements.
    Doubt(&'static str),
}

/// It is given the deliveries of each model in the order of the log.
pub(super) struct Judge<'a> {
    log: &'a Ledger,
    meshes: Meshes,
    /// Each different geometry that a strand has had, with the shape for which it stood.
    earlier: FxHashMap<ElementId, Vec<(Arc<Geometry>, Shape)>>,
}

impl<'a> Judge<'a> {
    pub fn new(log: &'a Ledger) -> Self {
        Self { log, meshes: Meshes::default(), earlier: FxHashMap::default() }
    }

    pub fn forget_all_but(&mut self, keep: impl Fn(&ElementId) -> bool) {
        self.meshes = Meshes::default();
        self.earlier.retain(|strand, _| keep(strand));
    }

    /// With `only`, the rest of the file is not the matter.
    pub fn compare(
        &mut self,
        delivery: &Recorded<Delivery>,
        reader: Reader,
        strands: &Strands,
        only: Option<&FxHashSet<ElementId>>,
        outcome: &mut Outcome,
    ) {
        let Delivery { hash, model, .. } = &delivery.event;
        if !cfg!(feature = "geometry") && reader != Reader::WithoutGeometry {
            return outcome.doubts.push("this program was built to measure no shapes".into());
        }
        let is_older = self.log.catalog.first_of_format_3.is_none_or(|first| delivery.seq() < first);
        self.meshes.limit_by(if is_older { Limits::OfFormat2 } else { Limits::Todays });
        let mut file = match read_kept(self.log, delivery.seq(), hash, &mut self.meshes) {
            Ok(file) => file,
            Err(error) if reader != Reader::First && error.kind() == crate::ErrorKind::Input => {
                return outcome.faults.push(error.to_string());
            }
            Err(error) if error.kind() == crate::ErrorKind::Input => return outcome.doubts.push(error.to_string()),
            Err(_) => {
                return outcome.doubts.push(format!("the file {} is left out, or cannot be read", delivery.event.file));
            }
        };
        let held = strands.by_id.iter().filter(|(_, strand)| strand.is_delivered() && strand.model() == Some(model));
        let mut recorded: Vec<Element> =
            held.map(|(id, strand)| strand.element(*id, SourceFilter::ModelOnly)).collect();
        recorded.sort_by_key(|element| element.id);
        let pairs = pair(&Vec::from_iter(&recorded), &file.elements);
        let paired = FxHashSet::from_iter(pairs.iter().flatten().map(|place| recorded[*place].id));
        let is_asked = |id: &ElementId| only.is_none_or(|only| only.contains(id));
        let invented = recorded.iter().filter(|it| is_asked(&it.id) && !paired.contains(&it.id));
        outcome.faults.extend(invented.map(|it| format!("the file has no {}", called(it))));
        let is_followed = |it: &Element| {
            only.is_none() && (reader != Reader::First || is_spatial(&it.class) || !is_context(&it.class))
        };
        let omitted = file.elements.iter().zip(&pairs).filter(|(it, place)| place.is_none() && is_followed(it));
        outcome.faults.extend(omitted.map(|(it, _)| format!("the events lack {}", called(it))));

        let ids = Vec::from_iter(pairs.iter().map(|place| place.map_or(NOBODY, |place| recorded[place].id)));
        let by_id: FxHashMap<ElementId, &Element> = recorded.iter().map(|it| (it.id, it)).collect();
        file.adopt(&ids, |id| by_id.get(&id).copied());
        let twins = twins(&recorded);
        let judge = |(read, shape): (&Element, &Shape)| {
            let recorded = by_id.get(&read.id).filter(|it| is_asked(&it.id))?;
            match self.element([recorded, read], shape, reader, &twins)? {
                Finding::Fault(_) if twins.contains_key(&read.id) => {
                    Some(Finding::Doubt("share a GlobalId, and cannot be told apart"))
                }
                finding => Some(finding),
            }
        };
        let mut doubts = std::collections::BTreeMap::<&str, usize>::new();
        for finding in file.elements.par_iter().zip(&file.shapes).filter_map(judge).collect::<Vec<_>>() {
            match finding {
                Finding::Fault(fault) => outcome.faults.push(fault),
                Finding::Doubt(why) => *doubts.entry(why).or_default() += 1,
            }
        }
        outcome.doubts.extend(doubts.into_iter().map(|(why, count)| format!("{count} of its elements {why}")));
        for (element, shape) in file.elements.iter().zip(file.shapes) {
            if let Some(geometry) = by_id.get(&element.id).and_then(|it| it.geometry.clone()) {
                let earlier = self.earlier.entry(element.id).or_default();
                earlier.retain(|(other, its_shape)| (other, its_shape.digest()) != (&geometry, shape.digest()));
                earlier.push((geometry, shape));
            }
        }
    }

    fn element(
        &self,
        sides: [&Element; 2],
        shape: &Shape,
        reader: Reader,
        twins: &FxHashMap<ElementId, ElementId>,
    ) -> Option<Finding> {
        let [recorded, mut read] = sides.map(|side| {
            let mut side = side.clone();
            side.retain_references(|id| *id != NOBODY);
            side.rename_references(|id| twins.get(&id).copied().unwrap_or(id));
            side
        });
        let own = read.geometry.clone();
        if let Some((geometry, other)) = read.geometry.as_mut().map(Arc::make_mut).zip(recorded.geometry.as_ref()) {
            geometry.detail.surface =
                other.detail.surface.filter(|_| geometry.body.is_some()).or(geometry.detail.surface);
            if reader == Reader::First {
                geometry.detail = other.detail.clone();
            }
        }
        let mut states = recorded.states_towards(&read);
        if reader == Reader::First {
            // It took the units of the attributes of a predefined set from their names, and followed no proxies.
            let was_read_otherwise = |state: &State| {
                state.aspect().name().starts_with("Ifc")
                    || (recorded.container.is_none() && state.aspect() == Aspect::Container)
            };
            states.retain(|state| !state.is_newly_read() && !was_read_otherwise(state));
        }
        let has_body = recorded.geometry.as_ref().is_some_and(|geometry| geometry.body.is_some());
        let is_excused = |state: &State| match reader {
            Reader::Todays => false,
            Reader::First => state.aspect() == Aspect::Geometry,
            Reader::WithoutGeometry => !has_body && matches!(state.aspect(), Aspect::Geometry | Aspect::Reading),
        };
        match states.iter().find(|state| !is_excused(state)) {
            _ if recorded.tag != read.tag => {
                Some(Finding::Fault(format!("{} has another Tag in the file", called(&read))))
            }
            Some(state) => {
                let [ours, theirs] = [&recorded.state(state.aspect()), state]
                    .map(|state| state.in_words(|id| id.short()).chars().take(200).collect::<String>());
                Some(Finding::Fault(format!(
                    "{} of {} is {theirs} in the file, and {ours} in the events",
                    state.aspect().name(),
                    called(&read)
                )))
            }
            None if !states.is_empty() => {
                Some(Finding::Doubt("have a place or shape that is not what today's reader measures"))
            }
            None => self.surface(&recorded, &*own?, shape),
        }
    }

    /// A recorded surface is the file's own, or one that the element had before and still has.
    fn surface(&self, recorded: &Element, own: &Geometry, shape: &Shape) -> Option<Finding> {
        let (surface, own_form) = (recorded.geometry.as_ref()?.detail.surface?, own.detail.surface?.form);
        // It keeps its earlier geometry while a piece of its shape cannot be read.
        if recorded.reading.as_ref().is_some_and(|reading| reading.has(crate::ChangeKind::Shape)) {
            return None;
        }
        let earlier = self.earlier.get(&recorded.id).map_or(&[][..], Vec::as_slice);
        let verdicts = |form, tolerance: f64| {
            let having = earlier
                .iter()
                .rev()
                .filter(move |(geometry, _)| geometry.detail.surface.is_some_and(|it| it.form == form));
            having.map(move |(geometry, was)| was.is_surface_of(shape, &geometry.motions_from(own), tolerance))
        };
        let fault = |what: &str| Some(Finding::Fault(format!("the shape of {} {what}", called(recorded))));
        if let Some(form) = surface.unlike.filter(|_| surface.form == own_form) {
            let mut verdicts = verdicts(form, LENGTH_TOLERANCE / 8.0).peekable();
            return (verdicts.peek().is_some() && verdicts.all(|it| it == Some(true)))
                .then(|| fault("is said to have changed, and has not"))?;
        }
        let mut verdicts = verdicts(surface.form, 2.0 * LENGTH_TOLERANCE).peekable();
        match surface.form == own_form {
            true => None,
            false if verdicts.peek().is_none() => {
                Some(Finding::Doubt("are said to have a shape that no earlier file is found to have"))
            }
            false => verdicts.all(|it| it == Some(false)).then(|| fault("has changed, and is said not to"))?,
        }
    }
}

fn called(element: &Element) -> String {
    format!(
        "{} '{}' (GlobalId {})",
        element.class,
        element.name.as_deref().unwrap_or_default(),
        element.global_id.as_deref().unwrap_or("none")
    )
}

/// For each element that shares its GlobalId, the first that has it.
fn twins(elements: &[Element]) -> FxHashMap<ElementId, ElementId> {
    let mut by_id = FxHashMap::<Option<&Text>, Vec<ElementId>>::default();
    elements.iter().for_each(|it| by_id.entry(it.global_id.as_ref()).or_default().push(it.id));
    by_id.values().filter(|ids| ids.len() > 1).flat_map(|ids| ids.iter().map(|id| (*id, ids[0]))).collect()
}
