//! CSV files and workbooks as rows of text, the way their author sees them.

mod csv;
mod format;
mod grid;
mod heading;
mod notation;
mod ods;
mod workbook;
mod xls;
mod xlsx;

use std::ops::RangeInclusive;

pub use self::grid::NotRecorded;
pub(crate) use self::grid::{Grid, some_of};
pub(crate) use self::workbook::Workbook;
use crate::decoding::Decoding;
use crate::model::{Dating, DecimalMark, Form, Text};
use crate::{Error, Result};

const MAX_CELLS: usize = 20_000_000;
const MAX_CELL: usize = 1 << 20;
const MAX_TEXT: usize = 1 << 30;
const TOO_LARGE: &str = "the table is past the limit of 20 million cells or 1 GiB";
/// The heading is looked for among so many rows.
const TOP_ROWS: usize = 50;
const NO_SAVED_VALUE: &str = "no saved value";

/// What the user says about a table that its reader cannot tell.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub sheet: Option<String>,
    pub decoding: Decoding,
    pub heading_line: Option<u64>,
    pub decimal: Option<DecimalMark>,
    pub dates: Dating,
    /// A column's heading or number, and what it holds.
    pub columns: Vec<(String, String)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cell {
    pub column: u32,
    /// How many further columns it is merged with.
    pub reach: u16,
    /// Trimmed, and not empty.
    pub text: Text,
    pub form: Form,
}

#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// From 1, as an editor or Excel shows it.
    pub line: u64,
    pub is_hidden: bool,
    pub cells: Vec<Cell>,
}

/// What a workbook says about a sheet beside its values.
#[derive(Default)]
struct Layout {
    hidden_lines: Vec<RangeInclusive<u64>>,
    hidden_columns: Vec<RangeInclusive<u32>>,
    merged: Vec<(RangeInclusive<u64>, RangeInclusive<u32>)>,
}

/// The rows that are not empty.
#[derive(Default, Clone)]
pub(crate) struct Sheet {
    /// None for a CSV file.
    pub name: Option<String>,
    /// That of a CSV file.
    pub encoding: Option<&'static str>,
    pub rows: Vec<Row>,
    pub remarks: Vec<String>,
    /// In order, and apart.
    hidden_columns: Vec<RangeInclusive<u32>>,
    /// The other sheets of its workbook that have content.
    unread: Vec<String>,
    /// Whether its writer may be from a place where `1.234` is more than a thousand.
    pub point_in_doubt: bool,
    cells: usize,
    bytes: usize,
}

impl Cell {
    /// What is wrong with its formula, if anything.
    pub fn check(&self) -> Result<()> {
        match self.form {
            Form::Failed if self.text == NO_SAVED_VALUE => Err(Error::input("its formula has no saved value")
                .with_hint("open the workbook in a spreadsheet program, and save it")),
            Form::Failed => Err(Error::input(format!("its formula gives the error {}", self.text))),
            _ => Ok(()),
        }
    }

    /// Whether it only says that there is no value.
    pub fn is_blank(&self) -> bool {
        self.form != Form::Failed && is_blank(&self.text)
    }
}

impl Row {
    pub fn get(&self, column: u32) -> Option<&Cell> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.cells[at])
    }
}

/// Whether some words only say that there is no value.
pub(crate) fn is_blank(text: &str) -> bool {
    ["n/a", "n\\a", "n.a.", "-", "–", "—", "null"].iter().any(|blank| blank.eq_ignore_ascii_case(text))
}

fn is_error(text: &str) -> bool {
    let all = "#REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #N/A #BEZUG! #WERT! #NV #ZAHL! #VERW! #WAARDE! #N/B #VALEUR! #NOM?";
    text.starts_with('#')
        && (all.split(' ').any(|error| error == text) || (text.len() > 3 && text.bytes().all(|byte| byte == b'#')))
}

fn place(sheet: Option<&str>, line: u64) -> String {
    sheet.map_or_else(|| format!("line {line}"), |sheet| format!("sheet {sheet}, row {line}"))
}

/// In order, with those that overlap made one.
fn united<T: Copy + Ord>(mut ranges: Vec<RangeInclusive<T>>) -> Vec<RangeInclusive<T>> {
    ranges.sort_by_key(|range| *range.start());
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start() <= kept.end();
        *kept = *kept.start()..=*if overlaps { kept.end().max(next.end()) } else { kept.end() };
        overlaps
    });
    ranges
}

fn is_within<T: Ord>(united: &[RangeInclusive<T>], it: T) -> bool {
    united.get(united.partition_point(|range| *range.end() < it)).is_some_and(|range| range.contains(&it))
}

