//! The stored register: an entry for each commit that changes the keys, the phases or the milestones, replies to
//! another commit, delivers a model or a file of facts, or corrects the clock.
//!
//! Opening a log reads the register and nothing else. It gives the [`Roster`] and the [`Catalog`], from which follow
//! each delivery's replies, its successor and the milestones that take it in.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::recorded::Recorded;
use super::runs::{broken, unreadable};
use crate::Result;
use crate::formats::ifc::{READER, is_context};
use crate::log::{Space, Store};
use crate::model::{
    Attribute, Delivery, ElementEvent, ElementId, Event, Fact, ProjectEvent, PublicKey, Request, State, Timestamp,
    TrustEvent, decode, encode,
};
use crate::trust::rules::{Catalog, Roster};
use crate::trust::{Header, Position, event_hash};

/// What the register has of one commit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct RegisterEntry {
    author: PublicKey,
    effective_at: Timestamp,
    /// The events that say what the commit is for and who asked for it, each with its place in the commit.
    events: Vec<(u32, Event)>,
    /// How many building elements its model has that no earlier delivery had.
    new_elements: u64,
    /// Whether it may have taken elements over from another model.
    may_take_over: bool,
    /// Its time of recording, if that is earlier than the time of the commit before.
    goes_back_to: Option<Timestamp>,
}

/// Gathers a commit's entry from its events. Its blocks can be gathered apart, and then joined.
#[derive(Default)]
pub(super) struct EntryBuilder {
    events: Vec<(u32, Event)>,
    /// The strands that a model assigns as new, and those that it assigns as known.
    new: Vec<ElementId>,
    known: Vec<ElementId>,
    /// The strands to which a model gives a class, each with whether that is a class of building elements.
    classes: Vec<(ElementId, bool)>,
}

/// Whether an event changes the roster or the catalog.
fn needs_entry(event: &Event) -> bool {
    match event {
        Event::Trust(TrustEvent::Submitted(_) | TrustEvent::CheckpointTimestamped { .. })
        | Event::Project(
            ProjectEvent::Labelled(_) | ProjectEvent::DocumentDelivered(_) | ProjectEvent::RevisionOvertaken(_),
        ) => false,
        Event::Trust(_) | Event::Project(_) => true,
        Event::Element(_) | Event::Topic(_) => false,
    }
}

impl EntryBuilder {
    #[inline]
    pub fn add(&mut self, index: u32, event: &Event) {
        match event {
            Event::Element(event) if event.model.is_some() && event.effective_at.is_none() => self.count(event),
            Event::Element(_)
            | Event::Topic(_)
            | Event::Project(ProjectEvent::TransitionRecorded(_) | ProjectEvent::PropertyDefined(_)) => {}
            Event::Trust(_) | Event::Project(_) => self.events.push((index, event.clone())),
        }
    }

    #[inline]
    fn count(&mut self, event: &ElementEvent) {
        match &event.fact {
            Fact::Assigned(assignment) if assignment.link.is_none() => self.new.push(event.element),
            Fact::Assigned(_) => self.known.push(event.element),
            fact if let Some(State::Attribute { name: Attribute::Class, value: Some(class) }) = fact.state() => {
                self.classes.push((event.element, !is_context(class)));
            }
            _ => {}
        }
    }

    /// Adds what was gathered from the next block.
    pub fn join(&mut self, next: Self) {
        self.events.extend(next.events);
        self.new.extend(next.new);
        self.known.extend(next.known);
        self.classes.extend(next.classes);
    }

    /// None for a commit that needs no entry.
    pub fn finish(self, header: &Header, previous_time: Option<Timestamp>) -> Option<RegisterEntry> {
        let goes_back_to = Some(header.recorded_at).filter(|own| previous_time > Some(*own));
        if goes_back_to.is_none() && !self.events.iter().any(|(_, event)| needs_entry(event)) {
            return None;
        }
        let new = FxHashSet::from_iter(self.new);
        let known = FxHashSet::from_iter(self.known);
        let new_elements = self.classes.iter().filter(|(id, is_element)| *is_element && new.contains(id)).count();
        // From format 3 on, a delivery states the class of each element that it takes over.
        let states_a_known_class = self.classes.iter().any(|(id, _)| known.contains(id));
        Some(RegisterEntry {
            author: header.author,
            effective_at: header.effective_at,
            events: self.events,
            goes_back_to,
            new_elements: new_elements as u64,
            may_take_over: if header.format < 3 { !known.is_empty() } else { states_a_known_class },
        })
    }
}

impl RegisterEntry {
    fn delivery(&self) -> Option<(u32, &Event, &Delivery)> {
        self.events.iter().find_map(|(index, event)| match event {
            Event::Project(ProjectEvent::ModelDelivered(delivery)) => Some((*index, event, &**delivery)),
            _ => None,
        })
    }
}

/// The entries of a log, by commit.
#[derive(Debug, Clone, Default)]
pub(crate) struct Register(pub(super) BTreeMap<u64, RegisterEntry>);

fn key_of(seq: u64) -> [u8; 4] {
    (seq as u32).to_be_bytes()
}

