//! Applies a [`Filter`] to the elements and the differences of an answer, and counts what the filter hides.
//!
//! What is hidden is counted so that an answer can say, for example, "12 changes within 5 mm are not shown". A reader
//! must never take a filtered answer for "nothing else has changed".

use rustc_hash::FxHashMap;

use super::filter::Filter;
use super::place::Floors;
use super::quantities::{Counted, count, sum};
use super::snapshot::Snapshot;
use crate::Result;
use crate::formats::ifc::is_context;
use crate::model::reading::kind_of_derived;
use crate::model::{
    Change, ChangeKind, Diff, Element, ElementDiff, Grouping, Hidden, Outcome, Quantities, Text, folded,
};
use crate::trust::rules::fits;

/// Sorts the rows of a comparison, and sets aside those of the classes that a filter passes over.
pub(crate) fn sorted(rows: Vec<ElementDiff>, filter: &Filter) -> Diff {
    Diff::new(rows, |class| !filter.takes_class(class))
}

/// A filter, together with the floors that are needed to apply it.
///
/// Wherever a method takes `sides`, they are the state before and the state after.
pub(crate) struct ElementSelector<'a> {
    filter: &'a Filter,
    /// The floors of the building. There are none here if the filter needs none.
    floors: Floors,
    /// The places among `floors` of those that the filter asks for.
    wanted_floors: Vec<usize>,
    /// Whether a question about a property also lists the added and removed elements that have it. If not, those
    /// elements are only counted.
    pub(super) takes_comings: bool,
}

impl<'a> ElementSelector<'a> {
    /// Finding the floors can take a pass over the log, so `floors` is called only if the filter needs them.
    pub fn new(filter: &'a Filter, floors: impl FnOnce() -> Result<Floors>) -> Result<Self> {
        let needs_floors = !filter.floors.is_empty() || filter.groupings.contains(&Grouping::Storey);
        let floors = if needs_floors { floors()? } else { Floors::default() };
        let wanted_floors = filter.floors.iter().map(|words| floors.named(words)).collect::<Result<_>>()?;
        Ok(Self { filter, floors, wanted_floors, takes_comings: false })
    }

    /// Whether an element is in the place that was asked for, or `None` if its own place is not known.
    pub fn is_there(&self, snapshot: &Snapshot, element: &Element) -> Option<bool> {
        let Filter { containers, regions, .. } = self.filter;
        if !containers.is_empty() && !containers.iter().any(|container| snapshot.is_within(element, container)) {
            return Some(false);
        }
        if !self.wanted_floors.is_empty() {
            let floor = self.floors.place_of(snapshot, element)?;
            if !self.wanted_floors.contains(&floor) {
                return Some(false);
            }
        }
        if regions.is_empty() {
            return Some(true);
        }
        let extent = snapshot.extent(element)?;
        Some(regions.iter().all(|region| region.reaches(extent)))
    }

    /// The comparison that the filter leaves of some rows, with its quantities.
    pub fn diff(&self, rows: Vec<ElementDiff>, sides: [&Snapshot; 2]) -> Diff {
        let diff = self.narrow(rows, sides);
        Diff { quantities: self.quantities(&self.count_both(&diff, sides)), ..diff }
    }

    /// The comparison that the filter leaves of some rows, without quantities.
    pub fn narrow(&self, mut rows: Vec<ElementDiff>, sides: [&Snapshot; 2]) -> Diff {
        let filter = self.filter;
        let mut hidden = Hidden::default();
        // Many rows share a class, so each class is looked up in the schema once.
        let mut takes_class = FxHashMap::<Text, bool>::default();
        rows.retain_mut(|row| {
            let is_of_wanted_class = filter.classes.is_empty()
                || *takes_class.entry(row.class.clone()).or_insert_with(|| filter.takes_class(&row.class));
            is_of_wanted_class && filter.takes_model(row.model.as_ref()) && self.narrow_row(row, sides, &mut hidden)
        });
        Diff { hidden, ..sorted(rows, filter) }
    }

    /// Takes from a row the changes that are not wanted, and returns whether the row stays.
    fn narrow_row(&self, row: &mut ElementDiff, sides: [&Snapshot; 2], hidden: &mut Hidden) -> bool {
        let is_there = self.is_there_on_either_side(row, sides);
        if is_there == Some(false) {
            return false;
        }
        if self.filter.is_of_changes() {
            if matches!(row.status, Outcome::Added | Outcome::Removed) {
                self.list_wanted_properties(row, sides);
                if row.changes.is_empty() {
                    return false;
                }
                if !self.takes_comings {
                    hidden.came_or_went += 1;
                    return false;
                }
            } else {
                self.keep_wanted_changes(row);
            }
        }
        if is_there.is_none() {
            if row.status != Outcome::Unchanged && self.filter.takes_class(&row.class) {
                hidden.without_place += 1;
            }
            return false;
        }
        if row.status.may_have_changed() {
            self.hide_ignored_and_small_changes(row, hidden);
        }
        true
    }

