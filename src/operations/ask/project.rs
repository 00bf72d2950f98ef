//! The project, its phases, milestones and keys.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::operations::answer::list;
use crate::operations::{Inquiry, Point, Question};
use crate::query::milestones::{covering, milestones};
use crate::query::{audit, point};
use crate::record::keys;
use crate::{Hash, Milestone, Phase, PublicKey, Result, Role, Text};

/// The project and its last commit.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Project {}

/// A log in brief.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProjectInfo {
    /// The id that the log shares with its copies.
    pub id: String,
    /// The project's name.
    pub project: String,
    /// The number of its commits.
    pub commits: u64,
    /// The hash of the last.
    pub head: Hash,
}

impl Question for Project {
    type Content = ProjectInfo;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ProjectInfo> {
        let log = inquiry.log;
        Ok(ProjectInfo { id: log.id(), project: log.project().into(), commits: log.head().seq, head: log.head().hash })
    }
}

/// The phases, in their order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Phases {
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The phases.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PhaseList {
    /// The phases.
    pub phases: Vec<Phase>,
}

list!(PhaseList, phases);

impl Question for Phases {
    type Content = PhaseList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<PhaseList> {
        let view = inquiry.view(None, self.known_at.as_ref())?;
        Ok(PhaseList { phases: audit::phases(inquiry.log, &view)? })
    }
}

/// The milestones, oldest first, with their approvals.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Milestones {
    /// Only those that take in this commit.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub covering: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The milestones.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MilestoneList {
    /// The milestones.
    pub milestones: Vec<Milestone>,
}

list!(MilestoneList, milestones);

impl Question for Milestones {
    type Content = MilestoneList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<MilestoneList> {
        let view = inquiry.view(None, self.known_at.as_ref())?;
        let (log, mut milestones) = (inquiry.log, milestones(inquiry.log, &view)?);
        if let Some(point) = &self.covering {
            milestones = covering(log, &milestones, point::commit_number(log, point)?)?;
        }
        Ok(MilestoneList { milestones })
    }
}

/// Every key that is or was enrolled, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Keys {}

/// The keys.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeyList {
    /// The keys.
    pub keys: Vec<EnrolledKey>,
}

list!(KeyList, keys);

/// A key that is or was enrolled.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EnrolledKey {
    /// The key.
    pub key: PublicKey,
    /// The same, as its checkpoints name it.
    pub verifier_key: String,
    /// The name under which it was last enrolled.
    pub name: Text,
    /// What it may do, unless it is revoked.
    pub roles: Vec<Role>,
    /// The only models to which it may write. With none, it may write to all.
    pub models: Vec<Text>,
    /// The commit that first enrolled it.
    pub enrolled: u64,
    /// The commit that revoked it.
    pub revoked: Option<u64>,
    /// The key that replaced it.
    pub successor: Option<PublicKey>,
}

impl Question for Keys {
    type Content = KeyList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<KeyList> {
        let origin = crate::trust::origin(inquiry.log.chain.head().header.log);
        let describe = |it: crate::Member| EnrolledKey {
            key: it.key,
            verifier_key: it.key.under_name(&origin),
            name: it.name,
            roles: it.roles,
            models: it.models,
            enrolled: it.enrolled,
            revoked: it.revoked,
            successor: it.successor,
        };
        Ok(KeyList { keys: keys::members(inquiry.log)?.into_iter().map(describe).collect() })
    }
}
