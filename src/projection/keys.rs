//! The keys under which each event is found.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use crate::model::{ElementId, Event, Fact, Guid, Hash, Kinship, PlainState, ProjectEvent, TopicChange, TrustEvent};
use crate::trust::{BLOCK_EVENTS, Observer, Position};

/// A short hash of what is looked for. Two things may share one; readers check what they find.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct IndexKey(pub u32);

/// Says that a block of a commit has an event with this key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Posting {
    pub key: IndexKey,
    pub seq: u32,
    pub block: u32,
}

impl Posting {
    #[inline]
    fn at(position: Position, key: IndexKey) -> Self {
        Self { key, seq: position.seq, block: position.index / BLOCK_EVENTS as u32 }
    }
}

/// Only there is a phase's key entered.
#[inline]
fn in_first_block(position: Position) -> bool {
    position.index < BLOCK_EVENTS as u32
}

impl IndexKey {
    pub const CATALOG: Self = Self(0);
    pub const ROSTER: Self = Self(1);
    pub const MILESTONES: Self = Self(2);
    pub const DELIVERIES: Self = Self(3);
    pub const APPROVALS: Self = Self(4);
    pub const TIMESTAMPS: Self = Self(5);
    pub const CORRECTIONS: Self = Self(6);
    pub const DOUBTS: Self = Self(7);
    pub const IMPORTS: Self = Self(8);
    pub const CAUSES: Self = Self(9);
    pub const DEFINITIONS: Self = Self(10);
    pub const TOPICS: Self = Self(11);
    pub const DOCUMENTS: Self = Self(12);
    pub const SUBMISSIONS: Self = Self(13);

    fn hashed(kind: u8, bytes: &[u8]) -> Self {
        Self(XxHash3_64::oneshot_with_seed(kind.into(), bytes) as u32)
    }

    /// The events of an element. The key is the start of its id, so a prefix is a range of keys.
    pub fn element(id: ElementId) -> Self {
        Self(u32::from_be_bytes([id.0[0], id.0[1], id.0[2], id.0[3]]))
    }

    /// The events of other elements that name this one.
    pub fn mention(id: ElementId) -> Self {
        Self::hashed(b'm', &id.0)
    }

    /// The events that give an element this GlobalId, Tag or name, in any letter case.
    pub fn word(word: &str) -> Self {
        Self::hashed(b'w', word.trim().to_lowercase().as_bytes())
    }

    pub fn submission(id: Hash) -> Self {
        Self::hashed(b's', &id.0)
    }

    /// The events of a topic.
    pub fn topic(guid: Guid) -> Self {
        Self::hashed(b't', &guid.0)
    }

    /// The viewpoints that are about a GlobalId.
    pub fn component(global_id: &str) -> Self {
        Self::hashed(b'c', global_id.trim().as_bytes())
    }

    /// The first block of each commit that writes to this phase.
    pub fn phase(name: &[u8]) -> Self {
        Self::hashed(b'p', name)
    }
}

/// The postings of a commit's events, which come in their order.
#[derive(Default)]
pub(crate) struct Postings {
    list: Vec<Posting>,
    last: Option<Posting>,
}

