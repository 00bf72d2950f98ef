//! Starting a log, and naming its phases and milestones.

use std::path::Path;

use super::checked_name;
use crate::log::{Chain, Folder};
use crate::model::{Milestone, ProjectEvent, Role, TrustEvent};
use crate::projection::{Index, View};
use crate::{Log, Options, Receipt, Result, Signoff};

const FIRST_PHASES: [&str; 3] = ["design", "as-built", "facility-management"];

impl Log {
    /// Starts a log in a new or empty folder, with the phases `design`, `as-built` and
    /// `facility-management`. The signing key is enrolled under the name `author`, with every role.
    pub fn create(path: impl AsRef<Path>, project: &str, author: &str, signoff: &Signoff<'_>) -> Result<Self> {
        let (project, author) = (checked_name("project", project)?, checked_name("author", author)?);
        Folder::create(path.as_ref(), |folder, store| {
            let mut log = Self::assemble(Chain::empty(folder, store), Index::default(), &Options::default());
            let mut draft = log.draft(signoff, None)?;
            draft.push(TrustEvent::KeyEnrolled {
                key: signoff.key.public(),
                name: author,
                roles: vec![Role::Admin, Role::Author, Role::Approver],
            })?;
            draft.push(ProjectEvent::Named { name: project })?;
            for (place, name) in FIRST_PHASES.into_iter().enumerate() {
                draft.push(ProjectEvent::PhaseAdded {
                    name: name.into(),
                    after: place.checked_sub(1).map(|before| FIRST_PHASES[before].into()),
                })?;
            }
            log.commit(draft)
        })?;
        Self::open(path)
    }

    /// Adds a phase directly after another or, with `None`, before all others.
    pub fn add_phase(&mut self, name: &str, after: Option<&str>, signoff: &Signoff<'_>) -> Result<Receipt> {
        let mut draft = self.draft(signoff, Some(Role::Author))?;
        let name = checked_name("phase", name)?;
        let after = after.map(|after| self.catalog.require(after)).transpose()?.map(|phase| phase.name.clone());
        draft.push(ProjectEvent::PhaseAdded { name, after })?;
        self.commit(draft)
    }

    /// Gives a permanent name to what a view shows now. No later commit changes what it shows.
    /// It is pending until `approvals` keys other than its author's have approved its commit.
    pub fn add_milestone(&mut self, name: &str, at: &View, approvals: u32, signoff: &Signoff<'_>) -> Result<Receipt> {
        let mut draft = self.draft(signoff, Some(Role::Author))?;
        let name = checked_name("milestone", name)?;
        draft.push(ProjectEvent::MilestoneNamed(Milestone {
            name,
            phase: at.phase.clone().unwrap_or_else(|| "".into()),
            date: at.date,
            through: at.through.min(self.chain.len()),
            approvals,
        }))?;
        self.commit(draft)
    }
}
