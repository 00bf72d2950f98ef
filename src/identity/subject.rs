//! An element as the matcher sees it, and how alike two are.

use std::hash::{BuildHasher, Hash};

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::model::{Body, Element, ElementId, Value, name_without_tag, plain_class};

/// A box on the world's axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Extent {
    pub low: DVec3,
    pub high: DVec3,
}

pub(super) struct Subject<'a> {
    pub element: &'a Element,
    pub family: &'a str,
    pub name: Option<&'a str>,
    pub spatial: bool,
    /// A hash of family and name.
    pub namesake: u64,
    /// A hash of all that describes it but its place and its ids.
    pub content: u64,
    /// A hash of its properties, if it has any.
    pub properties: Option<u64>,
    pub container: Option<usize>,
    /// A hash of its container's name and, if it has no extent, of its parts.
    pub inside: u64,
    pub whole: Option<usize>,
    pub parts: Vec<usize>,
    /// Its whole, its parts, those that it is tied to, and those that are tied to it. Sorted.
    pub neighbours: Vec<usize>,
    /// The number of wholes above it.
    pub depth: usize,
    /// Its own box, or that of its parts; a point for a storey. Set by [`locate`].
    pub extent: Option<Extent>,
    /// The centre of its solid, or else the origin of its placement.
    pub centre: Option<DVec3>,
    /// The lean of its solid across the axes, which tells two crossing braces apart.
    pub lean: DVec3,
    /// The way in which its solid is longest in plan, at twice the angle. Its length is 0 for a square, and 1 for a line.
    pub heading: DVec2,
    /// The radii of gyration of its solid, and its sides along its own axes; least first.
    pub radii: Option<DVec3>,
    pub sides: Option<DVec3>,
    pub frame: Option<DAffine3>,
    /// Whether its origin tells where it is. Some exporters give many elements one.
    pub has_own_origin: bool,
    /// The same for its origin and axes together, as with rafters around one point.
    pub has_own_placement: bool,
}

pub(super) fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// A point in steps of a tenth of a millimetre, offset so that round figures lie mid-step.
pub(super) fn cell(point: DVec3) -> [i64; 3] {
    (point * 1e4 + 0.37).floor().to_array().map(|step| step as i64)
}

impl Extent {
    pub fn size(&self) -> DVec3 {
        self.high - self.low
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The furthest that any side of one box is from the same side of the other.
    pub fn gap(&self, other: &Self) -> f64 {
        (self.low - other.low).abs().max((self.high - other.high).abs()).max_element()
    }

    pub fn resizing(&self, other: &Self) -> f64 {
        (self.size() - other.size()).abs().max_element()
    }

    /// Shared volume over joint volume. The padding gives sheets and rods a volume.
    pub fn overlap(&self, other: &Self) -> f64 {
        let volume = |size: DVec3| (size + 0.02).max(DVec3::ZERO).element_product();
        let shared = volume(self.high.min(other.high) - self.low.max(other.low));
        shared / (volume(self.size()) + volume(other.size()) - shared)
    }

    /// As a key, relative to `origin`.
    pub fn cells(&self, origin: DVec3) -> [[i64; 3]; 2] {
        [cell(self.low - origin), cell(self.high - origin)]
    }

    pub fn point(&self) -> [f64; 6] {
        [self.low.x, self.low.y, self.low.z, self.high.x, self.high.y, self.high.z]
    }
}

fn properties(element: &Element) -> Option<u64> {
    let plain = |value: &Value| match value {
        Value::Text(text) if element.global_id.as_ref() == Some(text) => 0,
        Value::Text(text) => hash(text),
        Value::Bool(yes) => u64::from(*yes),
        other => other.number().map_or_else(
            || hash(other.to_string()),
            |number| u64::from(((number * 1e9).round() as f32 + 0.0).to_bits()),
        ),
    };
    element.properties().map(|(name, value)| hash((name, plain(value)))).reduce(|sum, next| hash((sum, next)))
}

impl<'a> Subject<'a> {
    pub fn all(elements: &[&'a Element], is_context: fn(&str) -> bool) -> Vec<Self> {
        let places: FxHashMap<ElementId, usize> =
            elements.iter().enumerate().map(|(place, element)| (element.id, place)).collect();
        let mut classes = FxHashMap::<&str, bool>::default();
        let subject = |element: &&'a Element| {
            let (family, name) = (plain_class(&element.class), name_without_tag(element).map(str::trim));
            let (properties, container) =
                (properties(element), element.container.and_then(|id| places.get(&id)).copied());
            Self {
                element,
                family,
                name,
                spatial: *classes.entry(family).or_insert_with(|| is_context(family)),
                namesake: hash((family, name)),
                content: hash((
                    family,
                    name,
                    &element.class,
                    &element.description,
                    &element.type_name,
                    element.material_names(),
                    properties,
                )),
                properties,
                container,
                inside: hash(container.map(|place| &elements[place].name)),
                whole: None,
                parts: element.parts.iter().filter_map(|part| places.get(part).copied()).collect(),
                neighbours: Vec::new(),
                depth: 0,
                extent: None,
                centre: None,
                lean: DVec3::ZERO,
                heading: DVec2::ZERO,
                radii: None,
                sides: None,
                frame: None,
                has_own_origin: false,
                has_own_placement: false,
            }
        };
        let mut subjects: Vec<Self> = elements.iter().map(subject).collect();
        for whole in 0..subjects.len() {
            subjects[whole].parts.clone().into_iter().for_each(|part| subjects[part].whole = Some(whole));
        }
        for (place, element) in elements.iter().enumerate() {
            for &other in
                element.ties().flat_map(|(_, others)| others).chain(&element.parts).filter_map(|id| places.get(id))
            {
                subjects[place].neighbours.push(other);
                subjects[other].neighbours.push(place);
            }
        }
        for place in 0..subjects.len() {
            subjects[place].neighbours.sort_unstable();
            subjects[place].neighbours.dedup();
            subjects[place].depth =
                std::iter::successors(subjects[place].whole, |&whole| subjects[whole].whole).take(64).count();
        }
        subjects
    }

