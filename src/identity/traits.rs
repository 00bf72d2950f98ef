//! What two elements say about themselves, as evidence. The rarer a thing that they share, the more it counts.

use rustc_hash::FxHashMap;

use super::Board;
use super::subject::{Subject, hash};
use crate::model::Value;

const COUNT: usize = 9;
const NAME: usize = 0;

/// For each trait a hash; none if the element does not say.
pub(super) type Traits = [Option<u64>; COUNT];

/// At most so often does an element that is edited keep each trait. Most edits are of the size or the type, and
/// many exporters put the type in the name.
const KEPT: [f64; COUNT] = [0.7, 0.7, 0.8, 0.8, 0.5, 0.7, 0.7, 0.4, 0.9];
/// The same for a name, where nearly every element has one of its own.
const OWN_NAME_KEPT: f64 = 0.95;
/// The traits mostly change together, so all but the strongest count only so much.
const OTHERS: f64 = 0.25;

pub(super) fn of(subject: &Subject<'_>) -> Traits {
    let (element, millimetres) = (subject.element, |metres: f64| (metres * 500.0 + 0.37) as i64);
    let texts = element
        .properties()
        .filter(|(_, value)| !matches!(value, Value::Text(text) if element.global_id.as_ref() == Some(text)));
    let texts =
        texts.filter_map(|(name, value)| if let Value::Text(text) = value { Some(hash((name, text))) } else { None });
    [
        subject.name.map(hash),
        element.type_name.as_ref().map(hash),
        element.description.as_ref().map(hash),
        element.materials.first().map(|_| hash(element.material_names())),
        subject.radii.map(|radii| hash(radii.to_array().map(millimetres))),
        subject.sides.map(|sides| hash(millimetres(sides.x))),
        texts.reduce(u64::wrapping_add),
        subject.properties,
        element.predefined_type.as_ref().map(hash),
    ]
}

/// How the traits are spread over the elements of one family.
pub(super) struct Census {
    /// For each trait and value: how many old elements have it, and how many new.
    counts: FxHashMap<(usize, u64), [u32; 2]>,
    sizes: [f64; 2],
    kept: [f64; COUNT],
}

impl Census {
    /// `members` are the old and the new elements of the family, linked or not; `traits` has them all.
    pub fn of(board: &Board<'_>, members: [&[usize]; 2], traits: [&[Traits]; 2]) -> Self {
        let mut counts = FxHashMap::<(usize, u64), [u32; 2]>::default();
        for side in 0..2 {
            let values = members[side].iter().flat_map(|at| traits[side][*at].into_iter().enumerate());
            values
                .filter_map(|(which, value)| Some((which, value?)))
                .for_each(|key| counts.entry(key).or_default()[side] += 1);
        }
        let sizes = members.map(|members| members.len() as f64);
        let kept = std::array::from_fn(|which| {
            let values = || counts.iter().filter(move |((own, _), _)| *own == which).map(|(_, counts)| counts);
            let said = [0, 1].map(|side| values().map(|counts| f64::from(counts[side])).sum::<f64>());
            // A delivery that renames everything says nothing by a new name.
            let could =
                values().map(|[old, new]| f64::from(*old.min(new))).sum::<f64>() / said[0].min(said[1]).max(1.0);
            let linked =
                members[0].iter().filter_map(|old| traits[0][*old][which].zip(traits[1][board.of_old[*old]?][which]));
            let (same, all) =
                linked.fold((0.0, 0.0), |(same, all), (a, b)| (same + f64::from(u8::from(a == b)), all + 1.0));
            let are_own = which == NAME
                && said[0] >= 8.0
                && values().filter(|counts| counts[0] == 1).count() as f64 > 0.8 * said[0];
            ((same + 3.0 * could) / (all + 3.0)).min(if are_own { OWN_NAME_KEPT } else { KEPT[which] })
        });
        Self { counts, sizes, kept }
    }

    /// The logarithm of how much likelier it is that two elements have these traits if they are one.
    pub fn weigh(&self, old: &Traits, new: &Traits) -> f64 {
        let weights = (0..COUNT).filter_map(|which| {
            let (was, is) = old[which].zip(new[which])?;
            // That another new element has the old value.
            let others = f64::from(self.counts.get(&(which, was)).map_or(0, |counts| counts[1]));
            let by_chance = ((others + 0.5) / (self.sizes[1] + 4.0)).min(0.95);
            Some(match was == is {
                true => (self.kept[which] / by_chance).ln().max(0.0),
                false => ((1.0 - self.kept[which]) / (1.0 - by_chance.min(0.3))).ln().min(0.0),
            })
        });
        let (most, least, sum) =
            weights.fold((0.0f64, 0.0f64, 0.0), |(most, least, sum), it| (most.max(it), least.min(it), sum + it));
        (most + least) * (1.0 - OTHERS) + sum * OTHERS
    }
}
