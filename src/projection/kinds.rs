//! The events of one kind, or about some elements, as the register and the index find them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::keys::IndexKey;
use super::marks::Mark;
use super::owners::Owners;
use super::reader::EventReader;
use super::recorded::Recorded;
use crate::Result;
use crate::model::{
    Caused, Delivery, ElementId, Event, Fact, Filed, Guid, Imported, Overtaken, ProjectEvent, TopicEvent,
};

/// The events of each topic, in the order of their dates.
pub(crate) type Threads = BTreeMap<Guid, Vec<Recorded<TopicEvent>>>;

impl EventReader<'_> {
    /// The project events under some keys, of the one kind that `pick` takes.
    pub fn project_events<E>(
        &self,
        keys: &[IndexKey],
        pick: fn(ProjectEvent) -> Option<E>,
    ) -> Result<Vec<Recorded<E>>> {
        let of_kind = |event: Event| match event {
            Event::Project(event) => pick(event),
            _ => None,
        };
        Ok(self.general(keys)?.into_iter().filter_map(|recorded| recorded.pick(of_kind)).collect())
    }

    /// The deliveries of models, in the order of the log.
    pub fn deliveries(&self) -> Result<Vec<Recorded<Delivery>>> {
        Ok(self.register.deliveries().filter(|delivery| self.has(delivery.seq())).collect())
    }

    /// The tables, workbooks and BCF files that were imported.
    pub fn imports(&self) -> Result<Vec<Recorded<Imported>>> {
        self.imports_under(&[IndexKey::IMPORTS])
    }

    pub fn imports_under(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Imported>>> {
        self.project_events(keys, |event| match event {
            ProjectEvent::FileImported(imported) => Some(*imported),
            _ => None,
        })
    }

    pub fn documents(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Filed>>> {
        self.project_events(keys, |event| match event {
            ProjectEvent::DocumentDelivered(filed) => Some(*filed),
            _ => None,
        })
    }

    /// The revisions under some keys that never held.
    pub fn overtaken(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Overtaken>>> {
        self.project_events(keys, |event| match event {
            ProjectEvent::RevisionOvertaken(overtaken) => Some(*overtaken),
            _ => None,
        })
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
        for events in threads.values_mut() {
            events.sort_by_key(|recorded| recorded.effective_at);
        }
        Ok(threads)
    }

    /// Each link that a person has confirmed or corrected, by its strand and the commit that made it.
    pub fn confirmations(&self) -> Result<FxHashSet<(ElementId, u64)>> {
        let spoken = self.elements(&[IndexKey::CORRECTIONS], |event| {
            matches!(event.fact, Fact::Confirmed { .. } | Fact::Reidentified { .. })
        })?;
        Ok(spoken.iter().map(Mark::of).map(|mark| (mark.strand, mark.since)).collect())
    }

    /// The transitions with a cause that name any of these ids, each narrowed to those ids.
    pub fn causes_of(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Recorded<Caused>>> {
        let keys: Vec<IndexKey> = ids.iter().map(|id| IndexKey::mention(*id)).collect();
        let mut causes = self.causes_under(&keys)?;
        for cause in &mut causes {
            cause.event.elements.retain(|id| ids.contains(id));
        }
        causes.retain(|cause| !cause.event.elements.is_empty());
        Ok(causes)
    }

    pub fn causes_under(&self, keys: &[IndexKey]) -> Result<Vec<Recorded<Caused>>> {
        self.project_events(keys, |event| match event {
            ProjectEvent::TransitionRecorded(caused) => Some(*caused),
            _ => None,
        })
    }

    /// The transitions with a cause that may be about an element, under any id that it has had. `events` hold its timeline.
    pub fn causes_by_any_id(&self, element: ElementId, events: &[Recorded]) -> Result<Vec<Recorded<Caused>>> {
        self.causes_of(&Owners::of(self.catalog, events).ids().chain([element]).collect())
    }

    /// Adds to some events those of every element from which they are derived, however indirectly, and then those of
    /// every container, part and predecessor that they name.
    pub fn with_references(&self, mut events: Vec<Recorded>) -> Result<Vec<Recorded>> {
        let mut present: FxHashSet<ElementId> = events.iter().map(|recorded| recorded.event.element).collect();
        let given = events.len();
        let mut searched = 0;
        while searched < events.len() {
            let bases = events[searched..].iter().flat_map(|recorded| &recorded.event.basis);
            let inputs = bases.flat_map(|basis| &basis.inputs).map(|input| input.element);
            let missing: FxHashSet<ElementId> = inputs.filter(|id| !present.contains(id)).collect();
            searched = events.len();
            events.extend(self.timelines(&missing)?.into_iter().filter(|new| !present.contains(&new.event.element)));
            present.extend(events[searched..].iter().map(|recorded| recorded.event.element));
        }
        let named = events[..given].iter().flat_map(|recorded| recorded.event.fact.others_named());
        let missing: FxHashSet<ElementId> = named.filter(|id| !present.contains(id)).collect();
        events.extend(self.strands(&missing)?);
        Ok(events)
    }

    /// Whether each model surely holds just the building elements of its file in force: none has been taken over by
    /// another model, and no person has retired one, corrected one's identity or given one a class.
    pub fn models_are_as_delivered(&self) -> Result<bool> {
        let keys = [IndexKey::CLAIMS, IndexKey::RETIRED_BY_HAND, IndexKey::CLASS_BY_HAND];
        Ok(!self.register.may_have_takeovers() && self.commits_with(keys.map(|key| key..=key).into())?.is_empty())
    }

    /// Whether nobody has ever corrected or confirmed a link.
    pub fn is_uncorrected(&self) -> Result<bool> {
        Ok(self.index.find(&self.chain.store, vec![IndexKey::CORRECTIONS..=IndexKey::CORRECTIONS])?.is_empty())
    }
}
