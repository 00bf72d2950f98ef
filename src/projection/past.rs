//! What the rules need to know of earlier commits, found through the index.

use rustc_hash::FxHashSet;

use super::keys::IndexKey;
use super::reader::EventReader;
use super::recorded::{Detail, Recorded, read_event};
use crate::Result;
use crate::model::{ElementId, Event, Guid, Hash, PublicKey, Submitted, Timestamp, TopicChange, TrustEvent};
use crate::trust::rules::{Earlier, Footprint, Outline, Past, Raised, Sighting};
use crate::trust::{Header, Position};

impl EventReader<'_> {
    /// The submissions under a key, whether or not they are withdrawn.
    pub fn submissions(&self, key: IndexKey) -> Result<Vec<(u64, Submitted)>> {
        let found = self.with_withdrawn().search(vec![key..=key], Event::is_of_trust_or_project)?;
        let submitted = |recorded: Recorded<Event>| match recorded.event {
            Event::Trust(TrustEvent::Submitted(submitted)) => Some((recorded.position.seq.into(), *submitted)),
            _ => None,
        };
        Ok(found.into_iter().filter_map(submitted).collect())
    }

    /// The commits of the submissions that a key signed later than a time, whether or not they are withdrawn.
    pub fn signed_after(&self, sender: &PublicKey, time: Timestamp) -> Result<Vec<u64>> {
        let reader = self.with_withdrawn();
        let candidates = reader.commits_with(vec![IndexKey::signed_at(time)..=IndexKey::LAST])?;
        let is_candidate = |seq: u64| candidates.binary_search(&seq).is_ok();
        let mut later = Vec::new();
        for recorded in reader.search_in(is_candidate, &[IndexKey::SUBMISSIONS], Event::is_of_trust_or_project)? {
            if let Event::Trust(TrustEvent::Submitted(submitted)) = &recorded.event
                && submitted.request.key == *sender
                && submitted.request.signed_at > time
            {
                later.push(recorded.seq());
            }
        }
        Ok(later)
    }

    /// Every event of one commit, whether or not it is withdrawn.
    pub fn for_each_event_of(&self, seq: u64, mut each: impl FnMut(Position, Event) -> Result<()>) -> Result<()> {
        let commit = self.chain.commit(seq)?;
        for number in 0..commit.block_count() {
            self.chain.block(&commit, number)?.events().try_for_each(|(at, bytes)| each(at, read_event(at, bytes)?))?;
        }
        Ok(())
    }

    /// For each event under a key that is about a topic: the topic, the event's date, and the number if it raises it.
    fn topic_events(&self, key: IndexKey) -> Result<impl Iterator<Item = (Guid, Raised)>> {
        // A withdrawn topic keeps its number.
        Ok(self.with_withdrawn().general(&[key])?.into_iter().filter_map(|recorded| {
            let Event::Topic(event) = recorded.event else { return None };
            let number = if let TopicChange::Created { number } = event.change { number } else { 0 };
            Some((event.topic, Raised { number, date: event.effective_at.unwrap_or(recorded.effective_at) }))
        }))
    }
}

impl Past for EventReader<'_> {
    fn commit(&self, seq: u64) -> Result<Earlier> {
        let commit = self.chain.commit(seq)?;
        let Header { author, recorded_at, .. } = commit.header;
        let block = self.chain.block(&commit, 0)?;
        let first = block.events().next().map(|(position, bytes)| read_event(position, bytes)).transpose()?;
        let (actor, signed_at) = match first {
            Some(Event::Trust(TrustEvent::Submitted(submitted))) => {
                (submitted.request.key, submitted.request.signed_at.min(recorded_at))
            }
            _ => (author, recorded_at),
        };
        Ok(Earlier { hash: commit.hash, author, actor, recorded_at, signed_at })
    }

    fn footprint(&self, seq: u64) -> Result<Footprint> {
        let header = self.chain.commit(seq)?.header;
        let mut outline = Outline::default();
        self.for_each_event_of(seq, |position, event| outline.add(&header, position.index, &event))?;
        Ok(outline.footprint())
    }

    fn submission(&self, id: Hash) -> Result<Option<u64>> {
        Ok(self
            .submissions(IndexKey::submission(id))?
            .into_iter()
            .find(|(_, submitted)| submitted.request.id() == id)
            .map(|(seq, _)| seq))
    }

    /// This goes by the index alone, which takes one unknown id in some thousands for a known one. Whoever drafts
    /// events has looked their elements up, so this is only a second line of defence.
    fn unknown_among(&self, ids: &[ElementId]) -> Result<Option<ElementId>> {
        let ranges = ids.iter().map(|id| IndexKey::element(*id)).map(|key| key..=key).collect();
        let found: FxHashSet<IndexKey> =
            self.index.find(&self.chain.store, ranges)?.iter().map(|posting| posting.key).collect();
        Ok(ids.iter().copied().find(|id| !found.contains(&IndexKey::element(*id))))
    }

    fn sightings(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Sighting>> {
        let sighting = |recorded: &Recorded| Sighting::of(recorded.seq(), recorded.effective_at, &recorded.event);
        Ok(self.timelines_in(Detail::Identity, ids)?.iter().filter_map(sighting).collect())
    }

    fn topic(&self, guid: Guid) -> Result<Option<Raised>> {
        let own =
            self.topic_events(IndexKey::topic(guid))?.filter(|(topic, _)| *topic == guid).map(|(_, raised)| raised);
        Ok(own.reduce(|a, b| Raised { number: a.number.max(b.number), date: a.date.min(b.date) }))
    }

    fn last_topic_number(&self) -> Result<u32> {
        Ok(self.topic_events(IndexKey::TOPICS)?.map(|(_, raised)| raised.number).max().unwrap_or(0))
    }
}
