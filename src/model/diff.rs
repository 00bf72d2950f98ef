//! The differences between two states of a building.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Change, Element, ElementId, Evidence, Kinship, Link, Text, Timestamp, changes};

/// What became of each element between two points.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Diff {
    /// Unchanged ones too, by class and name.
    pub elements: Vec<ElementDiff>,
    /// How many sites, storeys and spaces differ but were left out, because no class was asked for.
    pub spatial_left_out: usize,
    /// The deliveries dated between the two points that play no part, being in another phase.
    pub left_out: Vec<LeftOut>,
}

/// A delivery that a comparison leaves out.
#[derive(Debug, Clone, PartialEq)]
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
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ElementDiff {
    /// The lasting id.
    pub id: ElementId,
    /// Added, removed, changed or unchanged.
    pub status: Status,
    /// Its class, at the later point if it is there.
    pub class: Text,
    /// Its name, likewise.
    pub name: Option<Text>,
    /// Its model, likewise.
    pub model: Option<Text>,
    /// Its world box, likewise.
    pub bounds: Option<[f64; 6]>,
    /// Its GlobalId at the first point.
    pub from_global_id: Option<Text>,
    /// Its GlobalId at the second point.
    pub to_global_id: Option<Text>,
    /// Why the two are taken for one element.
    pub link: Option<Link>,
    /// What an added element was split or merged from, or may be.
    pub relations: Vec<(Kinship, ElementId)>,
    /// Its real changes.
    pub changes: Vec<Change>,
}

/// What became of an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// Only at the second point.
    Added,
    /// Only at the first point.
    Removed,
    /// At both, with real changes.
    Changed,
    /// At both, with none.
    Unchanged,
}

/// The number of elements of each status.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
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
}

impl Status {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
            Self::Unchanged => "unchanged",
        }
    }
}

impl Summary {
    /// Counts some elements.
    pub fn of<'a>(elements: impl IntoIterator<Item = &'a ElementDiff>) -> Self {
        let mut summary = Self::default();
        for element in elements {
            *match element.status {
                Status::Added => &mut summary.added,
                Status::Removed => &mut summary.removed,
                Status::Changed => &mut summary.changed,
                Status::Unchanged => &mut summary.unchanged,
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
        )
    }
}

impl Diff {
    /// Sorts the elements, and sets aside those of a class that is `left_out`.
    pub(crate) fn new(mut elements: Vec<ElementDiff>, left_out: impl Fn(&str) -> bool) -> Self {
        elements.sort_by(|a, b| {
            (&a.class, &a.name, &a.to_global_id, &a.from_global_id, a.id).cmp(&(
                &b.class,
                &b.name,
                &b.to_global_id,
                &b.from_global_id,
                b.id,
            ))
        });
        let (mut spatial_left_out, mut last) = (0, None::<(Text, bool)>);
        elements.retain(|element| {
            let verdict = last
                .take()
                .filter(|(class, _)| *class == element.class)
                .unwrap_or_else(|| (element.class.clone(), left_out(&element.class)));
            let out = last.insert(verdict).1;
            spatial_left_out += usize::from(out && element.status != Status::Unchanged);
            !out
        });
        Self { elements, spatial_left_out, left_out: Vec::new() }
    }

    /// The number of elements of each status.
    pub fn summary(&self) -> Summary {
        Summary::of(&self.elements)
    }
}

impl ElementDiff {
    fn of(id: ElementId, status: Status, element: &Element) -> Self {
        let global_id = |present: bool| element.global_id.clone().filter(|_| present);
        Self {
            id,
            status,
            class: element.class.clone(),
            name: element.name.clone(),
            model: element.model.clone(),
            bounds: element.bounds(),
            from_global_id: global_id(status == Status::Removed),
            to_global_id: global_id(status != Status::Removed),
            link: None,
            relations: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub(crate) fn added(id: ElementId, element: &Element) -> Self {
        Self::of(id, Status::Added, element)
    }

    pub(crate) fn removed(id: ElementId, element: &Element) -> Self {
        Self::of(id, Status::Removed, element)
    }

    /// Each side is the element and what names its container and parts.
    pub(crate) fn kept(
        id: ElementId,
        (old, old_label): (&Element, impl Fn(ElementId) -> String),
        (new, new_label): (&Element, impl Fn(ElementId) -> String),
        link: Option<Link>,
    ) -> Self {
        let changes = changes(old, new, old_label, new_label);
        let status = if changes.is_empty() { Status::Unchanged } else { Status::Changed };
        // Nothing is recorded for an element that simply keeps its GlobalId.
        let link = link.or(new.global_id.as_ref().map(|_| Link::certain(Evidence::GlobalId)));
        Self { from_global_id: old.global_id.clone(), link, changes, ..Self::of(id, status, new) }
    }
}

impl AsRef<[ElementDiff]> for Diff {
    fn as_ref(&self) -> &[ElementDiff] {
        &self.elements
    }
}
