//! The elements of a storey, each marked by what became of it between two points.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use maud::{Markup, html};
use phaselog::operations::ask;
use phaselog::render::words::count;
use phaselog::{Change, ChangeKind, Diff, Document, Element, Floors, Snapshot};

use super::parts::element_link;
use crate::server::message::{Answer, Request};

const LISTED: usize = 40;
const NO_STOREY: &str = "No storey";

pub struct Scene {
    pub before: Option<Arc<Snapshot>>,
    pub after: Arc<Snapshot>,
    pub diff: Option<Arc<Diff>>,
    /// The models in which to look for outlines.
    pub files: Vec<Document>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Added,
    Removed,
    Moved,
    Changed,
    Unchanged,
}

pub struct Shape<'a> {
    pub element: &'a Element,
    pub mark: Mark,
    /// Those of properties last.
    changes: Vec<&'a Change>,
}

pub struct Storey {
    pub name: String,
    pub changes: usize,
    elevation: f64,
    elements: usize,
}

pub struct Plan<'a> {
    /// Lowest first. Those at one level in several models are one.
    pub storeys: Vec<Storey>,
    pub storey: String,
    /// Those of that storey, by mark.
    pub shapes: Vec<Shape<'a>>,
    pub scene: &'a Scene,
    pub floors: Floors,
}

impl Mark {
    const ALL: [Self; 5] = [Self::Added, Self::Removed, Self::Moved, Self::Changed, Self::Unchanged];

    pub fn name(self) -> &'static str {
        ["added", "removed", "moved", "changed", "unchanged"][self as usize]
    }
}

impl Shape<'_> {
    pub fn changed_only_in_properties(&self) -> bool {
        self.changes.first().is_some_and(|it| it.kind == ChangeKind::Property)
    }
}

impl Scene {
    /// Its name and its level.
    pub fn floor_of(&self, floors: &Floors, element: &Element) -> (String, f64) {
        let snapshot = self.before.as_ref().filter(|_| self.after.get(element.id).is_none()).unwrap_or(&self.after);
        let floor = floors.place_of(snapshot, element).map(|place| &floors.all()[place]);
        // A storey need not have a place.
        let above = std::iter::successors(Some(element), |inner| snapshot.get(inner.container?));
        let storey = above.take(64).find(|it| it.class == "IfcBuildingStorey");
        floor.map_or_else(
            || (storey.map_or_else(|| NO_STOREY.into(), Element::label), f64::MAX),
            |it| (it.name.to_string(), it.level),
        )
    }

    fn shapes(&self, kinds: &[ChangeKind]) -> Vec<Shape<'_>> {
        let ids =
            |snapshot: &Snapshot| snapshot.elements().iter().map(|it| it.id).collect::<std::collections::HashSet<_>>();
        let (had, has) = (self.before.as_deref().map(ids), ids(&self.after));
        let changes: HashMap<_, _> =
            self.diff.iter().flat_map(|diff| &diff.elements).map(|row| (row.id, &row.changes)).collect();
        let present = self.after.elements().iter().map(|element| {
            let all = changes.get(&element.id).copied().into_iter().flatten();
            let mut changes: Vec<&Change> = all.filter(|it| kinds.is_empty() || kinds.contains(&it.kind)).collect();
            changes.sort_by_key(|it| it.kind == ChangeKind::Property);
            let mark = match &had {
                Some(had) if !had.contains(&element.id) => Mark::Added,
                _ if changes.iter().any(|it| it.kind == ChangeKind::Placement) => Mark::Moved,
                _ if changes.is_empty() => Mark::Unchanged,
                _ => Mark::Changed,
            };
            Shape { element, mark, changes }
        });
        let gone = self.before.iter().flat_map(|it| it.elements()).filter(|it| !has.contains(&it.id));
        present.chain(gone.map(|element| Shape { element, mark: Mark::Removed, changes: Vec::new() })).collect()
    }
}

