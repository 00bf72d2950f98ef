//! The deliveries and entries of a period, and the states before and after each.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ChangeSet, Period};
use crate::model::{Diff, ElementId, Fact, State, Text, Timestamp};
use crate::projection::{Detail, EventFilter, EventReader, Recorded, RereadFacts, StateEvents, Strand, Strands};
use crate::query::point::Bound;
use crate::query::sides::{Relations, Sides};
use crate::query::{CommitInfo, Filter, Snapshot};
use crate::trust::rules::Delivered;
use crate::{Ledger, Result, View};

pub(super) struct Entry {
    /// With no differences yet.
    pub set: ChangeSet,
    previous: Option<Delivered>,
    /// For facts that no model delivered: their strands, each with whether these are the commit's first about it.
    strands: FxHashMap<ElementId, bool>,
    /// The last commit whose facts count, and the last whose corrections do.
    through: u64,
    known: u64,
}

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

/// The events that the entries need.
#[derive(Default)]
pub(super) struct Events<'a> {
    /// For each model that has a delivery in the period: its state, and how much of that its comparisons need.
    of_model: FxHashMap<Text, (StateEvents<'a>, Detail)>,
    /// Every event of the strands that have facts by hand in the period, and of what those refer to.
    by_strand: FxHashMap<ElementId, Vec<Recorded>>,
    /// For each id, those that were ever taken for the same element.
    kin: FxHashMap<ElementId, Vec<ElementId>>,
}

/// References are followed this far, which is enough for the storey above the room that holds an element.
const REFERENCE_DEPTH: usize = 3;

/// The model's last delivery before another: in the same phase, or else the last of an earlier one that was known by then.
fn previous<'a>(log: &Ledger, all: &[&'a Delivered], own: &Delivered) -> Option<&'a Delivered> {
    let order = |it: &Delivered| (log.catalog.place(&it.phase), it.date, it.seq);
    let earlier = all.iter().copied().filter(|it| order(it) < order(own));
    earlier.max_by_key(|it| (it.phase == own.phase || it.seq < own.seq, it.date <= own.date, order(it)))
}

impl Entry {
    fn new(commit: Arc<CommitInfo>, effective_at: Timestamp, phase: &Text, view: &View) -> Self {
        let set = ChangeSet {
            commit,
            effective_at,
            phase: phase.clone(),
            model: None,
            previous: None,
            dates: 0,
            diff: Diff::default(),
        };
        Self { set, previous: None, strands: FxHashMap::default(), through: view.through, known: view.known }
    }
}

/// By date. `commit` gives a commit if it is by a firm that was asked for.
pub(super) fn gather<'a>(
    log: &'a Ledger,
    period: &Period<'_>,
    filter: &Filter,
    view: &View,
    commit: &dyn Fn(u64) -> Result<Option<Arc<CommitInfo>>>,
) -> Result<(Vec<Entry>, Events<'a>)> {
    let reader = log.reader_for(view);
    let mut events = Events::default();
    let mut entries = deliveries(log, period, filter, view, commit)?;
    // The properties of what is merely added play no part, unless they are asked for.
    let asks_for_properties = !filter.properties.is_empty() || !filter.groupings.is_empty();
    for own in entries.chunk_by(|a, b| a.set.model == b.set.model) {
        let Some(model) = &own[0].set.model else { continue };
        let needs_properties = asks_for_properties || own.iter().any(|entry| entry.previous.is_some());
        let detail = if needs_properties { Detail::Everything } else { Detail::WithoutProperties };
        events.of_model.insert(model.clone(), (StateEvents::of_models(reader, |other| other == model)?, detail));
    }
    let by_hand = entries_by_hand(log, period, view, commit)?;
    events.fetch_strands(reader, by_hand.iter().flat_map(|entry| entry.strands.keys()).copied().collect())?;
    entries.extend(by_hand);
    entries.sort_by_key(|entry| (entry.set.effective_at, entry.set.commit.seq));
    Ok((entries, events))
}

