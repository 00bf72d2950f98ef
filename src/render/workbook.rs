//! Tables as the sheets of an XLSX file. Rows wait in temporary files, and text never becomes a formula or a number.

use std::io::{Seek, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Worksheet, XlsxError};

use super::cell::Cell;
use crate::{Error, Result};

/// Excel's limits.
const ROWS: u32 = 1 << 20;
const COLUMNS: usize = 1 << 14;
const LETTERS: usize = 32_767;
const CUT: &str = " [cut]";

#[derive(Default)]
pub struct Workbook {
    book: rust_xlsxwriter::Workbook,
    sheets: usize,
    /// Of the table that is being written: its name, its heading, and how many sheets and rows it has.
    table: (String, Vec<String>, usize, u32),
}

fn fitting(text: &str) -> std::borrow::Cow<'_, str> {
    if text.len() <= LETTERS || text.encode_utf16().count() <= LETTERS {
        return text.into();
    }
    let mut room = LETTERS - CUT.len();
    let start =
        text.chars().take_while(|letter| room.checked_sub(letter.len_utf16()).inspect(|left| room = *left).is_some());
    (String::from_iter(start) + CUT).into()
}

impl Workbook {
    /// Begins a table. One that is too long for a sheet goes on in the next.
    pub fn table(&mut self, name: &str, heading: Vec<String>) -> Result<()> {
        if heading.len() > COLUMNS {
            return Err(Error::input(format!("this has {} columns, and a sheet can have {COLUMNS}", heading.len())));
        }
        self.close().map_err(Error::output)?;
        self.table = (name.into(), heading, 0, 0);
        self.open().map_err(Error::output)
    }

    fn sheet(&mut self) -> Result<&mut Worksheet, XlsxError> {
        self.book.worksheet_from_index(self.sheets.saturating_sub(1))
    }

    fn open(&mut self) -> Result<(), XlsxError> {
        let ((name, heading, sheets, rows), bold) = (&mut self.table, Format::new().set_bold());
        (self.sheets, *sheets, *rows) = (self.sheets + 1, *sheets + 1, 1);
        let sheet = self.book.add_worksheet_with_constant_memory()?;
        sheet.set_name(if *sheets > 1 { format!("{name} {sheets}") } else { name.clone() })?.set_freeze_panes(1, 0)?;
        for (title, column) in heading.iter().zip(0..) {
            sheet.set_column_width(column, (title.len() as u32 + 4).clamp(18, 40))?.write_string_with_format(
                0,
                column,
                fitting(title),
                &bold,
            )?;
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), XlsxError> {
        let (columns, rows) = (self.table.1.len() as u16, self.table.3);
        if columns > 0 { self.sheet()?.autofilter(0, 0, rows - 1, columns - 1).map(drop) } else { Ok(()) }
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a Cell<'a>>) -> Result<()> {
        self.write(cells.into_iter()).map_err(Error::output)
    }

    fn write<'a>(&mut self, cells: impl Iterator<Item = &'a Cell<'a>>) -> Result<(), XlsxError> {
        if self.table.3 == ROWS {
            self.close().and_then(|()| self.open())?;
        }
        self.table.3 += 1;
        let (row, sheet) = (self.table.3 - 1, self.sheet()?);
        for (cell, column) in cells.zip(0..) {
            match cell {
                Cell::Empty => continue,
                Cell::Text(text) => sheet.write_string(row, column, fitting(text)),
                Cell::Whole(number) => sheet.write_number(row, column, *number as f64),
                Cell::Number(number) => sheet.write_number(row, column, *number),
                Cell::Flag(yes) => sheet.write_boolean(row, column, *yes),
                Cell::Time(time) => match ExcelDateTime::from_timestamp(time.millis().div_euclid(1000)) {
                    Ok(time) => sheet.write_datetime_with_format(
                        row,
                        column,
                        time,
                        &Format::new().set_num_format("yyyy-mm-dd hh:mm"),
                    ),
                    Err(_) => sheet.write_string(row, column, time.to_string()),
                },
            }?;
        }
        Ok(())
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        let mut file = tempfile::SpooledTempFile::new(32 << 20);
        self.close().and_then(|()| self.book.save_to_writer(&mut file)).map_err(Error::output)?;
        file.rewind().and_then(|()| std::io::copy(&mut file, out)).map(drop).map_err(Error::output)
    }
}
