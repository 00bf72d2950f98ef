//! `export`.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use phaselog::bcf::Version;
use phaselog::operations::give::{self, Exported, Format};
use phaselog::operations::{Giver, Point};
use phaselog::render::words::count;
use phaselog::request;

use super::context::{Context, is_stream};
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
    pub fn version(&self) -> Option<Version> {
        self.bcf_version.as_ref().map(|number| if number == "2.1" { Version::V2_1 } else { Version::V3_0 })
    }
}

/// The one number that it has, with its noun.
pub fn counted(it: &Exported) -> String {
    let numbers = [(it.commits, "commit"), (it.events, "event"), (it.links, "link"), (it.topics, "topic")];
    numbers.into_iter().filter_map(|(number, noun)| Some(count(number?, noun))).collect()
}

pub fn run(args: Export, context: &mut Context) -> Outcome {
    let Export { format, at, known_at, output, element, from, bcf, graph } = args;
    let (format, whole) = match format {
        ExportFormat::Bundle => (Format::Bundle, "a bundle of "),
        ExportFormat::Jsonl => (Format::Jsonl, ""),
        ExportFormat::Csv => (Format::Csv, ""),
        ExportFormat::Bcf => (Format::Bcf, ""),
        ExportFormat::Turtle => (Format::Turtle, "the graph of "),
        ExportFormat::Icdd => (Format::Icdd, "a container with "),
        ExportFormat::Html => (Format::Html, "a report that cites "),
    };
    let output = output.as_deref();
    if matches!(format, Format::Bundle | Format::Bcf | Format::Icdd)
        && is_stream(output)
        && std::io::stdout().is_terminal()
    {
        return Err(Failure::usage("this format is not for the screen").hint("name a file with -o"));
    }
    let key = if format == Format::Html { context.key_if_any()? } else { None };
    let (bcf_version, graph) = (bcf.version(), graph.request());
    let export = request!(give::Export { format, at, known_at, element, from, bcf_version, graph });
    let exported = context.give(&export, &request!(Giver { key: key.as_ref() }), output)?.content;
    if exported.has_checkpoint == Some(false) {
        context.out.note("warning", "the report has no checkpoint, since you have no key that is enrolled in this log");
    }
    context.wrote(output, &exported, format!("{whole}{}", counted(&exported)))
}
