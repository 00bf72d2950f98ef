//! `import`.

use std::path::{Path, PathBuf};

use clap::Args;
use phaselog::operations::Files;
use phaselog::operations::submission::Submission;
use phaselog::operations::write::{self, Imported};
use phaselog::{DateOrder, SkippedRow, Source, request};

use super::args::{Write, decimal_mark, pairs, region};
use super::context::Context;
use super::entry::Grounds;
use super::failure::{Failure, Outcome};
use super::imported::{print_model, print_table, print_topics, print_understood};
use super::output::Out;

pub const COLUMNS: &str = "\
A table's columns are told by their headings; --dry-run shows how. With --map, a column can be:
  element, name, class     which element the row is about; its name and class, if it is new
  Set.Property [unit]      one property, or materials or parts
  [text], [number], [date] the property of its heading, with this type
  property, value, unit    a property in each row, with set, date and reliability if you wish
  inspection, planned construction-start, ...   one lifecycle step (see lifecycle add --help)
  step, date               a step in each row; or planned and actual for its two dates
  label, cycle             the task or the review cycle of the row's steps
  firm, person             who is claimed to have done the row's steps
  ignore";

#[derive(Args)]
pub struct Import {
    /// The file, which may be a submission. Its kind is told by its content. For a folder, --dry-run drafts a register
    #[arg(required_unless_present = "register")]
    pub file: Option<PathBuf>,
    /// Record every file of this table, with the columns File, Date, From, Model, Phase, Split from, Code and Reason
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "phase", "model", "split_from", "cause", "from", "code", "kind", "title", "element", "message", "date", "create", "planned", "document", "assumed", "confirmed", "required", "receipt"])]
    pub register: Option<PathBuf>,
    /// The firm that is said to have delivered it
    #[arg(long, value_name = "FIRM")]
    pub from: Option<String>,
    /// Its status and revision, as in 'S2 P03'
    #[arg(long)]
    pub code: Option<String>,
    /// Record that it was delivered again, though the log has it. Another --from or --code does so too
    #[arg(long)]
    pub again: bool,
    /// Keep it in the register, and read nothing from it
    #[arg(long = "as", value_parser = ["document"])]
    pub kind: Option<String>,
    /// For a document: what its revisions have in common [default: the file's name]
    #[arg(long)]
    pub title: Option<String>,
    /// For a document: an element that it is about
    #[arg(long)]
    pub element: Vec<String>,
    /// For a submission: where to save its receipt [default: beside it]
    #[arg(long, value_name = "FILE")]
    pub receipt: Option<PathBuf>,
    /// The phase that it belongs to: design, as-built, facility-management, or one that you added [default for a table: the latest that has content]
    #[arg(long)]
    pub phase: Option<String>,
    /// The model of which it is a revision, such as architecture or structure [default: main]
    #[arg(long)]
    pub model: Option<String>,
    /// The file was split off from this model: the elements in both move over and keep their ids
    #[arg(long, value_name = "MODEL")]
    pub split_from: Option<String>,
    /// Why things changed: construction, maintenance, renovation, demolition, or your own words
    #[arg(long)]
    pub cause: Option<String>,
    /// Show what would be recorded, and record nothing
    #[arg(long)]
    pub dry_run: bool,
    /// For a folder: write the draft of its register to this file
    #[arg(long, value_name = "FILE", requires = "dry_run", conflicts_with_all = ["json", "register"])]
    pub csv_file: Option<PathBuf>,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub reading: Reading,
    /// Create the elements that the log does not have
    #[arg(long)]
    pub create: bool,
    /// Its lifecycle dates are plans, unless their heading says actual
    #[arg(long)]
    pub planned: bool,
    #[command(flatten)]
    pub grounds: Grounds,
}

#[derive(Args)]
#[command(next_help_heading = "Options for tables")]
pub struct Reading {
    /// What a column holds, as in 'Door no.=element' or 'U=Thermal.U [W/m2K]'
    #[arg(long, value_name = "HEADING=MEANING")]
    pub map: Vec<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The line of the heading [default: found among the first fifty]
    #[arg(long, value_name = "N")]
    pub heading_line: Option<u64>,
    /// The encoding of a CSV file or a model, such as windows-1250 [default: told by its content]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sign before the decimals, where the numbers do not show it
    #[arg(long, value_parser = ["point", "comma"], value_name = "SIGN")]
    pub decimal: Option<String>,
    /// 01/02/2024 is the first of February
    #[arg(long)]
    pub day_first: bool,
    /// 01/02/2024 is the second of January
    #[arg(long, conflicts_with = "day_first")]
    pub month_first: bool,
    /// 24-03-14 is the fourteenth of March 2024
    #[arg(long)]
    pub year_first: bool,
    /// The century of a year that could be in either, as in 14/03/55
    #[arg(long, value_name = "1900|2000")]
    pub century: Option<u16>,
    /// Report the bad rows, and record the others
    #[arg(long)]
    pub skip_bad_rows: bool,
}

