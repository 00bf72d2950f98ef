//! The frame of the 3D view, which `assets/viewer.js` fills, and the addresses of what it shows.

use glam::DVec3;
use maud::{Markup, html};
use phaselog::bcf::{Topic, Viewpoint};
use phaselog::operations::ask;
use phaselog::operations::scene::Staging;
use phaselog::render::words::{cut_short, joined};
use phaselog::{Ledger, request};

use super::topics::first_words;
use crate::server::Site;
use crate::server::message::{Answer, address};

/// In metres: how far before an issue's camera the view then turns about.
const REACH: f64 = 4.0;
/// In degrees: a view without perspective is drawn with this little.
const NARROW: f64 = 20.0;
/// Of an issue's elements, and of its clipping planes.
const SELECTED: usize = 40;
const PLANES: usize = 6;
const SCRIPTS: [&str; 7] = ["dom", "viewer", "scene", "renderer", "shaders", "batches", "camera"];

fn numbers(all: impl IntoIterator<Item = f64>) -> String {
    joined(all.into_iter().map(|it| (it * 1e3).round() / 1e3 + 0.0), ",")
}

/// Its camera, as the eye, what that looks at, and the angle of view.
fn eye(viewpoint: &Viewpoint) -> Option<String> {
    let camera = viewpoint.camera.as_ref()?;
    let (position, direction) = (DVec3::from(camera.position), DVec3::from(camera.direction).try_normalize()?);
    let (target, up) = (position + direction * REACH, DVec3::from(camera.up).normalize_or_zero());
    let (from, angle) = match camera.orthogonal {
        true => (target - direction * camera.extent.max(0.1) / 2.0 / (NARROW / 2.0).to_radians().tan(), NARROW),
        false => (position, camera.extent.clamp(10.0, 120.0)),
    };
    // Straight down, only this tells which way is up.
    let nudged = from - up * 0.005 * from.distance(target);
    Some(numbers(nudged.to_array().into_iter().chain(target.to_array()).chain([angle])))
}

/// The parameters with which the 3D view shows an issue. None if it has no camera and no element.
pub fn of_issue(topic: &Topic) -> Option<String> {
    let seen = topic.viewpoints.iter().find_map(|it| Some((eye(it)?, it)));
    let planes = seen.iter().flat_map(|(_, it)| it.clipping_planes.iter().take(PLANES)).flatten().flatten().copied();
    let (eye, elements) = (seen.as_ref().map_or("", |it| &it.0), joined(topic.elements.iter().take(SELECTED), ","));
    Some(address("", &[("eye", eye), ("clip", &numbers(planes)), ("element", &elements)])).filter(|it| !it.is_empty())
}

/// The issues to which the view can fly.
pub fn issues(site: &Site, log: &Ledger, staging: &Staging) -> Answer<Markup> {
    let all = site.ask(log, &request!(ask::Topics { known_at: staging.known_at.clone() }))?;
    let placed = Vec::from_iter(all.topics.iter().filter_map(|it| Some((&it.topic, of_issue(&it.topic)?))));
    Ok(html! { @if !placed.is_empty() {
        label { span { "Issue" } select name="issue" {
            option value="" { "Fly to…" }
            @for (it, query) in placed { option value=(query) { (it.number) ". " (cut_short(first_words(it).unwrap_or(&it.title), 60)) } }
        } }
    } })
}

/// `plan` is the address of the same as a plan. With `controls`, it is the page's subject: it keeps its state in the
/// page's address, and gives way to the plan if it cannot be drawn.
pub fn viewer(scene: &str, plan: &str, controls: Option<&Markup>) -> Markup {
    html! {
        // Or else each script would be asked for only once the one before it has come, and the scene last of all.
        link rel="preload" as="fetch" href=(scene) crossorigin;
        @for name in SCRIPTS { link rel="modulepreload" href={ "/assets/" (name) ".js" }; }
        section.viewer data-scene=(scene) data-plan=(plan) data-main[controls.is_some()] aria-label="3D view" {
            div.frame {
                canvas tabindex="0" role="img" aria-label="The building in 3D. The arrow keys turn it, and with Shift move it; plus and minus zoom." {}
                p.status role="status" { noscript { "The 3D view needs JavaScript. " a href=(plan) { "See the plan" } } }
                div.zoom hidden { @for (view, sign, words) in [("in", "+", "Zoom in"), ("out", "−", "Zoom out"), ("top", "Top", "Top view"), ("fit", "Fit", "Fit the view")] {
                    button type="button" data-view=(view) aria-label=(words) { (sign) }
                } }
                div.picked hidden aria-live="polite" {}
            }
            div.filters hidden {
                @for (label, name) in [("Firm", "firm"), ("Model", "model"), ("Class", "class")] { label { span { (label) } select name=(name) {} } }
                @if let Some(controls) = controls { (controls) }
                label.cut { span { "Cut at height " output {} } input type="range" name="cut" step="0.05"; }
            }
        }
    }
}
