//! Reads delivered models again, for what their events cannot tell.
//!
//! The log records a shape as a few measures, and those decide most comparisons. Where they cannot, the log still has
//! the files, and the surfaces themselves can be compared.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::Snapshot;
use crate::formats::ifc::{self, Meshes, Model, ModelFile, Shape, is_context};
use crate::identity::{Reach, match_elements};
use crate::model::{Element, ElementId, Hash, Text};
use crate::projection::EventFilter;
use crate::{Ledger, Result};

/// The encoding that the delivery in commit `seq` names.
pub(crate) fn encoding_of_delivery(log: &Ledger, seq: u64) -> Option<&str> {
    log.projections.register.delivery(seq)?.encoding()
}

/// Reads the kept `file` of the delivery in commit `seq`.
pub(crate) fn read_kept(log: &Ledger, seq: u64, file: &Hash, meshes: &mut Meshes) -> Result<Model> {
    let bytes = log.chain.folder.sources().read(file)?;
    let kept = ModelFile::kept(&bytes, encoding_of_delivery(log, seq))?;
    ifc::read(&format!("the kept file {}", file.short()), &kept, meshes, &*log.progress)
}

/// The places of the elements that have one GlobalId. Nearly always there is just one on each side.
#[derive(Default)]
struct SameGlobalId {
    recorded: Vec<usize>,
    in_file: Vec<usize>,
}

/// For each element of a file, its place among the elements that were `recorded` from that file.
pub(crate) fn pair(recorded: &[&Element], file: &[Element]) -> Vec<Option<usize>> {
    let mut by_global_id = FxHashMap::<Option<&Text>, SameGlobalId>::default();
    for (place, element) in recorded.iter().enumerate() {
        by_global_id.entry(element.global_id.as_ref()).or_default().recorded.push(place);
    }
    for (place, element) in file.iter().enumerate() {
        by_global_id.entry(element.global_id.as_ref()).or_default().in_file.push(place);
    }

    let mut pairs = vec![None; file.len()];
    for group in by_global_id.into_values() {
        if group.recorded.len() == 1 && group.in_file.len() == 1 {
            pairs[group.in_file[0]] = Some(group.recorded[0]);
            continue;
        }
        let recorded_ones: Vec<&Element> = group.recorded.iter().map(|place| recorded[*place]).collect();
        let ones_in_file: Vec<&Element> = group.in_file.iter().map(|place| &file[*place]).collect();
        for (place_in_file, partner) in group.in_file.into_iter().zip(pair_by_likeness(&recorded_ones, &ones_in_file)) {
            pairs[place_in_file] = partner.map(|partner| group.recorded[partner]);
        }
    }
    pairs
}

/// Like [`pair`], for elements that share a GlobalId. They are matched as an import matches them. Those that cannot be
/// told apart in that way are paired in order, each with one of its own class.
fn pair_by_likeness(recorded: &[&Element], in_file: &[&Element]) -> Vec<Option<usize>> {
    let matching = match_elements(recorded, in_file, &[], Reach::Revision, is_context);
    let mut partners: Vec<Option<usize>> = matching.links.iter().map(|link| link.map(|(place, _)| place)).collect();
    let taken: FxHashSet<usize> = partners.iter().flatten().copied().collect();

    // Each list is in reverse, so that `pop` gives the first element that is still free.
    let mut free_by_class = FxHashMap::<&Text, Vec<usize>>::default();
    for (place, element) in recorded.iter().enumerate().rev() {
        if !taken.contains(&place) {
            free_by_class.entry(&element.class).or_default().push(place);
        }
    }
    for (partner, element) in partners.iter_mut().zip(in_file) {
        if partner.is_none() {
            *partner = free_by_class.get_mut(&element.class).and_then(Vec::pop);
        }
    }
    partners
}

/// Finds the elements whose recorded geometries cannot be compared between two points, and gives each of them before
/// and after with geometries that can.
///
/// A file that cannot be read gives a warning, and its elements are left out of the result.
pub(super) fn measure_again(log: &Ledger, sides: [(&Snapshot, &EventFilter); 2]) -> FxHashMap<ElementId, [Element; 2]> {
    let [(before, filter_before), (after, filter_after)] = sides;
    let in_both = after.all().par_iter().filter_map(|new| Some([before.get(new.id)?, new]));
    let undecided: Vec<[&Element; 2]> = in_both.filter(|[old, new]| needs_the_files(old, new)).collect();
    let mut by_models = BTreeMap::<[&Text; 2], Vec<[&Element; 2]>>::new();
    for [old, new] in undecided {
        if let (Some(old_model), Some(new_model)) = (&old.model, &new.model) {
            by_models.entry([old_model, new_model]).or_default().push([old, new]);
        }
    }

    let mut measured = FxHashMap::default();
    for ([old_model, new_model], elements) in by_models {
        // The two files share their meshes, so a solid that is in both is meshed once.
        let mut meshes = Meshes::default();
        let old_file = KeptModel::in_force(log, old_model, before, filter_before, &mut meshes);
        let new_file = KeptModel::in_force(log, new_model, after, filter_after, &mut meshes);
        let (Some(old_file), Some(new_file)) = (&old_file, &new_file) else { continue };
        measured.par_extend(elements.into_par_iter().with_max_len(16).filter_map(|[old, new]| {
            let (old, old_shape) = old_file.with_shape(old)?;
            let (mut new, new_shape) = new_file.with_shape(new)?;
            new.compare_surface(new_shape, &old, old_shape);
            Some((new.id, [old, new]))
        }));
    }
    measured
}

/// Whether the recorded geometries of an element cannot tell if it has changed. That is so where different readers
/// have measured the two, and where only the surfaces can tell.
fn needs_the_files(old: &Element, new: &Element) -> bool {
    if old.is_partly_read() == new.is_partly_read() {
        new.has_open_shape(old)
    } else {
        old.geometry.is_some() || new.geometry.is_some()
    }
}

/// A delivered file that has been read again.
struct KeptModel {
    file: Model,
    /// The place in the file of each element that was recorded from it.
    places: FxHashMap<ElementId, usize>,
}

impl KeptModel {
    /// Reads the file of `model` that is in force at one point, which `snapshot` and `event_filter` are of.
    fn in_force(
        log: &Ledger,
        model: &Text,
        snapshot: &Snapshot,
        event_filter: &EventFilter,
        meshes: &mut Meshes,
    ) -> Option<Self> {
        let (_, delivery) = log.catalog.in_force(event_filter, model)?;
        let file = match read_kept(log, delivery.seq, &delivery.file, meshes) {
            Ok(file) => file,
            Err(error) => {
                log.progress.warning(&error.to_string());
                return None;
            }
        };
        let recorded: Vec<&Element> =
            snapshot.all().iter().filter(|element| element.model.as_ref() == Some(model)).collect();
        let mut places = FxHashMap::default();
        for (place_in_file, partner) in pair(&recorded, &file.elements).into_iter().enumerate() {
            if let Some(partner) = partner {
                places.insert(recorded[partner].id, place_in_file);
            }
        }
        Some(Self { file, places })
    }

    /// A recorded element and its shape in the file. If an older reader measured it, it gets today's measures.
    fn with_shape(&self, recorded: &Element) -> Option<(Element, &Shape)> {
        let place = *self.places.get(&recorded.id)?;
        let mut element = recorded.clone();
        if recorded.is_partly_read() {
            element.geometry = self.file.elements[place].geometry.clone();
        }
        Some((element, &self.file.shapes[place]))
    }
}
