//! The kept models, read again for what the events cannot tell.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Snapshot;
use crate::formats::ifc::{self, Meshes, Model, is_context};
use crate::identity::{Reach, match_elements};
use crate::model::{Element, ElementId, Hash, Text};
use crate::projection::EventFilter;
use crate::{Ledger, Result};

pub(crate) fn read_kept(log: &Ledger, file: &Hash, meshes: &mut Meshes) -> Result<Model> {
    ifc::read(
        &format!("the kept file {}", file.short()),
        &log.chain.folder.sources().read(file)?,
        meshes,
        &*log.progress,
    )
}

/// For each element of a file, its place among those that were recorded from that file.
pub(crate) fn pair(recorded: &[&Element], file: &[Element]) -> Vec<Option<usize>> {
    let mut by_id = FxHashMap::<Option<&Text>, [Vec<usize>; 2]>::default();
    recorded.iter().enumerate().for_each(|(place, it)| by_id.entry(it.global_id.as_ref()).or_default()[0].push(place));
    file.iter().enumerate().for_each(|(place, it)| by_id.entry(it.global_id.as_ref()).or_default()[1].push(place));
    let mut pairs = vec![None; file.len()];
    for [ours, theirs] in by_id.into_values() {
        if let ([our], [their]) = (&ours[..], &theirs[..]) {
            pairs[*their] = Some(*our);
            continue;
        }
        let sides =
            (Vec::from_iter(ours.iter().map(|at| recorded[*at])), Vec::from_iter(theirs.iter().map(|at| &file[*at])));
        let mut links: Vec<Option<usize>> = match_elements(&sides.0, &sides.1, &[], Reach::Revision, is_context)
            .links
            .iter()
            .map(|it| it.map(|(old, _)| old))
            .collect();
        // What cannot be told apart is paired in order.
        let (mut free, taken) = (
            FxHashMap::<&Text, Vec<usize>>::default(),
            rustc_hash::FxHashSet::from_iter(links.iter().flatten().copied()),
        );
        (0..ours.len())
            .rev()
            .filter(|old| !taken.contains(old))
            .for_each(|old| free.entry(&sides.0[old].class).or_default().push(old));
        links
            .iter_mut()
            .zip(&sides.1)
            .for_each(|(link, element)| *link = link.or_else(|| free.get_mut(&element.class)?.pop()));
        theirs.into_iter().zip(links).for_each(|(their, link)| pairs[their] = link.map(|old| ours[old]));
    }
    pairs
}

/// The place in a file of each element that was recorded from it.
pub(crate) fn places(recorded: &[&Element], file: &[Element]) -> FxHashMap<ElementId, usize> {
    pair(recorded, file).into_iter().enumerate().filter_map(|(place, own)| Some((recorded[own?].id, place))).collect()
}

/// The elements whose recorded geometries cannot be compared, each with the two that can. That is so where only the
/// surfaces can tell, and where the two sides were measured by different readers. A file that cannot be read
/// leaves its elements as they are.
pub(super) fn measure_again(log: &Ledger, sides: [(&Snapshot, &EventFilter); 2]) -> FxHashMap<ElementId, [Element; 2]> {
    let [(old, _), (new, _)] = sides;
    let is_open = |[was, is]: &[&Element; 2]| match was.is_partly_read() == is.is_partly_read() {
        true => is.has_open_shape(was),
        false => was.geometry.is_some() || is.geometry.is_some(),
    };
    let open: Vec<[&Element; 2]> =
        new.all().par_iter().filter_map(|is| Some([old.get(is.id)?, is])).filter(is_open).collect();
    let mut by_models = BTreeMap::<[&Text; 2], Vec<[&Element; 2]>>::new();
    for both in open {
        if let [Some(from), Some(to)] = both.map(|side| side.model.as_ref()) {
            by_models.entry([from, to]).or_default().push(both);
        }
    }
    let mut found = FxHashMap::default();
    for (models, open) in by_models {
        let mut meshes = Meshes::default();
        let files = [0, 1].map(|side| {
            let ((snapshot, event_filter), model) = (sides[side], models[side]);
            let file = read_kept(log, &log.catalog.in_force(event_filter, model)?.1.file, &mut meshes)
                .inspect_err(|error| log.progress.warning(&error.to_string()))
                .ok()?;
            let recorded = Vec::from_iter(snapshot.all().iter().filter(|it| it.model.as_ref() == Some(model)));
            Some((places(&recorded, &file.elements), file))
        });
        let [Some(before), Some(after)] = &files else { continue };
        let again = |[was, is]: [&Element; 2]| {
            let [(was, old_shape), (mut is, shape)] = both_found([(was, before), (is, after)])?;
            is.settle_surface(shape, &was, old_shape);
            Some((is.id, [was, is]))
        };
        found.par_extend(open.into_par_iter().with_max_len(16).filter_map(again));
    }
    found
}

type Placed = (FxHashMap<ElementId, usize>, Model);

/// Each with its shape, and with today's measures if it has older ones.
fn both_found<'f>(sides: [(&Element, &'f Placed); 2]) -> Option<[(Element, &'f ifc::Shape); 2]> {
    let [was, is] = sides.map(|(element, (places, file))| {
        let place = *places.get(&element.id)?;
        let measured = if element.is_partly_read() { &file.elements[place] } else { element };
        Some((Element { geometry: measured.geometry.clone(), ..element.clone() }, &file.shapes[place]))
    });
    Some([was?, is?])
}
