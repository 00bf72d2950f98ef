//! Under which keys each event is entered in the index.

use super::keys::{IndexKey, Posting};
use crate::model::{
    Aspect, Attribute, ElementEvent, ElementId, Event, Fact, Kinship, PlainState, ProjectEvent, State, TopicChange,
    TopicEvent, TrustEvent,
};
use crate::trust::{BLOCK_EVENTS, FORMAT, Position};

/// Collects the postings of events, which come in the order of the log.
pub(super) struct Postings {
    list: Vec<Posting>,
    /// The last posting for an element and for a fact by hand. Most events need the same ones again.
    last_of_element: Option<Posting>,
    last_by_hand: Option<Posting>,
    /// The format of the store. `verify` checks the index of an older store, which has fewer keys.
    format: u32,
}

impl Default for Postings {
    fn default() -> Self {
        Self::of_format(FORMAT)
    }
}

#[inline]
fn posting(position: Position, key: IndexKey) -> Posting {
    Posting { key, seq: position.seq, block: position.index / BLOCK_EVENTS as u32 }
}

/// The key of a phase is entered only for a commit's first block.
#[inline]
fn is_in_first_block(position: Position) -> bool {
    position.index < BLOCK_EVENTS as u32
}

impl Postings {
    pub fn of_format(format: u32) -> Self {
        Self { list: Vec::new(), last_of_element: None, last_by_hand: None, format }
    }

    #[inline]
    pub fn add_event(&mut self, position: Position, event: &Event) {
        if !event.cited().is_empty() {
            self.add_from_format_3(position, IndexKey::KEPT_FILES);
        }
        match event {
            Event::Element(event) => self.add_element_event(position, event),
            Event::Trust(event) => self.add_trust_event(position, event),
            Event::Project(event) => self.add_project_event(position, event),
            Event::Topic(event) => self.add_topic_event(position, event),
        }
    }

    /// As [`Self::add_event`], for the state of a property that has not been decoded.
    #[inline]
    pub fn add_plain_state(&mut self, position: Position, state: &PlainState<'_>) {
        self.add_element(position, state.element);
        if state.model.is_none() {
            self.add_by_hand(position, state.phase);
            if is_in_first_block(position) {
                self.add(position, IndexKey::phase(state.phase));
            }
        }
    }

    /// Sorted, each once.
    pub fn finish(mut self) -> Vec<Posting> {
        self.list.sort_unstable();
        self.list.dedup();
        self.list
    }

    #[inline]
    fn add(&mut self, position: Position, key: IndexKey) {
        self.list.push(posting(position, key));
    }

    #[inline]
    fn add_from_format_3(&mut self, position: Position, key: IndexKey) {
        if self.format >= 3 {
            self.add(position, key);
        }
    }

    #[inline]
    fn add_element(&mut self, position: Position, element: ElementId) {
        let own = posting(position, IndexKey::element(element));
        if self.last_of_element.replace(own) != Some(own) {
            self.list.push(own);
        }
    }

    #[inline]
    fn add_by_hand(&mut self, position: Position, phase: &[u8]) {
        let own = posting(position, IndexKey::by_hand(phase));
        if self.last_by_hand.replace(own) != Some(own) {
            self.add_from_format_3(position, own.key);
        }
    }

    fn add_element_event(&mut self, position: Position, event: &ElementEvent) {
        self.add_element(position, event.element);
        let by_hand = event.model.is_none();
        if by_hand && event.is_of_state() {
            self.add_by_hand(position, event.phase.as_bytes());
        }
        // A delivery speaks for its own events, and a correction writes to no phase.
        let is_content = matches!(
            event.fact,
            Fact::Stated(_) | Fact::StatedBehind(_) | Fact::Assigned(_) | Fact::Retired | Fact::Reinstated
        );
        if by_hand && is_content && is_in_first_block(position) {
            self.add(position, IndexKey::phase(event.phase.as_bytes()));
        }
        if let Some(lasting) = event.claimed_id() {
            self.add(position, IndexKey::mention(lasting));
            self.add(position, IndexKey::element(lasting));
            self.add_from_format_3(position, IndexKey::CLAIMS);
        }
        match &event.fact {
            Fact::Stated(_) | Fact::StatedBehind(_) | Fact::Reread(_) => self.add_state(position, event),
            Fact::Assigned(assignment) => {
                for word in assignment.global_id.iter().chain(&assignment.tag) {
                    self.add(position, IndexKey::word_in_format(word, self.format));
                }
                if assignment.link.is_some_and(|link| link.doubtful) {
                    self.add(position, IndexKey::DOUBTS);
                }
            }
            Fact::Related { kinship, other, .. } => {
                self.add(position, IndexKey::mention(*other));
                if *kinship == Kinship::MayBe {
                    self.add(position, IndexKey::DOUBTS);
                }
            }
            Fact::Reidentified { .. } | Fact::Confirmed { .. } => self.add(position, IndexKey::CORRECTIONS),
            Fact::Retired if !by_hand => self.add_from_format_3(position, IndexKey::RETIRED_BY_MODEL),
            Fact::Retired | Fact::Reinstated => self.add_from_format_3(position, IndexKey::RETIRED_BY_HAND),
            Fact::Dated(_) | Fact::DatedBy(_) | Fact::DatedBehind(_) | Fact::Undated(_) => {
                self.add_from_format_3(position, IndexKey::STEPS)
            }
            Fact::Transitioned { .. } | Fact::PresenceOvertaken { .. } => {}
        }
    }

