//! `identity review`, `confirm`, `link` and `split`.

use clap::Subcommand;
use phaselog::operations::{Files, Row, ask, write};
use phaselog::render::words::{count, evidence_in_words, joined, or_blank};
use phaselog::{Doubt, Element};

use super::args::{Listed, Signed};
use super::context::Context;
use super::failure::Outcome;
use super::output::{FAINT, NOTABLE, PLAIN, STRONG, Table, clipped};

#[derive(Subcommand)]
pub enum IdentityCommand {
    /// List the doubtful matches, side by side
    Review(Listed<ask::Doubts>),
    /// Agree with what an import decided about these elements
    Confirm(Signed<write::Confirm>),
    /// Say that two elements are one
    Link(Signed<write::Link>),
    /// Say that a link was wrong: from one delivery on, the element is another
    Split(Signed<write::Split>),
}

pub fn run(command: IdentityCommand, context: &mut Context) -> Outcome {
    match command {
        IdentityCommand::Review(args) => review(args, context),
        IdentityCommand::Confirm(Signed { request, write }) => context.record_and_say(&request, &write),
        IdentityCommand::Link(Signed { request, write }) => context.record_and_say(&request, &write),
        IdentityCommand::Split(Signed { request, write }) => {
            let split = context.record(&request, Files::new(), &write)?;
            context.out.recorded(&split.recorded, &split)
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

fn review(Listed { question, list }: Listed<ask::Doubts>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let doubts = &answer.matches;
    let out = &mut context.out;
    let changes = |doubt: &Doubt| {
        doubt.changes.iter().map(|change| format!("{}: {}", change.name, change.text)).collect::<Vec<_>>()
    };
    if out.json {
        return out.document(&answer);
    }
    if list.csv {
        let sides = SIDE.iter().flat_map(|field| [format!("before_{field}"), format!("after_{field}")]);
        let row = |it: &Row<Doubt>| {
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
    for it in doubts {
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
