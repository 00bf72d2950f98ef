//! Text, tables, JSON and CSV on standard output. Users' text passes through here as text only.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use anstyle::{AnsiColor, Style};
use phaselog::Caveat;
use phaselog::operations::write::Recorded;
use phaselog::render::csv::Csv;
use phaselog::render::escape::escape_controls;
use phaselog::render::totals::Cells;
use phaselog::render::words::joined;
use serde::Serialize;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::failure::{Failure, Outcome};
use super::list::ListFile;
use super::progress::Bar;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTABLE: Style = AnsiColor::Yellow.on_default();

/// A longer cell does not widen its column, so that one long name does not spread a whole table.
const WIDEST_COLUMN: usize = 60;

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
            heading: heading.into_iter().map(|cell| escape_controls(&cell.to_string()).into_owned()).collect(),
            rows: Vec::new(),
            indent: 0,
        }
    }

    pub fn of((heading, rows): Cells) -> Self {
        let mut table = Self::new(heading);
        rows.into_iter().for_each(|row| table.row(row));
        table
    }

    /// With no heading, set in a little.
    pub fn indented(indent: usize) -> Self {
        Self { heading: Vec::new(), rows: Vec::new(), indent }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.styled_row(PLAIN, cells);
    }

    pub fn styled_row(&mut self, style: Style, cells: impl IntoIterator<Item = String>) {
        self.rows.push((style, cells.into_iter().map(|cell| escape_controls(&cell).into_owned()).collect()));
    }
}

/// An answer, with the folder of its log.
#[derive(Serialize)]
pub struct InLog<T> {
    log: String,
    #[serde(flatten)]
    answer: T,
}

impl<T> InLog<T> {
    pub fn new(path: &std::path::Path, answer: T) -> Self {
        Self { log: path.to_string_lossy().into_owned(), answer }
    }
}

pub struct Out {
    stdout: BufWriter<io::Stdout>,
    coloured: bool,
    pub json: bool,
    pub bar: Arc<Bar>,
    /// Where a list goes, if not to standard output.
    pub list: Option<ListFile>,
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
            list: None,
            caveats: Vec::new(),
        }
    }

    /// They go before an answer in text and into one in JSON. Any other has no room, so they go to standard error.
    pub fn add_caveats(&mut self, caveats: &[Caveat]) {
        let new: Vec<Caveat> = caveats.iter().filter(|it| !self.caveats.contains(it)).cloned().collect();
        self.caveats.extend(new);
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
        writeln!(self.stream(), "{style}{}{style:#}", escape_controls(&text.to_string())).map_err(unwritable)
    }

    /// A remark on standard error.
    pub fn note(&mut self, label: &str, text: impl Display) {
        self.pause();
        let _ = writeln!(anstream::stderr(), "{NOTABLE}{label}:{NOTABLE:#} {}", escape_controls(&text.to_string()));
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

    /// A JSON document that has its caveats in it already.
    pub fn document(&mut self, value: &impl Serialize) -> Outcome {
        self.caveats.clear();
        super::json::write(self.stream(), value).map_err(unwritable)
    }

    /// The JSON document, with the caveats so far; or else a sentence.
    pub fn answer(&mut self, value: &impl Serialize, text: impl Display) -> Outcome {
        #[derive(Serialize)]
        struct WithCaveats<T> {
            #[serde(flatten)]
            value: T,
            #[serde(skip_serializing_if = "Vec::is_empty")]
            caveats: Vec<Caveat>,
        }
        if self.json { self.document(&WithCaveats { value, caveats: self.caveats.clone() }) } else { self.line(text) }
    }

    /// Says what a small write did. `whole` is all of its outcome, for JSON.
    pub fn recorded(&mut self, recorded: &Recorded, whole: &impl Serialize) -> Outcome {
        self.add_caveats(&recorded.caveats);
        match (self.json, recorded.commit) {
            (true, _) => self.document(whole),
            (_, Some(commit)) => self.line(format!("{} Recorded as commit @{}.", recorded.statement, commit.seq)),
            (_, None) => self.line(format!("Nothing recorded: {}", recorded.statement)),
        }
    }

    pub fn csv<T: ToString>(
        &mut self,
        heading: impl IntoIterator<Item = T>,
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Outcome {
        if let Some(list) = &mut self.list {
            return list.fill(heading.into_iter().map(|cell| cell.to_string()).collect(), rows);
        }
        let mut csv = Csv::new(self.stream());
        csv.row(heading.into_iter().map(|cell| cell.to_string())).map_err(unwritable)?;
        rows.into_iter().try_for_each(|row| csv.row(row)).and_then(|()| csv.finish()).map_err(unwritable)
    }
}
