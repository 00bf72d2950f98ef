//! Making a state list: when one is due, and which events it leaves out.
//!
//! A list leaves out two kinds of event, and no fold of its series alone can tell:
//!
//! - a state that another state of the same element and aspect has displaced;
//! - a model's assignment that lies between two others which take the strand for the same element. Many exporters give
//!   every element a new GlobalId in every file, so these would pile up.

use std::borrow::Cow;

use rayon::prelude::*;

use super::reader::EventReader;
use super::recorded::Recorded;
use super::runs::broken;
use super::series::{Chunk, ReadingPlan, SeriesReader, UnpackedChunk};
use super::state_list::{ListHead, Listed, NewList, Page, Series};
use crate::Result;
use crate::log::StoredBlock;
use crate::model::{ElementId, Fact, PlainState, State, Text, Timestamp};
use crate::trust::{BLOCK_EVENTS, Commit, Position};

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
    let input = Input::read(&source, plan, new_chunks)?;
    let compacted = input.compact(&source.series)?;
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
    let new_chunks = blocks.map(|block| block.map(|(stored, date)| Chunk::Block(stored, date)));
    let input = Input::read(&source, source.plan(None)?, new_chunks)?;
    let compacted = input.compact(&source.series)?;
    let mut pages_seen = 0;
    for page in Page::all_of(compacted.kept.into_iter()) {
        if pages_seen == page_count || Page::unpack(&head.page(&reader.chain.store, pages_seen)?)? != page {
            return Err(disagrees());
        }
        pages_seen += 1;
    }
    if pages_seen == page_count && head.latest_date == compacted.latest_date { Ok(()) } else { Err(disagrees()) }
}

/// All that a new list is made from: the last list of its series, and the blocks since.
struct Input {
    chunks: Vec<UnpackedChunk>,
    /// The latest date of the events for which that list stands, displaced ones too.
    latest_date_in_list: Option<Timestamp>,
}

/// What is left of a series.
struct Compacted<'a> {
    /// By element, and for each in the order of the log.
    kept: Vec<Listed<'a>>,
    /// How many events went in.
    read: usize,
    latest_date: Timestamp,
}

