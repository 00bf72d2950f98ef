//! The issues.

use std::collections::HashMap;

use maud::{Markup, html};
use phaselog::bcf::{Attachment, Guid, Reference, Topic, TopicStep};
use phaselog::operations::Question;
use phaselog::operations::ask::{self, TopicDetails};
use phaselog::render::history::topic_entry;
use phaselog::render::html::{download, facts, table};
use phaselog::render::words::{
    author_in_words, byline, count, cut_short, date_of, day, or_blank, topic_fields, topic_status,
};
use phaselog::{Element, Ledger, Role, Subject};

use super::Page;
use super::forms::{act, fixed, folded, form, input, lacking, paragraph, photo, suggestions};
use super::parts::{choice, element_link, field, filters, paged, point_field, points, remarks};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Request};
use crate::server::people::keys;

/// Of a topic's elements, and of the changes of each.
const LISTED: usize = 50;
pub const FILTERS: [&str; 7] = ["q", "state", "element", "label", "assignee", "at", "known_at"];
const NARROWING: [&str; 5] = ["element", "label", "assignee", "at", "known_at"];

fn status(topic: &Topic) -> Markup {
    let (words, is_open) = (topic_status(topic), !topic.is_closed() && !topic.deleted);
    html! { @if !words.is_empty() { span.tag.changed[is_open] { (words) } } }
}

/// The start of its description, or else of its first comment. Many programs give every issue the same title.
pub fn first_words(topic: &Topic) -> Option<&str> {
    let texts = topic.description.iter().chain(topic.comments.iter().map(|it| &it.text));
    texts.map(|text| text.trim()).find(|text| !text.is_empty())
}

/// Its title, unless that is one word and there is more to say.
pub fn headline(topic: &Topic) -> &str {
    first_words(topic).filter(|_| !topic.title.trim().contains(' ')).unwrap_or(&topic.title)
}

fn snapshot(file: &Attachment) -> Markup {
    html! { a href={ "/files/" (file.hash) } { img.snapshot src={ "/files/" (file.hash) } loading="lazy" alt="A snapshot of the issue"; } }
}

pub fn card(topic: &Topic) -> Markup {
    let picture = topic.viewpoints.iter().find_map(|it| it.snapshot.as_ref());
    html! {
        article.card {
            @if let Some(file) = picture { img.snapshot src={ "/files/" (file.hash) } loading="lazy" alt=""; }
            h2 { a href={ "/topics/" (topic.guid) } { (topic.number) ". " (topic.title) } " " (status(topic)) }
            @if let Some(words) = first_words(topic) { p { (cut_short(words, 150)) } }
            p.faint.small {
                (byline(&topic.created)) " · " (count(topic.comments.len(), "comment"))
                @if let Some(name) = &topic.assigned_to { " · for " (name) } @if let Some(due) = topic.due { " · due " (day(due)) }
            }
        }
    }
}

fn names(log: &Ledger) -> Answer<Markup> {
    Ok(suggestions("names", keys(log)?.into_iter().filter(|it| it.revoked.is_none()).map(|it| it.name)))
}

pub fn raise(log: &Ledger, about: Option<&Element>) -> Answer<Markup> {
    let fields = html! {
        (input("Title", "title").needed())
        (input("For whom", "fields.assignee").offers("names"))
        (input("Due", "fields.due").kind("date"))
        @match about {
            Some(it) => (fixed("fields.viewpoint.elements[]", it.id)),
            None => (input("About the elements", "fields.viewpoint.elements").list().example("Names or GlobalIds")),
        }
        (photo("fields.viewpoint.snapshot"))
        (paragraph("Description", "fields.description", false))
        (names(log)?)
    };
    let words =
        format!("Raise an issue{}.", or_blank(about.map(|it| format!(" about {} ({})", it.label(), it.id.short()))));
    Ok(folded("Raise an issue", form(Some("/topics"), fields, act("Raise it", "add_topic", &words))))
}

