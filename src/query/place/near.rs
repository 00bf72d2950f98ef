//! Finds the region around an element, for questions such as "what lies within 2 m of this pump?".

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::region::{Bounds, Region, point};
use crate::model::{ElementId, Geometry, State};
use crate::projection::{Recorded, View};
use crate::query::show::show_element;
use crate::{Error, Ledger, Result};

impl Region {
    /// The region within `distance` metres of an element, as that stands at any of some views.
    ///
    /// If the element has a place at none of them, the region lies around every place that it has had in the commits
    /// of `known`. So one can still ask what is near a wall that has been taken down.
    pub fn around(log: &Ledger, id: ElementId, views: &[&View], known: &View, distance: f64) -> Result<Self> {
        let mut boxes = Vec::new();
        for view in views {
            let snapshot = show_element(log, id, view)?;
            if let Some(element) = snapshot.get(id) {
                boxes.extend(snapshot.extent(element));
            }
        }
        if boxes.is_empty() {
            boxes = every_place_of(log, id, known)?;
        }
        if boxes.is_empty() {
            return Err(Error::input("that element has no place, so nothing is near it")
                .or_set("near", "name one that a model has delivered"));
        }
        Ok(Self { boxes, distance })
    }
}

/// Every box that an element has ever had; or else every box of its parts; or else every position that it has had.
fn every_place_of(log: &Ledger, id: ElementId, known: &View) -> Result<Vec<Bounds>> {
    let reader = log.reader_for(known);
    let own_events = reader.timelines(&FxHashSet::from_iter([id]))?;
    let mut parts = FxHashSet::default();
    for recorded in &own_events {
        if let Some(State::Parthood(stated_parts)) = recorded.event.state() {
            parts.extend(stated_parts.iter().copied());
        }
    }
    let events_of_parts = reader.strands(&parts)?;

    let mut boxes: Vec<Bounds> = geometries(&own_events).filter_map(Geometry::bounds).collect();
    if boxes.is_empty() {
        boxes = geometries(&events_of_parts).filter_map(Geometry::bounds).collect();
    }
    if boxes.is_empty() {
        boxes = geometries(&own_events).map(point).collect();
    }
    Ok(boxes)
}

fn geometries(events: &[Recorded]) -> impl Iterator<Item = &Geometry> {
    events.iter().filter_map(|recorded| recorded.event.fact.state()?.geometry()).map(Arc::as_ref)
}
