//! The events of one kind, or about some elements, as the index finds them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{EventReader, IndexKey, Mark, Marks, Recorded};
use crate::Result;
use crate::model::{Caused, Delivery, ElementId, Event, Fact, Filed, Guid, Imported, ProjectEvent, TopicEvent};

/// The events of each topic, in the order of their dates.
pub(crate) type Threads = BTreeMap<Guid, Vec<Recorded<TopicEvent>>>;

impl EventReader<'_> {
    pub fn project_events<E>(
        &self,
        keys: &[IndexKey],
        pick: fn(ProjectEvent) -> Option<E>,
    ) -> Result<Vec<Recorded<E>>> {
        let picked = |Recorded { position, effective_at, hash, event }| match event {
            Event::Project(event) => Some(Recorded { position, effective_at, hash, event: pick(event)? }),
            _ => None,
        };
        Ok(self.general(keys)?.into_iter().filter_map(picked).collect())
    }

    pub fn deliveries(&self) -> Result<Vec<Recorded<Delivery>>> {
        self.project_events(&[IndexKey::DELIVERIES], |event| {
            if let ProjectEvent::ModelDelivered(delivery) = event { Some(*delivery) } else { None }
        })
    }

    pub fn imports(&self) -> Result<Vec<Recorded<Imported>>> {
        self.project_events(&[IndexKey::IMPORTS], |event| {
            if let ProjectEvent::FileImported(imported) = event { Some(*imported) } else { None }
        })
    }

    pub fn documents(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Filed>>> {
        self.project_events(
            keys,
            |event| if let ProjectEvent::DocumentDelivered(it) = event { Some(*it) } else { None },
        )
    }

    /// The events of some topics, or of all.
    pub fn threads(&self, only: Option<&FxHashSet<Guid>>) -> Result<Threads> {
        let keys = only.map_or(vec![IndexKey::TOPICS], |guids| guids.iter().copied().map(IndexKey::topic).collect());
        let mut threads = Threads::new();
        for Recorded { position, effective_at, hash, event } in self.general(&keys)? {
            if let Event::Topic(event) = event
                && only.is_none_or(|guids| guids.contains(&event.topic))
            {
                let effective_at = event.effective_at.unwrap_or(effective_at);
                threads.entry(event.topic).or_default().push(Recorded { position, effective_at, hash, event: *event });
            }
        }
        threads.values_mut().for_each(|events| events.sort_by_key(|it| it.effective_at));
        Ok(threads)
    }

    /// The strands and deliveries about which a person has spoken.
    pub fn confirmations(&self) -> Result<FxHashSet<(ElementId, u64)>> {
        let spoken = self.elements(&[IndexKey::CORRECTIONS], |event| {
            matches!(event.fact, Fact::Confirmed { .. } | Fact::Reidentified { .. })
        })?;
        Ok(spoken.iter().map(Mark::of).map(|mark| (mark.strand, mark.since)).collect())
    }

    /// The transitions with a cause that name any of these ids.
    pub fn causes_of(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Recorded<Caused>>> {
        let keys: Vec<IndexKey> = ids.iter().map(|id| IndexKey::mention(*id)).collect();
        let mut found = self.causes_under(&keys)?;
        found.iter_mut().for_each(|tie| tie.event.elements.retain(|id| ids.contains(id)));
        found.retain(|tie| !tie.event.elements.is_empty());
        Ok(found)
    }

    pub fn causes_under(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Caused>>> {
        self.project_events(
            keys,
            |event| if let ProjectEvent::TransitionRecorded(it) = event { Some(*it) } else { None },
        )
    }

    /// Those of an element under its own id or a former one. `events` hold its timeline.
    pub fn causes_by_any_id(&self, element: ElementId, events: &[Recorded]) -> Result<Vec<Recorded<Caused>>> {
        let former = Marks::of(events).heirs().into_iter().filter(|(_, heir)| *heir == element).map(|(id, _)| id);
        self.causes_of(&former.chain([element]).collect())
    }

    /// Adds the events of every container and part that some events name, and of all from which
    /// they are derived.
    pub fn with_references(&self, mut events: Vec<Recorded>) -> Result<Vec<Recorded>> {
        let mut have: FxHashSet<ElementId> = events.iter().map(|recorded| recorded.event.element).collect();
        let (own, mut searched) = (events.len(), 0);
        while searched < events.len() {
            let inputs =
                events[searched..].iter().flat_map(|recorded| &recorded.event.basis).flat_map(|basis| &basis.inputs);
            let missing: FxHashSet<ElementId> =
                inputs.map(|input| input.element).filter(|id| !have.contains(id)).collect();
            searched = events.len();
            if !missing.is_empty() {
                events.extend(self.timelines(&missing)?.into_iter().filter(|new| !have.contains(&new.event.element)));
                have.extend(events[searched..].iter().map(|recorded| recorded.event.element));
            }
        }
        let named = events[..own].iter().flat_map(|recorded| recorded.event.fact.references());
        let missing: FxHashSet<ElementId> = named.copied().filter(|id| !have.contains(id)).collect();
        events.extend(self.strands(&missing)?);
        Ok(events)
    }

    pub fn is_uncorrected(&self) -> Result<bool> {
        Ok(self.index.find(&self.chain.store, vec![IndexKey::CORRECTIONS..=IndexKey::CORRECTIONS])?.is_empty())
    }
}
