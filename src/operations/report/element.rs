//! The report of one element: all that the log holds about it.

use base64::Engine;
use maud::{Markup, html};

use super::{Body, covered};
use crate::operations::give::Export;
use crate::operations::tables::{csv, rows};
use crate::query::caveats::withdrawn_about;
use crate::query::chronicle::StateList;
use crate::query::cover::{Cover, Statement, Subjects};
use crate::query::register::registered;
use crate::query::{files, history, lookup};
use crate::render::history::{About, Fact, entries};
use crate::render::html::{Medium, caveats_in_html, demands_in_html, facts, moment, picture_type};
use crate::render::words::{joined, point_in_words, topic_fields};
use crate::{History, Ledger, Result, View};

/// Snapshots are included as far as they have this many bytes together.
const PICTURES: usize = 20 << 20;

fn issues(log: &Ledger, history: &History) -> Result<Markup> {
    let (mut room, mut all) = (PICTURES, Vec::new());
    for topic in history.topics.iter().map(|it| &it.topic) {
        let snapshot = topic
            .viewpoints
            .iter()
            .find_map(|it| it.snapshot.as_ref())
            .map(|it| files::attachment(log, it))
            .transpose()?;
        let picture = snapshot.and_then(|bytes| {
            room = room.checked_sub(bytes.len())?;
            Some(format!("data:{};base64,{}", picture_type(&bytes)?, base64::prelude::BASE64_STANDARD.encode(bytes)))
        });
        all.push(html! { article.entry {
            h3 { "Issue " (topic.number) ": " (topic.title) }
            (facts(topic_fields(topic)))
            @if let Some(picture) = picture { img.snapshot src=(picture) alt="The snapshot that came with the issue"; }
        } });
    }
    Ok(html! { @if !all.is_empty() { h2 { "Issues raised about it" } @for issue in all { (issue) } } })
}

pub(super) fn body(log: &Ledger, words: &str, scope: &Export, view: &View, medium: Medium) -> Result<Body> {
    let (history, only) = (history::history(log, lookup::find(log, words, view)?, view)?, &scope.only.property);
    let history = if only.is_empty() { history } else { history.only_any(only)? };
    let (element, entries) = (&history.element, entries(&history, !only.is_empty()));
    let names = history.states.iter().map(|state| state.name.clone()).collect();
    let cover = Cover::of(log, view, &Subjects::from_iter([(element.id, names)]))?;
    let mut documents = registered(log.reader_for(view))?;
    documents.retain(|it| {
        only.is_empty()
            && it.elements.contains(&element.id)
            && it.seq <= view.through
            && view.date.is_none_or(|date| it.date <= date)
    });
    let what = if only.is_empty() {
        "all that the log holds about ".into()
    } else {
        format!("what the log holds about {} of ", joined(only, " and "))
    };
    let cover_of = |fact: &Fact<'_>| {
        let milestones = match fact.about {
            About::State(state) => Some(cover.at(Statement::of(element.id, state))),
            About::Step => Some(cover.at_step(fact.event)),
            About::Other => None,
        };
        covered(milestones.filter(|_| !cover.milestones.is_empty()))
    };
    let markup = html! {
        p.lead {
            "This report gives " (what) strong { (element.label()) } " (" (element.class) "), up to " (point_in_words(scope.at.as_deref(), view, log.head().seq))
            ". The element’s lasting id is " code { (element.id) } "."
        }
        @if only.is_empty() { h2 { "What it was in each phase" } (medium.phase_table(&history)) (demands_in_html(&history)) }
        (caveats_in_html(&withdrawn_about(log, element.id, view)?))
        (issues(log, &history)?)
        @if !documents.is_empty() {
            h2 { "Documents that are tied to it" }
            ul { @for it in &documents { li { (it.file.name) ", of " (moment(it.date)) ", in commit " (medium.commit(it.seq)) } } }
        }
        h2 { "What was recorded, in the order of its dates" }
        @if cover.milestones.is_empty() { p.faint { "The log has no milestone, so none covers any of this." } }
        @else { p.faint { "Beside each fact stand its event, and the milestones at which it held. One that was displaced before a milestone is not in that." } }
        @for entry in &entries {
            (medium.entry_with(entry, cover_of))
        }
    };
    let commits = entries.iter().map(|entry| entry.commit.seq).chain(documents.iter().map(|it| it.seq)).collect();
    let events = entries.iter().flat_map(|entry| &entry.facts).map(|fact| (fact.event, None)).collect();
    let table = csv(rows::STATES, |put| rows::states(&StateList::of_history(&history), put))?;
    Ok(Body { title: format!("History of {}", element.label()), markup, commits, events, table })
}
