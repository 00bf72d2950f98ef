//! What differs between two states of one element, leaving out what is only the exporter's noise.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::congruence::{Reshaping, Turn};
use super::{Aspect, Attribute, Element, ElementId, Geometry, Layer, Text, Unit, Value, plain_number};

/// One real difference between two states of an element.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The kind of change.
    pub kind: ChangeKind,
    /// The property or attribute; for other kinds, a fixed word such as `materials`.
    pub name: Text,
    /// The value before.
    pub from: Option<Value>,
    /// The value after.
    pub to: Option<Value>,
    /// In words, such as `moved 20 mm down` or `250 mm → 300 mm`.
    pub text: String,
}

/// The kinds of change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// Class, name, description, type or classification.
    Attribute,
    /// A property or quantity.
    Property,
    /// Materials or the thickness of layers.
    Material,
    /// Parts gained or lost.
    Part,
    /// The storey or space that holds it.
    Container,
    /// Moved or turned.
    Placement,
    /// Another size or shape.
    Shape,
}

impl ChangeKind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Attribute, Self::Property, Self::Material, Self::Part, Self::Container, Self::Placement, Self::Shape];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Attribute => "attribute",
            Self::Property => "property",
            Self::Material => "material",
            Self::Part => "part",
            Self::Container => "container",
            Self::Placement => "placement",
            Self::Shape => "shape",
        }
    }
}

impl Change {
    fn new(kind: ChangeKind, name: &str, from: Option<Value>, to: Option<Value>) -> Self {
        let alike = from.as_ref().map(Value::to_string) == to.as_ref().map(Value::to_string);
        // Two values that read alike differ in kind, or in a digit that is not shown.
        let spell = |value: &Value| match value {
            Value::Text(text) if alike => format!("\"{text}\""),
            Value::Number(number) if alike => number.to_string(),
            Value::Measure(number, unit) if alike => format!("{number} {}", unit.symbol()),
            _ => value.to_string(),
        };
        let text = arrow(from.as_ref().map(spell), to.as_ref().map(spell));
        Self { kind, name: name.into(), from, to, text }
    }

    fn saying(self, text: String) -> Self {
        Self { text, ..self }
    }
}

fn arrow(from: Option<String>, to: Option<String>) -> String {
    let side = |text: Option<String>| match text {
        Some(text) if text.is_empty() => "(empty)".into(),
        text => text.unwrap_or_else(|| "(none)".into()),
    };
    format!("{} → {}", side(from), side(to))
}

/// The class without the suffix that only says how its geometry is written.
pub(crate) fn plain_class(class: &str) -> &str {
    class.strip_suffix("StandardCase").or(class.strip_suffix("ElementedCase")).unwrap_or(class)
}

/// The name without the Tag that Revit repeats at its end.
pub(crate) fn name_without_tag(element: &Element) -> Option<&str> {
    let name = element.name.as_deref()?;
    Some(element.tag.as_deref().and_then(|tag| name.strip_suffix(tag)?.strip_suffix(':')).unwrap_or(name))
}

