//! The comparison of two points.

use maud::html;
use phaselog::Ledger;
use phaselog::operations::ask;
use phaselog::render::html::{cells, left_out_in_html};
use phaselog::render::totals;
use phaselog::render::words::{joined, view_in_words};

use super::parts::{choice, field, filters, kind_choice, paged, phases, point_field, points, remarks};
use super::{Page, summary};
use crate::server::Site;
use crate::server::message::{Request, address};

pub const NARROWING: [&str; 7] = ["status", "kind", "class", "property", "model", "tolerance", "known_at"];
const STATUSES: [(&str, &str); 6] = [
    ("", "Any that differs"),
    ("added", "Added"),
    ("removed", "Removed"),
    ("changed", "Changed"),
    ("not_compared", "Not compared"),
    ("unchanged", "Unchanged"),
];

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let known_at = request.get("known_at");
    let phases: Vec<_> = phases(log, known_at)?.into_iter().filter(|it| it.start.is_some()).collect();
    let from = request.get("from").or(phases.iter().nth_back(1).or(phases.last()).map(|it| &*it.name));
    let to = request.get("to").or(phases.last().map(|it| &*it.name));
    // With no content yet, there is only the start of the log.
    let given = [("from", from.unwrap_or("commit:1")), ("to", to.unwrap_or("commit:1"))];
    let mut question: ask::Compare = request.typed_from(&NARROWING, &given)?;
    question.only.quantities = true;
    let mut answer = site.ask(log, &question)?;
    answer.content.elements.sort_by_key(|row| summary::weight(row));
    let (diff, sides) =
        (&answer.diff, answer.views.iter().flatten().map(|view| view_in_words(view, answer.last_commit)));
    let (shown, pager) = paged(request, &answer.elements, "element")?;
    let both = |to_name| {
        [
            ("from", from.unwrap_or_default()),
            (to_name, to.unwrap_or_default()),
            ("known_at", known_at.unwrap_or_default()),
        ]
    };
    let content = html! {
        (remarks(&answer))
        h1 { "From " (joined(sides, " to ")) }
        (filters(html! {
            (point_field("From", "from", from)) (point_field("To", "to", to))
            details.more open[NARROWING.iter().any(|name| request.get(name).is_some())] {
                summary { "Narrow it" }
                div.filters {
                    (choice("Element", "status", request.get("status"), STATUSES))
                    (field("Class", "class", request.get("class"), "wall, door"))
                    (kind_choice(request))
                    (field("Model", "model", request.get("model"), "Any"))
                    (field("Property", "property", request.get("property"), "FireRating"))
                    (field("Hide moves up to", "tolerance", request.get("tolerance"), "20mm"))
                    (point_field("As known at", "known_at", known_at))
                }
            }
        }))
        (summary::tiles(&diff.summary()))
        p.links {
            a href=(address("/3d", &both("at"))) { "See it in 3D" }
            a href=(address("/", &both("at"))) { "On the plan" }
            a href=(address("/report", &both("to"))) { "Report of all changes, to print" }
        }
        (left_out_in_html(diff))
        @if request.number("page")?.unwrap_or(1) <= 1 {
            (summary::in_short(answer.elements.iter().map(|row| &**row)))
            (summary::context(&diff.context))
            @if !diff.authors.is_empty() { section {
                h2 { "By whom" } (cells(&totals::authors(&diff.authors)))
                p.faint.small { "An element counts for each commit that has made the last step of one of its differences." }
            } }
            (summary::quantities(diff.quantities.as_ref()))
        }
        @if !shown.is_empty() { h2 { "Element by element" } (summary::rows("Element", shown.iter().map(|row| &**row))) }
        (pager)
        (points(log)?)
    };
    Ok(("Compare".into(), content))
}
