//! A sheet, parted at its heading, and the count of what is not recorded of it.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::heading::Above;
use super::notation::{borrowed_mark, notations};
use super::{Cell, Reading, Row, Sheet, is_within, place};
use crate::model::{DecimalMark, Form, Notation, Text};
use crate::{Error, Result};

/// How much of a file is not recorded, beside its bad rows. The warnings say what, and why.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct NotRecorded {
    /// Other sheets that have content.
    pub sheets: usize,
    /// Titles, hidden rows, groups and totals.
    pub rows: usize,
    /// Those that are hidden, have no heading, or are taken for nothing.
    pub columns: usize,
    /// Those that only say that there is no value, such as `n/a`.
    pub cells: usize,
}

pub(crate) struct Grid {
    pub sheet: Option<String>,
    pub encoding: Option<&'static str>,
    pub headings: Vec<Cell>,
    pub above: FxHashMap<u32, Above>,
    /// The first line of the heading.
    pub line: u64,
    /// The words above the heading.
    pub titles: Vec<Text>,
    pub rows: Vec<Row>,
    pub remarks: Vec<String>,
    pub not_recorded: NotRecorded,
    hidden_columns: Vec<RangeInclusive<u32>>,
    notations: FxHashMap<u32, Notation>,
    native: Notation,
}

/// The first few of some things, for a remark.
pub(crate) fn some_of(all: impl ExactSizeIterator<Item = impl std::fmt::Display>) -> String {
    let more = all.len().checked_sub(12).filter(|more| *more > 0).map(|more| format!(" and {more} more"));
    all.take(12).map(|it| format!("{:.40}", it.to_string())).collect::<Vec<_>>().join(", ") + &more.unwrap_or_default()
}

impl Sheet {
    pub fn grid(mut self, reading: &Reading, is_key: &dyn Fn(&str) -> bool) -> Result<Grid> {
        let heading = self.heading(reading, is_key)?;
        let rows = self.rows.split_off(heading.rows.end);
        let own = self.rows.split_off(heading.rows.start);
        let (dates, is_told) = (reading.dates, true);
        let mut grid = Grid {
            sheet: self.name,
            encoding: self.encoding,
            headings: heading.cells,
            above: heading.above,
            line: own[0].line,
            titles: self.rows.iter().flat_map(|row| &row.cells).map(|cell| cell.text.clone()).collect(),
            rows,
            remarks: self.remarks,
            not_recorded: NotRecorded { sheets: self.unread.len(), ..NotRecorded::default() },
            hidden_columns: self.hidden_columns,
            notations: FxHashMap::default(),
            native: Notation { decimal: Some(DecimalMark::Point), is_told, dates, ..Notation::default() },
        };
        grid.remarks.extend(
            (!self.unread.is_empty()).then(|| format!("other sheets were not read: {}", some_of(self.unread.iter()))),
        );
        grid.note_rows(self.rows.iter().map(|row| row.line).collect(), "above the heading");
        // A printed list repeats its heading on every page.
        let repeats = |row: &Row| {
            own.iter().any(|own| row.cells.iter().map(|it| &it.text).eq(own.cells.iter().map(|it| &it.text)))
        };
        grid.leave_out("that repeat the heading", repeats);
        grid.spread_merged_cells();
        grid.notations = notations(&grid.rows, reading, self.point_in_doubt);
        grid.remarks
            .extend(grid.headings.iter().filter_map(|heading| borrowed_mark(heading, &grid.rows, &grid.notations)));
        Ok(grid)
    }
}

impl Grid {
    /// A cell that is merged across columns holds for each, unless it is all that its row has.
    fn spread_merged_cells(&mut self) {
        for row in self.rows.iter_mut().filter(|row| row.cells.len() > 1 && row.cells.iter().any(|cell| cell.reach > 0))
        {
            let each = |cell: &Cell| {
                let cell = cell.clone();
                (0..=cell.reach.min(255)).map(move |more| Cell {
                    column: cell.column.saturating_add(more.into()),
                    reach: 0,
                    ..cell.clone()
                })
            };
            row.cells = row.cells.iter().flat_map(each).collect();
        }
    }