pub fn area(element: &Element) -> f64 {
    element.bounds().map_or(0.0, |it| (it[3] - it[0]) * (it[4] - it[1]))
}

impl<'a> Plan<'a> {
    /// Of the request's `storey`, or else of the one with the most elements.
    pub fn new(scene: &'a Scene, request: &Request) -> Answer<Self> {
        let floors = Floors::of(&Vec::from_iter(scene.before.iter().chain([&scene.after]).map(|it| &**it)));
        let mut by_storey = BTreeMap::<String, (f64, Vec<Shape<'a>>)>::new();
        for shape in
            scene.shapes(&request.typed_from::<ask::Compare>(&["kind"], &[("from", ""), ("to", "")])?.only.kind)
        {
            let (name, elevation) = scene.floor_of(&floors, shape.element);
            by_storey.entry(name).or_insert((elevation, Vec::new())).1.push(shape);
        }
        let storey = |(name, (elevation, shapes)): (&String, &(f64, Vec<Shape<'_>>))| Storey {
            name: name.clone(),
            changes: shapes.iter().filter(|it| it.mark != Mark::Unchanged).count(),
            elevation: *elevation,
            elements: shapes.len(),
        };
        let mut storeys: Vec<Storey> = by_storey.iter().map(storey).collect();
        storeys.sort_by(|a, b| a.elevation.total_cmp(&b.elevation));
        let fullest = storeys.iter().rev().max_by_key(|it| it.elements).map(|it| &*it.name);
        let of_storey =
            |name: &str| floors.all().iter().find(|it| it.storeys.contains(name.trim())).map(|it| &*it.name);
        let asked =
            request.get("storey").map(|name| of_storey(name).filter(|_| !by_storey.contains_key(name)).unwrap_or(name));
        let storey = asked.or(fullest).unwrap_or_default().to_owned();
        let mut shapes = by_storey
            .into_iter()
            .find(|(name, _)| name.trim() == storey.trim())
            .map(|(_, it)| it.1)
            .unwrap_or_default();
        let rank = |it: &Shape<'_>| (it.mark, it.changed_only_in_properties());
        shapes.sort_by(|a, b| rank(a).cmp(&rank(b)).then(area(b.element).total_cmp(&area(a.element))));
        Ok(Self { storeys, storey, shapes, scene, floors })
    }

    /// The plan in words, which is also the way to the elements by keyboard.
    pub fn legend(&self, since: Option<&str>, comparison: Option<&str>) -> Markup {
        let number = |mark: Mark| self.shapes.iter().filter(|it| it.mark == mark).count();
        let listed: Vec<_> = self.shapes.iter().filter(|it| since.is_none() || it.mark != Mark::Unchanged).collect();
        html! { aside {
            @if let Some(since) = since {
                h3 { "In this storey" }
                p.faint { "Compared with " (since) }
                p.legend { @for mark in &Mark::ALL[..if self.scene.diff.is_some() { 5 } else { 2 }] { span.tag.(mark.name()) { (number(*mark)) " " (mark.name()) } " " } }
            } @else { h3 { (count(self.shapes.len(), "element")) " in this storey" } }
            ul.changes { @for shape in listed.iter().take(LISTED) { li data-id=(shape.element.id) {
                @if since.is_some() { span.tag.(shape.mark.name()) { (shape.mark.name()) } " " }
                (element_link(shape.element.id, &shape.element.label()))
                @for change in shape.changes.iter().take(2) { small { (change.name) ": " (change.text) } }
                @if shape.changes.len() > 2 { small { "and " (count(shape.changes.len() - 2, "more change")) } }
            } } }
            p {
                @if listed.len() > LISTED { span.faint { "And " (listed.len() - LISTED) " more. " } }
                @if let Some(comparison) = comparison { a href=(comparison) { "All changes in the building" } }
            }
        } }
    }
}
