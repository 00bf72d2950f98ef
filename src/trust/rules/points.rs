//! The rules for phases and milestones. A point is given as one word, so no two may share one.

use super::names::{check_name, clashes, plain};
use super::{Case, Catalog};
use crate::model::{Milestone, ProjectEvent, Text};
use crate::{Error, Result};

const MAX_PHASES: usize = 1000;
/// The fewest digits of its hash that name a commit.
pub(crate) const HASH_DIGITS: usize = 6;

pub(super) fn check_founding(case: &Case<'_>, project: &Text, phases: &[(&Text, Option<&Text>)]) -> Result<()> {
    check_name("project", project)?;
    let mut catalog = Catalog::default();
    for (name, after) in phases {
        check_phase(case, &catalog, name, *after)?;
        catalog.apply(
            1,
            case.header.effective_at,
            &ProjectEvent::PhaseAdded { name: (*name).clone(), after: after.cloned() },
        );
    }
    Ok(())
}

pub(super) fn check_phase(case: &Case<'_>, catalog: &Catalog, name: &Text, after: Option<&Text>) -> Result<()> {
    check_point_name(case, catalog, "phase", name)?;
    require!(
        after.is_none_or(|after| catalog.place(after).is_some()),
        "phase",
        "a new phase follows one that does not exist"
    );
    require!(catalog.phases.len() < MAX_PHASES, "phase", "a log has at most {MAX_PHASES} phases");
    Ok(())
}

pub(super) fn check_milestone(case: &Case<'_>, milestone: &Milestone) -> Result<()> {
    check_point_name(case, case.catalog, "milestone", &milestone.name)?;
    require!(
        milestone.through < case.header.seq,
        "milestone",
        "a milestone takes in commits that do not come before it"
    );
    require!(
        case.catalog.phase(&milestone.phase).is_some_and(|phase| phase.has_begun(milestone.date, milestone.through)),
        "milestone",
        "nothing is recorded at that point, so there is nothing to name"
    );
    Ok(())
}

fn check_point_name(case: &Case<'_>, catalog: &Catalog, what: &str, name: &str) -> Result<()> {
    check_name(what, name)?;
    let taken = if catalog.phases.iter().any(|phase| clashes(&phase.name, name, case.format)) {
        "it is a phase already"
    } else if catalog.milestones.iter().any(|(_, milestone)| clashes(&milestone.name, name, case.format)) {
        "it is a milestone already, and a milestone is permanent"
    } else if name.starts_with('@') || (case.format >= 2 && is_other_point(case, catalog, &plain(name))?) {
        "it would be read as a commit or a date"
    } else {
        return Ok(());
    };
    let cause = format!("'{name}' cannot be the name of a new {what}: {taken}");
    Err(Error::breach("point-name", cause).with_hint("choose another name"))
}

/// Whether a plain name is a commit, a date, or a phase on a date. Format 1 allowed some of these.
fn is_other_point(case: &Case<'_>, catalog: &Catalog, name: &str) -> Result<bool> {
    let is_commit = name.strip_prefix("commit:").is_some_and(|number| is_number(number.trim_start_matches('-')));
    let is_dated = |(phase, date): (&str, &str)| is_date(date) && catalog.named(phase.trim_end_matches('-')).is_some();
    if is_commit || is_date(name) || name.rsplit_once('@').is_some_and(is_dated) {
        return Ok(true);
    }
    if name.len() >= HASH_DIGITS && name.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        for seq in 1..case.header.seq {
            if case.past.commit(seq)?.hash.to_string().starts_with(name) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())
}

/// A year, a month and a day; and after those only a time, if anything.
fn is_date(plain: &str) -> bool {
    let parts: Vec<&str> = plain.split(['-', 't']).filter(|part| !part.is_empty()).collect();
    let [year, month, day, ref time @ ..] = parts[..] else { return false };
    let time = time.concat();
    let is_time = time.contains(':') && time.bytes().all(|letter| b"0123456789:.+zuc".contains(&letter));
    let day = day.strip_suffix('z').unwrap_or(day);
    [year, month, day].into_iter().all(is_number)
        && (year.len(), month.len() <= 2, day.len() <= 2) == (4, true, true)
        && (time.is_empty() || is_time)
}
