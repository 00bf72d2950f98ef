//! `export`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Args;
use phaselog::operations::give::{self, Exported, Format, Table};
use phaselog::operations::{Give, Giver};
use phaselog::render::words::{count, cut_short, joined};
use phaselog::request;

use super::context::{Context, is_stream};
use super::failure::{Failure, Outcome};

#[derive(Args)]
pub struct ExportArgs {
    /// The file to write; for parquet with no --table, a folder [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub export: give::Export,
    /// For bundle and pack: leave out every kept file
    #[arg(long, help_heading = None)]
    pub without_files: bool,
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

pub fn run(args: ExportArgs, context: &mut Context) -> Outcome {
    let ExportArgs { output, mut export, without_files } = args;
    if without_files {
        export.without.push("*".into());
    }
    let format = export.format;
    let whole = match format {
        Format::Bundle => "a bundle of ",
        Format::Turtle => "the graph of ",
        Format::Icdd => "a container with ",
        Format::Html => "a report that cites ",
        Format::Pack => "a signed pack with ",
        Format::Xlsx => "a workbook of ",
        Format::Glb => "a 3D model of ",
        _ => "",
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
    if let Some(folder) = output.filter(|_| format == Format::Parquet && export.table.is_none() && !is_stream(output)) {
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
fn write_tables(export: give::Export, folder: &Path, context: &mut Context) -> Outcome {
    context.check_outside_log(folder, "other files")?;
    let (log, mut all, is_new) = (context.read()?, Exported::default(), !folder.exists());
    std::fs::create_dir_all(folder).map_err(|cause| Failure::output(folder.display(), &cause))?;
    let mut notes = std::collections::BTreeSet::new();
    // The changes take every filter, so a wrong one shows before anything is written.
    for table in [Table::Changes, Table::Elements, Table::States, Table::Commits] {
        let export = export.for_table(table);
        let path = folder.join(format!("{}.parquet", table.name()));
        let written = context.write_file(Some(&path), |file| Ok(export.give(&log, &Giver::default(), file)?));
        let mut written = written.inspect_err(|_| _ = is_new.then(|| std::fs::remove_dir(folder)))?;
        written.notes.retain(|note| notes.insert(note.clone()));
        *all.rows.get_or_insert(0) += context.noted(written).rows.unwrap_or(0);
    }
    context.wrote(Some(folder), &all, format!("elements, states, changes and commits, with {}", counted(&all)))
}
