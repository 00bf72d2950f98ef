//! What the rules need to know of earlier commits, found through the index.

use rustc_hash::FxHashSet;

use super::{Catalog, IndexKey, Reader, Roster};
use crate::Result;
use crate::model::{ElementId, Event, Guid, Hash, PublicKey, TopicChange};
use crate::trust::rules::{Past, Raised, Sighting};

impl Reader<'_> {
    pub fn roster_and_catalog(&self) -> Result<(Roster, Catalog)> {
        use IndexKey as Key;
        let (mut roster, mut catalog) = (Roster::default(), Catalog::default());
        let keys = [Key::ROSTER, Key::APPROVALS, Key::CATALOG, Key::MILESTONES, Key::DELIVERIES, Key::IMPORTS];
        for recorded in self.search(keys.map(|key| key..=key).into(), Event::is_of_trust_or_project)? {
            match &recorded.event {
                Event::Trust(event) => {
                    roster.apply(recorded.seq(), self.chain.commit(recorded.seq())?.header.author, event)
                }
                Event::Project(event) => catalog.apply(recorded.seq(), recorded.effective_at, event),
                Event::Element(_) | Event::Topic(_) => {}
            }
        }
        Ok((roster, catalog))
    }

    /// For each event under a key that is about a topic: the topic, the event's date, and the number if it raises it.
    fn topic_events(&self, key: IndexKey) -> Result<impl Iterator<Item = (Guid, Raised)>> {
        Ok(self.general(&[key])?.into_iter().filter_map(|recorded| {
            let Event::Topic(event) = recorded.event else { return None };
            let number = if let TopicChange::Created { number } = event.change { number } else { 0 };
            Some((event.topic, Raised { number, date: event.effective_at.unwrap_or(recorded.effective_at) }))
        }))
    }
}

impl Past for Reader<'_> {
    fn commit(&self, seq: u64) -> Result<(Hash, PublicKey)> {
        self.chain.commit(seq).map(|commit| (commit.hash, commit.header.author))
    }

    /// It goes by the index alone, which takes one unknown id in some thousands for a known one. Those
    /// who draft events have looked their elements up, so this only stands behind them.
    fn unknown_among(&self, ids: &[ElementId]) -> Result<Option<ElementId>> {
        let ranges = ids.iter().map(|id| IndexKey::element(*id)).map(|key| key..=key).collect();
        let found: FxHashSet<IndexKey> = self.index.find(&self.chain.store, ranges)?.iter().map(|it| it.key).collect();
        Ok(ids.iter().copied().find(|id| !found.contains(&IndexKey::element(*id))))
    }

    fn sightings(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Sighting>> {
        Ok(self.timelines(ids)?.iter().filter_map(|it| Sighting::of(it.seq(), it.effective_at, &it.event)).collect())
    }

    fn topic(&self, guid: Guid) -> Result<Option<Raised>> {
        let own = self.topic_events(IndexKey::topic(guid))?.filter(|(topic, _)| *topic == guid).map(|(_, it)| it);
        Ok(own.reduce(|a, b| Raised { number: a.number.max(b.number), date: a.date.min(b.date) }))
    }

    fn last_topic_number(&self) -> Result<u32> {
        Ok(self.topic_events(IndexKey::TOPICS)?.map(|(_, it)| it.number).max().unwrap_or(0))
    }
}
