//! A person's word on which element is which. It changes no event: it says which lasting id a
//! strand goes by from a delivery on.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::transition;
use crate::ledger::{Draft, Preparation};
use crate::model::{ElementEvent, ElementId, Evidence, Fact, Role, Step, Text, Timing};
use crate::projection::{Held, Mark, Marks, Owners, Recorded, Strand, Strands, View};
use crate::query::{point, steps_in_force};
use crate::{Doubt, Error, Ledger, Receipt, Result, Signoff, Subject};

/// What [`split`] did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub(crate) struct Split {
    /// The id of the new element.
    pub id: ElementId,
    /// The phase in which it begins.
    pub phase: Text,
    /// The commit of the delivery with which it begins.
    pub since: u64,
    /// The correction.
    pub commit: Receipt,
    /// The steps that go with the new element although they were done before its delivery.
    pub earlier_work: Vec<Step>,
    /// The names of the demands that stay with the older element.
    pub demands_left: Vec<Text>,
}

fn at_mark(mark: &Mark, fact: Fact) -> ElementEvent {
    ElementEvent { effective_at: Some(mark.effective_at), ..ElementEvent::by_hand(mark.strand, &mark.phase, fact) }
}

fn marks_of(marks: &Marks, element: ElementId) -> Result<Vec<Mark>> {
    let own: Vec<Mark> =
        marks.elements.iter().filter(|(_, lasting)| **lasting == element).map(|(mark, _)| mark.clone()).collect();
    if own.is_empty() {
        Err(Error::not_found(Subject::Element, format!("there is no element {element}")))
    } else {
        Ok(own)
    }
}

pub(crate) fn confirm(log: &mut Preparation<'_>, doubts: &[Doubt], signoff: &Signoff<'_>) -> Result<Receipt> {
    if doubts.is_empty() {
        return Err(Error::input("there is nothing to confirm").or_use("doubts", "see what needs a look"));
    }
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    doubts
        .iter()
        .try_for_each(|doubt| draft.push(at_mark(&doubt.mark, Fact::Confirmed { since: doubt.mark.since })))?;
    log.prepare(draft)
}

pub(crate) fn link(
    log: &mut Preparation<'_>,
    keep: ElementId,
    other: ElementId,
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    if keep == other {
        return Err(Error::input("these are one element already"));
    }
    let draft = log.draft(signoff, Some(Role::Author))?;
    let events = log.reader().timelines(&FxHashSet::from_iter([keep, other]))?;
    let marks = Marks::of(&events);
    let (ours, theirs) = (marks_of(&marks, keep)?, marks_of(&marks, other)?);
    let of_identity: Vec<&Recorded> = events.iter().filter(|recorded| recorded.event.bears_on_presence()).collect();
    for (mark, through) in ours.iter().chain(&theirs).flat_map(|mark| [(mark, mark.since), (mark, log.chain.len())]) {
        let view = View { through, ..draft.view(&mark.phase, Some(mark.effective_at)) };
        let strands = Strands::of(log.catalog.delivery_filter(&view), of_identity.iter().copied());
        // Two models may each hold one thing; one model cannot hold it twice.
        if strands.present(keep).zip(strands.present(other)).is_some_and(|((_, a), (_, b))| a.model() == b.model()) {
            return Err(Error::refused(format!(
                "both stand in the phase {} as of commit @{through}, so they are two elements",
                mark.phase
            ))
            .or_use("split", "if one of them was linked wrongly there, split it first"));
        }
    }
    reidentify(log, draft, &events, &theirs, keep)
}

