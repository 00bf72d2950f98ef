//! A commit does one thing, and its first events say which.
//!
//! The audit trail describes a commit by those events, so nothing else may ride along behind them.

use super::Case;
use super::outline::Kind;
use crate::model::{Delivery, Event, FileKind, Hash, Imported, Milestone, Overtaken, ProjectEvent, Text, TrustEvent};
use crate::{Error, Result};

/// A `phase_began` event: the phase, and its base.
pub(super) type Beginning<'a> = (&'a Text, Option<&'a Text>);

/// Where the facts of a commit come from.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Model(&'a Delivery),
    Workbook { phase: &'a Text, series: &'a Text },
    Table { phase: &'a Text },
    Hand,
}

pub(super) enum Purpose<'a> {
    /// The phases each come with the one that they follow.
    Founding {
        founder: &'a TrustEvent,
        project: &'a Text,
        phases: Vec<(&'a Text, Option<&'a Text>)>,
    },
    Trust(Vec<&'a TrustEvent>),
    Phase {
        name: &'a Text,
        after: Option<&'a Text>,
    },
    Milestone(&'a Milestone),
    Facts {
        beginning: Option<Beginning<'a>>,
        origin: Origin<'a>,
    },
    Correction,
    Definitions,
    Closing,
    Topics {
        is_imported: bool,
    },
    Document,
    Overtaken(&'a Overtaken),
    Withdrawal {
        seq: u64,
        hash: &'a Hash,
        empties: Option<&'a Text>,
    },
    /// A submission that changed nothing.
    Nothing,
}

/// What follows the leading events.
#[derive(Clone, Copy)]
enum Body {
    Nothing,
    Facts,
    Corrections,
    Definitions,
    Topics,
}

impl Body {
    fn of(case: &Case<'_>) -> Option<Self> {
        let outline = case.outline;
        let corrects = outline.facts.iter().any(|facts| facts.kind == Kind::Correction);
        let only_corrects = outline.causes.is_empty()
            && outline
                .facts
                .iter()
                .all(|it| it.model.is_none() && matches!(it.kind, Kind::Correction | Kind::Transition(_)));
        match (outline.has_facts(), outline.has_definitions, !outline.topics.is_empty()) {
            (false, false, false) => Some(Self::Nothing),
            (true, false, false) if corrects => only_corrects.then_some(Self::Corrections),
            (true, false, false) => Some(Self::Facts),
            (false, true, false) => Some(Self::Definitions),
            (false, false, true) => Some(Self::Topics),
            _ => None,
        }
    }
}

impl<'a> Purpose<'a> {
    pub fn of(case: &Case<'a>) -> Result<Self> {
        let are_first = case.outline.leading.iter().zip(0..).all(|((index, _), place)| *index == place);
        let leading: Vec<&Event> = case.outline.leading.iter().map(|(_, event)| event).collect();
        let body = Body::of(case).filter(|_| are_first);
        if case.header.seq == 1 {
            let cause = "the first commit must enrol its author, name the project and add its phases, and do no more";
            return body
                .and_then(|body| Self::founding(&leading, body))
                .ok_or_else(|| Error::breach("founding", cause));
        }
        let cause = "its events are not those of any one thing that a commit can do";
        let rest = &leading[usize::from(case.outline.request().is_some())..];
        let (is_labelled, rest) = match rest {
            [Event::Project(ProjectEvent::Labelled(_)), rest @ ..] => (true, rest),
            all => (false, all),
        };
        let purpose = body.and_then(|body| Self::later(rest, body));
        purpose.filter(|_| !is_labelled || case.outline.file().is_some()).ok_or_else(|| Error::breach("purpose", cause))
    }

    fn founding(leading: &[&'a Event], body: Body) -> Option<Self> {
        let (
            [Event::Trust(founder), Event::Project(ProjectEvent::Named { name: project }), phases @ ..],
            Body::Nothing,
        ) = (leading, body)
        else {
            return None;
        };
        let phase = |event: &&'a Event| match event {
            Event::Project(ProjectEvent::PhaseAdded { name, after }) => Some((name, after.as_ref())),
            _ => None,
        };
        Some(Self::Founding { founder, project, phases: phases.iter().map(phase).collect::<Option<_>>()? })
    }

    fn later(leading: &[&'a Event], body: Body) -> Option<Self> {
        use ProjectEvent::{FileImported, MilestoneNamed, ModelDelivered, PhaseAdded, PhaseBegan};
        let (beginning, leading) = match leading {
            [Event::Project(PhaseBegan { name, base }), rest @ ..] => (Some((name, base.as_ref())), rest),
            all => (None, all),
        };
        let facts = |origin: Origin<'a>| Self::Facts { beginning, origin };
        let purpose = match (leading, body) {
            ([], Body::Facts) => facts(Origin::Hand),
            ([], Body::Corrections) => Self::Correction,
            ([], Body::Nothing) => Self::Nothing,
            ([Event::Project(ProjectEvent::DocumentDelivered(_))], Body::Nothing) => Self::Document,
            ([Event::Project(ProjectEvent::CommitWithdrawn { seq, hash, empties })], Body::Nothing) => {
                Self::Withdrawal { seq: *seq, hash, empties: empties.as_ref() }
            }
            ([Event::Project(ProjectEvent::RevisionOvertaken(overtaken))], Body::Nothing) => Self::Overtaken(overtaken),
            ([], Body::Topics) => Self::Topics { is_imported: false },
            ([Event::Project(PhaseAdded { name, after })], Body::Nothing) => {
                Self::Phase { name, after: after.as_ref() }
            }
            ([Event::Project(ProjectEvent::ClosingNamed { .. })], Body::Nothing) => Self::Closing,
            ([Event::Project(MilestoneNamed(milestone))], Body::Nothing) => Self::Milestone(milestone),
            ([Event::Project(ModelDelivered(delivery))], Body::Nothing | Body::Facts) => facts(Origin::Model(delivery)),
            ([Event::Project(FileImported(imported))], _) => {
                let Imported { kind, phase, model, .. } = &**imported;
                match (kind, phase, model, body) {
                    (FileKind::Cobie, Some(phase), Some(series), Body::Nothing | Body::Facts) => {
                        facts(Origin::Workbook { phase, series })
                    }
                    (FileKind::Table, Some(phase), None, Body::Facts) => facts(Origin::Table { phase }),
                    (FileKind::Table, None, None, Body::Definitions) => Self::Definitions,
                    (FileKind::Bcf, None, None, Body::Topics) => Self::Topics { is_imported: true },
                    _ => return None,
                }
            }
            ([Event::Trust(TrustEvent::Submitted(_) | TrustEvent::KeyLimited { .. })], _) => return None,
            ([Event::Trust(event)], Body::Nothing) => Self::Trust(vec![event]),
            (
                [
                    Event::Trust(new @ TrustEvent::KeyEnrolled { .. }),
                    Event::Trust(old @ (TrustEvent::KeyRevoked { .. } | TrustEvent::KeyLimited { .. })),
                ],
                Body::Nothing,
            ) => Self::Trust(vec![new, old]),
            _ => return None,
        };
        (beginning.is_none() || matches!(purpose, Self::Facts { .. })).then_some(purpose)
    }
}
