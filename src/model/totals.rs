//! What an answer says beside its elements: how much there is, who is behind it, and what it hides.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Text, Timestamp};

/// What quantities are summed by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Grouping {
    /// The class, without a suffix such as `StandardCase`.
    Class,
    /// The material. Layers share a volume by their thicknesses.
    Material,
    /// The model.
    Model,
    /// The floor: the storeys of all models at one level.
    Storey,
}

impl Grouping {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Class, Self::Material, Self::Model, Self::Storey];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        ["class", "material", "model", "storey"][self as usize]
    }
}

/// A sum of lengths, areas or volumes, and what it rests on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Amount {
    /// In metres, or their square or cube.
    #[serde(skip)]
    pub(crate) sum: f64,
    /// The elements whose figure was measured on their shapes.
    pub measured: usize,
    /// Those whose figure their model states.
    pub stated: usize,
    /// Those that have no figure, and so are not in the sum.
    pub none: usize,
}

impl Amount {
    /// To six digits, which is all that a shape's measures have. None if no element has a figure.
    pub fn value(&self) -> Option<f64> {
        (self.measured + self.stated > 0 || self.none == 0).then(|| six_digits(self.sum))
    }
}

pub(crate) fn six_digits(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}

/// How much there is of something at one point.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// The elements.
    pub count: usize,
    /// Their length, area and volume.
    pub amounts: [Amount; 3],
}

/// Counts, lengths, areas and volumes. Each list of tallies has one for a point, or two for before and after.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Quantities {
    /// What they are summed by.
    pub groupings: Vec<Grouping>,
    /// Each group, by its name under each grouping.
    pub rows: Vec<(Vec<Text>, Vec<Tally>)>,
    /// All together, each element once.
    pub total: Vec<Tally>,
    /// At each point, the wholes that are counted by their parts, and the parts that are counted in their wholes.
    pub counted_otherwise: Vec<usize>,
    /// Where two models seem to cover the same thing, the largest first.
    pub overlaps: Vec<Overlap>,
}

/// Two models that seem to cover the same thing, which is then counted twice.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Overlap {
    /// The two.
    pub models: [Text; 2],
    /// Whether that is at the earlier of two points.
    pub is_before: bool,
    /// The elements of either that lie in one of the other.
    pub elements: usize,
    /// About how many cubic metres that is.
    pub volume: f64,
}

/// What an answer leaves out of what the log has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Hidden {
    /// The changes of properties that were to be ignored.
    pub ignored: usize,
    /// The changes of place or shape within the tolerance.
    pub within_tolerance: usize,
    /// The elements that count as unchanged only for those two reasons.
    pub elements: usize,
    /// If a place was asked for: the elements that differ, and have none.
    pub without_place: usize,
    /// If a comparison is about a property: the elements that have it, and were added or removed.
    pub came_or_went: usize,
}

impl std::iter::Sum for Hidden {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            ignored: a.ignored + b.ignored,
            within_tolerance: a.within_tolerance + b.within_tolerance,
            elements: a.elements + b.elements,
            without_place: a.without_place + b.without_place,
            came_or_went: a.came_or_went + b.came_or_went,
        })
    }
}

/// How strongly the log shows that something is a firm's or a person's word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Strength {
    /// Whoever recorded it says that it is theirs.
    Claimed,
    /// They signed it themselves.
    Signed,
    /// A server says that it signed for them.
    Vouched,
    /// They signed a request or a file, but what the keeper made of that could not be checked.
    KeepersReading,
}

impl Strength {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Claimed => "claimed",
            Self::Signed => "signed",
            Self::Vouched => "vouched",
            Self::KeepersReading => "keepers_reading",
        }
    }
}

/// Who is behind some of the differences in an answer.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Author {
    /// The firm or person.
    pub by: Text,
    /// How strongly the log shows that.
    pub by_strength: Strength,
    /// Whether these commits are part of the first point and not of the second. What they added then shows as removed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub only_at_first_point: bool,
    /// Their commits.
    pub commits: Vec<u64>,
    /// Those of them against which a rejection stands.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rejected: Vec<u64>,
    /// The earliest date from which one of those differences holds.
    pub first: Timestamp,
    /// The latest.
    pub last: Timestamp,
    /// The elements that they added.
    pub added: usize,
    /// Those that they removed.
    pub removed: usize,
    /// Those that they changed. One that several commits changed counts for each.
    pub changed: usize,
}
