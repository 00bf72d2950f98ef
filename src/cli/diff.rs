//! `diff`.

use std::path::{Path, PathBuf};

use clap::Args;
use phaselog::bcf::Version;
use phaselog::decoding::Decoding;
use phaselog::operations::ask::{self, Comparison};
use phaselog::operations::{Giver, Narrowing, choices, give};
use phaselog::render::totals::hidden;
use phaselog::render::words::{count, joined, left_out, point_in_words, unread};
use phaselog::{Diff, Source, Timestamp, request};
use serde_json::json;

use super::args::{Known, region};
use super::changes::{CSV_HEADING, Detail, csv_rows, print_changes, print_context};
use super::context::{Context, require_file_for_json, resolved};
use super::failure::{Failure, Outcome};
use super::output::{FAINT, NOTABLE, Out, STRONG};
use super::totals::{csv_quantities, print_quantities};

#[derive(Args)]
pub struct DiffArgs {
    /// The earlier point, or the old file
    pub from: String,
    /// The later point, or the new file
    pub to: String,
    /// Also list the unchanged elements
    #[arg(long)]
    pub all: bool,
    /// List every change, however many there are
    #[arg(long)]
    pub details: bool,
    /// Write the changes as BCF topics, one for each element
    #[arg(long, value_name = "FILE", conflicts_with_all = ["csv", "csv_file", "xlsx"])]
    pub bcf: Option<PathBuf>,
    /// The version of BCF to write [default: 3.0]
    #[arg(long, value_name = "VERSION", requires = "bcf", value_parser = choices::bcf_versions())]
    pub bcf_version: Option<Version>,
    /// The encoding of two files, such as windows-1250 [default: told by their content]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    #[command(flatten)]
    pub only: Narrowing,
    #[command(flatten)]
    pub known: Known,
}

impl DiffArgs {
    fn request(&self) -> ask::Compare {
        use phaselog::Outcome::*;
        let every_status = vec![Added, Removed, Changed, NotCompared, Unchanged];
        request!(ask::Compare {
            from: self.from.as_str().into(),
            to: self.to.as_str().into(),
            status: if self.all { every_status } else { Vec::new() },
            only: self.only.clone(),
            known_at: self.known.known_at.clone(),
        })
    }

    fn names_files(&self) -> bool {
        let looks_like_file = |words: &String| {
            [".ifc", ".ifczip", ".zip"].iter().any(|ending| words.to_ascii_lowercase().ends_with(ending))
        };
        let sides = [&self.from, &self.to];
        sides.into_iter().any(looks_like_file) || sides.iter().all(|side| Path::new(side).is_file())
    }
}

pub fn run(args: &DiffArgs, context: &mut Context) -> Outcome {
    if args.names_files() {
        if args.bcf.is_some() {
            request!(give::ChangeTopics { compare: args.request() }).check()?;
        }
        let comparison = between_files(args, context)?;
        return print(args, &comparison, &comparison, &format!("From {} to {}", args.from, args.to), context);
    }
    if args.encoding.is_some() {
        return Err(Failure::usage("these are two points of a log, and only files have an encoding")
            .hint("leave --encoding out"));
    }
    if let Some(path) = args.bcf.as_deref() {
        let topics = request!(give::ChangeTopics { compare: args.request(), bcf_version: args.bcf_version });
        let exported = context.give(&topics, &Giver::default(), Some(path))?.content;
        return context.wrote(Some(path), &exported, super::export::counted(&exported));
    }
    let answer = context.ask(&args.request())?;
    let side = |typed: &str, place: usize| {
        answer
            .views
            .as_ref()
            .map_or_else(|| typed.into(), |views| point_in_words(Some(typed), &views[place], answer.last_commit))
    };
    print(args, &answer, &answer, &format!("From {} to {}", side(&args.from, 0), side(&args.to, 1)), context)
}

fn between_files(args: &DiffArgs, context: &mut Context) -> Outcome<Comparison> {
    if let Some(point) =
        [&args.from, &args.to].into_iter().find(|side| !side.contains('.') && !Path::new(side).exists())
    {
        return Err(Failure::usage(format!("'{point}' is no file, and diff compares two points or two files"))
            .hint("`phaselog import FILE --phase PHASE --dry-run` compares a file with the log"));
    }
    let decoding = Decoding::from_words(args.encoding.as_deref(), region().as_deref())?;
    let (comparison, found) =
        args.request().of_files(&Source::read(&args.from)?, &Source::read(&args.to)?, &decoding, &*context.out.bar)?;
    for (file, warnings) in [&args.from, &args.to].into_iter().zip(&found.warnings) {
        warnings.iter().for_each(|warning| context.out.note("warning", format!("{file}: {warning}")));
    }
    if let Some(alignment) = found.alignment {
        context.out.note("note", format!("the model as a whole is {alignment}"));
    }
    Ok(comparison)
}

