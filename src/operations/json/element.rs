//! An element at a point, and the steps of its life.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Basis, Form, Provenance, Value, unit};
use crate::operations::ask::Shown;
use crate::render::words::ASPECTS;
use crate::{ElementId, Text, Timestamp, Timing};

/// The point at which an answer stands.
#[derive(Serialize, JsonSchema)]
pub struct View {
    phase: Option<Text>,
    date: Option<Timestamp>,
    /// The last commit whose facts count.
    through: u64,
}

impl Form for View {
    type Of = crate::View;

    fn of(it: &Self::Of) -> Self {
        Self { phase: it.phase.clone(), date: it.date, through: it.through }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Layer {
    /// Null for an air gap.
    material: Option<Text>,
    thickness: Option<f64>,
}

impl Form for Layer {
    type Of = crate::Layer;

    fn of(it: &Self::Of) -> Self {
        Self { material: it.material.clone(), thickness: it.thickness }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Property {
    value: Value,
    unit: Option<Text>,
    #[serde(flatten)]
    basis: Option<Basis>,
}

pub fn material_names(element: &crate::Element) -> Vec<Text> {
    element.material_names().into_iter().map(Text::from).collect()
}

/// An element at one point.
#[derive(Serialize, JsonSchema)]
pub struct Element {
    /// Its lasting id.
    id: ElementId,
    global_id: Option<Text>,
    class: Text,
    name: Option<Text>,
    tag: Option<Text>,
    description: Option<Text>,
    long_name: Option<Text>,
    #[serde(rename = "type")]
    type_name: Option<Text>,
    predefined_type: Option<Text>,
    classifications: Vec<Text>,
    model: Option<Text>,
    container: Option<String>,
    container_id: Option<ElementId>,
    materials: Vec<Text>,
    layers: Vec<Layer>,
    parts: Vec<ElementId>,
    /// Its host, joins, systems and the like, under names such as `hosted_by`.
    ties: IndexMap<&'static str, Vec<ElementId>>,
    position: Option<[f64; 3]>,
    /// Its world box: least x, y and z, then greatest.
    bounds: Option<[f64; 6]>,
    properties: IndexMap<Text, Property>,
    /// For what is no property, such as `materials`.
    basis: IndexMap<&'static str, Basis>,
}

impl Form for Element {
    type Of = Shown;

    fn of(it: &Self::Of) -> Self {
        let basis = |name: &str| it.basis(name).map(|basis| Basis::new(Some(basis), it.is_stale(name)));
        let property = |(name, value): (&str, &crate::Value)| {
            (name.into(), Property { value: Value::of(value), unit: unit(Some(value)), basis: basis(name) })
        };
        Self {
            id: it.id,
            global_id: it.global_id.clone(),
            class: it.class.clone(),
            name: it.name.clone(),
            tag: it.tag.clone(),
            description: it.description.clone(),
            long_name: it.long_name.clone(),
            type_name: it.type_name.clone(),
            predefined_type: it.predefined_type.clone(),
            classifications: it.classifications.clone(),
            model: it.model.clone(),
            container: it.container.map(|id| it.snapshot().label(id)),
            container_id: it.container,
            materials: material_names(it),
            layers: Layer::all(&it.materials),
            parts: it.parts.clone(),
            ties: it.ties().map(|(tie, others)| (tie.name(), others.into())).collect(),
            position: it.geometry.as_ref().map(|geometry| geometry.position()),
            bounds: it.bounds(),
            properties: it.asked_properties().map(property).collect(),
            basis: ASPECTS.into_iter().filter_map(|name| Some((name, basis(name)?))).collect(),
        }
    }
}

/// A step in an element's life.
#[derive(Serialize, JsonSchema)]
pub struct Step {
    step: &'static str,
    category: char,
    date: Option<String>,
    planned: bool,
    every: Option<String>,
    cycle: Option<u32>,
    label: Option<Text>,
}

impl Form for Step {
    type Of = crate::Step;

    fn of(it: &Self::Of) -> Self {
        Self {
            step: it.kind.name(),
            category: it.kind.category(),
            date: it.date().map(Timestamp::iso),
            planned: it.is_planned(),
            every: if let Timing::Every(period) = it.timing { Some(period.to_string()) } else { None },
            cycle: it.cycle,
            label: it.label.clone(),
        }
    }
}

/// An entry of a step.
#[derive(Serialize, JsonSchema)]
pub struct StepEntry {
    #[serde(flatten)]
    step: Step,
    /// Who did it, as a table claims.
    claimed_firm: Option<Text>,
    claimed_person: Option<Text>,
    withdrawn: bool,
    /// The property from which it follows.
    property: Option<Text>,
    #[serde(flatten)]
    basis: Basis,
    #[serde(flatten)]
    provenance: Provenance,
}

impl Form for StepEntry {
    type Of = crate::StepRecord;

    fn of(it: &Self::Of) -> Self {
        Self {
            step: Step::of(&it.step),
            claimed_firm: it.claimed_by.as_ref().and_then(|by| by.firm.clone()),
            claimed_person: it.claimed_by.as_ref().and_then(|by| by.person.clone()),
            withdrawn: it.withdrawn,
            property: it.property.clone(),
            basis: Basis::new(it.basis.as_deref(), false),
            provenance: Provenance::of(&it.provenance),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct ElementStep {
    element: ElementId,
    name: Option<Text>,
    #[serde(flatten)]
    entry: StepEntry,
}

impl ElementStep {
    pub fn new(element: &crate::Element, record: &crate::StepRecord) -> Self {
        Self { element: element.id, name: element.name.clone(), entry: StepEntry::of(record) }
    }
}

/// A warranty that ends, or a step that falls due.
#[derive(Serialize, JsonSchema)]
pub struct Due {
    element: ElementId,
    name: String,
    days: i64,
    overdue: bool,
    #[serde(flatten)]
    step: Step,
}

impl Form for Due {
    type Of = crate::Due;

    fn of(it: &Self::Of) -> Self {
        Self {
            element: it.element,
            name: it.label.clone(),
            days: it.days,
            overdue: it.days < 0,
            step: Step::of(&it.step),
        }
    }
}

/// Something wrong with an element's dates.
#[derive(Serialize, JsonSchema)]
pub struct Finding {
    element: ElementId,
    name: String,
    /// `contradiction`, `overdue` or `late`.
    kind: &'static str,
    message: String,
}

impl Form for Finding {
    type Of = crate::Finding;

    fn of(it: &Self::Of) -> Self {
        Self { element: it.element, name: it.label.clone(), kind: it.kind.name(), message: it.message.clone() }
    }
}
