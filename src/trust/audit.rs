//! Checks commits one after another: every hash, link, signature and rule. A log and a bundle go
//! through the same code.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::merkle::{self, Node, join_events};
use super::rules::{Case, Catalog, Earlier, Footprint, Outline, Past, Raised, Roster, Sighting, judge};
use super::{Block, Commit, Position, decode_event};
use crate::model::{ElementId, Event, Guid, Hash, PlainState, ProjectEvent, TrustEvent, encode};
use crate::{Error, Result};

/// Is shown each event as it is checked, which saves decoding it again.
pub(crate) trait Observer {
    fn event(&mut self, _position: Position, _event: &Event) {}

    fn plain_state(&mut self, _position: Position, _state: &PlainState<'_>) {}
}

impl Observer for () {}

/// What one block shows.
#[derive(Clone)]
pub(crate) struct Examined {
    pub root: Node,
    /// A breach is held back until the events are known to be those that were signed.
    outline: Result<Outline>,
}

/// The part of the work that can be done on any block at any time.
pub(crate) fn examine(commit: &Commit, block: &Block, observer: &mut impl Observer) -> Result<Examined> {
    if block.first.index == 0 {
        commit.check_signature()?;
    }
    let mut outline = || {
        let mut outline = Outline::default();
        for (position, bytes) in block.events() {
            if let Some(state) = PlainState::skim(bytes).filter(|state| outline.add_plain(state)) {
                observer.plain_state(position, &state);
                continue;
            }
            let event = decode_event(position, bytes).map_err(|error| error.under_rule("encoding"))?;
            // A proof holds an event as JSON, from which only this spelling can be made again.
            if encode(&event) != bytes {
                return Err(Error::breach("encoding", "it spells a number in a longer way than the format allows"));
            }
            outline.add(&commit.header, position.index, &event)?;
            observer.event(position, &event);
        }
        Ok(outline)
    };
    Ok(Examined { root: block.root(), outline: outline() })
}

/// A `checkpoint_timestamped` event.
#[derive(Clone)]
pub(crate) struct RecordedToken {
    pub seq: u64,
    /// The number of commits that it covers.
    pub size: u64,
    pub token: String,
}

/// What the commits found sound so far add up to.
#[derive(Clone, Default)]
pub(crate) struct Audit {
    pub last: Option<Commit>,
    pub commits: Vec<Earlier>,
    pub events: u64,
    pub roster: Roster,
    /// Each cited file, with the first commit that cites it.
    pub sources: BTreeMap<Hash, u64>,
    pub tokens: Vec<RecordedToken>,
    /// The commit of each submission, by its id.
    pub submissions: FxHashMap<Hash, u64>,
    footprints: Vec<Footprint>,
    catalog: Catalog,
    /// The commit, the file and the stated size of each delivery and enclosure.
    sizes: Vec<(u64, Hash, u64)>,
    strands: FxHashMap<ElementId, SmallVec<[Sighting; 1]>>,
    /// For each id, the other strands that ever went by it.
    namesakes: FxHashMap<ElementId, FxHashSet<ElementId>>,
    topics: FxHashMap<Guid, Raised>,
    /// The blocks taken so far of the commit under way.
    pending: Vec<Examined>,
}

impl Audit {
    pub fn len(&self) -> u64 {
        self.commits.len() as u64
    }

    pub fn hashes(&self) -> Vec<Hash> {
        self.commits.iter().map(|commit| commit.hash).collect()
    }

    /// Takes a commit's next block, and judges the commit after its last.
    pub fn take(&mut self, commit: &Commit, block: Examined) -> Result<()> {
        self.pending.push(block);
        if (self.pending.len() as u64) < commit.block_count() {
            return Ok(());
        }
        let (blocks, header) = (std::mem::take(&mut self.pending), &commit.header);
        commit.check_link(self.last.as_ref())?;
        let roots: Vec<Node> = blocks.iter().map(|block| block.root).collect();
        if merkle::root(&roots, join_events) != header.root.0 {
            return Err(Error::damaged("its events are not those that were signed").in_commit(header.seq));
        }
        let judged = || {
            let mut outline = Outline::default();
            for block in blocks {
                outline.join(block.outline?);
            }
            let (roster, catalog) = (&self.roster, &self.catalog);
            judge(&Case { header, outline: &outline, format: header.format, roster, catalog, past: self })?;
            Ok(outline)
        };
        let outline = judged().map_err(|error: Error| error.found_in(header.seq))?;
        self.admit(commit, outline);
        Ok(())
    }

