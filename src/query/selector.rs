//! Puts a filter on the elements and the differences of an answer, and counts what that hides.

use rustc_hash::FxHashMap;

use super::quantities::{Counted, count, sum};
use super::{Filter, Floors, Snapshot};
use crate::Result;
use crate::formats::ifc::{is_context, is_spatial};
use crate::model::reading::kind_of_derived;
use crate::model::{Change, ChangeKind, Diff, Element, ElementDiff, Grouping, Hidden, Quantities, Status, Text};
use crate::trust::rules::fits;

pub(crate) struct ElementSelector<'a> {
    filter: &'a Filter,
    floors: Floors,
    /// The places among those of the floors that were asked for.
    chosen: Vec<usize>,
    /// Whether a question about a property takes in the elements that came or went with it.
    pub(super) takes_comings: bool,
}

/// Sorts some rows, and sets aside those of the classes that a filter passes over.
pub(crate) fn sorted(rows: Vec<ElementDiff>, filter: &Filter) -> Diff {
    let diff = Diff::new(rows, |class| !filter.takes_class(class));
    Diff { spatial_left_out: diff.context.iter().filter(|row| is_spatial(&row.class)).count(), ..diff }
}

impl<'a> ElementSelector<'a> {
    /// `floors` is called only if they are needed.
    pub fn new(filter: &'a Filter, floors: impl FnOnce() -> Result<Floors>) -> Result<Self> {
        let is_needed = !filter.floors.is_empty() || filter.groupings.contains(&Grouping::Storey);
        let floors = if is_needed { floors()? } else { Floors::default() };
        let chosen = filter.floors.iter().map(|words| floors.named(words)).collect::<Result<_>>()?;
        Ok(Self { filter, floors, chosen, takes_comings: false })
    }

    /// Whether an element is in the place that was asked for. None if its own place is not known.
    pub fn is_there(&self, snapshot: &Snapshot, element: &Element) -> Option<bool> {
        let Filter { containers, regions, .. } = self.filter;
        let is_inside = containers.is_empty() || containers.iter().any(|it| snapshot.is_within(element, it));
        let is_on_floor = || match self.chosen.is_empty() {
            true => Some(true),
            false => self.floors.place_of(snapshot, element).map(|floor| self.chosen.contains(&floor)),
        };
        let is_near = || match regions.is_empty() {
            true => Some(true),
            false => snapshot.extent(element).map(|extent| regions.iter().all(|it| it.reaches(extent))),
        };
        Some(is_inside && is_on_floor()? && is_near()?)
    }

    pub fn quantities(&self, sides: &[Counted]) -> Option<Quantities> {
        (!self.filter.groupings.is_empty()).then(|| sum(&self.filter.groupings, sides))
    }

    /// Nothing, if no quantities were asked for.
    pub fn count<'e>(&self, snapshot: &'e Snapshot, elements: impl Iterator<Item = &'e Element>) -> Counted {
        count(
            snapshot,
            elements.take_while(|_| !self.filter.groupings.is_empty()).collect(),
            &self.filter.groupings,
            &self.floors,
        )
    }

    /// Keeps only the changes that were asked for. The answer is whether the row stays.
    fn keep_asked(&self, row: &mut ElementDiff, sides: [&Snapshot; 2], hidden: &mut Hidden) -> bool {
        let filter = self.filter;
        let takes = |kind: ChangeKind, name: &str| {
            (filter.kinds.is_empty() || filter.kinds.contains(&kind)) && filter.takes_property(name)
        };
        if matches!(row.status, Status::Added | Status::Removed) {
            let element = sides.iter().find_map(|side| side.get(row.id)).filter(|_| !filter.properties.is_empty());
            for (name, value) in element.into_iter().flat_map(Element::properties) {
                let kind = kind_of_derived(name).unwrap_or(ChangeKind::Property);
                let [from, to] =
                    [Status::Removed, Status::Added].map(|status| (row.status == status).then(|| value.clone()));
                row.changes.extend(takes(kind, name).then(|| Change::new(kind, name, from, to)));
            }
            hidden.came_or_went += usize::from(!self.takes_comings && !row.changes.is_empty());
            return self.takes_comings && !row.changes.is_empty();
        }
        row.changes.retain(|change| takes(change.kind, &change.name));
        // A shape that cannot be compared may also have moved.
        row.not_compared.retain(|kind| match kind {
            ChangeKind::Shape => [ChangeKind::Shape, ChangeKind::Placement].iter().any(|it| takes(*it, it.name())),
            kind => filter.kinds.is_empty() || filter.kinds.contains(kind),
        });
        row.sum_up();
        true
    }

    fn hide(&self, row: &mut ElementDiff, hidden: &mut Hidden) {
        let is_ignored = |name: &str| {
            let name = name.trim().to_lowercase();
            let mut ends = name.match_indices('.').map(|(at, _)| &name[at + 1..]).chain([&*name]);
            ends.any(|end| self.filter.ignored.iter().any(|pattern| fits(pattern, end)))
        };
        let is_small = |kind: ChangeKind| match (&row.geometries, self.filter.tolerance, kind) {
            ([Some(old), Some(new)], Some(limit), ChangeKind::Placement | ChangeKind::Shape) => {
                old.strays_within(new, kind, limit)
            }
            _ => false,
        };
        let mut changes = std::mem::take(&mut row.changes);
        hidden.ignored += changes.extract_if(.., |it| !self.filter.ignored.is_empty() && is_ignored(&it.name)).count();
        hidden.within_tolerance += changes.extract_if(.., |it| is_small(it.kind)).count();
        row.changes = changes;
        row.sum_up();
        hidden.elements += usize::from(row.status == Status::Unchanged && !is_context(&row.class));
    }

    /// With its quantities.
    pub fn diff(&self, rows: Vec<ElementDiff>, sides: [&Snapshot; 2]) -> Diff {
        let diff = self.narrow(rows, sides);
        Diff { quantities: self.quantities(&self.count_both(&diff, sides)), ..diff }
    }

    /// Counts, on each side, the elements that are left in a comparison.
    pub fn count_both(&self, diff: &Diff, sides: [&Snapshot; 2]) -> [Counted; 2] {
        sides.map(|side| {
            let rows =
                diff.elements.iter().filter(|row| !self.filter.is_of_changes() || row.status != Status::Unchanged);
            self.count(side, rows.filter_map(|row| side.get(row.id)).filter(|it| self.is_there(side, it) == Some(true)))
        })
    }

    pub fn narrow(&self, mut rows: Vec<ElementDiff>, sides: [&Snapshot; 2]) -> Diff {
        let (filter, mut hidden, mut classes) = (self.filter, Hidden::default(), FxHashMap::<Text, bool>::default());
        rows.retain_mut(|row| {
            let is_asked = filter.classes.is_empty()
                || *classes.entry(row.class.clone()).or_insert_with(|| filter.takes_class(&row.class));
            if !(is_asked && filter.takes_model(row.model.as_ref())) {
                return false;
            }
            let is_there = |side: &&Snapshot| self.is_there(side, side.get(row.id)?);
            let is_there = if filter.has_place() { sides.iter().filter_map(is_there).max() } else { Some(true) };
            if is_there == Some(false) || (filter.is_of_changes() && !self.keep_asked(row, sides, &mut hidden)) {
                return false;
            }
            hidden.without_place +=
                usize::from(is_there.is_none() && row.status != Status::Unchanged && filter.takes_class(&row.class));
            if is_there.is_some() && row.status == Status::Changed {
                self.hide(row, &mut hidden);
            }
            is_there.is_some()
        });
        Diff { hidden, ..sorted(rows, filter) }
    }
}
