//! The commits that a report cites, and the milestones.

use std::collections::BTreeSet;

use maud::{Markup, html};

use crate::query::milestones::{covering, milestones};
use crate::render::html::{Medium, approvals, commit_facts, milestone_in_words, moment, signer, table};
use crate::render::words::{count, cut_short, reply_in_words, view_in_words};
use crate::{CommitInfo, Ledger, Milestone, ReplyKind, Result, View};

/// More commits than this get a row each, and not a paragraph.
const IN_FULL: usize = 12;
/// Past these, the table of the report has who recorded what.
const LISTED: usize = 150;

fn row(commit: &CommitInfo, covering: &[Milestone]) -> Markup {
    let notes = commit.delivery.iter().map(|it| it.warnings.len()).sum::<usize>() + commit.remarks.len();
    html! { tr id={ "commit-" (commit.seq) } {
        th scope="row" { "@" (commit.seq) }
        td { (signer(commit)) }
        td {
            (commit.summary) @if let Some(code) = &commit.code { ", " (code) }
            @if !commit.message.is_empty() { ": “" (cut_short(&commit.message, 200)) "”" }
            @if let Some(source) = &commit.source { div.faint { "File hash " code { (source.hash.short()) "…" } @if notes > 0 { ", read with " (count(notes, "note")) } } }
        }
        td.nowrap { (moment(commit.effective_at)) } td.nowrap { (moment(commit.recorded_at)) }
        td {
            @for it in covering { div { (milestone_in_words(it)) } }
            @for it in &commit.replies { div { (reply_in_words(it)) } }
            @if covering.is_empty() && commit.replies.is_empty() { "None" }
        }
    } }
}

/// With the commits of the milestones and the replies that it tells of. A pack has only the milestones that concern it.
pub(super) fn ledger(
    log: &Ledger,
    cited: &BTreeSet<u64>,
    all: &[CommitInfo],
    view: &View,
    medium: Medium,
) -> Result<(Markup, BTreeSet<u64>)> {
    let mut milestones = milestones(log, view)?;
    let commits = all
        .iter()
        .filter(|it| cited.contains(&it.seq))
        .take(LISTED)
        .map(|it| Ok((it, covering(log, &milestones, it.seq)?)));
    let commits = commits.collect::<Result<Vec<_>>>()?;
    milestones.retain(|it| {
        medium != Medium::Pack || commits.iter().any(|(_, own)| own.iter().any(|own| own.name == it.name))
    });
    let reviewed = commits.iter().map(|it| it.0).chain(milestones.iter().map(|it| &*it.commit));
    let reviews = reviewed
        .flat_map(|it| &it.replies)
        .map(|it| it.commit)
        .chain(milestones.iter().map(|it| it.commit.seq))
        .collect();
    let markup = html! {
        @if !commits.is_empty() {
            h2 { "Who recorded it, when, and on what source" }
            p.faint { "A commit is one signed entry in the log, and an event is one fact in a commit. Neither can be changed afterwards without that showing." }
        }
        @if commits.len() > IN_FULL {
            div.ledger { (table(&["Commit", "Signed by", "What", "Holds from", "Recorded", "Milestones and replies"], html! { @for (commit, covering) in &commits { (row(commit, covering)) } })) }
            @if cited.len() > LISTED { p.faint { "The table has the authors and dates of " (count(cited.len() - LISTED, "more commit")) "." } }
        } @else {
            @for (commit, covering) in &commits {
                article.entry id={ "commit-" (commit.seq) } { h3 { "Commit @" (commit.seq) ": " (commit.summary) } (commit_facts(commit, all, covering, medium)) }
            }
        }
        @if !milestones.is_empty() {
            h2 { "Milestones and their approvals" }
            (table(&["Milestone", "Stands for", "Named by", "Status", "Approved by"], html! { @for it in &milestones { tr {
                th scope="row" { (it.name) }
                td { (view_in_words(&it.view, log.head().seq)) }
                td { (it.commit.signer()) ", " (moment(it.commit.recorded_at)) }
                td {
                    (it.status)
                    @for reply in it.commit.standing().replies_that(ReplyKind::Rejected) { div { (reply_in_words(reply)) } }
                    @for caveat in it.view.caveats() { div.faint { (caveat.text) } }
                }
                td { (approvals(&it.commit, all)) }
            } } }))
        }
    };
    Ok((markup, reviews))
}
