//! Sums up a comparison in a few lines, such as "151 slabs moved 11 mm down", with what matters most first.
//!
//! Every difference is filed under a [`Heading`], such as "the value of `FireRating`", and there under its details,
//! such as "EI30 → EI60". Each heading then becomes one line or a few.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::renamed_properties::{Renaming, renamings, set_and_name};
use crate::model::{Change, ChangeKind, ElementDiff, ElementId, Outcome, plain_class};
use crate::render::words::{count, joined, noun};

/// A heading gets at most this many lines.
const MAX_LINES: usize = 4;
/// A line names at most this many properties.
const MAX_NAMED: usize = 3;
/// A group lists the ids of at most this many elements.
const MAX_ELEMENTS: usize = 10;
/// Among many different changes of lesser weight, one must be on this many elements to get a line of its own.
const COMMON: usize = 10;

/// One change, or several that are alike.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangeGroup {
    /// `removed`, `added`, `not_compared`, `renamed`, or a kind of change.
    pub kind: &'static str,
    /// In words, such as `151 slabs moved 11 mm down`.
    pub text: String,
    /// How many elements it is about.
    pub count: usize,
    /// The first ten of them.
    pub elements: Vec<ElementId>,
    /// The places of all of them among the rows that were given.
    #[serde(skip)]
    pub(crate) rows: Vec<usize>,
}

impl ChangeGroup {
    /// The groups of some rows of a comparison, the weightiest first: removals, then shapes, materials and places,
    /// and new labels and names last.
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a ElementDiff>) -> Vec<Self> {
        let rows: Vec<&ElementDiff> = rows.into_iter().collect();
        let mut differences = Differences::default();
        for (place, row) in rows.iter().enumerate() {
            differences.add_row(place, row);
        }

        let mut lines = Vec::new();
        for (heading, by_details) in differences.by_heading {
            let mut variants: Vec<Variant> =
                by_details.into_iter().map(|(details, places)| Variant { details, places }).collect();
            variants.sort_by_key(|variant| Reverse(variant.places.len()));
            if matches!(heading.category, Category::LostProperty | Category::GainedProperty) {
                lines.push(heading.line_for_property_set(&variants, &rows));
                continue;
            }
            let (on_their_own, rest) = variants.split_at(heading.count_on_their_own(&variants));
            for variant in on_their_own {
                lines.push(heading.line_for_one(variant, &rows));
            }
            if !rest.is_empty() {
                lines.push(heading.line_for_rest(rest, !on_their_own.is_empty(), &rows));
            }
        }
        lines.sort_by_key(|line| (line.category, line.comes_last, Reverse(line.group.count)));
        lines.into_iter().map(|line| line.group).collect()
    }

    /// Picks the groups to show if there is `room` for only so many, and keeps their order.
    ///
    /// The kinds take turns of four groups each, so that a long run of one kind leaves room for the others.
    pub fn first(all: &[Self], room: usize) -> Vec<&Self> {
        let mut seen_of_kind = BTreeMap::<&str, usize>::new();
        let mut by_turn = Vec::new();
        for (place, group) in all.iter().enumerate() {
            let seen = seen_of_kind.entry(group.kind).or_default();
            by_turn.push((*seen / MAX_LINES, place));
            *seen += 1;
        }
        by_turn.sort_unstable();
        let mut chosen: Vec<usize> = by_turn.into_iter().take(room).map(|(_, place)| place).collect();
        chosen.sort_unstable();
        chosen.into_iter().map(|place| &all[place]).collect()
    }
}

/// What sort of difference something is. The order is that of their weight, so the lines come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Category {
    Removed,
    Shape,
    Material,
    Placement,
    NotCompared,
    Added,
    Value,
    LostProperty,
    Tie,
    GainedProperty,
    Label,
    Renamed,
}

impl Category {
    fn of(change: &Change) -> Self {
        let (_, name) = set_and_name(&change.name);
        let is_label = ["name", "description", "long_name", "classifications"].contains(&name);
        match change.kind {
            ChangeKind::Shape => Self::Shape,
            ChangeKind::Material => Self::Material,
            ChangeKind::Placement => Self::Placement,
            ChangeKind::Property if change.to.is_none() => Self::LostProperty,
            ChangeKind::Property if change.from.is_none() => Self::GainedProperty,
            ChangeKind::Attribute if is_label => Self::Label,
            ChangeKind::Property | ChangeKind::Attribute => Self::Value,
            _ => Self::Tie,
        }
    }

