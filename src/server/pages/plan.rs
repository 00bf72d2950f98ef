//! The plan of a storey, coloured by what became of each element between two points.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::sync::Arc;

use maud::{Markup, html};
use phaselog::{Change, ChangeKind, Diff, Document, Element, Snapshot};

use super::parts::element_link;
use crate::present::words::{count, joined};
use crate::server::message::{Answer, Request, address};
use crate::server::site::Drawing;

/// A browser stays quick with this many. Those that differ come first, and then the largest.
const DRAWN: usize = 5000;
const LISTED: usize = 40;
const NO_STOREY: &str = "No storey";
/// An outline is an element's if their boxes agree this well, in metres.
const TOLERANCE: f64 = 0.05;
/// These would hide the rest, so they are drawn first and faintly.
const FLAT: [&str; 4] = ["IfcSlab", "IfcRoof", "IfcCovering", "IfcFooting"];
const SOLID: [&str; 2] = ["IfcWall", "IfcColumn"];

pub struct Scene {
    pub before: Option<Arc<Snapshot>>,
    pub after: Arc<Snapshot>,
    pub diff: Option<Arc<Diff>>,
    /// The models in which to look for outlines.
    pub files: Vec<Document>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Added,
    Removed,
    Moved,
    Changed,
    Unchanged,
}

struct Shape<'a> {
    element: &'a Element,
    mark: Mark,
    changes: Vec<&'a Change>,
}

pub struct Storey {
    pub name: String,
    pub changes: usize,
    elevation: f64,
    elements: usize,
}

pub struct Plan<'a> {
    /// Lowest first. Those of one name in several models are one.
    pub storeys: Vec<Storey>,
    pub storey: String,
    /// Those of that storey, by mark.
    shapes: Vec<Shape<'a>>,
    scene: &'a Scene,
    drawings: &'a [Arc<Drawing>],
}

impl Mark {
    const ALL: [Self; 5] = [Self::Added, Self::Removed, Self::Moved, Self::Changed, Self::Unchanged];

    fn name(self) -> &'static str {
        ["added", "removed", "moved", "changed", "unchanged"][self as usize]
    }
}

impl Scene {
    fn storey_of<'a>(&'a self, element: &'a Element) -> Option<&'a Element> {
        let container = |inner: &&Element| {
            inner.container.and_then(|id| self.after.get(id).or_else(|| self.before.as_ref()?.get(id)))
        };
        std::iter::successors(Some(element), container).take(64).find(|it| it.class == "IfcBuildingStorey")
    }

