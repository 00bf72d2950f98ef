//! `topic`, and the import of BCF.

mod edit;
mod show;

use phaselog::Source;
use serde_json::json;

use super::args::{self, TopicCommand};
use super::context::Context;
use super::failure::Outcome;
use super::output::{GOOD, NOTABLE, Table};
use crate::present::json;
use crate::present::words::count;

pub fn run(command: TopicCommand, context: &mut Context) -> Outcome {
    match command {
        TopicCommand::Add { title, fields } => edit::add(&title, &fields, context),
        TopicCommand::Edit { topic, title, remove_label, fields } => {
            edit::edit(&topic, title.as_deref(), &remove_label, &fields, context)
        }
        TopicCommand::Comment { topic, text, shown, write } => edit::comment(&topic, &text, &shown, &write, context),
        TopicCommand::Delete { topic, write } => edit::delete(&topic, true, &write, context),
        TopicCommand::Restore { topic, write } => edit::delete(&topic, false, &write, context),
        TopicCommand::List(filter) => show::list(&filter, context),
        TopicCommand::Show { topic, initial, at, known_at } => {
            show::show(&topic, initial, [at.as_deref(), known_at.as_deref()], context)
        }
        TopicCommand::History { topic, when, page } => show::history(&topic, &when, &page, context),
    }
}

pub fn import(args: &args::Import, source: &Source, context: &mut Context) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let report = log.import_bcf(source, args.dry_run, &args.write.signoff(&key)?)?;
    drop(log);
    let (out, name) = (&mut context.out, source.name());
    report.warnings.iter().for_each(|warning| out.note("warning", format!("{name}: {warning}")));
    if out.json {
        let about = json!({
            "dry_run": args.dry_run, "version": report.version, "added": report.added, "changed": report.changed,
            "unchanged": report.unchanged, "outdated": report.outdated, "components": report.components,
            "resolved": report.resolved, "warnings": report.warnings,
        });
        return out.document(&json::with(json::receipt(report.commit), about));
    }
    match report.commit {
        Some(commit) => out.styled(
            GOOD,
            format!(
                "Recorded {name} (BCF {}), as commit @{} ({}).",
                report.version,
                commit.seq,
                count(commit.events, "event")
            ),
        ),
        None if args.dry_run => {
            out.styled(NOTABLE, format!("Dry run of {name} (BCF {}). Nothing was recorded.", report.version))
        }
        None if report.unchanged == 0 => return out.line(format!("Nothing recorded: {name} has no topics.")),
        None => out.line(format!("Nothing recorded: the log has all that {name} says.")),
    }?;
    let mut table = Table::indented(2);
    table.row([
        "Topics".into(),
        format!("{} new, {} changed, {} unchanged", report.added, report.changed, report.unchanged),
    ]);
    if report.outdated > 0 {
        table.row([String::new(), format!("of {} the log knows a later state, which still holds", report.outdated)]);
    }
    if report.components > 0 {
        let rest =
            if report.resolved < report.components { "; the rest follow once their model is imported" } else { "" };
        table.row(["Elements".into(), format!("{} of {} are in the log{rest}", report.resolved, report.components)]);
    }
    out.table(&table)
}
