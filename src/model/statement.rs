//! What an event says, in a sentence.

use super::{
    Attribute, Basis, Document, ElementEvent, ElementId, Event, Fact, Kinship, ProjectEvent, State, Timestamp,
    TrustEvent,
};

fn list<T: ToString>(items: impl IntoIterator<Item = T>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

fn citing(documents: &[Document]) -> String {
    list(documents.iter().map(|it| format!(", citing {} (BLAKE3 {})", it.name, it.hash)), "")
}

impl Event {
    /// `date` is the commit's. Events in `context` that identify the same element give its names.
    pub fn statement(&self, date: Timestamp, context: &[&Self]) -> String {
        match self {
            Self::Trust(TrustEvent::KeyEnrolled { key, name, roles }) => {
                format!("the key {key} of {name} is enrolled as {}.", list(roles.iter().map(|role| role.name()), ", "))
            }
            Self::Trust(TrustEvent::KeyRevoked { key, .. }) => format!("the key {key} is revoked."),
            Self::Trust(TrustEvent::CommitApproved { seq, hash }) => format!("commit @{seq} ({hash}) is approved."),
            Self::Trust(TrustEvent::CheckpointTimestamped { size, .. }) => {
                format!("commits @1 to @{size} have a timestamp.")
            }
            Self::Trust(TrustEvent::Submitted(it)) => {
                let request = &it.request;
                format!(
                    "the key {} asked, at {} by its own clock, {}.",
                    request.key,
                    request.signed_at,
                    request.in_words()
                )
            }
            Self::Trust(TrustEvent::KeyLimited { key, models }) if models.is_empty() => {
                format!("the key {key} may write to any model.")
            }
            Self::Trust(TrustEvent::KeyLimited { key, models }) => {
                format!("the key {key} may write only to {}.", list(models, ", "))
            }
            Self::Trust(TrustEvent::CommitRejected { seq, hash }) => format!("commit @{seq} ({hash}) is rejected."),
            Self::Trust(TrustEvent::CommitAcknowledged { seq, hash }) => {
                format!("commit @{seq} ({hash}) has been received.")
            }
            Self::Project(ProjectEvent::CommitWithdrawn { seq, hash, .. }) => {
                format!("commit @{seq} ({hash}) is withdrawn.")
            }
            Self::Project(ProjectEvent::Labelled(it)) => {
                let from = it.from.iter().map(|firm| format!("is claimed to come from {firm}"));
                format!(
                    "the file {}.",
                    list(from.chain(it.code.iter().map(|code| format!("has the code {code}"))), " and ")
                )
            }
            Self::Project(ProjectEvent::DocumentDelivered(it)) => format!(
                "on {}, the file {} (BLAKE3 {}) is delivered as the document {}{}.",
                date.brief(),
                it.file.name,
                it.file.hash,
                it.title,
                list(it.elements.iter().map(|id| format!(", about {id}")), "")
            ),
            Self::Project(ProjectEvent::ModelDelivered(it)) if super::is_closing(&it.hash) => {
                format!("the model {} is closed in {} from {}.", it.model, it.phase, date.brief())
            }
            Self::Project(ProjectEvent::RevisionOvertaken(it)) => format!(
                "on {}, the file {} (BLAKE3 {}) is delivered as the model {} in {}, and gives way to commit @{}, which was signed later.",
                date.brief(),
                it.file.name,
                it.file.hash,
                it.model,
                it.phase,
                it.by
            ),
            Self::Project(ProjectEvent::Named { name }) => format!("the project is called {name}."),
            Self::Project(ProjectEvent::PhaseAdded { name, .. }) => format!("the project has a phase {name}."),
            Self::Project(ProjectEvent::PhaseBegan { name, .. }) => {
                format!("the phase {name} has content from {}.", date.brief())
            }
            Self::Project(ProjectEvent::MilestoneNamed(it)) => {
                format!("{} names the phase {} as of commit @{}.", it.name, it.phase, it.through)
            }
            Self::Project(ProjectEvent::ModelDelivered(it)) => {
                format!(
                    "the file {} (BLAKE3 {}) is the model {} in {} from {}.",
                    it.file,
                    it.hash,
                    it.model,
                    it.phase,
                    date.brief()
                )
            }
            Self::Project(ProjectEvent::FileImported(it)) => {
                format!("the file {} (BLAKE3 {}) is imported.", it.file.name, it.file.hash)
            }
            Self::Project(ProjectEvent::TransitionRecorded(it)) => format!(
                "on {}, {} took these elements from {} to {}: {}{}.",
                date.brief(),
                it.cause,
                it.from,
                it.to,
                list(&it.elements, ", "),
                citing(&it.documents)
            ),
            Self::Project(ProjectEvent::PropertyDefined(it)) => {
                format!("the property {} ({}) is defined, in version {}.", it.name(), it.guid, it.version)
            }
            Self::Project(ProjectEvent::ClosingNamed { statuses }) if statuses.is_empty() => {
                "a topic is closed if its status is a usual word for that.".into()
            }
            Self::Project(ProjectEvent::ClosingNamed { statuses }) => {
                format!("a topic is closed if its status is {}.", list(statuses, " or "))
            }
            Self::Topic(event) => {
                let claim = event.claim.as_ref().map(|claim| {
                    let date = claim.date.map(|date| format!(" on {}", date.brief())).unwrap_or_default();
                    format!(" It is claimed that {} did this{date}.", claim.author.as_deref().unwrap_or("somebody"))
                });
                let (date, what) = (event.effective_at.unwrap_or(date).brief(), event.change.predicate());
                format!("from {date}, the topic {} {what}.{}", event.topic, claim.unwrap_or_default())
            }
            Self::Element(event) => {
                let basis = event.basis.as_ref().map(|basis| {
                    let rest = Basis { documents: Vec::new(), ..(**basis).clone() }.to_string();
                    format!("{}{}", if rest.is_empty() { rest } else { format!(" ({rest})") }, citing(&basis.documents))
                });
                let date = event.effective_at.unwrap_or(date).brief();
                format!(
                    "in {}, from {date}, the element {}{} {}{}.",
                    event.phase,
                    event.element,
                    event.known_as(context),
                    event.predicate(),
                    basis.unwrap_or_default()
                )
            }
        }
    }
}

impl ElementEvent {
    fn predicate(&self) -> String {
        let behind =
            list(self.fact.stands_behind().iter().map(|seq| format!(", which gives way to commit @{seq}")), "");
        match self.fact.state().filter(|_| self.is_demand()) {
            Some(state) if state.is_empty() => format!("has no demand on its {}{behind}", state.aspect().name()),
            Some(state) => {
                format!("must have {} = {}{behind}", state.aspect().name(), state.in_words(|id| id.to_string()))
            }
            None => self.fact.predicate() + &behind,
        }
    }

    fn known_as(&self, context: &[&Event]) -> String {
        let name = |event: &&Event| match event {
            Event::Element(other) if other.element == self.element && !other.is_demand() => match &other.fact {
                Fact::Stated(State::Attribute { name: Attribute::Name, value }) => {
                    value.as_ref().map(|name| format!("once named {name}"))
                }
                Fact::Assigned(assignment) => {
                    assignment.global_id.as_ref().map(|id| format!("with GlobalId {id} in {}", other.phase))
                }
                _ => None,
            },
            _ => None,
        };
        Some(list(context.iter().filter_map(name), ", "))
            .filter(|names| !names.is_empty())
            .map(|names| format!(" ({names})"))
            .unwrap_or_default()
    }
}

impl Fact {
    fn predicate(&self) -> String {
        match self {
            Self::Stated(state) if state.is_empty() => format!("has no {}", state.aspect().name()),
            Self::Stated(state) => format!("has {} = {}", state.aspect().name(), state.in_words(|id| id.to_string())),
            Self::Reread(it) => format!(
                "{}, as the file of commit @{} says when it is read again",
                Self::Stated(it.state.clone()).predicate(),
                it.since
            ),
            Self::StatedBehind(behind) => Self::Stated(behind.state.clone()).predicate(),
            Self::Assigned(_) => "is present".into(),
            Self::Reinstated => "is present again".into(),
            Self::Retired => "is retired".into(),
            Self::PresenceOvertaken { by, is_retired } => {
                let word = if *is_retired { Self::Retired } else { Self::Reinstated };
                format!("{}, which gives way to commit @{by}", word.predicate())
            }
            Self::Transitioned { from } => format!("has passed on from {from}"),
            Self::Related { kinship, other, .. } => format!("{} {other}", kinship.in_words()),
            Self::Reidentified { since, lasting } => {
                format!("is, as delivered in commit @{since}, really the element {lasting}")
            }
            Self::Confirmed { since } => format!("was identified rightly in commit @{since}"),
            Self::Dated(step) => format!("has its {step}"),
            Self::DatedBehind(late) => format!("has its {}, which gives way to commit @{}", late.step, late.commit),
            Self::DatedBy(both) => format!("has its {}, which {} is claimed to have done", both.0, both.1),
            Self::Undated(step) => format!("does not have its {step}"),
        }
    }
}

impl State {
    /// Its value for people. `label` names a container or a part.
    pub fn in_words(&self, label: impl Fn(ElementId) -> String) -> String {
        match self {
            _ if self.is_empty() => "(none)".into(),
            Self::Attribute { value, .. } => list(value, ""),
            Self::Property { value, .. } => list(value, ""),
            Self::Classifications(codes) => list(codes, ", "),
            Self::Container(id) => list(id.map(label), ""),
            Self::Constitution(layers) => list(layers, " + "),
            Self::Parthood(parts) | Self::Tie { others: parts, .. } => {
                let mut labels: Vec<String> = parts.iter().copied().map(label).collect();
                labels.sort_unstable();
                labels.join(", ")
            }
            Self::Geometry(_) | Self::Shape(_) => list(self.geometry(), ""),
            Self::Reading(reading) => {
                let kinds = list(reading.iter().flat_map(|it| &it.unread).map(|(kind, _)| kind), ", ");
                let version = list(reading.iter().map(|it| it.version), "");
                format!("version {version}, which passed over {}", if kinds.is_empty() { "nothing" } else { &kinds })
            }
        }
    }
}

impl Kinship {
    /// What stands between the two elements in a sentence, such as `was split from`.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::SplitFrom => "was split from",
            Self::MergedFrom => "was merged from",
            Self::AlsoIn => "is, in another model, also",
            Self::MayBe => "may be",
            Self::Replaces => "replaces",
        }
    }
}
