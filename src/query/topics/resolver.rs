//! Finds the lasting elements that the components of a viewpoint name.
//!
//! A BCF file names elements by their GlobalIds. Those are resolved whenever a topic is asked for, and not when it is
//! recorded, so the model may be delivered after the topic.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::model::{Component, ElementEvent, ElementId, Fact, Text};
use crate::projection::{Detail, EventReader, IndexKey, Mark, Marks, Recorded};

/// Knows the elements that some components name.
pub(crate) struct Resolver {
    /// The elements that have had each GlobalId, in the order in which they first had it.
    by_global_id: FxHashMap<Text, Vec<ElementId>>,
    /// For each id that a correction has linked into another element, the id of that element.
    heirs: FxHashMap<ElementId, ElementId>,
}

impl Resolver {
    /// Reads what is needed to resolve these components, and no others.
    pub fn of<'a>(reader: EventReader<'_>, components: impl Iterator<Item = &'a Component>) -> Result<Self> {
        let mut global_ids = FxHashSet::default();
        let mut lasting_ids = FxHashSet::default();
        for component in components {
            global_ids.extend(component.global_id.as_deref().map(str::trim));
            lasting_ids.extend(component.element);
        }

        let keys: Vec<IndexKey> = global_ids.iter().map(|global_id| IndexKey::word(global_id)).collect();
        let mut events = reader.elements(&keys, |event| {
            assigned_global_id(event).is_some_and(|global_id| global_ids.contains(global_id))
        })?;
        if !reader.is_uncorrected()? {
            let strands = events.iter().map(|recorded| recorded.event.element).collect();
            events = reader.strands_in(|_| true, &strands, Detail::Identity)?;
        }
        let by_global_id = holders_of_global_ids(&events);
        let heirs = Marks::of(&reader.timelines(&lasting_ids)?).heirs();
        Ok(Self { by_global_id, heirs })
    }

    /// The elements that a component names. There are several if its GlobalId was used again for something else.
    pub fn elements(&self, component: &Component) -> impl Iterator<Item = ElementId> {
        let by_global_id = component.global_id.as_deref().and_then(|global_id| self.by_global_id.get(global_id.trim()));
        let by_lasting_id = component.element.map(|id| self.heirs.get(&id).copied().unwrap_or(id));
        by_global_id.into_iter().flatten().copied().chain(by_lasting_id)
    }
}

/// The elements that have had each GlobalId among some events, in the order in which they first had it.
fn holders_of_global_ids(events: &[Recorded]) -> FxHashMap<Text, Vec<ElementId>> {
    let assignments = events.iter().filter(|recorded| matches!(recorded.event.fact, Fact::Assigned(_)));
    let assigned =
        BTreeMap::from_iter(assignments.map(|recorded| (Mark::of(recorded), assigned_global_id(&recorded.event))));
    let mut marks = Vec::from_iter(Marks::of(events).elements);
    marks.sort_by_key(|(mark, _)| mark.since);

    let mut holders = FxHashMap::<Text, Vec<ElementId>>::default();
    for (mark, lasting) in marks {
        // A delivery that keeps a GlobalId does not assign it again, so a split there has that of the assignment before.
        let last = assigned.range(..=&mark).next_back().filter(|(earlier, _)| earlier.strand == mark.strand);
        if let Some((_, Some(global_id))) = last {
            let elements = holders.entry((*global_id).into()).or_default();
            if !elements.contains(&lasting) {
                elements.push(lasting);
            }
        }
    }
    holders
}

/// The GlobalId under which an event assigns its element, if it is an assignment.
pub(super) fn assigned_global_id(event: &ElementEvent) -> Option<&str> {
    match &event.fact {
        Fact::Assigned(assignment) => assignment.global_id.as_deref().map(str::trim),
        _ => None,
    }
}
