//! Differences in short: how many, of what kind, how much; and then one by one.

use maud::{Markup, html};
use phaselog::render::html::{cells, gist, table};
use phaselog::render::totals;
use phaselog::render::words::{context_in_words, count, not_compared, number, status_in_words};
use phaselog::{ChangeGroup, Diff, ElementDiff, Outcome, Quantities, Summary};

use super::parts::element_link;

const GROUPS: usize = 8;
const CONTEXT_LISTED: usize = 100;
/// Of the groups of quantities, and of one element's changes.
const LISTED: usize = 8;

pub fn tiles(it: &Summary) -> Markup {
    let all = [(it.added, "added"), (it.removed, "removed"), (it.changed, "changed"), (it.unchanged, "unchanged")];
    html! { ul.tiles {
        @for (value, name) in all { li.(name).none[value == 0] { strong { (number(value)) } " " (name) } }
        @if it.not_compared > 0 { li.not_compared { strong { (number(it.not_compared)) } " not compared" } }
    } }
}

/// The counts that are not zero, of some deliveries together.
pub fn tags(diffs: &[&Diff]) -> Markup {
    let it = Summary::of(diffs.iter().flat_map(|diff| &diff.elements));
    let has_context = diffs.iter().any(|diff| context_in_words(&diff.context).is_some());
    let all =
        [(it.added, "added"), (it.removed, "removed"), (it.changed, "changed"), (it.not_compared, "not_compared")];
    html! {
        @for (value, name) in all.iter().filter(|it| it.0 > 0) { span.tag.(name) { (number(*value)) " " (name.replace('_', " ")) } " " }
        @if all.iter().all(|it| it.0 == 0) {
            @if has_context { span.tag.changed { "spaces, storeys or the like differ" } } @else { span.tag { "no element changed" } }
        }
    }
}

pub fn in_short<'a>(rows: impl IntoIterator<Item = &'a ElementDiff>) -> Markup {
    let groups = ChangeGroup::of(rows);
    html! { @if !groups.is_empty() { section { h2 { "What changed" } (gist(&groups, GROUPS)) } } }
}

/// The groups that differ most come first.
pub fn quantities(all: Option<&Quantities>) -> Markup {
    let Some(all) = all.filter(|it| !it.rows.is_empty()) else { return html! {} };
    let (heading, mut rows) = totals::quantities_in_words(&totals::greatest_first(all));
    let total = rows.pop();
    rows.sort_by_key(|row| !row.iter().any(|cell| cell.contains('→')));
    let rest = rows.split_off(rows.len().min(LISTED));
    rows.extend(total);
    html! { section {
        h2 { "How much, before and after" }
        (cells(&(heading.clone(), rows)))
        @if !rest.is_empty() { details { summary { "The total includes " (count(rest.len(), "more class")) } (cells(&(heading, rest))) } }
        p.faint.small { (totals::basis(all)) }
        @if let Some(words) = totals::overlaps(all, 2) { p.caveat.small role="note" { (words) } }
    } }
}

pub fn rows<'a>(first_heading: &str, shown: impl IntoIterator<Item = &'a ElementDiff>) -> Markup {
    let changes =
        |all: &[phaselog::Change]| html! { @for it in all { div { span.faint { (it.name) ": " } (it.text) } } };
    let rows = html! { @for row in shown { tr {
        th scope="row" { (element_link(row.id, row.name.as_deref().unwrap_or("(no name)"))) br; span.faint { (row.class) @if let Some(model) = &row.model { ", " (model) } } }
        td {
            span.tag.(row.status.name()) { (status_in_words(row)) }
            @if row.link.is_some_and(|link| link.doubtful) { " " a.tag href="/doubts" { "doubtful match" } }
        }
        td {
            @let (first, rest) = row.changes.split_at(row.changes.len().min(LISTED));
            (changes(first))
            @if !rest.is_empty() { details { summary { (count(rest.len(), "more change")) } (changes(rest)) } }
            @for (kind, why) in not_compared(row) { div { span.faint { (kind) ": " } (why) } }
            @for (kinship, other) in &row.relations { div { "It " (kinship.in_words()) " " (element_link(*other, &other.short())) } }
        }
    } } };
    html! { div.comparison.stacked { (table(&[first_heading, "Status", "Changes"], rows)) } }
}

/// The spaces, storeys, systems and the like that differ. A few are shown at once.
pub fn context(all: &[ElementDiff]) -> Markup {
    let mut differing = Vec::from_iter(all.iter().filter(|row| row.status != Outcome::Unchanged));
    differing.sort_by_key(|row| weight(row));
    html! { @if let Some(words) = context_in_words(all) { details open[differing.len() <= LISTED && differing.iter().any(|row| row.status != Outcome::Added)] {
        summary { (words) }
        (rows("What", differing.iter().copied().take(CONTEXT_LISTED)))
        @if differing.len() > CONTEXT_LISTED { p.faint { "For the rest, name a class on the page Compare." } }
    } } }
}

/// Removals first, and additions last, which say least.
pub fn weight(row: &ElementDiff) -> u8 {
    match row.status {
        Outcome::Removed => 0,
        Outcome::Changed if row.changes.iter().any(|it| it.kind != phaselog::ChangeKind::Property) => 1,
        Outcome::Changed | Outcome::NotCompared => 2,
        _ => 3,
    }
}
