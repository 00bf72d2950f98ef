//! Quantities. Their members are named by what they are summed by, and by whether they are of one point or two.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::form::Form;
use crate::{Amount, Overlap, Tally, Text};

/// A figure at one point, or before and after.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum Sided<T> {
    Two { from: T, to: T },
    One(T),
}

fn sided<T, F>(sides: &[F], of: impl Fn(&F) -> T) -> Sided<T> {
    match sides {
        [from, to] => Sided::Two { from: of(from), to: of(to) },
        _ => Sided::One(of(&sides[0])),
    }
}

/// What each sum rests on.
#[derive(Serialize, JsonSchema)]
pub struct Bases {
    length: Sided<Amount>,
    area: Sided<Amount>,
    volume: Sided<Amount>,
}

/// How much there is of one group, in SI units. It is named under `class`, `material`, `model` or `storey`. A sum is null if no element has a figure.
#[derive(Serialize, JsonSchema)]
pub struct Total {
    #[serde(flatten)]
    names: IndexMap<&'static str, Text>,
    count: Sided<usize>,
    length: Sided<Option<f64>>,
    area: Sided<Option<f64>>,
    volume: Sided<Option<f64>>,
    basis: Bases,
}

impl Total {
    fn new(names: IndexMap<&'static str, Text>, tallies: &[Tally]) -> Self {
        let [length, area, volume] = [0, 1, 2].map(|at| sided(tallies, |tally| tally.amounts[at]));
        let basis = Bases { length, area, volume };
        let [length, area, volume] = [0, 1, 2].map(|at| sided(tallies, |tally| tally.amounts[at].value()));
        Self { names, count: sided(tallies, |tally| tally.count), length, area, volume, basis }
    }
}

/// How much there is, if that was asked for.
#[derive(Default, Serialize, JsonSchema)]
pub struct Quantities {
    /// A row for each group.
    #[serde(skip_serializing_if = "Option::is_none")]
    quantities: Option<Vec<Total>>,
    /// All together, each element once.
    #[serde(skip_serializing_if = "Option::is_none")]
    quantities_total: Option<Total>,
    /// The wholes that are counted by their parts, and the parts that are counted in their wholes.
    #[serde(skip_serializing_if = "Option::is_none")]
    counted_otherwise: Option<Sided<usize>>,
    /// Where two models seem to cover the same thing.
    #[serde(skip_serializing_if = "Option::is_none")]
    overlaps: Option<Vec<Overlap>>,
}

impl Form for Quantities {
    type Of = Option<crate::Quantities>;

    fn of(quantities: &Self::Of) -> Self {
        let Some(quantities) = quantities else { return Self::default() };
        let names = |names: &[Text]| {
            quantities.groupings.iter().map(|grouping| grouping.name()).zip(names.iter().cloned()).collect()
        };
        Self {
            quantities: Some(quantities.rows.iter().map(|(own, tallies)| Total::new(names(own), tallies)).collect()),
            quantities_total: Some(Total::new(IndexMap::new(), &quantities.total)),
            counted_otherwise: Some(sided(&quantities.counted_otherwise, |count| *count)),
            overlaps: Some(quantities.overlaps.clone()),
        }
    }
}
