//! Search, the comparison of two points, what falls due, and the doubtful matches.

use std::collections::BTreeSet;

use maud::html;
use phaselog::operations::ask::{self, ElementList};
use phaselog::render::html::{gist, left_out_in_html, table};
use phaselog::render::words::{
    count, day, due_in_words, evidence_in_words, joined, not_compared, or_blank, status_in_words, view_in_words,
};
use phaselog::{Element, Log};

use super::Page;
use super::parts::{choice, element_link, field, filters, kind_choice, paged, point_field, points, remarks};
use crate::server::Site;
use crate::server::message::{Request, address};

/// With no more matches than this, a search looks into the history too.
const FEW: usize = 20;
/// Of one element's changes.
const LISTED: usize = 8;

pub fn elements(site: &Site, log: &Log, request: &Request) -> Page {
    let mut question: ask::Elements = request.typed_from(&["q", "class", "at", "known_at"], &[])?;
    question.with_spatial = true;
    let answer = site.ask(log, &question)?;
    let ElementList { at: view, elements: found, snapshot, .. } = &answer.content;
    let class = request.get("class");
    // An earlier GlobalId or name leads to its element too, also to one that is gone.
    let former = request
        .get("q")
        .filter(|_| found.len() <= FEW)
        .and_then(|words| log.find(words, view).ok())
        .filter(|id| found.iter().all(|it| it.id != *id));
    let former = former.and_then(|id| log.history(id, view).ok()).map(|it| it.element);
    let classes: BTreeSet<&str> = snapshot.elements().iter().chain(snapshot.others()).map(|it| &*it.class).collect();
    let (shown, pager) = paged(request, found, "element")?;
    let rows = html! { @for it in shown { tr {
        th scope="row" { (element_link(it.id, &it.label())) " " span.faint { (or_blank(it.long_name.as_ref().filter(|long| it.name.as_ref() != Some(long)))) } }
        td { (it.class) } td { (or_blank(it.container.map(|id| snapshot.label(id)))) }
        td { (it.material_names().join(", ")) } td { code { (or_blank(it.global_id.as_ref())) } }
    } } };
    let content = html! {
        (remarks(&answer))
        h1 { "Elements in " (view_in_words(view, answer.last_commit)) }
        (filters(html! {
            (field("Search", "q", request.get("q"), "Name, type or id"))
            (choice("Class", "class", class, [("", "Any")].into_iter().chain(classes.iter().map(|it| (*it, *it)))))
            (point_field("At", "at", request.get("at")))
            (point_field("As known at", "known_at", request.get("known_at")))
        }))
        @if let Some(it) = former { p.lead { "In the history, that names " (element_link(it.id, &it.label())) " (" (it.class) ")." } }
        @if !shown.is_empty() { (table(&["Name", "Class", "Stands in", "Materials", "GlobalId"], rows)) }
        (pager)
        (points(log)?)
    };
    Ok(("Elements".into(), content))
}

