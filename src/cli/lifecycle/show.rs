//! Lifecycle dates, findings and what is due, as text and as CSV.

use phaselog::operations::Answer;
use phaselog::operations::ask::{DueList, Findings, StepList};
use phaselog::render::words::{count, day, due_in_words, grounds, or_blank};
use phaselog::{Due, Element, Finding, FindingKind, Step, StepRecord, Timestamp, Timing};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::{BAD, FAINT, GOOD, NOTABLE, Out, PLAIN, Table};

pub fn list(answer: &Answer<StepList>, csv: bool, out: &mut Out) -> Outcome {
    let when = |step: &Step| {
        if let Timing::Every(period) = step.timing {
            period.to_string()
        } else {
            or_blank(step.date().map(Timestamp::iso))
        }
    };
    if out.json {
        return out.document(answer);
    }
    if csv {
        let row = |(element, StepRecord { step, provenance, claimed_by, .. }): (&Element, &StepRecord)| {
            let cells = [
                element.id.to_string(),
                or_blank(element.name.as_ref()),
                step.kind.name().into(),
                when(step),
                step.is_planned().to_string(),
            ];
            let more = [
                or_blank(step.cycle),
                or_blank(step.label.as_ref()),
                provenance.commit.signer(),
                provenance.commit.seq.to_string(),
                or_blank(claimed_by.as_ref()),
            ];
            cells.into_iter().chain(more).collect()
        };
        return out
            .csv("id name step date planned cycle label author commit claimed_by".split(' '), answer.steps().map(row));
    }
    let mut table = Table::new(["Id", "Element", "Step", "Planned", "Actual", "Recorded by", "Commit", "Basis"]);
    for (element, record) in answer.steps() {
        let (step, commit) = (&record.step, &record.provenance.commit);
        let [planned, actual] = [true, false].map(|column| {
            if step.is_planned() == column {
                step.date().map_or_else(|| format!("every {}", when(step)), Timestamp::brief)
            } else {
                String::new()
            }
        });
        let basis = record
            .property
            .as_ref()
            .map_or_else(|| grounds(record.basis.as_deref(), false), |property| format!("from {property}"));
        let claim = record.claimed_by.iter().map(|by| {
            format!("{} {by}, as the table claims", if record.step.is_planned() { "planned for" } else { "done by" })
        });
        let basis = claim.chain(Some(basis).filter(|it| !it.is_empty())).collect::<Vec<_>>().join("; ");
        table.row([
            element.id.short(),
            element.label(),
            step.title(),
            planned,
            actual,
            commit.signer(),
            format!("@{}", commit.seq),
            basis,
        ]);
    }
    if answer.steps().next().is_none() {
        out.line("There are no lifecycle dates; `phaselog lifecycle add` records one.")
    } else {
        out.table(&table)
    }
}

pub fn check(answer: &Answer<Findings>, csv: bool, out: &mut Out) -> Outcome {
    let findings = &answer.findings;
    if out.json {
        out.document(answer)?;
    } else if csv {
        let row =
            |it: &Finding| vec![it.element.to_string(), it.label.clone(), it.kind.name().into(), it.message.clone()];
        out.csv(["id", "name", "kind", "message"], findings.iter().map(row))?;
    } else {
        let mut table = Table::new(["Finding", "Id", "Element", "What"]);
        for it in findings {
            let style = if it.kind == FindingKind::Contradiction { BAD } else { NOTABLE };
            table.styled_row(style, [it.kind.name().into(), it.element.short(), it.label.clone(), it.message.clone()]);
        }
        out.table(&table)?;
        let [contradictions, overlaps] = [FindingKind::Contradiction, FindingKind::Overlap]
            .map(|kind| findings.iter().filter(|it| it.kind == kind).count());
        let (found, late) =
            (count(contradictions, "contradiction"), count(findings.len() - contradictions - overlaps, "late step"));
        if overlaps > 0 {
            out.styled(NOTABLE, format!("In the place of another: {}.", count(overlaps, "element")))?;
        }
        out.styled(
            if findings.is_empty() { GOOD } else { FAINT },
            format!("{found} and {late} among {}, as of {}.", count(answer.checked, "date"), answer.today),
        )?;
    }
    out.flush()?;
    if findings.is_empty() { Ok(()) } else { Err(Failure::silent(1)) }
}

pub fn due(answer: &Answer<DueList>, csv: bool, out: &mut Out) -> Outcome {
    let DueList { today, until, due: items, .. } = &answer.content;
    if out.json {
        return out.document(answer);
    }
    let date = |it: &Due| or_blank(it.step.date().map(day));
    if csv {
        let row = |it: &Due| {
            vec![
                it.element.to_string(),
                it.label.clone(),
                it.step.kind.name().into(),
                or_blank(it.step.label.as_ref()),
                date(it),
                it.days.to_string(),
            ]
        };
        return out.csv(["id", "name", "step", "label", "date", "days"], items.iter().map(row));
    }
    let mut table = Table::new(["Date", "When", "Id", "Element", "Step"]);
    for it in items {
        table.styled_row(
            if it.days < 0 { NOTABLE } else { PLAIN },
            [date(it), due_in_words(it), it.element.short(), it.label.clone(), it.step.title()],
        );
    }
    out.table(&table)?;
    out.styled(FAINT, format!("{} due from {today} to {until}.", count(items.len(), "step")))
}
