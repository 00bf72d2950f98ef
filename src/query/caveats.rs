//! Works out the caveats of an answer: the reasons why it may not be what its reader takes it for.
//!
//! A milestone or a commit is a fixed point, and a reader expects it to show for ever what it showed at first. Later
//! commits can still bear on it. A person may correct the identity of one of its elements, withdraw one of its
//! commits, or define a property anew. Each function here finds one such case and puts it in words.

use std::collections::{BTreeMap, BTreeSet};

use super::describer::Describer;
use super::dictionary::dictionary;
use super::filter::Filter;
use super::signers::Signers;
use super::written::written_by;
use crate::model::{ElementId, Fact, Milestone};
use crate::projection::{Caveat, IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::trust::rules::Past;
use crate::{Ledger, Result};

/// A caveat names at most this many elements in its text.
const MAX_LABELS: usize = 5;

/// The view of a milestone, with its caveats. `named_in` is the commit that named the milestone.
pub(crate) fn view_of_milestone(log: &Ledger, milestone: &Milestone, named_in: u64, known: u64) -> Result<View> {
    let mut view = View::new(Some(milestone.phase.clone()), milestone.date, milestone.through.min(known), known);
    view.caveats = later_corrections(log, Some(milestone), named_in, &view)?;
    view.caveats.extend(later_withdrawals(log, &view)?);
    if milestone.date.is_some() && log.chain.commit(named_in)?.header.format == 1 {
        view.caveats.extend(shown_only_by_format_1(log, milestone, &view));
    }
    if log.catalog.first_of_format_3.is_none_or(|first| named_in < first) {
        view.caveats.extend(demands_shown_as_values(log, milestone, &view)?);
    }
    Ok(view)
}

/// The elements whose identity one commit has corrected.
#[derive(Default)]
struct CorrectedElements {
    /// Their ids before and after the correction.
    ids: BTreeSet<ElementId>,
    /// What to call them.
    labels: BTreeSet<String>,
}

/// A caveat for each commit after `fixed_in` that has given another id to an element of the view.
///
/// With a milestone, `fixed_in` is the commit that named it. Without one, the view is that of commit `fixed_in`.
pub(crate) fn later_corrections(
    log: &Ledger,
    milestone: Option<&Milestone>,
    fixed_in: u64,
    view: &View,
) -> Result<Vec<Caveat>> {
    let by_commit = corrected_since(log, fixed_in, view)?;
    if by_commit.is_empty() {
        return Ok(Vec::new());
    }
    let reader = log.reader_for(view);
    let signers = Signers::of(&log.roster);
    let mut caveats = Vec::new();
    for (seq, corrected) in by_commit {
        let recorded_at = log.chain.commit(seq)?.header.recorded_at;
        let labels: Vec<String> = corrected.labels.into_iter().take(MAX_LABELS).collect();
        let correction = format!(
            "{} corrected the identity of {} (commit @{seq}, {})",
            signers.label(&reader.commit(seq)?.actor, seq),
            labels.join(", "),
            recorded_at.brief(),
        );
        let text = match milestone {
            Some(Milestone { name, .. }) => format!(
                "After {name} was named, {correction}. That alters the milestone, \
                 and no approval of the milestone covers it. As known at commit:{fixed_in}, it is as it was named."
            ),
            None => format!(
                "After commit @{fixed_in}, {correction}. That alters what it shows. As known at commit:{fixed_in}, \
                 it is as that commit left it."
            ),
        };
        caveats.push(Caveat { commit: seq, elements: corrected.ids.into_iter().collect(), text });
    }
    Ok(caveats)
}

/// The elements of a view that go by another id now than at commit `fixed_in`, by the commit that corrected them.
///
/// A correction that a later one has undone is left out, since the id is then the same as it was.
fn corrected_since(log: &Ledger, fixed_in: u64, view: &View) -> Result<BTreeMap<u64, CorrectedElements>> {
    let reader = log.reader_for(view);
    let mut corrections =
        reader.elements(&[IndexKey::CORRECTIONS], |event| matches!(event.fact, Fact::Reidentified { .. }))?;
    // A history at the view takes in the earlier phases whole, so a correction in any of them matters.
    let last_phase = view.phase().and_then(|phase| log.catalog.place(phase));
    corrections.retain(|correction| {
        let mark = Mark::of(correction);
        let is_ahead =
            view.phase.as_ref() == Some(&mark.phase) && view.date.is_some_and(|date| date < mark.effective_at);
        correction.seq() > fixed_in
            && !is_ahead
            && mark.since <= view.through
            && log.catalog.place(&mark.phase) <= last_phase
    });
    let mut by_commit = BTreeMap::<u64, CorrectedElements>::new();
    if corrections.is_empty() {
        return Ok(by_commit);
    }

    let events = reader.strands(&corrections.iter().map(|correction| correction.event.element).collect())?;
    let events_then = events.iter().filter(|recorded| recorded.seq() <= fixed_in);
    let marks_then = Marks::of(events_then.clone());
    let strands_then = Strands::of(log.catalog.event_filter(view), events_then);
    let marks_now = Marks::of(&events);
    for correction in &corrections {
        let mark = Mark::of(correction);
        let strand = correction.event.element;
        let id_then = marks_then.elements.get(&mark).copied().unwrap_or_else(|| strands_then.lasting(strand));
        let id_now = marks_now.elements[&mark];
        if id_then != id_now {
            let corrected = by_commit.entry(correction.seq()).or_default();
            corrected.ids.extend([id_then, id_now]);
            corrected.labels.insert(label_of_strand(strand, &strands_then, &events));
        }
    }
    Ok(by_commit)
}

/// What to call a strand: its label among `strands`, or else the last name that it has in `events`, or else its id.
fn label_of_strand(strand: ElementId, strands: &Strands, events: &[Recorded]) -> String {
    if let Some(found) = strands.by_id.get(&strand) {
        return found.element(strand, SourceFilter::All).label();
    }
    let own_events = events.iter().filter(|recorded| recorded.event.element == strand);
    match own_events.rev().find_map(|recorded| recorded.event.name()) {
        Some(name) => name.to_string(),
        None => strand.short(),
    }
}

/// A caveat for each commit that counts at a fixed point, and that was withdrawn after that point.
pub(crate) fn later_withdrawals(log: &Ledger, view: &View) -> Result<Vec<Caveat>> {
    let mut caveats = Vec::new();
    for (&seq, &withdrawn_in) in log.catalog.withdrawals.range(..=view.through) {
        let is_after_the_point = (view.through + 1..=view.known).contains(&withdrawn_in);
        if !is_after_the_point {
            continue;
        }
        let counts_at_the_point = match written_by(log, seq)? {
            Some((phase, date)) => log.catalog.event_filter(view).counts(&phase, seq, date).is_some(),
            // A commit that belongs to no phase holds in all of them.
            None => true,
        };
        if counts_at_the_point {
            let withdrawal = withdrawal_in_words(log, seq, withdrawn_in)?;
            let text = format!("{withdrawal} It still counts at this point, which is older.");
            caveats.push(Caveat { commit: withdrawn_in, elements: Vec::new(), text });
        }
    }
    Ok(caveats)
}

/// A caveat for each commit that is missing from an element's history because it was withdrawn.
pub(crate) fn withdrawn_about(log: &Ledger, element: ElementId, view: &View) -> Result<Vec<Caveat>> {
    if log.catalog.withdrawals.is_empty() {
        return Ok(Vec::new());
    }
    let events = log.reader_for(view).with_withdrawn().timelines(&[element].into_iter().collect())?;
    let commits: BTreeSet<u64> = events.iter().map(Recorded::seq).collect();
    let mut caveats = Vec::new();
    for seq in commits {
        if log.catalog.is_withdrawn(seq, view.through) {
            let withdrawn_in = log.catalog.withdrawals[&seq];
            let text = format!(
                "{} It was about this element. As known at commit:{}, it still shows.",
                withdrawal_in_words(log, seq, withdrawn_in)?,
                withdrawn_in - 1
            );
            caveats.push(Caveat { commit: withdrawn_in, elements: vec![element], text });
        }
    }
    Ok(caveats)
}

/// One sentence that says what commit `seq` did, and who withdrew it, when and why.
fn withdrawal_in_words(log: &Ledger, seq: u64, withdrawn_in: u64) -> Result<String> {
    let describer = Describer::new(log, withdrawn_in)?;
    let mistake = describer.commit(seq)?;
    let withdrawal = describer.commit(withdrawn_in)?;
    let reason = if withdrawal.message.is_empty() { String::new() } else { format!(": \"{}\"", withdrawal.message) };
    Ok(format!(
        "Commit @{seq}, in which {} {}, was withdrawn by {} (commit @{withdrawn_in}, {}{reason}).",
        mistake.actor(),
        mistake.summary,
        withdrawal.actor(),
        withdrawal.recorded_at.brief()
    ))
}

/// A caveat if a definition that came after the point has changed which properties a filter takes.
///
/// For example, once the dictionary makes `Feuerwiderstand` another name of `FireRating`, a question about
/// `FireRating` at an old milestone finds more than it did when the milestone was named.
pub(crate) fn caveat_on_filter(log: &Ledger, filter: &Filter, view: &View) -> Result<Option<Caveat>> {
    if filter.properties.is_empty() || view.through >= view.known {
        return Ok(None);
    }
    let aliases_at = |known: u64| -> Result<_> {
        let dictionary = dictionary(log, &View { known, ..view.clone() })?;
        Ok(dictionary.aliases(filter.properties.iter().map(String::as_str)))
    };
    let aliases_then = aliases_at(view.through)?;
    if aliases_at(view.known)? == aliases_then {
        return Ok(None);
    }

    // A binary search finds a commit that made the difference.
    let mut unchanged_at = view.through;
    let mut changed_at = view.known;
    while changed_at - unchanged_at > 1 {
        let middle = unchanged_at.midpoint(changed_at);
        if aliases_at(middle)? == aliases_then {
            unchanged_at = middle;
        } else {
            changed_at = middle;
        }
    }
    let text = format!(
        "Commit @{changed_at}, which comes after this point, changed what the dictionary takes '{}' for. \
         As known at commit:{unchanged_at}, that plays no part.",
        filter.properties.join("' or '")
    );
    Ok(Some(Caveat { commit: changed_at, elements: Vec::new(), text }))
}

/// A caveat if a milestone of format 1 or 2 has a demand. Those releases showed it in the place of the value.
fn demands_shown_as_values(log: &Ledger, milestone: &Milestone, view: &View) -> Result<Option<Caveat>> {
    let event_filter = log.catalog.event_filter(view);
    let mut demands = log.reader_for(view).elements(&[IndexKey::DEMANDS], |event| event.is_demand())?;
    demands.retain(|demand| event_filter.rank(demand).is_some());
    let elements = BTreeSet::from_iter(demands.iter().map(|demand| demand.event.element));
    Ok(demands.first().map(|first| Caveat {
        commit: first.seq(),
        elements: elements.into_iter().collect(),
        text: format!(
            "The release that named {} showed a required value, as that of commit @{}, in the place of the real one. This answer keeps the two apart.",
            milestone.name,
            first.seq()
        ),
    }))
}

/// A caveat if the release that named a dated milestone showed more at it than this release does.
///
/// On a date, the releases of format 1 also showed the inherited deliveries that hold only from a later date.
fn shown_only_by_format_1(log: &Ledger, milestone: &Milestone, view: &View) -> Option<Caveat> {
    let event_filter = log.catalog.event_filter(view);
    let later = log.catalog.deliveries.iter().chain(&log.catalog.workbooks).find(|delivery| {
        let Some(depth) = event_filter.depth(&delivery.phase, delivery.seq) else { return false };
        let is_inherited = depth < event_filter.own_depth();
        is_inherited && Some(delivery.date) > view.date && !event_filter.supersedes(&delivery.model, depth)
    })?;
    let text = format!(
        "The release that wrote format 1 showed commit @{} as part of {}, though that holds only from {}. \
         This answer leaves it out.",
        later.seq,
        milestone.name,
        later.date.brief()
    );
    Some(Caveat { commit: later.seq, elements: Vec::new(), text })
}
