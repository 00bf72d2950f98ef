//! Making a state list: when one is due, and which events it leaves out.
//!
//! A list leaves out two kinds of event, and no fold of its series alone can tell:
//!
//! - a state that another state of the same element and aspect has displaced;
//! - a model's assignment that lies between two others which take the strand for the same element. Many exporters give
//!   every element a new GlobalId in every file, so these would pile up.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::reader::EventReader;
use super::recorded::Recorded;
use super::runs::broken;
use super::series::{Chunk, ReadingPlan, SeriesReader};
use super::state_list::{ListHead, Listed, NewList, Page, Series};
use crate::Result;
use crate::log::{StoredBlock, in_order};
use crate::model::{ElementId, Fact, PlainState, State, Text, Timestamp};
use crate::trust::{Commit, Position};

/// A series of fewer pages and blocks than this is read quickly enough as it is.
const LEAST_COST: u64 = 8;
/// A list is stored if it has at most this share of the events that it stands for.
const WORTH_STORING: f64 = 0.55;
/// Finding out whether a list is due takes a search. So of the commits by hand that have one block, only those ask
/// whose number is a multiple of this.
const SMALL_COMMITS_BETWEEN_CHECKS: u64 = 32;

/// The list that is due with a commit, if one is. `reader` has the log just before that commit, whose blocks are given.
///
/// A list is due when the series has come to cost twice as much to read as after its last list. So the tail is never
/// much longer than the list, and all lists together are no larger than the commits.
pub(super) fn list_due(
    reader: EventReader<'_>,
    commit: &Commit,
    blocks: impl Iterator<Item = Result<StoredBlock>>,
    (phase, model): (Text, Option<Text>),
) -> Result<Option<NewList>> {
    let is_small = model.is_none() && commit.block_count() == 1;
    if is_small && !commit.seq().is_multiple_of(SMALL_COMMITS_BETWEEN_CHECKS) {
        return Ok(None);
    }
    let source = SeriesReader::of(reader, Series { phase, model });
    let plan = source.plan(None)?;
    let cost = plan.cost() + commit.block_count();
    let last_cost = match (source.last_head(None, |_| true)?, source.commits().next()) {
        (Some(head), _) => head.cost,
        (None, Some(first)) => reader.chain.commit(first)?.block_count(),
        (None, None) => 0,
    };
    if plan.cost() == 0 || cost < last_cost.saturating_mul(2).max(LEAST_COST) {
        return Ok(None);
    }

    let new_chunks = blocks.map(|block| Ok(Chunk::Block(block?, commit.header.effective_at)));
    let compacted = compact(&source, plan, new_chunks)?;
    let head = |pages: Option<u64>| {
        ListHead::new(&source.series, commit.seq(), compacted.latest_date, pages, pages.unwrap_or(cost))
    };
    if compacted.kept.len() as f64 > WORTH_STORING * compacted.read as f64 {
        return Ok(Some(NewList { head: head(None), pages: Vec::new() }));
    }
    let pages = Vec::from_iter(Page::all_of(compacted.kept.into_iter()));
    let pages: Vec<Vec<u8>> = pages.into_par_iter().map(|page| page.compress()).collect();
    Ok(Some(NewList { head: head(Some(pages.len() as u64)), pages }))
}

/// Checks every list in a store: it must be what the lists and commits before it compact to. The index and the register
/// must have been checked already.
///
/// A list that is missing is no fault, since a reader then reads the commits and finds the same.
pub(super) fn check_lists(reader: EventReader<'_>) -> Result<()> {
    let heads = ListHead::all(&reader.chain.store)?;
    heads.par_iter().with_max_len(1).map(|head| check_list(reader, head)).collect::<Vec<_>>().into_iter().collect()
}

fn check_list(reader: EventReader<'_>, head: &ListHead) -> Result<()> {
    let seq = head.through;
    let disagrees = || broken("do not agree with its events").in_commit(seq.min(reader.known));
    let candidates = match reader.register.delivery(seq) {
        Some(delivery) => vec![Series { phase: delivery.phase.clone(), model: Some(delivery.model.clone()) }],
        None => SeriesReader::all_by_hand(reader).into_iter().map(|source| source.series).collect(),
    };
    let series =
        candidates.into_iter().find(|series| head.is_of(series) && seq <= reader.known).ok_or_else(disagrees)?;
    // A head with no list only says when the next list is due.
    let Some(page_count) = head.pages else { return Ok(()) };

    let source = SeriesReader::of(EventReader { known: seq - 1, horizon: seq, ..reader }, series);
    let commit = reader.chain.commit(seq)?;
    let blocks = reader.fetch((0..commit.block_count()).map(|number| (seq, number)).collect());
    let compacted = compact(
        &source,
        source.plan(None)?,
        blocks.map(|block| block.map(|(stored, date)| Chunk::Block(stored, date))),
    )?;
    let mut pages_seen = 0;
    for page in Page::all_of(compacted.kept.into_iter()) {
        if pages_seen == page_count || Page::unpack(&head.page(&reader.chain.store, pages_seen)?)? != page {
            return Err(disagrees());
        }
        pages_seen += 1;
    }
    if pages_seen == page_count && head.latest_date == compacted.latest_date { Ok(()) } else { Err(disagrees()) }
}

/// What is left of a series.
struct Compacted {
    /// By element, and for each in the order of the log.
    kept: Vec<Listed<Box<[u8]>>>,
    /// How many events went in.
    read: usize,
    latest_date: Timestamp,
}

