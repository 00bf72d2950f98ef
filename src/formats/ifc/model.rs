//! What a file says, and how that is fitted to what was known before it.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Shape;
use super::digest::PassedOver;
use super::products::Draft;
use crate::model::reading::{kind_of_derived, sets};
use crate::model::{ChangeKind, Element, ElementId, State, Surface, Text, Tie, Warning};

pub(crate) struct Model {
    pub schema: Text,
    pub encoding: &'static encoding_rs::Encoding,
    /// In an order that does not depend on the order of the records. An element's id is its place
    /// in this list; see [`Model::adopt`].
    pub elements: Vec<Element>,
    /// For each element.
    pub shapes: Vec<Shape>,
    gaps: Vec<Gaps>,
    pub warnings: Vec<Warning>,
}

/// The parts of an element that could not be read, and so must not be taken for deleted.
#[derive(Debug, Clone, Default)]
pub(super) struct Gaps {
    /// Properties by name.
    pub properties: Vec<Text>,
    /// Some properties, not known by name.
    pub any_property: bool,
    pub materials: bool,
    pub classifications: bool,
    pub documents: bool,
    pub type_object: bool,
    pub container: bool,
    /// Of what it is a part.
    pub whole: bool,
    pub geometry: bool,
    pub ties: Vec<Tie>,
}

pub(super) fn provisional_id(index: usize) -> ElementId {
    ElementId((index as u128).to_be_bytes())
}

pub(super) fn provisional_index(id: ElementId) -> usize {
    u128::from_be_bytes(id.0) as usize
}

impl Model {
    /// What a delivery records of how this was read.
    pub fn reader(&self) -> Text {
        if self.encoding == encoding_rs::UTF_8 {
            super::READER.into()
        } else {
            format!("{}; {}", super::READER, self.encoding.name()).into()
        }
    }

    /// What is `loose` belongs to no element, and goes with the project.
    pub(super) fn new(schema: Text, mut drafts: Vec<Draft>, loose: PassedOver, warnings: Vec<Warning>) -> Self {
        let holder = drafts.iter().position(|draft| draft.element.class == "IfcProject").unwrap_or(0);
        drafts.par_iter_mut().enumerate().for_each(|(place, Draft { element, gaps, passed, .. })| {
            gaps.kinds().for_each(|kind| passed.add(kind.name(), 0));
            let mut passed = std::mem::take(passed).folded();
            (place == holder).then(|| passed.extend(&loose));
            element.reading = Some(Arc::new(passed.into_reading()));
        });
        let (elements, shapes, gaps) =
            drafts.into_iter().map(|draft| (draft.element, draft.shape, draft.gaps)).collect();
        Self { schema, encoding: encoding_rs::UTF_8, elements, shapes, gaps, warnings }
    }

    /// Gives the elements their real ids, in order. Wherever the file could not be read, each then
    /// gets what `old` says that it had.
    pub fn adopt<'o>(&mut self, ids: &[ElementId], old: impl Fn(ElementId) -> Option<&'o Element> + Sync) {
        let adrift: FxHashSet<ElementId> =
            ids.iter().zip(&self.gaps).filter(|(_, gaps)| gaps.whole).map(|(id, _)| *id).collect();
        self.elements.par_iter_mut().zip(&self.gaps).zip(ids).for_each(|((element, gaps), id)| {
            element.id = *id;
            element.rename_references(|provisional| ids[provisional_index(provisional)]);
            if let Some(old) = old(*id) {
                gaps.fill(element, old);
                element.parts.extend(old.parts.iter().filter(|part| adrift.contains(part)));
                element.parts.sort_unstable();
            }
        });
    }

    /// Compares the surfaces of the elements whose measures leave it open, and notes the outcome in their geometry.
    pub fn compare_surfaces<'o>(&mut self, old: impl Fn(ElementId) -> Option<(&'o Element, &'o Shape)> + Sync) {
        self.elements.par_iter_mut().zip(&self.shapes).with_max_len(16).for_each(|(element, shape)| {
            if let Some((old, old_shape)) = old(element.id) {
                element.compare_surface(shape, old, old_shape);
            }
        });
    }
}

impl Element {
    /// Whether only the surfaces themselves can tell if it has the shape of `old`.
    pub(crate) fn has_open_shape(&self, old: &Self) -> bool {
        old.geometry.as_ref().zip(self.geometry.as_ref()).is_some_and(|(old, new)| old.surface_tolerance(new).is_some())
    }

    pub(crate) fn compare_surface(&mut self, shape: &Shape, old: &Self, old_shape: &Shape) -> Option<()> {
        let (was, is) = (old.geometry.as_ref()?, self.geometry.as_mut()?);
        let (tolerance, earlier, own) = (was.surface_tolerance(is)?, was.detail.surface?, is.detail.surface?);
        let is_same = old_shape.is_surface_of(shape, &was.motions_from(is), tolerance)?;
        Arc::make_mut(is).detail.surface =
            Some(if is_same { earlier } else { Surface { unlike: Some(earlier.form), ..own } });
        Some(())
    }
}

impl Gaps {
    /// The kinds of change that these may hide, where no digest says so already.
    fn kinds(&self) -> impl Iterator<Item = ChangeKind> + use<> {
        let all = [
            (self.classifications || self.type_object, ChangeKind::Attribute),
            (self.any_property || !self.properties.is_empty(), ChangeKind::Property),
            (self.materials, ChangeKind::Material),
            (self.container || self.whole, ChangeKind::Container),
            (self.documents || !self.ties.is_empty(), ChangeKind::Relation),
        ];
        all.into_iter().filter_map(|(is_there, kind)| is_there.then_some(kind))
    }

    fn may_hide(&self, property: &str) -> bool {
        self.type_object
            || match kind_of_derived(property) {
                None => self.any_property,
                Some(ChangeKind::Material) => self.materials,
                Some(_) => self.documents && property.starts_with(sets::DOCUMENT),
            }
    }

    /// Gives `new` what `old` had wherever the file could not be read.
    fn fill(&self, new: &mut Element, old: &Element) {
        if self.any_property || self.type_object || self.materials || self.documents || !self.properties.is_empty() {
            for (name, value) in &old.properties {
                if self.properties.binary_search(name).is_ok() || (self.may_hide(name) && new.property(name).is_none())
                {
                    new.apply(State::Property { name: name.clone(), value: Some(value.clone()) });
                }
            }
        }
        if self.materials || (self.type_object && new.materials.is_empty()) {
            new.materials.clone_from(&old.materials);
        }
        if self.classifications || self.type_object {
            new.classifications.clone_from(&old.classifications);
        }
        if self.type_object {
            new.type_name.clone_from(&old.type_name);
            new.predefined_type.clone_from(&old.predefined_type);
        }
        if self.container {
            new.container = old.container;
        }
        for tie in Tie::ALL.into_iter().filter(|tie| self.ties.contains(tie)) {
            let others = std::collections::BTreeSet::from_iter(old.tied(tie).iter().chain(new.tied(tie)).copied());
            new.apply(State::Tie { tie, others: others.into_iter().collect() });
        }
        let read = |element: &Element| {
            element.geometry.as_ref()?.body.as_ref().map(|body| body.pieces as usize + body.openings.len())
        };
        if self.geometry && (new.geometry.is_none() || read(new) < read(old)) {
            new.geometry.clone_from(&old.geometry);
        }
    }
}
