//! Sums the quantities before and after a run of deliveries and entries, with each element counted once.
//!
//! Each delivery or entry is a *step*, which has counted its elements before and after itself. Adding up the steps
//! would count a wall that was changed twice as two walls. So each element is followed from before its first step to
//! after its last.

use rustc_hash::{FxHashMap, FxHashSet};

use super::wholes;
use crate::model::{ElementId, Grouping, Quantities};
use crate::query::quantities::{Counted, Item, add_step, sum};

/// One delivery or entry.
pub(super) struct Step {
    /// The place of its phase.
    pub phase: Option<usize>,
    pub is_by_hand: bool,
    /// What it has counted before itself, and after.
    pub sides: [Counted; 2],
}

/// How one element is counted on one side of a step.
enum Contribution {
    Absent,
    /// The element is a whole for which its parts stand, or a part for which its whole stands.
    CountedByOthers,
    Counted(Box<Item>),
}

impl Contribution {
    fn counts_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Counted(own), Self::Counted(other)) => own.counts_as(other),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// One element, as far as it has been followed through the steps.
struct FollowedElement {
    before_first_step: Contribution,
    after_last_step: Contribution,
    /// The place of the last step's phase.
    last_phase: Option<usize>,
    /// The place of the last step among all, by date.
    last_turn: usize,
}

/// The quantities before and after some steps. The steps must come by date.
///
/// The elements are followed phase by phase, so that a change which two phases both make counts once.
///
/// The steps may be those of one firm only. Then another firm may have changed an element between two of them, and
/// the second step does not find it as the first left it. Within one phase, that difference is taken out again.
pub(super) fn of_steps(groupings: &[Grouping], steps: Vec<Step>) -> Quantities {
    let mut steps = Vec::from_iter(steps.into_iter().enumerate());
    steps.sort_by_key(|(_, step)| step.phase);
    wholes::count_once(steps.iter_mut().map(|(_, step)| &mut step.sides).collect());
    let mut followed = FxHashMap::<ElementId, FollowedElement>::default();
    let mut left_by_earlier_step = Vec::new();
    let mut found_by_later_step = Vec::new();
    for (turn, Step { phase, is_by_hand, sides }) in steps {
        let [mut all_before, mut all_after] = sides.map(by_element);
        let ids: FxHashSet<ElementId> = all_before.keys().chain(all_after.keys()).copied().collect();
        for id in ids {
            let before = all_before.remove(&id).unwrap_or(Contribution::Absent);
            let after = all_after.remove(&id).unwrap_or(Contribution::Absent);
            let Some(element) = followed.get_mut(&id) else {
                let element = FollowedElement {
                    before_first_step: before,
                    after_last_step: after,
                    last_phase: phase,
                    last_turn: turn,
                };
                followed.insert(id, element);
                continue;
            };
            // An entry in a later phase lies over the model's revisions, and freezes none. It has seen the element as the
            // model had it on that day, which must not undo what a later revision has done.
            let is_removed_since = element.last_turn > turn && matches!(element.after_last_step, Contribution::Absent);
            if is_by_hand && element.last_phase != phase && (before.counts_as(&after) || is_removed_since) {
                continue;
            }
            let after_earlier_step = std::mem::replace(&mut element.after_last_step, after);
            if element.last_phase == phase {
                left_by_earlier_step.push((id, after_earlier_step));
                found_by_later_step.push((id, before));
            }
            element.last_phase = phase;
            element.last_turn = turn;
        }
    }

    let mut at_start = Vec::new();
    let mut at_end = Vec::new();
    for (id, element) in followed {
        at_start.push((id, element.before_first_step));
        at_end.push((id, element.after_last_step));
    }
    let mut quantities = sum(groupings, &[counted(at_start), counted(at_end)]);
    // A step back, from what was found to what had been left, undoes what others did in between.
    add_step(&mut quantities, &[counted(found_by_later_step), counted(left_by_earlier_step)]);
    quantities
}

/// Takes one side of a step apart.
fn by_element(side: Counted) -> FxHashMap<ElementId, Contribution> {
    let counted = side.items.into_iter().map(|item| (item.id, Contribution::Counted(Box::new(item))));
    let counted_by_others = side.otherwise.into_iter().map(|id| (id, Contribution::CountedByOthers));
    counted.chain(counted_by_others).collect()
}

/// Puts contributions together into one side, with its items in the order of their ids.
fn counted(contributions: Vec<(ElementId, Contribution)>) -> Counted {
    let mut side = Counted::default();
    for (id, contribution) in contributions {
        match contribution {
            Contribution::Absent => {}
            Contribution::CountedByOthers => side.otherwise.push(id),
            Contribution::Counted(item) => side.items.push(*item),
        }
    }
    side.items.sort_by_key(|item| item.id);
    side
}
