//! Differences, as text and as CSV.

use phaselog::Outcome::{Added, Changed, NotCompared, Removed, Unchanged};
use phaselog::render::csv;
use phaselog::render::words::{evidence_in_words, joined, not_compared, or_blank, status_in_words};
use phaselog::{ChangeGroup, ChangeKind, Diff, ElementDiff, Summary};

use super::failure::Outcome;
use super::output::{BAD, GOOD, NOTABLE, Out, PLAIN, STRONG, Table};
use super::totals::print_gist;

/// A longer list of changes is summed up, unless it is asked for.
const SCREENFUL: usize = 60;
const GROUPS: usize = 18;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// The list if it is short, and else the summary.
    Fitting,
    /// The list; if it is long, after the summary.
    Everything,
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
            csv::value(from),
            csv::value(to),
            or_blank(csv::unit(to).or(csv::unit(from))),
            change.text.clone(),
        ]
    };
    let open = not_compared(row).map(|(kind, why)| [kind, kind, "", "", "", why].map(String::from));
    let mut ends: Vec<[String; 6]> = row.changes.iter().map(change).chain(open).collect();
    ends.resize(ends.len().max(1), Default::default());
    ends.into_iter().map(|end| start.iter().cloned().chain(end).collect()).collect()
}

/// Prints what fits. The answer is whether the elements were listed.
pub fn print_changes(out: &mut Out, diff: &Diff, detail: Detail, unchanged_too: bool) -> Outcome<bool> {
    let mut rows: Vec<&ElementDiff> =
        diff.elements.iter().filter(|row| unchanged_too || row.status != Unchanged).collect();
    rows.sort_by_key(|row| row.status);
    let is_long = rows.iter().map(|row| 1 + row.changes.len()).sum::<usize>() > SCREENFUL;
    if is_long {
        print_gist(
            out,
            &ChangeGroup::of(&diff.elements),
            if detail == Detail::Everything { usize::MAX } else { GROUPS },
        )?;
        out.line("")?;
        print_summary(out, diff)?;
    }
    let listed = !is_long || detail == Detail::Everything;
    rows.into_iter().filter(|_| listed).try_for_each(|row| print_element(out, row))?;
    Ok(listed)
}

/// The spaces, systems and the like that differ: listed if they are few or asked for, and else counted.
pub fn print_context(out: &mut Out, diff: &Diff, detail: Detail) -> Outcome {
    const FEW: usize = 20;
    if diff.context.is_empty() {
        return Ok(());
    }
    let classes =
        diff.context.chunk_by(|a, b| a.class == b.class).map(|rows| format!("{} {}", rows.len(), rows[0].class));
    let is_listed =
        detail == Detail::Everything || diff.context.iter().map(|row| 1 + row.changes.len()).sum::<usize>() <= FEW;
    let hint = if is_listed { "" } else { " For these add --details, or name a --class." };
    out.styled(STRONG, format!("Beside the elements, these differ: {}.{hint}", joined(classes, ", ")))?;
    diff.context.iter().filter(|_| is_listed).try_for_each(|row| print_element(out, row))
}

fn print_summary(out: &mut Out, diff: &Diff) -> Outcome {
    let mut table = Table::new(["Class", "Added", "Removed", "Changed", "Unchanged", "Not compared", "Changed in"]);
    for rows in diff.elements.chunk_by(|a, b| a.class == b.class) {
        let having =
            |kind: &ChangeKind| rows.iter().filter(|row| row.changes.iter().any(|change| change.kind == *kind)).count();
        let kinds = ChangeKind::ALL
            .iter()
            .filter(|kind| having(kind) > 0)
            .map(|kind| format!("{} {}", kind.name(), having(kind)));
        let summary = Summary::of(rows);
        let numbers = [summary.added, summary.removed, summary.changed, summary.unchanged, summary.not_compared]
            .map(|number| or_blank(Some(number).filter(|number| *number > 0)));
        table.row([rows[0].class.to_string()].into_iter().chain(numbers).chain([joined(kinds, ", ")]));
    }
    out.table(&table)?;
    out.line("")
}

pub fn print_element(out: &mut Out, row: &ElementDiff) -> Outcome {
    let style = match row.status {
        Added => GOOD,
        Removed => BAD,
        Changed | NotCompared => NOTABLE,
        _ => PLAIN,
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
            status_in_words(row),
            row.class,
            row.id.short(),
            joined(doubt.into_iter().chain(relations), "")
        ),
    )?;
    let mut table = Table::indented(10);
    row.changes.iter().for_each(|change| table.row([change.name.to_string(), change.text.clone()]));
    not_compared(row).for_each(|(kind, why)| table.row([kind.into(), why.into()]));
    out.table(&table)
}
