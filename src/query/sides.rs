//! Two states of some strands side by side: what became of each element, and which events say so.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{CommitInfo, Snapshot, kept};
use crate::Ledger;
use crate::formats::ifc::{is_context, is_spatial};
use crate::model::{
    Aspect, Author, Change, Diff, Element, ElementDiff, ElementId, Evidence, Kinship, Link, Outcome, PRESENT,
    SourceEvent, State, Text, Tie, Timestamp,
};
use crate::projection::{EventFilter, Rank, Strand, Strands};

/// By strand: what it was split or merged from between the two states.
pub(super) type Relations = FxHashMap<ElementId, Vec<(Kinship, ElementId)>>;
/// The doubtful links that a person has confirmed, by strand and commit.
pub(super) type Confirmed = FxHashSet<(ElementId, u64)>;

pub(super) struct Sides {
    strands: [Strands; 2],
    standing: [FxHashMap<ElementId, ElementId>; 2],
    pub snapshots: [Snapshot; 2],
}

pub(super) fn said(rank: Rank) -> SourceEvent {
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

fn holding(strand: &Strand, name: &str) -> Option<Rank> {
    let fixed = (!name.contains('.')).then(|| State::fixed(name)).flatten();
    let aspect = fixed.as_ref().map(State::aspect).or(Tie::named(name).map(Aspect::Tie));
    let aspect = aspect.or((name == Aspect::Reading.name()).then_some(Aspect::Reading));
    strand.held(aspect.unwrap_or(Aspect::Property(name))).map(|held| held.rank)
}

impl Sides {
    pub fn new(before: Strands, after: Strands) -> Self {
        let snapshots = rayon::join(|| Snapshot::beside(&before), || Snapshot::beside(&after)).into();
        Self { standing: [before.standing(), after.standing()], strands: [before, after], snapshots }
    }

    pub fn event_filters(&self) -> [&EventFilter; 2] {
        self.strands.each_ref().map(|side| &side.event_filter)
    }

    /// The strand that an element is on the second side.
    pub fn later_strand(&self, id: ElementId) -> Option<ElementId> {
        self.standing[1].get(&id).copied()
    }

    fn strand(&self, side: usize, id: ElementId) -> Option<&Strand> {
        self.strands[side].by_id.get(self.standing[side].get(&id)?)
    }

    /// Whichever of the two sides was recorded later is the one that made it.
    fn link(&self, id: ElementId, confirmed: &Confirmed) -> Option<Link> {
        let [a, b] = [0, 1].map(|side| identification(self.strand(side, id)?));
        let (a, b) = a.zip(b).filter(|(a, b)| a.0.position != b.0.position)?;
        let (rank, link) = if a.0.position > b.0.position { a } else { b };
        let is_confirmed = || confirmed.contains(&(self.standing[1][&id], rank.since.into()));
        link.map(|link| Link { doubtful: link.doubtful && !is_confirmed(), ..link })
    }

    /// One for each element that is `wanted` on either side.
    pub fn rows(
        &self,
        log: &Ledger,
        relations: Relations,
        confirmed: &Confirmed,
        wanted: impl Fn(&Element) -> bool + Sync,
    ) -> Vec<ElementDiff> {
        let ([old, new], [before, after]) = (&self.snapshots, &self.strands);
        let relations: Relations =
            relations.into_iter().map(|(strand, found)| (after.lasting(strand), found)).collect();
        let measured = kept::measure_again(log, [(old, &before.event_filter), (new, &after.event_filter)]);
        let row = |element: &Element| {
            let id = element.id;
            let row = match measured.get(&id).map(|[was, is]| (was, is)).or_else(|| Some((old.get(id)?, element))) {
                Some((was, is)) => {
                    ElementDiff::kept(id, (was, |id| old.label(id)), (is, |id| new.label(id)), self.link(id, confirmed))
                }
                None => ElementDiff::added(id, element),
            };
            let relations = relations.get(&id).into_iter().flatten().copied().filter(|(_, other)| *other != id);
            ElementDiff { relations: relations.collect(), ..row }
        };
        let mut rows: Vec<ElementDiff> = new.elements().par_iter().filter(|it| wanted(it)).map(row).collect();
        let gone = old.elements().iter().filter(|it| new.get(it.id).is_none() && wanted(it));
        rows.extend(gone.map(|element| ElementDiff::removed(element.id, element)));
        self.allow_for_older_readers(log, &mut rows);
        rows
    }

    /// An older reader followed fewer classes, so their absence is no news. And of one file it has missed no difference.
    fn allow_for_older_readers(&self, log: &Ledger, rows: &mut Vec<ElementDiff>) {
        let [before, after] = self.snapshots.each_ref().map(|snapshot| {
            FxHashSet::from_iter(
                snapshot.all().iter().filter(|it| it.is_partly_read()).filter_map(|it| it.model.as_ref()),
            )
        });
        let is_one_file = |model: &&&Text| {
            let [from, to] =
                self.strands.each_ref().map(|it| log.catalog.in_force(&it.event_filter, model).map(|(_, it)| it.file));
            from == to
        };
        let of_one_file: FxHashSet<&Text> = before.union(&after).filter(is_one_file).copied().collect();
        rows.retain_mut(|row| {
            let Some(model) = &row.model else { return true };
            row.is_partial &= !of_one_file.contains(model);
            let was_unseen = match row.status {
                Outcome::Added => before.contains(model),
                Outcome::Removed => after.contains(model),
                _ => false,
            };
            !(was_unseen && is_context(&row.class) && !is_spatial(&row.class))
        });
    }

    /// Gives each difference the events that say what holds before and after.
    pub fn find_sources(&self, diff: &mut Diff) {
        let rows = diff.elements.par_iter_mut().chain(&mut diff.context).filter(|row| row.status != Outcome::Unchanged);
        rows.for_each(|row| {
            let [was, is] = [0, 1].map(|side| self.strand(side, row.id));
            let other = |side: usize| self.strands[side].by_id.get(self.standing[1 - side].get(&row.id)?);
            let gone = |side: usize| other(side).filter(|it| !it.is_present()).and_then(Strand::presence);
            // After a split, one strand holds both the element that left and the one that came.
            let turn = |side: usize| {
                let strand = *self.standing[side].get(&row.id)?;
                let turns = self.strands[1].by_id.get(&strand)?.turns(strand);
                turns.into_iter().rfind(|(_, ids)| ids[side] == row.id).map(|(rank, _)| rank)
            };
            let presence = match (was, is) {
                (None, Some(is)) => [gone(0), is.arrival(gone(0)).max(turn(1))],
                (was, Some(_)) => [was.and_then(Strand::presence), gone(1)],
                (was, None) => [was.and_then(Strand::presence), turn(0).or(gone(1))],
            };
            let unread = row.not_compared.first().map(|_| Aspect::Reading.name());
            let names: BTreeSet<&str> = row.changes.iter().map(Change::state_name).chain(unread).collect();
            let ranks =
                |name: &str| [was.and_then(|it| holding(it, name)), is.map_or(presence[1], |it| holding(it, name))];
            let all = names
                .into_iter()
                .map(|name| (name, ranks(name)))
                .chain((!row.status.may_have_changed()).then_some((PRESENT, presence)));
            row.sources = all.map(|(name, ranks)| (Text::from(name), ranks.map(|rank| rank.map(said)))).collect();
            row.sources.sort_by(|a, b| a.0.cmp(&b.0));
        });
    }
}

/// Sums up what each firm did. Each deed is a commit, its date, and what became of one element by it.
pub(super) fn authors<'a>(
    deeds: impl IntoIterator<Item = (&'a CommitInfo, Timestamp, Option<Outcome>)>,
) -> Vec<Author> {
    let mut all = BTreeMap::<(&Text, &str), (Author, BTreeSet<u64>)>::new();
    for (commit, date, status) in deeds {
        let (by, by_strength) = commit.by();
        let new = || Author {
            by: by.clone(),
            by_strength,
            commits: Vec::new(),
            first: date,
            last: date,
            added: 0,
            removed: 0,
            changed: 0,
        };
        let (it, commits) = all.entry((by, by_strength)).or_insert_with(|| (new(), BTreeSet::new()));
        (it.first, it.last) = (it.first.min(date), it.last.max(date));
        commits.insert(commit.seq);
        match status {
            Some(Outcome::Added) => it.added += 1,
            Some(Outcome::Removed) => it.removed += 1,
            Some(Outcome::Changed | Outcome::NotCompared) => it.changed += 1,
            _ => {}
        }
    }
    let mut all =
        Vec::from_iter(all.into_values().map(|(it, commits)| Author { commits: Vec::from_iter(commits), ..it }));
    all.sort_by_cached_key(|it| it.by.to_lowercase());
    all
}
