//! What differs between two states of one element, leaving out what is only the exporter's noise.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::change::arrow;
use super::reading::{LAYER_DIRECTION, geometric, kind_of_derived, sets};
use super::{
    Aspect, Attribute, Change, ChangeKind, Element, ElementId, Layer, Text, Tie, Value, composed, geometry_changes,
};

/// Whether two texts are the same but for how their accents are composed, as Windows and macOS write them.
fn are_composed_otherwise(from: &str, to: &str) -> bool {
    !from.is_ascii() && composed(from.trim()) == composed(to.trim())
}

/// All that a comparison of one element finds.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub changes: Vec<Change>,
    /// What differs in the files, and could not be compared.
    pub not_compared: Vec<ChangeKind>,
    /// The kinds that are not interpreted and differ, each with a number of records.
    pub unread: Vec<(Text, u64)>,
    /// Whether a side was recorded by a reader that saw less, so that only as much was compared.
    pub is_partial: bool,
}

/// The class without the suffix that only says how its geometry is written.
pub(crate) fn plain_class(class: &str) -> &str {
    class.strip_suffix("StandardCase").or(class.strip_suffix("ElementedCase")).unwrap_or(class)
}

/// The name without the Tag that Revit repeats at its end.
pub(crate) fn name_without_tag(element: &Element) -> Option<&str> {
    let name = element.name.as_deref()?.trim();
    Some(element.tag.as_deref().and_then(|tag| name.strip_suffix(tag.trim())?.strip_suffix(':')).unwrap_or(name))
}

/// Each `label` names another element on its side.
struct Sides<'a> {
    old: &'a Element,
    new: &'a Element,
    old_label: &'a dyn Fn(ElementId) -> String,
    new_label: &'a dyn Fn(ElementId) -> String,
    /// Whether only one of them was read as it would be today.
    is_uneven: bool,
}

pub(crate) fn changes(
    old: &Element,
    new: &Element,
    old_label: impl Fn(ElementId) -> String,
    new_label: impl Fn(ElementId) -> String,
) -> Vec<Change> {
    compare(old, new, old_label, new_label).changes
}

pub(crate) fn compare(
    old: &Element,
    new: &Element,
    old_label: impl Fn(ElementId) -> String,
    new_label: impl Fn(ElementId) -> String,
) -> Findings {
    let is_uneven = old.is_partly_read() != new.is_partly_read();
    let sides = Sides { old, new, old_label: &old_label, new_label: &new_label, is_uneven };
    let mut changes = sides.attributes();
    changes.extend(sides.properties());
    changes.extend(sides.materials());
    changes.extend(sides.members(ChangeKind::Part, Aspect::Parthood.name(), &old.parts, &new.parts));
    changes.extend(sides.container());
    let ties = Tie::ALL.into_iter().filter(|_| !is_uneven && old.ties != new.ties);
    changes
        .extend(ties.filter_map(|tie| sides.members(ChangeKind::Relation, tie.name(), old.tied(tie), new.tied(tie))));
    // Exporters place a whole with no shape of its own where they like; its parts tell where it is.
    let only_parts = |side: &Element| side.bounds().is_none() && !side.parts.is_empty();
    if !(only_parts(old) && only_parts(new)) {
        changes.extend(geometry_changes(old.geometry.as_deref(), new.geometry.as_deref()));
    }
    sides.own_up(changes)
}

fn trimmed(text: Option<&Text>) -> Option<&str> {
    text.map(|text| text.trim())
}

fn is_layered(element: &Element) -> bool {
    element.materials.iter().any(|layer| layer.thickness.is_some())
}

/// The way in which its layers follow each other, on its own axes and in the world.
fn layering(element: &Element) -> Option<[DVec3; 2]> {
    let Value::Text(way) = element.property(LAYER_DIRECTION)? else { return None };
    let axis = DVec3::AXES["xyz".find(way.get(1..2)?)?];
    let own = if way.starts_with('-') { -axis } else { axis };
    Some([own, element.geometry.as_ref().map_or(own, |geometry| geometry.axes() * own)])
}

