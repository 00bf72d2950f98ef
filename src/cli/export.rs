//! `export`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use phaselog::bcf::Version;
use phaselog::operations::give::{self, Exported, Format, Table};
use phaselog::operations::{Give, Giver, Point};
use phaselog::render::words::{count, cut_short, joined};
use phaselog::request;

use super::args::{Only, Period, named};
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
    /// The file to write; for parquet with no --table, a folder [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// For html and pack: the element to report on
    #[arg(long, conflicts_with = "from")]
    pub element: Option<String>,
    /// Report the changes from this point to --at [default: the first phase that has content]
    #[arg(long, value_name = "POINT")]
    pub from: Option<Point>,
    #[command(flatten)]
    pub period: Period,
    #[command(flatten)]
    pub only: Only,
    /// For parquet and xlsx: only this table
    #[arg(long, ignore_case = true, value_parser = Vec::from_iter(Table::ALL.iter().map(|it| it.name())))]
    pub table: Option<String>,
    /// For bundle and pack: leave out the kept files of this name or hash; * stands for any text
    #[arg(long, value_name = "FILE")]
    pub without: Vec<String>,
    /// For bundle and pack: leave out every kept file
    #[arg(long)]
    pub without_files: bool,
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
    /// An audit report, of one element, of the changes between two points, or of those of a period
    Html,
    /// That report with its table, proofs and files, as one signed zip for a dispute
    Pack,
    /// The elements, changes and commits as a workbook
    Xlsx,
    /// The elements, states, changes and commits, for DuckDB, Spark or Power BI
    Parquet,
    /// The building in 3D, as binary glTF; with --from, coloured by what changed
    Glb,
}

impl BcfVersion {
    pub fn version(&self) -> Option<Version> {
        self.bcf_version.as_ref().map(|number| if number == "2.1" { Version::V2_1 } else { Version::V3_0 })
    }
}

/// The one number that it has, with its noun.
pub fn counted(it: &Exported) -> String {
    let numbers = [
        (it.commits, "commit"),
        (it.events, "event"),
        (it.links, "link"),
        (it.topics, "topic"),
        (it.rows, "row"),
        (it.proofs, "proof"),
        (it.elements, "element"),
    ];
    numbers.into_iter().filter_map(|(number, noun)| Some(count(number?, noun))).collect()
}

pub fn run(args: Export, context: &mut Context) -> Outcome {
    let Export {
        format,
        at,
        known_at,
        output,
        element,
        from,
        period,
        only,
        table,
        mut without,
        without_files,
        bcf,
        graph,
    } = args;
    without.extend(without_files.then(|| "*".into()));
    let (format, whole) = match format {
        ExportFormat::Bundle => (Format::Bundle, "a bundle of "),
        ExportFormat::Jsonl => (Format::Jsonl, ""),
        ExportFormat::Csv => (Format::Csv, ""),
        ExportFormat::Bcf => (Format::Bcf, ""),
        ExportFormat::Turtle => (Format::Turtle, "the graph of "),
        ExportFormat::Icdd => (Format::Icdd, "a container with "),
        ExportFormat::Html => (Format::Html, "a report that cites "),
        ExportFormat::Pack => (Format::Pack, "a signed pack with "),
        ExportFormat::Xlsx => (Format::Xlsx, "a workbook of "),
        ExportFormat::Parquet => (Format::Parquet, ""),
        ExportFormat::Glb => (Format::Glb, "a 3D model of "),
    };
    let output = output.as_deref();
    if !matches!(format, Format::Jsonl | Format::Csv | Format::Turtle | Format::Html)
        && is_stream(output)
        && std::io::stdout().is_terminal()
    {
        return Err(Failure::usage("this format is not for the screen").hint("name a file with -o"));
    }
    let key = match format {
        Format::Html => context.key_if_any()?,
        Format::Pack => Some(context.key_for_log()?),
        _ => None,
    };
    let (bcf_version, graph) = (bcf.version(), graph.request());
    let (Period { since, until, by }, table) = (period, named(table.as_slice(), Table::ALL, Table::name).pop());
    let export = request!(give::Export {
        format,
        at,
        known_at,
        element,
        from,
        since,
        until,
        by,
        only: only.request(),
        table,
        without,
        bcf_version,
        graph
    });
    if let Some(folder) = output.filter(|_| format == Format::Parquet && table.is_none() && !is_stream(output)) {
        return write_tables(export, folder, context);
    }
    let exported = context.give(&export, &request!(Giver { key: key.as_ref() }), output)?.content;
    if exported.has_checkpoint == Some(false) {
        context.out.note("warning", "the report has no checkpoint, since you have no key that is enrolled in this log");
    }
    if let Some(files) = exported.files.as_ref().filter(|files| !files.is_empty()) {
        let names = cut_short(&files.join(", "), 200);
        context.out.note(
            "note",
            format!(
                "the pack discloses {} whole: {names} (--without FILE, --without-files)",
                count(files.len(), "file")
            ),
        );
    }
    if let Some(commits) = exported.requests.as_ref().filter(|commits| !commits.is_empty()) {
        let commits = cut_short(&joined(commits.iter().map(|seq| format!("@{seq}")), ", "), 200);
        context
            .out
            .note("note", format!("the pack's proofs disclose all that was asked for in the submissions of {commits}"));
    }
    context.wrote(output, &exported, format!("{whole}{}", counted(&exported)))
}

/// Each table as a file in a folder, all from one state of the log.
fn write_tables(mut export: give::Export, folder: &Path, context: &mut Context) -> Outcome {
    context.check_outside_log(folder, "other files")?;
    let (log, mut all, is_new) = (context.read()?, Exported::default(), !folder.exists());
    std::fs::create_dir_all(folder).map_err(|cause| Failure::output(folder.display(), &cause))?;
    // The changes take every filter, so a wrong one shows before anything is written.
    for table in [Table::Changes, Table::Elements, Table::States, Table::Commits] {
        export.table = Some(table);
        let path = folder.join(format!("{}.parquet", table.name()));
        let written = context.write_file(Some(&path), |file| Ok(export.give(&log, &Giver::default(), file)?));
        let written = written.inspect_err(|_| _ = is_new.then(|| std::fs::remove_dir(folder)))?;
        *all.rows.get_or_insert(0) += context.noted(written).rows.unwrap_or(0);
    }
    context.wrote(Some(folder), &all, format!("elements, states, changes and commits, with {}", counted(&all)))
}
