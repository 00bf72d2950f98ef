//! The rules that one event can break by itself.

use super::IDENTITY_NAMES;
use super::names::check_name;
use crate::model::{
    Attribute, ElementEvent, Event, Evidence, Fact, Kinship, ProjectEvent, State, Step, StepKind, Timestamp, Timing,
    TrustEvent,
};
use crate::trust::Header;
use crate::{Error, Result};

pub(super) fn check(header: &Header, event: &Event) -> Result<()> {
    require!(header.format >= 2 || !event.is_of_new_kind(), "newer-fact", "it has an event that format 1 does not");
    require!(header.format >= 3 || !event.is_of_format_3(), "newer-fact", "it has an event that format 2 does not");
    let is_earlier = |seq: u64| (1..header.seq).contains(&seq);
    require!(event.overtaken_by().is_none_or(is_earlier), "speaker", "a word gives way to no earlier commit");
    match event {
        Event::Element(event) => check_fact(header, event),
        Event::Trust(TrustEvent::Submitted(submitted)) => super::submissions::check_event(header, submitted),
        Event::Trust(TrustEvent::KeyLimited { models, .. }) => models.iter().try_for_each(|it| check_name("model", it)),
        Event::Trust(TrustEvent::CommitRejected { .. }) => {
            require!(!header.message.trim().is_empty(), "approval", "a rejection needs a reason");
            Ok(())
        }
        Event::Project(ProjectEvent::Labelled(label)) => {
            require!(label.from.is_some() || label.code.is_some(), "name", "a label is empty");
            label.from.iter().chain(&label.code).try_for_each(|name| check_name("firm or code", name))
        }
        Event::Project(ProjectEvent::DocumentDelivered(filed)) => check_name("document", &filed.title),
        Event::Project(ProjectEvent::TransitionRecorded(caused)) => {
            require!(!caused.elements.is_empty(), "transition", "a transition takes no element");
            check_name("cause", &caused.cause)
        }
        Event::Project(ProjectEvent::PropertyDefined(definition)) => {
            require!(
                !definition.guid.is_empty() && definition.version > 0,
                "definition",
                "a definition lacks its GUID or its version"
            );
            Ok(())
        }
        Event::Project(ProjectEvent::ClosingNamed { statuses }) => {
            statuses.iter().try_for_each(|status| check_name("status", status))
        }
        _ => Ok(()),
    }
}

/// A person cannot pass for the matcher, nor a file for a person.
fn check_fact(header: &Header, event: &ElementEvent) -> Result<()> {
    let by_hand = event.model.is_none();
    if let Fact::StatedBehind(behind) = &event.fact {
        let are_earlier = behind.commits.iter().all(|seq| (1..header.seq).contains(seq));
        require!(are_earlier && !behind.commits.is_empty(), "speaker", "a state stands behind no earlier commit");
        return check_fact(header, &ElementEvent { fact: Fact::Stated(behind.state.clone()), ..event.clone() });
    }
    let is_sayable = match &event.fact {
        Fact::Stated(state @ (State::Attribute { name: Attribute::Class, .. } | State::Geometry(_))) => {
            !(by_hand && state.is_empty())
        }
        Fact::Stated(State::Tie { .. } | State::Reading(_)) | Fact::Reread(_) => !by_hand,
        Fact::Stated(_) | Fact::Retired | Fact::Transitioned { .. } => true,
        Fact::Assigned(assignment) => {
            assignment.link.is_none_or(|link| !by_hand && link.evidence != Evidence::Person && link.confidence <= 100)
        }
        Fact::Related { kinship, confidence, .. } => by_hand == (*kinship == Kinship::Replaces) && *confidence <= 100,
        Fact::Reidentified { .. }
        | Fact::Confirmed { .. }
        | Fact::StatedBehind(_)
        | Fact::Reinstated
        | Fact::PresenceOvertaken { .. }
        | Fact::Dated(_)
        | Fact::DatedBy(_)
        | Fact::Undated(_) => by_hand,
        Fact::DatedBehind(late) => by_hand && (1..header.seq).contains(&late.commit),
    };
    let speaker = if by_hand { "a person" } else { "a model" };
    require!(is_sayable && (by_hand || event.basis.is_none()), "speaker", "it has a fact that {speaker} cannot state");
    let inputs = event.basis.iter().flat_map(|basis| &basis.inputs).map(|input| &input.state);
    let is_new_state = |state: &State| matches!(state, State::Shape(_) | State::Tie { .. } | State::Reading(_));
    let is_new = matches!(event.fact, Fact::Reread(_) | Fact::DatedBy(_))
        || event.fact.state().into_iter().chain(inputs).any(is_new_state);
    require!(header.format >= 2 || !is_new, "newer-fact", "it has a fact that format 1 does not");
    match &event.fact {
        _ if let Some(State::Property { name, .. }) = event.fact.state() => check_property_name(name),
        Fact::Undated(step) => check_dated(header, step),
        fact if let Some((step, by)) = fact.dated() => {
            by.into_iter().flat_map(|by| by.names()).try_for_each(|name| check_name("firm or person", name))?;
            check_dated(header, step)
        }
        _ => Ok(()),
    }
}

fn check_dated(header: &Header, step: &Step) -> Result<()> {
    step.label.iter().try_for_each(|label| check_name("step", label))?;
    // The writer looks at its clock a little after it has dated the commit.
    check_step(step, header.recorded_at.next_day())
}

/// A property must not pass for another aspect in a history.
#[inline]
pub(crate) fn check_property_name(name: &str) -> Result<()> {
    let is_reserved = || name.trim().is_empty() || IDENTITY_NAMES.contains(&name) || State::fixed(name).is_some();
    if !name.bytes().any(|byte| byte == b'.') && is_reserved() {
        return Err(Error::breach("property-name", format!("'{name}' cannot be the name of a property"))
            .with_hint("name it with its set, such as Inspection.Result"));
    }
    Ok(())
}

pub(crate) fn check_step(step: &Step, now: Timestamp) -> Result<()> {
    let refusal = |cause: String| Error::breach("step", cause);
    let kind = step.kind.name();
    Err(match (step.timing, step.kind == StepKind::InspectionInterval) {
        (Timing::Every(period), true) if period.is_zero() => refusal("an interval cannot be zero".into()),
        (Timing::Every(_), false) => refusal(format!("{kind} takes a date, not an interval")),
        (Timing::Actual(_) | Timing::Planned(_), true) => refusal(format!("{kind} takes a length of time, such as 1y")),
        (Timing::Actual(date), _) if date.is_well_after(now) && !step.kind.is_term() => {
            refusal(format!("{step} is in the future")).or_set("planned", "if it is a plan, say so")
        }
        _ if step.cycle.is_some() && !step.kind.is_of_review() => {
            refusal(format!("{kind} belongs to no review cycle")).or_set("label", "tell several apart by a label")
        }
        _ if step.cycle == Some(0) => refusal("review cycles are numbered from 1".into()),
        _ => return Ok(()),
    })
}
