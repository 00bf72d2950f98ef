//! Text, tables, JSON and CSV on standard output. Users' text passes through here as text only.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use anstyle::{AnsiColor, Style};
use phaselog::{Caveat, ElementId};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::failure::{Failure, Outcome};
use super::progress::Bar;
use crate::present::json::with_caveats;
use crate::present::tame::{tame, tame_json, tame_lines};
use crate::present::words::joined;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTABLE: Style = AnsiColor::Yellow.on_default();

/// A longer cell does not widen its column, so that one long name does not spread a whole table.
const WIDEST_COLUMN: usize = 60;

/// A cell that a spreadsheet will not take for a formula.
fn csv_cell(text: &str) -> Cow<'_, str> {
    let text = tame_lines(text);
    let is_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    if text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number { format!("'{text}").into() } else { text }
}

/// The start of a text, for a table that has it in full elsewhere.
pub fn clipped(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let fits = |used: &mut usize, letter: char| {
        *used += letter.width().unwrap_or(1);
        (*used < width).then_some(letter)
    };
    text.chars().scan(0, fits).chain(['…']).collect()
}

/// Rows of cells, aligned when printed. Columns that are empty throughout are left out.
pub struct Table {
    heading: Vec<String>,
    rows: Vec<(Style, Vec<String>)>,
    indent: usize,
}

impl Table {
    pub fn new<T: ToString>(heading: impl IntoIterator<Item = T>) -> Self {
        Self {
            heading: heading.into_iter().map(|cell| tame(&cell.to_string()).into_owned()).collect(),
            rows: Vec::new(),
            indent: 0,
        }
    }

    /// With no heading, set in a little.
    pub fn indented(indent: usize) -> Self {
        Self { heading: Vec::new(), rows: Vec::new(), indent }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.styled_row(PLAIN, cells);
    }

    pub fn styled_row(&mut self, style: Style, cells: impl IntoIterator<Item = String>) {
        self.rows.push((style, cells.into_iter().map(|cell| tame(&cell).into_owned()).collect()));
    }
}

pub struct Out {
    stdout: BufWriter<io::Stdout>,
    coloured: bool,
    pub json: bool,
    pub bar: Arc<Bar>,
    /// What has yet to be said with the answer.
    caveats: Vec<Caveat>,
}

fn unwritable(cause: io::Error) -> Failure {
    Failure::output("standard output", &cause)
}

impl Out {
    pub fn new(json: bool) -> Self {
        let coloured =
            matches!(anstream::AutoStream::auto(io::stdout()).current_choice(), anstream::ColorChoice::AlwaysAnsi);
        Self {
            stdout: BufWriter::with_capacity(1 << 16, io::stdout()),
            coloured,
            json,
            bar: Arc::new(Bar::new()),
            caveats: Vec::new(),
        }
    }

    /// They go before an answer in text and into one in JSON. Any other has no room, so they go to standard error.
    pub fn add_caveats(&mut self, caveats: &[Caveat]) {
        let new: Vec<Caveat> = caveats.iter().filter(|it| !self.caveats.contains(it)).cloned().collect();
        self.caveats.extend(new);
    }

    /// Drops those that are only about elements which the answer does not have.
    pub fn keep_caveats_about(&mut self, is_in_answer: impl Fn(ElementId) -> bool) {
        self.caveats.retain(|it| it.elements.is_empty() || it.elements.iter().any(|id| is_in_answer(*id)));
    }

    /// Makes way for something else to write to the terminal.
    pub fn pause(&mut self) {
        self.bar.clear();
        let _ = self.stdout.flush();
    }

    pub fn flush(&mut self) -> Outcome {
        self.bar.clear();
        let flushed = self.stdout.flush().map_err(unwritable);
        std::mem::take(&mut self.caveats).into_iter().for_each(|caveat| self.note("note", caveat.text));
        flushed
    }

    /// The stream itself, for output that is not for a terminal.
    pub fn stream(&mut self) -> &mut impl Write {
        self.bar.clear();
        &mut self.stdout
    }

    pub fn raw(&mut self, bytes: &[u8]) -> Outcome {
        self.stream().write_all(bytes).map_err(unwritable)
    }

    pub fn line(&mut self, text: impl Display) -> Outcome {
        self.styled(PLAIN, text)
    }