impl Observer for Postings {
    #[inline]
    fn event(&mut self, position: Position, event: &Event) {
        if let Event::Element(event) = event {
            self.add_element(position, event.element);
        }
        let mut add = |key: IndexKey| self.list.push(Posting::at(position, key));
        let event = match event {
            Event::Element(event) => event,
            Event::Trust(
                TrustEvent::KeyEnrolled { .. } | TrustEvent::KeyRevoked { .. } | TrustEvent::KeyLimited { .. },
            ) => {
                return add(IndexKey::ROSTER);
            }
            Event::Trust(
                TrustEvent::CommitApproved { .. }
                | TrustEvent::CommitRejected { .. }
                | TrustEvent::CommitAcknowledged { .. },
            ) => return add(IndexKey::APPROVALS),
            Event::Trust(TrustEvent::Submitted(it)) => {
                return [IndexKey::SUBMISSIONS, IndexKey::submission(it.request.id())].into_iter().for_each(add);
            }
            Event::Project(ProjectEvent::Labelled(_)) => return,
            Event::Project(ProjectEvent::DocumentDelivered(filed)) => {
                return filed
                    .elements
                    .iter()
                    .copied()
                    .map(IndexKey::mention)
                    .chain([IndexKey::DOCUMENTS])
                    .for_each(add);
            }
            Event::Trust(TrustEvent::CheckpointTimestamped { .. }) => return add(IndexKey::TIMESTAMPS),
            Event::Project(ProjectEvent::MilestoneNamed(_)) => return add(IndexKey::MILESTONES),
            Event::Project(ProjectEvent::ModelDelivered(delivery)) => {
                return [IndexKey::DELIVERIES, IndexKey::phase(delivery.phase.as_bytes())].into_iter().for_each(add);
            }
            Event::Project(ProjectEvent::FileImported(imported)) => {
                return imported
                    .phase
                    .as_ref()
                    .map(|phase| IndexKey::phase(phase.as_bytes()))
                    .into_iter()
                    .chain([IndexKey::IMPORTS])
                    .for_each(add);
            }
            Event::Project(ProjectEvent::TransitionRecorded(caused)) => {
                return caused.elements.iter().copied().map(IndexKey::mention).chain([IndexKey::CAUSES]).for_each(add);
            }
            Event::Project(ProjectEvent::PropertyDefined(_)) => return add(IndexKey::DEFINITIONS),
            Event::Project(_) => return add(IndexKey::CATALOG),
            Event::Topic(event) => {
                if let TopicChange::ViewpointAdded(viewpoint) = &event.change {
                    for component in viewpoint.concerned() {
                        let by_global_id = component.global_id.as_deref().map(IndexKey::component);
                        component.element.map(IndexKey::mention).into_iter().chain(by_global_id).for_each(&mut add);
                    }
                }
                return [IndexKey::TOPICS, IndexKey::topic(event.topic)].into_iter().for_each(add);
            }
        };
        // A delivery speaks for its own events, and a correction writes to no phase.
        if in_first_block(position)
            && event.model.is_none()
            && matches!(event.fact, Fact::Stated(_) | Fact::Assigned(_) | Fact::Retired | Fact::Reinstated)
        {
            add(IndexKey::phase(event.phase.as_bytes()));
        }
        match &event.fact {
            fact if let Some(name) = fact.name() => add(IndexKey::word(name)),
            Fact::Assigned(assignment) => {
                assignment.global_id.iter().chain(&assignment.tag).for_each(|word| add(IndexKey::word(word)));
                assignment.lasting.into_iter().for_each(|lasting| {
                    [IndexKey::mention(lasting), IndexKey::element(lasting)].into_iter().for_each(&mut add)
                });
                assignment.link.filter(|link| link.doubtful).into_iter().for_each(|_| add(IndexKey::DOUBTS));
            }
            Fact::Related { kinship, other, .. } => {
                add(IndexKey::mention(*other));
                if *kinship == Kinship::MayBe {
                    add(IndexKey::DOUBTS);
                }
            }
            Fact::Reidentified { lasting, .. } => {
                [IndexKey::CORRECTIONS, IndexKey::mention(*lasting), IndexKey::element(*lasting)]
                    .into_iter()
                    .for_each(add);
            }
            Fact::Confirmed { .. } => add(IndexKey::CORRECTIONS),
            Fact::Stated(_)
            | Fact::Reread(_)
            | Fact::Retired
            | Fact::Reinstated
            | Fact::Transitioned { .. }
            | Fact::Dated(_)
            | Fact::DatedBy(_)
            | Fact::Undated(_) => {}
        }
    }

    #[inline]
    fn plain_state(&mut self, position: Position, state: &PlainState<'_>) {
        self.add_element(position, state.element);
        if in_first_block(position) && state.model.is_none() {
            self.list.push(Posting::at(position, IndexKey::phase(state.phase)));
        }
    }
}

impl Postings {
    /// A run of events about one element needs its key only once in each block.
    #[inline]
    fn add_element(&mut self, position: Position, element: ElementId) {
        let own = Posting::at(position, IndexKey::element(element));
        if self.last.replace(own) != Some(own) {
            self.list.push(own);
        }
    }

    /// Sorted, each once.
    pub fn finish(mut self) -> Vec<Posting> {
        self.list.sort_unstable();
        self.list.dedup();
        self.list
    }
}
