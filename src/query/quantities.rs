//! Counts, lengths, areas and volumes of some elements, each thing once.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::place::{Solid, covered_twice};
use super::{Floors, Snapshot};
use crate::formats::ifc::{is_a, is_spatial};
use crate::model::{Element, ElementId, Geometry, Grouping, Quantities, Tally, Text, Value, plain_class};

const BARS: [&str; 6] = ["IfcBeam", "IfcMember", "IfcFlowSegment", "IfcRailing", "IfcReinforcingBar", "IfcTendon"];
const PLATES: [&str; 8] =
    ["IfcSlab", "IfcPlate", "IfcCovering", "IfcRoof", "IfcDoor", "IfcWindow", "IfcCurtainWall", "IfcSpace"];
/// The unit of each figure, and the names under which a model states it, the best first.
const STATED: [(&str, &[&str]); 3] = [
    ("m", &["NetLength", "Length"]),
    ("m2", &["NetSideArea", "NetFloorArea", "NetArea", "Area", "GrossSideArea", "GrossFloorArea", "GrossArea"]),
    ("m3", &["NetVolume", "Volume", "GrossVolume"]),
];
const DEEPEST: usize = 32;

/// A length, an area and a volume, each with whether it was measured.
pub(crate) type Figures = [Option<(f64, bool)>; 3];

#[derive(Clone, Copy, PartialEq)]
enum Build {
    Wall,
    Bar,
    /// A bar that usually stands upright.
    Post,
    Plate,
    /// It has an area, but its shape does not show that.
    Framed,
    Other,
}

/// Finds the figures of elements.
#[derive(Default)]
pub(crate) struct Surveyor(FxHashMap<Text, Build>);

/// One element as it is counted.
#[derive(Clone)]
pub(crate) struct Item {
    pub id: ElementId,
    pub figures: Figures,
    /// Each group that it is in, with its share of the volume.
    groups: Vec<(Vec<Text>, f64)>,
    solid: Option<Solid>,
}

#[derive(Default)]
pub(crate) struct Counted {
    pub items: Vec<Item>,
    /// The wholes and parts for which others stand.
    pub otherwise: Vec<ElementId>,
}

fn stated(element: &Element, (unit, names): (&str, &[&str])) -> Option<f64> {
    let figure = |(name, value): (&str, &Value)| match value {
        Value::Measure(number, own) if own.symbol() == unit && *number > 0.0 => {
            let last = name.rsplit('.').next()?.replace(' ', "");
            Some((names.iter().position(|known| known.eq_ignore_ascii_case(&last))?, *number))
        }
        _ => None,
    };
    element.properties().filter_map(figure).min_by_key(|(rank, _)| *rank).map(|(_, number)| number)
}

impl Surveyor {
    fn build(&mut self, class: &Text) -> Build {
        let is = |kinds: &[&str]| kinds.iter().any(|kind| is_a(class, kind));
        *self.0.entry(class.clone()).or_insert_with(|| match () {
            () if is(&["IfcWall"]) => Build::Wall,
            () if is(&["IfcColumn", "IfcPile"]) => Build::Post,
            () if is(&BARS) => Build::Bar,
            () if is(&PLATES[..4]) => Build::Plate,
            () if is(&PLATES[4..]) => Build::Framed,
            () => Build::Other,
        })
    }

    /// What its shape shows, or else what its model states. A slab has no length, and a beam no area.
    pub fn figures(&mut self, element: &Element) -> Figures {
        let (build, shape) = (self.build(&element.class), element.geometry.as_deref());
        let wall = shape.filter(|_| build == Build::Wall).and_then(Geometry::wall_extent);
        let measured = [
            wall.map(|it| it.0).or(shape
                .filter(|_| matches!(build, Build::Bar | Build::Post))
                .and_then(|it| it.bar_length(build == Build::Post))),
            wall.and_then(|it| it.1).or(shape.filter(|_| build == Build::Plate).and_then(Geometry::plate_area)),
            shape.and_then(Geometry::volume),
        ];
        // The measures of a shape of which a piece is missing are too small.
        let is_whole = element.reading.as_ref().is_none_or(|it| !it.has(crate::ChangeKind::Shape));
        let applies = [
            matches!(build, Build::Wall | Build::Bar | Build::Post),
            !matches!(build, Build::Bar | Build::Post | Build::Other),
            true,
        ];
        std::array::from_fn(|at| {
            let said = || stated(element, STATED[at]).filter(|_| applies[at]).map(|it| (it, false));
            measured[at].filter(|_| is_whole).map(|it| (it, true)).or_else(said)
        })
    }

