//! `identity review`, `confirm`, `link` and `split`.

use phaselog::{Doubt, Element, ElementId, Log};
use serde_json::json;

use super::args::{IdentityCommand, Known};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::{FAINT, NOTABLE, PLAIN, STRONG, Table, clipped};
use crate::present::json;
use crate::present::words::{count, evidence_in_words, joined, or_blank};

pub fn run(command: IdentityCommand, context: &mut Context) -> Outcome {
    let find = |log: &Log, words: &str| log.find(words, &log.view(None, None)?);
    match command {
        IdentityCommand::Review(known) => review(&known, context),
        IdentityCommand::Confirm { elements, all, write } => {
            let (key, mut log) = context.key_and_log()?;
            let mut doubts = log.doubts(&log.view(None, None)?)?;
            let ids = elements.iter().map(|words| find(&log, words)).collect::<Result<Vec<ElementId>, _>>()?;
            let is_about = |doubt: &Doubt, id: &ElementId| doubt.before.id == *id || doubt.after.id == *id;
            if let Some((words, _)) =
                elements.iter().zip(&ids).find(|(_, id)| !doubts.iter().any(|doubt| is_about(doubt, id)))
            {
                return Err(Failure::usage(format!("nothing is in doubt about {words}"))
                    .hint("`phaselog identity review` lists what needs a look"));
            }
            doubts.retain(|doubt| all || ids.iter().any(|id| is_about(doubt, id)));
            let (receipt, linked) = (
                log.confirm(&doubts, &write.signoff(&key)?)?,
                doubts.iter().filter(|doubt| doubt.evidence.is_some()).count(),
            );
            context.out.recorded(
                receipt,
                format!("Confirmed {} as linked and {} as apart.", count(linked, "pair"), doubts.len() - linked),
            )
        }
        IdentityCommand::Link { keep, other, write } => {
            let (key, mut log) = context.key_and_log()?;
            let (keep, other) = (find(&log, &keep)?, find(&log, &other)?);
            let receipt = log.link(keep, other, &write.signoff(&key)?)?;
            context.out.recorded(receipt, format!("{} is now part of the history of {}.", other.short(), keep.short()))
        }
        IdentityCommand::Split { element, at, write } => {
            let (key, mut log) = context.key_and_log()?;
            let element = find(&log, &element)?;
            let phaselog::Split { id, phase, since, commit, .. } =
                log.split(element, at.as_deref(), &write.signoff(&key)?)?;
            let words =
                format!("From the delivery @{since} in {phase} on, {} is a new element, {id}.", element.short());
            let about = json::with(json::receipt(Some(commit)), json!({"id": id, "phase": phase, "since": since}));
            context.out.answer(&about, format!("{words} Recorded as commit @{}.", commit.seq))
        }
    }
}

const SIDE: [&str; 7] = ["id", "global_id", "class", "name", "type", "materials", "geometry"];

fn side(element: &Element) -> [String; 7] {
    let [global_id, name, kind] =
        [&element.global_id, &element.name, &element.type_name].map(|text| or_blank(text.as_ref()));
    [
        element.id.to_string(),
        global_id,
        element.class.to_string(),
        name,
        kind,
        joined(element.material_names(), ", "),
        or_blank(element.geometry.as_ref()),
    ]
}

fn review(known: &Known, context: &mut Context) -> Outcome {
    let log = context.read()?;
    let (doubts, out) = (log.doubts(&log.view(None, known.known_at.as_deref())?)?, &mut context.out);
    drop(log);
    let changes = |doubt: &Doubt| {
        doubt.changes.iter().map(|change| format!("{}: {}", change.name, change.text)).collect::<Vec<_>>()
    };
    if out.json {
        return out.document_with_list(&json!({}), "matches", doubts.iter().map(json::doubt));
    }
    if known.csv {
        let sides = SIDE.iter().flat_map(|field| [format!("before_{field}"), format!("after_{field}")]);
        let row = |it: &Doubt| {
            let start = [
                it.commit.to_string(),
                it.phase.to_string(),
                it.evidence.is_some().to_string(),
                or_blank(it.evidence.map(|evidence| evidence.name())),
                it.confidence.to_string(),
            ];
            start
                .into_iter()
                .chain(side(&it.before).into_iter().zip(side(&it.after)).flat_map(<[String; 2]>::from))
                .chain([changes(it).join("; ")])
                .collect()
        };
        return out.csv(
            ["commit", "phase", "linked", "matched_by", "confidence"]
                .map(str::to_owned)
                .into_iter()
                .chain(sides)
                .chain(["changes".into()]),
            doubts.iter().map(row),
        );
    }
    for it in &doubts {
        let (before, after) = (it.before.id.short(), it.after.id.short());
        let (verdict, remedy) = match it.evidence {
            Some(evidence) => (
                format!("Linked by {}", evidence_in_words(evidence)),
                format!("If they are two: phaselog identity split {after} --at commit:{}", it.commit),
            ),
            None => ("Left apart".into(), format!("If they are one: phaselog identity link {before} {after}")),
        };
        out.styled(
            STRONG,
            format!("{verdict}, confidence {}, in {} (commit @{})", it.confidence, it.phase, it.commit),
        )?;
        let mut table = Table::indented(2);
        table.styled_row(FAINT, [String::new(), "Before".into(), "In this delivery".into()]);
        for ((field, old), new) in SIDE
            .iter()
            .zip(side(&it.before))
            .zip(side(&it.after))
            .filter(|((_, old), new)| !(old.is_empty() && new.is_empty()))
        {
            table.styled_row(if old == new { PLAIN } else { NOTABLE }, [field.to_string(), clipped(&old, 60), new]);
        }
        out.table(&table)?;
        let changes = changes(it);
        changes.iter().rev().take(4).try_for_each(|change| out.line(format!("  {}", clipped(change, 120))))?;
        if changes.len() > 4 {
            out.line(format!("  and {}", count(changes.len() - 4, "more change")))?;
        }
        out.styled(FAINT, format!("  If that is right: phaselog identity confirm {after}. {remedy}"))?;
        out.line("")?;
    }
    out.line(if doubts.is_empty() {
        "Nothing needs a look.".into()
    } else {
        format!("{} to review.", count(doubts.len(), "match"))
    })
}
