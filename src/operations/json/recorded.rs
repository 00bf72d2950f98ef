//! What a write recorded.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::{Besides, Delivery, Difference, Each, Form, Summary};
use crate::{Hash, Outcome, Text, Timestamp};

#[derive(Serialize, JsonSchema)]
pub struct Receipt {
    recorded: bool,
    /// Null if there was nothing to record.
    commit: Option<u64>,
    hash: Option<Hash>,
    events: u64,
}

impl Form for Receipt {
    type Of = Option<crate::Receipt>;

    fn of(it: &Self::Of) -> Self {
        Self {
            recorded: it.is_some(),
            commit: it.map(|it| it.seq),
            hash: it.map(|it| it.hash),
            events: it.map_or(0, |it| it.events),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct SkippedRow {
    line: u64,
    cause: String,
}

impl Form for SkippedRow {
    type Of = (u64, String);

    fn of(it: &Self::Of) -> Self {
        let (line, cause) = it.clone();
        Self { line, cause }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Column {
    heading: String,
    holds: String,
}

impl Form for Column {
    type Of = (String, String);

    fn of(it: &Self::Of) -> Self {
        let (heading, holds) = it.clone();
        Self { heading, holds }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Alignment {
    degrees: f64,
    shift: [f64; 3],
    mirrored: bool,
    scale: f64,
}

impl Form for Alignment {
    type Of = crate::Alignment;

    fn of(it: &Self::Of) -> Self {
        Self { degrees: it.degrees, shift: it.shift, mirrored: it.mirrored, scale: it.scale }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct EntryReport {
    #[serde(flatten)]
    receipt: Receipt,
    phase: Option<Text>,
    created: usize,
    states: usize,
    steps: usize,
    unchanged: usize,
    warnings: Vec<String>,
}

impl Form for EntryReport {
    type Of = crate::EntryReport;

    fn of(it: &Self::Of) -> Self {
        Self {
            receipt: Receipt::of(&it.commit),
            phase: it.phase.clone(),
            created: it.created,
            states: it.states,
            steps: it.steps,
            unchanged: it.unchanged,
            warnings: it.warnings.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct TableReport {
    #[serde(flatten)]
    entered: EntryReport,
    rows: usize,
    columns: Vec<Column>,
    skipped: Vec<SkippedRow>,
    not_recorded: crate::NotRecorded,
    understood: Vec<crate::Understood>,
}

impl Form for TableReport {
    type Of = crate::TableReport;

    fn of(it: &Self::Of) -> Self {
        Self {
            entered: EntryReport::of(&it.entered),
            rows: it.rows,
            columns: Column::all(&it.columns),
            skipped: SkippedRow::all(&it.skipped),
            not_recorded: it.not_recorded,
            understood: it.understood.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct DictionaryReport {
    #[serde(flatten)]
    receipt: Receipt,
    added: usize,
    revised: usize,
    unchanged: usize,
    skipped: Vec<SkippedRow>,
    warnings: Vec<String>,
    not_recorded: crate::NotRecorded,
    understood: Vec<crate::Understood>,
}

impl Form for DictionaryReport {
    type Of = crate::DictionaryReport;

    fn of(it: &Self::Of) -> Self {
        Self {
            receipt: Receipt::of(&it.commit),
            added: it.added,
            revised: it.revised,
            unchanged: it.unchanged,
            skipped: SkippedRow::all(&it.skipped),
            warnings: it.warnings.clone(),
            not_recorded: it.not_recorded,
            understood: it.understood.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct BcfReport {
    #[serde(flatten)]
    receipt: Receipt,
    version: String,
    added: usize,
    changed: usize,
    unchanged: usize,
    outdated: usize,
    components: usize,
    resolved: usize,
    warnings: Vec<String>,
}

impl Form for BcfReport {
    type Of = crate::bcf::BcfReport;

    fn of(it: &Self::Of) -> Self {
        Self {
            receipt: Receipt::of(&it.commit),
            version: it.version.clone(),
            added: it.added,
            changed: it.changed,
            unchanged: it.unchanged,
            outdated: it.outdated,
            components: it.components,
            resolved: it.resolved,
            warnings: it.warnings.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct ModelReport<'a> {
    /// A dry run has the number of events too.
    #[serde(flatten)]
    receipt: Receipt,
    repeat_of: Option<u64>,
    effective_at: Timestamp,
    summary: Summary,
    to_review: usize,
    also_in_other_models: usize,
    moved_as_a_whole: Option<Alignment>,
    slip: Option<String>,
    delivery: Delivery,
    #[serde(flatten)]
    besides: Besides,
    /// All but the unchanged.
    #[serde(with = "Each::<Difference>")]
    elements: Vec<&'a crate::ElementDiff>,
}

impl<'a> ModelReport<'a> {
    /// It borrows its rows, of which there may be millions, and so is no [`Form`].
    pub fn write<S: Serializer>(report: &'a crate::ImportReport, serializer: S) -> Result<S::Ok, S::Error> {
        Self::of(report).serialize(serializer)
    }

    fn of(it: &'a crate::ImportReport) -> Self {
        Self {
            receipt: Receipt { events: it.events, ..Receipt::of(&it.commit) },
            repeat_of: it.repeat_of,
            effective_at: it.effective_at,
            summary: Summary::of(&it.diff.summary()),
            to_review: it.doubts,
            also_in_other_models: it.also_elsewhere,
            moved_as_a_whole: it.alignment.as_ref().map(Alignment::of),
            slip: it.slip.clone(),
            delivery: Delivery::of(&it.delivery),
            besides: Besides::of(&it.diff),
            elements: it.diff.elements.iter().filter(|row| row.status != Outcome::Unchanged).collect(),
        }
    }
}
