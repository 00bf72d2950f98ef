//! What a report or a table of changes is about: the differences, and for each the events and milestones behind it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ask::{ChangeList, Changes, Compare};
use super::give::Export;
use super::{Inquiry, Narrowing, Question};
use crate::model::{Fact, PRESENT, SourceEvent};
use crate::projection::{Marks, Repeats, SourceFilter, Strands};
use crate::query::provenance::Origins;
use crate::query::{audit, point, steps_in_force};
use crate::trust::{BLOCK_EVENTS, Position, event_hash};
use crate::{
    Author, ChangeSet, CommitInfo, Diff, ElementDiff, ElementId, Hash, Hidden, Ledger, Milestone, Outcome, Quantities,
    Result, View,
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
            let changes = Changes { since: scope.since.clone(), until, by: scope.by.clone(), only, known_at };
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

/// The milestones at which each event of some elements holds.
#[derive(Default)]
pub(super) struct Cover {
    pub milestones: Vec<Milestone>,
    /// For each: the events that hold there, and those that have brought an element that is there.
    holding: Vec<[FxHashSet<Hash>; 2]>,
    /// The events of which it can be said whether they hold.
    states: FxHashSet<Hash>,
}

impl Cover {
    pub fn of(log: &Ledger, known: &View, elements: &FxHashSet<ElementId>) -> Result<Self> {
        let milestones = audit::milestones(log, known)?;
        if milestones.is_empty() {
            return Ok(Self::default());
        }
        // What was withdrawn still counts at an older milestone.
        let events = log.reader_at(known.known).with_withdrawn().timelines(elements)?;
        // A delivery stands for what its file says and its events do not.
        let deliveries = log.reader_at(known.known).with_withdrawn().deliveries()?;
        let (hashes, marks) =
            (FxHashMap::from_iter(events.iter().map(|it| (it.position, it.hash))), Marks::of(&events));
        let restated = Repeats::candidates(&events);
        let holding = |milestone: &Milestone| {
            let (strands, mut held, mut brought) =
                (Strands::of(log.catalog.event_filter(&milestone.view), &events), Vec::new(), FxHashSet::default());
            // To say a fact again does not displace it.
            let repeats = Repeats::among(&strands.event_filter, restated.iter().copied());
            for strand in strands.by_id.values() {
                let states =
                    strand.states(SourceFilter::All).flat_map(|it| repeats.before(it.rank.position).chain([it.rank]));
                let states = states.chain(strand.assignment().map(|it| it.0));
                held.extend(
                    states.filter(|_| strand.is_present()).chain(strand.presence()).map(|rank| hashes[&rank.position]),
                );
            }
            for it in events.iter().filter(|it| matches!(it.event.fact, Fact::Assigned(_) | Fact::Reinstated)) {
                let is_there = strands.by_id.get(&it.event.element).is_some_and(|strand| strand.is_present());
                brought.extend((is_there && strands.event_filter.rank(it).is_some()).then_some(it.hash));
            }
            let in_force = |model| log.catalog.in_force(&strands.event_filter, model).map(|(_, it)| it.seq);
            held.extend(deliveries.iter().filter(|it| in_force(&it.event.model) == Some(it.seq())).map(|it| it.hash));
            let through = milestone.view.through;
            let counted =
                events.iter().filter(|it| it.seq() <= through && !log.catalog.is_withdrawn(it.seq(), through));
            held.extend(steps_in_force(counted, &marks).values().flat_map(|steps| steps.values()).map(|it| it.hash));
            [FxHashSet::from_iter(held), brought]
        };
        let is_state = |fact: &Fact| {
            fact.state().is_some()
                || fact.dated().is_some()
                || matches!(fact, Fact::Assigned(_) | Fact::Retired | Fact::Reinstated)
        };
        let states = events.iter().filter(|it| is_state(&it.event.fact)).map(|it| it.hash);
        let states = states.chain(deliveries.iter().map(|it| it.hash)).collect();
        Ok(Self { holding: milestones.iter().map(holding).collect(), milestones, states })
    }

    /// Those at which what an event says under a name holds. None if it says nothing that could.
    pub fn at(&self, event: Hash, name: &str) -> Option<Vec<&Milestone>> {
        let holds = |[held, brought]: &[FxHashSet<Hash>; 2]| {
            held.contains(&event) || (name == PRESENT && brought.contains(&event))
        };
        let all = self.milestones.iter().zip(&self.holding).filter(|(_, sets)| holds(sets));
        (self.milestones.is_empty() || self.states.contains(&event)).then(|| all.map(|(it, _)| it).collect())
    }
}

/// The events and commits behind some differences.
pub(super) struct Sources {
    pub cover: Cover,
    hashes: FxHashMap<Position, Hash>,
    commits: FxHashMap<u32, Arc<CommitInfo>>,
}

impl Sources {
    pub fn of(log: &Ledger, findings: &Findings, known: &View) -> Result<Self> {
        let rows =
            Vec::from_iter([false, true].into_iter().flat_map(|is_context| findings.rows(is_context)).map(|it| it.1));
        let said = rows.iter().flat_map(|row| &row.sources).flat_map(|(_, both)| both.iter().flatten());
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
        Ok(Self { cover: Cover::of(log, known, &rows.iter().map(|row| row.id).collect())?, hashes, commits })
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
