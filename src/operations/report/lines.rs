//! The differences of one element, each with the events that led to it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use maud::{Markup, html};

use super::covered;
use crate::model::PRESENT;
use crate::operations::charges::{Charge, Sources};
use crate::query::cover::{Cover, Statement};
use crate::query::sweep;
use crate::render::html::{Medium, breakable, moment};
use crate::render::words::{cut_short, grounds, not_compared};
use crate::{
    ChangeSet, CommitInfo, ElementDiff, Hash, History, Ledger, Milestone, Outcome, Presence, Result, StateRecord,
    Timestamp, Value, View,
};

/// A commit that says what holds.
pub(super) struct Step<'a> {
    pub commit: Arc<CommitInfo>,
    /// As in a [`Charge`].
    pub event: Option<Hash>,
    date: Timestamp,
    /// Its phase and its value, in words.
    text: String,
    grounds: String,
    /// The milestones that cover it.
    milestones: Vec<&'a Milestone>,
}

/// One difference.
#[derive(Default)]
pub(super) struct Line<'a> {
    /// Of the states that it is about.
    name: &'a str,
    texts: Vec<String>,
    /// What holds before.
    pub before: Option<Step<'a>>,
    /// The events of all states up to then.
    past: HashSet<Hash>,
    /// The states since. The last holds afterwards; with none, nothing was ever recorded there.
    pub steps: Vec<Step<'a>>,
}

impl<'a> Step<'a> {
    fn of(history: &History, it: &StateRecord, cover: &'a Cover) -> Self {
        let (from, grounds) = (&it.provenance, grounds(it.basis.as_deref(), it.stale));
        Self {
            commit: from.commit.clone(),
            event: Some(from.event),
            date: from.effective_at,
            text: format!("in {}: {}", from.phase, it.text),
            grounds,
            milestones: cover.at(Statement::of(history.element.id, it)),
        }
    }

    fn charged(charge: Charge<'a>) -> Self {
        Self {
            commit: charge.commit.clone(),
            event: charge.event,
            date: charge.standing.effective_at,
            text: String::new(),
            grounds: String::new(),
            milestones: charge.standing.milestones.unwrap_or_default(),
        }
    }

    fn cited(&self, medium: Medium) -> Markup {
        html! { @match self.event { Some(event) => { ", event " (medium.event(event)) } None => ", by what its file says" } }
    }
}

/// With the events just before and after. Those of shapes, materials and places come first.
pub(super) fn lines<'a>(row: &'a ElementDiff, set: Option<&'a ChangeSet>, sources: &'a Sources) -> Vec<Line<'a>> {
    let mut lines = Vec::<Line<'_>>::new();
    for change in &row.changes {
        // Place and shape are one state.
        if lines.last().is_none_or(|last| last.name != change.state_name()) {
            lines.push(Line { name: change.state_name(), ..Line::default() });
        }
        lines.last_mut().into_iter().for_each(|line| line.texts.push(format!("{}: {}", change.name, change.text)));
    }
    lines.extend(not_compared(row).map(|(kind, why)| Line {
        name: "not_read",
        texts: vec![format!("{kind}: {why}")],
        ..Line::default()
    }));
    lines.extend((!row.status.may_have_changed()).then(|| Line { name: PRESENT, ..Line::default() }));
    lines.sort_by_key(|line| ![PRESENT, "geometry", "materials", "not_read"].contains(&line.name));
    for line in &mut lines {
        line.before = sources.earlier(row, line.name).map(Step::charged);
        line.steps.extend(sources.last_step(set, row, line.name).map(Step::charged));
    }
    lines
}

/// The states of one name, up to the one that holds at the end of a history. One that was given to an
/// earlier phase afterwards is in the history too, but never came to hold.
fn leading_to<'a>(history: &'a History, name: &str) -> Vec<&'a StateRecord> {
    let (mut states, last) = (
        Vec::from_iter(history.states.iter().filter(|state| state.name == name && state.is_fact())),
        history.phases.last(),
    );
    let holding = history.current.get(name).copied();
    let may_hold = |state: &&StateRecord| match (name, holding) {
        ("present", Some(_)) => state.value == Some(Value::Bool(true)),
        ("present", None) => state.is_absence() && last.is_some_and(|it| it.presence == Presence::Retired),
        _ => holding.is_some() || state.value.is_none(),
    };
    let end = states
        .iter()
        .rposition(|it| Some(it.provenance.event) == holding)
        .or_else(|| states.iter().rposition(may_hold));
    states.truncate(end.map_or(0, |at| at + 1));
    states
}

