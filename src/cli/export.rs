//! `export`.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use phaselog::bcf::Version;
use phaselog::operations::{Point, Report};
use phaselog::render::escape::escape_json;
use phaselog::render::words::{count, or_blank};
use phaselog::{Log, request};
use serde_json::json;

use super::context::{Context, is_stream, require_file_for_json};
use super::csv::Csv;
use super::evidence::wrote;
use super::failure::{Failure, Outcome};
use super::graph::GraphOptions;

#[derive(Args)]
pub struct Export {
    /// The form
    #[arg(long)]
    pub format: ExportFormat,
    /// What held then; for bundle, jsonl and csv, the commits up to then [default: all]
    #[arg(long, value_name = "POINT", alias = "to")]
    pub at: Option<Point>,
    /// From only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<Point>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// For html: the element to report on
    #[arg(long, conflicts_with = "from")]
    pub element: Option<String>,
    /// For html: report the changes from this point to --at [default: the first phase that has content]
    #[arg(long, value_name = "POINT")]
    pub from: Option<Point>,
    #[command(flatten)]
    pub bcf: BcfVersion,
    #[command(flatten)]
    pub graph: GraphOptions,
}

#[derive(Args)]
pub struct BcfVersion {
    /// The version of BCF to write [default: 3.0]
    #[arg(long, value_name = "VERSION", value_parser = ["3.0", "2.1"])]
    pub bcf_version: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExportFormat {
    /// The whole log and its files as one file, to archive or hand over
    Bundle,
    /// Every event as a line of JSON
    Jsonl,
    /// Every event as a row, in words
    Csv,
    /// The topics, with the GlobalIds of that point
    Bcf,
    /// The history as RDF
    Turtle,
    /// An ISO 21597 container with the models, the RDF and the links between them
    Icdd,
    /// An audit report, of one element or of the changes between two points
    Html,
}

impl BcfVersion {
    pub fn version(&self) -> Version {
        if self.bcf_version.as_deref() == Some("2.1") { Version::V2_1 } else { Version::V3_0 }
    }
}

fn check(args: &Export) -> Outcome {
    use ExportFormat::{Bcf, Bundle, Html, Icdd, Turtle};
    let flags = [
        ("--bcf-version", args.bcf.bcf_version.is_some(), &[Bcf][..]),
        ("--element", args.element.is_some(), &[Html]),
        ("--from", args.from.is_some(), &[Html]),
        ("an option for linked data", args.graph != GraphOptions::default(), &[Turtle, Icdd]),
    ];
    if let Some((flag, ..)) = flags.iter().find(|(_, given, formats)| *given && !formats.contains(&args.format)) {
        return Err(Failure::usage(format!("{flag} does not apply to this format")));
    }
    match matches!(args.format, Bundle | Bcf | Icdd)
        && is_stream(args.output.as_deref())
        && std::io::stdout().is_terminal()
    {
        true => Err(Failure::usage("this format is not for the screen").hint("name a file with -o")),
        false => Ok(()),
    }
}

pub fn run(args: &Export, context: &mut Context) -> Outcome {
    let output = args.output.as_deref();
    require_file_for_json(context.out.json, output)?;
    check(args)?;
    let key = if args.format == ExportFormat::Html { context.key_if_any()? } else { None };
    let (log, mut is_unsigned) = (context.read()?, false);
    let (at, known_at) = (args.at.as_deref(), args.known_at.as_deref());
    let through = || {
        at.into_iter()
            .chain(known_at)
            .try_fold(log.head().seq, |last, point| log.commit_number(point).map(|seq| seq.min(last)))
    };
    let view = log.view(at, known_at)?;
    context.out.add_caveats(view.caveats());
    let (number, noun) = context.write_file(output, |file| {
        Ok(match args.format {
            ExportFormat::Bundle => (log.export_bundle(Some(through()?), file)?, "commit"),
            ExportFormat::Jsonl => (json_lines(&log, through()?, file)?, "event"),
            ExportFormat::Csv => (rows(&log, through()?, file)?, "event"),
            ExportFormat::Turtle => {
                (log.export_turtle(&view, &args.graph.selection(), file).map(|()| view.through())?, "commit")
            }
            ExportFormat::Icdd => (log.export_icdd(&view, &args.graph.selection(), file)? as u64, "link"),
            ExportFormat::Html => {
                let scope = request!(Report {
                    element: args.element.clone(),
                    from: args.from.clone(),
                    at: args.at.clone(),
                    known_at: args.known_at.clone()
                });
                let report = scope.make(&log, key.as_ref())?;
                file.write_all(report.html.as_bytes()).map_err(|cause| Failure::output("the output", &cause))?;
                is_unsigned = !report.has_checkpoint;
                (report.commits as u64, "commit")
            }
            ExportFormat::Bcf => (log.export_bcf(&view, args.bcf.version(), file)? as u64, "topic"),
        })
    })?;
    if is_unsigned {
        context.out.note("warning", "the report has no checkpoint, since you have no key that is enrolled in this log");
    }
    let about = json!({"output": output.map(|path| path.to_string_lossy()), format!("{noun}s"): number});
    let whole = match args.format {
        ExportFormat::Bundle => "a bundle of ",
        ExportFormat::Turtle => "the graph of ",
        ExportFormat::Icdd => "a container with ",
        ExportFormat::Html => "a report that cites ",
        _ => "",
    };
    wrote(context, output, &about, format!("{whole}{}", count(number, noun)))
}

fn json_lines(log: &Log, through: u64, file: &mut dyn Write) -> Outcome<u64> {
    let mut events = 0;
    log.for_each_event(through, |commit, event| {
        let head = json!({
            "commit": commit.seq, "index": event.index, "event": event.hash, "author": commit.author, "signer": commit.signed_by, "recorded_at": commit.recorded_at,
            "effective_at": event.effective_at, "message": commit.message, "statement": event.statement,
        });
        let head = head.to_string();
 events += 1;
        let line = format!("{},\"data\":{}}}", &head[..head.len() - 1], event.json);
        writeln!(file, "{}", escape_json(&line)).map_err(|cause| Failure::output("the output", &cause))
    })?;
    Ok(events)
}

fn rows(log: &Log, through: u64, file: &mut dyn Write) -> Outcome<u64> {
    let (mut csv, mut events) = (Csv::new(file), 0);
    csv.row("commit index event author recorded_at effective_at reason source phase element statement".split(' '))?;
    log.for_each_event(through, |commit, event| {
        events += 1;
        csv.row([
            commit.seq.to_string(),
            event.index.to_string(),
            event.hash.to_string(),
            commit.signer(),
            commit.recorded_at.to_string(),
            event.effective_at.to_string(),
            commit.message.clone(),
            or_blank(commit.source.as_ref().map(|source| &source.name)),
            or_blank(event.phase),
            or_blank(event.element),
            event.statement,
        ])
    })?;
    csv.finish().map(|()| events)
}
