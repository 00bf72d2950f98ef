//! What a person can say of a commit: approved, rejected, received, or withdrawn.

use maud::{Markup, html};
use phaselog::operations::ask::EnrolledKey;
use phaselog::render::html::moment;
use phaselog::render::words::day;
use phaselog::{CommitInfo, Ledger, Member, PublicKey, Reply, ReplyKind, Role};

use super::forms::{act, act_against, fixed, folded, form, paragraph};
use crate::server::message::Request;
use crate::server::people::keys;

/// Whether a key is a person's, or one that theirs has replaced.
pub fn is_own(members: &[EnrolledKey], person: &Member, key: PublicKey) -> bool {
    let next = |key: &PublicKey| members.iter().find(|it| it.key == *key)?.successor;
    std::iter::successors(Some(key), next).take(members.len()).any(|it| it == person.key)
}

pub fn actor_key(commit: &CommitInfo) -> PublicKey {
    commit.submitted_by.as_ref().map_or(commit.key, |it| it.key)
}

/// A tag for each verdict that stands.
pub fn tags(replies: &[Reply]) -> Markup {
    html! { @for it in replies.iter().filter(|it| !it.is_superseded) {
        span.tag.added[it.kind == ReplyKind::Approved].removed[it.kind == ReplyKind::Rejected] { (it.kind) " by " (it.signer()) } " "
    } }
}

/// Each reply with its words.
pub fn replies(commit: &CommitInfo) -> Markup {
    html! { @for it in &commit.replies {
        p.reply.(it.kind) {
            strong { (super::sentence(&it.kind.to_string())) " by " (it.signer()) } " " a href={ "/commits/" (it.commit) } { "on " (moment(it.effective_at)) }
            @if day(it.recorded_at) != day(it.effective_at) { " (recorded " (moment(it.recorded_at)) ")" }
            @if it.is_superseded { ", who has also approved it. An approval is for good" }
            @if !it.message.is_empty() { br; span.lines { "“" (it.message) "”" } }
        }
    } }
}

/// `what` names the commit in a sentence. It is signed by its hash, so that it is just what the page shows.
pub fn forms(log: &Ledger, request: &Request, commit: &CommitInfo, what: &str) -> Markup {
    let Some(person) = request.person(log).filter(|_| commit.withdrawn_in.is_none()) else { return html! {} };
    let members = keys(log).unwrap_or_default();
    let is_mine = is_own(&members, person, actor_key(commit));
    let has = |kind: ReplyKind| commit.replies.iter().any(|it| it.kind == kind && is_own(&members, person, it.key));
    let may_approve = person.roles.contains(&Role::Approver) && !has(ReplyKind::Approved);
    let may_acknowledge = ![ReplyKind::Approved, ReplyKind::Rejected, ReplyKind::Acknowledged].into_iter().any(has);
    let what = format!("{what} (commit @{})", commit.seq);
    let buttons = html! {
        @if may_approve { (act("Approve", "approve", &format!("Approve {what}. An approval cannot be taken back."))) }
        @if may_approve && !has(ReplyKind::Rejected) { (act_against("Reject", "reject", &format!("Reject {what}."))) }
        @if may_acknowledge {
            button data-operation="acknowledge" data-words={ "Confirm that you have received " (what) ". That is no approval." } disabled { "Acknowledge" }
        }
    };
    let fields = html! { (fixed("point", commit.hash)) (paragraph("Reason or reservation", "@message", false)) };
    html! { @if !is_mine && (may_approve || may_acknowledge) { (form(None, fields, buttons)) } }
}

pub fn withdrawal(log: &Ledger, request: &Request, commit: &CommitInfo, what: &str) -> Markup {
    let members = keys(log).unwrap_or_default();
    let may = |it: &&Member| it.roles.contains(&Role::Admin) || is_own(&members, it, actor_key(commit));
    let words = format!(
        "Withdraw {what} (commit @{}). It stays in the audit trail, and in any milestone that has it.",
        commit.seq
    );
    let fields = html! { (fixed("point", commit.hash)) (paragraph("What was wrong", "@message", false)) };
    html! { @if request.person(log).filter(may).is_some() && commit.withdrawn_in.is_none() {
        (folded("Withdraw it as a mistake", form(None, fields, act_against("Withdraw", "withdraw", &words))))
    } }
}
