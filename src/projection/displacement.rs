//! Decides which events of a series a state list keeps.
//!
//! A list leaves out two kinds of event, and no fold of its series alone can tell:
//!
//! - a state that another state of the same element and aspect has displaced;
//! - a model's assignment that lies between two others which take the strand for the same element. Many exporters give
//!   every element a new GlobalId in every file, so these would pile up.

use std::borrow::Cow;

use rayon::prelude::*;

use super::recorded::Recorded;
use super::state_list::{Listed, Page, Series};
use crate::Result;
use crate::model::{ElementId, Fact, PlainState, State, Text, Timestamp};
use crate::trust::Position;

/// What is left of the events of some elements.
pub(super) struct Survivors<'a> {
    /// By element, and for each in the order of the log.
    pub kept: Vec<Listed<'a>>,
    /// How many events of the series went in.
    pub read: usize,
    /// The latest date of those.
    pub latest_date: Option<Timestamp>,
}

/// `pages` must have all events of the series about their elements. They may have others too.
pub(super) fn survivors<'a>(pages: &'a [Page], series: &Series) -> Result<Survivors<'a>> {
    let of_pages: Vec<Vec<Candidate<'a>>> =
        pages.par_iter().map(|page| candidates_in(page, series)).collect::<Result<_>>()?;
    let candidates = || of_pages.iter().flatten();

    // An element's events mostly stand together, so whole runs of them are sorted at once.
    let runs = of_pages.iter().flat_map(|candidates| candidates.chunk_by(|a, b| a.element == b.element));
    let mut runs: Vec<(ElementId, &[Candidate<'a>])> = runs.map(|run| (run[0].element, run)).collect();
    runs.par_sort_unstable_by_key(|(element, _)| *element);
    let of_elements = runs.par_chunk_by(|(a, _), (b, _)| a == b);
    Ok(Survivors {
        kept: of_elements.flat_map_iter(|runs| kept_of_element(runs.iter().flat_map(|(_, run)| *run))).collect(),
        read: candidates().count(),
        latest_date: candidates().map(|candidate| candidate.effective_at).max(),
    })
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
            // A demand displaces no state, and is displaced by none.
            _ if event.is_demand() => Role::Other,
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

fn candidates_in<'a>(page: &'a Page, series: &Series) -> Result<Vec<Candidate<'a>>> {
    let mut candidates = Vec::new();
    page.for_each(|listed| Candidate::of(listed, series).map(|found| candidates.extend(found)))?;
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
