//! A change of place or shape, in words.

use glam::DVec3;

use super::change::arrow;
use super::congruence::{Difference, Reshaping, Turn};
use super::extent::Besides;
use super::{Change, ChangeKind, Geometry, Unit, Value, plain_number};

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

fn reshaping_in_words(old: &Geometry, new: &Geometry, difference: &Difference) -> String {
    let (Some(a), Some(b), Some(before), Some(after)) = (&old.body, &new.body, old.size(), new.size()) else {
        return arrow(old.size().map(size_in_words), new.size().map(size_in_words));
    };
    let mut words = Vec::new();
    let growth = (DVec3::from(before) - DVec3::from(after)).abs().max_element();
    if growth > super::LENGTH_TOLERANCE {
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
    } else if a.openings.len() == b.openings.len() {
        // A small change of size must not pass for all that has changed.
        words.extend(old.besides_size(new, difference, growth).and_then(|besides| match besides {
            Besides::Openings => Some("an opening moved or changed".into()),
            Besides::Volume => amount("volume", a.volume, b.volume, "m3"),
            Besides::Outline => Some("its outline changed too".into()),
        }));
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
        Change::new(ChangeKind::Placement, "placement", from, to)
            .saying(words.join("; ") + if difference.on_map { " on the map" } else { "" })
    });
    let reshaping = difference.reshaping.map(|how| match how {
        Reshaping::OpeningMoved => "an opening moved".into(),
        Reshaping::Other => reshaping_in_words(old, new, &difference),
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
