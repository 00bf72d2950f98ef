//! How a table is read, and recording one of definitions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::DictionaryImported;
use crate::formats::sheet;
use crate::ledger::Preparation;
use crate::model::Dating;
use crate::operations::{File, Files, Write};
use crate::record::dictionary;
use crate::record::table::TableImport;
use crate::{DateOrder, DecimalMark, Result, Signoff};

/// How a table is read, where its content does not tell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Reading {
    /// Each a column's heading or number, and what it holds.
    #[serde(default)]
    pub columns: Vec<(String, String)>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The line of the heading, from 1.
    pub heading_line: Option<u64>,
    /// The encoding of a CSV file, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The sign before the decimals.
    pub decimal: Option<DecimalMark>,
    /// How its dates are written. This also goes for a COBie workbook.
    pub dates: Option<DateOrder>,
    /// A date such as `24-03-14` starts with its year.
    #[serde(default)]
    pub year_first: bool,
    /// 1900 or 2000, for a year that could be in either century.
    pub century: Option<u16>,
    /// Report the bad rows, and record the others.
    #[serde(default)]
    pub skip_bad_rows: bool,
}

impl Reading {
    /// The options for `record` of a table that is read so.
    pub(in crate::operations) fn table_import(&self) -> TableImport {
        let reading = sheet::Reading {
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
            heading_line: self.heading_line,
            decimal: self.decimal,
            dates: Dating {
                order: self.dates,
                year_first: self.year_first.then_some(true),
                century: self.century,
                ..Dating::default()
            },
            columns: self.columns.clone(),
        };
        TableImport { reading, skip_bad_rows: self.skip_bad_rows, ..TableImport::default() }
    }
}

/// Records the definitions of properties in a table in CSV, XLSX, XLS or ODS.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ImportDictionary {
    /// The table.
    pub file: File,
    /// Report what would be recorded, and record nothing.
    #[serde(default)]
    pub dry_run: bool,
    /// How it is read.
    #[serde(default)]
    pub reading: Reading,
}

impl Write for ImportDictionary {
    type Outcome = DictionaryImported;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<DictionaryImported> {
        let import = TableImport { dry_run: self.dry_run, ..self.reading.table_import() };
        Ok(DictionaryImported {
            report: dictionary::import_dictionary(log, files.get(&self.file)?, &import, signoff)?,
            dry_run: self.dry_run,
        })
    }
}
