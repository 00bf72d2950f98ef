//! A delivery, and how its elements were recognised.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::form::Form;
use crate::{ElementId, Hash, Kinship, Text};

/// What a reader had to guess or skip.
#[derive(Serialize, JsonSchema)]
pub struct Warning {
    message: Text,
    count: u64,
    records: Vec<u64>,
}

impl Form for Warning {
    type Of = crate::Warning;

    fn of(warning: &Self::Of) -> Self {
        Self { message: warning.message.clone(), count: warning.count, records: warning.records.clone() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Tolerances {
    length: f64,
    number: f64,
}

/// A model that was recorded.
#[derive(Serialize, JsonSchema)]
pub struct Delivery {
    phase: Text,
    model: Text,
    file: Text,
    hash: Hash,
    size: u64,
    schema: Text,
    reader: Text,
    /// How many elements were recognised by each kind of evidence.
    links: IndexMap<&'static str, u64>,
    warnings: Vec<Warning>,
    tolerances: Tolerances,
}

impl Form for Delivery {
    type Of = crate::Delivery;

    fn of(delivery: &Self::Of) -> Self {
        Self {
            phase: delivery.phase.clone(),
            model: delivery.model.clone(),
            file: delivery.file.clone(),
            hash: delivery.hash,
            size: delivery.size,
            schema: delivery.schema.clone(),
            reader: delivery.reader.clone(),
            links: delivery.links.iter().map(|(evidence, count)| (evidence.name(), *count)).collect(),
            warnings: Warning::all(&delivery.warnings),
            tolerances: Tolerances { length: delivery.length_tolerance, number: delivery.number_tolerance },
        }
    }
}

/// Why two things are taken for one element.
#[derive(Serialize, JsonSchema)]
pub struct Link {
    matched_by: Option<&'static str>,
    /// From 0 to 100.
    confidence: Option<u8>,
    doubtful: bool,
}

impl Link {
    /// For `#[serde(serialize_with)]`, where there always is a link.
    pub fn write<S: Serializer>(link: &crate::Link, serializer: S) -> Result<S::Ok, S::Error> {
        Self::of(&Some(*link)).serialize(serializer)
    }
}

impl Form for Link {
    type Of = Option<crate::Link>;

    fn of(link: &Self::Of) -> Self {
        Self {
            matched_by: link.map(|link| link.evidence.name()),
            confidence: link.map(|link| link.confidence),
            doubtful: link.is_some_and(|link| link.doubtful),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Relative {
    kind: &'static str,
    other: ElementId,
}

impl Form for Relative {
    type Of = (Kinship, ElementId);

    fn of(relative: &Self::Of) -> Self {
        let (kinship, other) = *relative;
        Self { kind: kinship.name(), other }
    }
}