    /// Whether a row's element is in the wanted place before or after, or `None` if it has a place on neither side.
    fn is_there_on_either_side(&self, row: &ElementDiff, sides: [&Snapshot; 2]) -> Option<bool> {
        if !self.filter.has_place() {
            return Some(true);
        }
        let answers = sides.into_iter().filter_map(|side| self.is_there(side, side.get(row.id)?));
        answers.reduce(|before, after| before || after)
    }

    fn takes_change(&self, kind: ChangeKind, name: &str) -> bool {
        self.filter.takes_kind(kind) && self.filter.takes_property(name)
    }

    /// Gives the row of an added or removed element a change for each wanted property that came or went with it.
    fn list_wanted_properties(&self, row: &mut ElementDiff, sides: [&Snapshot; 2]) {
        if self.filter.properties.is_empty() {
            return;
        }
        let Some(element) = sides.iter().find_map(|side| side.get(row.id)) else { return };
        for (name, value) in element.properties() {
            let kind = kind_of_derived(name).unwrap_or(ChangeKind::Property);
            if self.takes_change(kind, name) {
                let value = Some(value.clone());
                row.changes.push(if row.status == Outcome::Removed {
                    Change::new(kind, name, value, None)
                } else {
                    Change::new(kind, name, None, value)
                });
            }
        }
    }

    /// Keeps only the wanted changes in the row of an element that is on both sides.
    fn keep_wanted_changes(&self, row: &mut ElementDiff) {
        row.changes.retain(|change| self.takes_change(change.kind, &change.name));
        row.not_compared.retain(|kind| match kind {
            // An element whose shape cannot be compared may also have moved.
            ChangeKind::Shape => {
                [ChangeKind::Shape, ChangeKind::Placement].into_iter().any(|kind| self.takes_change(kind, kind.name()))
            }
            _ => self.filter.takes_kind(*kind),
        });
        row.sum_up();
    }

    fn hide_ignored_and_small_changes(&self, row: &mut ElementDiff, hidden: &mut Hidden) {
        let mut changes = std::mem::take(&mut row.changes);
        changes.retain(|change| {
            if self.is_ignored(&change.name) {
                hidden.ignored += 1;
                false
            } else if self.is_within_tolerance(row, change.kind) {
                hidden.within_tolerance += 1;
                false
            } else {
                true
            }
        });
        row.changes = changes;
        row.sum_up();
        if row.status == Outcome::Unchanged && !is_context(&row.class) {
            hidden.elements += 1;
        }
    }

    /// Whether a pattern to ignore fits the whole name of a property, or what follows one of its dots.
    fn is_ignored(&self, name: &str) -> bool {
        if self.filter.ignored.is_empty() {
            return false;
        }
        let name = folded(name);
        let fits_a_pattern = |text: &str| self.filter.ignored.iter().any(|pattern| fits(pattern, text));
        fits_a_pattern(&name) || name.match_indices('.').any(|(dot, _)| fits_a_pattern(&name[dot + 1..]))
    }

    /// Whether a change is one of place or shape, and is known to stay within the filter's tolerance.
    fn is_within_tolerance(&self, row: &ElementDiff, kind: ChangeKind) -> bool {
        let Some(tolerance) = self.filter.tolerance else { return false };
        let [Some(old), Some(new)] = &row.geometries else { return false };
        matches!(kind, ChangeKind::Placement | ChangeKind::Shape) && old.strays_within(new, kind, tolerance)
    }

    /// Counts some elements for the quantities. If the filter asks for no quantities, nothing is counted.
    pub fn count<'e>(&self, snapshot: &'e Snapshot, elements: impl Iterator<Item = &'e Element>) -> Counted {
        if self.filter.groupings.is_empty() {
            return Counted::default();
        }
        count(snapshot, elements.collect(), &self.filter.groupings, &self.floors)
    }

    /// Counts, on each side, the elements that are left in a comparison and are in the wanted place on that side.
    pub fn count_both(&self, diff: &Diff, sides: [&Snapshot; 2]) -> [Counted; 2] {
        let only_changed = self.filter.is_of_changes();
        sides.map(|side| {
            let rows = diff.elements.iter().filter(|row| !only_changed || row.status != Outcome::Unchanged);
            let elements = rows.filter_map(|row| side.get(row.id));
            self.count(side, elements.filter(|element| self.is_there(side, element) == Some(true)))
        })
    }

    /// Sums what has been counted at one point or at two, if the filter asks for quantities.
    pub fn quantities(&self, sides: &[Counted]) -> Option<Quantities> {
        if self.filter.groupings.is_empty() { None } else { Some(sum(&self.filter.groupings, sides)) }
    }
}
