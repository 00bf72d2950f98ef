//! An element before and after it moved, as its boxes from above and from the side.

use maud::{Markup, html};

use crate::model::plain_number;
use crate::render::words::joined;
use crate::{ChangeKind, ElementDiff};

/// The side of one view, and its margin.
const SIDE: f64 = 110.0;
const MARGIN: f64 = 12.0;

type Ring = [[f64; 2]; 4];

/// Draws a square of the world, which has this middle and this side in metres.
fn view(place: usize, name: &str, rings: [Ring; 2], ([x, y], span): ([f64; 2], f64)) -> Markup {
    let scale = (SIDE - 2.0 * MARGIN) / span.max(1e-4);
    let on_page = |[east, north]: [f64; 2]| {
        [SIDE / 2.0 + (east - x) * scale, SIDE / 2.0 - (north - y) * scale].map(|it| (it * 10.0).round() / 10.0)
    };
    html! { svg x=(place as f64 * SIDE) width=(SIDE) height=(SIDE) {
        @for (ring, class) in rings.into_iter().zip(["was", "is"]).rev() {
            polygon class=(class) points=(joined(ring.map(|corner| joined(on_page(corner), ",")), " ")) {}
        }
        text x="3" y="9" { (name) }
        text x="3" y=(SIDE - 2.0) { (plain_number((span * 1e3).round())) " mm across" }
    } }
}

fn around(corners: &[[f64; 2]]) -> ([f64; 2], f64) {
    let ends = [0, 1].map(|axis| {
        corners.iter().fold([f64::MAX, f64::MIN], |[low, high], it| [low.min(it[axis]), high.max(it[axis])])
    });
    (ends.map(|[low, high]| low.midpoint(high)), (ends[0][1] - ends[0][0]).max(ends[1][1] - ends[1][0]))
}

pub(super) fn is_reshaped(row: &ElementDiff) -> bool {
    row.changes.iter().any(|it| it.kind == ChangeKind::Shape)
}

/// None unless it moved, and has a shape on both sides.
pub(super) fn picture(row: &ElementDiff, beside: Markup) -> Option<Markup> {
    let change = row.changes.iter().find(|it| it.kind == ChangeKind::Placement)?;
    let [Some(old), Some(new)] = &row.geometries else { return None };
    let ((was, a), (is, b)) = (old.footprint(old)?, new.footprint(old)?);
    let shift = [0, 1, 2].map(|axis| (b[axis] + b[axis + 3] - a[axis] - a[axis + 3]).abs() / 2.0);
    let along = if shift[0].max(shift[1]) > 1e-3 {
        usize::from(shift[1] > shift[0])
    } else {
        usize::from(a[4] - a[1] > a[3] - a[0])
    };
    let (plan, side) =
        ([was, is], [a, b].map(|it| [(0, 2), (3, 2), (3, 5), (0, 5)].map(|(x, z)| [it[x + along], it[z]])));
    let (middle, span) = around(plan.as_flattened());
    let (side_middle, span) = (around(side.as_flattened()).0, span.max(around(side.as_flattened()).1));
    // A small move would be lost in the width of a line.
    let (rings, most) =
        (if shift[2] > shift[0].max(shift[1]) { side } else { plan }, shift[0].max(shift[1]).max(shift[2]));
    let corner = (most > 1e-4 && most < span / 10.0 && !is_reshaped(row))
        .then(|| (around(&rings.map(|ring| ring[0])).0, 4.0 * most));
    Some(html! { figure {
        svg viewBox={ "0 0 " (3.0 * SIDE) " " (SIDE) } role="img" aria-label=(change.text) {
            (view(0, "From above", plan, (middle, span)))
            (view(1, "From the side", side, (side_middle, span)))
            @if let Some(corner) = corner { (view(2, "A corner, enlarged", rings, corner)) }
        }
        figcaption { (row.name.as_deref().unwrap_or("(no name)")) " (" code { (row.id.short()) } ") " (change.text) @if is_reshaped(row) { ", and changed shape" } (beside) }
    } })
}
