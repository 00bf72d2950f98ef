//! Workbooks of Excel 97 to 2003. calamine gives the values; formats and hidden rows are read from the records of \[MS-XLS\].

use std::io::{Cursor, Read};

use calamine::{Reader, Xls, XlsOptions};
use rustc_hash::FxHashMap;

use super::format::Format;
use super::workbook::{shown, unreadable};
use super::{Layout, MAX_CELLS, Sheet};
use crate::Result;

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000A;
const COL_INFO: u16 = 0x007D;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00BD;
const XF: u16 = 0x00E0;
const LABEL_SST: u16 = 0x00FD;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const ROW: u16 = 0x0208;
const RK: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BOF: u16 = 0x0809;

pub(super) struct Book<'a> {
    xls: Xls<Cursor<&'a [u8]>>,
    stream: Vec<u8>,
    /// Where the records of each sheet start.
    starts: Vec<usize>,
    /// That of each style, as its place among the `formats`.
    styles: Vec<u16>,
    formats: FxHashMap<u16, Format>,
}

fn word(data: &[u8], at: usize) -> u16 {
    data.get(at..at + 2).map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
}

/// Those of the workbook or sheet that starts here, without those of its charts.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0u32;
    let all = std::iter::from_fn(move || {
        let (kind, data) = (word(rest, 0), rest.get(4..4 + usize::from(word(rest, 2)))?);
        rest = &rest[4 + data.len()..];
        depth = (depth + u32::from(kind == BOF)).checked_sub(u32::from(kind == EOF)).filter(|depth| *depth > 0)?;
        Some((depth, kind, data))
    });
    all.filter(|(depth, ..)| *depth == 1).map(|(_, kind, data)| (kind, data))
}

/// The code in a `Format` record, whose letters have one byte each or two.
fn code(data: &[u8]) -> String {
    let (length, letters) = (usize::from(word(data, 2)), data.get(5..).unwrap_or_default());
    match data.get(4).is_some_and(|flags| flags & 1 == 1) {
        true => {
            String::from_utf16_lossy(&letters.chunks_exact(2).take(length).map(|it| word(it, 0)).collect::<Vec<_>>())
        }
        false => letters.iter().take(length).map(|byte| char::from(*byte)).collect(),
    }
}

pub(super) fn stream(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?;
    let cause = if file.exists("EncryptedPackage") { "it has a password" } else { "it is not of Excel 97 or later" };
    let (stream, mut content) = (file.open_stream("Workbook").map_err(|_| unreadable(cause))?, Vec::new());
    stream.take(bytes.len() as u64).read_to_end(&mut content).map_err(unreadable)?;
    Ok(content)
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let (stream, mut options) = (stream(bytes)?, XlsOptions::default());
        options.max_cells = MAX_CELLS;
        let xls = Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        // The other formats that are built in add nothing to a number.
        let built_in = [(2, "0.00"), (4, "#,##0.00"), (9, "0%"), (10, "0.00%"), (49, "@")];
        let mut formats: FxHashMap<_, _> = built_in.into_iter().map(|(id, code)| (id, Format::of(code))).collect();
        let (mut starts, mut styles) = (Vec::new(), Vec::new());
        for (kind, data) in records(&stream) {
            match kind {
                BOUND_SHEET => starts.push(usize::from(word(data, 0)) | usize::from(word(data, 2)) << 16),
                XF => styles.push(word(data, 2)),
                FORMAT => _ = formats.insert(word(data, 0), Format::of(&code(data))),
                _ => {}
            }
        }
        Ok(Self { xls, stream, starts, styles, formats })
    }

    pub fn sheets(&self) -> &[calamine::Sheet] {
        self.xls.sheets_metadata()
    }

    pub fn read(&mut self, name: &str, sheet: &mut Sheet) -> Result<Layout> {
        let start = self.sheets().iter().zip(&self.starts).find(|(it, _)| it.name == name).map(|(_, start)| *start);
        let (mut layout, mut styles) = (Layout::default(), FxHashMap::default());
        for (kind, data) in records(start.and_then(|start| self.stream.get(start..)).unwrap_or_default()) {
            let (row, column) = (u32::from(word(data, 0)), u32::from(word(data, 2)));
            match kind {
                NUMBER | RK | FORMULA | LABEL | LABEL_SST => _ = styles.insert((row, column), word(data, 4)),
                MUL_RK => {
                    let cells = data.get(4..).unwrap_or_default().chunks_exact(6);
                    styles.extend(cells.zip(column..).map(|(cell, column)| ((row, column), word(cell, 0))));
                }
                ROW if word(data, 12) & 0x20 != 0 => layout.hidden_lines.push(u64::from(row) + 1..=u64::from(row) + 1),
                COL_INFO if word(data, 8) & 1 != 0 || word(data, 4) == 0 => {
                    layout.hidden_columns.push(u32::from(word(data, 0))..=u32::from(word(data, 2)));
                }
                _ => {}
            }
        }
        let merged = self.xls.merge_cells_by_sheet_name(name).map_err(unreadable)?;
        layout.merged = merged
            .iter()
            .map(|it| (u64::from(it.start.0) + 1..=u64::from(it.end.0) + 1, it.start.1..=it.end.1))
            .collect();
        let (cells, general) = (self.xls.worksheet_range(name).map_err(unreadable)?, Format::of("General"));
        let (top, left) = cells.start().unwrap_or_default();
        for (row, column, data) in cells.used_cells() {
            let at = (top + row as u32, left + column as u32);
            let format = styles.get(&at).and_then(|style| self.formats.get(self.styles.get(usize::from(*style))?));
            let (text, form) = shown(data, format.unwrap_or(&general));
            sheet.push(u64::from(at.0) + 1, at.1, &text, form)?;
        }
        Ok(layout)
    }
}
