//! Charges each difference to a commit, and gives that word its standing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::Findings;
use crate::model::{PRESENT, SourceEvent};
use crate::query::cover::{Cover, Statement, Subjects};
use crate::query::credit::commit_spoken_for;
use crate::query::provenance::Origins;
use crate::query::restated::{Restated, Said, restated};
use crate::trust::{BLOCK_EVENTS, Position, event_hash};
use crate::{ChangeSet, CommitInfo, ElementDiff, Hash, Ledger, Outcome, Result, Standing, Timestamp, View};

/// The commit that has said what holds on one side of a difference.
pub(super) struct Charge<'a> {
    pub commit: &'a Arc<CommitInfo>,
    /// None if no event says so: its file had no need to when it was recorded, and the one before it came later.
    pub event: Option<Hash>,
    pub standing: Standing<'a>,
}

/// An event that says what holds on one side of a difference.
struct Source {
    hash: Hash,
    /// The commit whose word it is, which need not be its own.
    commit: Arc<CommitInfo>,
}

/// The events and commits behind some differences.
pub(super) struct Sources {
    pub cover: Cover,
    by_position: FxHashMap<Position, Source>,
    restated: Restated,
}

fn position(event: SourceEvent) -> Position {
    Position { seq: event.seq, index: event.index }
}

/// The hashes of the events at some positions, which must be in order.
fn hashes_at(log: &Ledger, positions: &[Position]) -> Result<Vec<(Position, Hash)>> {
    let block_of = |position: &Position| (u64::from(position.seq), u64::from(position.index) / BLOCK_EVENTS);
    let of_block = |wanted: &[Position]| {
        let (seq, number) = block_of(&wanted[0]);
        let block = log.chain.block(&log.chain.commit(seq)?, number)?;
        let events = block.events().filter(|(position, _)| wanted.binary_search(position).is_ok());
        Ok(Vec::from_iter(events.map(|(position, bytes)| (position, event_hash(position, bytes)))))
    };
    let blocks: Vec<Result<Vec<_>>> = positions.par_chunk_by(|a, b| block_of(a) == block_of(b)).map(of_block).collect();
    Ok(blocks.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

impl Sources {
    pub fn of(log: &Ledger, findings: &Findings, known: &View) -> Result<Self> {
        let mut subjects = Subjects::default();
        let mut events = BTreeMap::new();
        let mut before_backdated = FxHashSet::default();
        for (set, row) in [false, true].into_iter().flat_map(|is_context| findings.rows(is_context)) {
            subjects.entry(row.id).or_default().extend(row.sources.iter().map(|(name, _)| name.clone()));
            if set.is_some_and(|set| set.previous > Some(set.commit.seq)) {
                before_backdated.insert(row.id);
            }
            let holding = row.sources.iter().flat_map(|(_, both)| both);
            let revived = row.revived.iter().map(|(_, event)| event);
            events.extend(holding.chain(revived).flatten().map(|event| (position(*event), *event)));
        }
        let mut origins = Origins::new(log, known.known)?;
        let mut by_position = FxHashMap::default();
        for (position, hash) in hashes_at(log, &Vec::from_iter(events.keys().copied()))? {
            let commit = origins.commit(commit_spoken_for(&log.catalog, events[&position]))?;
            by_position.insert(position, Source { hash, commit });
        }
        let restated = restated(log, &before_backdated, known)?;
        Ok(Self { cover: Cover::of(log, known, &subjects)?, by_position, restated })
    }

    /// To which commit the difference in the state `name` is charged, and what it counts for.
    pub fn charge<'a>(&'a self, set: Option<&'a ChangeSet>, row: &ElementDiff, name: &str) -> Option<Charge<'a>> {
        let of_state = |name| {
            if row.is_of_first_point(name) { self.earlier(row, name) } else { self.last_step(set, row, name) }
        };
        let mut charge = of_state(name)?;
        // That an element has come with some value is one difference. A milestone must cover both halves of it.
        if name != PRESENT && !row.status.may_have_changed() {
            let of_presence = of_state(PRESENT).and_then(|charge| charge.standing.milestones).unwrap_or_default();
            let milestones = charge.standing.milestones.get_or_insert_default();
            milestones.retain(|own| of_presence.iter().any(|other| other.commit.seq == own.commit.seq));
        }
        Some(charge)
    }

    /// The commit that has brought about the state `name` on the earlier side. None if that side never had the state.
    pub fn earlier(&self, row: &ElementDiff, name: &str) -> Option<Charge<'_>> {
        let event = row.said(name)[0]?;
        Some(self.word_of(&self.source(event)?.commit, event.date, Some(event), row, name))
    }

    /// The commit that has brought about the state `name` on the later side. None if that side never had the state.
    pub fn last_step<'a>(&'a self, set: Option<&'a ChangeSet>, row: &ElementDiff, name: &str) -> Option<Charge<'a>> {
        let event = row.said(name)[1];
        let (commit, date) = match set {
            Some(set) => (&set.commit, set.effective_at),
            None => (&self.source(event?)?.commit, event?.date),
        };
        // An element that is gone has lost all its states by that one statement.
        let subject = if row.status == Outcome::Removed { PRESENT } else { name };
        let mut charge = self.word_of(commit, date, event, row, subject);
        if charge.event.is_none() {
            let said = match subject {
                PRESENT if row.status == Outcome::Removed => Said::Gone,
                PRESENT => Said::Present,
                _ => Said::State(name.into()),
            };
            charge.event = self.restated.get(&(commit.seq, row.id, said)).map(|(_, event)| *event);
        }
        if let Some((_, revived)) = row.revived.iter().find(|(own, _)| **own == *name) {
            let revived = revived.and_then(|event| self.source(event));
            let revived = revived.map(|source| statement(row, subject, &source.commit, Some(source.hash)));
            charge.standing.milestones = Some(self.cover.at_withdrawal(commit.seq, (row.id, subject), revived));
        }
        Some(charge)
    }

    /// What `commit` says of the state `name`, which `event` gives.
    fn word_of<'a>(
        &'a self,
        commit: &'a Arc<CommitInfo>,
        date: Timestamp,
        event: Option<SourceEvent>,
        row: &ElementDiff,
        name: &str,
    ) -> Charge<'a> {
        let source = event.and_then(|event| self.source(event)).filter(|source| source.commit.seq == commit.seq);
        let event = source.map(|source| source.hash);
        Charge { commit, event, standing: self.cover.standing(commit, date, statement(row, name, commit, event)) }
    }

    fn source(&self, event: SourceEvent) -> Option<&Source> {
        self.by_position.get(&position(event))
    }

    /// Some events, each with its place if it is one of these.
    pub fn places(&self, events: impl Iterator<Item = Hash>) -> BTreeMap<Hash, Option<Position>> {
        let wanted = BTreeSet::from_iter(events);
        let sources = self.by_position.iter().map(|(position, source)| (*position, source.hash));
        let known = sources.chain(self.restated.values().copied()).filter(|(_, event)| wanted.contains(event));
        let mut places = BTreeMap::from_iter(wanted.iter().map(|event| (*event, None)));
        places.extend(known.map(|(position, event)| (event, Some(position))));
        places
    }
}

/// What a commit says of one state of the element of a row.
fn statement<'a>(row: &ElementDiff, name: &'a str, commit: &CommitInfo, event: Option<Hash>) -> Statement<'a> {
    Statement { element: row.id, name, is_demand: false, commit: Some(commit.seq), event }
}
