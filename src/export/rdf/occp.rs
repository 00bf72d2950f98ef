//! Lifecycle dates, in the Ontology for Chronological Construction Processes and OWL-Time.

use oxrdf::Literal;

use super::pen::{Pen, brief, term, within};
use crate::Life;
use crate::model::{Step, StepKind, Timing};

fn phase_class(category: char) -> String {
    let name = match category {
        'A' => "Planning",
        'B' => "Review",
        'C' => "Construction",
        'D' => "Usage",
        'E' => "Warranty",
        'F' => "DesignLife",
        'G' => "Inspection",
        'H' => "SpecialEvents",
        'K' => "Damage",
        'L' => "Repair",
        _ => "Deconstruction",
    };
    format!("occp:Phase{category}_{name}")
}

/// None where the ontology has only the class of the step's category.
fn instant_class(step: &Step) -> Option<&'static str> {
    use StepKind as Kind;
    Some(match step.kind {
        Kind::PlanningStart => "BeginningOfPlanning",
        Kind::DataProcurement => "DataProcurement",
        Kind::PlanEdit => "EditBeforeSubmissionToReview",
        Kind::Submission => "SubmissionToReview",
        Kind::PlanRevision => "EditAfterSubmissionToReview",
        Kind::ReviewStart => "ReviewStart",
        Kind::ReviewRejection => "ReviewRejection",
        Kind::ReviewApproval => "ReviewApproval",
        Kind::PlanningEnd => "CompletionOfPlanning",
        Kind::TenderStart => "BeginOfTenderingProcess",
        Kind::ConstructionStart => "ConstructionStart",
        Kind::ConstructionEnd => "ConstructionCompletion",
        Kind::DefectRemedyStart => "DefectElimStart",
        Kind::DefectRemedyEnd => "DefectElimCompletion",
        Kind::Acceptance => "ConstructionAcceptance",
        Kind::UseStart => "UsageStart",
        Kind::UseChange => "UsageChange",
        Kind::UseEnd => "UsageEnd",
        Kind::WarrantyStart => "WarrantyStart",
        Kind::WarrantyChange => "WarrantyChange",
        Kind::WarrantyEnd => "WarrantyEnd",
        Kind::DesignLifeStart => "DesignLifeStart",
        Kind::DesignLifeChange => "DesignLifeChange",
        Kind::DesignLifeEnd => "DesignLifeEnd",
        Kind::Inspection if step.is_planned() => "NextRegularInspection",
        Kind::Inspection => "InspectionExecution",
        Kind::SpecialInspection => "IrregularInspection",
        Kind::WeatherEvent => "WeatherEvent",
        Kind::GeologicalEvent => "GeologicalEvent",
        Kind::LoadEvent => "LoadEvent",
        Kind::Damage => "DamageDetection",
        Kind::DamageObservation => "DamageObservation",
        Kind::DamageRepair => "DamageRepair",
        Kind::RepairStart => "RepairStart",
        Kind::RepairEnd => "RepairCompletion",
        Kind::DeconstructionStart => "DeconstructionStart",
        Kind::DeconstructionEnd => "DeconstructionCompletion",
        Kind::DefectNotice | Kind::SpecialEvent | Kind::InspectionInterval => return None,
    })
}

pub(super) fn write(pen: &mut Pen<'_>, life: &Life) {
    let owner = pen.element(life.element.id);
    for record in &life.steps {
        let (step, from) = (&record.step, &record.provenance);
        let (category, commit) = (step.kind.category(), pen.commit(&from.commit));
        let phase = pen.shared(within(&owner, ["life", &category.to_string()]), |pen| {
            _ = pen.is(&phase_class(category)).is("time:Interval")
        });
        let cycle = step.cycle.map(|number| {
            pen.shared(within(&owner, ["cycle", &number.to_string()]), |pen| {
                _ = pen.is("occp:CycleA_PlanningReview").integer("ocp:hasCycleNumber", number.into())
            })
        });
        let node = within(&owner, ["step", step.kind.name(), &brief(from.event)]);
        pen.about(&owner).has("occp:hasPhase", &phase).has("time:hasTime", &node).about(&node);
        record.claimed_by.iter().for_each(|by| _ = pen.text("pl:claimedBy", by));
        match step.timing {
            Timing::Every(period) => pen
                .is("ocp:Cycle")
                .has("time:hasXSDDuration", &Literal::new_typed_literal(period.iso(), term("xsd:duration"))),
            Timing::Actual(date) | Timing::Planned(date) => {
                pen.is("time:Instant").is(&instant_class(step)
                    .map_or_else(|| phase_class(category) + "_Instant", |name| format!("occp:{name}")));
                pen.has(
                    "time:inXSDDateTimeStamp",
                    &Literal::new_typed_literal(date.to_string(), term("xsd:dateTimeStamp")),
                );
                pen.times(if step.is_planned() { "ocp:hasEstimatedTime" } else { "ocp:hasActualTime" }, [date])
            }
        };
        pen.text("rdfs:label", step.title()).has("ocp:isInPhase", &phase).has_all("ocp:belongsToCycle", cycle);
        pen.events([from.event]).has("prov:wasGeneratedBy", &commit);

        // A phase runs from its first actual start to its last actual end.
        let bounding = |ending: &'static str| {
            life.steps.iter().filter(move |it| {
                let kind = it.step.kind;
                kind.category() == category
                    && !it.step.is_planned()
                    && kind.name().ends_with(ending)
                    && !["defect", "tender"].iter().any(|it| kind.name().starts_with(it))
                    && kind != StepKind::PlanningEnd
            })
        };
        for (predicate, bound) in
            [("time:hasBeginning", bounding("-start").next()), ("time:hasEnd", bounding("-end").next_back())]
        {
            if bound.is_some_and(|bound| std::ptr::eq(bound, record)) {
                pen.about(&phase).has(predicate, &node);
            }
        }
    }
}