/// The deliveries of the period, model by model.
fn deliveries(
    log: &Ledger,
    period: &Period<'_>,
    filter: &Filter,
    view: &View,
    commit: &dyn Fn(u64) -> Result<Option<Arc<CommitInfo>>>,
) -> Result<Vec<Entry>> {
    let mut by_model = FxHashMap::<&Text, Vec<&Delivered>>::default();
    for delivery in log.catalog.every_delivery() {
        let stands = delivery.seq <= view.through && !log.catalog.is_withdrawn(delivery.seq, view.through);
        let is_by_the_end =
            period.until.as_ref().is_none_or(|end| end.has(delivery.seq, &delivery.phase, delivery.date));
        if stands && is_by_the_end && filter.takes_model(Some(&delivery.model)) {
            by_model.entry(&delivery.model).or_default().push(delivery);
        }
    }
    let mut entries = Vec::new();
    for all in by_model.values() {
        for own in all.iter().filter(|delivery| period.has(delivery.seq, &delivery.phase, delivery.date)) {
            let Some(commit) = commit(own.seq)? else { continue };
            let mut entry = Entry::new(commit, own.date, &own.phase, view);
            entry.previous = previous(log, all, own).cloned();
            entry.set.model = Some(own.model.clone());
            entry.set.previous = entry.previous.as_ref().map(|previous| previous.seq);
            entries.push(entry);
        }
    }
    Ok(entries)
}

/// The facts by hand of one commit that hold from one date.
struct FactsOfOneDate {
    phase: Text,
    strands: FxHashSet<ElementId>,
    lifecycle_dates: usize,
}

/// One entry for each commit by hand of the period, and for each date that its facts bear.
fn entries_by_hand(
    log: &Ledger,
    period: &Period<'_>,
    view: &View,
    commit: &dyn Fn(u64) -> Result<Option<Arc<CommitInfo>>>,
) -> Result<Vec<Entry>> {
    let first = match period.since {
        Some(Bound::Commit(seq)) => seq + 1,
        _ => 1,
    };
    let mut by_commit_and_date = BTreeMap::<(u64, Timestamp), FactsOfOneDate>::new();
    log.reader_for(view).up_to(view.through).for_each_entry_from(first, |recorded| {
        let is_date = matches!(recorded.event.fact, Fact::Dated(_) | Fact::DatedBy(_) | Fact::Undated(_));
        if !is_date && !alters_by_hand(&recorded) {
            return;
        }
        let new = || FactsOfOneDate {
            phase: recorded.event.phase.clone(),
            strands: FxHashSet::default(),
            lifecycle_dates: 0,
        };
        let facts = by_commit_and_date.entry((recorded.seq(), recorded.effective_at)).or_insert_with(new);
        if is_date {
            facts.lifecycle_dates += 1;
        } else {
            facts.strands.insert(recorded.event.element);
        }
    })?;
    let mut entries = Vec::new();
    let mut seen = FxHashSet::default();
    for ((seq, date), facts) in by_commit_and_date {
        let strands = facts.strands.into_iter().map(|id| (id, seen.insert((seq, id)))).collect();
        if period.has(seq, &facts.phase, date)
            && let Some(commit) = commit(seq)?
        {
            let mut entry = Entry { strands, ..Entry::new(commit, date, &facts.phase, view) };
            entry.set.dates = facts.lifecycle_dates;
            entries.push(entry);
        }
    }
    Ok(entries)
}

/// Notes an event if it says that an element of commit `seq` was split or merged from another.
fn note_relation(relations: &mut Relations, seq: u64, recorded: &Recorded) {
    if let Fact::Related { kinship, other, .. } = recorded.event.fact
        && recorded.seq() == seq
    {
        relations.entry(recorded.event.element).or_default().push((kinship, other));
    }
}

fn alters_by_hand(recorded: &Recorded) -> bool {
    recorded.event.model.is_none() && matches!(recorded.event.fact, Fact::Stated(_) | Fact::Retired | Fact::Reinstated)
}

