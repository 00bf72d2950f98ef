//! Reads each kept model again, and compares it with what the events say of it.

mod judge;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

pub(crate) use self::judge::Outcome;
use self::judge::{Judge, Reader};
use crate::model::{Delivery, ElementId, Fact, FileKind, Kinship, Text};
use crate::projection::{Detail, EventFilter, Recorded, RereadFacts, StateEvents, Strands, View};
use crate::trust::rules::released::{FIRST_READER, READER_WITHOUT_GEOMETRY};
use crate::trust::{NotJudged, Rereading};
use crate::{Error, Ledger, Result};

impl Reader {
    /// The reader of a delivery. One that was never released excuses nothing, and is held to what today's reads.
    fn of(log: &Ledger, delivery: &Recorded<Delivery>) -> Result<Self> {
        Ok(match delivery.event.program() {
            FIRST_READER if log.chain.commit(delivery.seq())?.header.format == 1 => Self::First,
            READER_WITHOUT_GEOMETRY => Self::WithoutGeometry,
            _ => Self::Todays,
        })
    }
}

/// Judges the deliveries of one model.
struct ModelCheck<'a> {
    log: &'a Ledger,
    state: StateEvents<'a>,
    /// Those of all models.
    deliveries: &'a [Recorded<Delivery>],
}

impl ModelCheck<'_> {
    /// The filter under which the events up to commit `through` should give just what a delivery's file says.
    fn filter_at(&self, delivery: &Recorded<Delivery>, through: u64) -> EventFilter {
        let view = View::new(Some(delivery.event.phase.clone()), Some(delivery.effective_at), through, through);
        self.log.catalog.delivery_filter(&view)
    }

    fn judge_delivery(
        &self,
        delivery: &Recorded<Delivery>,
        judge: &mut Judge<'_>,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (seq, reader) = (delivery.seq(), Reader::of(self.log, delivery)?);
        let mut reread = RereadFacts::default();
        let filter = self.filter_at(delivery, seq);
        let after =
            self.state.fold_observing(filter.clone(), Detail::Everything, |recorded| reread.observe(recorded))?;
        for (since, _, findings) in reread.all().filter(|(_, commit, _)| *commit == seq) {
            let mut before = self.state.fold(filter.before_commit(seq), Detail::Everything)?;
            let mut catalog = self.log.catalog.clone();
            catalog.forget_deliveries_from(seq);
            let is_followed = RereadFacts::add_findings(&mut before, since, findings, &catalog);
            match self.deliveries.iter().find(|earlier| earlier.seq() == since && is_followed) {
                Some(earlier) => {
                    let only = FxHashSet::from_iter(findings.iter().map(|finding| finding.event.element));
                    judge.compare(earlier, reader, &before, Some(&only), outcome);
                }
                None => {
                    outcome.faults.push(format!("it reads the file of commit @{since} again, which it does not follow"))
                }
            }
        }
        judge.compare(delivery, reader, &after, None, outcome);
        outcome.faults.extend(self.fact_about_another_model(delivery, &after)?);
        if let Some(next) = self.restated_by(delivery) {
            let restated = self.state.fold(self.filter_at(next, seq), Detail::Everything)?;
            judge.compare(next, Reader::of(self.log, next)?, &restated, None, outcome);
        }
        Ok(())
    }

    /// The first fact of a delivery about an element that another model holds once it is recorded, in words.
    fn fact_about_another_model(&self, delivery: &Recorded<Delivery>, after: &Strands) -> Result<Option<String>> {
        let mut fault = None;
        self.log.reader().for_each_fact_of(delivery.seq(), |Recorded { event, .. }| {
            // It may suggest that an element which it drops is another model's.
            let is_suggestion = matches!(event.fact, Fact::Related { kinship: Kinship::MayBe, .. });
            let holder = after.by_id.get(&event.element).and_then(|strand| strand.model());
            if let Some(model) = holder.filter(|model| **model != delivery.event.model && !is_suggestion) {
                fault.get_or_insert_with(|| {
                    format!("it speaks of the element {}, which is the model {model}'s", event.element.short())
                });
            }
        })?;
        Ok(fault)
    }

    /// If a delivery is backdated: the one that comes after it, and that it must restate.
    fn restated_by(&self, delivery: &Recorded<Delivery>) -> Option<&Recorded<Delivery>> {
        let is_later = |other: &&Recorded<Delivery>| {
            other.seq() < delivery.seq()
                && other.effective_at > delivery.effective_at
                && (&other.event.model, &other.event.phase) == (&delivery.event.model, &delivery.event.phase)
                && !self.log.catalog.is_withdrawn(other.seq(), delivery.seq())
        };
        self.deliveries.iter().filter(is_later).min_by_key(|other| (other.effective_at, std::cmp::Reverse(other.seq())))
    }
}

/// What is found of each delivery of the models that are `wanted`.
fn judge_models(log: &Ledger, wanted: impl Fn(&Text) -> bool) -> Result<BTreeMap<u64, Outcome>> {
    let reader = log.reader().with_withdrawn();
    let deliveries = reader.deliveries()?;
    let mut outcomes = BTreeMap::<u64, Outcome>::new();
    let mut judge = Judge::new(log);
    // A model may take elements over from an earlier one, with their shapes.
    let mut shared = FxHashSet::<ElementId>::default();
    let mut seen = FxHashSet::default();
    for model in
        deliveries.iter().map(|delivery| &delivery.event.model).filter(|model| wanted(model) && seen.insert(*model))
    {
        judge.forget_all_but(|strand| shared.contains(strand));
        let state = StateEvents::of_models(reader, |other| other == model)?;
        let of_others =
            state.fetched().iter().filter(|recorded| recorded.event.model.as_ref().is_some_and(|other| other != model));
        shared.extend(of_others.map(|recorded| recorded.event.element));
        let check = ModelCheck { log, state, deliveries: &deliveries };
        for delivery in deliveries.iter().filter(|delivery| delivery.event.model == *model) {
            check.judge_delivery(delivery, &mut judge, outcomes.entry(delivery.seq()).or_default())?;
        }
    }
    Ok(outcomes)
}

/// What is found of each delivery of one model.
pub(crate) fn judge_model(log: &Ledger, model: &Text) -> Result<BTreeMap<u64, Outcome>> {
    judge_models(log, |other| other == model)
}

/// What is found, and each disagreement between a file and the events.
pub(super) fn reread(log: &Ledger) -> Result<(Rereading, Vec<Error>)> {
    let outcomes = judge_models(log, |_| true)?;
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
    for import in log.reader().with_withdrawn().imports()? {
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
