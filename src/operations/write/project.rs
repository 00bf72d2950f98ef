//! The start of a log, its phases and its milestones.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Recorded;
use crate::ledger::{CommitAndEvents, Preparation};
use crate::model::json::As;
use crate::operations::{Files, Point, Write};
use crate::query::point;
use crate::record::project;
use crate::render::words::{count, view_in_words};
use crate::{Error, Receipt, Result, Signoff};

/// Starts a log. The signer becomes its admin.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Init {
    /// The project's name.
    pub project: String,
    /// The signer's name, as the log will show it for ever.
    pub author: String,
}

/// A log that has been started.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Started {
    /// Its first commit.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// The project's name.
    pub project: String,
    /// Its admin's name.
    pub author: String,
    /// Its admin's key, as checkpoints name it.
    pub key: String,
}

impl Init {
    /// Carries it out in a new or empty folder. It is no [`Write`], since that needs a log.
    pub fn record_in(&self, path: &Path, signoff: &Signoff<'_>) -> Result<Started> {
        let log = project::create(path, &self.project, &self.author, signoff)?;
        let key = signoff.key.public().verifier_key(Some(path));
        Ok(Started { commit: Some(log.head()), project: log.project().into(), author: self.author.clone(), key })
    }
}

/// Adds a phase.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct AddPhase {
    /// Its name, such as renovation.
    pub name: String,
    /// The phase that it follows [default: the last].
    #[cfg_attr(feature = "cli", arg(long, value_name = "PHASE"))]
    pub after: Option<String>,
    /// Put it before all others.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub first: bool,
}

impl Write for AddPhase {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let last = log.catalog.phases.last().map(|phase| phase.name.to_string());
        let after = match (self.first, &self.after) {
            (true, Some(_)) => return Err(Error::input("a phase cannot both come first and follow another")),
            (true, None) => None,
            (false, after) => after.clone().or(last),
        };
        let commit = project::add_phase(log, &self.name, after.as_deref(), signoff)?;
        let phases = log.catalog_afterwards().listed();
        Ok(Recorded::new(commit, format!("The phases are now: {phases}.")))
    }
}

/// Says which statuses mean that a topic is closed, in place of the usual words.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NameClosedStatuses {
    /// All of them. With none, the usual words count again.
    #[serde(default)]
    pub statuses: Vec<String>,
}

impl Write for NameClosedStatuses {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let commit = project::name_closing(log, &self.statuses, signoff)?;
        let words = if self.statuses.is_empty() { "a usual word for that".into() } else { self.statuses.join(" or ") };
        Ok(Recorded::new(commit, format!("A topic is closed if its status is {words}.")))
    }
}

/// Gives a point a permanent name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct AddMilestone {
    /// Its name, such as handover.
    pub name: String,
    /// The point [default: the latest phase that has content, as it is now].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// How many other people must approve it; until then it shows as pending.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 0))]
    pub approvals: u32,
}

impl Write for AddMilestone {
    type Outcome = Recorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<Recorded> {
        let view = point::view(log, self.at.as_deref(), None)?;
        let commit = project::add_milestone(log, &self.name, &view, self.approvals, signoff)?;
        let mut statement = format!("{} names {}.", self.name, view_in_words(&view, commit.seq));
        if self.approvals > 0 {
            statement += &format!(" It is pending until it has {}.", count(self.approvals, "approval"));
        }
        Ok(Recorded { caveats: view.caveats, ..Recorded::new(commit, statement) })
    }
}
