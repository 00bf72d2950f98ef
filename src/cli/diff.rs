//! `diff`.

use std::collections::BTreeMap;
use std::path::Path;

use phaselog::{AuditFilter, ChangeKind, Diff, ElementDiff, Filter, Log, Source, Status, Summary, Timestamp};
use serde_json::json;

use super::args;
use super::context::{Context, require_file_for_json};
use super::failure::{Failure, Outcome};
use super::output::{BAD, FAINT, GOOD, NOTABLE, Out, PLAIN, STRONG, Table};
use crate::present::json;
use crate::present::words::{count, evidence_in_words, joined, left_out, or_blank, view_in_words};

/// A longer list of changes is summed up, unless it is asked for.
const SCREENFUL: usize = 60;
const COMMONEST: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// The list if it is short, and else the summary.
    Fitting,
    /// The list; if it is long, after the summary.
    Everything,
}

pub fn run(args: &args::Diff, context: &mut Context) -> Outcome {
    let kinds =
        ChangeKind::ALL.iter().filter(|kind| args.kind.iter().any(|name| name.eq_ignore_ascii_case(kind.name())));
    let filter = kinds.fold(args.narrow.filter()?, |filter, kind| filter.kind(*kind));
    let looks_like_file =
        |words: &String| [".ifc", ".ifczip", ".zip"].iter().any(|ending| words.to_ascii_lowercase().ends_with(ending));
    let sides = [&args.from, &args.to];
    let (diff, heading, date) =
        if sides.into_iter().any(looks_like_file) || sides.iter().all(|side| Path::new(side).is_file()) {
            between_files(args, &filter, context)?
        } else {
            let (log, known_at) = (context.read()?, args.known.known_at.as_deref());
            let (from, to) =
                (context.view(&log, Some(&args.from), known_at)?, context.view(&log, Some(&args.to), known_at)?);
            let side = |typed: &str, view| {
                Some(view_in_words(view, &log))
                    .filter(|words| words != typed)
                    .map_or_else(|| typed.to_owned(), |words| format!("{typed} ({words})"))
            };
            (
                log.diff(&from, &to, &context.defined(filter.clone(), &log, &to)?)?,
                format!("From {} to {}", side(&args.from, &from), side(&args.to, &to)),
                args.bcf.as_ref().and_then(|_| last_recorded(&log, &args.to, known_at)),
            )
        };
    let left_out = left_out(&diff);
    if let Some(words) = left_out.as_ref().filter(|_| args.bcf.is_some() || args.known.csv) {
        context.out.note("note", words);
    }
    if let Some(path) = args.bcf.as_deref() {
        require_file_for_json(context.out.json, Some(path))?;
        let topics = context.write_file(Some(path), |file| {
            Ok(phaselog::bcf::write_diff(
                &diff,
                &heading,
                date.unwrap_or_else(Timestamp::now),
                args.version.version(),
                file,
            )?)
        })?;
        let about = json!({"output": path.to_string_lossy(), "topics": topics});
        return super::evidence::wrote(context, Some(path), &about, count(topics, "topic"));
    }
    let out = &mut context.out;
    let rows = || diff.elements.iter().filter(|row| args.all || row.status != Status::Unchanged);
    if out.json {
        return out.document_with_list(&json::diff(&diff), "elements", rows().map(json::element_diff));
    }
    if args.known.csv {
        return out.csv(CSV_HEADING.split(' '), rows().flat_map(csv_rows));
    }
    let (summary, narrowed) = (diff.summary(), !(args.kind.is_empty() && args.narrow.property.is_empty()));
    let counts = if narrowed {
        format!("{} of {} changed in this way", summary.changed, count(summary.changed + summary.unchanged, "element"))
    } else {
        summary.to_string()
    };
    out.styled(STRONG, format!("{heading}: {counts}"))?;
    left_out.iter().try_for_each(|words| out.styled(NOTABLE, words))?;
    out.line("")?;
    let asked = args.all || args.details || narrowed || !args.narrow.class.is_empty();
    if !print_changes(out, &diff, if asked { Detail::Everything } else { Detail::Fitting }, args.all)? {
        out.styled(FAINT, "For the elements themselves add --details, or narrow it with --class, --kind or --property; --csv suits a spreadsheet.")?;
    }
    if diff.spatial_left_out > 0 {
        out.styled(
            FAINT,
            format!("Spaces and storeys that differ too: {} (--class space,storey).", diff.spatial_left_out),
        )?;
    }
    Ok(())
}

/// When the last model or fact of a point was recorded.
fn last_recorded(log: &Log, at: &str, known_at: Option<&str>) -> Option<Timestamp> {
    let seq = log.commit_number(log.view(Some(at), known_at).ok()?.phase()?).ok()?;
    let commits = log.commits(Some(at), known_at, &AuditFilter::default()).ok()?;
    Some(commits.iter().rfind(|it| it.seq <= seq)?.recorded_at)
}

