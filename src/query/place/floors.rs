//! The floors of a building, whatever each model calls its storeys and wherever it says that they lie.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{Element, ElementId, Text, plain_number};
use crate::query::Snapshot;
use crate::{Error, Result, Subject};

/// In metres. Firms put one floor at its slab or at its finish.
const ONE_LEVEL: f64 = 0.3;
/// An element that starts so little below a level stands on that floor.
const SUNK: f64 = 0.25;
/// A level that is nearer than this above another, such as a landing's, does not end it.
const HEADROOM: f64 = 2.0;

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

/// The floors, lowest first.
#[derive(Debug, Clone, Default)]
pub struct Floors {
    all: Vec<Floor>,
    /// For each storey whose elements bear its level out, the place of its floor.
    of_storey: FxHashMap<ElementId, usize>,
}

fn storey_of<'a>(snapshot: &'a Snapshot, element: &'a Element) -> Option<&'a Element> {
    let above = std::iter::successors(Some(element), |inner| snapshot.get(inner.container?));
    above.take(64).find(|it| it.class == "IfcBuildingStorey")
}

fn commonest<T: Ord + Clone>(all: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::<T, usize>::new();
    all.for_each(|it| *counts.entry(it).or_default() += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(it, _)| it)
}

impl Floors {
    /// Of the storeys in some snapshots. A storey that is in several is as the last has it.
    pub fn of(snapshots: &[&Snapshot]) -> Self {
        let mut storeys = FxHashMap::<ElementId, (f64, Text, Vec<f64>)>::default();
        for snapshot in snapshots {
            for storey in snapshot.all().iter().filter(|it| it.class == "IfcBuildingStorey") {
                let level = storey.geometry.as_ref().map(|it| it.position()[2]);
                storeys.extend(level.map(|level| (storey.id, (level, storey.label().trim().into(), Vec::new()))));
            }
            for (element, bounds) in snapshot.all().iter().filter_map(|it| Some((it, it.bounds()?))) {
                storey_of(snapshot, element)
                    .and_then(|it| storeys.get_mut(&it.id))
                    .into_iter()
                    .for_each(|it| it.2.push(bounds[2]));
            }
        }
        let mut storeys = Vec::from_iter(storeys);
        storeys.sort_by(|a, b| a.1.0.total_cmp(&b.1.0).then(a.0.cmp(&b.0)));
        let (mut this, mut rest) = (Self::default(), &storeys[..]);
        while let Some((_, (lowest, ..))) = rest.first() {
            let (here, above) = rest.split_at(rest.partition_point(|it| it.1.0 <= lowest + ONE_LEVEL).max(1));
            let ceiling = above.iter().map(|it| it.1.0).find(|level| *level >= lowest + HEADROOM).unwrap_or(f64::MAX);
            // Many exporters put every storey at zero, or all floors into one storey.
            let fits = |feet: &[f64]| {
                4 * feet.iter().filter(|foot| (lowest - 1.0..ceiling - SUNK).contains(*foot)).count() >= 3 * feet.len()
            };
            let true_ones = Vec::from_iter(here.iter().filter(|it| fits(&it.1.2)));
            this.of_storey.extend(true_ones.iter().map(|it| (it.0, this.all.len())));
            let named = Some(Vec::from_iter(true_ones.iter().copied().filter(|it| !it.1.2.is_empty())))
                .filter(|it| !it.is_empty());
            let named = named.unwrap_or_else(|| here.iter().collect());
            this.all.push(Floor {
                name: commonest(named.iter().map(|it| it.1.1.clone())).unwrap_or_else(|| "".into()),
                level: commonest(named.iter().map(|it| (it.1.0 * 1e3).round() as i64)).unwrap_or(0) as f64 / 1e3,
                storeys: named.iter().map(|it| it.1.1.clone()).collect(),
            });
            rest = above;
        }
        let mut counts = FxHashMap::<Text, usize>::default();
        this.all.iter().for_each(|it| *counts.entry(it.name.clone()).or_default() += 1);
        for floor in this.all.iter_mut().filter(|it| counts[&it.name] > 1) {
            floor.name = format!("{} ({} m)", floor.name, plain_number(floor.level)).into();
        }
        this
    }

    /// Lowest first.
    pub fn all(&self) -> &[Floor] {
        &self.all
    }

    fn at_height(&self, height: f64) -> Option<usize> {
        (!self.all.is_empty()).then(|| self.all.partition_point(|it| it.level <= height + SUNK).saturating_sub(1))
    }

    /// The place among [`Self::all`] of an element's floor: that of its storey if that can be believed, and else that at its foot.
    pub(crate) fn place_of(&self, snapshot: &Snapshot, element: &Element) -> Option<usize> {
        let stated = storey_of(snapshot, element).and_then(|storey| self.of_storey.get(&storey.id).copied());
        stated.or_else(|| self.at_height(snapshot.extent(element)?[2]))
    }

    /// The name of an element's floor; or else that of its storey, which need not have a place.
    pub fn name_of(&self, snapshot: &Snapshot, element: &Element) -> Text {
        let name = self.place_of(snapshot, element).map(|place| self.all[place].name.clone());
        name.unwrap_or_else(|| storey_of(snapshot, element).map_or("(no storey)".into(), |it| it.label().into()))
    }

    /// By its own name, that of any of its storeys, or a height on it.
    pub(crate) fn named(&self, words: &str) -> Result<usize> {
        let is = |name: &Text| name.to_lowercase() == words.trim().to_lowercase();
        let by_storey = Vec::from_iter((0..self.all.len()).filter(|at| self.all[*at].storeys.iter().any(is)));
        let listed = |places: &mut dyn Iterator<Item = usize>| {
            Vec::from_iter(places.map(|at| format!("'{}'", self.all[at].name))).join(", ")
        };
        let height = || {
            self.at_height(
                crate::Value::parse(words)
                    .ok()
                    .filter(|it| it.unit().is_some_and(|unit| unit.symbol() == "m"))?
                    .number()?,
            )
        };
        match (self.all.iter().position(|it| is(&it.name)), &by_storey[..]) {
            (Some(place), _) | (None, &[place]) => Ok(place),
            (None, []) => height().ok_or_else(|| {
                Error::not_found(Subject::Container, format!("there is no floor '{words}' at that point")).with_hint(
                    format!("give a height, such as 3m, or one of: {}", listed(&mut (0..self.all.len()).take(30))),
                )
            }),
            (None, several) => Err(Error::ambiguous(
                Subject::Container,
                several.iter().map(|at| &self.all[*at].name),
                format!("storeys called '{words}' lie on several floors: {}", listed(&mut several.iter().copied())),
            )),
        }
    }
}