    pub fn body(&self) -> Option<&'a Body> {
        self.element.geometry.as_ref()?.body.as_ref()
    }

    /// A point that turns with its placement.
    pub fn pointer(&self) -> Option<DVec3> {
        self.frame.map(|frame| frame.transform_point3(DVec3::new(1.0, 0.0, 0.5)))
    }

    /// Whether it has a neighbour other than its whole.
    pub fn is_tied(&self) -> bool {
        self.neighbours.len() > usize::from(self.whole.is_some())
    }

    pub fn gap(&self, other: &Self) -> Option<f64> {
        Some(self.extent?.gap(&other.extent?))
    }

    /// Whether the two stand in much the same place; unknown if either has none.
    pub fn is_near(&self, other: &Self) -> Option<bool> {
        let (ours, theirs) = (self.extent?, other.extent?);
        Some(ours.gap(&theirs) <= 0.05 || ours.overlap(&theirs) >= 0.3)
    }

    /// Whether the two are of one size, whichever way they are turned.
    pub fn is_congruent(&self, other: &Self) -> bool {
        match (self.radii, other.radii) {
            (Some(ours), Some(theirs)) if (ours - theirs).abs().max_element() <= 0.001 => true,
            _ => self.extent.zip(other.extent).is_some_and(|(ours, theirs)| ours.resizing(&theirs) <= 0.003),
        }
    }

    /// From 0 to 1: how much of what both say about themselves agrees.
    pub fn likeness(&self, other: &Self) -> f64 {
        if self.content == other.content {
            return 1.0;
        }
        let (ours, theirs) = (self.element, other.element);
        let agree = |same: bool| f64::from(u8::from(same));
        let shared = ours.properties_beside(theirs).filter_map(|(_, a, b)| a.zip(b));
        let (same, all) = shared.fold((0.0, 0.0), |(same, all), (a, b)| (same + agree(a.same(b)), all + 1.0));
        let (our_materials, their_materials) = (ours.material_names(), theirs.material_names());
        let signs = [
            (2.0, Some(agree(self.family == other.family))),
            (3.0, self.name.zip(other.name).map(|(a, b)| name_likeness(a, b))),
            (1.0, ours.type_name.as_ref().zip(theirs.type_name.as_ref()).map(|(a, b)| name_likeness(a, b))),
            (1.0, ours.description.as_ref().zip(theirs.description.as_ref()).map(|(a, b)| agree(a == b))),
            (
                1.0,
                our_materials
                    .first()
                    .zip(their_materials.first())
                    .map(|(a, b)| agree(their_materials.contains(a) || our_materials.contains(b))),
            ),
            (2.0, (all > 0.0).then(|| same / all)),
        ];
        let known = signs.into_iter().filter_map(|(weight, sign)| Some((weight, weight * sign?)));
        let (weights, sum) = known.fold((0.0, 0.0), |(weights, sum), (weight, value)| (weights + weight, sum + value));
        0.99 * sum / weights
    }
}

/// Exporters wrap a name in words of their own, so shared words count for something.
fn name_likeness(a: &str, b: &str) -> f64 {
    if a == b {
        return 1.0;
    }
    let words = |name: &str| -> Vec<String> {
        let mut words: Vec<String> = name
            .split(|c: char| !c.is_alphanumeric())
            .filter(|w| !w.is_empty())
            .take(32)
            .map(str::to_lowercase)
            .collect();
        words.sort_unstable();
        words.dedup();
        words
    };
    let (a, b) = (words(a), words(b));
    0.9 * a.iter().filter(|word| b.contains(word)).count() as f64 / a.len().max(b.len()).max(1) as f64
}

