//! The doubtful matches, with both shapes side by side.

use maud::{Markup, html};
use phaselog::operations::ask;
use phaselog::render::words::{count, evidence_in_words, noun};
use phaselog::{Doubt, Element, Ledger, Member, Role};

use super::Page;
use super::forms::{lacking, paragraph};
use super::parts::{element_link, paged};
use crate::server::Site;
use crate::server::message::{Request, address};

const LISTED: usize = 4;

/// Whether it lies within the models to which the reader's key is limited.
pub fn is_for(person: Option<&Member>, it: &Doubt) -> bool {
    let mut models = [&it.before, &it.after].into_iter().filter_map(|element| element.model.as_ref());
    person.is_none_or(|person| models.all(|model| person.may_write(model)))
}

fn side(heading: &str, it: &Element) -> Markup {
    html! { div {
        span.kicker { (heading) } br;
        (element_link(it.id, &it.label()))
        div.faint.small { (noun(&it.class)) @if let Some(geometry) = &it.geometry { ", " (geometry) } }
    } }
}

fn case(site: &Site, number: usize, it: &Doubt, may_settle: bool) -> Markup {
    let [before, after] = [&it.before, &it.after].map(|it| it.id.to_string());
    let sketch =
        address("/doubts/sketch", &[("commit", &it.commit.to_string()), ("before", &before), ("after", &after)]);
    let (is_linked, name) = (it.evidence.is_some(), format!("case-{number}"));
    html! {
        li.doubt tabindex="0" data-before=(before) data-after=(after) data-commit=(it.commit) data-linked[is_linked]
            data-names={ (it.before.label()) " (" (it.before.id.short()) ") and " (it.after.label()) " (" (it.after.id.short()) ") of commit @" (it.commit) } {
            div.pair {
                img.sketch src=(sketch) width="480" height="170" loading="lazy" alt="The shape before and the shape in this delivery, to one scale";
                (side("Before", &it.before)) (side("In this delivery", &it.after))
            }
            div {
                h2 { @if let Some(evidence) = it.evidence { "Taken for one, by " (evidence_in_words(evidence)) } @else { "Taken for two" } }
                p.faint.small { "Confidence that they are one: " (it.confidence) " in 100. " @if let Some(model) = &it.after.model { (model) ", " } (it.phase) ", commit " (site.medium().commit(it.commit)) }
                @for change in it.changes.iter().rev().take(LISTED) { div.small { span.faint { (change.name) ": " } (change.text) } }
                @if it.changes.len() > LISTED { div.faint.small { "And " (count(it.changes.len() - LISTED, "more difference")) } }
                @if it.changes.is_empty() { div.small { "They do not differ in what is recorded of themselves." } }
                @if may_settle { fieldset.choices {
                    legend.unseen { "Your decision" }
                    label { input type="radio" name=(name) value="same"; " The same element" }
                    label { input type="radio" name=(name) value="different"; " Two elements" }
                    label { input type="radio" name=(name) value="" checked; " Later" }
                } }
            }
        }
    }
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let mut all = site.ask(log, &request.typed::<ask::Doubts>(&[])?)?.content.matches;
    let of_others = all.extract_if(.., |it| !is_for(request.person(log), it)).count();
    let (shown, pager) = paged(request, &all, "match")?;
    let lacking = lacking(log, request, Role::Author, "settle them");
    let content = html! {
        h1 { "Doubtful matches" }
        p.faint { "A delivery has left it open whether two elements are one. If they are, the newer carries on the history of the older." }
        @if of_others > 0 { p.faint { "Left out, since they are in models that are not yours: " (count(of_others, "match")) "." } }
        @if all.is_empty() { p.lead { "Nothing needs a look" @if of_others > 0 { " from you" } "." } } @else {
            form #doubts method="post" {
                @if let Some(lacking) = &lacking { (lacking) } @else { div.toolbar {
                    button type="button" #agree { "Agree with all on this page" }
                    button.primary disabled { "Sign the decisions" }
                    span #decided role="status" {}
                    span.faint.keys { kbd { "J" } kbd { "K" } " next and previous, " kbd { "S" } " same, " kbd { "D" } " different, " kbd { "L" } " later" }
                    p.refusal role="alert" hidden {}
                } }
                ol.doubts { @for (number, it) in shown.iter().enumerate() { (case(site, number, it, lacking.is_none())) } }
                @if lacking.is_none() { div.fields { (paragraph("Reason, for all of them", "@message", false)) } }
            }
            (pager)
        }
    };
    Ok(("Doubtful matches".into(), content))
}
