//! The view of a milestone, and what must be said if a fixed point is not just as it was.

use std::collections::{BTreeMap, BTreeSet};

use super::audit::Describer;
use super::signers::Signers;
use crate::model::{ElementId, Fact, Milestone};
use crate::projection::{Caveat, IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::query::dictionary;
use crate::trust::rules::Past;
use crate::{Filter, Ledger, Result};

/// Elements that a caveat names.
const LISTED: usize = 5;

/// `named` is the commit that named it.
pub(crate) fn view_of_milestone(log: &Ledger, milestone: &Milestone, named: u64, known: u64) -> Result<View> {
    let mut view = View::new(Some(milestone.phase.clone()), milestone.date, milestone.through.min(known), known);
    view.caveats = later_corrections(log, Some(milestone), named, &view)?;
    view.caveats.extend(later_withdrawals(log, &view)?);
    if milestone.date.is_some() && log.chain.commit(named)?.header.format == 1 {
        view.caveats.extend(content_of_later_date(log, milestone, &view));
    }
    Ok(view)
}

/// A caveat for each commit that has since made an element another: of a milestone, or else of the
/// commit `named` itself.
pub(crate) fn later_corrections(
    log: &Ledger,
    milestone: Option<&Milestone>,
    named: u64,
    view: &View,
) -> Result<Vec<Caveat>> {
    let (reader, event_filter) = (log.reader_for(view), log.catalog.event_filter(view));
    let mut corrections =
        reader.elements(&[IndexKey::CORRECTIONS], |it| matches!(it.fact, Fact::Reidentified { .. }))?;
    // A history at the milestone takes in the earlier phases whole.
    let is_within = |mark: Mark| {
        mark.since <= view.through
            && log.catalog.place(&mark.phase) <= view.phase().and_then(|phase| log.catalog.place(phase))
    };
    corrections.retain(|it| it.seq() > named && is_within(Mark::of(it)));
    if corrections.is_empty() {
        return Ok(Vec::new());
    }
    let events = reader.strands(&corrections.iter().map(|it| it.event.element).collect())?;
    let as_named = || events.iter().filter(|it| it.seq() <= named);
    let (before, after, strands) = (Marks::of(as_named()), Marks::of(&events), Strands::of(event_filter, as_named()));

    let mut altered = BTreeMap::<u64, (BTreeSet<ElementId>, BTreeSet<String>)>::new();
    for correction in &corrections {
        let (mark, strand) = (Mark::of(correction), correction.event.element);
        let (was, now) = (before.0.get(&mark).copied().unwrap_or_else(|| strands.lasting(strand)), after.0[&mark]);
        if was != now {
            let (ids, labels) = altered.entry(correction.seq()).or_default();
            ids.extend([was, now]);
            labels.insert(label(&strands, &events, strand));
        }
    }
    let signers = Signers::of(&log.roster);
    let caveat = |(seq, (ids, labels)): (u64, (BTreeSet<ElementId>, BTreeSet<String>))| {
        let header = log.chain.commit(seq)?.header;
        let correction = format!(
            "{} corrected the identity of {} (commit @{seq}, {})",
            signers.label(&reader.commit(seq)?.actor, seq),
            Vec::from_iter(labels.into_iter().take(LISTED)).join(", "),
            header.recorded_at.brief(),
        );
        let text = match milestone {
            Some(Milestone { name, .. }) => format!(
                "After {name} was named, {correction}. That alters the milestone, \
                     and no approval of the milestone covers it. As known at commit:{named}, it is as it was named."
            ),
            None => format!(
                "After commit @{named}, {correction}. That alters what it shows. As known at commit:{named}, \
                     it is as that commit left it."
            ),
        };
        Ok(Caveat { commit: seq, elements: Vec::from_iter(ids), text })
    };
    altered.into_iter().map(caveat).collect()
}

fn withdrawal_in_words(log: &Ledger, seq: u64, by: u64) -> Result<String> {
    let describer = Describer::new(log, by)?;
    let (mistake, withdrawal) = (describer.commit(seq)?, describer.commit(by)?);
    let reason = if withdrawal.message.is_empty() { String::new() } else { format!(": \"{}\"", withdrawal.message) };
    Ok(format!(
        "Commit @{seq}, in which {} {}, was withdrawn by {} (commit @{by}, {}{reason}).",
        mistake.actor(),
        mistake.summary,
        withdrawal.actor(),
        withdrawal.recorded_at.brief()
    ))
}

/// A caveat for each commit that counts at a fixed point, and has been withdrawn since.
pub(crate) fn later_withdrawals(log: &Ledger, view: &View) -> Result<Vec<Caveat>> {
    let mut caveats = Vec::new();
    let all = log.catalog.withdrawals.range(..=view.through);
    for (&seq, &by) in all.filter(|(_, by)| (view.through + 1..=view.known).contains(by)) {
        let counts = |(phase, date)| log.catalog.event_filter(view).counts(&phase, seq, date).is_some();
        if super::point::written_by(log, seq)?.is_none_or(counts) {
            let text = withdrawal_in_words(log, seq, by)? + " It still counts at this point, which is older.";
            caveats.push(Caveat { commit: by, elements: Vec::new(), text });
        }
    }
    Ok(caveats)
}

/// A caveat for each withdrawn commit that an element's history lacks.
pub(crate) fn withdrawn_about(log: &Ledger, element: ElementId, view: &View) -> Result<Vec<Caveat>> {
    if log.catalog.withdrawals.is_empty() {
        return Ok(Vec::new());
    }
    let events = log.reader_for(view).with_withdrawn().timelines(&[element].into_iter().collect())?;
    let caveat = |seq: u64| {
        let by = log.catalog.withdrawals[&seq];
        let text = format!(
            "{} It was about this element. As known at commit:{}, it still shows.",
            withdrawal_in_words(log, seq, by)?,
            by - 1
        );
        Ok(Caveat { commit: by, elements: vec![element], text })
    };
    let commits: BTreeSet<u64> = events.iter().map(Recorded::seq).collect();
    commits.into_iter().filter(|seq| log.catalog.is_withdrawn(*seq, view.through)).map(caveat).collect()
}

/// What must be said if a filter's properties stand for others by a definition that came after the point.
pub(crate) fn caveat_on_filter(log: &Ledger, filter: &Filter, view: &View) -> Result<Option<Caveat>> {
    if filter.properties.is_empty() || view.through >= view.known {
        return Ok(None);
    }
    let aliases = |known: u64| {
        let dictionary = dictionary::dictionary(log, &View { known, ..view.clone() });
        dictionary.map(|it| it.aliases(filter.properties.iter().map(String::as_str)))
    };
    let (then, mut same, mut other) = (aliases(view.through)?, view.through, view.known);
    if aliases(other)? == then {
        return Ok(None);
    }
    while other - same > 1 {
        let middle = same.midpoint(other);
        *(if aliases(middle)? == then { &mut same } else { &mut other }) = middle;
    }
    let text = format!(
        "Commit @{other}, which comes after this point, changed what the dictionary takes '{}' for. \
             As known at commit:{same}, that plays no part.",
        filter.properties.join("' or '")
    );
    Ok(Some(Caveat { commit: other, elements: Vec::new(), text }))
}

/// On a date, the releases of format 1 also showed inherited deliveries of later dates.
fn content_of_later_date(log: &Ledger, milestone: &Milestone, view: &View) -> Option<Caveat> {
    let event_filter = log.catalog.event_filter(view);
    let later = log.catalog.deliveries.iter().chain(&log.catalog.workbooks).find(|it| {
        let is_shown = |depth: u32| depth < event_filter.own_depth() && !event_filter.supersedes(&it.model, depth);
        Some(it.date) > view.date && event_filter.depth(&it.phase, it.seq).is_some_and(is_shown)
    })?;
    let text = format!(
        "The release that wrote format 1 showed commit @{} as part of {}, though that holds only from {}. This answer leaves it out.",
        later.seq,
        milestone.name,
        later.date.brief()
    );
    Some(Caveat { commit: later.seq, elements: Vec::new(), text })
}

fn label(strands: &Strands, events: &[Recorded], strand: ElementId) -> String {
    let last_name = || events.iter().filter(|it| it.event.element == strand).rev().find_map(|it| it.event.fact.name());
    match strands.by_id.get(&strand) {
        Some(found) => found.element(strand, SourceFilter::All).label(),
        None => last_name().map_or_else(|| strand.short(), ToString::to_string),
    }
}
