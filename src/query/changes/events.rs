//! Fetches the events that the entries of a period need, once for all of them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::Entry;
use crate::Result;
use crate::model::{ElementId, State, Text};
use crate::projection::{Detail, EventReader, Recorded, StateEvents};
use crate::query::filter::Filter;

/// References are followed this far, which is enough for the storey above the room that holds an element.
const REFERENCE_DEPTH: usize = 3;

/// The events that the entries need.
#[derive(Default)]
pub(super) struct Events<'a> {
    /// For each model that has a delivery in the period: its state, and how much of that its comparisons need.
    pub of_model: FxHashMap<Text, (StateEvents<'a>, Detail)>,
    /// Every event of the strands that have facts by hand in the period, and of what those refer to.
    by_strand: FxHashMap<ElementId, Vec<Recorded>>,
    /// For each id, those that were ever taken for the same element.
    kin: FxHashMap<ElementId, Vec<ElementId>>,
}

impl<'a> Events<'a> {
    pub fn for_entries(reader: EventReader<'a>, entries: &[Entry], filter: &Filter) -> Result<Self> {
        // The properties of what is merely added play no part, unless they are asked for.
        let asks_for_properties = !filter.properties.is_empty() || !filter.groupings.is_empty();
        let mut needs_properties = FxHashMap::<&Text, bool>::default();
        for entry in entries {
            if let Some(model) = &entry.set.model {
                *needs_properties.entry(model).or_insert(asks_for_properties) |= entry.previous.is_some();
            }
        }
        let mut events = Self::default();
        for (model, needs_properties) in needs_properties {
            let detail = if needs_properties { Detail::Everything } else { Detail::WithoutProperties };
            events.of_model.insert(model.clone(), (StateEvents::of_models(reader, |other| other == model)?, detail));
        }
        events.fetch_strands(reader, entries.iter().flat_map(|entry| entry.strands.keys()).copied().collect())?;
        Ok(events)
    }

    /// Fetches the events of some strands, of those that were ever taken for the same elements, and of what all these
    /// refer to.
    fn fetch_strands(&mut self, reader: EventReader<'_>, mut wanted: FxHashSet<ElementId>) -> Result<()> {
        let mut events = Vec::new();
        let mut asked = FxHashSet::<ElementId>::default();
        while !wanted.is_empty() {
            asked.extend(&wanted);
            let found = reader.timelines(&wanted)?;
            wanted.clear();
            let new = Vec::from_iter(
                found.into_iter().filter(|recorded| !self.by_strand.contains_key(&recorded.event.element)),
            );
            for recorded in &new {
                let strand = recorded.event.element;
                self.by_strand.entry(strand).or_default();
                if let Some(claimed) = recorded.event.claimed_id() {
                    self.kin.entry(strand).or_default().push(claimed);
                    self.kin.entry(claimed).or_default().push(strand);
                    wanted.extend([strand, claimed].into_iter().filter(|id| !asked.contains(id)));
                }
            }
            events.extend(new);
        }
        events = reader.with_references(events)?;
        for _ in 1..REFERENCE_DEPTH {
            let fetched = FxHashSet::from_iter(events.iter().map(|recorded| recorded.event.element));
            let containers = events.iter().filter_map(|recorded| match recorded.event.fact.state() {
                Some(State::Container(container)) => *container,
                _ => None,
            });
            events.extend(reader.strands(&containers.filter(|id| !fetched.contains(id)).collect())?);
        }
        for recorded in events {
            self.by_strand.entry(recorded.event.element).or_default().push(recorded);
        }
        Ok(())
    }

    /// Some ids, with all that were ever taken for the same elements.
    pub fn with_kin(&self, mut ids: FxHashSet<ElementId>) -> FxHashSet<ElementId> {
        let mut open = Vec::from_iter(ids.iter().copied());
        while let Some(id) = open.pop() {
            open.extend(self.kin.get(&id).into_iter().flatten().filter(|other| ids.insert(**other)));
        }
        ids
    }

    /// The events of some strands, and of what those refer to.
    pub fn around(&self, mut ids: FxHashSet<ElementId>) -> Vec<&Recorded> {
        let events_of =
            |ids: &FxHashSet<ElementId>| Vec::from_iter(ids.iter().filter_map(|id| self.by_strand.get(id)).flatten());
        let mut events = events_of(&ids);
        let mut searched = 0;
        for _ in 0..REFERENCE_DEPTH {
            let named = events[searched..].iter().flat_map(|recorded| recorded.event.fact.references());
            let more = events_of(&named.copied().filter(|id| ids.insert(*id)).collect());
            searched = events.len();
            events.extend(more);
        }
        events
    }
}
