//! The differences between two states of a building.

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::comparison::Findings;
use super::json::{self, As, Each};
use super::{
    Author, Change, ChangeKind, Element, ElementId, Evidence, Geometry, Hidden, Kinship, Link, Quantities, Text,
    Timestamp, compare,
};

/// Under this kind, `unread` counts the elements that one side has only as an older release read them.
const PARTLY_READ: &str = "what an older release did not read";

/// What became of each element between two points.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Diff {
    /// Unchanged ones too, by class and name.
    pub elements: Vec<ElementDiff>,
    /// What else differs, if no class was asked for: the project, sites, storeys, spaces, zones, systems, groups, grids,
    /// features and proxies.
    pub context: Vec<ElementDiff>,

    /// What differs too, and is not interpreted.
    pub unread: Vec<Unread>,
    /// The deliveries dated between the two points that play no part, being in another phase.
    pub left_out: Vec<LeftOut>,
    /// What the question has left out of it.
    pub hidden: Hidden,
    /// Who recorded what holds at the second point, where that differs.
    pub authors: Vec<Author>,
    /// How much there is at each point, if that was asked for.
    pub quantities: Option<Quantities>,
}

/// The name of the state that says whether an element is there.
pub(crate) const PRESENT: &str = "present";

/// The event that says something, and from when that holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SourceEvent {
    pub seq: u32,
    pub index: u32,
    /// The commit with which it takes effect. For a correction, that is the one that it corrects.
    pub since: u32,
    pub date: Timestamp,
}

/// A kind of record or attribute that differs, and is not interpreted.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Unread {
    /// A class of IFC, with or without an attribute.
    pub class: Text,
    /// For how many elements it differs, with the records that belong to none.
    pub count: u64,
}

impl Unread {
    /// Those of several comparisons, summed by kind.
    pub fn together<'a>(diffs: impl IntoIterator<Item = &'a Diff>) -> Vec<Self> {
        let mut counts = BTreeMap::<&Text, u64>::new();
        diffs
            .into_iter()
            .flat_map(|diff| &diff.unread)
            .for_each(|it| *counts.entry(&it.class).or_default() += it.count);
        counts.into_iter().map(|(class, count)| Self { class: class.clone(), count }).collect()
    }
}

/// A delivery that a comparison leaves out.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its commit.
    pub commit: u64,
    /// The phase that received it.
    pub phase: Text,
    /// Its model, or its series of COBie workbooks.
    pub model: Text,
    /// The date from which it holds.
    pub effective_at: Timestamp,
}

/// What became of one element.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "Difference")]
#[non_exhaustive]
pub struct ElementDiff {
    /// The lasting id.
    pub id: ElementId,
    /// Whether it was added, removed, changed, not compared or unchanged.
    pub status: Outcome,
    /// Its class, at the later point if it is there.
    pub class: Text,
    /// Its name, likewise.
    pub name: Option<Text>,
    /// Its model, likewise.
    pub model: Option<Text>,
    /// Its world box, likewise.
    #[serde(skip)]
    pub bounds: Option<[f64; 6]>,
    /// Its GlobalId at the first point.
    pub from_global_id: Option<Text>,
    /// Its GlobalId at the second point.
    pub to_global_id: Option<Text>,
    /// Why the two are taken for one element.
    #[serde(flatten, with = "As::<json::Link>")]
    pub link: Option<Link>,
    /// What an added element was split or merged from, or may be.
    #[serde(with = "Each::<json::Relative>")]
    pub relations: Vec<(Kinship, ElementId)>,
    /// Its real changes.
    pub changes: Vec<Change>,
    /// What differs in the files, and could not be compared.
    pub not_compared: Vec<ChangeKind>,
    #[serde(skip)]
    pub(crate) unread: Vec<(Text, u64)>,
    /// Whether a side was recorded by a reader that saw less.
    #[serde(skip)]
    pub(crate) is_partial: bool,
    #[serde(skip)]
    pub(crate) geometries: [Option<Arc<Geometry>>; 2],
    /// In a log: for each state that differs, by name, the events that say what holds before and after.
    #[serde(skip)]
    pub(crate) sources: Vec<(Text, [Option<SourceEvent>; 2])>,
    /// Where `sources` names a withdrawal: by name, the older event that holds again, if there is one.
    #[serde(skip)]
    pub(crate) revived: Vec<(Text, Option<SourceEvent>)>,
    /// The names, in order, of the states that differ because of a commit that only the first point has.
    #[serde(skip)]
    pub(crate) of_first_point: Vec<Text>,
}

/// What became of an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Only at the second point.
    Added,
    /// Only at the first point.
    Removed,
    /// At both, with real changes.
    Changed,
    /// At both, with no change found; but something differs in the files that could not be compared.
    NotCompared,
    /// At both, compared and equal.
    Unchanged,
}

impl Outcome {
    /// Whether the element is at both points, and is not known to be the same: it has changed, or could not be compared.
    pub fn may_have_changed(self) -> bool {
        matches!(self, Self::Changed | Self::NotCompared)
    }

    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
            Self::NotCompared => "not_compared",
            Self::Unchanged => "unchanged",
        }
    }
}

/// The number of elements of each status.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    /// Only at the second point.
    pub added: usize,
    /// Only at the first point.
    pub removed: usize,
    /// At both, with real changes.
    pub changed: usize,
    /// At both, with none.
    pub unchanged: usize,
    /// At both, with no change found, but not all could be compared.
    pub not_compared: usize,
}