impl Events<'_> {
    /// Fetches the events of some strands, of those that were ever taken for the same elements, and of what all these
    /// refer to.
    fn fetch_strands(&mut self, reader: EventReader<'_>, mut wanted: FxHashSet<ElementId>) -> Result<()> {
        let mut events = Vec::new();
        let mut asked = FxHashSet::<ElementId>::default();
        while !wanted.is_empty() {
            asked.extend(&wanted);
            let found = reader.timelines(&wanted)?;
            wanted.clear();
            let new = Vec::from_iter(
                found.into_iter().filter(|recorded| !self.by_strand.contains_key(&recorded.event.element)),
            );
            for recorded in &new {
                let strand = recorded.event.element;
                self.by_strand.entry(strand).or_default();
                if let Some(claimed) = recorded.event.claimed_id() {
                    self.kin.entry(strand).or_default().push(claimed);
                    self.kin.entry(claimed).or_default().push(strand);
                    wanted.extend([strand, claimed].into_iter().filter(|id| !asked.contains(id)));
                }
            }
            events.extend(new);
        }
        events = reader.with_references(events)?;
        for _ in 1..REFERENCE_DEPTH {
            let fetched = FxHashSet::from_iter(events.iter().map(|recorded| recorded.event.element));
            let containers = events.iter().filter_map(|recorded| match recorded.event.fact.state() {
                Some(State::Container(container)) => *container,
                _ => None,
            });
            events.extend(reader.strands(&containers.filter(|id| !fetched.contains(id)).collect())?);
        }
        for recorded in events {
            self.by_strand.entry(recorded.event.element).or_default().push(recorded);
        }
        Ok(())
    }

    fn with_kin(&self, mut ids: FxHashSet<ElementId>) -> FxHashSet<ElementId> {
        let mut open = Vec::from_iter(ids.iter().copied());
        while let Some(id) = open.pop() {
            open.extend(self.kin.get(&id).into_iter().flatten().filter(|other| ids.insert(**other)));
        }
        ids
    }

    /// Those of some strands, and of what they name.
    fn around(&self, mut ids: FxHashSet<ElementId>) -> Vec<&Recorded> {
        let of =
            |ids: &FxHashSet<ElementId>| Vec::from_iter(ids.iter().filter_map(|id| self.by_strand.get(id)).flatten());
        let mut events = of(&ids);
        let mut searched = 0;
        for _ in 0..REFERENCE_DEPTH {
            let named = events[searched..].iter().flat_map(|it| it.event.fact.references());
            let more = of(&named.copied().filter(|id| ids.insert(*id)).collect());
            searched = events.len();
            events.extend(more);
        }
        events
    }
}

impl Entry {
    fn event_filter(&self, log: &Ledger, phase: &Text, date: Option<Timestamp>, seq: u64) -> EventFilter {
        log.catalog.event_filter(&View::new(Some(phase.clone()), date, seq, self.known))
    }

    /// Whether an event of another commit comes before this entry: by its date, or else by its commit.
    fn follows(&self, it: &Recorded) -> bool {
        (it.effective_at, it.seq()) < (self.set.effective_at, self.set.commit.seq)
    }

    /// What is counted is the building, so what a person has retired or corrected stays so on both sides of a delivery.
    fn with_entries(&self, log: &Ledger, sides: [&Strands; 2], events: &[Recorded]) -> Option<[Snapshot; 2]> {
        let event_filter = self.event_filter(log, &self.set.phase, Some(self.set.effective_at), self.through);
        let entered = events.iter().filter(|it| alters_by_hand(it) && self.follows(it));
        let entered = Vec::from_iter(entered.filter_map(|it| Some((event_filter.rank(it)?, &it.event))));
        let overlaid = |side: &Strands| {
            let mut all = side.clone();
            all.event_filter = event_filter.clone();
            let own = entered.iter().filter(|(_, event)| side.by_id.contains_key(&event.element));
            own.for_each(|(rank, event)| all.take(*rank, (*event).clone()));
            Snapshot::of(all)
        };
        (!entered.is_empty()).then(|| sides.map(overlaid))
    }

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

