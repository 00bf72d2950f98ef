//! What an event says about an element. As with every event, its encoding is hashed and signed, so variants and fields
//! keep their order for ever and new variants go at the end.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Basis, Claimant, ElementId, State, Step, Text, Timestamp};

/// A fact about one element in one phase.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ElementEvent {
    pub element: ElementId,
    pub phase: Text,
    /// The model that says so; none for a fact entered by hand.
    pub model: Option<Text>,
    /// The date from which it holds, where that is not the commit's.
    pub effective_at: Option<Timestamp>,
    pub basis: Option<Arc<Basis>>,
    pub fact: Fact,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fact {
    Stated(State),
    /// The element is present in the phase. Its first assignment is what identifies it.
    Assigned(Box<Assignment>),
    Retired,
    /// The BIM-Phase `PhaseTransitionEvent`, from phase `from` to the event's own phase.
    Transitioned {
        from: Text,
    },
    /// The element has to do with another, without being it.
    Related {
        kinship: Kinship,
        other: ElementId,
        confidence: u8,
    },
    /// A correction: as delivered by commit `since`, this element is really `lasting`.
    Reidentified {
        since: u64,
        lasting: ElementId,
    },
    /// A person agrees with what commit `since` decided about this element's identity.
    Confirmed {
        since: u64,
    },
    /// It is back, after it was retired by hand.
    Reinstated,
    /// A step in its life. It holds in every phase, and names the element by its lasting id.
    Dated(Box<Step>),
    /// The step with the same key was a mistake.
    Undated(Box<Step>),
    Reread(Box<Reread>),
    /// As `Dated`, with who is claimed to have done it.
    DatedBy(Box<(Step, Claimant)>),
    StatedBehind(Box<Behind>),
    DatedBehind(Box<LateStep>),
    /// A submitted word on whether it is there, which never holds: commit `by` has one that was signed later.
    PresenceOvertaken {
        by: u64,
        is_retired: bool,
    },
}

/// A submitted step that must not displace the one of an earlier commit, which is of a later date or was signed later.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LateStep {
    pub commit: u64,
    pub step: Step,
    pub by: Option<Claimant>,
}

/// A state that must not displace what some earlier commits say, since they were signed later or say the same on more
/// grounds. One by hand counts only once all of those are withdrawn. A model's is its word all the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Behind {
    pub commits: Vec<u64>,
    pub state: State,
}

/// A state that the file of an earlier delivery has, and that its reader did not see. It is nobody's change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reread {
    /// The commit of that delivery.
    pub since: u64,

    pub state: State,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Assignment {
    pub global_id: Option<Text>,
    pub tag: Option<Text>,
    /// The lasting id, where a correction has made it differ from the id in the events.
    pub lasting: Option<ElementId>,
    /// Why this is taken for a known element; none for a new one.
    pub link: Option<Link>,
}

/// Why an element in a delivery is taken for a known one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// What decided it.
    pub evidence: Evidence,
    /// From 0 to 100. It ranks links; it is not a probability.
    pub confidence: u8,
    /// Whether a person should look at it.
    pub doubtful: bool,
}

/// What decided a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Evidence {
    /// The same GlobalId.
    GlobalId,
    /// The same Tag.
    Tag,
    /// The same place, or nearly, and a fitting description.
    Place,
    /// The same whole, or the same parts.
    Structure,
    /// A description that no other element has.
    Description,
    /// A person said so.
    Person,
    /// Nothing new: a backdated delivery repeats what held after it.
    Restated,
}

/// How an element stands to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kinship {
    /// It is a piece of the other.
    SplitFrom,
    /// The other became a piece of it.
    MergedFrom,
    /// Another model holds the same thing as the other.
    AlsoIn,
    /// It may be the other, but the evidence is too weak for a link.
    MayBe,
    /// It took the other's place.
    Replaces,
}

impl Link {
    pub(crate) const fn certain(evidence: Evidence) -> Self {
        Self { evidence, confidence: 100, doubtful: false }
    }
}

impl Evidence {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::GlobalId => "global_id",
            Self::Tag => "tag",
            Self::Place => "place",
            Self::Structure => "structure",
            Self::Description => "description",
            Self::Person => "person",
            Self::Restated => "restated",
        }
    }
}

impl Kinship {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::SplitFrom => "split_from",
            Self::MergedFrom => "merged_from",
            Self::AlsoIn => "also_in",
            Self::MayBe => "may_be",
            Self::Replaces => "replaces",
        }
    }
}

impl Fact {
    /// A state that gives way to some commits. With none, it is simply stated.
    pub fn stated_behind(state: State, commits: Vec<u64>) -> Self {
        if commits.is_empty() { Self::Stated(state) } else { Self::StatedBehind(Box::new(Behind { commits, state })) }
    }

    /// The step that it enters, and who is claimed to have done that.
    pub fn dated(&self) -> Option<(&Step, Option<&Claimant>)> {
        match self {
            Self::Dated(step) => Some((step, None)),
            Self::DatedBy(both) => Some((&both.0, Some(&both.1))),
            Self::DatedBehind(late) => Some((&late.step, late.by.as_ref())),
            _ => None,
        }
    }

    /// The state that it speaks of. That may be a demand, which only its event tells.
    pub fn state(&self) -> Option<&State> {
        match self {
            Self::Stated(state) => Some(state),
            Self::StatedBehind(behind) => Some(&behind.state),
            Self::Reread(reread) => Some(&reread.state),
            _ => None,
        }
    }

    /// Whether it dates a lifecycle step, or takes one back.
    pub fn is_step(&self) -> bool {
        matches!(self, Self::Dated(_) | Self::DatedBy(_) | Self::DatedBehind(_) | Self::Undated(_))
    }

    /// The commits to which its state gives way.
    pub fn stands_behind(&self) -> &[u64] {
        if let Self::StatedBehind(behind) = self { &behind.commits } else { &[] }
    }

    /// The strands that its state names.
    pub fn references(&self) -> &[ElementId] {
        self.state().map_or(&[], State::references)
    }

    /// Its references, and the element whose place it says that its own has taken.
    pub fn others_named(&self) -> impl Iterator<Item = ElementId> {
        let replaced =
            if let Self::Related { kinship: Kinship::Replaces, other, .. } = self { Some(*other) } else { None };
        self.references().iter().copied().chain(replaced)
    }
}

impl ElementEvent {
    /// Whether it says what is required of its element, and not what the element is like.
    #[inline]
    pub fn is_demand(&self) -> bool {
        self.basis.as_ref().is_some_and(|basis| basis.is_demand()) && self.fact.state().is_some()
    }

    /// The state that it gives its element. A demand gives none.
    #[inline]
    pub fn state(&self) -> Option<&State> {
        self.fact.state().filter(|_| !self.is_demand())
    }

    /// The name that it gives its element.
    pub fn name(&self) -> Option<&Text> {
        self.state()?.name()
    }

    /// A fact entered by hand that holds from its commit's date.
    pub fn by_hand(element: ElementId, phase: &Text, fact: Fact) -> Self {
        Self { element, phase: phase.clone(), model: None, effective_at: None, basis: None, fact }
    }
}