/// The changes from `old` to `new`. Each `label` names a container or part on its side.
pub(crate) fn changes(
    old: &Element,
    new: &Element,
    old_label: impl Fn(ElementId) -> String,
    new_label: impl Fn(ElementId) -> String,
) -> Vec<Change> {
    let mut found = Vec::new();
    for attribute in Attribute::ALL {
        let (from, to) = (old.attribute(attribute), new.attribute(attribute));
        let same = from == to
            || match attribute {
                Attribute::Class => plain_class(&old.class) == plain_class(&new.class),
                Attribute::Name => name_without_tag(old) == name_without_tag(new),
                _ => false,
            };
        if !same {
            let value = |text: Option<&Text>| text.cloned().map(Value::Text);
            found.push(Change::new(ChangeKind::Attribute, Aspect::Attribute(attribute).name(), value(from), value(to)));
        }
    }
    if old.classifications != new.classifications {
        let [from, to] = [old, new].map(|side| list(side.classifications.iter().map(|text| &**text)));
        found.push(Change::new(ChangeKind::Attribute, Aspect::Classifications.name(), from, to));
    }
    for (name, from, to) in old.properties_beside(new) {
        let same = |(from, to): (&Value, &Value)| from.same(to) || (repeats_id(old, from) && repeats_id(new, to));
        if !from.zip(to).is_some_and(same) {
            found.push(Change::new(ChangeKind::Property, name, from.cloned(), to.cloned()));
        }
    }
    found.extend(material_change(old, new));
    if old.parts != new.parts {
        let only = |ours: &Element, theirs: &Element, label: &dyn Fn(ElementId) -> String| -> Vec<String> {
            ours.parts.iter().filter(|id| theirs.parts.binary_search(id).is_err()).map(|id| label(*id)).collect()
        };
        let sides = [("gained", only(new, old, &new_label)), ("lost", only(old, new, &old_label))];
        let words: Vec<String> = sides
            .into_iter()
            .filter(|side| !side.1.is_empty())
            .map(|(verb, parts)| format!("{verb} {}", some_of(parts)))
            .collect();
        let [from, to] = [old, new]
            .map(|side| Value::List(side.parts.iter().map(|id| Value::Text(id.to_string().into())).collect()));
        found.push(
            Change::new(ChangeKind::Part, Aspect::Parthood.name(), Some(from), Some(to)).saying(words.join("; ")),
        );
    }
    if old.container != new.container {
        let [from, to] = [old.container.map(&old_label), new.container.map(&new_label)]
            .map(|name| name.map(|n| Value::Text(n.into())));
        if from != to {
            found.push(Change::new(ChangeKind::Container, Aspect::Container.name(), from, to));
        }
    }
    // Exporters place a whole with no shape of its own where they like; its parts tell where it is.
    let only_parts = |side: &Element| side.bounds().is_none() && !side.parts.is_empty();
    if !(only_parts(old) && only_parts(new)) {
        found.extend(geometry_changes(old.geometry.as_deref(), new.geometry.as_deref()));
    }
    found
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

fn material_change(old: &Element, new: &Element) -> Option<Change> {
    let layered = |side: &Element| side.materials.iter().any(|layer| layer.thickness.is_some());
    let same = if layered(old) && layered(new) {
        Layer::same_build_up(&old.materials, &new.materials)
    } else {
        let [mut before, mut after] = [old, new].map(Element::material_names);
        before.sort_unstable();
        after.sort_unstable();
        before == after
    };
    (!same).then(|| {
        let [before, after] = [old, new].map(|side| {
            (!side.materials.is_empty())
                .then(|| side.materials.iter().map(Layer::to_string).collect::<Vec<_>>().join(" + "))
        });
        let [from, to] =
            [old, new].map(|side| Some(Value::List(side.material_names().into_iter().map(Value::from).collect())));
        Change::new(ChangeKind::Material, Aspect::Constitution.name(), from, to).saying(arrow(before, after))
    })
}

fn metres(numbers: &[f64]) -> Value {
    let unit = Unit::new("m");
    Value::List(numbers.iter().map(|number| Value::Measure((number * 1e6).round() / 1e6, unit.clone())).collect())
}

fn millimetres(metres: f64) -> String {
    plain_number((metres * 1e4).round() / 10.0)
}

fn size_in_words(size: [f64; 3]) -> String {
    format!("{} mm", size.map(millimetres).join(" × "))
}

fn shift_in_words(shift: DVec3) -> String {
    const WAYS: [[&str; 2]; 3] = [["in +x", "in -x"], ["in +y", "in -y"], ["up", "down"]];
    let legs = (0..3).filter(|&axis| shift[axis].abs() >= 0.000_05);
    let legs: Vec<String> = legs
        .map(|axis| format!("{} mm {}", millimetres(shift[axis].abs()), WAYS[axis][usize::from(shift[axis] < 0.0)]))
        .collect();
    format!("moved {}", legs.join(", "))
}

fn reshaping_in_words(old: &Geometry, new: &Geometry) -> String {
    let (Some(a), Some(b), Some(before), Some(after)) = (&old.body, &new.body, old.size(), new.size()) else {
        return arrow(old.size().map(size_in_words), new.size().map(size_in_words));
    };
    let mut words = Vec::new();
    if (DVec3::from(before) - DVec3::from(after)).abs().max_element() > super::LENGTH_TOLERANCE {
        words.push(arrow(Some(size_in_words(before)), Some(size_in_words(after))));
    }
    if a.openings.len() != b.openings.len() {
        words.push(format!("openings {} → {}", a.openings.len(), b.openings.len()));
    }
    let amount = |what: &str, a: f32, b: f32, unit: &str| {
        let [from, to] = [a, b].map(|amount| plain_number(format!("{amount:.4e}").parse().unwrap_or_default()));
        (a > 0.0 && b > 0.0 && from != to).then(|| format!("{what} {from} {unit} → {to} {unit}"))
    };
    if words.is_empty() {
        words.extend(amount("volume", a.volume, b.volume, "m3").or_else(|| amount("surface", a.area, b.area, "m2")));
    }
    if words.is_empty() { "another shape of the same size".into() } else { words.join("; ") }
}

pub(crate) fn geometry_changes(old: Option<&Geometry>, new: Option<&Geometry>) -> Vec<Change> {
    let shape = |text: String| {
        let [from, to] = [old, new].map(|side| side.and_then(Geometry::bounds).map(|bounds| metres(&bounds)));
        Change::new(ChangeKind::Shape, "shape", from, to).saying(text)
    };
    let (Some(old), Some(new)) = (old, new) else {
        let [from, to] = [old, new].map(|side| side.and_then(Geometry::size).map(size_in_words));
        return if from == to { Vec::new() } else { vec![shape(arrow(from, to))] };
    };
    if old == new {
        return Vec::new();
    }
    let difference = old.difference(new);
    let turn = difference.turn.map(|turn| match turn {
        Turn::Degrees(degrees) => format!("turned {}°", plain_number((degrees * 1000.0).round() / 1000.0)),
        Turn::Unmeasured => "turned or mirrored".into(),
    });
    let words: Vec<String> = difference.shift.map(shift_in_words).into_iter().chain(turn).collect();
    let placement = (!words.is_empty()).then(|| {
        let [from, to] = [old, new].map(|side| Some(metres(&side.middle().to_array())));
        Change::new(ChangeKind::Placement, "placement", from, to).saying(words.join("; "))
    });
    let reshaping = difference.reshaping.map(|how| match how {
        Reshaping::OpeningMoved => "an opening moved".into(),
        Reshaping::Other => reshaping_in_words(old, new),
    });
    placement.into_iter().chain(reshaping.map(shape)).collect()
}

/// For people: the size and where its middle is, or the position of an element with no shape.
impl std::fmt::Display for Geometry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let place = self.middle().to_array().map(|metres| plain_number((metres * 1e3).round() / 1e3)).join(", ");
        match self.size() {
            Some(size) => write!(f, "{}, middle at ({place}) m", size_in_words(size)),
            None => write!(f, "no shape, placed at ({place}) m"),
        }
    }
}
