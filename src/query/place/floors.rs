//! Finds the floors of a building, whatever each model calls its storeys and wherever it says that they lie.
//!
//! A *storey* is an `IfcBuildingStorey` of one model. A *floor* is all storeys that lie at about one level: the
//! architect's "Level 1" at 3.10 m and the engineer's "OG" at 3.00 m are one floor.
//!
//! Many exporters put every storey at zero, or the elements of all floors into one storey. So a storey is believed
//! only if most of its elements do stand on its floor. The elements of any other storey go by their own height.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{Element, ElementId, Text, Value, folded, plain_number};
use crate::query::snapshot::Snapshot;
use crate::{Error, Result, Subject};

/// Storeys within this many metres of each other are one floor. Some firms put a floor at its slab, and others at its
/// finish.
const SAME_LEVEL: f64 = 0.3;
/// An element that starts at most this many metres below a level still stands on that floor.
const SUNK: f64 = 0.25;
/// A level that is less than this many metres above a floor, such as that of a landing, does not end the floor.
const HEADROOM: f64 = 2.0;
/// An element bears out the level of its storey if it starts at most this many metres below it.
const BELOW_STOREY: f64 = 1.0;
/// Containers are followed only so far outwards, since a faulty model can have them in a circle.
const MAX_NESTING: usize = 64;
/// An error lists at most this many floors to choose from.
const MAX_LISTED: usize = 30;

/// The storeys of all models that lie at one level.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Floor {
    /// What most of them are called; with the level, if another floor is called so too.
    pub name: Text,
    /// In metres.
    pub level: f64,
    /// The names of all of them.
    pub storeys: BTreeSet<Text>,
}

/// The floors of a building.
#[derive(Debug, Clone, Default)]
pub struct Floors {
    /// The floors, lowest first.
    all: Vec<Floor>,
    /// For each storey that can be believed, the place of its floor in `all`.
    of_storey: FxHashMap<ElementId, usize>,
}

/// A storey of one model.
struct Storey {
    id: ElementId,
    name: Text,
    /// The height that the model gives the storey.
    level: f64,
    /// The height at which each of the storey's elements starts.
    feet: Vec<f64>,
}

impl Storey {
    /// Whether at least three quarters of the storey's elements start between a floor's level and its ceiling.
    fn is_borne_out(&self, floor_level: f64, ceiling: f64) -> bool {
        let on_the_floor = floor_level - BELOW_STOREY..ceiling - SUNK;
        let standing_there = self.feet.iter().filter(|foot| on_the_floor.contains(*foot)).count();
        4 * standing_there >= 3 * self.feet.len()
    }
}

/// The storeys of some snapshots, lowest first. A storey that is in several is as the last of them has it.
fn storeys_in(snapshots: &[&Snapshot]) -> Vec<Storey> {
    let mut by_id = FxHashMap::<ElementId, Storey>::default();
    for snapshot in snapshots {
        for element in snapshot.all() {
            if is_storey(element)
                && let Some(geometry) = &element.geometry
            {
                let name = element.label().trim().into();
                let level = geometry.position()[2];
                by_id.insert(element.id, Storey { id: element.id, name, level, feet: Vec::new() });
            }
        }
        for element in snapshot.all() {
            if let Some(bounds) = element.bounds()
                && let Some(container) = storey_of(snapshot, element)
                && let Some(storey) = by_id.get_mut(&container.id)
            {
                storey.feet.push(bounds[2]);
            }
        }
    }
    let mut storeys: Vec<Storey> = by_id.into_values().collect();
    storeys.sort_by(|a, b| a.level.total_cmp(&b.level).then(a.id.cmp(&b.id)));
    storeys
}

fn is_storey(element: &Element) -> bool {
    element.class == "IfcBuildingStorey"
}

/// The storey that contains an element, at any depth. A storey is its own.
fn storey_of<'a>(snapshot: &'a Snapshot, element: &'a Element) -> Option<&'a Element> {
    let outwards = std::iter::successors(Some(element), |inner| snapshot.get(inner.container?));
    outwards.take(MAX_NESTING).find(|outer| is_storey(outer))
}

/// The value that occurs most often. Of several that occur equally often, it is the least.
fn commonest<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::<T, usize>::new();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(value, _)| value)
}

impl Floor {
    /// The floor with the name and the level, to a millimetre, that most of some storeys have.
    fn of(storeys: &[&Storey]) -> Self {
        let names = storeys.iter().map(|storey| storey.name.clone());
        let millimetres = storeys.iter().map(|storey| (storey.level * 1e3).round() as i64);
        Self {
            name: commonest(names.clone()).unwrap_or_else(|| "".into()),
            level: commonest(millimetres).unwrap_or(0) as f64 / 1e3,
            storeys: names.collect(),
        }
    }
}

