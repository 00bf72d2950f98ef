//! Folds the states just before and just after a delivery or an entry by hand.

use rustc_hash::FxHashSet;

use super::entries::{Entry, alters_by_hand};
use super::events::Events;
use crate::model::{ElementId, Fact, Text, Timestamp};
use crate::projection::{Detail, EventFilter, Rank, Recorded, RereadFacts, StateEvents, Strand, Strands};
use crate::query::sides::{Relations, Sides};
use crate::query::snapshot::Snapshot;
use crate::{Ledger, Result, View};

/// What an entry is compared on.
pub(super) struct Compared {
    pub sides: Sides,
    pub relations: Relations,
    /// The elements that it is about.
    pub about: FxHashSet<ElementId>,
    /// The two sides to count, if those are not the ones that are compared.
    pub to_count: Option<[Snapshot; 2]>,
}

/// The two states of an entry.
struct Folded {
    before: Strands,
    after: Strands,
    about: FxHashSet<ElementId>,
    /// What its commit says that its elements were split or merged from.
    relations: Relations,
    /// The elements that were not there yet on its date.
    early: FxHashSet<ElementId>,
}

impl Entry {
    /// `is_counted` says whether quantities are asked for.
    pub fn sides(&self, log: &Ledger, events: &Events<'_>, is_counted: bool) -> Result<Compared> {
        let of_model = self.set.model.as_ref().and_then(|model| events.of_model.get_key_value(model));
        let Folded { before, after, about, relations, early } = match of_model {
            Some((model, (state, detail))) => self.of_delivery(log, model, state, *detail)?,
            None => self.by_hand(log, events),
        };
        let on_its_date = |side: &Strands| {
            let mut side = side.clone();
            side.by_id.retain(|id, _| !early.contains(id));
            Snapshot::of(side)
        };
        let to_count = match of_model {
            _ if !is_counted => None,
            Some((_, (state, _))) => self.with_entries(log, [&before, &after], state.fetched()),
            None => (!early.is_empty()).then(|| [&before, &after].map(on_its_date)),
        };
        Ok(Compared { sides: Sides::new(before, after), relations, about, to_count })
    }

    fn event_filter(&self, log: &Ledger, phase: &Text, date: Option<Timestamp>, seq: u64) -> EventFilter {
        log.catalog.event_filter(&View::new(Some(phase.clone()), date, seq, self.known))
    }

    /// Whether an event of another commit comes before this entry: by its date, or else by its commit.
    fn follows(&self, recorded: &Recorded) -> bool {
        (recorded.effective_at, recorded.seq()) < (self.set.effective_at, self.set.commit.seq)
    }

    /// The two sides of a delivery with the earlier facts by hand among `events` laid over them, if there are any.
    ///
    /// What is counted is the building, so what a person has retired or corrected stays so on both sides.
    fn with_entries(&self, log: &Ledger, sides: [&Strands; 2], events: &[Recorded]) -> Option<[Snapshot; 2]> {
        let event_filter = self.event_filter(log, &self.set.phase, Some(self.set.effective_at), self.through);
        let entered = events.iter().filter(|recorded| alters_by_hand(recorded) && self.follows(recorded));
        let entered: Vec<(Rank, &Recorded)> =
            entered.filter_map(|recorded| Some((event_filter.rank(recorded)?, recorded))).collect();
        let overlaid = |side: &Strands| {
            let mut strands = side.clone();
            strands.event_filter = event_filter.clone();
            for (rank, recorded) in &entered {
                if side.by_id.contains_key(&recorded.event.element) {
                    strands.take(*rank, recorded.event.clone());
                }
            }
            Snapshot::of(strands)
        };
        (!entered.is_empty()).then(|| sides.map(overlaid))
    }