/// Gives each subject its place, after moving it by `undo`.
///
/// A turned box is no longer the box of the turned solid. So if either set is `turned`, both use
/// the box of a block with the solid's centre and spread, which turns with it.
pub(super) fn locate(subjects: &mut [Subject<'_>], undo: Option<DAffine3>, turned: bool) {
    let undo = undo.unwrap_or_default();
    let scale = undo.matrix3.x_axis.length();
    for subject in subjects.iter_mut() {
        let Some(geometry) = &subject.element.geometry else { continue };
        let centre = undo.transform_point3(geometry.body.as_ref().map_or(geometry.origin, |body| body.centre).into());
        subject.centre = Some(centre);
        subject.frame = Some(DAffine3::from_mat3_translation(
            undo.matrix3 / scale * geometry.axes(),
            undo.transform_point3(geometry.origin.into()),
        ));
        let Some(body) = &geometry.body else {
            subject.extent = subject.spatial.then_some(Extent { low: centre, high: centre });
            continue;
        };
        let spread = undo.matrix3 * body.covariance() * undo.matrix3.transpose();
        let radii = DVec3::new(spread.x_axis.x, spread.y_axis.y, spread.z_axis.z).max(DVec3::ZERO).map(f64::sqrt);
        subject.lean = DVec3::new(spread.x_axis.y, spread.x_axis.z, spread.y_axis.z) / radii.max_element().max(1e-6);
        let in_plan = spread.x_axis.x + spread.y_axis.y;
        subject.heading = DVec2::new(spread.x_axis.x - spread.y_axis.y, 2.0 * spread.x_axis.y) / in_plan.max(1e-12);
        let mut sides = body.size.map(f64::from);
        sides.sort_by(f64::total_cmp);
        (subject.radii, subject.sides) = (Some(body.radii() * scale), Some(DVec3::from(sides) * scale));
        let [one, other] = [body.low(), body.high()].map(|corner| undo.transform_point3(corner));
        subject.extent = Some(match turned {
            true => Extent { low: centre - radii * 3f64.sqrt(), high: centre + radii * 3f64.sqrt() },
            false => Extent { low: one.min(other), high: one.max(other) },
        });
    }
    let origin = |subject: &Subject<'_>| Some((hash(subject.family), cell(subject.frame?.translation)));
    let mut origins = FxHashMap::<_, usize>::default();
    let placement = |it: &Subject<'_>| Some((origin(it)?, cell(it.pointer()?)));
    let mut placements = FxHashMap::<_, usize>::default();
    subjects.iter().filter_map(placement).for_each(|placement| *placements.entry(placement).or_default() += 1);
    subjects.iter().filter_map(origin).for_each(|origin| *origins.entry(origin).or_default() += 1);
    for subject in subjects.iter_mut() {
        let is_at_hand = subject.extent.zip(subject.frame).is_some_and(|(extent, frame)| {
            frame.translation.clamp(extent.low, extent.high).distance(frame.translation)
                <= 1.0 + extent.size().max_element() / 2.0
        });
        subject.has_own_placement = is_at_hand && placement(subject).is_some_and(|it| placements[&it] <= 4);
        subject.has_own_origin = is_at_hand && origin(subject).is_some_and(|origin| origins[&origin] <= 4);
    }
    let mut deepest_first: Vec<usize> = (0..subjects.len()).collect();
    deepest_first.sort_by_key(|&place| std::cmp::Reverse(subjects[place].depth));
    for place in deepest_first {
        if subjects[place].extent.is_none() && !subjects[place].parts.is_empty() {
            subjects[place].extent =
                subjects[place].parts.iter().filter_map(|&part| subjects[part].extent).reduce(Extent::union);
            // Exporters place a whole where they like.
            subjects[place].centre =
                subjects[place].extent.map(|extent| (extent.low + extent.high) / 2.0).or(subjects[place].centre);
        }
        if subjects[place].extent.is_none() {
            let of_part = |part: &usize| hash((subjects[*part].content, subjects[*part].inside));
            subjects[place].inside =
                subjects[place].parts.iter().map(of_part).fold(subjects[place].inside, u64::wrapping_add);
        }
    }
}

/// The members of two sets that share a key, group by group, in the order of the keys.
pub(super) fn groups<K: Ord>(
    old: impl Iterator<Item = (K, usize)>,
    new: impl Iterator<Item = (K, usize)>,
) -> Vec<(Vec<usize>, Vec<usize>)> {
    let mut all: Vec<(K, bool, usize)> =
        old.map(|(key, old)| (key, false, old)).chain(new.map(|(key, new)| (key, true, new))).collect();
    all.sort_unstable();
    let both_sides = all.chunk_by(|a, b| a.0 == b.0).filter(|group| !group[0].1 && group[group.len() - 1].1);
    let side = |group: &[(K, bool, usize)], is_new: bool| {
        group.iter().filter(|member| member.1 == is_new).map(|member| member.2).collect()
    };
    both_sides.map(|group| (side(group, false), side(group, true))).collect()
}
