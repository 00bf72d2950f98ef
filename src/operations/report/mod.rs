//! The audit report: one page that needs nothing else, for a reader who does not know the program.

mod changes;
mod checking;
mod commits;
mod element;
mod front;
mod lines;
mod pack;
mod picture;

use std::collections::BTreeSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(super) use self::pack::pack;
use super::give::{Export, Format};
use super::{Cache, Inquiry};
use crate::render::html::{Medium, STYLE, caveats_in_html, finish, moment};
use crate::render::words::count;
use crate::{AuditFilter, Hash, Key, Log, Milestone, Result, Timestamp};

/// The name of its table.
const TABLE: &str = "table.csv";

pub struct Page {
    pub html: String,
    /// Those that it cites.
    pub commits: BTreeSet<u64>,
    pub has_checkpoint: bool,
    title: String,
    events: BTreeSet<Hash>,
    table: Vec<u8>,
    /// The commits of the milestones and replies that it lists.
    reviews: BTreeSet<u64>,
}

/// What a report says of its subject.
struct Body {
    title: String,
    markup: Markup,
    commits: BTreeSet<u64>,
    events: BTreeSet<Hash>,
    table: Vec<u8>,
}

/// Whether a fact is among what an approved milestone fixes. `at` are the milestones at which it holds.
fn covered(at: Option<Vec<&Milestone>>) -> Markup {
    let Some(at) = at else { return html! {} };
    let names = |is_approved: bool| {
        Vec::from_iter(at.iter().filter(|it| it.is_approved() == is_approved).map(|it| &*it.name)).join(", ")
    };
    html! {
        @if !names(true).is_empty() { div { strong { "Approved in " (names(true)) } } }
        @else if at.is_empty() { div.faint { "In no milestone" } }
        @else { div.faint { "In " (names(false)) ", not approved" } }
    }
}

fn document(log: &Log, title: &str, content: Markup) -> String {
    finish(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(Export::REPORT_POLICY);
                title { (title) " – " (log.project()) }
                style { (PreEscaped(STYLE)) }
            }
            body.report { main { (content) } }
        }
    })
}

pub fn page(log: &Log, scope: &Export, key: Option<&Key>) -> Result<Page> {
    let (cache, medium) = (Cache::default(), if scope.format == Format::Pack { Medium::Pack } else { Medium::Report });
    let mut inquiry = Inquiry::new(log, &cache);
    let view = inquiry.view(scope.at.as_ref(), scope.known_at.as_ref())?;
    let Body { title, markup, commits, events, table } = match scope.element.as_deref() {
        Some(words) => element::body(log, words, scope, &view, medium)?,
        None => changes::body(&mut inquiry, scope, &view, medium)?,
    };
    let (said, all) = (inquiry.answer(()), log.commits(None, scope.known_at.as_deref(), &AuditFilter::default())?);
    let (ledger, reviews) = commits::ledger(log, &commits, &all, &view, medium)?;
    let checkpoint = key.and_then(|key| Some((key, log.member(&key.public())?)));
    let checkpoint = checkpoint
        .map(|(key, member)| {
            log.checkpoint(key).map(|note| (note, format!("{} (key {})", member.name, member.key.short())))
        })
        .transpose()?;
    let content = html! {
        p.kicker { "Audit report · " (log.project()) }
        h1 { (title) }
        p.faint {
            "Made on " (moment(Timestamp::now())) " from the log " code { (log.id()) } ", which then had " (count(log.head().seq, "commit")) "."
            @if let Some(known) = &scope.known_at { " It uses only what had been recorded by " (known) "." }
        }
        (caveats_in_html(&said.caveats))
        @for note in &said.notes { p.caveat role="note" { "Note: " (note) "." } }
        (markup)
        (ledger)
        (checking::how_to_check(checkpoint.as_ref(), &checking::command(scope, all.len() as u64), medium))
    };
    Ok(Page {
        html: document(log, &title, content),
        has_checkpoint: checkpoint.is_some(),
        commits,
        title,
        events,
        table,
        reviews,
    })
}
