//! CSV whose cells stay text in a spreadsheet.

use std::borrow::Cow;
use std::io::{self, Write};

use super::escape::escape_lines;
use super::words::{joined, or_blank};
use crate::Value;

/// A value in SI units, like JSON, but with no quotes of its own.
pub fn value(value: Option<&Value>) -> String {
    match value {
        None => String::new(),
        Some(Value::Bool(yes)) => yes.to_string(),
        Some(Value::Integer(whole)) => whole.to_string(),
        Some(Value::Number(number) | Value::Measure(number, _)) => serde_json::Value::from(*number).to_string(),
        Some(Value::Text(text)) => text.to_string(),
        Some(Value::Date(date)) => date.iso(),
        Some(Value::List(items)) => joined(items.iter().map(|item| self::value(Some(item))), "; "),
        Some(Value::Range(min, max, _)) => joined([min, max].map(|end| or_blank(*end)), " to "),
    }
}

pub fn unit(value: Option<&Value>) -> Option<&str> {
    Some(value?.unit()?.symbol())
}

/// A cell that a spreadsheet will not take for a formula.
fn csv_cell(text: &str) -> Cow<'_, str> {
    let text = escape_lines(text);
    let is_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    if text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number { format!("'{text}").into() } else { text }
}

/// Writes CSV whose cells stay text.
pub struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

impl<'a> Csv<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub fn with_crlf(out: &'a mut dyn Write) -> Self {
        Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out))
    }

    pub fn row<T: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = T>) -> io::Result<()> {
        let written = self.0.write_record(cells.into_iter().map(|cell| csv_cell(cell.as_ref()).into_owned()));
        written.map_err(|cause| match cause.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}
