//! Reads the events of one element, and puts its [`History`] together from them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::answer::{History, PhaseState, Presence, Recognition, Relation, StateRecord};
use crate::model::{Caused, ElementId, Evidence, Fact, Hash, Kinship, Link, Text};
use crate::projection::{IndexKey, Mark, Marks, Owners, Rank, Recorded, Strands, View};
use crate::query::chronicle::{Chronicle, Stage};
use crate::query::dictionary::{Dictionary, dictionary};
use crate::query::lifecycle::steps_of;
use crate::query::parted;
use crate::query::provenance::Origins;
use crate::query::snapshot::Snapshot;
use crate::query::topics::topics_of;
use crate::query::transitions::assemble_transitions;
use crate::{Error, Ledger, Result, Subject};

/// All that must be read from the log for one element's history.
pub(in crate::query) struct Dossier {
    /// Three runs of events, one after the other:
    ///
    /// 1. the element's own timeline;
    /// 2. the events of all that it refers to, such as its container and parts;
    /// 3. the events that relate other elements to it, such as a piece that was split from it.
    pub events: Vec<Recorded>,
    /// Where the first run ends.
    pub own_end: usize,
    /// Where the second run ends.
    pub references_end: usize,
    /// The transitions with a cause that name the element.
    pub causes: Vec<Recorded<Caused>>,
    pub dictionary: Dictionary,
}

/// The history of an element up to a view. An element that is in no phase by then is an error.
pub(crate) fn history(log: &Ledger, element: ElementId, view: &View) -> Result<History> {
    let timeline = timeline_of(log, element, view)?;
    let topics = topics_of(log, element, &timeline, view)?;
    match history_from(log, element, timeline, view)? {
        Some(history) => Ok(History { topics, ..history }),
        None => {
            Err(Error::not_found(Subject::Element, format!("the element {element} is not in the log at that point")))
        }
    }
}

/// The history of an element without its topics, or `None` if the element is in no phase by the view.
pub(crate) fn history_alone(log: &Ledger, element: ElementId, view: &View) -> Result<Option<History>> {
    history_from(log, element, timeline_of(log, element, view)?, view)
}

fn timeline_of(log: &Ledger, element: ElementId, view: &View) -> Result<Vec<Recorded>> {
    log.reader_for(view).timelines(&FxHashSet::from_iter([element]))
}

/// Reads the rest of an element's dossier, given its timeline, and assembles its history.
fn history_from(log: &Ledger, element: ElementId, timeline: Vec<Recorded>, view: &View) -> Result<Option<History>> {
    let reader = log.reader_for(view);
    let own_end = timeline.len();
    let mut events = reader.with_references(timeline)?;
    let references_end = events.len();
    let ids = FxHashSet::from_iter(Owners::of(&log.catalog, &events[..own_end]).ids().chain([element]));
    let mentions = Vec::from_iter(ids.iter().copied().map(IndexKey::mention));
    let relating = reader
        .elements(&mentions, |event| matches!(event.fact, Fact::Related { other, .. } if ids.contains(&other)))?;
    let own_positions = FxHashSet::from_iter(events[..own_end].iter().map(|recorded| recorded.position));
    events.extend(relating.into_iter().filter(|recorded| !own_positions.contains(&recorded.position)));
    let causes = reader.causes_by_any_id(element, &events[..references_end])?;
    let dossier = Dossier { events, own_end, references_end, causes, dictionary: dictionary(log, view)? };
    assemble_history(log, element, dossier, view, &Stage::all(log, view), &mut Origins::new(log, view.known)?)
}

