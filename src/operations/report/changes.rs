//! The report of changes: its first page, then as many of the differences as a person can read, and the rest as a table.

use std::collections::BTreeSet;

use base64::Engine;
use maud::{Markup, html};

use super::front::{self, GROUPS, QUANTITIES};
use super::lines::{Line, lines, trace};
use super::picture::{is_reshaped, picture};
use super::{Body, TABLE};
use crate::operations::charges::Sources;
use crate::operations::findings::Findings;
use crate::operations::give::Export;
use crate::operations::tables::{csv, rows};
use crate::operations::{Inquiry, Narrowing};
use crate::render::html::{Medium, cells, gist, moment, table};
use crate::render::totals;
use crate::render::words::{count, evidence_in_words, joined, number, or_blank, unread, whose_word};
use crate::{ChangeGroup, ChangeSet, Diff, ElementDiff, Result, View};

/// What keeps a report to about thirty pages: its lines, those of one element if not all fit, and so on.
const LINES: usize = 110;
const LINES_OF_ONE: usize = 3;
const ALL_GROUPS: usize = 70;
const ROWS: usize = 70;
const PICTURES: usize = 10;

/// The places of the rows to list. If not all fit, each group gives an element in turn, the weightiest first.
fn choose(rows: &[&ElementDiff], groups: &[ChangeGroup]) -> (Vec<usize>, usize) {
    let size = |at: usize| rows[at].sources.len().max(1);
    let (fits, groups) = ((0..rows.len()).map(size).sum::<usize>() <= LINES, ChangeGroup::first(groups, ALL_GROUPS));
    let (mut seen, mut room, mut chosen) = (BTreeSet::new(), LINES, Vec::new());
    for turn in 0..LINES {
        for (rank, at) in groups.iter().enumerate().filter_map(|(rank, it)| Some((rank, *it.rows.get(turn)?))) {
            let cost = if fits { size(at) } else { size(at).min(LINES_OF_ONE) };
            if cost <= room && seen.insert(at) {
                room -= cost;
                chosen.push((rank, at));
            }
        }
    }
    chosen.sort_unstable();
    let rest = (0..rows.len()).filter(|at| fits && !seen.contains(at));
    (chosen.into_iter().map(|it| it.1).chain(rest).collect(), if fits { usize::MAX } else { LINES_OF_ONE })
}

/// Puts the firms before a group's words, if each of its elements differs by the word of one firm only.
fn name_authors(group: &mut ChangeGroup, rows: &[&ElementDiff], sets: &[Option<&ChangeSet>], sources: &Sources) {
    let firms = |at: &usize| match sets[*at] {
        Some(set) => BTreeSet::from([set.commit.standing().by]),
        None => {
            let charges = rows[*at].sources.iter().filter_map(|(name, _)| sources.charge(None, rows[*at], name));
            charges.map(|charge| charge.commit.standing().by).collect()
        }
    };
    let each = Vec::from_iter(group.rows.iter().map(firms));
    let all = BTreeSet::from_iter(each.iter().flatten());
    // "Steelworks: added" must not stand for what Steelworks has removed from the first point.
    let runs_backwards = group.rows.iter().any(|at| !rows[*at].of_first_point.is_empty());
    if !runs_backwards && each.iter().all(|own| own.len() == 1) && all.len() <= 3 {
        group.text = format!("{}: {}", joined(all, ", "), group.text);
    }
}

fn deliveries(sets: &[ChangeSet], medium: Medium) -> Markup {
    let mut sets = Vec::from_iter(sets);
    sets.sort_by_cached_key(|it| it.commit.standing().by.to_lowercase());
    let rows = html! { @for it in sets.iter().take(ROWS) { @let summary = it.diff.summary(); tr {
        th scope="row" { (whose_word(&it.commit.standing())) }
        td.nowrap { (moment(it.effective_at)) }
        td { (it.model.as_deref().unwrap_or(&it.commit.summary)) @if it.dates > 0 { ", with " (count(it.dates, "lifecycle date")) } }
        td { (medium.commit(it.commit.seq)) }
        td { (or_blank(it.previous.map(|seq| format!("@{seq}")))) }
        @for many in [summary.added, summary.removed, summary.changed + summary.not_compared] { td { @if many > 0 { (number(many)) } } }
    } } };
    let all = Diff { unread: crate::Unread::together(sets.iter().map(|it| &it.diff)), ..Diff::default() };
    html! { @if !sets.is_empty() {
        h2 { "Each delivery and entry" }
        div.ledger { (table(&["By", "Holds from", "Model", "Commit", "Follows", "Added", "Removed", "Changed"], rows)) }
        @if sets.len() > ROWS { p.faint { "And " (sets.len() - ROWS) " more, which the table has." } }
        @if let Some(words) = unread(&all) { p.caveat role="note" { (words) } }
    } }
}