    /// Whether it changes what stands in the building: a removal, a shape, a material or a place.
    fn is_physical(self) -> bool {
        self <= Self::Placement
    }
}

/// What some differences have in common, so that they can share a line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Heading<'a> {
    category: Category,
    /// The [`ChangeGroup::kind`] of its lines.
    kind: &'static str,
    /// The class of added or removed elements, the set of lost or gained properties, or else the name of what changed.
    subject: &'a str,
}

/// The differences under one heading that are exactly alike.
struct Variant {
    /// The difference in words, or the name of a lost or gained property.
    details: String,
    /// The places of the rows that have it.
    places: Vec<usize>,
}

/// The places of the rows that have each difference, by its heading and then by its details.
#[derive(Default)]
struct Differences<'a> {
    by_heading: BTreeMap<Heading<'a>, BTreeMap<String, Vec<usize>>>,
}

impl<'a> Differences<'a> {
    fn add(&mut self, place: usize, heading: Heading<'a>, details: String) {
        self.by_heading.entry(heading).or_default().entry(details).or_default().push(place);
    }

    /// Files every difference of one row.
    fn add_row(&mut self, place: usize, row: &'a ElementDiff) {
        if matches!(row.status, Outcome::Added | Outcome::Removed) {
            let category = if row.status == Outcome::Added { Category::Added } else { Category::Removed };
            let heading = Heading { category, kind: row.status.name(), subject: plain_class(&row.class) };
            // Such a row has changes only if the question is about properties. They are the values that it has.
            self.add(place, heading, joined(row.changes.iter().take(MAX_NAMED).map(name_and_value), ", "));
            return;
        }
        for kind in &row.not_compared {
            let heading = Heading { category: Category::NotCompared, kind: "not_compared", subject: kind.name() };
            self.add(place, heading, String::new());
        }
        let mut is_renaming = vec![false; row.changes.len()];
        for Renaming { lost, gained } in renamings(&row.changes) {
            is_renaming[lost] = true;
            is_renaming[gained] = true;
            self.add_renaming(place, &row.changes[lost].name, &row.changes[gained].name);
        }
        for (change, is_renaming) in row.changes.iter().zip(is_renaming) {
            if !is_renaming {
                self.add_change(place, change);
            }
        }
    }

    fn add_renaming(&mut self, place: usize, old: &'a str, new: &str) {
        let (old_set, old_name) = set_and_name(old);
        let (new_set, new_name) = set_and_name(new);
        let heading = |subject| Heading { category: Category::Renamed, kind: "renamed", subject };
        if old_set == new_set {
            self.add(place, heading(old_name), format!("{old_name} renamed to {new_name}"));
        } else {
            self.add(place, heading(old_set), format!("Properties moved from {old_set} to {new_set}"));
        }
    }

    fn add_change(&mut self, place: usize, change: &'a Change) {
        let category = Category::of(change);
        let kind = change.kind.name();
        if matches!(category, Category::LostProperty | Category::GainedProperty) {
            let (set, name) = set_and_name(&change.name);
            self.add(place, Heading { category, kind, subject: set }, name.into());
        } else {
            self.add(place, Heading { category, kind, subject: &change.name }, change.text.clone());
        }
    }
}

/// A property of an added or removed element, as in `FireRating EI30`.
fn name_and_value(change: &Change) -> String {
    let (_, name) = set_and_name(&change.name);
    let value = joined(change.from.iter().chain(&change.to), "");
    format!("{name} {}", if value.is_empty() { "(empty)" } else { &value })
}

/// A group, with what decides its place in the summary.
struct Line {
    category: Category,
    /// Whether it comes after the other lines of its category, however many elements it has.
    comes_last: bool,
    group: ChangeGroup,
}

