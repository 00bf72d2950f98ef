//! Which element each strand was taken for at each assignment, and so which phases an element has.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::recorded::Recorded;
use super::view::View;
use crate::model::{ElementId, Fact, Text, Timestamp};
use crate::trust::rules::Catalog;

/// An assignment, or a delivery at which a correction takes effect.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark {
    pub strand: ElementId,
    pub phase: Text,
    pub effective_at: Timestamp,
    pub since: u64,
}

/// The marks of some strands.
#[derive(Default)]
pub(crate) struct Marks {
    /// The element that each mark stands for.
    pub elements: BTreeMap<Mark, ElementId>,
    /// For each id from which a correction has taken a mark, the id to which it gave the last one.
    given_to: FxHashMap<ElementId, ElementId>,
}

/// The phases of one element by their place in the order, each with the strand that has it there.
pub(crate) type Covered = BTreeMap<usize, ElementId>;

impl Mark {
    pub fn of(recorded: &Recorded) -> Self {
        let since = match recorded.event.fact {
            Fact::Reidentified { since, .. } | Fact::Confirmed { since } => since,
            _ => recorded.seq(),
        };
        Self {
            strand: recorded.event.element,
            phase: recorded.event.phase.clone(),
            effective_at: recorded.effective_at,
            since,
        }
    }
}

impl Marks {
    pub fn of<'a>(events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let mut marks = Self::default();
        for recorded in events {
            marks.apply(recorded);
        }
        marks
    }

    /// Only the marks that a view has reached, so that nothing later changes which phases an element has there.
    pub fn by<'a>(view: &View, events: impl IntoIterator<Item = &'a Recorded>) -> Self {
        let is_reached =
            |mark: Mark| mark.since <= view.through && view.date.is_none_or(|date| mark.effective_at <= date);
        Self::of(events.into_iter().filter(|recorded| is_reached(Mark::of(recorded))))
    }

    /// The events of a strand must come in the order of the log.
    pub fn apply(&mut self, recorded: &Recorded) {
        let lasting = match &recorded.event.fact {
            Fact::Assigned(assignment) => assignment.lasting.unwrap_or(recorded.event.element),
            Fact::Reidentified { lasting, .. } => *lasting,
            _ => return,
        };
        if let Some(former) = self.elements.insert(Mark::of(recorded), lasting) {
            self.given_to.insert(former, lasting);
        }
    }

    /// For each id that was linked into another element, that element.
    pub fn heirs(&self) -> FxHashMap<ElementId, ElementId> {
        if self.given_to.is_empty() {
            return FxHashMap::default();
        }
        let alive: FxHashSet<&ElementId> = self.elements.values().collect();
        let heir = |id| {
            // Corrections can go round in a circle, so no more steps are taken than there are.
            let successors = std::iter::successors(Some(id), |id| self.given_to.get(*id)).take(self.given_to.len() + 1);
            successors.copied().find(|id| alive.contains(id))
        };
        self.given_to.keys().filter(|id| !alive.contains(id)).filter_map(|id| Some((*id, heir(id)?))).collect()
    }

    /// The marks of one strand, each with the element that it is there.
    pub fn of_strand(&self, strand: ElementId) -> impl Iterator<Item = (&Mark, ElementId)> {
        let first = Mark { strand, phase: "".into(), effective_at: Timestamp::MIN, since: 0 };
        self.elements
            .range(first..)
            .take_while(move |(mark, _)| mark.strand == strand)
            .map(|(mark, lasting)| (mark, *lasting))
    }

    /// For each element, the phases in which it has a mark.
    pub fn covered(&self, catalog: &Catalog) -> FxHashMap<ElementId, Covered> {
        let mut covered = FxHashMap::<ElementId, Covered>::default();
        for (mark, lasting) in &self.elements {
            covered.entry(*lasting).or_default().extend(catalog.place(&mark.phase).map(|place| (place, mark.strand)));
        }
        covered
    }
}
