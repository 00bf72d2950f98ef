//! What an import recorded, or would record.

use schemars::JsonSchema;
use serde::Serialize;

use crate::bcf::BcfReport;
use crate::{DictionaryReport, ImportReport, TableReport};

/// What a file recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Imported {
    /// An IFC model or a COBie workbook.
    #[non_exhaustive]
    Model {
        /// Whether nothing was to be recorded.
        dry_run: bool,
        /// The commit, and how the file differs from what its model held.
        #[serde(flatten)]
        report: Box<ImportReport>,
    },
    /// A table of values or dates.
    #[non_exhaustive]
    Table {
        /// Whether nothing was to be recorded.
        dry_run: bool,
        /// The commit, and how the table was read.
        #[serde(flatten)]
        report: TableReport,
    },
    /// A BCF file.
    #[non_exhaustive]
    Topics {
        /// Whether nothing was to be recorded.
        dry_run: bool,
        /// The commit, and what was new.
        #[serde(flatten)]
        report: BcfReport,
    },
    /// A file from which nothing was read, or nothing new.
    #[non_exhaustive]
    Document {
        /// Whether nothing was to be recorded.
        dry_run: bool,
        /// The commit, and what it did.
        #[serde(flatten)]
        recorded: super::Recorded,
    },
}

impl Imported {
    /// None if nothing was recorded.
    pub fn commit(&self) -> Option<crate::Receipt> {
        match self {
            Self::Model { report, .. } => report.commit,
            Self::Table { report, .. } => report.entered.commit,
            Self::Topics { report, .. } => report.commit,
            Self::Document { recorded, .. } => recorded.commit,
        }
    }

    /// The encoding in which a model or a CSV file was read.
    pub fn encoding(&self) -> Option<&str> {
        match self {
            Self::Model { report, .. } if report.delivery.schema != "COBie" => {
                report.delivery.encoding().or(Some("UTF-8"))
            }
            Self::Table { report, .. } => report.encoding,
            _ => None,
        }
    }

    pub(in crate::operations) fn of_model(report: ImportReport, dry_run: bool) -> Self {
        Self::Model { report: Box::new(report), dry_run }
    }
}

/// What a table of definitions recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DictionaryImported {
    /// Whether nothing was to be recorded.
    pub dry_run: bool,
    /// The commit, and what was new.
    #[serde(flatten)]
    pub report: DictionaryReport,
}
