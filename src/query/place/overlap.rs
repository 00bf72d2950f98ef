//! Elements that take up the same room.

use std::collections::BTreeMap;

use glam::DMat3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Bounds;
use crate::model::{Element, Overlap, Text, plain_class, six_digits};

/// Of a heap of elements in one place, only so many are held against each.
const CANDIDATES: usize = 2000;
/// No building reaches so many metres from its origin, and the index cannot take a box that overflows.
const FAR: f64 = 1e12;

/// What is known of an element's solid without its mesh.
#[derive(Clone)]
pub(crate) struct Solid {
    bounds: Bounds,
    volume: f64,
    class: Text,
    model: Option<Text>,
    /// Which way it runs through its box.
    spread: Option<DMat3>,
}

/// The volume of a box.
fn room(bounds: Bounds) -> f64 {
    (0..3).map(|axis| (bounds[axis + 3] - bounds[axis]).max(0.0)).product()
}

/// The root of the sum of the squares of a matrix's entries.
fn norm(matrix: DMat3) -> f64 {
    matrix.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}

impl Solid {
    pub fn new(element: &Element, bounds: Bounds, volume: f64) -> Self {
        let body = element.geometry.as_ref().and_then(|geometry| geometry.body.as_ref());
        let spread = body.map(|body| body.covariance());
        Self { bounds, volume, class: element.class.clone(), model: element.model.clone(), spread }
    }

    /// The volume that the two boxes have in common.
    fn shared(&self, other: &Self) -> f64 {
        room(std::array::from_fn(|side| {
            if side < 3 { self.bounds[side].max(other.bounds[side]) } else { self.bounds[side].min(other.bounds[side]) }
        }))
    }

    /// Whether its class says nothing of what it is.
    fn is_vague(&self) -> bool {
        self.class == "IfcBuildingElementProxy" || self.class == "IfcBuildingElementPart"
    }

    /// Whether it fills at least half of its box, so that the box can stand for it.
    fn fills_its_box(&self) -> bool {
        self.volume >= 0.5 * room(self.bounds)
    }

    pub(super) fn is_of_a_kind(&self, other: &Self) -> bool {
        plain_class(&self.class) == plain_class(&other.class) || self.is_vague() || other.is_vague()
    }

    /// Whether the two have a share of their boxes in common, and do not merely cross as two braces do.
    pub(super) fn coincides(&self, other: &Self, share: f64) -> bool {
        let run_alike = self.spread.zip(other.spread).is_none_or(|(a, b)| norm(a / norm(a) - b / norm(b)) < 0.7);
        let shared = self.shared(other);
        shared > 0.0 && shared >= share * (room(self.bounds) + room(other.bounds) - shared) && run_alike
    }

    /// Whether it is mostly within another of its kind, or is nearly the same solid as one of any kind.
    fn lies_in(&self, other: &Self) -> bool {
        let is_inside = self.fills_its_box() && other.fills_its_box() && self.shared(other) > 0.5 * room(self.bounds);
        let has_like_volume = 2.0 * self.volume.min(other.volume) > self.volume.max(other.volume);
        (is_inside && self.is_of_a_kind(other)) || (self.coincides(other, 0.8) && has_like_volume)
    }

    /// The least and the greatest corner of its box. None if it is too far out to be real.
    fn corners(&self) -> Option<([f64; 3], [f64; 3])> {
        let [x0, y0, z0, x1, y1, z1] = self.bounds;
        self.bounds.iter().all(|side| side.abs() < FAR).then_some(([x0, y0, z0], [x1, y1, z1]))
    }
}

/// Pairs each solid with the first other that its box meets and that passes a test. Solids are given by their places.
pub(super) fn partners(solids: &[&Solid], passes: impl Fn(usize, usize) -> bool) -> Vec<(usize, usize)> {
    let boxes = || solids.iter().enumerate().filter_map(|(place, solid)| Some((place, solid.corners()?)));
    let entries = boxes().map(|(place, (low, high))| GeomWithData::new(Rectangle::from_corners(low, high), place));
    let tree = RTree::bulk_load(entries.collect());
    let mut pairs = Vec::new();
    for (own, (low, high)) in boxes() {
        let met = tree.locate_in_envelope_intersecting(&AABB::from_corners(low, high)).take(CANDIDATES);
        if let Some(other) = met.map(|entry| entry.data).find(|other| *other != own && passes(own, *other)) {
            pairs.push((own, other));
        }
    }
    pairs
}

/// Where two models seem to hold the same things, such as the architect's and the engineer's columns.
pub(crate) fn covered_twice(solids: &[&Solid], is_before: bool) -> Vec<Overlap> {
    if solids.windows(2).all(|two| two[0].model == two[1].model) {
        return Vec::new();
    }
    let is_smaller = |a: usize, b: usize| (room(solids[a].bounds), a) < (room(solids[b].bounds), b);
    let is_covered =
        |a: usize, b: usize| solids[a].model != solids[b].model && is_smaller(a, b) && solids[a].lies_in(solids[b]);
    let mut found = BTreeMap::<[Text; 2], (usize, f64)>::new();
    for (smaller, larger) in partners(solids, is_covered) {
        let smaller = solids[smaller];
        let larger = solids[larger];
        let mut models = [smaller, larger].map(|solid| solid.model.clone().unwrap_or_else(|| "(no model)".into()));
        models.sort();
        let (elements, volume) = found.entry(models).or_default();
        *elements += 1;
        *volume += smaller.volume.min(larger.volume) * smaller.shared(larger) / room(smaller.bounds);
    }
    found
        .into_iter()
        .map(|(models, (elements, volume))| Overlap { models, is_before, elements, volume: six_digits(volume) })
        .collect()
}
