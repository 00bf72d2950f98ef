//! Says in a few words what a commit did, such as "imported house.ifc into as-built, model main".
//!
//! Each of the commit's first events offers a phrase, and the phrase that tells most about the whole commit is taken.
//! A commit that sets a value in a new phase also assigns the element there, but it is told as "set FireRating of …".

use super::signers::Signers;
use crate::model::{ElementEvent, Event, Fact, ProjectEvent, TopicChange, TopicEvent, TrustEvent, is_closing};

/// How much an event tells about its commit. The most telling comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    /// The event is what the commit is for, as a delivery or an approval is.
    Purpose,
    /// The event is what the commit is for, unless it only comes along with one of the above. For example, the first
    /// commit of a log also adds phases and enrols a key.
    Action,
    /// The event is one particular fact about an element, or changes a field of a topic.
    OneChange,
    /// The event is a comment, or one of many facts.
    Detail,
    /// The event is a viewpoint, which usually illustrates something else.
    Illustration,
}

/// What one event has to say about its commit.
type Phrase = (Weight, String);

/// The summary of commit `seq`. Neither its `first_events` nor the `event_count` of the whole include its preamble.
pub(super) fn summarise(first_events: &[Event], event_count: u64, seq: u64, signers: &Signers<'_>) -> String {
    let commit = CommitStart { first_events, event_count };
    let phrases = first_events.iter().filter_map(|event| {
        let (weight, words) = match event {
            Event::Project(event) => project_phrase(event)?,
            Event::Trust(event) => trust_phrase(event, seq, signers)?,
            Event::Topic(event) => topic_phrase(event),
            Event::Element(event) => element_phrase(event, &commit),
        };
        Some((weight, words, event))
    });
    let Some((weight, words, told_event)) = phrases.min_by_key(|(weight, ..)| *weight) else {
        return if event_count == 0 { "asked for something that changed nothing".into() } else { String::new() };
    };

    if weight == Weight::OneChange
        && let Event::Element(told_event) = told_event
        && !commit.has_nothing_but(told_event)
    {
        return format!("{words}, among other facts");
    }
    match first_events.last() {
        Some(Event::Trust(TrustEvent::KeyLimited { models, .. })) if models.is_empty() => {
            format!("{words}, for any model")
        }
        Some(Event::Trust(TrustEvent::KeyLimited { models, .. })) => format!("{words}, only for {}", models.join(", ")),
        _ => words,
    }
}

fn project_phrase(event: &ProjectEvent) -> Option<Phrase> {
    use Weight::{Action, Purpose};
    Some(match event {
        ProjectEvent::Named { name } => (Purpose, format!("started the log of {name}")),
        ProjectEvent::ModelDelivered(delivery) if is_closing(&delivery.hash) => {
            (Purpose, format!("closed the model {} in {}", delivery.model, delivery.phase))
        }
        ProjectEvent::ModelDelivered(delivery) => {
            (Purpose, format!("imported {} into {}, model {}", delivery.file, delivery.phase, delivery.model))
        }
        ProjectEvent::FileImported(imported) => match &imported.phase {
            Some(phase) => (Purpose, format!("imported {} into {phase}", imported.file.name)),
            None => (Purpose, format!("imported {}", imported.file.name)),
        },
        ProjectEvent::DocumentDelivered(document) => {
            (Purpose, format!("delivered the document {}", document.file.name))
        }
        ProjectEvent::RevisionOvertaken(late) => (
            Purpose,
            format!(
                "delivered {} into {}, model {}, where the later revision @{} holds",
                late.file.name, late.phase, late.model, late.by
            ),
        ),
        ProjectEvent::CommitWithdrawn { seq, .. } => (Purpose, format!("withdrew @{seq}")),
        ProjectEvent::MilestoneNamed(milestone) => (Purpose, format!("named the milestone {}", milestone.name)),
        ProjectEvent::ClosingNamed { .. } => (Purpose, "said which statuses mean closed".into()),
        ProjectEvent::PhaseAdded { name, .. } => (Action, format!("added the phase {name}")),
        ProjectEvent::TransitionRecorded(transition) => {
            (Action, format!("recorded {} in {}", transition.cause, transition.to))
        }
        ProjectEvent::Labelled(_) | ProjectEvent::PhaseBegan { .. } | ProjectEvent::PropertyDefined(_) => return None,
    })
}

