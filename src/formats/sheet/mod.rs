//! CSV files and workbooks as rows of text, and how their writer spelled numbers and dates.

mod csv;
mod xlsx;

use rustc_hash::FxHashMap;

pub(crate) use self::xlsx::Workbook;
use crate::model::{DateOrder, DecimalMark, Notation, Text, Unit, Value, WrittenDate};
use crate::{Error, Result};

const MAX_CELLS: usize = 20_000_000;
const MAX_CELL: usize = 1 << 20;
const MAX_TEXT: usize = 1 << 30;
/// The heading is looked for among so many rows.
const TOP_ROWS: usize = 50;

/// What the user says about a table that its reader cannot tell.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub sheet: Option<String>,
    pub encoding: Option<String>,
    pub heading_line: Option<u64>,
    pub decimal: Option<DecimalMark>,
    pub order: Option<DateOrder>,
    /// A column's heading or number, and what it holds.
    pub columns: Vec<(String, String)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cell {
    pub column: u32,
    /// Trimmed, and not empty.
    pub text: Text,
    /// Spelled by us, from a workbook's number or date.
    pub native: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// From 1, as an editor or Excel shows it.
    pub line: u64,
    pub cells: Vec<Cell>,
}

/// The rows that are not empty.
#[derive(Default)]
pub(crate) struct Sheet {
    /// None for a CSV file.
    pub name: Option<String>,
    pub rows: Vec<Row>,
    pub remarks: Vec<String>,
    /// Files with semicolons come from places where `1.234` is more than a thousand.
    point_in_doubt: bool,
    cells: usize,
    bytes: usize,
}

/// A sheet, parted at its heading.
pub(crate) struct Grid {
    pub sheet: Option<String>,
    pub headings: Vec<Cell>,
    pub rows: Vec<Row>,
    pub remarks: Vec<String>,
    notations: FxHashMap<u32, Notation>,
}

impl Row {
    pub fn get(&self, column: u32) -> Option<&Cell> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.cells[at])
    }
}

/// Whether a cell only says that there is no value.
pub(crate) fn is_blank(text: &str) -> bool {
    ["n/a", "n\\a", "n.a.", "#n/a", "-", "–", "—", "null"].iter().any(|blank| blank.eq_ignore_ascii_case(text))
}

fn place(sheet: Option<&str>, line: u64) -> String {
    sheet.map_or_else(|| format!("line {line}"), |sheet| format!("sheet {sheet}, row {line}"))
}

impl Sheet {
    /// The CSV file, or the sheet of a workbook. Of several, that is the one whose heading has a
    /// cell that `is_key`.
    pub fn read(bytes: &[u8], reading: &Reading, is_key: &dyn Fn(&str) -> bool) -> Result<Self> {
        if bytes.starts_with(&[0xD0, 0xCF, 0x11, 0xE0]) {
            return Err(Error::input("this is an Excel 97 workbook, or one with a password")
                .with_hint("save it as .xlsx with no password, or as CSV"));
        }
        if !bytes.starts_with(b"PK") {
            return csv::read(bytes, reading.encoding.as_deref());
        }
        let mut workbook = Workbook::open(bytes)?;
        let names = workbook.sheets();
        let ask = |cause: String| Error::input(cause).or_set("sheet", format!("name one: {}", names.join(", ")));
        if let Some(wanted) = &reading.sheet {
            let found = names.iter().find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
            return workbook.read(found.ok_or_else(|| ask(format!("it has no sheet '{wanted}'")))?);
        }
        let mut sheets = names.iter().map(|name| workbook.read(name)).collect::<Result<Vec<Self>>>()?;
        sheets.retain(|sheet| !sheet.rows.is_empty());
        let left_out = sheets.len().saturating_sub(1);
        if left_out > 0 {
            sheets.retain(|sheet| sheet.keyed_heading(is_key).is_some());
        }
        match (sheets.pop(), sheets.is_empty()) {
            (Some(mut only), true) => {
                let name = only.name.as_deref().unwrap_or_default();
                only.remarks.extend((left_out > 0).then(|| format!("only the sheet {name} was read")));
                Ok(only)
            }
            (None, _) if left_out == 0 => Ok(Self::default()),
            _ => Err(ask("it has several sheets".into())),
        }
    }

