//! Reads an IFC file into elements.
//!
//! `scan` and `step` index the records and decode them on demand. `products` assembles elements from
//! `relations`, `properties`, `materials` and `shape`.

mod alignment;
mod arcs;
mod container;
mod environment;
mod excerpt;
mod materials;
mod placement;
mod products;
mod properties;
mod relations;
mod scan;
mod schema;
mod shape;
mod step;
mod units;
mod warnings;

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use environment::mesher_variables;
pub(crate) use schema::{canonical_class, element_class, global_id_in, is_a, is_spatial};
pub(crate) use shape::Meshes;

use crate::model::{Element, ElementId, State, Text, Warning};
use crate::{Error, Progress, Result};

/// Names the code that decides what a file says, so that a later reader can be told from it.
pub(crate) const READER: &str = concat!("phaselog ", env!("CARGO_PKG_VERSION"), ", ifc-lite 28.2.0");

/// The deepest chain of references that is followed: placements, shapes, wholes.
const MAX_DEPTH: usize = 1000;

/// What a file says.
pub(crate) struct Model {
    pub schema: Text,
    /// In an order that does not depend on the order of the records. An element's id is its place
    /// in this list; see [`Model::adopt`].
    pub elements: Vec<Element>,
    /// For each element, what the file has but could not be read.
    unread: Vec<Unread>,
    pub warnings: Vec<Warning>,
}

/// The parts of an element that could not be read, and so must not be taken for deleted.
#[derive(Debug, Clone, Default)]
struct Unread {
    /// Properties by name.
    properties: Vec<Text>,
    /// Some properties, not known by name.
    any_property: bool,
    materials: bool,
    classifications: bool,
    type_object: bool,
    container: bool,
    /// Of what it is a part.
    whole: bool,
    geometry: bool,
}

fn provisional_id(index: usize) -> ElementId {
    ElementId((index as u128).to_be_bytes())
}

fn provisional_index(id: ElementId) -> usize {
    u128::from_be_bytes(id.0) as usize
}

impl Model {
    /// Gives the elements their real ids, in order. Wherever the file could not be read, each then
    /// gets what `old` says that it had.
    pub fn adopt<'o>(&mut self, ids: &[ElementId], old: impl Fn(ElementId) -> Option<&'o Element> + Sync) {
        let adrift: FxHashSet<ElementId> =
            ids.iter().zip(&self.unread).filter(|(_, unread)| unread.whole).map(|(id, _)| *id).collect();
        self.elements.par_iter_mut().zip(&self.unread).zip(ids).for_each(|((element, unread), id)| {
            element.id = *id;
            element.rename_references(|provisional| ids[provisional_index(provisional)]);
            if let Some(old) = old(*id) {
                unread.fill(element, old);
                element.parts.extend(old.parts.iter().filter(|part| adrift.contains(part)));
                element.parts.sort_unstable();
            }
        });
    }
}

impl Unread {
    /// Gives `new` what `old` had wherever the file could not be read.
    fn fill(&self, new: &mut Element, old: &Element) {
        let unknown = self.any_property || self.type_object;
        if unknown || !self.properties.is_empty() {
            for (name, value) in &old.properties {
                if self.properties.binary_search(name).is_ok() || (unknown && new.property(name).is_none()) {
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
        let read = |element: &Element| {
            element.geometry.as_ref()?.body.as_ref().map(|body| body.pieces as usize + body.openings.len())
        };
        if self.geometry && (new.geometry.is_none() || read(new) < read(old)) {
            new.geometry.clone_from(&old.geometry);
        }
    }
}

/// Reads a plain or zipped IFC file. `meshes` carries work over from one file to the next.
pub(crate) fn read(name: &str, bytes: &[u8], meshes: &mut Meshes, progress: &dyn Progress) -> Result<Model> {
    environment::require_none()?;
    let work = || {
        let text = container::unwrap(bytes)?;
        let step = scan::scan(&text, progress)?;
        products::read(&step, meshes, progress)
    };
    workers()?.install(work).map_err(|error| error.within(name))
}

/// Threads with stacks deep enough for [`MAX_DEPTH`], whatever thread the caller is on.
fn workers() -> Result<&'static rayon::ThreadPool> {
    static POOL: OnceLock<Result<rayon::ThreadPool, String>> = OnceLock::new();
    let pool = POOL.get_or_init(|| {
        rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build().map_err(|cause| cause.to_string())
    });
    pool.as_ref().map_err(|cause| Error::input(format!("no thread can be started: {cause}")))
}
