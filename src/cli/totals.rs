//! Quantities and like changes, as text and as CSV.

use phaselog::render::totals;
use phaselog::render::words::count;
use phaselog::{ChangeGroup, Quantities};

use super::failure::Outcome;
use super::output::{BAD, FAINT, GOOD, NOTABLE, Out, PLAIN, Table, clipped};

pub fn print_quantities(out: &mut Out, it: &Quantities) -> Outcome {
    out.table(&Table::of(totals::quantities(it)))?;
    out.styled(FAINT, totals::basis(it))?;
    totals::overlaps(it, 3).map_or(Ok(()), |words| out.styled(NOTABLE, words))
}

pub fn csv_quantities(out: &mut Out, it: &Quantities) -> Outcome {
    totals::overlaps(it, 3).into_iter().for_each(|words| out.note("warning", words));
    let (heading, rows) = totals::quantities_in_full(it);
    out.csv(heading, rows.into_iter())
}

/// As many as there is room for.
pub fn print_gist(out: &mut Out, all: &[ChangeGroup], room: usize) -> Outcome {
    for it in ChangeGroup::first(all, room) {
        let style = match it.kind {
            "removed" => BAD,
            "added" => GOOD,
            "shape" | "material" | "placement" => NOTABLE,
            _ => PLAIN,
        };
        out.styled(style, format!("  {}", clipped(&it.text, if room < usize::MAX { 150 } else { 1000 })))?;
    }
    if all.len() > room {
        out.styled(FAINT, format!("  and {}", count(all.len() - room, "more group")))
    } else {
        Ok(())
    }
}
