//! Which events count at a view, and with which rank.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::inheritance::{self, Cuts, InheritedDates};
use super::rank::Rank;
use super::recorded::Recorded;
use super::view::View;
use crate::model::{Fact, Text, Timestamp};
use crate::trust::rules::{Catalog, Delivered};

/// Picks and ranks the events that make up the state at a view.
#[derive(Debug, Clone)]
pub(crate) struct EventFilter {
    /// The phases up to the view's own, in their order. There are none if that phase has not begun.
    phases: Vec<Text>,
    /// For each of those, the last commit that came in time to be inherited with the phase.
    cuts: Cuts,
    /// From this commit on, a commit that comes later than that counts too, unless it is `excluded`.
    late_from: u64,
    /// The commits that count although they are late and older than `late_from`. Sorted.
    admitted: Vec<u64>,
    /// The deliveries that came to a phase after their model had gone on to a later one. Sorted.
    excluded: Vec<u64>,
    /// For each model that has a late delivery.
    inherited_dates: Arc<FxHashMap<Text, InheritedDates>>,
    /// By the commit of each backdated delivery.
    successors: Arc<FxHashMap<u64, Successor>>,
    /// The commits that are withdrawn by the view's last commit. Sorted.
    withdrawn: Vec<u64>,
    /// The later phases, which have not begun by the date. What was entered by hand there about an earlier day is true
    /// of that day.
    unbegun: Vec<Text>,
    /// If the view has a date: for each model, the depth of its delivery in force.
    depth_in_force: FxHashMap<Text, u16>,
    /// Whether inherited events count whatever their dates.
    inherits_all: bool,
    through: u64,
    date: Timestamp,
    known: u64,
}

/// The delivery that a backdated one was put before: the next by date of its model and phase.
#[derive(Debug, Clone, Copy)]
pub(super) struct Successor {
    pub seq: u32,
    pub date: Timestamp,
}

/// How a commit reaches a view.
#[derive(Clone, Copy)]
struct Reach {
    depth: u16,
    is_late: bool,
}

impl Catalog {
    /// The filter for a question at a view.
    pub fn event_filter(&self, view: &View) -> EventFilter {
        EventFilter::new(self, view, false)
    }

    /// The filter through which a delivery sees what came before it.
    ///
    /// A file records only how it differs from all that its model inherits, so here the inherited events count even
    /// if their dates are later than the view's.
    pub fn delivery_filter(&self, view: &View) -> EventFilter {
        EventFilter::new(self, view, true)
    }

    /// The delivery of a model that is in force under a filter, with its depth.
    pub fn in_force(&self, filter: &EventFilter, model: &Text) -> Option<(u16, &Delivered)> {
        self.every_delivery()
            .filter(|delivery| delivery.model == *model)
            .filter_map(|delivery| Some((filter.counts(&delivery.phase, delivery.seq, delivery.date)?, delivery)))
            .max_by_key(|(depth, delivery)| (*depth, delivery.date, delivery.seq))
    }
}

impl EventFilter {
    fn new(catalog: &Catalog, view: &View, inherits_all: bool) -> Self {
        let through = view.through;
        let withdrawn = catalog.withdrawals.keys().copied().filter(|seq| catalog.is_withdrawn(*seq, through));
        let mut filter = Self {
            phases: Vec::new(),
            cuts: Vec::new(),
            late_from: catalog.first_of_format_3.unwrap_or(u64::MAX),
            admitted: Vec::new(),
            excluded: Vec::new(),
            inherited_dates: Arc::default(),
            successors: Arc::new(successors(catalog, through)),
            withdrawn: withdrawn.collect(),
            unbegun: unbegun_phases(catalog, view),
            depth_in_force: FxHashMap::default(),
            inherits_all,
            through,
            date: view.date.unwrap_or(Timestamp::MAX),
            known: view.known,
        };
        let place = view.phase.as_ref().and_then(|phase| catalog.place(phase));
        let Some(place) = place.filter(|place| catalog.phases[*place].has_begun(view.date, through)) else {
            return filter;
        };
        filter.phases = catalog.phases[..=place].iter().map(|phase| phase.name.clone()).collect();
        filter.cuts = inheritance::cuts_of_phase(catalog, place, through, through);
        filter.begin_phases_for_each_model(catalog, place);
        if view.date.is_some() {
            filter.note_deliveries_in_force(catalog);
        }
        filter
    }

