//! What is said of an earlier commit or model: approved, rejected, received, withdrawn or closed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Recorded;
use crate::ledger::Preparation;
use crate::operations::{Files, Point, Write};
use crate::query::describer::Describer;
use crate::query::milestones::{covering, milestones};
use crate::query::point;
use crate::record::{keys, register, withdrawal};
use crate::render::words::{count, joined};
use crate::trust::rules::Response;
use crate::{MilestoneStatus, Result, Signoff};

fn respond(log: &mut Preparation<'_>, response: Response, point: &Point, signoff: &Signoff<'_>) -> Result<Recorded> {
    let (seq, verb) = (point::commit_number(log, point)?, response.verb());
    let Some(commit) = keys::respond(log, response, seq, signoff)? else {
        return Ok(Recorded::new(None, format!("you have {verb} @{seq} already.")));
    };
    let mut statement = format!("{}{} @{seq}.", verb[..1].to_uppercase(), &verb[1..]);
    let milestones = milestones(log, &point::view(log, None, None)?)?;
    if let Some(milestone) = milestones.iter().find(|it| it.commit.seq == seq && it.approvals_needed > 0) {
        let roster = log.roster_afterwards();
        let given = roster.responses(Response::Approved, seq).len();
        let mut rejecters = roster.responses(Response::Rejected, seq).iter();
        let is_rejected = rejecters.any(|(_, key)| !roster.has_responded(Response::Approved, key, seq));
        let needed = milestone.approvals_needed;
        let status = MilestoneStatus::of(given, needed, is_rejected);
        statement += &format!(" {} is {status}, with {given} of {needed}.", milestone.name);
    }
    Ok(Recorded::new(commit, statement))
}

/// Countersigns somebody else's commit or milestone.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Approve {
    /// A commit or a milestone.
    pub point: Point,
}

impl Write for Approve {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        respond(log, Response::Approved, &self.point, signoff)
    }
}

/// Refuses somebody else's commit or milestone, for the signoff's reason. What it recorded stays in force.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Reject {
    /// A commit or a milestone.
    pub point: Point,
}

impl Write for Reject {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        respond(log, Response::Rejected, &self.point, signoff).map_err(|error| match signoff.has_reason() {
            true => error,
            false => error.or_set("message", "say why it is rejected"),
        })
    }
}

/// Signs that somebody else's commit has been received, and no more.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Acknowledge {
    /// A commit or a milestone.
    pub point: Point,
}

impl Write for Acknowledge {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        respond(log, Response::Acknowledged, &self.point, signoff)
    }
}

/// Undoes a mistaken commit. It still counts at the commits and milestones from before that.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Withdraw {
    /// The commit, by its number or its hash.
    pub point: Point,
}

impl Write for Withdraw {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        // A phase or a date would mean whichever commit happens to be the last.
        if log.catalog.named(&self.point).is_some()
            || crate::Timestamp::parse_end(self.point.rsplit('@').next().unwrap_or_default()).is_ok()
        {
            return Err(crate::Error::input(format!("'{}' is no one commit", self.point))
                .or_use("commits", "give its number, as the audit trail has it"));
        }
        let seq = point::commit_number(log, &self.point)?;
        let Some(commit) = withdrawal::withdraw(log, seq, signoff)? else {
            return Ok(Recorded::new(None, format!("commit @{seq} is withdrawn already.")));
        };
        let mistake = Describer::new(log, log.chain.len())?.commit(seq)?;
        let mut statement = format!("Withdrew @{seq}, in which {} {}.", mistake.actor(), mistake.summary);
        let milestones = milestones(log, &point::view(log, None, None)?)?;
        let keeping_it = covering(log, &milestones, seq)?;
        let names = joined(keeping_it.iter().map(|milestone| &milestone.name), ", ");
        if !names.is_empty() {
            statement += &format!(" It stays a part of {names}, since a milestone never changes.");
        }
        Ok(Recorded::new(commit, statement))
    }
}

/// Retires a model that was superseded, with all its elements. A later revision opens it again.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct CloseModel {
    /// The model.
    pub model: String,
    /// The phase from which on it is gone [default: the latest that has it].
    #[cfg_attr(feature = "cli", arg(long))]
    pub phase: Option<String>,
}

impl Write for CloseModel {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let report = register::close_model(log, &self.model, self.phase.as_deref(), signoff)?;
        let (model, phase) = (&report.delivery.model, &report.delivery.phase);
        let statement = match report.commit {
            Some(_) => format!(
                "Closed the model {model} in {phase}, and retired its {}.",
                count(report.diff.summary().removed, "element")
            ),
            None => format!("the model {model} is closed in {phase} already."),
        };
        Ok(Recorded::new(report.commit, statement))
    }
}
