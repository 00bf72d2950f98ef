//! The rules for a commit that a keeper makes of somebody else's request. `asked` has the longest of them.

use super::Case;
use super::asked::Asked;
use super::purpose::{Origin, Purpose};
use super::released::{check_program, check_reader};
use crate::model::{PublicKey, Request, Role, Submitted};
use crate::trust::Header;
use crate::{Error, Result};

/// How far the clocks of a sender and the keeper may be apart, in milliseconds.
pub(super) const CLOCK_SLACK: i64 = 10 * 60 * 1000;

/// The operations that either change something or are refused.
const NEVER_IDLE: [&str; 8] =
    ["enrol_key", "revoke_key", "rotate_key", "add_phase", "add_milestone", "add_timestamp", "split", "add_topic"];

/// Whether a commit claims to be recorded before its request was signed, by more than clocks explain.
pub(crate) fn is_recorded_before_signed(header: &Header, request: &Request) -> bool {
    request.signed_at.millis() > header.recorded_at.millis() + CLOCK_SLACK
}

/// What the event can break by itself.
pub(super) fn check_event(header: &Header, it: &Submitted) -> Result<()> {
    let request = &it.request;
    request.check_limits().map_err(|cause| Error::breach("submission", cause))?;
    require!(it.is_signed(), "submission", "its submission is not what the sender signed");
    require!(request.log == header.log, "submission", "its submission is for another log");
    require!(
        request.message == header.message && request.effective_at(header.recorded_at) == header.effective_at,
        "submission",
        "its reason or its date is not that of its submission"
    );
    require!(request.parsed_arguments().is_object(), "submission", "its arguments are no JSON object");
    check_program(header.format, &it.program)?;
    require!(
        header.format < 3 || !is_recorded_before_signed(header, request),
        "signed-first",
        "it was signed at {}, and cannot be recorded before that, at {}: the sender's clock or the keeper's is wrong",
        request.signed_at,
        header.recorded_at
    );
    Ok(())
}

/// What a whole header shows with the request, and so a proof too.
pub(crate) fn check_not_idle(header: &Header, request: &Request) -> Result<()> {
    // A preview is drafted with its request, so only a whole commit can be refused for that.
    require!(request.parsed_arguments()["dry_run"] != true, "as-asked", "its sender signed only a preview");
    require!(
        header.events > 1 || !NEVER_IDLE.contains(&&*request.operation),
        "as-asked",
        "it does nothing of what its submission asks"
    );
    Ok(())
}

/// Only a key that could have recorded anything itself may make events of another's request.
pub(crate) fn check_keeper(roster: &super::Roster, key: &PublicKey) -> Result<()> {
    let keeper = roster.require(key, Some(Role::Author))?;
    require!(
        keeper.models.is_empty(),
        "rights",
        "the key of {} is limited to some models, and cannot record a submission",
        keeper.name
    );
    Ok(())
}

pub(super) fn check(case: &Case<'_>, request: &Request, purpose: &Purpose<'_>) -> Result<()> {
    check_keeper(case.roster, &case.header.author)?;
    if let Some(seq) = case.past.submission(request.id())? {
        return Err(Error::breach("submitted-once", format!("its submission is in commit @{seq} already")));
    }
    check_not_idle(case.header, request)?;
    let arguments = request.parsed_arguments();
    if arguments["confirmed"] != true {
        check_unconfirmed(case, purpose)?;
    }
    require!(
        Asked { case, request, arguments }.fits(purpose)?,
        "as-asked",
        "it does something else than its submission asks"
    );
    match purpose {
        Purpose::Facts { origin: Origin::Model(delivery), .. } => check_reader(case.format, delivery),
        _ => Ok(()),
    }
}

/// The slip that shows in a header. Any other shows when the request is carried out again.
fn check_unconfirmed(case: &Case<'_>, purpose: &Purpose<'_>) -> Result<()> {
    let is_import = case.outline.request().is_some_and(|request| request.operation == "import");
    let is_file = matches!(purpose, Purpose::Facts { origin: Origin::Model(_), .. } | Purpose::Document);
    require!(
        !(is_import && is_file && case.header.effective_at.is_well_after(case.header.recorded_at.next_day())),
        "confirmed",
        "its file is dated in the future, and its sender has not confirmed that"
    );
    Ok(())
}
