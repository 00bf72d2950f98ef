//! `phase` and `milestone`.

use clap::Subcommand;
use phaselog::operations::{ask, write};
use phaselog::render::words::{approvers_of, joined, or_blank, signers_of, view_in_words};
use phaselog::{Milestone, Phase, ReplyKind, Timestamp};

use super::args::{Listed, Signed};
use super::context::Context;
use super::failure::Outcome;
use super::output::{NOTABLE, PLAIN, Table};

#[derive(Subcommand)]
pub enum PhaseCommand {
    /// Add a phase
    Add(Signed<write::AddPhase>),
    /// List the phases in their order
    List(Listed<ask::Phases>),
}

#[derive(Subcommand)]
pub enum MilestoneCommand {
    /// Give a point a permanent name
    Add(Signed<write::AddMilestone>),
    /// List the milestones
    List(Listed<ask::Milestones>),
}

pub fn phase(command: PhaseCommand, context: &mut Context) -> Outcome {
    match command {
        PhaseCommand::List(args) => list_phases(args, context),
        PhaseCommand::Add(Signed { request, write }) => context.record_and_say(&request, &write),
    }
}

fn list_phases(Listed { question, list }: Listed<ask::Phases>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let phases = &answer.phases;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if list.csv {
        let row = |it: &Phase| {
            vec![it.name.to_string(), or_blank(it.start), or_blank(it.base.as_ref()), joined(&it.deliveries, "; ")]
        };
        return out.csv(["name", "start", "base", "deliveries"], phases.iter().map(row));
    }
    let mut table = Table::new(["Phase", "Content from", "Started from", "Deliveries"]);
    for it in phases {
        let deliveries = joined(it.deliveries.iter().map(|seq| format!("@{seq}")), " ");
        table.row([
            it.name.to_string(),
            it.start.map_or_else(|| "empty".into(), Timestamp::brief),
            or_blank(it.base.as_ref()),
            deliveries,
        ]);
    }
    out.table(&table)
}

pub fn milestone(command: MilestoneCommand, context: &mut Context) -> Outcome {
    match command {
        MilestoneCommand::List(args) => list_milestones(args, context),
        MilestoneCommand::Add(Signed { request, write }) => context.record_and_say(&request, &write),
    }
}

fn list_milestones(Listed { question, list }: Listed<ask::Milestones>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let milestones = &answer.milestones;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    milestones.iter().for_each(|it| out.add_caveats(it.view.caveats()));
    let cells = |it: &Milestone| {
        let approvals = if it.approvals_needed > 0 {
            format!("{} of {}", it.commit.approved_by.len(), it.approvals_needed)
        } else {
            String::new()
        };
        vec![
            it.name.to_string(),
            view_in_words(&it.view, answer.last_commit),
            it.commit.seq.to_string(),
            it.commit.signer(),
            it.status.to_string(),
            approvals,
            approvers_of(&it.commit, "; "),
            signers_of(ReplyKind::Rejected, &it.commit.standing(), "; "),
        ]
    };
    if list.csv {
        return out.csv(
            ["name", "point", "commit", "author", "status", "approvals", "approved_by", "rejected_by"],
            milestones.iter().map(cells),
        );
    }
    let mut table =
        Table::new(["Milestone", "Point", "Commit", "Named by", "Status", "Approvals", "Approved by", "Rejected by"]);
    milestones.iter().for_each(|it| table.styled_row(if it.is_pending { NOTABLE } else { PLAIN }, cells(it)));
    if milestones.is_empty() {
        out.line("There are no milestones; `phaselog milestone add NAME` names the present state.")
    } else {
        out.table(&table)
    }
}
