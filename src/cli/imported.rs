//! What an import recorded, as text.

use phaselog::bcf::BcfReport;
use phaselog::render::words::{count, evidence_in_words, joined, unread};
use phaselog::{ImportReport, Summary, TableReport, Understood};

use super::changes;
use super::failure::Outcome;
use super::output::{FAINT, GOOD, NOTABLE, Out, Table};

pub fn print_model(out: &mut Out, report: &ImportReport) -> Outcome {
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
    if let Some(encoding) = delivery.encoding() {
        row("Encoding", encoding.into());
    }
    row("Elements", report.diff.summary().to_string());
    let returning =
        report.diff.elements.iter().filter(|row| row.status == phaselog::Outcome::Added && row.link.is_some()).count();
    if returning > 0 {
        row("", format!("{returning} of those added are known from another phase, date or model, and keep their ids"));
    }
    if !report.diff.context.is_empty() {
        row("Context", Summary::of(&report.diff.context).to_string().replace(", 0 unchanged", ""));
    }
    unread(&report.diff).into_iter().for_each(|words| row("", words));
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
        changes::print_changes(out, &report.diff, changes::Detail::Fitting, false)?;
        report
            .slip
            .iter()
            .try_for_each(|slip| out.styled(NOTABLE, format!("Without --yes the import would stop: {slip}.")))?;
        out.styled(FAINT, "Nothing was recorded.")?;
    }
    Ok(())
}

/// So that a misreading can be seen in a dry run.
pub fn print_understood(out: &mut Out, understood: &[Understood]) -> Outcome {
    if understood.is_empty() {
        return Ok(());
    }
    let mut cells = Table::new(["For", "The cell", "Is read as"]);
    understood.iter().for_each(|it| cells.row([it.name.clone(), format!("{:.60}", &*it.typed), it.read.clone()]));
    out.line("")?;
    out.table(&cells)
}

pub fn print_table(out: &mut Out, name: &str, report: &TableReport, dry_run: bool) -> Outcome {
    let entered = &report.entered;
    let phase = entered.phase.as_deref().unwrap_or_default();
    match entered.commit {
        Some(commit) => out.styled(
            GOOD,
            format!("Recorded {name} in {phase}, as commit @{} ({}).", commit.seq, count(commit.events, "event")),
        ),
        None if dry_run => out.styled(NOTABLE, format!("Dry run: {name} would go into {phase}. Nothing was recorded.")),
        None => out.line(format!("Nothing recorded: all that {name} says holds already.")),
    }?;
    let mut table = Table::indented(2);
    if let Some(encoding) = report.encoding {
        table.row(["Encoding".into(), encoding.into()]);
    }
    let counts = [
        ("Rows", report.rows),
        ("Rows skipped", report.skipped.len()),
        ("Other rows left out", report.not_recorded.rows),
        ("Columns left out", report.not_recorded.columns),
        ("Cells left out", report.not_recorded.cells),
        ("Sheets left out", report.not_recorded.sheets),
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
    report.columns.iter().for_each(|column| columns.row([column.heading.clone(), column.holds.clone()]));
    out.table(&columns)?;
    if dry_run {
        print_understood(out, &report.understood)?;
        out.line("")?;
        out.styled(FAINT, "Its first facts:")?;
        entered.statements.iter().try_for_each(|statement| out.line(format!("  {statement}")))?;
    }
    Ok(())
}

pub fn print_topics(out: &mut Out, name: &str, report: &BcfReport, dry_run: bool) -> Outcome {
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
        None if dry_run => {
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
