//! Reads each kept model again, and compares it with what the events say of it.

mod judge;
mod submissions;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use self::judge::{Judge, Outcome, Reader};
pub(super) use self::submissions::carry_out_again;
use crate::formats::ifc::READER;
use crate::model::{Delivery, ElementId, Fact, FileKind, Text};
use crate::projection::{Recorded, RereadFacts, Strands, View};
use crate::trust::{NotJudged, Rereading};
use crate::{Error, Ledger, Result};

impl Reader {
    fn of(delivery: &Delivery) -> Option<Self> {
        let [own, theirs] =
            [READER, &delivery.reader].map(|reader| reader.split_once(", ").map(|(_, reading)| reading));
        match theirs? {
            _ if theirs == own => Some(Self::Todays),
            reading => (!reading.starts_with("reading")).then_some(Self::First),
        }
    }
}

/// What is found, and each disagreement between a file and the events.
pub(super) fn reread(log: &Ledger) -> Result<(Rereading, Vec<Error>)> {
    let reader = log.reader().with_withdrawn();
    let mut strands = BTreeMap::<Text, FxHashSet<ElementId>>::new();
    reader.replay(u64::MAX, &*log.progress, |Recorded { event, .. }| {
        if let (Some(model), Fact::Assigned(_) | Fact::Reread(_)) = (event.model, event.fact) {
            strands.entry(model).or_default().insert(event.element);
        }
    })?;
    let (deliveries, mut outcomes) = (reader.deliveries()?, BTreeMap::<u64, Outcome>::new());
    deliveries.iter().for_each(|it| _ = strands.entry(it.event.model.clone()).or_default());
    // A model may take elements over from another, with their shapes.
    let (mut models, mut judge) = (Vec::from_iter(&strands), Judge::new(log));
    models.sort_by_cached_key(|(model, _)| deliveries.iter().position(|it| it.event.model == **model));
    let mut holders = FxHashMap::<ElementId, usize>::default();
    strands.values().flatten().for_each(|strand| *holders.entry(*strand).or_default() += 1);
    for (model, strands) in models {
        judge.forget_all_but(|strand| holders.get(strand).is_some_and(|count| *count > 1));
        let events = reader.strands(strands)?;
        let lessons = RereadFacts::of(&events);
        let event_filter = |delivery: &Recorded<Delivery>, through: u64| {
            let view = View::new(Some(delivery.event.phase.clone()), Some(delivery.effective_at), through, through);
            log.catalog.event_filter(&view).inheriting_all()
        };
        let at = |delivery: &Recorded<Delivery>, through: u64| Strands::of(event_filter(delivery, through), &events);
        let own = || deliveries.iter().filter(|it| it.event.model == *model);
        for delivery in own() {
            let (seq, outcome) = (delivery.seq(), outcomes.entry(delivery.seq()).or_default());
            for (since, _, lesson) in lessons.all().filter(|(_, commit, _)| *commit == seq) {
                let mut before = Strands::of(event_filter(delivery, seq), events.iter().filter(|it| it.seq() < seq));
                let mut catalog = log.catalog.clone();
                catalog.forget_deliveries_from(seq);
                match deliveries.iter().find(|it| it.seq() == since).zip(RereadFacts::teach_one(
                    &mut before,
                    since,
                    lesson,
                    &catalog,
                )) {
                    Some((earlier, ())) => {
                        let only = FxHashSet::from_iter(lesson.iter().map(|it| it.event.element));
                        judge.compare(earlier, Reader::of(&delivery.event), &before, Some(&only), outcome);
                    }
                    None => outcome
                        .faults
                        .push(format!("it reads the file of commit @{since} again, which it does not follow")),
                }
            }
            judge.compare(delivery, Reader::of(&delivery.event), &at(delivery, seq), None, outcome);
            // A backdated delivery restates the one that comes after it.
            let is_later = |it: &&Recorded<Delivery>| {
                it.seq() < seq
                    && !log.catalog.is_withdrawn(it.seq(), seq)
                    && it.event.phase == delivery.event.phase
                    && it.effective_at > delivery.effective_at
            };
            if let Some(next) = own().filter(is_later).min_by_key(|it| (it.effective_at, std::cmp::Reverse(it.seq()))) {
                judge.compare(next, Reader::of(&next.event), &at(next, seq), None, outcome);
            }
        }
    }
    let (mut found, mut problems) = (Rereading::default(), Vec::new());
    for (commit, Outcome { mut faults, mut doubts }) in outcomes {
        let more = if faults.len() > 1 { format!(", and {} more", faults.len() - 1) } else { String::new() };
        doubts.dedup();
        match (faults.drain(..).next(), doubts.is_empty()) {
            (Some(fault), _) => problems.push(
                Error::refuted(format!("its events are not what the file says: {fault}{more}"))
                    .in_commit(commit)
                    .with_hint("rely on the kept file, and ask the commit's signer how the events were made"),
            ),
            (None, true) => found.judged.push(commit),
            (None, false) => found.not_judged.push(NotJudged { commit, reason: doubts.join("; ") }),
        }
    }
    for import in reader.imports()? {
        let kind = match import.event.kind {
            FileKind::Cobie => "a COBie workbook",
            FileKind::Bcf => "a BCF file",
            _ => "a table",
        };
        found
            .not_judged
            .push(NotJudged { commit: import.seq(), reason: format!("it is {kind}, and only models are read again") });
    }
    found.not_judged.sort_by_key(|it| it.commit);
    Ok((found, problems))
}