impl Sheet {
    /// The CSV file, or the sheet of a workbook. Of several, that is the one whose heading has a
    /// cell that `is_key`.
    pub fn read(bytes: &[u8], reading: &Reading, is_key: &dyn Fn(&str) -> bool) -> Result<Self> {
        if let Some(century) = reading.dates.century.filter(|it| ![1900, 2000].contains(it)) {
            return Err(Error::input(format!("the century is 1900 or 2000, and not {century}")));
        }
        super::foreign::check(bytes)?;
        if !Workbook::may_be(bytes) {
            return csv::read(bytes, &reading.decoding);
        }
        let mut workbook = Workbook::open(bytes)?;
        let (mut sheets, mut filled) = (Vec::new(), Vec::new());
        let is_wanted =
            |name: &str| reading.sheet.as_ref().map(|it| it.trim().to_lowercase() == name.trim().to_lowercase());
        for (name, is_visible) in workbook.sheets().to_vec() {
            let is_candidate = is_wanted(&name).unwrap_or(is_visible);
            // One that is only counted need not be sound.
            let sheet = if is_candidate { Some(workbook.read(&name)?) } else { workbook.read(&name).ok() };
            if sheet.as_ref().is_none_or(|sheet| !sheet.rows.is_empty()) || is_wanted(&name) == Some(true) {
                filled.push((name, is_visible));
                sheets.extend(sheet.filter(|_| is_candidate));
            }
        }
        let names: Vec<&str> = filled.iter().map(|(name, _)| name.as_str()).collect();
        let ask = |cause: String| Error::input(cause).or_set("sheet", format!("name one: {}", names.join(", ")));
        if sheets.len() > 1 {
            sheets.retain(|sheet| sheet.keyed_heading(is_key).is_some());
        }
        match (sheets.pop(), sheets.is_empty(), &reading.sheet) {
            (Some(mut only), true, _) => {
                let others = filled.iter().filter(|(name, _)| Some(name) != only.name.as_ref());
                only.unread = others
                    .map(|(name, is_visible)| if *is_visible { name.clone() } else { format!("{name} (hidden)") })
                    .collect();
                Ok(only)
            }
            (.., Some(wanted)) => Err(ask(format!("it has no sheet '{wanted}'"))),
            _ if filled.is_empty() => Ok(Self::default()),
            _ if filled.iter().all(|(_, is_visible)| !is_visible) => Err(ask("only hidden sheets have content".into())),
            _ => Err(ask("it has several sheets".into())),
        }
    }

    fn count(&mut self, line: u64, cells: usize, text: &str) -> Result<()> {
        self.cells = self.cells.saturating_add(cells);
        self.bytes = self.bytes.saturating_add(text.len().saturating_mul(cells));
        let fault = match () {
            () if text.len() > MAX_CELL => "a cell is longer than the limit of 1 MiB",
            () if self.cells > MAX_CELLS || self.bytes > MAX_TEXT => TOO_LARGE,
            () => return Ok(()),
        };
        Err(Error::input(fault).within(place(self.name.as_deref(), line)))
    }

    /// Cells must come by row, then by column.
    fn push(&mut self, line: u64, column: u32, text: &str, form: Form) -> Result<()> {
        let text =
            text.trim_matches(|letter: char| letter.is_whitespace() || ['\u{FEFF}', '\u{200B}'].contains(&letter));
        if text.is_empty() {
            return Ok(());
        }
        self.count(line, 1, text)?;
        if self.rows.last().and_then(|row| Some((row.line, row.cells.last()?.column))) >= Some((line, column)) {
            return Err(Error::input("its cells are out of order").within(place(self.name.as_deref(), line)));
        }
        let form = if form == Form::Typed && is_error(text) { Form::Failed } else { form };
        let cell = Cell { column, reach: 0, text: text.into(), form };
        match self.rows.last_mut().filter(|row| row.line == line) {
            Some(row) => row.cells.push(cell),
            None => self.rows.push(Row { line, is_hidden: false, cells: vec![cell] }),
        }
        Ok(())
    }

    /// A merged cell holds for each of its rows, and hides whatever the cells under it have.
    fn lay_out(&mut self, layout: Layout) -> Result<()> {
        let hidden = united(layout.hidden_lines);
        self.rows.iter_mut().for_each(|row| row.is_hidden = is_within(&hidden, row.line));
        self.hidden_columns = united(layout.hidden_columns);
        for (lines, columns) in layout.merged {
            let from = self.rows.partition_point(|row| row.line < *lines.start());
            let count = self.rows[from..].partition_point(|row| row.line <= *lines.end());
            let first =
                self.rows.get(from).filter(|row| row.line == *lines.start()).and_then(|row| row.get(*columns.start()));
            let reach = u16::try_from(columns.end().saturating_sub(*columns.start())).unwrap_or(u16::MAX);
            let cell = first.map(|cell| Cell { reach, ..cell.clone() });
            // One that spans a whole row is a title, and is never spread over it.
            self.count(*lines.start(), count.saturating_mul(usize::from(reach.min(255)) + 1), "")?;
            for row in &mut self.rows[from..from + count] {
                let start = row.cells.partition_point(|cell| cell.column < *columns.start());
                let end = start + row.cells[start..].partition_point(|cell| cell.column <= *columns.end());
                row.cells.splice(start..end, cell.clone());
            }
        }
        self.rows.retain(|row| !row.cells.is_empty());
        Ok(())
    }
}
