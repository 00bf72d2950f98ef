//! The sheets of a COBie workbook: their columns, the units that they share, and those that are not read.

use rustc_hash::FxHashMap;

use super::Parser;
use crate::formats::sheet::{Cell, Grid, Row, some_of};
use crate::model::{Form, Text, Unit, Warning, squeezed};
use crate::{Error, Result};

/// One sheet, with its columns by squeezed heading.
pub(super) struct Page {
    pub grid: Grid,
    pub columns: FxHashMap<String, u32>,
}

impl Page {
    /// `n/a`, and a cell that only repeats its column's name, are no value.
    pub(super) fn filled<'r>(&self, row: &'r Row, column: u32) -> Option<&'r Cell> {
        let heading = self.grid.heading(column)?;
        self.grid
            .value(row, column)
            .filter(|cell| cell.form != Form::Failed && !cell.text.eq_ignore_ascii_case(heading))
    }

    pub(super) fn cell<'r>(&self, row: &'r Row, names: &[&str]) -> Option<&'r Cell> {
        names.iter().find_map(|name| self.filled(row, *self.columns.get(*name)?))
    }

    pub(super) fn text(&self, row: &Row, names: &[&str]) -> Option<Text> {
        self.cell(row, names).map(|cell| cell.text.clone())
    }
}

impl Parser<'_> {
    /// COBie 2.4 has the units in columns of `Facility`. COBie 3 has them in the title block of `Instruction`.
    pub(super) fn find_units(&mut self) -> Result<()> {
        for name in ["Facility", "Instruction"].map(|name| self.workbook.named(&[name])).into_iter().flatten() {
            let rows = self.workbook.read(&name)?.rows;
            for (at, cell) in
                rows.iter().enumerate().take(200).flat_map(|(at, row)| row.cells.iter().map(move |cell| (at, cell)))
            {
                let word = squeezed(&cell.text);
                let is_label =
                    |kind: &&str| word.strip_prefix(*kind).is_some_and(|rest| rest == "unit" || rest == "units");
                let Some(kind) = ["linear", "area", "weight", "duration", "currency"].into_iter().find(is_label) else {
                    continue;
                };
                let beside = rows[at]
                    .get(cell.column.saturating_add(1 + u32::from(cell.reach)))
                    .filter(|it| Unit::typed(&it.text).is_some());
                let below = rows.get(at + 1).and_then(|row| row.get(cell.column));
                let below = below.filter(|it| {
                    !it.is_blank()
                        && (at == 0 || Unit::typed(&it.text).is_some())
                        && !squeezed(&it.text).contains("unit")
                });
                if let Some(unit) = beside.or(below) {
                    self.units.entry(kind).or_insert_with(|| Unit::declared(&unit.text));
                }
            }
        }
        Ok(())
    }

    /// Counts the rows of the sheets that give no element and no property.
    pub(super) fn unread_sheets(&mut self) -> Option<Warning> {
        let mut unread = Vec::new();
        for (name, _) in self
            .workbook
            .sheets()
            .to_vec()
            .into_iter()
            .filter(|(name, _)| !self.read.contains(name))
            .collect::<Vec<_>>()
        {
            let rows = self.workbook.read(&name).map_or(0, |sheet| sheet.rows.len().saturating_sub(1));
            unread.extend((rows > 0).then(|| (format!("{name} ({rows})"), rows as u64)));
        }
        let names =
            unread.chunks(12).map(|part| some_of(part.iter().map(|(name, _)| name))).collect::<Vec<_>>().join(", ");
        let message = format!("the rows of these sheets are only in the kept file: {names:.400}").into();
        (!unread.is_empty()).then(|| Warning {
            message,
            count: unread.iter().map(|(_, rows)| rows).sum(),
            records: Vec::new(),
        })
    }

    pub(super) fn page(&mut self, names: &[&str]) -> Result<Option<Page>> {
        let Some(name) = self.workbook.named(names) else { return Ok(None) };
        self.read.push(name.clone());
        let (mut sheet, is_key) = (self.workbook.read(&name)?, |heading: &str| squeezed(heading) == "name");
        if sheet.rows.is_empty() {
            return Ok(None);
        }
        // Exporters write numbers as text, with a point.
        sheet.point_in_doubt = false;
        let grid = sheet.grid(&self.reading, &is_key)?;
        let columns: FxHashMap<String, u32> =
            grid.headings.iter().rev().map(|cell| (squeezed(&cell.text), cell.column)).collect();
        if !columns.contains_key("name") {
            return Err(Error::input(format!("sheet {name}: it has no column Name")));
        }
        let page = Page { grid, columns };
        // A workbook is the whole of a handover, so what a filter hides still counts.
        for row in &page.grid.rows {
            let troubles = [
                (row.is_hidden, "a row is hidden, and was read like any other"),
                (
                    row.cells.iter().any(|cell| page.grid.is_hidden(cell.column)),
                    "a hidden column was read like any other",
                ),
                (
                    row.cells.iter().any(|cell| cell.form == Form::Failed),
                    "a formula has an error or no saved value, and was left out",
                ),
                (
                    row.cells.iter().any(|cell| page.grid.heading(cell.column).is_none()),
                    "a cell has no heading, and was left out",
                ),
            ];
            troubles.into_iter().filter(|(has, _)| *has).for_each(|(_, trouble)| self.warn(&page, row, trouble));
        }
        Ok(Some(page))
    }
}
