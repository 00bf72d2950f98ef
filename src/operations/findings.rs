//! What a report or a table of changes is about: the differences.

use std::sync::Arc;

use super::ask::{ChangeList, Changes, Compare};
use super::give::Export;
use super::{Inquiry, Narrowing, Question};
use crate::model::PRESENT;
use crate::query::{audit, point};
use crate::render::words::not_compared;
use crate::{Author, Change, ChangeSet, Diff, ElementDiff, Hidden, Outcome, Quantities, Result, View};

/// One way in which an element differs. The table of changes has a row for each, and the report counts them.
pub(super) struct Difference<'a> {
    /// In a period: the delivery or entry that has made it.
    pub set: Option<&'a ChangeSet>,
    pub row: &'a ElementDiff,
    /// The name of the state that it is in.
    pub state: &'a str,
    /// None if the element has come or gone, or could not be compared.
    pub change: Option<&'a Change>,
    /// What kind of thing could not be compared, and why.
    pub not_compared: Option<(&'static str, &'static str)>,
}

pub(super) enum Findings {
    Between(Arc<Diff>, Box<[View; 2]>),
    Period(Box<ChangeList>),
}

impl Findings {
    /// A comparison, unless the request is about a period, or leaves that open and `is_period` says so.
    pub fn of(inquiry: &mut Inquiry<'_>, scope: &Export, only: Narrowing, is_period: bool) -> Result<Self> {
        let (log, known_at) = (inquiry.log, scope.known_at.clone());
        if scope.from.is_none() && (is_period || scope.is_of_period()) {
            let until = scope.until.clone().or(scope.at.clone());
            let changes = Changes {
                since: scope.since.clone(),
                until,
                commit: scope.commit.clone(),
                by: scope.by.clone(),
                only,
                known_at,
            };
            return Ok(Self::Period(Box::new(changes.content(inquiry)?)));
        }
        let to = point::view(log, scope.at.as_deref(), known_at.as_deref())?;
        let first =
            audit::phases(log, &to)?.into_iter().find(|phase| phase.start.is_some()).map(|phase| (*phase.name).into());
        let Some((from, to_point)) = scope.from.clone().or(first).zip(scope.at.clone().or(to.phase().map(Into::into)))
        else {
            return Ok(Self::Between(Arc::default(), Box::new([to.clone(), to])));
        };
        let found = Compare { from, to: to_point, status: Vec::new(), only, known_at }.content(inquiry)?;
        Ok(Self::Between(found.diff, Box::new(found.views.unwrap_or([to.clone(), to]))))
    }

    pub fn diffs(&self) -> Vec<(Option<&ChangeSet>, &Diff)> {
        match self {
            Self::Between(diff, _) => vec![(None, diff)],
            Self::Period(list) => list.deliveries.iter().map(|set| (Some(set), &set.diff)).collect(),
        }
    }

    /// The elements that differ, or else the storeys, spaces and the like.
    pub fn rows(&self, is_context: bool) -> Vec<(Option<&ChangeSet>, &ElementDiff)> {
        let all = self.diffs().into_iter().flat_map(|(set, diff)| {
            (if is_context { &diff.context } else { &diff.elements }).iter().map(move |row| (set, row))
        });
        all.filter(|(_, row)| row.status != Outcome::Unchanged).collect()
    }

    /// Those of the elements, or else of the storeys, spaces and the like.
    pub fn differences(&self, is_context: bool) -> Vec<Difference<'_>> {
        let mut all = Vec::new();
        for (set, row) in self.rows(is_context) {
            let plain = Difference { set, row, state: PRESENT, change: None, not_compared: None };
            for change in &row.changes {
                all.push(Difference { state: change.state_name(), change: Some(change), ..plain });
            }
            // An element that comes or goes with a property that is asked about differs once, and not twice.
            if !row.status.may_have_changed() && row.changes.is_empty() {
                all.push(Difference { ..plain });
            }
            all.extend(not_compared(row).map(|why| Difference { state: "not_read", not_compared: Some(why), ..plain }));
        }
        all
    }

    pub fn totals(&self) -> (&[Author], &Hidden, Option<&Quantities>) {
        match self {
            Self::Between(diff, _) => (&diff.authors, &diff.hidden, diff.quantities.as_ref()),
            Self::Period(list) => (&list.authors, &list.hidden, list.quantities.as_ref()),
        }
    }
}
