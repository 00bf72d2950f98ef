//! Quantities, authors and what is hidden, as sentences and as the cells of a table.

use super::words::{by_in_words, count, day, joined, noun, number, or_blank};
use crate::model::plain_number;
use crate::{Amount, Author, Grouping, Hidden, Quantities, Tally};

pub const FIGURES: [(&str, &str); 3] = [("length", "m"), ("area", "m2"), ("volume", "m3")];

/// A heading, and the rows below it.
pub type Cells = (Vec<String>, Vec<Vec<String>>);

fn rounded(number: f64) -> String {
    plain_number(if number >= 1.0 {
        (number * 100.0).round() / 100.0
    } else {
        format!("{number:.2e}").parse().unwrap_or(number)
    })
}

fn before_and_after(sides: Vec<String>) -> String {
    if sides.windows(2).all(|two| two[0] == two[1]) { or_blank(sides.first()) } else { sides.join(" → ") }
}

/// `s` marks a sum with stated figures in it, and `*` one that lacks some elements.
fn figure(tallies: &[Tally], at: usize) -> String {
    let one = |it: &Amount| match it.value() {
        Some(value) => format!(
            "{}{}{}",
            rounded(value),
            if it.stated > 0 { " s" } else { "" },
            if it.none > 0 { " *" } else { "" }
        ),
        None => "–".into(),
    };
    let has_any = tallies.iter().any(|it| it.amounts[at].measured + it.amounts[at].stated > 0);
    if has_any { before_and_after(tallies.iter().map(|it| one(&it.amounts[at])).collect()) } else { "–".into() }
}

/// With the total last. A length or an area of unlike things has none.
pub fn quantities(it: &Quantities) -> Cells {
    let groups = it.groupings.iter().map(|grouping| grouping.name()[..1].to_uppercase() + &grouping.name()[1..]);
    let heading = groups.chain(["Count", "Length, m", "Area, m²", "Volume, m³", "With no volume"].map(String::from));
    let row = |names: Vec<String>, tallies: &[Tally], is_total: bool| {
        let numbers = |of: fn(&Tally) -> usize| before_and_after(tallies.iter().map(|it| of(it).to_string()).collect());
        let figures = (0..3).map(|at| if is_total && at < 2 { String::new() } else { figure(tallies, at) });
        let lacking = Some(numbers(|it| it.amounts[2].none)).filter(|it| it != "0");
        names.into_iter().chain([numbers(|it| it.count)]).chain(figures).chain([or_blank(lacking)]).collect()
    };
    let rows =
        it.rows.iter().map(|(names, tallies)| row(names.iter().map(ToString::to_string).collect(), tallies, false));
    let all = (0..it.groupings.len()).map(|at| if at == 0 { "All".into() } else { String::new() });
    (heading.collect(), rows.chain([row(all.collect(), &it.total, true)]).collect())
}

/// As [`quantities`], for those who do not know IFC's names of classes.
pub fn quantities_in_words(it: &Quantities) -> Cells {
    let (heading, mut rows) = quantities(it);
    let column = it.groupings.iter().position(|grouping| *grouping == Grouping::Class);
    for cell in rows[..it.rows.len()].iter_mut().filter_map(|row| row.get_mut(column?)) {
        let words = noun(cell);
        let mut letters = words.chars();
        *cell = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    }
    (heading, rows)
}

/// With the groups first whose volumes, or else counts, have changed most.
pub fn greatest_first(all: &Quantities) -> Quantities {
    let weight = |tallies: &[Tally]| {
        let [before, after] = [&tallies[0], &tallies[tallies.len() - 1]];
        ((before.amounts[2].sum - after.amounts[2].sum).abs(), before.count.abs_diff(after.count))
    };
    let mut rows = all.rows.clone();
    rows.sort_by(|a, b| weight(&b.1).partial_cmp(&weight(&a.1)).unwrap_or(std::cmp::Ordering::Equal));
    Quantities { rows, ..all.clone() }
}

