//! The quantities before and after some deliveries and entries, with each element once.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ElementId, Grouping, Quantities};
use crate::query::quantities::{Counted, Item, add_step, sum};

/// How one element is counted on one side of a step.
enum Share {
    Absent,
    /// A whole or a part for which others stand.
    Otherwise,
    Counted(Box<Item>),
}

/// An element on its way through the steps.
struct Course {
    first: Share,
    last: Share,
    /// The place of the last step's phase.
    phase: Option<usize>,
}

fn by_id(side: Counted) -> FxHashMap<ElementId, Share> {
    let counted = side.items.into_iter().map(|item| (item.id, Share::Counted(item.into())));
    counted.chain(side.otherwise.into_iter().map(|id| (id, Share::Otherwise))).collect()
}

fn gathered(shares: impl Iterator<Item = (ElementId, Share)>) -> Counted {
    let mut all = Counted::default();
    for (id, share) in shares {
        match share {
            Share::Absent => {}
            Share::Otherwise => all.otherwise.push(id),
            Share::Counted(item) => all.items.push(*item),
        }
    }
    all.items.sort_by_key(|item| item.id);
    all
}

/// Each step is the place of its phase and its two sides, and they come by date.
///
/// An element goes from before its first step to after its last, phase by phase, so that a change which two phases both
/// make counts once. What others did to it between two steps of one phase is taken out again.
pub(super) fn of_steps(groupings: &[Grouping], mut steps: Vec<(Option<usize>, [Counted; 2])>) -> Quantities {
    steps.sort_by_key(|(phase, _)| *phase);
    let (mut courses, mut found, mut left) = (FxHashMap::<ElementId, Course>::default(), Vec::new(), Vec::new());
    for (phase, sides) in steps {
        let [mut before, mut after] = sides.map(by_id);
        for id in FxHashSet::from_iter(before.keys().chain(after.keys()).copied()) {
            let [first, last] = [&mut before, &mut after].map(|side| side.remove(&id).unwrap_or(Share::Absent));
            let Some(course) = courses.get_mut(&id) else {
                courses.insert(id, Course { first, last, phase });
                continue;
            };
            let earlier = std::mem::replace(&mut course.last, last);
            if std::mem::replace(&mut course.phase, phase) == phase {
                found.push((id, first));
                left.push((id, earlier));
            }
        }
    }
    let (first, last): (Vec<_>, Vec<_>) = courses.into_iter().map(|(id, it)| ((id, it.first), (id, it.last))).unzip();
    let mut all = sum(groupings, &[first, last].map(|side| gathered(side.into_iter())));
    add_step(&mut all, &[found, left].map(|side| gathered(side.into_iter())));
    all
}