fn trust_phrase(event: &TrustEvent, own_seq: u64, signers: &Signers<'_>) -> Option<Phrase> {
    use Weight::{Action, Purpose};
    Some(match event {
        TrustEvent::CommitApproved { seq, .. } => (Purpose, format!("approved @{seq}")),
        TrustEvent::CommitRejected { seq, .. } => (Purpose, format!("rejected @{seq}")),
        TrustEvent::CommitAcknowledged { seq, .. } => (Purpose, format!("acknowledged @{seq}")),
        TrustEvent::CheckpointTimestamped { size, .. } => (Purpose, format!("recorded a timestamp of @1 to @{size}")),
        TrustEvent::KeyRevoked { key, successor } => {
            let verb = if successor.is_some() { "replaced" } else { "revoked" };
            (Purpose, format!("{verb} the key of {}", signers.label(key, own_seq)))
        }
        TrustEvent::KeyEnrolled { key, roles, .. } => {
            // A key has the name under which it is enrolled only from the next commit on.
            let name = signers.label(key, own_seq + 1);
            let roles: Vec<&str> = roles.iter().map(|role| role.name()).collect();
            (Action, format!("enrolled {name} as {}", roles.join(", ")))
        }
        TrustEvent::Submitted(_) | TrustEvent::KeyLimited { .. } => return None,
    })
}

fn topic_phrase(event: &TopicEvent) -> Phrase {
    let (weight, verb) = match event.change {
        TopicChange::Created { .. } => (Weight::Action, "raised"),
        TopicChange::Deleted => (Weight::Action, "deleted"),
        _ if event.change.overtaken_by().is_some() => (Weight::Detail, "asked too late to change"),
        TopicChange::CommentCreated(_) => (Weight::Detail, "commented on"),
        TopicChange::ViewpointAdded(_) => (Weight::Illustration, "added a viewpoint to"),
        _ => (Weight::OneChange, "changed"),
    };
    (weight, format!("{verb} the topic {}", &event.topic.to_string()[..8]))
}

fn element_phrase(event: &ElementEvent, commit: &CommitStart<'_>) -> Phrase {
    use Weight::{Action, Detail, OneChange};
    let element = event.element.short();
    let phase = &event.phase;
    let is_only_event = commit.event_count == 1;
    match &event.fact {
        Fact::Reidentified { lasting, .. } => (Action, format!("corrected the identity of {}", lasting.short())),
        Fact::Confirmed { .. } => (Action, "confirmed doubtful matches".into()),
        Fact::PresenceOvertaken { by, is_retired } => {
            let verb = if *is_retired { "retire" } else { "reinstate" };
            (OneChange, format!("asked to {verb} {element} in {phase}, which gave way to @{by}"))
        }
        Fact::Retired => (OneChange, format!("retired {element} in {phase}")),
        Fact::Reinstated => (OneChange, format!("reinstated {element} in {phase}")),
        Fact::Dated(step) if is_only_event => (OneChange, format!("dated the {} of {element}", step.title())),
        Fact::Undated(step) if is_only_event => (OneChange, format!("withdrew the {} of {element}", step.title())),
        Fact::Dated(_) | Fact::DatedBy(_) | Fact::DatedBehind(_) | Fact::Undated(_) => {
            (OneChange, "recorded lifecycle dates".into())
        }
        fact if let Some(state) = fact.state()
            && commit.has_just_one_state() =>
        {
            let verb = match &event.basis {
                _ if event.is_demand() && state.is_empty() => "dropped the demand on",
                _ if event.is_demand() => "made a demand on",
                Some(basis) if basis.restores.is_some() => "restored",
                _ if state.is_empty() => "unset",
                _ => "set",
            };
            (OneChange, format!("{verb} {} of {element} in {phase}", state.aspect().name()))
        }
        _ => (Detail, format!("recorded facts in {phase}")),
    }
}

/// As much of a commit as has been read.
struct CommitStart<'a> {
    first_events: &'a [Event],
    /// How many events the whole commit has.
    event_count: u64,
}

impl CommitStart<'_> {
    fn is_whole(&self) -> bool {
        self.event_count == self.first_events.len() as u64
    }

    fn element_events(&self) -> impl Iterator<Item = &ElementEvent> {
        self.first_events.iter().filter_map(|event| match event {
            Event::Element(event) => Some(event),
            _ => None,
        })
    }

    fn has_just_one_state(&self) -> bool {
        self.is_whole() && self.element_events().filter(|event| event.fact.state().is_some()).count() == 1
    }

    /// Whether the commit says nothing about elements but the `told` event, and what puts its element in its phase.
    /// Several lifecycle dates count as one fact, since one phrase covers them all.
    fn has_nothing_but(&self, told: &ElementEvent) -> bool {
        let is_date = |event: &ElementEvent| event.fact.is_step();
        let is_covered = |other: &ElementEvent| {
            let puts_it_in_its_phase =
                other.element == told.element && matches!(other.fact, Fact::Assigned(_) | Fact::Transitioned { .. });
            std::ptr::eq(other, told) || puts_it_in_its_phase || (is_date(told) && is_date(other))
        };
        self.is_whole() && self.element_events().all(is_covered)
    }
}
