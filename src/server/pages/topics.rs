//! The issues.

use std::collections::HashMap;

use maud::{Markup, html};
use phaselog::bcf::{Attachment, Guid, Reference, Topic, TopicStep};
use phaselog::operations::Question;
use phaselog::operations::ask::{self, TopicDetails};
use phaselog::render::history::topic_entry;
use phaselog::render::html::{download, facts, table};
use phaselog::render::words::{author_in_words, byline, count, date_of, day, or_blank, topic_fields, topic_status};
use phaselog::{Log, Subject};

use super::Page;
use super::parts::{choice, element_link, field, filters, paged, point_field, points, remarks};
use crate::server::Site;
use crate::server::message::{Refusal, Request};

/// Of a topic's elements, and of the changes of each.
const LISTED: usize = 50;

fn status(topic: &Topic) -> Markup {
    let (words, is_open) = (topic_status(topic), !topic.is_closed() && !topic.deleted);
    html! { @if !words.is_empty() { span.tag.changed[is_open] { (words) } } }
}

fn link(topic: &Topic) -> Markup {
    html! { a href={ "/topics/" (topic.guid) } { (topic.number) ". " (topic.title) } }
}

fn snapshot(file: &Attachment) -> Markup {
    html! { a href={ "/files/" (file.hash) } { img.snapshot src={ "/files/" (file.hash) } loading="lazy" alt="A snapshot of the issue"; } }
}

pub fn card(topic: &Topic) -> Markup {
    html! { article.card {
        @if let Some(file) = topic.viewpoints.iter().find_map(|it| it.snapshot.as_ref()) { (snapshot(file)) }
        h3 { (link(topic)) " " (status(topic)) }
        p.faint { "Raised " (byline(&topic.created)) "; " (count(topic.comments.len(), "comment")) }
    } }
}

pub fn list(site: &Site, log: &Log, request: &Request) -> Page {
    let answer = site.ask(
        log,
        &request.typed_from::<ask::Topics>(&["state", "element", "label", "assignee", "at", "known_at"], &[])?,
    )?;
    let topics: Vec<&Topic> = answer.topics.iter().rev().map(|history| &history.topic).collect();
    let (shown, pager) = paged(request, &topics, "issue")?;
    let states = [("", "Any"), ("open", "Open"), ("closed", "Closed"), ("deleted", "Deleted")];
    let rows = html! { @for it in shown { tr {
        th scope="row" { (link(it)) } td { (status(it)) } td { (or_blank(it.assigned_to.as_ref())) }
        td { (or_blank(it.due.map(day))) } td { (byline(&it.created)) } td { (it.elements.len()) }
    } } };
    let content = html! {
        (remarks(&answer))
        h1 { "Issues" }
        (filters(html! {
            (choice("State", "state", request.get("state"), states))
            (field("About the element", "element", request.get("element"), "Name or GlobalId"))
            (field("Label", "label", request.get("label"), "Any"))
            (field("Assigned to", "assignee", request.get("assignee"), "Part of a name"))
            (point_field("At", "at", request.get("at")))
            (point_field("As known at", "known_at", request.get("known_at")))
        }))
        @if !shown.is_empty() { (table(&["Issue", "Status", "Assigned to", "Due", "Raised", "Elements"], rows)) }
        (pager)
        (points(log)?)
    };
    Ok(("Issues".into(), content))
}

pub fn page(site: &Site, log: &Log, request: &Request, words: &str) -> Page {
    let question: ask::OneTopic = request.typed_from(&["at", "known_at"], &[("topic", words)])?;
    let answer = question.ask_with(log, &site.cache).map_err(|error| Refusal::at_path(Some(Subject::Topic), error))?;
    let TopicDetails { topic, changes, history, unfixed, .. } = &answer.content;
    let medium = site.medium();
    let steps = Vec::from_iter(history.steps.iter().rev());
    let (shown, pager) = paged(request, &steps, "record")?;
    let by = |step: &TopicStep| format!("{}, {}", date_of(&step.by), author_in_words(step));
    let mut hands = HashMap::<Guid, (&TopicStep, &TopicStep)>::new();
    for step in &history.steps {
        step.operations
            .iter()
            .filter_map(|it| it.comment)
            .for_each(|guid| hands.entry(guid).or_insert((step, step)).1 = step);
    }
    let rows = html! { @for (element, states) in changes.iter().take(LISTED) { tr {
        th scope="row" { (element_link(element.id, &element.label())) }
        td {
            @if states.is_empty() { "Nothing" }
            @for it in states.iter().take(LISTED) { div { span.faint { (day(it.provenance.effective_at)) " " } (it.name) ": " (it.text) } }
        }
    } } };
    let content = html! {
        (remarks(&answer))
        p.kicker { "Issue " (topic.number) " · " code { (topic.guid) } }
        h1 { (topic.title) }
        @if *unfixed { p { span.tag.removed { "It is closed, but the log has no change to any of its elements" } } }
        (facts(topic_fields(topic).into_iter().chain(history.steps.first().map(|step| ("Raised", by(step))))))
        p.links { @for it in &topic.documents { @if let Reference::File(file) = &it.reference {
            (download(&file.name, file.hash))
        } } }
        div.cards { @for file in topic.viewpoints.iter().filter_map(|it| it.snapshot.as_ref()) { (snapshot(file)) } }
        @if !changes.is_empty() {
            h2 { "Its elements" }
            (table(&["Element", "Changed since the issue was raised"], rows))
            @if changes.len() > LISTED { p.faint { "And " (count(changes.len() - LISTED, "more element")) "." } }
        }
        @if !topic.comments.is_empty() { h2 { "Comments" } }
        @for it in &topic.comments { article.entry {
            @if let Some((first, last)) = hands.get(&it.guid) { p.faint {
                (by(first)) @if it.modified.is_some() { br; strong { "Edited " (by(last)) } }
            } } p.lines { (it.text) } } }
        h2 { "History, newest first" }
        @for step in shown { (medium.entry(&topic_entry("", step))) }
        (pager)
    };
    Ok((topic.title.to_string(), content))
}