/// The entries of the commits up to `through` as they are stored, each with its commit.
fn stored_entries(store: &Store, through: u64) -> Result<Vec<(u64, Vec<u8>)>> {
    let end = [&key_of(through)[..], &[0xFF; 5]].concat();
    let entries = store.large_entries(Space::Register, &end).map_err(unreadable)?;
    let numbered = |(key, value): (Vec<u8>, Vec<u8>)| Some((u32::from_be_bytes(key.try_into().ok()?).into(), value));
    entries.into_iter().map(numbered).collect::<Option<_>>().ok_or_else(|| broken("have an entry of no commit"))
}

/// Stores the entry of commit `seq`, if it has one, in place of whatever an interrupted commit has left.
pub(super) fn write_entry(store: &Store, seq: u64, entry: Option<&RegisterEntry>) -> Result<()> {
    store.remove(Space::Register, &key_of(seq), &[0xFF; 9])?;
    match entry {
        Some(entry) => store.put_large(Space::Register, &key_of(seq), &encode(entry)),
        None => Ok(()),
    }
}

impl Register {
    /// Reads the entries of the commits up to `through`.
    pub fn load(store: &Store, through: u64) -> Result<Self> {
        let mut register = Self::default();
        for (seq, bytes) in stored_entries(store, through)? {
            let entry = decode(&bytes).map_err(|_| broken("have an entry that cannot be read").in_commit(seq))?;
            register.0.insert(seq, entry);
        }
        // The first commit enrols a key, so every log has an entry for it.
        if register.0.contains_key(&1) { Ok(register) } else { Err(broken("are missing or out of date")) }
    }

    /// Checks that a store has just these entries for the commits up to `through`.
    pub(super) fn check(&self, store: &Store, through: u64) -> Result<()> {
        let stored = BTreeMap::from_iter(stored_entries(store, through)?);
        let differs = |seq: &&u64| self.0.get(seq).map(encode).as_ref() != stored.get(seq);
        match self.0.keys().chain(stored.keys()).filter(differs).min() {
            Some(seq) => Err(broken("do not agree with its events").in_commit(*seq)),
            None => Ok(()),
        }
    }

    /// Brings a roster and a catalog up to date with some commits, which are the next for them.
    pub fn apply(&self, commits: RangeInclusive<u64>, roster: &mut Roster, catalog: &mut Catalog) {
        for (&seq, entry) in self.0.range(commits) {
            for (_, event) in &entry.events {
                match event {
                    Event::Trust(event) => roster.apply(seq, entry.author, event),
                    Event::Project(event) => catalog.apply(seq, entry.effective_at, event),
                    Event::Element(_) | Event::Topic(_) => {}
                }
            }
        }
    }

    /// In the order of the log, each with its commit.
    pub(super) fn entries(&self) -> impl Iterator<Item = (u64, &RegisterEntry)> {
        self.0.iter().map(|(seq, entry)| (*seq, entry))
    }

    /// The deliveries of models, in the order of the log, whether or not they are withdrawn.
    pub(super) fn deliveries(&self) -> impl Iterator<Item = Recorded<Delivery>> {
        self.entries().filter_map(|(seq, entry)| {
            let (index, event, delivery) = entry.delivery()?;
            let position = Position { seq: seq as u32, index };
            let hash = event_hash(position, &encode(event));
            Some(Recorded { position, effective_at: entry.effective_at, hash, event: delivery.clone() })
        })
    }

    /// Whether commit `seq` delivers a model.
    pub fn is_delivery(&self, seq: u64) -> bool {
        self.delivery(seq).is_some()
    }

    /// The model that commit `seq` delivers, if it delivers one.
    pub fn delivery(&self, seq: u64) -> Option<&Delivery> {
        self.0.get(&seq)?.delivery().map(|(.., delivery)| delivery)
    }

    /// The request of commit `seq`, if that is submitted and has an entry.
    pub fn request(&self, seq: u64) -> Option<&Request> {
        match self.0.get(&seq)?.events.first()? {
            (_, Event::Trust(TrustEvent::Submitted(submitted))) => Some(&submitted.request),
            _ => None,
        }
    }

    /// If commit `seq` delivers a model: the events that come before its facts.
    pub fn opening_of_delivery(&self, seq: u64) -> Option<impl Iterator<Item = &Event>> {
        let entry = self.0.get(&seq).filter(|entry| entry.delivery().is_some())?;
        Some(entry.events.iter().map(|(_, event)| event))
    }

    /// How many building elements the file has that commit `seq` delivers as a model, if that is known.
    pub fn elements_in_file(&self, seq: u64) -> Option<u64> {
        // An older reader may have drawn the line between building elements and the rest otherwise.
        let delivery = self.delivery(seq).filter(|delivery| delivery.program() == READER)?;
        let linked = delivery.links.iter().fold(0, |sum: u64, (_, count)| sum.saturating_add(*count));
        Some(linked.saturating_add(self.0.get(&seq)?.new_elements))
    }

    /// The commits whose time of recording goes back, each with that time. Between them, times never decrease.
    pub fn clock_corrections(&self) -> impl DoubleEndedIterator<Item = (u64, Timestamp)> {
        self.0.iter().filter_map(|(seq, entry)| Some((*seq, entry.goes_back_to?)))
    }

    /// Whether any model may have taken elements over from another.
    pub fn may_have_takeovers(&self) -> bool {
        self.0.values().any(|entry| entry.may_take_over)
    }
}