impl Heading<'_> {
    /// How many of the variants, which come commonest first, get a line of their own. The rest share one.
    fn count_on_their_own(&self, variants: &[Variant]) -> usize {
        if variants.len() <= MAX_LINES {
            variants.len()
        } else if self.category.is_physical() || self.category == Category::Renamed {
            MAX_LINES - 1
        } else {
            variants.iter().take(2).filter(|variant| variant.places.len() >= COMMON).count()
        }
    }

    /// A line such as "3 walls moved 11 mm down".
    fn line_for_one(&self, variant: &Variant, rows: &[&ElementDiff]) -> Line {
        self.line(std::slice::from_ref(variant), rows, |who| self.sentence(who, &variant.details))
    }

    /// A line such as "12 walls moved or turned in 9 other ways, such as: moved 3 mm up". `rest` must not be empty.
    fn line_for_rest(&self, rest: &[Variant], follows_others: bool, rows: &[&ElementDiff]) -> Line {
        let example = &rest[0].details;
        let ways = format!("in {} {}ways, such as", rest.len(), if follows_others { "other " } else { "" });
        let line = self.line(rest, rows, |who| match self.category {
            Category::Placement => format!("{who} moved or turned {ways}: {example}"),
            Category::Shape => format!("{who} changed shape {ways} {example}"),
            Category::Added | Category::Removed => self.sentence(who, &format!("other values, such as {example}")),
            _ => format!("{} of {who} changed {ways} {example}", self.subject),
        });
        Line { comes_last: self.category.is_physical(), ..line }
    }

    /// One line for all properties of a set that were lost, or for all that were gained.
    fn line_for_property_set(&self, properties: &[Variant], rows: &[&ElementDiff]) -> Line {
        let set = self.subject;
        let dot = if set.is_empty() { "" } else { "." };
        let names = properties.iter().take(MAX_NAMED).map(|property| format!("{set}{dot}{}", property.details));
        let mut details = joined(names, ", ");
        if properties.len() > MAX_NAMED {
            let whence = if set.is_empty() { "" } else { " of that set" };
            details = format!("{details} and {} more{whence}", properties.len() - MAX_NAMED);
        }
        let is_same_for_all = properties.iter().all(|property| property.places == properties[0].places);
        if !is_same_for_all {
            details = format!("some of {details}");
        }
        self.line(properties, rows, |who| self.sentence(who, &details))
    }

    /// The line for the rows that have any of some variants. `text` is given the words for their elements.
    fn line(&self, variants: &[Variant], rows: &[&ElementDiff], text: impl FnOnce(&str) -> String) -> Line {
        let mut places: Vec<usize> = variants.iter().flat_map(|variant| &variant.places).copied().collect();
        places.sort_unstable();
        places.dedup();
        // In a period, an element has a row for each delivery that has changed it.
        let mut seen = FxHashSet::default();
        let elements = Vec::from_iter(places.iter().map(|place| rows[*place]).filter(|row| seen.insert(row.id)));
        let mut text = text(&elements_in_words(&elements));
        if elements.len() < places.len() {
            text += &format!(" ({} times in all)", places.len());
        }
        let group = ChangeGroup {
            kind: self.kind,
            text,
            count: elements.len(),
            elements: elements.iter().take(MAX_ELEMENTS).map(|row| row.id).collect(),
            rows: places,
        };
        Line { category: self.category, comes_last: false, group }
    }

    /// Says that the elements `who` differ by `details`.
    fn sentence(&self, who: &str, details: &str) -> String {
        let subject = self.subject;
        let with = if details.is_empty() { String::new() } else { format!(", with {details}") };
        match self.category {
            Category::Removed => format!("{who} removed{with}"),
            Category::Added => format!("{who} added{with}"),
            Category::Shape => format!("{who} changed shape: {details}"),
            Category::Placement => format!("{who} {details}"),
            Category::NotCompared => format!("The {subject} of {who} could not be compared"),
            Category::Renamed => format!("{details} on {who}"),
            Category::LostProperty => format!("{who} lost {details}"),
            Category::GainedProperty => format!("{who} gained {details}"),
            Category::Material | Category::Value | Category::Tie | Category::Label => {
                format!("{subject} of {who}: {details}")
            }
        }
    }
}

/// The elements of some rows, as in `W-01 (wall)`, `3 walls` or `5 elements`.
fn elements_in_words(rows: &[&ElementDiff]) -> String {
    let class = plain_class(&rows[0].class);
    if let [only] = rows
        && let Some(name) = &only.name
    {
        format!("{} ({})", name.trim(), noun(class))
    } else if rows.iter().all(|row| plain_class(&row.class) == class) {
        count(rows.len(), &noun(class))
    } else {
        count(rows.len(), "element")
    }
}