    /// With the volume of its parts, if it has no shape of its own and they all have one.
    fn with_parts(&mut self, snapshot: &Snapshot, element: &Element, budget: &mut usize) -> Figures {
        let mut figures = self.figures(element);
        if element.bounds().is_none() && !element.parts.is_empty() && *budget > 0 {
            *budget -= 1;
            let volumes = element.parts.iter().map(|id| self.with_parts(snapshot, snapshot.get(*id)?, budget)[2]);
            let all: Option<Vec<(f64, bool)>> = volumes.collect();
            figures[2] = all.map(|all| (all.iter().map(|it| it.0).sum(), all.iter().all(|it| it.1))).or(figures[2]);
        }
        figures
    }
}

/// Each material with its share of the volume. Those that are not in layers are one group together.
fn materials(element: &Element) -> Vec<(Text, f64)> {
    let thickness: Option<f64> = element.materials.iter().map(|layer| layer.thickness).sum();
    let Some(thickness) = thickness.filter(|sum| *sum > 0.0) else {
        let mut names = Vec::from_iter(element.material_names().into_iter().map(str::trim));
        names.sort_unstable();
        return vec![(if names.is_empty() { "(no material)".into() } else { names.join(" + ").into() }, 1.0)];
    };
    let mut shares = BTreeMap::<&str, f64>::new();
    for layer in &element.materials {
        *shares.entry(layer.material.as_deref().map_or("(air gap)", str::trim)).or_default() +=
            layer.thickness.unwrap_or(0.0) / thickness;
    }
    shares.into_iter().map(|(name, share)| (name.into(), share)).collect()
}

/// A whole stands for its parts if it has a shape of its own, or they are only its layers. Else they stand for it.
pub(crate) fn count(snapshot: &Snapshot, elements: Vec<&Element>, groupings: &[Grouping], floors: &Floors) -> Counted {
    let chosen = FxHashSet::from_iter(elements.iter().map(|it| it.id));
    let by_material = groupings.contains(&Grouping::Material);
    let is_layer =
        |id: &ElementId| !by_material && snapshot.get(*id).is_some_and(|it| it.class == "IfcBuildingElementPart");
    let mut otherwise = FxHashSet::default();
    for whole in elements.iter().filter(|it| !it.parts.is_empty() && !is_spatial(&it.class)) {
        let (mut parts, mut level) = (FxHashSet::from_iter([whole.id]), whole.parts.clone());
        for _ in 0..DEEPEST {
            level.retain(|id| parts.insert(*id));
            level = level.iter().filter_map(|id| snapshot.get(*id)).flat_map(|it| &it.parts).copied().collect();
        }
        parts.retain(|id| *id != whole.id && chosen.contains(id));
        if whole.bounds().is_some() || whole.parts.iter().all(is_layer) {
            otherwise.extend(parts);
        } else if !parts.is_empty() {
            otherwise.insert(whole.id);
        }
    }
    let mut surveyor = Surveyor::default();
    let item = |element: &&Element| {
        let shares = if by_material { materials(element) } else { vec![("".into(), 1.0)] };
        let name = |grouping: &Grouping, material: &Text| match grouping {
            Grouping::Class => plain_class(&element.class).into(),
            Grouping::Material => material.clone(),
            Grouping::Model => element.model.clone().unwrap_or_else(|| "(no model)".into()),
            Grouping::Storey => floors.name_of(snapshot, element),
        };
        let groups = shares
            .into_iter()
            .map(|(material, share)| (groupings.iter().map(|it| name(it, &material)).collect(), share));
        let figures = surveyor.with_parts(snapshot, element, &mut 1000);
        let solid =
            figures[2].zip(snapshot.extent(element)).map(|((volume, _), bounds)| Solid::new(element, bounds, volume));
        Item { id: element.id, figures, groups: groups.collect(), solid }
    };
    let items = elements.iter().filter(|it| !otherwise.contains(&it.id)).map(item).collect();
    Counted { items, otherwise: Vec::from_iter(otherwise) }
}

