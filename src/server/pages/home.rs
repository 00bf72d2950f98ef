//! The home page: what waits for the reader, and what has happened lately.
//!
//! It is loaded after every commit, so it asks only for what is in force and for the last few commits.

use maud::html;
use phaselog::Ledger;
use phaselog::operations::serving;

use super::lately::lately;
use super::present::Present;
use super::waiting::waiting;
use super::{Page, deliveries, lanes};
use crate::server::Site;
use crate::server::message::Request;

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let present = Present::of(site, log)?;
    let view = serving::view(log, None, None)?;
    let waiting = waiting(site, log, request, &present)?;
    let dots = Vec::from_iter(present.deliveries.iter().map(deliveries::dot));
    let content = html! {
        div.bar {
            div { p.kicker { @match view.phase() { Some(phase) => { "In the phase " (phase) } None => "A new log" } } h1 { (site.project) } }
            @if view.phase().is_some() { a.button href="/3d" { "See the building in 3D" } }
        }
        @if dots.is_empty() {
            p.lead { "No delivered file is in force. " a href="/deliver" { "Deliver a model" } ", or " a href="/people" { "invite those who will" } "." }
        } @else { (present.tiles()) }
        div.beside.turned {
            section.panel {
                h2 { @if request.person(log).is_some() { "Waiting for you" } @else { "Still open" } }
                @if waiting.is_empty() { p.faint { "Nothing." } } @else { ul.plain.waiting { @for item in waiting { li { (item) } } } }
            }
            section { h2 { "Lately" } (lately(site, log, &present)?) p { a href="/commits" { "The whole audit trail" } } }
        }
        @if !dots.is_empty() {
            h2 { "Who delivered the current files, and when" }
            (lanes::lanes(&dots, request, None))
            p { a href="/deliveries" { "All deliveries" } }
        }
    };
    Ok(("Home".into(), content))
}
