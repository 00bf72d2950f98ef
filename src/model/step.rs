//! The dated steps of an element's life, in the categories A to M of the Ontology for Chronological
//! Construction Processes.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Period, Text, Timestamp, squeezed};
use crate::{Error, Result, Subject};

macro_rules! kinds {
    ($($kind:ident $category:literal $repeats:literal $name:literal $others:literal;)*) => {
        /// A kind of step in an element's life.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum StepKind {
            $(#[doc = concat!("`", $name, "`, of category ", $category, ".")] $kind,)*
        }

        impl StepKind {
            /// Every kind, in the order of a life.
            pub const ALL: &[Self] = &[$(Self::$kind,)*];

            /// Its name on the command line and in JSON.
            pub fn name(self) -> &'static str {
                match self { $(Self::$kind => $name,)* }
            }

            /// The letter of its category, from A for planning to M for deconstruction.
            pub fn category(self) -> char {
                match self { $(Self::$kind => $category,)* }
            }

            /// Whether a second date is a second step. If not, it corrects the first.
            pub(crate) fn repeats(self) -> bool {
                match self { $(Self::$kind => $repeats,)* }
            }

            /// What else people call it, squeezed.
            fn other_names(self) -> &'static str {
                match self { $(Self::$kind => $others,)* }
            }
        }
    };
}

kinds! {
    PlanningStart 'A' false "planning-start" "planning beginningofplanning designstart";
    DataProcurement 'A' true "data-procurement" "";
    PlanEdit 'A' true "plan-edit" "editbeforesubmissiontoreview";
    Submission 'A' true "submission" "submitted submissiontoreview";
    PlanRevision 'A' true "plan-revision" "editaftersubmissiontoreview";
    ReviewStart 'B' true "review-start" "review";
    ReviewRejection 'B' true "review-rejection" "rejected rejection reviewrejected";
    ReviewApproval 'B' true "review-approval" "approved approval reviewapproved";
    PlanningEnd 'B' false "planning-end" "completionofplanning designend";
    TenderStart 'B' false "tender-start" "tender beginoftenderingprocess";
    ConstructionStart 'C' false "construction-start" "start taskstart installationstart";
    ConstructionEnd 'C' false "construction-end" "end taskend built constructed installed installation construction";
    DefectNotice 'C' true "defect-notice" "defect noticeofdefects";
    DefectRemedyStart 'C' true "defect-remedy-start" "defectelimstart";
    DefectRemedyEnd 'C' true "defect-remedy-end" "defectelimend";
    Acceptance 'C' false "acceptance" "accepted constructionacceptance";
    UseStart 'D' true "use-start" "usagestart commissioning commissioned inuse";
    UseChange 'D' true "use-change" "usagechange";
    UseEnd 'D' true "use-end" "usageend decommissioning decommissioned";
    WarrantyStart 'E' false "warranty-start" "warrantyfrom";
    WarrantyChange 'E' true "warranty-change" "";
    WarrantyEnd 'E' false "warranty-end" "warrantyuntil warrantyexpiry warrantyexpires warrantyexpiration";
    DesignLifeStart 'F' false "design-life-start" "servicelifestart";
    DesignLifeChange 'F' true "design-life-change" "";
    DesignLifeEnd 'F' false "design-life-end" "servicelifeend endoflife";
    Inspection 'G' true "inspection" "inspected lastinspection lastinspected inspectionexecution";
    SpecialInspection 'G' true "special-inspection" "irregularinspection";
    InspectionInterval 'G' false "inspection-interval" "interval inspectionfrequency inspectevery";
    SpecialEvent 'H' true "special-event" "accident";
    WeatherEvent 'H' true "weather-event" "";
    GeologicalEvent 'H' true "geological-event" "";
    LoadEvent 'H' true "load-event" "";
    Damage 'K' true "damage" "damaged damagedetection damagedetected";
    DamageObservation 'K' true "damage-observation" "";
    DamageRepair 'K' true "damage-repair" "damagerepaired";
    RepairStart 'L' true "repair-start" "maintenancestart";
    RepairEnd 'L' true "repair-end" "repair repaired maintenance maintenanceend";
    DeconstructionStart 'M' false "deconstruction-start" "demolitionstart";
    DeconstructionEnd 'M' false "deconstruction-end" "deconstruction deconstructed demolition demolished demolitionend";
}

