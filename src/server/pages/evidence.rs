//! The audit trail, the verification, and what can be taken away: proofs, files and reports.

use maud::html;
use phaselog::operations::{Point, ask, give};
use phaselog::render::html::{commit_facts, download, facts, moment, signer, table};
use phaselog::render::words::{count, joined, or_blank};
use phaselog::{Log, Subject, request};

use super::parts::{element_link, field, filters, page_of, paged, remarks};
use super::{Page, sentence};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request, address};

pub fn proof(site: &Site, event: &str) -> Answer {
    let name = format!("proof-{}.json", event.chars().take(12).collect::<String>());
    Ok(Reply::new("application/json", site.proof(event)?).saved_as(Some(&name)))
}

/// The link gives it its name.
pub fn file(site: &Site, hash: &str) -> Answer {
    let (bytes, _) = site.give(&request!(give::Checkout { file: Some(hash.into()) }), Some(Subject::File))?;
    Ok(Reply::file(None, bytes))
}

pub fn report(site: &Site, request: &Request) -> Answer {
    const FIELDS: &str = "element from at known_at since until by \
        kind class model property container floor near distance box ignore tolerance group";
    let given = Vec::from_iter([("format", "html")].into_iter().chain(request.get("to").map(|to| ("at", to))));
    let (html, _) =
        site.give(&request.typed_from::<give::Export>(&Vec::from_iter(FIELDS.split_whitespace()), &given)?, None)?;
    let policy = format!("{}; frame-ancestors 'none'", give::Export::REPORT_POLICY);
    Ok(Reply::new("text/html; charset=utf-8", html).header("content-security-policy", policy))
}

pub fn commits(site: &Site, log: &Log, request: &Request) -> Page {
    let answer = site.ask(log, &request.typed::<ask::Commits>(&[])?)?;
    let newest_first = Vec::from_iter(answer.commits.iter().rev());
    let (shown, pager) = paged(request, &newest_first, "commit")?;
    let rows = html! { @for it in shown { tr {
        th scope="row" { (site.medium().commit(it.seq)) } td.nowrap { (moment(it.recorded_at)) } td { (signer(it)) }
        td { (sentence(&it.summary)) @if it.effective_at != it.recorded_at { br; span.faint { "Holds from " (moment(it.effective_at)) } } }
        td { (it.message) } td { (joined(&it.approvers, ", ")) }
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
        @if !shown.is_empty() { (table(&["Commit", "Recorded", "Signed by", "What", "Reason", "Approved by"], rows)) }
        (pager)
    };
    Ok(("Audit trail".into(), content))
}

pub fn commit(site: &Site, log: &Log, request: &Request, seq: &str) -> Page {
    let all = site.ask(log, &ask::Commits::default())?.content.commits;
    let it = all
        .iter()
        .find(|it| Ok(it.seq) == seq.parse())
        .ok_or_else(|| Refusal::new(404, format!("there is no commit @{seq}")))?;
    let covering =
        site.ask(log, &request!(ask::Milestones { covering: Some(Point::commit(it.seq)) }))?.content.milestones;
    let (places, pager) = page_of(request, it.events as usize, "event")?;
    let rows = html! { @for event in log.events(it.seq, places.start as u64..places.end as u64)? { tr {
        th.nowrap scope="row" { @if let Some(id) = event.element { (element_link(id, &id.short())) } }
        td { (event.statement) } td.event { (site.medium().event(event.hash)) }
    } } };
    let content = html! {
        p.kicker { "Commit @" (it.seq) " · " (count(it.events, "event")) }
        h1 { (sentence(&it.summary)) }
        (commit_facts(it, &all, &covering))
        p.links {
            @if it.delivery.is_some() { a href=(address("/", &[("at", &format!("@{}", it.seq))])) { "On the timeline" } }
            @if let Some(file) = &it.source { (download(&file.name, file.hash)) }
            @if it.seq > 1 { a href={ "/commits/" (it.seq - 1) } rel="prev" { "Previous commit" } }
            @if it.seq < all.len() as u64 { a href={ "/commits/" (it.seq + 1) } rel="next" { "Next commit" } }
        }
        (table(&["Element", "What it says", ""], rows))
        (pager)
    };
    Ok((format!("Commit @{}", it.seq), content))
}

/// It is shown also if the log cannot be opened.
pub fn verification(site: &Site, request: &Request) -> Page {
    let last = site.verification(request)?;
    let verdict = &last.checked.0;
    let head = verdict.ok().then(|| site.shared_log.read(|log| Ok(log.head().seq))).transpose()?;
    let newer = head.unwrap_or(0).saturating_sub(verdict.commits);
    let content = html! {
        h1 { "Verification" }
        div.verdict.failed[!verdict.ok()] {
            h2 { @if verdict.ok() { "The log is intact" } @else { "The log FAILS the check" } }
            p {
                "Checked " (moment(last.verified_at)) ". "
                @if verdict.ok() {
                    "Every hash, link and signature holds, in " (count(verdict.commits, "commit")) " with " (count(verdict.events, "event")) ". "
                    @if let Some(seq) = verdict.vouched_through { "A key that the server was told to trust vouches for it up to commit @" (seq) "." } @else { "The server was given no key to trust, so the signatures are unanchored." }
                }
            }
            @if newer > 0 { p { strong { "Recorded since, and not covered: " (count(newer, "commit")) "." } } }
            ul { @for problem in &verdict.problems { li { (problem) } } }
            @if let Some(hint) = verdict.problems.first().and_then(phaselog::Error::hint) { p { "What to do: " (hint) "." } }
            @for warning in &verdict.warnings { p.caveat { (warning) } }
            form { button name="again" value="yes" { "Verify again" } }
        }
        @if verdict.ok() {
            @for (heading, statements) in [("This shows", &verdict.proves), ("It does not show", &verdict.does_not_prove)] {
                h2 { (heading) } ul { @for statement in statements { li { (sentence(statement)) } } }
            }
            (facts([("Last commit", or_blank(verdict.head))]))
        }
        p.faint { "This is the server’s word. To rely on nobody, get a bundle of the log and run " code { "phaselog verify --bundle FILE --trust KEY" } " yourself." }
    };
    Ok(("Verification".into(), content))
}
