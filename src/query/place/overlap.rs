//! Elements that take up the same room.

use std::collections::BTreeMap;

use glam::DMat3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::Bounds;
use crate::model::{Element, ElementId, Fact, Kinship, Overlap, Text, Timestamp, plain_class, six_digits};
use crate::projection::{Detail, StateEvents};
use crate::query::{Filter, Finding, FindingKind, Lives, lifecycle};
use crate::{Ledger, Result, View};

/// Of a heap of elements in one place, only so many are held against each.
const CANDIDATES: usize = 2000;
/// No building reaches so many metres from its origin, and the index cannot take a box that overflows.
const FAR: f64 = 1e12;

#[derive(Clone)]
pub(crate) struct Solid {
    bounds: Bounds,
    volume: f64,
    class: Text,
    model: Option<Text>,
    /// Which way it runs through its box.
    spread: Option<DMat3>,
}

fn room(bounds: Bounds) -> f64 {
    (0..3).map(|axis| (bounds[axis + 3] - bounds[axis]).max(0.0)).product()
}

impl Solid {
    pub fn new(element: &Element, bounds: Bounds, volume: f64) -> Self {
        let spread = element.geometry.as_ref().and_then(|it| it.body.as_ref()).map(|body| body.covariance());
        Self { bounds, volume, class: element.class.clone(), model: element.model.clone(), spread }
    }

    fn shared(&self, other: &Self) -> f64 {
        let (a, b) = (self.bounds, other.bounds);
        room(std::array::from_fn(|at| if at < 3 { a[at].max(b[at]) } else { a[at].min(b[at]) }))
    }

    fn is_of_a_kind(&self, other: &Self) -> bool {
        let is_vague = |it: &Self| it.class == "IfcBuildingElementProxy" || it.class == "IfcBuildingElementPart";
        plain_class(&self.class) == plain_class(&other.class) || is_vague(self) || is_vague(other)
    }

    /// Whether the two have a share of their boxes in common, and do not merely cross as two braces do.
    fn coincides(&self, other: &Self, share: f64) -> bool {
        let size = |it: DMat3| it.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        let run_alike = self.spread.zip(other.spread).is_none_or(|(a, b)| size(a / size(a) - b / size(b)) < 0.7);
        let shared = self.shared(other);
        shared > 0.0 && shared >= share * (room(self.bounds) + room(other.bounds) - shared) && run_alike
    }

    fn lies_in(&self, other: &Self) -> bool {
        let is_filled = |it: &Self| it.volume >= 0.5 * room(it.bounds);
        let is_inside = is_filled(self) && is_filled(other) && self.shared(other) > 0.5 * room(self.bounds);
        (is_inside && self.is_of_a_kind(other))
            || (self.coincides(other, 0.8) && 2.0 * self.volume.min(other.volume) > self.volume.max(other.volume))
    }
}

/// For each solid, the first other that its box meets and that passes a test.
fn partners(solids: &[&Solid], passes: impl Fn(usize, usize) -> bool) -> Vec<(usize, usize)> {
    let corners = |at: usize| [0, 3].map(|start| [0, 1, 2].map(|axis| solids[at].bounds[start + axis]));
    let sound = || {
        (0..solids.len()).filter(|at| solids[*at].bounds.iter().all(|it| it.abs() < FAR)).map(|at| (at, corners(at)))
    };
    let tree = RTree::bulk_load(
        sound().map(|(at, [low, high])| GeomWithData::new(Rectangle::from_corners(low, high), at)).collect(),
    );
    let partner = |(own, [low, high]): (usize, [[f64; 3]; 2])| {
        let met = tree.locate_in_envelope_intersecting(&AABB::from_corners(low, high)).take(CANDIDATES);
        met.map(|it| it.data).find(|other| *other != own && passes(own, *other)).map(|other| (own, other))
    };
    sound().filter_map(partner).collect()
}

