//! Finds the lasting elements that the components of a viewpoint name.
//!
//! A BCF file names elements by their GlobalIds. Those are resolved whenever a topic is asked for, and not when it is
//! recorded, so the model may be delivered after the topic.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::model::{Component, ElementEvent, ElementId, Fact, Text};
use crate::projection::{EventReader, IndexKey, Mark, Marks};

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

        let mut keys: Vec<IndexKey> = global_ids.iter().map(|global_id| IndexKey::word(global_id)).collect();
        keys.push(IndexKey::CORRECTIONS);
        let events = reader.elements(&keys, |event| {
            matches!(event.fact, Fact::Reidentified { .. })
                || assigned_global_id(event).is_some_and(|global_id| global_ids.contains(global_id))
        })?;
        let marks = Marks::of(&events);
        let mut by_global_id = FxHashMap::<Text, Vec<ElementId>>::default();
        for recorded in &events {
            if let Some(global_id) = assigned_global_id(&recorded.event)
                && let Some(lasting) = marks.elements.get(&Mark::of(recorded))
            {
                let elements = by_global_id.entry(global_id.into()).or_default();
                if !elements.contains(lasting) {
                    elements.push(*lasting);
                }
            }
        }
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

/// The GlobalId under which an event assigns its element, if it is an assignment.
pub(super) fn assigned_global_id(event: &ElementEvent) -> Option<&str> {
    match &event.fact {
        Fact::Assigned(assignment) => assignment.global_id.as_deref().map(str::trim),
        _ => None,
    }
}