impl Sides<'_> {
    fn attributes(&self) -> Vec<Change> {
        let (old, new, mut found) = (self.old, self.new, Vec::new());
        for attribute in Attribute::ALL {
            let (from, to) = (old.attribute(attribute), new.attribute(attribute));
            let same = trimmed(from) == trimmed(to)
                || from.zip(to).is_some_and(|(from, to)| are_composed_otherwise(from, to))
                || match attribute {
                    Attribute::Class => plain_class(&old.class) == plain_class(&new.class),
                    Attribute::Name => name_without_tag(old) == name_without_tag(new),
                    _ => false,
                };
            if !same {
                let value = |text: Option<&Text>| text.cloned().map(Value::Text);
                found.push(Change::new(
                    ChangeKind::Attribute,
                    Aspect::Attribute(attribute).name(),
                    value(from),
                    value(to),
                ));
            }
        }
        if !old.classifications.iter().map(|it| it.trim()).eq(new.classifications.iter().map(|it| it.trim())) {
            let [from, to] = [old, new].map(|side| list(side.classifications.iter().map(|text| &**text)));
            found.push(Change::new(ChangeKind::Attribute, Aspect::Classifications.name(), from, to));
        }
        found
    }

    /// Whether a property that stands for a part of the materials is told with those, or means nothing to one side.
    fn is_told_with_materials(&self, name: &str) -> bool {
        let Some((set, rest)) = name.split_once('.') else { return false };
        let is_of = |side: &Element| {
            side.materials
                .iter()
                .filter_map(|it| rest.strip_prefix(trimmed(it.material.as_ref())?))
                .any(|rest| rest.starts_with('.'))
        };
        match set {
            sets::MATERIAL => is_of(self.old) != is_of(self.new),
            sets::CONSTITUENT => is_layered(self.old) != is_layered(self.new),
            sets::LAYERS => {
                layering(self.old).zip(layering(self.new)).is_none() || self.are_layers_reversed().is_some()
            }
            _ => false,
        }
    }

    fn properties(&self) -> Vec<Change> {
        let same = |from: &Value, to: &Value| {
            from.same(to)
                || matches!((from, to), (Value::Text(from), Value::Text(to)) if are_composed_otherwise(from, to))
                || (repeats_id(self.old, from) && repeats_id(self.new, to))
        };
        let mut differing: Vec<_> = self
            .old
            .properties_beside(self.new)
            .filter(|(_, from, to)| !from.zip(*to).is_some_and(|(a, b)| same(a, b)))
            .collect();
        // A name that has only gained or lost a space at an end is the same name.
        let plain = |name: &str| Vec::from_iter(name.split('.').map(str::trim)).join(".");
        let lost = differing.iter().enumerate().filter(|(_, (.., to))| to.is_none());
        let mut lost: FxHashMap<String, usize> = lost.map(|(at, (name, ..))| (plain(name), at)).collect();
        for at in 0..differing.len() {
            if differing[at].1.is_none()
                && let Some(twin) = lost.remove(&plain(differing[at].0))
            {
                differing[at].1 = differing[twin].1.take();
            }
        }
        differing.retain(|(_, from, to)| from.zip(*to).map_or(from.or(*to).is_some(), |(a, b)| !same(a, b)));
        let change = |(name, from, to): (&Text, Option<&Value>, Option<&Value>)| {
            let kind = match kind_of_derived(name) {
                Some(_) if self.is_uneven || self.is_told_with_materials(name) => return None,
                kind => kind.unwrap_or(ChangeKind::Property),
            };
            Some(Change::new(kind, name, from.cloned(), to.cloned()))
        };
        differing.into_iter().filter_map(change).collect()
    }

    /// Whether the new list runs against the old one in space. None if either way is unknown, or they cross.
    fn are_layers_reversed(&self) -> Option<bool> {
        let ([own, world], [new_own, new_world]) =
            layering(self.old).zip(layering(self.new)).filter(|_| !self.is_uneven)?;
        [world.dot(new_world), own.dot(new_own)]
            .into_iter()
            .find(|cosine| cosine.abs() > 0.99)
            .map(|cosine| cosine < 0.0)
    }

    fn materials(&self) -> Option<Change> {
        let (old, new, is_reversed) = (self.old, self.new, self.are_layers_reversed() == Some(true));
        let mut layers = std::borrow::Cow::from(&new.materials);
        if is_reversed {
            layers.to_mut().reverse();
        }
        let same = if is_layered(old) && is_layered(new) {
            Layer::same_build_up(&old.materials, &layers)
        } else {
            let names = |side: &Element| {
                std::collections::BTreeSet::from_iter(side.material_names().into_iter().map(|it| it.trim().to_owned()))
            };
            old.materials == new.materials || names(old) == names(new)
        };
        (!same).then(|| {
            let [before, after] = [&old.materials[..], &layers]
                .map(|all| (!all.is_empty()).then(|| Vec::from_iter(all.iter().map(Layer::to_string)).join(" + ")));
            let [from, to] =
                [old, new].map(|side| Some(Value::List(side.material_names().into_iter().map(Value::from).collect())));
            let words = arrow(before, after) + if is_reversed { ", from the same face" } else { "" };
            Change::new(ChangeKind::Material, Aspect::Constitution.name(), from, to).saying(words)
        })
    }

    /// Each model has storeys and systems of its own, so for an element that has gone to another, names must do.
    fn are_same(&self, old: &[ElementId], new: &[ElementId]) -> bool {
        let labels = |ids: &[ElementId], label: &dyn Fn(ElementId) -> String| {
            std::collections::BTreeSet::from_iter(ids.iter().map(|id| label(*id)))
        };
        old == new || (self.old.model != self.new.model && labels(old, self.old_label) == labels(new, self.new_label))
    }

    /// Of two sorted lists of other elements.
    fn members(&self, kind: ChangeKind, name: &str, old: &[ElementId], new: &[ElementId]) -> Option<Change> {
        if old == new || (kind == ChangeKind::Relation && self.are_same(old, new)) {
            return None;
        }
        let only = |ours: &[ElementId], theirs: &[ElementId], label: &dyn Fn(ElementId) -> String| -> Vec<String> {
            ours.iter().filter(|id| theirs.binary_search(id).is_err()).map(|id| label(*id)).collect()
        };
        let words = match (only(old, new, self.old_label), only(new, old, self.new_label)) {
            (mut lost, mut gained) if kind == ChangeKind::Relation && old.len().max(new.len()) == 1 => {
                from_one_to_another(lost.pop(), gained.pop())
            }
            (lost, gained) => {
                let lost_names = FxHashSet::from_iter(&lost);
                let is_replaced = gained.iter().any(|name| lost_names.contains(name));
                let remark = if is_replaced { " (one name, but different elements)" } else { "" };
                let sides = [("gained", gained), ("lost", lost)].into_iter().filter(|(_, names)| !names.is_empty());
                Vec::from_iter(sides.map(|(verb, names)| format!("{verb} {}", some_of(names)))).join("; ") + remark
            }
        };
        let [from, to] =
            [old, new].map(|ids| Value::List(ids.iter().map(|id| Value::Text(id.to_string().into())).collect()));
        Some(Change::new(kind, name, Some(from), Some(to)).saying(words))
    }

    fn container(&self) -> Option<Change> {
        (!self.are_same(self.old.container.as_slice(), self.new.container.as_slice())).then(|| {
            let (was, is) = (self.old.container.map(self.old_label), self.new.container.map(self.new_label));
            let [from, to] = [&was, &is].map(|name| name.as_deref().map(Value::from));
            Change::new(ChangeKind::Container, Aspect::Container.name(), from, to).saying(from_one_to_another(was, is))
        })
    }

    fn own_up(&self, mut changes: Vec<Change>) -> Findings {
        let readings = self.old.reading.as_deref().zip(self.new.reading.as_deref());
        let mut unread =
            readings.filter(|(old, new)| old != new).map(|(old, new)| old.differences(new)).unwrap_or_default();
        let mut not_compared = Vec::new();
        unread.retain(|(name, _)| {
            ChangeKind::ALL.iter().find(|kind| kind.name() == &**name).map(|kind| not_compared.push(*kind)).is_none()
        });

        // The measures of a shape of which a piece is missing prove nothing.
        let is_in_part = |side: &Element| {
            side.bounds().is_some() && side.reading.as_ref().is_some_and(|it| it.has(ChangeKind::Shape))
        };
        let is_reshaped = |it: &Change| it.kind == ChangeKind::Shape;
        if (is_in_part(self.old) || is_in_part(self.new)) && changes.iter().any(is_reshaped) {
            changes.retain(|it| !matches!(it.kind, ChangeKind::Shape | ChangeKind::Placement));
            not_compared.push(ChangeKind::Shape);
        }
        // The same solid in another form has no such details on one side, and is compared by its surface.
        let has_details = readings.is_some_and(|(old, new)| {
            [old, new].iter().all(|it| it.unread.iter().any(|(kind, _)| *kind == geometric::DETAILS))
        });
        let details_differ = unread.extract_if(.., |(kind, _)| *kind == geometric::DETAILS).count() > 0;
        not_compared.extend((has_details && details_differ).then_some(ChangeKind::Shape));
        let geometries = self.old.geometry.as_ref().zip(self.new.geometry.as_ref());
        not_compared.extend(geometries.and_then(|(old, new)| old.surface_tolerance(new)).map(|_| ChangeKind::Shape));
        not_compared.retain(|kind| *kind != ChangeKind::Shape || !changes.iter().any(is_reshaped));
        not_compared.sort_unstable();
        not_compared.dedup();
        if changes.iter().any(|it| matches!(it.kind, ChangeKind::Shape | ChangeKind::Placement)) {
            unread.retain(|(kind, _)| !geometric::ALL.contains(&&**kind));
        }
        Findings { changes, not_compared, unread, is_partial: self.old.is_partly_read() || self.new.is_partly_read() }
    }
}

fn from_one_to_another(from: Option<String>, to: Option<String>) -> String {
    let namesake = if from == to { " (another of this name)" } else { "" };
    arrow(from, to) + namesake
}

fn repeats_id(element: &Element, value: &Value) -> bool {
    matches!(value, Value::Text(text) if element.global_id.as_ref() == Some(text))
}

fn list<'a>(texts: impl IntoIterator<Item = &'a str>) -> Option<Value> {
    let items: Vec<Value> = texts.into_iter().map(Value::from).collect();
    (!items.is_empty()).then_some(Value::List(items))
}

fn some_of(mut names: Vec<String>) -> String {
    const SHOWN: usize = 4;
    names.sort_unstable();
    match names.len().checked_sub(SHOWN) {
        Some(more @ 1..) => format!("{} and {more} more", names[..SHOWN].join(", ")),
        _ => names.join(", "),
    }
}