impl Floors {
    /// The floors that the storeys of some snapshots make. A storey that is in several is as the last of them has it.
    pub fn of(snapshots: &[&Snapshot]) -> Self {
        let storeys = storeys_in(snapshots);
        let mut floors = Self::default();
        let mut remaining = &storeys[..];
        while let Some(lowest) = remaining.first() {
            let count = remaining.partition_point(|storey| storey.level <= lowest.level + SAME_LEVEL).max(1);
            let (at_this_level, above) = remaining.split_at(count);
            let next_floor = above.iter().find(|storey| storey.level >= lowest.level + HEADROOM);
            floors.add(at_this_level, lowest.level, next_floor.map_or(f64::MAX, |storey| storey.level));
            remaining = above;
        }
        floors.tell_namesakes_apart();
        floors
    }

    /// Adds the floor that some storeys make, above the floors so far.
    fn add(&mut self, storeys: &[Storey], level: f64, ceiling: f64) {
        let believed: Vec<&Storey> = storeys.iter().filter(|storey| storey.is_borne_out(level, ceiling)).collect();
        for storey in &believed {
            self.of_storey.insert(storey.id, self.all.len());
        }
        // An empty storey may lie anywhere, so it names the floor only if no better one does.
        let mut name_givers: Vec<&Storey> = believed.into_iter().filter(|storey| !storey.feet.is_empty()).collect();
        if name_givers.is_empty() {
            name_givers = storeys.iter().collect();
        }
        self.all.push(Floor::of(&name_givers));
    }

    /// Adds its level to the name of each floor that shares that name with another, as in `Level 1 (3.1 m)`.
    fn tell_namesakes_apart(&mut self) {
        let mut counts = FxHashMap::<Text, usize>::default();
        for floor in &self.all {
            *counts.entry(floor.name.clone()).or_default() += 1;
        }
        for floor in &mut self.all {
            if counts[&floor.name] > 1 {
                floor.name = format!("{} ({} m)", floor.name, plain_number(floor.level)).into();
            }
        }
    }

    /// The floors, lowest first.
    pub fn all(&self) -> &[Floor] {
        &self.all
    }

    /// The place of the floor on which something at a height stands. What lies below all floors is on the lowest.
    fn at_height(&self, height: f64) -> Option<usize> {
        if self.all.is_empty() {
            return None;
        }
        let floors_below = self.all.partition_point(|floor| floor.level <= height + SUNK);
        Some(floors_below.saturating_sub(1))
    }

    /// The place in [`Self::all`] of an element's floor. That is the floor of its storey if the storey can be
    /// believed, and else the floor at the element's foot.
    pub(crate) fn place_of(&self, snapshot: &Snapshot, element: &Element) -> Option<usize> {
        if let Some(storey) = storey_of(snapshot, element)
            && let Some(place) = self.of_storey.get(&storey.id)
        {
            return Some(*place);
        }
        self.at_height(snapshot.extent(element)?[2])
    }

    /// The name of an element's floor. An element that is on no floor goes by the name of its storey, which need not
    /// have a level.
    pub fn name_of(&self, snapshot: &Snapshot, element: &Element) -> Text {
        if let Some(place) = self.place_of(snapshot, element) {
            return self.all[place].name.clone();
        }
        match storey_of(snapshot, element) {
            Some(storey) => storey.label().into(),
            None => "(no storey)".into(),
        }
    }

    /// The place in [`Self::all`] of the floor that a user means: by its own name, by the name of one of its storeys,
    /// or by a height on it, such as `3m`.
    pub(crate) fn named(&self, words: &str) -> Result<usize> {
        let wanted = folded(words);
        let is_wanted = |name: &Text| folded(name) == wanted;
        if let Some(place) = self.all.iter().position(|floor| is_wanted(&floor.name)) {
            return Ok(place);
        }
        let by_storey: Vec<usize> =
            (0..self.all.len()).filter(|place| self.all[*place].storeys.iter().any(is_wanted)).collect();
        match &by_storey[..] {
            [place] => Ok(*place),
            [] => metres_in(words).and_then(|height| self.at_height(height)).ok_or_else(|| {
                let choices = quoted_names(self.all.iter().take(MAX_LISTED));
                Error::not_found(Subject::Container, format!("there is no floor '{words}' at that point"))
                    .with_hint(format!("give a height, such as 3m, or one of: {choices}"))
            }),
            several => {
                let floors = several.iter().map(|place| &self.all[*place]);
                let message =
                    format!("storeys called '{words}' lie on several floors: {}", quoted_names(floors.clone()));
                Err(Error::ambiguous(Subject::Container, floors.map(|floor| &floor.name), message))
            }
        }
    }
}

/// The metres that some words give, if they are a length with its unit.
fn metres_in(words: &str) -> Option<f64> {
    let value = Value::parse(words).ok()?;
    if value.unit()?.symbol() == "m" { value.number() } else { None }
}

fn quoted_names<'a>(floors: impl Iterator<Item = &'a Floor>) -> String {
    let names: Vec<String> = floors.map(|floor| format!("'{}'", floor.name)).collect();
    names.join(", ")
}
