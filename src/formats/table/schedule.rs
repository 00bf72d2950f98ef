//! The rows of a schedule that are no elements: the headings of its groups, and its totals.

use rustc_hash::FxHashSet;

use super::columns::is_one_of;
use crate::formats::sheet::{Grid, Row};

const TOTALS: &str = "total totals subtotal subtotals grandtotal sum summe gesamt gesamtsumme zwischensumme insgesamt gesamtergebnis ergebnis endsumme übertrag \
    totaal subtotaal eindtotaal totaux totale totali subtotale totales suma somme razem ogółem summa totalt ialt yhteensä celkem \
    összesen toplam итого всего 合计 总计 小计 合計 小計 総計 합계";

fn says_total(text: &str) -> bool {
    let lower = text.to_lowercase();
    let mut words = lower.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
    lower.starts_with("i alt")
        || [words.next(), words.next(), words.next_back()].into_iter().flatten().any(|word| is_one_of(word, TOTALS))
}

/// What stands before the first digit, as the `D-` of `D-12`.
fn stem(key: &str) -> &str {
    &key[..key.find(|letter: char| letter.is_ascii_digit()).unwrap_or(key.len())]
}

/// Revit ends a group with its name and its count: `Level 1: 12`.
fn counted(text: &str) -> Option<&str> {
    text.rsplit_once(": ")
        .filter(|(_, count)| count.bytes().all(|byte| byte.is_ascii_digit()))
        .map(|(label, _)| label.trim_end())
}

/// A row that names an element of the log always stays.
pub(super) fn leave_out_others(grid: &mut Grid, keys: &[u32], names_element: &dyn Fn(&str) -> bool) {
    let key = |row: &Row| keys.iter().find_map(|column| row.get(*column)).map(|cell| cell.text.clone());
    let is_known = |row: &Row| keys.iter().filter_map(|column| row.get(*column)).any(|cell| names_element(&cell.text));
    let label = |row: &Row| key(row).unwrap_or_else(|| row.cells[0].text.clone());
    let full = || grid.rows.iter().filter(|row| row.cells.len() > 1).filter_map(key);
    let are_counts_usual = 2 * full().filter(|key| counted(key).is_some()).count() > full().count() + 1;
    let is_total = |text: &str| says_total(text) || (!are_counts_usual && counted(text).is_some());
    let lone: FxHashSet<_> = grid.rows.iter().filter(|row| row.cells.len() == 1).map(label).collect();
    let stems: FxHashSet<String> =
        full().filter(|key| !is_total(key) && !lone.contains(key)).map(|key| stem(&key).into()).collect();
    // A row with a key alone is an element with nothing filled in, if the key is like the others.
    let is_group = |row: &Row| {
        let is_unlike = !stems.is_empty() && key(row).is_none_or(|key| !stems.contains(stem(&key)));
        let is_placed = row.cells[0].column <= keys.iter().copied().min().unwrap_or(0);
        row.cells.len() == 1 && is_placed && (row.cells[0].reach > 0 || is_unlike) && !is_known(row)
    };
    let groups: FxHashSet<_> = grid.rows.iter().filter(|row| is_group(row)).map(label).collect();
    grid.leave_out("that are totals", |row| {
        let is_footer = row.cells.len() > 1 && key(row).is_some_and(|key| groups.contains(&key));
        (is_total(&label(row)) || is_footer) && !is_known(row)
    });
    grid.leave_out("that head a group", is_group);
}