/// Gives the lines of a comparison every step on the way from one point to the other.
pub(super) fn trace<'a>(
    log: &Ledger,
    rows: &mut [(&ElementDiff, Vec<Line<'a>>)],
    [from, to]: &[View; 2],
    cover: &'a Cover,
) -> Result<()> {
    // No history has a withdrawal among its states.
    let is_withdrawal = |it: &Step<'_>| log.catalog.withdrawals.values().any(|by| *by == it.commit.seq);
    let steps = rows.iter_mut().flat_map(|(_, lines)| lines).flat_map(|line| &mut line.steps);
    steps.filter(|it| is_withdrawal(it)).for_each(|it| it.grounds.clone_from(&it.commit.summary));
    let mut all: HashMap<_, _> = rows.iter_mut().map(|(row, lines)| (row.id, lines)).collect();
    let ids = Vec::from_iter(all.keys().copied());
    sweep::for_each_history(log, &ids, from, |history| {
        for line in all.get_mut(&history.element.id).into_iter().flat_map(|it| it.iter_mut()) {
            line.before = leading_to(history, line.name).last().map(|it| Step::of(history, it, cover));
            line.past = history.states.iter().filter(|it| it.name == line.name).map(|it| it.provenance.event).collect();
        }
    })?;
    sweep::for_each_history(log, &ids, to, |history| {
        for line in all.get_mut(&history.element.id).into_iter().flat_map(|it| it.iter_mut()) {
            let (states, past) = (leading_to(history, line.name), std::mem::take(&mut line.past));
            let is_step =
                |(at, it): &(usize, &&StateRecord)| at + 1 == states.len() || !past.contains(&it.provenance.event);
            let mut steps =
                Vec::from_iter(states.iter().enumerate().filter(is_step).map(|(_, it)| Step::of(history, it, cover)));
            // The way ends with whoever the difference is charged to, whom a history need not name last.
            if let Some(last) = line.steps.pop() {
                match steps.iter().rposition(|it| it.commit.seq == last.commit.seq) {
                    Some(at) => steps.truncate(at + 1),
                    None => _ = steps.splice(steps.len().saturating_sub(1).., [last]),
                }
            }
            line.steps = steps;
        }
    })
}

impl Line<'_> {
    /// What differs, and who recorded it.
    pub fn cells(&self, row: &ElementDiff, cover: &Cover, medium: Medium) -> Markup {
        let covered = |step: &Step<'_>| {
            let milestones = (!cover.milestones.is_empty()).then(|| step.milestones.clone());
            html! { (super::rejections(&step.commit.standing())) (covered(milestones)) }
        };
        html! {
            td {
                @for text in &self.texts { div { (breakable(&cut_short(text, 400))) } }
                @match (self.name, row.status, self.steps.is_empty()) {
                    (PRESENT, Outcome::Added, _) => "The element was added.",
                    (PRESENT, Outcome::Removed, false) => "The element was removed.",
                    (PRESENT, Outcome::Removed, true) => "The element is at the first point only.",
                    _ => {},
                }
                @if row.is_of_first_point(self.name) { div { "That is the work of the earlier state's commit, which only the first point has." } }
                @if let Some(it) = &self.before {
                    div.faint { "Earlier state: commit " (medium.commit(it.commit.seq)) ", from " (moment(it.date)) (it.cited(medium)) }
                    (covered(it))
                }
            }
            td {
                @if self.steps.is_empty() && self.name != "not_read" { "Nobody. The second point never had it." }
                @for it in &self.steps { div.step {
                    (it.commit.signer()) @if self.steps.len() > 1 && !it.text.is_empty() { ", " (it.text) } @if !it.grounds.is_empty() { " (" (it.grounds) ")" }
                    div { "Holds from " span.nowrap { (moment(it.date)) } "; recorded " span.nowrap { (moment(it.commit.recorded_at)) } }
                    div.faint { "Commit " (medium.commit(it.commit.seq)) (it.cited(medium)) }
                    (covered(it))
                } }
            }
        }
    }
}
