//! The home page's list of the last commits.

use std::sync::Arc;

use maud::{Markup, html};
use phaselog::operations::{Point, ask, serving};
use phaselog::render::words::{cut_short, day, whose_word};
use phaselog::{CommitInfo, Ledger, ReplyKind, request};

use super::present::{Present, issue_link};
use super::summary;
use crate::server::Site;
use crate::server::message::Answer;

const SHOWN: usize = 10;

/// Finds the verb and the commit, if a commit approves, rejects or acknowledges something that is in force.
fn reply_in(commit: &CommitInfo, present: &Present) -> Option<(ReplyKind, u64)> {
    let to_deliveries = present.deliveries.iter().map(|delivery| (delivery.commit, &delivery.replies));
    let to_milestones = present.milestones.iter().map(|milestone| (milestone.commit.seq, &milestone.commit.replies));
    to_deliveries.chain(to_milestones).find_map(|(answered, replies)| {
        replies.iter().find(|reply| reply.commit == commit.seq).map(|reply| (reply.kind, answered))
    })
}

/// Says what a commit did, with a link to what it concerns.
fn deed(commit: &CommitInfo, present: &Present) -> Markup {
    if let Some(file) = serving::delivered_file(commit) {
        return html! { "delivered " a href={ "/deliveries/" (commit.seq) } { (file.name) } };
    }
    if let Some((verb, answered)) = reply_in(commit, present) {
        return html! { (verb) " " (present.link(answered)) };
    }
    let topic = present.open_topics.iter().find(|topic| topic.steps.iter().any(|step| step.commit.seq == commit.seq));
    match topic {
        Some(history) => {
            html! { (commit.summary.split(" the topic").next().unwrap_or_default()) " " (issue_link(&history.topic)) }
        }
        None => html! { a href={ "/commits/" (commit.seq) } { (commit.summary) } },
    }
}

pub fn lately(site: &Site, log: &Ledger, present: &Present) -> Answer<Markup> {
    let newest_first = serving::commits(log, (1..=log.head().seq).rev().take(SHOWN))?;
    let changes = match newest_first.iter().rfind(|commit| commit.delivery.is_some()) {
        Some(oldest) => {
            Some(site.cache.changes(log, &request!(ask::Changes { since: Some(Point::commit(oldest.seq - 1)) }))?)
        }
        None => None,
    };
    let changes_in = |commit: &CommitInfo| {
        let sets = changes.iter().flat_map(|list| &list.deliveries);
        let own = sets.filter(|set| set.model.is_some() && set.commit.seq == commit.seq);
        Vec::from_iter(own.map(|set| &set.diff))
    };
    Ok(html! { ol.feed { @for commit in newest_first.iter().map(Arc::as_ref) { li {
        time { (day(commit.effective_at)) }
        div {
            strong { (whose_word(&commit.standing())) } " " (deed(commit, present)) " "
            @let diffs = changes_in(commit);
            @if !diffs.is_empty() { (summary::tags(&diffs)) }
            @if commit.withdrawn_in.is_some() { span.tag.removed { "withdrawn" } }
            @if !commit.message.is_empty() { div.faint.small { "“" (cut_short(&commit.message, 140)) "”" } }
        }
    } } } })
}
