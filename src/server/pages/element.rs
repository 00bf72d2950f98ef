//! An element's page.

use maud::{Markup, html};
use phaselog::operations::{Question, ask, serving};
use phaselog::render::history::entries;
use phaselog::render::html::demands_in_html;
use phaselog::render::words::{count, cut_short, day, noun, view_in_words, whose_word};
use phaselog::{Element, ElementId, Ledger, Role, Subject};

use super::forms::{act, fixed, folded, form, input, paragraph, suggestions};
use super::parts::{element_link, filters, paged, phases, point_field, points, remarks};
use super::topics::{card, raise};
use super::{Page, fragment};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Request, address};

/// Of its parts.
const LINKED: usize = 30;

/// Of the records in a brief.
const TOLD: usize = 4;

fn set_a_value(log: &Ledger, element: &Element) -> Answer<Markup> {
    let view = serving::view(log, None, None)?;
    let phases = phases(log, None)?;
    let property = html! {
        (fixed("element", element.id))
        (input("Property", "property").example("Inspection.Result").offers("properties").needed())
    };
    let when = html! {
        (super::parts::choice("Phase", "occasion.phase", view.phase(), phases.iter().map(|it| (&*it.name, &*it.name))))
        (input("Date, if not today", "@date").kind("date"))
    };
    let fields = html! {
        (property)
        (input("Value", "value").example("240 mm").needed())
        (when)
        label { span { "Photo or document" } input type="file" name="occasion.documents[]" multiple; }
        label.tick { input type="checkbox" name="text"; span { "The value is text, whatever it looks like" } }
        (paragraph("Reason", "@message", false))
        (suggestions("properties", element.properties().take(500).map(|(name, _)| name)))
    };
    let name = format!("{} ({}, {})", element.label(), noun(&element.class), element.id.short());
    let set = act("Record the value", "set", &format!("Record a value of {name}."));
    let unset = act("Unset it", "unset", &format!("Record that {name} no longer has a property."));
    let taken_away = html! { (property) (when) (paragraph("Reason", "@message", false)) };
    Ok(
        html! { (folded("Set a value", form(None, fields, set))) (folded("Take a value away", form(None, taken_away, unset))) },
    )
}

/// What the 3D view shows of an element that is clicked.
pub fn brief(site: &Site, log: &Ledger, request: &Request) -> Answer {
    let words = request.segment("element")?;
    let question: ask::History = request.typed_from(&["known_at"], &[("element", words)])?;
    let answer =
        question.ask_with(log, &site.cache).map_err(|error| Refusal::at_path(Some(Subject::Element), error))?;
    let (element, all) = (&answer.history.element, entries(&answer.history, false));
    Ok(fragment(html! {
        p.kicker { (noun(&element.class)) @if let Some(model) = &element.model { " · " (model) } }
        h2 { (element.label()) }
        ol.plain.small { @for entry in all.iter().rev().take(TOLD) { li {
            strong { (whose_word(&entry.commit.standing())) } ", " (day(entry.commit.effective_at))
            @for fact in entry.facts.iter().filter(|_| entry.facts.len() <= 3) { div.faint { (fact.name) ": " (cut_short(&fact.text, 80)) } }
            @if entry.facts.len() > 3 { div.faint { (count(entry.facts.len(), "fact")) @if let Some(file) = &entry.commit.source { " from " (file.name) } } }
        } } }
        p { (element_link(element.id, "Its whole history")) }
    }))
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let words = request.segment("element")?;
    let question: ask::History = request.typed_from(&super::POINTS, &[("element", words)])?;
    let answer =
        question.ask_with(log, &site.cache).map_err(|error| Refusal::at_path(Some(Subject::Element), error))?;
    let history = &answer.history;
    let id = history.element.id;
    let view = serving::view(log, question.at.as_deref(), question.known_at.as_deref())?;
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
            @if let Some(phase) = history.phases.iter().rfind(|it| it.snapshot.get(id).is_some_and(|it| it.bounds().is_some())) {
                a href=(address("/3d", &[own[0], ("at", at.filter(|_| now.is_some()).unwrap_or(&phase.phase)), ("show", "all"), own[2]])) { "See it in 3D" }
            }
            a href=(address("/report", &own)) { "Report to print" }
            @if site.key.is_some() { a href=(address("/report", &[own[0], own[1], own[2], ("format", "pack")])) { "Download a pack" } }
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
        @if request.may(log, Role::Author) { (set_a_value(log, element)?) (raise(log, Some(element))?) }
        h2 { "Phase by phase" }
        (medium.phase_table(history))
        (demands_in_html(history))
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