impl StepKind {
    /// The kind that a word or a column's heading names.
    pub(crate) fn named(words: &str) -> Option<Self> {
        let words = squeezed(words);
        let endings = [("", ""), ("finish", "end"), ("finished", "end"), ("completion", "end"), ("completed", "end")];
        let more = [("complete", "end"), ("ends", "end"), ("started", "start"), ("begin", "start")];
        endings.into_iter().chain(more).find_map(|(ending, usual)| {
            let words = Some(format!("{}{usual}", words.strip_suffix(ending)?)).filter(|words| !words.is_empty())?;
            let fits = |kind: &Self| {
                kind.name().bytes().filter(|letter| *letter != b'-').eq(words.bytes())
                    || kind.other_names().split(' ').any(|name| name == words)
            };
            Self::ALL.iter().copied().find(fits)
        })
    }

    /// Whether it belongs to a numbered cycle of planning and review.
    pub(crate) fn is_of_review(self) -> bool {
        (Self::Submission..=Self::ReviewApproval).contains(&self)
    }

    /// Whether its date is agreed or reckoned, and so may lie ahead without being a plan.
    pub(crate) fn is_term(self) -> bool {
        matches!(self.category(), 'E' | 'F')
    }
}

impl FromStr for StepKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::named(text).ok_or_else(|| {
            Error::not_found(Subject::Step, format!("'{text}' is no lifecycle step"))
                .or_use("step_kinds", "see the list of steps")
        })
    }
}

/// The step whose date a property gives, as COBie and the IFC property sets name them.
pub(crate) fn step_dated_by(property: &str) -> Option<StepKind> {
    match squeezed(property.rsplit('.').next()?).as_str() {
        "installationdate" => Some(StepKind::ConstructionEnd),
        "warrantystartdate" => Some(StepKind::WarrantyStart),
        "warrantyenddate" | "warrantyexpirationdate" | "warrantyexpirydate" => Some(StepKind::WarrantyEnd),
        _ => None,
    }
}

/// When a step falls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Timing {
    /// It took place then.
    Actual(Timestamp),
    /// It is meant to take place then.
    Planned(Timestamp),
    /// The interval of inspections.
    Every(Period),
}

/// A step in an element's life.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Its kind.
    pub kind: StepKind,
    /// When it falls.
    pub timing: Timing,
    /// The number of its review cycle.
    pub cycle: Option<u32>,
    /// What tells it from others of its kind: a task, a kind of inspection, what a warranty covers.
    pub label: Option<Text>,
}

/// Who did a step, as a table claims. Nobody has checked it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Claimant {
    /// The firm.
    pub firm: Option<Text>,
    /// The person.
    pub person: Option<Text>,
}

impl Claimant {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        [&self.person, &self.firm].into_iter().filter_map(Option::as_deref)
    }
}

impl fmt::Display for Claimant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().collect::<Vec<_>>().join(" of "))
    }
}

/// Of two steps with one key, the later entry holds.
pub(crate) type StepKey = (StepKind, bool, Option<u32>, Option<Text>, Option<i64>);

impl Step {
    /// The day on which it was done, if it is an inspection or an incident. Those befall whatever stands there then.
    pub(crate) fn befell_on(&self) -> Option<Timestamp> {
        match self.timing {
            Timing::Actual(date) if self.is_about_what_stands() => Some(date),
            _ => None,
        }
    }

    /// Whether it is an inspection or an incident, done or planned, and so no work that makes an element.
    pub(crate) fn is_about_what_stands(&self) -> bool {
        matches!(self.kind.category(), 'G' | 'H')
    }

    /// With no cycle and no label.
    pub fn new(kind: StepKind, timing: Timing) -> Self {
        Self { kind, timing, cycle: None, label: None }
    }

    /// Its date, planned or actual.
    pub fn date(&self) -> Option<Timestamp> {
        match self.timing {
            Timing::Actual(date) | Timing::Planned(date) => Some(date),
            Timing::Every(_) => None,
        }
    }

    /// Whether its date is a plan.
    pub fn is_planned(&self) -> bool {
        matches!(self.timing, Timing::Planned(_))
    }

    pub(crate) fn key(&self) -> StepKey {
        let day = self.date().map(Timestamp::day).filter(|_| self.kind.repeats() && self.cycle.is_none());
        (self.kind, self.is_planned(), self.cycle, self.label.clone(), day)
    }

    /// Its kind, with its label and cycle.
    pub fn title(&self) -> String {
        let label = self.label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
        let cycle = self.cycle.map(|cycle| format!(" of cycle {cycle}")).unwrap_or_default();
        format!("{}{label}{cycle}", self.kind.name())
    }
}

/// For people: `inspection (fire doors) planned for 2027-03-01`.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.timing {
            Timing::Actual(date) => write!(f, "{} on {}", self.title(), date.brief()),
            Timing::Planned(date) => write!(f, "{} planned for {}", self.title(), date.brief()),
            Timing::Every(period) => write!(f, "{} of {period}", self.title()),
        }
    }
}
