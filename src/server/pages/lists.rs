//! The search for elements, and what falls due.

use std::collections::BTreeSet;

use maud::html;
use phaselog::operations::ask::{self, ElementList};
use phaselog::operations::serving;
use phaselog::render::html::table;
use phaselog::render::words::{count, day, due_in_words, number, or_blank, view_in_words};
use phaselog::{Ledger, request};

use super::Page;
use super::parts::{choice, element_link, field, filters, paged, point_field, points, remarks};
use crate::server::Site;
use crate::server::message::Request;

/// With no more matches than this, a search looks into the history too.
const FEW: usize = 20;

pub const ELEMENT_FILTERS: [&str; 5] = ["q", "class", "model", "at", "known_at"];
pub const DUE_FILTERS: [&str; 3] = ["within", "at", "known_at"];

pub fn elements(site: &Site, log: &Ledger, request: &Request) -> Page {
    let mut question: ask::Elements = request.typed_from(&ELEMENT_FILTERS, &[])?;
    question.with_spatial = true;
    let answer = site.ask(log, &question)?;
    let ElementList { at: view, elements: found, snapshot, .. } = &answer.content;
    let class = request.get("class");
    // An earlier GlobalId or name leads to its element too, also to one that is gone.
    let former = request.get("q").filter(|_| found.len() <= FEW).and_then(|words| {
        let history = request!(ask::History {
            element: words.into(),
            at: question.at.clone(),
            known_at: question.known_at.clone()
        });
        let element = site.ask(log, &history).ok()?.content.history.element;
        found.iter().all(|other| other.id != element.id).then_some(element)
    });
    let classes: BTreeSet<&str> = snapshot.elements().iter().chain(snapshot.others()).map(|it| &*it.class).collect();
    let models: BTreeSet<&str> = snapshot.elements().iter().filter_map(|it| it.model.as_deref()).collect();
    let (shown, pager) = paged(request, found, "row")?;
    // As in `show`, storeys and the like count as elements only if their class is asked for.
    let context = found.iter().filter(|it| class.is_none() && serving::is_context(it)).count();
    let rows = html! { @for it in shown { tr {
        th scope="row" { (element_link(it.id, &it.label())) " " span.faint { (or_blank(it.long_name.as_ref().filter(|long| it.name.as_ref() != Some(long)))) } }
        td { (it.class) } td { (or_blank(it.model.as_ref())) } td { (or_blank(it.container.map(|id| snapshot.label(id)))) }
        td { (it.material_names().join(", ")) } td { code { (or_blank(it.global_id.as_ref())) } }
    } } };
    let content = html! {
        (remarks(&answer))
        div.bar { h1 { "Elements in " (view_in_words(view, answer.last_commit)) } a href="/due" { "What falls due" } }
        (filters(html! {
            (field("Search", "q", request.get("q"), "Name, type or id"))
            (choice("Class", "class", class, [("", "Any")].into_iter().chain(classes.iter().map(|it| (*it, *it)))))
            (choice("Model", "model", request.get("model"), [("", "Any")].into_iter().chain(models.iter().map(|it| (*it, *it)))))
            (point_field("At", "at", request.get("at")))
            (point_field("As known at", "known_at", request.get("known_at")))
        }))
        @if let Some(it) = former { p.lead { "In the history, that names " (element_link(it.id, &it.label())) " (" (it.class) ")." } }
        p { (count(found.len() - context, "element")) @if context > 0 { ", besides " (number(context)) " of the storeys, spaces, systems and the like" } "." }
        @if !shown.is_empty() { div.stacked { (table(&["Name", "Class", "Model", "Stands in", "Materials", "GlobalId"], rows)) } }
        (pager)
        (points(log)?)
    };
    Ok(("Elements".into(), content))
}

pub fn due(site: &Site, log: &Ledger, request: &Request) -> Page {
    let answer = site.ask(log, &request.typed_from::<ask::Due>(&DUE_FILTERS, &[])?)?;
    let (shown, pager) = paged(request, &answer.due, "step")?;
    let spans =
        [("30d", "30 days"), ("90d", "90 days"), ("1y", "A year"), ("5y", "Five years"), ("30y", "Thirty years")];
    let rows = html! { @for it in shown { tr {
        th scope="row" { (or_blank(it.step.date().map(day))) } td { span.tag.removed[it.days < 0] { (due_in_words(it)) } }
        td { (element_link(it.element, &it.label)) } td { (it.step.title()) }
    } } };
    let content = html! {
        (remarks(&answer))
        h1 { "What falls due by " (answer.until) }
        p.faint { "Warranties and design lives that end, inspections, and planned steps that have not been taken." }
        (filters(html! { (choice("Within", "within", request.get("within").or(Some("90d")), spans)) (field("From the day", "at", request.get("at"), &answer.today)) }))
        @if !shown.is_empty() { (table(&["Date", "When", "Element", "Step"], rows)) }
        (pager)
    };
    Ok(("Due".into(), content))
}