    /// Each side is what its file says, whatever was entered by hand.
    fn of_delivery(&self, log: &Ledger, model: &Text, state: &StateEvents<'_>, detail: Detail) -> Result<Folded> {
        let seq = self.set.commit.seq;
        let is_of_file = |recorded: &Recorded| {
            recorded.event.model.is_some() || matches!(recorded.event.fact, Fact::Reidentified { .. })
        };
        let filter_of = |phase: &Text, date: Timestamp, seq: u64| {
            log.catalog.delivery_filter(&View::new(Some(phase.clone()), Some(date), seq, self.known))
        };
        let fold = |filter: EventFilter, observe: &mut dyn FnMut(&Recorded)| {
            let mut strands = Strands::new(filter.clone());
            state.for_each(&filter, detail, |recorded| {
                if is_of_file(&recorded) {
                    observe(&recorded);
                    strands.apply(recorded);
                }
            })?;
            strands.finish();
            Result::Ok(strands)
        };

        let own_filter = filter_of(&self.set.phase, self.set.effective_at, seq);
        let mut reread = RereadFacts::default();
        let mut relations = Relations::default();
        let after = fold(own_filter.clone(), &mut |recorded| {
            reread.observe(recorded);
            note_relation(&mut relations, seq, recorded);
        })?;
        let mut before = match &self.previous {
            Some(previous) => fold(filter_of(&previous.phase, previous.date, previous.seq), &mut |_| {})?,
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
        let held = |side: &Strands| {
            Vec::from_iter(
                side.by_id
                    .iter()
                    .filter(|(_, it)| it.is_present() && it.model() == Some(model))
                    .map(|(id, it)| it.lasting(*id)),
            )
        };
        // What has gone to another model since is not removed.
        let standing = after.standing();
        let about = held(&before).into_iter().filter(|id| !standing.contains_key(id)).chain(held(&after)).collect();
        Ok(Folded { before, after, about, relations, early: FxHashSet::default() })
    }

    /// The sides are the phase on its date, without these facts and with them.
    fn by_hand(&self, log: &Ledger, events: &Events<'_>) -> Folded {
        let (ChangeSet { phase, effective_at, .. }, seq) = (&self.set, self.set.commit.seq);
        let mut own = events.around(events.with_kin(self.strands.keys().copied().collect()));
        own.retain(|it| it.seq() <= seq || self.follows(it) || matches!(it.event.fact, Fact::Reidentified { .. }));
        let is_earlier = |it: &&Recorded| match it.event.fact {
            _ if it.seq() != seq => true,
            Fact::Assigned(_) => self.strands.get(&it.event.element) != Some(&true),
            _ => it.effective_at < *effective_at,
        };
        let start = log.catalog.phase(phase).and_then(|it| it.start(self.through));
        let fold = |date: Option<Timestamp>| {
            let is_by_then = |it: &&Recorded| {
                it.seq() != seq || it.effective_at <= *effective_at || matches!(it.event.fact, Fact::Assigned(_))
            };
            let event_filter = self.event_filter(log, phase, date, self.through);
            (
                Strands::of(event_filter.clone(), own.iter().copied().filter(is_earlier)),
                Strands::of(event_filter, own.iter().copied().filter(is_by_then)),
            )
        };
        let mut sides = fold(start.max(Some(*effective_at)));
        // A fact may be dated before its element was there.
        let is_early = |id: &ElementId| sides.1.by_id.get(id).is_none_or(|it| it.presence().is_none());
        let early = FxHashSet::from_iter(self.strands.keys().copied().filter(is_early));
        if !early.is_empty() {
            sides = fold(None);
        }
        let (before, after) = sides;
        let about = self.strands.keys().flat_map(|id| [*id, after.lasting(*id)]).collect();
        let mut relations = Relations::default();
        for recorded in own {
            note_relation(&mut relations, seq, recorded);
        }
        Folded { before, after, about, relations, early }
    }
}