    pub fn note_rows(&mut self, lines: Vec<u64>, why: &str) {
        self.not_recorded.rows += lines.len();
        self.remarks
            .extend((!lines.is_empty()).then(|| format!("rows {why} were left out: {}", some_of(lines.iter()))));
    }

    pub fn leave_out(&mut self, why: &str, mut is_such: impl FnMut(&Row) -> bool) {
        let lines = self.rows.extract_if(.., |row| is_such(row)).map(|row| row.line).collect();
        self.note_rows(lines, why);
    }

    /// Those that are empty need no word.
    pub fn note_columns(&mut self, mut columns: Vec<u32>, why: &str) {
        let filled: rustc_hash::FxHashSet<u32> =
            self.rows.iter().flat_map(|row| &row.cells).map(|cell| cell.column).collect();
        columns.retain(|column| filled.contains(column));
        self.not_recorded.columns += columns.len();
        let names = some_of(columns.iter().map(|column| self.name_of(*column)));
        self.remarks.extend((!columns.is_empty()).then(|| format!("columns {why} were left out: {names}")));
    }

    /// Counts the columns that have no heading and no use, and the cells such as `n/a` in those that have a use.
    pub fn note_the_rest(&mut self, is_used: impl Fn(u32) -> bool) {
        let cells = || self.rows.iter().filter(|row| self.check_width(row).is_ok()).flat_map(|row| &row.cells);
        let blanks = cells().filter(|cell| cell.is_blank() && is_used(cell.column)).count();
        let strays =
            cells().map(|cell| cell.column).filter(|column| !is_used(*column) && self.heading(*column).is_none());
        let strays: std::collections::BTreeSet<u32> = strays.collect();
        self.note_columns(strays.into_iter().collect(), "with no heading");
        self.not_recorded.cells += blanks;
        self.remarks
            .extend((blanks > 0).then(|| format!("cells that only say n/a or the like were left out: {blanks}")));
    }

    pub fn is_hidden(&self, column: u32) -> bool {
        is_within(&self.hidden_columns, column)
    }

    pub fn notation(&self, cell: &Cell) -> Notation {
        *self.notations.get(&cell.column).filter(|_| cell.form != Form::Native).unwrap_or(&self.native)
    }

    /// A row, as errors name it.
    pub fn place(&self, line: u64) -> String {
        place(self.sheet.as_deref(), line)
    }

    pub fn heading(&self, column: u32) -> Option<&Text> {
        self.headings.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.headings[at].text)
    }

    /// A column's heading, or else its number.
    pub fn name_of(&self, column: u32) -> String {
        self.heading(column).map_or_else(|| (u64::from(column) + 1).to_string(), Text::to_string)
    }

    /// A row's value in a column.
    pub fn value<'r>(&self, row: &'r Row, column: u32) -> Option<&'r Cell> {
        row.get(column).filter(|cell| !cell.is_blank())
    }

    /// What the user says that each column holds.
    pub fn mapped<'r>(&self, reading: &'r Reading) -> Result<FxHashMap<u32, &'r str>> {
        let column = |wanted: &str| {
            let by_name = self.headings.iter().find(|cell| cell.text.to_lowercase() == wanted.trim().to_lowercase());
            by_name.map(|cell| cell.column).or_else(|| wanted.trim().parse::<u32>().ok()?.checked_sub(1)).ok_or_else(
                || {
                    let all: Vec<&str> = self.headings.iter().map(|cell| &*cell.text).take(40).collect();
                    Error::input(format!("it has no column '{wanted}'"))
                        .with_hint(format!("its columns are {}", all.join(", ")))
                },
            )
        };
        reading.columns.iter().map(|(wanted, role)| Ok((column(wanted)?, role.trim()))).collect()
    }

    /// A CSV row with more cells than the heading has a separator inside a value.
    pub fn check_width(&self, row: &Row) -> Result<()> {
        let last = |cells: &[Cell]| cells.last().map(|cell| cell.column);
        match self.sheet.is_none() && last(&row.cells) > last(&self.headings) {
            true => {
                Err(Error::input("it has more cells than the heading; a value with a separator in it needs quotes"))
            }
            false => Ok(()),
        }
    }
}
