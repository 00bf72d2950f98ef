//! The audit report: one page that needs nothing else, for a reader who does not know the program.

mod changes;
mod checking;
mod commits;
mod element;
mod front;
mod lines;
mod pack;
mod picture;

use std::collections::{BTreeMap, BTreeSet};

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(super) use self::pack::pack;
use super::give::{Export, Exported, Format};
use super::submission::check_cited;
use super::{Cache, Inquiry};
use crate::evidence::audit::{Audited, verified};
use crate::evidence::checkpoint;
use crate::query::{AuditFilter, audit};
use crate::record::keys;
use crate::render::html::{Medium, STYLE, caveats_in_html, finish, moment};
use crate::render::words::{count, cut_short};
use crate::trust::Position;
use crate::{Hash, Key, Ledger, Milestone, ReplyKind, Result, Standing, Timestamp};

/// The name of its table.
const TABLE: &str = "table.csv";

/// A report that lacks only its checkpoint, which is signed once the log has passed its audit.
struct Draft {
    body: Body,
    /// All above the checkpoint.
    content: Markup,
    /// The commits of the milestones and replies that it lists.
    reviews: BTreeSet<u64>,
    /// The command that makes it again.
    command: String,
}

/// What a report says of its subject.
struct Body {
    title: String,
    markup: Markup,
    /// Those that it cites.
    commits: BTreeSet<u64>,
    /// Those that it cites, each with its place if that is at hand.
    events: BTreeMap<Hash, Option<Position>>,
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

/// Who has rejected the delivery or entry that a fact is from, and why.
fn rejections(standing: &Standing<'_>) -> Markup {
    html! { @for reply in standing.replies_that(ReplyKind::Rejected) {
        div { strong { "Rejected by " (reply.by) } ": “" (cut_short(&reply.message, 200)) "”" }
    } }
}

fn document(log: &Ledger, title: &str, content: Markup) -> String {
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

fn medium(scope: &Export) -> Medium {
    if scope.format == Format::Pack { Medium::Pack } else { Medium::Report }
}

impl Draft {
    /// The report on a copy of the log that has passed its audit, and in which each submission that it cites is what its
    /// sender asked for, or is shown as the keeper's reading.
    fn checked(log: &Ledger, scope: &Export) -> Result<(Ledger, Audited, Self)> {
        let (mut copy, audited, draft) = verified(log, |copy| Self::of(copy, scope))?;
        let is_cited = |seq: u64| draft.body.commits.contains(&seq) || draft.reviews.contains(&seq);
        let has_new_doubts = check_cited(&mut copy, is_cited)?;
        let draft = if has_new_doubts { Self::of(&copy, scope)? } else { draft };
        Ok((copy, audited, draft))
    }

    fn of(log: &Ledger, scope: &Export) -> Result<Self> {
        let (cache, medium) = (Cache::default(), medium(scope));
        let mut inquiry = Inquiry::new(log, &cache);
        let view = inquiry.view(scope.at.as_ref(), scope.known_at.as_ref())?;
        let body = match scope.element.as_deref() {
            Some(words) => element::body(log, words, scope, &view, medium)?,
            None => changes::body(&mut inquiry, scope, &view, medium)?,
        };
        let (said, all) =
            (inquiry.answer(()), audit::commits(log, None, scope.known_at.as_deref(), &AuditFilter::default())?);
        let (ledger, reviews) = commits::ledger(log, &body.commits, &all, &view, medium)?;
        let content = html! {
            p.kicker { "Audit report · " (log.project()) }
            h1 { (body.title) }
            p.faint {
                "Made on " (moment(Timestamp::now())) " from the log " code { (log.id()) } ", which then had " (count(log.head().seq, "commit")) "."
                @if let Some(known) = &scope.known_at { " It uses only what had been recorded by " (known) "." }
            }
            (caveats_in_html(&said.caveats))
            @for note in &said.notes { p.caveat role="note" { "Note: " (note) "." } }
            (body.markup)
            (ledger)
        };
        Ok(Self { body, content, reviews, command: checking::command(scope, all.len() as u64) })
    }

    /// With a checkpoint and the key that signed it.
    fn finish(&self, log: &Ledger, scope: &Export, signed: Option<(&str, &Key)>) -> String {
        let signer =
            |key: &Key| keys::member(log, &key.public()).map(|it| format!("{} (key {})", it.name, it.key.short()));
        let checkpoint = signed.and_then(|(note, key)| Some((note.to_owned(), signer(key)?)));
        let checking = checking::how_to_check(checkpoint.as_ref(), &self.command, medium(scope));
        document(log, &self.body.title, html! { (self.content) (checking) })
    }
}

/// The report, from a copy of the log that is audited meanwhile.
pub(super) fn page(log: &Ledger, scope: &Export, key: Option<&Key>) -> Result<(String, Exported)> {
    let (log, _, draft) = Draft::checked(log, scope)?;
    let key = key.filter(|key| keys::member(&log, &key.public()).is_some());
    let note = key.map(|key| checkpoint::sign(&log, key)).transpose()?;
    let (commits, has_checkpoint) = (Some(draft.body.commits.len() as u64), Some(note.is_some()));
    let html = draft.finish(&log, scope, note.as_deref().zip(key));
    Ok((html, Exported { commits, has_checkpoint, ..Exported::default() }))
}
