//! Boxes and regions in world coordinates, and how a user writes them.

use crate::model::{Geometry, Value};
use crate::{Error, Result};

/// A box along the world's axes, in metres: the least x, y and z, and then the greatest.
pub(crate) type Bounds = [f64; 6];

/// The box that has no size, and lies at a geometry's position.
pub(super) fn point(geometry: &Geometry) -> Bounds {
    let position = geometry.position();
    box_at([position[0], position[1], position[2]])
}

fn box_at([x, y, z]: [f64; 3]) -> Bounds {
    [x, y, z, x, y, z]
}

/// The smallest box that holds two others.
pub(super) fn union(a: Bounds, b: Bounds) -> Bounds {
    [a[0].min(b[0]), a[1].min(b[1]), a[2].min(b[2]), a[3].max(b[3]), a[4].max(b[4]), a[5].max(b[5])]
}

/// The shortest distance between two boxes. It is 0 if they touch or overlap.
fn distance_between(a: Bounds, b: Bounds) -> f64 {
    let gap_along = |axis: usize| (a[axis] - b[axis + 3]).max(b[axis] - a[axis + 3]).max(0.0);
    (0..3).map(|axis| gap_along(axis).powi(2)).sum::<f64>().sqrt()
}

/// Reads a length with its unit, such as `20mm`, as metres. Only zero may go without a unit.
///
/// `field` is the field of the request that the words come from, which an error names.
pub(crate) fn length(words: &str, field: &'static str) -> Result<f64> {
    match Value::parse(words.trim()) {
        Ok(Value::Measure(metres, unit)) if unit.symbol() == "m" && metres >= 0.0 => Ok(metres),
        Ok(value) if value.number() == Some(0.0) => Ok(0.0),
        _ => Err(Error::input(format!("'{words}' is no length"))
            .or_set(field, "give one with its unit, such as 20mm or 1.5m")),
    }
}

/// The space that lies within a distance of any of some boxes.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    pub(super) boxes: Vec<Bounds>,
    /// In metres.
    pub(super) distance: f64,
}

impl Region {
    /// Reads two opposite corners in metres, such as `0,0,3,10,8.5,6`. A box without heights, such as `0,0,10,8.5`,
    /// reaches through all floors.
    pub fn of_box(words: &str) -> Result<Self> {
        let finite_number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let numbers: Option<Vec<f64>> = words.split(',').map(finite_number).collect();
        let [corner, far_corner] = match numbers.as_deref() {
            Some(&[x, y, far_x, far_y]) => [[x, y, f64::NEG_INFINITY], [far_x, far_y, f64::INFINITY]],
            Some(&[x, y, z, far_x, far_y, far_z]) => [[x, y, z], [far_x, far_y, far_z]],
            _ => {
                return Err(Error::input(format!("'{words}' is no box"))
                    .or_set("box", "give two corners in metres, as in 0,0,10,8.5 or, with heights, 0,0,3,10,8.5,6"));
            }
        };
        Ok(Self { boxes: vec![union(box_at(corner), box_at(far_corner))], distance: 0.0 })
    }

    /// Whether any part of a box lies in the region. A micrometre is allowed for rounding.
    pub fn reaches(&self, other: Bounds) -> bool {
        self.boxes.iter().any(|own| distance_between(*own, other) <= self.distance + 1e-6)
    }
}
