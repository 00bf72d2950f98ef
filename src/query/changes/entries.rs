//! The deliveries and entries of a period, and the states before and after each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ChangeSet, Period};
use crate::model::{Diff, ElementId, Fact, Text, Timestamp};
use crate::projection::{EventFilter, Recorded, RereadFacts, Strands};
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
struct Folded<'e> {
    before: Strands,
    after: Strands,
    about: FxHashSet<ElementId>,
    events: Vec<&'e Recorded>,
    /// The elements that were not there yet on its date.
    early: FxHashSet<ElementId>,
}

/// All that the entries need.
#[derive(Default)]
pub(super) struct Events {
    by_strand: FxHashMap<ElementId, Vec<Recorded>>,
    of_model: FxHashMap<Text, FxHashSet<ElementId>>,
    /// For each id, those that were ever taken for the same element.
    kin: FxHashMap<ElementId, Vec<ElementId>>,
}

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
pub(super) fn gather(
    log: &Ledger,
    period: &Period<'_>,
    filter: &Filter,
    view: &View,
    commit: &dyn Fn(u64) -> Result<Option<Arc<CommitInfo>>>,
) -> Result<(Vec<Entry>, Events)> {
    let (through, reader, mut entries) = (view.through, log.reader_for(view), Vec::new());
    let mut by_model = FxHashMap::<&Text, Vec<&Delivered>>::default();
    let standing =
        log.catalog.every_delivery().filter(|it| it.seq <= through && !log.catalog.is_withdrawn(it.seq, through));
    let standing = standing.filter(|it| period.until.as_ref().is_none_or(|end| end.has(it.seq, &it.phase, it.date)));
    standing.for_each(|it| by_model.entry(&it.model).or_default().push(it));
    let (mut concerned, mut compared) = (FxHashSet::default(), BTreeSet::new());
    for (model, all) in by_model.iter().filter(|(model, _)| filter.takes_model(Some(model))) {
        for own in all.iter().filter(|it| period.has(it.seq, &it.phase, it.date)) {
            let Some(commit) = commit(own.seq)? else { continue };
            let mut entry =
                Entry { previous: previous(log, all, own).cloned(), ..Entry::new(commit, own.date, &own.phase, view) };
            (entry.set.model, entry.set.previous) = (Some(own.model.clone()), entry.previous.as_ref().map(|it| it.seq));
            concerned.insert(*model);
            // The properties of what is merely added play no part, unless they are asked for.
            compared.extend(
                (entry.previous.is_some() || !filter.properties.is_empty() || !filter.groupings.is_empty())
                    .then_some(*model),
            );
            entries.push(entry);
        }
    }

    let (mut events, mut owners, mut wanted) = (Events::default(), FxHashMap::default(), FxHashSet::default());
    let mut by_hand = BTreeMap::<(u64, Timestamp), (Text, FxHashSet<ElementId>, usize)>::new();
    reader.replay_for(&Vec::from_iter(compared), through, &*log.progress, |it| {
        let (id, event) = (it.event.element, &it.event);
        let claimed = match &event.fact {
            Fact::Assigned(assignment) => assignment.lasting,
            Fact::Reidentified { lasting, .. } => Some(*lasting),
            _ => None,
        };
        claimed
            .into_iter()
            .flat_map(|other| [(id, other), (other, id)])
            .for_each(|(a, b)| events.kin.entry(a).or_default().push(b));
        match (&event.model, &event.fact) {
            (Some(model), Fact::Assigned(_)) => {
                let first = owners.entry(id).or_insert_with(|| model.clone());
                wanted
                    .extend((first != model && (concerned.contains(model) || concerned.contains(first))).then_some(id));
                events.of_model.entry(model.clone()).or_default().insert(id);
            }
            (None, Fact::Stated(_) | Fact::Retired | Fact::Reinstated) => {
                by_hand
                    .entry((it.seq(), it.effective_at))
                    .or_insert_with(|| (event.phase.clone(), FxHashSet::default(), 0))
                    .1
                    .insert(id);
            }
            (None, Fact::Dated(_) | Fact::DatedBy(_) | Fact::Undated(_)) => {
                by_hand
                    .entry((it.seq(), it.effective_at))
                    .or_insert_with(|| (event.phase.clone(), FxHashSet::default(), 0))
                    .2 += 1;
            }
            _ => {}
        }
        let is_needed = claimed.is_some() || (!filter.groupings.is_empty() && alters_by_hand(&it));
        if event.model.as_ref().map_or(is_needed, |model| concerned.contains(model)) {
            events.by_strand.entry(id).or_default().push(it);
        }
    })?;
    let mut seen = FxHashSet::default();
    for ((seq, date), (phase, strands, dates)) in by_hand {
        let strands: FxHashMap<ElementId, bool> = strands.into_iter().map(|id| (id, seen.insert((seq, id)))).collect();
        let Some(commit) = period.has(seq, &phase, date).then(|| commit(seq)).transpose()?.flatten() else { continue };
        wanted.extend(strands.keys());
        let mut entry = Entry { strands, ..Entry::new(commit, date, &phase, view) };
        entry.set.dates = dates;
        entries.push(entry);
    }
    let mut whole = FxHashMap::<ElementId, Vec<Recorded>>::default();
    for recorded in reader.with_references(reader.strands(&events.with_kin(wanted))?)? {
        whole.entry(recorded.event.element).or_default().push(recorded);
    }
    events.by_strand.extend(whole);
    entries.sort_by_key(|it| (it.set.effective_at, it.set.commit.seq));
    Ok((entries, events))
}