/// An event of the series, with what compaction needs to know of it. There may be millions, so it borrows its bytes.
struct Candidate<'a> {
    listed: Listed<'a>,
    element: ElementId,
    effective_at: Timestamp,
    role: Role<'a>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Role<'a> {
    /// The state of the property with this name.
    Property(Cow<'a, [u8]>),
    /// The state of any other aspect, by its name.
    OtherState(Text),
    /// By a model, with the lasting id that it names.
    Assignment(Option<ElementId>),
    Retirement,
    Reread,
    Other,
}

impl<'a> Candidate<'a> {
    /// None if the event is not of the series.
    fn of(listed: Listed<'a>, series: &Series) -> Result<Option<Self>> {
        if let Some(state) = PlainState::skim(listed.bytes) {
            let is_of_series =
                state.phase == series.phase.as_bytes() && state.model == series.model.as_deref().map(str::as_bytes);
            let role = Role::Property(state.name.into());
            return Ok(is_of_series.then_some(Self {
                listed,
                element: state.element,
                effective_at: listed.commit_date,
                role,
            }));
        }
        let recorded = Recorded::unhashed(listed.position, listed.commit_date, listed.bytes)?;
        let Some(Recorded { event, effective_at, .. }) = recorded.filter(|recorded| series.has(&recorded.event)) else {
            return Ok(None);
        };
        let role = match &event.fact {
            Fact::Stated(State::Property { name, .. }) => Role::Property(name.as_bytes().to_vec().into()),
            Fact::Stated(state) => Role::OtherState(state.aspect().name().into()),
            Fact::Assigned(assignment) if event.model.is_some() => Role::Assignment(assignment.lasting),
            Fact::Retired => Role::Retirement,
            Fact::Reread(_) => Role::Reread,
            _ => Role::Other,
        };
        Ok(Some(Self { listed, element: event.element, effective_at, role }))
    }

    fn is_state(&self) -> bool {
        matches!(self.role, Role::Property(_) | Role::OtherState(_))
    }

    /// Within one series, this is the order of the events' ranks.
    fn rank(&self) -> (Timestamp, Position) {
        (self.effective_at, self.listed.position)
    }
}

impl Input {
    fn read(
        source: &SeriesReader<'_>,
        plan: ReadingPlan,
        new_chunks: impl Iterator<Item = Result<Chunk>>,
    ) -> Result<Self> {
        let latest_date_in_list = plan.latest_date_in_list();
        let fetched: Vec<Chunk> = source.chunks(plan).chain(new_chunks).collect::<Result<_>>()?;
        let chunks = fetched.into_par_iter().map(Chunk::unpack).collect::<Result<_>>()?;
        Ok(Self { chunks, latest_date_in_list })
    }

    fn compact(&self, series: &Series) -> Result<Compacted<'_>> {
        let of_chunks = self.chunks.par_iter().map(|chunk| candidates_in(chunk, series));
        let of_chunks: Vec<Vec<Candidate<'_>>> = of_chunks.collect::<Result<_>>()?;
        let candidates: Vec<&Candidate<'_>> = of_chunks.iter().flatten().collect();
        let dates = candidates.iter().map(|candidate| candidate.effective_at);
        let latest_date = dates.chain(self.latest_date_in_list).max().unwrap_or(Timestamp::MIN);

        // A commit gives an element's events together, so whole runs of them can be sorted at once.
        let is_one_element = |a: &&Candidate<'_>, b: &&Candidate<'_>| a.element == b.element;
        let mut runs: Vec<(ElementId, &[&Candidate<'_>])> =
            candidates.chunk_by(is_one_element).map(|run| (run[0].element, run)).collect();
        runs.par_sort_unstable_by_key(|(element, _)| *element);
        let of_elements = runs.par_chunk_by(|(a, _), (b, _)| a == b);
        let kept =
            of_elements.flat_map_iter(|runs| kept_of_element(runs.iter().flat_map(|(_, run)| *run).copied())).collect();
        Ok(Compacted { kept, read: candidates.len(), latest_date })
    }
}

fn candidates_in<'a>(chunk: &'a UnpackedChunk, series: &Series) -> Result<Vec<Candidate<'a>>> {
    let mut candidates = Vec::with_capacity(BLOCK_EVENTS as usize);
    chunk.for_each(|listed| Candidate::of(listed, series).map(|found| candidates.extend(found)))?;
    candidates.shrink_to_fit();
    Ok(candidates)
}

/// Those of one element's events that a list keeps, in the order of the log.
fn kept_of_element<'c, 'a: 'c>(events: impl Iterator<Item = &'c Candidate<'a>>) -> Vec<Listed<'a>> {
    let (mut states, mut others): (Vec<&Candidate<'a>>, Vec<_>) = events.partition(|event| event.is_state());
    // Of the states of one aspect, the highest comes first, and only that stays.
    states.sort_unstable_by(|a, b| a.role.cmp(&b.role).then_with(|| b.rank().cmp(&a.rank())));
    states.dedup_by(|later, first| later.role == first.role);
    others.sort_unstable_by_key(|event| event.rank());
    let superfluous = superfluous_assignments(&others);
    others.retain(|event| superfluous.binary_search(&event.listed.position).is_err());
    let mut kept: Vec<Listed<'a>> = states.into_iter().chain(others).map(|event| event.listed).collect();
    kept.sort_unstable_by_key(|listed| listed.position);
    kept
}

/// The positions of the assignments that say nothing beyond the ones before and after them, sorted. `events` are those
/// of one element, but for its states, in the order of their ranks.
///
/// An assignment stays if a newer reader's findings follow it, since they are told from it, or if it is out of the order
/// of the log. So the first and the last assignment always stay, both by rank and by commit.
fn superfluous_assignments(events: &[&Candidate<'_>]) -> Vec<Position> {
    let telling = Vec::from_iter(events.iter().copied().filter(|event| event.role != Role::Other));
    let is_superfluous = |[before, own, after]: [&Candidate<'_>; 3]| {
        let is_in_order = before.listed.position < own.listed.position && own.listed.position < after.listed.position;
        matches!(own.role, Role::Assignment(_)) && before.role == own.role && after.role == own.role && is_in_order
    };
    let middles = telling.windows(3).filter(|three| is_superfluous([three[0], three[1], three[2]]));
    let mut positions = Vec::from_iter(middles.map(|three| three[1].listed.position));
    positions.sort_unstable();
    positions
}
