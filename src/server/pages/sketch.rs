//! The two sides of a doubtful match as one picture, which needs no WebGL.

use glam::DVec3;
use maud::{Markup, html};
use phaselog::operations::scene::Piece;
use phaselog::operations::{ask, serving};
use phaselog::render::words::joined;
use phaselog::{Element, ElementId, Ledger, request};

use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request};

const WIDTH: f64 = 240.0;
const HEIGHT: f64 = 170.0;
/// Of one side, the largest.
const TRIANGLES: usize = 2500;
/// An earlier element is looked for in so many deliveries of its model.
const SEARCHED: usize = 12;

/// A triangle as it is seen: to the right, down, and towards the eye.
type Facet = [DVec3; 3];

/// The shapes of an element and of all its parts, as a commit delivered them. None if that does not have it.
fn as_delivered(site: &Site, log: &Ledger, id: ElementId, seq: u64) -> Answer<Option<Vec<Piece>>> {
    let mut pieces = None;
    for (element, file) in serving::element_with_parts(log, id, seq)? {
        let drawing = file.map(|file| site.drawings.of(log, &file)).transpose()?;
        let drawn = drawing.and_then(|drawing| drawing.pieces(&element));
        pieces
            .get_or_insert_with(Vec::new)
            .extend(drawn.unwrap_or_else(|| Vec::from_iter(element.bounds().map(Piece::of_box))));
    }
    Ok(pieces)
}

fn before(site: &Site, log: &Ledger, element: &Element, seq: u64) -> Answer<Vec<Piece>> {
    let question = request!(ask::Deliveries { model: Vec::from_iter(element.model.as_deref().map(Into::into)) });
    let deliveries = site.ask(log, &question)?.content.deliveries;
    for earlier in deliveries.iter().rev().filter(|it| it.commit < seq && it.withdrawn_in.is_none()).take(SEARCHED) {
        if let Some(pieces) = as_delivered(site, log, element.id, earlier.commit)? {
            return Ok(pieces);
        }
    }
    Ok(Vec::from_iter(element.bounds().map(Piece::of_box)))
}

fn normal([a, b, c]: &Facet) -> DVec3 {
    (*c - *a).cross(*b - *a)
}

/// From the south-west and above, in the order in which they are painted.
fn facets(pieces: &[Piece]) -> Vec<Facet> {
    let towards = DVec3::new(-0.55, -0.7, 0.45).normalize();
    let right = DVec3::Z.cross(towards).normalize();
    let (down, mut all) = (right.cross(towards), Vec::new());
    for piece in pieces {
        let points = Vec::from_iter(
            piece.points().map(DVec3::from).map(|it| DVec3::new(it.dot(right), it.dot(down), it.dot(towards))),
        );
        let order = if glam::DAffine3::from_cols_array_2d(&piece.matrix).matrix3.determinant() < 0.0 {
            [0, 2, 1]
        } else {
            [0, 1, 2]
        };
        let corner = |corners: &[u32; 3], at: usize| points.get(corners[order[at]] as usize).copied();
        all.extend(piece.mesh.triangles.iter().filter_map(|it| Some([corner(it, 0)?, corner(it, 1)?, corner(it, 2)?])));
    }
    // What faces away is seen only through an open surface, so it is the first to be left out, and to be painted over.
    let key = |it: &Facet| (normal(it).z > 0.0, normal(it).z.abs());
    all.sort_unstable_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
    all.truncate(TRIANGLES);
    let key = |it: &Facet| (normal(it).z > 0.0, it[0].z + it[1].z + it[2].z);
    all.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    all
}

fn extent(facets: &[Facet]) -> [DVec3; 2] {
    facets
        .iter()
        .flatten()
        .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], it| [low.min(*it), high.max(*it)])
}

fn panel(facets: &[Facet], place: f64, scale: f64, colour: [f64; 3]) -> Markup {
    let [low, high] = extent(facets);
    let centre = DVec3::new((place + 0.5) * WIDTH, HEIGHT / 2.0, 0.0);
    let on_page = |point: DVec3| {
        ((point - low.midpoint(high)) * scale + centre).truncate().to_array().map(|it| (it * 10.0).round() / 10.0)
    };
    html! {
        @for facet in facets {
            @let light = 0.62 + 0.38 * normal(facet).normalize_or_zero().dot(DVec3::new(-0.35, -0.75, 0.56)).abs();
            @let paint = format!("rgb({})", joined(colour.map(|it| (it * light).round()), ","));
            polygon points=(joined(facet.map(|it| joined(on_page(it), ",")), " ")) fill=(paint) stroke=(paint) {}
        }
        @if facets.is_empty() { text x=(centre.x) y=(centre.y) text-anchor="middle" fill="#5c6874" { "No shape" } }
    }
}

pub fn of_doubt(site: &Site, log: &Ledger, request: &Request) -> Answer {
    let all = site.ask(log, &ask::Doubts::default())?.content.matches;
    let is = |name: &str, value: &dyn std::fmt::Display| request.get(name) == Some(&value.to_string());
    let doubt =
        all.iter().find(|it| is("commit", &it.commit) && is("before", &it.before.id) && is("after", &it.after.id));
    let doubt = doubt.ok_or_else(Refusal::nowhere)?;
    let after = as_delivered(site, log, doubt.after.id, doubt.commit)?.unwrap_or_default();
    let sides = [before(site, log, &doubt.before, doubt.commit)?, after].map(|pieces| facets(&pieces));
    let size = sides.iter().map(|side| extent(side)).fold(DVec3::splat(1e-3), |size, [low, high]| size.max(high - low));
    let scale = 0.86 * (WIDTH / size.x).min(HEIGHT / size.y);
    let picture = html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (2.0 * WIDTH) " " (HEIGHT) } stroke-width="0.5" stroke-linejoin="round" font-family="sans-serif" font-size="13" {
            path d={ "M" (WIDTH) ",0V" (HEIGHT) } stroke="#dde2e7" stroke-width="1" {}
            (panel(&sides[0], 0.0, scale, [186.0, 195.0, 205.0]))
            (panel(&sides[1], 1.0, scale, [104.0, 156.0, 226.0]))
        }
    };
    Ok(Reply::new("image/svg+xml", picture.into_string()).compressed(request))
}