    pub fn styled(&mut self, style: Style, text: impl Display) -> Outcome {
        for caveat in std::mem::take(&mut self.caveats) {
            self.styled(NOTABLE, format!("Note: {}", caveat.text))?;
        }
        let style = if self.coloured { style } else { PLAIN };
        writeln!(self.stream(), "{style}{}{style:#}", tame(&text.to_string())).map_err(unwritable)
    }

    /// A remark on standard error.
    pub fn note(&mut self, label: &str, text: impl Display) {
        self.pause();
        let _ = writeln!(anstream::stderr(), "{NOTABLE}{label}:{NOTABLE:#} {}", tame(&text.to_string()));
    }

    pub fn table(&mut self, table: &Table) -> Outcome {
        let mut widths: Vec<usize> = Vec::new();
        for (_, cells) in &table.rows {
            widths.resize(widths.len().max(cells.len()), 0);
            cells
                .iter()
                .zip(&mut widths)
                .for_each(|(cell, width)| *width = cell.width().min(WIDEST_COLUMN).max(*width));
        }
        widths
            .iter_mut()
            .zip(&table.heading)
            .filter(|(width, _)| **width > 0)
            .for_each(|(width, title)| *width = title.width().max(*width));
        let heading = (!table.heading.is_empty() && !table.rows.is_empty()).then_some((STRONG, &table.heading));
        for (style, cells) in heading.into_iter().chain(table.rows.iter().map(|(style, cells)| (*style, cells))) {
            let padded = cells
                .iter()
                .zip(&widths)
                .filter(|(_, width)| **width > 0)
                .map(|(cell, width)| format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width()))));
            self.styled(style, format!("{}{}", " ".repeat(table.indent), joined(padded, "  ")).trim_end())?;
        }
        Ok(())
    }

    pub fn document(&mut self, value: &serde_json::Value) -> Outcome {
        let value = with_caveats(value.clone(), &std::mem::take(&mut self.caveats));
        self.raw(format!("{}\n", tame_json(&format!("{value:#}"))).as_bytes())
    }

    /// An object whose last member is a list that may be too long to hold as JSON.
    pub fn document_with_list(
        &mut self,
        head: &serde_json::Value,
        name: &str,
        items: impl Iterator<Item = serde_json::Value>,
    ) -> Outcome {
        let head = with_caveats(head.clone(), &std::mem::take(&mut self.caveats));
        let members = head.as_object().into_iter().flatten().map(|(name, value)| format!("\"{name}\": {value}, "));
        self.raw(tame_json(&format!("{{{}\"{name}\": [", joined(members, ""))).as_bytes())?;
        for (number, item) in items.enumerate() {
            self.raw(tame_json(&format!("{}\n{item}", if number > 0 { "," } else { "" })).as_bytes())?;
        }
        self.raw(b"\n]}\n")
    }

    /// The JSON document, or else a sentence.
    pub fn answer(&mut self, value: &serde_json::Value, text: impl Display) -> Outcome {
        if self.json { self.document(value) } else { self.line(text) }
    }

    /// Says that something was recorded, in text or JSON.
    pub fn recorded(&mut self, receipt: phaselog::Receipt, what: impl Display) -> Outcome {
        self.answer(
            &crate::present::json::receipt(Some(receipt)),
            format!("{what} Recorded as commit @{}.", receipt.seq),
        )
    }

    pub fn csv<T: ToString>(
        &mut self,
        heading: impl IntoIterator<Item = T>,
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Outcome {
        let mut csv = Csv::new(self.stream());
        csv.row(heading.into_iter().map(|cell| cell.to_string()))?;
        rows.into_iter().try_for_each(|row| csv.row(row))?;
        csv.finish()
    }
}

/// Writes CSV whose cells stay text.
pub struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

impl<'a> Csv<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub fn row<T: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = T>) -> Outcome {
        let written = self.0.write_record(cells.into_iter().map(|cell| csv_cell(cell.as_ref()).into_owned()));
        written.map_err(|cause| match cause.into_kind() {
            csv::ErrorKind::Io(cause) => Failure::output("the output", &cause),
            other => Failure::usage(format!("{other:?}")),
        })
    }

    pub fn finish(mut self) -> Outcome {
        self.0.flush().map_err(|cause| Failure::output("the output", &cause))
    }
}