fn between_files(
    args: &args::Diff,
    filter: &Filter,
    context: &mut Context,
) -> Outcome<(Diff, String, Option<Timestamp>)> {
    if args.known.known_at.is_some() || !args.narrow.model.is_empty() {
        return Err(Failure::usage("--known-at and --model are about a log, and these are two files"));
    }
    if let Some(point) =
        [&args.from, &args.to].into_iter().find(|side| !side.contains('.') && !Path::new(side).exists())
    {
        return Err(Failure::usage(format!("'{point}' is no file, and diff compares two points or two files"))
            .hint("`phaselog import FILE --phase PHASE --dry-run` compares a file with the log"));
    }
    let found = phaselog::diff_files(&Source::read(&args.from)?, &Source::read(&args.to)?, filter, &*context.out.bar)?;
    for (file, warnings) in [&args.from, &args.to].into_iter().zip(&found.warnings) {
        warnings.iter().for_each(|warning| context.out.note("warning", format!("{file}: {warning}")));
    }
    if let Some(alignment) = found.alignment {
        context.out.note("note", format!("the model as a whole is {alignment}"));
    }
    let saved = std::fs::metadata(&args.to).and_then(|file| file.modified()).ok();
    let saved = saved
        .and_then(|time| Timestamp::from_millis(time.duration_since(std::time::UNIX_EPOCH).ok()?.as_millis() as i64));
    Ok((found.diff, format!("From {} to {}", args.from, args.to), saved))
}

pub const CSV_HEADING: &str =
    "id status class name model from_global_id to_global_id matched_by kind changed from to unit text";

pub fn csv_rows(row: &ElementDiff) -> Vec<Vec<String>> {
    let mut start = vec![row.id.to_string(), row.status.name().into(), row.class.to_string()];
    start.extend([&row.name, &row.model, &row.from_global_id, &row.to_global_id].map(|text| or_blank(text.as_ref())));
    start.push(or_blank(row.link.map(|link| link.evidence.name())));
    let change = |change: &phaselog::Change| {
        let (from, to) = (change.from.as_ref(), change.to.as_ref());
        [
            change.kind.name().into(),
            change.name.to_string(),
            json::cell(from),
            json::cell(to),
            or_blank(json::unit(to).or(json::unit(from))),
            change.text.clone(),
        ]
    };
    let ends: Vec<[String; 6]> =
        if row.changes.is_empty() { vec![Default::default()] } else { row.changes.iter().map(change).collect() };
    ends.into_iter().map(|end| start.iter().cloned().chain(end).collect()).collect()
}

/// Prints what fits. The answer is whether the elements were listed.
pub fn print_changes(out: &mut Out, diff: &Diff, detail: Detail, unchanged_too: bool) -> Outcome<bool> {
    let mut rows: Vec<&ElementDiff> =
        diff.elements.iter().filter(|row| unchanged_too || row.status != Status::Unchanged).collect();
    rows.sort_by_key(|row| row.status);
    let is_long = rows.iter().map(|row| 1 + row.changes.len()).sum::<usize>() > SCREENFUL;
    if is_long {
        print_summary(out, diff)?;
    }
    let listed = !is_long || detail == Detail::Everything;
    rows.into_iter().filter(|_| listed).try_for_each(|row| print_element(out, row))?;
    Ok(listed)
}

fn print_summary(out: &mut Out, diff: &Diff) -> Outcome {
    let mut table = Table::new(["Class", "Added", "Removed", "Changed", "Unchanged", "Changed in"]);
    for rows in diff.elements.chunk_by(|a, b| a.class == b.class) {
        let having =
            |kind: &ChangeKind| rows.iter().filter(|row| row.changes.iter().any(|change| change.kind == *kind)).count();
        let kinds = ChangeKind::ALL
            .iter()
            .filter(|kind| having(kind) > 0)
            .map(|kind| format!("{} {}", kind.name(), having(kind)));
        let summary = Summary::of(rows);
        let numbers = [summary.added, summary.removed, summary.changed, summary.unchanged]
            .map(|number| or_blank(Some(number).filter(|number| *number > 0)));
        table.row([rows[0].class.to_string()].into_iter().chain(numbers).chain([joined(kinds, ", ")]));
    }
    out.table(&table)?;
    out.line("")?;

    let mut by_name = BTreeMap::<&str, (usize, &str)>::new();
    for change in diff.elements.iter().flat_map(|row| &row.changes) {
        by_name.entry(&change.name).or_insert((0, &change.text)).0 += 1;
    }
    let mut commonest: Vec<(&str, (usize, &str))> = by_name.into_iter().collect();
    commonest.sort_by_key(|(_, (number, _))| std::cmp::Reverse(*number));
    let mut table = Table::new(["Commonest changes", "Elements", "For example"]);
    for (name, (number, example)) in commonest.iter().take(COMMONEST) {
        table.row([name.to_string(), number.to_string(), super::output::clipped(example, 70)]);
    }
    out.table(&table)?;
    if commonest.is_empty() { Ok(()) } else { out.line("") }
}

fn print_element(out: &mut Out, row: &ElementDiff) -> Outcome {
    let style = match row.status {
        Status::Added => GOOD,
        Status::Removed => BAD,
        Status::Changed => NOTABLE,
        Status::Unchanged => PLAIN,
    };
    let doubt = row
        .link
        .filter(|link| link.doubtful)
        .map(|link| format!(", doubtful match by {}", evidence_in_words(link.evidence)));
    let relations = row.relations.iter().map(|(kinship, other)| format!(", {} {}", kinship.in_words(), other.short()));
    let name = row.name.as_deref().unwrap_or("(no name)");
    out.styled(
        style,
        format!(
            "{:<9} {name} ({}, {}){}",
            row.status.name(),
            row.class,
            row.id.short(),
            joined(doubt.into_iter().chain(relations), "")
        ),
    )?;
    let mut table = Table::indented(10);
    row.changes.iter().for_each(|change| table.row([change.name.to_string(), change.text.clone()]));
    out.table(&table)
}