    /// Cells must come by row, then by column.
    fn push(&mut self, line: u64, column: u32, text: &str, native: bool) -> Result<()> {
        let text =
            text.trim_matches(|letter: char| letter.is_whitespace() || ['\u{FEFF}', '\u{200B}'].contains(&letter));
        if text.is_empty() {
            return Ok(());
        }
        (self.cells, self.bytes) = (self.cells + 1, self.bytes + text.len());
        let last = self.rows.last().and_then(|row| Some((row.line, row.cells.last()?.column)));
        let fault = match () {
            () if text.len() > MAX_CELL => "a cell is longer than the limit of 1 MiB",
            () if self.cells > MAX_CELLS || self.bytes > MAX_TEXT => {
                "the table is past the limit of 20 million cells or 1 GiB"
            }
            () if last >= Some((line, column)) => "its cells are out of order",
            () => "",
        };
        if !fault.is_empty() {
            return Err(Error::input(fault).within(place(self.name.as_deref(), line)));
        }
        let cell = Cell { column, text: text.into(), native };
        match self.rows.last_mut().filter(|row| row.line == line) {
            Some(row) => row.cells.push(cell),
            None => self.rows.push(Row { line, cells: vec![cell] }),
        }
        Ok(())
    }

    fn top(&self) -> &[Row] {
        &self.rows[..self.rows.len().min(TOP_ROWS)]
    }

    /// A title or a block of project data may stand above the heading, but is seldom as wide.
    fn keyed_heading(&self, is_key: &dyn Fn(&str) -> bool) -> Option<usize> {
        let top = self.top();
        let has_key = |at: &usize| top[*at].cells.iter().any(|cell| !cell.text.ends_with(':') && is_key(&cell.text));
        let is_widest = |at: &usize| top[at + 1..].iter().all(|row| row.cells.len() <= top[*at].cells.len());
        let keyed = || (0..top.len()).filter(has_key);
        keyed().find(is_widest).or_else(|| keyed().rev().max_by_key(|at| top[*at].cells.len()))
    }

    pub fn grid(mut self, reading: &Reading, is_key: &dyn Fn(&str) -> bool) -> Result<Grid> {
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
        let mut rows = self.rows.split_off(at + 1);
        let mut headings = self.rows.swap_remove(at).cells;
        if rows.first().is_some_and(|row| add_units(&mut headings, row, is_key)) {
            rows.remove(0);
        }
        // A printed list repeats its heading on every page.
        rows.retain(|row| !row.cells.iter().map(|cell| &cell.text).eq(headings.iter().map(|cell| &cell.text)));
        let notations = notations(&rows, reading, self.point_in_doubt);
        self.remarks.extend(headings.iter().filter_map(|heading| borrowed_mark(heading, &rows, &notations, reading)));
        Ok(Grid { sheet: self.name, headings, rows, remarks: self.remarks, notations })
    }
}

/// Adds a row to the headings if it holds only their units.
fn add_units(headings: &mut [Cell], row: &Row, is_key: &dyn Fn(&str) -> bool) -> bool {
    let unit = |cell: &Cell| Some(cell.text.trim_matches(['[', ']']).to_owned()).filter(|it| Unit::typed(it).is_some());
    let has_no_key = headings.iter().any(|heading| is_key(&heading.text) && row.get(heading.column).is_none());
    let is_units = has_no_key && row.cells.iter().all(|cell| is_blank(&cell.text) || unit(cell).is_some());
    for heading in headings.iter_mut().filter(|_| is_units) {
        if let Some(unit) = row.get(heading.column).and_then(unit) {
            heading.text = format!("{} [{unit}]", heading.text).into();
        }
    }
    is_units
}