/// `whole` is all of the answer, for JSON.
fn print(
    args: &DiffArgs,
    comparison: &Comparison,
    whole: &impl serde::Serialize,
    heading: &str,
    context: &mut Context,
) -> Outcome {
    let diff = &comparison.diff;
    if args.bcf.is_some() || args.known.list.csv {
        let context_too = (!diff.context.is_empty())
            .then(|| format!("Spaces, systems and the like that differ too: {} (name a --class).", diff.context.len()));
        [left_out(diff), unread(diff), hidden(&diff.hidden), context_too]
            .into_iter()
            .flatten()
            .for_each(|words| context.out.note("note", words));
    }
    match args.bcf.as_deref() {
        Some(path) => write_bcf(args, diff, heading, path, context),
        None if context.out.json => context.out.document(whole),
        None if args.known.list.csv
            && let Some(it) = &diff.quantities =>
        {
            csv_quantities(&mut context.out, it)
        }
        None if args.known.list.csv => {
            context.out.csv(CSV_HEADING.split(' '), comparison.elements.iter().flat_map(|row| csv_rows(row)))
        }
        None => print_text(args, diff, heading, &mut context.out),
    }
}

/// Of two files. The topics are raised when the new one was saved.
fn write_bcf(args: &DiffArgs, diff: &Diff, heading: &str, path: &Path, context: &mut Context) -> Outcome {
    require_file_for_json(context.out.json, Some(path))?;
    if [&args.from, &args.to].into_iter().any(|side| resolved(Path::new(side)) == resolved(path)) {
        return Err(
            Failure::usage(format!("{}: this is one of the two models", path.display())).hint("name another file")
        );
    }
    let date = last_saved(&args.to).unwrap_or_else(Timestamp::now);
    let topics = context.write_file(Some(path), |file| {
        Ok(phaselog::bcf::write_diff(diff, heading, date, args.bcf_version.unwrap_or_default(), file)?)
    })?;
    context.wrote(Some(path), &json!({"topics": topics}), count(topics, "topic"))
}

fn last_saved(file: &str) -> Option<Timestamp> {
    let saved = std::fs::metadata(file).ok()?.modified().ok()?;
    Timestamp::from_millis(saved.duration_since(std::time::UNIX_EPOCH).ok()?.as_millis() as i64)
}

fn print_text(args: &DiffArgs, diff: &Diff, heading: &str, out: &mut Out) -> Outcome {
    let summary = diff.summary();
    let narrowed = !(args.only.kind.is_empty() && args.only.property.is_empty());
    let counts = if narrowed {
        let open =
            if summary.not_compared > 0 { format!(", {} not compared", summary.not_compared) } else { String::new() };
        format!("{} of {} changed in this way{open}", summary.changed, count(diff.elements.len(), "element"))
    } else {
        summary.to_string()
    };
    out.styled(STRONG, format!("{heading}: {counts}"))?;
    let authors = diff.authors.iter().map(|it| {
        let from = if it.only_at_first_point { ", from" } else { " from" };
        format!("{}{from} {}", phaselog::render::totals::author_name(it), phaselog::render::totals::dates(it))
    });
    diff.authors.first().map_or(Ok(()), |_| out.line(format!("Last changed by {}.", joined(authors, "; "))))?;
    [left_out(diff), unread(diff), hidden(&diff.hidden)]
        .iter()
        .flatten()
        .try_for_each(|words| out.styled(NOTABLE, words))?;
    out.line("")?;
    if let Some(quantities) = &diff.quantities {
        print_quantities(out, quantities)?;
        if !(args.all || args.details) {
            return Ok(());
        }
        out.line("")?;
    }
    let asked = args.all || args.details || narrowed || !args.only.class.is_empty();
    if !print_changes(out, diff, if asked { Detail::Everything } else { Detail::Fitting }, args.all)? {
        out.styled(FAINT, "For the elements themselves add --details, or narrow it with --class, --kind or --property; --csv suits a spreadsheet.")?;
    }
    print_context(out, diff, if args.all || args.details { Detail::Everything } else { Detail::Fitting })
}
