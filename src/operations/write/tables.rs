//! How a table is read, and recording one of definitions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::DictionaryImported;
use crate::decoding::Decoding;
use crate::formats::sheet::{self, Workbook};
use crate::ledger::Preparation;
use crate::model::Dating;
use crate::operations::{File, Files, Write};
use crate::record::dictionary;
use crate::record::table::TableImport;
use crate::{DateOrder, DecimalMark, Error, Result, Signoff, Source};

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
    /// The encoding of a CSV file, such as `windows-1250`. This also goes for a model.
    pub encoding: Option<String>,
    /// The user's country, such as `PL`. It helps to guess an encoding that is not named, and applies to any file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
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

/// The refusal of a field that has no bearing on a file. `what` says what the file is, as in "a model".
pub(super) fn does_not_apply(field: &str, source: &Source, what: &str) -> Error {
    Error::input(format!("{} is {what}, and '{field}' does not apply to that", source.name))
}

impl Reading {
    /// Refuses every field that is set, for a file that is no table.
    pub(super) fn check_is_unset(&self, source: &Source, what: &str) -> Result<()> {
        // The pattern names every field, so that a new one cannot be forgotten here.
        let Self {
            columns,
            sheet,
            heading_line,
            encoding,
            region: _,
            decimal,
            dates,
            year_first,
            century,
            skip_bad_rows,
        } = self;
        let fields = [
            ("columns", !columns.is_empty()),
            ("sheet", sheet.is_some()),
            ("heading_line", heading_line.is_some()),
            ("encoding", encoding.is_some()),
            ("decimal", decimal.is_some()),
            ("dates", dates.is_some()),
            ("year_first", *year_first),
            ("century", century.is_some()),
            ("skip_bad_rows", *skip_bad_rows),
        ];
        match fields.into_iter().find(|(_, is_set)| *is_set) {
            Some((field, _)) => Err(does_not_apply(field, source, what).or_set(field, "leave it out")),
            None => Ok(()),
        }
    }

    /// Refuses an encoding for a workbook, and a sheet for a CSV file.
    pub(in crate::operations) fn check_for_table(&self, source: &Source) -> Result<()> {
        if Workbook::may_be(&source.bytes) {
            Self { encoding: self.encoding.clone(), ..Self::default() }.check_is_unset(source, "a workbook")
        } else {
            Self { sheet: self.sheet.clone(), ..Self::default() }.check_is_unset(source, "a CSV file")
        }
    }

    pub(in crate::operations) fn decoding(&self) -> Result<Decoding> {
        Decoding::from_words(self.encoding.as_deref(), self.region.as_deref())
    }

    /// The same, but it names the encoding in which a file would be read here. So no keeper guesses that for a sender.
    pub(super) fn with_encoding_of(&self, source: &Source) -> Result<Self> {
        let encoding = source.encoding(&self.decoding()?)?;
        Ok(Self { encoding: encoding.map(Into::into), region: None, ..self.clone() })
    }

    /// The options for `record` of a table that is read so.
    pub(in crate::operations) fn table_import(&self) -> Result<TableImport> {
        let reading = sheet::Reading {
            sheet: self.sheet.clone(),
            decoding: self.decoding()?,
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
        Ok(TableImport { reading, skip_bad_rows: self.skip_bad_rows, ..TableImport::default() })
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

    fn check(&self, files: &Files) -> Result<()> {
        self.reading.check_for_table(files.get(&self.file)?)
    }

    fn as_it_is_signed(&self, files: &Files) -> Result<Option<Self>> {
        Ok(Some(Self { reading: self.reading.with_encoding_of(files.get(&self.file)?)?, ..self.clone() }))
    }

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<DictionaryImported> {
        let import = TableImport { dry_run: self.dry_run, ..self.reading.table_import()? };
        Ok(DictionaryImported {
            report: dictionary::import_dictionary(log, files.get(&self.file)?, &import, signoff)?,
            dry_run: self.dry_run,
        })
    }
}
