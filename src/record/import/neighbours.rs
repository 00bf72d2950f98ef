//! Finding the other models that may hold some of a file's elements too, without reading them all.
//!
//! An element is taken for one of another model only if the two share a GlobalId, or have the same name and stand in the
//! same place. The index has coarse keys for all three, so it can rule most models out.

use glam::DVec3;
use rustc_hash::FxHashSet;

use crate::Result;
use crate::formats::ifc::is_context;
use crate::model::{Element, Text};
use crate::projection::{EventReader, IndexKey};

/// In metres: more than the middles of two namesakes can be apart, if they are to be taken for one element.
const MARGIN: f64 = 0.1;

type Models = FxHashSet<Text>;

/// The models that may hold one of some building elements, or may have retired one of some elements of any kind.
pub(super) fn neighbours<'e>(reader: EventReader<'_>, elements: impl Iterator<Item = &'e Element>) -> Result<Models> {
    let (context, building): (Vec<&Element>, Vec<&Element>) = elements.partition(|element| is_context(&element.class));
    let mut models = models_that_may_have(reader, &building)?;
    // Every model has storeys like this one's, but those matter only once they are retired.
    let retiring = models_with(reader, [IndexKey::RETIRED_BY_MODEL])?;
    if !retiring.is_empty() {
        models.extend(models_that_may_have(reader, &context)?.intersection(&retiring).cloned());
    }
    Ok(models)
}

fn models_that_may_have(reader: EventReader<'_>, elements: &[&Element]) -> Result<Models> {
    let all = || Models::from_iter(reader.catalog.deliveries.iter().map(|delivery| delivery.model.clone()));
    let names = elements.iter().map(|element| element.name.as_deref().map(IndexKey::first_word));
    let by_name = match names.collect::<Option<Vec<IndexKey>>>() {
        Some(keys) => models_with(reader, keys)?,
        None => all(),
    };
    // A whole with no place of its own is where its parts are.
    let by_place = if elements.iter().any(|element| element.geometry.is_none() && element.parts.is_empty()) {
        all()
    } else {
        let middles = elements.iter().filter_map(|element| element.geometry.as_ref()).map(|geometry| geometry.middle());
        models_with(reader, middles.flat_map(cells_around))?
    };
    let mut models =
        models_with(reader, elements.iter().filter_map(|element| element.global_id.as_deref()).map(IndexKey::word))?;
    models.extend(by_name.intersection(&by_place).cloned());
    Ok(models)
}

/// The cells of the corners of a small cube around a point. Mostly they are all one.
fn cells_around(point: DVec3) -> impl Iterator<Item = IndexKey> {
    let offset = |corner: u8, axis: u8| if (corner >> axis) & 1 == 0 { -MARGIN } else { MARGIN };
    (0..8).map(move |corner| IndexKey::cell(point + DVec3::from_array([0, 1, 2].map(|axis| offset(corner, axis)))))
}

/// The models of the deliveries that have any of some keys.
fn models_with(reader: EventReader<'_>, keys: impl IntoIterator<Item = IndexKey>) -> Result<Models> {
    let commits = reader.commits_with(FxHashSet::from_iter(keys).into_iter().map(|key| key..=key).collect())?;
    Ok(commits.into_iter().filter_map(|seq| Some(reader.register.delivery(seq)?.model.clone())).collect())
}