    fn shapes(&self, kinds: &[ChangeKind]) -> Vec<Shape<'_>> {
        let ids =
            |snapshot: &Snapshot| snapshot.elements().iter().map(|it| it.id).collect::<std::collections::HashSet<_>>();
        let (had, has) = (self.before.as_deref().map(ids), ids(&self.after));
        let changes: HashMap<_, _> =
            self.diff.iter().flat_map(|diff| &diff.elements).map(|row| (row.id, &row.changes)).collect();
        let present = self.after.elements().iter().map(|element| {
            let all = changes.get(&element.id).copied().into_iter().flatten();
            let changes: Vec<&Change> = all.filter(|it| kinds.is_empty() || kinds.contains(&it.kind)).collect();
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

fn area(element: &Element) -> f64 {
    element.bounds().map_or(0.0, |it| (it[3] - it[0]) * (it[4] - it[1]))
}

/// West, south, east and north of some boxes, but for strays that lie far from all others.
fn extent(boxes: &[[f64; 6]]) -> Option<[f64; 4]> {
    let quantile = |mut all: Vec<f64>, tenths: usize| {
        all.sort_by(f64::total_cmp);
        all.get(all.len().saturating_sub(1) * tenths / 10).copied()
    };
    let middle = |axis: usize| quantile(boxes.iter().map(|it| it[axis].midpoint(it[axis + 3])).collect(), 5);
    let (x, y) = middle(0).zip(middle(1))?;
    let distance = |it: &[f64; 6]| (it[0].midpoint(it[3]) - x).hypot(it[1].midpoint(it[4]) - y);
    let reach = 50.0 + 5.0 * quantile(boxes.iter().map(distance).collect(), 9)?;
    let near = boxes.iter().filter(|it| distance(it) <= reach).map(|it| [it[0], it[1], it[3], it[4]]);
    near.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
}

impl<'a> Plan<'a> {
    /// Of the request's `storey`, or else of the one with the most elements.
    pub fn new(scene: &'a Scene, drawings: &'a [Arc<Drawing>], request: &Request) -> Answer<Self> {
        let mut by_storey = BTreeMap::<String, (f64, Vec<Shape<'a>>)>::new();
        for shape in scene.shapes(&request.kinds()?) {
            let storey = scene.storey_of(shape.element);
            let elevation = storey.and_then(|it| it.geometry.as_ref()).map_or(f64::MAX, |it| it.position()[2]);
            by_storey
                .entry(storey.map_or_else(|| NO_STOREY.into(), Element::label))
                .or_insert((elevation, Vec::new()))
                .1
                .push(shape);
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
        let storey = request.get("storey").or(fullest).unwrap_or_default().to_owned();
        let mut shapes = by_storey
            .into_iter()
            .find(|(name, _)| name.trim() == storey.trim())
            .map(|(_, it)| it.1)
            .unwrap_or_default();
        shapes.sort_by(|a, b| a.mark.cmp(&b.mark).then(area(b.element).total_cmp(&area(a.element))));
        Ok(Self { storeys, storey, shapes, scene, drawings })
    }

    /// In millimetres from a corner. An element that no model has as it stands is drawn as its box.
    fn path(&self, element: &Element, [west, north]: [f64; 2]) -> Option<String> {
        let bounds = element.bounds()?;
        let outlines = self.drawings.iter().filter_map(|it| it.get(&element.global_id)).flatten();
        let gaps = outlines
            .map(|it| (it.bounds.iter().zip(bounds).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max), &it.rings));
        let nearest =
            gaps.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(gap, rings)| *gap < TOLERANCE && !rings.is_empty());
        let (frame, mut path) =
            (vec![[(0, 1), (3, 1), (3, 4), (0, 4)].map(|(x, y)| [bounds[x], bounds[y]]).to_vec()], String::new());
        for ring in nearest.map_or(&frame, |(_, rings)| rings) {
            path.push('M');
            ring.iter().for_each(|[x, y]| _ = write!(path, "{:.0},{:.0} ", (x - west) * 1e3, (north - y) * 1e3));
            path.push('Z');
        }
        Some(path)
    }

    pub fn figure(&self) -> Markup {
        let placed: Vec<&Shape<'_>> = self.shapes.iter().filter(|it| it.element.bounds().is_some()).collect();
        let Some([west, south, east, north]) =
            extent(&Vec::from_iter(placed.iter().filter_map(|it| it.element.bounds())))
        else {
            return html! { figure.plan.empty { p.faint { "Nothing with a shape stands in this storey at this point." } } };
        };
        let (width, height, corner) = ((east - west) * 1e3, (north - south) * 1e3, [west, north]);
        let unit = (width.max(height * 1.4).max(1000.0) / 60.0).round();
        let is =
            |shape: &Shape<'_>, classes: &[&str]| classes.iter().any(|class| shape.element.class.starts_with(class));
        let mut drawn = placed[..placed.len().min(DRAWN)].to_vec();
        let layer = |shape: &Shape<'_>| (!is(shape, &FLAT), shape.mark != Mark::Unchanged, shape.mark != Mark::Removed);
        drawn.sort_by(|a, b| layer(a).cmp(&layer(b)).then(area(b.element).total_cmp(&area(a.element))));
        let is_room = |it: &&Element| {
            it.class == "IfcSpace"
                && area(it) * 1e6 > 20.0 * unit * unit
                && self.scene.storey_of(it).is_some_and(|own| own.label() == self.storey)
        };
        let metres = [5.0, 2.0, 1.0]
            .map(|it| it * 10f64.powf((unit / 80.0).log10().floor()))
            .into_iter()
            .find(|it| *it <= unit / 80.0)
            .unwrap_or(1.0);
        html! { figure.plan {
            svg viewBox=(joined([-2.0 * unit, -2.0 * unit, width + 4.0 * unit, height + 6.0 * unit].map(f64::round), " "))
                role="group" aria-label={ "Plan of " (self.storey) } font-size=(unit * 0.95) {
                @for shape in &drawn {
                    @let (element, mark) = (shape.element, shape.mark.name());
                    @let was = self.scene.before.as_ref().filter(|_| shape.mark == Mark::Moved).and_then(|it| it.get(element.id));
                    @if let Some(path) = was.and_then(|it| self.path(it, corner)) { path.was d=(path) {} }
                    a href={ "/elements/" (element.id) } tabindex="-1" data-id=(element.id) {
                        path.(mark).flat[is(shape, &FLAT)].solid[is(shape, &SOLID)] d=[self.path(element, corner)] {
                            title { (element.label()) " (" (element.class) "), " (mark) }
                        }
                    }
                }
                @for (room, it) in self.scene.after.others().iter().filter(is_room).filter_map(|room| Some((room, room.bounds()?))) {
                    text x=(((it[0].midpoint(it[3]) - west) * 1e3).round()) y=(((north - it[1].midpoint(it[4])) * 1e3).round()) text-anchor="middle" {
                        (room.long_name.as_deref().map_or_else(|| room.label(), Into::into))
                    }
                }
                path.scale d={ "M0," ((height + 2.0 * unit).round()) "v" (unit / 2.0) "h" (metres * 1e3) "v" (-unit / 2.0) } {}
                text x=(metres * 1e3 + unit / 2.0) y=((height + 2.6 * unit).round()) { (metres) " m" }
            }
            div.zoom hidden {
                @for (factor, sign, words) in [("0.6", "+", "Zoom in"), ("1.667", "−", "Zoom out"), ("0", "Fit", "Fit the plan")] {
                    button type="button" data-zoom=(factor) aria-label=(words) { (sign) }
                }
            }
            @if drawn.len() < self.shapes.len() { figcaption.faint {
                "Drawn: " (drawn.len()) " of " (count(self.shapes.len(), "element")) ". "
                @if placed.len() > DRAWN { "Those that differ come first, and then the largest." } @else { "The others have no shape of their own." }
            } }
        } }
    }

    /// The same in words, which is also the way to the elements by keyboard.
    pub fn legend(&self, since: Option<&str>, points: Option<(&str, &str)>) -> Markup {
        let number = |mark: Mark| self.shapes.iter().filter(|it| it.mark == mark).count();
        let listed: Vec<_> = self.shapes.iter().filter(|it| since.is_none() || it.mark != Mark::Unchanged).collect();
        html! { aside {
            @if let Some(since) = since {
                h3 { "In this storey, since " (since) }
                p.legend { @for mark in Mark::ALL { span.tag.(mark.name()) { (number(mark)) " " (mark.name()) } " " } }
            } @else { h3 { (count(self.shapes.len(), "element")) " in this storey" } }
            ul.changes { @for shape in listed.iter().take(LISTED) { li data-id=(shape.element.id) {
                @if since.is_some() { span.tag.(shape.mark.name()) { (shape.mark.name()) } " " }
                (element_link(shape.element.id, &shape.element.label()))
                @for change in shape.changes.iter().take(3) { small { (change.name) ": " (change.text) } }
                @if shape.changes.len() > 3 { small { "and " (count(shape.changes.len() - 3, "more change")) } }
            } } }
            p {
                @if listed.len() > LISTED { span.faint { "And " (listed.len() - LISTED) " more. " } }
                @if let Some((from, to)) = points { a href=(address("/compare", &[("from", from), ("to", to)])) { "All changes in the building" } }
            }
        } }
    }
}
