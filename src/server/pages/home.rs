//! The home page: what waits for the reader, and what has happened lately.

use std::collections::{BTreeSet, HashMap};

use maud::{Markup, html};
use phaselog::bcf::{Topic, TopicHistory};
use phaselog::operations::ask::{self, Delivered};
use phaselog::operations::{Point, Row, serving};
use phaselog::render::words::{by_in_words, count, cut_short, day};
use phaselog::{CommitInfo, Ledger, Milestone, Role, request};

use super::review::{actor_key, is_own};
use super::{Page, deliveries, doubts, lanes, summary, topics};
use crate::server::Site;
use crate::server::message::{Answer, Request, address};
use crate::server::people::keys;

/// Of what has happened, and of the deliveries that wait.
const LATELY: usize = 10;
const LISTED: usize = 5;

/// What the page is made of.
struct State {
    commits: Vec<Row<CommitInfo>>,
    deliveries: Vec<Delivered>,
    milestones: Vec<Milestone>,
    topics: Vec<Row<TopicHistory>>,
}

fn issue(topic: &Topic) -> Markup {
    html! { a href={ "/topics/" (topic.guid) } { "issue " (topic.number) ", " (cut_short(topics::headline(topic), 60)) } }
}

impl State {
    fn delivery(&self, seq: u64) -> Option<&Delivered> {
        self.deliveries.iter().find(|it| it.commit == seq)
    }

    /// A commit as the object of a sentence.
    fn object(&self, seq: u64) -> Markup {
        html! { @match (self.delivery(seq), self.milestones.iter().find(|it| it.commit.seq == seq)) {
            (Some(it), _) => (deliveries::link(it)),
            (_, Some(it)) => a href="/milestones" { "the milestone " (it.name) },
            _ => a href={ "/commits/" (seq) } { "commit @" (seq) },
        } }
    }

    /// What some commits did, which are one or else all deliveries.
    fn deed(&self, run: &[&CommitInfo]) -> Markup {
        let it = run[0];
        let reply = self.commits.iter().find_map(|other| {
            let replied = other.replies.iter().find(|reply| reply.commit == it.seq).map(|reply| reply.kind);
            Some((replied.or((other.withdrawn_in == Some(it.seq)).then_some("withdrew"))?, other.seq))
        });
        let topic = self.topics.iter().find(|topic| topic.steps.iter().any(|step| step.commit.seq == it.seq));
        html! { @match (self.delivery(it.seq), reply, topic) {
            _ if run.len() > 1 => { "delivered " a href=(address("/deliveries", &[("by", it.by().0)])) { (count(run.len(), "file")) } }
            (Some(delivery), ..) => { "delivered " (deliveries::link(delivery)) }
            (_, Some((verb, seq)), _) => { (verb) " " (self.object(seq)) }
            (.., Some(topic)) => { (it.summary.split(" the topic").next().unwrap_or_default()) " " (issue(&topic.topic)) }
            _ => a href={ "/commits/" (it.seq) } { (it.summary) },
        } }
    }

    /// The last commits, with one firm's deliveries of one day together.
    fn lately(&self, site: &Site, log: &Ledger) -> Answer<Markup> {
        let newest_first = Vec::from_iter(self.commits.iter().rev().take(2000).map(|it| &**it));
        let is_plain = |it: &CommitInfo| it.source.is_some() && it.withdrawn_in.is_none();
        let belong = |a: &&CommitInfo, b: &&CommitInfo| {
            is_plain(a) && is_plain(b) && (a.by(), day(a.effective_at)) == (b.by(), day(b.effective_at))
        };
        let runs = Vec::from_iter(newest_first.chunk_by(belong).take(LATELY));
        let first = runs.iter().copied().flatten().filter(|it| it.delivery.is_some()).map(|it| it.seq).min();
        let changes = first
            .map(|seq| site.cache.changes(log, &request!(ask::Changes { since: Some(Point::commit(seq - 1)) })))
            .transpose()?;
        let sets = changes.iter().flat_map(|it| &it.deliveries).filter(|set| set.model.is_some());
        let by_commit: HashMap<_, _> = sets.map(|set| (set.commit.seq, &set.diff)).collect();
        Ok(html! { ol.feed { @for run in runs { @let it = run[0]; li {
            time { (day(it.effective_at)) }
            div {
                strong { (by_in_words(it.by().0, it.by().1)) } " " (self.deed(run)) " "
                @let diffs = Vec::from_iter(run.iter().filter_map(|it| by_commit.get(&it.seq).copied()));
                @if !diffs.is_empty() { (summary::tags(&diffs)) }
                @if it.withdrawn_in.is_some() { span.tag.removed { "withdrawn" } }
                @if run.len() == 1 && !it.message.is_empty() { div.faint.small { "“" (cut_short(&it.message, 140)) "”" } }
            }
        } } } })
    }

