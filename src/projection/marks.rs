//! Which element each strand was taken for at each assignment, and so which phases an element has.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Catalog, Recorded};
use crate::model::{ElementId, Fact, Text, Timestamp};

/// An assignment, or a delivery at which a correction takes effect.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark {
    pub strand: ElementId,
    pub phase: Text,
    pub effective_at: Timestamp,
    pub since: u64,
}

#[derive(Default)]
pub(crate) struct Marks(pub BTreeMap<Mark, ElementId>);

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
        events.into_iter().for_each(|recorded| marks.apply(recorded));
        marks
    }

    /// Events must come in the order of the log.
    pub fn apply(&mut self, recorded: &Recorded) {
        let lasting = match &recorded.event.fact {
            Fact::Assigned(assignment) => assignment.lasting.unwrap_or(recorded.event.element),
            Fact::Reidentified { lasting, .. } => *lasting,
            _ => return,
        };
        self.0.insert(Mark::of(recorded), lasting);
    }

    /// The marks of one strand, each with the element that it is there.
    pub fn of_strand(&self, strand: ElementId) -> impl Iterator<Item = (&Mark, ElementId)> {
        let first = Mark { strand, phase: "".into(), effective_at: Timestamp::MIN, since: 0 };
        self.0.range(first..).take_while(move |(mark, _)| mark.strand == strand).map(|(mark, lasting)| (mark, *lasting))
    }

    pub fn covered(&self, catalog: &Catalog) -> FxHashMap<ElementId, Covered> {
        let mut covered = FxHashMap::<ElementId, Covered>::default();
        for (mark, lasting) in &self.0 {
            covered.entry(*lasting).or_default().extend(catalog.place(&mark.phase).map(|place| (place, mark.strand)));
        }
        covered
    }
}
