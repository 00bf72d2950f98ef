//! Recognises a property that has only changed its name or its set.
//!
//! A comparison sees one property that was lost and another that was gained. If the two have the same value and like
//! names, such as `Pset_A.FireRating` and `Pset_B.FireRating`, a summary tells them as one renaming.

use std::collections::BTreeMap;

use crate::model::{Change, ChangeKind, Value};

/// A lost property is compared with at most this many gained ones, and with as many more that have its very name in
/// another set.
const MAX_COMPARED: usize = 200;
/// Two names must be more alike than this, on a scale from 0 to 1.
const MIN_LIKENESS: f64 = 0.5;

/// One renamed property, by the places of its two halves in a list of changes.
pub(super) struct Renaming {
    pub lost: usize,
    pub gained: usize,
}

/// Splits `Pset_WallCommon.FireRating` at its first dot. A name without a dot has an empty set.
pub(super) fn set_and_name(property: &str) -> (&str, &str) {
    property.split_once('.').unwrap_or(("", property))
}

/// The renamings among the changes of one element.
pub(super) fn renamings(changes: &[Change]) -> Vec<Renaming> {
    let mut all_lost = Vec::new();
    let mut all_gained = Vec::new();
    let mut gained_by_name = BTreeMap::<&str, Vec<usize>>::new();
    for (place, change) in changes.iter().enumerate() {
        if change.kind != ChangeKind::Property {
            continue;
        }
        if change.to.is_none() {
            all_lost.push(place);
        }
        if change.from.is_none() {
            all_gained.push(place);
            gained_by_name.entry(set_and_name(&change.name).1).or_default().push(place);
        }
    }

    let mut renamings = Vec::new();
    let mut is_taken = vec![false; changes.len()];
    for lost in all_lost {
        let (_, name) = set_and_name(&changes[lost].name);
        let namesakes = gained_by_name.get(name).map_or(&[][..], Vec::as_slice);
        let mut best: Option<(usize, f64)> = None;
        for &gained in namesakes.iter().take(MAX_COMPARED).chain(all_gained.iter().take(MAX_COMPARED)) {
            if is_taken[gained] || !have_same_value(&changes[lost], &changes[gained]) {
                continue;
            }
            let likeness = likeness(&changes[lost].name, &changes[gained].name);
            if likeness > MIN_LIKENESS && best.is_none_or(|(_, best_likeness)| likeness >= best_likeness) {
                best = Some((gained, likeness));
            }
        }
        if let Some((gained, _)) = best {
            is_taken[gained] = true;
            renamings.push(Renaming { lost, gained });
        }
    }
    renamings
}

/// How alike the names of two properties are, from 0 to 1. A property may change its set or its name, but not both.
fn likeness(old: &str, new: &str) -> f64 {
    let (old_set, old_name) = set_and_name(old);
    let (new_set, new_name) = set_and_name(new);
    if old_name == new_name {
        1.0
    } else if old_set == new_set {
        strsim::normalized_levenshtein(&old_name.to_lowercase(), &new_name.to_lowercase())
    } else {
        0.0
    }
}

fn have_same_value(lost: &Change, gained: &Change) -> bool {
    let is_same = matches!((&lost.from, &gained.to), (Some(old), Some(new)) if old.same(new));
    is_same || (is_blank(lost) && is_blank(gained))
}

/// Whether a lost or gained property has no real value. Revit fills such a property with its own name.
fn is_blank(change: &Change) -> bool {
    let (_, name) = set_and_name(&change.name);
    matches!(change.from.as_ref().or(change.to.as_ref()), Some(Value::Text(text)) if *text == name)
}
