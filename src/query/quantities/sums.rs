//! Adds counted elements up, by group and in total.
//!
//! A sum has one *side* if it is about one point. It has two, before and after, if it is about a comparison.

use std::collections::BTreeMap;

use super::counting::Counted;
use super::figures::{Figures, VOLUME};
use crate::model::{Grouping, Quantities, Tally, Text};
use crate::query::place::{Solid, covered_twice};

const BEFORE: usize = 0;
const AFTER: usize = 1;

/// The quantities of one side or of two, with the places where two models seem to cover the same thing.
pub(in crate::query) fn sum(groupings: &[Grouping], sides: &[Counted]) -> Quantities {
    let mut overlaps = Vec::new();
    for (side, counted) in sides.iter().enumerate() {
        let solids: Vec<&Solid> = counted.items.iter().filter_map(|item| item.solid.as_ref()).collect();
        let is_before = side + 1 < sides.len();
        overlaps.extend(covered_twice(&solids, is_before));
    }
    overlaps.sort_by(|a, b| a.is_before.cmp(&b.is_before).then(b.volume.total_cmp(&a.volume)));

    let Tallies { by_group, total } = Tallies::of(sides);
    Quantities {
        groupings: groupings.to_vec(),
        rows: by_group.into_iter().map(|(names, tallies)| (names.clone(), tallies)).collect(),
        total,
        counted_otherwise: sides.iter().map(|counted| counted.otherwise.len()).collect(),
        overlaps,
    }
}

/// Changes the later side of some quantities by as much as the two sides of a step differ.
pub(in crate::query) fn add_step(quantities: &mut Quantities, step: &[Counted; 2]) {
    let step = Tallies::of(step);
    quantities.total[AFTER].shift_by_difference(&step.total);
    let mut rows: BTreeMap<Vec<Text>, Vec<Tally>> = std::mem::take(&mut quantities.rows).into_iter().collect();
    for (names, step_of_group) in step.by_group {
        let row = rows.entry(names.clone()).or_insert_with(|| vec![Tally::default(); 2]);
        row[AFTER].shift_by_difference(&step_of_group);
    }
    rows.retain(|_, tallies| tallies.iter().any(|tally| tally.count > 0));
    quantities.rows = rows.into_iter().collect();
}

/// The tallies of each group and of all elements. Each list has a tally for each side.
struct Tallies<'a> {
    by_group: BTreeMap<&'a Vec<Text>, Vec<Tally>>,
    total: Vec<Tally>,
}

impl<'a> Tallies<'a> {
    fn of(sides: &'a [Counted]) -> Self {
        let empty_tallies = || vec![Tally::default(); sides.len()];
        let mut by_group = BTreeMap::new();
        let mut total = empty_tallies();
        for (side, counted) in sides.iter().enumerate() {
            for item in &counted.items {
                total[side].add_element(item.figures, 1.0);
                for (names, share) in &item.groups {
                    by_group.entry(names).or_insert_with(empty_tallies)[side].add_element(item.figures, *share);
                }
            }
        }
        Self { by_group, total }
    }
}

impl Tally {
    /// Adds one element. Each layer of a wall has the wall's whole length and area, but only a share of its volume.
    fn add_element(&mut self, figures: Figures, share_of_volume: f64) {
        self.count += 1;
        for (place, (amount, figure)) in self.amounts.iter_mut().zip(figures).enumerate() {
            let Some((number, is_measured)) = figure else {
                amount.none += 1;
                continue;
            };
            amount.sum += if place == VOLUME { number * share_of_volume } else { number };
            if is_measured {
                amount.measured += 1;
            } else {
                amount.stated += 1;
            }
        }
    }

    /// Adds the later of two tallies and takes away the earlier. In that order, no count is cut off at zero midway.
    fn shift_by_difference(&mut self, sides: &[Self]) {
        self.shift(&sides[AFTER], 1);
        self.shift(&sides[BEFORE], -1);
    }

    /// Adds another tally if `sign` is 1, and takes it away if `sign` is -1.
    fn shift(&mut self, other: &Self, sign: isize) {
        let shifted = |count: usize, by: usize| count.saturating_add_signed(sign * by as isize);
        self.count = shifted(self.count, other.count);
        for (amount, by) in self.amounts.iter_mut().zip(other.amounts) {
            amount.measured = shifted(amount.measured, by.measured);
            amount.stated = shifted(amount.stated, by.stated);
            amount.none = shifted(amount.none, by.none);
            // Once no element has a figure, whatever is left of the sum is an error of rounding.
            let has_figures = amount.measured + amount.stated > 0;
            amount.sum = if has_figures { amount.sum + sign as f64 * by.sum } else { 0.0 };
        }
    }
}