/// A remark if only another column tells what a column's `1.250` means.
fn borrowed_mark(heading: &Cell, rows: &[Row], all: &FxHashMap<u32, Notation>, reading: &Reading) -> Option<String> {
    let notation =
        *all.get(&heading.column).filter(|it| it.decimal == Some(DecimalMark::Comma) && reading.decimal.is_none())?;
    let mut cells = rows.iter().filter_map(|row| row.get(heading.column)).filter(|cell| !cell.native);
    if cells.clone().any(|cell| DecimalMark::shown_by(&cell.text).is_some()) {
        return None;
    }
    let is_open = |text: &str| Value::typed(text, Notation { decimal: None, ..notation }).is_err();
    let (text, value) =
        cells.find_map(|it| Some((&it.text, Value::typed(&it.text, notation).ok().filter(|_| is_open(&it.text))?)))?;
    Some(format!(
        "'{text}' under {} was read as {value}, since other columns have decimal commas; if that is wrong, name its decimal sign",
        heading.text
    ))
}

/// How often each of two spellings is shown beyond doubt.
#[derive(Clone, Copy, Default)]
struct Votes([usize; 2]);

impl Votes {
    fn winner<T: Copy>(self, choices: [T; 2]) -> Option<T> {
        (self.0[0] != self.0[1]).then_some(choices[usize::from(self.0[0] < self.0[1])])
    }

    /// Another column's spelling counts only if the whole table agrees on it.
    fn unanimous<T: Copy>(self, choices: [T; 2]) -> Option<T> {
        self.winner(choices).filter(|_| self.0.contains(&0))
    }
}

/// For each column: what the user says, or else what its own cells show, or else the whole table's.
fn notations(rows: &[Row], reading: &Reading, point_in_doubt: bool) -> FxHashMap<u32, Notation> {
    const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
    const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let (mut columns, mut all) = (FxHashMap::<u32, [Votes; 2]>::default(), [Votes::default(); 2]);
    for cell in rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.native) {
        let own = columns.entry(cell.column).or_default();
        let date = WrittenDate::of(&cell.text, true);
        let mark = date.is_none().then(|| DecimalMark::shown_by(&cell.text)).flatten();
        let shown =
            [mark.map(|mark| mark == MARKS[1]), date.and_then(|date| date.order()).map(|order| order == ORDERS[1])];
        for (matter, second) in
            shown.into_iter().enumerate().filter_map(|(matter, it)| Some((matter, usize::from(it?))))
        {
            own[matter].0[second] += 1;
            all[matter].0[second] += 1;
        }
    }
    let notation = |[marks, orders]: [Votes; 2]| Notation {
        // In a file with semicolons, 1.1 in another column is more likely a code than a number.
        decimal: (reading.decimal.or(marks.winner(MARKS)))
            .or(all[0].unanimous(MARKS).filter(|mark| !point_in_doubt || *mark == DecimalMark::Comma)),
        point_in_doubt: point_in_doubt || all[0].0[1] > 0,
        order: reading.order.or(orders.winner(ORDERS)).or(all[1].unanimous(ORDERS)),
    };
    columns.into_iter().map(|(column, votes)| (column, notation(votes))).collect()
}

impl Grid {
    pub fn notation(&self, cell: &Cell) -> Notation {
        match self.notations.get(&cell.column).filter(|_| !cell.native) {
            Some(notation) => *notation,
            None => Notation { decimal: Some(DecimalMark::Point), ..Notation::default() },
        }
    }

    /// A row, as errors name it.
    pub fn place(&self, line: u64) -> String {
        place(self.sheet.as_deref(), line)
    }

    pub fn heading(&self, column: u32) -> Option<&Text> {
        self.headings.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.headings[at].text)
    }

    /// A row's value in a column.
    pub fn value<'r>(&self, row: &'r Row, column: u32) -> Option<&'r Cell> {
        row.get(column).filter(|cell| !is_blank(&cell.text))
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
