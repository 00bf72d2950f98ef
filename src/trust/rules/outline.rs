//! What the rules need to know of a commit's events. Blocks can be outlined apart, and then joined.

use std::collections::BTreeSet;

use super::Footprint;
use super::identity::Sighting;
use super::topics::TopicOutline;
use crate::Result;
use crate::model::{
    ElementEvent, ElementId, Event, Fact, FileKind, Hash, Label, PlainState, ProjectEvent, Request, Text, Timestamp,
    TrustEvent, all_finite,
};
use crate::trust::Header;

/// A kind of fact about an element.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    State,
    Assignment,
    /// Retired, reinstated, or related to another.
    Standing,
    /// With the phase from which it leads.
    Transition(Text),
    Step,
    Correction,
    /// With the commit whose file it is read from.
    Reread(u64),
}

/// What many facts have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Facts {
    pub kind: Kind,
    pub phase: Text,
    pub model: Option<Text>,
    /// Where that is not the commit's.
    pub date: Option<Timestamp>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Outline {
    /// The events that say what a commit is for, each with its place. They alone change the roster and the catalog.
    pub leading: Vec<(u32, Event)>,
    pub sightings: Vec<Sighting>,
    pub topics: Vec<TopicOutline>,
    pub(super) facts: BTreeSet<Facts>,
    /// The phases from and to which its transitions with a cause lead.
    pub(super) causes: BTreeSet<(Text, Text)>,
    pub(super) has_definitions: bool,
    pub(super) has_infinite: bool,
    /// The elements that its events are about.
    pub subjects: Vec<ElementId>,
    /// Those to which they only refer.
    pub references: Vec<ElementId>,
    pub(super) cited: BTreeSet<Hash>,
    /// The BCF files in which its attachments lie.
    pub(super) archives: BTreeSet<Hash>,
    /// Most facts are like the one before them.
    last: Option<Facts>,
}

impl Outline {
    /// Takes the event at `index`, and checks the rules that it can break by itself.
    pub fn add(&mut self, header: &Header, index: u32, event: &Event) -> Result<()> {
        super::event::check(header, event)?;
        self.has_infinite |= !all_finite(event);
        self.cited.extend(event.cited());
        match event {
            Event::Element(event) => self.add_fact(header, event),
            Event::Topic(event) => {
                self.archives.extend(event.change.attachments().iter().filter_map(|it| Some(it.archive.as_ref()?.0)));
                self.topics.push(TopicOutline::of(header, event));
            }
            Event::Project(ProjectEvent::TransitionRecorded(caused)) => {
                self.causes.insert((caused.from.clone(), caused.to.clone()));
                self.subjects.extend(&caused.elements);
            }
            Event::Project(ProjectEvent::PropertyDefined(_)) => self.has_definitions = true,
            Event::Project(ProjectEvent::DocumentDelivered(filed)) => {
                self.references.extend(&filed.elements);
                self.leading.push((index, event.clone()));
            }
            Event::Project(_) | Event::Trust(_) => self.leading.push((index, event.clone())),
        }
        Ok(())
    }

    /// Takes an event without building it, if it is like the one before. It can break no rule by itself.
    #[inline]
    pub fn add_plain(&mut self, state: &PlainState<'_>) -> bool {
        let is_alike = self.last.as_ref().is_some_and(|last| {
            (&last.kind, last.date) == (&Kind::State, None)
                && last.phase.as_bytes() == state.phase
                && last.model.as_deref().map(str::as_bytes) == state.model
        });
        if is_alike {
            self.mention(state.element);
        }
        is_alike
    }

    #[inline]
    fn mention(&mut self, element: ElementId) {
        if self.subjects.last() != Some(&element) {
            self.subjects.push(element);
        }
    }

    fn add_fact(&mut self, header: &Header, event: &ElementEvent) {
        let kind = match &event.fact {
            Fact::Stated(_) | Fact::StatedBehind(_) => Kind::State,
            Fact::Reread(reread) => Kind::Reread(reread.since),
            Fact::Assigned(assignment) => {
                self.subjects.extend(assignment.lasting);
                Kind::Assignment
            }
            Fact::Related { other, .. } => {
                self.references.push(*other);
                Kind::Standing
            }
            Fact::Retired | Fact::Reinstated | Fact::PresenceOvertaken { .. } => Kind::Standing,
            Fact::Transitioned { from } => Kind::Transition(from.clone()),
            Fact::Dated(_) | Fact::DatedBy(_) | Fact::DatedBehind(_) | Fact::Undated(_) => Kind::Step,
            Fact::Reidentified { .. } | Fact::Confirmed { .. } => Kind::Correction,
        };
        self.references.extend(event.fact.references());
        self.mention(event.element);
        self.sightings.extend(Sighting::of(header.seq, event.effective_at.unwrap_or(header.effective_at), event));
        let is_alike = |last: &Facts| {
            (&last.kind, &last.phase, &last.model, last.date) == (&kind, &event.phase, &event.model, event.effective_at)
        };
        if !self.last.as_ref().is_some_and(is_alike) {
            let facts =
                Facts { kind, phase: event.phase.clone(), model: event.model.clone(), date: event.effective_at };
            self.facts.insert(self.last.insert(facts).clone());
        }
    }

