//! Finds the heading of a sheet, which may have a row of groups above it and a row of units below.

use rustc_hash::FxHashMap;

use super::{Cell, Reading, Row, Sheet, TOP_ROWS, place};
use crate::model::{Form, Text, Unit};
use crate::{Error, Result};

/// What stands over a column's own heading.
#[derive(Debug, Clone)]
pub(crate) struct Above {
    pub text: Text,
    /// Whether merged cells say so. If not, it is only the nearest text to the upper left.
    pub is_sure: bool,
}

pub(super) struct Heading {
    /// The rows that it takes up.
    pub rows: std::ops::Range<usize>,
    pub cells: Vec<Cell>,
    pub above: FxHashMap<u32, Above>,
}

fn covering(row: &Row, column: u32) -> Option<&Cell> {
    row.cells[..row.cells.partition_point(|cell| cell.column <= column)].last()
}

/// Adds a row to the headings if it holds only their units.
fn add_units(headings: &mut [Cell], row: &Row, key: u32) -> bool {
    let repeats = |cell: &Cell| {
        headings.binary_search_by_key(&cell.column, |it| it.column).is_ok_and(|at| headings[at].text == cell.text)
    };
    let unit = |cell: &Cell| {
        let bare = cell.text.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(&cell.text);
        let square = bare.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
        square.or(Some(bare).filter(|it| Unit::typed(it).is_some())).map(str::to_owned)
    };
    let is_units = row.get(key).is_none_or(repeats)
        && row.cells.iter().all(|cell| cell.is_blank() || repeats(cell) || unit(cell).is_some());
    for heading in headings.iter_mut().filter(|_| is_units) {
        if let Some(unit) = row.get(heading.column).filter(|cell| cell.text != heading.text).and_then(unit)
            && !heading.text.ends_with(&format!("[{unit}]"))
        {
            heading.text = format!("{} [{unit}]", heading.text).into();
        }
    }
    is_units
}

impl Sheet {
    fn top(&self) -> &[Row] {
        &self.rows[..self.rows.len().min(TOP_ROWS)]
    }

    /// A title or a block of project data may stand above the heading, but is seldom as wide.
    pub(super) fn keyed_heading(&self, is_key: &dyn Fn(&str) -> bool) -> Option<usize> {
        let top = self.top();
        let has_key = |at: &usize| top[*at].cells.iter().any(|cell| !cell.text.ends_with(':') && is_key(&cell.text));
        let is_widest = |at: &usize| top[at + 1..].iter().all(|row| row.cells.len() <= top[*at].cells.len());
        let keyed = || (0..top.len()).filter(has_key);
        keyed().find(is_widest).or_else(|| keyed().rev().max_by_key(|at| top[*at].cells.len()))
    }

    pub(super) fn heading(&self, reading: &Reading, is_key: &dyn Fn(&str) -> bool) -> Result<Heading> {
        let widest = self.top().iter().map(|row| row.cells.len()).max();
        let widest = widest.ok_or_else(|| Error::input("the table is empty"))?;
        let at = match reading.heading_line {
            Some(line) => (self.rows.iter().position(|row| row.line == line)).ok_or_else(|| {
                Error::input(format!("{} is empty, so it is no heading", place(self.name.as_deref(), line)))
            })?,
            None => (self.keyed_heading(is_key))
                .or_else(|| self.top().iter().position(|row| 3 * row.cells.len() > 2 * widest))
                .unwrap_or(0),
        };
        let own = &self.rows[at];
        let key = own.cells.iter().find(|cell| is_key(&cell.text)).unwrap_or(&own.cells[0]);
        // The other row of a heading is all words, and has nothing of its own in the column of the key.
        let beside = |other: Option<usize>| {
            let row = self.rows.get(other?).filter(|row| row.line.abs_diff(own.line) == 1)?;
            let is_words =
                row.cells.iter().all(|cell| cell.form != Form::Native && cell.text.contains(char::is_alphabetic));
            Some(row).filter(|row| is_words && row.get(key.column).is_none_or(|cell| cell.text == key.text))
        };
        let parts_a_group = |row: &&Row| {
            let is_under_one = |cell: &Cell| own.get(cell.column).is_none() && cell.column > own.cells[0].column;
            row.cells.len() > 1 && row.cells.iter().any(is_under_one)
        };
        // In a workbook, a title over the key may be one of several groups.
        let groups = || {
            self.rows.get(at.checked_sub(1)?).filter(|row| {
                row.line + 1 == own.line
                    && row.cells.len() > 1
                    && row.cells.iter().any(|cell| cell.reach > 0 && cell.column > key.column)
                    && !row.cells.iter().any(|cell| cell.text.ends_with(':'))
            })
        };
        let (first, upper, lower) =
            match (beside(Some(at + 1)).filter(parts_a_group), beside(at.checked_sub(1)).or_else(groups)) {
                (Some(lower), _) => (at, Some(own), lower),
                (None, Some(upper)) => (at - 1, Some(upper), own),
                (None, None) => (at, None, own),
            };
        let (mut cells, mut above) = (lower.cells.clone(), FxHashMap::default());
        if let Some(upper) = upper {
            for cell in &lower.cells {
                let Some(over) = covering(upper, cell.column).filter(|over| over.text != cell.text) else { continue };
                let is_within = cell.column - over.column <= u32::from(over.reach);
                let is_sure = is_within && (over.reach > 0 || first == at);
                if is_within || over.reach == 0 {
                    above.insert(cell.column, Above { text: over.text.clone(), is_sure });
                }
            }
            cells.extend(upper.cells.iter().filter(|cell| lower.get(cell.column).is_none()).cloned());
            cells.sort_by_key(|cell| cell.column);
        }
        let end = first + 1 + usize::from(upper.is_some());
        let has_units =
            self.rows.get(end).is_some_and(|row| is_key(&key.text) && add_units(&mut cells, row, key.column));
        Ok(Heading { rows: first..end + usize::from(has_units), cells, above })
    }
}
