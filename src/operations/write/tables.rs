//! How a table is read, and recording one of definitions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::DictionaryImported;
use crate::ledger::Preparation;
use crate::operations::{File, Files, Write};
use crate::record::dictionary;
use crate::{DateOrder, DecimalMark, Result, Signoff, TableImport};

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
    pub(in crate::operations) fn import(&self) -> TableImport {
        let import = TableImport::new().skip_bad_rows(self.skip_bad_rows);
        let import = self.century.into_iter().fold(import, TableImport::century);
        let import = if self.year_first { import.year_first() } else { import };
        let import = self.columns.iter().fold(import, |import, (column, holds)| import.column(column, holds));
        let import = self.sheet.iter().fold(import, |import, name| import.sheet(name));
        let import = self.encoding.iter().fold(import, |import, label| import.encoding(label));
        let import = self.heading_line.into_iter().fold(import, TableImport::heading_line);
        let import = self.decimal.into_iter().fold(import, TableImport::decimal);
        self.dates.into_iter().fold(import, TableImport::dates)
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
        let import = self.reading.import().dry_run(self.dry_run);
        Ok(DictionaryImported {
            report: dictionary::import_dictionary(log, files.get(&self.file)?, &import, signoff)?,
            dry_run: self.dry_run,
        })
    }
}
