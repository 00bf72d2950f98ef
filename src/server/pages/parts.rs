//! Links, form fields and paging.

use maud::{Markup, html};
use phaselog::operations::{Point, Question, ask};
use phaselog::render::html::caveats_in_html;
use phaselog::render::words::count;
use phaselog::{ElementId, Ledger, Phase, operations, request};

use crate::server::message::{Answer, Request};

const ROWS: usize = 100;

pub fn element_link(id: ElementId, label: &str) -> Markup {
    html! { a href={ "/elements/" (id) } { (label) } }
}

/// What must be said with an answer.
pub fn remarks<T>(answer: &operations::Answer<T>) -> Markup {
    html! { (caveats_in_html(&answer.caveats)) @for note in &answer.notes { p.caveat role="note" { (super::sentence(note)) "." } } }
}

/// The part of a list that the request's `page` asks for, and what leads to the rest.
pub fn paged<'a, T>(request: &Request, all: &'a [T], noun: &str) -> Answer<(&'a [T], Markup)> {
    page_of(request, all.len(), noun).map(|(places, pager)| (&all[places], pager))
}

pub fn page_of(request: &Request, total: usize, noun: &str) -> Answer<(std::ops::Range<usize>, Markup)> {
    let last = total.div_ceil(ROWS).max(1);
    let page = request.number("page")?.unwrap_or(1).clamp(1, last);
    let link = |page: usize| request.with(&[("page", &page.to_string())]);
    let pager = html! { nav.pager aria-label="Pages" {
        span.faint { (count(total, noun)) @if last > 1 { ", page " (page) " of " (last) } }
        @if page > 1 { a href=(link(page - 1)) rel="prev" { "Previous" } }
        @if page < last { a href=(link(page + 1)) rel="next" { "Next" } a href=(link(last)) { "Last" } }
    } };
    Ok(((page - 1) * ROWS..total.min(page * ROWS), pager))
}

pub fn filters(fields: Markup) -> Markup {
    html! { form.filters { (fields) button { "Show" } } }
}

pub fn field(label: &str, name: &str, value: Option<&str>, example: &str) -> Markup {
    html! { label { span { (label) } input name=(name) value=[value] placeholder=(example); } }
}

/// A field for any point, which offers those of [`points`].
pub fn point_field(label: &str, name: &str, value: Option<&str>) -> Markup {
    let if_empty = if ["from", "since"].contains(&name) { "Phase, milestone or date" } else { "Latest" };
    html! { label { span { (label) } input name=(name) value=[value] list="points" placeholder=(if_empty) title="A phase, a milestone, a commit (commit:12) or a date (2025-03-31)"; } }
}

pub fn phases(log: &Ledger, known_at: Option<&str>) -> Answer<Vec<Phase>> {
    Ok(request!(ask::Phases { known_at: known_at.map(Point::from) }).ask(log)?.content.phases)
}

pub fn points(log: &Ledger) -> Answer<Markup> {
    let phases = phases(log, None)?;
    let milestones = ask::Milestones::default().ask(log)?.content.milestones;
    Ok(html! { datalist #points {
        @for it in phases.iter().filter(|it| it.start.is_some()) { option value=(it.name) { "Phase" } }
        @for it in &milestones { option value=(it.name) { "Milestone" } }
    } })
}

/// Each option is a value and its words. A chosen value that is not among them is added.
pub fn choice<'a>(
    label: &str,
    name: &str,
    chosen: Option<&'a str>,
    options: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Markup {
    let mut options = Vec::from_iter(options);
    options.extend(chosen.filter(|chosen| options.iter().all(|(value, _)| value != chosen)).map(|it| (it, it)));
    html! { label { span { (label) } select name=(name) {
        @for (value, words) in options { option value=(value) selected[Some(value) == chosen] { (words) } }
    } } }
}

pub fn kind_choice(request: &Request) -> Markup {
    let kinds = [
        ("", "Anything"),
        ("placement,shape", "Place or shape"),
        ("material", "Materials"),
        ("property", "Properties"),
        ("part", "Parts"),
        ("container", "Storey or space"),
        ("attribute", "Name, class or type"),
    ];
    choice("Changed in", "kind", request.get("kind"), kinds)
}
