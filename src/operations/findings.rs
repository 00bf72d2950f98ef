//! What a report or a table of changes is about: the differences, and for each the events and milestones behind it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ask::{ChangeList, Changes, Compare};
use super::give::Export;
use super::{Inquiry, Narrowing, Question};
use crate::model::{PRESENT, SourceEvent};
use crate::query::cover::{ChangeResult, Cover, ImpliedChange, Statement};
use crate::query::provenance::Origins;
use crate::query::{audit, point};
use crate::trust::{BLOCK_EVENTS, Position, event_hash};
use crate::{
    Author, ChangeSet, CommitInfo, Diff, ElementDiff, Hash, Hidden, Ledger, Outcome, Quantities, Result, Standing, View,
};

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

    pub fn totals(&self) -> (&[Author], &Hidden, Option<&Quantities>) {
        match self {
            Self::Between(diff, _) => (&diff.authors, &diff.hidden, diff.quantities.as_ref()),
            Self::Period(list) => (&list.authors, &list.hidden, list.quantities.as_ref()),
        }
    }
}

/// The commit that has made one difference.
pub(super) struct Charge<'a> {
    pub commit: &'a Arc<CommitInfo>,
    /// None if its file had no need to say so when it was recorded: the one before it came later, and was backdated.
    pub event: Option<Hash>,
    pub standing: Standing<'a>,
}

/// The difference in the state `name`, if the commit that made it has no event which gives that state. No event gives
/// the state of an element that is gone.
fn implied_change(set: Option<&ChangeSet>, row: &ElementDiff, name: &str) -> Option<ImpliedChange> {
    let source = row.said(name)[1];
    let is_gone = row.status == Outcome::Removed;
    let (commit, date, event) = match set {
        Some(set) if !is_gone && source.is_some_and(|source| u64::from(source.seq) == set.commit.seq) => return None,
        Some(set) => (set.commit.seq, set.effective_at, source),
        None if is_gone => (source?.seq.into(), source?.date, None),
        None => {
            let (_, event) = row.true_sources.iter().find(|(own, _)| **own == *name)?;
            (source?.seq.into(), source?.date, *event)
        }
    };
    let position = |event: SourceEvent| Position { seq: event.seq, index: event.index };
    let own_event = source.filter(|source| u64::from(source.seq) == commit);
    let shown_by = set.and_then(|set| set.previous).filter(|previous| *previous > commit && own_event.is_none());
    let result = if is_gone {
        ChangeResult::Absent(own_event.map(position))
    } else if name == PRESENT {
        ChangeResult::Present
    } else {
        ChangeResult::State(event.map(position))
    };
    Some(ImpliedChange { commit, shown_by, date, element: row.id, name: name.into(), result })
}

/// The events and commits behind some differences.
pub(super) struct Sources {
    pub cover: Cover,
    hashes: FxHashMap<Position, Hash>,
    commits: FxHashMap<u32, Arc<CommitInfo>>,
}

impl Sources {
    pub fn of(log: &Ledger, findings: &Findings, known: &View) -> Result<Self> {
        let rows = Vec::from_iter([false, true].into_iter().flat_map(|is_context| findings.rows(is_context)));
        let said = rows.iter().flat_map(|(_, row)| &row.sources).flat_map(|(_, both)| both.iter().flatten());
        let positions = Vec::from_iter(BTreeSet::from_iter(said.map(|it| (it.seq, it.index))));
        let (mut hashes, mut commits, mut origins) =
            (FxHashMap::default(), FxHashMap::default(), Origins::new(log, known.known)?);
        let block_of = |(seq, index): (u32, u32)| (u64::from(seq), u64::from(index) / BLOCK_EVENTS);
        let blocks = Vec::from_iter(positions.chunk_by(|a, b| block_of(*a) == block_of(*b)));
        let hash = |wanted: &&[(u32, u32)]| {
            let (seq, number) = block_of(wanted[0]);
            let block = log.chain.block(&log.chain.commit(seq)?, number)?;
            let events = block.events().filter(|(at, _)| wanted.binary_search(&(at.seq, at.index)).is_ok());
            Result::Ok(Vec::from_iter(events.map(|(at, bytes)| (at, event_hash(at, bytes)))))
        };
        for (found, wanted) in blocks.par_iter().map(hash).collect::<Vec<_>>().into_iter().zip(&blocks) {
            hashes.extend(found?);
            commits.insert(wanted[0].0, origins.commit(wanted[0].0.into())?);
        }
        let mut implied = Vec::new();
        for (set, row) in &rows {
            implied.extend(row.sources.iter().filter_map(|(name, _)| implied_change(*set, row, name)));
        }
        let cover = Cover::of(log, known, &rows.iter().map(|(_, row)| row.id).collect(), &implied)?;
        Ok(Self { cover, hashes, commits })
    }

    /// To which commit the difference in the state `name` is charged, and what it counts for.
    pub fn charge<'a>(&'a self, set: Option<&'a ChangeSet>, row: &ElementDiff, name: &str) -> Option<Charge<'a>> {
        if !row.is_of_first_point(name) {
            return self.last_step(set, row, name);
        }
        let said = row.said(name)[0]?;
        let (commit, event) = self.get(said)?;
        let statement = Statement { event, element: row.id, name, is_absence: row.status == Outcome::Added };
        Some(Charge { commit, event: Some(event), standing: self.cover.standing(commit, said.date, Some(statement)) })
    }

    /// The commit that has brought about the state `name` on the later side. None if that side never had the state.
    pub fn last_step<'a>(&'a self, set: Option<&'a ChangeSet>, row: &ElementDiff, name: &str) -> Option<Charge<'a>> {
        let source = row.said(name)[1].and_then(|said| Some((said.date, self.get(said)?)));
        let (commit, date) = match set {
            Some(set) => (&set.commit, set.effective_at),
            None => source.map(|(date, (commit, _))| (commit, date))?,
        };
        let event = source.filter(|(_, (own, _))| own.seq == commit.seq).map(|(_, (_, event))| event);
        let milestones = match implied_change(set, row, name) {
            Some(change) => Some(self.cover.of_implied(&change)),
            None => self.cover.at(Statement { event: event?, element: row.id, name, is_absence: false }),
        };
        Some(Charge { commit, event, standing: Standing { milestones, ..Standing::of(commit, date, None) } })
    }

    /// Some events, each with its place if it is one of these.
    pub fn places(&self, events: impl Iterator<Item = Hash>) -> BTreeMap<Hash, Option<Position>> {
        let mut all = BTreeMap::from_iter(events.map(|event| (event, None)));
        self.hashes.iter().for_each(|(at, hash)| _ = all.entry(*hash).and_modify(|place| *place = Some(*at)));
        all
    }

    pub fn get(&self, said: SourceEvent) -> Option<(&Arc<CommitInfo>, Hash)> {
        self.commits.get(&said.seq).zip(self.hashes.get(&Position { seq: said.seq, index: said.index }).copied())
    }
}
