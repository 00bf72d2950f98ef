//! Decides which of some elements are counted, and in which groups.
//!
//! A model can have both a stair and its flights, or both a wall and its layers. To count both would double the
//! volume, so either the whole stands for its parts, or the parts stand for the whole.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::figures::{Figures, Surveyor, VOLUME};
use crate::formats::ifc::is_spatial;
use crate::model::{Element, ElementId, Grouping, Text, composed, plain_class};
use crate::query::place::{Floors, Solid};
use crate::query::snapshot::Snapshot;

/// Parts of parts are followed only this deep.
const MAX_DEPTH: usize = 32;

/// One element as it is counted.
#[derive(Clone)]
pub(crate) struct Item {
    pub id: ElementId,
    pub figures: Figures,
    /// Each group that the element is in, by its name under each grouping, with the group's share of the volume. An
    /// element is in several groups only if it has layers and the sum is by material.
    pub(super) groups: Vec<(Vec<Text>, f64)>,
    /// The room that the element takes up, by which two models are found to cover the same thing.
    pub(super) solid: Option<Solid>,
}

impl Item {
    /// Whether it adds the same to every sum as another.
    pub fn counts_as(&self, other: &Self) -> bool {
        self.figures == other.figures && self.groups == other.groups
    }
}

/// Some elements at one point, ready to be summed.
#[derive(Clone, Default)]
pub(crate) struct Counted {
    pub items: Vec<Item>,
    /// The wholes for which their parts stand, and the parts for which their wholes stand.
    pub otherwise: Vec<ElementId>,
    /// Those of the elements that have parts.
    pub wholes: Vec<Whole>,
}

/// An element with parts.
#[derive(Clone)]
pub(crate) struct Whole {
    pub id: ElementId,
    /// At any depth.
    pub parts: Vec<ElementId>,
    /// If not, its parts stand for it.
    pub stands_for_parts: bool,
}

impl Whole {
    /// A whole stands for its parts if it has a shape of its own, or if the parts are only its layers. In a sum by
    /// material, layers are parts like any other, since each has a material of its own.
    fn of(snapshot: &Snapshot, element: &Element, by_material: bool) -> Option<Self> {
        if element.parts.is_empty() || is_spatial(&element.class) {
            return None;
        }
        let is_layer = |id: &ElementId| snapshot.get(*id).is_some_and(|part| part.class == "IfcBuildingElementPart");
        let has_only_layers = !by_material && element.parts.iter().all(is_layer);
        Some(Self {
            id: element.id,
            parts: parts_at_any_depth(snapshot, element).into_iter().collect(),
            stands_for_parts: element.bounds().is_some() || has_only_layers,
        })
    }
}

/// Counts some `elements` of a snapshot. `floors` are needed only for the grouping by storey.
pub(crate) fn count(snapshot: &Snapshot, elements: Vec<&Element>, groupings: &[Grouping], floors: &Floors) -> Counted {
    let by_material = groupings.contains(&Grouping::Material);
    let wholes = Vec::from_iter(elements.iter().filter_map(|element| Whole::of(snapshot, element, by_material)));
    let otherwise = counted_by_others(&elements, &wholes);
    let mut surveyor = Surveyor::default();
    let mut items = Vec::new();
    for element in elements {
        if otherwise.contains(&element.id) {
            continue;
        }
        let shares = if by_material { shares_of_materials(element) } else { vec![("".into(), 1.0)] };
        let mut groups = Vec::new();
        for (material, share) in shares {
            let names = groupings.iter().map(|grouping| match grouping {
                Grouping::Class => plain_class(&element.class).into(),
                Grouping::Material => material.clone(),
                Grouping::Model => element.model.clone().unwrap_or_else(|| "(no model)".into()),
                Grouping::Storey => floors.name_of(snapshot, element),
            });
            groups.push((names.collect(), share));
        }
        let figures = surveyor.figures_with_parts(snapshot, element);
        let solid = match (figures[VOLUME], snapshot.extent(element)) {
            (Some((volume, _)), Some(bounds)) => Some(Solid::new(element, bounds, volume)),
            _ => None,
        };
        items.push(Item { id: element.id, figures, groups, solid });
    }
    Counted { items, otherwise: otherwise.into_iter().collect(), wholes }
}

/// Those of some elements for which others among them stand.
fn counted_by_others(elements: &[&Element], wholes: &[Whole]) -> FxHashSet<ElementId> {
    let chosen: FxHashSet<ElementId> = elements.iter().map(|element| element.id).collect();
    let mut counted_by_others = FxHashSet::default();
    for whole in wholes {
        let mut chosen_parts = whole.parts.iter().filter(|id| chosen.contains(id));
        if whole.stands_for_parts {
            counted_by_others.extend(chosen_parts);
        } else if chosen_parts.next().is_some() {
            counted_by_others.insert(whole.id);
        }
    }
    counted_by_others
}

/// The parts of a whole, their parts, and so on. The whole is never among them, even if the model says so.
fn parts_at_any_depth(snapshot: &Snapshot, whole: &Element) -> FxHashSet<ElementId> {
    let mut seen = FxHashSet::from_iter([whole.id]);
    let mut level = whole.parts.clone();
    for _ in 0..MAX_DEPTH {
        level.retain(|id| seen.insert(*id));
        level = level.iter().filter_map(|id| snapshot.get(*id)).flat_map(|part| &part.parts).copied().collect();
    }
    seen.remove(&whole.id);
    seen
}

/// Each material of an element with its share of the volume, which goes by the thickness of its layers.
///
/// Materials that are not in layers have no known shares, so they make one group together, such as `Glass + Oak`.
fn shares_of_materials(element: &Element) -> Vec<(Text, f64)> {
    let total_thickness: Option<f64> = element.materials.iter().map(|layer| layer.thickness).sum();
    let Some(total_thickness) = total_thickness.filter(|total| *total > 0.0) else {
        let mut names: Vec<&str> = element.material_names().into_iter().map(str::trim).collect();
        names.sort_unstable();
        let name = if names.is_empty() { "(no material)".into() } else { composed(&names.join(" + ")).into() };
        return vec![(name, 1.0)];
    };
    let mut shares = BTreeMap::<Text, f64>::new();
    for layer in &element.materials {
        let name = layer.material.as_deref().map_or("(air gap)", str::trim);
        *shares.entry(composed(name).into()).or_default() += layer.thickness.unwrap_or(0.0) / total_thickness;
    }
    shares.into_iter().collect()
}
