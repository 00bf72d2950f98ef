//! Keeps a whole and its parts from both being counted, where one step of a period has the whole and another a part.
//!
//! A step counts only its own elements. So an entry about a stair counts the stair, and a delivery counts its flights.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::ElementId;
use crate::query::quantities::{Counted, Whole};

fn ids(sides: &[Counted; 2]) -> FxHashSet<ElementId> {
    let of_side = |side: &Counted| Vec::from_iter(side.items.iter().map(|item| item.id).chain(side.otherwise.clone()));
    sides.iter().flat_map(of_side).collect()
}

/// The parts for which wholes stand, at one moment of the period.
#[derive(Default)]
struct Covered {
    parts_of: FxHashMap<ElementId, Vec<ElementId>>,
    wholes_of: FxHashMap<ElementId, FxHashSet<ElementId>>,
}

impl Covered {
    fn add(&mut self, whole: &Whole) {
        if whole.stands_for_parts {
            for part in &whole.parts {
                self.wholes_of.entry(*part).or_default().insert(whole.id);
            }
            self.parts_of.insert(whole.id, whole.parts.clone());
        }
    }

    fn remove(&mut self, whole: ElementId) {
        for part in self.parts_of.remove(&whole).into_iter().flatten() {
            self.wholes_of.entry(part).or_default().remove(&whole);
        }
    }

    fn has(&self, part: ElementId) -> bool {
        self.wholes_of.get(&part).is_some_and(|wholes| !wholes.is_empty())
    }
}

/// Leaves uncounted, on both sides of each step, the elements for which those of other steps stand.
pub(super) fn count_once(mut steps: Vec<&mut [Counted; 2]>) {
    // Until its first step, a whole is as that step finds it.
    let mut in_period = FxHashSet::default();
    let mut covered = Covered::default();
    for sides in &steps {
        let [before, _] = &**sides;
        before.wholes.iter().filter(|whole| !in_period.contains(&whole.id)).for_each(|whole| covered.add(whole));
        in_period.extend(ids(sides));
    }
    for sides in &mut steps {
        // A step has settled it for its own wholes already.
        ids(sides).into_iter().for_each(|id| covered.remove(id));
        for side in sides.iter_mut() {
            let gives_way =
                |whole: &&Whole| !whole.stands_for_parts && whole.parts.iter().any(|part| in_period.contains(part));
            let giving_way = FxHashSet::from_iter(side.wholes.iter().filter(gives_way).map(|whole| whole.id));
            let uncounted = side.items.extract_if(.., |item| covered.has(item.id) || giving_way.contains(&item.id));
            side.otherwise.extend(uncounted.map(|item| item.id));
        }
        let [_, after] = &**sides;
        after.wholes.iter().for_each(|whole| covered.add(whole));
    }
}