/// An event of the series, with what compaction needs to know of it.
struct Candidate {
    listed: Listed<Box<[u8]>>,
    element: ElementId,
    effective_at: Timestamp,
    role: Role,
}

#[derive(PartialEq)]
enum Role {
    /// With the name of its aspect, and whether that is a property.
    State(Text, bool),
    /// By a model, with the lasting id that it names.
    Assignment(Option<ElementId>),
    Retirement,
    Reread,
    Other,
}

impl Candidate {
    /// None if the event is not of the series.
    fn of(listed: &Listed<&[u8]>, series: &Series) -> Result<Option<Self>> {
        let candidate = |element, effective_at, role| {
            let listed =
                Listed { position: listed.position, commit_date: listed.commit_date, bytes: listed.bytes.into() };
            Self { listed, element, effective_at, role }
        };
        if let Some(state) = PlainState::skim(listed.bytes)
            && let Some(name) = state.name()
        {
            let is_of_series =
                state.phase == series.phase.as_bytes() && state.model == series.model.as_deref().map(str::as_bytes);
            return Ok(is_of_series.then(|| candidate(state.element, listed.commit_date, Role::State(name, true))));
        }
        let recorded = Recorded::unhashed(listed.position, listed.commit_date, listed.bytes)?;
        let Some(Recorded { event, effective_at, .. }) = recorded.filter(|recorded| series.has(&recorded.event)) else {
            return Ok(None);
        };
        let role = match &event.fact {
            Fact::Stated(state) => Role::State(state.aspect().name().into(), matches!(state, State::Property { .. })),
            Fact::Assigned(assignment) if event.model.is_some() => Role::Assignment(assignment.lasting),
            Fact::Retired => Role::Retirement,
            Fact::Reread(_) => Role::Reread,
            _ => Role::Other,
        };
        Ok(Some(candidate(event.element, effective_at, role)))
    }

    /// Within one series, this is the order of the events' ranks.
    fn rank(&self) -> (Timestamp, Position) {
        (self.effective_at, self.listed.position)
    }
}

/// The events of one element that are kept so far.
#[derive(Default)]
struct ElementEvents {
    /// By aspect.
    states: FxHashMap<(Text, bool), Candidate>,
    others: Vec<Candidate>,
}

fn compact(
    source: &SeriesReader<'_>,
    plan: ReadingPlan,
    new_chunks: impl Iterator<Item = Result<Chunk>>,
) -> Result<Compacted> {
    let mut latest_date = plan.latest_date_in_list().unwrap_or(Timestamp::MIN);
    let mut read = 0;
    let mut by_element = FxHashMap::<ElementId, ElementEvents>::default();
    let candidates_in = |chunk: Chunk| {
        let mut candidates = Vec::new();
        chunk.for_each(|listed| Candidate::of(&listed, &source.series).map(|found| candidates.extend(found)))?;
        Ok(candidates)
    };
    in_order(source.chunks(plan).chain(new_chunks), candidates_in, |candidates| {
        for candidate in candidates {
            read += 1;
            latest_date = latest_date.max(candidate.effective_at);
            by_element.entry(candidate.element).or_default().add(candidate);
        }
        Ok(())
    })?;
    let mut elements = Vec::from_iter(by_element);
    elements.sort_unstable_by_key(|(id, _)| *id);
    let kept = elements.into_iter().flat_map(|(_, events)| events.into_kept()).collect();
    Ok(Compacted { kept, read, latest_date })
}

impl ElementEvents {
    fn add(&mut self, new: Candidate) {
        let Role::State(name, is_property) = &new.role else { return self.others.push(new) };
        let aspect = (name.clone(), *is_property);
        if self.states.get(&aspect).is_none_or(|held| held.rank() < new.rank()) {
            self.states.insert(aspect, new);
        }
    }

    /// In the order of the log.
    fn into_kept(mut self) -> Vec<Listed<Box<[u8]>>> {
        self.others.sort_unstable_by_key(Candidate::rank);
        let superfluous = superfluous_assignments(&self.others);
        let all = self.others.into_iter().chain(self.states.into_values()).map(|candidate| candidate.listed);
        let mut kept = Vec::from_iter(all.filter(|listed| superfluous.binary_search(&listed.position).is_err()));
        kept.sort_unstable_by_key(|listed| listed.position);
        kept
    }
}

/// The positions of the assignments that say nothing beyond the ones before and after them, sorted. `events` are those
/// of one element, but for its states, in the order of their ranks.
///
/// An assignment stays if a newer reader's findings follow it, since they are told from it, or if it is out of the order
/// of the log. So the first and the last assignment always stay, both by rank and by commit.
fn superfluous_assignments(events: &[Candidate]) -> Vec<Position> {
    let telling = Vec::from_iter(events.iter().filter(|event| event.role != Role::Other));
    let is_superfluous = |[before, own, after]: [&Candidate; 3]| {
        let is_in_order = before.listed.position < own.listed.position && own.listed.position < after.listed.position;
        matches!(own.role, Role::Assignment(_)) && before.role == own.role && after.role == own.role && is_in_order
    };
    let middles = telling.windows(3).filter(|three| is_superfluous([three[0], three[1], three[2]]));
    let mut positions = Vec::from_iter(middles.map(|three| three[1].listed.position));
    positions.sort_unstable();
    positions
}
