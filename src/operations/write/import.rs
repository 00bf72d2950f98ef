//! Recording a file, of whatever kind.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{DictionaryImported, Imported, Occasion};
use crate::operations::{File, Files, Write};
use crate::record::import::import_into;
use crate::{DateOrder, DecimalMark, Error, FileKind, Log, Options, Result, Signoff, Source, TableImport};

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
    fn import(&self) -> TableImport {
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

/// Records a file: IFC, ifcZIP, BCF, COBie, or a table in CSV, XLSX, XLS or ODS. Its kind is told by its content.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Import {
    /// The file.
    pub file: File,
    /// Its phase, which a model must have, and its cause. Only a table has grounds.
    #[serde(default)]
    pub occasion: Occasion,
    /// The model of which it is a revision. By default `main`.
    pub model: Option<String>,
    /// The model from which it was split off. The elements in both move over.
    pub split_from: Option<String>,
    /// Report what would be recorded, and record nothing.
    #[serde(default)]
    pub dry_run: bool,
    /// Go ahead even if it retires most of the model or is dated in the future.
    #[serde(default)]
    pub confirmed: bool,
    /// For a table: how it is read.
    #[serde(default)]
    pub reading: Reading,
    /// For a table: create the elements that the log does not have.
    #[serde(default)]
    pub create: bool,
    /// For a table: its lifecycle dates are plans, unless their heading says actual.
    #[serde(default)]
    pub planned: bool,
}

impl Import {
    /// Refuses a field that would be passed over.
    fn check_fields(&self, source: &Source, kind: FileKind) -> Result<()> {
        use FileKind::{Bcf, Cobie, Model, Table};
        let fields: [(&str, bool, &[FileKind]); 12] = [
            ("year_first", self.reading.year_first, &[Table]),
            ("century", self.reading.century.is_some(), &[Table]),
            ("columns", !self.reading.columns.is_empty(), &[Table]),
            ("sheet", self.reading.sheet.is_some(), &[Table]),
            ("create", self.create, &[Table]),
            ("planned", self.planned, &[Table]),
            ("skip_bad_rows", self.reading.skip_bad_rows, &[Table]),
            ("documents", !self.occasion.documents.is_empty(), &[Table]),
            ("reliability", self.occasion.reliability.is_some(), &[Table]),
            ("model", self.model.is_some(), &[Model, Cobie]),
            ("split_from", self.split_from.is_some(), &[Model]),
            ("cause", self.occasion.cause.is_some(), &[Model, Cobie, Table]),
        ];
        let Some((field, ..)) = fields.into_iter().find(|(_, given, kinds)| *given && !kinds.contains(&kind)) else {
            return Ok(());
        };
        let what = match kind {
            Model => "a model",
            Table => "a table",
            Cobie => "a COBie workbook",
            Bcf => "a BCF file",
        };
        Err(Error::input(format!("{} is {what}, and '{field}' does not apply to that", source.name))
            .or_set(field, "leave it out"))
    }

    fn of_model(&self, phase: &str) -> crate::Import {
        let import = crate::Import::new(phase).dry_run(self.dry_run).confirmed(self.confirmed);
        let import = self.model.iter().fold(import, |import, model| import.model(model));
        let import = self.split_from.iter().fold(import, |import, model| import.split_from(model));
        let import = self.occasion.cause.iter().fold(import, |import, cause| import.cause(cause));
        self.reading.dates.into_iter().fold(import, crate::Import::dates)
    }

    fn record_as(&self, kind: FileKind, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        let source = files.get(&self.file)?;
        source.check_kind(kind == FileKind::Model && self.occasion.phase.is_none())?;
        self.check_fields(source, kind)?;
        let dry_run = self.dry_run;
        match (kind, &self.occasion.phase) {
            (FileKind::Table, _) => {
                let import = self.reading.import().entry(self.occasion.entry(files)?);
                let import = import.create(self.create).planned(self.planned).dry_run(dry_run);
                Ok(Imported::Table { report: log.import_table(source, &import, signoff)?, dry_run })
            }
            (FileKind::Bcf, _) => Ok(Imported::Topics { report: log.import_bcf(source, dry_run, signoff)?, dry_run }),
            (_, Some(phase)) => Ok(Imported::of_model(log.import(source, &self.of_model(phase), signoff)?, dry_run)),
            (_, None) => Err(Error::input("a model needs a phase")
                .within(&source.name)
                .or_set("phase", format!("name one: {}", log.catalog.listed()))),
        }
    }
}

impl Write for Import {
    type Outcome = Imported;

    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        self.record_as(files.get(&self.file)?.kind(), log, files, signoff)
    }

    /// Others can use the log while a model is read and meshed.
    fn record_in(&self, path: &Path, options: &Options, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        let source = files.get(&self.file)?;
        let kind = source.kind();
        let Some(phase) = self.occasion.phase.as_ref().filter(|_| kind == FileKind::Model && !self.dry_run) else {
            return self.record_as(kind, &mut Log::open_to_record(path, options, self.dry_run)?, files, signoff);
        };
        source.check_kind(false)?;
        self.check_fields(source, kind)?;
        let report = import_into(path, options, source, &self.of_model(phase), signoff)?;
        Ok(Imported::of_model(report, self.dry_run))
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

    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<DictionaryImported> {
        let import = self.reading.import().dry_run(self.dry_run);
        Ok(DictionaryImported {
            report: log.import_dictionary(files.get(&self.file)?, &import, signoff)?,
            dry_run: self.dry_run,
        })
    }

    fn record_in(
        &self,
        path: &Path,
        options: &Options,
        files: &Files,
        signoff: &Signoff<'_>,
    ) -> Result<DictionaryImported> {
        self.record(&mut Log::open_to_record(path, options, self.dry_run)?, files, signoff)
    }
}
