//! Recording a file, of whatever kind.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::tables::does_not_apply;
use super::{Imported, Occasion, Reading, Recorded};
use crate::decoding::Decoding;
use crate::ledger::{Preparation, SharedLog};
use crate::model::{Label, Overtaken, ProjectEvent, Role};
use crate::operations::{File, Files, Write};
use crate::projection::Catalog;
use crate::query::point;
use crate::query::register::{Registered, has_later_revision, of_file};
use crate::record::cobie::import_cobie;
use crate::record::import::{IncomingModel, import_model};
use crate::record::names::Names;
use crate::record::register::deliver_document;
use crate::record::{import, table, topics};
use crate::trust::rules::checked_name;
use crate::{CommitInfo, ElementId, Error, FileKind, Ledger, Options, Result, Signoff, Source, Text};

/// Records a file: IFC, ifcZIP, BCF, COBie, or a table in CSV, XLSX, XLS or ODS. Its kind is told by its content.
/// Any file can be kept as a document.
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
    /// Go ahead even if it looks like a slip, as when it retires most of the model.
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
    /// The firm that is claimed to have delivered it.
    pub from: Option<String>,
    /// Its status and revision, as in `S2 P03`.
    pub code: Option<String>,
    /// Record that it was delivered, even if the log has all that it says.
    #[serde(default)]
    pub again: bool,
    /// Keep it as a document, and read nothing from it.
    #[serde(default)]
    pub as_document: bool,
    /// For a document: what its revisions have in common. By default the file's name.
    pub title: Option<String>,
    /// For a document: the elements that it is about.
    #[serde(default)]
    pub elements: Vec<String>,
    /// The log's last commit when it was previewed. It is refused if its model has had a delivery or a withdrawal since.
    pub previewed_at: Option<u64>,
}

fn kind_in_words(kind: Option<FileKind>) -> &'static str {
    match kind {
        Some(FileKind::Model) => "a model",
        Some(FileKind::Table) => "a table",
        Some(FileKind::Cobie) => "a COBie workbook",
        Some(FileKind::Bcf) => "a BCF file",
        None => "kept as a document",
    }
}

