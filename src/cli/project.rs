//! `phase` and `milestone`.

use clap::Subcommand;
use phaselog::operations::{Point, ask, write};
use phaselog::render::words::{joined, milestone_status, or_blank, view_in_words};
use phaselog::{Milestone, Phase, Timestamp, request};

use super::args::{Known, Write};
use super::context::Context;
use super::failure::Outcome;
use super::output::{NOTABLE, PLAIN, Table};

#[derive(Subcommand)]
pub enum PhaseCommand {
    /// Add a phase
    Add {
        /// Its name, such as renovation
        name: String,
        /// The phase that it follows [default: the last]
        #[arg(long, value_name = "PHASE")]
        after: Option<String>,
        /// Put it before all others
        #[arg(long, conflicts_with = "after")]
        first: bool,
        #[command(flatten)]
        write: Write,
    },
    /// List the phases in their order
    List(Known),
}

#[derive(Subcommand)]
pub enum MilestoneCommand {
    /// Give a point a permanent name
    Add {
        /// Its name, such as handover
        name: String,
        /// The point [default: the latest phase that has content, as it is now]
        #[arg(long, value_name = "POINT")]
        at: Option<Point>,
        /// How many other people must approve it; until then it shows as pending
        #[arg(long, value_name = "N", default_value_t = 0)]
        approvals: u32,
        #[command(flatten)]
        write: Write,
    },
    /// List the milestones
    List(Known),
}

pub fn phase(command: PhaseCommand, context: &mut Context) -> Outcome {
    match command {
        PhaseCommand::List(known) => list_phases(known, context),
        PhaseCommand::Add { name, after, first, write } => {
            context.record_and_say(&request!(write::AddPhase { name, after, first }), &write)
        }
    }
}

fn list_phases(known: Known, context: &mut Context) -> Outcome {
    let answer = context.ask(&request!(ask::Phases { known_at: known.known_at }))?;
    let phases = &answer.phases;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if known.list.csv {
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
        MilestoneCommand::List(known) => list_milestones(known, context),
        MilestoneCommand::Add { name, at, approvals, write } => {
            context.record_and_say(&request!(write::AddMilestone { name, at, approvals }), &write)
        }
    }
}

fn list_milestones(known: Known, context: &mut Context) -> Outcome {
    let answer = context.ask(&request!(ask::Milestones { known_at: known.known_at }))?;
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
            milestone_status(it).into(),
            approvals,
            joined(&it.commit.approvers, "; "),
        ]
    };
    if known.list.csv {
        return out.csv(
            ["name", "point", "commit", "author", "status", "approvals", "approved_by"],
            milestones.iter().map(cells),
        );
    }
    let mut table = Table::new(["Milestone", "Point", "Commit", "Named by", "Status", "Approvals", "Approved by"]);
    milestones.iter().for_each(|it| table.styled_row(if it.is_pending() { NOTABLE } else { PLAIN }, cells(it)));
    if milestones.is_empty() {
        out.line("There are no milestones; `phaselog milestone add NAME` names the present state.")
    } else {
        out.table(&table)
    }
}