pub(crate) fn split(
    log: &mut Preparation<'_>,
    element: ElementId,
    at: Option<&str>,
    signoff: &Signoff<'_>,
) -> Result<Split> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let events = log.reader().timelines(&FxHashSet::from_iter([element]))?;
    let own = marks_of(&Marks::of(&events), element)?;
    let start = match at {
        Some(point) if let Some(phase) = log.catalog.named(point) => {
            let first =
                own.iter().filter(|mark| mark.phase == phase.name).min_by_key(|mark| (mark.effective_at, mark.since));
            first.cloned().ok_or_else(|| Error::input(format!("no delivery in {} holds this element", phase.name)))?
        }
        Some(point) => mark_at(log, element, point::commit_number(log, point)?, &events)?,
        None => {
            let settled = log.reader().confirmations()?;
            let weakness = |recorded: &Recorded| match &recorded.event.fact {
                Fact::Assigned(assignment) if recorded.event.model.is_some() => match assignment.link {
                    Some(link) if link.doubtful && !settled.contains(&(recorded.event.element, recorded.seq())) => {
                        Some(2)
                    }
                    Some(link) if link.evidence == Evidence::Restated => None,
                    link => Some(u8::from(link.is_some_and(|link| link.evidence != Evidence::GlobalId))),
                },
                _ => None,
            };
            let links = events
                .iter()
                .filter_map(|recorded| Some((weakness(recorded)?, Mark::of(recorded))))
                .filter(|(_, mark)| own.contains(mark));
            let last = links.max_by_key(|(weakness, mark)| (*weakness, mark.since)).map(|(_, mark)| mark);
            last.ok_or_else(|| Error::input("no delivery holds this element"))?
        }
    };
    let is_current_format = !draft.is_of_older_format();
    let start = if is_current_format { second_of_link(start, &own) } else { start };
    let later_revisions =
        if is_current_format { revisions_recorded_before(log, element, &start, &events) } else { Vec::new() };
    let first_commit = later_revisions.iter().map(|mark| mark.since).fold(start.since, u64::min);
    let mut first_in = BTreeMap::new();
    for mark in &own {
        first_in.entry(&mark.phase).and_modify(|since: &mut u64| *since = mark.since.min(*since)).or_insert(mark.since);
    }
    // The link is undone for the rest of its phase, and for the later phases that built on it.
    let follows = |mark: &Mark| match mark.phase == start.phase {
        true => (mark.effective_at, mark.since) >= (start.effective_at, start.since),
        false => {
            log.catalog.place(&mark.phase) > log.catalog.place(&start.phase) && first_in[&mark.phase] > first_commit
        }
    };
    if own.iter().all(follows) {
        let cause = match at {
            Some(_) => format!("commit @{} is where this element begins, so there is no link to undo", start.since),
            None => format!(
                "this element has had one GlobalId since it began in commit @{}, so it is not plain which link to undo",
                start.since
            ),
        };
        return Err(Error::refused(cause)
            .or_set("at", "name the delivery from which it is another element")
            .or_use("history", "its history lists them"));
    }
    let mut parted: Vec<Mark> = own.iter().filter(|mark| follows(mark) && **mark != start).cloned().collect();
    parted.extend(later_revisions.into_iter().filter(|mark| !own.contains(mark)));
    parted.push(start.clone());
    let earlier_work = work_before(log, &start, element, &events);
    let demands_left = demands_before(log, &start, &events)?;
    let id = draft.mint();
    let commit = reidentify(log, draft, &events, &parted, id)?;
    Ok(Split { id, commit, earlier_work, demands_left, phase: start.phase, since: start.since })
}

/// A backdated delivery in which an element now begins has linked it to the next revision, and not to an earlier one.
/// To undo that link, the new element must begin with the next revision.
fn second_of_link(named: Mark, own: &[Mark]) -> Mark {
    let others = own.iter().filter(|mark| mark.phase == named.phase && **mark != named);
    let first_other = others.min_by_key(|mark| (mark.effective_at, mark.since));
    let is_only_link = own.iter().all(|mark| mark.phase == named.phase || mark.since > named.since);
    match first_other {
        Some(next) if is_only_link && next.effective_at > named.effective_at && next.since < named.since => {
            next.clone()
        }
        _ => named,
    }
}

