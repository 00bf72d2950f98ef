//! Two states of some strands side by side: what became of each element, and which events say so.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::kept;
use super::snapshot::Snapshot;
use crate::Ledger;
use crate::formats::ifc::{is_context, is_spatial};
use crate::model::{
    Aspect, Change, Diff, Element, ElementDiff, ElementId, Evidence, Kinship, Link, Outcome, PRESENT, SourceEvent,
    State, Text, Tie,
};
use crate::projection::{EventFilter, Held, Rank, Strand, Strands};

/// By strand: what it was split or merged from between the two states.
pub(super) type Relations = FxHashMap<ElementId, Vec<(Kinship, ElementId)>>;
/// The doubtful links that a person has confirmed, by strand and commit.
pub(super) type Confirmed = FxHashSet<(ElementId, u64)>;

/// One of the two states.
struct Side {
    strands: Strands,
    /// For each element that is present, the id of the strand that speaks for it.
    speaking: FxHashMap<ElementId, ElementId>,
}

/// The two states that are compared.
pub(super) struct Sides {
    before: Side,
    after: Side,
    /// The elements before, and after.
    pub snapshots: [Snapshot; 2],
}

/// The event that has a rank, as the source of a difference.
pub(super) fn source_event(rank: Rank) -> SourceEvent {
    SourceEvent { seq: rank.position.seq, index: rank.position.index, since: rank.since, date: rank.effective_at }
}

/// When a strand was last identified, and on what evidence.
fn identification(strand: &Strand) -> Option<(Rank, Option<Link>)> {
    let (assigned, assignment) = strand.assignment()?;
    Some(match strand.identified().filter(|rank| rank.since != rank.position.seq) {
        Some(corrected) => (corrected, Some(Link::certain(Evidence::Person))),
        None => (assigned, assignment.link.filter(|link| link.evidence != Evidence::Restated)),
    })
}

/// What holds for the state of this name, such as `materials` or `Pset_WallCommon.FireRating`.
fn held_as<'a>(strand: &'a Strand, name: &str) -> Option<&'a Held> {
    let fixed = if name.contains('.') { None } else { State::fixed(name) };
    let aspect = if let Some(state) = &fixed {
        state.aspect()
    } else if let Some(tie) = Tie::named(name) {
        Aspect::Tie(tie)
    } else if name == Aspect::Reading.name() {
        Aspect::Reading
    } else {
        Aspect::Property(name)
    };
    strand.held(aspect)
}

impl Side {
    fn new(strands: Strands) -> Self {
        Self { speaking: strands.standing(), strands }
    }

    /// The strand of an element that is present.
    fn strand(&self, element: ElementId) -> Option<&Strand> {
        self.strands.by_id.get(self.speaking.get(&element)?)
    }

    /// The event to which one state of a `strand` is owed.
    fn event_holding(&self, strand: &Strand, name: &str) -> Option<Rank> {
        let held = held_as(strand, name)?;
        Some(self.strands.named_anew_by(strand, held).unwrap_or_else(|| strand.source_of(held)))
    }

    /// When what one state of an element names has last become another element.
    fn last_turn(&self, element: ElementId, name: &str) -> Option<Rank> {
        let turn = self.strands.last_turn_named_by(&held_as(self.strand(element)?, name)?.state)?;
        Some(turn.rank)
    }

    /// The event that has brought about an element which is present.
    fn arrival(&self, element: ElementId) -> Option<Rank> {
        let id = *self.speaking.get(&element)?;
        let strand = &self.strands.by_id[&id];
        let split = strand.turns(id).into_iter().rfind(|turn| turn.to == element);
        strand.arrival().max(split.map(|turn| turn.rank))
    }

    /// The event that has taken away here an element which is present on the `other` side, if one has.
    fn departure(&self, element: ElementId, other: &Self) -> Option<Rank> {
        let id = *other.speaking.get(&element)?;
        let strand = self.strands.by_id.get(&id)?;
        // After a split, one strand holds both the element that left and the one that came.
        let split = strand.turns(id).into_iter().rfind(|turn| turn.from == element);
        split.map(|turn| turn.rank).or_else(|| strand.presence().filter(|_| !strand.is_present()))
    }

    /// The event that says whether an element is there.
    fn presence(&self, element: ElementId, other: &Self) -> Option<Rank> {
        self.arrival(element).or_else(|| self.departure(element, other))
    }
}

/// The models of which an older reader has recorded some element.
fn partly_read_models(snapshot: &Snapshot) -> FxHashSet<&Text> {
    let partly_read = snapshot.all().iter().filter(|element| element.is_partly_read());
    partly_read.filter_map(|element| element.model.as_ref()).collect()
}

impl Sides {
    pub fn new(before: Strands, after: Strands) -> Self {
        let snapshots = rayon::join(|| Snapshot::beside(&before), || Snapshot::beside(&after)).into();
        Self { before: Side::new(before), after: Side::new(after), snapshots }
    }

    pub fn event_filters(&self) -> [&EventFilter; 2] {
        [&self.before.strands.event_filter, &self.after.strands.event_filter]
    }

    pub fn earlier_strands(&self) -> &Strands {
        &self.before.strands
    }

    pub fn later_strands(&self) -> &Strands {
        &self.after.strands
    }

    /// The strand that an element is on the first side.
    pub fn earlier_strand(&self, element: ElementId) -> Option<ElementId> {
        self.before.speaking.get(&element).copied()
    }

