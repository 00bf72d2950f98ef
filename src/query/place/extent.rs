//! Finds the box of an element, even if only its parts have shapes.

use rustc_hash::FxHashSet;

use super::region::{Bounds, point, union};
use crate::model::Element;
use crate::query::snapshot::Snapshot;

impl Snapshot {
    /// The box of an element's shape.
    ///
    /// An element without a shape of its own, such as a stair that consists of flights, has the box around its parts.
    /// One without parts either has a box of no size at its position.
    pub(crate) fn extent(&self, element: &Element) -> Option<Bounds> {
        if let Some(bounds) = element.bounds() {
            return Some(bounds);
        }
        if element.parts.is_empty() {
            return element.geometry.as_deref().map(point);
        }
        let mut extent = None;
        let mut to_visit = vec![element];
        // A faulty model can make an element a part of itself.
        let mut seen = FxHashSet::default();
        while let Some(next) = to_visit.pop() {
            if let Some(bounds) = next.bounds() {
                extent = Some(union(bounds, extent.unwrap_or(bounds)));
                continue;
            }
            for &part in &next.parts {
                if seen.insert(part) {
                    to_visit.extend(self.get(part));
                }
            }
        }
        extent
    }
}
