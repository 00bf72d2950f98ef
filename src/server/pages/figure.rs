//! A plan as SVG.

use std::fmt::Write;

use maud::{Markup, html};
use phaselog::Element;
use phaselog::operations::scene::{Item, Mark, Shapes};
use phaselog::render::words::{count, joined};

use super::plan::{Plan, area};

/// A browser stays quick with this many. Those that differ come first, and then the largest.
const DRAWN: usize = 5000;
/// With no more elements than this, those that differ are labelled.
const LABELLED: usize = 20;
/// These would hide the rest, so they are drawn first and faintly.
const FLAT: [&str; 4] = ["IfcSlab", "IfcRoof", "IfcCovering", "IfcFooting"];
const SOLID: [&str; 2] = ["IfcWall", "IfcColumn"];

/// From the world to millimetres on the page. A long building lies on its side, as the screen does.
struct Sheet<'a> {
    extent: [f64; 4],
    is_turned: bool,
    shapes: &'a Shapes<'a>,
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

impl Sheet<'_> {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [west, south, _, north] = self.extent;
        (if self.is_turned { [y - south, x - west] } else { [x - west, north - y] })
            .map(|metres| (metres * 1e3).round())
    }

    fn middle(&self, element: &Element) -> Option<[f64; 2]> {
        element.bounds().map(|it| self.place([it[0].midpoint(it[3]), it[1].midpoint(it[4])]))
    }

    fn path(&self, element: &Element, is_earlier: bool) -> Option<String> {
        let mut path = String::new();
        for ring in self.shapes.rings(element, is_earlier)? {
            path.push('M');
            ring.iter().map(|corner| self.place(*corner)).for_each(|[x, y]| _ = write!(path, "{x},{y} "));
            path.push('Z');
        }
        Some(path)
    }
}

fn is(shape: &Item<'_>, classes: &[&str]) -> bool {
    classes.iter().any(|class| shape.element.class.starts_with(class))
}

/// A bar of a round length below the plan, and the way in which the model's y runs.
fn scale(top: f64, unit: f64, is_turned: bool) -> Markup {
    let (most, decade) = (unit / 80.0, 10f64.powf((unit / 80.0).log10().floor()));
    let metres = [5.0, 2.0].map(|it| it * decade).into_iter().find(|it| *it <= most).unwrap_or(decade);
    html! {
        path.scale d={ "M0," (top) "v" (unit / 2.0) "h" (metres * 1e3) "v" (-unit / 2.0) } {}
        text x=(metres * 1e3 + unit / 2.0) y=(top + unit * 0.6) { (metres) " m · model north " @if is_turned { "→" } @else { "↑" } }
    }
}

pub fn figure(plan: &Plan<'_>, shapes: &Shapes<'_>) -> Markup {
    let placed: Vec<&Item<'_>> = plan.items.iter().copied().filter(|it| it.element.bounds().is_some()).collect();
    let Some(extent @ [west, south, east, north]) =
        extent(&Vec::from_iter(placed.iter().filter_map(|it| it.element.bounds())))
    else {
        return html! { figure.plan.empty #plan data-part { p.faint { "Nothing with a shape stands in this storey at this point." } } };
    };
    let sheet = Sheet { extent, is_turned: north - south > 1.2 * (east - west), shapes };
    let [width, height] = sheet.place([east, if sheet.is_turned { north } else { south }]);
    let unit = (width.max(height * 1.7).max(1000.0) / 60.0).round();
    let mut drawn = placed[..placed.len().min(DRAWN)].to_vec();
    let layer = |shape: &Item<'_>| (!is(shape, &FLAT), shape.mark != Mark::Rest, shape.mark != Mark::Removed);
    drawn.sort_by(|a, b| layer(a).cmp(&layer(b)).then(area(b.element).total_cmp(&area(a.element))));
    let is_room = |it: &&Element| area(it) * 1e6 > 20.0 * unit * unit;
    let is_labelled = |it: &&&Item<'_>| {
        drawn.len() <= LABELLED && it.mark != Mark::Rest && !is(it, &FLAT) && it.element.label().len() <= 10
    };
    html! { figure.plan #plan data-part {
        svg viewBox=(joined([-2.0 * unit, -2.0 * unit, width + 4.0 * unit, height + 6.0 * unit], " "))
            role="group" aria-label={ "Plan of " (plan.storey) } font-size=(unit * 0.95) {
            @for shape in &drawn {
                @let (element, mark) = (shape.element, shape.mark.name());
                @if let Some(path) = shape.was.and_then(|it| sheet.path(it, true)) { path.was d=(path) {} }
                    a href={ "/elements/" (element.id) } tabindex="-1" data-id=(element.id) {
                    path.(mark).flat[is(shape, &FLAT)].solid[is(shape, &SOLID)].mild[shape.changed_only_in_properties()] d=[sheet.path(element, shape.mark == Mark::Removed)] {
                        title { (element.label()) " (" (element.class) ")" @if shape.mark != Mark::Rest { ", " (mark) } }
                    }
                }
            }
            @for room in plan.rooms().filter(is_room) { @if let Some([x, y]) = sheet.middle(room) {
                text x=(x) y=(y) text-anchor="middle" { (room.long_name.as_deref().map_or_else(|| room.label(), Into::into)) }
            } }
            @for shape in drawn.iter().filter(is_labelled) { @if let Some([x, y]) = sheet.middle(shape.element) {
                text x=(x + unit * 0.8) y=(y - unit * 0.8) { (shape.element.label()) }
            } }
            (scale(height + 2.0 * unit, unit, sheet.is_turned))
        }
        div.zoom hidden {
            @for (factor, sign, words) in [("0.6", "+", "Zoom in"), ("1.667", "−", "Zoom out"), ("0", "Fit", "Fit the plan")] {
                button type="button" data-zoom=(factor) aria-label=(words) { (sign) }
            }
        }
        figcaption.faint {
            @if drawn.iter().any(|it| it.changed_only_in_properties()) { "Pale: only its properties changed. " }
            @if placed.len() > DRAWN {
                "Only " (count(DRAWN, "element")) " of " (placed.len()) " are drawn: those that differ, then the largest."
            } @else if drawn.len() < plan.items.len() { "With no shape of their own: " (count(plan.items.len() - drawn.len(), "element")) "." }
        }
    } }
}
