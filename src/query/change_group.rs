//! Like changes put together, and what matters most first.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{Change, ChangeKind, ElementDiff, ElementId, Status, Value, plain_class};
use crate::render::words::{count, joined, noun};

/// Of one property, or of places or shapes, only so many different changes get a line of their own.
const APART: usize = 4;
/// A line names so many properties of one set.
const NAMED: usize = 3;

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

/// What some differences are, in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    Removed,
    Shape,
    Material,
    Placement,
    NotCompared,
    Added,
    Value,
    Lost,
    Tie,
    Gained,
    Label,
    Renamed,
}

/// The sort, its kind and its subject, and then what is alike within that.
type Piles<'a> = BTreeMap<(Sort, &'static str, &'a str), BTreeMap<String, Vec<usize>>>;

fn set_and_name(property: &str) -> (&str, &str) {
    property.split_once('.').unwrap_or(("", property))
}

/// The places among some changes of each property that was lost, and of the one that has its value now.
fn renamings(changes: &[Change]) -> Vec<(usize, usize)> {
    // Past this, only a property that has kept its name in another set is looked for.
    const COMPARED: usize = 200;
    let only = |side: fn(&Change) -> bool| {
        Vec::from_iter((0..changes.len()).filter(|at| changes[*at].kind == ChangeKind::Property && side(&changes[*at])))
    };
    let (lost, gained) = (only(|it| it.to.is_none()), only(|it| it.from.is_none()));
    let mut by_name: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    gained.iter().for_each(|at| by_name.entry(set_and_name(&changes[*at].name).1).or_default().push(*at));
    let (mut found, mut is_taken) = (Vec::new(), vec![false; changes.len()]);
    for old in lost {
        let (set, name) = set_and_name(&changes[old].name);
        let likeness = |new: &usize| match set_and_name(&changes[*new].name) {
            (_, other) if other == name => 1.0,
            (own, other) if own == set => strsim::normalized_levenshtein(&name.to_lowercase(), &other.to_lowercase()),
            _ => 0.0,
        };
        // Revit fills a property that has no value with its own name.
        let is_blank = |it: &Change| matches!(it.from.as_ref().or(it.to.as_ref()), Some(Value::Text(text)) if *text == set_and_name(&it.name).1);
        let has_it = |new: &usize| {
            let (lost, gained) = (&changes[old], &changes[*new]);
            let is_same = lost.from.as_ref().zip(gained.to.as_ref()).is_some_and(|(a, b)| a.same(b));
            !is_taken[*new] && (is_same || (is_blank(lost) && is_blank(gained)))
        };
        let candidates = by_name
            .get(name)
            .into_iter()
            .flatten()
            .take(COMPARED)
            .chain(gained.iter().take(COMPARED))
            .copied()
            .filter(has_it);
        if let Some(new) =
            candidates.filter(|new| likeness(new) > 0.5).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        {
            is_taken[new] = true;
            found.push((old, new));
        }
    }
    found
}

fn pile<'a>(row: &'a ElementDiff, mut put: impl FnMut(Sort, &'static str, &'a str, String)) {
    if matches!(row.status, Status::Added | Status::Removed) {
        let value = |it: &Change| {
            let value = joined(it.from.iter().chain(&it.to), "");
            format!("{} {}", set_and_name(&it.name).1, if value.is_empty() { "(empty)" } else { &value })
        };
        let sort = if row.status == Status::Added { Sort::Added } else { Sort::Removed };
        return put(
            sort,
            row.status.name(),
            plain_class(&row.class),
            joined(row.changes.iter().take(NAMED).map(value), ", "),
        );
    }
    row.not_compared.iter().for_each(|kind| put(Sort::NotCompared, "not_compared", kind.name(), String::new()));
    let mut is_told = vec![false; row.changes.len()];
    for (old, new) in renamings(&row.changes) {
        (is_told[old], is_told[new]) = (true, true);
        match [old, new].map(|at| set_and_name(&row.changes[at].name)) {
            [(set, _), (other, _)] if set != other => {
                put(Sort::Renamed, "renamed", set, format!("Properties moved from {set} to {other}"))
            }
            [(_, name), (_, other)] => put(Sort::Renamed, "renamed", name, format!("{name} renamed to {other}")),
        }
    }
    for (change, _) in row.changes.iter().zip(is_told).filter(|(_, is_told)| !is_told) {
        let (kind, (set, name)) = (change.kind.name(), set_and_name(&change.name));
        let sort = match change.kind {
            ChangeKind::Shape => Sort::Shape,
            ChangeKind::Material => Sort::Material,
            ChangeKind::Placement => Sort::Placement,
            ChangeKind::Property if change.to.is_none() => Sort::Lost,
            ChangeKind::Property if change.from.is_none() => Sort::Gained,
            ChangeKind::Attribute if ["name", "description", "long_name", "classifications"].contains(&name) => {
                Sort::Label
            }
            ChangeKind::Property | ChangeKind::Attribute => Sort::Value,
            _ => Sort::Tie,
        };
        match sort {
            Sort::Lost | Sort::Gained => put(sort, kind, set, name.into()),
            _ => put(sort, kind, &change.name, change.text.clone()),
        }
    }
}