/// In SI units, with what each sum rests on.
pub fn quantities_in_full(it: &Quantities) -> Cells {
    let sides: &[&str] = if it.total.len() == 2 { &["_from", "_to"] } else { &[""] };
    let mut heading = Vec::from_iter(it.groupings.iter().map(|grouping| grouping.name().to_owned()));
    heading.extend(sides.iter().map(|side| format!("count{side}")));
    for ((name, unit), side) in FIGURES.iter().flat_map(|figure| sides.iter().map(move |side| (figure, side))) {
        heading.push(format!("{name}{side} [{unit}]"));
        heading.extend(["measured", "stated", "none"].map(|basis| format!("count_{name}{side}_{basis}")));
    }
    let row = |(names, tallies): &(Vec<crate::Text>, Vec<Tally>)| {
        let amounts = (0..3).flat_map(|at| tallies.iter().map(move |it| it.amounts[at]));
        let figures = amounts
            .flat_map(|it| [or_blank(it.value()), it.measured.to_string(), it.stated.to_string(), it.none.to_string()]);
        names
            .iter()
            .map(ToString::to_string)
            .chain(tallies.iter().map(|it| it.count.to_string()))
            .chain(figures)
            .collect()
    };
    (heading, it.rows.iter().map(row).collect())
}

/// What the figures rest on.
pub fn basis(it: &Quantities) -> String {
    let numbers =
        |of: fn(&Amount) -> usize| before_and_after(it.total.iter().map(|it| of(&it.amounts[2]).to_string()).collect());
    let otherwise = it.counted_otherwise.iter().any(|count| *count > 0).then(|| {
        let numbers = before_and_after(it.counted_otherwise.iter().map(ToString::to_string).collect());
        format!(" Wholes and parts that are left out, so that nothing counts twice: {numbers}.")
    });
    format!(
        "Figures are measured on the shapes; s marks a sum with some that a model states, and * one that lacks some elements. \
        Volumes measured: {}; stated: {}; none: {}.{}",
        numbers(|it| it.measured),
        numbers(|it| it.stated),
        numbers(|it| it.none),
        or_blank(otherwise)
    )
}

/// What the quantities of a period are of. They are not those of the whole building at its start and end.
pub const OF_PERIOD: &str = "Only the models and elements of these deliveries and entries count. The later figure is the \
    earlier one with just their changes, and none that others have made meanwhile.";

/// It names the `listed` largest.
pub fn overlaps(it: &Quantities, listed: usize) -> Option<String> {
    let is_before = it.overlaps.first()?.is_before;
    let all = Vec::from_iter(it.overlaps.iter().filter(|it| it.is_before == is_before));
    let pairs = all.iter().take(listed).map(|it| {
        format!("{} and {} ({}, {} m³)", it.models[0], it.models[1], count(it.elements, "element"), rounded(it.volume))
    });
    let more = (all.len() > listed).then(|| format!("and {}", count(all.len() - listed, "more pair")));
    Some(format!(
        "Models seem to cover the same thing{}, so about {} m³ are counted twice: {}.",
        if is_before { " at the first point" } else { "" },
        rounded(all.iter().map(|it| it.volume).sum()),
        joined(pairs.chain(more), "; ")
    ))
}

pub fn hidden(it: &Hidden) -> Option<String> {
    let part = |number: usize, words: String| (number > 0).then_some(words);
    let parts = [
        part(it.ignored, format!("{} of what was to be ignored", count(it.ignored, "change"))),
        part(
            it.within_tolerance,
            format!("{} of place or shape within the tolerance", count(it.within_tolerance, "change")),
        ),
        part(it.without_place, format!("{} with a difference and no known place", count(it.without_place, "element"))),
        part(it.came_or_went, format!("{} with that property, added or removed", count(it.came_or_went, "element"))),
    ];
    let quiet = part(it.elements, format!(" Counted as unchanged for that: {}.", count(it.elements, "element")));
    parts
        .iter()
        .any(Option::is_some)
        .then(|| format!("Hidden from this answer: {}.{}", joined(parts.into_iter().flatten(), "; "), or_blank(quiet)))
}

/// An author's name, and whether a comparison shows their changes in reverse.
pub fn author_name(author: &Author) -> String {
    let name = by_in_words(&author.by, author.by_strength);
    let name = if author.only_at_first_point { format!("{name}, at the first point only") } else { name };
    if author.rejected.is_empty() {
        return name;
    }
    format!("{name} (rejected: {})", joined(author.rejected.iter().map(|seq| format!("@{seq}")), ", "))
}

/// From when an author's changes hold.
pub fn dates(it: &Author) -> String {
    let [first, last] = [it.first, it.last].map(day);
    if first == last { first } else { format!("{first} to {last}") }
}

pub fn authors(all: &[Author]) -> Cells {
    let row = |it: &Author| {
        let numbers =
            [it.commits.len(), it.added, it.removed, it.changed].map(|many| or_blank((many > 0).then(|| number(many))));
        [author_name(it), dates(it)].into_iter().chain(numbers).collect()
    };
    (
        ["By", "Holding from", "Commits", "Added", "Removed", "Changed"].map(String::from).into(),
        all.iter().map(row).collect(),
    )
}
