//! The differences between two files, with no log.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::filter::Filter;
use super::mistyped::Names;
use super::place::Floors;
use super::selector::ElementSelector;
use super::snapshot::Snapshot;
use crate::decoding::Decoding;
use crate::formats::ifc::{Model, ModelFile, is_context, read_both};
use crate::identity::{Matching, Reach, match_elements};
use crate::model::{Diff, Element, ElementDiff, ElementId, Link, Warning};
use crate::{Alignment, Progress, Result, Source};

/// The differences between two files.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FileDiff {
    /// The differences. Their ids mean nothing outside this comparison.
    pub diff: Diff,
    /// How the model moved as a whole, if it did.
    pub alignment: Option<Alignment>,
    /// What the reader had to guess or skip in the old file, and in the new one.
    pub warnings: [Vec<Warning>; 2],
}

/// Compares two IFC files as two imports would, but with no log.
pub fn diff_files(old: &Source, new: &Source, filter: &Filter, progress: &dyn Progress) -> Result<FileDiff> {
    diff_decoded(old, new, &Decoding::default(), filter, progress)
}

/// As [`diff_files`], with what is known of the encoding of both files.
pub(crate) fn diff_decoded(
    old: &Source,
    new: &Source,
    decoding: &Decoding,
    filter: &Filter,
    progress: &dyn Progress,
) -> Result<FileDiff> {
    old.check_size()?;
    new.check_size()?;
    let [mut old, mut new] =
        read_both([old, new].map(|file| (file.name(), ModelFile::new(file.bytes(), decoding))), progress)?;
    Names::of(filter, old.elements.iter().chain(&new.elements)).check(filter, "in either file")?;
    progress.stage("Matching", 0);
    let [before, after] = [&old, &new].map(|model| model.elements.iter().collect::<Vec<&Element>>());
    let matching = match_elements(&before, &after, &[], Reach::Revision, is_context);
    give_ids(&mut old, &mut new, &matching);
    let rows = rows(&old.elements, &new.elements, &matching);
    let both = [old.elements, new.elements].map(|all| Snapshot::arranged(all.len(), all));
    let diff = ElementSelector::new(filter, || Ok(Floors::of(&both.each_ref())))?.diff(rows, both.each_ref());
    Ok(FileDiff { diff, alignment: matching.alignment, warnings: [old.warnings, new.warnings] })
}

/// Gives matched elements one id, and then finishes the new model as an import would: it fills in what could not be read
/// of the file, and compares the surfaces that measures cannot tell apart.
fn give_ids(old: &mut Model, new: &mut Model, matching: &Matching) {
    let mint = |file: u64, place: usize| ElementId::minted(&[&[0; 16][..], &file.to_le_bytes()].concat(), place as u64);
    let old_ids: Vec<ElementId> = (0..old.elements.len()).map(|place| mint(1, place)).collect();
    let new_id = |(place, link): (usize, &Option<(usize, Link)>)| match link {
        Some((old_place, _)) => old_ids[*old_place],
        None => mint(2, place),
    };
    let new_ids: Vec<ElementId> = matching.links.iter().enumerate().map(new_id).collect();
    old.adopt(&old_ids, |_| None);
    let old_places: FxHashMap<ElementId, usize> = old_ids.iter().copied().zip(0..).collect();
    new.adopt(&new_ids, |id| old_places.get(&id).map(|place| &old.elements[*place]));
    new.compare_surfaces(|id| old_places.get(&id).map(|place| (&old.elements[*place], &old.shapes[*place])));
}

/// What became of each element of either file.
fn rows(old: &[Element], new: &[Element], matching: &Matching) -> Vec<ElementDiff> {
    let old_by_id: FxHashMap<ElementId, &Element> = old.iter().map(|element| (element.id, element)).collect();
    let new_by_id: FxHashMap<ElementId, &Element> = new.iter().map(|element| (element.id, element)).collect();
    let old_label = |id: ElementId| old_by_id.get(&id).map_or_else(|| id.short(), |element| element.label());
    let new_label = |id: ElementId| new_by_id.get(&id).map_or_else(|| old_label(id), |element| element.label());
    let row = |(element, link): (&Element, &Option<(usize, Link)>)| match link {
        Some((place, link)) => {
            ElementDiff::kept(element.id, (&old[*place], old_label), (element, new_label), Some(*link))
        }
        None => ElementDiff::added(element.id, element),
    };
    let mut rows: Vec<ElementDiff> = new.par_iter().zip(&matching.links).map(row).collect();
    for relation in &matching.relations {
        rows[relation.new].relations.push((relation.kinship, old[relation.old].id));
    }
    let gone = old.iter().filter(|element| !new_by_id.contains_key(&element.id));
    rows.extend(gone.map(|element| ElementDiff::removed(element.id, element)));
    rows
}