pub fn compare(site: &Site, log: &Log, request: &Request) -> Page {
    const CONTEXT_LISTED: usize = 100;
    let known_at = request.get("known_at");
    let phases: Vec<_> = log.phases(&log.view(None, known_at)?)?.into_iter().filter(|it| it.start.is_some()).collect();
    let from = request.get("from").or(phases.iter().nth_back(1).or(phases.last()).map(|it| &*it.name));
    let to = request.get("to").or(phases.last().map(|it| &*it.name));
    // With no content yet, there is only the start of the log.
    let points_given = [("from", from.unwrap_or("commit:1")), ("to", to.unwrap_or("commit:1"))];
    let mut answer = site.ask(
        log,
        &request
            .typed_from::<ask::Compare>(&["status", "kind", "class", "property", "model", "known_at"], &points_given)?,
    )?;
    answer.content.elements.sort_by_key(|row| row.outcome());
    let sides = answer.views.iter().flatten().map(|view| view_in_words(view, answer.last_commit));
    let (shown, pager) = paged(request, &answer.elements, "element")?;
    let summary = answer.diff.summary();
    let statuses = [
        ("", "Any that differs"),
        ("added", "Added"),
        ("removed", "Removed"),
        ("changed", "Changed"),
        ("not_compared", "Not compared"),
        ("unchanged", "Unchanged"),
    ];
    let both = |to_name| {
        [
            ("from", from.unwrap_or_default()),
            (to_name, to.unwrap_or_default()),
            ("known_at", known_at.unwrap_or_default()),
        ]
    };
    let rows = |shown: &mut dyn Iterator<Item = &phaselog::ElementDiff>| {
        html! { @for row in shown { tr {
            th scope="row" { (element_link(row.id, row.name.as_deref().unwrap_or("(no name)"))) br; span.faint { (row.class) } }
            td {
                span.tag.(row.status.name()) { (status_in_words(row)) }
                @if row.link.is_some_and(|link| link.doubtful) { " " a.tag href="/doubts" { "doubtful match" } }
            }
            td {
                @for it in row.changes.iter().take(LISTED) { div { span.faint { (it.name) ": " } (it.text) } }
                @if row.changes.len() > LISTED { details {
                    summary { (count(row.changes.len() - LISTED, "more change")) }
                    @for it in &row.changes[LISTED..] { div { span.faint { (it.name) ": " } (it.text) } }
                } }
                @for (kind, why) in not_compared(row) { div { span.faint { (kind) ": " } (why) } }
                @for (kinship, other) in &row.relations { div { "It " (kinship.in_words()) " " (element_link(*other, &other.short())) } }
            }
        } } }
    };
    let content = html! {
        (remarks(&answer))
        h1 { "From " (joined(sides, " to ")) }
        (filters(html! {
            (point_field("From", "from", from)) (point_field("To", "to", to)) (point_field("As known at", "known_at", known_at))
            (choice("Element", "status", request.get("status"), statuses))
            (field("Class", "class", request.get("class"), "wall, door"))
            (kind_choice(request))
            (field("Model", "model", request.get("model"), "Any"))
            (field("Property", "property", request.get("property"), "FireRating"))
        }))
        p.links {
            span.legend { @for (number, name) in [(summary.added, "added"), (summary.removed, "removed"), (summary.changed, "changed"), (summary.unchanged, "unchanged")] {
                span.tag.(name) { (number) " " (name) } " "
            } @if summary.not_compared > 0 { span.tag.changed { (summary.not_compared) " not compared" } } }
            a href=(address("/", &both("at"))) { "On the plan" }
            a href=(address("/report", &both("to"))) { "Report of all changes, to print" }
        }
        (left_out_in_html(&answer.diff))
        @if answer.elements.len() > FEW { (gist(&phaselog::Gist::of(answer.elements.iter().map(|row| &**row)), 12)) }
        @if !shown.is_empty() { div.comparison { (table(&["Element", "Status", "Changes"], rows(&mut shown.iter().map(|row| &**row)))) } }
        (pager)
        @if !answer.diff.context.is_empty() { details {
            summary { "Spaces, storeys, systems and the like that differ: " (answer.diff.context.len()) }
            div.comparison { (table(&["What", "Status", "Changes"], rows(&mut answer.diff.context.iter().take(CONTEXT_LISTED)))) }
            @if answer.diff.context.len() > CONTEXT_LISTED { p.faint { "For the rest, name a class." } }
        } }
        (points(log)?)
    };
    Ok(("Compare".into(), content))
}

pub fn due(site: &Site, log: &Log, request: &Request) -> Page {
    let answer = site.ask(log, &request.typed_from::<ask::Due>(&["within", "at", "known_at"], &[])?)?;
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

pub fn doubts(site: &Site, log: &Log, request: &Request) -> Page {
    let all = site.ask(log, &request.typed::<ask::Doubts>(&[])?)?.content.matches;
    let (shown, pager) = paged(request, &all, "match")?;
    let side = |it: &Element| {
        html! { td {
            (element_link(it.id, &it.label())) br; span.faint { (it.class) @if let Some(geometry) = &it.geometry { ", " (geometry) } }
        } }
    };
    let content = html! {
        h1 { "Doubtful matches" }
        p.faint { "Where a delivery left it open whether two elements are one. A person settles each with the command shown, which signs the decision." }
        @if all.is_empty() { p.lead { "Nothing needs a look." } }
        @for it in shown { article.entry {
            @let (before, after) = (it.before.id.short(), it.after.id.short());
            h3 { @if let Some(evidence) = it.evidence { "Linked by " (evidence_in_words(evidence)) } @else { "Left apart" } ", with a confidence of " (it.confidence) " in 100" }
            p.faint { "In " (it.phase) ", commit " (site.medium().commit(it.commit)) }
            div.sides { (table(&["Before", "In this delivery", "Differences"], html! { tr {
                (side(&it.before)) (side(&it.after))
                td { @if it.changes.is_empty() { "None" } @for change in it.changes.iter().rev().take(4) { div { span.faint { (change.name) ": " } (change.text) } } }
            } })) }
            p.faint {
                "If that is right: " code { "phaselog identity confirm " (after) } ". If not: "
                code { @if it.evidence.is_some() { "phaselog identity split " (after) " --at @" (it.commit) } @else { "phaselog identity link " (before) " " (after) } }
            }
        } }
        @if !all.is_empty() { (pager) }
    };
    Ok(("Doubtful matches".into(), content))
}
