//! A whole project from one table of deliveries. It makes a commit for each row, and so is no [`Write`].

mod check;
mod draft;
mod elements;
mod file_name;

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use schemars::JsonSchema;
use serde::Serialize;

use self::check::Planned;
pub use self::draft::{Draft, DraftRow};
use super::write::{Imported, Reading};
use super::{Files, Write};
use crate::ledger::{Preparation, SharedLog};
use crate::record::import::{IncomingModel, ReadModel};
use crate::{Error, FileKind, Key, Ledger, Options, Result, Signoff, Text, Timestamp};

/// Records the files that a table names, in the order of their dates.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Register {
    /// The table. The paths in it are relative to its folder.
    pub table: PathBuf,
    /// How it is read.
    pub reading: Reading,
    /// Check every row, and record nothing.
    pub dry_run: bool,
    /// Go ahead with the rows that look like slips.
    pub confirmed: bool,
    /// Also record the rows whose deliveries were withdrawn.
    pub again: bool,
}

/// What a register recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Registered {
    /// Whether nothing was to be recorded.
    pub dry_run: bool,
    /// Its sound rows, by date.
    pub rows: Vec<RowOutcome>,
    /// The line of each bad row that was skipped, and why.
    pub skipped: Vec<(u64, String)>,
    /// What was left out of the table.
    pub warnings: Vec<String>,
}

/// What became of one row.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RowOutcome {
    /// Its line in the table.
    pub line: u64,
    /// Its file, as the row names it.
    pub file: String,
    /// Its date.
    pub effective_at: Timestamp,
    /// Who is said to have delivered it.
    pub from: Option<String>,
    /// `model`, `cobie`, `table`, `bcf` or `document`.
    pub kind: &'static str,
    /// `recorded`; `known` or `withdrawn` from an earlier run; or `pending`, in a dry run.
    pub state: &'static str,
    /// The commit that has it.
    pub commit: Option<u64>,
    /// What it changed, in words.
    pub statement: String,
    /// What the reader had to guess or skip, and what looks odd.
    pub warnings: Vec<String>,
}

/// A row's file, and its model if it is one.
type Loaded = (Files, Option<ReadModel>);

impl Planned {
    fn load(&self) -> Result<Loaded> {
        let files = Files::read_again(&self.import.file, &self.path)?;
        if self.kind != Some(FileKind::Model) {
            return Ok((files, None));
        }
        let model = ReadModel::of(files.get(&self.import.file)?, &self.import.reading.decoding()?, &())?;
        Ok((files, Some(model)))
    }

    fn record(&self, log: &mut SharedLog, loaded: Loaded, key: &Key) -> Result<RowOutcome> {
        let signoff = Signoff::new(key).message(&self.reason).date(self.outcome.effective_at);
        // The file is read again only if another process gets in between, and the row must be prepared again.
        let mut loaded = Some(loaded);
        let load = |_: &Ledger| loaded.take().map_or_else(|| self.load(), Ok);
        let (outcome, receipt) =
            log.deliver(&signoff, load, |log, loaded, signoff| self.prepare(log, loaded, signoff))?;
        Ok(RowOutcome { commit: receipt.map(|receipt| receipt.seq), ..outcome })
    }

    fn prepare(&self, log: &mut Preparation<'_>, (files, model): Loaded, signoff: &Signoff<'_>) -> Result<RowOutcome> {
        let imported = match model {
            Some(model) => {
                self.import.record_row(log, IncomingModel::read(files.get(&self.import.file)?, model), signoff)?
            }
            None => self.import.prepare(log, &files, signoff)?,
        };
        let overlap = |(model, count): &(Text, usize)| format!("the model '{model}' holds {count} of its elements too");
        let (statement, warnings) = match &imported {
            Imported::Model { report, .. } => {
                let warnings =
                    report.overlap.iter().map(overlap).chain(report.delivery.warnings.iter().map(ToString::to_string));
                (report.diff.summary().to_string(), warnings.collect())
            }
            Imported::Table { report, .. } => (
                format!("{} states, {} dates", report.entered.states, report.entered.steps),
                report.entered.warnings.clone(),
            ),
            Imported::Topics { report, .. } => {
                (format!("{} topics new, {} changed", report.added, report.changed), report.warnings.clone())
            }
            Imported::Document { .. } => ("kept".into(), Vec::new()),
        };
        let commit = imported.commit().map(|commit| commit.seq);
        Ok(RowOutcome {
            state: if commit.is_some() { "recorded" } else { "known" },
            commit,
            statement,
            warnings,
            ..self.outcome.clone()
        })
    }
}

impl Register {
    /// Checks every row, and then records those that the log lacks. So a run that was stopped is taken up by the next.
    /// `each` is told of a row as soon as it is recorded. The log is free between two rows.
    pub fn record_in(
        &self,
        path: &Path,
        options: &Options,
        key: &Key,
        mut each: impl FnMut(&RowOutcome),
    ) -> Result<Registered> {
        let (mut planned, skipped, warnings) = check::plan(self, &Ledger::open(path, options)?, key)?;
        let pending =
            Vec::from_iter(planned.iter().enumerate().filter(|(_, it)| it.outcome.state == "pending" && !self.dry_run));
        let (quiet, mut done) = (options.clone().progress(Arc::new(())), Vec::new());
        options.progress.stage("Recording", pending.len() as u64);
        if pending.is_empty() {
            let rows = planned.into_iter().map(|row| row.outcome).collect();
            return Ok(Registered { dry_run: self.dry_run, rows, skipped, warnings });
        }
        let mut log = SharedLog::open(path, &quiet)?;
        std::thread::scope(|scope| {
            // The next file is read and meshed while the last is matched.
            let (ready, loaded) = mpsc::sync_channel(0);
            let rows = &pending;
            scope.spawn(move || rows.iter().try_for_each(|(_, row)| ready.send(row.load()).map_err(drop)));
            for ((place, row), loaded) in pending.iter().zip(loaded) {
                let outcome = loaded.and_then(|loaded| row.record(&mut log, loaded, key));
                let outcome = outcome.map_err(|error| {
                    let rest = format!(
                        "{} of {} new rows are recorded, and the next run takes up from this one",
                        done.len(),
                        pending.len()
                    );
                    error
                        .clone()
                        .within(format!("{}: {}", self.table.display(), row.place))
                        .with_hint(rest)
                        .with_hint_of(&error)
                })?;
                each(&outcome);
                options.progress.advance(1);
                done.push((*place, outcome));
            }
            Ok::<_, Error>(())
        })?;
        done.into_iter().for_each(|(place, outcome)| planned[place].outcome = outcome);
        Ok(Registered {
            dry_run: self.dry_run,
            rows: planned.into_iter().map(|it| it.outcome).collect(),
            skipped,
            warnings,
        })
    }
}
