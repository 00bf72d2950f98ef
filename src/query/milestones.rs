//! Lists the milestones, and finds those that take in a commit.

use super::caveats::view_of_milestone;
use super::describer::Describer;
use super::milestone::{Milestone, MilestoneStatus};
use super::standing::Review;
use super::written::written_by;
use crate::model::ElementId;
use crate::projection::{Detail, EventFilter, Rank, Strands, View};
use crate::{Ledger, Result};

/// The milestones that are known at a view, oldest first.
pub(crate) fn milestones(log: &Ledger, known: &View) -> Result<Vec<Milestone>> {
    let describer = Describer::new(log, known.known)?;
    let mut milestones = Vec::new();
    for (seq, named) in log.catalog.milestones.iter().filter(|(seq, _)| *seq <= known.known) {
        let commit = describer.commit(*seq)?;
        let view = view_of_milestone(log, named, *seq, known.known)?;
        let given = commit.approvals.len();
        let is_rejected = commit.standing().review == Some(Review::Rejected);
        milestones.push(Milestone {
            name: named.name.clone(),
            caveats: view.caveats().to_vec(),
            view,
            commit,
            status: MilestoneStatus::of(given, named.approvals, is_rejected),
            is_pending: given < named.approvals as usize,
            approvals_needed: named.approvals,
        });
    }
    Ok(milestones)
}

/// Those of some milestones in whose state a commit plays a part, whether or not later ones have displaced its facts.
pub(crate) fn covering(log: &Ledger, milestones: &[Milestone], seq: u64) -> Result<Vec<Milestone>> {
    let mut covering = Vec::new();
    for milestone in milestones {
        let through = milestone.view.through;
        let is_recorded_by_then = seq <= through && !log.catalog.is_withdrawn(seq, through);
        if is_recorded_by_then && plays_part(log, &log.catalog.event_filter(&milestone.view), seq)?.unwrap_or(true) {
            covering.push(milestone.clone());
        }
    }
    Ok(covering)
}

/// Whether what a commit writes to a phase counts under a filter. None for a commit that writes to no phase.
pub(super) fn plays_part(log: &Ledger, filter: &EventFilter, seq: u64) -> Result<Option<bool>> {
    let Some((phase, date)) = written_by(log, seq)? else { return Ok(None) };
    let counts = filter.counts(&phase, seq, date).is_some();
    let reader = log.reader().with_withdrawn();
    if !counts || !filter.is_late(&phase, seq) || reader.register.is_delivery(seq) {
        return Ok(Some(counts));
    }
    // A fact by hand that came late to an earlier phase reaches only the elements which had not gone on by then.
    let mut facts = Vec::new();
    reader.for_each_fact_of(seq, |recorded| {
        facts.extend(filter.rank(&recorded).map(|rank| (recorded.event.element, rank)))
    })?;
    let events =
        reader.strands_in(|_| true, &facts.iter().map(|(strand, _)| *strand).collect(), Detail::WithoutProperties)?;
    let strands = Strands::of(filter.clone(), &events);
    let reaches = |(id, rank): &(ElementId, Rank)| {
        strands.by_id.get(id).is_some_and(|strand| strand.presence().is_some() && !strand.has_left_behind(*rank))
    };
    Ok(Some(facts.iter().any(reaches)))
}