fn differences(listed: &[(&ElementDiff, Vec<Line<'_>>)], sources: &Sources, medium: Medium) -> Markup {
    let rows = html! { @for (row, lines) in listed { @for (at, line) in lines.iter().enumerate() { tr {
        @if at == 0 { th scope="row" rowspan=(lines.len()) {
            (row.name.as_deref().unwrap_or("(no name)"))
            div.faint { (row.class) ", " code { (row.id.short()) } @if let Some(model) = &row.model { ", " (model) } }
            @if let Some(link) = row.link.filter(|link| link.doubtful) { span.tag.changed { "doubtful match by " (evidence_in_words(link.evidence)) } }
            @if row.sources.len() > lines.len() { div.faint { "The table has " (count(row.sources.len() - lines.len(), "more difference")) " of it." } }
        } }
        (line.cells(row, &sources.cover, medium))
    } } } };
    html! { div.differences { (table(&["Element", "Difference", "Recorded by"], rows)) } }
}

pub(super) fn body(inquiry: &mut Inquiry<'_>, scope: &Export, view: &View, medium: Medium) -> Result<Body> {
    let log = inquiry.log;
    let findings = Findings::of(inquiry, scope, Narrowing { quantities: true, ..scope.only.clone() }, false)?;
    let sources = Sources::of(log, &findings, view)?;
    let (mut sets, mut all): (Vec<_>, Vec<_>) = findings.rows(false).into_iter().unzip();
    let mut groups = ChangeGroup::of(all.iter().copied());
    if findings.totals().0.len() > 1 {
        groups.iter_mut().for_each(|group| name_authors(group, &all, &sets, &sources));
    }
    // Those that come and go are too many to be of use, as with the first delivery of a model.
    let (context, unlisted): (Vec<_>, Vec<_>) =
        findings.rows(true).into_iter().partition(|(_, row)| row.status.may_have_changed());
    sets.extend(context.iter().map(|(set, _)| *set));
    all.extend(context.iter().map(|(_, row)| *row));
    let (chosen, most) = choose(&all, &groups);
    let mut listed = Vec::from_iter(
        chosen.iter().map(|at| (all[*at], Vec::from_iter(lines(all[*at], sets[*at], &sources).into_iter().take(most)))),
    );
    if let Findings::Between(_, views) = &findings {
        trace(log, &mut listed, views, &sources.cover)?;
    }
    let table = csv(rows::CHANGES, |put| rows::changes(&findings, &sources, put))?;
    let commit = |at: usize| {
        html! { @if let Some(charge) = sources.charge(sets[at], all[at], "geometry") {
            ", commit " (medium.commit(charge.commit.seq))
            @if all[at].is_of_first_point("geometry") { ", which only the first point has" }
        } }
    };
    let mut moved = chosen.clone();
    moved.sort_by_key(|at| is_reshaped(all[*at]));
    let pictures = Vec::from_iter(moved.into_iter().filter_map(|at| picture(all[at], commit(at))).take(PICTURES));
    let (authors, _, quantities) = findings.totals();
    let link = if medium == Medium::Pack {
        TABLE.into()
    } else {
        format!("data:text/csv;base64,{}", base64::prelude::BASE64_STANDARD.encode(&table))
    };
    let markup = html! {
        (front::front(log, &findings, scope, &groups, &sources))
        @if groups.len() > GROUPS { h2 { "Like changes together" } p.faint { "Removals and changes of shape, material and place come first, and new labels last." } (gist(&groups, ALL_GROUPS)) }
        @if let Findings::Period(list) = &findings { (deliveries(&list.deliveries, medium)) }
        @if let Some(it) = quantities.filter(|it| it.rows.len() > QUANTITIES) {
            @let (heading, mut rows) = totals::quantities_in_words(it);
            @let more = rows.drain(ROWS.min(it.rows.len())..it.rows.len()).count();
            h2 { "All quantities, before and after" } (cells(&(heading, rows)))
            p.faint { @if more > 0 { "The total includes " (count(more, "more group")) ". " } (totals::basis(it)) }
            @if let Some(words) = totals::overlaps(it, 10) { p.caveat role="note" { (words) } }
        }
        @if !pictures.is_empty() {
            h2 { "What moved" }
            p.faint { "Each element is drawn as its box: dashed and red before, and blue after. A turn that leaves the box as it was does not show." }
            div.moves { @for picture in &pictures { (picture) } }
        }
        @if !listed.is_empty() {
            h2 { "What changed" }
            p.faint {
                @if listed.len() < all.len() { "These are " (number(listed.len())) " of the " (count(all.len(), "element")) " that differ, taken from each group in turn. " }
                "Beside each difference stands who recorded what holds afterwards" @if matches!(findings, Findings::Between(..)) { ", and each step on the way there" } ". "
                @if !unlisted.is_empty() { "Spaces, storeys, systems and the like that were added or removed, which are not listed: " (unlisted.len()) ". " }
                "Every difference is in the attached table, " a href=(link) download=(TABLE) { (TABLE) } "."
            }
            (differences(&listed, &sources, medium))
        }
    };
    let steps = || listed.iter().flat_map(|it| &it.1).flat_map(|line| line.steps.iter().chain(&line.before));
    let previous = findings.diffs().into_iter().filter_map(|(set, _)| set?.previous);
    let commits = steps()
        .map(|it| it.commit.seq)
        .chain(authors.iter().flat_map(|it| it.commits.iter().copied()))
        .chain(previous)
        .collect();
    Ok(Body {
        title: front::title(&findings, scope),
        markup,
        commits,
        events: sources.places(steps().filter_map(|it| it.event)),
        table,
    })
}