/// Makes an element's history out of its dossier, without its topics. The result is `None` if the element is in none
/// of the `stages`, which are the phases that have content at the view.
pub(in crate::query) fn assemble_history(
    log: &Ledger,
    element: ElementId,
    dossier: Dossier,
    view: &View,
    stages: &[Stage],
    origins: &mut Origins<'_>,
) -> Result<Option<History>> {
    let Dossier { events, own_end, references_end, causes, dictionary } = dossier;
    let own_events = &events[..own_end];
    let with_references = &events[..references_end];
    let relating_others = &events[references_end..];
    let marks = Marks::by(view, own_events);
    let own_phases = marks.covered(&log.catalog).remove(&element).unwrap_or_default();

    let mut chronicle = Chronicle::new(log, element, &events);
    let mut phases = Vec::new();
    let mut last_seen = None;
    let mut current = FxHashMap::default();
    for stage in stages {
        let strands = Strands::of(stage.event_filter.clone(), with_references);
        chronicle.add_phase(stage, own_events.iter(), &strands, origins)?;
        last_seen = parted::last_seen(element, &strands, own_events.iter()).or(last_seen);
        let mut in_force: Vec<(Text, Hash)> =
            chronicle.events_in_force(&strands).into_iter().map(|(name, event)| (name.into(), event)).collect();
        in_force.sort_unstable();
        if phases.len() + 1 == stages.len() {
            current = chronicle.finish(&strands, origins)?;
        }
        phases.push(PhaseState {
            phase: stage.name.clone(),
            presence: presence_among(&strands, element, &marks, own_phases.contains_key(&stage.place)),
            events: in_force,
            snapshot: Snapshot::of(strands).keeping(|found, _| found.id == element),
        });
    }
    let Some(last_seen) = last_seen else { return Ok(None) };
    let mut states = chronicle.into_states();
    if let Some(last_phase) = phases.last() {
        mark_stale(&mut states, last_phase);
    }

    let transitions = assemble_transitions(log, causes, with_references, Some(element), view, origins)?;
    let steps = steps_of(log, element, own_events, view, origins)?;
    let mut links: Vec<Recognition> = Vec::new();
    let mut relations = Vec::new();
    let owners = Owners::of(&log.catalog, with_references);
    for recorded in own_events.iter().chain(relating_others) {
        let Some(rank) = rank_in_its_phase(log, recorded, stages) else { continue };
        if let Some(link) = link_in(recorded, element, &marks) {
            let provenance = match link.evidence {
                Evidence::Restated => origins.of_state(recorded, rank, &recorded.event.phase)?,
                _ => origins.of(recorded, &recorded.event.phase)?,
            };
            links.push(Recognition { link, provenance });
        }
        if let Fact::Related { kinship, other, .. } = recorded.event.fact {
            let other = if kinship == Kinship::Replaces {
                owners.of_id(other, recorded, Some(&recorded.event.phase))
            } else {
                other
            };
            let newer = marks.elements.get(&Mark::of(recorded)).copied().unwrap_or(recorded.event.element);
            // A correction may since have made the two one element, which has no relation to itself.
            if newer != other && (newer == element || other == element) {
                let provenance = origins.of(recorded, &recorded.event.phase)?;
                relations.push(Relation { element: newer, kinship, other, provenance });
            }
        }
    }
    let topics = Vec::new();
    Ok(Some(History {
        element: last_seen,
        phases,
        states,
        current,
        transitions,
        steps,
        links,
        relations,
        topics,
        dictionary,
    }))
}

/// Whether an element is in the phase for which `strands` were folded. `is_own_phase` says whether the element was
/// assigned in that very phase.
fn presence_among(strands: &Strands, element: ElementId, marks: &Marks, is_own_phase: bool) -> Presence {
    match strands.going_by(element).first() {
        Some((_, strand)) if !strand.is_present() => Presence::Retired,
        Some(_) if is_own_phase => Presence::Present,
        Some(_) => Presence::CarriedOver,
        // No strand goes by its id here. If one once did, and has become another element since, it is gone.
        None => {
            let mut own_marks = marks.elements.iter().filter(|(_, lasting)| **lasting == element);
            let was_there = own_marks.any(|(mark, _)| strands.event_filter.inherits(&mark.phase, mark.since));
            if was_there { Presence::Retired } else { Presence::Absent }
        }
    }
}

/// Marks the latest record of each derived state that is stale in the last phase.
fn mark_stale(states: &mut [StateRecord], last_phase: &PhaseState) {
    let Some(element) = last_phase.snapshot.elements().first() else { return };
    let values = element.notes.iter().filter(|note| note.stale).map(|note| (&*note.name, &note.basis));
    let demands = element.demands.iter().filter(|demand| demand.is_stale).map(|demand| (demand.name(), &demand.basis));
    for (name, basis) in values.chain(demands) {
        let latest = states.iter_mut().rfind(|state| state.name == name && state.basis.as_ref() == Some(basis));
        if let Some(state) = latest {
            state.stale = true;
        }
    }
}

/// The rank of an event in its own phase, if that is among the stages and the event counts there.
fn rank_in_its_phase(log: &Ledger, recorded: &Recorded, stages: &[Stage]) -> Option<Rank> {
    let place = log.catalog.place(&recorded.event.phase);
    let stage = stages.iter().find(|stage| Some(stage.place) == place);
    stage?.event_filter.rank(recorded)
}

/// The link by which an event takes its strand for `element`: a delivery's match, or a person's word.
fn link_in(recorded: &Recorded, element: ElementId, marks: &Marks) -> Option<Link> {
    let link = match &recorded.event.fact {
        Fact::Assigned(assignment) if assignment.lasting.unwrap_or(recorded.event.element) == element => {
            assignment.link?
        }
        Fact::Reidentified { .. } | Fact::Confirmed { .. } => Link::certain(Evidence::Person),
        _ => return None,
    };
    // A later correction may have given the strand to another element at this mark.
    let is_still_ours = marks.elements.get(&Mark::of(recorded)).is_none_or(|lasting| *lasting == element);
    is_still_ours.then_some(link)
}