    /// Adds the outline of the next block.
    pub fn join(&mut self, next: Self) {
        let Self {
            leading,
            sightings,
            topics,
            facts,
            causes,
            has_definitions,
            has_infinite,
            subjects,
            references,
            cited,
            archives,
            last: _,
        } = next;
        self.leading.extend(leading);
        self.sightings.extend(sightings);
        self.topics.extend(topics);
        self.facts.extend(facts);
        self.causes.extend(causes);
        self.has_definitions |= has_definitions;
        self.has_infinite |= has_infinite;
        self.subjects.extend(subjects);
        self.references.extend(references);
        self.cited.extend(cited);
        self.archives.extend(archives);
    }

    /// Checks that the header cites every file that the events name.
    pub fn check_cited(&self, header: &Header) -> Result<()> {
        let is_cited = |hash: &Hash| header.sources.contains(hash);
        require!(self.cited.iter().all(is_cited), "files", "it names a file that its header does not cite");
        Ok(())
    }

    /// Whether it has any event but those about keys, approvals and timestamps.
    pub(super) fn needs_author(&self) -> bool {
        self.has_facts()
            || self.has_definitions
            || !self.topics.is_empty()
            || self.leading.iter().any(|(_, event)| !matches!(event, Event::Trust(_)))
    }

    pub fn has_facts(&self) -> bool {
        !(self.facts.is_empty() && self.causes.is_empty())
    }

    pub(super) fn imports_archive(&self, archive: &Hash) -> bool {
        self.project_events().any(|event| matches!(event, ProjectEvent::FileImported(it) if it.kind == FileKind::Bcf && it.file.hash == *archive))
    }

    fn project_events(&self) -> impl Iterator<Item = &ProjectEvent> {
        self.leading.iter().filter_map(|(_, event)| if let Event::Project(event) = event { Some(event) } else { None })
    }

    /// The submission of which it was made.
    pub fn request(&self) -> Option<&Request> {
        if let (0, Event::Trust(TrustEvent::Submitted(it))) = self.leading.first()? { Some(&it.request) } else { None }
    }

    pub(super) fn label(&self) -> Option<&Label> {
        self.project_events()
            .find_map(|event| if let ProjectEvent::Labelled(label) = event { Some(label) } else { None })
    }

    /// The file that it delivers.
    pub(super) fn file(&self) -> Option<Hash> {
        self.project_events().find_map(|event| match event {
            ProjectEvent::ModelDelivered(it) => Some(it.hash),
            ProjectEvent::FileImported(it) => Some(it.file.hash),
            ProjectEvent::DocumentDelivered(it) => Some(it.file.hash),
            ProjectEvent::RevisionOvertaken(it) => Some(it.file.hash),
            _ => None,
        })
    }

    /// The phase to which it gives content. A step holds in every phase, and a correction writes to none.
    pub(super) fn phase(&self) -> Option<&Text> {
        let of_file = self.project_events().find_map(|event| match event {
            ProjectEvent::ModelDelivered(it) => Some(&it.phase),
            ProjectEvent::FileImported(it) if it.kind == FileKind::Cobie => it.phase.as_ref(),
            ProjectEvent::PhaseBegan { name, .. } => Some(name),
            _ => None,
        });
        let is_content = |it: &&Facts| matches!(it.kind, Kind::State | Kind::Assignment | Kind::Standing);
        of_file.or(self.facts.iter().find(is_content).map(|it| &it.phase)).or(self.causes.first().map(|(_, to)| to))
    }

    pub fn footprint(&self) -> Footprint {
        let has_content = self.has_facts() || self.file().is_some() || !self.topics.is_empty();
        Footprint {
            can_be_withdrawn: has_content && self.facts.iter().all(|it| it.kind != Kind::Correction),
            phase: self.phase().cloned(),
            assigned: self.sightings.iter().filter(|it| it.assigned_by().is_some()).map(Sighting::strand).collect(),
        }
    }
}