    fn admit(&mut self, commit: &Commit, outline: Outline) {
        let header = &commit.header;
        let actor = outline.request().map_or(header.author, |request| request.key);
        if let Some(request) = outline.request() {
            self.submissions.insert(request.id(), header.seq);
            self.sizes.extend(request.files.iter().map(|file| (header.seq, file.hash, file.size)));
        }
        let signed_at =
            outline.request().map_or(header.recorded_at, |request| request.signed_at.min(header.recorded_at));
        self.footprints.push(outline.footprint());
        for (_, event) in outline.leading {
            match event {
                Event::Trust(TrustEvent::CheckpointTimestamped { size, token }) => {
                    self.tokens.push(RecordedToken { seq: header.seq, size, token });
                }
                Event::Trust(event) => self.roster.apply(header.seq, header.author, &event),
                Event::Project(event) => {
                    self.catalog.apply(header.seq, header.effective_at, &event);
                    if let ProjectEvent::ModelDelivered(delivery) = event {
                        self.sizes.push((header.seq, delivery.hash, delivery.size));
                    }
                }
                Event::Element(_) | Event::Topic(_) => {}
            }
        }
        self.strands.reserve(outline.sightings.len());
        for sighting in outline.sightings {
            if let Some(lasting) = sighting.lasting().filter(|lasting| *lasting != sighting.strand()) {
                self.namesakes.entry(lasting).or_default().insert(sighting.strand());
            }
            self.strands.entry(sighting.strand()).or_default().push(sighting);
        }
        for event in outline.topics {
            let first = Raised { number: event.number.unwrap_or(0), date: event.date };
            let raised = self.topics.entry(event.topic).or_insert(first);
            raised.date = raised.date.min(event.date);
        }
        for hash in &header.sources {
            self.sources.entry(*hash).or_insert(header.seq);
        }
        self.events += header.events;
        self.commits.push(Earlier {
            hash: commit.hash,
            author: header.author,
            actor,
            recorded_at: header.recorded_at,
            signed_at,
        });
        self.last = Some(commit.clone());
    }

    /// Checks what the deliveries say of their files against the `real` sizes of those that could be read.
    pub fn check_sizes(&self, real: &FxHashMap<Hash, u64>) -> Result<()> {
        match self.sizes.iter().find(|(_, hash, size)| real.get(hash).is_some_and(|real| real != size)) {
            Some((seq, ..)) => Err(Error::breach("files", "it misstates the size of its file").found_in(*seq)),
            None => Ok(()),
        }
    }
}

impl Past for Audit {
    fn commit(&self, seq: u64) -> Result<Earlier> {
        Ok(self.commits[seq as usize - 1])
    }

    fn footprint(&self, seq: u64) -> Result<Footprint> {
        Ok(self.footprints[seq as usize - 1].clone())
    }

    fn submission(&self, id: Hash) -> Result<Option<u64>> {
        Ok(self.submissions.get(&id).copied())
    }

    fn unknown_among(&self, ids: &[ElementId]) -> Result<Option<ElementId>> {
        Ok(ids.iter().copied().find(|id| !self.strands.contains_key(id) && !self.namesakes.contains_key(id)))
    }

    fn sightings(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Sighting>> {
        let strands: FxHashSet<_> = ids.iter().filter_map(|id| self.namesakes.get(id)).flatten().chain(ids).collect();
        let stands = |it: &&Sighting| it.is_correction() || !self.catalog.withdrawals.contains_key(&it.since());
        let own = |id: &ElementId| Some(self.strands.get(id)?.iter().filter(stands));
        // A strand that only a withdrawn commit took for one of these has nothing to do with it.
        let is_wanted = |id: &&ElementId| {
            ids.contains(id) || own(id).into_iter().flatten().any(|it| it.lasting().is_some_and(|id| ids.contains(&id)))
        };
        Ok(strands.into_iter().filter(is_wanted).filter_map(own).flatten().cloned().collect())
    }

    fn topic(&self, guid: Guid) -> Result<Option<Raised>> {
        Ok(self.topics.get(&guid).copied())
    }

    fn last_topic_number(&self) -> Result<u32> {
        Ok(self.topics.len() as u32)
    }
}