impl Import {
    /// Refuses a field that would be passed over.
    fn check_fields(&self, source: &Source, kind: Option<FileKind>) -> Result<()> {
        use FileKind::{Bcf, Cobie, Model, Table};
        let fields: [(&str, bool, &[FileKind]); 15] = [
            ("title", self.title.is_some() && kind.is_some(), &[]),
            ("element", !self.elements.is_empty() && kind.is_some(), &[]),
            ("phase", self.occasion.phase.is_some(), &[Model, Cobie, Table, Bcf]),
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
        let Some((field, ..)) =
            fields.into_iter().find(|(_, given, kinds)| *given && !kind.is_some_and(|kind| kinds.contains(&kind)))
        else {
            return Ok(());
        };
        let error = does_not_apply(field, source, kind_in_words(kind));
        Err(match field {
            "title" | "element" => {
                error.or_set("as_document", "keep it as a document").or_set(field, "or leave that out")
            }
            _ => error.or_set(field, "leave it out"),
        })
    }

    fn of_model(&self, phase: &str, again: bool, signoff: &Signoff<'_>) -> Result<import::Import> {
        Ok(import::Import {
            decoding: if signoff.is_of_older_format() { Decoding::of_format_2() } else { self.reading.decoding()? },
            phase: phase.into(),
            model: self.model.as_deref().unwrap_or("main").into(),
            split_from: self.split_from.clone(),
            cause: self.occasion.cause.clone(),
            order: self.reading.dates,
            dry_run: self.dry_run,
            confirmed: signoff.is_confirmed,
            again,
            may_overlap: false,
        })
    }

    /// None for a document.
    fn kind(&self, source: &Source) -> Result<Option<FileKind>> {
        let kind = (!self.as_document).then(|| source.kind());
        kind.into_iter()
            .try_for_each(|kind| source.check_kind(kind == FileKind::Model && self.occasion.phase.is_none()))?;
        self.check_fields(source, kind).map(|()| kind)
    }

    pub(in crate::operations) fn labelled<'k>(&self, signoff: &Signoff<'k>) -> Result<Signoff<'k>> {
        let name = |what: &str, name: &Option<String>| name.as_deref().map(|name| checked_name(what, name)).transpose();
        let label = Label { from: name("firm", &self.from)?, code: name("code", &self.code)? };
        let mut signoff = signoff.clone();
        signoff.is_confirmed |= self.confirmed || self.dry_run;
        signoff.label = Some(label).filter(|label| *label != Label::default());
        Ok(signoff)
    }

    pub(super) fn title(&self) -> &str {
        self.title.as_deref().unwrap_or(self.file.name()).trim()
    }

    /// The commit of the same delivery, if the register has it: the same file, sender and code, on any date that is given.
    fn repeat_of(&self, log: &Ledger, elements: &[ElementId], signoff: &Signoff<'_>) -> Result<Option<u64>> {
        let label = signoff.label.clone().unwrap_or_default();
        // A submission has a date in any case: that of its signature.
        let date = signoff.date.or(signoff.submission.as_ref().map(|_| signoff.now()));
        let is_same = |(it, commit): &(Registered, Arc<CommitInfo>)| {
            let is = |own: &Option<Text>, asked: Option<&str>| {
                own.as_ref().zip(asked).is_none_or(|(own, asked)| Catalog::same_name(own, asked))
            };
            commit.withdrawn_in.is_none()
                && (&commit.from, &commit.code) == (&label.from, &label.code)
                && (label.from.is_some() || log.roster.same_holder(&commit.actor_key(), &signoff.actor()))
                && date.map_or(!self.again, |date| date == it.date)
                && is(&it.model, self.model.as_deref().or(Some("main")))
                && is(&it.phase, self.occasion.phase.as_deref())
                && (!self.as_document || (it.title.as_deref() == Some(self.title()) && it.elements == elements))
        };
        let same = of_file(log, self.file.hash())?.into_iter().rfind(is_same).map(|(it, _)| it);
        // With no date, to go back to an earlier revision of a document is no repeat.
        match same {
            Some(same) if date.is_some() || !has_later_revision(log, &same)? => Ok(Some(same.seq)),
            _ => Ok(None),
        }
    }

    /// Stops at a slip in its code. A dry run goes on, and is given that slip in words.
    fn check_code(&self, log: &Ledger, kind: Option<FileKind>, signoff: &Signoff<'_>) -> Result<Option<String>> {
        match self.slip_in_code(log, kind, signoff)? {
            Some(slip) if !signoff.is_confirmed => Err(slip.within(self.file.name())),
            slip => Ok(slip.as_ref().map(Error::to_string)),
        }
    }

    /// Whether the delivery itself is news, whatever the file says.
    fn is_again(&self, log: &Ledger, signoff: &Signoff<'_>) -> Result<bool> {
        let is_asked = self.again || signoff.label.is_some() || signoff.submission.is_some();
        Ok(is_asked && self.repeat_of(log, &[], signoff)?.is_none())
    }

    fn record_document(&self, log: &mut Preparation<'_>, source: &Source, signoff: &Signoff<'_>) -> Result<Imported> {
        let (view, dry_run, name) = (point::view(log, None, None)?, self.dry_run, &source.name);
        let names = Names::of(log, signoff)?;
        let elements = self.elements.iter().map(|words| names.find(words, &view)).collect::<Result<BTreeSet<_>>>()?;
        let elements = Vec::from_iter(elements);
        if let Some(seq) = self.repeat_of(log, &elements, signoff)? {
            let recorded = Recorded::new(None, format!("this delivery of {name} is in commit @{seq} already."));
            return Ok(Imported::Document { dry_run, recorded });
        }
        if self.as_document {
            self.check_code(log, None, signoff)?;
        }
        let commit = deliver_document(log, source, self.title(), elements, dry_run, signoff)?;
        let statement = match (self.as_document, dry_run) {
            (_, true) => format!("this is a dry run, and {name} would be kept as a document."),
            (true, _) => format!("{name} is kept as a document."),
            (false, _) => format!("The log has all that {name} says, so it is only entered in the register."),
        };
        Ok(Imported::Document { dry_run, recorded: Recorded::new(commit, statement) })
    }

    fn record_as(
        &self,
        kind: Option<FileKind>,
        log: &mut Preparation<'_>,
        files: &Files,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        let source = files.get(&self.file)?;
        let Some(kind) = kind else { return self.record_document(log, source, signoff) };
        let again = self.is_again(log, signoff)?;
        let is_done = |imported: &Imported| imported.commit().is_some() || self.dry_run || !again;
        let imported = match kind {
            FileKind::Model => self.record_model(log, IncomingModel::unread(source), signoff)?,
            FileKind::Cobie => {
                if let Some(overtaken) = self.overtaken(log, kind, signoff)? {
                    return self.record_overtaken(log, overtaken, signoff);
                }
                let import = self.of_model(self.required_phase(log)?, again, signoff)?;
                let slip = self.check_code(log, Some(kind), signoff)?;
                let mut report = import_cobie(log, source, &import, signoff)?;
                report.slip = report.slip.or(slip);
                Imported::of_model(report, self.dry_run)
            }
            FileKind::Bcf => self.record_topics(log, source, signoff)?,
            FileKind::Table => {
                let imported = self.record_table(log, files, signoff)?;
                if is_done(&imported) {
                    return Ok(imported);
                }
                // A table that is news only as a delivery says all of it again, so that it rests on no other.
                self.record_table(log, files, &Signoff { in_full: true, ..signoff.clone() })?
            }
        };
        if is_done(&imported) { Ok(imported) } else { self.record_document(log, source, signoff) }
    }

    fn record_overtaken(
        &self,
        log: &mut Preparation<'_>,
        overtaken: Overtaken,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        if !signoff.is_confirmed
            && let Some(slip) = self.slip_in_overtaken(log, &overtaken, signoff)?
        {
            return Err(slip.within(self.file.name()));
        }
        let statement = format!(
            "{} is entered in the register, and does not hold: commit @{} has a revision of the same date that was signed later.",
            overtaken.file.name, overtaken.by
        );
        let mut draft = log.draft(signoff, Some(Role::Author))?;
        draft.push(ProjectEvent::RevisionOvertaken(Box::new(overtaken)))?;
        let commit = if self.dry_run { None } else { Some(log.prepare(draft)?) };
        Ok(Imported::Document { dry_run: self.dry_run, recorded: Recorded::new(commit, statement) })
    }

    fn required_phase(&self, log: &Ledger) -> Result<&str> {
        self.occasion.phase.as_deref().ok_or_else(|| {
            Error::input("a model needs a phase")
                .within(self.file.name())
                .or_set("phase", format!("name one: {}", log.catalog.listed()))
        })
    }

    fn record_model(
        &self,
        log: &mut Preparation<'_>,
        model: IncomingModel<'_>,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        if let Some(overtaken) = self.overtaken(log, FileKind::Model, signoff)? {
            return self.record_overtaken(log, overtaken, signoff);
        }
        self.check_preview(log)?;
        let import = self.of_model(self.required_phase(log)?, self.is_again(log, signoff)?, signoff)?;
        self.record_revision(log, model, &import, signoff)
    }

    /// Records the model of a register's row. A row is a considered word on which model a file is.
    pub(in crate::operations) fn record_row(
        &self,
        log: &mut Preparation<'_>,
        model: IncomingModel<'_>,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        let signoff = self.labelled(signoff)?;
        let import = import::Import { may_overlap: true, ..self.of_model(self.required_phase(log)?, true, &signoff)? };
        self.record_revision(log, model, &import, &signoff)
    }

    fn record_revision(
        &self,
        log: &mut Preparation<'_>,
        model: IncomingModel<'_>,
        import: &import::Import,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        let slip = self.check_code(log, Some(FileKind::Model), signoff)?;
        let mut report = import_model(log, model, import, signoff)?;
        report.slip = report.slip.or(slip);
        Ok(Imported::of_model(report, self.dry_run))
    }

    fn record_table(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        let import = table::TableImport {
            entry: self.occasion.entry(files)?,
            create: self.create,
            planned: self.planned,
            dry_run: self.dry_run,
            ..self.reading.table_import()?
        };
        let source = files.get(&self.file)?;
        // A dry run goes on past a slip, and must tell of it. A fault is a slip if confirming is all that it takes.
        let mut wary = signoff.clone();
        wary.is_confirmed &= self.confirmed || !self.dry_run;
        let report = match table::import_table(log, source, &import, &wary) {
            Err(slip) if wary.is_confirmed != signoff.is_confirmed => {
                let mut report = table::import_table(log, source, &import, signoff)?;
                report.entered.warnings.push(format!("this would stop the import unless it is confirmed: {slip}"));
                report
            }
            report => report?,
        };
        Ok(Imported::Table { report, dry_run: self.dry_run })
    }

    fn record_topics(&self, log: &mut Preparation<'_>, source: &Source, signoff: &Signoff<'_>) -> Result<Imported> {
        // Topics belong to no phase, but a form or a register names one for every file.
        if let Some(phase) = &self.occasion.phase
            && !signoff.is_of_older_format()
        {
            log.catalog.require(phase)?;
        }
        let report = topics::import_bcf(log, source, self.dry_run, signoff)?;
        Ok(Imported::Topics { report, dry_run: self.dry_run })
    }

    /// Records the file in a log that others write to as well. `load` gives the files for each attempt.
    fn deliver<F: Borrow<Files>>(
        &self,
        log: &mut SharedLog,
        kind: Option<FileKind>,
        mut load: impl FnMut() -> Result<F>,
        signoff: &Signoff<'_>,
    ) -> Result<Imported> {
        let signoff = self.labelled(signoff)?;
        let read = |log: &Ledger| {
            let files = load()?;
            // A file that the log has already is mostly a repeat, and then need not be read at all.
            let is_new = log.catalog.deliveries.iter().all(|delivery| delivery.file != self.file.hash());
            match &self.occasion.phase {
                Some(phase) if is_new && kind == Some(FileKind::Model) => {
                    let source = files.borrow().get(&self.file)?;
                    let model =
                        IncomingModel::read_ahead(log, source, &self.of_model(phase, false, &signoff)?, &signoff)?;
                    Ok(Input::Model(Box::new(model)))
                }
                _ => Ok(Input::Files(files)),
            }
        };
        let (mut imported, receipt) = log.deliver(&signoff, read, |log, input, signoff| match input {
            Input::Model(model) => self.record_model(log, *model, signoff),
            Input::Files(files) => self.record_as(kind, log, files.borrow(), signoff),
        })?;
        if let Imported::Model { report, .. } = &mut imported {
            report.commit = receipt;
        }
        Ok(imported)
    }
}

