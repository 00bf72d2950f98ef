//! A person's word on which element is which.

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Recorded;
use crate::ledger::Preparation;
use crate::operations::{Files, Point, Write};
use crate::query::{point, review};
use crate::record::{corrections, names};
use crate::render::words::count;
use crate::render::words::joined;
use crate::{Doubt, ElementId, Error, Ledger, Result, Signoff, Text};

fn find(log: &Ledger, words: &str, signoff: &Signoff<'_>) -> Result<ElementId> {
    names::find(log, words, &point::view(log, None, None)?, signoff)
}

/// Agrees with what the imports decided about some elements.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Confirm {
    /// The elements.
    #[serde(default)]
    pub elements: Vec<String>,
    /// Every case that review lists.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub all: bool,
    /// Just these cases, where an element has several.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub matches: Vec<Match>,
}

/// One doubtful match.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Match {
    /// The lasting id of the element as the delivery has it.
    pub element: String,
    /// The commit of that delivery.
    pub commit: u64,
}

impl Write for Confirm {
    type Outcome = Recorded;

    fn check(&self, _: &Files) -> Result<()> {
        let names_some = !self.elements.is_empty() || !self.matches.is_empty();
        match (self.all, names_some) {
            (true, true) => {
                Err(Error::input("some cases are named, and all are asked for too").or_set("all", "leave it out"))
            }
            (false, false) => {
                Err(Error::input("no element is named").or_set("all", "name some, or confirm every case"))
            }
            _ => Ok(()),
        }
    }

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let is_about = |doubt: &Doubt, id: ElementId| doubt.before.id == id || doubt.after.id == id;
        let mut doubts = review::doubts(log, &point::view(log, None, None)?)?;
        let mut ids = Vec::new();
        for words in &self.elements {
            let id = find(log, words, signoff)?;
            if !doubts.iter().any(|doubt| is_about(doubt, id)) {
                return Err(Error::refused(format!("nothing is in doubt about {words}"))
                    .or_use("doubts", "see what needs a look"));
            }
            ids.push(id);
        }
        let open = FxHashSet::from_iter(doubts.iter().map(|doubt| (doubt.after.id, doubt.commit)));
        let mut named = FxHashSet::default();
        for Match { element, commit } in &self.matches {
            let case = (element.parse()?, *commit);
            if !open.contains(&case) {
                return Err(Error::refused(format!("nothing is in doubt about {element} in commit @{commit}"))
                    .or_use("doubts", "see what needs a look"));
            }
            named.insert(case);
        }
        doubts.retain(|doubt| {
            self.all || named.contains(&(doubt.after.id, doubt.commit)) || ids.iter().any(|id| is_about(doubt, *id))
        });
        let commit = corrections::confirm(log, &doubts, signoff)?;
        let linked = doubts.iter().filter(|doubt| doubt.evidence.is_some()).count();
        Ok(Recorded::new(
            commit,
            format!("Confirmed {} as linked and {} as apart.", count(linked, "pair"), doubts.len() - linked),
        ))
    }
}

/// Says that two elements are one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Link {
    /// The element that keeps its id, usually the older.
    pub keep: String,
    /// The element that is really the first.
    pub other: String,
}

impl Write for Link {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let keep = find(log, &self.keep, signoff)?;
        let other = find(log, &self.other, signoff)?;
        let commit = corrections::link(log, keep, other, signoff)?;
        Ok(Recorded::new(commit, format!("{} is now part of the history of {}.", other.short(), keep.short())))
    }
}

/// Says that a link was wrong: from one delivery on, the element is another.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Split {
    /// The element.
    pub element: String,
    /// The delivery: a commit, or a phase for its first [default: its weakest link].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
}

/// The element that a split made.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SplitOff {
    /// The correction.
    #[serde(flatten)]
    pub recorded: Recorded,
    /// The new element.
    pub id: ElementId,
    /// The phase in which it begins.
    pub phase: Text,
    /// The commit of the delivery with which it begins.
    pub since: u64,
}

impl Write for Split {
    type Outcome = SplitOff;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<SplitOff> {
        let element = find(log, &self.element, signoff)?;
        let corrections::Split { id, phase, since, commit, earlier_work, demands_left } =
            corrections::split(log, element, self.at.as_deref(), signoff)?;
        let mut statement = format!(
            "From the delivery @{since} in {phase} on, what was taken for {} is a new element, {id}.",
            element.short()
        );
        if !earlier_work.is_empty() {
            statement += &format!(
                " It takes along what was entered since, though done before: {}. What was done to the old element, withdraw here and add there.",
                joined(&earlier_work, "; ")
            );
        }
        if !demands_left.is_empty() {
            statement += &format!(
                " What was required before stays with the old element: {}. Require it again if it is meant for the new one.",
                joined(&demands_left, ", ")
            );
        }
        Ok(SplitOff { recorded: Recorded::new(commit, statement), id, phase, since })
    }
}