impl Reading {
    /// What [`Self::request`] gives if no flag is given.
    fn without_flags() -> write::Reading {
        request!(write::Reading { region: region() })
    }

    pub fn request(&self) -> Outcome<write::Reading> {
        Ok(request!(write::Reading {
            columns: pairs(&self.map, "--map takes HEADING=MEANING", str::rsplit_once)?,
            sheet: self.sheet.clone(),
            heading_line: self.heading_line,
            encoding: self.encoding.clone(),
            region: region(),
            decimal: self.decimal.as_deref().map(decimal_mark),
            dates: self.day_first.then_some(DateOrder::DayFirst).or(self.month_first.then_some(DateOrder::MonthFirst)),
            year_first: self.year_first,
            century: self.century,
            skip_bad_rows: self.skip_bad_rows,
        }))
    }
}

/// Says on standard error what a reader guessed and skipped.
pub fn note_skipped(out: &mut Out, file: &str, warnings: &[impl std::fmt::Display], skipped: &[SkippedRow]) {
    warnings.iter().for_each(|warning| out.note("warning", format!("{file}: {warning}")));
    skipped.iter().for_each(|row| note_skipped_row(out, file, row.line, &row.cause));
}

pub fn note_skipped_row(out: &mut Out, file: &str, line: u64, cause: &str) {
    out.note("skipped", format!("{file}, line {line}: {cause}"));
}

impl Import {
    /// Refuses a flag that the draft of a folder's register would pass over.
    fn check_flags_of_folder(&self, folder: &Path) -> Outcome {
        let mut no_files = Files::new();
        let grounds = self.grounds.occasion(None, self.cause.clone(), &mut no_files)?;
        let names_one = [&self.model, &self.split_from, &self.kind, &self.title].iter().any(|flag| flag.is_some())
            || !self.element.is_empty()
            || self.receipt.is_some();
        let is_of_table = self.create || self.planned || self.reading.request()? != Reading::without_flags();
        if names_one || is_of_table || grounds != write::Occasion::default() {
            let error = Failure::usage(format!(
                "{} is a folder, and an option is given that is about one file",
                folder.display()
            ));
            return Err(
                error.hint("a draft takes --phase, --from, --code, --date and -m; fill in the rest in the draft")
            );
        }
        Ok(())
    }
}

pub fn run(args: Import, context: &mut Context) -> Outcome {
    let Some(path) = args.file.clone() else { return super::register::record(args, context) };
    if path.is_dir() {
        args.check_flags_of_folder(&path)?;
        return super::register::draft(&path, &args, context);
    }
    if args.csv_file.is_some() {
        return Err(Failure::usage(format!("{} is no folder, and so has no draft of a register", path.display()))
            .hint("leave --csv-file out"));
    }
    let mut files = Files::new();
    let mut request = request!(write::Import {
        occasion: args.grounds.occasion(args.phase, args.cause, &mut files)?,
        model: args.model,
        split_from: args.split_from,
        reading: args.reading.request()?,
        create: args.create,
        planned: args.planned,
        from: args.from,
        code: args.code,
        again: args.again,
        as_document: args.kind.is_some(),
        title: args.title,
        elements: args.element,
    });
    if Submission::is_in(&path) && !request.as_document {
        if request != request!(write::Import { reading: Reading::without_flags() })
            || args.write.message.is_some()
            || args.write.date.is_some()
        {
            return Err(Failure::usage(format!(
                "{} is a submission, and is carried out just as it was signed",
                path.display()
            ))
            .hint("leave the other options out"));
        }
        return super::submit::import(&path, args.receipt, args.dry_run, context);
    }
    if args.receipt.is_some() {
        return Err(Failure::usage(format!("{} is no submission, and so has no receipt", path.display())));
    }
    if context.outbox.is_none() {
        context.log_path()?;
    }
    let source = Source::read(&path)?;
    let name = source.name().to_owned();
    (request.file, request.dry_run, request.confirmed) = (files.add(source), args.dry_run, args.write.yes);
    let imported = context.record(&request, files, &args.write)?;
    let out = &mut context.out;
    match &imported {
        Imported::Model { report, .. } if report.repeat_of.is_none() => {
            note_skipped(out, &name, &report.delivery.warnings, &[])
        }
        Imported::Table { report, .. } => note_skipped(out, &name, &report.entered.warnings, &report.skipped),
        Imported::Topics { report, .. } => note_skipped(out, &name, &report.warnings, &[]),
        _ => {}
    }
    match &imported {
        Imported::Model { report, .. } if !out.json => {
            print_model(out, report)?;
            print_understood(out, if args.dry_run { &report.understood } else { &[] })
        }
        Imported::Table { report, .. } if !out.json => print_table(out, &name, report, args.dry_run),
        Imported::Topics { report, .. } if !out.json => print_topics(out, &name, report, args.dry_run),
        Imported::Document { recorded, .. } => out.recorded(recorded, &imported),
        _ => out.document(&imported),
    }
}
