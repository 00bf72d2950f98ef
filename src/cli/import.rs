//! `import`.

use phaselog::{DateOrder, DecimalMark, FileKind, Import, ImportReport, Log, Source, Status, TableImport};
use serde_json::{Value, json};

use super::args::{self, Reading};
use super::context::Context;
use super::diff;
use super::failure::{Failure, Outcome};
use super::output::{FAINT, GOOD, NOTABLE, Out, Table};
use crate::present::json;
use crate::present::words::{count, evidence_in_words, joined};

pub fn run(args: &args::Import, context: &mut Context) -> Outcome {
    context.log_path()?;
    let source = Source::read(&args.file)?;
    let (kind, reading, grounds) = (source.kind(), &args.reading, &args.grounds);
    let for_tables = [
        ("--map", !reading.map.is_empty()),
        ("--sheet", reading.sheet.is_some()),
        ("--create", args.create),
        ("--planned", args.planned),
        ("--skip-bad-rows", reading.skip_bad_rows),
        ("--document", !grounds.document.is_empty()),
        ("--assumed, --confirmed or --required", grounds.reliability().is_some()),
    ];
    let for_models = [("--model", args.model.is_some()), ("--split-from", args.split_from.is_some())];
    let (what, unfit) = match kind {
        FileKind::Table => ("a table", &for_models[..]),
        FileKind::Cobie => ("a COBie workbook", &[&for_tables[..], &for_models[1..]].concat()[..]),
        FileKind::Bcf => {
            ("a BCF file", &[&for_tables[..], &for_models, &[("--cause", args.cause.is_some())]].concat()[..])
        }
        _ => ("a model", &for_tables[..]),
    };
    if let Some((flag, _)) = unfit.iter().find(|(_, given)| *given) {
        return Err(Failure::usage(format!("{} is {what}, and {flag} does not apply to that", source.name())));
    }
    match kind {
        FileKind::Table => table(args, &source, context),
        FileKind::Bcf => super::topic::import(args, &source, context),
        _ => model(args, &source, context),
    }
}

impl Reading {
    fn order(&self) -> Option<DateOrder> {
        self.day_first.then_some(DateOrder::DayFirst).or(self.month_first.then_some(DateOrder::MonthFirst))
    }

    pub fn import(&self) -> Outcome<TableImport> {
        let mut import = TableImport::new().skip_bad_rows(self.skip_bad_rows);
        for pair in &self.map {
            let unpaired = || Failure::usage(format!("--map takes HEADING=MEANING, and '{pair}' has no ="));
            let (column, holds) = pair.rsplit_once('=').ok_or_else(unpaired)?;
            import = import.column(column, holds);
        }
        let mark =
            self.decimal.as_deref().map(|mark| if mark == "comma" { DecimalMark::Comma } else { DecimalMark::Point });
        let import = self.sheet.iter().fold(import, |import, name| import.sheet(name));
        let import = self.encoding.iter().fold(import, |import, label| import.encoding(label));
        let import = self.heading_line.into_iter().fold(import, TableImport::heading_line);
        Ok(self.order().into_iter().fold(mark.into_iter().fold(import, TableImport::decimal), TableImport::dates))
    }
}

/// Says on standard error what a table's reader guessed and skipped, and gives the latter as JSON.
pub fn note_skipped(out: &mut Out, file: &str, warnings: &[String], skipped: &[(u64, String)]) -> Value {
    warnings.iter().for_each(|warning| out.note("warning", format!("{file}: {warning}")));
    skipped.iter().for_each(|(line, cause)| out.note("skipped", format!("{file}, line {line}: {cause}")));
    skipped.iter().map(|(line, cause)| json!({"line": line, "cause": cause})).collect()
}

fn table(args: &args::Import, source: &Source, context: &mut Context) -> Outcome {
    let entry = args.grounds.entry(args.phase.as_deref(), args.cause.as_deref())?;
    let import = args.reading.import()?.entry(entry).create(args.create).planned(args.planned).dry_run(args.dry_run);
    let (key, mut log) = context.key_and_log()?;
    let report = log.import_table(source, &import, &args.write.signoff(&key)?)?;
    drop(log);
    let (out, entered, name) = (&mut context.out, &report.entered, source.name());
    let skipped = note_skipped(out, name, &entered.warnings, &report.skipped);
    if out.json {
        let columns: Value =
            report.columns.iter().map(|(heading, holds)| json!({"heading": heading, "holds": holds})).collect();
        let about = json!({"dry_run": args.dry_run, "rows": report.rows, "columns": columns, "skipped": skipped});
        return out.document(&json::with(json::entered(entered), about));
    }
    let phase = entered.phase.as_deref().unwrap_or_default();
    match entered.commit {
        Some(commit) => out.styled(
            GOOD,
            format!("Recorded {name} in {phase}, as commit @{} ({}).", commit.seq, count(commit.events, "event")),
        ),
        None if args.dry_run => {
            out.styled(NOTABLE, format!("Dry run: {name} would go into {phase}. Nothing was recorded."))
        }
        None => out.line(format!("Nothing recorded: all that {name} says holds already.")),
    }?;
    let mut table = Table::indented(2);
    let counts = [
        ("Rows", report.rows),
        ("Rows skipped", report.skipped.len()),
        ("New elements", entered.created),
        ("New states", entered.states),
        ("Lifecycle dates", entered.steps),
        ("Known already", entered.unchanged),
    ];
    counts
        .into_iter()
        .filter(|(_, number)| *number > 0)
        .for_each(|(label, number)| table.row([label.into(), number.to_string()]));
    out.table(&table)?;
    out.line("")?;
    let mut columns = Table::new(["Column", "Taken for"]);
    report.columns.iter().for_each(|(heading, holds)| columns.row([heading.clone(), holds.clone()]));
    out.table(&columns)?;
    if args.dry_run {
        out.line("")?;
        out.styled(FAINT, "Its first facts:")?;
        entered.statements.iter().try_for_each(|statement| out.line(format!("  {statement}")))?;
    }
    Ok(())
}

