//! Transitions, with the states before and after.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::provenance::Origins;
use super::{Provenance, Snapshot};
use crate::formats::ifc::is_context;
use crate::model::{Caused, Diff, Document, ElementDiff, ElementId, Event, Fact, Text};
use crate::projection::{IndexKey, Marks, Recorded, RereadFacts, Strands, View};
use crate::{Ledger, Result};

/// A `PhaseTransitionEvent`: it ties the states of some elements before to those after.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transition {
    /// The earlier phase. The later one is the provenance's; for work within a phase they are one.
    pub from: Text,
    /// Why, if that was stated.
    pub cause: Option<Text>,
    /// The files that it cites.
    pub documents: Vec<Document>,
    /// Each of its elements, and how that differs between before and after.
    pub elements: Vec<ElementDiff>,
    /// Where it comes from. With no cause, the event is that of its first element.
    pub provenance: Provenance,
}

/// A transition before its states are known. With no cause, it stands for the events of one commit.
type Tie = Recorded<Caused>;

/// The transitions that came with the elements' phases, where nobody has given a cause.
fn uncaused(log: &Ledger, events: &[Recorded], caused: &[Tie], view: &View) -> Vec<Tie> {
    let between = caused.iter().map(|tie| &tie.event).filter(|it| it.from != it.to);
    let mut tied: FxHashSet<(ElementId, &Text)> =
        between.flat_map(|it| it.elements.iter().map(|id| (*id, &it.to))).collect();
    let marks = Marks::by(view, events);
    let (covered, mut ties) = (marks.covered(&log.catalog), BTreeMap::new());
    // A correction brings the transitions that its element then needs, and applies to earlier points too.
    let corrections: FxHashSet<u64> =
        events.iter().filter(|it| matches!(it.event.fact, Fact::Reidentified { .. })).map(Recorded::seq).collect();
    let is_reached = |it: &Recorded| it.seq() <= view.through && view.date.is_none_or(|date| it.effective_at <= date);
    for recorded in events.iter().filter(|it| is_reached(it) || corrections.contains(&it.seq())) {
        let (Fact::Transitioned { from }, to) = (&recorded.event.fact, &recorded.event.phase) else { continue };
        let Some((earlier, later)) = log.catalog.place(from).zip(log.catalog.place(to)) else { continue };
        // It applies while the two follow each other among the element's phases.
        let follows =
            |id: &ElementId| covered[id].range(..later).next_back().is_some_and(|(place, _)| *place == earlier);
        let there = marks.of_strand(recorded.event.element).filter(|(mark, _)| mark.phase == *to);
        for id in there.map(|(_, lasting)| lasting).filter(follows).filter(|id| tied.insert((*id, to))) {
            let tie = ties.entry((recorded.seq(), from, to)).or_insert_with(|| Recorded {
                event: Caused {
                    cause: "".into(),
                    from: from.clone(),
                    to: to.clone(),
                    elements: Vec::new(),
                    documents: Vec::new(),
                },
                position: recorded.position,
                effective_at: recorded.effective_at,
                hash: recorded.hash,
            });
            tie.event.elements.push(id);
        }
    }
    ties.into_values().collect()
}

fn rows(elements: &[ElementId], before: &Snapshot, after: &Snapshot) -> Vec<ElementDiff> {
    let row = |&id: &ElementId| match (before.get(id), after.get(id)) {
        (Some(old), Some(new)) => {
            let row = ElementDiff::kept(id, (old, |id| before.label(id)), (new, |id| after.label(id)), None);
            Some(ElementDiff { link: None, ..row })
        }
        (Some(old), None) => Some(ElementDiff::removed(id, old)),
        (None, new) => new.map(|new| ElementDiff::added(id, new)),
    };
    Diff::new(elements.iter().filter_map(row).collect(), |_| false).elements
}

