//! `dictionary`.

use std::path::PathBuf;

use clap::Subcommand;
use phaselog::operations::{Files, ask, write};
use phaselog::render::words::{count, joined, or_blank, view_in_words};
use phaselog::{Breach, DataType, Definition, Source, Text, request};

use super::args::{Listed, Write};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::import::{Reading, note_skipped};
use super::imported::print_understood;
use super::output::{FAINT, GOOD, STRONG, Table, clipped};

const FIELDS: &str = "\
The columns are GUID, Code, Name, Description, Group, Type, Unit, Allowed values (or Min and Max),
Countries, Status, Version, Other names and Applies to. Only Name is needed. Name (de) and
Description (de) are in another language. Lists are parted by semicolons.";

#[derive(Subcommand)]
pub enum DictionaryCommand {
    /// Record the definitions in a CSV file or a workbook
    #[command(after_help = FIELDS)]
    Import {
        /// The table
        file: PathBuf,
        /// Show what would be recorded, and record nothing
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        write: Write,
        #[command(flatten)]
        reading: Reading,
    },
    /// List the definitions, or show one in full
    List(Listed<ask::Definitions>),
    /// Report the values that break their definitions
    Check(Listed<ask::CheckDictionary>),
}

pub fn run(command: DictionaryCommand, context: &mut Context) -> Outcome {
    let (path, dry_run, write, reading) = match command {
        DictionaryCommand::List(args) => return list(args, context),
        DictionaryCommand::Check(args) => return check(args, context),
        DictionaryCommand::Import { file, dry_run, write, reading } => (file, dry_run, write, reading),
    };
    let source = Source::read(path)?;
    let name = source.name().to_owned();
    let mut files = Files::new();
    let request = request!(write::ImportDictionary { file: files.add(source), dry_run, reading: reading.request()? });
    let imported = context.record(&request, files, &write)?;
    let report = &imported.report;
    note_skipped(&mut context.out, &name, &report.warnings, &report.skipped);
    let outcome = report
        .commit
        .map_or_else(|| "Nothing was recorded".into(), |commit| format!("Recorded as commit @{}", commit.seq));
    let new = count(report.added, "new definition");
    context.out.answer(
        &imported,
        format!("{name}: {new}, {} revised, {} unchanged. {outcome}.", report.revised, report.unchanged),
    )?;
    let is_shown = dry_run && !context.out.json;
    print_understood(&mut context.out, if is_shown { &report.understood } else { &[] })
}

/// Under the headings that `dictionary import` reads.
fn fields(it: &Definition) -> Vec<(String, String)> {
    let by_language = |word: &'static str, texts: &[(Text, Text)]| -> Vec<(String, String)> {
        texts
            .iter()
            .map(|(tag, text)| (if tag.is_empty() { word.into() } else { format!("{word} ({tag})") }, text.to_string()))
            .collect()
    };
    let first = [("GUID", it.guid.to_string()), ("Code", or_blank(it.code.as_ref()))];
    let rest = [
        ("Group", or_blank(it.group.as_ref())),
        ("Type", or_blank(it.data_type.map(DataType::name))),
        ("Unit", or_blank(it.unit.as_ref())),
        ("Allowed values", it.allowed_in_words()),
        ("Countries", joined(&it.countries, "; ")),
        ("Status", it.status().into()),
        ("Version", it.version.to_string()),
        ("Other names", joined(&it.aliases, "; ")),
        ("Applies to", joined(&it.classes, "; ")),
    ];
    let own = |(heading, text): (&str, String)| (heading.to_owned(), text);
    let texts = by_language("Name", &it.names).into_iter().chain(by_language("Description", &it.descriptions));
    first.map(own).into_iter().chain(texts).chain(rest.map(own)).collect()
}

fn list(Listed { question, list }: Listed<ask::Definitions>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let all = &answer.definitions;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if list.csv {
        let (rows, mut headings) = (all.iter().map(fields).collect::<Vec<_>>(), Vec::<&String>::new());
        for (heading, _) in rows.iter().flatten() {
            if !headings.contains(&heading) {
                headings.push(heading);
            }
        }
        let cells = |row: &Vec<(String, String)>| {
            headings.iter().map(|wanted| or_blank(row.iter().find(|it| it.0 == **wanted).map(|it| &it.1))).collect()
        };
        return out.csv(&headings, rows.iter().map(cells));
    }
    if question.name.is_some() {
        return all.iter().try_for_each(|it| {
            let mut table = Table::indented(2);
            fields(it)
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
                .for_each(|(heading, text)| table.row([heading, text]));
            out.styled(STRONG, it.property()).and_then(|()| out.table(&table))
        });
    }
    let mut table = Table::new(["Code", "Property", "Unit", "Allowed values", "Version", "Status", "Other names"]);
    for it in all {
        let (allowed, others) = (clipped(&it.allowed_in_words(), 40), clipped(&joined(&it.aliases, "; "), 50));
        table.row([
            or_blank(it.code.as_ref()),
            it.property(),
            or_blank(it.unit.as_ref()),
            allowed,
            it.version.to_string(),
            it.status().into(),
            others,
        ]);
    }
    if all.is_empty() {
        out.line("There are no definitions; `phaselog dictionary import FILE` records some.")
    } else {
        out.table(&table)
    }
}

fn check(Listed { question, list }: Listed<ask::CheckDictionary>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let breaches = &answer.findings;
    let out = &mut context.out;
    if out.json {
        out.document(&answer)?;
    } else if list.csv {
        let row = |it: &Breach| {
            vec![
                it.element.to_string(),
                it.label.clone(),
                it.property.to_string(),
                it.value.to_string(),
                it.definition.to_string(),
                it.problem.clone(),
            ]
        };
        out.csv(["id", "name", "property", "value", "definition", "message"], breaches.iter().map(row))?;
    } else {
        let mut table = Table::new(["Id", "Element", "Property", "What is wrong"]);
        breaches.iter().for_each(|it| {
            table.row([it.element.short(), it.label.clone(), it.property.to_string(), it.problem.clone()])
        });
        out.table(&table)?;
        let verdict = format!(
            "{} in {} checked against the dictionary: {} wrong.",
            count(answer.checked, "value"),
            view_in_words(&answer.at, answer.last_commit),
            breaches.len()
        );
        out.styled(if breaches.is_empty() { GOOD } else { FAINT }, verdict)?;
    }
    out.flush()?;
    if breaches.is_empty() { Ok(()) } else { Err(Failure::silent(1)) }
}
