//! An element's page.

use maud::html;
use phaselog::operations::{Question, ask};
use phaselog::render::history::entries;
use phaselog::render::words::view_in_words;
use phaselog::{ElementId, Log, Subject};

use super::Page;
use super::parts::{element_link, filters, paged, point_field, points, remarks};
use super::topics::card;
use crate::server::Site;
use crate::server::message::{Refusal, Request, address};

/// Of its parts.
const LINKED: usize = 30;

pub fn page(site: &Site, log: &Log, request: &Request, words: &str) -> Page {
    let question: ask::History = request.typed_from(&["at", "known_at"], &[("element", words)])?;
    let answer =
        question.ask_with(log, &site.cache).map_err(|error| Refusal::at_path(Some(Subject::Element), error))?;
    let history = &answer.history;
    let id = history.element.id;
    let view = log.view(question.at.as_deref(), question.known_at.as_deref())?;
    let medium = site.medium();
    let (element, mut entries) = (&history.element, entries(history, false));
    entries.reverse();
    let (shown, pager) = paged(request, &entries, "record")?;
    let now = history.phases.last().map(|it| &it.snapshot).filter(|it| it.get(id).is_some());
    let [at, known_at] = ["at", "known_at"].map(|name| request.get(name));
    let name = id.to_string();
    let own = [("element", &*name), ("at", at.unwrap_or_default()), ("known_at", known_at.unwrap_or_default())];
    let content = html! {
        (remarks(&answer))
        div.bar {
            div {
                p.kicker { (element.class) " · lasting id " code { (id) } }
                h1 { (element.label()) @if now.is_none() { " " span.tag.removed { "not in " (view_in_words(&view, answer.last_commit)) } } }
            }
            (filters(html! { (point_field("Up to", "at", at)) (point_field("As known at", "known_at", known_at)) }))
        }
        p.links {
            a href=(address("/report", &own)) { "Report to print" }
            a href=(address("/commits", &own[..1])) { "Audit trail" }
            @if let Some(now) = now {
                @if let Some(container) = element.container { span { "In " (element_link(container, &now.label(container))) } }
                @for part in element.parts.iter().take(LINKED) { span { "Part: " (element_link(*part, &now.label(*part))) } }
            }
            @for it in &history.relations {
                @let call = |one: ElementId| if one == id { html! { "this element" } } else { element_link(one, &one.short()) };
                span { (call(it.element)) " " (it.kinship.in_words()) " " (call(it.other)) }
            }
        }
        h2 { "Phase by phase" }
        (medium.phase_table(history))
        @if !history.topics.is_empty() { h2 { "Issues" } div.cards { @for it in &history.topics { (card(&it.topic)) } } }
        h2 { "History, newest first" }
        @if site.key.is_some() {
            p.faint { "A proof is a small file with which anyone can check one fact, without the log: " code { "phaselog verify --proof FILE" } }
        }
        @for entry in shown { (medium.entry(entry)) }
        (pager)
        (points(log)?)
    };
    Ok((element.label(), content))
}
