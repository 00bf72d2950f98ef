//! An element, and the steps of its life.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::form::Form;
use super::value::{Basis, Grounds, Measure};
use crate::model::ASPECTS;
use crate::{Claimant, ElementId, Text, Timestamp, Timing};

#[derive(Serialize, JsonSchema)]
pub struct Layer {
    /// Null for an air gap.
    material: Option<Text>,
    thickness: Option<f64>,
}

impl Form for Layer {
    type Of = crate::Layer;

    fn of(layer: &Self::Of) -> Self {
        Self { material: layer.material.clone(), thickness: layer.thickness }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Property {
    #[serde(flatten)]
    value: Measure,
    #[serde(flatten)]
    basis: Option<Basis>,
}

fn material_names(element: &crate::Element) -> Vec<Text> {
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
    /// What is required of it, by the name of the property or of an aspect such as `materials`.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    required: IndexMap<Text, Demand>,
}

#[derive(Serialize, JsonSchema)]
pub struct Demand {
    /// For a property.
    #[serde(flatten)]
    value: Option<Measure>,
    text: String,
    #[serde(flatten)]
    basis: Basis,
}

impl Form for Demand {
    type Of = crate::Demand;

    fn of(demand: &Self::Of) -> Self {
        let basis = Basis { grounds: Grounds::new(Some(demand.basis())), stale: demand.is_stale() };
        Self { value: demand.value().map(Measure::of), text: demand.text(), basis }
    }
}

impl Element {
    /// With some of its `properties`, and with what its container is called.
    pub fn new<'a>(
        element: &crate::Element,
        properties: impl Iterator<Item = (&'a str, &'a crate::Value)>,
        container: Option<String>,
    ) -> Self {
        let basis = |name: &str| {
            element.basis(name).map(|basis| Basis { grounds: Grounds::new(Some(basis)), stale: element.is_stale(name) })
        };
        let property = |(name, value): (&str, &crate::Value)| {
            (name.into(), Property { value: Measure::of(value), basis: basis(name) })
        };
        Self {
            id: element.id,
            global_id: element.global_id.clone(),
            class: element.class.clone(),
            name: element.name.clone(),
            tag: element.tag.clone(),
            description: element.description.clone(),
            long_name: element.long_name.clone(),
            type_name: element.type_name.clone(),
            predefined_type: element.predefined_type.clone(),
            classifications: element.classifications.clone(),
            model: element.model.clone(),
            container,
            container_id: element.container,
            materials: material_names(element),
            layers: Layer::all(&element.materials),
            parts: element.parts.clone(),
            ties: element.ties().map(|(tie, others)| (tie.name(), others.into())).collect(),
            position: element.geometry.as_ref().map(|geometry| geometry.position()),
            bounds: element.bounds(),
            properties: properties.map(property).collect(),
            required: element.demands().iter().map(|demand| (demand.name().into(), Demand::of(demand))).collect(),
            basis: ASPECTS.into_iter().filter_map(|name| Some((name, basis(name)?))).collect(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Candidate {
    id: ElementId,
    global_id: Option<Text>,
    class: Text,
    name: Option<Text>,
    #[serde(rename = "type")]
    type_name: Option<Text>,
    materials: Vec<Text>,
    bounds: Option<[f64; 6]>,
}

impl Form for Candidate {
    type Of = crate::Element;

    fn of(element: &Self::Of) -> Self {
        Self {
            id: element.id,
            global_id: element.global_id.clone(),
            class: element.class.clone(),
            name: element.name.clone(),
            type_name: element.type_name.clone(),
            materials: material_names(element),
            bounds: element.bounds(),
        }
    }
}

/// What names an element.
#[derive(Serialize, JsonSchema)]
pub struct ElementName {
    id: ElementId,
    class: Text,
    name: Option<Text>,
}

impl Form for ElementName {
    type Of = crate::Element;

    fn of(element: &Self::Of) -> Self {
        Self { id: element.id, class: element.class.clone(), name: element.name.clone() }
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

    fn of(step: &Self::Of) -> Self {
        Self {
            step: step.kind.name(),
            category: step.kind.category(),
            date: step.date().map(Timestamp::iso),
            planned: step.is_planned(),
            every: if let Timing::Every(period) = step.timing { Some(period.to_string()) } else { None },
            cycle: step.cycle,
            label: step.label.clone(),
        }
    }
}

/// Who did a step, as a table claims.
#[derive(Serialize, JsonSchema)]
pub struct Claimed {
    claimed_firm: Option<Text>,
    claimed_person: Option<Text>,
}

impl Form for Claimed {
    type Of = Option<Claimant>;

    fn of(claimant: &Self::Of) -> Self {
        let Claimant { firm, person } = claimant.clone().unwrap_or_default();
        Self { claimed_firm: firm, claimed_person: person }
    }
}