pub(crate) fn covered_twice(solids: &[&Solid], is_before: bool) -> Vec<Overlap> {
    if solids.windows(2).all(|two| two[0].model == two[1].model) {
        return Vec::new();
    }
    let is_smaller = |a: usize, b: usize| (room(solids[a].bounds), a) < (room(solids[b].bounds), b);
    let mut found = BTreeMap::<[Text; 2], (usize, f64)>::new();
    for (own, other) in
        partners(solids, |a, b| solids[a].model != solids[b].model && is_smaller(a, b) && solids[a].lies_in(solids[b]))
    {
        let (own, other) = (solids[own], solids[other]);
        let mut models = [own, other].map(|it| it.model.clone().unwrap_or_else(|| "(no model)".into()));
        models.sort();
        let (elements, volume) = found.entry(models).or_default();
        *elements += 1;
        *volume += own.volume.min(other.volume) * own.shared(other) / room(own.bounds);
    }
    found
        .into_iter()
        .map(|(models, (elements, volume))| Overlap { models, is_before, elements, volume: six_digits(volume) })
        .collect()
}

/// The elements that stand in the place of an older one, which was never taken out.
///
/// Designs may overlap. So an element is new only if it was first recorded as built, or its dates say when it was.
pub(crate) fn displaced(log: &Ledger, view: &View, lives: &Lives) -> Result<Vec<Finding>> {
    let built: FxHashMap<ElementId, Timestamp> =
        lives.lives.iter().filter_map(|life| Some((life.element.id, life.built_at()?))).collect();
    let is_built = |phase: Option<&str>| phase.and_then(|it| log.catalog.place(it)) >= log.catalog.place("as-built");
    if built.is_empty() && !is_built(view.phase()) {
        return Ok(Vec::new());
    }
    let (mut first, mut replacing) = (FxHashMap::<ElementId, (Timestamp, bool)>::default(), Vec::new());
    StateEvents::of_building(log.reader_for(view).up_to(view.through))?.for_each_in_any_phase(
        Detail::Identity,
        |it| match &it.event.fact {
            Fact::Assigned(assignment) => {
                let own = (it.effective_at, is_built(Some(&it.event.phase)));
                let known = first.entry(assignment.lasting.unwrap_or(it.event.element)).or_insert(own);
                *known = own.min(*known);
            }
            Fact::Related { kinship: Kinship::Replaces, other, .. } => replacing.push((it.event.element, *other)),
            _ => {}
        },
    )?;
    replacing.sort_unstable();
    let standing = lifecycle::standing(log, view, &Filter::new())?;
    let solid = |it| Some((it, Solid::new(it, standing.extent(it)?, 0.0)));
    let (elements, solids): (Vec<&Element>, Vec<Solid>) = standing.elements().iter().filter_map(solid).unzip();
    let since = |it: &Element| built.get(&it.id).map(|date| (*date, true)).or(first.get(&it.id).copied());
    let takes_place = |new: usize, old: usize| {
        let (a, b) = (elements[new], elements[old]);
        let is_newer = since(a)
            .zip(since(b))
            .is_some_and(|((date, is_built), (earlier, _))| is_built && earlier.day() < date.day());
        let is_known =
            replacing.binary_search(&(a.id, b.id)).is_ok() || a.parts.contains(&b.id) || b.parts.contains(&a.id);
        is_newer && solids[new].is_of_a_kind(&solids[old]) && solids[new].coincides(&solids[old], 0.5) && !is_known
    };
    let finding = |(new, old): (usize, usize)| {
        let (new, old, date) = (elements[new], elements[old], since(elements[new])?.0.brief());
        let message = format!(
            "since {date} it stands in the place of {} ({}), which was never taken out",
            old.label(),
            old.id.short()
        );
        Some(Finding { element: new.id, label: new.label(), kind: FindingKind::Overlap, message })
    };
    Ok(partners(&Vec::from_iter(&solids), takes_place).into_iter().filter_map(finding).collect())
}