impl Summary {
    /// Counts some elements.
    pub fn of<'a>(elements: impl IntoIterator<Item = &'a ElementDiff>) -> Self {
        let mut summary = Self::default();
        for element in elements {
            *match element.status {
                Outcome::Added => &mut summary.added,
                Outcome::Removed => &mut summary.removed,
                Outcome::Changed => &mut summary.changed,
                Outcome::NotCompared => &mut summary.not_compared,
                Outcome::Unchanged => &mut summary.unchanged,
            } += 1;
        }
        summary
    }
}

/// For people: `1 added, 0 removed, 8 changed, 0 unchanged`.
impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} added, {} removed, {} changed, {} unchanged",
            self.added, self.removed, self.changed, self.unchanged
        )?;
        if self.not_compared > 0 { write!(f, ", {} not compared", self.not_compared) } else { Ok(()) }
    }
}

impl Diff {
    /// Sorts the elements, and sets aside those of a class that `is_context`.
    pub(crate) fn new(mut elements: Vec<ElementDiff>, is_context: impl Fn(&str) -> bool) -> Self {
        elements.sort_by(|a, b| {
            (&a.class, &a.name, &a.to_global_id, &a.from_global_id, a.id).cmp(&(
                &b.class,
                &b.name,
                &b.to_global_id,
                &b.from_global_id,
                b.id,
            ))
        });
        let mut unread = BTreeMap::<Text, u64>::new();
        for row in &mut elements {
            let partly = row.is_partial.then(|| (PARTLY_READ.into(), 1));
            std::mem::take(&mut row.unread)
                .into_iter()
                .chain(partly)
                .for_each(|(kind, count)| *unread.entry(kind).or_default() += count);
        }
        let mut verdicts = BTreeMap::<Text, bool>::new();
        let is_aside =
            |row: &mut ElementDiff| *verdicts.entry(row.class.clone()).or_insert_with(|| is_context(&row.class));
        let context: Vec<_> =
            elements.extract_if(.., is_aside).filter(|row| row.status != Outcome::Unchanged).collect();
        let unread = unread.into_iter().map(|(class, count)| Unread { class, count }).collect();
        Self { elements, context, unread, ..Self::default() }
    }

    /// The number of elements of each status.
    pub fn summary(&self) -> Summary {
        Summary::of(&self.elements)
    }
}

impl ElementDiff {
    fn of(id: ElementId, status: Outcome, element: &Element) -> Self {
        let global_id = |present: bool| element.global_id.clone().filter(|_| present);
        Self {
            id,
            status,
            class: element.class.clone(),
            name: element.name.clone(),
            model: element.model.clone(),
            bounds: element.bounds(),
            from_global_id: global_id(status == Outcome::Removed),
            to_global_id: global_id(status != Outcome::Removed),
            link: None,
            relations: Vec::new(),
            changes: Vec::new(),
            not_compared: Vec::new(),
            unread: Vec::new(),
            is_partial: false,
            geometries: [status == Outcome::Removed, status != Outcome::Removed]
                .map(|is_there| element.geometry.clone().filter(|_| is_there)),
            sources: Vec::new(),
            revived: Vec::new(),
            of_first_point: Vec::new(),
        }
    }

    pub(crate) fn said(&self, state: &str) -> [Option<SourceEvent>; 2] {
        self.sources.binary_search_by(|(name, _)| (**name).cmp(state)).map_or([None; 2], |at| self.sources[at].1)
    }

    /// Whether a state differs because of a commit that only the first point has.
    pub(crate) fn is_of_first_point(&self, state: &str) -> bool {
        self.of_first_point.binary_search_by(|name| (**name).cmp(state)).is_ok()
    }

    /// Gives an element that is at both points the status of what was found.
    pub(crate) fn sum_up(&mut self) {
        self.status = if !self.changes.is_empty() {
            Outcome::Changed
        } else if !self.not_compared.is_empty() {
            Outcome::NotCompared
        } else {
            Outcome::Unchanged
        };
    }

    pub(crate) fn added(id: ElementId, element: &Element) -> Self {
        Self::of(id, Outcome::Added, element)
    }

    pub(crate) fn removed(id: ElementId, element: &Element) -> Self {
        Self::of(id, Outcome::Removed, element)
    }

    /// Each side is the element and what names its container and parts.
    pub(crate) fn kept(
        id: ElementId,
        (old, old_label): (&Element, impl Fn(ElementId) -> String),
        (new, new_label): (&Element, impl Fn(ElementId) -> String),
        link: Option<Link>,
    ) -> Self {
        let Findings { changes, not_compared, unread, is_partial } = compare(old, new, old_label, new_label);
        // Nothing is recorded for an element that simply keeps its GlobalId.
        let link = link.or(new.global_id.as_ref().map(|_| Link::certain(Evidence::GlobalId)));
        let mut row = Self {
            from_global_id: old.global_id.clone(),
            link,
            changes,
            not_compared,
            unread,
            is_partial,
            geometries: [old.geometry.clone(), new.geometry.clone()],
            ..Self::of(id, Outcome::Changed, new)
        };
        row.sum_up();
        row
    }
}

impl AsRef<[ElementDiff]> for Diff {
    fn as_ref(&self) -> &[ElementDiff] {
        &self.elements
    }
}