    /// For a delivery, each side is what its file says, whatever was entered by hand.
    fn of_delivery(&self, log: &Ledger, model: &Text, state: &StateEvents<'_>, detail: Detail) -> Result<Folded> {
        let seq = self.set.commit.seq;
        let is_of_file = |recorded: &Recorded| {
            recorded.event.model.is_some() || matches!(recorded.event.fact, Fact::Reidentified { .. })
        };
        let filter_of = |phase: &Text, date: Timestamp, seq: u64| {
            log.catalog.delivery_filter(&View::new(Some(phase.clone()), Some(date), seq, self.known))
        };
        let fold = |phase: &Text, date: Timestamp, seq: u64, observe: &mut dyn FnMut(&Recorded)| {
            let filter = filter_of(phase, date, seq);
            let mut strands = Strands::new(filter.clone());
            state.for_each(&filter, detail, |recorded| {
                if is_of_file(&recorded) {
                    observe(&recorded);
                    strands.apply(recorded);
                }
            })?;
            // Format 2 recorded a split at a backdated delivery only there. It goes for the later revisions too.
            let is_backdated_split = |recorded: &&Recorded| {
                matches!(recorded.event.fact, Fact::Reidentified { since, .. } if since > seq)
                    && (&recorded.event.phase == phase && recorded.effective_at < date)
            };
            for split in state.fetched().iter().filter(is_backdated_split) {
                if let Some(rank) = filter_of(phase, date, self.through).rank(split) {
                    strands.take(rank, split.event.clone());
                }
            }
            strands.finish();
            Result::Ok(strands)
        };

        let own_filter = filter_of(&self.set.phase, self.set.effective_at, seq);
        let mut reread = RereadFacts::default();
        let mut relations = Relations::default();
        let after = fold(&self.set.phase, self.set.effective_at, seq, &mut |recorded| {
            reread.observe(recorded);
            note_relation(&mut relations, seq, recorded);
        })?;
        let mut before = match &self.previous {
            Some(previous) => fold(&previous.phase, previous.date, previous.seq, &mut |_| {})?,
            None => Strands::new(own_filter.clone()),
        };
        // What it takes over from another model is compared with what that model had.
        let shared = Vec::from_iter(
            state
                .fetched()
                .iter()
                .filter(|recorded| is_of_file(recorded) && state.is_entangled(&recorded.event.element)),
        );
        if shared.iter().any(|recorded| recorded.event.model.as_ref().is_some_and(|other| other != model)) {
            let just_before = Strands::of(own_filter, shared.into_iter().filter(|recorded| recorded.seq() != seq));
            let is_foreign = |strand: &Strand| strand.is_present() && strand.model() != Some(model);
            before.by_id.retain(|_, strand| strand.model() == Some(model));
            before.by_id.extend(just_before.by_id.into_iter().filter(|(_, strand)| is_foreign(strand)));
        }
        reread.add_to(&mut before, &after, &log.catalog);
        // What has gone to another model since is not removed.
        let present_after = after.standing();
        let removed = held_by(model, &before).filter(|id| !present_after.contains_key(id));
        let about = removed.chain(held_by(model, &after)).collect();
        Ok(Folded { before, after, about, relations, early: FxHashSet::default() })
    }

    /// For facts by hand, the sides are the phase on their date, without these facts and with them.
    fn by_hand(&self, log: &Ledger, events: &Events<'_>) -> Folded {
        let seq = self.set.commit.seq;
        let date = self.set.effective_at;
        let mut relevant = events.around(events.with_kin(self.strands.keys().copied().collect()));
        relevant.retain(|recorded| {
            recorded.seq() <= seq || self.follows(recorded) || matches!(recorded.event.fact, Fact::Reidentified { .. })
        });
        // One commit may have facts of several dates. An assignment comes with the first of them about its element.
        let is_before = |recorded: &&Recorded| match recorded.event.fact {
            _ if recorded.seq() != seq => true,
            Fact::Assigned(_) => self.strands.get(&recorded.event.element) != Some(&true),
            _ => recorded.effective_at < date,
        };
        let is_after = |recorded: &&Recorded| {
            recorded.seq() != seq || recorded.effective_at <= date || matches!(recorded.event.fact, Fact::Assigned(_))
        };
        let fold_on = |date: Option<Timestamp>| {
            let event_filter = self.event_filter(log, &self.set.phase, date, self.through);
            let before = Strands::of(event_filter.clone(), relevant.iter().copied().filter(is_before));
            (before, Strands::of(event_filter, relevant.iter().copied().filter(is_after)))
        };
        let start_of_phase = log.catalog.phase(&self.set.phase).and_then(|phase| phase.start(self.through));
        let (mut before, mut after) = fold_on(start_of_phase.max(Some(date)));
        // A fact may be dated before its element was there. It is then compared in the phase as a whole.
        let is_early = |id: &ElementId| after.by_id.get(id).is_none_or(|strand| strand.presence().is_none());
        let early: FxHashSet<ElementId> = self.strands.keys().copied().filter(is_early).collect();
        if !early.is_empty() {
            (before, after) = fold_on(None);
        }
        let about = self.strands.keys().flat_map(|id| [*id, after.lasting(*id)]).collect();
        let mut relations = Relations::default();
        for recorded in relevant {
            note_relation(&mut relations, seq, recorded);
        }
        Folded { before, after, about, relations, early }
    }
}

/// The elements that a model holds in a state.
fn held_by<'a>(model: &'a Text, state: &'a Strands) -> impl Iterator<Item = ElementId> + 'a {
    let held = state.by_id.iter().filter(move |(_, strand)| strand.is_present() && strand.model() == Some(model));
    held.map(|(id, strand)| strand.lasting(*id))
}

/// Notes an event if it says that an element of commit `seq` was split or merged from another.
fn note_relation(relations: &mut Relations, seq: u64, recorded: &Recorded) {
    if let Fact::Related { kinship, other, .. } = recorded.event.fact
        && recorded.seq() == seq
    {
        relations.entry(recorded.event.element).or_default().push((kinship, other));
    }
}