/// `W-01`, `3 walls` or `5 elements`.
fn who(rows: &[&ElementDiff], places: &[usize]) -> String {
    let class = plain_class(&rows[places[0]].class);
    match (places, &rows[places[0]].name) {
        ([_], Some(name)) => format!("{} ({})", name.trim(), noun(class)),
        _ if places.iter().all(|at| plain_class(&rows[*at].class) == class) => count(places.len(), &noun(class)),
        _ => count(places.len(), "element"),
    }
}

fn sentence(sort: Sort, subject: &str, what: &str, who: &str) -> String {
    let with = if what.is_empty() { String::new() } else { format!(", with {what}") };
    match sort {
        Sort::Removed => format!("{who} removed{with}"),
        Sort::Added => format!("{who} added{with}"),
        Sort::Shape => format!("{who} changed shape: {what}"),
        Sort::Placement => format!("{who} {what}"),
        Sort::NotCompared => format!("The {subject} of {who} could not be compared"),
        Sort::Renamed => format!("{what} on {who}"),
        Sort::Lost => format!("{who} lost {what}"),
        Sort::Gained => format!("{who} gained {what}"),
        Sort::Material | Sort::Value | Sort::Tie | Sort::Label => format!("{subject} of {who}: {what}"),
    }
}

impl ChangeGroup {
    /// Of any rows, the weightiest first: removals, then shapes, materials and places, and relabelling last.
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a ElementDiff>) -> Vec<Self> {
        let (rows, mut piles) = (Vec::from_iter(rows), Piles::new());
        for (place, row) in rows.iter().enumerate() {
            pile(row, |sort, kind, subject, what| {
                piles.entry((sort, kind, subject)).or_default().entry(what).or_default().push(place)
            });
        }
        let mut all = Vec::new();
        for ((sort, kind, subject), alike) in piles {
            let mut alike = Vec::from_iter(alike);
            alike.sort_by_key(|(_, places)| std::cmp::Reverse(places.len()));
            let mut add = |mut places: Vec<usize>, is_rest: bool, words: &dyn Fn(&str) -> String| {
                places.sort_unstable();
                places.dedup();
                let (text, elements) =
                    (words(&who(&rows, &places)), places.iter().take(10).map(|at| rows[*at].id).collect());
                all.push((sort, is_rest, Self { kind, text, count: places.len(), elements, rows: places }));
            };
            let together = |some: &[(String, Vec<usize>)]| some.iter().flat_map(|it| &it.1).copied().collect();
            if matches!(sort, Sort::Lost | Sort::Gained) {
                let dot = if subject.is_empty() { "" } else { "." };
                let names = joined(alike.iter().take(NAMED).map(|(name, _)| format!("{subject}{dot}{name}")), ", ");
                let more = if alike.len() > NAMED {
                    format!(" and {} more of that set", alike.len() - NAMED)
                } else {
                    String::new()
                };
                let some = if alike.iter().all(|it| it.1 == alike[0].1) { "" } else { "some of " };
                add(together(&alike), false, &|who| sentence(sort, subject, &format!("{some}{names}{more}"), who));
                continue;
            }
            let is_weighty = sort <= Sort::Placement || sort == Sort::Renamed;
            let apart = match alike.len() {
                few @ ..=APART => few,
                _ if is_weighty => APART - 1,
                _ => alike.iter().take(2).filter(|it| it.1.len() >= 10).count(),
            };
            alike[..apart]
                .iter()
                .for_each(|(what, places)| add(places.clone(), false, &|who| sentence(sort, subject, what, who)));
            if let [(example, _), ..] = &alike[apart..] {
                let ways = format!("in {} {}ways, such as", alike.len() - apart, if apart > 0 { "other " } else { "" });
                add(together(&alike[apart..]), true, &|who| match sort {
                    Sort::Placement => format!("{who} moved or turned {ways}: {example}"),
                    Sort::Shape => format!("{who} changed shape {ways} {example}"),
                    Sort::Added | Sort::Removed => {
                        sentence(sort, subject, &format!("other values, such as {example}"), who)
                    }
                    _ => format!("{subject} of {who} changed {ways} {example}"),
                });
            }
        }
        all.sort_by_key(|(sort, is_rest, it)| {
            (*sort, *is_rest && *sort <= Sort::Placement, std::cmp::Reverse(it.count))
        });
        all.into_iter().map(|(.., it)| it).collect()
    }

    /// The first few, in their order; but so that a long run of one kind leaves room for the others.
    pub fn first(all: &[Self], room: usize) -> Vec<&Self> {
        let mut seen = BTreeMap::<&str, usize>::new();
        let mut turn = |it: &Self| *seen.entry(it.kind).and_modify(|count| *count += 1).or_default() / APART;
        let mut places = Vec::from_iter(all.iter().map(&mut turn).zip(0..));
        places.sort_unstable();
        places.truncate(room);
        places.sort_unstable_by_key(|(_, at)| *at);
        places.into_iter().map(|(_, at): (usize, usize)| &all[at]).collect()
    }
}