    /// Decides on each delivery of the models that have phases of their own. `own_place` is that of the view's phase.
    fn begin_phases_for_each_model(&mut self, catalog: &Catalog, own_place: usize) {
        let mut inherited_dates = FxHashMap::default();
        for mut deliveries in inheritance::models_with_own_phases(catalog, self.through) {
            deliveries.retain(|placed| placed.place <= own_place);
            let in_time = deliveries.iter().filter(|placed| self.has_come(placed.delivery.date, placed.place as u16));
            let top = in_time.map(|placed| placed.place).max();
            let cuts = top.map(|top| inheritance::cuts_of_model(catalog, &deliveries, top, self.through));
            if let Some(dates) = InheritedDates::of(&deliveries, &self.cuts) {
                inherited_dates.insert(deliveries[0].delivery.model.clone(), dates);
            }
            for placed in &deliveries {
                // A delivery above the top is of a later date. It stays in reach, since another model's may build on it.
                let cut = cuts.as_ref().and_then(|cuts| cuts.get(placed.place)).copied().unwrap_or(self.through);
                let seq = placed.delivery.seq;
                if seq > cut {
                    self.excluded.push(seq);
                } else if seq < self.late_from {
                    self.admitted.push(seq);
                }
            }
        }
        self.inherited_dates = Arc::new(inherited_dates);
        let overtaken = inheritance::overtaken_workbooks(catalog, own_place, self.through);
        self.excluded.extend(overtaken.into_iter().filter(|seq| *seq >= self.late_from));
        self.admitted.sort_unstable();
        self.excluded.sort_unstable();
    }

    fn note_deliveries_in_force(&mut self, catalog: &Catalog) {
        for delivery in catalog.every_delivery() {
            if let Some(depth) = self.counts(&delivery.phase, delivery.seq, delivery.date) {
                let deepest = self.depth_in_force.entry(delivery.model.clone()).or_insert(depth);
                *deepest = depth.max(*deepest);
            }
        }
    }

    /// The same filter, but for the events of commit `seq` and all later ones.
    pub fn before_commit(&self, seq: u64) -> Self {
        Self { known: self.known.min(seq - 1), ..self.clone() }
    }

    /// The depth of the view's own phase in a [`Rank`].
    pub fn own_depth(&self) -> u16 {
        self.phases.len().saturating_sub(1) as u16
    }

    /// Whether the view builds on what commit `seq` says about a phase, whatever its date.
    pub fn inherits(&self, phase: &Text, seq: u64) -> bool {
        self.reach(phase, seq).is_some()
    }

    /// The depth of what commit `seq` says about a phase, if the view builds on that.
    pub fn depth(&self, phase: &Text, seq: u64) -> Option<u16> {
        self.reach(phase, seq).map(|reach| reach.depth)
    }

    /// The depth of what commit `seq` says about a phase from a date on, if that counts.
    pub fn counts(&self, phase: &Text, seq: u64, date: Timestamp) -> Option<u16> {
        self.depth(phase, seq).filter(|depth| self.has_come(date, *depth))
    }

    /// Whether commit `seq` counts although it came to its phase after the view's own phase had begun.
    pub fn is_late(&self, phase: &Text, seq: u64) -> bool {
        self.reach(phase, seq).is_some_and(|reach| reach.is_late)
    }

    /// Where an event stands among those that count; nothing if it does not count.
    pub fn rank(&self, recorded: &Recorded) -> Option<Rank> {
        if self.keeps_behind(recorded) {
            return None;
        }
        let since = takes_effect_with(recorded);
        let event = &recorded.event;
        self.rank_in(&event.phase, since, recorded).or_else(|| {
            let counts = event.model.is_none()
                && recorded.seq() <= self.known
                && self.counts_as_own(&event.phase, since, recorded.effective_at);
            counts.then(|| ranked(Reach { depth: self.own_depth(), is_late: false }, since, recorded))
        })
    }

    /// Whether an event by hand stands behind a commit that is not withdrawn, and so does not count.
    #[inline]
    pub fn keeps_behind(&self, recorded: &Recorded) -> bool {
        recorded.event.fact.stands_behind().iter().any(|seq| recorded.event.model.is_none() && !self.is_withdrawn(*seq))
    }

    /// The rank of any event that is about a phase and takes effect with commit `since`.
    pub fn rank_in<E>(&self, phase: &Text, since: u64, recorded: &Recorded<E>) -> Option<Rank> {
        let reach = self.reach(phase, since)?;
        let counts = recorded.seq() <= self.known && self.has_come(recorded.effective_at, reach.depth);
        counts.then(|| ranked(reach, since, recorded))
    }

    /// The rank of an inherited event that does not count only because its date has not come yet.
    pub fn rank_ahead(&self, recorded: &Recorded) -> Option<Rank> {
        if recorded.effective_at <= self.date
            || self.inherits_all
            || recorded.seq() > self.known
            || self.keeps_behind(recorded)
        {
            return None;
        }
        let since = takes_effect_with(recorded);
        let reach = self.reach(&recorded.event.phase, since).filter(|reach| reach.depth < self.own_depth())?;
        Some(ranked(reach, since, recorded))
    }

    /// Whether an inherited fact bears a date that has not come yet.
    pub fn is_ahead(&self, rank: Rank) -> bool {
        rank.effective_at > self.date
    }

    /// Whether a model's delivery in force on the view's date is of a later phase than `depth`.
    pub fn supersedes(&self, model: &Text, depth: u16) -> bool {
        self.depth_in_force.get(model).is_some_and(|in_force| *in_force > depth)
    }

