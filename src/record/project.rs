//! Starting a log, and naming its phases and milestones.

use std::path::Path;

use super::checked_name;
use crate::ledger::Preparation;
use crate::log::{Chain, Folder};
use crate::model::{Milestone, ProjectEvent, Role, TrustEvent};
use crate::projection::View;
use crate::{Error, Ledger, Log, Options, Receipt, Result, Signoff};

const FIRST_PHASES: [&str; 3] = ["design", "as-built", "facility-management"];

pub(crate) fn create(path: impl AsRef<Path>, project: &str, author: &str, signoff: &Signoff<'_>) -> Result<Log> {
    let (project, author) = (checked_name("project", project)?, checked_name("author", author)?);
    Folder::create(path.as_ref(), |folder, store| {
        let ledger = Ledger::empty(Chain::empty(folder, store), &Options::default());
        let mut log = Log { ledger };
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
        log.write(|log| log.prepare(draft))
    })?;
    Log::open(path)
}

pub(crate) fn add_phase(
    log: &mut Preparation<'_>,
    name: &str,
    after: Option<&str>,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let name = checked_name("phase", name)?;
    let after = after.map(|after| log.catalog.require(after)).transpose()?.map(|phase| phase.name.clone());
    draft.push(ProjectEvent::PhaseAdded { name, after })?;
    log.prepare(draft)
}

pub(crate) fn name_closing(
    log: &mut Preparation<'_>,
    statuses: &[String],
    signoff: &Signoff<'_>,
) -> Result<Option<Receipt>> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let statuses = statuses.iter().map(|status| checked_name("status", status)).collect::<Result<Vec<_>>>()?;
    let last = log.catalog.closing.last();
    if let Some((seq, _)) = last
        && draft.is_overtaken_by(log, *seq)?
    {
        let cause = format!("commit @{seq} has named the closed statuses since this was signed");
        return Err(Error::refused(cause).with_hint("if it is still meant, sign it again"));
    }
    // A submission says again what holds, since an earlier one may yet arrive.
    if draft.signed_at().is_none() && last.map_or(statuses.is_empty(), |(_, named)| *named == statuses) {
        return Ok(None);
    }

    draft.push(ProjectEvent::ClosingNamed { statuses })?;

    log.prepare(draft).map(Some)
}

pub(crate) fn add_milestone(
    log: &mut Preparation<'_>,
    name: &str,
    at: &View,
    approvals: u32,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let name = checked_name("milestone", name)?;
    signoff.check_date(at.date.and_then(|date| date.unlikely_as_plan(signoff.now())))?;
    draft.push(ProjectEvent::MilestoneNamed(Milestone {
        name,
        phase: at.phase.clone().unwrap_or_else(|| "".into()),
        date: at.date,
        through: at.through.min(log.chain.len()),
        approvals,
    }))?;
    log.prepare(draft)
}