fn answering(log: &Ledger, topic: &Topic) -> Answer<Markup> {
    let which = format!("issue {}, “{}”", topic.number, topic.title);
    let comment =
        html! { (fixed("topic", topic.guid)) (paragraph("Your answer", "text", true)) (photo("viewpoint.snapshot")) };
    let change = html! {
        (fixed("topic", topic.guid))
        (input("New status", "fields.status").offers("statuses").example("Closed"))
        (input("For whom", "fields.assignee").offers("names")) (input("Due", "fields.due").kind("date"))
        (suggestions("statuses", ["Open", "In progress", "Resolved", "Closed"])) (names(log)?)
    };
    Ok(html! {
        (form(None, comment, act("Answer", "add_comment", &format!("Comment on {which}."))))
        (folded("Close it, or hand it on", form(None, change, act("Change it", "edit_topic", &format!("Change {which}.")))))
    })
}

pub fn list(site: &Site, log: &Ledger, request: &Request) -> Page {
    let answer = site.ask(log, &request.typed_from::<ask::Topics>(&FILTERS, &[])?)?;
    let topics: Vec<&Topic> = answer.topics.iter().rev().map(|history| &history.topic).collect();
    let (shown, pager) = paged(request, &topics, "issue")?;
    let states = [("", "Any"), ("open", "Open"), ("closed", "Closed"), ("deleted", "Deleted")];
    let content = html! {
        (remarks(&answer))
        h1 { "Issues" }
        (filters(html! {
            (field("Search", "q", request.get("q"), "Any words"))
            (choice("State", "state", request.get("state"), states))
            details.more open[NARROWING.iter().any(|name| request.get(name).is_some())] {
                summary { "Narrow it" }
                div.filters {
                    (field("About the element", "element", request.get("element"), "Name or GlobalId"))
                    (field("Label", "label", request.get("label"), "Any"))
                    (field("Assigned to", "assignee", request.get("assignee"), "Part of a name"))
                    (point_field("At", "at", request.get("at"))) (point_field("As known at", "known_at", request.get("known_at")))
                }
            }
        }))
        @if request.may(log, Role::Author) { (raise(log, None)?) }
        h2.unseen { "Newest first" }
        div.cards { @for it in shown { (card(it)) } }
        (pager)
        (points(log)?)
    };
    Ok(("Issues".into(), content))
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let words = request.segment("topic")?;
    let question: ask::OneTopic = request.typed_from(&super::POINTS, &[("topic", words)])?;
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
        div.beside {
            div {
                div.pictures { @for file in topic.viewpoints.iter().filter_map(|it| it.snapshot.as_ref()) { (snapshot(file)) } }
                @if let Some(words) = &topic.description { p.lead.lines { (words) } }
                @if !topic.comments.is_empty() { h2 { "Comments" } }
                @for it in &topic.comments { article.entry {
                    @if let Some((first, last)) = hands.get(&it.guid) { p.faint {
                        (by(first)) @if it.modified.is_some() { br; strong { "Edited " (by(last)) } }
                    } } p.lines { (it.text) } } }
                @match lacking(log, request, Role::Author, "answer") { Some(lacking) => (lacking), None => (answering(log, topic)?) }
            }
            aside.panel aria-label="About the issue" {
                (facts(topic_fields(topic).into_iter().filter(|it| it.0 != "Description").chain(history.steps.first().map(|step| ("Raised", by(step))))))
                ul.plain {
                    @if let Some(query) = super::viewer::of_issue(topic) { li { a href={ "/3d" (query) } { "Fly to it in 3D" } } }
                    @for it in &topic.documents { @if let Reference::File(file) = &it.reference { li { (download(&file.name, file.hash)) } } }
                }
            }
        }
        @if !changes.is_empty() {
            h2 { "Its elements" }
            (table(&["Element", "Changed since the issue was raised"], rows))
            @if changes.len() > LISTED { p.faint { "And " (count(changes.len() - LISTED, "more element")) "." } }
        }
        h2 { "History, newest first" }
        @for step in shown { (medium.entry(&topic_entry("", step))) }
        (pager)
    };
    Ok((topic.title.to_string(), content))
}
