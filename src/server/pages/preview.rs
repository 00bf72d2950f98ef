//! What a file would record, as a part of the page on which it is delivered.

use maud::{Markup, html};
use phaselog::bcf::BcfReport;
use phaselog::operations::write::Imported;
use phaselog::render::html::{facts, left_out_in_html, table};
use phaselog::render::words::{self, count, or_blank};
use phaselog::{ImportReport, TableReport, Understood};

use super::{fragment, sentence, summary};
use crate::server::message::Reply;

const LISTED: usize = 20;

fn notes(heading: &str, all: impl IntoIterator<Item = String>) -> Markup {
    let all = Vec::from_iter(all);
    html! { @if !all.is_empty() {
        h3 { (heading) }
        ul.small { @for note in all.iter().take(LISTED) { li { (note) } } @if all.len() > LISTED { li { "And " (all.len() - LISTED) " more." } } }
    } }
}

fn understood(all: &[Understood]) -> Markup {
    let rows = html! { @for it in all { tr { th scope="row" { (it.name) } td { (it.typed) } td { (it.read) } } } };
    html! { @if !all.is_empty() { h3 { "How its first cells are read" } div.figures { (table(&["For", "The cell", "Is read as"], rows)) } } }
}

fn numbers<'a>(all: impl IntoIterator<Item = (&'a str, usize)>) -> Markup {
    facts(all.into_iter().map(|(name, number)| (name, or_blank((number > 0).then(|| words::number(number))))))
}

/// The effect in a sentence, for what is signed; and all of it.
fn of_model(it: &ImportReport) -> (String, Markup) {
    let (model, phase) = (&it.delivery.model, &it.delivery.phase);
    if let Some(seq) = it.repeat_of {
        return (format!("This file is the model {model} in {phase} already, by commit @{seq}."), html! {});
    }
    let content = html! {
        @if let Some(slip) = &it.slip { p.caveat role="note" data-asks="confirmed" { strong { "This looks like a slip: " } (slip) "." } }
        (summary::tiles(&it.diff.summary()))
        @if let Some(date) = it.superseded_at { p.caveat role="note" { "It would hold only until " (date.brief()) ", the date of a later delivery." } }
        @if let Some(alignment) = it.alignment { p.caveat role="note" { "The whole model is " (alignment) "." } }
        @if it.doubts > 0 { p { (count(it.doubts, "match")) " would need a look afterwards." } }
        @if it.also_elsewhere > 0 { p { "Other models hold " (it.also_elsewhere) " of these elements too." } }
        (left_out_in_html(&it.diff))
        (summary::in_short(&it.diff.elements))
        (summary::context(&it.diff.context))
        (understood(&it.understood))
        (notes("What the reader had to guess or skip", it.delivery.warnings.iter().map(ToString::to_string)))
    };
    let context = or_blank(words::context_in_words(&it.diff.context).map(|words| format!(" {words}")));
    (format!("The model {model} in {phase}: {}.{context}", it.diff.summary()), content)
}

fn of_table(it: &TableReport) -> (String, Markup) {
    let (entered, left) = (&it.entered, it.not_recorded);
    let columns = html! { @for phaselog::ColumnRole { heading, holds, .. } in &it.columns { tr {
        th scope="row" { (heading) } td { (holds) }
        td { button type="button" data-column=(heading) aria-label={ "Change what " (heading) " holds" } { "Change" } }
    } } };
    let content = html! {
        (numbers([
            ("Rows", it.rows), ("New elements", entered.created), ("Known already", entered.unchanged), ("Rows skipped", it.skipped.len()),
            ("Rows left out", left.rows), ("Columns left out", left.columns), ("Cells left out", left.cells), ("Sheets left out", left.sheets),
        ]))
        (notes("To note", entered.warnings.iter().cloned().chain(it.skipped.iter().map(|row| format!("Line {}: {}", row.line, row.cause)))))
        h3 { "Its columns" } div.figures { (table(&["Column", "Taken for", "If not"], columns)) }
        (understood(&it.understood))
        (notes("Its first facts", entered.statements.iter().cloned()))
    };
    let phase = or_blank(entered.phase.as_ref().map(|phase| format!(" in {phase}")));
    (
        format!("A table with {} and {}{phase}.", count(entered.states, "new value"), count(entered.steps, "new date")),
        content,
    )
}

fn of_topics(it: &BcfReport) -> (String, Markup) {
    let content = html! {
        @if it.components > 0 { p { (it.resolved) " of the " (count(it.components, "element")) " that they name are in the log." } }
        @if it.outdated > 0 { p { "Of " (count(it.outdated, "issue")) " the log knows a later state, which still holds." } }
        (notes("To note", it.warnings.iter().cloned()))
    };
    (format!("Issues: {} new, {} changed, {} unchanged.", it.added, it.changed, it.unchanged), content)
}

pub fn preview(imported: &Imported) -> Reply {
    let (effect, content) = match imported {
        Imported::Model { report, .. } => of_model(report),
        Imported::Table { report, .. } => of_table(report),
        Imported::Topics { report, .. } => of_topics(report),
        Imported::Document { recorded, .. } => {
            (sentence(recorded.statement.trim_start_matches("this is a dry run, and ")), html! {})
        }
        _ => Default::default(),
    };
    fragment(html! { div.panel { h2 { "What it would record" } p.effect { (effect) } (content)
        @if let Some(encoding) = imported.encoding() { p.faint data-encoding=(encoding) { "Its text is read as " (encoding) "." } }
    } })
}