    pub(super) fn inherited_dates(&self, model: &Text) -> Option<&InheritedDates> {
        self.inherited_dates.get(model)
    }

    /// The delivery that follows the event of a backdated one. What that says again for its successor has none.
    pub(super) fn successor_of(&self, event: Rank) -> Option<Successor> {
        self.successors.get(&event.position.seq.into()).copied().filter(|next| next.date > event.effective_at)
    }

    pub(super) fn is_of_format_3(&self, seq: u64) -> bool {
        seq >= self.late_from
    }

    pub(super) fn is_withdrawn(&self, seq: u64) -> bool {
        self.withdrawn.binary_search(&seq).is_ok()
    }

    /// The last commit of which any event but a correction can count.
    pub(super) fn last_commit(&self) -> u64 {
        self.through.min(self.known)
    }

    /// Whether a delivery has any event that the fold needs: one that counts, or one that waits for its date.
    pub(super) fn needs_delivery(&self, phase: &Text, seq: u64, date: Timestamp) -> bool {
        seq <= self.known && self.depth(phase, seq).is_some_and(|depth| date <= self.date || depth < self.own_depth())
    }

    /// Whether commit `seq` may have facts by hand about a phase that the fold needs.
    pub(super) fn needs_entry(&self, phase: &Text, seq: u64) -> bool {
        seq <= self.known && (self.inherits(phase, seq) || self.counts_as_own(phase, seq, Timestamp::MIN))
    }

    /// Whether all facts by hand about a phase, up to commit `seq` and up to a date, count and go by their dates alone.
    pub(super) fn takes_all_entries(&self, phase: &Text, seq: u64, date: Timestamp) -> bool {
        let is_in_time = self.reach(phase, seq).is_some_and(|reach| !reach.is_late);
        date <= self.date && (is_in_time || self.counts_as_own(phase, seq, date))
    }

    fn reach(&self, phase: &Text, seq: u64) -> Option<Reach> {
        let place = self.phases.iter().rposition(|name| name == phase)?;
        if seq > self.through || self.is_withdrawn(seq) || self.excluded.binary_search(&seq).is_ok() {
            return None;
        }
        let is_late = seq > self.cuts[place];
        let counts = !is_late || seq >= self.late_from || self.admitted.binary_search(&seq).is_ok();
        counts.then_some(Reach { depth: place as u16, is_late })
    }

    /// Whether an event of this date and depth holds by the view's date.
    fn has_come(&self, date: Timestamp, depth: u16) -> bool {
        date <= self.date || (self.inherits_all && depth < self.own_depth())
    }

    /// Whether a fact by hand is of a phase that has not begun, and about a day that the view has reached.
    fn counts_as_own(&self, phase: &Text, seq: u64, date: Timestamp) -> bool {
        date <= self.date && seq <= self.through && self.unbegun.contains(phase) && !self.is_withdrawn(seq)
    }
}

/// The successor of each backdated delivery up to commit `through`.
fn successors(catalog: &Catalog, through: u64) -> FxHashMap<u64, Successor> {
    let mut recorded = FxHashMap::<(&Text, &Text), BTreeSet<(Timestamp, u64)>>::default();
    let mut successors = FxHashMap::default();
    let mut deliveries = Vec::from_iter(catalog.every_delivery());
    deliveries.retain(|delivery| delivery.seq <= through && !catalog.is_withdrawn(delivery.seq, through));
    deliveries.sort_unstable_by_key(|delivery| delivery.seq);
    for delivery in deliveries {
        let of_series = recorded.entry((&delivery.model, &delivery.phase)).or_default();
        if let Some(&(date, seq)) = of_series.range((delivery.date, delivery.seq)..).next() {
            successors.insert(delivery.seq, Successor { seq: seq as u32, date });
        }
        of_series.insert((delivery.date, delivery.seq));
    }
    successors
}

/// The phases after the view's own, if that is the latest which has begun by the view's date.
fn unbegun_phases(catalog: &Catalog, view: &View) -> Vec<Text> {
    let latest = catalog.latest(view.date, view.through).map(|phase| &phase.name);
    if view.date.is_none() || view.phase.as_ref() != latest {
        return Vec::new();
    }
    catalog.phases.iter().rev().map(|phase| &phase.name).take_while(|name| Some(*name) != latest).cloned().collect()
}

fn ranked<E>(reach: Reach, since: u64, recorded: &Recorded<E>) -> Rank {
    Rank {
        depth: reach.depth,
        effective_at: recorded.effective_at,
        since: since as u32,
        position: recorded.position,
        is_late: reach.is_late,
    }
}

/// A correction takes effect with the delivery that it corrects, and any other event with its own commit.
fn takes_effect_with(recorded: &Recorded) -> u64 {
    match recorded.event.fact {
        Fact::Reidentified { since, .. } => since.min(recorded.seq()),
        _ => recorded.seq(),
    }
}
