//! `init`, `import`, `set` and `unset`.

use phaselog::{Evidence, Import, ImportReport, Log, Receipt, Source, Status, Value};
use serde_json::json;

use super::args::{self, Init, Property};
use super::context::Context;
use super::failure::Outcome;
use super::output::{FAINT, GOOD, NOTABLE, Out, Table, count, joined};
use super::{diff, json};

pub fn user_name() -> String {
    ["USER", "USERNAME", "LOGNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|name| !name.trim().is_empty()))
        .unwrap_or_else(|| "unnamed".into())
}

/// Says that something was recorded, in text or JSON.
pub fn recorded(out: &mut Out, receipt: Receipt, what: impl std::fmt::Display) -> Outcome {
    out.answer(&json::receipt(Some(receipt)), format!("{what} Recorded as commit @{}.", receipt.seq))
}

pub fn init(args: &Init, context: &mut Context) -> Outcome {
    let (path, key) = (context.new_log_path(), context.key_or_new()?);
    let folder =
        || std::env::current_dir().ok().and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()));
    let project = args.name.clone().or_else(folder).unwrap_or_else(|| "Project".into());
    let author = args.author.clone().unwrap_or_else(user_name);
    let log = Log::create(&path, &project, &author, &args.write.signoff(&key)?)?;
    if context.out.json {
        let about = json!({"log": path.to_string_lossy(), "project": log.project(), "author": author, "key": key.public().verifier_key(Some(&path))});
        return context.out.document(&json::with(json::receipt(Some(log.head())), about));
    }
    context.out.line(format!(
        "Started the log of {} in {}, with {author} as its admin.",
        log.project(),
        path.display()
    ))?;
    context.out.line("Next: phaselog import FILE.ifc --phase design")
}

pub fn import(args: &args::Import, context: &mut Context) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let (signoff, source) = (args.write.signoff(&key)?, Source::read(&args.file)?);
    let import = Import::new(&args.phase).model(&args.model).dry_run(args.dry_run).confirmed(args.yes);
    let import = args.split_from.iter().fold(import, |import, model| import.split_from(model));
    let report = log.import(&source, &import, &signoff)?;
    drop(log);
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

pub fn evidence_in_words(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::GlobalId => "GlobalId",
        Evidence::Tag => "Tag",
        Evidence::Structure => "whole and parts",
        Evidence::Description => "name",
        Evidence::Person => "a person",
        other => other.name(),
    }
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

/// A typed value. A number is one only if it reads back as typed, so `007` stays text.
pub fn value(typed: &str, as_text: bool) -> Value {
    let word = typed.trim();
    let digits = word.strip_prefix('-').unwrap_or(word);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_number =
        is_digits(whole) && is_digits(fraction) && (whole == "0" || !whole.starts_with('0')) && digits.len() <= 16;
    match word.to_ascii_lowercase().as_str() {
        _ if as_text => typed.into(),
        "true" => true.into(),
        "false" => false.into(),
        _ if is_number => word
            .parse()
            .map(Value::Integer)
            .or_else(|_| word.parse().map(Value::Number))
            .unwrap_or_else(|_| typed.into()),
        _ => typed.into(),
    }
}

pub fn set(args: &Property, value: Option<Value>, context: &mut Context) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let signoff = args.write.signoff(&key)?;
    let element = log.find(&args.element, &log.view(None, None)?)?;
    let state = value.as_ref().map_or_else(
        || format!("{} has no {}.", args.element, args.property),
        |value| format!("{} of {} is {value}.", args.property, args.element),
    );
    match log.set(element, &args.property, value, args.phase.as_deref(), &signoff)? {
        Some(receipt) => recorded(&mut context.out, receipt, state),
        None => {
            context.out.answer(&json::receipt(None), format!("Nothing recorded, since this holds already: {state}"))
        }
    }
}