    /// What the reader can do something about; for one who is not signed in, what is open for anybody.
    fn waiting(&self, site: &Site, log: &Ledger, request: &Request) -> Answer<Vec<Markup>> {
        let (person, members, mut all) = (request.person(log), keys(log)?, Vec::new());
        let is_mine = |key| person.is_some_and(|person| is_own(&members, person, key));
        let is_by_me = |seq: u64| self.commits.get(seq as usize - 1).is_some_and(|it| is_mine(actor_key(it)));
        let may = |role: Role| person.is_none() || request.may(log, role);
        let in_force =
            || self.deliveries.iter().rev().filter(|it| it.superseded_by.is_none() && it.withdrawn_in.is_none());
        // A milestone is for good, so one that is rejected is answered by the next.
        let last_milestone = self.milestones.iter().max_by_key(|it| it.commit.seq);
        let replied = in_force().map(|it| (it.commit, &it.replies));
        let replied = replied.chain(last_milestone.map(|it| (it.commit.seq, &it.commit.replies)));
        for (seq, replies) in replied.filter(|(seq, _)| person.is_none() || is_by_me(*seq)) {
            let reply = replies.iter().rfind(|reply| reply.kind == "rejected" && !reply.is_superseded);
            all.extend(reply.map(|reply| html! {
                span.tag.removed { "rejected" } " " (self.object(seq)) div.faint.small { (reply.by) ": “" (cut_short(&reply.message, 140)) "”" }
            }));
        }
        if request.may(log, Role::Admin) {
            let joined = site.invitations().waiting(log)?.into_iter().filter(|(_, it)| it.key().is_some());
            all.extend(
                joined
                    .map(|(_, it)| html! { span.tag.changed { "to enrol" } " " a href="/people" { (it.guest.name) } }),
            );
        }
        let has_replied =
            |commit: &CommitInfo| commit.replies.iter().any(|it| it.kind != "acknowledged" && is_mine(it.key));
        for it in self
            .milestones
            .iter()
            .filter(|it| may(Role::Approver) && it.is_pending() && !is_by_me(it.commit.seq) && !has_replied(&it.commit))
        {
            all.push(html! { span.tag.changed { "to approve" } " " (self.object(it.commit.seq)) });
        }
        let unreviewed = Vec::from_iter(
            in_force()
                .filter(|it| may(Role::Approver) && it.review.is_none() && it.kind != "bcf" && !is_by_me(it.commit)),
        );
        all.extend(unreviewed.iter().take(LISTED).map(|it| html! {
            span.tag.changed { "to review" } " " (deliveries::link(it)) div.faint.small { (by_in_words(&it.by, it.by_strength)) ", " (day(it.effective_at)) }
        }));
        all.extend((unreviewed.len() > LISTED).then(|| html! { a href="/deliveries?in_force=yes" { (count(unreviewed.len() - LISTED, "more delivery")) " that nobody has reviewed" } }));
        let is_for_me = |it: &&Topic| {
            person
                .zip(it.assigned_to.as_ref())
                .is_some_and(|(person, name)| name.to_lowercase() == person.name.to_lowercase())
        };
        let assigned = self.topics.iter().map(|it| &it.topic).filter(|it| !it.is_closed()).filter(is_for_me);
        all.extend(assigned.take(4 * LISTED).map(|it| html! { span.tag.changed { "assigned" } " " (issue(it)) }));
        let doubts = may(Role::Author).then(|| site.ask(log, &ask::Doubts::default())).transpose()?;
        let doubts = doubts.iter().flat_map(|it| &it.matches).filter(|it| doubts::is_for(person, it)).count();
        all.extend((doubts > 0).then(
            || html! { span.tag.changed { "to settle" } " " a href="/doubts" { (count(doubts, "doubtful match")) } },
        ));
        Ok(all)
    }
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let state = State {
        commits: site.ask(log, &ask::Commits::default())?.content.commits,
        deliveries: site.ask(log, &ask::Deliveries::default())?.content.deliveries,
        milestones: site.ask(log, &ask::Milestones::default())?.content.milestones,
        topics: site.ask(log, &ask::Topics::default())?.content.topics,
    };
    let standing = || state.deliveries.iter().filter(|it| it.withdrawn_in.is_none());
    let view = serving::view(log, None, None)?;
    let in_force = standing().filter(|it| it.kind == "model" && it.superseded_by.is_none());
    let figures = [
        ("/deliveries", standing().count(), "delivery"),
        ("/3d", BTreeSet::from_iter(in_force.map(|it| &it.model)).len(), "model"),
        ("/deliveries", BTreeSet::from_iter(standing().map(|it| &it.by)).len(), "firm"),
        ("/topics?state=open", state.topics.iter().filter(|it| !it.topic.is_closed()).count(), "open issue"),
        ("/milestones", state.milestones.len(), "milestone"),
    ];
    let (waiting, dots) = (state.waiting(site, log, request)?, Vec::from_iter(standing().map(deliveries::dot)));
    let content = html! {
        div.bar {
            div { p.kicker { @match view.phase() { Some(phase) => { "In the phase " (phase) } None => "A new log" } } h1 { (site.project) } }
            @if view.phase().is_some() { a.button href="/3d" { "See the building in 3D" } }
        }
        @if dots.is_empty() { p.lead { "Nothing is delivered yet. " a href="/deliver" { "Deliver a first model" } ", or " a href="/people" { "invite those who will" } "." } }
        @else { ul.tiles { @for (href, number, noun) in figures {
            @let words = count(number, noun);
            @let (number, noun) = words.split_once(' ').unwrap_or_default();
            li { a href=(href) { strong { (number) } " " (noun) } }
        } } }
        div.beside.turned {
            section.panel {
                h2 { @if request.person(log).is_some() { "Waiting for you" } @else { "Still open" } }
                @if waiting.is_empty() { p.faint { "Nothing." } } @else { ul.plain.waiting { @for it in waiting { li { (it) } } } }
            }
            section { h2 { "Lately" } (state.lately(site, log)?) p { a href="/commits" { "The whole audit trail" } } }
        }
        @if !dots.is_empty() { h2 { "Who delivered when" } (lanes::lanes(&dots, request, None)) }
    };
    Ok(("Home".into(), content))
}
