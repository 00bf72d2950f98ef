//! The audit trail, with the proofs and the files that it leads to.

use maud::html;
use phaselog::operations::{Point, ask, give, serving};
use phaselog::render::html::{commit_facts, download, moment, signer, table};
use phaselog::render::words::{approvers_of, count};
use phaselog::{Ledger, Subject, request};

use super::parts::{element_link, field, filters, page_of, paged, remarks};
use super::{Page, review, sentence};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request};

pub fn proof(site: &Site, event: &str) -> Answer {
    let name = format!("proof-{}.json", event.chars().take(12).collect::<String>());
    Ok(Reply::new("application/json", site.proof(event)?).saved_as(Some(&name)))
}

/// The link gives it its name.
pub fn file(site: &Site, hash: &str) -> Answer {
    let (bytes, _) = site.give(&request!(give::Checkout { file: Some(hash.into()) }), Some(Subject::File))?;
    // A file is named by its hash, so it never changes.
    Ok(Reply::file(None, bytes).header("cache-control", "private, max-age=86400"))
}

pub fn commits(site: &Site, log: &Ledger, request: &Request) -> Page {
    let answer = site.ask(log, &request.typed::<ask::Commits>(&[])?)?;
    let newest_first = Vec::from_iter(answer.commits.iter().rev());
    let (shown, pager) = paged(request, &newest_first, "commit")?;
    let rows = html! { @for it in shown { tr {
        th scope="row" { (site.medium().commit(it.seq)) } td.nowrap { (moment(it.recorded_at)) } td { (signer(it)) }
        td { (sentence(&it.summary)) @if it.effective_at != it.recorded_at { br; span.faint { "Holds from " (moment(it.effective_at)) } } }
        td { (it.message) } td { (approvers_of(it, ", ")) }
    } } };
    let fields = [
        ("Signed by", "author", "Part of a name"),
        ("Since", "since", "2025-03-01"),
        ("Until", "until", "2025-03-31"),
        ("About the element", "element", "Name or GlobalId"),
    ];
    let content = html! {
        (remarks(&answer))
        h1 { "Audit trail" }
        (filters(html! { @for (label, name, example) in fields { (field(label, name, request.get(name), example)) } }))
        @if !shown.is_empty() { div.stacked { (table(&["Commit", "Recorded", "Signed by", "What", "Reason", "Approved by"], rows)) } }
        (pager)
    };
    Ok(("Audit trail".into(), content))
}

pub fn commit(site: &Site, log: &Ledger, request: &Request) -> Page {
    let seq = request.segment("commit")?;
    let all = site.ask(log, &ask::Commits::default())?.content.commits;
    let it = all
        .iter()
        .find(|it| Ok(it.seq) == seq.parse())
        .ok_or_else(|| Refusal::new(404, format!("there is no commit @{seq}")))?;
    let covering =
        site.ask(log, &request!(ask::Milestones { covering: Some(Point::commit(it.seq)) }))?.content.milestones;
    let is_delivery = site.ask(log, &ask::Deliveries::default())?.deliveries.iter().any(|other| other.commit == it.seq);
    let words = format!("the commit in which {} {}", it.actor(), it.summary);
    let (places, pager) = page_of(request, it.events as usize, "event")?;
    let rows = html! { @for event in serving::events(log, it.seq, places.start as u64..places.end as u64)? { tr {
        th.nowrap scope="row" { @if let Some(id) = event.element { (element_link(id, &id.short())) } @else { "–" } }
        td { (event.statement) } td.event { (site.medium().event(event.hash)) }
    } } };
    let content = html! {
        p.kicker { "Commit @" (it.seq) " · " (count(it.events, "event")) }
        h1 { (sentence(&it.summary)) }
        (commit_facts(it, &all, &covering, site.medium()))
        p.links {
            @if is_delivery { a href={ "/deliveries/" (it.seq) } { "The delivery" } }
            @if let Some(file) = &it.source { (download(&file.name, file.hash)) }
            @if it.seq > 1 { a href={ "/commits/" (it.seq - 1) } rel="prev" { "Previous commit" } }
            @if it.seq < all.len() as u64 { a href={ "/commits/" (it.seq + 1) } rel="next" { "Next commit" } }
        }
        (review::forms(log, request, it, &words))
        (review::withdrawal(log, request, it, &words))
        div.stacked { (table(&["Element", "What it says", "Event"], rows)) }
        (pager)
    };
    Ok((format!("Commit @{}", it.seq), content))
}