fn add(tally: &mut Tally, figures: Figures, share: f64) {
    tally.count += 1;
    for ((amount, figure), share) in tally.amounts.iter_mut().zip(figures).zip([1.0, 1.0, share]) {
        amount.sum += figure.map_or(0.0, |it| it.0 * share);
        *match figure {
            Some((_, true)) => &mut amount.measured,
            Some(_) => &mut amount.stated,
            None => &mut amount.none,
        } += 1;
    }
}

/// The tallies of each group and of all, on each side.
fn tallies(sides: &[Counted]) -> (BTreeMap<&Vec<Text>, Vec<Tally>>, Vec<Tally>) {
    let nothing = || vec![Tally::default(); sides.len()];
    let (mut rows, mut total) = (BTreeMap::new(), nothing());
    for (side, item) in sides.iter().enumerate().flat_map(|(side, it)| it.items.iter().map(move |item| (side, item))) {
        add(&mut total[side], item.figures, 1.0);
        for (names, share) in &item.groups {
            add(&mut rows.entry(names).or_insert_with(nothing)[side], item.figures, *share);
        }
    }
    (rows, total)
}

pub(super) fn sum(groupings: &[Grouping], sides: &[Counted]) -> Quantities {
    let ((rows, total), mut overlaps) = (tallies(sides), Vec::new());
    for (side, counted) in sides.iter().enumerate() {
        let solids = Vec::from_iter(counted.items.iter().filter_map(|it| it.solid.as_ref()));
        overlaps.extend(covered_twice(&solids, side + 1 < sides.len()));
    }
    overlaps.sort_by(|a, b| a.is_before.cmp(&b.is_before).then(b.volume.total_cmp(&a.volume)));
    let rows = rows.into_iter().map(|(names, tallies)| (names.clone(), tallies)).collect();
    let counted_otherwise = sides.iter().map(|it| it.otherwise.len()).collect();
    Quantities { groupings: groupings.to_vec(), rows, total, counted_otherwise, overlaps }
}

impl Tally {
    fn shift(&mut self, by: &Self, sign: isize) {
        let moved = |own: usize, by: usize| own.saturating_add_signed(sign * by as isize);
        self.count = moved(self.count, by.count);
        for (own, by) in self.amounts.iter_mut().zip(by.amounts) {
            (own.measured, own.stated, own.none) =
                (moved(own.measured, by.measured), moved(own.stated, by.stated), moved(own.none, by.none));
            own.sum = if own.measured + own.stated > 0 { own.sum + sign as f64 * by.sum } else { 0.0 };
        }
    }
}

/// Changes the later figures by as much as the two sides of a step differ.
pub(super) fn add_step(all: &mut Quantities, step: &[Counted; 2]) {
    let (mut rows, (groups, total)) = (BTreeMap::from_iter(std::mem::take(&mut all.rows)), tallies(step));
    for (side, sign) in [(1, 1), (0, -1)] {
        all.total[1].shift(&total[side], sign);
        for (names, tallies) in &groups {
            rows.entry((*names).clone()).or_insert_with(|| vec![Tally::default(); 2])[1].shift(&tallies[side], sign);
        }
    }
    all.rows = rows.into_iter().filter(|(_, tallies)| tallies.iter().any(|it| it.count > 0)).collect();
}
