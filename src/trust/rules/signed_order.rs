//! Of two revisions with one date, the one that was signed later holds, whichever the keeper records last.
//! Nor can a keeper hold an approval back, and record it over its signer's later rejection.

use super::purpose::Origin;
use super::{Case, Delivered, Past, Response};
use crate::Result;
use crate::model::{FileKind, Overtaken, Timestamp};
use crate::trust::Header;

/// Whether commit `seq` was signed later than a submission that is recorded under `header`.
///
/// A time after that recording is from a clock that was wrong, and shows nothing.
pub(crate) fn is_signed_later(past: &dyn Past, seq: u64, signed_at: Timestamp, header: &Header) -> Result<bool> {
    let other = past.commit(seq)?.signed_at;
    Ok(signed_at < other && other <= header.recorded_at)
}

/// The first of some `revisions` that has the model, phase and date of a submitted one, and was signed later.
pub(crate) fn overtaking(
    past: &dyn Past,
    revisions: &[Delivered],
    [model, phase]: [&str; 2],
    signed_at: Timestamp,
    header: &Header,
) -> Result<Option<u64>> {
    for other in revisions
        .iter()
        .filter(|other| other.model == model && other.phase == phase && other.date == header.effective_at)
    {
        if is_signed_later(past, other.seq, signed_at, header)? {
            return Ok(Some(other.seq));
        }
    }
    Ok(None)
}

fn overtaken_by(case: &Case<'_>, kind: FileKind, model_and_phase: [&str; 2]) -> Result<Option<u64>> {
    match case.outline.request().filter(|_| case.format >= 3) {
        Some(request) => {
            overtaking(case.past, case.catalog.revisions(kind), model_and_phase, request.signed_at, case.header)
        }
        None => Ok(None),
    }
}

pub(super) fn check_revision(case: &Case<'_>, origin: Origin<'_>) -> Result<()> {
    let later = match origin {
        Origin::Model(delivery) => overtaken_by(case, FileKind::Model, [&delivery.model, &delivery.phase])?,
        Origin::Workbook { phase, series } => overtaken_by(case, FileKind::Cobie, [series, phase])?,
        Origin::Table { .. } | Origin::Hand => None,
    };
    require!(
        later.is_none(),
        "signed-order",
        "commit @{} has a revision of the same date that was signed later",
        later.unwrap_or(0)
    );
    Ok(())
}

pub(super) fn check_overtaken(case: &Case<'_>, overtaken: &Overtaken) -> Result<()> {
    let Overtaken { kind, phase, model, by, .. } = overtaken;
    require!(
        matches!(kind, FileKind::Model | FileKind::Cobie) && overtaken_by(case, *kind, [model, phase])? == Some(*by),
        "signed-order",
        "commit @{by} is not the first revision of the same date that was signed later"
    );
    Ok(())
}

pub(super) fn check_approval(case: &Case<'_>, seq: u64) -> Result<()> {
    let Some(request) = case.outline.request().filter(|_| case.format >= 3) else { return Ok(()) };
    for (rejection, key) in case.roster.responses(Response::Rejected, seq) {
        require!(
            !(case.roster.same_holder(key, &request.key)
                && is_signed_later(case.past, *rejection, request.signed_at, case.header)?),
            "signed-order",
            "this approval was signed before its signer rejected commit @{seq}, in commit @{rejection}; only a new one can lift that"
        );
    }
    Ok(())
}