/// The revisions that hold an element, and are dated after the one at `start` although they were recorded before it.
///
/// Each needs a mark of its own, since a milestone may have it and lack the backdated one.
fn revisions_recorded_before(log: &Ledger, element: ElementId, start: &Mark, events: &[Recorded]) -> Vec<Mark> {
    let Some(own) = log.catalog.delivery_in(start.since) else { return Vec::new() };
    let later = log.catalog.deliveries.iter().filter(|other| {
        (&other.model, &other.phase) == (&own.model, &own.phase)
            && other.date > start.effective_at
            && other.seq < own.seq
    });
    let marks = later.filter_map(|other| mark_at(log, element, other.seq, events).ok());
    marks.filter(|mark| mark.strand == start.strand).collect()
}

/// The steps of an element that were entered after a delivery, and done before it. Inspections and incidents go by their own days.
fn work_before(log: &Ledger, delivery: &Mark, element: ElementId, events: &[Recorded]) -> Vec<Step> {
    let in_force =
        steps_in_force(events, &Owners::of(&log.catalog, events), u64::MAX).remove(&element).unwrap_or_default();
    let is_later = |entry: &&Recorded| entry.seq() > delivery.since && entry.effective_at >= delivery.effective_at;
    let steps = in_force.into_values().filter(is_later).filter_map(|entry| Some(entry.event.fact.dated()?.0.clone()));
    let steps = steps.filter(|step| step.befell_on().is_none());
    steps.filter(|step| matches!(step.timing, Timing::Actual(done) if done < delivery.effective_at)).collect()
}

/// The names of the demands that stand, and that were made before a delivery: in an earlier phase, or under an earlier date.
fn demands_before(log: &Ledger, delivery: &Mark, events: &[Recorded]) -> Result<Vec<Text>> {
    let strands = Strands::of(log.catalog.event_filter(&point::view(log, None, None)?), events);
    let is_before = |held: &&Held| {
        held.rank.effective_at < delivery.effective_at
            || Some(held.rank.depth.into()) < log.catalog.place(&delivery.phase)
    };
    let demands = strands.by_id.get(&delivery.strand).into_iter().flat_map(Strand::demands);
    Ok(demands
        .filter(|held| !held.state.is_empty())
        .filter(is_before)
        .map(|held| held.state.aspect().name().into())
        .collect())
}

fn mark_at(log: &Ledger, element: ElementId, seq: u64, events: &[Recorded]) -> Result<Mark> {
    let view = point::view(log, Some(&format!("@{seq}")), None)?;
    let delivered = log.reader_at(seq).deliveries()?.pop().filter(|delivery| delivery.seq() == seq);
    let strands = Strands::of(log.catalog.event_filter(&view), events);
    match (delivered, strands.present(element)) {
        (Some(delivery), Some((strand, held))) if held.model() == Some(&delivery.event.model) => {
            Ok(Mark { strand, phase: delivery.event.phase, effective_at: delivery.effective_at, since: seq })
        }
        _ => Err(Error::input(format!("commit @{seq} is not a delivery that holds this element"))),
    }
}

/// Gives marks to an element, and adds the transitions that its new run of phases lacks.
fn reidentify(
    log: &mut Preparation<'_>,
    mut draft: Draft<'_>,
    events: &[Recorded],
    marks: &[Mark],
    lasting: ElementId,
) -> Result<Receipt> {
    let mut all = Marks::of(events);
    let mut touched = vec![lasting];
    for mark in marks {
        draft.push(at_mark(mark, Fact::Reidentified { since: mark.since, lasting }))?;
        touched.extend(all.elements.insert(mark.clone(), lasting).filter(|former| !touched.contains(former)));
    }
    let covered = all.covered(&log.catalog);
    for phases in touched.iter().filter_map(|id| covered.get(id)) {
        for (from, (to, strand)) in phases.keys().zip(phases.iter().skip(1)) {
            let event = transition(&log.catalog, *from, (*to, *strand), None);
            if !events.iter().any(|recorded| {
                (recorded.event.element, &recorded.event.phase, &recorded.event.fact)
                    == (event.element, &event.phase, &event.fact)
            }) {
                draft.push(event)?;
            }
        }
    }

    log.prepare(draft)
}
