//! The rules for facts about elements: one commit writes to one phase, in the name of its own source.

use super::names::{check_name, clashes};
use super::outline::{Facts, Kind};
use super::purpose::{Beginning, Origin};
use super::{Case, Delivered, PhaseRecord};
use crate::model::{ProjectEvent, Text};
use crate::{Error, Result};

pub(super) fn check(case: &Case<'_>, beginning: Option<Beginning<'_>>, origin: Origin<'_>) -> Result<()> {
    let phase = written_phase(case, origin)?;
    check_beginning(case, phase, beginning, origin)?;
    check_transitions(case, Some(&phase.name))?;
    let model = match origin {
        Origin::Model(delivery) => {
            check_spelling(&delivery.model, &case.catalog.deliveries, case.format)?;
            Some(&delivery.model)
        }
        Origin::Workbook { series, .. } => {
            check_spelling(series, &case.catalog.workbooks, case.format)?;
            let is_later = |other: &Delivered| {
                (&other.model, &other.phase) == (series, &phase.name) && other.date > case.header.effective_at
            };
            require!(
                !case.catalog.workbooks.iter().any(is_later),
                "fact-date",
                "its phase has a workbook of a later date"
            );
            None
        }
        Origin::Table { .. } | Origin::Hand => None,
    };
    for facts in &case.outline.facts {
        require!(facts.model.as_ref() == model, "model", "a fact speaks for another model than the commit delivers");
        if let Kind::Reread(since) = facts.kind {
            let is_earlier = case.catalog.deliveries.iter().any(|it| it.seq == since);
            require!(is_earlier, "reread", "commit @{since} is no earlier delivery");
        }
        require!(is_dated_rightly(case, phase, origin, facts), "fact-date", "a fact bears a date that it cannot have");
    }
    Ok(())
}

fn written_phase<'a>(case: &Case<'a>, origin: Origin<'_>) -> Result<&'a PhaseRecord> {
    let stated = match origin {
        Origin::Model(delivery) => Some(&delivery.phase),
        Origin::Workbook { phase, .. } | Origin::Table { phase } => Some(phase),
        Origin::Hand => None,
    };
    let of_facts = case.outline.facts.iter().filter(|it| !matches!(it.kind, Kind::Transition(_))).map(|it| &it.phase);
    let mut named = stated.into_iter().chain(of_facts).chain(case.outline.causes.iter().map(|(_, to)| to));
    let only = named.next().filter(|first| named.all(|other| other == *first));
    only.and_then(|name| case.catalog.phase(name))
        .ok_or_else(|| Error::breach("one-phase", "its facts are not all of one phase that exists"))
}

/// What a phase inherits follows from its beginning, so that is not the signer's choice.
fn check_beginning(
    case: &Case<'_>,
    phase: &PhaseRecord,
    given: Option<Beginning<'_>>,
    origin: Origin<'_>,
) -> Result<()> {
    let by_hand = matches!(origin, Origin::Table { .. } | Origin::Hand);
    let needed = case.catalog.beginning(phase, case.header.effective_at, by_hand);
    let given = given.map(|(name, base)| ProjectEvent::PhaseBegan { name: name.clone(), base: base.cloned() });
    // A step holds in every phase, and so is no content of one.
    let may_lack_it = by_hand && case.outline.facts.iter().all(|facts| facts.kind == Kind::Step);
    require!(
        given == needed || (given.is_none() && may_lack_it),
        "beginning",
        "it does not begin the phase {} as the commits before it require",
        phase.name
    );
    Ok(())
}

/// `written` is the commit's phase. A correction has none, and may tie any two.
pub(super) fn check_transitions(case: &Case<'_>, written: Option<&Text>) -> Result<()> {
    let places = |from: &Text, to: &Text| case.catalog.place(from).zip(case.catalog.place(to));
    for facts in &case.outline.facts {
        let Kind::Transition(from) = &facts.kind else { continue };
        let is_own = written.map_or(facts.date.is_none(), |written| [from, &facts.phase].contains(&written));
        let leads_on = places(from, &facts.phase).is_some_and(|(from, to)| from < to);
        require!(is_own && leads_on, "transition", "no transition of this commit leads from {from} to {}", facts.phase);
    }
    for (from, to) in &case.outline.causes {
        let leads_on = places(from, to).is_some_and(|(from, to)| from <= to);
        require!(leads_on, "transition", "no transition leads from {from} to {to}");
    }
    Ok(())
}

/// Two spellings of one name would be two models that answer to the same words.
fn check_spelling(model: &Text, earlier: &[Delivered], format: u32) -> Result<()> {
    check_name("model", model)?;
    let is_known = earlier.iter().rev().any(|other| other.model == *model);
    let is_free = || !earlier.iter().any(|other| clashes(&other.model, model, format));
    require!(is_known || is_free(), "model", "the model '{model}' is in the log under another spelling");
    Ok(())
}

/// A fact holds from its commit's date, which is the one that people see, but for three reasons.
fn is_dated_rightly(case: &Case<'_>, phase: &PhaseRecord, origin: Origin<'_>, facts: &Facts) -> bool {
    let Some(date) = facts.date else { return true };
    let own_date = case.header.effective_at;
    match (origin, &facts.kind) {
        // A backdated delivery restates its successor.
        (Origin::Model(delivery), Kind::State | Kind::Assignment | Kind::Standing) => {
            case.catalog.next_delivery(&delivery.model, &phase.name, own_date) == Some(date)
        }
        // A row has a date of its own.
        (Origin::Table { .. }, Kind::State) => true,
        // A backdated fact does not put its element in a phase before that began.
        (Origin::Table { .. } | Origin::Hand, Kind::Assignment | Kind::Transition(_)) => {
            date > own_date && phase.start(u64::MAX) == Some(date)
        }
        _ => false,
    }
}