fn alters_by_hand(recorded: &Recorded) -> bool {
    recorded.event.model.is_none() && matches!(recorded.event.fact, Fact::Stated(_) | Fact::Retired | Fact::Reinstated)
}

impl Events {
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
        // Far enough for the storey above the room that holds the element.
        let mut searched = 0;
        for _ in 0..3 {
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
    fn with_entries(&self, log: &Ledger, sides: [&Strands; 2], events: &[&Recorded]) -> Option<[Snapshot; 2]> {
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

    pub fn sides(&self, log: &Ledger, events: &Events, is_counted: bool) -> Compared {
        let Folded { before, after, about, events, early } = match &self.set.model {
            Some(model) => self.of_delivery(log, events, model),
            None => self.by_hand(log, events),
        };
        let mut relations = Relations::default();
        for recorded in events.iter().filter(|it| it.seq() == self.set.commit.seq) {
            if let Fact::Related { kinship, other, .. } = recorded.event.fact {
                relations.entry(recorded.event.element).or_default().push((kinship, other));
            }
        }
        let on_its_date = |side: &Strands| {
            let mut side = side.clone();
            side.by_id.retain(|id, _| !early.contains(id));
            Snapshot::of(side)
        };
        let to_count = match &self.set.model {
            _ if !is_counted => None,
            Some(_) => self.with_entries(log, [&before, &after], &events),
            None => (!early.is_empty()).then(|| [&before, &after].map(on_its_date)),
        };
        Compared { sides: Sides::new(before, after), relations, about, to_count }
    }

    /// Each side is what its file says, whatever was entered by hand.
    fn of_delivery<'e>(&self, log: &Ledger, events: &'e Events, model: &Text) -> Folded<'e> {
        let (ChangeSet { phase, effective_at, .. }, seq) = (&self.set, self.set.commit.seq);
        let events = events.around(events.of_model.get(model).cloned().unwrap_or_default());
        let mut own = events.clone();
        own.retain(|it| it.event.model.is_some() || matches!(it.event.fact, Fact::Reidentified { .. }));
        let event_filter = self.event_filter(log, phase, Some(*effective_at), seq).inheriting_all();
        let after = Strands::of(event_filter.clone(), own.iter().copied());
        let mut before = match &self.previous {
            Some(it) => Strands::of(
                self.event_filter(log, &it.phase, Some(it.date), it.seq).inheriting_all(),
                own.iter().copied(),
            ),
            None => Strands::new(event_filter.clone()),
        };
        // What it takes over from another model is compared with what that had.
        if own.iter().any(|it| it.event.model.as_ref().is_some_and(|other| other != model)) {
            let just_before = Strands::of(event_filter, own.iter().copied().filter(|it| it.seq() != seq));
            before.by_id.retain(|_, it| it.model() == Some(model));
            before
                .by_id
                .extend(just_before.by_id.into_iter().filter(|(_, it)| it.is_present() && it.model() != Some(model)));
        }
        RereadFacts::of(own.iter().copied()).teach(&mut before, &after, &log.catalog);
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
        Folded { before, after, about, events, early: FxHashSet::default() }
    }

    /// The sides are the phase on its date, without these facts and with them.
    fn by_hand<'e>(&self, log: &Ledger, events: &'e Events) -> Folded<'e> {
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
        Folded { before, after, about, events: own, early }
    }
}