pub(crate) fn transitions(log: &Ledger, view: &View, element: Option<ElementId>) -> Result<Vec<Transition>> {
    let (reader, mut origins) = (log.reader_for(view), Origins::new(log, view.known)?);
    if let Some(element) = element {
        let events = reader.with_references(reader.timelines(&FxHashSet::from_iter([element]))?)?;
        let causes = reader.causes_by_any_id(element, &events)?;
        return assemble_transitions(log, causes, &events, Some(element), view, &mut origins);
    }
    let events = reader.search(vec![IndexKey(0)..=IndexKey(u32::MAX)], |bytes| Event::peek_element(bytes).is_some())?;
    let events: Vec<Recorded> = events.into_iter().filter_map(Recorded::of_element).collect();
    let mut all =
        assemble_transitions(log, reader.causes_under(&[IndexKey::CAUSES])?, &events, None, view, &mut origins)?;
    for transition in all.iter_mut().filter(|transition| transition.cause.is_none()) {
        transition.elements.retain(|row| !is_context(&row.class));
    }
    all.retain(|transition| !transition.elements.is_empty());
    Ok(all)
}

pub(crate) fn assemble_transitions(
    log: &Ledger,
    mut ties: Vec<Tie>,
    events: &[Recorded],
    only: Option<ElementId>,
    view: &View,
    origins: &mut Origins<'_>,
) -> Result<Vec<Transition>> {
    let marks = Marks::of(events);
    let heirs = marks.heirs();
    let place = |phase: Option<&str>| phase.and_then(|phase| log.catalog.place(phase));
    ties.retain(|tie| tie.seq() <= view.through && view.date.is_none_or(|date| tie.effective_at <= date));
    for elements in ties.iter_mut().map(|tie| &mut tie.event.elements) {
        elements.iter_mut().for_each(|id| *id = heirs.get(id).copied().unwrap_or(*id));
        elements.sort_unstable();
        elements.dedup();
    }
    ties.extend(uncaused(log, events, &ties, view));
    ties.iter_mut().for_each(|tie| tie.event.elements.retain(|id| only.is_none_or(|only| only == *id)));
    ties.retain(|tie| !tie.event.elements.is_empty() && place(Some(&tie.event.to)) <= place(view.phase()));
    ties.sort_by_key(|tie| {
        (place(Some(&tie.event.to)), tie.event.from == tie.event.to, tie.effective_at, tie.position)
    });

    let (related, mut transitions) = (Related::of(events, &marks), Vec::new());
    for tie in &ties {
        let Caused { cause, from, to, elements, documents } = &tie.event;
        let start = log.catalog.named(to).and_then(|phase| phase.start(tie.seq()));
        let date = if from == to { start.max(Some(tie.effective_at)) } else { view.date };
        // What was recorded after the transition is no part of it.
        let (sides, events) = ([(from, tie.seq() - u64::from(from == to)), (to, tie.seq())], related.events(elements));
        let [mut before, after] = sides.map(|(phase, through)| {
            let view = View::new(Some(phase.clone()), date, through, view.known);
            Strands::of(log.catalog.event_filter(&view), events.iter().copied())
        });
        RereadFacts::of(events.iter().copied()).teach(&mut before, &after, &log.catalog);
        let [before, after] = [before, after].map(Snapshot::of);
        let elements = rows(elements, &before, &after);
        transitions.push(Transition {
            from: from.clone(),
            cause: Some(cause.clone()).filter(|cause| !cause.is_empty()),
            documents: documents.clone(),
            elements,
            provenance: origins.of(tie, to)?,
        });
    }
    Ok(transitions)
}

/// Finds the events that a few elements need, without a pass over all.
struct Related<'a> {
    by_strand: FxHashMap<ElementId, Vec<&'a Recorded>>,
    strands: FxHashMap<ElementId, Vec<ElementId>>,
}

impl<'a> Related<'a> {
    fn of(events: &'a [Recorded], marks: &Marks) -> Self {
        let mut this = Self { by_strand: FxHashMap::default(), strands: FxHashMap::default() };
        events.iter().for_each(|recorded| this.by_strand.entry(recorded.event.element).or_default().push(recorded));
        marks.0.iter().for_each(|(mark, lasting)| this.strands.entry(*lasting).or_default().push(mark.strand));
        this
    }

    /// Theirs, and those of their containers and parts.
    fn events(&self, elements: &[ElementId]) -> Vec<&'a Recorded> {
        let mut strands: FxHashSet<ElementId> =
            elements.iter().filter_map(|id| self.strands.get(id)).flatten().copied().collect();
        let of = |strands: &FxHashSet<ElementId>| -> Vec<&'a Recorded> {
            strands.iter().filter_map(|id| self.by_strand.get(id)).flatten().copied().collect()
        };
        strands.extend(of(&strands).into_iter().flat_map(|recorded| recorded.event.fact.references()));
        of(&strands)
    }
}