/// What one attempt at a commit starts from.
enum Input<F> {
    /// A model that was read ahead, so that its file is not needed any more.
    Model(Box<IncomingModel<'static>>),
    Files(F),
}

impl Write for Import {
    type Outcome = Imported;

    fn check(&self, files: &Files) -> Result<()> {
        let source = files.get(&self.file)?;
        if self.occasion.decimal.is_some() {
            return Err(Error::input("the decimal sign of a file belongs to how it is read, and not to its occasion"));
        }
        match self.kind(source)? {
            Some(FileKind::Table) => self.reading.check_for_table(source),
            // The dates of a COBie workbook may be text, like those of a table.
            Some(FileKind::Cobie) => Reading { dates: None, ..self.reading.clone() }
                .check_is_unset(source, kind_in_words(Some(FileKind::Cobie))),
            Some(FileKind::Model) => {
                self.reading.decoding()?;
                Reading { encoding: None, ..self.reading.clone() }
                    .check_is_unset(source, kind_in_words(Some(FileKind::Model)))
            }
            other => self.reading.check_is_unset(source, kind_in_words(other)),
        }
    }

    fn as_it_is_signed(&self, files: &Files) -> Result<Option<Self>> {
        let reading = if self.as_document {
            Reading::default()
        } else {
            self.reading.with_encoding_of(files.get(&self.file)?)?
        };
        Ok(Some(Self { reading, ..self.clone() }))
    }

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        self.record_as(self.kind(files.get(&self.file)?)?, log, files, &self.labelled(signoff)?)
    }

    fn record_in(&self, path: &Path, options: &Options, files: &Files, signoff: &Signoff<'_>) -> Result<Imported> {
        self.check(files)?;
        let kind = self.kind(files.get(&self.file)?)?;
        self.deliver(&mut SharedLog::open(path, options)?, kind, || Ok(files), signoff)
    }

    fn record_and_free(&self, path: &Path, options: &Options, files: Files, signoff: &Signoff<'_>) -> Result<Imported> {
        self.check(&files)?;
        let source = files.get(&self.file)?;
        let kind = self.kind(source)?;
        let (Some(FileKind::Model), Some(origin)) = (kind, source.path.clone()) else {
            return self.record_in(path, options, &files, signoff);
        };
        // The file is read again only if another process gets in between, and the commit must be prepared again.
        let mut at_hand = Some(files);
        let load = || at_hand.take().map_or_else(|| Files::read_again(&self.file, &origin), Ok);
        self.deliver(&mut SharedLog::open(path, options)?, kind, load, signoff)
    }
}
