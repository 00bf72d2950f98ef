//! The register, and one delivery with all that is needed to review it.

use std::collections::BTreeSet;

use maud::{Markup, html};
use phaselog::operations::Point;
use phaselog::operations::ask::{self, Delivered};
use phaselog::operations::scene::{Against, Staging};
use phaselog::render::html::{commit_facts, download, left_out_in_html, moment, table};
use phaselog::render::words::{by_in_words, count, day, only_by_name, or_blank};
use phaselog::{ElementId, Ledger, Outcome, Role, Strength, Summary, request};

use super::lanes::{Dot, Kind};
use super::parts::{choice, element_link, filters, paged, remarks};
use super::{Page, review, summary, topics, viewer};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Request, address};
use crate::server::scenes::address_of;

pub const FILTERS: [&str; 3] = ["by", "model", "in_force"];

pub fn link(it: &Delivered) -> Markup {
    html! { a href={ "/deliveries/" (it.commit) } { (it.file) } }
}

pub fn dot(it: &Delivered) -> Dot {
    Dot {
        lane: by_in_words(&it.by, it.by_strength),
        date: it.effective_at,
        kind: if it.kind == "model" { Kind::Model } else { Kind::OtherFile },
        name: it.file.to_string(),
        href: format!("/deliveries/{}", it.commit),
        href_of_many: Some(address("/deliveries", &[("by", &it.by)])),
    }
}

fn what(it: &Delivered) -> String {
    match (it.kind, &it.model) {
        ("model", Some(model)) => format!("Model {model}"),
        ("cobie", _) => "COBie workbook".into(),
        ("bcf", _) => "Issues".into(),
        (kind, _) => super::sentence(kind),
    }
}

fn standing(it: &Delivered) -> Markup {
    html! {
        @if it.withdrawn_in.is_some() { span.tag.removed { "withdrawn" } " " }
        @if let Some(remark) = only_by_name(&it.unbound_names) { span.tag { (remark) } " " }
        (review::tags(&it.replies))
        @if let Some(next) = it.superseded_by { a.tag href={ "/commits/" (next) } { "followed by @" (next) } }
    }
}

pub fn list(site: &Site, log: &Ledger, request: &Request) -> Page {
    let all = site.ask(log, &ask::Deliveries::default())?.content.deliveries;
    let answer = site.ask(log, &request.typed_from::<ask::Deliveries>(&FILTERS, &[])?)?;
    let newest_first = Vec::from_iter(answer.deliveries.iter().rev());
    let (shown, pager) = paged(request, &newest_first, "delivery")?;
    let firms = BTreeSet::from_iter(all.iter().map(|it| &*it.by));
    let models = BTreeSet::from_iter(all.iter().filter_map(|it| it.model.as_deref()));
    let any = |all: BTreeSet<_>| [("", "Any")].into_iter().chain(all.into_iter().map(|it| (it, it)));
    let rows = html! { @for it in shown { tr {
        th scope="row" { (link(it)) @if let Some(code) = &it.code { " " span.tag { (code) } } }
        td.by { (by_in_words(&it.by, it.by_strength)) } td.nowrap { (day(it.effective_at)) }
        td { (what(it)) } td { (or_blank(it.phase.as_ref())) } td { (standing(it)) }
    } } };
    let content = html! {
        (remarks(&answer))
        div.bar {
            h1 { "Deliveries" }
            (filters(html! {
                (choice("Firm", "by", request.get("by"), any(firms)))
                (choice("Model", "model", request.get("model"), any(models)))
                (choice("Revisions", "in_force", request.get("in_force"), [("", "All"), ("yes", "Only those in force")]))
            }))
        }
        @if !shown.is_empty() { div.stacked.spaced { (table(&["File", "By", "Date", "What", "Phase", "Standing"], rows)) } }
        (pager)
        @if all.iter().any(|it| it.by_strength == Strength::Claimed) { p.faint.small { "A firm that is claimed signed nothing: that is the word of whoever recorded the file." } }
    };
    Ok(("Deliveries".into(), content))
}

/// Links to an element to which a document is tied. The commit that made the element may have been withdrawn since.
fn tied_element(site: &Site, log: &Ledger, id: ElementId) -> Answer<Markup> {
    match site.ask(log, &request!(ask::Elements { element: Some(id.to_string()) })) {
        Ok(found) => Ok(element_link(id, &found.snapshot.label(id))),
        Err(refusal) if refusal.reason.as_deref() == Some("not_found") => Ok(element_link(id, &id.short())),
        Err(refusal) => Err(refusal),
    }
}

