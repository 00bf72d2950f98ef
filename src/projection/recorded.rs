//! An event as a reader gets it: decoded, with its place in the log and the date from which it holds.

use crate::Result;
use crate::model::{Aspect, Attribute, ElementEvent, ElementId, Event, Fact, Hash, PlainState, Timestamp};
use crate::trust::{Position, decode_event};

#[derive(Debug, Clone)]
pub(crate) struct Recorded<E = ElementEvent> {
    pub position: Position,
    pub effective_at: Timestamp,
    /// Its hash if it was found through the index, and else zeros: a whole state has no use for the hashes.
    pub hash: Hash,
    pub event: E,
}

/// How much of the elements a reader needs. What it does not need, it is spared decoding for the most part.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// Which elements there are, and how they are related. Their states may be left out.
    Identity,
    /// Their states too, but the properties that models have delivered may be left out.
    WithoutProperties,
    Everything,
}

impl Detail {
    /// Tells from the bytes of an event that it need not be decoded.
    #[inline]
    pub(super) fn spares(self, bytes: &[u8]) -> bool {
        match self {
            Self::Identity => Event::is_surely_a_state(bytes),
            Self::WithoutProperties => PlainState::model_of(bytes).is_some(),
            Self::Everything => false,
        }
    }
}

/// Decodes the event at a position.
#[inline]
pub(crate) fn read_event(position: Position, bytes: &[u8]) -> Result<Event> {
    decode_event(position, bytes).map_err(|error| error.in_commit(position.seq.into()))
}

impl<E> Recorded<E> {
    /// The number of its commit.
    pub fn seq(&self) -> u64 {
        self.position.seq.into()
    }

    /// The same place, date and hash, for a part of the event.
    pub(super) fn pick<T>(self, part: impl FnOnce(E) -> Option<T>) -> Option<Recorded<T>> {
        let Self { position, effective_at, hash, event } = self;
        Some(Recorded { position, effective_at, hash, event: part(event)? })
    }
}

impl Recorded<Event> {
    /// `commit_date` is the date from which the facts of its commit hold.
    pub(super) fn decode(position: Position, commit_date: Timestamp, bytes: &[u8], hash: Hash) -> Result<Self> {
        Ok(Self { position, effective_at: commit_date, hash, event: read_event(position, bytes)? })
    }

    /// The event if it is about an element, under its own date if it has one.
    pub fn of_element(self) -> Option<Recorded> {
        let Event::Element(event) = self.event else { return None };
        let effective_at = event.effective_at.unwrap_or(self.effective_at);
        Some(Recorded { position: self.position, effective_at, hash: self.hash, event })
    }
}

impl Recorded {
    /// Decodes an event, without its hash, if it is about an element.
    #[inline]
    pub(super) fn unhashed(position: Position, commit_date: Timestamp, bytes: &[u8]) -> Result<Option<Self>> {
        Recorded::decode(position, commit_date, bytes, Hash([0; 32])).map(Recorded::of_element)
    }
}

impl ElementEvent {
    /// The element that this event takes its strand for, where a correction has made that differ from the strand's id.
    pub fn claimed_id(&self) -> Option<ElementId> {
        match &self.fact {
            Fact::Assigned(assignment) => assignment.lasting,
            Fact::Reidentified { lasting, .. } => Some(*lasting),
            _ => None,
        }
    }

    /// Whether the fold needs it to tell which elements are there. Of the states, that is only the class.
    pub fn bears_on_presence(&self) -> bool {
        self.fact.state().is_none_or(|state| state.aspect() == Aspect::Attribute(Attribute::Class))
    }

    /// Whether it belongs to the stored state of its phase. Transitions and lifecycle steps do not alter a state, and
    /// corrections are found through the index.
    pub fn is_of_state(&self) -> bool {
        match self.fact {
            Fact::Stated(_)
            | Fact::StatedBehind(_)
            | Fact::Reread(_)
            | Fact::Assigned(_)
            | Fact::Retired
            | Fact::Reinstated
            | Fact::Related { .. } => true,
            Fact::Transitioned { .. }
            | Fact::Reidentified { .. }
            | Fact::Confirmed { .. }
            | Fact::Dated(_)
            | Fact::DatedBy(_)
            | Fact::DatedBehind(_)
            | Fact::PresenceOvertaken { .. }
            | Fact::Undated(_) => false,
        }
    }
}