    fn add_state(&mut self, position: Position, event: &ElementEvent) {
        if event.is_demand() {
            self.add_from_format_3(position, IndexKey::DEMANDS);
        }
        let name = event.fact.state().and_then(State::name);
        if let Some(name) = name {
            self.add(position, IndexKey::word_in_format(name, self.format));
        }
        if event.model.is_none()
            && event.fact.state().is_some_and(|state| state.aspect() == Aspect::Attribute(Attribute::Class))
        {
            self.add_from_format_3(position, IndexKey::CLASS_BY_HAND);
        }
        // By these, an import finds the other models that may hold its elements too.
        if event.model.is_some() {
            if let Some(name) = name {
                self.add_from_format_3(position, IndexKey::first_word(name));
            }
            if let Some(geometry) = event.fact.state().and_then(|state| state.geometry()) {
                self.add_from_format_3(position, IndexKey::cell(geometry.middle()));
            }
        }
    }

    fn add_trust_event(&mut self, position: Position, event: &TrustEvent) {
        match event {
            TrustEvent::KeyEnrolled { .. } | TrustEvent::KeyRevoked { .. } | TrustEvent::KeyLimited { .. } => {
                self.add(position, IndexKey::ROSTER);
            }
            TrustEvent::CommitApproved { .. }
            | TrustEvent::CommitRejected { .. }
            | TrustEvent::CommitAcknowledged { .. } => {
                self.add(position, IndexKey::APPROVALS);
            }
            TrustEvent::CheckpointTimestamped { .. } => self.add(position, IndexKey::TIMESTAMPS),
            TrustEvent::Submitted(submitted) => {
                self.add(position, IndexKey::SUBMISSIONS);
                self.add(position, IndexKey::submission(submitted.request.id()));
                self.add_from_format_3(position, IndexKey::signed_at(submitted.request.signed_at));
            }
        }
    }

    fn add_project_event(&mut self, position: Position, event: &ProjectEvent) {
        match event {
            ProjectEvent::Labelled(_) => {}
            ProjectEvent::MilestoneNamed(_) => self.add(position, IndexKey::MILESTONES),
            ProjectEvent::PropertyDefined(_) => self.add(position, IndexKey::DEFINITIONS),
            ProjectEvent::ModelDelivered(delivery) => {
                self.add(position, IndexKey::DELIVERIES);
                self.add(position, IndexKey::phase(delivery.phase.as_bytes()));
            }
            ProjectEvent::FileImported(imported) => {
                self.add(position, IndexKey::IMPORTS);
                self.add_from_format_3(position, IndexKey::file(imported.file.hash));
                if let Some(phase) = &imported.phase {
                    self.add(position, IndexKey::phase(phase.as_bytes()));
                }
            }
            ProjectEvent::DocumentDelivered(filed) => {
                self.add(position, IndexKey::DOCUMENTS);
                self.add_from_format_3(position, IndexKey::file(filed.file.hash));
                self.add_from_format_3(position, IndexKey::title(&filed.title));
                self.add_mentions(position, &filed.elements);
            }
            ProjectEvent::RevisionOvertaken(overtaken) => {
                self.add(position, IndexKey::DOCUMENTS);
                self.add(position, IndexKey::file(overtaken.file.hash));
            }
            ProjectEvent::TransitionRecorded(caused) => {
                self.add(position, IndexKey::CAUSES);
                self.add_mentions(position, &caused.elements);
            }
            ProjectEvent::Named { .. }
            | ProjectEvent::PhaseAdded { .. }
            | ProjectEvent::PhaseBegan { .. }
            | ProjectEvent::ClosingNamed { .. }
            | ProjectEvent::CommitWithdrawn { .. } => self.add(position, IndexKey::CATALOG),
        }
    }

    fn add_topic_event(&mut self, position: Position, event: &TopicEvent) {
        self.add(position, IndexKey::TOPICS);
        self.add(position, IndexKey::topic(event.topic));
        let TopicChange::ViewpointAdded(viewpoint) = &event.change else { return };
        for component in viewpoint.concerned() {
            self.add_mentions(position, component.element.as_slice());
            if let Some(global_id) = &component.global_id {
                self.add(position, IndexKey::component(global_id));
            }
        }
    }

    fn add_mentions(&mut self, position: Position, elements: &[ElementId]) {
        for element in elements {
            self.add(position, IndexKey::mention(*element));
        }
    }
}
