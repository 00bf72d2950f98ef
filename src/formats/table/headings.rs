//! What a heading says: a name, a unit, and the group that stands over it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{is_one_of, key_kind, names_a_role, step_in};
use crate::formats::sheet::Grid;
use crate::model::{Unit, squeezed, words_of};

/// Symbols that are also plurals, initials or words, each with the words in a name that make it a unit.
const DOUBTFUL: [(&str, &str); 9] = [
    (
        "s h d a y min second",
        "time zeit tijd temps duration dauer duur durée period delay life interval age rating resistance warranty hours",
    ),
    ("in", "length width height depth thickness diameter size radius offset elevation spacing span gap"),
    ("A", "current strom amp fuse rating stroom courant"),
    ("V", "voltage spannung spanning tension"),
    ("W", "power leistung vermogen puissance load output input capacity wattage loss gain"),
    ("N", "force kraft kracht load last"),
    ("L l", "volume volumen capacity inhalt inhoud content"),
    ("t g", "weight mass gewicht masse load last poids capacity"),
    ("K J", "temperature temperatur temp energy energie cct colour color"),
];
const PLANNED: &str = "planned plan planning scheduled schedule baseline target due forecast expected estimated proposed soll geplant gepland prévu prevu previsto";
const ACTUAL: &str = "actual actuals real done completed asbuilt ist tatsächlich werkelijk réel reel";

/// Whether a word says that a date is a plan, or that it is not.
pub(super) fn is_plan(word: &str) -> Option<bool> {
    let word = squeezed(word);
    let word = ["dates", "date"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(&word);
    [(PLANNED, true), (ACTUAL, false)].into_iter().find(|(words, _)| is_one_of(word, words)).map(|(_, is_plan)| is_plan)
}

/// `Current (A)` has a unit, and `Type (A)` and `Socket(s)` have none.
fn is_plainly_unit(name: &str, symbol: &str) -> bool {
    let Some((_, hints)) = DOUBTFUL.iter().find(|(symbols, _)| is_one_of(symbol.trim(), symbols)) else { return true };
    let is_plural = symbol == "s" && !name.ends_with(' ');
    let is_hint = |word: &String| hints.split(' ').any(|hint| word == hint || (hint.len() > 3 && word.ends_with(hint)));
    !is_plural && words_of(name).iter().any(is_hint)
}

/// `Width [mm]` and `Width (mm)`. Round brackets count only around what is plainly a unit.
pub(super) fn name_and_unit(heading: &str) -> (String, Option<Arc<Unit>>) {
    let heading = heading.split_whitespace().collect::<Vec<_>>().join(" ");
    let square = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let square =
        square.map(|(name, unit)| (name, (!matches!(unit.trim(), "" | "-" | "1")).then(|| Unit::declared(unit))));
    let round = || {
        let rest = heading.strip_suffix(')')?;
        let mut parts = rest.match_indices('(').map(|(at, _)| (&rest[..at], &rest[at + 1..]));
        parts.find_map(|(name, symbol)| {
            Some((name, Some(Unit::typed(symbol).filter(|_| is_plainly_unit(name, symbol))?)))
        })
    };
    match square.or_else(round).filter(|(name, _)| !name.trim().is_empty()) {
        Some((name, unit)) => (name.trim().into(), unit),
        None => (heading.clone(), None),
    }
}

/// One heading from two, if the upper one has a say. `is_bound` if there is no doubt that it stands over the lower.
fn joined(upper: &str, lower: &str, is_bound: bool) -> Option<String> {
    let word = |is_plan: bool| if is_plan { "Planned" } else { "Actual" };
    let is_step = |words: &String| step_in(words).is_some();
    let plan = |plan: &str, other: &str| is_plan(plan).map(|it| format!("{} {other}", word(it))).filter(is_step);
    if let Some(step) =
        plan(upper, lower).or_else(|| plan(lower, upper)).or(Some(format!("{upper} {lower}")).filter(is_step))
    {
        return Some(step);
    }
    let ((group, shared), (name, own)) = (name_and_unit(upper), name_and_unit(lower));
    let bare = lower.trim_matches(['[', ']', '(', ')']);
    let is_unit = shared.is_none()
        && Unit::typed(bare).is_some()
        && (bare != lower || is_plainly_unit(&format!("{upper} "), bare));
    // The start of a lease is not that of the works.
    let is_of_group = is_one_of(&squeezed(lower), "start end finish")
        && !is_one_of(&squeezed(upper), "date dates period task works work time timing");
    match own.or(shared) {
        _ if is_unit => Some(format!("{upper} [{bare}]")),
        _ if !is_bound || key_kind(lower).is_some() => None,
        None if names_a_role(lower) && !is_of_group => None,
        unit => {
            let name = if name.trim_end_matches('.').contains('.') { name } else { format!("{group}.{name}") };
            Some(unit.map_or(name.clone(), |unit| format!("{name} [{}]", unit.shown())))
        }
    }
}

/// Makes one row of a heading that has two.
pub(super) fn join(grid: &mut Grid) {
    let mut uses = FxHashMap::<_, usize>::default();
    grid.headings.iter().for_each(|cell| *uses.entry(cell.text.clone()).or_default() += 1);
    let mut is_used = grid.above.is_empty();
    for cell in &mut grid.headings {
        let Some(above) = grid.above.get(&cell.column) else { continue };
        is_used |= above.is_sure;
        if let Some(both) = joined(&above.text, &cell.text, above.is_sure || uses[&cell.text] > 1) {
            (cell.text, is_used) = (both.into(), true);
        }
    }
    // Scheduling programs write NA for no date. Elsewhere it may be Namibia.
    let steps =
        FxHashSet::from_iter(grid.headings.iter().filter(|cell| step_in(&cell.text).is_some()).map(|cell| cell.column));
    for cell in grid
        .rows
        .iter_mut()
        .flat_map(|row| &mut row.cells)
        .filter(|cell| cell.text == "NA" && steps.contains(&cell.column))
    {
        cell.text = "n/a".into();
    }
    if !is_used {
        grid.titles.extend(grid.above.values().map(|above| above.text.clone()));
        grid.note_rows(vec![grid.line], "directly above the heading");
    }
}
