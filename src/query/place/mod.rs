//! Where things are: near an element, in a box, on a floor, or in each other's place. All go by world boxes.

mod floors;
mod former;
mod overlap;

use rustc_hash::FxHashSet;

pub use self::floors::{Floor, Floors};
pub use self::former::Former;
pub(crate) use self::former::former;
pub(crate) use self::overlap::displaced;
pub(super) use self::overlap::{Solid, covered_twice};
use super::Snapshot;
use crate::model::{Element, ElementId, Fact, Geometry, State, Value};
use crate::query::show;
use crate::{Error, Ledger, Result, View};

/// Least x, y and z, then greatest.
pub(crate) type Bounds = [f64; 6];

/// All that lies within a distance of any of some boxes.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    boxes: Vec<Bounds>,
    distance: f64,
}

fn union(a: Bounds, b: Bounds) -> Bounds {
    std::array::from_fn(|at| if at < 3 { a[at].min(b[at]) } else { a[at].max(b[at]) })
}

fn point(geometry: &Geometry) -> Bounds {
    std::array::from_fn(|at| geometry.position()[at % 3])
}

/// A length with its unit, in metres. `field` is that of the request.
pub(crate) fn length(words: &str, field: &'static str) -> Result<f64> {
    match Value::parse(words.trim()) {
        Ok(Value::Measure(metres, unit)) if unit.symbol() == "m" && metres >= 0.0 => Ok(metres),
        Ok(zero) if zero.number() == Some(0.0) => Ok(0.0),
        _ => Err(Error::input(format!("'{words}' is no length"))
            .or_set(field, "give one with its unit, such as 20mm or 1.5m")),
    }
}

impl Region {
    /// From two corners in metres, with or without their heights.
    pub fn of_box(words: &str) -> Result<Self> {
        let numbers = words.split(',').map(|it| it.trim().parse().ok().filter(|it: &f64| it.is_finite()));
        let [a, b] = match numbers.collect::<Option<Vec<f64>>>().unwrap_or_default()[..] {
            [x, y, far_x, far_y] => [[x, y, f64::NEG_INFINITY], [far_x, far_y, f64::INFINITY]],
            [x, y, z, far_x, far_y, far_z] => [[x, y, z], [far_x, far_y, far_z]],
            _ => {
                return Err(Error::input(format!("'{words}' is no box"))
                    .or_set("box", "give two corners in metres, as in 0,0,10,8.5 or, with heights, 0,0,3,10,8.5,6"));
            }
        };
        let [a, b] = [a, b].map(|corner| std::array::from_fn(|at| corner[at % 3]));
        Ok(Self { boxes: vec![union(a, b)], distance: 0.0 })
    }

    /// Around an element as it stands at some views; if it is at none, around every place that it had by `known`.
    pub fn around(log: &Ledger, id: ElementId, views: &[&View], known: &View, distance: f64) -> Result<Self> {
        let (reader, mut boxes) = (log.reader_for(known), Vec::new());
        for view in views {
            let snapshot = show::show_element(log, id, view)?;
            boxes.extend(snapshot.get(id).and_then(|element| snapshot.extent(element)));
        }
        if boxes.is_empty() {
            let own = reader.timelines(&FxHashSet::from_iter([id]))?;
            let parts = own.iter().filter_map(|it| {
                if let Fact::Stated(State::Parthood(parts)) = &it.event.fact { Some(parts) } else { None }
            });
            let parts = reader.strands(&parts.flatten().copied().collect())?;
            let shapes = |events: &[crate::projection::Recorded], of: fn(&Geometry) -> Option<Bounds>| {
                Vec::from_iter(events.iter().filter_map(|it| of(it.event.fact.state()?.geometry()?)))
            };
            let ways =
                [shapes(&own, Geometry::bounds), shapes(&parts, Geometry::bounds), shapes(&own, |it| Some(point(it)))];
            boxes = ways.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
        }
        match boxes.is_empty() {
            true => Err(Error::input("that element has no place, so nothing is near it")
                .or_set("near", "name one that a model has delivered")),
            false => Ok(Self { boxes, distance }),
        }
    }

    pub fn reaches(&self, other: Bounds) -> bool {
        let gap = |own: &Bounds, axis: usize| (own[axis] - other[axis + 3]).max(other[axis] - own[axis + 3]).max(0.0);
        self.boxes
            .iter()
            .any(|own| (0..3).map(|axis| gap(own, axis).powi(2)).sum::<f64>().sqrt() <= self.distance + 1e-6)
    }
}

impl Snapshot {
    /// The box of an element, or else of its parts, or else its position.
    pub(crate) fn extent(&self, element: &Element) -> Option<Bounds> {
        if element.bounds().is_some() || element.parts.is_empty() {
            return element.bounds().or(element.geometry.as_deref().map(point));
        }
        let (mut open, mut seen, mut found) = (vec![element], FxHashSet::default(), None);
        while let Some(next) = open.pop() {
            match next.bounds() {
                Some(bounds) => found = Some(union(bounds, found.unwrap_or(bounds))),
                None => open.extend(next.parts.iter().filter(|id| seen.insert(**id)).filter_map(|id| self.get(*id))),
            }
        }
        found
    }
}
