//! The report between two points: each difference, with the states that led to it.

use std::collections::{BTreeSet, HashMap, HashSet};

use maud::{Markup, html};

use super::{Export, Findings, HERE};
use crate::render::html::{breakable, caveats_in_html, left_out_in_html, moment, state_name, table};
use crate::render::words::{count, evidence_in_words, grounds, not_compared, point_in_words};
use crate::{ElementDiff, ElementId, Filter, Hash, History, Log, Presence, Result, StateRecord, Status, Value, View};

/// One difference.
#[derive(Default)]
struct Line<'a> {
    /// Of the states that it is about.
    name: &'a str,
    texts: Vec<String>,
    /// The commit that recorded what holds at the first point.
    before: Option<u64>,
    /// The events of all states up to the first point.
    past: HashSet<Hash>,
    /// The states since then. The last holds at the second point; with none, nothing was ever recorded there.
    steps: Vec<StateRecord>,
}

fn lines(row: &ElementDiff) -> Vec<Line<'_>> {
    let mut lines = Vec::<Line<'_>>::new();
    for change in &row.changes {
        // Place and shape are one state.
        if lines.last().is_none_or(|last| last.name != state_name(change)) {
            lines.push(Line { name: state_name(change), ..Line::default() });
        }
        lines.last_mut().into_iter().for_each(|line| line.texts.push(format!("{}: {}", change.name, change.text)));
    }
    lines.extend(not_compared(row).map(|(kind, why)| Line {
        name: "not_read",
        texts: vec![format!("{kind}: {why}")],
        ..Line::default()
    }));
    lines.extend((row.status != Status::Changed).then(|| Line { name: "present", ..Line::default() }));
    lines
}

/// The states of one name, up to the one that holds at the end of a history. One that was given to an
/// earlier phase afterwards is in the history too, but never came to hold.
fn leading_to<'a>(history: &'a History, name: &str) -> Vec<&'a StateRecord> {
    let (mut states, last) =
        (Vec::from_iter(history.states.iter().filter(|it| it.name == name)), history.phases.last());
    let holding = last.and_then(|it| it.event(name));
    let may_hold = |state: &&StateRecord| match (name, holding) {
        ("present", Some(_)) => state.value == Some(Value::Bool(true)),
        ("present", None) => {
            state.value == Some(Value::Bool(false)) && last.is_some_and(|it| it.presence == Presence::Retired)
        }
        _ => holding.is_some() || state.value.is_none(),
    };
    let end = states
        .iter()
        .rposition(|it| Some(it.provenance.event) == holding)
        .or_else(|| states.iter().rposition(may_hold));
    states.truncate(end.map_or(0, |at| at + 1));
    states
}

fn trace<'a>(log: &Log, rows: &[&'a ElementDiff], from: &View, to: &View) -> Result<HashMap<ElementId, Vec<Line<'a>>>> {
    let mut all: HashMap<_, _> = rows.iter().map(|row| (row.id, lines(row))).collect();
    let ids = Vec::from_iter(all.keys().copied());
    log.for_each_history(&ids, from, |history| {
        for line in all.get_mut(&history.element.id).into_iter().flatten() {
            line.before = leading_to(history, line.name).last().map(|it| it.provenance.commit.seq);
            line.past = history.states.iter().filter(|it| it.name == line.name).map(|it| it.provenance.event).collect();
        }
    })?;
    log.for_each_history(&ids, to, |history| {
        for line in all.get_mut(&history.element.id).into_iter().flatten() {
            let (states, past) = (leading_to(history, line.name), std::mem::take(&mut line.past));
            let is_step =
                |(at, it): &(usize, &&StateRecord)| at + 1 == states.len() || !past.contains(&it.provenance.event);
            line.steps = states.iter().enumerate().filter(is_step).map(|(_, it)| (*it).clone()).collect();
        }
    })?;
    Ok(all)
}

