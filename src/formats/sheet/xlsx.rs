//! Excel workbooks. Cells are streamed, so that one in a far corner costs no more than any other.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::Sheet;
use crate::formats::archive::Archive;
use crate::{Error, Result};

const MAX_UNZIPPED: u64 = 1 << 30;

pub(crate) struct Workbook<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    /// What its sheets have used of the limits so far.
    used: (usize, usize),
}

fn unreadable(cause: XlsxError) -> Error {
    Error::input(format!("the workbook cannot be read: {cause}")).with_hint("open it in Excel, and save it as .xlsx")
}

fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(Error::input("the workbook is damaged")))
}

/// Excel keeps fifteen digits; the rest is the noise of its arithmetic.
fn spelled(number: f64) -> String {
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}

impl<'a> Workbook<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        Archive::open(bytes, MAX_UNZIPPED)?.check()?;
        guarded(|| Ok(Self { xlsx: Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?, used: (0, 0) }))
    }

    /// The worksheets that are not hidden.
    pub fn sheets(&self) -> Vec<String> {
        let all = self.xlsx.sheets_metadata().iter();
        all.filter(|it| it.typ == SheetType::WorkSheet && it.visible == SheetVisible::Visible)
            .map(|it| it.name.clone())
            .collect()
    }

    /// The first sheet, hidden or not, that has one of these names.
    pub fn named(&self, names: &[&str]) -> Option<String> {
        self.xlsx
            .sheet_names()
            .into_iter()
            .find(|name| names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name.trim())))
    }

    pub fn read(&mut self, name: &str) -> Result<Sheet> {
        let mut sheet = Sheet { name: Some(name.into()), cells: self.used.0, bytes: self.used.1, ..Sheet::default() };
        let failed = |cause| unreadable(cause).within(format!("sheet {name}"));
        guarded(|| {
            let mut cells = self.xlsx.worksheet_cells_reader(name).map_err(failed)?;
            while let Some(cell) = cells.next_cell().map_err(failed)? {
                let (row, column) = cell.get_position();
                let mut push = |text: &str, native| sheet.push(u64::from(row) + 1, column, text, native);
                match cell.get_value() {
                    DataRef::Empty => Ok(()),
                    DataRef::SharedString(text) => push(text, false),
                    DataRef::String(text) | DataRef::DurationIso(text) => push(text, false),
                    DataRef::DateTimeIso(text) => push(text, true),
                    DataRef::Int(whole) => push(&whole.to_string(), true),
                    DataRef::Float(number) => push(&spelled(*number), true),
                    DataRef::Bool(yes) => push(&yes.to_string(), true),
                    DataRef::Error(error) => push(&error.to_string(), false),
                    DataRef::DateTime(time) if time.is_duration() => {
                        push(&format!("{} h", spelled(time.as_f64() * 24.0)), true)
                    }
                    DataRef::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => {
                        push(&spelled(time.as_f64()), true)
                    }
                    DataRef::DateTime(time) => {
                        let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
                        let clock = format!("{hour:02}:{minute:02}:{second:02}");
                        match (time.as_f64() < 1.0, format!("{year:04}-{month:02}-{day:02}")) {
                            (true, _) => push(&clock, true),
                            (_, day) if clock == "00:00:00" => push(&day, true),
                            (_, day) => push(&format!("{day}T{clock}"), true),
                        }
                    }
                }?;
            }
            Ok(())
        })?;
        self.used = (sheet.cells, sheet.bytes);
        Ok(sheet)
    }
}
