//! Quantities, and the changes of one delivery.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::{DiffTotals, Difference, Form};
use crate::{Amount, Outcome, Overlap, Tally, Text, Timestamp};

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
        let [length, area, volume] = [0, 1, 2].map(|at| sided(tallies, |it| it.amounts[at]));
        let basis = Bases { length, area, volume };
        let [length, area, volume] = [0, 1, 2].map(|at| sided(tallies, |it| it.amounts[at].value()));
        Self { names, count: sided(tallies, |it| it.count), length, area, volume, basis }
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

    fn of(it: &Self::Of) -> Self {
        let Some(it) = it else { return Self::default() };
        let names = |names: &[Text]| it.groupings.iter().map(|it| it.name()).zip(names.iter().cloned()).collect();
        Self {
            quantities: Some(it.rows.iter().map(|(own, tallies)| Total::new(names(own), tallies)).collect()),
            quantities_total: Some(Total::new(IndexMap::new(), &it.total)),
            counted_otherwise: Some(sided(&it.counted_otherwise, |count| *count)),
            overlaps: Some(it.overlaps.clone()),
        }
    }
}

/// What one delivery changed, or the facts of one entry that hold from one date.
#[derive(Serialize, JsonSchema)]
pub struct ChangeSet {
    commit: u64,
    by: Text,
    /// `signed` by them, `vouched` for by a server, or `claimed` by whoever recorded it.
    by_strength: &'static str,
    /// Whose own signature asked for it to be recorded.
    signer: Text,
    file: Option<Text>,
    model: Option<Text>,
    phase: Text,
    effective_at: Timestamp,
    recorded_at: Timestamp,
    message: String,
    /// The commit of the model's previous delivery, with which it is compared.
    previous: Option<u64>,
    /// How many lifecycle dates it recorded or took back.
    dates: usize,
    #[serde(flatten)]
    totals: DiffTotals,
    /// Those that differ.
    elements: Vec<Difference>,
}

impl Form for ChangeSet {
    type Of = crate::ChangeSet;

    fn of(it: &Self::Of) -> Self {
        let (commit, (by, by_strength)) = (&it.commit, it.commit.by());
        Self {
            commit: commit.seq,
            by: by.clone(),
            by_strength,
            signer: commit.actor().clone(),
            file: commit.source.as_ref().map(|file| file.name.clone()),
            model: it.model.clone(),
            phase: it.phase.clone(),
            effective_at: it.effective_at,
            recorded_at: commit.recorded_at,
            message: commit.message.clone(),
            previous: it.previous,
            dates: it.dates,
            totals: DiffTotals::of(&it.diff),
            elements: Difference::all(it.diff.elements.iter().filter(|row| row.status != Outcome::Unchanged)),
        }
    }
}