fn cells(row: &ElementDiff, line: &Line<'_>) -> Markup {
    html! {
        td {
            @for text in &line.texts { div { (breakable(text)) } }
            @match (row.status, line.steps.is_empty()) {
                (Status::Added, _) => "The element was added.",
                (Status::Removed, false) => "The element was removed.",
                (Status::Removed, true) => "The element is at the first point only.",
                _ => {},
            }
            @if let Some(seq) = line.before { div.faint { "Earlier state: commit " (HERE.commit(seq)) } }
        }
        td {
            @if line.steps.is_empty() && line.name != "not_read" { "Nobody. The second point never had it." }
            @for it in &line.steps { div.step {
                @let (from, commit) = (&it.provenance, &it.provenance.commit);
                (commit.signer()) ", " span.nowrap { (moment(commit.recorded_at)) }
                @if line.steps.len() > 1 { ", in " (from.phase) ": " (it.text) }
                @if it.basis.is_some() { " (" (grounds(it.basis.as_deref(), it.stale)) ")" }
                div.faint { "Commit " (HERE.commit(commit.seq)) ", event " (HERE.event(from.event)) }
            } }
        }
    }
}

pub(super) fn between(log: &Log, scope: &Export, to: &View) -> Result<Findings> {
    let first = log.phases(to)?.into_iter().find(|phase| phase.start.is_some()).map(|phase| phase.name);
    let from = log.view(scope.from.as_deref().or(first.as_deref()), scope.known_at.as_deref())?;
    let diff = log.diff(&from, to, &Filter::new())?;
    let mut rows: Vec<&ElementDiff> = diff.elements.iter().filter(|row| row.status != Status::Unchanged).collect();
    rows.sort_by_key(|row| row.outcome());
    // Those that come and go are too many to be of use, as with the first delivery of a model.
    rows.extend(diff.context.iter().filter(|row| row.status == Status::Changed));
    let unlisted = diff.context.iter().filter(|row| row.status != Status::Changed).count();
    let (lines, summary) = (trace(log, &rows, &from, to)?, diff.summary());
    let listed = html! { @for row in &rows { @for (at, line) in lines[&row.id].iter().enumerate() { tr {
        @if at == 0 { th scope="row" rowspan=(lines[&row.id].len()) {
            (row.name.as_deref().unwrap_or("(no name)")) div.faint { (row.class) ", " code { (row.id.short()) } }
            @if let Some(link) = row.link.filter(|link| link.doubtful) { span.tag.changed { "doubtful match by " (evidence_in_words(link.evidence)) } }
        } }
        (cells(row, line))
    } } } };
    let body = html! {
        p.lead {
            "Between " strong { (point_in_words(scope.from.as_deref(), &from, log.head().seq)) } " and " strong { (point_in_words(scope.at.as_deref(), to, log.head().seq)) } ", the log has "
            (count(summary.added, "element")) " added, " (summary.removed) " removed, " (summary.changed) " changed and " (summary.unchanged) " unchanged."
            @if summary.not_compared > 0 { " " (count(summary.not_compared, "element")) " could not be compared." }
        }
        (caveats_in_html(from.caveats().iter().filter(|it| !to.caveats().contains(it))))
        (left_out_in_html(&diff))
        @if !rows.is_empty() {
            h2 { "What changed" }
            p.faint {
                "Each line compares the two points. Beside it stands who recorded what holds at the second, and each step on the way there."
                @if unlisted > 0 { " Spaces, storeys, systems and the like that were added or removed, which are not listed: " (unlisted) "." }
            }
            div.differences { (table(&["Element", "Difference", "Recorded by"], listed)) }
        }
    };
    let cited = lines
        .values()
        .flatten()
        .flat_map(|line| line.steps.iter().map(|it| it.provenance.commit.seq).chain(line.before));
    let title = match [scope.from.as_deref().or(from.phase()), scope.at.as_deref().or(to.phase())] {
        [Some(from), Some(to)] => format!("Changes from {from} to {to}"),
        _ => "Nothing is recorded yet".into(),
    };
    Ok(Findings { title, body, commits: cited.collect::<BTreeSet<_>>() })
}
