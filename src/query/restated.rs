//! Finds the events that say what a delivery has changed, where a backdated one has since become its predecessor.
//!
//! A delivery's state is folded from the commits up to its own. That fold has neither what the backdated delivery has
//! said again for it, nor any sign that an assignment of its own has brought an element back.

use rustc_hash::{FxHashMap, FxHashSet};

use super::credit::{commit_spoken_for, first_of_date};
use crate::model::{ElementId, Fact, Hash, SourceEvent, Text};
use crate::projection::{Recorded, View};
use crate::trust::Position;
use crate::{Ledger, Result};

/// What an event says of an element.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Said {
    Present,
    Gone,
    /// The state of this name.
    State(Text),
}

/// By the commit whose word it is, its element, and what it says.
pub(crate) type Restated = FxHashMap<(u64, ElementId, Said), (Position, Hash)>;

/// The first such event for each thing that is said of some elements.
pub(crate) fn restated(log: &Ledger, elements: &FxHashSet<ElementId>, known: &View) -> Result<Restated> {
    let events = log.reader_for(known).timelines(elements)?;
    let mut ids_of_strand = FxHashMap::<ElementId, FxHashSet<ElementId>>::default();
    for Recorded { event, .. } in &events {
        ids_of_strand.entry(event.element).or_default().extend([event.element].into_iter().chain(event.claimed_id()));
    }

    let mut found = Restated::default();
    for Recorded { event, position, effective_at, hash } in &events {
        let Position { seq, index } = *position;
        let since = if let Fact::Reidentified { since, .. } = event.fact { since as u32 } else { seq };
        let source = SourceEvent { seq, index, since, date: *effective_at };
        let delivery = commit_spoken_for(&log.catalog, source);
        for element in &ids_of_strand[&event.element] {
            let is_named = *element == event.claimed_id().unwrap_or(event.element);
            let said = match &event.fact {
                Fact::Assigned(_) | Fact::Reidentified { .. } if is_named => Said::Present,
                // If the strand is one element, it is none of the others that it has been.
                Fact::Assigned(_) | Fact::Reidentified { .. } | Fact::Retired => Said::Gone,
                Fact::Stated(state) => Said::State(state.aspect().name().into()),
                _ => continue,
            };
            // A file of the same date may have had the element already, and have had no need to say so.
            if said == Said::Present
                && let Some(own) = log.catalog.delivery_in(delivery)
                && let Some(first) = first_of_date(&log.catalog, own, own.date)
            {
                found.entry((first, *element, Said::Present)).or_insert((*position, *hash));
            }
            found.entry((delivery, *element, said)).or_insert((*position, *hash));
        }
    }
    Ok(found)
}