    /// The strand that an element is on the second side.
    pub fn later_strand(&self, element: ElementId) -> Option<ElementId> {
        self.after.speaking.get(&element).copied()
    }

    /// For the first and the second side: when what one state of an element names has last become another element.
    pub fn last_turns(&self, element: ElementId, name: &str) -> [Option<Rank>; 2] {
        [&self.before, &self.after].map(|side| side.last_turn(element, name))
    }

    /// Why an element's two sides are taken for one element. The side that was recorded later has made that decision.
    fn link(&self, element: ElementId, confirmed: &Confirmed) -> Option<Link> {
        let (rank_before, link_before) = identification(self.before.strand(element)?)?;
        let (rank_after, link_after) = identification(self.after.strand(element)?)?;
        let (rank, link) = match rank_before.position.cmp(&rank_after.position) {
            Ordering::Less => (rank_after, link_after?),
            Ordering::Greater => (rank_before, link_before?),
            Ordering::Equal => return None,
        };
        let is_confirmed = confirmed.contains(&(self.later_strand(element)?, rank.since.into()));
        Some(Link { doubtful: link.doubtful && !is_confirmed, ..link })
    }

    /// What became of each element that is `wanted` on either side.
    pub fn rows(
        &self,
        log: &Ledger,
        relations: Relations,
        confirmed: &Confirmed,
        wanted: impl Fn(&Element) -> bool + Sync,
    ) -> Vec<ElementDiff> {
        let [old, new] = &self.snapshots;
        let [filter_before, filter_after] = self.event_filters();
        let relations: Relations =
            relations.into_iter().map(|(strand, found)| (self.after.strands.lasting(strand), found)).collect();
        let measured_again = kept::measure_again(log, [(old, filter_before), (new, filter_after)]);
        let row = |element: &Element| {
            let id = element.id;
            let both = match measured_again.get(&id) {
                Some([was, is]) => Some((was, is)),
                None => old.get(id).map(|was| (was, element)),
            };
            let row = match both {
                Some((was, is)) => {
                    ElementDiff::kept(id, (was, |id| old.label(id)), (is, |id| new.label(id)), self.link(id, confirmed))
                }
                None => ElementDiff::added(id, element),
            };
            let relations = relations.get(&id).into_iter().flatten().copied().filter(|(_, other)| *other != id);
            ElementDiff { relations: relations.collect(), ..row }
        };
        let mut rows: Vec<ElementDiff> = new.elements().par_iter().filter(|element| wanted(element)).map(row).collect();
        let gone = old.elements().iter().filter(|element| new.get(element.id).is_none() && wanted(element));
        rows.extend(gone.map(|element| ElementDiff::removed(element.id, element)));
        self.allow_for_older_readers(log, &mut rows);
        rows
    }

    /// Takes out what only seems to differ because an older reader recorded one side.
    ///
    /// That reader did not follow systems, grids and the like, so one that only the other side has is not new. And if
    /// the same file is in force on both sides, nothing that the reader passed over can differ.
    fn allow_for_older_readers(&self, log: &Ledger, rows: &mut Vec<ElementDiff>) {
        let [older_before, older_after] = self.snapshots.each_ref().map(partly_read_models);
        let has_one_file = |model: &&Text| {
            let file_in_force = |filter: &EventFilter| log.catalog.in_force(filter, model).map(|(_, last)| last.file);
            let [before, after] = self.event_filters().map(file_in_force);
            before == after
        };
        let with_one_file: FxHashSet<&Text> = older_before.union(&older_after).copied().filter(has_one_file).collect();
        rows.retain_mut(|row| {
            let Some(model) = &row.model else { return true };
            row.is_partial &= !with_one_file.contains(model);
            let is_missing_from_older = match row.status {
                Outcome::Added => older_before.contains(model),
                Outcome::Removed => older_after.contains(model),
                _ => false,
            };
            !(is_missing_from_older && is_context(&row.class) && !is_spatial(&row.class))
        });
    }

    /// Gives each difference the events that say what holds before and after.
    pub fn find_sources(&self, diff: &mut Diff) {
        let rows = diff.elements.par_iter_mut().chain(&mut diff.context).filter(|row| row.status != Outcome::Unchanged);
        rows.for_each(|row| row.sources = self.sources_of(row));
    }

    /// By the name of each state that differs.
    fn sources_of(&self, row: &ElementDiff) -> Vec<(Text, [Option<SourceEvent>; 2])> {
        let presence = [self.before.presence(row.id, &self.after), self.after.presence(row.id, &self.before)];
        let mut names: BTreeSet<&str> = row.changes.iter().map(Change::state_name).collect();
        if !row.not_compared.is_empty() {
            names.insert(Aspect::Reading.name());
        }
        let mut sources = Vec::new();
        for name in names {
            let before = self.before.strand(row.id).and_then(|strand| self.before.event_holding(strand, name));
            // An element that is gone has lost all its states by the event that took it away.
            let after = self.after.strand(row.id).map_or(presence[1], |strand| self.after.event_holding(strand, name));
            sources.push((Text::from(name), [before, after]));
        }
        if !row.status.may_have_changed() {
            sources.push((PRESENT.into(), presence));
        }
        sources.sort_by(|a, b| a.0.cmp(&b.0));
        sources.into_iter().map(|(name, ranks)| (name, ranks.map(|rank| rank.map(source_event)))).collect()
    }
}