fn model(args: &args::Import, source: &Source, context: &mut Context) -> Outcome {
    let key = context.key()?;
    let Some(phase) = &args.phase else {
        let log = context.glance()?;
        let phases = joined(log.phases(&log.view(None, None)?)?.into_iter().map(|phase| phase.name), ", ");
        return Err(Failure::usage(format!("{}: a model needs a phase", source.name()))
            .hint(format!("name one with --phase: {phases}")));
    };
    let (signoff, import) = (args.write.signoff(&key)?, Import::new(phase).dry_run(args.dry_run).confirmed(args.yes));
    let import = args.model.iter().fold(import, |import, model| import.model(model));
    let import = args.cause.iter().fold(import, |import, cause| import.cause(cause));
    let import = args.reading.order().into_iter().fold(import, Import::dates);
    let import = args.split_from.iter().fold(import, |import, model| import.split_from(model));
    let report = Log::import_into(context.log_path()?, &context.options(), source, &import, &signoff)?;
    let out = &mut context.out;
    if report.repeat_of.is_none() {
        report
            .delivery
            .warnings
            .iter()
            .for_each(|warning| out.note("warning", format!("{}: {warning}", source.name())));
    }
    if !out.json {
        return print_report(out, &report);
    }
    let about = json!({
        "events": report.events, "dry_run": args.dry_run, "repeat_of": report.repeat_of, "effective_at": report.effective_at,
        "summary": json::summary(report.diff.summary()), "to_review": report.doubts, "also_in_other_models": report.also_elsewhere,
        "moved_as_a_whole": report.alignment.map(|it| json!({"degrees": it.degrees, "shift": it.shift})), "slip": report.slip,
        "delivery": json::delivery(&report.delivery),
    });
    let rows = report.diff.elements.iter().filter(|row| row.status != Status::Unchanged).map(json::element_diff);
    out.document_with_list(&json::with(json::receipt(report.commit), about), "elements", rows)
}

pub fn print_report(out: &mut Out, report: &ImportReport) -> Outcome {
    let delivery = &report.delivery;
    let place = format!("{}, model {}", delivery.phase, delivery.model);
    match (report.repeat_of, report.commit) {
        (Some(seq), _) => {
            return out.line(format!(
                "Nothing recorded: this file is in {place} already, as {} in commit @{seq}.",
                delivery.file
            ));
        }
        (_, Some(commit)) => out.styled(
            GOOD,
            format!(
                "Recorded {} in {place}, as commit @{} ({}).",
                delivery.file,
                commit.seq,
                count(commit.events, "event")
            ),
        )?,
        (None, None) => out.styled(
            NOTABLE,
            format!("Dry run: {} would go into {place}, with {}.", delivery.file, count(report.events, "event")),
        )?,
    }
    let mut table = Table::indented(2);
    let mut row = |label: &str, text: String| table.row([label.to_owned(), text]);
    row("Holds from", report.effective_at.brief());
    if let Some(date) = report.superseded_at {
        row("Holds until", format!("{}, the date of a later delivery", date.brief()));
    }
    row("Elements", report.diff.summary().to_string());
    let returning = report.diff.elements.iter().filter(|row| row.status == Status::Added && row.link.is_some()).count();
    if returning > 0 {
        row("", format!("{returning} of those added are known from another phase, date or model, and keep their ids"));
    }
    if !delivery.links.is_empty() {
        row(
            "Recognised",
            joined(
                delivery.links.iter().map(|(evidence, number)| format!("{number} by {}", evidence_in_words(*evidence))),
                ", ",
            ),
        );
        row(
            "To review",
            if report.doubts == 0 {
                "none".into()
            } else {
                format!("{} (phaselog identity review)", count(report.doubts, "match"))
            },
        );
    } else if report.doubts > 0 {
        row("To review", format!("{} (phaselog identity review)", count(report.doubts, "possible match")));
    }
    if let Some(alignment) = report.alignment {
        row("Whole model", alignment.to_string());
    }
    if report.also_elsewhere > 0 {
        row(
            "Other models",
            format!("hold {} of these elements too; --split-from moves them over instead", report.also_elsewhere),
        );
    }
    out.table(&table)?;
    if report.commit.is_none() {
        out.line("")?;
        diff::print_changes(out, &report.diff, diff::Detail::Fitting, false)?;
        report
            .slip
            .iter()
            .try_for_each(|slip| out.styled(NOTABLE, format!("Without --yes the import would stop: {slip}.")))?;
        out.styled(FAINT, "Nothing was recorded.")?;
    }
    Ok(())
}