/// What a model, a workbook or a table changed: in short, and in full.
fn changes(site: &Site, log: &Ledger, request: &Request, it: &Delivered, all: &[Delivered]) -> Answer<[Markup; 2]> {
    let known_at = it.withdrawn_in.map(|by| Point::commit(by - 1));
    let list = site.cache.changes(log, &ask::Changes::of_commit(it.commit, known_at.clone()))?;
    let rows = || list.deliveries.iter().flat_map(|set| &set.diff.elements);
    let mut differing = Vec::from_iter(rows().filter(|row| row.status != Outcome::Unchanged));
    differing.sort_by_key(|row| summary::weight(row));
    let (shown, pager) = paged(request, &differing, "element")?;
    let previous = list.deliveries.first().and_then(|set| all.iter().find(|other| Some(other.commit) == set.previous));
    let (at, dates) = (Point::commit(it.commit), list.deliveries.iter().map(|set| set.dates).sum::<usize>());
    let known = known_at.as_deref().unwrap_or_default();
    let [plan, whole] =
        ["/timeline", "/3d"].map(|path| address(path, &[("delivery", &it.commit.to_string()), ("known_at", known)]));
    let staging = Staging { at: Some(at), against: Against::BeforeDelivery(it.commit), known_at, ..Staging::default() };
    let short = html! {
        (summary::tiles(&Summary::of(rows())))
        p.faint {
            @match previous {
                Some(other) => { "Compared with the previous delivery of this model, " (link(other)) " of " (day(other.effective_at)) ". " }
                None if it.kind == "model" => "This is the first delivery of its model. ",
                None => {}
            }
            @if dates > 0 { "It also records " (count(dates, "lifecycle date")) ". " }
            @if it.kind == "model" { a href=(whole) { "On the timeline" } }
        }
        @for set in &list.deliveries { (left_out_in_html(&set.diff)) (summary::context(&set.diff.context)) }
        @if it.kind == "model" { (viewer::viewer(&address_of(&staging, None), &plan, None)) }
    };
    let full = html! {
        (summary::in_short(rows()))
        (summary::quantities(list.quantities.as_ref()))
        @if !shown.is_empty() { details open[request.get("page").is_some()] {
            summary { "Each element that differs (" (differing.len()) ")" }
            (summary::rows("Element", shown.iter().copied())) (pager)
        } }
    };
    Ok([short, full])
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let seq = request.segment("commit")?;
    let all = site.ask(log, &ask::Deliveries::default())?.content.deliveries;
    let it = all.iter().find(|it| Ok(it.commit) == seq.parse());
    let it = it.ok_or_else(|| Refusal::new(404, format!("commit @{seq} is no delivery")))?;
    let commits = site.ask(log, &ask::Commits::default())?.content.commits;
    let commit = commits.iter().find(|commit| commit.seq == it.commit).ok_or_else(Refusal::nowhere)?;
    let covering =
        site.ask(log, &request!(ask::Milestones { covering: Some(Point::commit(it.commit)) }))?.content.milestones;
    let [short, full] = match it.kind {
        _ if let Some(later) = it.overtaken_by => {
            let why = html! { "Commit " (site.medium().commit(later)) " has a revision of the same date that was signed later." };
            [html! { p.lead { "This file has never been in force, and nothing is read from it. " (why) } }, html! {}]
        }
        "bcf" => {
            let issues = site.ask(log, &ask::Topics::default())?.content.topics;
            let own = issues.iter().filter(|topic| topic.steps.iter().any(|step| step.commit.seq == it.commit));
            [
                html! { h2 { "The issues that it raised or changed" } div.cards { @for it in own { (topics::card(&it.topic)) } } },
                html! {},
            ]
        }
        "document" => {
            let about = html! { @for id in &it.elements { " " (tied_element(site, log, *id)?) } };
            [
                html! { p.lead { "This file is kept as it came, and nothing is read from it." } @if !it.elements.is_empty() { p { "It is about:" (about) } } },
                html! {},
            ]
        }
        _ => changes(site, log, request, it, &all)?,
    };
    let (by, point) = (by_in_words(&it.by, it.by_strength), Point::commit(it.commit));
    let words = format!("the delivery {} of {}, by {by}", it.file, day(it.effective_at));

    let content = html! {
        p.kicker { (what(it)) @if let Some(phase) = &it.phase { " · " (phase) } @if let Some(code) = &it.code { " · " (code) } }
        h1 { (it.file) }
        p { "Delivered by " strong { (by) } " on " (moment(it.effective_at)) @if !it.message.is_empty() { ": “" (it.message) "”" } " " (standing(it)) }
        @if let Some(by) = it.withdrawn_in { p.caveat role="note" { "It was withdrawn in commit " (site.medium().commit(by)) ", and no longer counts." } }
        div.beside {
            div { (short) }
            aside.panel aria-label="Review" {
                h2 { "Review" }
                (review::replies(commit))
                @if commit.replies.is_empty() { p.faint { "Nobody has approved, rejected or acknowledged it." } }
                (review::forms(log, request, commit, &words))
                @if request.person(log).is_none() { p.faint.small { "To review it, you must be " a href="/people" { "signed in" } "." } }
                ul.plain {
                    li { (download(&it.file, it.hash)) }
                    @if it.phase.is_some() && it.withdrawn_in.is_none() {
                        li { a href=(address("/report", &[("commit", &point)])) { "Report of its changes" } }
                    }
                    @if let (Some(model), true) = (&it.model, request.may(log, Role::Author)) {
                        li { a href=(address("/deliver", &[("model", model), ("phase", it.phase.as_deref().unwrap_or_default())])) { "Deliver a new revision" } }
                    }
                }
                (review::withdrawal(log, request, commit, &words))
            }
        }
        (full)
        details { summary { "Signatures and hashes" } (commit_facts(commit, &commits, &covering, site.medium())) p { a href={ "/commits/" (it.commit) } { "Its events, each with a proof" } } }
    };
    Ok((it.file.to_string(), content))
}
