//! The home page's list of what the reader can do something about. One who is not signed in sees what is open for anybody.

use std::collections::HashSet;

use maud::{Markup, html};
use phaselog::operations::ask::{self, Delivered};
use phaselog::operations::serving;
use phaselog::render::words::{by_in_words, count, cut_short, day};
use phaselog::{Ledger, Member, PublicKey, ReplyKind, Role, folded};

use super::present::{Present, issue_link};
use super::review::{actor_key, is_own};
use super::{deliveries, doubts};
use crate::server::Site;
use crate::server::message::{Answer, Request};
use crate::server::people::keys;

const LISTED_DELIVERIES: usize = 5;
const LISTED_ISSUES: usize = 20;

struct Reader<'a> {
    person: Option<&'a Member>,
    /// The person's key, and those that it has replaced.
    keys: Vec<PublicKey>,
    /// The commits of the person's own milestones, and of their deliveries that are in force.
    commits: HashSet<u64>,
}

impl<'a> Reader<'a> {
    fn of(log: &'a Ledger, request: &Request, present: &Present) -> Answer<Self> {
        let Some(person) = request.person(log) else {
            return Ok(Self { person: None, keys: Vec::new(), commits: HashSet::new() });
        };
        let all = keys(log)?;
        let keys = Vec::from_iter(all.iter().map(|enrolled| enrolled.key).filter(|key| is_own(&all, person, *key)));
        let delivered = serving::commits(log, present.deliveries.iter().map(|delivery| delivery.commit))?;
        let commits = delivered.iter().chain(present.milestones.iter().map(|milestone| &milestone.commit));
        let commits = commits.filter(|commit| keys.contains(&actor_key(commit))).map(|commit| commit.seq).collect();
        Ok(Self { person: Some(person), keys, commits })
    }

    fn sees_work_of(&self, role: Role) -> bool {
        self.person.is_none_or(|person| person.roles.contains(&role))
    }
}

fn rejected(reader: &Reader<'_>, present: &Present) -> Vec<Markup> {
    let deliveries = present.deliveries.iter().rev().map(|delivery| (delivery.commit, &delivery.replies));
    // A milestone is for good, so one that is rejected is answered by the next.
    let last_milestone = present.milestones.last().map(|milestone| (milestone.commit.seq, &milestone.commit.replies));
    let mut items = Vec::new();
    for (commit, replies) in deliveries.chain(last_milestone) {
        if let Some(reply) = replies.iter().rfind(|reply| reply.kind == ReplyKind::Rejected && !reply.is_superseded)
            && (reader.person.is_none() || reader.commits.contains(&commit))
        {
            items.push(html! {
                span.tag.removed { "rejected" } " " (present.link(commit))
                div.faint.small { (reply.by) ": “" (cut_short(&reply.message, 140)) "”" }
            });
        }
    }
    items
}

fn to_approve(reader: &Reader<'_>, present: &Present) -> Vec<Markup> {
    let mut items = Vec::new();
    for milestone in present.milestones.iter().filter(|milestone| milestone.is_pending) {
        let commit = &milestone.commit;
        let has_replied = commit
            .replies
            .iter()
            .any(|reply| reply.kind != ReplyKind::Acknowledged && reader.keys.contains(&reply.key));
        if !has_replied && !reader.commits.contains(&commit.seq) {
            items.push(html! { span.tag.changed { "to approve" } " " (present.link(commit.seq)) });
        }
    }
    items
}

fn to_review(reader: &Reader<'_>, present: &Present) -> Vec<Markup> {
    let waits = |delivery: &&Delivered| {
        delivery.review.is_none() && delivery.kind != "bcf" && !reader.commits.contains(&delivery.commit)
    };
    let unreviewed = Vec::from_iter(present.deliveries.iter().rev().filter(waits));
    let mut items = Vec::new();
    for delivery in unreviewed.iter().take(LISTED_DELIVERIES) {
        items.push(html! {
            span.tag.changed { "to review" } " " (deliveries::link(delivery))
            div.faint.small { (by_in_words(&delivery.by, delivery.by_strength)) ", " (day(delivery.effective_at)) }
        });
    }
    if unreviewed.len() > LISTED_DELIVERIES {
        let more = count(unreviewed.len() - LISTED_DELIVERIES, "more delivery");
        items.push(html! { a href="/deliveries?in_force=yes" { (more) " that nobody has reviewed" } });
    }
    items
}

fn assigned(person: &Member, present: &Present) -> Vec<Markup> {
    let name = folded(&person.name);
    let topics = present.open_topics.iter().map(|history| &history.topic);
    let own = topics.filter(|topic| topic.assigned_to.as_ref().is_some_and(|assignee| folded(assignee) == name));
    own.take(LISTED_ISSUES).map(|topic| html! { span.tag.changed { "assigned" } " " (issue_link(topic)) }).collect()
}

pub fn waiting(site: &Site, log: &Ledger, request: &Request, present: &Present) -> Answer<Vec<Markup>> {
    let reader = Reader::of(log, request, present)?;
    let mut items = rejected(&reader, present);
    if request.may(log, Role::Admin) {
        for (_, invitation) in site.invitations().waiting(log)? {
            if invitation.key().is_some() {
                items.push(html! { span.tag.changed { "to enrol" } " " a href="/people" { (invitation.guest.name) } });
            }
        }
    }
    if reader.sees_work_of(Role::Approver) {
        items.extend(to_approve(&reader, present));
        items.extend(to_review(&reader, present));
    }
    if let Some(person) = reader.person {
        items.extend(assigned(person, present));
    }
    if reader.sees_work_of(Role::Author) {
        let all = site.ask(log, &ask::Doubts::default())?.content.matches;
        let own = all.iter().filter(|doubt| doubts::is_for(reader.person, doubt)).count();
        if own > 0 {
            items.push(
                html! { span.tag.changed { "to settle" } " " a href="/doubts" { (count(own, "doubtful match")) } },
            );
        }
    }
    Ok(items)
}
