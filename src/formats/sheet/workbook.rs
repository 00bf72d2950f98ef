//! A workbook of any of the three kinds, and the cells of Excel's two.

use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, SheetType, SheetVisible};

use super::format::{Format, spelled};
use super::{Sheet, ods, xls, xlsx};
use crate::formats::archive::Archive;
use crate::model::Form;
use crate::{Error, Result};

const MAX_UNZIPPED: u64 = 1 << 30;
/// What starts a compound file, such as a workbook of Excel 97.
const COMPOUND: [u8; 4] = [0xD0, 0xCF, 0x11, 0xE0];

enum Kind<'a> {
    Xlsx(Box<xlsx::Book<'a>>),
    Xls(Box<xls::Book<'a>>),
    Ods(Vec<Sheet>),
}

pub(crate) struct Workbook<'a> {
    kind: Kind<'a>,
    /// The worksheets, each with whether it is visible.
    sheets: Vec<(String, bool)>,
    /// What its sheets have used of the limits so far.
    used: (usize, usize),
}

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook cannot be read: {cause}"))
        .with_hint("open it in Excel, and save it as .xlsx with no password")
}

fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(Error::input("the workbook is damaged")))
}

fn listed(all: &[calamine::Sheet]) -> Vec<(String, bool)> {
    let worksheets = all.iter().filter(|it| it.typ == SheetType::WorkSheet);
    worksheets.map(|it| (it.name.clone(), it.visible == SheetVisible::Visible)).collect()
}

/// What one of Excel's cells shows.
pub(super) fn shown(data: &Data, format: &Format) -> (String, Form) {
    let native = |text: String| (text, Form::Native);
    match data {
        Data::Empty => native(String::new()),
        Data::String(text) | Data::DurationIso(text) => format.text(text),
        Data::DateTimeIso(text) => native(text.clone()),
        Data::Int(whole) => format.number(*whole as f64),
        Data::Float(number) => format.number(*number),
        Data::Bool(yes) => native(yes.to_string()),
        Data::Error(error) => (error.to_string(), Form::Failed),
        Data::DateTime(time) if time.is_duration() => native(format!("{} h", spelled(time.as_f64() * 24.0))),
        Data::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => native(spelled(time.as_f64())),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}");
            native(match (time.as_f64() < 1.0, format!("{year:04}-{month:02}-{day:02}")) {
                (true, _) => clock,
                (_, day) if clock == "00:00:00" => day,
                (_, day) => format!("{day}T{clock}"),
            })
        }
    }
}

impl<'a> Workbook<'a> {
    pub fn may_be(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&COMPOUND)
    }

    /// Whether it is a compound file with a workbook in it.
    pub fn is_xls(bytes: &[u8]) -> bool {
        bytes.starts_with(&COMPOUND) && guarded(|| xls::stream(bytes)).is_ok()
    }

    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let (kind, sheets) = guarded(|| {
            if bytes.starts_with(&COMPOUND) {
                let book = xls::Book::open(bytes)?;
                let sheets = listed(book.sheets());
                return Ok((Kind::Xls(Box::new(book)), sheets));
            }
            Archive::open(bytes, MAX_UNZIPPED)?.check()?;
            // All of it is within the limit, and a member may be read twice.
            let mut archive = Archive::open(bytes, u64::MAX)?;
            if let Some(content) = archive.find("content.xml") {
                let (sheets, listed) = ods::read(&archive.read(content)?)?
                    .into_iter()
                    .map(|(sheet, is_visible)| {
                        let name = sheet.name.clone().unwrap_or_default();
                        (sheet, (name, is_visible))
                    })
                    .unzip();
                return Ok((Kind::Ods(sheets), listed));
            }
            let book = xlsx::Book::open(bytes, archive)?;
            let sheets = listed(book.sheets());
            Ok((Kind::Xlsx(Box::new(book)), sheets))
        })?;
        Ok(Self { kind, sheets, used: (0, 0) })
    }

    pub fn sheets(&self) -> &[(String, bool)] {
        &self.sheets
    }

    /// The first sheet, hidden or not, that has one of these names.
    pub fn named(&self, names: &[&str]) -> Option<String> {
        let mut all = self.sheets.iter().map(|(name, _)| name);
        all.find(|name| names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name.trim()))).cloned()
    }

    pub fn read(&mut self, name: &str) -> Result<Sheet> {
        let (cells, bytes) = self.used;
        let mut sheet = Sheet { name: Some(name.into()), cells, bytes, point_in_doubt: true, ..Sheet::default() };
        let layout = guarded(|| match &mut self.kind {
            Kind::Xlsx(book) => book.read(name, &mut sheet).map(Some),
            Kind::Xls(book) => book.read(name, &mut sheet).map(Some),
            Kind::Ods(sheets) => {
                sheet = sheets.iter().find(|it| it.name == sheet.name).cloned().unwrap_or_default();
                Ok(None)
            }
        })?;
        layout.map(|layout| sheet.lay_out(layout)).transpose()?;
        self.used = (sheet.cells, sheet.bytes);
        Ok(sheet)
    }
}
